"""Samples at a converter's limit are found, and flat signals that are real are left alone."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import dynunc as du
from dynunc.records import clipped_samples

AT = np.arange(4000)


def rounded(values, bits):
    return values if bits is None else np.round(values * 2 ** (bits - 1)) / 2 ** (bits - 1)


def flat_signals(rng):
    period, edge = rng.uniform(150, 1500), rng.uniform(0.002, 0.2)
    phase = (AT / period + rng.random()) % 1
    square = np.where(phase < 0.5, 0.8, -0.6)
    trapezoid = np.interp(phase, [0, edge, 0.5, 0.5 + edge], [0, 1, 1, 0])
    lag, after = np.exp(-1 / rng.uniform(0.5, 15)), (AT - 500).clip(0) / rng.uniform(2, 200)
    return {
        "square": square,
        "filtered square": lfilter([1 - lag], [1, -lag], square),
        "smoothed square": gaussian_filter1d(square, rng.uniform(0.5, 12)),
        "trapezoid": 0.1 + 0.8 * trapezoid,
        "trapezoid of both signs": np.interp(phase, np.arange(8) / 8, [0, 1, 1, 0, 0, -1, -1, 0]),
        "cosine edges": 0.9 - 0.4 * np.cos(np.pi * trapezoid),
        "settled step": 1 - np.exp(-after),
        "ramp and hold": 0.2 + after.clip(max=0.7),
        "pulse from rest": 0.3 + 0.6 * np.sin(np.pi * after) * (after < 1),
        "half waves": np.sin(2 * np.pi * phase).clip(0),
        "slow sine": np.sin(2 * np.pi * phase),
        "fast sine": np.sin(AT * rng.uniform(0.3, 3)),
        "coherent sine": np.sin(AT * np.pi / rng.integers(3, 40)),
    }


@pytest.mark.parametrize("bits", [None, 4, 6, 8, 12, 16])
@pytest.mark.parametrize("noise", [0, 0.3, 2])
def test_flat_signals_are_not_clipped(bits, noise):
    rng = np.random.default_rng(1)
    fired = [
        name
        for _ in range(15)
        for name, values in flat_signals(rng).items()
        if len(clipped_samples(rounded(values + rng.normal(0, noise / 2 ** ((bits or 12) - 1), 4000), bits)))
    ]
    assert fired == []


@pytest.mark.parametrize("bits", [None, 8, 12, 16])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_the_samples_at_a_limit_are_found(bits, noise):
    rng = np.random.default_rng(2)
    missed = []
    for _ in range(15):
        x, gain = (AT - 1500) / rng.uniform(30, 400), rng.uniform(1.1, 1.5)
        for name, shape in {
            "sine": np.sin(x),
            "fast sine": np.sin(AT * rng.uniform(0.2, 1.5)),
            "half sine": np.cos(x.clip(-np.pi / 2, np.pi / 2)),
            "bell": np.exp(-(x**2)),
            "ring-down": np.sin(x.clip(0)) * np.exp((1.5 - x.clip(0)) / 10),
        }.items():
            values = rounded(gain * shape + rng.normal(0, noise, 4000), bits).clip(-1, 1)
            if not set(np.flatnonzero(values == 1)) <= set(found := clipped_samples(values)):
                missed.append(name)
            assert np.all(np.abs(values[found]) == 1)
    assert len(missed) <= 3, missed


def test_a_noisy_step_that_stays_at_the_limit_is_clipped(saved):
    values = 1.2 * (1 - np.exp(-(AT - 300).clip(0) / 200)) + np.random.default_rng(3).normal(0, 0.003, 4000)
    record = du.read_record(saved("\n".join(f"{v:.4f}" for v in values.clip(max=1))), sample_rate=1)
    assert record.clipped.tolist() == np.flatnonzero(values.round(4) >= 1).tolist()
    assert "clipped" in record.warnings[0]
