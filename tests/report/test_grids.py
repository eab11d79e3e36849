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


def test_a_long_wave_shows_one_edge_and_a_level_envelope():
    ringing = du.Transducer.from_transfer("1/(1 + 2e-6*s + 1e-10*s^2)")
    result = du.evaluate(ringing, du.Signal.from_shape("square", {"frequency": 1e3}), duration=10)
    (edge,) = (axes for axes in du.plot(result, "signals").axes if axes.get_title() == "The transient")
    assert edge.get_xlabel().endswith("µs")
    # Each edge is a step by 2, which a damping ratio of 0.1 overshoots.
    times, peak = times_of(result), 1 + 2 * np.exp(-0.1 * np.pi / np.sqrt(0.99))
    for part in range(100):
        assert result.output_at(times[times // 0.1 == part]).max() == pytest.approx(peak, rel=0.02)


def test_the_thinning_of_a_long_wave_is_not_taken_for_its_transient():
    lag = du.Transducer.from_transfer("1/(1 + 8e-5*s)")
    result = du.evaluate(lag, du.Signal.from_shape("square", {"frequency": 50}), duration=10)
    (edge,) = (axes for axes in du.plot(result, "signals").axes if axes.get_title() == "The transient")
    assert edge.get_xlabel().endswith("µs")
