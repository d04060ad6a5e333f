"""Notices a state directory that has vanished, or gone back in time, under a running daemon."""

from ospfd_te.store.state import State

_REASON = "the state was lost, or replaced by an older one"


class Continuity:
    """It counts up in the state whenever there is something new to lose."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """For a state that we have replaced ourselves."""
        self._mark = 0
        self._marked: object = None

    def check(self, state: State) -> str | None:
        """Pauses the daemon, and returns a sentence, if the state is not the one last marked."""
        controls, sentence = state.controls, None
        if (controls.mark.get() or 0) < self._mark:
            controls.pause(_REASON, state.clock.now())
            sentence = (
                f"Paused, as {_REASON}: {state.database.state_dir} may lack overrides, edits and a "
                "pause. Restore it, or check the costs and `ospfd-te resume`."
            )
        self.mark(state)
        return sentence

    def mark(self, state: State) -> None:
        controls = state.controls
        news = controls.paused(), state.journal.pushes()[-1:], state.cycles.recent(1)
        stored = controls.mark.get() or 0
        if news != self._marked or stored < self._mark:
            controls.mark.set(mark := max(stored, self._mark) + 1)
            self._mark, self._marked = mark, news
