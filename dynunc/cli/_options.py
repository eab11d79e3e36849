"""The options that the commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dynunc._errors import DynuncError, quoted


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


Channel = Annotated[str | None, option("NAME|N", "The record's channel.")]
SampleRate = Annotated[str | None, option("RATE", 'For a record with no time base: "10 MHz".')]
TimeColumn = Annotated[str | None, option("NAME|N", "The column of times; 0 for none.")]
TimeUnit = Annotated[str | None, option("UNIT", "That column's unit, if the file omits it.")]
Skip = Annotated[int | None, option("N", "Pass over this many lines at the top.")]
Separator = Annotated[str | None, option("MARK", "Between cells: , ; | tab or space.")]
Decimal = Annotated[str | None, option("MARK", "The decimal mark: a point or a comma.")]
Sheet = Annotated[str | None, option("NAME|N", "The sheet of a workbook.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the report, figures and CSV here.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Lang = Annotated[str, typer.Option("--lang", metavar="en|uk", help="The language of the output.")]
Format = Annotated[str, typer.Option("--format", metavar="html|docx|both", help="The report's format.")]


def assignments(flag: str, given: list[str] | None) -> dict[str, str]:
    """The NAME=VALUE texts of a repeated option, by name."""
    found = {}
    for item in given or []:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value or name in found:
            raise DynuncError(f"{flag} {quoted(item)}: write NAME=VALUE, and each name once.")
        found[name] = value
    return found
