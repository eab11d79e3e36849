"""HIC, the clip, the AC RMS and a baseline, against closed forms and simulated records."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import dynunc as du
from dynunc import gum
from dynunc.measurands import BareSamples, measurands_of

WIRE = du.load_model("lag", {"K": 1, "tau": 1e-8})
T = 0.012


def half_sine(amplitude=100, unit="g"):
    return du.Signal.from_shape("half_sine", {"amplitude": amplitude, "width": T}, unit=unit)


def hic_of_half_sine(window):
    def less(d):
        return -d * (100 * np.sinc(d / (2 * T))) ** 2.5

    return -minimize_scalar(less, bounds=(0, min(window, T)), options={"xatol": 1e-12}).fun


@pytest.mark.parametrize(("amplitude", "unit"), [(100, "g"), (-980.665, "m/s^2")])
@pytest.mark.parametrize("window", [0.015, 0.004])
def test_hic_of_a_half_sine(amplitude, unit, window):
    result = du.evaluate(
        WIRE, half_sine(amplitude, unit), duration=0.03, components=[gum.Component("G", "1 %")]
    )
    hic = result.measure("hic", window=window)
    assert hic.true == pytest.approx(hic_of_half_sine(window), rel=1e-6)
    assert (hic.unit, hic.budget.u) == ("", pytest.approx(0.025 * hic.true, rel=1e-4))


def test_hic_of_samples_is_the_greatest_over_all_pairs():
    rng = np.random.default_rng(0)
    for _ in range(20):
        a = np.abs(rng.standard_normal(120).cumsum()) + rng.standard_normal(120)
        areas = np.r_[0, np.cumsum(a[1:] + a[:-1]) / 2]
        every = max(m / 1e3 * ((areas[m:] - areas[:-m]).max() / m) ** 2.5 for m in range(1, 37))
        found = measurands_of("hic", window="36 ms")[0].of(BareSamples(a, 1e3))
        assert found.value == pytest.approx(every)


@pytest.mark.parametrize("unit", ["", "V"])
def test_hic_needs_an_acceleration(unit):
    with pytest.raises(du.DynuncError, match="acceleration"):
        du.evaluate(WIRE, half_sine(unit=unit), duration=0.03).measure("hic")


def test_the_clip_of_a_half_sine_and_its_gain():
    sensor = du.load_model("lag", {"K": du.Quantity(1, "1 %"), "tau": 1e-8})
    clip = du.evaluate(sensor, half_sine(), duration=0.03).measure("clip")
    assert clip.true == pytest.approx(100 * math.cos(math.pi * 0.0015 / T), rel=1e-7)
    assert clip.budget.u == pytest.approx(0.01 * clip.true, rel=1e-3)


def test_noise_lifts_the_clip_of_a_flat_top_as_in_simulated_records():
    top = du.Signal.from_time("100*(1 - exp(-t/0.0001))", unit="g")
    noise = gum.noise(density=2 / math.sqrt(5e3), bandwidth=5e3)
    clip = du.evaluate(WIRE, top, duration=0.02, sample_rate=1e4, components=[noise]).measure("clip")
    times = (np.arange(200) + 0.5) / 1e4
    records = 100 * -np.expm1(-times / 1e-4) + 2 * np.random.default_rng(0).standard_normal((4000, 200))
    read = np.sort(records)[:, -30]
    assert clip.indicated == pytest.approx(read.mean(), abs=0.05)
    assert np.mean(np.abs(read - clip.true) <= clip.budget.U) >= 0.93


def test_the_ac_rms_of_a_small_ripple_with_noise():
    ripple = du.Signal.from_time("1000 + 0.1*sin(2*pi*50*t)", unit="V")
    parts = [gum.Component("G", "1 %"), gum.noise(density=0.01 / math.sqrt(5e3), bandwidth=5e3)]
    ac = du.evaluate(WIRE, ripple, duration=0.1, sample_rate=1e4, components=parts).measure("ac_rms")
    assert ac.true == pytest.approx(0.1 / math.sqrt(2), rel=1e-6)
    assert ac.indicated == pytest.approx(math.hypot(ac.true, 0.01), rel=1e-3)
    expected = math.hypot(0.01 * ac.indicated, ac.error, 0.01 / math.sqrt(1000))
    assert ac.budget.u == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("baseline", "level"), [("start", 60), ("0.1 MPa", 40), (100, 40)])
def test_a_dip_from_its_baseline(baseline, level):
    dip = du.Signal.from_time("100 - 60*exp(-((t - 0.01)/0.001)^2/2)", unit="kPa")
    result = du.evaluate(WIRE, dip, duration=0.02, initial="steady", components=[gum.Component("G", "1 %")])
    peak, width, area = (result.measure(kind, baseline=baseline) for kind in ("peak", "width", "integral"))
    assert (peak.true, peak.budget.u) == pytest.approx((-60, 0.01 * level), rel=1e-4)
    assert width.true == pytest.approx(0.002 * math.sqrt(2 * math.log(10)), rel=1e-6)
    assert area.true == pytest.approx(-0.06 * math.sqrt(math.tau), rel=1e-6)


@pytest.mark.parametrize("measurand", ["hic", "clip", "ac_rms", {"kind": "peak", "baseline": "10 g"}])
def test_a_sweep_agrees_with_each_evaluation(measurand):
    def lag(tau):
        return du.load_model("lag", {"K": du.Quantity(1, "1 %"), "tau": tau})

    case = {"duration": 0.03, "measurand": measurand, "components": [gum.Component("G", "1 %")]}
    swept = du.sweep(lag(1e-3), half_sine(), {"tau": [1e-4, 2e-3]}, **case).U
    assert swept[1] == pytest.approx(du.evaluate(lag(2e-3), half_sine(), **case).budget.U, rel=1e-6)


def test_a_measured_hic_sets_the_size_of_the_signal():
    lag = du.load_model("lag", {"K": 1, "tau": 2e-3})
    given = du.evaluate(lag, half_sine(), duration=0.03, measurand="hic").budget
    larger = du.evaluate(lag, half_sine(), duration=0.03, measurand="hic", value=3 * given.value).budget
    assert pytest.approx(3 * given.U, rel=0.01) == larger.U


@pytest.mark.parametrize("kind", ["hic", "clip"])
@pytest.mark.parametrize(
    ("kept", "mend"), [(slice(0, 110), {"end": 0.0109}), (slice(110, None), {"start": 0})]
)
def test_a_pulse_that_the_record_cuts_off_is_refused(kind, kept, mend):
    """At its crest: half of the haversine's HIC is missing, and its clip is lower by a third."""
    pulse = 100 * np.sin(np.pi * np.clip((np.arange(300) / 1e4 - 0.005) / T, 0, 1)) ** 2
    whole, half = (du.evaluate(WIRE, du.Signal.from_samples(a, 1e4, unit="g")) for a in (pulse, pulse[kept]))
    with pytest.raises(du.DynuncError, match="cut off"):
        half.measure(kind)
    assert half.measure(kind, **mend).true < 0.7 * whole.measure(kind).true


