"""The `dynunc` program: its commands, and how a refusal ends it."""

import atexit
import gc
import os
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import click

from dynunc._errors import DynuncError, behind, places_of, suggestion
from dynunc._notes import Note, Option, from_library, joined
from dynunc.cli._command import Command, Translated, row_of
from dynunc.cli._commands import app, compare, inspect, models, new, run
from dynunc.cli._course import course
from dynunc.cli._flags import LANGUAGE, flag
from dynunc.cli._identify import identify
from dynunc.cli._output import say
from dynunc.cli._restore import restore

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
"""Searching the libraries' objects for garbage, as they load and at the end, costs 8 % of a short run."""
_FLAGS: list[Any] = [flag("--version", "Show the version."), LANGUAGE]
COMMANDS = {
    str(own.name): own for own in (run, new, models, course, inspect, identify, restore, compare, app)
}


class Program(Translated, click.Group):
    """Uncertainty of dynamic measurements: from a sensor's equation to a GUM budget.

    "dynunc COMMAND --help" lists the flags of a command.
    """

    examples = ("new study.toml", "run study.toml --out out")

    def sections(self, context: click.Context) -> Mapping[str, Iterable[tuple[str, str]]]:
        return {
            "Commands": [(name, own.paragraphs()[0]) for name, own in COMMANDS.items()],
            "Flags": [row_of(own, context) for own in _FLAGS],
        }


@click.group(cls=Program, help=Program.__doc__, params=_FLAGS, commands=COMMANDS, invoke_without_command=True)
@click.pass_context
def program(context: click.Context, version: bool | None, lang: str | None) -> None:
    if version:
        from importlib import metadata

        print(f"dynunc {metadata.version('dynunc')}")
        context.exit()
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: list[str] | None = None) -> None:
    """Run the program and exit: with 2 and a message, never a traceback, if the input is refused."""
    if arguments is None:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    if sys.stdout is None:
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    typed = sys.argv[1:] if arguments is None else arguments
    # The help and the parser's own refusals come before any flag has been parsed.
    asked = {"lang": own for own in re.findall(r"(?:^|\0)--lang[=\0](en|uk)(?![^\0])", "\0".join(typed))}  # noqa: B035
    try:
        # On Windows, click spreads even a quoted pattern, and would lose the order of the shots.
        options: Any = {"windows_expand_args": "--files" not in typed, "help_option_names": ["-h", "--help"]}
        program.main(arguments, "dynunc", standalone_mode=False, obj=asked, **options)
        sys.exit(0)
    except click.Abort:
        sys.exit(130)
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "dynunc"
        cause = _parser_fault(error)
        problems: Iterable[Note] = [Note('{cause} See "{command} --help".', cause=cause, command=path)]
    except DynuncError as error:
        problems = error.args
    _print_refusal(problems, typed, asked.get("lang", "en"))
    sys.exit(2)


def _parser_fault(error: click.UsageError) -> Note:
    if isinstance(error, click.NoSuchOption | click.NoSuchCommand):
        typed = error.option_name if isinstance(error, click.NoSuchOption) else error.command_name
        return joined("", [from_library(error.message), suggestion(typed, error.possibilities or ())])
    return from_library(error.format_message())


def _print_refusal(problems: Iterable[Note], typed: list[str], language: str) -> None:
    """An option goes by its flag, if the `typed` command has one and the problem is not in a file of keys."""
    from dynunc.report.document import Translator

    command: Command | None = next((COMMANDS[word] for word in typed if word in COMMANDS), None)
    for places, cause in map(places_of, problems):
        is_keyed = any(place.lower().endswith(".toml") for place in places)
        name_of: Any = Option.as_key if is_keyed else command and command.spelling
        # These are the tables of the study that the command made of its flags.
        while command is restore and places and places[0] in ("restore", "transducer", "table", "budget"):
            del places[0]
        if name_of and places and places[0] not in typed:  # a file may be called as an option is
            places[0] = name_of(Option(places[0].removeprefix("transducer.table."))) or places[0]
        line = Translator(language, name_of).refusal(Note("Error: {cause}", cause=behind(places, cause)))
        say(line, stream=sys.stderr)
