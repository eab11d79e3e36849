"""Each measurand's values and budget, against independent simulations."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats

import dynunc as du
from dynunc import gum

CASES = json.loads((Path(__file__).parents[1] / "reference/measurands.json").read_text("utf-8"))["cases"]
SHOCK = du.Signal.from_shape("half_sine", {"amplitude": 1000, "width": "1 ms"}, unit="m/s^2")


def accelerometer(f0=3e4, damping=0.05, S0=1):
    return du.load_model("accelerometer", {"S0": S0, "damping": damping, "f0": f0})


def lag(tau, K=1):
    return du.load_model("lag", {"K": K, "tau": tau})


def rows(budget):
    return {row.kind: row.contribution for row in budget.components}


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference(case):
    parameters = {key: du.Quantity(value, case["u"].get(key, 0)) for key, value in case["transducer"].items()}
    sensor = du.load_model("accelerometer", parameters)
    if "filter" in case:
        sensor *= du.load_model("butterworth4", case["filter"])
    share = [gum.Component("Reference", f"{100 * case['reference_u']} %")] if "reference_u" in case else []
    result = du.evaluate(
        sensor,
        du.Signal.from_shape(case["shape"], case["signal"]),
        duration=case["duration"],
        sample_rate=case.get("sample_rate"),
        measurand=case["measurand"],
        components=share,
    )
    m, found = result.measure(), rows(result.budget)
    assert (m.true, m.indicated) == pytest.approx((case["true"], case["indicated"]), rel=1e-4)
    assert result.budget.value == m.indicated
    assert result.budget.u == pytest.approx(case["combined_u"], rel=3e-3)
    for kind, key in (("parameters", "parameters"), ("sampling", "sampling"), ("standard", "reference")):
        assert found.get(kind, 0) == pytest.approx(case[key], rel=3e-3)
    assert m.corrected.value == pytest.approx(case["true"], rel=1e-4)
    assert "dynamic" not in rows(m.corrected)


@pytest.mark.parametrize("rate", [None, 2.5e3, 1e6])
@pytest.mark.parametrize("shape", ["half_sine", "gaussian"])
def test_a_peak_does_not_care_how_long_the_window_is(shape, rate):
    sensor = accelerometer(S0=du.Quantity(1, "2.5 %"))
    shock = du.Signal.from_shape(shape, {"amplitude": 1000, "width": "1 ms"})
    short, long = (
        du.evaluate(sensor, shock, duration=T, sample_rate=rate, measurand="peak").budget.U for T in (6e-3, 6)
    )
    assert long == pytest.approx(short, rel=1e-9)
    if rate != 2.5e3:
        assert short == pytest.approx(49, rel=0.01)


@pytest.mark.parametrize(
    "measurand", ["integral", "width", "peak_to_peak", {"kind": "srs", "frequency": 400}], ids=str
)
def test_a_long_window_is_sampled_as_a_short_one_is(measurand):
    short, long = (
        du.evaluate(lag(2e-5), SHOCK, duration=T, sample_rate=7.3e3, measurand=measurand).budget
        for T in (0.1, 100)
    )
    assert (long.value, rows(long)["sampling"]) == pytest.approx(
        (short.value, rows(short)["sampling"]), rel=1e-4
    )


def test_a_sample_rate_that_can_miss_the_shock_shows_in_u():
    shock = du.Signal.from_shape("half_sine", {"amplitude": 1000, "width": "0.5 ms"})
    m = du.evaluate(lag(1e-9), shock, duration=0.01, sample_rate=1e3).measure("peak")
    # Half of the positions miss it, and the others see a sine at an even phase.
    assert m.indicated == pytest.approx(1000 / math.pi, rel=3e-3)
    assert rows(m.budget)["sampling"] == pytest.approx(1000 * math.sqrt(1 / 4 - 1 / math.pi**2), rel=3e-3)


def test_a_delay_is_no_error_of_an_amplitude():
    sine = du.Signal.from_shape("sine", {"amplitude": 10, "frequency": 1e3, "phase": 0.3})
    low_pass = du.load_model("butterworth4", {"fc": 1e4})
    result = du.evaluate(low_pass, sine, duration=1)
    assert result.measure("amplitude").error == pytest.approx(10 / math.sqrt(1 + 1e-8) - 10, rel=1e-5)
    phase, expected = (
        result.measure("phase"),
        np.angle(signal.freqs(*signal.butter(4, 10, analog=True), [1])[1][0]),
    )
    assert (phase.true, phase.indicated, phase.unit) == (0, pytest.approx(expected), "rad")
    allowed = du.evaluate(low_pass, sine, duration=1, allow_delay=-expected / (2e3 * math.pi))
    assert allowed.measure("phase").error == pytest.approx(0, abs=1e-12)


def test_a_record_has_the_measurands_of_its_formula():
    times = np.arange(3000) / 1e6
    pulse = du.Signal.from_time("5*exp(-((t - 0.001)/0.0002)^2)")
    wave = du.Signal.from_time("1 + 2*sin(2*pi*3300*t + 0.5)")
    sensor = accelerometer(du.Quantity(2e4, 100), 0.5, du.Quantity(2, 0.01))
    of_pulse = [
        *("peak", "integral", "width"),
        {"kind": "rms", "start": 8e-4, "end": 1.3e-3},
        {"kind": "rise_time", "end": 1e-3},
        {"kind": "srs", "frequency": 900},
        {"kind": "mean", "start": 5.005e-4, "end": 9.007e-4},
    ]
    of_wave = [{"kind": "amplitude", "start": 1e-3}, {"kind": "phase", "start": 1e-3}]
    for formula, measurands in ((pulse, of_pulse), (wave, of_wave)):
        exact = du.evaluate(sensor, formula, duration=3e-3)
        for interpolation, tolerance in (("band-limited", 2e-6), ("linear", 1e-4)):
            samples = du.Signal.from_samples(formula.at(times), 1e6, interpolation=interpolation)
            record = du.evaluate(sensor, samples)
            for measurand in measurands:
                got, right = (own.measure(measurand) for own in (record, exact))
                assert got.true == pytest.approx(right.true, rel=tolerance)
                assert got.indicated == pytest.approx(right.indicated, rel=tolerance)
                assert got.budget.u == pytest.approx(right.budget.u, rel=2e-3)


def test_a_psd_has_an_rms_and_nothing_else():
    sensor = lag(1e-3, du.Quantity(1, 0.01))
    result = du.evaluate(sensor, du.Signal.from_psd([0, 1000], 0.04, unit="g"), measurand="rms")
    m, w = result.measure(), 2 * math.pi * 1e-3
    assert (m.true, m.indicated) == pytest.approx((math.sqrt(40), math.sqrt(0.04 * math.atan(1000 * w) / w)))
    assert rows(m.budget)["parameters"] == pytest.approx(0.01 * m.indicated)
    with pytest.raises(du.DynuncError, match="random input"):
        result.measure("peak")


def test_rise_time_and_width_of_jumps():
    step = du.evaluate(lag(0.2), du.Signal.from_shape("step", {"amplitude": -3}), duration=10).measure(
        "rise_time"
    )
    assert (step.true, step.indicated) == pytest.approx((0, 0.2 * math.log(9)), abs=1e-9)
    for start in (0, 0.3):
        pulse = du.Signal.from_shape("pulse", {"width": 1, "start": start})
        width = du.evaluate(lag(0.01), pulse, duration=1e4).measure("width", level=0.1)
        assert (width.true, width.indicated) == pytest.approx((1, 1 + 0.01 * math.log(9)), rel=1e-9)
    saw = du.Signal.from_shape("terminal_peak", {"width": "11 ms", "start": 2})
    assert du.evaluate(lag(1e-5), saw, duration=3).measure("width").true == pytest.approx(0.0099)


def test_a_list_of_frequencies_gives_a_shock_response_spectrum():
    frequencies = [100, 800, 5000]
    result = du.evaluate(accelerometer(), SHOCK, duration=0.02)
    curve, times = result.measure("srs", frequency=frequencies), np.linspace(0, 0.01, 20_001)
    for f, true in zip(frequencies, curve.true, strict=True):
        w = 2 * math.pi * f
        response = signal.lsim(([w / 10, w * w], [1, w / 10, w * w]), SHOCK.at(times), times)[1]
        assert true == pytest.approx(np.abs(response).max(), rel=1e-5)
    assert curve.budget.u == pytest.approx(np.abs(curve.error))


def test_static_components_reach_each_measurand_in_its_own_way():
    parts = [gum.Component("Meter", "2 m/s^2"), gum.Component("Gain", "1 %"), gum.Component("Clock", "3 us")]
    result = du.evaluate(lag(1e-9), SHOCK, duration=4e-3, components=parts, measurand="integral")
    area = 2 / math.pi
    assert result.budget.unit == "m/s"
    assert result.budget.u == pytest.approx(math.hypot(2 * 4e-3, 0.01 * area))
    assert "Clock" in result.warnings[0]
    assert result.measure("peak").budget.u == pytest.approx(math.hypot(2, 10))
    # An offset moves each crossing by 0.9 of itself over the slope there. A gain moves neither.
    slope = 1000 * math.pi / 1e-3 * math.sqrt(1 - 0.1**2)
    assert result.measure("width").budget.u == pytest.approx(math.hypot(3e-6, 2 * 0.9 * 2 / slope))
    with pytest.raises(du.DynuncError, match="Check the units"):
        du.evaluate(
            lag(1e-9), SHOCK, duration=4e-3, components=[gum.Component("Volts", "1 mV")], measurand="peak"
        )


def test_noise_is_whole_in_a_peak_and_averaged_in_a_mean():
    tau, density, rate = 2e-5, 0.02, 5e5
    result = du.evaluate(lag(tau), SHOCK, duration=2e-3, components=[gum.noise(density)])
    pole, rng = math.exp(-1 / (rate * tau)), np.random.default_rng(2)
    sigma = density / math.sqrt(4 * tau)
    noise = signal.lfilter([sigma * math.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=(4000, 1200)))[
        :, 200:
    ]
    reading = result.output_at(np.arange(1000) / rate)
    simulated = {
        "peak": noise[:, 0].std(),
        "mean": noise.mean(axis=1).std(),
        "integral": noise.sum(axis=1).std() / rate,
        "rms": np.sqrt(np.mean((reading + noise) ** 2, axis=1)).std(),
        "width": math.sqrt(2) * noise[:, 0].std() / (1000 * math.pi / 1e-3),
    }
    for kind, u in simulated.items():
        assert rows(result.measure(kind).budget)["noise"] == pytest.approx(
            u, rel=0.15 if kind == "width" else 0.05
        )
    # Miles' equation, once the noise has built up, within the draws' own scatter.
    late = du.evaluate(
        lag(tau), SHOCK.replace({"start": 0.02}), duration=0.03, components=[gum.noise(density)]
    )
    assert rows(late.measure("srs", frequency=1000).budget)["noise"] == pytest.approx(
        density * math.sqrt(math.pi / 2 * 1000 * 10.1), rel=0.05
    )


def test_draws_replace_first_order_where_it_fails():
    sensor = accelerometer(du.Quantity(1000, 30), 0.005)
    m = du.evaluate(sensor, du.Signal.from_shape("step"), duration=0.05).measure("value", time=0.02)
    w = 2 * math.pi * stats.norm.ppf((np.arange(4000) + 0.5) / 4000, 1000, 30)

    def step(w):
        turned = w * math.sqrt(1 - 0.005**2) * 0.02
        return 1 - np.exp(-0.005 * w * 0.02) * (np.cos(turned) + 0.005 * np.sin(turned))

    assert rows(m.budget)["parameters"] == pytest.approx(
        np.sqrt(np.mean((step(w) - step(2e3 * math.pi)) ** 2)), rel=0.03
    )
    assert "draws" in m.warnings[0]


@pytest.mark.parametrize("measurand", ["waveform", "peak"])
def test_a_parameter_keeps_its_degrees_of_freedom(measurand):
    sensor, step = lag(1e-9, du.Quantity(1, 0.01, dof=3)), du.Signal.from_shape("step")
    assert du.evaluate(sensor, step, duration=1, measurand=measurand).budget.k == pytest.approx(
        3.182, abs=1e-3
    )
