"""Restoration in a band: the high-pass, integration and the filter classes of SAE J211."""

import math
import re

import numpy as np
import pytest
from scipy import integrate, signal

import dynunc as du
from dynunc import CalibrationTable, DynuncError, Record, restore
from tests.deconvolution.simulation import rms, row, score, slow_noise, through

GEOPHONE = du.Transducer.from_transfer("170*s^2/(s^2 + 8.886*s + 39.48)").replace(reference_frequency=20)
SENSOR = du.load_model("accelerometer", {"S0": "0.1 V/g", "f0": 25e3, "damping": 0.02})
ROWS = np.geomspace(10, 2e4, 80)
TABLE = CalibrationTable(ROWS, SENSOR.amplitude(ROWS), SENSOR.phase(ROWS), unit="V/(m/s^2)")
SECONDS = np.arange(-6000, 12000) / 100
GROUND = {
    "burst": np.exp(-(((SECONDS - 30) / 4) ** 2)) * np.cos(2 * np.pi * 0.7 * (SECONDS - 30)),
    "tone": np.sin(2 * np.pi * 0.71 * SECONDS + 1),
    "wavelet": (1 - 8 * (SECONDS - 10) ** 2) * np.exp(-4 * (SECONDS - 10) ** 2),
    "random": signal.sosfilt(
        signal.butter(8, [0.3, 10], "band", fs=100, output="sos"), np.random.default_rng(1).normal(size=18000)
    ),
}


def machine(frequency, noise=0.0, phase=0.0):
    """4.5 mm/s RMS as a velocity in mm/s and a displacement in um, and the record, which is 1 mV off zero."""
    omega = 2 * np.pi * frequency
    wave = 4.5 * math.sqrt(2) * np.exp(1j * (omega * np.arange(10240) / 5120 + phase))
    volts = (1e-3j * omega * wave * SENSOR.response(frequency)).imag + 1e-3
    return {"mm/s": wave.imag, "um": (1e3 * wave / (1j * omega)).imag}, np.random.default_rng(0).normal(
        volts, noise
    )


@pytest.mark.parametrize("kind", GROUND)
@pytest.mark.parametrize("offset", [0, 1e-4])
def test_a_geophone_gets_a_high_pass_below_its_signal(kind, offset):
    x = 1e-5 * GROUND[kind]
    y = np.random.default_rng(0).normal(through(GEOPHONE.response, x, 2, 100)[6000:12000] + offset, 2e-6)
    restored = restore(GEOPHONE, y, sample_rate=100)
    assert abs(restored.peak.value) == pytest.approx(np.abs(x[6000:12000]).max(), rel=0.02)
    coverage, ratio = score([(restored, x[6000:12000])])
    assert coverage >= 0.85
    assert ratio < 2.5
    assert any("restored above" in note for note in restored.warnings)


def test_the_high_pass_part_is_what_it_takes_from_a_pulse():
    x = 1e-5 * np.exp(-(((SECONDS[6000:12000] - 20) / 0.3) ** 2))
    y = through(GEOPHONE.response, x, 2, 100)
    restored = restore(GEOPHONE, np.random.default_rng(0).normal(y, 2e-5), sample_rate=100)
    lost = x - restore(GEOPHONE, y, sample_rate=100, highpass=restored.highpass).values
    assert 0.5 < rms(restored.parts["highpass"]) / rms(lost) < 2


def test_a_droop_longer_than_the_record_is_corrected_whole():
    sensor, t = du.Transducer.from_transfer("s/(s + 20)"), np.arange(2000) / 1e5
    x = np.sin(np.pi * np.clip(t / 0.005 - 1, 0, 1)) ** 2
    y = signal.lsim(([1, 0], [1, 20]), x, t)[1]
    restored = restore(sensor, np.random.default_rng(0).normal(y, 1e-4), sample_rate=1e5)
    assert restored.highpass == 0
    assert np.abs(restored.values - x).max() < 1e-3 < -y.min() / 10


