"""Propagation against closed forms and against a second method."""

import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

from dynunc import DynuncError, gum
from dynunc.gum import Component, Quantity

AB = {"a": Quantity(0.6, 0.01), "b": Quantity(1.7, 0.02)}


@pytest.mark.parametrize(
    "model",
    [
        "a^b + b^2.5 - 2^a",
        "sin(a)*cos(b)*tan(a*b)*a",
        "asin(a) + acos(a/b) + atan(b) + atan2(a, b) + ctg(b)",
        "sh(a)/ch(b) + th(a*b) + asinh(a) + acosh(b) + atanh(a)",
        "exp(-a/b) + ln(a) + lg(b) + erf(a)*sqrt(b)",
        "abs(a - b) + max(a, b)*min(a, b) + a*step(b) + sign(a)*floor(b)",
    ],
)
def test_sensitivities_equal_differences(model):
    def at(a, b):
        return gum.propagate(model, {"a": a, "b": b}).value

    h = 1e-6
    expected = [
        (at(0.6 + h, 1.7) - at(0.6 - h, 1.7)) / (2 * h),
        (at(0.6, 1.7 + h) - at(0.6, 1.7 - h)) / (2 * h),
    ]
    assert list(gum.propagate(model, AB).sensitivities.values()) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("module", [math, np])
@pytest.mark.parametrize("method", ["linear", "second-order", "numerical"])
def test_a_function_equals_its_typed_equation(module, method):
    typed = gum.propagate("exp(a)*sin(b)/b", AB, method=method)
    called = gum.propagate(lambda a, b: module.exp(a) * module.sin(b) / b, AB, method=method)
    assert (called.value, called.u) == pytest.approx((typed.value, typed.u), rel=1e-8)


def test_a_function_that_would_mix_up_arrays_is_called_point_by_point():
    result = gum.monte_carlo(lambda a, b: a - np.mean([a, b]), AB, trials=5000)
    assert result.u == pytest.approx(math.hypot(0.01, 0.02) / 2, rel=0.04)


@pytest.mark.parametrize("model", [lambda f, d: f * (1 + d), lambda f, d: f * (1 + d) - 1e7])
def test_a_function_keeps_a_sensitivity_that_rounding_would_drown(model):
    assert gum.propagate(model, {"f": 1e7, "d": Quantity(0, 1e-13)}).sensitivities["d"] == pytest.approx(1e7)


def test_a_function_with_several_outputs():
    joint = gum.propagate_joint(lambda a, b: {"s": a + b, "d": a - b}, AB, unit={"s": "V"})
    assert joint.covariance == pytest.approx(np.array([[5, -3], [-3, 5]]) * 1e-4)
    assert [budget.unit for budget in joint.budgets.values()] == ["V", ""]


def test_derivatives_in_symbols_follow_the_chain():
    budget = gum.propagate(["p = a*b", "y = p^2 + a"], AB)
    a, b, p = sp.symbols("a b p", real=True)
    assert (budget.expression, budget.derivative("a")) == (p**2 + a, 2 * p * b + 1)


def test_numerical_contributions():
    assert gum.propagate("x^3", {"x": Quantity(2, 0.5)}, method="numerical").u == pytest.approx(
        (2.5**3 - 1.5**3) / 2
    )


def test_second_order_uses_the_moments_of_the_law():
    flat = Quantity(0, components=[gum.limit(half_width=1)])
    assert gum.propagate("x^2", {"x": flat}, method="second-order").u == pytest.approx(
        math.sqrt(1 / 5 - 1 / 9)
    )
    values, p = np.array([0, 1, 5]), np.array([0.5, 0.4, 0.1])
    skew = gum.propagate("x^2", {"x": gum.tabulated(values, probabilities=p)}, method="second-order")
    assert (skew.value, skew.u**2) == pytest.approx((p @ values**2, p @ values**4 - (p @ values**2) ** 2))


def test_an_unknown_correlation_adds_linearly():
    inputs = AB | {"c": Quantity(0, 0.04)}
    assert gum.propagate("a - b + c", inputs, unknown_correlation=["a", "b"]).u == pytest.approx(0.05)


