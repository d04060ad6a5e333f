"""The SSH hops to a router, from the inventory and OpenSSH's client config."""

import getpass
import io
import shlex
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import paramiko

from ospfd_te.devices.inventory import Access
from ospfd_te.devices.ssh.host_keys import SSH_PORT, KnownHost
from ospfd_te.devices.vtysh.lines import FRR
from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import read_text

NETCONF_PORT = 830

_MAX_JUMPS = 8


@dataclass(frozen=True)
class Hop:
    """One SSH login. Only the first hop of a route may have a `proxy_command`."""

    host: str
    port: int
    username: str
    key_files: tuple[Path, ...]
    known: KnownHost
    proxy_command: tuple[str, ...] = ()


def route_to(access: Access) -> list[Hop]:
    """Any jump hosts, and then the router."""
    assert access.host is not None
    return _route(access, access.host, access.port, access.username, access.jump, depth=0)


def _route(
    access: Access, alias: str, port: int | None, user: str | None, jumps: str | None, depth: int
) -> list[Hop]:
    if depth > _MAX_JUMPS:
        raise InputError("its jump hosts form a circle. Check ProxyJump.", access.ssh_config)
    is_router = depth == 0
    configured = _look_up(access.ssh_config, alias).get("port")
    usual = NETCONF_PORT if is_router and access.dialect != FRR else SSH_PORT
    port = port or int(configured or usual)
    options = _look_up(access.ssh_config, alias, port)
    host = options["hostname"]
    jumps = jumps or options.get("proxyjump")
    before: list[Hop] = []
    if jumps and jumps.lower() != "none":
        earlier, _, last = jumps.rpartition(",")
        before = _route(access, *_split_jump(last), earlier, depth + 1)
    identities = [Path(file).expanduser() for file in options.get("identityfile", ())]
    key_files = [file for file in identities if file.exists()]
    if access.key_file is not None:
        # A jump host is tried first with the keys that ssh_config gives it.
        key_files.insert(0 if is_router else len(key_files), access.key_file.expanduser())
    hop = Hop(
        host,
        port,
        user or options.get("user") or access.username or getpass.getuser(),
        tuple(key_files),
        _known_host(access, options, port),
        () if before else tuple(shlex.split(options.get("proxycommand") or "")),
    )
    return [*before, hop]


def _known_host(access: Access, options: paramiko.SSHConfigDict, port: int) -> KnownHost:
    named = options.get("userknownhostsfile", "~/.ssh/known_hosts /etc/ssh/ssh_known_hosts")
    files = [access.known_hosts] if access.known_hosts else map(Path, shlex.split(named))
    name = options.get("hostkeyalias") or options["hostname"]
    try:
        return KnownHost((file.expanduser() for file in files), name, port)
    except OSError as error:
        cause = f"cannot read the host keys: {error.strerror}. Check known_hosts."
        raise InputError(cause, error.filename) from None


def _split_jump(jump: str) -> tuple[str, int | None, str | None]:
    try:
        parts = urlsplit(f"ssh://{jump.strip().removeprefix('ssh://')}")
        if parts.hostname and parts.password is None:
            return parts.hostname, parts.port, parts.username
    except ValueError:
        pass
    shown = quoted(jump.rpartition("@")[2])
    raise InputError(f"the jump host {shown} should be written as [user@]host[:port].")


def _look_up(path: Path | None, alias: str, port: int | None = None) -> paramiko.SSHConfigDict:
    if path is None:
        return paramiko.SSHConfigDict(hostname=alias)
    # The first value of an option wins, so this makes %p the port that is really used.
    text = ("" if port is None else f"Port {port}\n") + read_text(path.expanduser())
    try:
        options = paramiko.SSHConfig.from_file(io.StringIO(text)).lookup(alias)
        int(options.get("port", 0))
    except (paramiko.SSHException, ValueError) as error:
        raise InputError(f"cannot be read as an OpenSSH config: {error}.", path) from None
    return options
