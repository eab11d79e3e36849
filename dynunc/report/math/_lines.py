"""Breaking a long formula into lines, since neither browsers nor LibreOffice do. Widths are in em."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

from dynunc.report.math._mathml import (
    LARGE,
    LIMITS,
    PRODUCTS,
    RELATIONS,
    ROWS,
    SCRIPTS,
    SIGNS,
    is_fenced,
    mathml,
    node,
)

_SCRIPT_SIZE = 0.72
"""The size of a subscript against its base, as in MathML's 0.71, rounded up."""
_SIGN_WIDTH, _SIGN_SPACE = 1.3, 0.5
"""In em. TeX sets a sign of 0.78 between spaces of 4/18 or 5/18, and leaves those out in a script."""
_NARROW = {**dict.fromkeys(",.\xa0", 0.3), **dict.fromkeys("ijlt", 0.4), **dict.fromkeys("cs/", 0.48)}


def formula_lines(lines: Sequence[str], most: float, language: str) -> list[list[Element]]:
    """LaTeX `lines` as rows of MathML, each at most `most` wide where it can be broken at all.

    Ukrainian repeats the sign at which a line breaks at the end of that line.
    """
    return [row for line in lines for row in _broken(mathml(line), most, language == "uk") if row]


def width(elements: Iterable[Element]) -> float:
    """A slightly generous estimate of the room that `elements` take side by side."""
    return sum(map(_width, elements))


def _width(element: Element) -> float:
    text = element.text or ""
    if element.tag == "mspace":
        size = element.get("width", "")
        return float(size[:-2]) if size.endswith("em") else 0.0
    if element.tag == "mo":
        return _SIGN_WIDTH if text in RELATIONS | SIGNS | LARGE else 0.75 if text in PRODUCTS else 0.44
    if text:
        return sum(0.78 if c.isupper() or c in "mwωшщж∞" else _NARROW.get(c, 0.56) for c in text)
    if element.tag == "mtable":
        rows = [[_width(cell) + 0.8 for cell in row] for row in element]
        count = max(map(len, rows), default=0)
        return sum(max(row[i] for row in rows if i < len(row)) for i in range(count))
    sizes = [_width(child) for child in element]
    if element.tag in SCRIPTS:
        scripts = (
            size - _SIGN_SPACE * sum(part.text in SIGNS for part in script.iter())
            for size, script in zip(sizes[1:], element[1:], strict=True)
        )
        return sizes[0] + _SCRIPT_SIZE * max(scripts)
    if element.tag in LIMITS:
        return max(sizes[0], _SCRIPT_SIZE * max(sizes[1:]))
    if element.tag == "mfrac":
        return max(sizes) + 0.3
    return sum(sizes) + (element.tag in ("msqrt", "mroot"))


def _rank(before: Element, element: Element) -> int | None:
    """How good it is to break between two elements; the lower the better."""
    if before.tag == "mo":
        return 0 if before.text in (",", ";") else None
    if element.tag == "mo":
        return next(
            (i for i, kind in enumerate((RELATIONS, SIGNS, PRODUCTS), 1) if element.text in kind), None
        )
    if "mspace" in (before.tag, element.tag) or "mtext" in (before.tag, element.tag):
        return 0 if before.tag == "mspace" and _width(before) >= 1 else None
    # Brackets after a letter may be a function's argument, so only those after other brackets count.
    group = before[0] if before.tag in SCRIPTS else before
    return 3 if is_fenced(group) or group.tag in ("mfrac", "msqrt") else None


def _in_number(row: list[Element], i: int) -> bool:
    """Whether element `i` is the sign before a number's power of ten."""
    after = row[i + 1] if i + 1 < len(row) else row[i]
    return (
        row[i - 1].tag == "mn" and row[i].text in PRODUCTS and after.tag == "msup" and after[0].text == "10"
    )


def _pieces(row: list[Element], most: float, rank: int = 0) -> list[list[Element]]:
    """`row` cut at its best places until every piece fits."""
    if width(row) <= most - _SIGN_WIDTH * (rank > 3):
        return [row]
    if rank > 3:
        _narrow(row, most - _SIGN_WIDTH)
        return [row]
    return [piece for part in _cut(row, rank) for piece in _pieces(part, most, rank + 1)]


def _cut(row: list[Element], rank: int) -> list[list[Element]]:
    cuts = [i for i in range(1, len(row)) if _rank(row[i - 1], row[i]) == rank and not _in_number(row, i)]
    return [row[start:end] for start, end in pairwise([0, *cuts, len(row)])]


def _broken(row: list[Element], most: float, repeat: bool) -> list[list[Element]]:
    if width(row) <= most:
        return [row]
    # Each line but the last may have to end in a repeated sign.
    room = most - _SIGN_WIDTH * repeat
    pieces = _pieces(row, room)
    if len(pieces) > 1 and width(pieces[0]) < most / 4 and width(pieces[0] + pieces[1]) > room:
        # A short left side does not stand alone if a sum follows it.
        pieces[1:2] = _cut(pieces[1], 2)
    lines: list[list[Element]] = [[]]
    for piece in pieces:
        line = lines[-1]
        if not line or width(line) + width(piece) <= (most if piece is pieces[-1] else room):
            line += piece
            continue
        if _rank(line[-1], piece[0]) == 3:
            piece = [node("mo", "×"), *piece[piece[0].tag == "mo" :]]
        if repeat and _rank(line[-1], piece[0]):
            line.append(node("mo", piece[0].text or ""))
        lines.append(list(piece))
    return lines


def _narrow(row: list[Element], most: float) -> None:
    """Stack the content of the widest fraction, root or bracket of `row`, which has no place to break."""
    widest = max(row, key=_width)
    room = max(most - width(row) + _width(widest), most / 3)
    if widest.tag == "mfrac":
        for part in widest:
            _narrow([part], room - 0.3)
    elif widest.tag in (*SCRIPTS, "mroot"):
        _narrow([widest[0]], room - _width(widest) + _width(widest[0]))
    elif widest.tag in ROWS and _width(widest) > room:
        inside = slice(1, -1) if is_fenced(widest) else slice(None)
        lines = _broken(widest[inside], room - 1.8, repeat=False)
        stack = node("mtable", (node("mtr", [node("mtd", line)]) for line in lines), displaystyle="true")
        widest[inside] = lines[0] if len(lines) == 1 else [stack]
