"""How soon the command line answers."""

import subprocess
import sys
from collections.abc import Iterator

from harness import Ratio, best_time


def python(*arguments: str) -> float:
    return best_time(
        lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 10
    )


def run() -> Iterator[Ratio]:
    yield Ratio(
        "dynunc --help / import numpy", python("-m", "dynunc", "--help"), python("-c", "import numpy"), 3
    )


if __name__ == "__main__":
    print(*run(), sep="\n")
