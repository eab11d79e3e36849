"""How every command hands over its result and shows its progress."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from dynunc._errors import DynuncError, check_choice
from dynunc._files import PathLike
from dynunc.cli._clock import stop_clock
from dynunc.report.document import Translator
from dynunc.report.views import as_json, document, summary, tables
from dynunc.report.writers import encodable

_FORMATS = {"html": ("html",), "docx": ("docx",), "both": ("html", "docx")}
_PROGRESS_LINES = 4


def check_options(*, lang: str, format: str, out: PathLike | None = None) -> None:
    """Refuse what `deliver` would, so that a command can do so before a long computation."""
    Translator(lang)
    check_choice("format", format, _FORMATS)
    if out is not None and Path(out).is_file():
        raise DynuncError("this is a file. Give `--out` a folder.", place=out)
    if out is not None and Path(out).suffix.lower() in (".docx", ".html") and not Path(out).is_dir():
        raise DynuncError(
            "`--out` names a folder, which gets the report. Choose Word with `--format` docx.", place=out
        )


def deliver(
    result: object,
    *,
    out: PathLike | None,
    json: bool,
    lang: str,
    format: str,
    inputs: Iterable[PathLike] = (),
    extra: Mapping[str, bytes] | None = None,
) -> None:
    """Write `result`'s files and `extra` into the folder `out`, then print its summary or its JSON.

    None of `inputs` is overwritten. The `extra` files, such as a model, outlast a later result in `out`.
    """
    from dynunc.report.writers import json_text

    check_options(lang=lang, format=format, out=out)
    tr, lines = Translator(lang), list[str]()
    text = json_text(as_json(result)) + "\n" if json or out is not None else ""
    if out is not None:
        from dynunc._writing import write_folder

        files = _files(result, tr, format, {"results.json": text.encode(), **(extra or {})})
        reports = [f"report.{kind}" for kind in _FORMATS["both"]]
        kept = write_folder(Path(out), files, inputs=map(Path, inputs), lasting=extra or (), reserved=reports)
        if not json:
            lines += ["", tr("Written to {folder}: {files}", folder=str(out), files=", ".join(files))]
        lines += [
            tr("{file} was not as dynunc wrote it, so it is kept as {name}.", file=str(old), name=new.name)
            for old, new in kept.items()
        ]
    shown = [] if json else summary(result, tr)
    stop_clock()
    if json:
        sys.stdout.write(text)
    else:
        from dynunc.report.writers import show

        show(shown, tr)
    stream = sys.stderr if json else sys.stdout
    for line in lines:
        print(encodable(line, stream.encoding or "utf-8"), file=stream)


def _files(result: object, tr: Translator, format: str, given: Mapping[str, bytes]) -> dict[str, bytes]:
    from dynunc.report import rendered
    from dynunc.report.plotting import pictures
    from dynunc.report.writers import csv_bytes

    whole = document(result, tr)
    drawn = pictures(whole)
    sheets = {stem: csv_bytes(columns, tr.language) for stem, columns in tables(result).items()}
    files = {f"report.{kind}": rendered(whole, drawn, kind) for kind in _FORMATS[format]}
    for plot, picture in drawn.items():
        files[_free_name(plot.name, "png", [*files, *given])] = picture
    for stem, sheet in sheets.items():
        files[_free_name(stem, "csv", [*files, *given])] = sheet
    return files | dict(given)


def _free_name(stem: str, suffix: str, taken: Iterable[str]) -> str:
    """A file name that stays in its folder and is new there on any system; a stem may hold a user's text."""
    safe = re.sub(r"[^\w-]+", "_", stem)[:60]
    if re.fullmatch(r"(?i)|con|prn|aux|nul|(com|lpt)\d", safe):
        safe += "_"
    used = {name.casefold() for name in taken}
    names = (f"{safe}{f'-{n}' if n > 1 else ''}.{suffix}" for n in range(1, len(used) + 2))
    return next(name for name in names if name.casefold() not in used)


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[], None]]:
    """Show progress on standard error. Call what it gives once after each of `total` steps."""
    stop_clock()
    label = encodable(description, sys.stderr.encoding or "utf-8")
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

        title = TextColumn("{task.description}", markup=False)
        columns = (title, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=total)
            yield lambda: bar.advance(task)
        return
    done = 0
    milestones = {-(-total * part // _PROGRESS_LINES) for part in range(1, _PROGRESS_LINES + 1)}

    def advance() -> None:
        nonlocal done
        done += 1
        if done in milestones:
            print(f"{label}: {done}/{total}", file=sys.stderr, flush=True)

    yield advance
