"""A default budget's interval holds, checked on draws and closed forms that do not come from dynunc."""

import math

import numpy as np
import pytest
from scipy import signal, stats

from dynunc import DynuncError, gum, save_report
from dynunc.gum import Component, Quantity
from dynunc.gum.propagation import combine_many

COUNT = 200_000


def normal(seed, mean, u):
    return np.random.default_rng(seed).normal(mean, u, COUNT)


def check_holds(budget, outputs, coverage=0.95):
    errors = np.abs(outputs - budget.value)
    assert np.mean(errors > budget.U) <= 1.55 * (1 - coverage)
    assert 1.3 * np.quantile(errors, coverage) >= budget.U
    assert sum(row.share for row in budget.components) == pytest.approx(1)


def test_a_cosine_error_is_found_to_second_order():
    inputs = {"L": Quantity(1000, 0.001), "a": Quantity(0, 0.01)}
    budget = gum.propagate("L*cos(a)", inputs)
    assert (budget.method, budget.value) == ("second-order", pytest.approx(999.95))
    assert budget.u == pytest.approx(0.1 / math.sqrt(2), rel=1e-3)
    assert "second order" in repr(budget)
    assert gum.conformance(budget, upper=999.9) == pytest.approx(stats.chi2.sf(2, 1), abs=0.003)
    first = gum.propagate("L*cos(a)", inputs, method="linear")
    assert (first.method, first.value, first.u) == ("linear", 1000, pytest.approx(0.001))
    assert "First order cannot be trusted" in first.warnings[0]


@pytest.mark.parametrize("coverage", [0.95, 0.99])
@pytest.mark.parametrize(
    ("equation", "function", "a", "b"),
    [
        ("a*b", np.multiply, (0, 0.1), (0, 0.1)),
        ("a^3 + b", lambda a, b: a**3 + b, (0, 1), (5, 0.01)),
        ("sqrt(a^2 + b^2)", np.hypot, (0, 0.1), (0, 0.1)),
        ("abs(a) + b", lambda a, b: abs(a) + b, (0, 1), (3, 0.1)),
        ("max(a, b)", np.maximum, (1, 1), (1.01, 0.01)),
        ("b*exp(a)", lambda a, b: b * np.exp(a), (0, 0.9), (2, 0.1)),
        ("b/a", lambda a, b: b / a, (1, 0.35), (2, 0.01)),
        ("b*sin(a)", lambda a, b: b * np.sin(a), (1.55, 0.1), (230, 0.05)),
        ("a^2*b", lambda a, b: a**2 * b, (1e-9, 2e-9), (1e-12, 1e-14)),
    ],
)
def test_a_curved_equation(equation, function, a, b, coverage):
    outputs = function(normal(1, *a), normal(2, *b))
    for model in (equation, lambda a, b: function(a, b)):
        budget = gum.propagate(model, {"a": Quantity(*a), "b": Quantity(*b)}, coverage=coverage)
        assert budget.method != "linear"
        check_holds(budget, outputs, coverage)


def test_monte_carlo_gives_the_moments_and_a_fixed_k_stays():
    inputs = {"a": Quantity(0, 0.1), "b": Quantity(0, 0.1)}
    budget = gum.propagate("sqrt(a^2 + b^2)", inputs, k=2)
    rayleigh = stats.rayleigh(scale=0.1)
    assert (budget.value, budget.u) == pytest.approx((rayleigh.mean(), rayleigh.std()), rel=0.01)
    assert (budget.k, budget.method, budget.sensitivities["a"]) == (2, "monte-carlo", None)
    assert budget.coverage == pytest.approx(rayleigh.cdf(budget.value + budget.U), abs=0.003)


def test_monte_carlo_does_not_validate_its_own_budget():
    trials = gum.monte_carlo("abs(x)", {"x": Quantity(0, 1)}, method="auto", trials=10_000)
    assert (trials.budget.method, trials.validated, trials.warnings) == ("monte-carlo", None, ())


def test_a_curve_at_the_mean_of_few_readings_has_students_tails():
    budget = gum.propagate("x^2", {"x": Quantity(0.1, 0.3, dof=3)})
    check_holds(budget, (0.1 + 0.3 * np.random.default_rng(3).standard_t(3, COUNT)) ** 2)


