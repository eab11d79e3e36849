"""What `evaluate` states when it is told nothing more than the transducer and the signal."""

import math

import numpy as np
import pytest
from scipy import integrate, signal

import dynunc as du
from dynunc import gum

S = du.Signal
T = np.arange(2000) / 1000


def lag(tau, K=1):
    return du.load_model("lag", {"K": K, "tau": tau})


def accelerometer(f0, damping, S0=1):
    return du.load_model("accelerometer", {"S0": S0, "damping": damping, "f0": f0})


def second_order(f0, damping, lead=0):
    w = math.tau * f0
    return [lead * w, w * w] if lead else [w * w], [1, 2 * damping * w, w * w]


@pytest.mark.parametrize(
    ("given", "kind", "true"),
    [
        (S.from_shape("half_sine", {"amplitude": -3, "width": 0.1}), "peak", -3),
        (S.from_shape("half_sine", {"width": 2}), "peak", 1),
        (S.from_shape("gaussian", {"width": 0.1}), "peak", 1),
        (S.from_time("t*exp(-10*t)"), "peak", 0.1 / math.e),
        (S.from_time("100 - 60*exp(-((t - 1)/0.1)^2)"), "minimum", 40),
        (S.from_time("-9 + step(t - 0.5) - step(t - 1)"), "maximum", -8),
        (S.from_shape("step", {"amplitude": 4}), "value", 4),
        (S.from_laplace("1/s^2"), "value", 2),
        (S.from_time("7 + 2*cos(30*t)"), "amplitude", 2),
        (S.from_shape("triangle", {"frequency": 5}), "rms", 3**-0.5),
        (S.from_time("sin(10*pi*t) + sin(26*pi*t)"), "rms", 1),
        (S.from_psd([10, 110], 0.09), "rms", 3),
        (S.from_samples(np.sin(20 * np.pi * T), 1000), "rms", 0.5**0.5),
        (S.from_samples(np.tanh(20 * (T - 1)), 1000), "value", 1),
    ],
)
def test_the_signal_chooses_the_measurand(given, kind, true):
    result = du.evaluate(lag(1e-3), given, duration=2)
    assert (result.measurand, result.measure().true) == (kind, pytest.approx(true, rel=1e-4))
    assert abs(result.budget.value - true) <= result.budget.U + 1e-6
    assert result.spectral.u > 0


def test_a_shock_is_stated_as_it_reads_however_long_the_window():
    shock, t = S.from_shape("half_sine", {"amplitude": 1000, "width": 1e-3}), np.linspace(0, 2e-3, 8001)
    read = signal.lsim(second_order(2e3, 0.05), shock.at(t), t)[1].max()
    assert du.evaluate(accelerometer(2e3, 0.05), shock, duration=10).budget.value == pytest.approx(
        read, rel=1e-5
    )


@pytest.mark.parametrize("options", [{"measurand": "waveform"}, {"dynamic": "error"}])
def test_the_waveforms_statement_has_no_value(options):
    result = du.evaluate(lag(0.2), S.from_shape("step", {"amplitude": 5}, unit="V"), duration=10, **options)
    assert result.budget.statement == "U of a typical instant = 0.98 V, k = 1.96, p = 95 %"


def test_a_statement_names_a_nonlinear_drive():
    cups = du.Transducer.from_equation("w' + w = v^2", {}, input="v")
    statement = du.evaluate(cups, S.from_shape("step", {"amplitude": 3}), duration=5).budget.statement
    assert statement.startswith("value of v^2 = 8.94")


@pytest.mark.parametrize(
    ("formula", "level"),
    [
        ("293.15 + 2*sin(0.1*t)", 293.15),
        ("20 + 5*cos(t)", 25),
        ("20 + t/6", 20),
        ("20 + 80*step(t)", 20),
        ("100 - 80*step(-t)", 20),
        ("3*(1 + 0.5*sin(t))", 3),
        ("(2 + t)^2", 4),
        ("4 + sqrt(t)", 4),
        ("1 + sin(t)/t", 2),
        ("5 + sign(sin(t))", 4),
        ("1 - exp(-t)", 0),
        ("5", 0),
        ("cos(t)", 0),
        ("(20 + t)*step(t)", 0),
        ("1/(1 + t)", 0),
    ],
)
def test_a_formula_with_a_constant_term_starts_settled(formula, level):
    result = du.evaluate(lag(1), S.from_time(formula), duration=7)
    assert result.output_at(0) == pytest.approx(level, abs=1e-6)
    assert du.evaluate(lag(1), S.from_time(formula), duration=7, initial="rest").output_at(
        0
    ) == pytest.approx(0, abs=1e-6)


