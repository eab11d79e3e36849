"""Statistics, fits and conversions against SciPy, simulation and closed forms."""

import math

import numpy as np
import pytest
from scipy import optimize, signal, stats

from dynunc import DynuncError, gum
from dynunc.gum import Quantity

X = np.linspace(2, 6, 12)
NOISE = np.random.default_rng(3).normal(size=12)


def test_autocorrelated_readings_have_the_scatter_of_their_mean():
    rng, phi, n = np.random.default_rng(1), 0.8, 2000
    records = signal.lfilter([1], [1, -phi], rng.normal(size=(100, n + 100)))[:, 100:]
    variances = [gum.readings(record, autocorrelated=True).u ** 2 for record in records]
    assert math.sqrt(np.mean(variances)) == pytest.approx(1 / (1 - phi) / math.sqrt(n), rel=0.05)
    assert "Successive readings" in gum.combine(None, [gum.readings(records[0])]).warnings[0]


def test_a_pooled_deviation():
    quantity = Quantity(None, components=[gum.readings([4, 6, 5, 5], s=3, dof=24)])
    assert (quantity.value, quantity.u, quantity.dof) == (5, 1.5, 24)


def test_student_tests_equal_scipy():
    found, expected = gum.correlation_test(X, NOISE), stats.pearsonr(X, NOISE)
    assert (found.value, found.p_value, found.significant) == (
        pytest.approx(expected[0]),
        pytest.approx(expected[1]),
        False,
    )
    y = (X + NOISE)[:11]
    assert gum.drift_test(y).p_value == pytest.approx(stats.ttest_ind(y[:5], y[5:]).pvalue)


@pytest.mark.parametrize(("n", "alpha", "critical"), [(3, 0.1, 1.15), (10, 0.05, 2.18), (20, 0.025, 2.71)])
def test_grubbs_table(n, alpha, critical):
    assert gum.grubbs(range(n), alpha=alpha).passes[0].critical == pytest.approx(critical, abs=0.006)


@pytest.mark.parametrize("law", ["normal", "rectangular", "triangular", "arcsine"])
def test_pearson_rejects_a_true_law_about_as_often_as_it_says(law):
    rng = np.random.default_rng(2)
    draw = {
        "normal": rng.standard_normal,
        "rectangular": rng.random,
        "triangular": lambda n: rng.triangular(0, 1, 2, n),
        "arcsine": lambda n: np.sin(rng.uniform(0, math.tau, n)),
    }[law]
    tests = [gum.pearson_test(draw(200), distribution=law) for _ in range(400)]
    assert 0.02 < np.mean([test.rejected for test in tests]) < 0.09
    first = tests[0]
    assert first.expected.min() >= 5
    assert first.chi2 == pytest.approx(stats.chisquare(first.counts, first.expected).statistic)
    assert gum.pearson_test(rng.exponential(size=400), distribution=law).rejected


def test_unbalanced_groups():
    groups = [NOISE[:3], NOISE[3:7] + 1, NOISE[7:]]
    found = gum.anova(groups)
    assert (found.F, found.p_value) == pytest.approx(tuple(stats.f_oneway(*groups)))


def test_weighted_mean():
    mean = gum.weighted_mean([10, 10.3], [0.1, 0.2])
    assert (mean.value, mean.u, mean.chi2) == pytest.approx((10.06, 125**-0.5, 1.8))
    assert not mean.warnings


def test_type_b_laws():
    assert gum.limit(below=1, above=2, distribution="exponential").u ** 2 == pytest.approx(0.604084, abs=1e-6)
    assert gum.limit(below=1, above=1, distribution="exponential").u == pytest.approx(3**-0.5)
    assert gum.quantization(division=1).u == pytest.approx(1 / (4 * math.sqrt(3)))
    assert gum.quantization(bits=16, span="5 V").u_at(0, "uV") == pytest.approx(22.02416493)
    assert gum.instrument(accuracy_class="(0,5)").u_at(-200) == pytest.approx(3**-0.5)
    assert gum.instrument(of_reading="1 %", counts=2, step="1 mV").u_at(1, "V") == pytest.approx(
        0.012 / 3**0.5
    )
    ramp = Quantity(None, components=[gum.tabulated([0, 3], density=[0, 7])])
    assert (ramp.value, ramp.u) == pytest.approx((2, 0.5**0.5))


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("law", ["u_tilt", "max_tilt"])
def test_cosine_error_equals_simulation(axes, law):
    rng, n = np.random.default_rng(0), 400_000
    tilt = 0.02 * (
        np.linalg.norm(rng.normal(size=(axes, n)), axis=0) if law == "u_tilt" else rng.random(n) ** (1 / axes)
    )
    found, loss = gum.cosine_corrected(100, axes=axes, **{law: 0.02}), 100 * (1 - np.cos(tilt))
    assert (100 - found.value, found.u) == pytest.approx((loss.mean(), loss.std()), rel=0.01)


