"""The worked solution of assignment 4: aggregate measurements by the normal equations."""

import math
from collections.abc import Sequence

import numpy as np

from dynunc._arrays import Floats
from dynunc.course import Aggregate, Given, printed_answer
from dynunc.gum.core import statement
from dynunc.gum.statistics import LeastSquares
from dynunc.report.document import Translator
from dynunc.report.math import latex_name
from dynunc.report.views._shared import marked
from dynunc.report.views.course._page import Page, chain, frac, inline, sqrt
from dynunc.report.views.course._typeset import latex_figures


def stated(fit: LeastSquares, tr: Translator) -> list[str]:
    """Each unknown with its expanded uncertainty, rounded."""
    return [marked(statement(x, U, form="expanded"), tr) for x, U in zip(fit.values, fit.U, strict=True)]


def aggregate_results(fit: LeastSquares, tr: Translator) -> list[str]:
    return [
        chain(latex_name(name), latex_figures(text))
        for name, text in zip(fit.names, stated(fit, tr), strict=True)
    ]


def _sums(page: Page, matrix: Floats, names: Sequence[str]) -> list[str]:
    """Each row times the unknowns."""

    def term(c: float, name: str) -> str:
        return f"{'-' if c < 0 else '+'} {page.number(abs(c), 6) if abs(c) != 1 else ''} {latex_name(name)}"

    rows = (" ".join(term(c, name) for c, name in zip(row, names, strict=True) if c) for row in matrix)
    return [row.removeprefix("+").strip() or "0" for row in rows]


def aggregate_task(page: Page, work: Aggregate, given: Given) -> None:
    n, fit = page.number, work.result
    page.say(
        "Combinations of several quantities were measured. Find the quantities by least squares, with "
        "their expanded uncertainties at {P}, from the conditional equations",
        P=page.stated("P", fit.coverage),
    )
    sums = _sums(page, fit.matrix, fit.names)
    page.system(chain(left, n(y, 10)) for left, y in zip(sums, fit.observed, strict=True))


def aggregate(page: Page, work: Aggregate, given: Given) -> None:
    tr, n, fit = page.tr, page.number, work.result
    names = list(map(latex_name, fit.names))
    count, unknowns = fit.matrix.shape
    page.heading("The normal equations")
    page.say(
        "Let $A$ hold the coefficients of the conditional equations and $y$ their right sides. "
        "The sum of the squared residuals is least where $A^T A x = A^T y$, that is,"
    )
    rows = _sums(page, fit.normal_matrix, fit.names)
    page.system(chain(left, n(right, 10)) for left, right in zip(rows, fit.normal_vector, strict=True))
    page.say("The determinant of this system is")
    D = n(fit.determinant, 8)
    page.equal("D", _determinant(page, fit.normal_matrix), D)
    page.say("Putting the right sides in place of each column in turn gives")
    for j, column in enumerate(np.eye(unknowns, dtype=bool)):
        matrix = np.where(column, fit.normal_vector[:, None], fit.normal_matrix)
        page.equal(f"D_{{{j + 1}}}", _determinant(page, matrix), n(fit.determinants[j], 10))
    page.say("By Cramer's rule,")
    lines = []
    for j, (name, D_j, x, u) in enumerate(zip(names, fit.determinants, fit.values, fit.u, strict=True), 1):
        lines.append(chain(name, frac(f"D_{{{j}}}", "D"), frac(n(D_j, 10), D), page.estimate(x, u, 5)))
    page.show(*lines)

    page.heading("The residuals and the uncertainties")
    _residuals(page, fit)
    page.say(
        "With {n} equations and {m} unknowns, the residual standard deviation is",
        n=inline(f"n = {count}"),
        m=inline(f"m = {unknowns}"),
    )
    scatter = sqrt(frac(n(float(fit.residuals @ fit.residuals)), f"{count} - {unknowns}"))
    page.equal("s", r"\sqrt{\frac{1}{n - m} \sum_{i = 1}^{n} v_{i}^{2}}", scatter, n(fit.s))
    A, lines = inline("A_{jj}"), []
    page.say("With the cofactors {A} of the determinant's diagonal, the standard uncertainties are", A=A)
    for j, (name, A_jj, u) in enumerate(zip(names, fit.cofactors, fit.u, strict=True), 1):
        general, numbers = sqrt(frac(f"A_{{{j}{j}}}", "D")), sqrt(frac(n(A_jj, 8), D))
        lines.append(chain(f"u({name})", f"s {general}", f"{n(fit.s)} {numbers}", n(u)))
    page.show(*lines)
    page.say(
        "Student's factor for {dof} degrees of freedom is {k}, so the expanded uncertainties are",
        dof=page.stated("n - m", fit.dof),
        k=page.stated("k", fit.k),
    )
    expanded = zip(names, map(n, fit.u), map(n, fit.U), strict=True)
    page.show(*(chain(f"U({x})", f"k u({x})", rf"{n(fit.k)} \cdot {u}", U) for x, u, U in expanded))

    page.heading("Conclusion")
    page.say("At {P}, the results of the measurement are", P=page.stated("P", fit.coverage))
    page.show(*aggregate_results(fit, tr))
    if printed := printed_answer(given, 4):
        page.remark(
            "The guide works these data as its example, and prints {printed}. Its third residual is "
            "taken from $x_1 + x_4$ in place of $x_1 + x_2$, which enlarges every uncertainty; the "
            "estimates agree.",
            printed=inline(f"U(x_{{1}}) = {n(printed)}"),
        )
    page.warn(work.warnings)


def _residuals(page: Page, fit: LeastSquares) -> None:
    tr, sums, rows = page.tr, _sums(page, fit.matrix, fit.names), []
    # The residuals keep at least three digits of their scatter.
    decimals = max(2 - math.floor(math.log10(min(fit.s or 1, 1))), 4)
    for i, (left, y, v) in enumerate(zip(sums, fit.observed, fit.residuals, strict=True), 1):
        computed, residual = (tr.decimal(f"{round(x, decimals) + 0.0:.{decimals}f}") for x in (y - v, v))
        square = tr.decimal(f"{v * v:.4f}") if decimals == 4 else tr.number(v * v, 3)
        rows.append([str(i), inline(left), tr.number(y, 10), computed, residual, square])
    page.table(
        "Each residual $v_i$ in Table {number} is the measured sum less the sum of the estimates.",
        tr("The residuals"),
        ["$i$", tr("Sum"), tr("Measured"), tr("Computed"), "$v_i$", "$v_i^2$"],
        rows,
    )


def _determinant(page: Page, matrix: Floats) -> str:
    rows = r" \\ ".join(" & ".join(page.number(cell, 10) for cell in row) for row in matrix)
    return rf"\left|\begin{{matrix}} {rows} \end{{matrix}}\right|"
