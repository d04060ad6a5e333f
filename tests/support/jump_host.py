"""An SSH jump host on loopback, which forwards only to the ports that it is given."""

import select
import socket
import threading
from contextlib import contextmanager, suppress

import paramiko
from paramiko.common import (
    AUTH_FAILED,
    AUTH_SUCCESSFUL,
    OPEN_FAILED_ADMINISTRATIVELY_PROHIBITED,
    OPEN_SUCCEEDED,
)


class JumpHost(paramiko.ServerInterface):
    def __init__(self, port, host_key, client_key, allowed_ports):
        self.port, self.host_key = port, host_key
        self.client_key, self.allowed_ports = client_key, allowed_ports
        self.forwarded, self.users, self.passwords = [], [], []

    def get_allowed_auths(self, username):
        return "publickey,password"

    def check_auth_publickey(self, username, key):
        self.users.append(username)
        return AUTH_SUCCESSFUL if key == self.client_key else AUTH_FAILED

    def check_auth_password(self, username, password):
        self.passwords.append(password)
        return AUTH_FAILED

    def check_channel_direct_tcpip_request(self, chanid, origin, destination):
        if destination[0] != "127.0.0.1" or destination[1] not in self.allowed_ports:
            return OPEN_FAILED_ADMINISTRATIVELY_PROHIBITED
        self.forwarded.append(destination)
        return OPEN_SUCCEEDED

    def serve(self, connection):
        with suppress(OSError, EOFError, paramiko.SSHException), connection:
            transport = paramiko.Transport(connection)
            transport.add_server_key(self.host_key)
            transport.start_server(server=self)
            if channel := transport.accept(60):
                with socket.create_connection(self.forwarded[-1]) as onward:
                    _relay(channel, onward)
            transport.close()


def _relay(one, other):
    while True:
        for source in select.select([one, other], [], [])[0]:
            if not (data := source.recv(65536)):
                return
            (other if source is one else one).sendall(data)


@contextmanager
def jump_host(host_key, client_key, allowed_ports):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        host = JumpHost(listener.getsockname()[1], host_key, client_key, allowed_ports)

        def accept():
            with suppress(OSError):
                while True:
                    arguments = (listener.accept()[0],)
                    threading.Thread(target=host.serve, args=arguments, daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()
        try:
            yield host
        finally:
            listener.shutdown(socket.SHUT_RDWR)
