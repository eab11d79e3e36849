"""Data sheets, comparisons, sweeps, optima and worst cases against known answers."""

import itertools
import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import signal as sig

import dynunc as du
from dynunc import gum
from dynunc.signals import source_of

STEP = du.Signal.from_shape("step")
SECOND = du.load_model("accelerometer", {"S0": -3, "damping": 0.2, "f0": 100})


def lag(tau):
    return du.load_model("lag", {"K": 1, "tau": tau})


def test_data_sheet_of_a_lag():
    sheet = du.data_sheet(lag(2) * du.load_model("delay", {"tau": 1}))
    assert sheet.band_1_percent == pytest.approx((0, math.sqrt(0.99**-2 - 1) / (4 * np.pi)))
    assert (sheet.bandwidth, sheet.noise_bandwidth, sheet.group_delay) == pytest.approx(
        (1 / (4 * np.pi), 1 / 8, 3)
    )
    assert (sheet.rise_time, sheet.settling_time) == pytest.approx((2 * math.log(9), 1 + 2 * math.log(50)))
    edge = math.sqrt(0.95**-2 - 1)
    assert sheet.phase_nonlinearity == pytest.approx(edge - math.atan(edge))
    assert (sheet.overshoot, sheet.damping, sheet.resonance_frequency) == (0, None, None)


def test_data_sheet_of_a_resonance():
    sheet, z = du.data_sheet(SECOND), 0.2
    assert (sheet.sensitivity, sheet.natural_frequency, sheet.damping) == pytest.approx((-3, 100, z))
    assert sheet.resonance_frequency == pytest.approx(100 * math.sqrt(1 - 2 * z**2))
    assert sheet.overshoot == pytest.approx(math.exp(-np.pi * z / math.sqrt(1 - z**2)))
    assert sheet.noise_bandwidth == pytest.approx(np.pi * 100 / (4 * z))
    middle = 1 - 2 * z**2
    assert sheet.band_5_percent[1] == pytest.approx(
        100 * math.sqrt(middle - math.sqrt(middle**2 - 1 + 1.05**-2))
    )
    assert sheet.bandwidth == pytest.approx(100 * math.sqrt(middle + math.sqrt(middle**2 + 1)))


def test_data_sheet_at_order_12_and_50_mhz():
    w = math.tau * 5e7
    b, a = sig.butter(12, w, analog=True)
    sheet = du.data_sheet(du.Transducer.from_coefficients(a=a, b=b))
    t = np.linspace(0, 60, 30_001)
    h = sig.step(sig.butter(12, 1, analog=True), T=t)[1]
    rising = slice(0, h.argmax())
    assert sheet.band_3_db == pytest.approx((0, 5e7))
    assert sheet.band_1_percent[1] == pytest.approx(5e7 * (0.99**-2 - 1) ** (1 / 24))
    assert sheet.noise_bandwidth == pytest.approx(5e7 * (np.pi / 24) / math.sin(np.pi / 24))
    assert sheet.group_delay * w == pytest.approx(1 / math.sin(np.pi / 24))
    assert sheet.overshoot == pytest.approx(h.max() - 1, rel=1e-5)
    assert sheet.rise_time * w == pytest.approx(np.ptp(np.interp([0.1, 0.9], h[rising], t[rising])), rel=1e-5)
    assert sheet.settling_time * w == pytest.approx(t[np.abs(h - 1) > 0.02][-1], abs=0.002)
    assert sheet.resonance_frequency is None


def test_data_sheet_of_a_band_pass():
    chain = du.load_model("charge_amplifier", {"K": 1, "fc": 1}) * lag(1e-6 / math.tau)
    sheet = du.data_sheet(chain.replace(reference_frequency=1000))
    assert sheet.band_3_db == pytest.approx((1, 1e6), rel=1e-5)
    assert (sheet.rise_time, sheet.overshoot, sheet.settling_time) == (None, None, None)


def test_step_error_energy_and_the_best_damping():
    z = np.array([0.1, 0.5, 1, 2.5])
    rms = du.sweep(SECOND, STEP, {"damping": z}, duration=1).error_rms
    assert rms**2 == pytest.approx((1 + 4 * z**2) / (4 * z * 200 * np.pi))
    best = du.optimize(SECOND, STEP, {"damping": (0.05, 3), "f0": (10, "0.2 kHz")}, duration=1)
    assert best.parameters == pytest.approx({"damping": 0.5, "f0": 200}, rel=1e-4)
    assert "f0 lies on its bound" in best.warnings[0]


