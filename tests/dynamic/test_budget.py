"""The combined budget, and u(t)."""

import math

import numpy as np
import pytest
from scipy import signal as sig
from scipy import stats

import dynunc as du
from dynunc import gum

LAG = du.Transducer.from_transfer("K/(1 + tau*s)", {"K": 4, "tau": 0.2})
STEP = du.Signal.from_shape("step", {"amplitude": 5}, unit="V")


def test_every_kind_of_component():
    parts = [
        gum.instrument(accuracy_class="0.1/0.01", range=10),
        gum.quantization(bits=12, span=20),
        gum.reference(U=0.012, k=2),
        gum.limit(half_width="30 mV"),
        gum.readings([4, 5, 6]),
    ]
    result = du.evaluate(LAG, STEP, duration=10, sample_rate=1e3, components=parts, measurand="waveform")
    static = (20 / 4096) ** 2 / 12 + 0.006**2 + 0.03**2 / 3 + 1 / 3
    variance = static + 0.0055**2 / 3 + 0.25
    budget = result.budget
    assert (budget.value, budget.u, budget.dof) == pytest.approx((5, math.sqrt(variance), 18 * variance**2))
    assert pytest.approx(stats.t.ppf(0.975, budget.dof) * budget.u) == budget.U
    assert sum(row.share for row in budget.components) == pytest.approx(1)
    t = np.array([0, 0.2, 9])
    e = 5 * np.exp(-t / 0.2)
    assert result.u_at(t) == pytest.approx(np.sqrt(static + (0.0009 * (5 - e) + 0.001) ** 2 / 3 + e**2))
    assert result.output_at(t) == pytest.approx(4 * (5 - e))


def test_the_spectral_term_is_in_the_inputs_unit():
    budget = du.evaluate(LAG, STEP, duration=10, dynamic="spectral").budget
    assert budget.u == pytest.approx(5 * math.sqrt(9.8 / 20))


def test_the_waveforms_value_is_the_inputs_peak():
    for formula, value in (("-2*sin(9*t)", 2), ("sin(9*t) - 3", -4)):
        assert du.evaluate(
            LAG, du.Signal.from_time(formula), duration=5, measurand="waveform"
        ).budget.value == pytest.approx(value)


def test_the_reading_is_an_input_of_an_equation():
    reading = du.evaluate(LAG, STEP, duration=10, measurand="waveform").quantity
    power = gum.propagate("V^2/R", {"V": reading, "R": du.Quantity("50 ohm")})
    assert (power.value, power.u) == pytest.approx((0.5, 0.1))


@pytest.mark.parametrize("r", [0, -0.8, 1])
@pytest.mark.parametrize(
    "signal", [STEP, du.Signal.from_samples(np.full(4000, 5), 2000)], ids=["formula", "record"]
)
def test_parameters_in_closed_form(signal, r):
    sensor = LAG.replace(
        {"K": du.Quantity(4, 0.04), "tau": du.Quantity(0.2, 0.01)}, correlations={("K", "tau"): r}
    )
    result = du.evaluate(sensor, signal, duration=2, initial="rest", measurand="waveform")
    t = np.linspace(0, 2, 20_001)
    decay = np.exp(-t / 0.2)
    by_gain, by_tau = 5 * (1 - decay) * 0.01, -5 * t / 0.2**2 * decay * 0.01
    variance = by_gain**2 + by_tau**2 + 2 * r * by_gain * by_tau
    assert result.u_at(t) == pytest.approx(np.sqrt(variance + 25 * decay**2))
    greater = max(np.trapezoid(variance, t) / 2, variance[-1])
    assert result.budget.components[-1].contribution == pytest.approx(math.sqrt(greater), rel=1e-5)


def test_an_uncertain_delay():
    delay = du.load_model("delay", {"tau": du.Quantity(0.5, 0.01)})
    result = du.evaluate(delay, du.Signal.from_time("3*t"), duration=2, allow_delay=0.5)
    assert result.u_at([0.2, 1]) == pytest.approx([0, 0.03])


