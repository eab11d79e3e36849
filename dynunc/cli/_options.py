"""The options that the commands share."""

from pathlib import Path
from typing import Annotated

import typer

from dynunc._errors import DynuncError, quoted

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
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or name in found:
            raise DynuncError(f"{flag} {quoted(item)}: write NAME=VALUE, and each name once.")
        found[name] = value
    return found
