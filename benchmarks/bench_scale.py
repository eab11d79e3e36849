"""The memory that each job would take at its stated limit of size, against 8 GB.

Each job runs at a twentieth and at a tenth of its limit, in a process of its own. The line through those two
peaks of memory is followed to the limit. With `--whole`, each job runs at the limit itself.
"""

import multiprocessing
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from bench_survey import HALF_SINE, RATE, SENSOR, STUDY, shock
from harness import Ratio

import dynunc as du
from dynunc.deconvolution._restore import MAX_RESTORED_SAMPLES
from dynunc.design import MAX_POINTS
from dynunc.identification._record_fit import MAX_FIT_SAMPLES
from dynunc.identification.response._frequency_response import MAX_RESPONSE_SAMPLES
from dynunc.records._limits import MAX_ROWS
from dynunc.signals._signal import MAX_SAMPLES
from dynunc.traces._trace import MAX_TRACE_SAMPLES

Job = Callable[[int, Path], object]


def record_with_its_files(count: int, folder: Path, interpolation: str = "band-limited") -> None:
    np.save(folder / "shock.npy", shock(count))
    (folder / "study.toml").write_text(f'{STUDY}interpolation = "{interpolation}"\n')
    command = [sys.executable, "-m", "dynunc", "run", "study.toml", "--out", "out"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def straight_lines_with_their_files(count: int, folder: Path) -> None:
    record_with_its_files(count, folder, "linear")


def restoration_with_its_report(count: int, folder: Path) -> None:
    du.save_report(du.restore(SENSOR, shock(count), sample_rate=RATE), folder / "report.html")


def peak_of_a_trace(count: int, folder: Path) -> object:
    np.save(folder / "shock.npy", shock(count))
    trace = du.Trace(du.read_record(folder / "shock.npy", sample_rate=RATE), noise=0.5)
    return np.sqrt(trace**2 + 1).measure("peak").budget


def pair(count: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    given = np.pad(rng.normal(size=count // 2), count // 4)
    output = np.fft.irfft(np.fft.rfft(given) * SENSOR.response(np.fft.rfftfreq(len(given), 1 / RATE)))
    return given, rng.normal(output, 1e-3)


def fit_to_records(count: int, _: Path) -> object:
    return du.fit_records("accelerometer", *pair(count), sample_rate=RATE)


def frequency_response(count: int, _: Path) -> object:
    return du.frequency_response(*pair(count), sample_rate=RATE)


def text_file(rows: int, folder: Path) -> object:
    with (folder / "rows.csv").open("w") as text:
        text.write("t (s),U (V)\n")
        text.writelines(f"{n}e-7,{n % 977 / 100}\n" for n in range(rows))
    return du.read_record(folder / "rows.csv")


def sweep_with_its_report(count: int, folder: Path) -> None:
    axes = {"f0": np.geomspace(1e3, 1e5, count // 1000), "damping": np.linspace(0.01, 0.9, 1000)}
    du.save_report(du.sweep(SENSOR, HALF_SINE, axes, duration=3e-3), folder / "report.html")


LIMITS: dict[Job, int] = {
    record_with_its_files: MAX_SAMPLES,
    straight_lines_with_their_files: MAX_SAMPLES,
    restoration_with_its_report: MAX_RESTORED_SAMPLES,
    peak_of_a_trace: MAX_TRACE_SAMPLES,
    fit_to_records: MAX_FIT_SAMPLES,
    frequency_response: MAX_RESPONSE_SAMPLES,
    text_file: MAX_ROWS,
    sweep_with_its_report: MAX_POINTS,
}


def gigabytes(job: Job, size: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        job(size, Path(folder))
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e9 if sys.platform == "darwin" else 1e6)


def run(is_whole: bool = False) -> Iterator[Ratio]:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for job, limit in LIMITS.items():
            if is_whole:
                peak = pool.apply(gigabytes, (job, limit))
            else:
                small, large = (pool.apply(gigabytes, (job, limit // share)) for share in (20, 10))
                peak = large + 18 * max(large - small, 0)
            yield Ratio(f"{job.__name__.replace('_', ' ')}, {limit:.2g} / 8 GB", peak, 8, 1, "GB")


if __name__ == "__main__":
    for ratio in run("--whole" in sys.argv):
        print(ratio, flush=True)
