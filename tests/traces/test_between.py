"""What lies between the samples, against the signals that were sampled."""

import numpy as np
import pytest

import dynunc as du

PHASES = [0.06, 0.3, 0.56]
PULSES = {
    "half sine": (lambda u: np.sin(np.pi * np.clip(u, 0, 1)), 1 - 2 * np.arcsin(0.1) / np.pi),
    "haversine": (lambda u: np.sin(np.pi * np.clip(u, 0, 1)) ** 2, 1 - 2 * np.arcsin(0.1**0.5) / np.pi),
    "rectangle": (lambda u: 1.0 * ((u > 0) & (u < 1)), 1),
}


def exact(values):
    return du.Trace(values, sample_rate=1, noise=0)


def vibration(seed, count):
    """Sixteen points to each sample, of a band that ends at the sample rate over 2.56."""
    rng, frequency = np.random.default_rng(seed), np.fft.rfftfreq(16 * count, 1 / 16)
    x = np.fft.irfft((frequency < 1 / 2.56) * np.exp(2j * np.pi * rng.random(len(frequency))))
    return x / x.std()


def assert_is_tight(budget, true):
    """The row is the error itself. The truth's own points miss a crest by up to 0.2 %."""
    assert budget.u == pytest.approx(abs(budget.value - true), abs=0.003 * true)


@pytest.mark.parametrize("count", [2048, 20_000])
@pytest.mark.parametrize("seed", range(4))
def test_the_crest_of_a_quick_vibration(seed, count):
    x = vibration(seed, count)
    budget = exact(x[::16]).measure("maximum").budget
    assert abs(budget.value - x.max()) <= budget.U


@pytest.mark.parametrize("phase", [0.05, 0.1, -0.12])
def test_a_crest_between_the_points_of_a_long_records_curve(phase):
    t = np.arange(100_000) - 50_000 - phase
    assert_is_tight(exact(np.cos(2.2 * t) * np.exp(-((t / 4.5) ** 2))).measure("peak").budget, 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_resultant_follows_its_channels(seed):
    x, y = vibration(seed, 2048), vibration(seed + 10, 2048)
    budget = np.hypot(exact(x[::16]), exact(y[::16])).measure("maximum").budget
    assert abs(budget.value - np.hypot(x, y).max()) <= budget.U


def test_the_mean_of_a_rectified_sine_with_four_samples_to_a_period():
    budget = abs(exact(np.sin(np.pi / 2 * np.arange(401)))).measure("mean").budget
    assert_is_tight(budget, 2 / np.pi)


def test_a_root_is_measured_although_its_channels_curve_dips_below_zero():
    x = PULSES["haversine"][0]((np.arange(100) - 40.3) / 12)
    budget = np.sqrt(exact(x)).measure("peak").budget
    assert abs(budget.value - 1) <= budget.U < 0.02


@pytest.mark.parametrize("length", [4, 4.5, 6.4])
@pytest.mark.parametrize("shape", PULSES)
def test_the_width_and_peak_of_a_short_pulse(shape, length):
    pulse, share = PULSES[shape]
    for phase in PHASES:
        x = pulse((np.arange(100) - 40 - phase) / length)
        trace = du.Trace(x, sample_rate=1, noise=0.002)
        width, peak = (trace.measure(kind).budget for kind in ("width", "peak"))
        assert abs(width.value - share * length) <= width.U < 2
        assert abs(peak.value - 1) <= peak.U


def test_a_step_within_one_interval_may_have_no_rise_time():
    budget = exact(1.0 * (np.arange(100) > 40)).measure("rise_time").budget
    assert budget.value <= budget.U < 2
