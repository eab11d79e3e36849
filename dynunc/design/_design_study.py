"""What a designer's study gives: its answers under one title."""

from dataclasses import dataclass

from dynunc._display import Displayed
from dynunc.design._compare import Comparison
from dynunc.design._limiting import LimitingValue
from dynunc.design._optimize import Optimum
from dynunc.design._sweep import Sweep
from dynunc.design._worst_case import WorstCase


@dataclass(frozen=True, eq=False, repr=False)
class DesignStudy(Displayed):
    """Whatever the study did not ask for is None or empty."""

    title: str
    comparison: Comparison | None = None
    sweeps: tuple[Sweep, ...] = ()
    optimum: Optimum | None = None
    limiting_value: LimitingValue | None = None
    worst_cases: tuple[WorstCase, ...] = ()
    _notes: tuple[str, ...] = ()
    """About the study file itself."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Warnings that the comparison gives with a design's name are not repeated."""
        entries = self.comparison.entries if self.comparison else ()
        named = {note for entry in entries for note in entry.result.warnings}
        notes = [*self._notes, *(note for part in self._parts for note in part.warnings if note not in named)]
        return tuple(dict.fromkeys(notes))

    @property
    def _parts(self) -> list[Comparison | Sweep | Optimum | LimitingValue | WorstCase]:
        parts = [self.comparison, self.optimum, self.limiting_value, *self.worst_cases, *self.sweeps]
        return [part for part in parts if part is not None]

    def __repr__(self) -> str:
        return "\n".join(map(repr, self._parts))