@pytest.mark.parametrize("dof", [1, 2, 4, math.inf])
@pytest.mark.parametrize("coverage", [0.68, 0.95, 0.9973])
def test_a_nearly_straight_equation_keeps_first_order(dof, coverage):
    inputs = {"V": Quantity(10, 0.1, dof=dof), "R": Quantity(50, 1, dof=dof)}
    budget = gum.propagate("V^2/R", inputs, coverage=coverage)
    assert (budget.method, budget.value, budget.warnings) == ("linear", 2, ())
    assert budget.u == pytest.approx(0.04 * math.sqrt(2))


def test_an_equation_that_often_has_no_value_is_refused_until_limits_keep_it_real():
    with pytest.raises(DynuncError, match=r"no real value in 1\d % of the trials.*limits"):
        gum.propagate("sqrt(x)", {"x": Quantity(1, 1)})
    mended = gum.propagate("sqrt(x)", {"x": gum.limit(lower=0, upper=2)})
    assert np.mean(abs(np.sqrt(np.linspace(0, 2, COUNT)) - mended.value) <= mended.U) > 0.925


def test_results_that_are_curved_in_one_source_are_combined_in_one_call():
    length, tilt = Quantity(1000, 0.001), Quantity(0, 0.01)
    x, y, other = (
        gum.propagate("L*cos(a)", {"L": length, "a": a}).quantity for a in (tilt, tilt, Quantity(0, 0.01))
    )
    assert gum.propagate("x + y", {"x": x, "y": other}).u == pytest.approx(0.1, rel=1e-3)
    assert gum.propagate("x + y", {"x": x, "y": x}).u == pytest.approx(2 * x.u)
    with pytest.raises(DynuncError, match="as a list, in one call"):
        gum.propagate("x + y", {"x": x, "y": y})
    mended = gum.propagate(["x = L*cos(a)", "y = L*cos(a)", "z = x + y"], {"L": length, "a": tilt})
    assert mended.u == pytest.approx(0.1 * math.sqrt(2), rel=1e-3)


@pytest.mark.parametrize("scale", [1, 180 / math.pi])
def test_a_phase_near_half_a_turn_keeps_first_order(scale):
    inputs = {"x": Quantity(-1, 0.01), "y": Quantity(0.001, 0.01)}
    budget = gum.propagate(lambda x, y: scale * np.arctan2(y, x), inputs)
    assert (budget.value, budget.u) == pytest.approx((scale * (math.pi - 0.001), scale * 0.01), rel=1e-5)


def test_curved_outputs_are_correlated():
    joint = gum.propagate_joint(["p = a^2", "q = a^2 + b"], {"a": Quantity(0, 1), "b": Quantity(0, 1)})
    assert joint.covariance == pytest.approx(np.array([[2, 2], [2, 3]]), rel=0.01)


@pytest.mark.parametrize("limits", [{"lower": 9.9, "upper": 11}, {"below": 0.1, "above": 1}])
def test_uneven_limits_keep_their_u_and_get_an_interval_that_holds(limits, tmp_path):
    budget = gum.combine(10, [gum.limit(**limits)])
    assert (budget.value, budget.u) == (10, pytest.approx(1.1 / math.sqrt(12)))
    assert pytest.approx(0.945, abs=0.002) == budget.U
    assert pytest.approx(0.945, abs=1e-5) == gum.combine(10, [gum.limit(**limits)], k="exact").U
    assert gum.conformance(budget, upper=10) == pytest.approx(1 / 11, abs=0.002)
    assert "Monte Carlo" in save_report(budget, tmp_path / "r.html").read_text(encoding="utf-8")
    fixed = gum.combine(10, [gum.limit(**limits)], k=2)
    assert (fixed.value, fixed.U) == pytest.approx((10.45, 2.2 / math.sqrt(12)))
    x = np.linspace(9.9, 11, COUNT)
    for given in (budget.quantity, Quantity(10, components=[gum.limit(**limits)])):
        check_holds(gum.propagate("-2*x", {"x": given}), -2 * x)
        check_holds(gum.propagate("1/x", {"x": given}), 1 / x)


def test_a_rare_large_error_is_covered():
    budget = gum.combine(None, [gum.tabulated([0, 1], probabilities=[0.9, 0.1]), Component("Noise", 0.01)])
    check_holds(budget, (np.arange(COUNT) % 10 == 0) + normal(4, 0, 0.01))


