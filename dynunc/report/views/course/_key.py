"""The views of several solutions: one variant's assignments in full, or every variant's answers."""

import unicodedata
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from dynunc.course import Coursework, Solution, amplitude_of, case_of, data_of, options_of
from dynunc.report.document import (
    BLUE,
    Axis,
    Block,
    Document,
    Math,
    Panel,
    Paragraph,
    Plot,
    Points,
    Table,
    Text,
    Translator,
    column,
)
from dynunc.report.math import latex_name
from dynunc.report.views._view import Data, Files, View, as_json, describes
from dynunc.report.views.course._page import inline
from dynunc.report.views.course._solution import SolutionView, heading, title, worked
from dynunc.report.views.course._typeset import finding, mixed

_CASES = [f"U_{kind}_from_{P}" for kind in ("single", "repeated") for P in ("095", "099")]
_COLUMNS = {
    1: {"value": "y", "u": "u_c", "dof": "ν", "k": "t_P", "U": "U", "coverage": "P"},
    2: {name: f"U_{number}" for number, name in enumerate(_CASES, 1)},
    3: {"value": "V", "u_basic": "u_1", "u_temperature": "u_2", "u_magnetic": "u_3", "u": "u_c", "U": "U"},
    4: {
        **{f"x{j}": f"x_{j}" for j in range(1, 5)}, "s": "s",
        **{f"U{j}": f"U_{j}" for j in range(1, 5)}, "coverage": "P",
    },
    5: {
        "u": "u_D", "amplitude": "u_D(0)", "u_image": "u_L", "u_window": "u_T", "error_rms": "σ_e",
        "amplitude_literal": "u_R(0)",
    },
}  # fmt: skip
"""The columns of each assignment's key: their names in a CSV file, and their letters."""
_PLOTTED = {1: ("U", "U"), 2: (_CASES[0], "U₁"), 3: ("U", "U"), 4: ("s", "s"), 5: ("amplitude", "u_D(0)")}
"""The column that the overview shows, and its label."""


def _by_assignment(result: Coursework) -> dict[int, list[Solution]]:
    return {number: list(group) for number, group in groupby(result.solutions, lambda s: s.assignment)}


def _answers(solution: Solution) -> list[float | None]:
    found = solution.result
    if found is None:
        return [None] * len(_COLUMNS[solution.assignment])
    match solution.assignment:
        case 1:
            return [found.value, found.u, found.dof, found.k, found.U, found.coverage]
        case 2:
            return [case.U for case in found.values()]
        case 3:
            return [found.value, *(row.contribution for row in found.components), found.u, found.U]
        case 4:
            return [*found.values, found.s, *found.U, found.coverage]
    spectral, rms = found.spectral, found.evaluation and found.evaluation.error.rms
    literal = amplitude_of(found, "running")
    return [spectral.u, found.amplitude, spectral.u_image, spectral.u_window, rms, literal]


def _legend(number: int, result: Coursework, tr: Translator) -> str:
    options = options_of(result)
    columns = {
        1: tr(
            "$ν$ is the effective degrees of freedom, and $t_P$ the coverage factor at the confidence level "
            "$P$."
        ),
        2: tr(
            "$U_1$ and $U_2$ are for a single measurement, from the bounds at 0.95 and 0.99; $U_3$ and $U_4$ "
            "are for a repeated one."
        ),
        3: tr("All are in volts. $u_1$, $u_2$ and $u_3$ are the basic, temperature and magnetic components."),
        4: tr(
            "$s$ is the residual standard deviation, and $U_j$ the expanded uncertainty of $x_j$ at the "
            "confidence level $P$."
        ),
        5: tr(
            "The answer is the amplitude $u_D(0)$, and $u_D$ is the value of (5.55). $u_L$ comes from the "
            "Laplace image, with a dash where that diverges, and $u_T$ from the window. $σ_e$ is the RMS of "
            "the dynamic error, and $u_R(0)$ the amplitude by (5.59) read literally."
        ),
    }
    reading = {
        1: tr("θ is the triangle's full width." if options.full_width else "θ is the triangle's half-width."),
        3: tr("The tabulated temperature is the deviation from 20 °C.")
        if options.temperature_deviation
        else tr("The tabulated temperature is the ambient one."),
    }
    return f"{columns[number]} {reading.get(number, '')}".rstrip()


