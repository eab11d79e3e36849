"""The jobs that a user waits for, in Python, on the command line and in the app. It prints a table.

Each stands against a peer, or against a floor: the bare arithmetic in NumPy and SciPy, with no exactness,
checks or budget. Times are CPU times, on which other work tells less; the app's are taken in the browser.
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

import control
import numpy as np
from bench_static import trials_dynunc, trials_suncal
from bench_traces import by_uncertainties, mains, mean_power
from harness import Ratio, best_time
from scipy import fft, optimize, signal

import dynunc as du

RATE = 2e5
UNNOTICED = 0.1
"""In s: a job that is so quick needs no ratio."""
EXAMPLE = Path(__file__).parents[1] / "examples" / "accelerometer.toml"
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


def gain(frequency: np.ndarray, S0: float = 1, damping: float = 0.05, f0: float = 25e3) -> np.ndarray:
    return S0 / (1 - (frequency / f0) ** 2 + 2j * damping * frequency / f0)


def output_of(x: np.ndarray) -> np.ndarray:
    return fft.irfft(fft.rfft(x) * gain(fft.rfftfreq(len(x), 1 / RATE)))


def by_fft(x: np.ndarray, times: int) -> Job:
    """The peaks of so many responses to a record."""
    return lambda: [output_of(x).max() for _ in range(times)]


def by_filter(times: int) -> Job:
    """The peaks of so many responses to the half-sine, on 3,000 points."""
    x = HALF_SINE.at(np.arange(3000) / 1e6)

    def peak() -> float:
        b, a, _ = signal.cont2discrete(([0.025], [1, 0.016, 0.025]), 1, "foh")
        return signal.lfilter(b[0], a, x).max()

    return lambda: [peak() for _ in range(times)]


def by_oscillators(x: np.ndarray, times: int) -> Job:
    """So many points of a shock response spectrum."""
    return lambda: [np.abs(signal.lfilter([0.01, 0, -0.01], [1, -1.97, 0.99], x)).max() for _ in range(times)]


def by_fits(x: np.ndarray, y: np.ndarray, times: int) -> Job:
    """So many least-squares fits of a known model to the spectra of a pair of records."""
    X, Y, frequency = fft.rfft(x), fft.rfft(y), fft.rfftfreq(len(x), 1 / RATE)

    def residuals(parameters: np.ndarray) -> np.ndarray:
        return (Y - gain(frequency, *parameters) * X).view(float)

    return lambda: [
        optimize.least_squares(residuals, [1.05, 0.06, 24e3], x_scale="jac") for _ in range(times)
    ]


def ratio(
    name: str, ours: Job, floor: Job, target: float = 10, enough: float = UNNOTICED, repeats: int = 3
) -> Ratio:
    return Ratio(
        name, *(best_time(job, repeats, time.process_time) for job in (ours, floor)), target, "s", enough
    )


def shock_responses() -> Iterator[Ratio]:
    def spectrum(x: np.ndarray, frequencies: np.ndarray) -> Job:
        return lambda: du.evaluate(SENSOR, record(x)).measure("srs", frequency=frequencies).budget

    x, frequencies = shock(10**6), np.geomspace(100, 1e4, 100)
    with suppress(ImportError):
        from pyyeti.srs import srs

        peer = partial(srs, x, RATE, frequencies, 10, parallel="no")
        yield ratio(
            "SRS, 1e6 samples, 100 frequencies / pyyeti, without U", spectrum(x, frequencies), peer, 3
        )
    x = shock(10**4)
    yield ratio(
        "SRS, 1e4 samples, 50 frequencies / Filters", spectrum(x, frequencies[::2]), by_oscillators(x, 100)
    )
    restored = du.restore(
        SENSOR, np.random.default_rng(1).normal(output_of(shock(10**5)), 0.5), sample_rate=RATE
    )
    ours = partial(restored.measure, "srs", frequency=frequencies[:90:3])
    yield ratio(
        "SRS, 1e5 restored samples, 30 frequencies / Filters", ours, by_oscillators(restored.values, 30)
    )


def signals(folder: Path) -> Iterator[Ratio]:
    x = shock(10**7)
    yield ratio(
        "Peak, 1e7 samples / FFTs",
        lambda: du.evaluate(SENSOR, record(x), measurand="peak").budget,
        by_fft(x, SHIFTS),
        repeats=1,
    )
    clipped = du.Signal.from_time("min(500, 1000*exp(-((t - 0.003)/0.001)^2))")
    yield ratio(
        "Peak, clipped formula / Filters",
        lambda: du.evaluate(SENSOR, clipped, duration=0.02).budget,
        by_filter(SHIFTS),
    )

    def report(given: du.Signal, duration: float) -> Job:
        return lambda: du.save_report(du.evaluate(SENSOR, given, duration=duration), folder / "report.html")

    stairs = "+".join(f"{(-1) ** i * (1 + i % 5)}*step(t - {i * 1.37e-4:.6g})" for i in range(36))
    for name, formula in (("square wave", "sign(sin(2*pi*1000*t))"), ("36 steps", stairs)):
        ours = report(du.Signal.from_time(formula), 0.1)
        yield ratio(f"Report, {name} / A half-sine's", ours, report(HALF_SINE, 3e-3), 3)


def calibrations(folder: Path) -> Iterator[Ratio]:
    rng = np.random.default_rng(0)
    clean = rng.normal(size=6096)
    x, y = (rng.normal(each[1000:-1000], 0.01) for each in (clean, output_of(clean)))
    yield ratio(
        "Fit, no model named / Twelve fits",
        lambda: du.fit_records(None, x, y, sample_rate=RATE),
        by_fits(x, y, 12),
        enough=0.5,
    )
    y = rng.normal(output_of(shock(10**6)), 0.5)
    yield ratio(
        "Restoring 1e6 samples / FFTs", lambda: du.restore(SENSOR, y, sample_rate=RATE).u, by_fft(y, SHIFTS)
    )
    file = folder / "record.csv"
    np.savetxt(file, np.c_[np.arange(len(y)) / RATE, y], "%.6f", ",", header="t (s),a (V)", comments="")
    peer = partial(np.loadtxt, file, delimiter=",", skiprows=1)
    yield ratio("Reading 1e6 rows / `numpy.loadtxt`", lambda: du.read_record(file), peer)


def designs() -> Iterator[Ratio]:
    def U(given: du.Signal = HALF_SINE, **options: object) -> Job:
        return lambda: du.sweep(SENSOR, given, AXES, **options).U

    options, x = {"duration": 3e-3, "measurand": "peak"}, shock(10**4)
    sampled, filters = options | {"sample_rate": 1e5}, by_filter(100 * SHIFTS)
    for name, job, floor in (
        ("sampled peaks / Filters", U(**sampled), filters),
        ("noisy peaks / Filters", U(**sampled, components=[du.gum.noise("0.01 m/s^2/√Hz")]), filters),
        ("waveforms / Filters", U(duration=3e-3), filters),
        ("peaks of a record / FFTs", U(record(x), measurand="peak"), by_fft(x, 100 * SHIFTS)),
    ):
        yield ratio(f"Sweep, 100 {name}", job, floor)
    bounds, limit = {"f0": (1e3, 1e6)}, {"error_peak": "1 %"}
    yield ratio(
        "`limiting_value` / Filters",
        lambda: du.limiting_value(SENSOR, HALF_SINE, bounds, requirement=limit, duration=3e-3),
        by_filter(55),
    )
    yield ratio(
        "`optimize` / Filters",
        lambda: du.optimize(SENSOR, HALF_SINE, {"damping": (0.05, 2)}, figure="U", **options),
        by_filter(70 * SHIFTS),
    )
    sheet = {"sensitivity": "100 mV/g", "tolerance": "10 %", "discharge_time": "0.5 s"}
    sheets = [du.Transducer.from_data_sheet(resonance=f0, **sheet) for f0 in (1e4, 2e4, 3e4, 5e4, 7e4)]
    size = {"amplitude": 100, "width": "1 ms"}
    shocks = [
        du.Signal.from_shape(shape, size, unit="m/s^2")
        for shape in ("half_sine", "haversine", "terminal_peak")
    ]
    yield ratio(
        "`compare`, 5 sensors, 3 shocks / Filters",
        lambda: du.compare(sheets, shocks, requirement={"U": "15 %"}, **sampled),
        by_filter(15 * SHIFTS),
        enough=0.3,
    )


def peers() -> Iterator[Ratio]:
    """Each must be ahead of its peer."""
    x = shock(10**5)
    w = 2 * np.pi * 25e3
    simulate = partial(
        control.forced_response, control.tf([w * w], [1, 0.1 * w, w * w]), np.arange(len(x)) / RATE, x
    )
    yield ratio(
        "Peak, 1e5 samples / python-control, without U",
        lambda: du.evaluate(SENSOR, record(x)).budget,
        simulate,
        1,
        0,
    )
    with suppress(ImportError):
        yield ratio("Monte Carlo, 1e6 trials / SUNCAL", trials_dynunc, trials_suncal, 1, 0)
    with suppress(ImportError):
        ours, peer = (partial(job, *mains(10**5)) for job in (mean_power, by_uncertainties))
        yield ratio("Mean power of two traces / `uncertainties`", ours, peer, 1, 0, repeats=1)


def commands(folder: Path) -> Iterator[Ratio]:
    def python(*words: str) -> float:
        run = partial(subprocess.run, [sys.executable, *words], cwd=folder, check=True, capture_output=True)
        return best_time(run, 2, time.perf_counter if os.name == "nt" else lambda: sum(os.times()[2:4]))

    np.save(folder / "shock.npy", shock(10**6))
    (folder / "study.toml").write_text(STUDY)
    start = python("-c", "import control")
    for name, words, target in (
        ("`dynunc course 5`", ["course", "5", "--variant", "5", "--json"], 1.5),
        ("`dynunc run`, first example, with report", ["run", str(EXAMPLE), "--out", "first"], 2.2),
        ("`dynunc run`, 1e6 samples", ["run", "study.toml"], 2.3),
        ("The same, with report", ["run", "study.toml", "--out", "out"], 4.6),
    ):
        yield Ratio(f"{name} / `import control`", python("-m", "dynunc", *words), start, target)


def run() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as name:
        yield from shock_responses()
        yield from signals(Path(name))
        yield from calibrations(Path(name))
        yield from designs()
        yield from peers()
        yield from commands(Path(name))
    with suppress(ImportError):
        import slider

        yield from slider.run()


if __name__ == "__main__":
    print("| Job | Against | Time, s | Ratio | Target |\n|---|---|---|---|---|")
    for own in run():
        factor = f"{float(f'{own.ours / own.peer:.2g}'):g}"
        target = f"{own.enough} s" if own.enough > own.target * own.peer else own.target
        cells = [*own.name.split(" / "), f"{own.ours:.2g}", factor if own.is_met else f"**{factor}**", target]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