def test_the_course_starts_from_rest():
    derivation = du.derive(lag(1), S.from_time("20 + t"), duration=5, sample_rate=100)
    assert derivation.evaluation.output_at(0) == pytest.approx(0)


@pytest.mark.parametrize(
    "plunge",
    [
        S.from_shape("step", {"amplitude": 100, "start": 10}, unit="degC"),
        S.from_shape("pulse", {"amplitude": 100, "start": 10, "width": 20}, unit="degC"),
        S.from_shape("square", {"amplitude": 100, "start": 10, "frequency": 0.02}, unit="degC"),
        S.from_time("100*step(t - 10)", unit="degC"),
        S.from_laplace("100*exp(-10*s)/s", unit="degC"),
    ],
    ids=["step", "pulse", "square", "formula", "image"],
)
def test_a_temperature_jumps_only_from_a_given_level(plunge):
    with pytest.raises(du.DynuncError, match="had before as initial"):
        du.evaluate(lag(5), plunge, duration=60)
    mended = du.evaluate(lag(5), plunge, duration=60, initial="293.15 K")
    assert mended.output_at([9, 15]) == pytest.approx([20, 100 - 80 / math.e])
    assert du.evaluate(lag(5), plunge, duration=60, initial=0).output_at(15) == pytest.approx(
        100 - 100 / math.e
    )


@pytest.mark.parametrize(
    ("shape", "unit"), [("half_sine", "K"), ("gaussian", "degC"), ("pulse", "delta_degC")]
)
def test_a_change_of_temperature_needs_no_level(shape, unit):
    assert du.evaluate(
        lag(1e-3), S.from_shape(shape, {"width": 1}, unit=unit), duration=6
    ).measure().true == pytest.approx(1)


@pytest.mark.parametrize(("frequency", "q"), [(5, 10), (20, 10), (170, 2), (60, 1), (30, 500)])
@pytest.mark.parametrize("level", [0, -30])
def test_a_shock_response_swings_on_after_the_window(frequency, q, level):
    formula = f"{level} + 1000*sin(pi*(t - 0.0005)/0.001)^2*(step(t - 0.0005) - step(t - 0.0015))"
    shock, t = S.from_time(formula), np.r_[np.linspace(0, 2e-3, 2001), 1 / frequency]
    system = signal.StateSpace(signal.TransferFunction(*second_order(frequency, 0.5 / q, 1 / q)))
    _, during, states = signal.lsim(system, shock.at(t[:-1]) - level, t[:-1])
    after = signal.lsim(system, 0, np.linspace(0, t[-1], 4001), X0=states[-1])[1]
    right, samples = np.abs(level + np.r_[during, after]).max(), shock.at(np.arange(400) / 2e5)
    srs, fast = {"kind": "srs", "frequency": frequency, "q": q}, lag(1e-9, du.Quantity(1, 0.01))
    results = [
        du.evaluate(fast, shock, duration=2e-3).measure(srs),
        du.evaluate(fast, shock, duration=2e-3, sample_rate=2e5).measure(srs),
        du.evaluate(fast, S.from_samples(samples, 2e5), initial=level).measure(srs),
        du.restore(fast, samples, sample_rate=2e5, noise=0, cutoff="none", offset=0).measure(srs),
    ]
    assert [each.indicated for each in results] == pytest.approx([right] * 4, rel=1e-4)
    assert [each.budget.u for each in results] == pytest.approx([0.01 * right] * 4, rel=0.01)
    assert (
        pytest.approx(0.0196 * right, rel=1e-3)
        == du.sweep(fast, shock, {"tau": [1e-9, 1e-8]}, duration=2e-3, measurand=srs).U
    )


@pytest.mark.parametrize("start", [-0.5, 1.7e9])
def test_a_records_times_are_its_own(start, tmp_path):
    record = du.Record(np.exp(-(((T - 0.75) / 0.05) ** 2)), 1000, start=start)
    given = S.from_samples(record)
    result, top = du.evaluate(lag(1e-4), given), start + 0.75
    assert (given.at(top), result.input_at(top), result.measure("value", time=top).true) == pytest.approx(
        (1, 1, 1)
    )
    assert result.measure("integral", end=top).true == pytest.approx(0.025 * math.sqrt(math.pi), rel=1e-4)
    assert result.measure("value", time=top).options == {"time": top}
    assert abs(result.error.peak_time - top) == pytest.approx(0.05 / math.sqrt(2), abs=3e-4)
    assert result.u_at(result.error.peak_time) == pytest.approx(result.error.peak, rel=1e-4)
    assert du.save_report(result, tmp_path / "report.html").exists()
    with pytest.raises(du.DynuncError, match="outside the window"):
        result.measure("value", time=start + 2.1)


