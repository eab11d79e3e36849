"""The design tools on named measurands, and calibration tables in the place of models."""

import math

import control
import numpy as np
import pytest

import dynunc as du
from dynunc import gum

Q, S = du.Quantity, du.Signal
SHOCK = S.from_shape("half_sine", {"amplitude": 100, "width": "1 ms", "start": "0.2 ms"}, unit="g")
PARTS = [gum.Component("Meter", "0.3 %", dof=8), gum.limit(half_width=0.2)]


def accelerometer(f0=1e4, damping=0.1, S0=1):
    return du.load_model("accelerometer", {"S0": S0, "f0": f0, "damping": damping})


def lag(tau, K=1):
    return du.load_model("lag", {"K": K, "tau": tau})


@pytest.mark.parametrize(
    "measurand",
    [
        "peak",
        "peak_to_peak",
        "rms",
        {"kind": "integral", "end": 9e-4},
        {"kind": "value", "time": 6e-4},
        {"kind": "srs", "frequency": 700},
    ],
    ids=str,
)
def test_a_vectorised_sweep_is_evaluate_at_each_point(measurand):
    def sensor(f0, damping):
        return accelerometer(Q(f0, "0.5 %", dof=6), damping, Q(2, 0.02))

    axes, done = {"f0": [1.5e3, 4e4], "damping": [0.01, 1]}, []
    options = {"duration": 3e-3, "measurand": measurand, "components": PARTS}
    grid = du.sweep(sensor(1e4, 0.5), SHOCK, axes, progress=lambda n, _: done.append(n), **options)
    for i, k in np.ndindex(2, 2):
        result = du.evaluate(sensor(axes["f0"][i], axes["damping"][k]), SHOCK, **options)
        assert grid.U[i, k] == pytest.approx(result.budget.U, rel=1e-6)
        assert grid.error[i, k] == pytest.approx(abs(result.measure().error), rel=1e-6, abs=1e-9)
        assert grid.error_peak[i, k] == pytest.approx(result.error.peak, rel=1e-7)
    assert sum(done) <= 1


@pytest.mark.parametrize("seed", range(6))
def test_vectorised_peaks_of_random_chains(seed):
    rng = np.random.default_rng(seed)
    signal, initial = [
        (S.from_shape("step", {"amplitude": -2}), 1.5),
        (S.from_shape("ramp"), None),
        (S.from_shape("trapezoid", {"width": 0.3}), None),
        (S.from_time("t^2*exp(-9*t)*cos(40*t)"), None),
        (S.from_shape("sine", {"frequency": 7, "phase": 1}), "steady"),
        (S.from_shape("terminal_peak", {"width": 0.2}), None),
    ][seed]
    axes = {"f0": 10 ** rng.uniform(0.5, 3, 3), "damping": 10 ** rng.uniform(-2, 0.3, 2)}
    chain, options = accelerometer() * lag(0.003), {"duration": 1, "initial": initial}
    grid = du.sweep(chain, signal, axes, measurand="peak", **options)
    for i, k in np.ndindex(3, 2):
        result = du.evaluate(
            chain.replace({"f0": axes["f0"][i], "damping": axes["damping"][k]}), signal, **options
        )
        assert grid.error_peak[i, k] == pytest.approx(result.error.peak, rel=1e-7)
        assert grid.error[i, k] == pytest.approx(abs(result.measure("peak").error), rel=1e-6, abs=1e-9)


def test_designs_are_ranked_by_the_measurand():
    designs = {"late": du.load_model("butterworth4", {"fc": 5e3}), "ringing": accelerometer(4e3, 0.02)}
    sine = S.from_shape("sine", {"frequency": 1e3})
    assert du.compare(designs, sine, duration=0.1).ranking == ("ringing", "late")
    ranked = du.compare(designs, sine, duration=0.1, measurand="amplitude", requirement={"error": "1 %"})
    assert (ranked.ranking, dict(ranked.passed)) == (("late", "ringing"), {"late": True, "ringing": False})
    assert ranked.worst["ringing"] == pytest.approx(1 / math.hypot(15 / 16, 0.01) - 1)


def test_the_best_damping_and_the_limit_for_an_amplitude():
    """The gain is 1 where 4*damping^2 = 2 - r^2; a lag is 2 % down at omega*tau = 0.2031."""
    sine, options = S.from_shape("sine", {"frequency": 100}), {"duration": 1, "measurand": "amplitude"}
    best = du.optimize(accelerometer(400), sine, {"damping": (0.1, 2)}, **options)
    assert (best.figure, best.parameters["damping"]) == ("error", pytest.approx(math.sqrt(31) / 8, rel=1e-5))
    limit = du.limiting_value(lag(1), sine, {"tau": (1e-5, 1e-2)}, requirement={"error": 0.02}, **options)
    assert limit.value == pytest.approx(math.sqrt(0.98**-2 - 1) / (200 * math.pi))
    guarded = du.limiting_value(
        lag(1),
        sine,
        {"tau": (1e-5, 1e-2)},
        requirement={"error": 0.03, "guard": 1},
        components=[gum.Component("", 0.01 / 1.959964)],
        **options,
    )
    assert guarded.value == pytest.approx(limit.value, rel=1e-5)


