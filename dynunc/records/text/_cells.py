"""One cell of a table: what it holds, and its value."""

import re
from dataclasses import dataclass

from dynunc.records._columns import Kind
from dynunc.records._limits import MAX_LABEL
from dynunc.records.text._clock import CLOCK, DATE
from dynunc.units import is_symbol, tidy_unit

_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\ufeff": "", "\u200b": ""}
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
)
_NUMBER = re.compile(
    r"([-+]?)([0-9]{1,3}(?:([ '.,])[0-9]{3})(?:\3[0-9]{3})*(?![0-9])|[0-9]*)"
    r"(?:([.,])([0-9]+)|\.)?(?:[eEdDеЕ]([-+]?[0-9]+))? ?([^-+0-9.,].*)?"
)
PREFIX = "[pnuµμmkM]"
"""An SI prefix alone, as simulators and oscilloscopes write it right after the digits: 20u, 1.5k."""
_PLAIN = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?")
_MISSING = re.compile(
    r"(?i)[-+]?(?:nan|inf|infinity|∞|1\.#\w+)|n/?a|null|none|err(?:or)?|over(?:load|flow)?|ovld|н/д"
    r"|#(?:n/a|н/д|nv|#{3,}|[^\W\d][\w/]*[!?])"
)
_BROKEN = re.compile(r"[-+(<>~≈]? ?[.,]?[0-9][^A-Za-zА-я]*(?:[eE][^A-Za-zА-я]*)?")
_COMMENT = re.compile(r'\s*"?(?:#|%|//|```|!)')


@dataclass(frozen=True)
class Marks:
    """A file's decimal mark, and whether it is known to group thousands with the other mark."""

    decimal: str = "."
    grouped: bool = False


def _parts(cell: str) -> tuple[str, ...] | None:
    """Sign, whole part, its grouping mark, decimal mark, fraction, exponent and unit."""
    if len(cell) > MAX_LABEL:
        return None
    match = _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_LOOKALIKES).strip())
    if match is None or not (match[2] or match[5]):
        return None
    sign, whole, group, mark, fraction, exponent, unit = match.groups("")
    unit = unit[:-3] if unit.endswith(("V DC", "V AC", "A DC", "A AC")) else unit
    if (unit and not (is_symbol(unit) or ends_in_prefix(cell))) or (group and group == mark):
        return None
    if group in (".", ",") and not mark and whole.count(group) == 1 and (exponent or whole[0] == "0"):
        (whole, fraction), mark, group = whole.split(group), group, ""
    if group and whole[0] == "0":
        return None
    return sign, whole, group, mark, fraction, exponent, unit


def ends_in_prefix(cell: str) -> bool:
    return bool(re.fullmatch(rf"\d{PREFIX}", cell[-2:]))


def shown_marks(cell: str) -> tuple[str, str]:
    """The decimal mark and the thousands mark in a number; both are the same for 1,234 or 1.234."""
    parts = _parts(cell)
    if parts is None:
        return "", ""
    _, whole, group, mark, *_ = parts
    if group not in (".", ","):
        return mark, ""
    if not mark and whole.count(group) == 1:
        return group, group
    return "," if group == "." else ".", group


def number(cell: str, marks: Marks) -> tuple[float, str] | None:
    """The value and the unit written beside it, or None if it is no number or could be either of two.

    >>> number("−1 234,5 mV", Marks(",")), number("1,234", Marks("."))
    ((-1234.5, 'mV'), None)
    """
    parts = _parts(cell)
    if parts is None:
        return None
    sign, whole, group, mark, fraction, exponent, unit = parts
    if group in (".", ",") and not mark and whole.count(group) == 1:
        if group == marks.decimal:
            whole, fraction = whole.split(group)
        elif not marks.grouped:
            return None
    if marks.grouped and mark not in ("", marks.decimal):
        return None
    digits = whole.replace(group, "") if group else whole
    return float(f"{sign}{digits}.{fraction}e{exponent or 0}"), unit and tidy_unit(unit)


def kind_of(cell: str) -> Kind:
    if not cell:
        return Kind.EMPTY
    if len(cell) > MAX_LABEL:
        return Kind.TEXT
    if _PLAIN.fullmatch(cell) or _parts(cell):
        return Kind.NUMBER
    if CLOCK.fullmatch(cell):
        return Kind.CLOCK
    if DATE.fullmatch(cell):
        return Kind.DATE
    return Kind.BROKEN if _MISSING.fullmatch(cell) or _BROKEN.fullmatch(cell) else Kind.TEXT


def is_missing(cell: str) -> bool:
    """Whether a cell only says that its value was lost. An overload or a typing error says more."""
    return bool(re.fullmatch(r"(?i)[-+]?nan|#?n/?a|null|none|#?н/д|#nv", cell))


def opens_with_number(line: str) -> bool:
    return bool(re.match(r'[-−+\s",;|.]*\d', line))


def is_comment(line: str) -> bool:
    """Whether a line is a comment. A spreadsheet's #N/A at its start is a cell."""
    if not _COMMENT.match(line):
        return False
    first = re.split(r"[,;\s]", line.strip(), maxsplit=1)[0].strip('"')
    return not _MISSING.fullmatch(first) or (len(line) > 20 and set(first) == {"#"})
