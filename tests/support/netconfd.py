"""Debian's netconfd behind OpenSSH, with keys, configuration and state in one folder."""

import getpass
import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lxml import etree
from lxml.builder import ElementMaker
from ncclient import manager

from tests.support.waiting import wait_for

NETCONFD = "/usr/sbin/netconfd"
SUBSYSTEM = "/usr/sbin/netconf-subsystem"
SSHD = "/usr/sbin/sshd"
USER = getpass.getuser()
OWN_MODULES = Path(__file__).parent / "yang"
MODULES = (
    "/usr/share/yuma/nmda-modules/ietf/ietf-interfaces@2018-02-20.yang",
    "/usr/share/yuma/nmda-modules/ietf/ietf-ip@2018-02-22.yang",
    "/usr/share/yuma/nmda-modules/ietf/ietf-routing@2018-03-13.yang",
    "iana-if-type",
    "ietf-ospf",
)
HEADERS = [Path("/usr/include/libxml2")] + [
    Path("/usr/include/yuma", part) for part in ("agt", "ncx", "platform")
]

BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
YANG = "urn:ietf:params:xml:ns:yang:"
OSPF = YANG + "ietf-ospf"


def _maker(namespace):
    return ElementMaker(namespace=namespace, nsmap={None: namespace})


NC = _maker(BASE)
IF, IP, RT = (_maker(YANG + f"ietf-{name}") for name in ("interfaces", "ip", "routing"))
OS = _maker(OSPF)


class OspfInterface(NamedTuple):
    """An interface in a router's first configuration. A cost of None is automatic."""

    name: str
    cost: int | None
    area: str = "0.0.0.0"
    address: str | None = None


def identity(maker, tag, module, name):
    """A leaf that names an identity of a module, with its prefix declared."""
    leaf = etree.Element(maker(tag).tag, nsmap={**maker(tag).nsmap, "m": YANG + module})
    leaf.text = f"m:{name}"
    return leaf


def routing_config(interfaces):
    areas = {}
    for name, cost, area, _ in interfaces:
        leaves = [] if cost is None else [OS.cost(str(cost))]
        areas.setdefault(area, []).append(OS.interface(OS.name(name), *leaves))
    entries = (OS.area(OS("area-id", area), OS.interfaces(*own)) for area, own in areas.items())
    protocol = RT(
        "control-plane-protocol",
        identity(RT, "type", "ietf-ospf", "ospfv2"),
        RT.name("core"),
        OS.ospf(OS.areas(*entries)),
    )
    return RT.routing(RT("control-plane-protocols", protocol))


def _interface_config(interface):
    entry = IF.interface(
        IF.name(interface.name), identity(IF, "type", "iana-if-type", "ethernetCsmacd")
    )
    if interface.address:
        address, length = interface.address.split("/")
        entry.append(IP.ipv4(IP.address(IP.ip(address), IP("prefix-length", length))))
    return entry


def missing_programs(*programs):
    return [program for program in programs if shutil.which(program) is None]


def make_key(path):
    """Writes a new key pair, and returns the public half."""
    subprocess.run(
        ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "", "-f", path], check=True
    )
    return Path(f"{path}.pub").read_text().strip()


