"""Budgets of hundreds of inputs."""

import math

import numpy as np
import pytest

from dynunc import DynuncError, gum
from dynunc.gum import Quantity

COUNT = 240
X = np.linspace(1, 2, COUNT)


def inputs_of(u=0.01, **options):
    return {f"x{i}": Quantity(value, u, **options) for i, value in enumerate(X)}


def long_sum(form):
    return " ".join(form.format(a=f"x{i}", b=f"x{i + 1}") for i in range(0, COUNT, 2))


def test_a_long_sum_equals_its_closed_form():
    x = np.linspace(1, 2, 600)
    inputs = {f"x{i}": Quantity(value, 0.001, unit="m") for i, value in enumerate(x)}
    forms = ["+ {a}*{b}", "- 2*{b}^2 + {a}*{a}", "+ ({a} - {b})*-{a}"]
    text = " ".join(forms[i % 3].format(a=f"x{2 * i}", b=f"x{2 * i + 1}") for i in range(300))
    a, b, form = x[::2], x[1::2], np.arange(300) % 3
    slopes = np.column_stack([np.choose(form, [b, 2 * a, b - 2 * a]), np.choose(form, [a, -4 * b, a])])
    budget = gum.propagate(text, inputs)
    assert budget.value == pytest.approx(np.choose(form, [a * b, a * a - 2 * b * b, (b - a) * a]).sum())
    assert list(budget.sensitivities.values()) == pytest.approx(slopes.ravel())
    assert (budget.unit, str(budget.derivative("x3"))) == ("m^2", "-4*x3")
    with pytest.raises(DynuncError, match='"x600" has no value'):
        gum.propagate(text + " + x600*x1", inputs)


def test_a_long_sum_may_use_and_feed_other_outputs():
    equations = ["g = 2*k", "s = " + long_sum("+ g*{a}*{b}"), "y = s^2"]
    inputs = inputs_of() | {"k": Quantity(0.5, 0.001)}
    s, swapped = X[::2] @ X[1::2], X.reshape(-1, 2)[:, ::-1].ravel()
    budget = gum.propagate(equations, inputs)
    assert budget.value == pytest.approx(s**2)
    assert list(budget.sensitivities.values()) == pytest.approx([*(2 * s * swapped), 4 * s**2])
    trials = gum.monte_carlo(equations, inputs | {"x0": X[0]}, trials=20_000)
    assert trials.u == pytest.approx(budget.u, rel=0.02)


def test_a_long_sum_converts_its_units():
    inputs = {
        name: Quantity(q.value, 0.01, unit="mm" if i % 2 else "m")
        for i, (name, q) in enumerate(inputs_of().items())
    }
    budget = gum.propagate(long_sum("+ {a}*{b}"), inputs, unit="m^2")
    assert (budget.value, budget.u) == pytest.approx((X[::2] @ X[1::2] / 1000, math.hypot(*X) * 1e-5))


def test_a_long_sum_names_the_inputs_that_cancel():
    budget = gum.propagate(long_sum("+ ({a} + {b} - {b})"), inputs_of())
    assert budget.u == pytest.approx(0.01 * math.sqrt(COUNT / 2))
    assert "no effect on the result: x1, x3, x5" in budget.warnings[0]


@pytest.mark.parametrize("parts", [lambda: {"u": 1.0}, lambda: {"components": [gum.limit(half_width=1.7)]}])
def test_curvature_is_noticed_among_many_inputs(parts):
    inputs = {f"x{i}": Quantity(0.5, **parts()) for i in range(COUNT)}
    # Each term has a mean of (0.5^2 + u^2)*0.5.
    mean = COUNT / 4 * (0.25 + inputs["x0"].u ** 2)
    assert gum.propagate(long_sum("+ {a}^2*{b}"), inputs).value == pytest.approx(mean, rel=0.01)
    assert not gum.propagate(long_sum("+ {a}*{b}"), inputs_of()).warnings


@pytest.mark.parametrize(
    "arguments",
    [
        {"value": math.nan},
        {"value": math.inf},
        {"u": -1.0},
        {"u": math.nan},
        {"u": 1e200},
        {"dof": 0},
        {"dof": math.nan},
        {"dof": True},
        {"unit": 5},
    ],
)
def test_plain_numbers_are_checked(arguments):
    with pytest.raises(DynuncError):
        Quantity(**({"value": 1.0, "u": 0.1} | arguments))


def test_exact_inputs_keep_their_places():
    inputs = {"a": 1, "b": Quantity(2.0, 0.1), "c": 3, "d": 4, "e": Quantity(5.0, 0.2), "f": 6}
    rows = gum.propagate("a*b + c*d*e + f", inputs).components
    assert [(row.name, row.sensitivity) for row in rows] == list(
        zip("abcdef", [2, 1, 20, 15, 12, 1], strict=True)
    )
