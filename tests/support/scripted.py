"""A session whose replies are given as text."""

from ospfd_te.devices.inventory import Access
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.ietf import OSPF
from ospfd_te.devices.netconf.session import Session

IETF = f"{OSPF}?module=ietf-ospf&revision=2022-10-19"
CANDIDATE = "urn:ietf:params:netconf:capability:candidate:1.0"


class Scripted:
    session_id = "1"

    def __init__(self, capabilities, replies):
        self.capabilities, self.replies, self.sent = capabilities, list(replies), []

    def exchange(self, request):
        self.sent.append(xml.local_name(request))
        content = self.replies.pop(0) if self.replies else "<ok/>"
        return xml.parse(f'<rpc-reply xmlns="{xml.BASE}">{content}</rpc-reply>'.encode())

    def close(self):
        pass


def session_of(*replies, capabilities=(IETF, CANDIDATE)):
    return Session("r1", Access(), Scripted(list(capabilities), replies))
