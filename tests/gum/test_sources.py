"""Results remember their sources: correlations and degrees of freedom through chains of budgets."""

import math

import numpy as np
import pytest

import dynunc as du
from dynunc import DynuncError, gum
from dynunc.gum import Component, Quantity

X, Y = [0, 10, 20, 30, 40], [100.02, 103.89, 107.80, 111.66, 115.55]


def calibrated(standard, ratio):
    return gum.propagate("r*S", {"r": Quantity(ratio, 1e-6), "S": standard}).quantity


def test_two_results_that_share_a_standard():
    standard = Quantity("100 ohm", 0.01, dof=8)
    a, b = calibrated(standard, 1.0001), calibrated(standard, 0.9999)
    total, ratio = (gum.propagate(text, {"a": a, "b": b.to("kohm")}) for text in ("a + b", "a/b"))
    assert (total.u, total.warnings) == (pytest.approx(math.hypot(0.02, 1e-4, 1e-4)), ())
    assert total.dof == pytest.approx(8 * (total.u / 0.02) ** 4)
    assert (ratio.u, ratio.dof > 1e9) == (pytest.approx(math.sqrt(2) * 1e-6, rel=1e-3), True)
    assert gum.propagate("a - S", {"a": a, "S": standard}).u == pytest.approx(math.hypot(1e-6, 1e-4))
    assert gum.propagate("a - b", {"a": a, "b": a}).u == 0


def test_monte_carlo_draws_the_shared_source_with_its_own_distribution():
    standard = Quantity(100, components=[gum.limit(half_width=1)])
    inputs = {"a": calibrated(standard, 1), "b": calibrated(standard, 2)}
    trials = gum.monte_carlo("a + b", inputs, trials=100_000)
    assert trials.interval == pytest.approx((300 - 2.85, 300 + 2.85), abs=0.01)
    assert pytest.approx(2.85, rel=1e-5) == gum.propagate("a + b", inputs, k="exact").U


def test_direct_results_share_a_component_but_not_their_rounding():
    parts = [gum.reference(U="0.2 %", k=2), gum.quantization(step=0.01)]
    a, b = (gum.combine(value, parts).quantity for value in (10, 30))
    assert gum.propagate("b - a", {"a": a, "b": b}).u == pytest.approx(math.hypot(0.02, 0.01 / math.sqrt(6)))
    assert gum.combine(1, [Component("twice", 0.1)] * 2).u == pytest.approx(0.1 * math.sqrt(2))


def test_declared_correlations_and_pairs_are_remembered():
    rng = np.random.default_rng(0)
    v, i = np.array([[5], [2]]) + [[0.01, 0], [0.004, 0.002]] @ rng.standard_normal((2, 6))
    inputs = {
        "V": Quantity(None, components=[gum.readings(v)]),
        "I": Quantity(None, components=[gum.readings(i)]),
    }
    joint = gum.propagate_joint(["R = V/I", "P = V*I"], inputs, paired=["V", "I"])
    outputs = {name: budget.quantity for name, budget in joint.budgets.items()}
    for declared in ({}, {"correlations": joint.correlations, "paired": ["R", "P"]}):
        back = gum.propagate("sqrt(R*P)", outputs, **declared)
        assert (back.u, back.dof, back.warnings) == (
            pytest.approx(v.std(ddof=1) / math.sqrt(6)),
            pytest.approx(5),
            (),
        )
    assert gum.propagate("R*I", outputs | inputs).u == pytest.approx(v.std(ddof=1) / math.sqrt(6))
    apart = gum.propagate("R + P", outputs, correlations={("R", "P"): 0})
    assert apart.u == pytest.approx(math.hypot(outputs["R"].u, outputs["P"].u))
    assert "replaces the correlations" in apart.warnings[0]


def test_two_predictions_of_one_fit():
    fit = gum.fit_curve(X, Y, u_common=0.05)
    slope = math.sqrt(np.polyfit(X, Y, 1, cov=True)[1][0, 0])
    rise = gum.propagate("b - a", {"a": fit.predict(20), "b": fit.predict(25)})
    assert (rise.u, rise.dof, rise.warnings) == (pytest.approx(5 * slope), pytest.approx(3), ())


def test_two_dynamic_results_share_their_transducer_and_their_components():
    sensor = du.load_model("lag", {"K": Quantity(1, 0.01, dof=3), "tau": 1e-12})
    gain = Component("Amplifier", "2 %")
    a, b = (
        du.evaluate(
            sensor, du.Signal.from_shape("step", {"amplitude": level}), duration=1, components=[gain]
        ).quantity
        for level in (1, 2)
    )
    total = gum.propagate("a + b", {"a": a, "b": b})
    assert (total.u, total.dof) == pytest.approx((3 * math.hypot(0.01, 0.02), 3 * 5**2), rel=1e-6)
    assert gum.propagate("b/a", {"a": a, "b": b}).u == pytest.approx(0, abs=1e-5)
    assert du.evaluate(sensor, du.Signal.from_shape("step"), duration=1).budget.k == pytest.approx(3.182446)


