"""How every command hands over its result."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from dynunc._errors import DynuncError, check_choice, reason_of
from dynunc._files import PathLike
from dynunc.cli._progress import stop_clock
from dynunc.report import document, plotting, views, writers

FORMATS = {"html": ("html",), "docx": ("docx",), "both": ("html", "docx")}


def translator_of(given: Mapping[str, Any]) -> "document.Translator":
    return document.Translator(given.get("lang", "en"))


def check_options(given: Mapping[str, Any]) -> None:
    """Refuse before a long computation what `deliver` could not do."""
    translator_of(given)
    check_choice("format", given.get("format", "html"), FORMATS)
    out = Path(given.get("out", ""))
    if out.is_file():
        raise DynuncError("this is a file. Give `--out` a folder.", place=out)
    if out.suffix.lower() in (".docx", ".html") and not out.is_dir():
        raise DynuncError(
            "`--out` names a folder, which gets the report. Choose Word with `--format` docx.", place=out
        )


def say(*lines: str, stream: TextIO | None = None) -> None:
    """Print with stand-ins for the letters that the console's code page lacks."""
    stream = stream or sys.stdout
    for line in lines:
        print(writers.encodable(line, stream.encoding or "utf-8"), file=stream)


def deliver(
    result: object, given: Mapping[str, Any], inputs: Iterable[PathLike] = (), extra: Mapping[str, bytes] = {}
) -> None:
    """Write `result`'s files and `extra` into the folder `out`, then print its summary or its JSON.

    None of `inputs` is overwritten. The `extra` files, such as a model, outlast a later result in `out`.
    A warning on the terminal names an option as `given["name_of"]` spells it.
    """
    tr, out, is_json, lines = translator_of(given), given.get("out"), "json" in given, list[str]()
    text = writers.json_text(views.as_json(result)) + "\n" if is_json or out else ""
    if out:
        from dynunc._writing import write_folder

        files = _files(result, tr, given.get("format", "html"), {"results.json": text.encode(), **extra})
        reports = [f"report.{kind}" for kind in FORMATS["both"]]
        kept = write_folder(out, files, inputs=map(Path, inputs), lasting=extra, reserved=reports)
        if not is_json:
            lines += ["", tr("Written to {folder}: {files}", folder=str(out), files=", ".join(files))]
        lines += [
            tr("{file} was not as dynunc wrote it, so it is kept as {name}.", file=str(old), name=new.name)
            for old, new in kept.items()
        ]
    shown = [] if is_json else views.summary(result, document.Translator(tr.language, given.get("name_of")))
    stop_clock()
    if is_json:
        sys.stdout.write(text)
    else:
        writers.show(shown, tr)
    say(*lines, stream=sys.stderr if is_json else sys.stdout)


def _files(
    result: object, tr: "document.Translator", format: str, given: Mapping[str, bytes]
) -> dict[str, bytes]:
    from dynunc.report import rendered

    whole = views.document(result, tr)
    drawn = plotting.pictures(whole)
    files = {f"report.{kind}": rendered(whole, drawn, kind) for kind in FORMATS[format]}
    for plot, picture in drawn.items():
        files[_free_name(plot.name, "png", [*files, *given])] = picture
    for stem, columns in views.tables(result).items():
        files[_free_name(stem, "csv", [*files, *given])] = writers.csv_bytes(columns, tr.language)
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
def faults_refused() -> Iterator[None]:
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
