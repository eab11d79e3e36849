"""A term's variance of a weighted sum, against the matrix of its errors."""

import numpy as np
import pytest

from dynunc.deconvolution._frame import periodic
from dynunc.deconvolution._terms import FilteredNoise, WeightedSum
from dynunc.records import Noise


@pytest.mark.parametrize(("length", "count"), [(32, 32), (33, 33), (32, 20)])
def test_steady_noise_in_a_weighted_sum(length, count):
    rng = np.random.default_rng(0)
    frame, weights = periodic(np.zeros(length), 10.0, count), rng.normal(size=count)
    term = FilteredNoise(frame, 1 + 1j * frame.frequency, Noise(0.3, "given"))
    effects = np.array([weights @ term.error(z) for z in np.eye(term.size)])
    assert term.variance_of(WeightedSum(weights)) == pytest.approx(effects @ effects, rel=1e-12)