def drifting(seed, count, r):
    return signal.lfilter([1], [1, -r], np.random.default_rng(seed).standard_normal(count + 200))[200:]


@pytest.mark.parametrize(
    ("count", "r", "widest"),
    [(1000, 0.9, 1.3), (200, 0.5, 1.3), (50, 0, 1.3), (60, 0.7, 1.5), (30, 0.9, 3), (100, 0.95, 4)],
)
def test_readings_that_follow_one_another(count, r, widest):
    """A series of a few correlation times hardly shows its own u, so its interval has to be wide."""
    budgets = [gum.combine(None, [gum.readings(drifting(seed, count, r))]) for seed in range(300)]
    assert np.mean([abs(budget.value) <= budget.U for budget in budgets]) >= 0.93
    needed = 1.96 / (1 - r) / math.sqrt(count)
    assert 0.9 < np.median([budget.U for budget in budgets]) / needed < widest


def test_a_slow_part_under_white_noise_is_found():
    series = (0.06 * drifting(seed, 2000, 0.98) + drifting(seed + 1000, 2000, 0) for seed in range(300))
    budgets = [gum.combine(None, [gum.readings(each)]) for each in series]
    assert np.mean([abs(budget.value) <= budget.U for budget in budgets]) >= 0.91


def test_readings_can_be_declared_independent_and_sorted_ones_must_be():
    x = np.sort(drifting(0, 40, 0))
    with pytest.raises(DynuncError, match="sorted"):
        gum.readings(x)
    assert gum.readings(x, autocorrelated=False).u == pytest.approx(stats.sem(x))


def test_a_drift_that_paired_readings_share_cancels_in_their_difference():
    drift, noise = drifting(1, 500, 0.95), np.random.default_rng(2).normal(0, 0.01, (2, 500))
    a, b = drift + noise
    inputs = {"a": gum.readings(a), "b": gum.readings(b)}
    for method in ("auto", "rows"):
        difference, total = (
            gum.propagate(e, inputs, paired=["a", "b"], method=method) for e in ("a - b", "a + b")
        )
        assert difference.u == pytest.approx(stats.sem(a - b), rel=0.1)
        assert total.u == pytest.approx(2 / 0.05 / math.sqrt(500), rel=0.4)


def test_series_that_move_together_are_paired_where_that_raises_u():
    a = drifting(5, 12, 0)
    b = a + 0.1 * drifting(6, 12, 0)
    inputs = {"a": gum.readings(a), "b": gum.readings(b)}
    total = gum.propagate("a + b", inputs)
    assert (total.u, total.dof) == pytest.approx((stats.sem(a + b), 11))
    apart = math.hypot(stats.sem(a), stats.sem(b))
    assert gum.propagate("a - b", inputs).u == pytest.approx(apart)
    assert gum.propagate("a + b", inputs, correlations={("a", "b"): 0}).u == pytest.approx(apart)


@pytest.mark.parametrize(("count", "r"), [(30, 0), (30, 0.2), (30, 0.3), (30, 0.5), (50, 0.2), (100, 0.1)])
def test_a_short_series_with_a_weak_correlation(count, r):
    series = drifting(count, 2000 * count, r).reshape(-1, count)
    u, dof = np.transpose([(part.u, part.dof) for part in map(gum.readings, series)])
    U = u * stats.t.ppf(0.975, dof)
    assert np.mean(abs(series.mean(axis=1)) <= U) >= 0.925
    assert r or U.mean() < 1.3 * 1.96 / math.sqrt(count)


@pytest.mark.parametrize(
    ("u", "least"), [([1] * 3, 0.925), ([1, 2, 4], 0.915), ([1, 2, 3, 4, 4], 0.925), ([1] * 10, 0.925)]
)
@pytest.mark.parametrize("between", [0, 1, 2, 3, 5, 50])
def test_a_weighted_mean_of_a_few_results(u, least, between):
    results = np.random.default_rng(1).normal(0, np.hypot(u, between), (1500, len(u)))
    means = [gum.weighted_mean(each, u) for each in results]
    assert np.mean([abs(mean.value) <= mean.U for mean in means]) >= least
    needed = 1.96 / math.hypot(*np.reciprocal(u, dtype=float))
    assert between or np.quantile([mean.U for mean in means], 0.45) <= 1.3 * needed


