"""A NETCONF connection over SSH: ncclient's hello and calls, on a channel of our own.

ncclient's SSH transport is not used. Its Cisco handlers accept any host key, it ignores jump hosts,
it can wait for ever when it closes, and it fails on a character that is split between packets.
"""

import logging
from contextlib import ExitStack

import paramiko
from lxml import etree
from ncclient import NCClientError
from ncclient.capabilities import Capabilities
from ncclient.devices.default import DefaultDeviceHandler
from ncclient.operations import GenericRPC, OperationError
from ncclient.transport import Session

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.inventory import Access
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.capabilities import is_netconfd
from ospfd_te.devices.netconf.framing import BASE_1_1, Framing
from ospfd_te.devices.ssh.login import log_in
from ospfd_te.devices.ssh.watchdog import Watchdog

_READ_BYTES = 1 << 16
_NUDGE_SECONDS = 1.0
_BROKEN = (OSError, EOFError, ValueError, paramiko.SSHException, NCClientError, etree.LxmlError)

# Below this level ncclient logs whole messages, and a configuration holds keys.
logging.getLogger("ncclient").setLevel(logging.CRITICAL)


class _ChannelSession(Session):  # type: ignore[misc]
    def __init__(self, channel: paramiko.Channel, handler: DefaultDeviceHandler) -> None:
        super().__init__(Capabilities(handler.get_capabilities()))
        self._device_handler = handler
        self._channel = channel
        self._framing = Framing()
        self._connected = True

    def greet(self, timeout: float) -> list[str]:
        self._post_connect(timeout)
        capabilities = [uri.strip() for uri in self.server_capabilities]
        self._framing.chunked = BASE_1_1 in capabilities
        return capabilities

    def send(self, message: str) -> None:
        if not self._connected:
            raise EOFError
        self._channel.sendall(self._framing.wrap(message.encode()))

    def run(self) -> None:
        try:
            while True:
                for message in self._framing.feed(self._receive()):
                    # ncclient drops what it cannot parse, and its call would wait for ever.
                    text = message.decode(errors="replace").strip()
                    self._dispatch_message(xml.well_formed(text.encode()).decode())
        except Exception as error:
            self._connected = False
            self._dispatch_error(error)

    def _receive(self) -> bytes:
        while True:
            try:
                data = self._channel.recv(_READ_BYTES)
            except TimeoutError:
                continue  # The channel's time limit is meant for sending.
            if not data:
                raise EOFError
            return data


class SshConnection:
    def __init__(self, router: str, access: Access) -> None:
        self._timeout = access.timeout
        self._handler = DefaultDeviceHandler()
        self._watchdog = Watchdog(access.timeout)
        with ExitStack() as stack, self._watchdog.running():
            try:
                self._session = self._start(log_in(router, access, stack, self._watchdog.watch))
                self.capabilities = self._session.greet(access.timeout)
            except (RouterFaultError, *_BROKEN) as error:
                happened = "closed the connection before NETCONF started"
                remedy = "Check that NETCONF is enabled on this port, for this user."
                raise self._watchdog.explain_login(router, error, happened, remedy) from None
            self.session_id = str(self._session.id).strip()
            self._stack = stack.pop_all()
        self._may_stall = is_netconfd(self.capabilities)

    def exchange(self, request: xml.Element) -> xml.Element:
        try:
            call = self._send(request)
            is_answered = self._is_answered(call)
        except _BROKEN:
            raise ConnectionError from None
        if not is_answered:
            raise TimeoutError
        if isinstance(call.error, ValueError | OperationError):
            raise ValueError(call.error)
        if call.error is not None:
            raise ConnectionError
        return xml.parse(call.reply.xml.encode())

    def close(self) -> None:
        self._stack.close()

    def _send(self, request: xml.Element) -> GenericRPC:
        call = GenericRPC(self._session, self._handler, async_mode=True, huge_tree=True)
        call.request(request)
        return call

    def _is_answered(self, call: GenericRPC) -> bool:
        """netconfd leaves a call that arrives together with the hello unread until more comes."""
        left = self._timeout
        while self._may_stall and left > _NUDGE_SECONDS and not call.event.wait(_NUDGE_SECONDS):
            left -= _NUDGE_SECONDS
            self._send(xml.get_config("running", xml.root("nothing", xml.BASE)))
        self._may_stall = False
        return bool(call.event.wait(left))

    def _start(self, transport: paramiko.Transport) -> _ChannelSession:
        channel = transport.open_session(timeout=self._timeout)
        channel.settimeout(self._timeout)
        channel.invoke_subsystem("netconf")
        return _ChannelSession(channel, self._handler)
