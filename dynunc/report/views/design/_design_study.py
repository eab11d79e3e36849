"""The view of a design study, and of each of its answers by itself."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from dynunc._display import Columns
from dynunc.design import Comparison, DesignStudy, LimitingValue, Optimum, Sweep, WorstCase
from dynunc.dynamic import evaluate
from dynunc.report.document import (
    GREEN,
    ORANGE,
    Axis,
    Band,
    Facts,
    Grid,
    Heading,
    Line,
    Marks,
    Panel,
    Paragraph,
    Plot,
    Points,
    Series,
    Translator,
    column,
    with_unit,
)
from dynunc.report.views._plots import error_panel, signals_panel
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, describes, picked
from dynunc.report.views.design import _comparison as comparing
from dynunc.report.views.design._sweep import (
    figure_name,
    parameter_axis,
    sweep_columns,
    sweep_facts,
    sweep_json,
    sweep_plot,
)
from dynunc.signals import source_of


def _merit(optimum: Optimum, tr: Translator) -> tuple[str, str]:
    """The figure's name and unit."""
    name, result = figure_name(optimum.figure, tr), optimum.results[0]
    is_named = result.measurand != "waveform" and optimum.figure in ("error", "U")
    if optimum.relative and is_named:
        return tr("{figure} over the true value", figure=name), ""
    if optimum.relative:
        return tr("{figure} over the input's RMS", figure=name), ""
    return name, result.quantity.unit if is_named else result.unit


def _optimum_blocks(optimum: Optimum, tr: Translator) -> Details:
    given = optimum.transducer.parameters
    rows = [(name, tr.amount(value, given[name].unit)) for name, value in optimum.parameters.items()]
    name, unit = _merit(optimum, tr)
    worst = [tr("on the worst signal")] if len(optimum.results) > 1 else []
    yield Facts([*rows, (name, tr.number(optimum.value, 4, unit), *worst)])
    yield Plot("optimum", tr("The figure around its optimum"), lambda: [list(_optimum_panels(optimum, tr))])


def _optimum_panels(optimum: Optimum, tr: Translator) -> Iterator[Panel]:
    for name, (values, figures) in optimum.profiles.items():
        x = parameter_axis(name, optimum.transducer.parameters[name].unit, values)
        best = Points(np.array([optimum.parameters[name]]), np.array([optimum.value]), "", ORANGE)
        yield Panel(x, Axis(*_merit(optimum, tr)), [Line(values, figures), best])


def _answer_json(answer: Optimum | LimitingValue | WorstCase | None, *keys: str) -> Data | None:
    return None if answer is None else {"design": answer.transducer.name, **picked(answer, *keys)}


def _limit_blocks(limit: LimitingValue, tr: Translator) -> Details:
    name = limit.parameter
    if not limit.met:
        yield Paragraph(tr("No {name} meets the requirement.", name=name), strong=True)
    elif limit.lower is None and limit.upper is None:
        yield Paragraph(tr("The requirement sets no limit on {name} within its bounds.", name=name))
    else:
        condition = _condition(limit, tr)
        yield Paragraph(tr("The requirement is met for {condition}.", condition=condition), strong=True)
    yield Plot("limiting_value", tr("Where the requirement is met"), partial(_limit_panels, limit, tr))


def _condition(limit: LimitingValue, tr: Translator) -> str:
    lower, upper = (tr.amount(end, limit.unit) for end in (limit.lower, limit.upper))
    if limit.lower is None:
        return f"{limit.parameter} ≤ {upper}"
    return f"{limit.parameter} ≥ {lower}" if limit.upper is None else f"{lower} ≤ {limit.parameter} ≤ {upper}"


def _limit_panels(limit: LimitingValue, tr: Translator) -> Grid:
    values, uses = limit.profile
    x, least, most = parameter_axis(limit.parameter, limit.unit, values), np.nanmin(uses), np.nanmax(uses)
    series: list[Series] = [Line(values, uses), Marks("y", [1], tr("limit"), ORANGE, "dashed")]
    if limit.met:
        ends = np.array([limit.lower, limit.upper], float)
        ends = np.where(np.isnan(ends), values[[0, -1]], ends)
        series.append(Band(ends, np.full(2, least), np.ones(2), tr("requirement met"), GREEN))
    if found := [end for end in (limit.lower, limit.upper) if end is not None]:
        series.append(Points(np.array(found), np.ones(len(found)), _condition(limit, tr), ORANGE))
    return column(Panel(x, Axis(tr("Figure over its limit"), is_log=bool(most > 5 and least > 0)), series))


