"""How often the statement holds on random ordinary problems, whose readings come from SciPy alone."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc import gum

SAMPLES, FINER, TRIALS = 300, 6, 150


def width(y):
    top, level = y.argmax(), y.max() / 2
    before, after = np.flatnonzero(y[:top] < level)[-1], top + np.flatnonzero(y[top:] < level)[0]
    rising = before + (level - y[before]) / (y[before + 1] - y[before])
    return (after - (level - y[after]) / (y[after - 1] - y[after]) - rising) / len(y)


READ = {
    "peak": np.max,
    "peak_to_peak": np.ptp,
    "mean": np.mean,
    "rms": lambda y: np.sqrt(np.mean(y**2)),
    "width": width,
}


def problem(rng, kind):
    """The share of simulated readings within U of the truth, and U over what 95 % needs."""
    shapes = ["half_sine", "haversine", "trapezoid"] + ([] if kind == "width" else ["sine"])
    shape, t = rng.choice(shapes), np.arange(SAMPLES * FINER) / (SAMPLES * FINER)
    given = du.Signal.from_shape(
        str(shape), {"frequency": 6} if shape == "sine" else {"width": 0.3, "start": 0.1}
    )
    mean = np.array([1, rng.uniform(30, 90), rng.uniform(0.1, 0.7)])
    u, deviation = mean * 10 ** rng.uniform(-2.5, -1.5, 3), 10 ** rng.uniform(-3.5, -1.7)
    bits, x = int(rng.choice([7, 10, 14])), given.at(t)

    parameters = dict(zip(("S0", "f0", "damping"), map(du.Quantity, mean, u), strict=True))
    parts = [
        gum.quantization(bits=bits, span=4),
        gum.noise(deviation / np.sqrt(SAMPLES / 2), bandwidth=SAMPLES / 2),
    ]
    measurand = {"kind": kind, "level": 0.5} if kind == "width" else kind
    options = {"duration": 1, "sample_rate": SAMPLES, "components": parts, "measurand": measurand}
    U = du.evaluate(du.load_model("accelerometer", parameters), given, **options).budget.U

    errors, step = [], 4 / 2**bits
    for gain, f0, damping in rng.normal(mean, u, (TRIALS, 3)):
        w, offset = 2 * np.pi * f0, rng.uniform(0, step)
        b, a, _ = signal.cont2discrete(([gain * w * w], [1, 2 * damping * w, w * w]), t[1], "foh")
        y = rng.normal(signal.lfilter(b[0], a, x)[rng.integers(FINER) :: FINER], deviation)
        errors.append(abs(READ[kind](np.round((y + offset) / step) * step - offset) - READ[kind](x)))
    return np.mean(np.array(errors) <= U), U / np.quantile(errors, 0.95)


@pytest.mark.parametrize("kind", READ)
def test_the_statement_holds_and_is_not_much_wider_than_it_needs(kind):
    rng = np.random.default_rng(list(READ).index(kind))
    covered, widths = np.transpose([problem(rng, kind) for _ in range(6)])
    assert covered.mean() >= 0.93
    assert covered.min() >= 0.85
    assert np.median(widths) < 1.4
