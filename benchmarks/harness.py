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

    def __str__(self) -> str:
        ratio = self.ours / self.peer
        verdict = "ok" if ratio <= self.target else "MISSED"
        costs = f"{self.ours:.3g} {self.unit} / {self.peer:.3g} {self.unit}"
        return f"{self.name}: {costs} = {ratio:.3g} (target <= {self.target:.3g}) {verdict}"


def best_time(job: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of `repeats` runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)
