"""Faults that users of uncertainty calculators have met, each with its whole kind."""

import math

import numpy as np
import pytest

from dynunc import DynuncError, gum
from dynunc.gum import Component, Quantity


@pytest.mark.parametrize("name", ["E", "e", "I", "S", "N", "lambda", "pi", "gamma", "Δ", "ом"])
def test_a_declared_name_is_a_variable(name):
    budget = gum.propagate(f"y = 2*{name}", {name: Quantity(3, 0.1)})
    assert (budget.value, budget.u) == pytest.approx((6, 0.2))


def test_a_relative_uncertainty_is_positive_and_a_negative_one_is_refused():
    assert Quantity("-200 V", u="0.5 %").u == pytest.approx(1)
    assert Quantity(-200, components=[gum.reference(U="1 %", k=2)]).u == pytest.approx(1)
    for make in (
        lambda: Quantity(1, -0.1),
        lambda: Quantity(1, "-1 %"),
        lambda: gum.limit(half_width=-1),
        lambda: gum.reference(U=-1, k=2),
        lambda: gum.quantization(step=-1),
        lambda: gum.instrument(plus=-1),
    ):
        with pytest.raises(DynuncError, match="negative"):
            make()


@pytest.mark.parametrize("model", ["x^2", "1 - cos(x)", "x^3", "x^4", lambda x: x * x])
def test_a_flat_point_warns_that_first_order_fails(model):
    assert (
        "First order cannot be trusted"
        in gum.propagate(model, {"x": Quantity(0, 0.5)}, method="linear").warnings[0]
    )


def test_monte_carlo_at_a_flat_point():
    result = gum.monte_carlo("x^2", {"x": Quantity(0, 0.5)}, trials=400_000)
    assert (result.value, result.u) == pytest.approx((0.25, 0.3536), rel=0.01)


@pytest.mark.parametrize(
    "model", ["sqrt(a^2 + b^2)", "abs(a) + b", "max(a, b)", "step(a) + b", lambda a, b: math.hypot(a, b)]
)
def test_a_corner_has_no_derivative(model):
    with pytest.raises(DynuncError, match=r"no derivative.*Monte Carlo"):
        gum.propagate(model, {"a": Quantity(0, 0.1), "b": Quantity(0, 0.1)}, method="linear")


def test_monte_carlo_at_a_corner():
    result = gum.monte_carlo(
        "sqrt(a^2 + b^2)", {"a": Quantity(0, 0.1), "b": Quantity(0, 0.1)}, trials=400_000
    )
    assert (result.value, result.u) == pytest.approx((0.12533, 0.06551), rel=0.005)
    assert result.validated is None


@pytest.mark.parametrize("model", ["a*b", lambda a, b: a * b])
@pytest.mark.parametrize("method", ["linear", "second-order", "numerical"])
def test_an_exact_input_keeps_its_sensitivity(model, method):
    budget = gum.propagate(model, {"a": Quantity(2, 0), "b": Quantity(3, 0.1)}, method=method)
    assert (budget.u, budget.sensitivities["a"], budget.components[0].sensitivity) == pytest.approx(
        (0.2, 3, 3)
    )


@pytest.mark.parametrize("method", [gum.propagate, gum.monte_carlo])
def test_an_impossible_correlation_matrix_is_refused(method):
    correlations = {("a", "b"): 0.9, ("a", "c"): 0.9, ("b", "c"): -0.9}
    with pytest.raises(DynuncError, match=r"no such correlation matrix exists.*a, b and c"):
        method("a + b + c", dict.fromkeys("abc", Quantity(1, 1)), correlations=correlations)


def test_paired_means_have_the_degrees_of_freedom_of_their_sets():
    inputs, correlations = dict.fromkeys("ab", Quantity(1, 1, dof=4)), {("a", "b"): 0.9}
    trials = gum.monte_carlo("a - b", inputs, correlations=correlations, paired=["a", "b"], trials=400_000)
    budget = trials.budget
    assert (budget.u, budget.dof, budget.U, budget.warnings) == (
        pytest.approx(0.447214),
        pytest.approx(4),
        pytest.approx(1.241664),
        (),
    )
    assert trials.interval == pytest.approx((-1.2417, 1.2417), rel=0.015)
    assert "not declared paired" in gum.propagate("a - b", inputs, correlations=correlations).warnings[0]


def test_the_covariance_has_its_own_row():
    budget = gum.propagate(
        "a + 2*b", {"a": Quantity(0, 0.3), "b": Quantity(0, 0.2)}, correlations={("a", "b"): 0.5}
    )
    assert (budget.u, budget.components[-1].share) == pytest.approx((math.sqrt(0.37), 0.12 / 0.37))
    assert budget.components[-1].kind == "covariance"
    assert sum(row.share for row in budget.components) == pytest.approx(1)


def test_readings_and_a_type_b_part_are_each_counted_once():
    result = gum.monte_carlo(
        "x", {"x": Quantity(None, 1, components=[gum.readings(range(1, 7))])}, trials=10**6
    )
    assert result.budget.u == pytest.approx(1.258306)
    assert result.u == pytest.approx(1.4044, rel=0.004)


