"""The one place that turns a user's bytes into text."""

import io
import re
from itertools import islice

from dynunc._errors import DynuncError, quoted

_LIKELY = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250", "cp1251", "cp1252", "cp866")
# chardet is shown the words of a text. Shown its numbers and signs too, it misreads one heading in four.
# What is matched outside the group is shown as a gap: ASCII alone is empty, and a sign such as ² is no match.
_WORDS = re.compile(
    rb"""(?mx) \A [\1-\x7f]*+ \Z | ( \A [^\0]{0,999}+ \0++ (?s:.+)      # UTF-16 and UTF-32 are shown whole
    | [A-Za-z\x80-\xff]{0,30}? (?: [\xc0-\xff][\x80-\xff] | [a-z][\x80-\xbf][a-z] ) [A-Za-z\x80-\xff]*
    | (?<![A-Za-z]) [\xc0-\xd6\xe1-\xff] (?![A-Za-z]) ) | ^ [\1-\x7f]* \n | \A | [\x80-\xff]"""
)
_BYTES, _COUNT = 2_000_000, 3000
"""So many words, from so far into a file, tell all that more would."""


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """`content` as text whose lines end in LF, and its encoding: the one given, or else chardet's.

    >>> decode("Час;Напруга, В".encode("cp1251"))
    ('Час;Напруга, В', 'cp1251')
    """
    from chardet import detect

    if encoding is None:
        words = b"\n\n".join(word[1] or b"" for word in islice(_WORDS.finditer(content, 0, _BYTES), _COUNT))
        encoding = detect(words, compat_names=False, include_encodings=_LIKELY)["encoding"] or "utf-8"
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\0\x1a")
    except (LookupError, TypeError, ValueError):
        raise DynuncError(
            'it cannot be read as {encoding}. Give its `encoding`, such as "cp1251", or save it as UTF-8.',
            encoding=quoted(encoding),
        ) from None
    if "\0" in text:
        raise DynuncError("this is not a text file: it holds zero bytes. Save or export it as text.")
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True), encoding
