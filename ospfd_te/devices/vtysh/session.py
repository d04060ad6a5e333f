"""One login to an FRR router. Each call starts vtysh anew."""

import re
import shlex
from collections.abc import Sequence

from ospfd_te.devices.cli_words import IOS_SAVE
from ospfd_te.devices.faults import CallRefusedError, NotSavedError, SessionLostError
from ospfd_te.devices.inventory import Access
from ospfd_te.devices.saving import tell_of_saving
from ospfd_te.devices.vtysh.shell import Shell
from ospfd_te.errors import quoted

# FRR has no lock, and a vtysh that we gave up on carries on when ospfd wakes up. So each one that
# writes holds a lock on the login's home directory, and whoever gets that knows it has ended.
IN_TURN = ("flock", ".")

_SAVED = re.compile(r"^(Integrated c|C(?=.*ospfd))onfiguration saved to ", re.MULTILINE)
_MAX_MESSAGE_CHARACTERS = 300
_REMEDIES = {
    "not found|failed to execute": "The login needs flock and vtysh on its path.",
    "Unknown command: (flock|vtysh)": "Give the login a shell such as /bin/sh, and not vtysh.",
    "failed to connect to any daemons": "Check that FRR runs, and that the user is in frrvty.",
}


class VtyshSession:
    """Every failure is a RouterFaultError. After a call without a reply, the session is over."""

    def __init__(self, router: str, access: Access, shell: Shell) -> None:
        self.router = router
        self.access = access
        self.is_open = True
        self._shell = shell

    def command(self, lines: Sequence[str], *, in_turn: bool) -> str:
        words = [word for line in lines for word in ("-c", line.strip())]
        return shlex.join([*(IN_TURN if in_turn else ()), *self.access.vtysh, *words])

    def call(self, what: str, lines: Sequence[str], *, in_turn: bool = False) -> str:
        """The output. vtysh stops at the first line that fails, and undoes none before it."""
        if not self.is_open:
            raise SessionLostError(self.router, f"had lost its session before {what}")
        try:
            ending = self._shell.run(self.command(lines, in_turn=in_turn))
        except OSError as error:
            self.close()
            raise SessionLostError.during(self.router, what, error, self.access.timeout) from None
        if ending.status:
            # The rest of the output may be a configuration, with its keys.
            said = [*re.findall(r"^%.*", ending.output, re.MULTILINE), ending.errors]
            message = _brief(" ".join(said)) or f"exit status {ending.status}"
            remedy = next((it for sign, it in _REMEDIES.items() if re.search(sign, message)), "")
            raise CallRefusedError(self.router, f"refused {what}: {quoted(message)}", remedy)
        return ending.output

    def save(self) -> None:
        """vtysh ends with status 0 even if ospfd could not write its file."""
        if not self.access.save:
            return
        try:
            output = self.call(IOS_SAVE, [IOS_SAVE], in_turn=True)
            if not _SAVED.search(output):
                last = output.strip().rpartition("\n")[2]
                raise CallRefusedError(self.router, f"refused {IOS_SAVE}: {quoted(_brief(last))}")
        except CallRefusedError as refusal:
            remedy = "Let FRR write its configuration, or set save to false."
            raise NotSavedError(self.router, refusal.args[1], remedy) from None
        tell_of_saving(self.router)

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._shell.close()


def _brief(message: str) -> str:
    return " ".join(message.split())[:_MAX_MESSAGE_CHARACTERS]
