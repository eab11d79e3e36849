"""A command of the program: its help, in groups and in the user's language, and how it is run."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import click

from dynunc._errors import DynuncError
from dynunc._notes import Option
from dynunc.cli._flags import Flags, Given
from dynunc.cli._output import check_options, faults_refused, translator_of
from dynunc.cli._progress import clock
from dynunc.report import writers


class Translated(click.Command):
    """Each paragraph of its docstring and each help text is a key of the catalogue of messages.

    The context's object has the `lang` that was asked for, if any.
    """

    examples: tuple[str, ...] = ()

    def paragraphs(self) -> list[str]:
        return [" ".join(text.split()) for text in inspect.cleandoc(self.help or "").split("\n\n")]

    def sections(self, context: click.Context) -> Mapping[str, Iterable[tuple[str, str]]]:
        """The rows of the help under each of its headings."""
        raise NotImplementedError

    def format_usage(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        tr, pieces = translator_of(ctx.obj), " ".join(self.collect_usage_pieces(ctx))
        formatter.write_usage(ctx.command_path, pieces, tr("Usage:") + " ")

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        tr = translator_of(ctx.obj)
        self.format_usage(ctx, formatter)
        with formatter.indentation():
            for paragraph in self.paragraphs():
                formatter.write_paragraph()
                formatter.write_text(tr(paragraph))
        if self.examples:
            with formatter.section(tr("For example")):
                formatter.write("".join(f"  {ctx.command_path} {own}\n" for own in self.examples))
        for heading, rows in self.sections(ctx).items():
            with formatter.section(tr(heading)):
                formatter.write_dl([(spelling, tr(text)) for spelling, text in rows], col_max=26)

    def get_help(self, ctx: click.Context) -> str:
        lines = super().get_help(ctx).split("\n")
        return "\n".join(writers.encodable(line, sys.stdout.encoding or "utf-8") for line in lines)


class Command(Translated):
    """`groups` has the flags under their headings, with the usual ones first."""

    def __init__(
        self,
        run: Callable[[Given], None],
        argument: click.Argument | None,
        groups: Mapping[str, Flags],
        examples: tuple[str, ...] = (),
    ) -> None:
        # A usual flag is shown in the first group alone.
        self.groups, self.run, self.examples, flags = dict[str, Flags](), run, examples, Flags()
        for heading, group in groups.items():
            self.groups[heading] = [own for own in group if own not in flags]
            flags += self.groups[heading]
        super().__init__(run.__name__, params=[*filter(None, [argument]), *flags], help=run.__doc__)

    def sections(self, context: click.Context) -> Mapping[str, Iterable[tuple[str, str]]]:
        return {heading: [row_of(own, context) for own in group] for heading, group in self.groups.items()}

    def spelling(self, option: Option) -> str | None:
        """An option that a message names, as it is typed here; None if the command has no such flag."""
        name, value = option.key.replace("_", "-"), option.value or "true"
        flag = f"--no-{name}" if value.lower() == "false" else f"--{name}"
        if not any(flag in (*own.opts, *own.secondary_opts) for own in self.params):
            return None
        if value.lower() in ("true", "false"):
            return flag
        return f"{flag} {value[1:-1].replace(', ', ' ') if value.startswith('[') else value}"

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Of a flag that is given twice, click would keep the last value without a word.
        typed = [word.partition("=")[0] for word in args]
        for own in chain(*self.groups.values()):
            if not own.multiple and typed.count(own.opts[0]) > 1:
                raise DynuncError("{flag} is given twice. Keep one.", flag=own.opts[0])
        # A shell may have spread a pattern into several files.
        ctx.allow_extra_args = "--files" in args
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        values = {name: list(own) if isinstance(own, tuple) else own for name, own in ctx.params.items()}
        given = Given(ctx.obj | {name: own for name, own in values.items() if own not in (None, [])})
        given.get("files", []).extend(ctx.args)
        if Path(str(given.get("study", given.get("file")))).suffix.lower() != ".toml":
            given["name_of"] = self.spelling
        check_options(given)
        # click would end the program without a word if a command met a closed pipe.
        with faults_refused(), clock(ctx.command_path, is_shown="out" in ctx.params):
            self.run(given)


def row_of(option: click.Option, context: click.Context) -> tuple[str, str]:
    return (option.get_help_record(context) or [""])[0], option.help or ""


def command(
    argument: click.Argument | None, groups: Mapping[str, Flags], *examples: str
) -> Callable[[Callable[[Given], Any]], Command]:
    """Makes a command of a function, which gives it its name and the text of its help."""
    return lambda run: Command(run, argument, groups, examples)
