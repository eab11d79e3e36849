"""Calibration curves as a laboratory uses them."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from dynunc import DynuncError, gum
from dynunc.gum import Quantity

X, Y = np.array([0, 10, 20, 30, 40.0]), np.array([100.02, 103.89, 107.80, 111.66, 115.55])
PEARSON = [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4], [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]
YORK = (
    np.array([[1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1], [1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]])
    ** -0.5
)


def test_pearsons_points_with_yorks_weights():
    fit = gum.fit_curve(*PEARSON, u=YORK[1], u_x=YORK[0])
    assert fit.values == pytest.approx([5.4799, -0.4805], abs=5e-5)
    assert (*fit.u, fit.chi2) == pytest.approx((0.2950, 0.0580, 11.8664), abs=5e-5)
    swapped = gum.fit_curve(*PEARSON[::-1], u=YORK[0], u_x=YORK[1])
    assert swapped.values[1] == pytest.approx(1 / fit.values[1], rel=1e-9)
    assert fit.inverse(Quantity(4)).u == pytest.approx(swapped.predict(4).u, rel=1e-8)


@pytest.mark.parametrize("options", [{"degree": 2}, {"degree": 2, "through_origin": True}])
def test_errors_in_x_against_a_joint_minimisation_over_the_true_points(options):
    rng, true = np.random.default_rng(1), np.linspace(1, 5, 9)
    x, y = true + rng.normal(0, 0.05, 9), 2 * true + 0.3 * true**2 + rng.normal(0, 0.1, 9)
    powers = np.arange(options.get("through_origin", 0), 3)

    def misfit(p):
        return np.append((x - p[:9]) / 0.05, (y - p[:9, None] ** powers @ p[9:]) / 0.1)

    right = optimize.least_squares(
        misfit, np.append(x, np.ones(len(powers))), jac="3-point", xtol=1e-15, ftol=1e-15
    )
    fit = gum.fit_curve(x, y, u=0.1, u_x=0.05, **options)
    assert (*fit.values, fit.chi2) == pytest.approx((*right.x[9:], 2 * right.cost), rel=1e-6)
    assert fit.covariance == pytest.approx(np.linalg.inv(right.jac.T @ right.jac)[9:, 9:], rel=1e-5)


def test_a_line_through_the_origin():
    x, y = np.array([1, 2, 3, 4.0]), np.array([2.1, 3.9, 6.1, 7.9])
    slope = x @ y / (x @ x)
    u = math.sqrt(np.sum((y - slope * x) ** 2) / 3 / (x @ x))
    fit = gum.fit_curve(x, y, through_origin=True)
    assert (fit.formula, fit.dof, *fit.values, *fit.u) == ("a1*x", 3, pytest.approx(slope), pytest.approx(u))
    assert (fit.predict(0).u, fit.predict(0.5).u) == pytest.approx((0, u / 2))
    shifted = gum.fit_curve(x, y, through_origin=True, u_common=0.1)
    assert shifted.u[0] == pytest.approx(math.hypot(u, 0.1 * x.sum() / (x @ x)))


@pytest.mark.parametrize("reading", [110.0, "0.11 kohm", [109.99, 110.01, 110.0]])
def test_the_inverse_of_new_observations_has_the_fits_degrees_of_freedom(reading):
    """The textbook's formula, as in the EURACHEM guide's example A5."""
    line, count = stats.linregress(X, Y), np.size(reading)
    x = (110 - line.intercept) / line.slope
    s = math.sqrt(np.sum((Y - line.intercept - line.slope * X) ** 2) / 3)
    u = s / line.slope * math.sqrt(1 / count + 1 / 5 + (x - 20) ** 2 / 1000)
    found = gum.fit_curve(X, Y, unit="ohm", x_unit="degC").inverse(reading)
    assert (found.value, found.u, found.dof, found.unit) == (*map(pytest.approx, (x, u, 3)), "degC")


def test_the_inverse_of_a_quantity_is_the_equation_of_the_parameters():
    fit, reading = gum.fit_curve(X, Y, unit="ohm"), Quantity("110 ohm", 0.01, dof=6)
    found = fit.inverse(reading)
    for declared in ({}, {"correlations": fit.correlations, "paired": fit.names}):
        budget = gum.propagate("(R - a0)/a1", {**fit.parameters, "R": reading}, **declared)
        assert (budget.value, budget.u, budget.dof) == pytest.approx((found.value, found.u, found.dof))
        assert (round(budget.value, 2), budget.warnings) == (25.71, ())
    curve = fit.predict(found.value).u
    assert found.dof == pytest.approx((curve**2 + 1e-4) ** 2 / (curve**4 / 3 + 1e-8 / 6))
    assert gum.propagate("(R - a0)/a1", {**fit.parameters, "R": 110}).value == pytest.approx(found.value)
    assert fit.inverse(fit.predict(25)).u == pytest.approx(0, abs=1e-12)


def test_parameters_have_their_units():
    fit = gum.fit_curve(X, Y, unit="ohm", x_unit="degC")
    assert [q.unit for q in fit.parameters.values()] == ["ohm", "ohm/degC"]
    assert gum.propagate("(R - a0)/a1", {**fit.parameters, "R": "110 ohm"}).unit == "degC"
    assert fit.predict("77 degF").value == pytest.approx(fit.predict(25).value)
    assert fit.predict(Quantity(25, 1)).u == pytest.approx(math.hypot(fit.predict(25).u, fit.values[1]))


@pytest.mark.parametrize(
    "options",
    [
        {"degree": 3},
        *({"curve": name} for name in ("exponential", "power", "arrhenius", "saturation", "logarithmic")),
    ],
)
def test_the_inverse_undoes_any_curve(options):
    x = np.linspace(2, 6, 8)
    fit = gum.fit_curve(x, np.sqrt(x) + 1e-3 * np.sin(9 * x), **options)
    y, rise = fit.predict(4.5), (fit.predict(4.5001).value - fit.predict(4.4999).value) / 2e-4
    found = fit.inverse(Quantity(y.value))
    assert (found.value, found.u) == pytest.approx((4.5, y.u / rise), rel=1e-7)


def test_a_common_correction_keeps_its_degrees_of_freedom():
    fit = gum.fit_curve([0, 10, 20], [100.000, 103.901, 107.800], u_common=0.05)
    scatter = fit.s / math.sqrt(3)
    assert fit.predict(10).dof == pytest.approx(((scatter**2 + 0.05**2) / scatter**2) ** 2)
    band = fit.band([10])
    assert (band.high - band.values)[0] == pytest.approx(0.0980, abs=1e-5)
    assert fit.U / fit.u == pytest.approx([1.960, 12.706], abs=1e-3)


def test_doubts_and_refusals():
    def notes(x):
        return " ".join(gum.propagate("x", {"x": x}).warnings)

    assert "outside the data" in notes(gum.fit_curve(X, Y).inverse(130))
    bowl = gum.fit_curve(X, (X - 20) ** 2 + [0, 1, 0, -1, 0], degree=2)
    for call, words in (
        (lambda: bowl.inverse(100), "only rises or only falls"),
        (lambda: gum.fit_curve(X, [1, 3, 2, 2.5, 3]).inverse(2.3), "too uncertain for a reading"),
        (lambda: bowl.inverse(-50), "never reaches"),
        (lambda: gum.fit_curve(X, Y, degree=0).inverse(105), "never reaches"),
        (lambda: gum.fit_curve(X, Y).inverse("110 ohm"), "no unit for it"),
        (lambda: gum.fit_curve(X, Y, u_x=0.1), "u_x needs u"),
        (lambda: gum.fit_curve(X + 1, Y, curve="power", through_origin=True), "belongs to a polynomial"),
    ):
        with pytest.raises(DynuncError, match=words):
            call()