def test_a_shared_instrument_cancels_in_a_difference():
    inputs = {name: Quantity(v, 0.3, components=[Component("Meter", 5)]) for name, v in (("a", 9), ("b", 7))}
    assert gum.propagate("a - b", inputs, correlations={("a.Meter", "b.Meter"): 1}).u == pytest.approx(
        0.3 * 2**0.5
    )


def test_paired_readings_with_a_type_b_part_have_the_dof_of_their_differences():
    a, b = np.array([1.0, 1.4, 0.7, 1.2, 0.9]), np.array([2.1, 2.3, 1.9, 2.0, 2.0])
    inputs = {"a": Quantity(None, 0.05, components=[gum.readings(a)]), "b": gum.readings(b)}
    direct = gum.combine(None, [gum.readings(a - b), Component("B", 0.05)])
    for method in ("linear", "rows"):
        budget = gum.propagate("a - b", inputs, paired=["a", "b"], method=method)
        assert (budget.value, budget.u, budget.dof) == pytest.approx((direct.value, direct.u, direct.dof))


def test_negligible_rows_and_the_worst_case():
    budget = gum.combine(0, [gum.limit(half_width=a) for a in (1, 0.25, 0.2, 0.1)])
    assert [row.negligible for row in budget.components] == [False, False, True, True]
    assert budget.worst_case == pytest.approx(1.55)


def test_a_row_that_acts_through_a_product_is_not_negligible():
    budget = gum.propagate("a*b + c", {name: Quantity(0, 1) for name in "abc"})
    assert [row.negligible for row in budget.components[:3]] == [False] * 3


def test_a_measured_sensitivity_keeps_its_sign():
    parts = [Component("a", 2).scaled(-0.5), Component("b", 3)]
    budget = gum.combine(0, parts, correlations={("a", "b"): 1})
    assert (budget.u, budget.components[0].u, budget.components[0].sensitivity) == pytest.approx((2, 2, -0.5))


@pytest.mark.parametrize(
    ("ratio", "k95", "k99"), [(0.5, 1.955, 2.556), (2, 1.810, 2.187), (10, 1.651, 1.782)]
)
def test_exact_factor_of_a_normal_and_a_rectangle(ratio, k95, k99):
    parts = [Component("n", 1), Component("r", ratio, distribution="rectangular")]
    assert [gum.combine(0, parts, coverage=p, k="exact").k for p in (0.95, 0.99)] == pytest.approx(
        [k95, k99], abs=5e-4
    )


@pytest.mark.parametrize(
    ("parts", "U"),
    [
        ([gum.limit(half_width=1, distribution="triangular")], 1 - math.sqrt(0.05)),
        ([gum.limit(half_width=1, distribution="arcsine")], math.sin(0.95 * math.pi / 2)),
        ([gum.limit(half_width=1, distribution="trapezoidal", beta=0.5)], 1 - math.sqrt(0.05 * 0.75)),
        ([gum.limit(half_width=1), gum.limit(half_width=1e-7)], 0.95),
        ([Component("a", 1, dof=1), Component("b", 2, dof=1)], 3 * math.tan(0.95 * math.pi / 2)),
    ],
)
def test_exact_half_widths(parts, U):
    assert pytest.approx(U, rel=1e-6 if parts[0].dof > 1 else 1e-3) == gum.combine(0, parts, k="exact").U


