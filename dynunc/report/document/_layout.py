"""What the renderers agree on: numbering, captions, clean text and which columns hold numbers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from dynunc.report.document._document import Block, Contents, Formula, Heading, Math, Table, Text
from dynunc.report.document._language import Translator
from dynunc.report.document._plot import Plot

LONGEST_WORD = 24
"""A table makes room for words of this many letters, and breaks longer ones."""

# Controls, direction overrides, and the code points that XML or UTF-8 cannot hold.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEADING_NUMBER = re.compile(r"([-+]?\d[\d.,]*)(?:e(-?\d+))?(?= |$)")
_NUMBER = re.compile(r"[<>≤≥≈±]? ?[-+−]?(∞|\d[\d.,]*(e[-+]?\d+)?)( ?[%°]| \S{1,8})?")


def clean(text: str) -> str:
    """`text` on one line, with nothing in it that a terminal or a file format would act on."""
    return _UNSAFE.sub(" ", text)


def parts(text: Text) -> list[str | Math]:
    """The clean words and the mathematics of `text`, in order. The word u_D is mathematics everywhere."""
    found: list[str | Math] = []
    for piece in text if isinstance(text, tuple) else (text,):
        if isinstance(piece, Math):
            found.append(piece)
        else:
            words = re.split(r"\b(u_D)\b", clean(piece))
            found += [Math(word, word) if word == "u_D" else word for word in words]
    return found


def printed(text: Text) -> list[str | Math]:
    """The `parts` of a table's cell in a document. A number that opens it has a true minus and power of ten.

    >>> printed("-3.5e-6 m/s")
    ['−3.5·10⁻⁶ m/s']
    """
    if not (isinstance(text, str) and (number := _LEADING_NUMBER.match(text))):
        return parts(text)
    power = f"·10{number[2].translate(RAISED)}" if number[2] else ""
    return parts(number[1].replace("-", "−") + power + text[number.end() :])


def plain(text: Text) -> str:
    """`text` with its mathematics spelt out."""
    return "".join(clean(part.plain) if isinstance(part, Math) else part for part in parts(text))


def numbered(blocks: Sequence[Block]) -> Iterator[tuple[Block, str]]:
    """Each block with its number: "5" for a section, "5.1" for its first subsection, formula, table or plot.

    Only a chapter numbers its subsections.
    """
    latest, section, is_chapter = 0, "", False
    counts: Counter[object] = Counter()
    for block in blocks:
        if isinstance(block, Heading) and block.level == 1:
            if not isinstance(block.number, str):
                latest = latest + 1 if block.number is None else block.number
            section = block.number if isinstance(block.number, str) else str(latest)
            is_chapter = block.number not in (None, "")
            counts.clear()
            yield block, section
        elif isinstance(block, Heading) and is_chapter:
            counts[block.level] += 1
            counts[block.level + 1] = 0
            yield block, ".".join([section, *(str(counts[level]) for level in range(2, block.level + 1))])
        elif isinstance(block, Formula | Plot) or (isinstance(block, Table) and block.caption):
            counts[type(block)] += 1
            yield block, f"{section}.{counts[type(block)]}".lstrip(".")
        else:
            yield block, ""


def heading(block: Heading, number: str) -> str:
    """A heading behind its number, unless it names that number itself, as "Assignment 5" does."""
    named = block.number is not None and number in re.findall(r"\w+", block.text)
    return clean(block.text if named or not number else f"{number} {block.text}")


def listed_headings(blocks: Sequence[Block]) -> list[tuple[int, Heading, str]]:
    """What `Contents` lists: the place of each heading among `blocks`, the heading, and its whole text."""
    start = next(place for place, block in enumerate(blocks) if isinstance(block, Contents))
    return [
        (place, block, heading(block, number))
        for place, (block, number) in enumerate(numbered(blocks))
        if place > start and isinstance(block, Heading) and block.level < 3
    ]


def caption(block: Table | Plot, number: str, tr: Translator) -> str:
    """A caption such as "Figure 5.1 – The input", or its words alone if it has no `number`."""
    label = tr("Figure {number}" if isinstance(block, Plot) else "Table {number}", number=number)
    return " – ".join(filter(None, [number and label, clean(block.caption)]))


def numeric_columns(table: Table) -> list[bool]:
    """Whether each column holds only numbers and blanks, and so aligns to the right."""
    columns = ({plain(row[index]) for row in table.rows} - {"", "–"} for index in range(len(table.header)))
    return [all(map(_NUMBER.fullmatch, cells)) for cells in columns]
