"""What a fit could not settle stays in the restorations that use it."""

import numpy as np
import pytest

import dynunc as du
from tests.deconvolution.simulation import mode


def test_a_stem_that_the_step_barely_shows_is_in_the_model():
    def probe(t):
        return 1 - 0.95 * np.exp(-t.clip(0) / 3) - 0.05 * np.exp(-t.clip(0) / 80)

    rng = np.random.default_rng(0)
    plunge = rng.normal(20 + 60 * probe(np.arange(160) / 4 - 10.2), 0.03)
    fit = du.fit_step(None, du.Record(plunge, 4, "degC"))
    later = du.Record(rng.normal(20 + 100 * probe(np.arange(300) - 50.0), 0.03), 1, "degC")
    budget = du.restore(fit, later).measure("mean", start=80, end=140).budget
    assert abs(budget.value - 120) < budget.U < 10


def test_a_ring_down_keeps_its_misfit_when_it_is_given_its_gain():
    t = np.arange(3000).clip(200) / 2e4 - 0.01
    ringing = sum(a * np.exp(-0.1 * f * t) * np.sin(2 * np.pi * f * t) for a, f in ((1, 600), (0.3, 1700)))
    fit = du.fit_ring_down(np.random.default_rng(0).normal(ringing, 1e-3), sample_rate=2e4)
    pulse = np.exp(-(((np.arange(1000) - 400) / 200) ** 2))
    restored = du.restore(fit.transducer.replace({"S0": 1}), pulse, sample_rate=2e4, noise=1e-4)
    assert restored.parts["misfit"].max() == pytest.approx(fit.misfit / np.sqrt(2), rel=0.5)


def test_an_uncertain_height_is_refused_with_the_place_for_its_uncertainty():
    step = -np.expm1(-(np.arange(100) - 20).clip(0) / 10)
    with pytest.raises(du.DynuncError, match="add it to each budget"):
        du.fit_step("lag", step, sample_rate=1, height=du.Quantity("5 bar", u="0.5 %"))


def test_the_ringing_of_a_second_mode_is_in_u():
    def read(x):
        f = np.fft.rfftfreq(len(x), 1 / 2e4)
        gain = 0.9 * mode(f, 600, 0.02) + 0.1 * mode(f, 1700, 0.015)
        return rng.normal(np.fft.irfft(np.fft.rfft(x) * gain), 0.1)

    rng, t = np.random.default_rng(0), np.arange(4000) / 2e4
    tap, pulse = (100 * np.sin(np.pi * np.clip((t - 0.01) / width, 0, 1)) for width in (4e-4, 1e-3))
    sensor = du.fit_ring_down(3 * read(tap), sample_rate=2e4).transducer.replace({"S0": 1})
    restored = du.restore(sensor, read(pulse), sample_rate=2e4)
    assert np.mean((np.abs(restored.values - pulse) < 1.96 * restored.u)[200:500]) > 0.9
