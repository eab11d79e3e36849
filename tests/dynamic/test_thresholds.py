"""Each test shows what goes wrong without one threshold of the engines, the measurands or the budget."""

import math

import numpy as np
import pytest

import dynunc as du
from dynunc import gum

IDEAL = du.load_model("ideal")
STEP = du.Signal.from_shape("step")


def lag(tau, K=1):
    return du.load_model("lag", {"K": K, "tau": tau})


def resonant(f0, damping, S0=1):
    return du.load_model("accelerometer", {"S0": S0, "f0": f0, "damping": damping})


def table_up_to(top):
    frequency = np.geomspace(top / 1e4, top, 60)
    gain = 1 / (1 + 1j * frequency / top)
    return du.CalibrationTable(frequency, np.abs(gain), np.angle(gain))


def test_an_uncertain_gain_leaves_a_designs_error_certain():
    designs = [resonant(f0, 0.3, du.Quantity(0.37, "3 %")) for f0 in (7, 11, 23)]
    entries = du.compare(designs, STEP, duration=1, measurand="peak").entries
    assert [entry.u_error for entry in entries] == [0, 0, 0]


def test_normal_draws_keep_the_normal_coverage_factor():
    noise = gum.noise(density=0.01, bandwidth=100)
    for tau in (0.1, 0.2, 0.3):
        result = du.evaluate(lag(tau), STEP, duration=1, sample_rate=200, components=[noise])
        assert result.budget.k == pytest.approx(1.959964, abs=1e-6)


def test_the_best_delay_of_a_leading_sine_is_nearly_a_period():
    lead, omega = du.Transducer.from_transfer("(1 + s/2000)/(1 + s/4000)"), 100 * math.pi
    sine, gain = du.Signal.from_time("sin(100*pi*t)"), (1 + 1j * omega / 2000) / (1 + 1j * omega / 4000)
    error = du.evaluate(lead, sine, duration=1, initial="steady", allow_delay="best").error
    assert error.rms == pytest.approx((abs(gain) - 1) / math.sqrt(2), rel=1e-6)


def test_parameters_that_are_often_unstable_are_refused():
    with pytest.raises(du.DynuncError, match="unstable model"):
        du.evaluate(resonant(10, du.Quantity(0.05, 0.06)), STEP, duration=1).measure("peak")


def test_a_value_near_a_crossing_does_not_resize_the_signal():
    """There the parameters move the value by more than it is."""
    case = {"duration": 2, "initial": "steady", "measurand": {"kind": "value", "time": 1.0475}}
    sensor, sine = lag(du.Quantity(0.05, "10 %")), du.Signal.from_time("sin(2*pi*t)")
    given = du.evaluate(sensor, sine, **case).budget
    assert pytest.approx(given.U) == du.evaluate(sensor, sine, value=4 * given.value, **case).budget.U


def test_a_value_under_strong_noise_finds_the_size_of_the_signal():
    case = {"duration": 1, "sample_rate": 2e3, "components": [gum.noise(density=0.1, bandwidth=1e3)]}
    small, large = (du.Signal.from_time(f"{size}*sin(20*pi*t)") for size in (1, 10))
    real = du.evaluate(lag(0.01), large, measurand="rms", **case).budget
    found = du.evaluate(lag(0.01), small, measurand="rms", value=real.value, **case).budget
    assert pytest.approx(real.U, rel=0.01) == found.U


def test_independent_linear_parameters_share_their_row_alone():
    sensor = resonant(du.Quantity(7, "0.1 %"), du.Quantity(0.3, "1 %"), du.Quantity(0.37, "3 %"))
    for time in (0.1, 0.2, 0.3):
        row = du.evaluate(sensor, STEP, duration=1).measure("value", time=time).budget.components[1]
        assert {part.name for part in row.parts} == {"S0", "f0", "damping"}


def test_parameters_without_effect_need_no_draws():
    sensor = resonant(du.Quantity(700, "3 %"), du.Quantity(0.3, "3 %"))
    assert du.evaluate(sensor, STEP, duration=1).measure().warnings == ()


def test_the_spectrum_of_under_two_periods_is_that_of_their_steps():
    square, steps = "sign(sin(2*pi*t))", "1 - 2*step(t - 0.5) + 2*step(t - 1)"
    case = {"duration": 1.3, "sample_rate": 5e3, "initial": "rest"}
    found, expected = (du.evaluate(IDEAL, du.Signal.from_time(x), **case).spectral for x in (square, steps))
    assert found.u_window == pytest.approx(expected.u_window, rel=1e-8)


def test_the_far_harmonics_of_a_square_wave_fall_as_their_series():
    """The odd ones above order n hold 4/(pi^2*n) of its mean square, and u_D^2 is half of that."""
    spectral = du.evaluate(IDEAL, du.Signal.from_time("sign(sin(2*pi*t))"), duration=1000).spectral
    orders = np.array([1e3, 1e4, 1e5])
    above = 1 - 2 * spectral.running(math.tau * orders) ** 2
    assert above == pytest.approx(4 / (math.pi**2 * orders), rel=0.01)


def test_a_record_that_ends_on_a_steep_rise_is_not_continued_without_bound():
    def rising(t):
        return np.exp((t - 999) / 3)

    record = du.Signal.from_samples(rising(np.arange(1000)), 1)
    times = np.arange(100.5, 900)
    assert du.evaluate(IDEAL, record).input_at(times) == pytest.approx(rising(times), abs=1e-3)


