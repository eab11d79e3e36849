"""Jobs of a calibration laboratory, typed as it types them."""

from math import degrees, hypot, log, sqrt

import numpy as np
import pytest

import dynunc as du
from dynunc import gum
from dynunc.gum import Quantity

approx = pytest.approx


def platinum(t):
    return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2)


@pytest.mark.parametrize("count", [6, 41])
@pytest.mark.parametrize("t", [0, 50, 130, 400])
def test_a_line_through_bent_points_counts_the_bend(count, t):
    x = np.linspace(0, 100, count)
    y = platinum(x).round(3)
    fit = gum.fit_curve(x, y)
    line, covariance = np.polyfit(x, y, 1, cov=True)
    bend = np.polyval(np.polyfit(x, y, 2), t) - np.polyval(line, t)
    found = fit.predict(t)
    assert found.value == approx(np.polyval(line, t))
    assert found.u == approx(hypot(bend, sqrt([t, 1] @ covariance @ [t, 1])))
    assert fit.band([t]).u[0] == approx(found.u)
    assert fit.parameters["a1"].u == approx(sqrt(covariance[0, 0]))
    read = fit.inverse(Quantity(platinum(t), 1e-4))
    assert abs(read.value - t) < 2 * read.u


def test_a_line_through_an_s_counts_it():
    x = np.linspace(-1, 1, 41)
    found = gum.fit_curve(x, (x + 0.01 * x**3).round(5)).predict(1)
    assert abs(found.value - 1.01) < 1.1 * found.u


def test_the_bend_is_one_error_for_all_values_of_the_curve():
    x = np.linspace(0, 100, 41)
    fit = gum.fit_curve(x, platinum(x).round(3))
    step = gum.propagate("a - b", {"a": fit.predict(50.5), "b": fit.predict(49.5)})
    assert step.u == approx(fit.parameters["a1"].u)


def test_far_past_its_points_a_curve_allows_for_a_bend_that_they_hide():
    rng, x, held = np.random.default_rng(1), np.linspace(0, 1, 8), 0
    for _ in range(200):
        band = gum.fit_curve(x, x + 0.03 * x**2 + rng.normal(0, 0.01, 8)).band([8])
        held += band.low[0] <= 8 + 0.03 * 64 <= band.high[0]
    assert held >= 190


def test_a_scatter_that_grows_with_y_is_counted():
    rng, x, held = np.random.default_rng(2), np.repeat([1, 2, 5, 10, 20, 50, 100.0], 3), 0
    for _ in range(200):
        fit = gum.fit_curve(x, x * rng.normal(1, 0.02, len(x)))
        found = fit.inverse(90 * rng.normal(1, 0.02))
        held += abs(found.value - 90) <= gum.coverage_factor(dof=found.dof) * found.u
    assert held >= 185


def test_repeats_do_not_average_the_error_of_a_standard():
    x, errors = np.arange(8.0), np.array([3, -5, 4, -1, -4, 6, -3, 1]) / 100
    fit = gum.fit_curve(np.repeat(x, 4), np.repeat(2 * x + errors, 4) + np.tile([1, -1, 2, -2], 8) / 1000)
    assert fit.dof == 6
    assert fit.covariance[::-1, ::-1] == approx(np.polyfit(x, 2 * x + errors, 1, cov=True)[1])


def test_a_drift_during_a_calibration_is_counted():
    rng, x, held = np.random.default_rng(3), np.linspace(0, 100, 100), 0
    for _ in range(200):
        drift = np.convolve(rng.normal(0, 0.1, 107), np.ones(8), "valid")
        band = gum.fit_curve(x, x + drift).band([50])
        held += band.low[0] <= 50 <= band.high[0]
    assert held >= 185


def test_a_constant_noise_on_an_exponential_is_counted_in_its_tail():
    rng, x, held = np.random.default_rng(4), np.linspace(0, 10, 40), 0
    for _ in range(200):
        band = gum.fit_curve(x, 100 * np.exp(-0.3 * x) + rng.normal(0, 0.3, 40), curve="exponential").band(
            [10]
        )
        held += band.low[0] <= 100 * np.exp(-3) <= band.high[0]
    assert held >= 185


def test_a_budget_is_an_input_as_it_stands():
    first = gum.combine("1 V", [gum.reference(U=0.02, k=2)])
    assert gum.propagate("2*a - b", {"a": first, "b": first}).u == approx(0.01)


def test_arrhenius_is_in_the_absolute_temperature():
    t = np.array([40, 50, 60, 70])
    fit = gum.fit_curve(t, 1e10 * np.exp(-9000 / (t + 273.15)), u="1 %", curve="arrhenius", x_unit="degC")
    assert fit.values == approx([1e10, -9000])
    assert fit.predict(25).value == approx(1e10 * np.exp(-9000 / 298.15))


def test_the_fourth_power_of_a_kelvin_may_be_a_plain_digit():
    assert Quantity("5.67e-8 W/(m2 K4)").to("W/(m^2*K^4)").value == 5.67e-8


def test_a_weighted_mean_keeps_what_its_results_share():
    standard = Quantity("100 ohm", 0.01)
    a, b = (
        gum.propagate("S + d", {"S": standard, "d": Quantity(d, u, unit="mohm")}, unit="ohm").quantity
        for d, u in ((1, 1), (2, 2))
    )
    mean = gum.weighted_mean([a, b.to("kohm")])
    assert (mean.value, mean.u) == approx((100.0012, sqrt(1e-4 + 0.8e-6)), rel=1e-9)
    assert (mean.quantity.u, mean.quantity.unit) == (approx(mean.u), "ohm")
    assert 1.96 * mean.u < mean.U < 2 * mean.u
    assert gum.propagate("m - S", {"m": mean.quantity, "S": standard}).u == approx(sqrt(0.8e-6))


