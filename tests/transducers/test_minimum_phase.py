"""A corner that lies outside a table of magnitudes is in the uncertainty of its minimum phase."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du

ROWS = np.geomspace(10, 1e4, 31)
FILTER = signal.butter(4, 2 * np.pi * 1.5e4, analog=True)


def restored_pulse(b, a, rate, rows=ROWS):
    rng, t = np.random.default_rng(1), np.arange(8000) / (4 * rate)
    gain = np.abs(signal.freqs(b, a, 2 * np.pi * rows)[1]) * rng.normal(1, 0.01, len(rows))
    x = np.exp(-(((t * rate - 500) / 20) ** 2) / 2)
    y = rng.normal(signal.lsim((b, a), x, t)[1][::4], 1e-3)
    return du.restore(du.CalibrationTable(rows, gain, "minimum", u_magnitude="1 %"), y, sample_rate=rate), x[
        ::4
    ]


@pytest.mark.parametrize(
    ("b", "a", "rate"),
    [
        (*FILTER, 2e5),
        (FILTER[0], np.polymul(FILTER[1], [1.6e-4, 1]), 2e5),
        ([1, 0], [1, 2 * np.pi * 2], 2e3),
    ],
    ids=["a filter above", "a lag inside and a filter above", "a high-pass below"],
)
def test_a_hidden_corner_is_covered(b, a, rate):
    restored, x = restored_pulse(b, a, rate)
    assert np.mean((np.abs(restored.values - x) < 1.96 * restored.u)[x > 0.02]) > 0.9


def test_a_row_at_0_hz_rules_out_a_high_pass():
    restored, _ = restored_pulse([1], [1e-5, 1], 2e3, np.r_[0, ROWS])
    assert abs(restored.peak.value - 1) < 2 * restored.peak.u < 0.04


@pytest.mark.parametrize(("f0", "tone"), [(1e4, 5e3), (1.12e4, 8e3)])
def test_a_resonance_sharper_than_the_rows_is_covered(f0, tone):
    def gain(f):
        return 1 / (1 + 0.04j * f / f0 - (f / f0) ** 2)

    f, cycles = np.geomspace(100, 1e5, 31), tone * (np.arange(2000) / 2e5 - 0.004)
    x = np.exp(-((cycles / 2) ** 2)) * np.sin(2 * np.pi * cycles)
    y = np.random.default_rng(0).normal(
        np.fft.irfft(np.fft.rfft(x) * gain(np.fft.rfftfreq(2000, 5e-6))), 1e-3
    )
    restored = du.restore(
        du.CalibrationTable(f, abs(gain(f)), "minimum", u_magnitude="0.5 %"), y, sample_rate=2e5
    )
    assert np.mean((np.abs(restored.values - x) < 1.96 * restored.u)[np.abs(cycles) < 3]) > 0.9