def _worst_blocks(cases: Sequence[WorstCase], tr: Translator) -> Details:
    first = cases[0]
    per_second = f"({first.unit})" if "/" in first.unit else first.unit or "1"
    rate = tr.number(first.rate, 4, f"{per_second}/s")
    opening = tr(
        "The largest error for any input that changes by at most {rate}:"
        if first.size is None
        else "The largest error for any input within ±{size} that changes by at most {rate}:",
        size=tr.number(first.size, 4, first.unit),
        rate=rate,
    )
    rows = [(own.transducer.name or tr("Transducer"), tr.number(own.error, 4, own.unit)) for own in cases]
    yield from (Paragraph(opening), Facts(rows))
    for number, case in enumerate(cases, 1):
        caption = tr("The worst input and its error") + (f": {case.transducer.name}" if cases[1:] else "")
        yield Plot(f"worst_case_{number}", caption, partial(_worst_panels, case, tr), (6.6, 4.4))


def _worst_panels(case: WorstCase, tr: Translator) -> Grid:
    result = evaluate(case.transducer, case.signal, allow_delay=case.delay)
    return column(signals_panel(result, tr), error_panel(result, tr))


def _worst_columns(case: WorstCase) -> Columns:
    """The corners of the worst input, which straight lines join."""
    samples: Any = source_of(case.signal)
    bends = np.abs(np.diff(samples.values, 2)) > 1e-6 * case.rate / samples.rate
    corners = np.flatnonzero(np.concatenate([[True], bends, [True]]))
    return {"time, s": corners / samples.rate, with_unit("input", case.unit): samples.values[corners]}


Answer = DesignStudy | Comparison | Sweep | Optimum | LimitingValue | WorstCase


def _whole(answer: Answer) -> DesignStudy:
    if isinstance(answer, Comparison):
        return DesignStudy("", answer)
    if isinstance(answer, Sweep):
        return DesignStudy("", sweeps=(answer,))
    if isinstance(answer, Optimum):
        return DesignStudy("", optimum=answer)
    if isinstance(answer, LimitingValue):
        return DesignStudy("", limiting_value=answer)
    return DesignStudy("", worst_cases=(answer,)) if isinstance(answer, WorstCase) else answer


@describes(Answer)
class DesignStudyView(View[DesignStudy]):
    def __init__(self, result: Answer, tr: Translator) -> None:
        super().__init__(_whole(result), tr)
        self.comparison = self.result.comparison
        self.lone_sweep = result if isinstance(result, Sweep) else None

    def topic(self) -> str:
        return self.tr("Comparison of designs")

    def _answers(self, level: int) -> Details:
        """Each answer beyond the comparison, under a heading of that `level`."""
        study, tr = self.result, self.tr

        def heading(text: str, design: str = "") -> Heading:
            is_one_of_several = design and study.comparison and len(study.comparison.ranking) > 1
            return Heading(f"{text}: {design}" if is_one_of_several else text, level)

        if best := study.optimum:
            yield heading(tr("Optimum"), best.transducer.name)
            yield from _optimum_blocks(best, tr)
        if limit := study.limiting_value:
            yield heading(tr("Limiting value"), limit.transducer.name)
            yield from _limit_blocks(limit, tr)
        if study.worst_cases:
            yield heading(tr("Worst case"))
            yield from _worst_blocks(study.worst_cases, tr)
        for number, sweep in enumerate(study.sweeps, 1):
            yield heading(tr("Sweep of {names}", names=", ".join(sweep.axes)), sweep.transducer.name)
            yield sweep_facts(sweep, tr)
            yield sweep_plot(f"sweep_{number}", sweep, sweep.figure, tr)

    def findings(self) -> Findings:
        if self.comparison:
            yield from comparing.ranking_blocks(self.comparison, self.tr)
        yield Brief(self._answers(2))

    def details(self) -> Details:
        yield from self._answers(1)
        if self.comparison:
            yield from comparing.detail_blocks(self.comparison, self.tr)

    def plots(self) -> list[Plot]:
        """A sweep offers each of its figures."""
        if (sweep := self.lone_sweep) is None:
            return super().plots()
        return [sweep_plot(own, sweep, own, self.tr) for own in sweep.units]

    def overview(self) -> list[Plot]:
        return comparing.overview_plots(self.comparison, self.tr) if self.comparison else super().plots()[:1]

    def data(self) -> Data:
        study, bounds = self.result, ("met", "value", "lower", "upper", "unit")
        return {
            "title": study.title,
            **(comparing.comparison_json(self.comparison) if self.comparison else {}),
            "optimum": _answer_json(study.optimum, "parameters", "figure", "value", "relative"),
            "limiting_value": _answer_json(study.limiting_value, "parameter", *bounds),
            "worst_cases": [_answer_json(own, "error", "rate", "size", "unit") for own in study.worst_cases],
            "sweeps": [sweep_json(sweep) for sweep in study.sweeps],
        }

    def files(self) -> Files:
        study = self.result
        return {
            **({"comparison": comparing.comparison_columns(self.comparison)} if self.comparison else {}),
            **{f"sweep_{i}": sweep_columns(sweep) for i, sweep in enumerate(study.sweeps, 1)},
            **{f"worst_case_{i}": _worst_columns(case) for i, case in enumerate(study.worst_cases, 1)},
        }