@pytest.mark.parametrize(
    ("formula", "measurand", "options"),
    [
        ("A*sin(20*t)", "amplitude", {}),
        ("A*sin(20*t)", "rms", {"components": [gum.quantization(bits=8, span="±40"), gum.noise(0.01)]}),
        ("A*t*exp(-10*t)", "peak", {"sample_rate": 30}),
        ("A*t*exp(-10*t)", "integral", {}),
        ("293.15 + A*step(t)", {"kind": "value", "time": 0.1}, {}),
        ("293.15 + A*sin(20*t)", "peak", {"initial": "steady"}),
    ],
)
@pytest.mark.parametrize("size", [50, 0.2])
def test_the_errors_scale_with_the_users_value(formula, measurand, options, size):
    sensor = lag(du.Quantity(0.05, "5 %"), du.Quantity(1, 1e-4))
    options = {"duration": math.tau, "measurand": measurand, **options}
    real = du.evaluate(sensor, S.from_time(formula, {"A": size}), **options)
    told = du.evaluate(sensor, S.from_time(formula, {"A": 1}), value=real.budget.value, **options)
    assert pytest.approx(real.budget.U, rel=0.03) == told.budget.U
    assert told.measure().corrected.value == pytest.approx(real.measure().true, rel=0.03)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"measurand": "width", "value": 3}, "no other size of it reads 3"),
        ({"measurand": "rms", "value": -3}, "no other size of it reads -3"),
        ({"value": 10, "components": [gum.quantization(bits=12, span="±10")]}, "end of the range"),
    ],
)
def test_a_value_that_no_size_explains_is_refused(options, words):
    with pytest.raises(du.DynuncError, match=words):
        du.evaluate(lag(1e-3), S.from_shape("half_sine", {"width": 1}), duration=2, **options)


def test_a_clock_moves_a_value_and_a_phase():
    sine, clock = S.from_shape("sine", {"frequency": 5}), gum.Component("Clock", "10 us")
    result = du.evaluate(lag(1e-12), sine, duration=1, components=[clock])
    assert result.measure("value", time=0.2).budget.u == pytest.approx(10 * math.pi * 1e-5, rel=1e-5)
    assert result.measure("phase").budget.u == pytest.approx(10 * math.pi * 1e-5, rel=1e-5)


@pytest.mark.parametrize(
    ("shape", "kind"), [("half_sine", "peak"), ("half_sine", "rms"), ("sine", "rms"), ("step", None)]
)
def test_above_a_models_calibration_counts_the_same_in_a_long_window(shape, kind, tmp_path):
    (tmp_path / "model.toml").write_text('transfer = "1/(1 + s/1e6)"\ncalibrated_to = 5000')
    sensor = du.load_model(tmp_path / "model.toml")
    given = S.from_shape(shape, {"half_sine": {"width": 2e-4}, "sine": {"frequency": 6e3}, "step": {}}[shape])
    short, long = (du.evaluate(sensor, given, duration=T, measurand=kind).budget for T in (0.1, 300))
    assert long.relative_u == pytest.approx(short.relative_u, rel=0.02, abs=1e-4)
    if shape == "sine":
        # An error of 20 % and of unknown phase.
        assert long.relative_u == pytest.approx(0.2 / math.sqrt(2), rel=0.02)


def test_a_tube_that_resonates_is_refused_until_it_is_a_line():
    sizes, sine = {"l": "1 m", "d": "1.37 mm", "V": "50 mm^3"}, S.from_shape("sine", {"frequency": 50})
    with pytest.raises(du.DynuncError, match="Use the model pressure_line"):
        du.evaluate(du.load_model("pressure_tube", sizes), sine, duration=1)
    assert du.evaluate(du.load_model("pressure_line", sizes), sine, duration=1).budget.value > 1.3


