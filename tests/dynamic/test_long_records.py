"""A long record joined by straight lines, which is convolved by blocks."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc.lti._long_fft import fft_magnitudes
from dynunc.lti._modal_convolution import convolved, whole_blocks
from dynunc.lti._responses import exponential_sum

VALUES = np.random.default_rng(4).normal(size=40_001)
KERNELS = {
    "quick and slow": (lambda n: np.exp(-n / 0.7) - 3 * np.exp(-n / 9e4) + 1, [0], 3),
    "ringing": (lambda n: np.exp(-n / 3e4) * np.sin(2.9 * n), [0], 2),
    "a beat": (lambda n: np.sin(1e-2 * n) - np.sin(1.001e-2 * n), [0], 4),
    "a repeated pole": (lambda n: (n / 300) ** 4 * np.exp(-n / 300), [0], 5),
    "delayed": (lambda n: np.exp(-np.abs(n - 1279.5) / 40) * (n > 1279.5) - 1, [0, 1279.5], 2),
    "a kink on a block's edge": (lambda n: np.exp(-np.abs(n - 256) / 2) * (n >= 256), [0, 256], 1),
    "delayed past the end": (lambda n: 1.0 * (n > 5e4), [0, 5e4], 1),
}


@pytest.mark.parametrize("name", KERNELS)
def test_blocks_give_what_an_fft_gives(name):
    kernel, kinks, modes = KERNELS[name]
    expected = signal.fftconvolve(VALUES, kernel(np.arange(len(VALUES), dtype=float)))[: len(VALUES)]
    found = np.empty(whole_blocks(len(VALUES)))
    convolved(np.pad(VALUES, (0, len(found) - len(VALUES))), kernel, np.array(kinks, float), modes, found)
    assert np.abs(found[: len(VALUES)] - expected).max() <= 1e-9 * np.abs(expected).max()


@pytest.mark.parametrize("least", [40_001, 2**16, 2**16 + 2, 69_000, 300_007])
def test_short_ffts_give_the_magnitudes_of_a_long_one(least):
    found, length = fft_magnitudes(VALUES, least)
    assert least <= length < 1.1 * least
    assert found == pytest.approx(np.abs(np.fft.rfft(VALUES, length)), abs=1e-10)


@pytest.mark.parametrize("denominator", [[1e-6, 1e-5, 1], np.poly([-30, -30.001, -3e4]) / 2.7e7])
def test_the_output_is_that_of_a_simulation(denominator):
    times = np.arange(len(VALUES)) / 1e3
    expected = signal.lsim(([1], denominator), VALUES, times)[1]
    record = du.Signal.from_samples(VALUES, 1e3, interpolation="linear")
    result = du.evaluate(du.Transducer.from_coefficients(a=denominator, b=[1]), record, initial="rest")
    assert result.output_at(times) == pytest.approx(expected, abs=1e-8)


def test_a_sum_of_exponentials_is_its_definition():
    angles = np.array([0, 1e-7, 0.3, -2.9, 40.0])
    expected = np.exp(1j * np.outer(angles, np.arange(len(VALUES)))) @ VALUES
    assert exponential_sum(VALUES, angles) == pytest.approx(expected, abs=1e-7)
