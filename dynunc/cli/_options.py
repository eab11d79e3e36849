"""The flags that commands share, in groups. A command takes a group as one argument."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from dynunc._errors import DynuncError, quoted


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


Model = Annotated[str | None, option("NAME|FILE", "A catalogue model or a model file.")]
Noise = Annotated[str | None, option("U", "The record's standard deviation; by default estimated.")]


class Flags:
    @property
    def given(self) -> dict[str, Any]:
        """Those that the user gave, by the names that Python and study files have for them."""
        return {key: value for key, value in vars(self).items() if value is not None and value is not False}


@dataclass(frozen=True)
class ChannelFlags(Flags):
    """Which samples of a file make a record."""

    channel: Annotated[list[str] | None, option("NAME|N", "The record's channel.")] = None
    sample_rate: Annotated[str | None, option("RATE", 'For a record with no time base: "10 MHz".')] = None
    time_column: Annotated[str | None, option("NAME|N", "The column of times; 0 for none.")] = None
    time_unit: Annotated[str | None, option("UNIT", "That column's unit, if the file omits it.")] = None
    resample: Annotated[
        bool, typer.Option("--resample", help="Put uneven samples on an even grid, and fill short gaps.")
    ] = False
    crop: Annotated[
        tuple[str, str] | None, option("FROM TO", 'Keep only these times of the record: "2 ms" end.')
    ] = None

    @property
    def given(self) -> dict[str, Any]:
        if self.channel and len(self.channel) > 1:
            raise DynuncError(
                "`--channel` takes one channel. For several, run the command for each, or list them in a "
                "study, as in [channels.x]."
            )
        return super().given | ({"channel": self.channel[0]} if self.channel else {})


@dataclass(frozen=True)
class LayoutFlags(Flags):
    """How any table is laid out."""

    skip: Annotated[int | None, option("N", "Pass over this many lines at the top.")] = None
    lines: Annotated[tuple[str, str] | None, option("FIRST LAST", "The lines of the values: 5 end.")] = None
    separator: Annotated[str | None, option("MARK", "Between cells: , ; | tab or space.")] = None
    decimal: Annotated[str | None, option("MARK", "The decimal mark: a point or a comma.")] = None
    wrapped: Annotated[
        bool | None,
        typer.Option(
            "--wrapped/--no-wrapped",
            help="Whether the values are one series, several to a line.",
            show_default=False,
        ),
    ] = None
    sheet: Annotated[str | None, option("NAME|N", "The sheet of a workbook.")] = None
    encoding: Annotated[str | None, option("NAME", "Of a text file, such as cp1251.")] = None

    @property
    def given(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class TableFlags(Flags):
    """How a calibration table is read."""

    column: Annotated[
        list[str] | None, option("ROLE=NAME|N", "A column of the table: u_phase=5. Repeatable.")
    ] = None
    phase_unit: Annotated[str | None, option("deg|rad", "Needed unless the table's heading states it.")] = (
        None
    )
    frequency_unit: Annotated[
        str | None, option("UNIT", "Of the table's frequencies; else its heading's, or Hz.")
    ] = None
    magnitude_unit: Annotated[
        str | None, option("UNIT", "Of the table's magnitudes, such as dB, if its heading omits it.")
    ] = None
    frequency_range: Annotated[
        tuple[str, str] | None, option("LOW HIGH", "Use only these rows of the table.")
    ] = None
    u_magnitude: Annotated[str | None, option("U", 'For a table without that column: "0.5 %".')] = None
    u_phase: Annotated[str | None, option("U", 'For a table without that column: "0.25 deg".')] = None
    k: Annotated[
        float | None,
        typer.Option("--k", metavar="K", help="The table's coverage factor; by default the file's."),
    ] = None
    u_common: Annotated[str | None, option("U", 'Of the gain, shared by all rows of the table: "0.5 %".')] = (
        None
    )

    @property
    def given(self) -> dict[str, Any]:
        found = super().given
        if columns := assignments("--column", found.pop("column", None)):
            found["columns"] = columns
        return found


@dataclass(frozen=True)
class OutputFlags(Flags):
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write the report, figures and CSV here.")
    ] = None
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False
    lang: Annotated[str, typer.Option("--lang", metavar="en|uk", help="The language of the output.")] = "en"
    format: Annotated[
        str, typer.Option("--format", metavar="html|docx|both", help="The report's format.")
    ] = "html"

    def __post_init__(self) -> None:
        from dynunc.cli._output import check_options

        check_options(lang=self.lang, format=self.format, out=self.out)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as Typer wants it, with each group of flags spelt out in its place."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}
    flat = []
    for parameter in parameters:
        own = (
            inspect.signature(groups[parameter.name]).parameters.values()
            if parameter.name in groups
            else [parameter]
        )
        flat += [each.replace(kind=each.KEYWORD_ONLY) for each in own]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        grouped = {key: group(*(given.pop(f.name) for f in fields(group))) for key, group in groups.items()}
        command(**given, **grouped)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


def assignments(flag: str, given: list[str] | None) -> dict[str, str]:
    """The NAME=VALUE texts of a repeated option, by name."""
    found = {}
    for item in given or []:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value or name in found:
            raise DynuncError(
                "{flag} {item}: write NAME=VALUE, and each name once.", flag=flag, item=quoted(item)
            )
        found[name] = value
    return found


def refuse_any(options: Mapping[str, object], owner: str) -> None:
    """An option that would have no effect is a mistake."""
    for key, value in options.items():
        if value is not None:
            flag = key.replace("_", "-").replace("columns", "column")
            raise DynuncError(
                "--{flag} goes with {owner}. Leave it out, or change that.", flag=flag, owner=owner
            )