def test_two_results_of_one_transducer_share_its_gain():
    sensor = lag(1e-9, Q(1, 0.01))
    a, b = (du.evaluate(sensor, SHOCK, duration=3e-3, measurand=kind).quantity for kind in ("peak", "mean"))
    assert gum.propagate("a/b", {"a": a, "b": b}).u < 1e-6


def table_of(model, top=2e5, **options):
    frequency = np.linspace(0, top, 2001)
    gain = model.response(frequency)
    return du.CalibrationTable(frequency, abs(gain), np.unwrap(np.angle(gain)), u_phase=0, **options)


@pytest.mark.parametrize(
    "signal",
    [
        S.from_shape("haversine", {"width": 4e-4, "start": 2e-4}),
        S.from_samples(np.exp(-((np.arange(-400, 1600) / 80) ** 2)), 1e6),
        S.from_psd([100, 8000], 1),
    ],
    ids=["formula", "record", "PSD"],
)
def test_a_dense_table_is_its_model(signal):
    model = accelerometer(1e4, 0.3, Q(2, 0.02))
    table = table_of(model, u_magnitude="1 %")
    kind = "peak" if signal.formula is not None or "samples" in repr(signal) else "rms"
    got, right = (du.evaluate(own, signal, duration=2e-3, measurand=kind) for own in (table, model))
    assert got.transducer is table
    assert got.error.rms == pytest.approx(right.error.rms, rel=1e-3)
    assert got.spectral.u_window == pytest.approx(right.spectral.u_window, rel=1e-3)
    assert (got.budget.value, got.budget.u) == pytest.approx((right.budget.value, right.budget.u), rel=2e-3)


def test_a_table_among_models(tmp_path):
    short = table_of(accelerometer(3e3), top=1e3, u_magnitude="1 %")
    designs = {"model": accelerometer(2e4, 0.6), "table": short}
    ranked = du.compare(designs, SHOCK, duration=4e-3, measurand="peak")
    assert ranked.ranking == ("model", "table")
    table = ranked.entries[1]
    true_error = du.evaluate(accelerometer(3e3), SHOCK, duration=4e-3).measure("peak").error
    assert abs(table.result.measure().error - true_error) < 2 * table.u_error
    assert du.save_report(ranked, tmp_path / "compare.html").exists()
    with pytest.raises(du.DynuncError, match="outside the table"):
        du.evaluate(table_of(accelerometer(), top=300, outside="refuse"), SHOCK, duration=4e-3)


def test_frequency_data_of_python_control_is_a_table():
    data = control.frd(control.tf([1], [1e-3, 1]), np.linspace(1, 4000, 400))
    sine = S.from_shape("sine", {"frequency": 1000 / (2 * math.pi)})
    assert du.evaluate(data, sine, duration=0.1).measure("amplitude").indicated == pytest.approx(
        0.5**0.5, rel=1e-4
    )


@pytest.mark.parametrize(
    ("signal", "options"),
    [
        (SHOCK, {"sample_rate": 1e5}),
        (SHOCK, {"sample_rate": 7e3}),
        (SHOCK, {"sample_rate": 3e4, "measurand": "maximum"}),
        (SHOCK, {"sample_rate": 2e4, "measurand": "peak_to_peak"}),
        (SHOCK, {"allow_delay": 1e-4, "measurand": {"kind": "value", "time": 6e-4}}),
        (S.from_samples(SHOCK.at(np.arange(600) / 2e5 - 5e-4), 2e5, unit=SHOCK.unit), {}),
    ],
)
def test_sweeps_with_a_sample_rate_a_delay_or_a_record_need_no_evaluate(signal, options):
    def sensor(f0, damping):
        delay = du.load_model("delay", {"tau": Q(1e-4, "1 %")})
        return accelerometer(Q(f0, "2 %"), damping, Q(2, 0.002)) * delay

    axes, done = {"f0": [3e3, 2.5e4], "damping": [0.02, 0.7]}, []
    options = {"duration": 3e-3, "measurand": "peak"} | options
    grid = du.sweep(sensor(1e4, 0.5), signal, axes, progress=lambda n, _: done.append(n), **options)
    for i, k in np.ndindex(2, 2):
        result = du.evaluate(sensor(axes["f0"][i], axes["damping"][k]), signal, **options)
        assert grid.U[i, k] == pytest.approx(result.budget.U, rel=1e-4)
        assert grid.error[i, k] == pytest.approx(abs(result.measure().error), rel=1e-6)
    assert not done


