"""Budgets of hundreds of inputs, whose repeated terms are worked out together."""

import math

import numpy as np
import pytest

from dynunc import DynuncError, gum
from dynunc.gum import Quantity

COUNT = 240
X = np.linspace(1, 2, COUNT)
FORMS = [
    "+ {a}*{b}*{a}", "- 2*{b}^2/{a}", "+ {a}", "- {b}", "+ 3", "+ sin({a})*exp(-{b})", "+ {a}^{b}",
    "+ max({a}, 2*{b})", "+ abs({a} - 5)", "+ ({a} - {a} + {b})", "+ {a}*-{b}",
    "+ pi*sqrt({a})", "+ 2.5e-1*{b}",
]  # fmt: skip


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


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["linear", "second-order", "numerical"])
def test_a_long_sum_equals_the_same_sum_in_brackets(seed, method):
    # In brackets it is one term, which SymPy reads whole.
    rng = np.random.default_rng(seed)
    pairs = rng.integers(0, 60, (120, 2))
    text = " ".join(rng.choice(FORMS).format(a=f"x{a}", b=f"x{b}") for a, b in pairs if a != b)
    inputs = {f"x{i}": Quantity(X[i], 0.01 * (i % 4)) for i in range(60)}
    assert len(text) > 1000
    apart, whole = (gum.propagate(each, inputs, method=method) for each in (text, f"({text})"))
    assert (apart.value, apart.u) == pytest.approx((whole.value, whole.u), rel=1e-10)
    assert apart.sensitivities == pytest.approx(whole.sensitivities, rel=1e-9, abs=1e-9)
    assert [row.name for row in apart.components][:60] == list(inputs)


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


@pytest.mark.parametrize(
    ("tail", "words"), [("+ 30", "a bare number to x200"), ("", "adds x0, which has no unit")]
)
def test_degrees_are_found_in_any_term_of_a_long_sum(tail, words):
    inputs = {name: Quantity(45.0, 0.5) for name in inputs_of()} if not tail else inputs_of(1e-6)
    inputs["x200"] = Quantity("10 deg", u="0.5 deg")
    with pytest.raises(DynuncError, match=words):
        gum.propagate(long_sum("+ {a} + {b}") + tail, inputs)


@pytest.mark.parametrize("parts", [lambda: {"u": 1.0}, lambda: {"components": [gum.limit(half_width=1.7)]}])
def test_curvature_is_noticed_among_many_inputs(parts):
    inputs = {f"x{i}": Quantity(0.5, **parts()) for i in range(COUNT)}
    # Each term has a mean of (0.5^2 + u^2)*0.5.
    mean = COUNT / 4 * (0.25 + inputs["x0"].u ** 2)
    assert gum.propagate(long_sum("+ {a}^2*{b}"), inputs).value == pytest.approx(mean, rel=0.01)
    assert not gum.propagate(long_sum("+ {a}*{b}"), inputs_of()).warnings


@pytest.mark.parametrize("options", [{}, {"dof": 7}, {"dof": 2.5, "unit": "mV"}])
@pytest.mark.parametrize("value", [0.0, -2.5, np.float64(4)])
def test_plain_numbers_give_the_quantity_that_their_texts_give(value, options):
    plain, typed = Quantity(value, 0.25, **options), Quantity(str(value), "0.25", **options)
    assert plain == typed
    assert (type(plain.value), plain.components[0].distribution) == (float, typed.components[0].distribution)
    twins = {"a": plain, "b": Quantity(value, 0.25, **options)}
    assert gum.propagate("a - b", twins).u == pytest.approx(0.25 * math.sqrt(2))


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