@dataclass(frozen=True)
class Server:
    """One router's netconfd and sshd: their files, and the commands that run them."""

    folder: Path
    host: str
    port: int
    modules: tuple = MODULES
    module_folder: Path = OWN_MODULES

    @property
    def socket(self):
        return self.folder / "netconfd.sock"

    @property
    def is_ready(self):
        return self.socket.exists() and (self.folder / "sshd.pid").exists()

    def prepare(self, interfaces, client_key):
        """Writes the files, and returns the server's line for known_hosts."""
        self.folder.mkdir(parents=True, exist_ok=True)
        config = NC.config(
            IF.interfaces(*map(_interface_config, interfaces)), routing_config(interfaces)
        )
        (self.folder / "startup-cfg.xml").write_bytes(etree.tostring(config))
        (self.folder / "authorized_keys").write_text(client_key + "\n")
        (self.folder / "sshd_config").write_text(self._sshd_config())
        return f"[{self.host}]:{self.port} {make_key(self.folder / 'host_key')}\n"

    def _sshd_config(self):
        subsystem = f"{SUBSYSTEM} --ncxserver-sockname={self.port}@{self.socket}"
        return f"""\
ListenAddress {self.host}:{self.port}
HostKey {self.folder}/host_key
PidFile {self.folder}/sshd.pid
AuthorizedKeysFile {self.folder}/authorized_keys
AuthenticationMethods publickey
StrictModes no
PermitUserRC no
PermitOpen {self.host}:*
Subsystem netconf {subsystem}
ForceCommand {subsystem}
# Keeps the login shell from reading the start-up files of whoever runs the tests.
SetEnv HOME={self.folder}
"""

    def sshd_command(self):
        return [SSHD, "-D", "-e", "-f", str(self.folder / "sshd_config")]

    def netconfd_command(self, *options):
        # netconfd keeps its transaction id and its backups under $HOME.
        return [
            *("env", f"--chdir={self.folder}", f"HOME={self.folder}", NETCONFD),
            *(f"--port={self.port}", f"--ncxserver-sockname={self.socket}", f"--superuser={USER}"),
            f"--startup={self.folder}/startup-cfg.xml",
            f"--modpath={self.module_folder}",
            *(f"--module={module}" for module in self.modules),
            *options,
        ]

    def log_in(self, key_file):
        """An engineer's session, which shares no code with the product's client."""
        session = manager.connect(
            host=self.host,
            port=self.port,
            username=USER,
            key_filename=str(key_file),
            hostkey_b64=(self.folder / "host_key.pub").read_text().split()[1],
            allow_agent=False,
            look_for_keys=False,
            timeout=120,
        )
        # netconfd leaves a call that arrives together with the hello unread until more comes.
        session.async_mode = True
        calls = []

        def answers():
            calls.append(session.get_config("running", filter=("subtree", NC.nothing())))
            return calls[0].event.wait(0.3)

        wait_for("netconfd to answer", answers, interval=0)
        session.async_mode = False
        return session


def build_plugin(folder, module, config, state):
    """netconfd loads it with that module, if it is given the folder as its --runpath.

    `config` and `state` are each a module and its top node.
    """
    macros = {"CONFIG": '"{}","{}"'.format(*config), "STATE": '"{}","{}"'.format(*state)}
    for function in ("init", "init2", "cleanup"):
        macros[function.upper()] = f"y_{module.replace('-', '_')}_{function}"
    options = [*(f"-I{each}" for each in HEADERS), *(f"-D{k}={v}" for k, v in macros.items())]
    files = "-o", folder / f"lib{module}.so", Path(__file__).with_name("netconfd_plugin.c")
    subprocess.run(["gcc", "-shared", "-fPIC", *options, *files], check=True)


def missing_for_plugin():
    return missing_programs("gcc") + [str(each) for each in HEADERS if not each.is_dir()]


def costs_in(routing):
    """The cost of each OSPF interface in this XML, or None where it is automatic."""
    costs = {
        interface.findtext("{*}name"): interface.findtext("{*}cost")
        for interface in routing.iter(f"{{{OSPF}}}interface")
    }
    return {name: None if cost is None else int(cost) for name, cost in costs.items()}


def read_costs(session, datastore="running"):
    return costs_in(session.get_config(datastore, filter=("subtree", RT.routing())).data_ele)


def edit_costs(session, interfaces):
    """Edits the candidate, and leaves the commit to the caller."""
    session.edit_config(NC.config(routing_config(interfaces)))


def _own_run_folder():
    """As root, sshd insists on /run/sshd. Where that is absent, it gets one that only it sees."""
    if os.geteuid() != 0 or Path("/run/sshd").is_dir():
        return []
    script = 'mount -t tmpfs tmpfs /run && mkdir /run/sshd && exec "$@"'
    return ["unshare", "--mount", "sh", "-c", script, "sh"]


def why_no_netconfd():
    """None if `serving` can work here, and otherwise the reason."""
    if missing := missing_programs(NETCONFD, SSHD, "ssh-keygen"):
        return f"{', '.join(missing)} missing: run .ci/install-packages"
    if subprocess.run([*_own_run_folder(), "true"], capture_output=True, check=False).returncode:
        return "sshd needs the folder /run/sshd: make it"
    return None


@contextmanager
def serving(server, *options):
    """Runs a prepared server. The options are netconfd's."""
    log = server.folder / "log"
    with ExitStack() as stack:
        output = stack.enter_context(log.open("w"))
        processes = []
        for command in server.netconfd_command(*options), _own_run_folder() + server.sshd_command():
            process = stack.enter_context(subprocess.Popen(command, stdout=output, stderr=output))
            stack.callback(process.kill)
            processes.append(process)

        def has_ended():
            return any(process.poll() is not None for process in processes)

        wait_for("netconfd and sshd", lambda: server.is_ready or has_ended(), interval=0.02)
        assert not has_ended(), log.read_text()
        yield server
