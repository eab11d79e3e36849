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
