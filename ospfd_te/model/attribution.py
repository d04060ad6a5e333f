"""Who asked for a change, and why."""

from dataclasses import dataclass

from ospfd_te.errors import printable


@dataclass(frozen=True)
class Attribution:
    """`by` is a login name, or a phrase such as "the daemon". It is None if it was not recorded.

    The ticket and the reason are as they were typed, so a sentence takes them from `str`.
    """

    by: str | None
    ticket: str | None = None
    reason: str | None = None

    def __str__(self) -> str:
        """Such as "by alice, ticket CHG-7: fibre works"."""
        ticket = f", ticket {self.ticket}" if self.ticket else ""
        reason = f": {self.reason}" if self.reason else ""
        return printable(f"by {self.by or 'someone unrecorded'}{ticket}{reason}")


UNRECORDED = Attribution(None)


def by_the_daemon(reason: str | None = None) -> Attribution:
    return Attribution("the daemon", reason=reason)


def by_a_health_check(failed: str, ticket: str | None) -> Attribution:
    """For going back from what has `failed` one, under the ticket of that."""
    return Attribution("a health check", ticket, f"{failed} failed it")
