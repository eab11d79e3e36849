"""The rule for integrands that oscillate."""

import numpy as np
from scipy import special

from dynunc.lti._quadrature import _moments


def test_the_moments_are_spherical_bessel_functions():
    x, degrees = np.r_[0, np.geomspace(1e-9, 1e12, 500), np.linspace(20, 30, 101)], np.arange(24)
    expected = 2 * (-1j) ** degrees * special.spherical_jn(degrees, x[:, None])
    assert (np.abs(_moments(x) - expected).max(axis=1) < 2e-13 * np.abs(expected).max(axis=1)).all()