@pytest.mark.parametrize(
    ("curve", "function"),
    [
        ("polynomial", lambda x, a, b: a + b * x),
        ("exponential", lambda x, a, b: a * np.exp(b * x)),
        ("power", lambda x, a, b: a * x**b),
        ("arrhenius", lambda x, a, b: a * np.exp(b / x)),
        ("reciprocal", lambda x, a, b: 1 / (a + b * x)),
        ("saturation", lambda x, a, b: x / (a + b * x)),
        ("hyperbola", lambda x, a, b: a + b / x),
        ("logarithmic", lambda x, a, b: a + b * np.log(x)),
        ("inverse-logarithmic", lambda x, a, b: a + b / np.log(x)),
    ],
)
def test_curves_equal_a_nonlinear_fit(curve, function):
    u = np.full(12, 1e-5)
    y = function(X, 2, 0.5) + u * NOISE / NOISE.std() / 2
    values, covariance = optimize.curve_fit(function, X, y, [2, 0.5], u, absolute_sigma=True)
    fit = gum.fit_curve(X, y, curve=curve, u=1e-5)
    assert fit.values == pytest.approx(values, abs=0.01 * fit.u.min())
    assert fit.covariance == pytest.approx(covariance, rel=1e-3, abs=0)
    assert fit.residuals == pytest.approx(y - function(X, *fit.values), abs=1e-12)
    typed = gum.propagate(fit.formula, fit.parameters | {"x": 7}, correlations=fit.correlations)
    assert (fit.predict(7).value, fit.predict(7).u) == pytest.approx((typed.value, typed.u), rel=1e-8)
    assert fit.predict(7, observation=True).u == pytest.approx(math.hypot(typed.u, 1e-5))


def test_bands_of_a_line():
    y = 1 + 2 * X + 0.1 * NOISE
    fit, common = gum.fit_curve(X, y), gum.fit_curve(X, y, u_common=0.3)
    leverage = 1 / 12 + (9 - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)
    band = fit.band([9], observation=True)
    assert band.high - band.values == pytest.approx(stats.t.ppf(0.975, 10) * fit.s * math.sqrt(1 + leverage))
    assert common.u**2 == pytest.approx(fit.u**2 + [0.09, 0])
    assert common.predict(9).u == pytest.approx(math.hypot(fit.predict(9).u, 0.3))
    assert "outside the data" in gum.propagate("b", {"b": fit.predict(9)}).warnings[0]


def test_the_angles_of_a_triangle():
    fit = gum.least_squares(["a", "b", "c"], [60.1, 50.1, 70.1], u=0.1, constraints={"a + b + c": 180})
    assert fit.values == pytest.approx([60, 50, 70])
    assert fit.u == pytest.approx([0.1 * math.sqrt(2 / 3)] * 3)


def test_as_many_equations_as_unknowns():
    fit = gum.least_squares(["x2 + x10 + 1", "x2 - x10"], [4, 1], u=[0.3, 0.4])
    assert (fit.names, list(fit.values), list(fit.u)) == (
        ("x2", "x10"),
        pytest.approx([2, 1]),
        pytest.approx([0.25, 0.25]),
    )


def test_a_stray_observation_is_named():
    assert "Observation 5" in gum.fit_curve(X, X + 0.01 * NOISE + (np.arange(12) == 4)).warnings[0]


@pytest.mark.parametrize(("terms", "d95", "d99"), [(1, 0.950, 0.990), (3, 1.119, 1.373), (10, 1.127, 1.459)])
def test_exact_factor_of_equal_limits(terms, d95, d99):
    found = [gum.error_bounds(theta=[1] * terms, coverage=p, d="exact").d for p in (0.95, 0.99)]
    assert found == pytest.approx([d95, d99], abs=5e-4)


def test_error_bounds_there_and_back():
    bounds = gum.error_bounds(S=[0.0034], count=[10], theta=[0.005, 0.007])
    there = gum.uncertainty_from_bounds(S=bounds.S, theta=bounds.theta, count=10)
    back = gum.bounds_from_uncertainty(U=there.U, k=there.k, count=10)
    assert (back.S, back.theta, back.delta, bounds.dof) == pytest.approx(
        (0.0034, bounds.theta, bounds.delta, 9)
    )


@pytest.mark.parametrize(("count", "k"), [(2, 12.71), (5, 2.78), (9, 2.31)])
def test_a_k_that_was_rounded_up_is_that_of_the_readings_alone(count, k):
    bounds = gum.bounds_from_uncertainty(U=1, k=k, count=count)
    assert (bounds.S, bounds.theta) == pytest.approx((1 / k, 0))


def test_the_exact_factor_of_a_long_thin_tail():
    """With one limit far away, the distribution is exponential, and 5 % lie past ln(20) of its mean."""
    budget = gum.combine(0, [gum.limit(below=1, above=1e6, distribution="exponential")], k="exact")
    assert pytest.approx(math.log(20) - 1, rel=1e-4) == budget.U


def test_the_outer_regimes_of_an_error_bound():
    assert gum.error_bounds(S=1, count=5, theta=[0.1, 0.1]).delta == pytest.approx(stats.t.ppf(0.975, 4))
    assert gum.error_bounds(S=0.1, count=5, theta=[3, 4]).delta == pytest.approx(5.5)
    assert gum.error_bounds(theta=[3]).delta == pytest.approx(3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gum.least_squares(["a + b"] * 3, [1, 2, 3]), "do not determine a and b"),
        (lambda: gum.least_squares(["a*b", "a", "b"], [1, 2, 3]), "not linear"),
        (lambda: gum.least_squares(["a", "b"], [1, 2]), "too few"),
        (lambda: gum.least_squares([[1, 2], [1]], [1, 2]), "needs 2 real coefficients"),
        (lambda: gum.fit_curve([1, 1, 1], [1, 2, 3]), "do not determine"),
        (lambda: gum.fit_curve([1, 2, 3], [1, -2, 3], curve="power"), "y: value 2"),
        (lambda: gum.pearson_test(X), "too few bins"),
        (lambda: gum.anova([[1, 1], [2, 2]]), "F is undefined"),
        (lambda: gum.uncertainty_from_bounds(delta=1, gamma=2, confidence=0.9), "tabulated"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(DynuncError, match=message):
        call()
