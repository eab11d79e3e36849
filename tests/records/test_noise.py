"""What is taken for a record's noise, and the spectrum that is found for it."""

import numpy as np
import pytest

from dynunc.records import estimated, noise_spectrum


def test_a_smooth_sway_before_the_event_is_no_noise():
    at = np.arange(4000)
    signal = 0.05 * np.sin(at / 40) + np.exp(-(((at - 3000) / 20) ** 2))
    noise = estimated(signal + np.random.default_rng(0).normal(0, 1e-4, len(at)))
    assert noise.u == pytest.approx(1e-4, rel=0.1)


def test_the_spectrum_of_a_long_series_keeps_a_filters_edge():
    white, frequency = np.random.default_rng(0).normal(size=2**15), np.fft.rfftfreq(2**15)
    filtered = np.fft.irfft(np.fft.rfft(white) * np.where(frequency < 0.3, 1, 0.1))
    assert noise_spectrum(filtered).at(np.array([0.28, 0.32])) == pytest.approx([1, 0.01], rel=0.2)
