"""The ways in which a router fails."""

from typing import Self

from ospfd_te.errors import OspfdTeError, RouterError


class RouterFaultError(RouterError):
    """`clause` says what happened, to be part of a sentence. `remedy` is a sentence of its own."""

    def __init__(self, router: str, happened: str, remedy: str = "") -> None:
        super().__init__(router, happened, remedy)
        self.router = router
        self.clause = f"{router} {happened}"
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.clause}. {self.remedy}".strip()


class SessionLostError(RouterFaultError):
    """A call got no reply, so the router may or may not have carried it out."""

    @classmethod
    def during(cls, router: str, call: str, error: OSError, timeout: float) -> Self:
        if isinstance(error, TimeoutError):
            return cls(router, f"did not answer {call} in {timeout:g} s")
        return cls(router, f"dropped the connection during {call}")


class CallRefusedError(RouterFaultError):
    """The router answered with an error. `holder` is the session with the lock, if it named one."""

    def __init__(
        self, router: str, happened: str, remedy: str = "", holder: str | None = None
    ) -> None:
        super().__init__(router, happened, remedy)
        self.holder = holder


class BusyError(CallRefusedError):
    """The router refused because its configuration is in use, which may soon pass."""


class DirtyCandidateError(RouterFaultError):
    """The candidate holds someone else's edits."""


class NotSavedError(RouterFaultError):
    """The router refused to save a change that is in force."""


class NothingLeftError(RouterFaultError):
    """Someone else has the router, which proves that a change of ours is over. It is not there."""


class EditedError(OspfdTeError):
    """Someone changed one of a step's costs just before it."""
