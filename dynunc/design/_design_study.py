"""What a designer's study gives: its answers under one title."""

from dataclasses import dataclass

from dynunc._display import Summarised
from dynunc.design._compare import Comparison
from dynunc.design._limiting import LimitingValue
from dynunc.design._optimize import Optimum
from dynunc.design._sweep import Sweep
from dynunc.design._worst_case import WorstCase


@dataclass(frozen=True, eq=False, repr=False)
class DesignStudy(Summarised):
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
        parts = [self.comparison, self.optimum, self.limiting_value, *self.worst_cases, *self.sweeps]
        notes = [note for part in parts if part for note in part.warnings if note not in named]
        return tuple(dict.fromkeys([*self._notes, *notes]))
