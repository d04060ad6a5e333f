"""Costs that changed without us: other people's edits, and overrides that a router has lost."""

from datetime import timedelta

from ospfd_te.daemon.cycle.result import Notice
from ospfd_te.model.attribution import UNRECORDED, by_the_daemon
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.wording import count, listing
from ospfd_te.store.edits import Edit
from ospfd_te.store.state import State
from ospfd_te.store.timeline import EventKind

_MOST_LOSSES, _LOSSES_COUNT_FOR = 3, timedelta(days=7)


def notice_changes(snapshot: Snapshot, state: State) -> list[Notice]:
    """Records them, and pauses the daemon if a router keeps losing its overrides."""
    with state.database.transaction():
        edits = state.edits.notice(snapshot.network, state.clock.now(), snapshot.live.automatic)
        notices = [Notice("edit", _edited(edit)) for edit in edits if not edit.is_loss]
        for router in dict.fromkeys(edit.interface.router for edit in edits if edit.is_loss):
            lost = [it for it in edits if it.is_loss and it.interface.router == router]
            notices.append(Notice("lost-override", _lost(router, lost, state)))
        for notice in notices:
            who = UNRECORDED if notice.event == "edit" else by_the_daemon()
            state.timeline.record(EventKind(notice.event), who, notice.sentence)
    return notices


def _edited(edit: Edit) -> str:
    return (
        f"Someone changed the cost of {edit.interface} from {edit.was} to {edit.cost}: it is "
        "theirs until `ospfd-te release`."
    )


def _lost(router: str, lost: list[Edit], state: State) -> str:
    now, controls = state.clock.now(), state.controls
    losses = {
        name: recent
        for name, times in (controls.losses.get() or {}).items()
        if (recent := [time for time in times if abs(now - time) < _LOSSES_COUNT_FOR])
    }
    # A router is expected to reboot while it, or one of its links, is worked on.
    drained = (it for work in state.works.get().in_force for it in work.subject.interfaces)
    is_under_work = any(interface.router == router for interface in drained)
    losses[router] = [*losses.get(router, ()), *[now] * (not is_under_work)]
    controls.losses.set(losses)
    costs = listing([f"{it.interface.name} is back from {it.was} to {it.cost}" for it in lost])
    sentence = f"{router} has lost {count(len(lost), 'override')}, as after a reboot: {costs}."
    if is_under_work or len(losses[router]) < _MOST_LOSSES:
        return sentence
    reason = f"{router} has lost its overrides {len(losses[router])} times in a week"
    if not controls.paused():
        controls.pause(reason, now)
    return (
        f"{sentence} The daemon has paused, as {reason}. See that it saves its configuration, and "
        "give `ospfd-te overrides` to whatever resets it."
    )
