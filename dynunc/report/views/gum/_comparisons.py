"""The views of the tests that compare readings with each other: ANOVA, Grubbs' test and a weighted mean."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc.gum.core import coverage_factor
from dynunc.gum.inputs import Screening
from dynunc.gum.statistics import Anova, WeightedMean
from dynunc.report.document import Block, Columns, Document, Facts, Heading, Plot, Table, Translator
from dynunc.report.plotting import COLOURS, finish, literal
from dynunc.report.views._registry import as_json, document, overview, summary, tables
from dynunc.report.views._shared import MOST_ROWS, estimate, freedom, in_percent, notices

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Compared = Anova | Screening | WeightedMean
_MOST_MARKERS = 3000


@summary.register
def _anova(result: Anova, tr: Translator) -> list[Block]:
    verdict = (
        tr("the groups differ") if result.significant else tr("no difference between the groups is shown")
    )
    source = (
        tr("from the scatter of the group means") if result.significant else tr("from all readings pooled")
    )
    rows = [
        ("F", tr.number(result.F, 3), f"p = {tr.number(result.p_value, 2)}"),
        (tr("Critical value"), tr.number(result.critical, 3)),
        (tr("Verdict"), verdict),
        (tr("Standard deviation within groups"), tr.number(result.s_within, 3)),
        (tr("Standard deviation between groups"), tr.number(result.s_between, 3)),
        (tr("Mean"), estimate(result.value, result.u, tr)),
        (tr("Type A uncertainty"), tr.number(result.u, 3), source),
        (tr("Degrees of freedom"), freedom(result.dof, tr)),
        (tr("Expanded uncertainty U"), tr.number(result.U, 3), f"k = {tr.number(result.k, 3)}"),
    ]
    return [Facts(rows)]


@summary.register
def _screening(result: Screening, tr: Translator) -> list[Block]:
    outliers = "; ".join(tr.number(value, 10) for value in result.outliers) or tr("none")
    facts = [
        (tr("Observations"), str(len(result.values))),
        (tr("Risk for each tail"), in_percent(result.alpha, tr)),
        (tr("Outliers"), outliers),
    ]
    header = ("n", tr("Mean"), "s", tr("G of the least"), tr("G of the greatest"), tr("Critical value"))
    rows = [
        (
            str(p.count),
            estimate(p.value, p.s, tr),
            *(tr.number(x, 3) for x in (p.s, p.low, p.high, p.critical)),
        )
        for p in result.passes
    ]
    return [Facts(facts), Table(tr("Passes of Grubbs' test"), header, rows)]


@summary.register
def _weighted(result: WeightedMean, tr: Translator) -> list[Block]:
    rows = [
        (tr("Weighted mean"), estimate(result.value, result.u, tr)),
        (tr("Standard uncertainty"), tr.number(result.u, 3)),
        (tr("Expanded uncertainty U"), tr.number(result.U, 3), f"k = {tr.number(result.k, 3)}"),
        (tr("Chi-square"), tr.number(result.chi2, 3), f"p = {tr.number(result.p_value, 2)}"),
        (tr("Degrees of freedom"), freedom(result.dof, tr)),
    ]
    return [Facts(rows), *notices(result.warnings, tr)]


def _columns(result: Compared) -> dict[str, Any]:
    if isinstance(result, Anova):
        return {"count": result.counts, "mean": result.means, "s": result.deviations}
    if isinstance(result, Screening):
        return {"value": result.values, "outlier": (~np.isin(result.values, result.kept)).astype(int)}
    weights = (result.u / np.hypot(result.uncertainties, result.s_between)) ** 2
    return {"value": result.values, "u": result.uncertainties, "weight": weights}


def _about_mean(
    axes: "Axes", values: Any, bars: Any, mean: tuple[float, float], labels: tuple[str, str]
) -> None:
    """Numbered values with their bars, against the band of their mean and its U."""
    numbers = np.arange(len(values)) + 1
    axes.errorbar(
        numbers, values, bars, fmt="o", markersize=4, capsize=3, color=COLOURS[0], label=literal(labels[0])
    )
    axes.axhspan(
        mean[0] - mean[1],
        mean[0] + mean[1],
        color=COLOURS[1],
        alpha=0.25,
        linewidth=0,
        label=literal(labels[1]),
    )
    axes.axhline(mean[0], color=COLOURS[1], linewidth=1.2)
    axes.set_xlim(0.5, len(values) + 0.5)


def _draw_screening(axes: "Axes", result: Screening, tr: Translator) -> None:
    numbers, kept, last = (
        np.arange(len(result.values)) + 1,
        np.isin(result.values, result.kept),
        result.passes[-1],
    )
    many = len(numbers) > _MOST_MARKERS
    style: dict[str, Any] = {"markersize": 4, "color": COLOURS[0], "rasterized": many}
    axes.plot(
        numbers[kept], result.values[kept], "," if many else "o", label=literal(tr("Readings")), **style
    )
    if result.outliers:
        axes.plot(numbers[~kept], result.values[~kept], "x", color=COLOURS[3], label=literal(tr("Outliers")))
    axes.axhline(last.value, color=COLOURS[1], linewidth=1.2, label=literal(tr("Mean")))
    for sign, label in ((1, literal(tr("Limits of the last pass"))), (-1, None)):
        axes.axhline(last.value + sign * last.critical * last.s, color=COLOURS[5], linestyle=":", label=label)


@overview.register(Compared)
def _overview(result: Compared, figure: "Figure", tr: Translator) -> None:
    axes = figure.add_subplot()
    if isinstance(result, Screening):
        _draw_screening(axes, result, tr)
        names = tr("Observation"), tr("Reading")
    elif isinstance(result, Anova):
        k = coverage_factor(result.coverage, dof=float(result.counts.sum()) - len(result.counts))
        bars, p = k * result.s_within / np.sqrt(result.counts), in_percent(result.coverage, tr)
        labels = tr("Group means with {p} intervals", p=p), tr("Mean ± U")
        _about_mean(axes, result.means, bars, (result.value, result.U), labels)
        names = tr("Group"), tr("Mean")
    else:
        labels = tr("Results ± 2u"), tr("Mean ± U")
        _about_mean(axes, result.values, 2 * result.uncertainties, (result.value, result.U), labels)
        names = tr("Result"), tr("Value")
    axes.locator_params(axis="x", integer=True)
    axes.margins(y=0.15)
    finish(axes, *names)


@document.register
def _document(result: Compared, tr: Translator) -> Document:
    blocks = [Heading(tr("Result")), *summary(result, tr)]
    if isinstance(result, Anova):
        title, header = tr("Analysis of variance"), (tr("Group"), "n", tr("Mean"), "s")
        rows = [
            (f"{n:.0f}", estimate(m, s, tr), tr.number(s, 3))
            for n, m, s in zip(*_columns(result).values(), strict=True)
        ]
    elif isinstance(result, WeightedMean):
        title, header = tr("Weighted mean"), (tr("Result"), tr("Value"), "u", tr("Weight"))
        rows = [
            (estimate(x, u, tr), tr.number(u, 3), in_percent(w, tr, 3))
            for x, u, w in zip(*_columns(result).values(), strict=True)
        ]
    else:
        title, rows = tr("Grubbs' test for outliers"), []
    if rows:
        blocks.append(
            Table(tr("Data"), header, [(str(n), *row) for n, row in enumerate(rows[:MOST_ROWS], 1)])
        )
    return Document(
        title, [*blocks, Plot("comparison", title, lambda f: _overview(result, f, tr))], tr.language
    )


@as_json.register
def _json(result: Compared) -> dict[str, Any]:
    return {"warnings": [], **asdict(result)}


@tables.register
def _tables(result: Compared) -> Mapping[str, Columns]:
    return {"data": _columns(result)}
