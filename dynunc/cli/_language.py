"""The help and the refusals in the language that `--lang` asks for."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from dynunc._errors import behind, places_of
from dynunc._notes import Note, Option, from_library
from dynunc.report.document import LANGUAGES, Translator
from dynunc.report.writers import encodable

_HEADINGS = ("Usage:", "Arguments:", "Options:", "Commands:", "[required]", "[default:")


def language_of(arguments: list[str]) -> str:
    """The language that the last `--lang` names; English if that is none that there is."""
    named = re.findall(r"(?:^|\0)--lang[=\0]([^\0]*)", "\0".join(arguments))
    return named[-1] if named and named[-1] in LANGUAGES else "en"


def placed_language(program: Any, arguments: list[str]) -> list[str] | None:
    """`arguments` with `--lang` moved, if it stands before the command or the command has no such option."""
    language, rest = language_of(arguments), list(arguments)
    for typed in (["--lang", language], [f"--lang={language}"]):
        for at in reversed(range(len(rest))):
            if rest[at : at + len(typed)] == typed:
                del rest[at : at + len(typed)]
    command = program.commands.get(rest[0]) if rest else None
    if not (command and any("--lang" in parameter.opts for parameter in command.params)):
        return rest or ["--help"]
    return None if rest[0] == arguments[0] else [rest[0], "--lang", language, *rest[1:]]


def helped(program: Any) -> Iterator[Any]:
    """The program, its commands, and the parameters of each."""
    for command in (program, *program.commands.values()):
        yield from (command, *command.params)


def translate_help(program: Any, language: str) -> None:
    tr = Translator(language)

    def with_headings(english: Callable[[Any], str]) -> Callable[[Any], str]:
        def translated(context: Any) -> str:
            if option := context.command.get_help_option(context):
                option.help = tr(option.help)
            text = english(context)
            for heading in _HEADINGS:
                text = text.replace(heading, tr(heading))
            return "\n".join(encodable(line, sys.stdout.encoding or "utf-8") for line in text.split("\n"))

        return translated

    for holder in helped(program):
        paragraphs = (" ".join(text.split()) for text in (holder.help or "").split("\n\n"))
        holder.help = "\n\n".join(map(tr, paragraphs))
        if hasattr(holder, "get_help"):
            holder.get_help, holder.get_usage = (
                with_headings(holder.get_help),
                with_headings(holder.get_usage),
            )


def refusal_lines(problems: Iterable[Note], program: Any, typed: list[str]) -> list[str]:
    """An option goes by its flag, if the `typed` command has one and the problem is not in a file of keys."""
    command = next((program.commands[word] for word in typed if word in program.commands), None)
    language = language_of(typed)
    flags = {flag for own in getattr(command, "params", ()) for flag in (*own.opts, *own.secondary_opts)}

    def as_flag(option: Option) -> str | None:
        name, value = option.key.replace("_", "-"), option.value or "true"
        flag = f"--no-{name}" if value.lower() == "false" else f"--{name}"
        if flag not in flags:
            return None
        if value.lower() in ("true", "false"):
            return flag
        return f"{flag} {value[1:-1].replace(', ', ' ') if value.startswith('[') else value}"

    lines = []
    for problem in problems:
        places, cause = places_of(problem)
        name_of = Option.as_key if any(place.lower().endswith(".toml") for place in places) else as_flag
        if command and places[:1] == [command.name]:
            del places[0]  # the table of the study that the command made of its flags
        if places and places[0] not in typed:  # a file may be called as an option is
            places[0] = name_of(Option(places[0])) or places[0]
        lines.append(
            Translator(language, name_of).refusal(Note("Error: {cause}", cause=behind(places, cause)))
        )
    return lines


def parser_lines(shown: str, language: str) -> list[str]:
    """What the parser of the command line has `shown` for a fault that it found."""
    tr, lines = Translator(language), []
    for line in shown.splitlines():
        cause = from_library(line.removeprefix("Error: "))
        if line.startswith("Error: "):
            cause = Note("Error: {cause}", cause=cause)
        lines.append(tr.note(cause))
    return lines


def print_refusal(lines: list[str]) -> None:
    for line in lines:
        print(encodable(line, sys.stderr.encoding or "utf-8"), file=sys.stderr)
