"""How a flag is declared, the groups of flags that commands share, and what the user has given."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from dynunc._errors import DynuncError, quoted

Flags = list[click.Option]


def flag(spelling: str, help: str, kind: Any = str) -> click.Option:
    """The `spelling` is as the help shows it, with a word for each value. "..." lets it be repeated.

    >>> flag("--crop FROM TO", "").nargs, flag("--files PATTERN...", "").multiple, flag("--step", "").is_flag
    (2, True, True)
    """
    name, *values = spelling.removesuffix("...").split()
    if not values:
        return click.Option([name], help=help, is_flag=True, default=None)
    is_repeated, shown = spelling.endswith("..."), " ".join(values)
    return click.Option([name], help=help, type=kind, metavar=shown, nargs=len(values), multiple=is_repeated)


MODEL = flag("--model NAME|FILE", "A catalogue model or a model file.")
NOISE = flag("--noise U", "The record's standard deviation; by default estimated.")
CHANNEL = flag("--channel NAME|N...", "The record's channel.")
OUT = flag("--out DIR", "Write the report, figures and CSV here.", Path)
LANGUAGE = flag("--lang en|uk", "The language of the output.")
OUTPUT = [
    OUT,
    flag("--format html|docx|both", "The report's format; by default html."),
    flag("--json", "Print one JSON object and nothing else."),
    LANGUAGE,
]
TIMING = [
    flag("--sample-rate RATE", 'For a record with no time base: "10 MHz".'),
    flag("--time-column NAME|N", "The column of times; 0 for none."),
    flag("--time-unit UNIT", "That column's unit, if the file omits it."),
    flag("--resample", "Put uneven samples on an even grid, and fill short gaps."),
    flag("--crop FROM TO", 'Keep only these times of the record: "2 ms" end.'),
    flag("--scale FACTOR", 'What the values stand for: "0.3 mV/counts", "10 mV/g".'),
]
LAYOUT = [
    flag("--skip N", "Pass over this many lines at the top.", int),
    flag("--lines FIRST LAST", "The lines of the values: 5 end."),
    flag("--separator MARK", "Between cells: , ; | tab or space."),
    flag("--decimal MARK", "The decimal mark: a point or a comma."),
    flag("--wrapped/--no-wrapped", "Whether the values are one series, several to a line."),
    flag("--sheet NAME|N", "The sheet of a workbook."),
    flag("--encoding NAME", "The encoding of a text file, such as cp1251."),
]
TABLE = [
    flag("--column ROLE=NAME|N...", "A column of the table: u_phase=5. Repeatable."),
    flag("--phase-unit deg|rad", "Needed unless the table's heading states it."),
    flag("--frequency-unit UNIT", "The frequencies' unit; by default the heading's, or Hz."),
    flag("--magnitude-unit UNIT", "The magnitudes' unit, such as dB, if the heading omits it."),
    flag("--frequency-range LOW HIGH", "Use only these rows of the table."),
    flag("--u-magnitude U", 'For a table without that column: "0.5 %".'),
    flag("--u-phase U", 'For a table without that column: "0.25 deg".'),
    flag("--k K", "The table's coverage factor; by default the file's.", float),
    flag("--u-common U", 'The uncertainty of the gain that all rows share: "0.5 %".'),
]


class Given(dict[str, Any]):
    """What the user typed, by the names that Python and study files have for it."""

    def of(self, *groups: Flags) -> dict[str, Any]:
        """The values of those flags of the `groups` that were given."""
        return {name: self[name] for name in names_of(*groups) if name in self}

    def one_or_all(self, name: str) -> Any:
        """The value of a flag that may be repeated, or the list of its values if it was."""
        return self[name] if len(self[name]) > 1 else self[name][0]

    def assigned(self, name: str) -> dict[str, str]:
        """The NAME=VALUE texts of a repeated flag, by name."""
        found = {}
        for item in self.get(name, ()):
            key, _, value = (part.strip() for part in item.partition("="))
            if not key or not value or key in found:
                raise DynuncError(
                    "{flag} {item}: write NAME=VALUE, and each name once.",
                    flag=f"--{name}",
                    item=quoted(item),
                )
            found[key] = value
        return found

    def refuse(self, names: Iterable[str], owner: str) -> None:
        """A flag that would have no effect is a mistake. `owner` says what it belongs with."""
        for name in filter(self.__contains__, names):
            raise DynuncError(
                "--{flag} goes with {owner}. Leave it out, or change that.",
                flag=name.replace("_", "-"),
                owner=owner,
            )

    @property
    def reading(self) -> dict[str, Any]:
        """The arguments of `read_record`."""
        if len(channels := self.get("channel", ())) > 1:
            raise DynuncError(
                "`--channel` takes one channel. For several, run the command for each, or list them in a "
                "study, as in [channels.x]."
            )
        return self.of(TIMING, LAYOUT) | ({"channel": channels[0]} if channels else {})

    @property
    def rows(self) -> dict[str, Any]:
        """The arguments that read a calibration table, but for its layout."""
        found = self.of(TABLE)
        if found.pop("column", None):
            found["columns"] = self.assigned("column")
        return found


def names_of(*groups: Flags) -> list[str]:
    return [str(own.name) for group in groups for own in group]
