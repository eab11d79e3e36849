"""The worked examples of JCGM 100 annex H and JCGM 101 clause 9."""

import json
from pathlib import Path

import pytest

from dynunc import gum
from dynunc.gum import Quantity

EXAMPLES = json.loads((Path(__file__).parents[1] / "reference/jcgm-examples.json").read_text())["examples"]


def recomputed(results):
    return {
        key: [end["recomputed"] for end in item] if isinstance(item, list) else item["recomputed"]
        for key, item in results.items()
    }


def test_h1_end_gauge():
    case = EXAMPLES["JCGM100_H.1"]
    inputs = {
        name: Quantity(
            x["value"], x["u"], unit=x["unit"], dof=x["dof"] or float("inf"), distribution=x["distribution"]
        )
        for name, x in case["inputs"].items()
    }
    budget = gum.propagate(case["model"], inputs, coverage=0.99, k="truncated")
    d = gum.propagate("d_mean + d_1 + d_2", inputs)
    rows = {row.name: row.contribution for row in budget.components}
    assert {
        "l_nm": budget.value,
        "u_d_nm": d.u,
        "dof_d": d.dof,
        "contribution_delta_alpha_nm": rows["delta_alpha"],
        "contribution_delta_theta_nm": rows["delta_theta"],
        "u_c_nm": budget.u,
        "dof_eff": budget.dof,
        "k_99": budget.k,
        "U_99_nm": budget.U,
        "u_c_second_order_nm": gum.propagate(case["model"], inputs, method="second-order").u,
    } == pytest.approx(recomputed(case["results"]), rel=1e-8)
    assert budget.statement == "l = (50000838 ± 92) nm, k = 2.92, p = 99 %"


def test_h2_impedance():
    case = EXAMPLES["JCGM100_H.2"]
    inputs = {name: gum.readings(x["observations"], unit=x["unit"]) for name, x in case["inputs"].items()}

    def outputs(joint):
        found = {f"u_{name}": budget.u for name, budget in joint.budgets.items()}
        return found | {f"r_{a}_{b}": r for (a, b), r in joint.correlations.items()}

    joint = gum.propagate_joint(case["model"], inputs, paired=list(inputs))
    R = joint.budgets["R"]
    found = outputs(joint) | {name: budget.value for name, budget in joint.budgets.items()}
    found |= {f"r_{a}_{b}": r for (a, b), r in R.correlations.items()}
    for name, quantity in R.inputs.items():
        found |= {f"mean_{name}": quantity.value, f"u_{name}": quantity.u}
    assert found == pytest.approx(recomputed(case["results"]), rel=1e-8)
    assert (R.unit, R.dof, R.warnings) == ("ohm", pytest.approx(4), ())
    ignored = outputs(gum.propagate_joint(case["model"], inputs))
    assert ignored == pytest.approx(recomputed(case["results_with_correlation_ignored"]), rel=1e-8)


def test_h3_thermometer():
    case = EXAMPLES["JCGM100_H.3"]
    fit = gum.fit_curve(case["inputs"]["t"], case["inputs"]["b"], x0=20)
    b = fit.predict(30)
    found = [
        fit.values[0],
        fit.u[0],
        fit.values[1],
        fit.u[1],
        fit.correlations["a0", "a1"],
        fit.s,
        b.value,
        b.u,
    ]
    assert found == pytest.approx(list(recomputed(case["results"]).values()), rel=1e-8)
    again = gum.propagate("a0 + 10*a1", fit.parameters, correlations=fit.correlations, paired=fit.names)
    assert (again.value, again.u, again.dof) == pytest.approx((b.value, b.u, 9))


