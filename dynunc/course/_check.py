"""Checking a student's own steps against a solution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from dynunc._display import Summarised, Tabular
from dynunc._errors import DynuncError, Problems, listed, quoted, suggestion
from dynunc._notes import Note
from dynunc.course._derivation import Derivation
from dynunc.course._formula_slips import FORMULA_STEPS, FormulaJudge
from dynunc.course._handwriting import spelling
from dynunc.course._number_steps import Verdict, figures_of
from dynunc.course._numbers import NumberJudge
from dynunc.course._solve import Solution, work_of
from dynunc.course._variants import Given

_OTHER_NAMES = {
    "W(s)": "transfer", "H(s)": "transfer", "W(jω)": "response", "|W(jω)|": "modulus",
    "K": "transfer", "K(s)": "transfer", "K(jω)": "response", "Re": "real", "Im": "imaginary",
    "|K|": "modulus", "|K(jω)|": "modulus", "X": "image", "X(s)": "image", "transform": "image",
    "X(jω)": "spectrum", "|X|": "spectrum_modulus", "|X(jω)|": "spectrum_modulus", "u_D": "u", "u_c": "u",
}  # fmt: skip


@dataclass(frozen=True)
class CheckedStep:
    """One `step` as the student `typed` it, with its `verdict` and a `hint` at the likely slip.

    A step that "follows" is wrong only because an earlier one is.
    """

    step: str
    typed: str
    verdict: Verdict
    hint: str
    """Empty for a right step, unless it is right by another reading than the solution's."""
    label: str = ""
    """What the step is, in words, with its unit."""


@dataclass(frozen=True, repr=False)
class WorkCheck(Summarised, Tabular):
    """The result of `check_work`: the `steps` in the order of the solution."""

    steps: tuple[CheckedStep, ...]

    @property
    def first(self) -> CheckedStep | None:
        """The first step that differs; None if all are right."""
        return next((step for step in self.steps if step.verdict != "right"), None)


def check_work(solution: Solution | Derivation, steps: Mapping[str, str | float]) -> WorkCheck:
    """Compare a student's own `steps` with a `solution`: which is the first to differ, and the likely slip.

    No right answer is given away. A formula in letters must hold for other values of them too. A number is
    right within half a unit of its last digit (at most 5 %) plus 0.3 %, by any reading of the task that the
    guide supports, and from the student's own earlier steps if those are right.

    Parameters
    ----------
    solution
        One variant of one assignment from `solve_assignment`, or the result of `derive`.
    steps
        The student's text or number for each step, by name. Assignment 5 has the formulas transfer,
        response, real, imaginary, modulus, image, spectrum and spectrum_modulus, and the numbers u and
        amplitude. The other assignments have numbers, such as u and U.

    Returns
    -------
    WorkCheck
        Each step's verdict and hint, and the `first` that differs.

    Examples
    --------
    >>> import dynunc as du
    >>> check_work(du.solve_assignment(5, 12), {"transfer": "1/(s^2 - 3*s + 1)"}).first.hint
    'Check the sign of the term 3*s.'
    """
    if not isinstance(solution, Solution | Derivation):
        raise DynuncError("work is checked against one variant of one assignment. Name both.")
    if not isinstance(steps, Mapping) or not steps:
        raise DynuncError('give at least one step, as in {"transfer": "1/(s + 1)"}.')
    work, given = _work_and_data(solution)
    labels, numbers = step_labels(solution), NumberJudge(work, given)
    formulas = FormulaJudge(work) if isinstance(work, Derivation) else None

    def judge(step: str, text: str) -> tuple[Verdict, str]:
        if formulas is None or step in numbers.figures:
            return numbers.judge(step, text)
        is_right, hint = formulas.judge(step, text)
        return "right" if is_right else "follows" if formulas.follows(step) else "differs", hint

    typed: dict[str, str] = {}
    checked: list[CheckedStep] = []
    with Problems() as problems:
        for name, text in steps.items():
            with problems.check():
                typed[_step_named(name, list(labels), typed)] = str(text)
        for step in (step for step in labels if step in typed):
            with problems.check(step):
                verdict, hint = judge(step, typed[step])
                if verdict == "follows":
                    hint = Note("This follows from your earlier step. Mend that one first.")
                checked.append(CheckedStep(step, typed[step], verdict, hint, labels[step]))
    return WorkCheck(tuple(checked))


def _work_and_data(solution: Solution | Derivation) -> tuple[object, Given]:
    return (work_of(solution), solution.given) if isinstance(solution, Solution) else (solution, {})


def step_labels(solution: Solution | Derivation) -> dict[str, str]:
    """The steps that can be checked, in the order of the solution, each in words and with its unit."""
    work, given = _work_and_data(solution)
    labels: dict[str, str] = {}
    if isinstance(work, Derivation):
        labels |= FORMULA_STEPS
    for step, figure in figures_of(work, given).items():
        labels[step] = Note("{label}, V", label=figure.label) if figure.unit else figure.label
    return labels


def _step_named(name: object, known: list[str], taken: Mapping[str, str]) -> str:
    spelt = str(name).replace(" ", "").replace("jw", "jω").replace("(p)", "(s)").replace("(р)", "(s)")
    alike = {spelling(other): own for other, own in _OTHER_NAMES.items()} | {spelling(n): n for n in known}
    step = alike.get(spelling(spelt))
    if step not in known:
        raise DynuncError(
            "there is no step {name}.{suggestion} There are {known}.",
            name=quoted(name),
            suggestion=suggestion(name, known),
            known=listed(known, most=40),
        )
    if step in taken:
        raise DynuncError("the step {step} is given twice. Keep one.", step=step)
    return step
