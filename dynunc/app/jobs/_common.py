"""What the jobs of all pages share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from itertools import count
from typing import Any, Literal, TypeVar

from dynunc._schema import Folder
from dynunc.app._pieces import Download, Piece
from dynunc.app._uploads import Uploads, UploadsOnly
from dynunc.app._workers import Reply
from dynunc.app.jobs._figures import pieces_of
from dynunc.report import plotting, rendered
from dynunc.report.document import Block, Plot, Translator
from dynunc.report.views import as_json, document
from dynunc.report.writers import json_text
from dynunc.study import run_file

Format = Literal["html", "docx", "json"]
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Context:
    """Whom a job works for."""

    uploads: Uploads
    tr: Translator

    @property
    def folder(self) -> Folder:
        return UploadsOnly(self.uploads.folder / ".study")

    def __repr__(self) -> str:
        """It changes with any upload, so that no answer is `remembered` past that."""
        return f"Context({self.uploads}, {self.uploads.stamp}, {self.tr})"


def remembered(most: int) -> Callable[[Function], Function]:
    """Keeps a function's `most` latest answers by the text of its arguments, since tables have no hash."""

    def decorate(function: Any) -> Any:
        answers: dict[str, object] = {}

        @wraps(function)
        def recall(*arguments: object) -> object:
            key = repr(arguments)
            answers[key] = answers.pop(key) if key in answers else function(*arguments)
            if len(answers) > most:
                del answers[next(iter(answers))]
            return answers[key]

        return recall

    return decorate


def run_text(study: str, context: Context, reply: Reply | None = None) -> object:
    """The result of a study file with this text, as `dynunc run` gets it, among the uploaded files."""
    tr = context.tr

    def advance(done: int, total: int) -> None:
        if reply and done * 100 // total != (done - 1) * 100 // total:
            reply.progress(tr("Calculating"), done / total)

    with context.uploads.as_file(study) as path:
        return run_file(UploadsOnly(path), None, advance)


def report_pieces(result: object, tr: Translator, reply: Reply) -> list[Piece]:
    """The whole report of `result`."""
    blocks, done = document(result, tr).blocks, count()
    total = sum(isinstance(block, Plot) for block in blocks)
    return pieces_of(blocks, tr, lambda: reply.progress(tr("Drawing"), next(done) / total))


def send_report(
    result: object, stem: str, format: Format, tr: Translator, reply: Reply, more: Sequence[Block] = ()
) -> None:
    """Hand over the file that `--out` would write, with `more` at the end of a document."""
    if format == "json":
        content = (json_text(as_json(result)) + "\n").encode()
    else:
        whole = document(result, tr)
        whole = replace(whole, blocks=[*whole.blocks, *more])
        drawn: dict[Plot, bytes] = {}
        plots = [block for block in whole.blocks if isinstance(block, Plot)]
        for done, plot in enumerate(plots):
            reply.progress(tr("Drawing"), done / (len(plots) + 1))
            drawn[plot] = plotting.picture(plot, tr)
        reply.progress(tr("Writing the report"), len(plots) / (len(plots) + 1))
        content = rendered(whole, drawn, format)
    reply.show("download", Download(f"{stem}.{format}", content))
