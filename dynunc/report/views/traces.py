"""Views of a trace, of a study's channels, and of many shots."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from dynunc._display import Columns
from dynunc.gum.propagation import Budget
from dynunc.report.document import (
    Axis,
    Facts,
    Grid,
    Heading,
    Line,
    Panel,
    Paragraph,
    Plot,
    Points,
    Series,
    Table,
    Translator,
    column,
)
from dynunc.report.views._columns import array_columns, attribute_columns, columns_of, tabulates
from dynunc.report.views._plots import band_round, time_axis
from dynunc.report.views._shared import MOST_ROWS, rounded_pair, table_of
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, describes, picked
from dynunc.report.views.gum._budget import budget_blocks, budget_statement, budget_summary
from dynunc.report.views.gum._statistics import mean_panel
from dynunc.report.views.measurands import measured_json
from dynunc.traces import MeasuredChannels, Shots, Trace

_MOST_PRINTED = 30
_MOST_PANELS = 6
"""The limits of the shots in a terminal, and of the panels on a page."""


def _band_panel(trace: Trace, label: str, tr: Translator) -> Panel:
    curve = Line(trace.times, trace.values, label)
    return Panel(time_axis(tr), Axis(label, trace.unit), [curve, band_round(curve, trace.u, tr)], height=1.6)


def _trace_panels(trace: Trace, tr: Translator) -> Grid:
    u = Panel(time_axis(tr), Axis("u(t)", trace.unit, least=0), [Line(trace.times, trace.u)])
    return column(_band_panel(trace, trace.name or tr("Signal"), tr), u)


def _trace_columns(trace: Trace) -> Mapping:
    return columns_of(trace, {"times": "s", "values": trace.unit, "u": trace.unit})


@describes(Trace)
class TraceView(View[Trace]):
    def topic(self) -> str:
        return self.result.name or self.tr("An uncertain waveform")

    def findings(self) -> Findings:
        trace, tr = self.result, self.tr
        samples = tr("{count} at {rate}", count=len(trace.values), rate=tr.amount(trace.sample_rate, "Hz"))
        yield Facts([(tr("Samples"), samples), (tr("Greatest u"), tr.number(trace.u.max(), 2, trace.unit))])
        caption = tr("The waveform in its band, and its standard uncertainty")
        yield Plot("trace", caption, partial(_trace_panels, trace, tr), (6.6, 4.2))

    def data(self) -> Data:
        return {**picked(self.result, "name", "unit", "sample_rate"), **_sample_columns(self.result)}

    def files(self) -> Files:
        return {"trace": _trace_columns(self.result)}


@describes(MeasuredChannels)
class ChannelsView(View[MeasuredChannels]):
    def topic(self) -> str:
        return self.tr("Uncertainty of a dynamic measurement")

    def findings(self) -> Findings:
        tr = self.tr
        for own in self.result.measured.values():
            yield Paragraph(budget_statement(own.budget, tr), strong=True)
            yield Brief(budget_summary(own.budget, tr))
        count = min(len(self.result.signals) + ("" not in self.result.channels), _MOST_PANELS)
        yield Plot("signal", tr("The signal in its band"), self._panels, (6.6, 1.2 + 1.8 * count))

    def _panels(self) -> Grid:
        study, tr = self.result, self.tr
        signals = list(study.signals.items())[:_MOST_PANELS]
        panels = [_band_panel(own, name or tr("Signal"), tr) for name, own in signals]
        if study.signals.keys() != study.channels.keys():
            by_unit: dict[str, list[Series]] = {}
            for colour, (name, own) in enumerate(list(study.channels.items())[:_MOST_PANELS]):
                by_unit.setdefault(own.unit, []).append(Line(own.times, own.values, name, colour))
            panels += (Panel(time_axis(tr), Axis(tr("Channels"), unit), own) for unit, own in by_unit.items())
        return column(*panels)

    def details(self) -> Details:
        for name, own in self.result.measured.items():
            yield Heading(self.tr.note(own.budget.name))
            yield Paragraph(self.tr("The statement is about {what}.", what=own.about))
            yield from budget_blocks(own.budget, self.tr, plot_name=f"budget {name}")

    def data(self) -> Data:
        rows = self.result.measured.items()
        measurands = [{"name": key, **measured_json(own), **picked(own, "budget")} for key, own in rows]
        return {"title": self.result.title, "measurands": measurands}

    def files(self) -> Files:
        signals = {f"signal {name}".strip(): _trace_columns(own) for name, own in self.result.signals.items()}
        return {"measurands": columns_of(self.result), **signals}


@describes(Shots)
class ShotsView(View[Shots]):
    def topic(self) -> str:
        return self.tr("A series of shots")

    def findings(self) -> Findings:
        series, tr = self.result, self.tr
        count = sum(not shot.problem for shot in series.shots)
        yield Paragraph(tr("The mean of the {count} shots:", count=count))
        yield from (Paragraph(budget_statement(own, tr), strong=True) for own in series.means.values())
        if series.expected:
            yield Paragraph(tr("With their scatter, as the mean of further shots of this kind:"))
            yield from (Paragraph(budget_statement(own, tr)) for own in series.expected.values())
        yield Brief([self._table(_MOST_PRINTED)])
        size = 6.6, 1.2 + 1.7 * min(len(series.means), _MOST_PANELS)
        yield Plot("shots", tr("Each shot with its U, and their mean with its own"), self._panels, size)

    def _table(self, most: int) -> Table:
        """The table of shots. A long series shows its first shots and those that gave no result."""
        shots, tr = self.result.shots, self.tr
        shown = sorted(sorted(range(len(shots)), key=lambda i: not shots[i].problem)[:most])
        rows = [shots[i] for i in shown]
        columns = [(tr("Shot"), [str(i + 1) for i in shown]), (tr("File"), [shot.file for shot in rows])]
        for name, mean in self.result.means.items():
            pairs = (
                ("", "") if own.problem else rounded_pair(own.value[name], own.U[name], tr) for own in rows
            )
            values, U = map(list, zip(*pairs, strict=True))
            columns += [(tr.label(tr.note(mean.name), mean.unit), values), ("U", U)]
        columns.append((tr("Problem"), [tr.note(shot.problem) for shot in rows]))
        cut = tr("{shown} of {count} rows are shown; the CSV file has all.", shown=most, count=len(shots))
        return table_of(cut if most < len(shots) else "", columns)

    def _panels(self) -> Grid:
        return column(*(self._panel(*each) for each in list(self.result.means.items())[:_MOST_PANELS]))

    def _panel(self, name: str, mean: Budget) -> Panel:
        shots, tr = self.result.shots, self.tr
        rows = [(i, own.value[name], own.U[name]) for i, own in enumerate(shots, 1) if not own.problem]
        numbers, values, U = np.array(rows).T
        points = Points(numbers, values, tr("Shot ± U"), u_y=U)
        return mean_panel(tr("Shot"), Axis(tr.note(mean.name), mean.unit), points, mean, tr)

    def details(self) -> Details:
        yield Heading(self.tr("Shots"))
        yield self._table(MOST_ROWS)
        for name, mean in self.result.means.items():
            yield Heading(self.tr("The mean: {name}", name=mean.name))
            yield from budget_blocks(mean, self.tr, plot_name=f"budget {name}")

    def data(self) -> Data:
        return picked(self.result, "title", "shots", "means", "expected")

    def files(self) -> Files:
        means = self.result.means
        units = {key: own.unit for name, own in means.items() for key in (name, f"U({name})")}
        return {"shots": columns_of(self.result, units)}


@tabulates(Trace)
def _sample_columns(trace: Trace) -> Columns:
    return array_columns(trace, "times", "values", "u")


@tabulates(MeasuredChannels)
def _measurand_columns(study: MeasuredChannels) -> Columns:
    budgets = [own.budget for own in study.measured.values()]
    return {"name": list(study.measured), **attribute_columns(budgets, "value", "u", "k", "U", "unit")}


@tabulates(Shots)
def _shot_columns(series: Shots) -> Columns:
    shots = series.shots
    columns: dict[str, list] = {"file": [shot.file for shot in shots]}
    for name in series.means:
        columns[name] = [shot.value.get(name) for shot in shots]
        columns[f"U({name})"] = [shot.U.get(name) for shot in shots]
    columns["problem"] = [shot.problem for shot in shots]
    return columns | {"warnings": [" ".join(shot.warnings) for shot in shots]}
