"""Progress on stderr: a live display at a terminal, and elsewhere a line now and then."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from bessbid.output.terminal import money

_FIRST_LINE_SECONDS = 15.0
_LINE_SECONDS = 30.0
_READING = "reading the data"


@contextmanager
def solve_progress() -> Iterator[Callable[[str, float, float], None]]:
    """Follows the search. It is told the stage, the best objective and the bound."""
    if not sys.stderr.isatty():
        with _lines(_READING) as say:
            yield lambda stage, objective, bound: say(_search_text(stage, objective, bound))
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task(_READING)
        yield lambda *state: display.update(task, description=_search_text(*state))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Is told how many of how many are done."""
    if not sys.stderr.isatty():
        with _lines(label) as say:
            yield lambda done, total: say(f"{label}, {done:,} of {total:,} done")
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as display:
        task = display.add_task(label, total=None)
        yield lambda done, total: display.update(task, completed=done, total=total)


def _search_text(stage: str, objective: float, bound: float) -> str:
    known = (("best", objective), ("bound", bound))
    return ", ".join(
        [stage, *(f"{name} {money(value, None)}" for name, value in known if math.isfinite(value))]
    )


@contextmanager
def _lines(text: str) -> Iterator[Callable[[str], None]]:
    """Prints the latest text from a thread, as one step can take minutes. Short runs stay silent."""
    latest, started, ended = [text], time.monotonic(), threading.Event()

    def report() -> None:
        pause = _FIRST_LINE_SECONDS
        while not ended.wait(pause):
            # A log that has been closed must not end the work.
            with suppress(OSError, ValueError):
                print(f"After {time.monotonic() - started:.0f} s: {latest[0]}", file=sys.stderr, flush=True)
            pause = _LINE_SECONDS

    thread = threading.Thread(target=report, name="bessbid-progress", daemon=True)
    thread.start()
    try:
        yield lambda now: latest.__setitem__(0, now)
    finally:
        ended.set()
        thread.join()