def test_optimum_for_the_worst_of_two_signals():
    """A ramp's error 2*z*R/w0 grows with the damping, so the optimum is where it meets the step's."""
    w, ramp = 200 * np.pi, du.Signal.from_shape("ramp", {"slope": 60})
    best = du.optimize(SECOND, [STEP, ramp], {"damping": (0.05, 3)}, duration=[1, 1e4])
    z = best.parameters["damping"]
    assert best.value == pytest.approx(math.sqrt((1 + 4 * z**2) / (4 * z * w)), rel=1e-5)
    assert best.value == pytest.approx(120 * z / w, rel=1e-5)


def test_limiting_values():
    found = du.limiting_value(SECOND, STEP, {"f0": (10, 1e5)}, requirement={"error_rms": "1 %"}, duration=1)
    assert (found.lower, found.upper, found.value) == (
        pytest.approx(1.16 / 0.8 / math.tau * 1e4),
        None,
        found.lower,
    )
    limit = math.sqrt(1.25 / (200 * np.pi))
    found = du.limiting_value(
        SECOND, STEP, {"damping": (0.05, 3)}, requirement={"error_rms": limit}, duration=1
    )
    assert (found.lower, found.upper) == pytest.approx((0.25, 1))
    static = [gum.Component("Meter", 0.03)]
    found = du.limiting_value(
        lag(1), STEP, {"tau": (1e-4, 1)}, requirement={"U": 0.05 * 1.959964}, duration=10, components=static
    )
    assert found.upper == pytest.approx(20 * 0.04**2)
    found = du.limiting_value(lag(1), STEP, {"tau": (0.5, 1)}, requirement={"error_rms": 0.01}, duration=100)
    assert (found.met, found.value) == (False, None)
    assert "error_rms on signal 1 is 5 times its limit" in found.warnings[0]
    with pytest.raises(du.DynuncError, match="nothing is required"):
        du.limiting_value(
            lag(1), du.Signal.from_psd([1, 2], 1), {"tau": (0.5, 1)}, requirement={"error_peak": 1}
        )


def test_the_faster_lag_ranks_first_although_its_u_d_is_larger():
    result = du.compare({"slow": lag(1), "fast": lag(0.1)}, STEP, duration=10, requirement={"error_rms": 0.1})
    first, second = result.entries
    assert result.ranking == (first.design, second.design) == ("fast", "slow")
    assert first.result.spectral.u > second.result.spectral.u
    assert (result.passed, result.ties) == ({"fast": True, "slow": False}, ())


def test_a_delay_fails_a_waveform_with_no_warning():
    result = du.compare([lag(0.01)], du.Signal.from_psd([1, 2], 1), requirement={"error_rms": 0.01})
    assert not any(result.passed.values())
    assert result.warnings == ()


def test_a_gap_within_the_tolerances_is_a_tie():
    designs = [lag(du.Quantity(tau, "5 %")) for tau in (1.0, 1.05, 2.0)]
    result = du.compare(designs, STEP, duration=100)
    assert result.ties == (("lag 1", "lag 2", "signal 1"),)
    assert result.entries[0].u_error == pytest.approx(0.025 * math.sqrt(1 / 200), rel=1e-3)


@pytest.mark.parametrize(
    ("sensor", "signal", "axes", "options"),
    [
        (SECOND, STEP, {"f0": [1e-2, 30, 1e9], "damping": [1e-4, 0.3, 1, 1 + 1e-7, 1e5]}, {}),
        (
            SECOND,
            du.Signal.from_shape("half_sine", {"width": 0.005}),
            {"f0": [3, 100, 1e6], "duration": [1e-6, 0.003, 9]},
            {},
        ),
        (
            SECOND,
            du.Signal.from_time("2 + t^2*cos(w*t)", {"w": 1}),
            {"w": [0, 5, 628], "damping": [0.01, 0.7]},
            {"initial": "settled"},
        ),
        (SECOND * lag(0.01), du.Signal.from_time("exp(-100*t)"), {"tau": [0, 0.01, 1], "S0": [1, 2]}, {}),
        (SECOND, du.Signal.from_samples(np.sin(np.arange(99.0)), 500), {"f0": [50, 500]}, {"duration": 0.1}),
        (SECOND, du.Signal.from_psd([10, 500], 1), {"f0": [50, 500]}, {"allow_delay": 1e-3}),
        (
            du.load_model("charge_amplifier").replace(reference_frequency=9),
            STEP,
            {"fc": [1, 5], "K": [-1, 2]},
            {},
        ),
        (lag(1) * du.load_model("delay"), STEP, {"tau_2": [0, 0.01]}, {}),
    ],
)
def test_a_sweep_equals_evaluate(sensor, signal, axes, options):
    options = {"duration": 0.05} | options
    grid = du.sweep(sensor, signal, axes, **options)
    for index in itertools.product(*map(range, grid.error_rms.shape)):
        point = {name: values[i] for (name, values), i in zip(axes.items(), index, strict=True)}
        own, given = ({k: v for k, v in point.items() if k in owner.parameters} for owner in (sensor, signal))
        duration = point.get("duration", options["duration"])
        result = du.evaluate(sensor.replace(own), signal.replace(given), **options | {"duration": duration})
        assert grid.error_rms[index] == pytest.approx(result.error.rms, rel=1e-7, abs=0)
        assert grid.u_window[index] == pytest.approx(result.spectral.u_window, rel=1e-12, abs=0)


