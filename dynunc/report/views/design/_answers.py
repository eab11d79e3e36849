"""An optimum, a limiting value and a worst case as text, plots and JSON."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc.design import LimitingValue, Optimum, Range, Search, WorstCase, search_of, shares_of
from dynunc.dynamic import evaluate
from dynunc.report.document import Block, Columns, Facts, Paragraph, Translator
from dynunc.report.plotting import COLOURS, finish, line, literal, with_unit
from dynunc.report.views import _plots as plots
from dynunc.report.views.design._sweep import figure_name, shown_unit
from dynunc.signals import source_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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


def optimum_blocks(optimum: Optimum, tr: Translator) -> list[Block]:
    units = {name: shown_unit(q.unit) for name, q in optimum.transducer.parameters.items()}
    rows = [(name, plots.with_prefix(value, units[name], tr)) for name, value in optimum.parameters.items()]
    name, unit = _merit(optimum, tr)
    worst = [tr("on the worst signal")] * (len(optimum.results) > 1)
    return [Facts([*rows, (name, tr.number(optimum.value, 4, unit), *worst)])]


def _profile(
    axes: "Axes", search: Search, own: Range, shares: Sequence[float], label: str, name: str = ""
) -> None:
    """The score along one parameter, with the others at `shares`."""
    place, along = search.ranges.index(own), np.linspace(0, 1, 49).tolist()
    scores = np.array([search.at(*shares[:place], share, *shares[place + 1 :]) for share in along])
    line(axes, [own.at(share) for share in along], np.where(np.isfinite(scores), scores, np.nan), name)
    if own.by_ratio:
        axes.set_xscale("log")
    finish(axes, with_unit(own.name, shown_unit(search.transducer.parameters[own.name].unit)), label)


def draw_optimum(optimum: Optimum, figure: "Figure", tr: Translator) -> None:
    ranges = search_of(optimum).ranges
    panels = figure.subplots(1, len(ranges), sharey=True, squeeze=False)[0]
    for axes, own in zip(panels, ranges, strict=True):
        label = with_unit(*_merit(optimum, tr)) if own is ranges[0] else ""
        _profile(axes, search_of(optimum), own, shares_of(optimum), label)
        axes.plot(optimum.parameters[own.name], optimum.value, "o", color=COLOURS[1], clip_on=False)


def optimum_json(optimum: Optimum) -> dict[str, Any]:
    found = {key: getattr(optimum, key) for key in ("figure", "value", "relative")}
    return {"design": optimum.transducer.name, "parameters": dict(optimum.parameters), **found}


def limit_blocks(limit: LimitingValue, tr: Translator) -> list[Block]:
    if not limit.met:
        return [Paragraph(tr("No {name} meets the requirement.", name=limit.parameter), strong=True)]
    lower, upper = (plots.with_prefix(end, limit.unit, tr) for end in (limit.lower, limit.upper))
    if limit.lower is None:
        condition = limit.parameter + ("" if limit.upper is None else f" ≤ {upper}")
    else:
        condition = (
            f"{limit.parameter} ≥ {lower}"
            if limit.upper is None
            else f"{lower} ≤ {limit.parameter} ≤ {upper}"
        )
    if limit.lower is None and limit.upper is None:
        return [
            Paragraph(tr("The requirement sets no limit on {name} within its bounds.", name=limit.parameter))
        ]
    return [Paragraph(tr("The requirement is met for {condition}.", condition=condition), strong=True)]


def draw_limit(limit: LimitingValue, figure: "Figure", tr: Translator) -> None:
    axes, (own,) = figure.add_subplot(), search_of(limit).ranges
    ends = own.low if limit.lower is None else limit.lower, own.high if limit.upper is None else limit.upper
    if limit.met:
        axes.axvspan(*ends, color=COLOURS[2], alpha=0.15, linewidth=0, label=tr("requirement met"))
    for end in (end for end in (limit.lower, limit.upper) if end is not None):
        text = plots.with_prefix(end, limit.unit, tr)
        axes.annotate(literal(text), (end, 1), (6, 6), textcoords="offset points", fontsize=9)
        axes.plot(end, 1, "o", color=COLOURS[1])
    axes.axhline(1, color=COLOURS[1], linestyle="--", linewidth=1, label=tr("limit"))
    _profile(axes, search_of(limit), own, [0], tr("Figure over its limit"))
    if axes.dataLim.ymax > 5 and axes.dataLim.ymin > 0:
        axes.set_yscale("log")


def limit_json(limit: LimitingValue) -> dict[str, Any]:
    found = {key: getattr(limit, key) for key in ("parameter", "met", "value", "lower", "upper", "unit")}
    return {"design": search_of(limit).transducer.name, **found}


def worst_blocks(cases: Sequence[WorstCase], tr: Translator) -> list[Block]:
    first = cases[0]
    rate = tr.number(
        first.rate, 4, f"({first.unit})/{tr('s')}" if "/" in first.unit else f"{first.unit or 1}/{tr('s')}"
    )
    if first.size is None:
        text = tr("The largest error for any input that changes by at most {rate}:", rate=rate)
    else:
        size = tr.number(first.size, 4, first.unit)
        text = tr(
            "The largest error for any input within ±{size} that changes by at most {rate}:",
            size=size,
            rate=rate,
        )
    rows = [(case.transducer.name or tr("Transducer"), tr.number(case.error, 4, case.unit)) for case in cases]
    return [Paragraph(text), Facts(rows)]


def draw_worst(case: WorstCase, figure: "Figure", tr: Translator) -> None:
    result = evaluate(case.transducer, case.signal, allow_delay=case.delay)
    above, below = figure.subplots(2, sharex=True)
    plots.draw_signals(above, result, tr)
    plots.draw_error(below, result, tr)
    above.set_xlabel("")


def worst_json(case: WorstCase) -> dict[str, Any]:
    return {
        "design": case.transducer.name,
        **{key: getattr(case, key) for key in ("error", "rate", "size", "unit")},
    }


def worst_columns(case: WorstCase) -> Columns:
    """The corners of the worst input, which straight lines join."""
    samples: Any = source_of(case.signal)
    bends = np.abs(np.diff(samples.values, 2)) > 1e-6 * case.rate / samples.rate
    corners = np.flatnonzero(np.concatenate([[True], bends, [True]]))
    return {"time, s": corners / samples.rate, with_unit("input", case.unit): samples.values[corners]}