def test_parameters_against_an_independent_monte_carlo():
    mean, u = np.array([2, 0.3, 10]), np.array([0.01, 0.01, 0.1])
    names = ["S0", "damping", "f0"]
    sensor = du.load_model(
        "accelerometer", {n: du.Quantity(m, s) for n, m, s in zip(names, mean, u, strict=True)}
    )
    sensor = sensor.replace(correlations={("damping", "f0"): 0.7})
    result = du.evaluate(sensor, du.Signal.from_shape("step"), duration=0.3)
    t = np.linspace(0, 0.3, 61)
    covariance = np.outer(u, u) * [[1, 0, 0], [0, 1, 0.7], [0, 0.7, 1]]
    S0, z, f0 = np.random.default_rng(0).multivariate_normal(mean, covariance, 40_000).T[:, :, None]
    w, root = math.tau * f0, np.sqrt(1 - z**2)
    readings = S0 / 2 * (1 - np.exp(-z * w * t) * np.sin(w * root * t + np.arccos(z)) / root)
    assert np.sqrt(result.u_at(t) ** 2 - result.error.at(t) ** 2)[1:] == pytest.approx(
        readings.std(axis=0)[1:], rel=0.02
    )
    check = result.monte_carlo(trials=100, rng=1)
    assert check.validated
    assert check.u == pytest.approx(
        math.sqrt(np.trapezoid(readings.var(axis=0), t) / 0.3), abs=3 * check.standard_error
    )
    assert not result.warnings
    assert sig.step((sensor.b, sensor.a), T=t)[1] == pytest.approx(result.output_at(t), abs=1e-9)


def test_the_waveforms_parameters_are_shifted_where_first_order_fails():
    """The ringing's phase wanders by many turns, where first order grows without bound."""
    ringing = du.load_model("accelerometer", {"S0": 1, "damping": 0.002, "f0": du.Quantity(100, 5)})
    result = du.evaluate(ringing, STEP, duration=1, measurand="waveform")
    check = result.monte_carlo(trials=30)
    assert not check.validated
    assert result.budget.components[-1].contribution >= check.u


@pytest.mark.parametrize("unit", ["g", "m/s^2", "km/s^2"])
def test_a_gain_with_a_unit_follows_the_signals_unit(unit):
    gain = du.Quantity("100 mV/g", "1 %")
    sensor = du.load_model("lag", {"K": gain, "tau": 1e-3})
    result = du.evaluate(sensor, du.Signal.from_shape("step", {"amplitude": "50 gn"}, unit=unit), duration=1)
    assert result.output_at(1) == pytest.approx(5)
    assert result.u_at(1) / result.input_at(1) == pytest.approx(0.01)
    with pytest.raises(du.DynuncError, match="K is per m/s"):
        du.evaluate(sensor, STEP, duration=1)


@pytest.mark.parametrize(
    ("sensor", "signal", "options", "words"),
    [
        ({"S0": 1, "f0": 100}, {"width": 11}, {}, "pulse ends at 11 s"),
        ({"S0": 1, "f0": 100}, {"width": 1, "start": 2}, {}, "never changes"),
        ({"S0": 1, "f0": 100}, {"width": 1}, {"allow_delay": 0.6}, "half the window"),
    ],
)
def test_warns_of_a_window_that_does_not_suit_the_pulse(sensor, signal, options, words):
    sensor = du.load_model("accelerometer", sensor | {"damping": 0.2})
    result = du.evaluate(sensor, du.Signal.from_shape("half_sine", signal), **{"duration": 1} | options)
    assert any(words in note for note in result.warnings)


def test_the_report_of_a_random_input_names_the_convention(tmp_path):
    result = du.evaluate(LAG, du.Signal.from_psd([1, 2], 1))
    assert "is a convention" in du.save_report(result, tmp_path / "r.html").read_text("utf-8")


def test_a_static_reading_outside_a_converters_span_is_refused():
    def warnings(value):
        return gum.combine(value, [gum.quantization(bits=12, span="4-20 mA")]).warnings

    with pytest.raises(du.DynuncError, match="converter clips"):
        warnings("0.021 A")
    assert not warnings("0.019 A") + warnings("0 mA")
