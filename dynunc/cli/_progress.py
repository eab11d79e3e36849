"""Progress on standard error: a running clock on a terminal, and a line at each quarter in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from dynunc.report import writers

_TICK = 1.0
"""In s, the last digit that the clock shows. Work that is done sooner shows nothing."""
_running: list[tuple[threading.Event, threading.Thread]] = []
_steps_done = ""


@contextmanager
def clock(label: str, *, is_shown: bool = True) -> Iterator[None]:
    """Show `label`, the time so far and the steps that are done, until `stop_clock`."""
    stopped, start = threading.Event(), time.monotonic()

    def show() -> None:
        line = ""
        while not stopped.wait(_TICK):
            minutes, seconds = divmod(round(time.monotonic() - start), 60)
            line = f"{label} {minutes}:{seconds:02}{_steps_done}".ljust(len(line))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    if is_shown and sys.stderr is not None and sys.stderr.isatty():
        _running.append((stopped, thread := threading.Thread(target=show, daemon=True)))
        thread.start()
    try:
        yield
    finally:
        stop_clock()


def stop_clock() -> None:
    """Wipe it, before anything else is shown."""
    while _running:
        stopped, thread = _running.pop()
        stopped.set()
        thread.join()


def progress(label: str, fewest: int = 20) -> Callable[[int, int], None]:
    """A function to call with the steps that are done and their total. A log gets no count under `fewest`."""
    logged = 0

    def report(done: int, total: int) -> None:
        global _steps_done
        nonlocal logged
        line = writers.encodable(f"{label}: {done}/{total}", sys.stderr.encoding or "utf-8")
        quarter = 4 * done // total
        _steps_done = f"  {line}" if done < total else ""
        if not _running and total >= fewest and quarter > logged:
            print(line, file=sys.stderr, flush=True)
        logged = quarter % 4

    return report


def stepwise(label: str, total: int) -> Callable[[], None]:
    """A function to call after each of `total` steps."""
    report, steps = progress(label), count(1)
    return lambda: report(next(steps), total)