@pytest.mark.parametrize("between", [0, 0.5, 1, 2])
def test_three_days_may_hide_an_effect_from_the_analysis_of_variance(between):
    rng = np.random.default_rng(2)
    found = [gum.anova(days) for days in rng.normal(rng.normal(0, between, (1500, 3, 1)), 1, (1500, 3, 5))]
    assert np.mean([abs(mean.value) <= mean.U for mean in found]) >= 0.925


@pytest.mark.parametrize("method", ["second-order", "numerical"])
def test_a_named_method_gets_an_interval_that_holds(method):
    budget = gum.propagate("x^5 + b", {"x": Quantity(0.2, 1), "b": Quantity(0, 0.1)}, method=method)
    assert budget.method == method
    check_holds(budget, normal(1, 0.2, 1) ** 5 + normal(2, 0, 0.1))
    with pytest.raises(DynuncError, match="no interval that holds"):
        gum.propagate("x^4", {"x": Quantity(0, 1)}, method=method)
    check_holds(gum.propagate("x^4", {"x": Quantity(0, 1)}), normal(1, 0, 1) ** 4)


def test_many_budgets_at_once_equal_each_alone():
    parts, readings = [Component("Gain", "1 %", dof=5), gum.limit(half_width="2 mV")], np.array([-3, 0.1, 7])
    u, U = combine_many(readings, parts, [(0.01, 3)], unit="V", coverage=0.99)
    each = [gum.combine(x, [*parts, Component("", 0.01, dof=3)], unit="V", coverage=0.99) for x in readings]
    assert [*u, *U] == pytest.approx([one.u for one in each] + [one.U for one in each])
    assert np.isnan(
        combine_many(readings, [gum.limit(below=0, above=1)], [], unit="", coverage=0.95)[1]
    ).all()


def test_a_narrow_limit_is_not_the_resolution_of_equal_readings():
    equal, narrow = gum.readings([5.01] * 4), gum.limit(half_width=1e-4)
    other = Quantity(100, components=[gum.quantization(step=1)])
    for call in (
        lambda: gum.combine(None, [equal, narrow]),
        lambda: gum.propagate("V/R", {"V": equal, "R": other}),
    ):
        with pytest.raises(DynuncError, match="Add their resolution"):
            call()
    digit = gum.limit(half_width=0.005)
    for budget in (
        gum.combine(None, [equal, digit]),
        gum.propagate("V + d", {"V": equal, "d": Quantity(0, components=[digit])}),
    ):
        assert (budget.u, budget.warnings) == (pytest.approx(0.01 / math.sqrt(12)), ())


def test_an_exact_fit_needs_its_u():
    with pytest.raises(DynuncError, match="fit exactly"):
        gum.fit_curve([1, 2, 3], [2, 4, 6])
    assert gum.fit_curve([1, 2, 3], [2, 4, 6], u=0.1).u[1] == pytest.approx(0.1 / math.sqrt(2))


def test_a_value_that_its_converter_clips_is_refused():
    with pytest.raises(DynuncError, match="converter clips"):
        gum.combine("12 V", [gum.quantization(bits=12, span="±10 V")])


def test_equal_readings_need_their_resolution():
    equal = gum.readings([5.0] * 4)
    with pytest.raises(DynuncError, match=r"V: the readings are all equal.*resolution"):
        gum.propagate("V/R", {"V": equal, "R": Quantity(100, 1e-4)})
    assert gum.combine(None, [equal, gum.quantization(step=0.1)]).u == pytest.approx(0.1 / math.sqrt(12))


def test_angles_on_both_sides_of_a_turn():
    with pytest.raises(DynuncError, match="Add 360 deg to the low ones"):
        gum.combine(None, [gum.readings([179.8, -179.9, 179.9, -179.8])], unit="deg")
    with pytest.raises(DynuncError, match=r"Add 6\.283185307 rad"):
        Quantity(None, components=[gum.readings([6.28, 0.01, 0.02], unit="rad")])
    assert gum.combine(None, [gum.readings([179.8, 180.1, 179.9, 180.2])], unit="deg").value == pytest.approx(
        180
    )


