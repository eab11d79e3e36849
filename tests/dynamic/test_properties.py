"""Seeded properties that any correct implementation has."""

import math

import numpy as np
import pytest
from scipy import integrate
from scipy import signal as sig

import dynunc as du

pytestmark = pytest.mark.parametrize("seed", range(8))


def draw(seed):
    """Coefficients (a, b) of order 1 to 6, and a damped sine's decay and frequency."""
    rng = np.random.default_rng(seed)
    pairs = -rng.uniform(0.5, 3, seed % 3) + 1j * rng.uniform(1, 9, seed % 3)
    poles = [*pairs, *pairs.conj(), *-rng.uniform(0.5, 9, 1 + seed % 2)]
    a, b = np.poly(poles).real, rng.uniform(0.5, 2, rng.integers(1, len(poles) + 1))
    return a, b, *rng.uniform([0.2, 1], [1, 6])


def figures(result):
    return np.array([result.spectral.u_window, result.error.rms, result.error.peak])


def test_parseval(seed):
    a, b, decay, w = draw(seed)
    signal = du.Signal.from_time("exp(-d*t)*sin(w*t)", {"d": decay, "w": w})
    duration = 2 * math.tau / w
    result = du.evaluate(
        du.Transducer.from_coefficients(a=a, b=b), signal, duration=duration, sample_rate=1e5
    )
    t = np.arange(30_000) * duration / 1000
    y = sig.lsim((b, a), np.exp(-decay * t) * np.sin(w * t) * (t < duration), t)[1]
    assert result.spectral.u_window**2 * 2 * duration == pytest.approx(integrate.simpson(y**2, x=t), rel=1e-4)
    assert result.spectral.energy == pytest.approx(
        result.spectral.u_window * math.sqrt(2 * duration), rel=1e-10
    )


def test_time_scale_gain_and_unit(seed):
    a, b, decay, w = draw(seed)

    def scaled(time, gain, size):
        stretch = {key: c * time ** np.arange(len(c))[::-1] for key, c in (("a", a), ("b", gain * b))}
        signal = du.Signal.from_time("A*exp(-d*t)*cos(w*t)", {"A": size, "d": decay / time, "w": w / time})
        return figures(
            du.evaluate(
                du.Transducer.from_coefficients(**stretch), signal, duration=4 * time, sample_rate=30 / time
            )
        )

    time, gain, size = 10 ** np.random.default_rng(seed).uniform(-9, 6, 3)
    assert scaled(time, -gain, size) == pytest.approx(scaled(1, 1, 1) * size * [gain, 1, 1], rel=1e-8, abs=0)


def test_image_formula_and_samples_agree(seed):
    a, b, decay, w = draw(seed)
    sensor, values = du.Transducer.from_coefficients(a=a, b=b, delay=0.1 * (seed % 2)), {"d": decay, "w": w}
    t = np.arange(8000) / 2000
    signals = [
        du.Signal.from_laplace("w/((s + d)^2 + w^2)", values),
        du.Signal.from_time("exp(-d*t)*sin(w*t)", values),
        du.Signal.from_samples(np.exp(-decay * t) * np.sin(w * t), 2000),
        du.Signal.from_samples(np.exp(-decay * t) * np.sin(w * t), 2000, interpolation="linear"),
    ]
    image, formula, *records = (
        figures(du.evaluate(sensor, s, duration=4, sample_rate=2000)) for s in signals
    )
    assert formula == pytest.approx(image, rel=1e-12)
    for record in records:
        assert record[1:] == pytest.approx(image[1:], rel=1e-5)
        # The sum that defines a record's transform is a rectangle rule, of first order in the interval.
        assert record[0] == pytest.approx(image[0], rel=1e-3)
