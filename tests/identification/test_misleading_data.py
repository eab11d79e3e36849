"""Calibrations that a fit could pass, or misread, without a word."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du

RATE = 25_600


def sensor(f, delay=0.0, corner=0.0):
    resonant = 2 / (1 - (f / 3200) ** 2 + 0.08j * f / 3200)
    return resonant * np.exp(-2j * np.pi * f * delay) * (1j * f / (corner + 1j * f) if corner else 1)


def recorded(x, noise, seed=0, **options):
    length, rng = max(2 * len(x), 2**17), np.random.default_rng(seed)
    y = np.fft.irfft(np.fft.rfft(x, length) * sensor(np.fft.rfftfreq(length, 1 / RATE), **options))[: len(x)]
    return rng.normal(x, noise), rng.normal(y, noise)


@pytest.mark.parametrize("delay", [0, 1 / RATE])
def test_a_sweep_before_its_resonance_is_not_noise(delay):
    t = np.arange(8192) / RATE
    sweep = signal.chirp(t, 60, t[-1], 5000, "log", phi=-90) * signal.windows.tukey(len(t), 0.05)
    fit = du.fit_records("accelerometer", *recorded(sweep, 0.01, delay=delay), sample_rate=RATE)
    if delay:
        assert 'add "*delay"' in fit.warnings[-1]
    else:
        assert (fit.chi2 / fit.dof, fit.warnings) == (pytest.approx(1, abs=0.2), ())


def test_an_output_that_is_driven_from_its_start_shows_no_quiet_lead():
    t = np.arange(8192) / RATE
    sweep = signal.chirp(t, 60, t[-1], 4000, phi=-90) * signal.windows.tukey(len(t), 0.05)
    fit = du.fit_records("accelerometer", *recorded(sweep, 0.003), sample_rate=RATE)
    assert fit.chi2 / fit.dof == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("corner", [0, 1.0])
def test_a_shock_pair_shows_a_coupling_that_its_chi_square_passes(corner):
    t = np.arange(4000) / RATE - 0.04
    shock = np.where((t > 0) & (t < 8e-4), 1000 * np.sin(np.pi * t / 8e-4) ** 2, 0)
    fit = du.fit_records("accelerometer", *recorded(shock, 1.0, corner=corner), sample_rate=RATE)
    assert bool(fit.misfit) == bool(corner)
    assert [("too simple" in each, "high-pass" in each) for each in fit.warnings] == [(True, True)] * bool(
        corner
    )


@pytest.mark.parametrize(("ramps", "seed"), [(0.2, 0), (0.2, 1), (0.5, 0)])
def test_a_stepped_sine_with_ramps_gives_a_row_for_each_tone(ramps, seed):
    tones, t = [10, 20, 40, 80, 160, 315, 630, 1250, 2500, 4000], np.arange(RATE) / RATE
    x = np.concatenate([np.sin(2 * np.pi * f * t) * signal.windows.tukey(RATE, ramps) for f in tones])
    table = du.frequency_response(*recorded(x, 0.002, seed), sample_rate=RATE)
    assert table.frequency == pytest.approx(tones, rel=1e-3)
    assert (np.abs(table.magnitude - np.abs(sensor(np.array(tones)))) < 4 * table.u_magnitude).all()
