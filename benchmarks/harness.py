"""Timing that every benchmark shares. A benchmark module has `run()`, which yields `Ratio`s."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """dynunc's cost over a peer's in the same run, and the most that the ratio should be."""

    name: str
    ours: float
    peer: float
    target: float
    unit: str = "s"
    enough: float = 0.0
    """A cost of `ours` that meets the target at any ratio."""

    @property
    def is_met(self) -> bool:
        return self.ours <= max(self.target * self.peer, self.enough)

    def __str__(self) -> str:
        ratio = self.ours / self.peer
        verdict = "ok" if self.is_met else "MISSED"
        costs = f"{self.ours:.3g} {self.unit} / {self.peer:.3g} {self.unit}"
        return f"{self.name}: {costs} = {ratio:.3g} (target <= {self.target:.3g}) {verdict}"


def best_time(
    job: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The shortest of `repeats` runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = clock()
        job()
        times.append(clock() - start)
    return min(times)


def in_turns(
    name: str, ours: Callable[[], object], peer: Callable[[], object], target: float, repeats: int = 15
) -> Ratio:
    """The two jobs alternate, so that a change in the machine's load meets both."""
    times = [(best_time(ours, 1), best_time(peer, 1)) for _ in range(repeats)]
    return Ratio(name, *map(min, zip(*times, strict=True)), target)
