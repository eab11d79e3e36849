"""A page's one state, with its history, kept on disk from one visit to the next."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from dynunc._errors import DynuncError
from dynunc._writing import write_files
from dynunc.app._tables import Table

_MOST_STEPS = 200
"""The limit of changes that can be undone."""
_MOST_LETTERS = 4_000_000
"""The limit for all steps that can be undone, together. The latest is kept whatever its size."""


@dataclass
class State:
    """All that a page holds. Only `table` bears on a result."""

    table: Table
    aside: Table = field(default_factory=dict)
    """What was typed for a choice that no longer holds, to come back with that choice."""
    text: str | None = None
    """The file with its comments, until a field changes `table`."""
    name: str = "study"


class Work:
    """Pages edit `state` in place, and then `record` it."""

    def __init__(self, file: Path, first: Table) -> None:
        self._file = file
        self._step: object = None
        past, self._future = self._stored()
        self._past = past or [_frozen(State(first))]
        self._written = self._past[-1]
        self.state = _thawed(self._past[-1])
        self.failure: DynuncError | None = None
        """Why the last change is not on the disk. The page goes on without it."""

    def _stored(self) -> tuple[list[str], list[str]]:
        """The states up to the present, and after an empty line those undone. A damaged file holds none."""
        with suppress(OSError, ValueError, TypeError):
            lines = self._file.read_text("ascii").split("\n")
            end = lines.index("")
            _thawed(lines[end - 1])
            return lines[:end], lines[end + 1 :]
        return [], []

    @property
    def can_undo(self) -> bool:
        return len(self._past) > 1

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, step: object = None) -> None:
        """Make what has changed a step. Changes in a row with one `step`, such as keystrokes, are one."""
        if (present := _frozen(self.state)) == self._past[-1]:
            return
        if step is not None and step == self._step:
            self._past.pop()
        self._past.append(present)
        self._step, self._future = step, []
        self._write()

    def amend(self) -> None:
        """Count what has changed as a part of the last step."""
        self._past[-1] = _frozen(self.state)
        self._write()

    def end_step(self) -> None:
        self._step = None

    def undo(self) -> None:
        if self.can_undo:
            self._future.append(self._past.pop())
            self._go_back()

    def redo(self) -> None:
        if self.can_redo:
            self._past.append(self._future.pop())
            self._go_back()

    def _go_back(self) -> None:
        self.state, self._step = _thawed(self._past[-1]), None
        self._write()

    def rename(self, old: str, new: str) -> None:
        """Follow a file to its new name, in every step."""
        before, after = (json.dumps(name)[1:-1] for name in (old, new))
        in_quotes = re.compile(rf"""(?<=["']){re.escape(before)}(?=\\?["'])""")
        for states in (self._past, self._future):
            states[:] = [in_quotes.sub(lambda _: after, own) for own in states]
        self._go_back()

    def _write(self) -> None:
        # What another tab has written meanwhile becomes a step to go back to.
        for other in self._stored()[0][-1:]:
            if other != self._written and other not in self._past:
                self._past.insert(-1, other)
        del self._past[:-_MOST_STEPS]
        while len(self._past) > 2 and sum(map(len, self._past)) > _MOST_LETTERS:
            del self._past[0]
        try:
            write_files({self._file: "\n".join([*self._past, "", *self._future]).encode()})
            self._written, self.failure = self._past[-1], None
        except DynuncError as error:
            self.failure = error


def _frozen(state: State) -> str:
    return json.dumps(vars(state), default=str)


def _thawed(text: str) -> State:
    return State(**json.loads(text))
