"""The points of a plotted curve are enough to draw it."""

import numpy as np
import pytest

import dynunc as du
from dynunc.report.views._grids import time_curve, times_of

LAG = du.Transducer.from_transfer("1/(1 + 0.002*s)")


def under_sine(frequency):
    return du.evaluate(LAG, du.Signal.from_time("sin(2*pi*f*t)", {"f": frequency}), duration=1)


def test_the_ripple_of_u_d_in_time_is_followed():
    result, fine = under_sine(140), np.linspace(0.5, 0.55, 200)
    exact = result.spectral.curve(fine)
    assert np.interp(fine, *time_curve(result, "density")) == pytest.approx(exact, abs=0.2 * np.ptp(exact))


def test_too_many_ripples_keep_their_outline_throughout():
    result = under_sine(1000)
    times, curve = time_curve(result, "density")
    first = times[times > 0.5][0]
    exact = result.spectral.curve(np.linspace(first, first + 1e-3, 100))
    assert np.ptp(curve[(times >= first) & (times < first + 1e-3)]) == pytest.approx(np.ptp(exact), rel=0.2)


def test_a_long_wave_has_whole_periods_at_its_end_and_its_extremes_throughout():
    lag = du.Transducer.from_transfer("1/(1 + 1e-6*s)")
    result = du.evaluate(lag, du.Signal.from_shape("sawtooth", {"frequency": 1e4}), duration=10)
    times = times_of(result)
    # A sawtooth runs from -1 to 1, and crosses 0 twice in a period.
    last, middle = times[times > 10 - 10e-4], times[(times > 5) & (times < 5.05)]
    assert np.count_nonzero(np.diff(result.input_at(last) > 0)) == pytest.approx(20, abs=1)
    assert np.ptp(result.input_at(middle)) == pytest.approx(2, rel=0.01)
