"""A student's command from a cold start, against importing python-control."""

import subprocess
import sys
from collections.abc import Iterator

from harness import Ratio, best_time


def _python(*arguments: str) -> float:
    return best_time(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True))


def run() -> Iterator[Ratio]:
    ours = _python("-m", "dynunc", "course", "5", "--variant", "5", "--json")
    yield Ratio(
        "dynunc course 5 --variant 5 --json / import control", ours, _python("-c", "import control"), 1.5
    )


if __name__ == "__main__":
    for ratio in run():
        print(ratio)