@pytest.mark.parametrize(
    ("model", "inputs", "unit", "expected"),
    [
        ("V/I", {"V": "5 V", "I": "20 mA"}, "", (250, "ohm")),
        ("V/I", {"V": "5 V", "I": "20 mA"}, "kohm", (0.25, "kohm")),
        ("a + b", {"a": "1 mm", "b": "20 um"}, "", (1.02, "mm")),
        ("a*(1 + d)", {"a": "2 mm", "d": "5 %"}, "", (2.1, "mm")),
        ("a*sin(p)", {"a": "2 V", "p": "30 deg"}, "", (1, "V")),
        ("a/b", {"a": "1 mV", "b": "1 V"}, "ppm", (1000, "ppm")),
        ("sqrt(a^2 + b^2)", {"a": "3 m", "b": "400 cm"}, "", (5, "m")),
        ("m*a", {"m": "500 g", "a": "2 m/s^2"}, "", (1, "N")),
        ("a - b", {"a": "30 dB", "b": "10 dB"}, "", (20, "dB")),
        ("n/t", {"n": "600 drops", "t": "1 min"}, "", (10, "drops/s")),
        ("a*b", {"a": 2, "b": 3}, "W", (6, "W")),
    ],
)
def test_units(model, inputs, unit, expected):
    budget = gum.propagate(model, inputs, unit=unit)
    assert (budget.value, budget.unit) == (pytest.approx(expected[0]), expected[1])


@pytest.mark.parametrize("scale", [1e-140, 1, 1e140])
def test_results_scale_with_the_unit(scale):
    budget = gum.combine(scale, [Component("a", 3 * scale, dof=4), Component("b", 4 * scale)])
    assert (budget.u / scale, budget.dof) == pytest.approx((5, 4 * (5 / 3) ** 4))


def test_a_quantity_survives_copying():
    parts = [gum.readings([1, 2, 4]), gum.limit(below=1, above=2, distribution="exponential")]
    quantity = Quantity(None, "1 %", unit="V", components=parts)
    assert pickle.loads(pickle.dumps(quantity)) == quantity == dataclasses.replace(quantity)
    assert quantity.to("mV").to("V").u == pytest.approx(quantity.u)


def test_a_direct_budget_loads_nothing_heavy():
    code = (
        "import sys; from dynunc import gum; gum.combine('1 V', [gum.limit(half_width='1 V')]);"
        "print([m for m in ('sympy', 'pint', 'scipy.stats') if m in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gum.propagate("a + bb", AB), 'Did you mean "b"'),
        (lambda: gum.propagate("ln(a - 1)", AB), "no real value at the estimates"),
        (lambda: gum.propagate("a + b", {"a": "1 V", "b": "1 A"}), "mixes"),
        (lambda: gum.propagate("90 - a", {"a": "30 deg"}), "adds the bare number"),
        (lambda: gum.propagate("100 - a", {"a": "45 %"}), "adds the bare number"),
        (lambda: gum.fit_curve([1, 2, 3], [1, 2, 4], x0=1e308), "past the limit"),
        (lambda: gum.propagate("exp(a)", {"a": "1 V"}), "needs a pure number"),
        (lambda: gum.propagate("2*a", {"a": "1 V"}, unit="A"), "cannot be converted"),
        (lambda: gum.propagate("a", AB, coverage=95), "Write 95 % as 0.95"),
        (lambda: gum.propagate("a", AB, correlations={("a", "c"): 0.1}), 'unknown name "c"'),
        (lambda: gum.propagate("a", AB, correlations={("a", "b"): 1.1}), "from -1 to 1"),
        (lambda: gum.propagate("a", AB, paired=["a", "b"]), "needs one set of readings"),
        (lambda: gum.propagate("a", AB, method="rows"), "needs one group"),
        (lambda: gum.propagate(lambda x: x, AB), "must take a and b"),
        (lambda: gum.propagate("a", {"a": [1, 2]}), "gum.readings"),
        (lambda: gum.combine(12, [gum.instrument(accuracy_class=1, range=10)]), "outside -10 to 10"),
        (lambda: gum.combine(None, [Component("a", 1)]), "value is missing"),
        (lambda: gum.instrument(accuracy_class=0.5), "Add range"),
        (lambda: gum.instrument(accuracy_class="0.01/0.1", range=1), "never below"),
        (lambda: gum.reference(U=1), "needs its k"),
        (lambda: gum.limit(half_width=1, full_width=2), "exactly one"),
        (lambda: Quantity(51.36, "0.29 kHz"), "value has no unit"),
        (lambda: Component("a", "1 %").u, "depends on the reading"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(DynuncError, match=message):
        call()
