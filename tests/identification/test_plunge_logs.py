"""Plunges as a logger keeps them: in the input's own unit, and with the way back."""

import re

import numpy as np
import pytest
from scipy import optimize, signal, special

import dynunc as du

T = np.arange(1200) / 10


def lag(start, tau):
    return 60 * -np.expm1(-np.maximum(T - start, 0) / tau)


def logged(values, unit="degC"):
    return du.Record(np.random.default_rng(0).normal(20 + values, 0.05), 10, unit)


def test_readings_in_degrees_have_the_gain_1_and_volts_have_none():
    fit = du.fit_step("lag", logged(lag(10, 5)))
    assert [note[:8] for note in fit.warnings] == ["Assumed:"]
    level = du.restore(fit, logged(lag(10, 5))).at(18)
    assert abs(level.value - 80) < 2 * level.u < 2
    volts = du.fit_step("lag", logged(lag(10, 5), "V"))
    assert "height" in "".join(volts.warnings)
    assert "Example" not in "".join(volts.warnings)
    with pytest.raises(du.DynuncError, match="example's value for K"):
        du.restore(volts, logged(lag(10, 5), "V"))


@pytest.mark.parametrize("model", ["thermometer", None])
@pytest.mark.parametrize(("back", "in_air"), [(70, 30), (112, 40), (22, 60)])
def test_the_way_back_is_refused_with_the_time_to_crop_at(model, back, in_air):
    inside = lag(10, 5)
    record = logged(np.where(back > T, inside, inside[back * 10] * (1 - lag(back, in_air) / 60)))
    with pytest.raises(du.DynuncError, match=r"turns back.*crop") as refusal:
        du.fit_step(model, record)
    end = float(re.search(r"after ([\d.]+) s", str(refusal.value))[1])
    t63 = du.fit_step(model, du.Record(record.values[end >= T], 10, "degC")).response_times["t63"]
    assert abs(t63.value - 5) < 3 * t63.u < 0.2


def test_a_bath_that_cools_a_little_is_in_u():
    t63 = du.fit_step("thermometer", logged(lag(10, 5) * (1 - T / 4000))).response_times["t63"]
    assert abs(t63.value - 5) < 2 * t63.u


@pytest.mark.parametrize("seed", range(3))
def test_response_times_count_a_lag_that_leaves_the_residuals_white(seed):
    """A slab has countless lags, and two of them with a delay follow it to about the noise."""
    t, n = np.arange(600) / 20, np.arange(100)[:, None]

    def slab(t):
        return 2 * ((-1.0) ** n * special.erfc((n + 0.5) * np.sqrt(7 / np.maximum(t, 1e-9)))).sum(axis=0)

    y = np.random.default_rng(seed).normal(20 + 50 * slab(t - 3), 0.05)
    t50 = du.fit_step("lag*lowpass*delay", y, sample_rate=20, start=3).response_times["t50"]
    assert abs(t50.value - optimize.brentq(lambda t: slab(t)[0] - 0.5, 1, 5)) < 2 * t50.u


@pytest.mark.parametrize("seed", range(6))
def test_an_overshoot_in_slow_noise_is_no_way_back(seed):
    wander = signal.lfilter([0.44], [1, -0.9], np.random.default_rng(seed).normal(0, 0.02, 600))
    y = np.r_[np.zeros(100), signal.step(([1], [1, 0.1, 1]), T=np.arange(500) * np.pi / 10)[1]] + wander
    f0 = du.fit_step("accelerometer", y, sample_rate=20, height=1).transducer.parameters["f0"]
    assert abs(f0.value - 1) < 3 * f0.u