def test_a_shared_error_does_not_hide_that_results_disagree():
    standard = Quantity(100, 0.01)
    results = [gum.propagate("S + d", {"S": standard, "d": Quantity(d, 1e-3)}).quantity for d in (0, 0.02)]
    mean = gum.weighted_mean(results)
    assert mean.u == approx(hypot(0.01, 0.01)) == mean.quantity.u


def test_a_degree_of_equivalence_follows_from_the_mean():
    results = [Quantity(10.0, 0.1), Quantity(10.1, 0.1), Quantity(10.05, 0.2)]
    mean = gum.weighted_mean(results)
    assert approx(gum.weighted_mean([10.0, 10.1, 10.05], u=[0.1, 0.1, 0.2]).U) == mean.U
    found = gum.propagate("a - m", {"a": results[0], "m": mean.quantity})
    assert (found.value, found.u) == approx((-0.05, sqrt(0.01 - 1 / 225)))


def test_a_mean_of_typed_amounts_keeps_their_unit():
    mean = gum.weighted_mean(["1.00002 kg", "1000.03 g"], u=["10 mg", "0.02 g"]).quantity.to("g")
    assert (mean.value, mean.u) == approx((1000.022, sqrt(0.8e-4)))


@pytest.mark.parametrize(
    ("value", "width", "half"),
    [
        ("-7.5 V", "0.05 % + 3 mV", 0.00675),
        ("7.5 V", "±(3e+3 uV+500 ppm)", 0.00675),
        ("0 V", "0.05 % + 3 mV", 0.003),
        ("250 mm", "0.5 um + 2 um/m", 0.001),
        ("250 mm", "2 µm/m", 0.0005),
        ("10 kΩ", "4 µΩ/Ω", 4e-5),
        ("1500 uV/V", "4 uV/V", 4),
        ("100 degC", "0.15 K + 0.2 %", 0.35),
    ],
)
def test_widths_as_data_sheets_print_them(value, width, half):
    assert gum.combine(value, [gum.limit(half_width=width)]).u == approx(half / sqrt(3))
    assert gum.combine(value, [gum.reference(U=width, k=2)]).u == approx(half / 2)
    assert Quantity(value, width).u == approx(half)


@pytest.mark.parametrize(
    ("value", "width"),
    [("5 mg/L", "2 mg/kg"), ("10 mV", "0.002 mV/V"), ("5 V", "0.1 % + 0.01 %"), ("5 V", "0.1 % + 3")],
)
def test_a_width_that_may_be_of_something_else_is_refused(value, width):
    with pytest.raises(du.DynuncError):
        gum.combine(value, [gum.limit(half_width=width)])


def test_a_class_ends_with_its_range():
    gauge = gum.instrument(accuracy_class=0.5, range=10)
    assert gum.combine("10.1 bar", [gauge]).u == approx(0.05 / sqrt(3))
    with pytest.raises(du.DynuncError, match="a range in which the limit holds"):
        gum.combine("10.5 bar", [gauge])
    multimeter = gum.instrument(of_reading="35 ppm", of_range="5 ppm", range=10)
    assert gum.combine("11.9 V", [multimeter]).u == approx((11.9 * 35e-6 + 5e-5) / sqrt(3))


@pytest.mark.parametrize(
    "formula",
    ["20*log(x)", "-log(x)", "n + 10*log(x)", "n - 0.0592*log (x)", "20log(x)", "-log(x)/(3*n)"],
)
def test_a_log_that_may_be_decimal_is_refused(formula):
    inputs = {"x": Quantity(100, 0.01), "n": 2}
    with pytest.raises(du.DynuncError, match="log10 or ln"):
        gum.propagate(formula, inputs)
    for name, value in (("log10", 2), ("ln", log(100))):
        plain = gum.propagate(formula.replace("log", ""), inputs | {"x": Quantity(value, 0.01)})
        assert gum.propagate(formula.replace("log", name), inputs).value == approx(plain.value)


def test_any_other_log_is_natural_and_says_so():
    budget = gum.propagate("1/(n + log(x))", {"x": Quantity(100, 0.01), "n": 2})
    assert budget.value == approx(1 / (2 + log(100)))
    assert "natural logarithm" in budget.warnings[0]


def test_a_bare_angle_past_a_turn_is_refused_among_units():
    with pytest.raises(du.DynuncError, match='"60 deg" or "60 rad"'):
        gum.propagate("S*cos(phi)", {"S": Quantity("10 W", 0.1), "phi": 60})
    assert gum.propagate("S*cos(phi)", {"S": Quantity("10 W", 0.1), "phi": "60 deg"}).value == approx(5)


@pytest.mark.parametrize(
    ("text", "seconds"), [("30°15'20\"", 108920), ("-0° 30′", -1800), ("1°0′1,5″", 3601.5)]
)
def test_degrees_minutes_and_seconds(text, seconds):
    assert degrees(Quantity(text).to("rad").value) == approx(seconds / 3600)


def test_points_may_have_unequal_numbers_of_readings(tmp_path):
    (tmp_path / "run.csv").write_text("ref,a,b,c\n0,0.0,0.2,0.1\n2,2.3,,2.5\n4,4.5,4.9,\n")
    (tmp_path / "run.toml").write_text(
        '[budget]\nequation = "E = p - ref"\n[budget.points]\n'
        'ref = { file = "run.csv", column = 1 }\np = { file = "run.csv", column = [2, 3, 4] }\n'
    )
    budgets = du.run_study(tmp_path / "run.toml").budgets
    assert [each.value for each in budgets] == approx([0.1, 0.4, 0.7])
    assert [each.u for each in budgets] == approx([0.1 / sqrt(3), 0.1, 0.2])
