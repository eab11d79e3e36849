"""A long record joined by straight lines."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc.lti._responses import exponential_sum

VALUES = np.random.default_rng(4).normal(size=40_001)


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
