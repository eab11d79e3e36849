"""Answers as students type them for "check my work"."""

import pytest

READINGS = ("--given", "readings=220,1 220,3 219,9 220,2 220,0")


@pytest.mark.parametrize(
    ("mean", "right"), [("220,1", True), ("220", True), ("219,5", False), ("220,4", False)]
)
def test_a_mean_is_judged_against_its_own_uncertainty(cli, mean, right):
    out = cli("course", 1, "--variant", 7, *READINGS, "--check", f"mean={mean}")[1]
    assert ("The first step to differ is mean" not in out) == right


@pytest.mark.parametrize(("step", "right"), [((5, "u=розбігається"), True), ((1, "u=∞"), False)])
def test_a_divergence_may_be_the_answer(cli, step, right):
    code, out, _ = cli("course", step[0], "--variant", 19, "--check", step[1])
    assert code != 2
    assert ("has a finite value" not in out) == right


def test_a_product_with_a_greek_letter_gets_its_own_hint(cli):
    assert "write λ*s" in cli("course", 5, "--variant", 10, "--check", "transfer=1/(λs+1)")[2]


def test_a_reading_past_the_range_is_refused_in_the_assignments_words(cli):
    code, _, error = cli("course", 3, "--variant", 3, "--given", "reading_V=5000", "--lang", "uk")
    assert (code, "range_V, 800" in error) == (2, True)
