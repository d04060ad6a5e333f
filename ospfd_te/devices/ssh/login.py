"""Logs in over SSH. No credential goes to a host before its key has been recognised."""

import logging
import os
import socket
import subprocess
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import paramiko
from paramiko.ssh_exception import IncompatiblePeer

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.inventory import Access
from ospfd_te.devices.ssh.route import Hop, route_to
from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import read_text

_KEEPALIVE_SECONDS = 15
_TOO_OLD = (
    "Enable newer SSH algorithms on it. If it has only ssh-rsa or SHA-1 key exchange, which "
    "paramiko 5 dropped, run: pip install 'paramiko<5'."
)

# paramiko logs a traceback for each connection that breaks. We say it in one sentence instead.
logging.getLogger("paramiko").setLevel(logging.CRITICAL)


def log_in(
    router: str, access: Access, stack: ExitStack, opened: Callable[[paramiko.Transport], None]
) -> paramiko.Transport:
    """The router's transport. `stack` closes all that this starts; `opened` sees each transport."""
    password = _password(access)
    transport = None
    for hop in (route := route_to(access)):
        is_router = hop is route[-1]
        subject = "" if is_router else f"is behind the jump host {hop.host}, which "
        try:
            transport = paramiko.Transport(_reach(hop, transport, access.timeout, stack))
            stack.callback(transport.close)
            opened(transport)
            _shake_hands(transport, hop, access.timeout)
        except (OSError, EOFError, UnicodeError, paramiko.SSHException) as error:
            cause = getattr(error, "strerror", None) or str(error) or "the connection closed"
            happened = f"{subject}cannot be reached at {hop.host} port {hop.port}: {cause}"
            remedy = _TOO_OLD if isinstance(error, IncompatiblePeer) else ""
            raise RouterFaultError(router, happened.removesuffix("."), remedy) from None
        _check_host_key(router, subject, hop, transport.get_remote_server_key())
        # The routers' password is never offered to a jump host.
        keys = _keys(hop, access.agent, password, stack)
        if not _authenticate(transport, hop.username, keys, password if is_router else None):
            raise RouterFaultError(
                router,
                f"{subject}refused the login of {hop.username}",
                "Check username, and key_file, agent, password_file or password_env.",
            )
        transport.set_keepalive(_KEEPALIVE_SECONDS)
    assert transport is not None
    return transport


def _reach(
    hop: Hop, through: paramiko.Transport | None, timeout: float, stack: ExitStack
) -> socket.socket | paramiko.Channel:
    if through is not None:
        return through.open_channel(
            "direct-tcpip", (hop.host, hop.port), ("127.0.0.1", 0), timeout=timeout
        )
    if hop.proxy_command:
        return _start_proxy(hop.proxy_command, stack)
    connection = stack.enter_context(socket.create_connection((hop.host, hop.port), timeout))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def _start_proxy(command: tuple[str, ...], stack: ExitStack) -> socket.socket:
    """paramiko's ProxyCommand leaves zombies, and spins when the command ends."""
    ours, theirs = socket.socketpair()
    stack.enter_context(ours)
    with theirs:
        process = subprocess.Popen(
            command,
            stdin=theirs.fileno(),
            stdout=theirs.fileno(),
            stderr=subprocess.DEVNULL,
            # Ctrl-C must not cut the connection on which the open step is to be finished.
            start_new_session=True,
        )
    stack.callback(process.wait)
    stack.callback(process.kill)
    return ours


def _shake_hands(transport: paramiko.Transport, hop: Hop, timeout: float) -> None:
    transport.banner_timeout = transport.handshake_timeout = transport.auth_timeout = timeout
    options = transport.get_security_options()
    options.key_types = hop.known.prefer(options.key_types)
    transport.start_client(timeout=timeout)
    transport.get_remote_server_key()


def _check_host_key(router: str, subject: str, hop: Hop, key: paramiko.PKey) -> None:
    objection = hop.known.objection(key)
    if objection is None:
        return
    remedies = {
        "unknown": f"Check it on the device, and add it to {hop.known.files[0]}.",
        "changed": f"If the device was replaced, put its new key in {hop.known.files[0]}.",
        "revoked": "Give the device a new key.",
    }
    raise RouterFaultError(
        router,
        f"{subject}showed a host key that is {objection} "
        f"({hop.known.name} {key.get_name()} {key.fingerprint})",
        remedies[objection],
    )


def _password(access: Access) -> str | None:
    """Read anew for each login, so that a rotated password needs no restart."""
    if access.password_file is not None:
        return read_text(access.password_file.expanduser()).rstrip("\r\n")
    if access.password_env is None:
        return None
    if password := os.environ.get(access.password_env):
        return password
    # The name stays out of the message, in case the password itself was written in its place.
    raise InputError("the environment variable that password_env names is not set. Set it.")


def _keys(hop: Hop, agent: bool, password: str | None, stack: ExitStack) -> Iterator[paramiko.PKey]:
    for file in hop.key_files:
        yield _load_key(file, password)
    if agent:
        yield from stack.enter_context(closing(paramiko.Agent())).get_keys()


def _load_key(file: Path, password: str | None) -> paramiko.PKey:
    for passphrase in (None, password.encode()) if password else (None,):
        try:
            return paramiko.PKey.from_path(file, passphrase)  # type: ignore[arg-type]
        except OSError as error:
            raise InputError(f"cannot read the key: {error.strerror}.", file) from None
        except (TypeError, ValueError, paramiko.SSHException, paramiko.pkey.UnknownKeyType):
            continue
    raise InputError(
        "this is not an RSA, ECDSA or Ed25519 private key, or its passphrase is missing or wrong. "
        "Give the passphrase as the password, or use the agent.",
        file,
    )


def _authenticate(
    transport: paramiko.Transport,
    username: str,
    keys: Iterator[paramiko.PKey],
    password: str | None,
) -> bool:
    for key in keys:
        with suppress(paramiko.AuthenticationException):
            transport.auth_publickey(username, key)
        if transport.is_authenticated():
            return True
    if password is not None:
        with suppress(paramiko.AuthenticationException):
            transport.auth_password(username, password)
    return transport.is_authenticated()
