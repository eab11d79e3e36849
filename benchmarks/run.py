"""Run every benchmark, each in a process of its own. Name topics to run only those."""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    failed = False
    for file in sorted(Path(__file__).parent.glob("bench_*.py")):
        topic = file.stem.removeprefix("bench_")
        if topic in (sys.argv[1:] or [topic]):
            print(f"\n{topic}", flush=True)
            failed |= subprocess.run([sys.executable, file], check=False).returncode != 0
    sys.exit(failed)