FORMS = ["a*b + c", "a/b - c", "sqrt(a^2 + b^2)*c", "a + b - c", "a*sin(b) + c^2"]


@pytest.mark.parametrize("seed", range(12))
def test_chained_budgets_equal_gtc(seed):
    """Each step takes three of all the quantities so far: plain ones, a fit's results and earlier steps."""
    gtc = pytest.importorskip("GTC")
    rng = np.random.default_rng(seed)
    stated = [
        (rng.uniform(1, 3), rng.uniform(1e-4, 1e-3), rng.choice([4, 9, 30, math.inf])) for _ in range(4)
    ]
    pool = [(Quantity(x, u, dof=dof), gtc.ureal(x, u, dof)) for x, u, dof in stated]
    x = np.arange(7.0)
    y = 1 + 0.3 * x + rng.normal(0, 1e-3, 7)
    fit, line = gum.fit_curve(x, y), gtc.type_a.line_fit(x, y)
    pool += [(fit.predict(at), line.intercept + line.slope * at) for at in (1, 5.5)]
    pool.append((fit.inverse([2.0, 2.001]), line.x_from_y([2.0, 2.001])))
    for _ in range(8):
        form = FORMS[rng.integers(len(FORMS))]
        ours, theirs = zip(*(pool[i] for i in rng.choice(len(pool), 3, replace=False)), strict=True)
        budget = gum.propagate(form, dict(zip("abc", ours, strict=True)))
        a, b, c = theirs
        right = [a * b + c, a / b - c, gtc.sqrt(a * a + b * b) * c, a + b - c, a * gtc.sin(b) + c * c][
            FORMS.index(form)
        ]
        assert (budget.value, budget.u, 1 / budget.dof) == pytest.approx(
            (right.x, right.u, 1 / right.df), rel=1e-9
        )
        pool.append((budget.quantity, right))


def test_a_correlation_matrix():
    inputs = {"a": Quantity(1, 0.1), "b": Quantity(1, 0.1)}
    for matrix in (np.array([[1, 0.5], [0.5, 1]]), [[1, 0.5], [0.5, 1]]):
        assert gum.propagate("a + b", inputs, correlations=matrix).u == pytest.approx(math.sqrt(0.03))
    parts = [Component("p", 0.3), Component("q", 0.4)]
    assert gum.combine(0, parts, correlations=np.ones((2, 2))).u == pytest.approx(0.7)
    for matrix, words in (
        (np.eye(3), "a row and a column for each of a and b"),
        ([[0.01, 0.005], [0.005, 0.01]], "1 along its diagonal"),
        ([[1, 0.5], [0, 1]], "symmetric"),
        ([[1, 2], [2, 1]], "from -1 to 1"),
        ("high", "a matrix of numbers"),
    ):
        with pytest.raises(DynuncError, match=words):
            gum.monte_carlo("a + b", inputs, correlations=matrix)


def by_combine(value, meter):
    return gum.combine(value, [meter], unit="V").quantity


def by_evaluate(value, meter):
    step = du.Signal.from_shape("step", {"amplitude": value}, unit="V")
    result = du.evaluate(du.load_model("ideal"), step, duration=1, measurand="mean", components=[meter])
    return result.budget.quantity


@pytest.mark.parametrize("measured", [by_combine, by_evaluate])
@pytest.mark.parametrize("plus", [0.0, 0.004])
def test_a_gain_error_turns_with_the_reading(measured, plus):
    meter = gum.instrument(of_reading="0.1 %", plus=plus)
    readings = {name: measured(value, meter) for name, value in (("a", 10.0), ("b", -10.0), ("c", -10.0))}
    # The limit of 10 mV + plus is split between an independent gain and offset in that proportion.
    gain, offset = np.array([0.01, plus]) * (0.01 + plus) / math.hypot(0.01, plus) / math.sqrt(3)
    found = [gum.propagate(equation, readings).u for equation in ("(a - b)/2", "(a + b)/2", "b - c")]
    assert found == pytest.approx([gain, offset, 0], abs=1e-9)
    assert gum.monte_carlo("(a - b)/2", readings, trials=20_000).u == pytest.approx(gain, rel=0.02)


def test_a_fit_brings_its_doubts_into_a_budget():
    fit = gum.fit_curve(X, Y, u=1e-4)
    for quantity in (fit.predict(15), fit.inverse(105.0), fit.parameters["a1"]):
        assert sum("are widened" in warning for warning in gum.propagate("a", {"a": quantity}).warnings) == 1
