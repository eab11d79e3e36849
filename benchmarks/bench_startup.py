"""How soon the command line answers."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from harness import Ratio, in_turns

EXAMPLE = Path(__file__).parents[1] / "examples" / "accelerometer.toml"


def python(*arguments: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def run() -> Iterator[Ratio]:
    yield in_turns(
        "dynunc --help / import numpy", python("-m", "dynunc", "--help"), python("-c", "import numpy"), 3
    )
    with tempfile.TemporaryDirectory() as folder:
        yield in_turns(
            "The first example with its report / import control",
            python("-m", "dynunc", "run", str(EXAMPLE), "--out", folder),
            python("-c", "import control"),
            2.2,
        )


if __name__ == "__main__":
    print(*run(), sep="\n")