NOISE = du.gum.noise("0.02 m/s^2/√Hz")
CONVERTER = du.gum.quantization(bits=8, span="±2000 m/s^2")
SHAKE = S.from_shape("half_sine", {"amplitude": 1000, "width": "1 ms"}, unit="m/s^2")


@pytest.mark.parametrize(
    ("measurand", "options"),
    [
        ("peak", {"sample_rate": 5e4, "components": [NOISE]}),
        ("peak", {"components": [NOISE, CONVERTER]}),
        ("peak_to_peak", {"sample_rate": 9e3, "components": [CONVERTER]}),
        ("rms", {"sample_rate": 2e4}),
        ("rms", {"sample_rate": 4e6, "components": [NOISE]}),
        ("integral", {"sample_rate": 8e3, "components": [NOISE, CONVERTER], "initial": 30.0}),
        ({"kind": "value", "time": 6e-4}, {"components": [NOISE]}),
        ({"kind": "srs", "frequency": 700}, {"components": [NOISE]}),
        ("waveform", {}),
        ("waveform", {"components": [NOISE, CONVERTER, du.gum.Component("Gain", "1 %")]}),
    ],
    ids=str,
)
def test_sweeps_with_a_recorder_or_of_the_waveform_need_no_evaluate(measurand, options):
    def sensor(f0, damping):
        return accelerometer(Q(f0, "2 %", dof=9), Q(damping, "10 %"), Q(2, 0.02))

    axes, done = {"f0": [3e3, 2.5e4], "damping": [0.05, 0.7]}, []
    options = {"duration": 3e-3, "measurand": measurand} | options
    grid = du.sweep(sensor(1e4, 0.5), SHAKE, axes, progress=lambda n, _: done.append(n), **options)
    for i, k in np.ndindex(2, 2):
        result = du.evaluate(sensor(axes["f0"][i], axes["damping"][k]), SHAKE, **options)
        assert grid.U[i, k] == pytest.approx(result.budget.U, rel=1e-3)
    assert not done


def test_a_swept_design_that_overflows_a_converter_has_no_value():
    """The overshoot of a step doubles as the damping vanishes, and 1.5 lies between."""
    step, converter = S.from_shape("step", unit="V"), du.gum.quantization(bits=12, span=1.5)
    options = {"duration": 0.01, "measurand": "peak", "components": [converter]}
    grid = du.sweep(accelerometer(1e3, 0.5), step, {"damping": [0.05, 0.7]}, **options)
    assert np.isfinite(grid.U).tolist() == [False, True]


def test_a_spectrum_is_its_frequencies_one_by_one():
    record = S.from_samples(np.random.default_rng(0).normal(SHAKE.at(np.arange(3000) / 2e5 - 2e-3), 2), 2e5)
    sensor, frequencies = accelerometer(Q(2e4, "2 %"), 0.1, Q(2, 0.02)), np.geomspace(20, 2e4, 40)
    spectrum = du.evaluate(sensor, record).measure("srs", frequency=frequencies)
    for i in (0, 17, 31, 32, 39):
        alone = du.evaluate(sensor, record).measure("srs", frequency=frequencies[i]).budget
        assert (spectrum[i].indicated, spectrum[i].budget.U) == pytest.approx(
            (alone.value, alone.U), rel=1e-7
        )


@pytest.mark.parametrize("measurand", ["peak", "waveform"])
@pytest.mark.parametrize("unit", ["g", "m/s^2"])
def test_a_sweep_of_a_data_sheet_behind_an_amplifier_needs_no_evaluate(unit, measurand):
    sheet = {"sensitivity": "10 mV/g", "tolerance": "5 %", "discharge_time": "0.2 s", "range": "±500 g"}
    chain = du.Transducer.from_data_sheet(resonance="20 kHz", **sheet) * lag(2e-6, 4)
    shock = S.from_shape("half_sine", {"amplitude": "50 g", "width": "2 ms"}, unit=unit)
    converter, done = du.gum.quantization(bits=12, span="±5 V"), []
    options = {"duration": 5e-3, "sample_rate": 1e5, "measurand": measurand, "components": [converter]}
    grid = du.sweep(chain, shock, {"f0": [8e3, 3e4]}, progress=lambda n, _: done.append(n), **options)
    for i, f0 in enumerate(grid.axes["f0"]):
        result = du.evaluate(chain.replace({"f0": f0}), shock, **options)
        assert grid.U[i] == pytest.approx(result.budget.U, rel=1e-4)
        assert grid.error_peak[i] == pytest.approx(result.error.peak, rel=1e-7)
    assert not done
