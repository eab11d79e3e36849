"""Traces against `uncertainties` and against the time that a user will wait, and a folder of shots."""

import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from harness import Ratio, best_time

import dynunc as du
from dynunc import gum

RATE = 1e5
AXIS = """
[channels.{0}]
channel = "a{0}"
transducer.model = "accelerometer"
transducer.parameters = {{ S0 = {{ value = "10 mV/g", u = "1 %" }}, f0 = "20 kHz", damping = 0.05 }}
shared = ["Reference"]
"""
STUDY = f"""
[restore]
cutoff = "CFC 1000"
{"".join(map(AXIS.format, "xyz"))}
[shared]
Reference = {{ u = "0.5 %" }}

[budget]
signal = "sqrt(x^2 + y^2 + z^2)"
measurand = ["peak", "hic"]
"""


def mains(count: int) -> tuple[np.ndarray, np.ndarray]:
    angle, noise = 2 * np.pi * 50 * np.arange(count) / RATE, np.random.default_rng(1).standard_normal
    return 325 * np.sin(angle) + 0.5 * noise(count), 14 * np.sin(angle - 0.5) + 0.05 * noise(count)


def mean_power(volts: np.ndarray, amperes: np.ndarray) -> float:
    v = du.Trace(volts, sample_rate=RATE, unit="V", noise=0.5, components=[gum.Component("Gain", "0.5 %")])
    i = du.Trace(amperes, sample_rate=RATE, unit="A", noise=0.05, components=[gum.Component("Gain", "1 %")])
    return (v * i).measure("mean").budget.u


def by_uncertainties(volts: np.ndarray, amperes: np.ndarray) -> float:
    from uncertainties import ufloat, unumpy

    v, i = unumpy.uarray(volts, 0.5) * ufloat(1, 0.005), unumpy.uarray(amperes, 0.05) * ufloat(1, 0.01)
    return (v * i).mean().std_dev


def shots(count: int) -> float:
    """The processor's time for so many files of three axes and 10 000 samples, in s."""
    times, rng = np.arange(10_000) / RATE, np.random.default_rng(1)
    pulse = np.exp(-(((times - 0.05) / 0.003) ** 2) / 2)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "drop.toml").write_text(STUDY)
        for number in range(count):
            table = np.c_[
                times, np.outer(pulse, [1, 0.4, -0.6]) + 0.005 * rng.standard_normal((len(times), 3))
            ]
            np.savetxt(
                folder / f"{number}.csv", table, "%.5f", ",", header="t (s),ax (V),ay (V),az (V)", comments=""
            )
        start = time.process_time()
        series = du.run_study(folder / "drop.toml", files=folder / "*.csv")
        assert len(series.values("hic")) == count
        return time.process_time() - start


def run() -> Iterator[Ratio]:
    long, short = mains(10**6), mains(10**5)
    yield Ratio(
        "Mean power of 1e6 samples, against a second", best_time(lambda: mean_power(*long), 3), 1, 1.5
    )
    tracemalloc.start()
    mean_power(*long)
    yield Ratio("Its memory, against 200 MB", tracemalloc.get_traced_memory()[1] / 1e6, 200, 1, "MB")
    tracemalloc.stop()
    if find_spec("uncertainties"):
        assert abs(mean_power(*short) / by_uncertainties(*short) - 1) < 1e-3
        ours, theirs = (
            best_time(lambda: mean_power(*short), 3),
            best_time(lambda: by_uncertainties(*short), 1),
        )
        yield Ratio("Mean power of 1e5 samples, against uncertainties", ours, theirs, 0.1)
    yield Ratio("500 shots of three axes, against a minute", shots(500), 60, 1)


if __name__ == "__main__":
    for ratio in run():
        print(ratio, flush=True)
