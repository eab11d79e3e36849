"""A second process that turns figures into pictures, so that a report is drawn on two cores.

It loads matplotlib while the first process still computes. Nothing depends on it: a figure that it has not
begun, or cannot draw, is drawn in the first process.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import IO, TYPE_CHECKING, cast

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_READY = b"dynunc is ready to draw\n"


class Painter:
    def __init__(self) -> None:
        # It must find the same modules, and has no use for threads that would take turns from this process.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
        )
        self._to, self._back = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        self._queue = ThreadPoolExecutor(1)
        self._ready = self._queue.submit(lambda: self._back.read(len(_READY)) == _READY)

    def submit(self, figure: "Figure") -> "Future[bytes | None]":
        """The figure's PNG, or None if it cannot be drawn there. It can be cancelled until its turn."""
        return self._queue.submit(self._exchange, figure)

    def _exchange(self, figure: "Figure") -> bytes | None:
        # A figure may hold what cannot be pickled. Any other fault shows again where it is then drawn.
        with suppress(Exception):
            if self._ready.result():
                self._to.write(pickle.dumps(figure))
                self._to.flush()
                return pickle.load(self._back)
        return None

    def close(self) -> None:
        self._process.kill()
        self._queue.shutdown(cancel_futures=True)
        with suppress(OSError):
            self._process.communicate()


PAINTER: ContextVar[Painter | None] = ContextVar("painter", default=None)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def second_painter() -> Iterator[None]:
    """Within this, `Pictures` share their work with another process, where there is a core for one."""
    painter = None
    if sys.executable and _cores() > 1:
        with suppress(OSError):
            painter = Painter()
    before = PAINTER.set(painter)
    try:
        yield
    finally:
        PAINTER.reset(before)
        if painter:
            painter.close()


def _serve(figures: IO[bytes], pictures: IO[bytes]) -> None:
    """Until the first process closes the pipe."""
    from dynunc.report.document import Translator
    from dynunc.report.plotting._figures import figure
    from dynunc.report.plotting._raster import compressed, pixels

    def first(made: "Figure") -> None:
        made.add_subplot().set_ylabel("$u_D$")

    # The fonts and the reader of formulas load on first use.
    compressed(pixels(figure(first, Translator("en"), (1, 1))))
    pictures.write(_READY)
    while True:
        pictures.flush()
        pictures.write(pickle.dumps(compressed(pixels(pickle.load(figures), last=True))))


if __name__ == "__main__":
    _serve(sys.stdin.buffer, sys.stdout.buffer)