def test_a_level_that_lasts_to_the_end_has_a_hic_and_a_clip():
    result = du.evaluate(WIRE, du.Signal.from_time("50*(1 - exp(-t/0.002))", unit="g"), duration=0.03)
    mean = 50 * (1 - (math.exp(-7.5) - math.exp(-15)) / 7.5)
    assert result.measure("hic").true == pytest.approx(0.015 * mean**2.5, rel=1e-6)
    assert result.measure("clip").true == pytest.approx(50 * (1 - math.exp(-13.5)), rel=1e-6)


def test_a_restored_pulse_that_is_cut_off_has_no_hic():
    pulse = 100 * np.sin(np.pi * np.clip((np.arange(1100) / 1e4 - 0.104) / T, 0, 1)) ** 2
    record = np.random.default_rng(0).normal(pulse, 0.01)
    restored = du.restore(du.load_model("lag", {"K": 1, "tau": 1e-6}), record, sample_rate=1e4, unit="g")
    with pytest.raises(du.DynuncError, match="cut off"):
        restored.measure("hic")


@pytest.mark.parametrize("frequency", [30, 300, 3000])
def test_a_narrowed_shock_response_reads_the_same_on_a_noisy_copy(frequency):
    pulse = 100 * np.sin(np.pi * np.clip((np.arange(20_000) / 1e5 - 0.05) / 1e-3, 0, 1)) ** 2
    (whole,), noisy = measurands_of("srs", frequency=frequency), np.random.default_rng(0).normal(pulse, 0.5)
    narrowed = whole.narrowed(BareSamples(pulse, 1e5))
    assert 0.05 <= narrowed.start < narrowed.end < 0.15
    found, expected = (each.of(BareSamples(noisy, 1e5)).value for each in (narrowed, whole))
    assert found == pytest.approx(expected, rel=1e-10)
