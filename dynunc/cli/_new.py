"""`dynunc new`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from dynunc._errors import DynuncError, check_choice

KINDS = ("dynamic", "budget", "compare")


def new(
    file: Annotated[Path, typer.Argument(help="The study file to create.")] = Path("study.toml"),
    kind: Annotated[str, typer.Option(metavar="|".join(KINDS), help="What the study does.")] = "dynamic",
    lang: Annotated[str, typer.Option(metavar="en|uk", help="The language of the output.")] = "en",
) -> None:
    """Write a commented starter study."""
    from dynunc._writing import write_files
    from dynunc.report.document import Translator
    from dynunc.report.writers import encodable

    tr = Translator(lang)
    starter = Path(__file__).parent / "starters" / f"{check_choice('kind', kind, KINDS)}.toml"
    if os.path.lexists(file):
        raise DynuncError("this exists already. Choose another name.", place=file)
    write_files({file: starter.read_bytes()})
    name = f'"{file}"' if " " in str(file) else file
    command = f"dynunc {'compare' if kind == 'compare' else 'run'} {name} --out out"
    if lang != "en":
        command += f" --lang {lang}"
    message = tr("Wrote {file}. Edit it, then: {command}", file=str(file), command=command)
    print(encodable(message, sys.stdout.encoding or "utf-8"))
