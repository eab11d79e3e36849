"""How a record and the contents of a file are shown."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dynunc._display import Columns
from dynunc.records import Channel, Inspection, Record, sheet_of
from dynunc.records import Table as FileTable
from dynunc.report.document import Axis, Block, Line, Panel, Plot, Table, Translator, column
from dynunc.report.views._columns import tabulates
from dynunc.report.views._shared import known_facts, table_of
from dynunc.report.views._view import Data, Details, Files, Findings, View, describes, picked

_PLOTTED = 6
"""The limit of channels in the plot, which then fills a page."""


def _channels(result: Record | Inspection) -> Sequence[Channel]:
    if isinstance(result, Inspection):
        return result.channels
    timing = result.sample_rate, result.start, result.u_sample_rate
    return [Channel(1, 1, result.name, result.unit, result.values, *timing)]


def _time_facts(channel: Channel, tr: Translator) -> list[tuple[str, str]]:
    if channel.sample_rate is None or channel.values is None:
        return [(tr("Sample rate"), tr("not known; a record needs sample_rate"))]
    return [
        (tr("Sample rate"), tr.amount(channel.sample_rate, "Hz", 7)),
        (tr("Its standard uncertainty"), tr.number(channel.u_sample_rate or None, 2, "Hz")),
        (tr("Sample interval"), tr.amount(1 / channel.sample_rate, "s", 7)),
        (tr("First sample at"), tr.amount(channel.start, "s", 7)),
        (tr("Duration"), tr.amount(len(channel.values) / channel.sample_rate, "s", 7)),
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
        "time_column": tr("Time column"),
    }
    texts = {key: json.dumps(own, ensure_ascii=False) for key, own in layout.items() if key in labels}
    return [(label, f"{key} = {texts[key]}") for key, label in labels.items() if key in texts]


def _columns(result: Inspection, tr: Translator) -> list[Block]:
    """What each column was taken for, unless all are channels."""
    if all(role == "channel" for *_, role in result.columns):
        return []
    roles = {"time": tr("time"), "row number": tr("row number"), "channel": tr("channel")}
    rows = [
        [str(at), name, tr.unit(unit) or "–", roles.get(role, tr("not read"))]
        for at, (name, unit, role) in enumerate(result.columns, 1)
    ]
    return [Table(tr("Columns"), [tr("No."), tr("Name"), tr("Unit"), tr("Read as")], rows)]


def _channel_table(channels: Sequence[Channel], own_rates: bool, tr: Translator) -> Table:
    figures = list(map(_figures, channels))
    columns = {
        tr("No."): [str(own.number or "–") for own in channels],
        tr("Channel"): [own.name for own in channels],
        tr("Unit"): [tr.unit(own.unit) or "–" for own in channels],
        tr("Samples"): [str(own["samples"] or "–") for own in figures],
        tr("Sample rate"): [tr.amount(own.sample_rate if own_rates else None, "Hz", 7) for own in channels],
    }
    for key, heading in (("minimum", tr("Minimum")), ("maximum", tr("Maximum")), ("mean", tr("Mean"))):
        columns[heading] = [tr.number(own[key]) for own in figures]
    return table_of(tr("Channels"), columns.items())


def _times(channel: Channel) -> np.ndarray:
    """The time of each sample in s, or its number from 1 where there is no time base."""
    counts = np.arange(0 if channel.values is None else len(channel.values))
    return channel.start + counts / channel.sample_rate if channel.sample_rate else counts + 1


def _figures(channel: Channel) -> Data:
    values, rate = channel.values, channel.sample_rate
    figures: Data = {"name": channel.name, "unit": channel.unit, "sample_rate": rate}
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


@describes(Record | Inspection)
class RecordView(View[Record | Inspection]):
    def __init__(self, result: Record | Inspection, tr: Translator) -> None:
        super().__init__(result, tr)
        self.channels = _channels(result)
        self.readable = [channel for channel in self.channels if channel.values is not None]

    def topic(self) -> str:
        if isinstance(self.result, Inspection):
            return self.tr("Contents of {file}", file=self.result.file.name)
        return self.tr("Record")

    def findings(self) -> Findings:
        result, readable, tr = self.result, self.readable, self.tr
        facts = []
        if isinstance(result, Inspection):
            formats = {"text": tr("text table"), "workbook": tr("workbook"), "serial log": tr("serial log")}
            kind = formats.get(result.format, result.format)
            facts += [(tr("File"), result.file.name), (tr("Format"), kind)]
            facts += _layout_facts(result.layout | ({"time_column": result.time} if result.time else {}), tr)
        own_rates = len({channel.sample_rate for channel in readable}) > 1
        facts += [] if own_rates else _time_facts(readable[0], tr)
        yield known_facts(*facts)
        if isinstance(result, Inspection):
            yield from _columns(result, tr)
        yield _channel_table(self.channels, own_rates, tr)

    def details(self) -> Details:
        count, tr = min(len(self.readable), _PLOTTED), self.tr
        caption = tr("The recorded values")
        if count < len(self.channels):
            caption = tr("The recorded values of {count} of the channels", count=count)
        size = 6.6, max(3.3, 0.5 + 1.4 * count)
        yield Plot("record", caption, lambda: column(*map(self._panel, self.readable[:count])), size)

    def _panel(self, channel: Channel) -> Panel:
        x = Axis(self.tr("Time"), "s") if channel.sample_rate else Axis(self.tr("Row"))
        curve = Line(_times(channel), np.asarray(channel.values))
        return Panel(x, Axis(self.tr("Value"), channel.unit), [curve], channel.name)

    def data(self) -> Data:
        result = self.result
        if isinstance(result, Record):
            return _figures(self.channels[0])
        return {
            "file": str(result.file),
            **picked(result, "format", "layout"),
            "columns": [dict(zip(("name", "unit", "role"), own, strict=True)) for own in result.columns],
            "time_column": result.time or None,
            "channels": [picked(own, "number", "column") | _figures(own) for own in result.channels],
        }

    def files(self) -> Files:
        """One clean table for each time base among the channels."""
        groups: dict[tuple[float | None, float, int], dict[str, Any]] = {}
        for channel in self.channels:
            if channel.values is not None:
                times = {"time (s)": _times(channel)} if channel.sample_rate else {}
                columns = groups.setdefault((channel.sample_rate, channel.start, len(channel.values)), times)
                name, unit = channel.name or "value", f" ({channel.unit})" if channel.unit else ""
                heading = f"{name} {channel.number}{unit}" if name + unit in columns else name + unit
                columns[heading] = channel.values
        return {f"record-{n}" if n > 1 else "record": columns for n, columns in enumerate(groups.values(), 1)}


@tabulates(Record)
def _sample_columns(record: Record) -> Columns:
    return {"time": record.times, record.name or "value": record.values}


@tabulates(FileTable)
def _number_columns(table: FileTable) -> Columns:
    """The columns that hold numbers. A gap is NaN, as pandas has it."""
    columns, names = sheet_of(table).columns, table.names
    rows = max(len(own.values) for own in columns)
    keys = (name if names.count(name) == 1 else f"{name} {at}" for at, name in enumerate(names, 1))
    padded = (np.r_[own.values, np.full(rows - len(own.values), np.nan)] for own in columns)
    return {key: values for key, values in zip(keys, padded, strict=True) if np.isfinite(values).any()}
