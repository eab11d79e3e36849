"""Cases at the edge of a numerical method, each of which needs one of its constants."""

import math

import numpy as np
import pytest
from scipy import signal, stats

from dynunc import DynuncError, gum
from dynunc.formula import parse
from dynunc.gum import Quantity


def test_the_risks_of_a_measurement_far_finer_than_the_process():
    """Each limit lets through density*u/sqrt(2*pi) of the items."""
    found = gum.risks(Quantity(0, 1), 1e-6, lower=-2, upper=2)
    expected = 2 * stats.norm.pdf(2) * 1e-6 / math.sqrt(2 * math.pi)
    assert (found.consumer, found.producer) == pytest.approx((expected, expected), rel=1e-4)


def test_the_region_of_outputs_that_are_tied_is_an_interval():
    region = gum.coverage_region(["p = a", "q = 2*a"], {"a": Quantity(0, 1)})
    assert region.k == pytest.approx(1.96, abs=0.02)
    assert (region.contains([1, 2]), region.contains([1, 2.01])) == (True, False)


def test_results_may_share_a_source_that_neither_is_nonlinear_in():
    shared = Quantity(1, 0.1)
    a, b = (gum.propagate("x^2 + s", {"x": Quantity(0, 1), "s": shared}).quantity for _ in range(2))
    assert gum.propagate("a - b", {"a": a, "b": b}).u == pytest.approx(2, rel=0.02)


def test_a_long_series_that_hides_nothing_has_the_effective_number_of_the_manual():
    n, agree = 2000, []
    for x in signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(40, n))):
        d = x - x.mean()
        r = np.correlate(d, d, "full")[n:] / (d @ d)
        r = r[: np.argmax(r <= 0)]
        count = n / (1 + 2 * (1 - np.arange(1, len(r) + 1) / n) @ r)
        agree.append(math.isclose(gum.readings(x).u, math.sqrt(d @ d / n / (count - 1))))
    assert np.mean(agree) >= 0.85


def test_a_product_of_long_numbers_is_refused():
    with pytest.raises(DynuncError, match="too long"):
        parse("*".join(["1.23456789^300"] * 4))
