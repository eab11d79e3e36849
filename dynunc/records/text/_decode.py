"""The one place that turns a user's bytes into text."""

import io
import re
from itertools import islice

from dynunc._errors import DynuncError, quoted

_LIKELY = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250", "cp1251", "cp1252", "cp866")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
# The words that tell one page from another. Numbers, signs such as ° and ², and a lone é or à only mislead.
_TELLING = re.compile(rb"[\xc0-\xff][\x80-\xff]|[a-z][\x80-\xbf][a-z]|^[\x80-\xbf]?[\xc0-\xd6\xe1-\xff]$")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """`content` as text, and its encoding: the one given, or else the likeliest.

    >>> decode("Час;Напруга, В".encode("cp1251"))
    ('Час;Напруга, В', 'cp1251')
    """
    is_wide = b"\0" in content[:1000].rstrip(b"\0")
    if encoding is None and (is_wide or not content.isascii()):
        from chardet import detect

        lines = islice((line for line in io.BytesIO(content) if not line.isascii()), 1000)
        words = filter(_TELLING.search, _WORD.findall(b"".join(lines)[:100_000]))
        sample = content if is_wide else b"".join(b"\n%b\n" % word for word in words)
        found = detect(sample, compat_names=False, include_encodings=_LIKELY, empty_input_encoding="cp1252")
        encoding = found["encoding"]
    encoding = "utf-8" if encoding is None else encoding
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\0\x1a")
    except (LookupError, TypeError):
        raise DynuncError(
            'unknown encoding {encoding}. Use one such as "cp1251".', encoding=quoted(encoding)
        ) from None
    except ValueError as error:
        byte = getattr(error, "start", 0) + 1
        raise DynuncError(
            "byte {byte} is not {encoding}. Give `encoding`, or save it as UTF-8.",
            byte=byte,
            encoding=encoding,
        ) from None
    if "\0" in text:
        raise DynuncError("this is not a text file: it holds zero bytes. Save or export it as text.")
    return text, encoding
