"""A running clock on the terminal, for work that lasts over a second and has no steps to count."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_TICK = 1.0
"""In s."""
_running: list[tuple[threading.Event, threading.Thread]] = []


@contextmanager
def clock(label: str) -> Iterator[None]:
    """Show `label` and the time so far on standard error, if that is a terminal, until `stop_clock`."""
    stopped, start = threading.Event(), time.monotonic()

    def show() -> None:
        line = ""
        while not stopped.wait(_TICK):
            line = "{} {}:{:02}".format(label, *divmod(round(time.monotonic() - start), 60))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    if sys.stderr is not None and sys.stderr.isatty():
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