@pytest.mark.parametrize("unit", ["mm/s", "um"])
@pytest.mark.parametrize(
    ("source", "frequency", "noise"), [(SENSOR, 25, 0), (SENSOR, 33.3, 1e-4), (TABLE, 61, 1e-4)]
)
def test_an_accelerometer_gives_velocity_and_displacement(source, frequency, noise, unit):
    truth, volts = machine(frequency, noise, 1)
    restored = restore(source, volts, sample_rate=5120, unit=unit, highpass=10)
    coverage, ratio = score([(restored, truth[unit])])
    assert (restored.unit, restored.uncorrected) == (unit, None)
    assert coverage >= 0.88
    assert ratio < 2
    found = restored.measure("rms").budget
    assert abs(found.value - rms(truth[unit])) < found.U + 1e-4 * found.value < 3e-3 * found.value


def test_a_stated_high_pass_is_judged_against_a_sharp_edge():
    f = np.fft.rfftfreq(2**15, 1 / 5120)
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=2**15)) * (f > 5) * (f < 1000)
    truth = 1e3 * np.fft.irfft(spectrum * (f >= 10) / (2j * np.pi * np.maximum(f, 1)))
    volts = np.fft.irfft(spectrum * SENSOR.response(f))
    found = [
        (restore(SENSOR, y, sample_rate=5120, unit="mm/s", highpass=10), x)
        for y, x in zip(np.split(volts, 4), np.split(truth, 4), strict=True)
    ]
    assert score(found)[0] >= 0.9
    assert score(found, without="highpass")[0] < 0.3


def test_a_geophone_gives_acceleration_and_displacement():
    geophone = du.Transducer.from_transfer("G*s^2/(s^2 + 8.886*s + 39.48)", {"G": "170 V/(m/s)"})
    wave = 1e-3 * np.exp(2j * np.pi * 5 * np.arange(2000) / 200)
    volts = Record((wave * geophone.response(5)).imag, 200, "V")
    for unit, factor in (("m/s^2", 10j * np.pi), ("mm", 1e3 / (10j * np.pi))):
        values = restore(geophone, volts, unit=unit).values
        assert values == pytest.approx((wave * factor).imag, abs=2e-3 * abs(1e-3 * factor))


def test_drift_asks_for_a_high_pass_that_then_works():
    truth, volts = machine(25)
    with pytest.raises(DynuncError, match="does not start at rest") as refusal:
        restore(SENSOR, volts, sample_rate=5120, unit="mm/s")
    suggested = re.search('highpass = "(.*?)"', str(refusal.value))[1]
    restored = restore(SENSOR, volts, sample_rate=5120, unit="mm/s", highpass=suggested)
    assert restored.values == pytest.approx(truth["mm/s"], abs=0.01)


@pytest.mark.parametrize("source", [SENSOR, TABLE], ids=["model", "table"])
@pytest.mark.parametrize("unit", ["m/s", "m"])
def test_a_shock_integrates_from_rest(source, unit):
    t, rng = np.arange(1000) / 5e4, np.random.default_rng(2)
    truth = acceleration = 500 * np.sin(np.pi * np.clip(t / 0.004 - 1, 0, 1)) ** 2
    for _ in range(1 + (unit == "m")):
        truth = integrate.cumulative_simpson(truth, x=t, initial=0)
    volts, options = (
        through(SENSOR.response, acceleration, rate=5e4),
        {"sample_rate": 5e4, "unit": unit, "cutoff": 5e3},
    )
    assert restore(source, volts, **options).values == pytest.approx(truth, abs=1e-4 * truth.max())
    found = [restore(source, rng.normal(volts + 0.5, 0.02), offset="start", **options) for _ in range(25)]
    assert (
        0.7 < rms([each.u[-1] for each in found]) / rms([each.values[-1] - truth[-1] for each in found]) < 2
    )
    known = [restore(source, rng.normal(volts, 0.02), offset=0, noise=0.02, **options) for _ in range(2)]
    # White noise integrates to a variance of t*dt, and twice to t^3*dt/3.
    walk = 0.02 / SENSOR.sensitivity * math.sqrt((0.02 if unit == "m/s" else 0.02**3 / 3) / 5e4)
    assert known[0].parts["noise"][-1] == pytest.approx(walk, rel=0.02)
    with pytest.raises(DynuncError, match="would rule this integral"):
        restore(source, rng.normal(volts + 0.5, 0.02), **options)


