"""Runs commands on a router over SSH, each on a channel of its own."""

from contextlib import ExitStack, suppress
from typing import NamedTuple, Protocol

import paramiko

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.inventory import Access
from ospfd_te.devices.ssh.login import log_in
from ospfd_te.devices.ssh.watchdog import Watchdog

_BROKEN = (OSError, EOFError, paramiko.SSHException)


class CommandEnding(NamedTuple):
    status: int
    output: str
    errors: str = ""


class Shell(Protocol):
    def run(self, command: str) -> CommandEnding:
        """Raises TimeoutError or ConnectionError."""

    def close(self) -> None: ...


class SshShell:
    def __init__(self, router: str, access: Access) -> None:
        self._watchdog = Watchdog(access.timeout)
        with ExitStack() as stack, self._watchdog.running():
            try:
                self._transport = log_in(router, access, stack, self._watchdog.watch)
            except (RouterFaultError, *_BROKEN) as error:
                happened = "closed the connection during the login"
                raise self._watchdog.explain_login(router, error, happened) from None
            self._stack = stack.pop_all()

    def run(self, command: str) -> CommandEnding:
        with (
            self._watchdog.running(),
            suppress(*_BROKEN),
            self._transport.open_session() as channel,
        ):
            channel.exec_command(command)
            # A program that asks for a password must fail, and not wait.
            channel.shutdown_write()
            output, errors = channel.makefile("rb").read(), channel.makefile_stderr("rb").read()
            # Without a status, the output may be cut short.
            if (status := channel.recv_exit_status()) >= 0:
                return CommandEnding(
                    status, *(it.decode(errors="replace") for it in (output, errors))
                )
        raise TimeoutError if self._watchdog.overdue else ConnectionError

    def close(self) -> None:
        self._stack.close()