def _settings(result: Coursework, tr: Translator) -> Text:
    solved = [case_of(s.result) for s in result.solutions if s.assignment == 5 and s.result]
    observed = tr(
        "The observation time is {duration} s, and the sample rate is {rate} Hz.",
        duration=tr.number(solved[0].duration, 10),
        rate=tr.number(solved[0].sample_rate, 10),
    )
    if result.seed is not None:
        return observed
    if not (parameters := options_of(result).parameters):
        return tr("Every coefficient is taken as 1.") + " " + observed
    before, _, after = tr("The coefficients are 1, except {values}.", values="\0").partition("\0")
    changed: list[str | Math] = []
    for name, value in parameters.items():
        letter = Math(latex_name(unicodedata.normalize("NFKC", name)), name)
        changed += ["; ", letter, f" = {tr.decimal(str(value))}"]
    return before, *changed[1:], f"{after} {observed}"


def _ranges(numbers: Sequence[int]) -> str:
    """Rising numbers, with each run of three or more as a range.

    >>> _ranges([2, 4, 5, 6, 8, 9])
    '2, 4–6, 8, 9'
    """
    runs = ([str(n) for _, n in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def _key(result: Coursework, tr: Translator) -> list[Block]:
    blocks: list[Block] = []
    if (seed := result.seed) is not None:
        blocks.append(Paragraph(tr("These variants come from the seed {seed}.", seed=seed)))
    for number, solutions in _by_assignment(result).items():
        header = [tr("Variant"), *(mixed(inline(letter)) for letter in _COLUMNS[number].values())]
        rows = [
            [str(s.variant), *(tr.number(x, 4 if number == 4 else 5) for x in _answers(s))] for s in solutions
        ]
        blocks.append(heading(number, tr))
        if number == 5:
            blocks.append(Paragraph(_settings(result, tr)))
        blocks += [Paragraph(mixed(_legend(number, result, tr))), Table(tr("Answers"), header, rows)]
        flagged: dict[Text, list[int]] = {}
        for solution in solutions:
            for note in solution.warnings:
                flagged.setdefault(finding(note, tr), []).append(solution.variant or 0)
        if flagged:
            remarks = [(_ranges(variants), text) for text, variants in flagged.items()]
            blocks.append(Table(tr("Remarks"), (tr("Variants"), tr("Remark")), remarks))
    return blocks


@describes(Coursework)
class CourseworkView(View[Coursework]):
    def __init__(self, result: Coursework, tr: Translator) -> None:
        super().__init__(result, tr)
        self.is_key = len({solution.variant for solution in result.solutions}) > 1
        self.parts = [SolutionView(solution, tr) for solution in result.solutions]

    def summary(self) -> list[Block]:
        """Each warning stands with its variant or its assignment."""
        if self.is_key:
            return _key(self.result, self.tr)
        return [block for part in self.parts for block in part.summary()]

    def document(self) -> Document:
        solutions, tr = self.result.solutions, self.tr
        if self.is_key:
            name = tr("Fundamentals of measurement uncertainty theory. Answer key")
            return Document(name, _key(self.result, tr), tr.language)
        return Document(title(solutions[0].variant, tr), worked(solutions, tr), tr.language)

    def overview(self) -> list[Plot]:
        if not self.is_key:
            return self.parts[-1].overview()
        panels = []
        for number, columns in zip(_by_assignment(self.result), self.files().values(), strict=True):
            key, label = _PLOTTED[number]
            points = Points(np.array(columns["variant"], float), np.array(columns[key], float), "", BLUE)
            x = Axis(self.tr("Variant"), is_count=True)
            panels.append(Panel(x, Axis(label, is_log=True), [points], heading(number, self.tr).text))
        return [Plot("answers", "", lambda: column(*panels), (6.6, 1.3 + 1.7 * len(panels)))]

    def data(self) -> Data:
        solutions = self.result.solutions
        if (seed := self.result.seed) is None:
            return {"solutions": [as_json(own) for own in solutions]}
        return {
            "seed": seed,
            "solutions": [as_json(own) | {"data": data_of(own.given)} for own in solutions],
        }

    def files(self) -> Files:
        if not self.is_key:
            return {
                f"assignment{part.result.assignment}_{stem}": columns
                for part in self.parts
                for stem, columns in part.files().items()
            }
        return {
            f"assignment{number}": {
                "variant": [solution.variant for solution in own],
                **dict(zip(_COLUMNS[number], zip(*map(_answers, own), strict=True), strict=True)),
            }
            for number, own in _by_assignment(self.result).items()
        }