@pytest.mark.parametrize("number", [60, 180, 600, 1000])
def test_a_filter_class_is_two_poles_run_both_ways(number):
    x = np.pad(np.random.default_rng(0).normal(size=2000), 1000)
    restored = restore(du.load_model("ideal", {"K": 1}), x, sample_rate=2e4, cutoff=f"CFC {number}")
    expected = signal.filtfilt(*signal.butter(2, 2.0775 * number, fs=2e4), x)
    assert restored.values == pytest.approx(expected, abs=1e-6)
    assert not restored.parts["bias"].any()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cutoff": "CFC 100"}, "no class of SAE J211"),
        ({"cutoff": "CFC 1000"}, "needs samples at 10000 Hz"),
        ({"highpass": 0.1}, "less than one period"),
        ({"highpass": 4000}, "leaves no band"),
        ({"highpass": 100, "cutoff": 120}, "leaves no band below the cutoff"),
        ({"highpass": -1}, "above zero"),
        ({"trusted_to": "far"}, "trusted_to"),
        ({"u_time": "-1 us"}, "u_time"),
        ({"unit": "mm/s", "method": "cosine"}, "neither integrates"),
        ({"unit": "kg"}, 'unit is "kg"'),
        ({"unit": "mm/s", "transducer": du.load_model("accelerometer", {"S0": 0.01})}, "gain needs its unit"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(DynuncError, match=words):
        restore(**{"transducer": SENSOR, "values": machine(25)[1], "sample_rate": 5120} | options)


REACHING_DOWN = {
    "pulse": lambda rng: np.exp(-(((SECONDS - 20) / 0.4) ** 2)),
    "slow pulse": lambda rng: np.exp(-(((SECONDS - 25) / 2) ** 2)),
    "plateau": lambda rng: (np.tanh(8 * (SECONDS - 15)) - np.tanh(8 * (SECONDS - 25))) / 2,
    "wander": lambda rng: signal.sosfilt(
        signal.butter(6, 5, fs=100, output="sos"), signal.lfilter([0.03], [1, -0.995], rng.normal(size=18000))
    ),
}


@pytest.mark.parametrize("noise", [2e-6, 2e-5])
@pytest.mark.parametrize("kind", REACHING_DOWN)
def test_the_band_holds_an_input_that_reaches_down_to_0_hz(kind, noise):
    trials = []
    for rng in map(np.random.default_rng, range(10, 14)):
        x = 1e-5 * REACHING_DOWN[kind](rng)
        y = rng.normal(through(GEOPHONE.response, x, 2, 100)[6000:12000], noise)
        trials.append((restore(GEOPHONE, y, sample_rate=100), x[6000:12000]))
    coverage, ratio = score(trials)
    assert coverage >= 0.9
    assert ratio < 5


@pytest.mark.parametrize("rows", [(0.01, 5e3), (20, 5e3)])
def test_the_band_holds_a_heat_flux_behind_a_table(rows):
    """A flux q from t = 0 on warms the surface of a body of effusivity e by 2*q/e*sqrt(t/pi)."""
    f, t = np.geomspace(*rows, 200), np.arange(2000) / 1e4 - 0.04
    gain = 1 / (1500 * np.sqrt(2j * np.pi * f))
    table = CalibrationTable(f, abs(gain), np.angle(gain), u_magnitude="1 %", u_phase=0.002)
    warming = np.random.default_rng(0).normal(2e5 / 1500 * np.sqrt(t.clip(0) / np.pi), 0.01)
    restored = restore(table, warming, sample_rate=1e4)
    assert np.mean(np.abs(restored.values - 1e5 * (t > 0)) <= 1.96 * restored.u) >= 0.95


@pytest.mark.parametrize("lead", [0, 30])
def test_slow_noise_is_seen_behind_an_event_that_comes_at_once(lead):
    x, held = np.sin(np.pi * np.clip((np.arange(2048) - lead) / 200, 0, 1)) ** 2, []
    sensor = du.load_model("accelerometer", {"S0": 1, "f0": 4e4, "damping": 0.3})
    for rng in map(np.random.default_rng, range(20)):
        y = through(sensor.response, x) + 0.01 * slow_noise(rng, 2048, 0.95)
        budget = restore(sensor, y, sample_rate=1e6).measure("integral").budget
        held.append(abs(budget.value - 1e-4) <= budget.U < 1e-5)
    assert np.mean(held) >= 0.85


@pytest.mark.parametrize("memory", [0.9, 0.99])
def test_slow_noise_is_seen_in_a_short_record_that_is_nowhere_quiet(memory):
    sensor, trials = du.load_model("lag", {"K": 1, "tau": 5}), []
    for rng in map(np.random.default_rng, range(20)):
        wave = np.exp(2j * np.pi * (0.015 * np.arange(300) + rng.uniform()))
        y = (wave * sensor.response(0.015)).imag + 0.02 * slow_noise(rng, 300, memory)
        trials.append((restore(sensor, y, sample_rate=1), wave.imag))
    assert score(trials)[0] >= 0.9


@pytest.mark.parametrize("corner", [0.4, 0.6])
def test_noise_behind_an_anti_alias_filter_is_seen_under_a_running_signal(corner):
    sensor, wave = du.load_model("lag", {"K": 1, "tau": 20}), np.exp(0.04j * np.arange(2000))
    noise = signal.sosfilt(
        signal.butter(6, corner, output="sos"), np.random.default_rng(0).normal(0, 0.01, 2000)
    )
    restored = restore(sensor, (wave * sensor.response(0.02 / np.pi)).imag + noise, sample_rate=1)
    assert score([(restored, wave.imag)])[0] >= 0.9
    assert rms(restored.values - wave.imag) < 0.01


@pytest.mark.parametrize(("f0", "samples"), [(1e5, 3), (1e5, 6), (1.5e5, 4)])
def test_a_resonance_above_half_the_sample_rate_folds_into_u(f0, samples):
    t, w = np.arange(20_000) / 5e6, 2 * np.pi * f0
    sensor = du.load_model("accelerometer", {"S0": 1, "f0": f0, "damping": 0.05})
    for seed in range(4):
        rng = np.random.default_rng(seed)
        x = np.sin(np.pi * np.clip((t * 1e5 - 100 - seed / 4) / samples, 0, 1))
        y = signal.lsim(([w**2], [1, 0.1 * w, w**2]), x, t)[1][::50] + rng.normal(0, 3e-4, 400)
        budget = du.restore(sensor, y, sample_rate=1e5).measure("peak").budget
        assert abs(budget.value - 1) < budget.U


def sampled_pulses(shape, f0, damping):
    """Pulses of 12.3 samples at ten offsets, through a resonance at `f0` times the sample rate."""
    t, w = np.arange(300 * 50) / 50, 2 * np.pi * f0
    sensor = du.load_model("accelerometer", {"S0": 1, "f0": f0, "damping": damping})
    b, a, _ = signal.cont2discrete(([w**2], [1, 2 * damping * w, w**2]), 0.02, "foh")
    for seed in range(10):
        x = np.interp((t - 100 - seed / 10) / 12.3, *shape)
        y = signal.lfilter(b[0], a, x)
        yield restore(sensor, np.random.default_rng(seed).normal(y[::50], 3e-4), sample_rate=1), x


TRIANGLE, BLAST = ([0, 0.5, 1], [0, 1, 0]), ([0, 0.02, 1], [0, 1, 0])
TRAPEZOID = [0, 0.1, 0.9, 1], [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("shape", "f0", "damping"),
    [
        (TRIANGLE, 0.97, 0.01),
        (TRIANGLE, 1.4, 0.05),
        (TRAPEZOID, 2.04, 0.02),
        (TRAPEZOID, 5, 0.7),
        (BLAST, 1.4, 0.05),
        (BLAST, 5, 0.7),
    ],
)
def test_what_folds_down_is_in_the_u_of_an_integral_and_of_a_peak(shape, f0, damping):
    holds = [
        abs(budget.value - true) <= budget.U
        for restored, x in sampled_pulses(shape, f0, damping)
        for kind, true in (("integral", x.sum() / 50), ("peak", x.max()))
        for budget in [restored.measure(kind).budget]
    ]
    assert sum(holds) >= 18


def test_a_shock_that_does_not_show_its_zero_is_refused_and_the_mend_is_right():
    sensor = du.load_model("iepe_accelerometer", {"S0": 0.01, "f0": 2.5e4, "damping": 0.7, "tau": 0.5})
    x = 100 * np.sin(np.pi * np.clip((np.arange(1000) - 4) / 400, 0, 1))
    y = np.random.default_rng(0).normal(0.1 + 0.01 * (x - np.cumsum(x) / 1e5 / 0.5), 1e-3)
    with pytest.raises(DynuncError, match="no quiet start"):
        restore(sensor, y, sample_rate=1e5)
    for first in (0, 20):
        restored = restore(sensor, y[first:], sample_rate=1e5, offset=0.1, highpass="none")
        assert restored.peak.value == pytest.approx(100, abs=0.3)


@pytest.mark.parametrize("has_run", [True, False])
@pytest.mark.parametrize("offset", [0, 0.3])
def test_pulses_count_from_their_rest_whether_or_not_they_ran_before(has_run, offset):
    t, keep = np.arange(-200_000, 4000) / 1000, math.exp(-1e-4)
    x = 10 * np.sin(np.pi * np.clip((t % 0.5 - 0.25) / 0.12, 0, 1)) ** 2 * (has_run | (t > 0))
    y = signal.lfilter(np.array([1, -1]) * (1 + keep) / 2, [1, -keep], x)[-4000:] + offset
    sensor = du.Transducer.from_transfer("10*s/(1 + 10*s)")
    restored = restore(sensor, np.random.default_rng(0).normal(y, 0.002), sample_rate=1000)
    assert restored.values == pytest.approx(x[-4000:], abs=0.02)


@pytest.mark.parametrize("start", [5, 12, 20])
def test_the_flat_top_of_a_running_wave_is_no_rest(start):
    sensor = du.load_model("iepe_accelerometer", {"S0": 1, "f0": 400, "damping": 0.7, "tau": 5})
    t = (np.arange(480) + start) / 1e3
    harmonics = np.arange(1, 40, 2)[:, None]
    lines = np.exp(2j * np.pi * 10 * harmonics * t) * np.sinc(harmonics / 40) * 4 / (np.pi * harmonics)
    x, y = (
        lines.sum(axis=0).imag,
        (lines * sensor.response(10.0 * harmonics.ravel())[:, None]).sum(axis=0).imag,
    )
    budget = restore(sensor, np.random.default_rng(0).normal(y, 0.01), sample_rate=1e3).measure("rms").budget
    assert abs(budget.value - rms(x)) < max(budget.U, 0.01) < 0.2


def test_slow_noise_below_an_oscillation_is_in_the_u_of_its_mean():
    t, holds = np.arange(800), []
    x = np.sin(2 * np.pi * (0.08 * t + t**2 / 2e4))
    for seed in range(20):
        y = x + 0.01 * slow_noise(np.random.default_rng(seed), len(t), 0.9)
        budget = restore(du.Transducer.from_transfer("1"), y, sample_rate=1).measure("mean").budget
        holds.append(abs(budget.value - np.trapezoid(x) / t[-1]) < budget.U < 0.02)
    assert sum(holds) >= 17


def test_the_integral_of_a_quick_oscillation_counts_what_lies_between_the_samples():
    t = np.arange(307)
    y = np.random.default_rng(0).normal(np.sin(0.8 * t), 1e-4)
    budget = (
        restore(du.Transducer.from_transfer("1"), y, sample_rate=1)
        .measure("integral", start=20, end=290)
        .budget
    )
    assert abs(budget.value - (math.cos(0.8 * 20) - math.cos(0.8 * 290)) / 0.8) < budget.U < 0.3


@pytest.mark.parametrize("noise", [None, 0, 0.002, np.full(2000, 0.002)], ids=["none", "0", "one", "each"])
def test_a_broadband_signal_is_not_taken_off_as_noise(noise):
    x = np.random.default_rng(0).normal(0, 0.3, 2000)
    restored = restore(du.Transducer.from_transfer("1"), x, sample_rate=1, noise=noise)
    assert restored.measure("rms").indicated == pytest.approx(rms(x), rel=0.01)


def test_an_understated_noise_does_not_narrow_the_interval():
    y = np.random.default_rng(0).normal(np.exp(-(((np.arange(2000) - 900) / 60) ** 2)), 0.02)
    restored = restore(du.Transducer.from_transfer("1"), y, sample_rate=1, noise=0.002, offset=0)
    assert row(restored.measure("mean"), "Record noise") == pytest.approx(0.02 / math.sqrt(2000), rel=0.1)


@pytest.mark.parametrize(("top", "slope"), [(2000, 0), (2000, 0.5), (2000, 1), (2400, 0)])
def test_a_random_vibration_that_fills_the_band_keeps_its_rms(top, slope):
    f, rng = np.fft.rfftfreq(8192, 1 / 5120), np.random.default_rng(0)
    spectrum = np.fft.rfft(rng.normal(size=8192)) * ((f > 20) & (f < top)) / np.maximum(f / 350, 1) ** slope
    y = rng.normal(np.fft.irfft(spectrum * SENSOR.response(f)), 3e-5)
    budget = restore(SENSOR, Record(y, 5120, "V")).measure("rms").budget
    assert abs(budget.value - math.sqrt(np.trapezoid(np.fft.irfft(spectrum) ** 2) / 8191)) < budget.U < 0.02


@pytest.mark.parametrize("period", [35.3, 44.1, 49.7])
def test_a_row_of_harmonics_is_not_taken_for_filtered_noise(period):
    t = np.arange(-3000, 10_000) / 10
    x = 2 + 1.0 * (t / period % 1 < 0.4)
    keep = math.exp(-0.1 / 12)
    y = signal.lfilter([0, 1 - keep], [1, -keep], x)[3000::10]
    lag = du.load_model("lag", {"K": 1, "tau": 12})
    restored = restore(lag, np.random.default_rng(0).normal(y, 0.003), sample_rate=1)
    budget = restored.measure("ac_rms").budget
    assert restored.noise < 0.006
    assert abs(budget.value - x[3000:].std()) < budget.U < 0.1


def test_a_signal_that_reaches_down_to_the_floor_is_covered():
    trials, lag, keep = [], du.load_model("lag", {"K": 1, "tau": 4}), math.exp(-0.1 / 4)
    for rng in map(np.random.default_rng, range(6)):
        x = 5 + 0.5 * slow_noise(rng, 11_000, 0.998)
        y = signal.lfilter([0, 1 - keep], [1, -keep], x)[1000::10]
        trials.append((restore(lag, rng.normal(y, 0.003), sample_rate=1), x[1000::10]))
    assert score(trials)[0] > 0.88


@pytest.mark.parametrize("first", [2, 10, 20])
def test_a_table_that_ends_on_a_high_pass_owns_up_to_the_mean_that_it_loses(first):
    system, t = ([1, 0], [1, 2 * np.pi * 20]), np.arange(1900) / 5e4
    x = 100 * np.sin(np.pi * np.clip((t - 0.005) / 0.003, 0, 1))
    f = np.geomspace(first, 2e4, 34)
    gain = signal.freqs(*system, 2 * np.pi * f)[1]
    table = CalibrationTable(f, abs(gain), np.angle(gain), u_magnitude="0.5 %", u_phase=0.005)
    y = np.random.default_rng(0).normal(signal.lsim(system, x, t)[1], 0.05)
    restored = restore(table, y, sample_rate=5e4)
    assert np.mean(np.abs(restored.values - x) < 1.96 * restored.u) > 0.9
    assert restored.measure("peak").budget.U < 10
