"""The engines do work that is shared once, and little work in few rounds. Calls are counted, not timed."""

import math
from unittest import mock

import numpy as np
import pytest
import scipy.fft

import dynunc as du
from dynunc.dynamic import workings_of
from dynunc.lti import Systems
from dynunc.lti._peak import first_reached
from dynunc.lti.sampled._of_formula import Intervals

SENSOR = du.load_model("accelerometer", {"f0": 25e3, "damping": 0.05})
HALF_SINE = du.Signal.from_shape("half_sine", {"width": 1e-3})
RECORD = du.Signal.from_samples(np.exp(-(((np.arange(400) - 200) / 20) ** 2)), 2e5)


def counted(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


def crossings(function, levels):
    curves, count = mock.Mock(side_effect=lambda _, t: function(t)), len(levels)
    times = first_reached(curves, np.arange(count), np.zeros(count), np.ones(count), levels, 1)
    return times, curves.call_count


@pytest.mark.parametrize(("count", "rounds"), [(1, 4), (200, 7)])
def test_smooth_crossings_take_few_rounds(count, rounds):
    levels = np.linspace(0.7, 0.1, count)
    times, taken = crossings(np.sin, levels)
    assert times == pytest.approx(np.arcsin(levels), abs=2e-13)
    assert taken <= rounds


@pytest.mark.parametrize("function", [np.sign, np.cbrt, lambda t: t**3, lambda t: np.maximum(t, 1e-6 * t)])
@pytest.mark.parametrize("count", [1, 200])
def test_a_crossing_that_no_secant_finds_is_found(function, count):
    times, _ = crossings(lambda t: function(t - 1 / math.pi), np.zeros(count))
    assert times == pytest.approx(1 / math.pi, abs=2e-13)


def test_a_spectrums_oscillators_are_solved_together():
    result = du.evaluate(SENSOR, HALF_SINE, duration=3e-3)
    with counted(Systems, "followed_by") as solved:
        result.measure("srs", frequency=np.geomspace(100, 1e4, 30))
    # The input and the reading, each behind two filters.
    assert solved.call_count == 4


def test_one_peak_takes_few_divisions():
    with counted(Intervals, "divided") as divided:
        du.evaluate(SENSOR, HALF_SINE, duration=3e-3, measurand="peak")
    assert divided.call_count <= 6


@pytest.mark.parametrize(("engine", "count"), [("y", 100), ("reading", 2)])
def test_a_few_values_of_a_record_need_no_fft(engine, count):
    response = getattr(workings_of(du.evaluate(SENSOR, RECORD)).measurement, engine)
    with counted(scipy.fft, "irfft") as transformed:
        response.at(np.linspace(1.1e-4, 1.234e-3, count))
    assert not transformed.called
