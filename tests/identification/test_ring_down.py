"""A tap's free swing gives a mode, and is never taken for a step."""

import numpy as np
import pytest
from scipy import signal

import dynunc as du

RATE = 2e4
T = np.arange(2000) / RATE


def through(b, damping, x, seed=0, f0=600):
    w = 2 * np.pi * f0
    y = signal.lsim((np.multiply(b, w**2), [1, 2 * damping * w, w**2]), x, T)[1]
    return 0.3 + y / np.abs(y).max() + np.random.default_rng(seed).normal(0, 0.003, len(T))


def tap(width=4e-4):
    return np.sin(np.pi * np.clip((T - 0.01) / width, 0, 1)) ** 2


@pytest.mark.parametrize(
    ("damping", "width", "first"), [(0.003, 4e-4, 0), (0.03, 2e-3, 0), (0.3, 4e-4, 0), (0.02, 4e-4, 333)]
)
def test_the_intervals_hold_the_mode(damping, width, first):
    errors = []
    for seed in range(8):
        fit = du.fit_ring_down(through([1], damping, tap(width), seed)[first:], sample_rate=RATE)
        found = fit.transducer.parameters
        errors += [
            (found[key].value - true) / found[key].u for key, true in (("f0", 600), ("damping", damping))
        ]
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.4


@pytest.mark.parametrize("model", [None, "accelerometer", "iepe_accelerometer", "lag"])
@pytest.mark.parametrize("damping", [0.02, 0.4])
def test_a_tap_is_refused_as_a_step(model, damping):
    with pytest.raises(du.DynuncError, match="fit_ring_down"):
        du.fit_step(model, through([1], damping, tap()), sample_rate=RATE, height=300)


def test_a_step_that_droops_to_its_first_level_is_still_a_step():
    y = signal.lsim(([0.005, 0], [0.005, 1]), through([1], 0.1, 1.0 * (T > 0.01)) - 0.3, T)[1]
    fit = du.fit_step(None, y, sample_rate=RATE)
    assert fit.transducer.parameters["tau"].value == pytest.approx(0.005, rel=0.02)


def test_an_output_that_does_not_swing_is_refused():
    with pytest.raises(du.DynuncError, match="does not swing"):
        du.fit_ring_down(through([1], 3, tap()), sample_rate=RATE)


def test_the_command_saves_the_mode(tmp_path, cli):
    np.savetxt(
        tmp_path / "tap.csv",
        np.c_[T, through([1], 0.03, tap())],
        delimiter=",",
        header="t (s),y (V)",
        comments="",
    )
    assert cli("identify", tmp_path / "tap.csv", "--ring-down", "--out", tmp_path / "o")[0] == 0
    assert du.load_model(tmp_path / "o/model.toml").parameters["f0"].value == pytest.approx(600, rel=1e-3)


def swing(f0, damping, start=0.01):
    angle = 2 * np.pi * f0 * np.maximum(np.arange(4000) / 2e4 - start, 0)
    return np.exp(-damping * angle) * np.sin(angle * np.sqrt(1 - damping**2))


@pytest.mark.parametrize("other", [0.05 * np.sin(np.pi * np.arange(4000) / 200), np.arange(4000) / 2e4])
def test_hum_and_drift_are_not_the_mode(other):
    y = np.random.default_rng(0).normal(swing(600, 0.03) + other, 0.003)
    found = du.fit_ring_down(y, sample_rate=2e4).transducer.parameters
    assert (found["f0"].value, found["damping"].value) == (
        pytest.approx(600, abs=0.5),
        pytest.approx(0.03, rel=0.03),
    )


def test_two_taps_or_two_close_modes_are_refused_and_the_last_tap_is_not():
    taps, rng = swing(600, 0.01) + 0.6 * swing(600, 0.01, 0.0504), np.random.default_rng(0)
    for y in (taps, swing(600, 0.01) + 0.7 * swing(620, 0.01)):
        with pytest.raises(du.DynuncError, match="one mode does not describe"):
            du.fit_ring_down(rng.normal(y, 0.003), sample_rate=2e4)
    found = du.fit_ring_down(rng.normal(taps[1010:], 0.003), sample_rate=2e4).transducer.parameters
    assert found["damping"].value == pytest.approx(0.01, rel=0.01)


def test_a_short_swing_in_noise_is_not_taken_for_its_alias():
    t, w, errors = np.arange(-150, 113) / 2e3, 200 * np.pi, []
    swing = np.exp(-0.25 * w * np.abs(t)) * np.sin(w * np.sqrt(1 - 0.25**2) * t) * (t > 0)
    for seed in range(30):
        fit = du.fit_ring_down(np.random.default_rng(seed).normal(swing, 0.04), sample_rate=2e3)
        errors.append((fit.transducer.parameters["f0"].value - 100) / fit.transducer.parameters["f0"].u)
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.4
