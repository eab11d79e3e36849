"""The `dynunc` program: its commands, and how a refusal ends it."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Annotated

import typer

from dynunc._errors import DynuncError, reason_of
from dynunc.cli._clock import clock
from dynunc.cli._course import course
from dynunc.cli._identify import identify
from dynunc.cli._inspect import inspect
from dynunc.cli._models import models
from dynunc.cli._new import new
from dynunc.cli._restore import restore
from dynunc.cli._run import compare, run
from dynunc.cli._serve import serve

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_LONG = ("run", "course", "inspect", "identify", "restore", "compare")
"""The commands whose work can last."""

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for _command in (run, new, models, course, inspect, identify, restore, compare):
    app.command()(_command)
app.command("app")(serve)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"dynunc {version('dynunc')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Uncertainty of dynamic measurements: from a sensor's equation to a GUM budget.

    Start with "dynunc new study.toml", then "dynunc run study.toml --out out".
    """


@contextmanager
def _faults_refused() -> Iterator[None]:
    """What the system denies the program becomes a refusal of one line."""
    try:
        yield
        sys.stdout.flush()
    except MemoryError:
        raise DynuncError(
            "there is not enough memory. Close other programs, or ask for fewer samples or points."
        ) from None
    except OSError as error:
        if error.filename is not None:
            raise DynuncError(
                "cannot be used ({reason}).", reason=reason_of(error), place=error.filename
            ) from None
        # Python flushes once more as it ends, and would report the same fault again.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise DynuncError("the output was closed before all of it was printed.") from None
        raise DynuncError("the output cannot be written ({reason}).", reason=reason_of(error)) from None


def main(arguments: list[str] | None = None) -> None:
    """Run the program and exit: with 2 and a message, never a traceback, if the input is refused."""
    if arguments is None:
        # Searching the libraries' objects for garbage, as they load and at the end, is time lost.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    if sys.stdout is None:
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    typed = sys.argv[1:] if arguments is None else arguments
    program, language = typer.main.get_command(app), "en"
    if any(word.startswith("--lang") for word in typed):
        from dynunc.cli._language import language_of, placed_language, translate_help

        language, arguments = language_of(typed), placed_language(program, typed) or arguments
        translate_help(program, language)
    long = next((word for word in typed if word in _LONG), None)
    # The parser would end the program without a word if a command met a closed pipe.
    program.invoke = _faults_refused()(program.invoke)  # type: ignore[method-assign]
    try:
        with _faults_refused(), clock(f"dynunc {long}") if long else nullcontext():
            code = program.main(arguments, prog_name="dynunc", standalone_mode=False)
        sys.exit(code or 0)
    except DynuncError as error:
        from dynunc.cli._language import print_refusal, refusal_lines

        print_refusal(refusal_lines(error.args, program, typed))
    except typer.Abort:
        sys.exit(1)
    except typer.TyperException as error:
        from dynunc.cli._language import parser_lines, print_refusal

        error.show(shown := io.StringIO())  # type: ignore[attr-defined]
        print_refusal(parser_lines(shown.getvalue(), language))
    sys.exit(2)