@pytest.mark.parametrize("frequency", [1, 20, 200])
def test_a_turbine_holds_its_nonlinear_truth_near_its_working_point(frequency):
    meter = du.load_model("turbine_flowmeter", {"J": 2e-6, "D": 0.1, "A": 3e4, "Q0": 1e-3})
    wide, narrow = (
        S.from_time(f"60*(1 + {swing}*sin(2*pi*{frequency}*t))", unit="L/min") for swing in (0.5, 0.2)
    )
    with pytest.raises(du.DynuncError, match="holds within 25 %"):
        du.evaluate(meter, wide, duration=1)
    t = np.linspace(0, 1, 4001)

    def rotor(time, read):
        flow = 1 + 0.2 * np.sin(math.tau * frequency * time)
        return flow * (flow - read) / 0.02

    read = 60 * integrate.solve_ivp(rotor, (0, 1), [1], t_eval=t, rtol=1e-7).y[0].mean()
    mean = du.evaluate(meter, narrow, duration=1, measurand="mean").budget
    assert abs(read - 60) < mean.U < 2.5


@pytest.mark.parametrize("kind", ["peak", "integral", "rms", "width"])
def test_a_filled_gap_is_in_u(kind, tmp_path):
    t, bell = np.arange(200) / 100, S.from_time("exp(-((t - 1)/0.04)^2)")
    kept = np.abs(t - 1) > 0.015
    np.savetxt(tmp_path / "gap.csv", np.c_[t, bell.at(t)][kept], "%.8f", ",", header="t,y", comments="")
    stated = du.evaluate(lag(1e-6), S.from_file(tmp_path / "gap.csv", resample=True), measurand=kind).budget
    true = du.evaluate(lag(1e-6), bell, duration=2).measure(kind).true
    assert 1e-3 * true < abs(stated.value - true) < stated.U < 0.5 * true


def test_a_clipped_record_gives_no_statement_where_it_is_clipped(tmp_path):
    result = du.evaluate(lag(1e-5), S.from_samples(np.minimum(np.exp(-(((T - 0.5) / 0.1) ** 2)), 0.8), 1000))
    with pytest.raises(du.DynuncError, match="sits at its converter's limit"):
        result.measure()
    with pytest.raises(du.DynuncError, match="sits at its converter's limit"):
        du.evaluate(lag(1e-5), result.signal, measurand="waveform").budget  # noqa: B018
    mended = du.evaluate(lag(1e-5), result.signal, measurand={"kind": "peak", "start": 0.6})
    assert mended.measure().true == pytest.approx(1 / math.e)
    assert du.save_report(mended, tmp_path / "report.html").exists()


def test_a_small_baseline_may_be_an_offset():
    pulse = S.from_shape("haversine", {"amplitude": 500, "width": 0.2, "start": 0.4}).at(T)
    small, large = (
        du.evaluate(lag(1e-6), S.from_samples(pulse + level, 1000), measurand="integral").budget
        for level in (12, 1200)
    )
    assert (small.value, small.u) == pytest.approx((50 + 24, 24))
    assert large.u < 1e-3


