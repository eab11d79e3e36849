"""The options that the commands share."""

from pathlib import Path
from typing import Annotated

import typer

Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the report, figures and CSV here.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Lang = Annotated[str, typer.Option("--lang", metavar="en|uk", help="The language of the output.")]
Format = Annotated[str, typer.Option("--format", metavar="html|docx|both", help="The report's format.")]