def test_one_quantity_is_one_source_under_any_number_of_names():
    q = Quantity("5 V", components=[gum.limit(half_width=0.1), gum.readings(s=0.1, count=4)])
    inputs = dict.fromkeys("abc", q)
    total = gum.propagate("a + b + c", inputs)
    assert (total.u, total.dof, total.warnings) == (pytest.approx(3 * q.u), pytest.approx(q.dof), ())
    assert gum.propagate("a*b/c", inputs).u == pytest.approx(q.u)
    assert gum.monte_carlo("a + b - 2*c", inputs, trials=1000).u == pytest.approx(0, abs=1e-12)
    series = gum.readings([1, 2, 4])
    assert gum.propagate("a + b", {"a": series, "b": series}).u == pytest.approx(2 * series.u)


def test_results_that_disagree_widen_their_mean():
    x, u = np.array([10, 11, 10.1, 10.4]), np.array([0.01, 0.02, 0.1, 0.3])
    w = u**-2
    q = w @ (x - np.average(x, weights=w)) ** 2
    between = (q - 3) / (w.sum() - w @ w / w.sum())
    mean, w = gum.weighted_mean(x, u), 1 / (u**2 + between)
    assert (mean.value, mean.u, mean.chi2) == pytest.approx((np.average(x, weights=w), w.sum() ** -0.5, q))
    assert gum.weighted_mean([10, 11, 10.1], [1e-4] * 3).k == pytest.approx(stats.t.ppf(0.975, 2))
    assert gum.weighted_mean([10, 11, 10.1], [0.01] * 3).u == pytest.approx(stats.sem([10, 11, 10.1]))


def test_points_that_scatter_more_than_their_u_widen_the_fit():
    x, y = np.arange(8.0), np.arange(8) + drifting(7, 8, 0)
    fit, line = gum.fit_curve(x, y, u=0.01), stats.linregress(x, y)
    assert (*fit.u, fit.dof) == pytest.approx((line.intercept_stderr, line.stderr, 6))
    assert fit.predict(3, observation=True).u == pytest.approx(
        gum.fit_curve(x, y).predict(3, observation=True).u
    )


def test_a_reading_has_the_u_of_the_points_near_it():
    x = np.arange(1.0, 10)
    fit = gum.fit_curve(x, 2 * x, u="1 %")
    assert fit.inverse(9).u == pytest.approx(math.hypot(fit.predict(4.5).u, 0.09) / 2)


def test_the_inverse_of_an_uncertain_slope_holds():
    x, rng, held = np.linspace(0, 1, 6), np.random.default_rng(8), []
    for _ in range(200):
        try:
            found = gum.fit_curve(x, x + rng.normal(0, 0.25, 6), u=0.25).inverse(rng.normal(1.5, 0.25))
        except DynuncError:
            continue
        held.append(abs(found.value - 1.5) <= gum.coverage_factor(dof=found.dof) * found.u)
    assert len(held) > 160
    assert np.mean(held) > 0.925


def test_conformance_uses_the_distribution_of_the_coverage_factor():
    box = [gum.limit(half_width=1)]
    assert gum.conformance(gum.combine(0, box, k="exact"), lower=-1, upper=1) == pytest.approx(1)
    triangle = gum.combine(0, [*box, gum.limit(half_width=1)], k="exact")
    assert gum.conformance(triangle, upper=1) == pytest.approx(7 / 8, abs=1e-5)
    for k in ("student", "truncated", "normal", "exact"):
        budget = gum.combine(0, [Component("Scatter", 1, dof=3.7), *box], k=k)
        assert gum.conformance(budget, lower=-budget.U, upper=budget.U) == pytest.approx(0.95, abs=1e-5)


@pytest.mark.parametrize("value", [2.0, 30.0])
def test_an_acceptance_limit_does_not_depend_on_the_reading(value):
    budget, z = gum.combine(value, [Component("Gain", "2 %")]), stats.norm.ppf
    assert gum.decide(budget, upper=10, risk=0.05).acceptance[1] == pytest.approx(10 / (1 + 0.02 * z(0.95)))
    guarded = gum.decide(budget, lower=5, upper=10, guard=1).acceptance
    assert guarded == pytest.approx((5 / (1 - 0.02 * z(0.975)), 10 / (1 + 0.02 * z(0.975))))
    process = Quantity(9.5, 0.3)
    assert gum.risks(process, budget, upper=10).consumer == pytest.approx(
        gum.risks(Quantity("9.5 V", 0.3), Component("Gain", "2 %"), upper=10).consumer
    )
