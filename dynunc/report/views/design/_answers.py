"""An optimum, a limiting value and a worst case, as parts of a design study."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from dynunc._display import Columns
from dynunc.design import LimitingValue, Optimum, Range, Search, WorstCase, search_of, shares_of
from dynunc.dynamic import evaluate
from dynunc.report.document import (
    GREEN,
    ORANGE,
    Axis,
    Band,
    Facts,
    Grid,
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
from dynunc.report.views._shared import shown_unit
from dynunc.report.views._view import Data, Details, picked
from dynunc.report.views.design._sweep import figure_name
from dynunc.signals import source_of


def _merit(optimum: Optimum, tr: Translator) -> tuple[str, str]:
    """The figure's name and unit."""
    name, result = figure_name(optimum.figure, tr), optimum.results[0]
    is_named = result.measurand != "waveform" and optimum.figure in ("error", "U")
    if optimum.relative:
        return (
            tr("{figure} over the true value", figure=name)
            if is_named
            else tr("{figure} over the input's RMS", figure=name)
        ), ""
    return name, result.quantity.unit if is_named else result.unit


def _profile(search: Search, own: Range, shares: Sequence[float]) -> tuple[Axis, Line]:
    """The score along one parameter, with the others at `shares`."""
    place, along = search.ranges.index(own), np.linspace(0, 1, 49).tolist()
    scores = np.array([search.at(*shares[:place], share, *shares[place + 1 :]) for share in along])
    axis = Axis(own.name, shown_unit(search.transducer.parameters[own.name].unit), is_log=own.by_ratio)
    values = np.array([own.at(share) for share in along])
    return axis, Line(values, np.where(np.isfinite(scores), scores, np.nan))


def optimum_blocks(optimum: Optimum, tr: Translator) -> Details:
    given = optimum.transducer.parameters
    rows = [(name, tr.amount(value, given[name].unit)) for name, value in optimum.parameters.items()]
    name, unit = _merit(optimum, tr)
    worst = [tr("on the worst signal")] if len(optimum.results) > 1 else []
    yield Facts([*rows, (name, tr.number(optimum.value, 4, unit), *worst)])
    yield Plot("optimum", tr("The figure around its optimum"), lambda: [list(_optimum_panels(optimum, tr))])


def _optimum_panels(optimum: Optimum, tr: Translator) -> Iterator[Panel]:
    search = search_of(optimum)
    for own in search.ranges:
        x, curve = _profile(search, own, shares_of(optimum))
        best = Points(np.array([optimum.parameters[own.name]]), np.array([optimum.value]), "", ORANGE)
        yield Panel(x, Axis(*_merit(optimum, tr)) if own is search.ranges[0] else Axis(), [curve, best])


def optimum_json(optimum: Optimum) -> Data:
    return {"design": optimum.transducer.name, **picked(optimum, "parameters", "figure", "value", "relative")}


def limit_blocks(limit: LimitingValue, tr: Translator) -> Details:
    name = limit.parameter
    if not limit.met:
        yield Paragraph(tr("No {name} meets the requirement.", name=name), strong=True)
    elif limit.lower is None and limit.upper is None:
        yield Paragraph(tr("The requirement sets no limit on {name} within its bounds.", name=name))
    else:
        yield Paragraph(
            tr("The requirement is met for {condition}.", condition=_condition(limit, tr)), strong=True
        )
    yield Plot("limiting_value", tr("Where the requirement is met"), partial(_limit_panels, limit, tr))


def _condition(limit: LimitingValue, tr: Translator) -> str:
    lower, upper = (tr.amount(end, limit.unit) for end in (limit.lower, limit.upper))
    if limit.lower is None:
        return f"{limit.parameter} ≤ {upper}"
    return f"{limit.parameter} ≥ {lower}" if limit.upper is None else f"{lower} ≤ {limit.parameter} ≤ {upper}"


def _limit_panels(limit: LimitingValue, tr: Translator) -> Grid:
    (own,) = search_of(limit).ranges
    x, curve = _profile(search_of(limit), own, [0])
    least, most = np.fmin.reduce(curve.y), np.fmax.reduce(curve.y)
    series: list[Series] = [curve, Marks("y", [1], tr("limit"), ORANGE, "dashed")]
    if limit.met:
        ends = [
            own.low if limit.lower is None else limit.lower,
            own.high if limit.upper is None else limit.upper,
        ]
        series.append(Band(np.array(ends), np.full(2, least), np.ones(2), tr("requirement met"), GREEN))
    if found := [end for end in (limit.lower, limit.upper) if end is not None]:
        series.append(Points(np.array(found), np.ones(len(found)), _condition(limit, tr), ORANGE))
    return column(Panel(x, Axis(tr("Figure over its limit"), is_log=bool(most > 5 and least > 0)), series))


def limit_json(limit: LimitingValue) -> Data:
    found = picked(limit, "parameter", "met", "value", "lower", "upper", "unit")
    return {"design": search_of(limit).transducer.name, **found}


def worst_blocks(cases: Sequence[WorstCase], tr: Translator) -> Details:
    first = cases[0]
    per_second = f"({first.unit})" if "/" in first.unit else first.unit or "1"
    rate = tr.number(first.rate, 4, f"{per_second}/{tr('s')}")
    if first.size is None:
        yield Paragraph(tr("The largest error for any input that changes by at most {rate}:", rate=rate))
    else:
        size = tr.number(first.size, 4, first.unit)
        text = tr(
            "The largest error for any input within ±{size} that changes by at most {rate}:",
            size=size,
            rate=rate,
        )
        yield Paragraph(text)
    yield Facts(
        [(own.transducer.name or tr("Transducer"), tr.number(own.error, 4, own.unit)) for own in cases]
    )
    for number, case in enumerate(cases, 1):
        caption = tr("The worst input and its error") + (
            f": {case.transducer.name}" if len(cases) > 1 else ""
        )
        yield Plot(f"worst_case_{number}", caption, partial(_worst_panels, case, tr), (6.6, 4.4))


def _worst_panels(case: WorstCase, tr: Translator) -> Grid:
    result = evaluate(case.transducer, case.signal, allow_delay=case.delay)
    return column(signals_panel(result, tr), error_panel(result, tr))


def worst_json(case: WorstCase) -> Data:
    return {"design": case.transducer.name, **picked(case, "error", "rate", "size", "unit")}


def worst_columns(case: WorstCase) -> Columns:
    """The corners of the worst input, which straight lines join."""
    samples: Any = source_of(case.signal)
    bends = np.abs(np.diff(samples.values, 2)) > 1e-6 * case.rate / samples.rate
    corners = np.flatnonzero(np.concatenate([[True], bends, [True]]))
    return {"time, s": corners / samples.rate, with_unit("input", case.unit): samples.values[corners]}
