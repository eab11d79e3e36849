"""Reading a study or a model file."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError, located, quoted
from dynunc._files import PathLike, read_bytes
from dynunc._notes import Note, from_library
from dynunc.records.text._decode import decode

FORMAT = 1
MAX_TOML_BYTES = 2_000_000
# tomllib takes quadratic time over the parts of a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){40}""")
_NUMBER_LIST = re.compile(r"\[([-+\d.eE,\s]++)\]")
_COMMENT = re.compile(r"#.*")


def read_toml(path: PathLike, notes: list[str] | None = None) -> dict[str, Any]:
    """The file's keys, without `format` once that is known to be one that this release reads.

    `notes` gets a warning if a key or a value depends on a code page that was assumed.
    """
    content = read_bytes(path, MAX_TOML_BYTES)
    with located(path):
        text, page = decode(content)
        # Text copied from a page brings no-break spaces, which TOML does not take for blanks.
        text = text.replace("\xa0", " ")
        if _DEEP_KEY.search(text):
            raise DynuncError("a key is nested too deeply.")
        try:
            table = tomllib.loads(text)
        except RecursionError:
            raise DynuncError("the brackets are nested too deeply.") from None
        except ValueError as error:
            fault, _, where = str(error)[:200].removesuffix(")").rpartition(" (")
            cause = Note("{fault} ({where})", fault=from_library(fault), where=from_library(where))
            raise DynuncError(
                "this is not valid TOML: {cause}.{mend}",
                cause=cause if where.startswith("at ") else str(error)[:200],
                mend=_mend(text, str(error)),
            ) from None
        version = table.pop("format", FORMAT)
        if version != FORMAT or isinstance(version, bool):
            raise DynuncError(
                "format = {version} is not known. This release reads format = {format}.",
                version=repr(version)[:20],
                format=FORMAT,
            )
        _refuse_decimal_commas(text)
    # A character written as an escape does not depend on the code page, and a comment is not read.
    texts = json.dumps(table, ensure_ascii=False, default=str).split('"') if page.startswith("cp") else []
    example = next((own for own in texts if any(c in text for c in own if not c.isascii())), "")
    if example and notes is not None:
        note = Note(
            "{file} is not in UTF-8 and was read as {page}, which gives {text}. "
            "If that is not what you wrote, save the file as UTF-8.",
            file=Path(path).name,
            page=page.upper().replace("CP125", "Windows-125"),
            text=quoted(example),
        )
        notes.append(note)
    return table


def _refuse_decimal_commas(text: str) -> None:
    """In [5,1, 5,3] the spaces show which commas were meant to part the numbers."""
    for found in _NUMBER_LIST.findall(_COMMENT.sub("", text)):
        items = re.split(r",\s+", found.strip().rstrip(","))
        pairs = [item for item in items if "," in item]
        if len(items) > 1 and pairs and all(re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", p) for p in pairs):
            raise DynuncError(
                "{pair} in a list may be one number or two. "
                "Write it with a point, or put a blank after the comma.",
                pair=pairs[0],
            )


def _mend(text: str, error: str) -> str:
    """The likely cause, from the line that the parser names."""
    place = re.search(r"line (\d+)", error)
    line = text.rstrip().split("\n")[int(place[1]) - 1 :][:1] if place else text.rstrip().split("\n")[-1:]
    for pattern, mend in (
        (r"\\", Note(" Write a path with / or in single quotes.")),
        (r"[“”„«»]", Note(' Use straight quotes (").')),
        (
            r"(^|[{,.]) *\w*[^\W\x00-\x7f]\w* *[=.\]]",
            Note(' Put a name with Cyrillic or Greek letters in quotes, as in "τ" = 0.5.'),
        ),
        (r"= *-?\d+,\d", Note(" Write decimals with a point.")),
        (
            r"= *-?[\d.]+ *[^\W\deE_]|= *[^\W\d]",
            Note(' Put text, and a number with its unit, in quotes: "20 kHz".'),
        ),
    ):
        if re.search(pattern, "".join(line)[:500]):
            return mend
    return ""