def test_a_rounded_sample_rate_is_in_times_and_integrals():
    record = du.Record(np.exp(-(((T - 1) / 0.1) ** 2)), 1000, u_sample_rate=2)
    result = du.evaluate(lag(1e-9), S.from_samples(record))
    relative = [result.measure(kind).budget.relative_u for kind in ("integral", "width", "peak")]
    assert relative == pytest.approx([0.002, 0.002, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("time", "initial", "kind", "true"),
    [
        ("5*step(t - 1) + 0.01*sin(100*pi*t)", None, "value", 5),
        ("5*t*exp(1 - 20*t)*20 + 0.0001*sin(100*pi*t)", None, "peak", 5),
        ("5*step(t - 1) + 2*sin(100*pi*t)", None, "amplitude", 2),
        ("1000 + 0.01*sin(100*pi*t)", "rest", "amplitude", 0.01),
        ("80*(step(t - 0.5) - step(t - 1))", 30, "peak", 80),
    ],
)
def test_neither_a_ripple_nor_a_first_level_hides_the_event(time, initial, kind, true):
    result = du.evaluate(lag(1e-3), S.from_time(time), duration=2, initial=initial)
    assert (result.measurand, result.measure().true) == (kind, pytest.approx(true, rel=1e-4))


@pytest.mark.parametrize(
    ("time", "read"),
    [
        ("min(20 + 2*t, 60)", 26 - 2 * (1 - math.exp(-3))),
        ("max(100 - t, 95)", 97 + (1 - math.exp(-3))),
    ],
)
def test_a_ramp_to_a_limit_starts_settled(time, read):
    assert du.evaluate(lag(1), S.from_time(time, unit="degC"), duration=3).budget.value == pytest.approx(read)


@pytest.mark.parametrize(
    "pulse",
    [
        100 * np.sin(np.pi * T / 1.5) ** 2 * (T < 1.5),
        100 * np.sin(np.pi * T / 2) ** 2,
        100 * (T > 0.2) * (np.exp(-2 * (T - 0.2)) - np.exp(-20 * (T - 0.2))),
    ],
    ids=["early", "fills the record", "long tail"],
)
def test_the_foot_of_a_pulse_is_no_baseline(pulse):
    budget = du.evaluate(lag(1e-6), S.from_samples(pulse, 1000), measurand="integral").budget
    assert budget.value == pytest.approx(np.trapezoid(pulse, T), rel=1e-4)
    assert budget.u < 1e-4 * budget.value


@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("order", [1, -1])
def test_one_quiet_end_shows_an_offset(order, noise):
    values = 2 + 100 * np.sin(np.pi * T / 0.6) * (T < 0.6) + np.random.default_rng(0).normal(0, noise, len(T))
    budget = du.evaluate(lag(1e-6), S.from_samples(values[::order], 1000), measurand="integral").budget
    assert (budget.value, budget.u) == pytest.approx((120 / np.pi + 4, 4), rel=0.05)


def test_a_loggers_mark_in_an_array_is_refused():
    values = 21 + np.sin(np.pi * T)
    values[700] = -9999
    with pytest.raises(du.DynuncError, match="sample 700, counted from 0, is -9999"):
        S.from_samples(values, 1000)
    with pytest.raises(du.DynuncError, match="is -9999"):
        du.restore(lag(1e-3), values, sample_rate=1000)
    values[700] = (values[699] + values[701]) / 2
    mended = du.evaluate(lag(1e-6), S.from_samples(values, 1000), measurand="mean")
    assert mended.budget.value == pytest.approx(21, rel=1e-5)
    assert S.from_samples(np.where(T < 1.8, 99, -99), 1000).at([1.9]) == pytest.approx(-99)


def test_a_converter_behind_a_gain_is_not_read_past_its_ends():
    def peak(time, span, K="100 mV/kPa"):
        parts = [gum.quantization(bits=16, span=span)]
        given = S.from_time(time, unit="kPa")
        return du.evaluate(lag(1e-6, K), given, duration=1, components=parts, measurand="peak").budget.value

    assert peak("30*sin(pi*t)", "-1 to 5 V", "-100 mV/kPa") == pytest.approx(10, rel=1e-3)
    assert peak("20*sin(2*pi*t)", "0 to 5 V") == pytest.approx(20, rel=1e-3)
    with pytest.raises(du.DynuncError, match="must hold 0 to 70, more than the span of 50"):
        peak("30 + 40*sin(pi*t)", "0 to 5 V")
    assert peak("30 + 40*sin(pi*t)", "0 to 50 kPa") == pytest.approx(50, rel=1e-3)


@pytest.mark.parametrize("cutoff", [None, 50])
def test_a_records_own_noise_is_in_its_integral(cutoff):
    values = 50 * np.exp(-(((T - 1) / 0.1) ** 2)) + np.random.default_rng(3).normal(0, 0.3, len(T))
    budget = du.evaluate(lag(1e-5), S.from_samples(values, 1000, cutoff=cutoff), measurand="integral").budget
    assert budget.u == pytest.approx(0.3 * math.sqrt(len(T)) / 1000, rel=0.1)
    assert abs(budget.value - 5 * math.sqrt(math.pi)) < budget.U


@pytest.mark.parametrize(
    ("kind", "true"), [("peak", 50), ("peak_to_peak", 50), ("width", 0.4 * math.sqrt(math.log(10)))]
)
def test_the_bias_from_a_records_own_noise_is_in_u(kind, true):
    pulse = 50 * np.exp(-(((T - 1) / 0.2) ** 2))
    records = pulse + np.random.default_rng(4).normal(0, 0.3, (10, len(T)))
    budgets = [du.evaluate(lag(1e-5), S.from_samples(each, 1000), measurand=kind).budget for each in records]
    errors, U = np.array([(abs(budget.value - true), budget.U) for budget in budgets]).T
    assert np.count_nonzero(errors < U) >= 9
    assert np.median(U) < 3 * np.sqrt(np.mean(errors**2))


def test_an_allowed_delay_is_not_taken_for_a_records_noise():
    record = S.from_samples(50 * T + np.random.default_rng(5).normal(0, 0.01, len(T)), 1000)
    late = du.evaluate(du.load_model("delay", {"tau": 0.1}), record, allow_delay=0.1).measure("value", time=1)
    assert late.budget.value == pytest.approx(45, abs=late.budget.U)
    assert late.budget.u < 0.05