def test_h5_analysis_of_variance():
    case = EXAMPLES["JCGM100_H.5"]
    days = {
        "means": [1e6 * v for v in case["inputs"]["daily_mean_V"]],
        "s": case["inputs"]["daily_s_uV"],
        "count": 5,
    }
    a, pooled = gum.anova(**days), gum.anova(**days, alpha=0.025)
    found = [a.value / 1e6, a.s_means, a.s_within * a.F**0.5, a.s_within, a.F, a.critical, pooled.critical]
    assert [*found, a.s_between, pooled.u, a.u] == pytest.approx(
        list(recomputed(case["results"]).values()), rel=1e-8
    )
    assert (a.dof, pooled.dof) == (9, 49)


@pytest.mark.parametrize(("clause", "validated"), [("9.2.2", True), ("9.2.3", True), ("9.2.4", False)])
def test_additive_model(clause, validated):
    case = EXAMPLES["JCGM101_9.2"]["cases"][clause]
    law, expected = case["inputs"]["distribution"], recomputed(case["results"])
    inputs = {f"X{i + 1}": Quantity(0, u, distribution=law) for i, u in enumerate(case["inputs"]["u"])}
    model = EXAMPLES["JCGM101_9.2"]["model"]
    linear, exact = gum.propagate(model, inputs), gum.propagate(model, inputs, k="exact")
    assert [linear.u, linear.U, exact.U] == pytest.approx(list(expected.values()), rel=2e-7)
    trials = gum.monte_carlo(model, inputs)
    assert trials.interval == pytest.approx((-exact.U, exact.U), abs=1.5 * trials.tolerance)
    assert trials.validated is validated


def test_mass_calibration():
    case = EXAMPLES["JCGM101_9.3"]
    inputs = {
        name: Quantity(x["value"], x["u"])
        if "u" in x
        else Quantity(x["value"], components=[gum.limit(half_width=x["half_width"])])
        for name, x in case["inputs"].items()
    }
    for method, key in (("linear", "first_order"), ("second-order", "second_order")):
        expected = recomputed(case["results"][key])
        trials = gum.monte_carlo(case["model"], inputs, method=method, digits=1, trials=1_000_000)
        budget = trials.budget
        found = [budget.u, budget.value - budget.U, budget.value + budget.U]
        assert found == pytest.approx([expected["u"], *expected["interval_95"]], rel=1e-7)
        assert trials.tolerance == pytest.approx(case["validation"]["tolerance_mg"])
        assert trials.validated is case["validation"][f"{key}_validated"]
        assert any("First order" in note for note in budget.warnings) is (method == "linear")
    expected = recomputed(case["results"]["monte_carlo"])
    assert [trials.value, trials.u] == pytest.approx([expected["y"], expected["u"]], abs=2.5e-4)
    assert trials.interval == pytest.approx(expected["interval_95"], abs=7e-4)


@pytest.mark.parametrize("case", EXAMPLES["JCGM101_9.4"]["cases"])
def test_comparison_loss(case):
    x, expected = case["inputs"], recomputed(case["results"])
    inputs = {"X1": Quantity(1e3 * x["x1"], 1e3 * x["u_x1"]), "X2": Quantity(1e3 * x["x2"], 1e3 * x["u_x2"])}
    model, correlations = EXAMPLES["JCGM101_9.4"]["model"], {("X1", "X2"): x["r"]}
    second = gum.propagate(model, inputs, correlations=correlations, method="second-order")
    assert [second.value, second.u] == pytest.approx(
        [expected["analytic_y"], expected["analytic_u"]], rel=1e-8
    )
    trials = gum.monte_carlo(model, inputs, correlations=correlations, trials=1_000_000)
    first = trials.budget
    assert [first.value, first.u] == pytest.approx([expected["first_order_y"], expected["first_order_u"]])
    assert [first.value - first.U, first.value + first.U] == pytest.approx(
        expected["first_order_interval_95"]
    )
    assert [trials.value, trials.u] == pytest.approx([second.value, second.u], rel=5e-3)
    low, high = expected["shortest_interval_95"]
    assert trials.shortest[1] - trials.shortest[0] == pytest.approx(high - low, rel=5e-3)
    # The width is flat at its least, so the ends are far noisier than it is.
    assert trials.shortest == pytest.approx((low, high), abs=0.04 * second.u)
