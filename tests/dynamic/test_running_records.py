"""A record's default state at its start, against the response to the long signal that it was cut from."""

import numpy as np
import pytest

import dynunc as du

RATE, COUNT = 5120, 8192
TIMES, W = np.arange(COUNT) / RATE, 20 * np.pi
SENSORS = {
    "geophone": ({"G": 1, "f0": 10, "damping": 0.6}, lambda s: s**2 / (s**2 + 1.2 * W * s + W**2)),
    "iepe_accelerometer": (
        {"S0": 1, "f0": 25e3, "damping": 0.03, "tau": 0.5},
        lambda s: s / (s + 2) / (1 + 0.06 * s / (2500 * W) + (s / (2500 * W)) ** 2),
    ),
}


def evaluated(name, x, **options):
    return du.evaluate(du.load_model(name, SENSORS[name][0]), du.Signal.from_samples(x, RATE), **options)


@pytest.mark.parametrize("name", SENSORS)
@pytest.mark.parametrize("band", [(79.99, 80.01), (20, 200)], ids=["tone", "random"])
@pytest.mark.parametrize("level", [0, 3])
def test_a_running_vibration_has_stood_about_its_mean(name, band, level):
    frequency = np.fft.rfftfreq(8 * COUNT, 1 / RATE)
    phases = np.exp(2j * np.pi * np.random.default_rng(1).random(len(frequency)))
    spectrum = (frequency > band[0]) * (frequency < band[1]) * phases
    spectrum /= np.fft.irfft(spectrum).std()
    y = np.fft.irfft(spectrum * SENSORS[name][1](2j * np.pi * frequency))[:COUNT]
    result = evaluated(name, level + np.fft.irfft(spectrum)[:COUNT])
    assert result.measure("rms").budget.value == pytest.approx(np.sqrt(np.mean(y**2)), rel=0.003)
    assert result.measure("maximum").budget.value == pytest.approx(y.max(), rel=0.01)
    assert any(note.startswith("Assumed: the record swung") for note in result.warnings)


@pytest.mark.parametrize(
    "x",
    [
        1 + TIMES,
        1 + np.exp(-8 * TIMES) * np.cos(200 * TIMES),
        1 + (TIMES % 0.5 > 0.49),
        1 + (TIMES > 0.1) * np.sin(200 * (TIMES - 0.1)),
        np.sin(200 * TIMES),
    ],
    ids=["ramp", "ring-down", "shocks", "quiet start", "switched on"],
)
def test_any_other_record_has_stood_at_its_first_value(x):
    default, settled = (evaluated("geophone", x, initial=own).error.rms for own in (None, float(x[0])))
    assert default == settled
