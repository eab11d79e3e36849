"""Fits of a K(s) that is no ratio of polynomials, to data from closed forms."""

import numpy as np
import pytest
from scipy.special import erfc

import dynunc as du
from tests.identification.test_catalogue import bergh_tijdeman


def slab_step(t):
    n = np.arange(40)[:, None]
    return 2 * ((-1) ** n * erfc((2 * n + 1) / 2 / np.sqrt(np.maximum(t, 1e-12)))).sum(axis=0)


def holds(fit, **true):
    for name, value in true.items():
        found = fit.transducer.parameters[name]
        assert abs(found.value - value) < 3 * found.u < 0.1 * abs(value), name


def test_a_slab_from_a_plunge():
    t, noise = np.arange(600) / 5, np.random.default_rng(0).normal(0, 0.05, 600)
    fit = du.fit_step("slab", 20 + 60 * 0.4 * slab_step((t - 10.3) / 37) + noise, sample_rate=5, height=60)
    holds(fit, K=0.4, tau=37)
    assert fit.response_times["t50"].value == pytest.approx(0.37875 * 37, rel=0.01)


def test_a_line_from_its_frequency_response():
    f, rng = np.geomspace(5, 600, 80), np.random.default_rng(1)
    gain = bergh_tijdeman(f, 0.8, 2e-3, 2e-7) * (1 + 0.005 * (rng.normal(size=80) + 1j * rng.normal(size=80)))
    table = du.CalibrationTable(f, abs(gain), np.angle(gain), u_magnitude="0.5 %", u_phase=0.005)
    holds(du.fit_response("pressure_line", table, fixed=["c", "nu"]), l=0.8, d=2e-3, V=2e-7)


def test_a_heat_flux_gauge_from_a_pair_of_records():
    t, rng = np.arange(1000) / 1e5, np.random.default_rng(2)
    since = np.maximum(t - np.array([[1e-3], [2e-3], [6e-3], [7e-3]]), 0)
    slopes = np.array([1e8, -1e8, -1e8, 1e8])
    flux, rise = slopes @ since, 4 / (3 * np.sqrt(np.pi) * 8000) * slopes @ since**1.5
    fit = du.fit_records(
        "semi_infinite_body",
        flux + rng.normal(0, 100, 1000),
        293 + rise + rng.normal(0, 0.005, 1000),
        sample_rate=1e5,
    )
    holds(fit, e=8000)


def test_a_fractional_order_from_a_whole_one():
    f = np.geomspace(0.01, 100, 60)
    gain = -3 / (1 + (2j * np.pi * f * 0.2) ** 0.7)
    model = du.Transducer.from_transfer("K/(1 + (tau*s)^alpha)", {"K": 1, "tau": 1, "alpha": 1})
    table = du.CalibrationTable(f, abs(gain), np.angle(gain), u_magnitude="0.5 %", u_phase=0.005)
    holds(du.fit_response(model, table), K=-3, tau=0.2, alpha=0.7)
