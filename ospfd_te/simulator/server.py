"""Serves simulated routers over SSH, each on a loopback port of its own.

Where the limit on open files leaves too few ports, they share one, each under a user name.
"""

import logging
import os
import resource
import selectors
import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import paramiko
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from lxml import etree
from paramiko.common import (
    AUTH_FAILED,
    AUTH_SUCCESSFUL,
    OPEN_FAILED_ADMINISTRATIVELY_PROHIBITED,
    OPEN_SUCCEEDED,
)

from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.devices.netconf.framing import BASE_1_1, Framing
from ospfd_te.errors import InputError
from ospfd_te.simulator.router import SimulatedRouter
from ospfd_te.simulator.session import FaultScript, RouterSession

LOOPBACK = "127.0.0.1"
USERNAME = "ospfd-te"

_TICK_SECONDS = 0.1
_LOGIN_SECONDS = 120
_READ_BYTES = 1 << 16
_FILES_FOR_SESSIONS = 320

logging.getLogger("paramiko").setLevel(logging.CRITICAL)


def new_key(path: Path) -> paramiko.PKey:
    """Writes a fresh private key that only its owner can read."""
    text = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.OpenSSH,
        serialization.NoEncryption(),
    )
    path.unlink(missing_ok=True)
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
    return paramiko.Ed25519Key.from_private_key_file(str(path))


class SshServer:
    """Lets in the key that it writes to the directory, and `password` if one is set."""

    def __init__(
        self,
        routers: Mapping[str, SimulatedRouter],
        faults: FaultScript,
        directory: Path,
        tick: Callable[[], None],
    ) -> None:
        self.host_key = new_key(directory / "host_key")
        self.client_key = new_key(directory / "client_key")
        self.password: str | None = None
        self.faults = faults
        self._tick = tick
        self._stopping = threading.Event()
        self._transports: set[paramiko.Transport] = set()
        self._listeners = selectors.DefaultSelector()
        hosts = self._listen_for(list(routers.values()))
        key = f"{self.host_key.get_name()} {self.host_key.get_base64()}"
        ports = dict.fromkeys(access.port for access in hosts.values())
        known = "".join(f"[{LOOPBACK}]:{port} {key}\n" for port in ports)
        (directory / "known_hosts").write_text(known)
        defaults = Access(
            host=LOOPBACK,
            username=USERNAME,
            key_file=directory / "client_key",
            known_hosts=directory / "known_hosts",
        )
        self.inventory = Inventory(defaults=defaults, hosts=hosts)
        self._acceptor = threading.Thread(target=self._accept, name="simulator", daemon=True)
        self._acceptor.start()

    def stop(self) -> None:
        self._stopping.set()
        self._acceptor.join()
        for key in list(self._listeners.get_map().values()):
            key.data[0].close()
        self._listeners.close()
        for transport in list(self._transports):
            transport.close()

    def _listen_for(self, routers: list[SimulatedRouter]) -> dict[str, Access]:
        most_ports = max(_allow_open_files() - _FILES_FOR_SESSIONS, 1)
        if len(routers) <= most_ports:
            return {it.name: Access(port=self._listen({USERNAME: it})) for it in routers}
        by_user = {f"{USERNAME}-{number}": it for number, it in enumerate(routers)}
        port = self._listen(by_user)
        return {it.name: Access(port=port, username=user) for user, it in by_user.items()}

    def _listen(self, by_user: Mapping[str, SimulatedRouter]) -> int:
        try:
            listener = socket.create_server((LOOPBACK, 0))
        except OSError as error:
            raise InputError(f"cannot open a port for each router: {error.strerror}.") from None
        listener.setblocking(False)
        self._listeners.register(listener, selectors.EVENT_READ, (listener, by_user))
        return int(listener.getsockname()[1])

    def _accept(self) -> None:
        while not self._stopping.is_set():
            for key, _ in self._listeners.select(_TICK_SECONDS):
                listener, by_user = key.data
                with suppress(OSError):
                    arguments = (listener.accept()[0], by_user)
                    threading.Thread(target=self._serve, args=arguments, daemon=True).start()
            self._tick()

    def _serve(self, connection: socket.socket, by_user: Mapping[str, SimulatedRouter]) -> None:
        with connection, suppress(OSError, EOFError, paramiko.SSHException):
            if all(it.name in self.faults.unreachable for it in by_user.values()):
                return
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            transport, gate = paramiko.Transport(connection), _Gate(self)
            self._transports.add(transport)
            try:
                transport.banner_timeout = transport.handshake_timeout = _LOGIN_SECONDS
                transport.add_server_key(self.host_key)
                transport.start_server(server=gate)
                channel = transport.accept(_LOGIN_SECONDS)
                router = by_user.get(transport.get_username() or "", by_user.get(USERNAME))
                if router is None or router.name in self.faults.unreachable:
                    return
                if channel is not None and gate.netconf_asked.wait(_LOGIN_SECONDS):
                    _converse(channel, RouterSession(router, self.faults, channel.close))
            finally:
                self._transports.discard(transport)
                transport.close()


class _Gate(paramiko.ServerInterface):
    def __init__(self, server: SshServer) -> None:
        self._server = server
        self.netconf_asked = threading.Event()

    def get_allowed_auths(self, username: str) -> str:
        return "publickey,password" if self._server.password else "publickey"

    def check_auth_publickey(self, username: str, key: paramiko.PKey) -> int:
        return AUTH_SUCCESSFUL if key == self._server.client_key else AUTH_FAILED

    def check_auth_password(self, username: str, password: str) -> int:
        return AUTH_SUCCESSFUL if password == self._server.password else AUTH_FAILED

    def check_channel_request(self, kind: str, chanid: int) -> int:
        return OPEN_SUCCEEDED if kind == "session" else OPEN_FAILED_ADMINISTRATIVELY_PROHIBITED

    def check_channel_subsystem_request(self, channel: paramiko.Channel, name: str) -> bool:
        if name == "netconf":
            self.netconf_asked.set()
        return name == "netconf"


def _converse(channel: paramiko.Channel, session: RouterSession) -> None:
    framing, greeted = Framing(), False
    try:
        channel.sendall(framing.wrap(session.hello()))
        while data := channel.recv(_READ_BYTES):
            for message in framing.feed(data):
                if not greeted:
                    framing.chunked, greeted = BASE_1_1.encode() in message, True
                elif (reply := session.answer(message)) is not None:
                    channel.sendall(framing.wrap(reply))
    except (ValueError, IndexError, etree.LxmlError):
        pass  # RFC 6242 has a router hang up on a message that it cannot decode.
    finally:
        session.end()


def _allow_open_files() -> int:
    """A large network needs more sockets than the usual soft limit. Returns the new one."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]
