"""The one description of a result, and how each output is made of it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import singledispatch
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from typing import Any, Generic, TypeVar

from dynunc._display import Columns, Displayed
from dynunc._errors import DynuncError
from dynunc.gum.core import Quantity
from dynunc.gum.propagation import Budget
from dynunc.report.document import Block, Document, Facts, Heading, Notice, Paragraph, Plot, Translator

Result = TypeVar("Result")


@dataclass(frozen=True)
class Brief:
    """Findings that a report leaves out, because its details give them in full."""

    blocks: Iterable[Block]


Findings = Iterator[Block | Brief]
Details = Iterator[Block]
Data = dict[str, Any]
Files = Mapping[str, Columns]


class View(Generic[Result]):
    """What there is to say of a result. Each part is computed only for an output that needs it.

    A subclass is registered for the result's class with `@describes`, and gives the parts that it has.
    """

    def __init__(self, result: Result, tr: Translator) -> None:
        self.result, self.tr = result, tr

    def title(self) -> str:
        """The user's own, if there is one."""
        return getattr(self.result, "title", "")

    def topic(self) -> str:
        """The title of a report to which the user gave none."""
        raise NotImplementedError

    def warnings(self) -> Iterable[str]:
        return getattr(self.result, "warnings", ())

    def findings(self) -> Findings:
        """What the terminal prints, and what a report opens with."""
        yield from ()

    def details(self) -> Details:
        """The rest of the report."""
        yield from ()

    def data(self) -> Data:
        """The JSON object, without the warnings. By default it has the result's public fields."""
        return public_fields(self.result)

    def files(self) -> Files:
        """The CSV files by stem, each a mapping from a heading to its column."""
        return {}

    def plots(self) -> list[Plot]:
        """The plots that `plot` offers by name."""
        return [block for block in self.document().blocks if isinstance(block, Plot)]

    def overview(self) -> list[Plot]:
        """The plots that `plot` shows together when it is given no name, under the `headline`."""
        return self.plots()[:1]

    def headline(self) -> str:
        return ""

    def summary(self) -> list[Block]:
        blocks: list[Block] = [Heading(self.title())] if self.title() else []
        for own in self.findings():
            blocks += own.blocks if isinstance(own, Brief) else [own]
        return blocks + notices(self.warnings(), self.tr)

    def document(self) -> Document:
        """The whole report. It opens with the statement: the run of paragraphs that holds a strong one."""
        findings = (own for own in self.findings() if not isinstance(own, Brief))
        runs = [list(run) for _, run in groupby(findings, lambda block: isinstance(block, Paragraph))]
        runs.sort(key=lambda run: not any(isinstance(own, Paragraph) and own.strong for own in run))
        opening = [block for run in runs for block in run] + notices(self.warnings(), self.tr)
        heading = [Heading(self.tr("Result"))] if runs else []
        return Document(self.title() or self.topic(), [*heading, *opening, *self.details()], self.tr.language)


def notices(warnings: Iterable[str], tr: Translator) -> list[Block]:
    """The warnings, and apart from them what was assumed."""
    notes = list(warnings)
    assumed = [Paragraph(tr.note(note)) for note in notes if _is_assumption(note)]
    heading = [Heading(tr("Assumptions"), 2)] if assumed else []
    return [*(Notice(tr.note(note), note) for note in notes if not _is_assumption(note)), *heading, *assumed]


def _is_assumption(note: object) -> bool:
    """Whether the note says so, or passes on one that does, as a comparison does for each design."""
    template, inner = getattr(note, "template", ""), getattr(note, "fields", {}).values()
    return template.startswith("Assumed:") or any(map(_is_assumption, inner))


def picked(source: object, *names: str) -> Data:
    """The attributes `names`, as a part of a JSON object."""
    data = {name: as_data(getattr(source, name)) for name in names}
    if "correlations" in data:
        data["correlations"] = [{"between": list(pair), "r": r} for pair, r in data["correlations"].items()]
    return data


def public_fields(result: Any, *but: str) -> Data:
    names = getattr(result, "_fields", None) or [field.name for field in fields(result)]
    return picked(result, *(name for name in names if not name.startswith("_") and name not in but))


def as_data(value: object) -> Any:
    """Each kind of value has one form in JSON, wherever it stands."""
    if isinstance(value, Budget):
        totals = ("name", "value", "u", "dof", "k", "U", "coverage", "unit", "method", "statement")
        return picked(value, *totals, "components", "correlations")
    if isinstance(value, Quantity):
        return picked(value, "value", "u", "unit")
    if is_dataclass(value) or hasattr(value, "_fields"):
        return public_fields(value)
    if isinstance(value, Mapping):
        return {key: as_data(own) for key, own in value.items()}
    return list(map(as_data, value)) if isinstance(value, list | tuple) else value


@singledispatch
def _view(result: object, tr: Translator) -> View[Any]:
    raise DynuncError(
        "a {kind} cannot be shown. Pass a result of a dynunc function.", kind=type(result).__name__
    )


describes: Any = _view.register


@describes(Displayed)
class PlainView(View[Any]):
    """The view of a result that has none of its own: its fields if all are public, or else its repr."""

    def topic(self) -> str:
        return type(self.result).__name__

    def findings(self) -> Findings:
        if is_dataclass(self.result) and not any(own.name.startswith("_") for own in fields(self.result)):
            rows = ((key, own) for key, own in self.data().items() if isinstance(own, str | int | float))
            yield Facts([(key, self.tr.number(x, 6) if isinstance(x, float) else str(x)) for key, x in rows])
        else:
            yield from map(Paragraph, repr(self.result).splitlines())


def load_views(result: object) -> None:
    """Load the views of `result`'s package, and of no other, so that start-up stays quick."""
    path = type(result).__module__.split(".")
    if path[0] == "dynunc" and len(path) > 1 and find_spec(f"{__package__}.{path[1]}"):
        import_module(f"{__package__}.{path[1]}")


def view_of(result: object, tr: Translator) -> View[Any]:
    load_views(result)
    return _view(result, tr)


def summary(result: object, tr: Translator) -> list[Block]:
    """What the command line prints."""
    return view_of(result, tr).summary()


def document(result: object, tr: Translator) -> Document:
    """The whole report."""
    return view_of(result, tr).document()


def as_json(result: object) -> Data:
    """What `--json` prints. NumPy values and non-finite floats are converted later."""
    view = view_of(result, Translator())
    return view.data() | {"warnings": list(view.warnings())}


def tables(result: object) -> Files:
    """The CSV files by stem."""
    return view_of(result, Translator()).files()
