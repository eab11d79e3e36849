"""Monte Carlo against propagation, and against its own promises."""

import math
import tracemalloc

import numpy as np
import pytest

from dynunc import DynuncError, gum
from dynunc.gum import Component, Quantity

LAWS = [
    lambda a: Component("normal", a),
    lambda a: Component("t", a, dof=1000),
    lambda a: gum.limit(half_width=a),
    lambda a: gum.limit(half_width=a, distribution="triangular"),
    lambda a: gum.limit(half_width=a, distribution="arcsine"),
    lambda a: gum.limit(half_width=a, distribution="trapezoidal", beta=0.4),
    lambda a: gum.limit(below=a, above=3 * a, distribution="exponential"),
    lambda a: gum.limit(below=2 * a, above=a, distribution="exponential"),
    lambda a: gum.tabulated([0, a, 3 * a], density=[0, 2, 0]),
    lambda a: gum.tabulated([-a, 0, a, 2 * a], probabilities=[0.2, 0.3, 0.4, 0.1]),
]
X = {"x": Quantity(0, 1)}


@pytest.mark.parametrize("seed", range(16))
def test_linear_propagation_equals_monte_carlo_on_linear_models(seed):
    rng = np.random.default_rng(seed)
    inputs = {
        f"x{i}": Quantity(
            rng.normal(0, 10),
            components=[LAWS[j](rng.uniform(0.2, 2)) for j in rng.choice(len(LAWS), rng.integers(1, 4))],
        )
        for i in range(rng.integers(3, 7))
    }
    model = " + ".join(f"{rng.uniform(-3, 3):.3f}*{name}" for name in inputs)
    correlations = (
        {("x0", "x1"): rng.uniform(-0.6, 0.6), ("x1", "x2"): rng.uniform(-0.5, 0.5)} if seed % 2 else {}
    )
    trials = 100_000
    result = gum.monte_carlo(model, inputs, correlations=correlations, trials=trials, rng=seed)
    budget = result.budget
    assert result.value == pytest.approx(budget.value, abs=4 * budget.u / math.sqrt(trials))
    assert result.u == pytest.approx(budget.u, rel=4 / math.sqrt(2 * trials))
    if not correlations:
        U = gum.propagate(model, inputs, k="exact").U
        assert gum.conformance(result, lower=budget.value - U, upper=budget.value + U) == pytest.approx(
            0.95, abs=0.003
        )


@pytest.mark.parametrize("law", LAWS[2:9])
def test_correlated_laws_get_the_declared_coefficient(law):
    x = Quantity(0, components=[law(1)])
    result = gum.monte_carlo("a - b", {"a": x, "b": x}, correlations={("a", "b"): 0.9}, trials=200_000)
    assert result.u == pytest.approx(x.u * math.sqrt(0.2), rel=0.008)


def test_a_correlation_that_the_laws_forbid_is_refused():
    inputs = {"a": Quantity(0, 1), "b": Quantity(0, 1, distribution="arcsine")}
    whole = {("a", "b"): 1}
    for simulate in (
        lambda: gum.monte_carlo("a + b", inputs, correlations=whole, trials=1000),
        lambda: gum.propagate("a + b", inputs, correlations=whole, method="monte-carlo"),
        lambda: gum.coverage_region(["x = a + b", "y = a - b"], inputs, correlations=whole),
    ):
        with pytest.raises(DynuncError, match="cannot have the correlations"):
            simulate()
    alike = {name: Quantity(0, 1, distribution="arcsine") for name in "ab"}
    assert gum.monte_carlo("a + b", alike, correlations=whole).u == pytest.approx(2, rel=0.01)
    assert gum.propagate("a + b", inputs, unknown_correlation=["a", "b"]).u == pytest.approx(2)


def test_a_seed_repeats_a_run():
    first, again, other = (gum.monte_carlo("x", X, trials=1001, rng=seed) for seed in (5, 5, 6))
    assert first.u == again.u != other.u
    assert first.trials == 1001


def test_an_adaptive_run_reaches_its_tolerance():
    rough, fine = (gum.monte_carlo("4*x", X, digits=digits) for digits in (1, 2))
    assert rough.trials < fine.trials
    assert (rough.tolerance, fine.tolerance) == pytest.approx((0.5, 0.05))
    assert fine.interval == pytest.approx((-7.84, 7.84), abs=0.05)
    assert (fine.validated, fine.warnings) == (True, ())


def test_memory_does_not_grow_with_the_trials():
    gum.monte_carlo("x", X, trials=1000)
    tracemalloc.start()
    result = gum.monte_carlo("x", X, trials=12_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25e6
    assert result.interval == pytest.approx((-1.959964, 1.959964), abs=0.003)


def test_long_tails_are_reported_and_the_interval_still_holds():
    result = gum.monte_carlo("x/y", X | {"y": Quantity(0, 1)})
    assert "long tails" in result.warnings[0]
    assert result.interval == pytest.approx((-12.706, 12.706), abs=0.5)


def test_the_summary_states_no_budget_that_the_trials_refute():
    assert "± " in repr(gum.monte_carlo("2*x", X))
    assert "± " not in repr(gum.monte_carlo("x + x^2", X, trials=10_000))


def test_an_exact_result():
    result = gum.monte_carlo("2*x", {"x": 3})
    assert (result.value, result.u, result.interval, result.shortest) == (6, 0, (6, 6), (6, 6))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("sqrt(x + 2)", {}, "no real value"),
        ("x", {"trials": 10**12}, "trials must be"),
        ("x", {"trials": 10}, "trials must be"),
        ("x", {"rng": -1}, "seed"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(DynuncError, match=message):
        gum.monte_carlo(model, X, **options)