def test_parts_survive_a_correlation_between_other_inputs():
    inputs = {
        "x": Quantity(0, components=[Component("p", 0.3), Component("q", 0.4)]),
        **dict.fromkeys("ab", Quantity(0, 1)),
    }
    result = gum.monte_carlo("x + a - b", inputs, correlations={("a", "b"): 1}, trials=400_000)
    assert (result.budget.u, result.u) == (pytest.approx(0.5), pytest.approx(0.5, rel=0.005))


def test_temperatures():
    inputs = {"a": Quantity("25 degC", 0.3), "b": Quantity("20 °C", "0.4 K")}
    assert str(gum.propagate("a - b", inputs).quantity) == "5.00(50) K"
    assert str(gum.propagate("(a + b)/2", inputs).quantity) == "22.50(25) degC"
    assert gum.propagate("a - b", inputs, unit="degF").value == pytest.approx(9)
    assert gum.propagate("(a + b)/2", inputs, unit="K").value == pytest.approx(295.65)
    assert gum.monte_carlo("(a + b)/2", inputs).value == pytest.approx(22.5, abs=0.01)
    assert Quantity("25 degC", "2 %").to("K").u == pytest.approx(0.5)
    assert Quantity("25 degC", 0.5).to("degF").u == pytest.approx(0.9)
    resistor = inputs | {"R0": "100 ohm", "alpha": "0.004 1/K"}
    assert gum.propagate("R0*(1 + alpha*(a - b))", resistor).value == pytest.approx(102)
    for ambiguous in ("a/b", "R0*(1 + alpha*a)"):
        with pytest.raises(DynuncError, match="a temperature or a difference"):
            gum.propagate(ambiguous, resistor)
    with pytest.raises(DynuncError, match="a bare number in a temperature"):
        gum.propagate("a - 20", inputs)


def test_cycles_and_shares():
    assert Quantity("60 rpm").to("Hz").value == pytest.approx(1)
    turning = Quantity("50 Hz", "1 Hz").to("rad/s")
    assert (turning.value, turning.u) == pytest.approx((314.159265, 6.283185))
    assert Quantity("10 V", "20 ppm").u == pytest.approx(0.0002)
    speed = {"n": Quantity("60 rpm", 1), "t": "2 s"}
    assert gum.propagate("n*t", speed).value == pytest.approx(2)
    assert gum.propagate("2*pi*n", speed, unit="rad/s").value == pytest.approx(math.tau)
    assert gum.propagate("n", speed, unit="rad/s").value == pytest.approx(math.tau)
    assert Quantity("45 %", "2 %").u == pytest.approx(2)
    assert Quantity("45 ppm", "2 %").u == Quantity("45 umol/mol", "2 %").u == pytest.approx(0.9)
    with pytest.raises(DynuncError, match="two things"):
        Quantity("45 ‰", "2 %")


@pytest.mark.parametrize("method", [gum.readings, gum.describe, gum.grubbs, gum.pearson_test])
def test_a_missing_reading_is_named(method):
    with pytest.raises(DynuncError, match="value 2 is nan"):
        method([1, math.nan, 3])


@pytest.mark.parametrize(
    ("value", "u", "unit", "text"),
    [
        (1.23456, 0.0996, "", "1.23(10)"),
        (9.9996, 0.012, "", "10.000(12)"),
        (-0.001, 0.25, "", "0.00(25)"),
        (4.7e-5, 1.2e-7, "F", "47.00(12) uF"),
        (4.7e-5, 1.2e-7, "m^2", "47.00(12)e-6 m^2"),
        (51360, 290, "Hz", "51360(290) Hz"),
        (513600, 2900, "Hz", "513.6(2.9) kHz"),
        (12.34, 9.96, "", "12(10)"),
        (1e-30, 0.5, "", "0.00(50)"),
        (2.5, 0, "V", "2.5 V"),
    ],
)
def test_two_digits(value, u, unit, text):
    assert gum.statement(value, u, unit=unit) == text


def test_conformance_with_one_limit():
    assert gum.conformance(Quantity(9, 0.5), upper=10) == pytest.approx(0.97725, abs=1e-6)
    assert gum.conformance(Quantity("9 V", 0.5), lower="8000 mV") == pytest.approx(0.97725, abs=1e-6)
    assert gum.conformance(Quantity(9, components=[gum.limit(half_width=2)]), upper=10) == pytest.approx(0.75)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int64])
def test_integer_readings_are_as_floats(dtype):
    values = np.array([250, 3, 200, 120, 7])
    assert gum.readings(values.astype(dtype)).u == pytest.approx(values.std(ddof=1) / math.sqrt(5))
    assert gum.fit_curve(values.astype(dtype), values[::-1].astype(dtype), degree=2).values == pytest.approx(
        np.polyfit(values, values[::-1], 2)[::-1]
    )


def test_an_odd_record_keeps_its_length():
    assert gum.instrument(accuracy_class="0.1/0.01", range=10).u_at(np.arange(7)).shape == (7,)
    assert gum.quantization(step=1).u_at(np.arange(7)).shape == (7,)
