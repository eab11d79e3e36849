"""Assignments 1 to 4 against independently recomputed answers."""

import json
from pathlib import Path

import numpy as np
import pytest

from dynunc import DynuncError
from dynunc.course._solve import solve_assignment

ANSWERS = json.loads(
    (Path(__file__).parents[1] / "reference/assignments-1-4-answers.json").read_text("utf-8")
)


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


def variants(number):
    cases = ANSWERS[f"assignment{number}"]["variants"]
    assert len(cases) == 32
    return pytest.mark.parametrize("case", cases, ids=lambda case: str(case["variant"]))


def check_budget(budget, expected):
    assert [budget.u, budget.dof, budget.k, budget.U] == close(
        [expected[key] for key in ("u_c", "nu_eff", "coverage_factor", "U")]
    )
    assert budget.inputs["k"].u == close(expected["u_k"])


@variants(1)
def test_indirect_measurement(case):
    variant, flags = case["variant"], case["flags"]
    if "undefined" in flags:
        with pytest.raises(DynuncError, match=f"variant {variant}: .* has no real value"):
            solve_assignment(1, variant)
        return
    solution = solve_assignment(1, variant)
    check_budget(solution.result, case["result"])
    assert solution.result.value == close(case["result"]["y"])
    assert solution.result.sensitivities == close(case["result"]["sensitivity"])
    check_budget(solve_assignment(1, variant, full_width=True).result, case["theta_k_as_full_width"])
    said = " ".join(solution.warnings)
    assert ("outlier" in said) == ("outlier" in flags)
    assert ("First order cannot be trusted" in said) == ("nonlinear" in flags)


def test_an_outlier_is_removed_only_on_request():
    solution = solve_assignment(1, 17, remove_outliers=True)
    check_budget(solution.result, ANSWERS["assignment1"]["variants"][16]["outlier_removed"])
    assert "14.87 is an outlier by Grubbs' test, and was removed" in solution.warnings[0]


@variants(2)
def test_error_bounds(case):
    solution = solve_assignment(2, case["variant"])
    assert len(solution.result) == 4
    for name, found in solution.result.items():
        expected = [case[name][key] for key in ("u_A", "u_B", "u_c", "k", "U95")]
        assert [found.u_a, found.u_b, found.u, found.k, found.U] == close(expected)
    said = " ".join(solution.warnings)
    assert ("is below the one" in said) == ("delta_099_below_delta_095" in case["flags"])
    assert ("No d is tabulated" in said) == ("d_undefined_for_m_1" in case["flags"])


@variants(3)
def test_voltmeter(case):
    solution = solve_assignment(3, case["variant"])
    budget = solution.result
    found = [budget.value, *(row.contribution for row in budget.components), budget.u, budget.U]
    assert found == close(
        [case[key] for key in ("value_V", "u_basic", "u_temperature", "u_magnetic", "u_c", "U95")]
    )
    assert solution._work.limit == close(case["limit_V"])
    assert pytest.approx(case["U95_exact_convolution"], rel=1e-6) == solution._work.exact.U
    other = solve_assignment(3, case["variant"], temperature_deviation=True).result
    assert {"u_c": other.u, "U95": other.U} == close(case["temperature_as_deviation"])


@variants(4)
def test_aggregate_measurements(case):
    solution, expected = solve_assignment(4, case["variant"]), case["result"]
    fit = solution.result
    assert fit.normal_matrix.tolist() == expected["normal_matrix"]
    assert fit.determinant == expected["det"]
    assert fit.determinants / fit.determinant == close(expected["x"])
    assert [*fit.values, *fit.u, *fit.U, fit.s] == close(
        [*expected["x"], *expected["u"], *expected["U"], expected["s"]]
    )
    assert fit.residuals == pytest.approx(np.array(expected["residuals"]), abs=1e-8)
    flawed = {"misprinted_equation", "inconsistent_data"} & set(case["flags"])
    assert any("inconsistent" in note for note in solution.warnings) == bool(flawed)


def test_the_key_goes_on_past_a_variant_without_an_answer():
    key = solve_assignment(1, "all")
    assert [solution.variant for solution in key.solutions if solution.result is None] == [26]
    assert len(key.solutions) == 32
    assert any(note.startswith("Assignment 1, variant 26: Y = ") for note in key.warnings)
