"""The catalogue's sensors against closed forms, and the limits of their validity."""

import numpy as np
import pytest
from scipy.special import jve

import dynunc as du
from dynunc.transducers import model_of, quick_rough


def bergh_tijdeman(f, length, d, V):
    """One tube into an adiabatic chamber, in air."""
    omega, gamma, root = 2 * np.pi * f, 1.4, np.sqrt(0.71)
    a = 1j**1.5 * d / 2 * np.sqrt(omega / 1.5e-5)
    n = 1 / (1 + (gamma - 1) / gamma * jve(2, a * root) / jve(0, a * root))
    x = length * omega / 343 * np.sqrt(jve(0, a) / jve(2, a) * gamma / n)
    return 1 / (np.cosh(x) + V / (np.pi * d**2 * length / 4) * n / gamma * x * np.sinh(x))


@pytest.mark.parametrize(
    "line",
    [
        (1, 1.37e-3, 5e-8),
        (0.3, 1.37e-3, 5e-8),
        (0.05, 2e-3, 5e-8),
        (0.5, 4e-3, 1e-6),
        (0.2, 1e-3, 1e-6),
        (0.01, 2e-3, 1e-6),
    ],
)
def test_a_line_follows_bergh_and_tijdeman(line):
    model = du.load_model("pressure_line", dict(zip("ldV", line, strict=True)))
    f = np.geomspace(0.1, 3 * 343 / line[0], 500)
    assert model.response(f) == pytest.approx(bergh_tijdeman(f, *line), rel=1e-9)
    assert not any("not valid" in note for note in model.warnings)


@pytest.mark.parametrize(
    ("model", "values", "words"),
    [
        ("pressure_tube", {"l": "1 m", "d": "1.37 mm", "V": "50 mm^3"}, "own volume"),
        ("pressure_tube", {"l": "5 cm", "d": "2 mm"}, "inertia"),
        ("lag*pressure_tube*pressure_tube", {"V_2": "50 mm^3"}, "V_2/5"),
        ("pressure_line", {"l": 3e-3, "d": 2e-3}, "no tube"),
    ],
)
def test_a_model_warns_outside_its_validity(model, values, words, tmp_path):
    saved = du.save_model(du.load_model(model, values), tmp_path / "model.toml")
    assert any(words in note for note in du.data_sheet(du.load_model(saved)).warnings)


def test_a_band_pass_has_its_gain_as_its_sensitivity():
    geophone = du.load_model("geophone", {"G": "28.8 V/(m/s)", "f0": 10, "damping": 0.6})
    assert (geophone.sensitivity, geophone.response(10)) == pytest.approx((28.8, 24j))
    chain = du.load_model("iepe_accelerometer*lag", {"S0": 3, "K": 2, "tau_2": 1e-7})
    assert (chain.sensitivity, chain.amplitude(1 / np.pi)) == pytest.approx((6, 6 / np.sqrt(2)))


@pytest.mark.parametrize("name", ["rate_gyro", "bessel4*delay*slow_part"])
def test_a_fits_quick_coefficients_are_the_models_own(name):
    model = du.load_model(name)
    quick = quick_rough(model_of(model))
    assert quick != model_of(model).rough
    assert quick({})(2j * np.pi * np.array([1.0, 300])) == pytest.approx(model.response([1, 300]))