def test_bad_points_are_marked():
    grid = du.sweep(SECOND, STEP, {"damping": [-0.1, 0, 0.5], "duration": [-1, 1]})
    assert grid.valid.tolist() == [[False, False], [False, False], [False, True]]
    assert np.isnan(grid.U).sum() == 5
    assert "5 of 6 points" in grid.warnings[0]
    with pytest.raises(du.DynuncError, match="no point"):
        du.sweep(SECOND, STEP, {"damping": [-1, -2]}, duration=1)


def processes(count):
    return ProcessPoolExecutor(count, get_context("spawn"))


@contextmanager
def dask_cluster(count):
    distributed = pytest.importorskip("distributed")
    on_loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=count, threads_per_worker=1, **on_loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client.get_executor()


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, processes, dask_cluster])
def test_executors_and_progress(pool):
    taus, seen = np.linspace(0.1, 1, 20), []
    with pool(1) as executor:
        ramp = du.Signal.from_shape("ramp")
        grid = du.sweep(
            lag(du.Quantity(1, u=1e-9)),
            ramp,
            {"tau": taus},
            duration=50,
            executor=executor,
            progress=lambda *both: seen.append(both),
        )
        assert grid.error_peak == pytest.approx(taus)
        assert not seen
        assert pytest.approx(1.96 * grid.error_rms, rel=1e-4) == grid.U
        assert not seen
        assert np.isfinite(grid.u_window).all()
    assert seen == [(16, 20), (20, 20)]


def test_worst_case_of_a_lag():
    assert du.worst_case(lag(0.2), rate="3 V/ms", unit="V").error == pytest.approx(600, rel=1e-6)
    # From a settled -A the input climbs at full rate to A.
    assert du.worst_case(lag(0.2), rate=3, size=0.15).error == pytest.approx(
        0.6 * -math.expm1(-0.5), rel=1e-5
    )
    assert du.worst_case(du.load_model("delay", {"tau": 2}), rate=3).error == pytest.approx(6)
    assert du.worst_case(du.load_model("ideal"), rate=3).error == 0


def test_worst_case_of_a_resonance():
    t = np.linspace(0, 0.15, 50_001)
    area = np.trapezoid(np.abs(sig.step((SECOND.b, SECOND.a), T=t)[1] / -3 - 1), t)
    assert du.worst_case(SECOND, rate=7).error == pytest.approx(7 * area, rel=1e-5)
    # With no practical limit on the rate, the bound is the size times the total variation of h/S0 - 1.
    ratio = math.exp(-0.2 * np.pi / math.sqrt(0.96))
    assert du.worst_case(SECOND, rate=1e9, size=1).error == pytest.approx(2 / (1 - ratio), rel=1e-3)


@pytest.mark.parametrize(
    ("sensor", "options"),
    [
        (lag(0.2), {"rate": 3}),
        (
            (SECOND * du.load_model("charge_amplifier")).replace(reference_frequency=5),
            {"rate": 50, "size": 1},
        ),
        (SECOND, {"rate": 7}),
        (SECOND, {"rate": 700, "size": 1}),
        (SECOND.replace({"damping": 0.02}), {"rate": 700, "size": 1, "allow_delay": 1e-3}),
        (du.load_model("charge_amplifier", {"fc": 1}).replace(sensitivity=1), {"rate": 5, "size": 2}),
    ],
)
def test_the_worst_input_reaches_the_bound(sensor, options):
    worst = du.worst_case(sensor, **options)
    peak = du.evaluate(sensor, worst.signal, allow_delay=worst.delay).error.peak
    assert peak == pytest.approx(worst.error, rel=0.005)
    samples = source_of(worst.signal)
    assert np.abs(np.diff(samples.values)).max() * samples.rate <= options["rate"] * (1 + 1e-6)
    assert np.abs(samples.values).max() <= options.get("size", np.inf) * (1 + 1e-9)
