"""How a record and the contents of a file are shown."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dynunc.records import Channel, Inspection, Record
from dynunc.report.document import Block, Columns, Document, Facts, Notice, Plot, Table, Translator
from dynunc.report.plotting import finish, line, prefixed, with_unit
from dynunc.report.views._registry import as_json, document, overview, summary, tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTTED = 6


def _channels(result: Record | Inspection) -> Sequence[Channel]:
    if isinstance(result, Inspection):
        return result.channels
    return [
        Channel(
            1,
            1,
            result.name,
            result.unit,
            result.values,
            result.sample_rate,
            result.start,
            result.u_sample_rate,
        )
    ]


def _prefixed(value: float, unit: str, tr: Translator) -> str:
    divisor, unit = prefixed(abs(value), unit)
    return tr.number(value / divisor, 7, unit)


def _time_facts(channel: Channel, tr: Translator) -> list[tuple[str, str]]:
    if channel.sample_rate is None or channel.values is None:
        return [(tr("Sample rate"), tr("not known; a record needs sample_rate"))]
    doubt = [(tr("Its standard uncertainty"), tr.number(channel.u_sample_rate, 2, "Hz"))]
    return [
        (tr("Sample rate"), _prefixed(channel.sample_rate, "Hz", tr)),
        *(doubt if channel.u_sample_rate else []),
        (tr("Sample interval"), _prefixed(1 / channel.sample_rate, "s", tr)),
        (tr("First sample at"), _prefixed(channel.start, "s", tr)),
        (tr("Duration"), _prefixed(len(channel.values) / channel.sample_rate, "s", tr)),
    ]


def _layout_facts(layout: Mapping[str, Any], tr: Translator) -> list[tuple[str, str]]:
    """Each part of a layout, by the name of the option that overrides it."""
    labels = {
        "encoding": tr("Encoding"),
        "sheet": tr("Sheet"),
        "lines": tr("Lines of values"),
        "wrapped": tr("One series, several to a line"),
        "separator": tr("Separator"),
        "decimal": tr("Decimal mark"),
    }
    return [
        (label, f"{key} = {json.dumps(layout[key], ensure_ascii=False)}")
        for key, label in labels.items()
        if key in layout
    ]


def _columns(result: Inspection, tr: Translator) -> list[Block]:
    """What each column was taken for, unless all are channels."""
    if all(role == "channel" for *_, role in result.columns):
        return []
    roles = {
        "time": tr("time"),
        "row number": tr("row number"),
        "channel": tr("channel"),
        "not read": tr("not read"),
    }
    rows = [
        [str(at), name, unit or "–", roles[role]] for at, (name, unit, role) in enumerate(result.columns, 1)
    ]
    return [Table(tr("Columns"), [tr("No."), tr("Name"), tr("Unit"), tr("Read as")], rows)]


def _row(channel: Channel, own_rate: bool, tr: Translator) -> list[str]:
    figures = _figures(channel)
    row = [str(channel.number or "–"), channel.name, channel.unit or "–", str(figures["samples"] or "–")]
    if own_rate:
        row.append(_prefixed(channel.sample_rate, "Hz", tr) if channel.sample_rate else "–")
    return row + [tr.number(figures[key]) for key in ("minimum", "maximum", "mean")]


@summary.register
def _summary(result: Record | Inspection, tr: Translator) -> list[Block]:
    channels = _channels(result)
    readable = [channel for channel in channels if channel.values is not None]
    facts = []
    if isinstance(result, Inspection):
        formats = {"text": tr("text table"), "workbook": tr("workbook"), "serial log": tr("serial log")}
        facts += [(tr("File"), result.file.name), (tr("Format"), formats.get(result.format, result.format))]
        facts += _layout_facts(result.layout, tr)
        facts += [(tr("Time column"), result.time)] if result.time else []
    own_rates = len({channel.sample_rate for channel in readable}) > 1
    facts += [] if own_rates else _time_facts(readable[0], tr)
    header = [tr("No."), tr("Channel"), tr("Unit"), tr("Samples"), *[tr("Sample rate")] * own_rates]
    header += [tr("Minimum"), tr("Maximum"), tr("Mean")]
    return [
        Facts(facts),
        *(_columns(result, tr) if isinstance(result, Inspection) else []),
        Table(tr("Channels"), header, [_row(channel, own_rates, tr) for channel in channels]),
        *(Notice(tr.note(warning)) for warning in result.warnings),
    ]


def _plotted(result: Record | Inspection) -> list[Channel]:
    return [channel for channel in _channels(result) if channel.values is not None][:_PLOTTED]


def _size(channels: Sequence[Channel]) -> tuple[float, float]:
    return 6.6, max(3.3, 0.5 + 1.4 * len(channels))


def _draw(channels: Sequence[Channel], tr: Translator, figure: "Figure") -> None:
    shared = len({channel.sample_rate is None for channel in channels}) == 1
    panels = figure.subplots(len(channels), sharex=shared, squeeze=False)[:, 0]
    reach = max(abs(_times(channel)[[0, -1]]).max() * bool(channel.sample_rate) for channel in channels)
    divisor, unit = prefixed(reach, "s")
    for axes, channel in zip(panels, channels, strict=True):
        assert channel.values is not None
        line(axes, _times(channel) / (divisor if channel.sample_rate else 1), channel.values)
        across = with_unit(tr("Time"), unit) if channel.sample_rate else tr("Row")
        below = across if axes is panels[-1] or not shared else ""
        finish(axes, below, with_unit(tr("Value"), channel.unit), channel.name)


def _times(channel: Channel) -> np.ndarray:
    """The time of each sample in s, or its number from 1 where there is no time base."""
    counts = np.arange(0 if channel.values is None else len(channel.values))
    return channel.start + counts / channel.sample_rate if channel.sample_rate else counts + 1


@overview.register(Record)
@overview.register(Inspection)
def _overview(result: Record | Inspection, figure: "Figure", tr: Translator) -> None:
    figure.set_size_inches(*_size(_plotted(result)))
    _draw(_plotted(result), tr, figure)


@document.register
def _document(result: Record | Inspection, tr: Translator) -> Document:
    channels = _plotted(result)
    caption = tr("The recorded values")
    if len(channels) < len(_channels(result)):
        caption = tr("The recorded values of {count} of the channels", count=len(channels))
    plot = Plot("record", caption, partial(_draw, channels, tr), _size(channels))
    title = (
        tr("Contents of {file}", file=result.file.name) if isinstance(result, Inspection) else tr("Record")
    )
    return Document(title, [*_summary(result, tr), plot], tr.language)


def _figures(channel: Channel) -> dict[str, Any]:
    values, rate = channel.values, channel.sample_rate
    figures: dict[str, Any] = {"name": channel.name, "unit": channel.unit, "sample_rate": rate}
    if values is None:
        return figures | dict.fromkeys(("start", "duration", "samples", "minimum", "maximum", "mean"))
    return figures | {
        "start": rate and channel.start,
        "duration": rate and len(values) / rate,
        "samples": len(values),
        "minimum": float(values.min()),
        "maximum": float(values.max()),
        "mean": float(np.sum(values / len(values))),
    }


@as_json.register
def _as_json(result: Record | Inspection) -> dict[str, Any]:
    if isinstance(result, Record):
        return _figures(_channels(result)[0]) | {"warnings": list(result.warnings)}
    return {
        "file": str(result.file),
        "format": result.format,
        "layout": result.layout,
        "columns": [dict(zip(("name", "unit", "role"), column, strict=True)) for column in result.columns],
        "time_column": result.time or None,
        "channels": [{"number": c.number, "column": c.column, **_figures(c)} for c in result.channels],
        "warnings": list(result.warnings),
    }


@tables.register
def _tables(result: Record | Inspection) -> Mapping[str, Columns]:
    """One clean table for each time base among the channels."""
    groups: dict[tuple[float | None, float, int], dict[str, Any]] = {}
    for channel in _channels(result):
        if channel.values is not None:
            times = {"time (s)": _times(channel)} if channel.sample_rate else {}
            columns = groups.setdefault((channel.sample_rate, channel.start, len(channel.values)), times)
            name, unit = channel.name or "value", f" ({channel.unit})" if channel.unit else ""
            columns[f"{name} {channel.number}{unit}" if name + unit in columns else name + unit] = (
                channel.values
            )
    return {f"record-{n}" if n > 1 else "record": columns for n, columns in enumerate(groups.values(), 1)}
