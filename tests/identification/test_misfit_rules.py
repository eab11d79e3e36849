"""A calibration's misfit is neither invented from noise nor missed."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc.transducers import shared_fraction

rng = np.random.default_rng
PULSE = np.exp(-(((np.arange(1000) - 250) / 6) ** 2))
SWEEP = np.pad(
    signal.chirp(np.arange(2**15), 0, 2**15, 0.1, phi=90) * signal.windows.tukey(2**15, 0.1), 2**12
)


def lagged(x, tau=8):
    return np.fft.irfft(np.fft.rfft(x) / (1 + 2j * np.pi * tau * np.fft.rfftfreq(len(x))))


def validation(x, y, u_x, u_y, **options):
    draws = rng(3)
    fit = du.fit_records("lag", draws.normal(x, u_x), draws.normal(y, u_y), sample_rate=1, **options)
    return fit.transducer._model.validation


def test_a_long_sweep_bears_out_a_band_that_is_no_stronger_than_its_noise():
    """The output's density is 2.5/(1 + (16*pi*f)^2), which is 3 times the noise's at 0.057."""
    found = validation(SWEEP, lagged(SWEEP), 1e-3, 0.3)
    assert (found.calibrated_to > 0.057, found.bands) == (True, None)


def test_a_noise_that_is_stated_a_tenth_too_low_is_no_misfit():
    assert validation(SWEEP, lagged(SWEEP), 1e-5, 0.01, noise=0.009).bands is None


def test_rounding_is_no_misfit():
    assert validation(PULSE, lagged(PULSE) * (1 + 3e-9 * np.arange(1000)), 1e-10, 1e-10).bands is None


def test_a_drift_does_not_leak_from_the_ends_into_the_top_bands():
    assert max(validation(PULSE, lagged(PULSE) + 1e-5 * np.arange(1000), 1e-6, 1e-6).bands.misfit) < 0.3


def test_a_sweep_that_is_cut_at_both_ends_bears_out_only_what_it_reached():
    x = signal.chirp(np.arange(2**13), 0, 2**13, 0.1)
    records = (rng(n).normal(each, 1e-4)[1000:6000] for n, each in enumerate((x, lagged(x, 30))))
    assert du.frequency_response(*records, sample_rate=1)._validation.calibrated_to < 0.073 * np.sqrt(2)


def test_a_misfit_counts_where_the_signal_is_weak_within_its_band():
    """A strong tone fits. Beside it, a weak broad signal meets a gain that is 20 % off either way."""
    f, t = np.fft.rfftfreq(2**13), np.arange(2**13)
    broad = np.fft.rfft(rng(0).normal(0, 0.01, len(t))) * (f < 0.2)
    tone = np.sin(2 * np.pi * t / 16) * np.hanning(len(t))
    ripple = 1 + 0.2 * np.sign(np.sin(2000 * f)) * (abs(f - 0.0625) < 0.03)
    x, y = tone + np.fft.irfft(broad), lagged(tone + np.fft.irfft(broad * ripple))
    assert validation(x, y, 1e-6, 1e-6).misfit_at(np.array([0.0625])) == pytest.approx(0.2, rel=0.4)


ROWS = np.arange(61)


@pytest.mark.parametrize(
    "values",
    [
        1 + 0.001 * rng(0).normal(size=61) + 0.03 * np.isin(ROWS, [15, 40]),
        1 + 0.1 * np.sin(1.3 * ROWS) * (ROWS > 12),
        np.array([1, 1.1, 1.5, 9, 0.8, 0.2]),
    ],
    ids=["two stray rows", "a ripple", "a resonance between few rows"],
)
def test_what_is_no_scatter_leaves_the_rows_u_shared(values):
    assert shared_fraction(np.geomspace(10, 1e4, len(values)), values, np.full(len(values), 0.01)) > 0.9