def test_the_steady_record_of_a_square_wave_starts_as_it_goes_on():
    """Prediction from its first flat part would miss the edge just before it."""
    square = np.where((np.arange(6000) + 5) % 1200 < 600, 1.0, -1.0)
    record = du.Signal.from_samples(square, 1, interpolation="linear")
    first, later = du.evaluate(lag(20), record, initial="steady").output_at([0, 1200])
    assert first == pytest.approx(later, abs=1e-6)


@pytest.mark.parametrize("f0", [3.3, 170])
def test_ringing_between_the_samples_is_found(f0):
    record = du.Signal.from_samples(1 + 0.5 * np.exp(-(((np.arange(400) - 200) / 20) ** 2)), 1)
    peak = du.evaluate(resonant(f0, 0.01), record, initial="rest").measure("peak")
    assert peak.indicated == pytest.approx(1 + math.exp(-math.pi * 0.01 / math.sqrt(1 - 1e-4)), rel=1e-6)


def test_a_sweep_takes_no_rounding_for_damping():
    undamped = du.Transducer.from_transfer("1/((1 + s/a)*(1 + z*s + s^2))", {"a": 1, "z": 1})
    grid = du.sweep(undamped, STEP, {"z": [0, 1], "a": np.linspace(0.3, 3, 20)}, duration=10)
    assert grid.valid.sum(axis=1).tolist() == [0, 20]


def test_a_table_follows_a_long_sine():
    sine = du.Signal.from_time("sin(2*pi*1000*t)")
    result = du.evaluate(table_up_to(2e3), sine, duration=4.5, initial="steady")
    assert result.output_at(1.0001) == pytest.approx((np.exp(0.2j * math.pi) / (1 + 0.5j)).imag, abs=2e-3)


def test_a_sine_that_a_tables_grid_would_alias_is_refused():
    with pytest.raises(du.DynuncError, match="cannot follow"):
        du.evaluate(table_up_to(1e4), du.Signal.from_time("sin(2*pi*1000*t)"), duration=1000)


def test_a_sines_peak_is_its_crest_and_not_its_trough():
    for frequency in range(3, 12):
        record = du.Signal.from_samples(np.sin(math.tau * frequency * np.arange(1000) / 1e3 + 1), 1e3)
        assert du.evaluate(IDEAL, record).measure("peak").true == pytest.approx(1, rel=1e-6)


def test_a_constant_has_no_rise_time():
    for level in (0.1, 0.3, 0.7, 1.1, 1e6 / 3):
        result = du.evaluate(lag(0.3), du.Signal.from_time(f"{level} + 1e-12*t"), duration=1)
        with pytest.raises(du.DynuncError, match="no rise time"):
            result.measure("rise_time")


def test_harmonics_do_not_leak_into_the_amplitude_of_a_short_record():
    phase = math.tau * 3.3 * np.arange(500) / 500
    trace = du.Signal.from_samples(np.sin(phase) + 0.2 * np.sin(2 * phase) + 0.1 * np.cos(3 * phase), 500)
    assert du.evaluate(IDEAL, trace).measure("amplitude").true == pytest.approx(1, rel=1e-6)


def test_a_sample_on_a_typed_time_is_inside_the_span():
    """In floats, 0.07 s at 100 Hz is 7.000000000000001 samples."""
    falling = du.Trace(du.Record(20.0 - np.arange(20), 100), noise=1e-6)
    assert falling.measure("maximum", start=0.07).indicated == pytest.approx(13, abs=1e-3)


def test_an_offset_has_no_bearing_on_a_rise_time():
    offset = gum.Component("Zero", 0.01)
    for tau in (0.01, 0.013, 0.03):
        rows = du.evaluate(lag(tau), STEP, duration=1, components=[offset]).measure("rise_time").budget
        assert "Zero" not in [row.name for row in rows.components]


def test_the_highest_sample_of_a_ringing_may_come_many_samples_later():
    """Four samples to a period drift slowly through its phase. The reference takes every sample."""
    ringing = du.Signal.from_time("exp(-t/5000)*sin(2*pi*0.2504*t)")
    times = np.arange(3000) + (np.arange(32)[:, None] + 0.5) / 32
    highest = (np.exp(-times / 5000) * np.sin(math.tau * 0.2504 * times)).max(axis=1)
    result = du.evaluate(IDEAL, ringing, duration=1e6, sample_rate=1)
    assert result.measure("maximum").indicated == pytest.approx(highest.mean(), rel=1e-6)


def test_a_baseline_at_a_jump_is_the_level_before_it():
    result = du.evaluate(IDEAL, du.Signal.from_time("2 + 3*step(t - 0.5)"), duration=1)
    assert result.measure("peak", start=0.5, baseline="start").true == pytest.approx(3)


def test_a_record_of_several_sines_is_right_between_its_first_samples():
    def sines(t):
        return sum(np.sin(omega * t + omega) for omega in (0.3, 0.7, 1.1, 1.6, 2.0))

    times = np.arange(0.5, 10)
    result = du.evaluate(IDEAL, du.Signal.from_samples(sines(np.arange(2000)), 1))
    assert result.input_at(times) == pytest.approx(sines(times), abs=1e-6)
