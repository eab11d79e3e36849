"""Long work shows a clock on a terminal, and nothing in a pipe."""

import io
import sys
import threading

import pytest

from dynunc.cli import _progress


class Stream(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty, self.written = lambda: is_terminal, threading.Event()

    def flush(self):
        self.written.set()


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_clock_runs_on_a_terminal_and_is_wiped(monkeypatch, is_terminal):
    monkeypatch.setattr(sys, "stderr", stream := Stream(is_terminal))
    monkeypatch.setattr(_progress, "_TICK", 0.001)
    with _progress.clock("dynunc run"):
        assert stream.written.wait(30 if is_terminal else 0.05) == is_terminal
    if is_terminal:
        assert stream.getvalue().startswith("\rdynunc run 0:")
        assert stream.getvalue().endswith(f"\r{' ' * len('dynunc run 0:00')}\r")
