"""A progress bar for a search, and Ctrl-C to end it early."""

import math
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from ospfd_te.cli.output import stderr
from ospfd_te.model.progress import Watcher


@contextmanager
def watch_search(label: str) -> Iterator[Watcher]:
    """Shows the best value so far. The first Ctrl-C stops the search; a second one aborts."""
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=stderr,
        transient=True,
        disable=not stderr.is_terminal,
        redirect_stdout=False,
    )
    task = bar.add_task(label, total=1)

    def show(done: float, best: float) -> None:
        text = label if math.isnan(best) else f"{label}: best {best:.5g}"
        bar.update(task, completed=done, description=text)

    def interrupt(*_: object) -> None:
        watcher.stop.set()
        signal.signal(signal.SIGINT, previous)

    watcher = Watcher(show)
    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        with bar:
            yield watcher
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def watch_work(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done, for work that Ctrl-C can only abort."""
    with watch_search(label) as watcher:

        def report(done: float) -> None:
            if watcher.stop.is_set():
                raise KeyboardInterrupt
            watcher.report(done, math.nan)

        yield report
