"""Records on which a table needs one of its rules for making or leaving out a row."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du


def mode(f, damping):
    return 1 / (1 + 2j * damping * f / 0.1 - (f / 0.1) ** 2)


def table_from(x, damping, noise=(1e-3, 1e-2), seed=0, **options):
    """From the middle half of `x`, so that the sensor is not at rest at either end."""
    rng, middle = np.random.default_rng(seed), slice(len(x) // 4, 3 * len(x) // 4)
    y = np.fft.irfft(np.fft.rfft(x) * mode(np.fft.rfftfreq(len(x)), damping))
    records = (rng.normal(each[middle], u) for each, u in zip((x, y), noise, strict=True))
    return du.frequency_response(*records, sample_rate=1, **options)


def deviations(table, damping):
    return np.abs(table.magnitude - np.abs(mode(table.frequency, damping))) / table.u_magnitude


def test_bands_are_halved_at_a_sharp_resonance():
    table, f = table_from(np.random.default_rng(1).normal(size=2**17), 0.002), np.linspace(0.09, 0.11, 500)
    assert table.response(f) == pytest.approx(mode(f, 0.002), rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_a_band_whose_reference_looks_like_leakage_gives_no_row(seed):
    sweep = np.pad(signal.chirp(np.arange(2**14), 0.002, 2**14, 0.2, method="log"), 2**13)
    assert deviations(table_from(sweep, 0.005, (0.1, 0.01), seed), 0.005).max() < 4


def test_hum_on_both_records_gives_no_row():
    t = np.arange(8000)
    table = table_from(np.sin(0.3 * t) + 0.003 * np.sin(0.11 * t), 0.1, (1e-5, 1e-5))
    assert table.frequency == pytest.approx([0.3 / (2 * np.pi)])


def test_each_step_of_a_stepped_sine_leaves_time_to_settle():
    x = np.concatenate([np.sin(2 * np.pi * f * np.arange(int(40 / f))) for f in (0.01, 0.02, 0.03)])
    (b, a), rng = signal.bilinear([0.02], [1, 0.03, 0.02]), np.random.default_rng(0)
    table = du.frequency_response(*rng.normal([x, signal.lfilter(b, a, x)], 1e-3), sample_rate=1)
    assert table.magnitude == pytest.approx(abs(signal.freqz(b, a, table.frequency, fs=1)[1]), rel=2e-3)


def test_blows_give_rows_as_far_as_they_stand_above_the_noise():
    """The pulse's spectrum is 6*sqrt(pi)*exp(-(6*pi*f)^2). At 0.11 that is 3 times the noise."""
    x, rng = np.exp(-(((np.arange(8000) % 1000 - 50) / 6) ** 2)), np.random.default_rng(0)
    y = signal.lfilter([0.2], [1, -0.8], x)
    table = du.frequency_response(rng.normal(x, 3e-3), rng.normal(y, 1e-4), sample_rate=1)
    assert table.frequency[-1] == pytest.approx(0.11, abs=0.01)
    assert table.u_magnitude[0] < 0.01


@pytest.mark.parametrize("drift", [-1.2, -0.3, -0.1, 0.05, 2])
def test_a_level_that_drifts_within_each_step_is_in_u(drift):
    steps = [np.arange(int(40 / f)) * f for f in (0.01, 0.02, 0.03)]
    x = np.concatenate([np.sin(2 * np.pi * cycles) * np.exp(drift * cycles / 40) for cycles in steps])
    (b, a), rng = signal.bilinear([0.02], [1, 0.03, 0.02]), np.random.default_rng(0)
    table = du.frequency_response(*rng.normal([x, signal.lfilter(b, a, x)], 1e-3), sample_rate=1)
    true = abs(signal.freqz(b, a, table.frequency, fs=1)[1])
    assert (abs(table.magnitude - true) < 2 * table.u_magnitude).all()


def test_noise_gives_rows_a_few_per_cent_apart():
    f = table_from(np.random.default_rng(1).normal(size=2**16), 0.7).frequency
    assert np.diff(np.log(f[f > 0.05])).max() < 0.07


@pytest.mark.parametrize("phase", [0, 1, 2])
def test_a_level_that_drifts_in_one_tone_is_in_u(phase):
    """The response to exp(s*t) is K(s) times it."""
    s, t = -5e-5 + 0.125j, np.arange(2000)
    x, gain = np.exp(s * t + 1j * phase), 0.02 / np.polyval([1, 0.03, 0.02], [s, 0.125j])
    records = np.random.default_rng(0).normal([x.real, (gain[0] * x).real], 1e-3)
    table = du.frequency_response(*records, sample_rate=1)
    assert abs(table.magnitude - abs(gain[1])) < table.u_magnitude < 0.005 * abs(gain[1])
