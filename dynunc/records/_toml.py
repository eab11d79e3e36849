"""Reading a study or a model file."""

import re
import tomllib
from typing import Any

from dynunc._errors import DynuncError, located
from dynunc._files import PathLike, read_bytes
from dynunc.records._decode import decode

FORMAT = 1
MAX_TOML_BYTES = 2_000_000
# tomllib takes quadratic time over the parts of a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){40}""")


def read_toml(path: PathLike) -> dict[str, Any]:
    """The file's keys, without `format` once that is known to be one that this release reads."""
    content = read_bytes(path, MAX_TOML_BYTES)
    with located(path):
        # Text copied from a page brings no-break spaces, which TOML does not take for blanks.
        text = re.sub(r"\r+\n?", "\n", decode(content)).replace("\xa0", " ")
        if _DEEP_KEY.search(text):
            raise DynuncError("a key is nested too deeply.")
        try:
            table = tomllib.loads(text)
        except RecursionError:
            raise DynuncError("the brackets are nested too deeply.") from None
        except ValueError as error:
            raise DynuncError(
                f"this is not valid TOML: {str(error)[:200]}.{_mend(text, str(error))}"
            ) from None
        version = table.pop("format", FORMAT)
        if version != FORMAT or isinstance(version, bool):
            raise DynuncError(
                f"format = {repr(version)[:20]} is not known. This release reads format = {FORMAT}."
            )
    return table


def _mend(text: str, error: str) -> str:
    """The likely cause, from the line that the parser names."""
    place = re.search(r"line (\d+)", error)
    line = text.rstrip().split("\n")[int(place[1]) - 1 :][:1] if place else text.rstrip().split("\n")[-1:]
    for pattern, mend in (
        (r"\\", " Write a path with / or in single quotes."),
        (r"[“”„«»]", ' Use straight quotes (").'),
        (r"= *-?\d+,\d", " Write decimals with a point."),
        (
            r"= *-?[\d.]+ *[^\W\deE_]|= *[^\W\d]",
            ' Put text, and a number with its unit, in quotes: "20 kHz".',
        ),
    ):
        if re.search(pattern, "".join(line)[:500]):
            return mend
    return ""
