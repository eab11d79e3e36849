"""`dynunc inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dynunc.cli._options import Format, Json, Lang, Out


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


def inspect(
    file: Annotated[Path, typer.Argument(help="A text table, workbook, LVM, TDMS, UFF, WAV or NumPy file.")],
    channel: Annotated[str | None, _option("NAME|N", "Show only this channel.")] = None,
    sample_rate: Annotated[str | None, _option("RATE", 'For a file with no time base: "10 MHz".')] = None,
    time: Annotated[str | None, _option("NAME|N", "The column of times; 0 for none.")] = None,
    time_unit: Annotated[str | None, _option("UNIT", "That column's unit, if the file omits it.")] = None,
    skip: Annotated[int | None, _option("N", "Pass over this many lines at the top.")] = None,
    separator: Annotated[str | None, _option("MARK", "Between cells: , ; | tab or space.")] = None,
    decimal: Annotated[str | None, _option("MARK", "The decimal mark: a point or a comma.")] = None,
    sheet: Annotated[str | None, _option("NAME|N", "The sheet of a workbook.")] = None,
    out: Out = None,
    json: Json = False,
    lang: Lang = "en",
    format: Format = "html",
) -> None:
    """Show what a measurement file holds: its channels, units and time base."""
    from dynunc.cli._output import check_options, deliver
    from dynunc.formula._units import positive
    from dynunc.records._inspection import inspect_sheet
    from dynunc.records._load import load

    check_options(lang=lang, format=format, out=out)
    rate = None if sample_rate is None else positive("--sample-rate", sample_rate, "Hz")
    content = load(file, skip=skip, separator=separator, decimal=decimal, sheet=sheet)
    result = inspect_sheet(file, content, channel, sample_rate=rate, time=time, time_unit=time_unit)
    deliver(result, out=out, json=json, lang=lang, format=format, inputs=[file])
