"""The jobs that a user waits for, each against the bare arithmetic in NumPy and SciPy, or against a peer.

A floor has no exactness, checks or budget. Times are CPU times, on which other work tells less.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from harness import Ratio, best_time
from scipy import fft, signal

import dynunc as du

RATE = 2e5
SHIFTS = 4
"""The nominal sensor, and one shift of each of its parameters: what first order needs."""
PARAMETERS = {
    "S0": du.Quantity(1, "1 %"),
    "damping": du.Quantity(0.05, "10 %"),
    "f0": du.Quantity(25e3, "2 %"),
}
SENSOR = du.load_model("accelerometer", PARAMETERS)
HALF_SINE = du.Signal.from_shape("half_sine", {"amplitude": 1000, "width": "1 ms"}, unit="m/s^2")
AXES = {"f0": np.geomspace(5e3, 5e4, 10), "damping": np.linspace(0.05, 0.9, 10)}
STUDY = """
[transducer]
model = "accelerometer"
[transducer.parameters]
S0 = { value = 1, u = "1 %" }
damping = { value = 0.05, u = "10 %" }
f0 = { value = 25e3, u = "2 %" }
[signal]
file = "shock.npy"
sample_rate = 2e5
"""
Job = Callable[[], object]


def shock(count: int) -> np.ndarray:
    """A haversine of 1 ms, with ringing and noise."""
    t = np.maximum(np.arange(count) - 0.2 * count, 0) / RATE
    pulse = 1000 * np.sin(np.pi * np.minimum(t / 1e-3, 1)) ** 2
    return np.random.default_rng(0).normal(pulse + 100 * np.exp(-200 * t) * np.sin(1e4 * t), 0.5)


def record(values: np.ndarray) -> du.Signal:
    return du.Signal.from_samples(values, RATE, unit="m/s^2")


def by_fft(x: np.ndarray, times: int) -> Job:
    """The peaks of so many responses to a record."""

    def peak() -> float:
        ratio = fft.rfftfreq(len(x), 1 / RATE) / 25e3
        return fft.irfft(fft.rfft(x) / (1 - ratio**2 + 0.1j * ratio)).max()

    return lambda: [peak() for _ in range(times)]


def by_filter(times: int) -> Job:
    """The peaks of so many responses to the half-sine, on 3,000 points."""
    x = HALF_SINE.at(np.arange(3000) / 1e6)

    def peak() -> float:
        b, a, _ = signal.cont2discrete(([0.025], [1, 0.016, 0.025]), 1, "foh")
        return signal.lfilter(b[0], a, x).max()

    return lambda: [peak() for _ in range(times)]


def ratio(name: str, ours: Job, floor: Job, target: float = 10, repeats: int = 3) -> Ratio:
    return Ratio(name, *(best_time(job, repeats, time.process_time) for job in (ours, floor)), target)


def records() -> Iterator[Ratio]:
    x, frequencies = shock(10**6), np.geomspace(100, 1e4, 100)
    with suppress(ImportError):
        from pyyeti.srs import srs

        yield ratio(
            "SRS with U, 1e6 samples, 100 frequencies / pyyeti without U",
            lambda: du.evaluate(SENSOR, record(x)).measure("srs", frequency=frequencies).budget,
            lambda: srs(x, RATE, frequencies, 10, parallel="no"),
            3,
        )
    for kind, values in (("width", x), ("peak", shock(10**7))):
        yield ratio(
            f"The {kind} with U, {len(values):.0e} samples / FFTs",
            lambda kind=kind, values=values: du.evaluate(SENSOR, record(values), measurand=kind).budget,
            by_fft(values, SHIFTS),
            repeats=1,
        )


def designs() -> Iterator[Ratio]:
    options, x = {"duration": 3e-3, "measurand": "peak"}, shock(10**4)
    late, filters = (
        SENSOR * du.load_model("delay", {"tau": du.Quantity(1e-4, "1 %")}),
        by_filter(100 * SHIFTS),
    )
    for name, job, floor in (
        ("a sample rate", lambda: du.sweep(SENSOR, HALF_SINE, AXES, sample_rate=1e5, **options).U, filters),
        ("a delay", lambda: du.sweep(late, HALF_SINE, AXES, **options).U, filters),
        ("a record", lambda: du.sweep(SENSOR, record(x), AXES, measurand="peak").U, by_fft(x, 100 * SHIFTS)),
    ):
        yield ratio(f"A sweep of U with {name}, 100 points / filters", job, floor)
    bounds, limit = {"f0": (1e3, 1e6)}, {"error_peak": "1 %"}
    yield ratio(
        "limiting_value / filters",
        lambda: du.limiting_value(SENSOR, HALF_SINE, bounds, requirement=limit, duration=3e-3),
        by_filter(55),
    )
    yield ratio(
        "optimize of U / filters",
        lambda: du.optimize(SENSOR, HALF_SINE, {"damping": (0.05, 2)}, figure="U", **options),
        by_filter(70 * SHIFTS),
    )
    sheet = {"sensitivity": "100 mV/g", "tolerance": "10 %", "discharge_time": "0.5 s"}
    sheets = {
        str(f0): du.Transducer.from_data_sheet(resonance=f0, **sheet) for f0 in (1e4, 2e4, 3e4, 5e4, 7e4)
    }
    shapes = ("half_sine", "haversine", "terminal_peak")
    shocks = [
        du.Signal.from_shape(shape, {"amplitude": 100, "width": "1 ms"}, unit="m/s^2") for shape in shapes
    ]
    yield ratio(
        "compare 5 data sheets on 3 shocks / filters",
        lambda: du.compare(sheets, shocks, sample_rate=1e5, requirement={"U": "15 %"}, **options),
        by_filter(15 * SHIFTS),
    )


def reports(folder: Path) -> Iterator[Ratio]:
    def report(given: du.Signal, duration: float) -> Job:
        return lambda: du.save_report(du.evaluate(SENSOR, given, duration=duration), folder / "report.html")

    stairs = "+".join(f"{(-1) ** i * (1 + i % 5)}*step(t - {i * 1.37e-4:.6g})" for i in range(36))
    for name, formula in (("a square wave", "sign(sin(2*pi*1000*t))"), ("36 pieces", stairs)):
        ours = report(du.Signal.from_time(formula), 0.1)
        yield ratio(f"The report of {name} / that of a half-sine", ours, report(HALF_SINE, 3e-3), 2, 2)

    np.save(folder / "shock.npy", shock(10**6))
    (folder / "study.toml").write_text(STUDY)

    def command(*words: str) -> float:
        run = partial(subprocess.run, [sys.executable, *words], cwd=folder, check=True, capture_output=True)
        return best_time(run, 2, time.perf_counter if os.name == "nt" else lambda: sum(os.times()[2:4]))

    start = command("-c", "import control")
    yield Ratio(
        "dynunc run, 1e6 samples / import control", command("-m", "dynunc", "run", "study.toml"), start, 2.3
    )
    whole = command("-m", "dynunc", "run", "study.toml", "--out", "out")
    yield Ratio("The same with its report / import control", whole, start, 4.6)


def run() -> Iterator[Ratio]:
    yield from records()
    yield from designs()
    with tempfile.TemporaryDirectory() as folder:
        yield from reports(Path(folder))


if __name__ == "__main__":
    for line in run():
        print(line, flush=True)
