"""Wording and number formats that the views share."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc.gum.core import Quantity, percent, rounded
from dynunc.report.document import Block, Facts, Paragraph, Table, Text, Translator, prefixed, typeset

MOST_ROWS = 300
"""The limit of a table's rows in a document."""
_MOST_UNDERSTOOD = 20
"""The limit of the quantities in one line of a summary."""
_WIDE = 20
"""Values that span more than this factor have two decades' marks to show, and get a logarithmic axis."""


def marked(text: str, tr: Translator) -> str:
    """Numbers and the unit after them, as `tr`'s language prints those."""
    numbers, *unit = re.split(r"(?<=[\d)\]] )(?=[^\W\d]|°|1/)", text, maxsplit=1)
    return re.sub(r"(?<=\d)\.(?=\d)", tr.decimal("."), typeset(numbers)) + tr.unit("".join(unit))


def digits_for(value: float, u: float, least: int) -> int:
    """How many significant digits of an estimate reach past the second digit of its uncertainty."""
    return min(max(math.floor(math.log10(abs(value) / u)) + 3, least), 15) if value and u else least


def estimate(value: float, u: float, tr: Translator, unit: str = "") -> str:
    """`value` with as many digits as `u` makes meaningful."""
    if not (value and u):
        return tr.number(float(rounded(value, 0, 2)[0]), 15, unit)
    return tr.number(value, digits_for(value, 10 ** math.floor(math.log10(u)), 3), unit)


def rounded_pair(value: float, U: float, tr: Translator, *rule: Any) -> list[str]:
    """`value` and `U` as a statement has them. The `rule` is its digits and its rounding."""
    pair = rounded(value, U, *rule)
    return [tr.decimal(f"{own:f}" if -10 < own.adjusted() < 10 else f"{own:e}") for own in pair]


def amount_cells(value: float, u: float, unit: str, tr: Translator) -> tuple[str, str, str]:
    """The value to the last digit of its u, that u, and their unit."""
    divisor, name = prefixed(abs(value), unit, tr)
    return estimate(value / divisor, 10 * u / divisor, tr), tr.number(u / divisor, 2) if u else "", name


def in_percent(fraction: float, tr: Translator, digits: int = 4) -> str:
    return tr.number(percent(fraction), digits, "%")


def freedom(dof: float, tr: Translator) -> str:
    return tr.number(dof, 3)


def distribution_name(distribution: str, tr: Translator) -> str:
    """The names of `gum` are the templates."""
    return tr("Student") if distribution == "t" else tr(distribution)


def is_wide(values: Floats) -> bool:
    return bool(0 < _WIDE * np.nanmin(values) < np.nanmax(values))


def known_facts(*rows: Sequence[Text]) -> Facts:
    """A row whose value is empty or a dash is left out."""
    return Facts([row for row in rows if row[1] not in ("", "–")])


def table_of(caption: str, columns: Iterable[tuple[Text, Sequence[Text]]]) -> Table:
    """A table made of each column's heading and cells. A column that says nothing is left out."""
    filled = [(heading, cells) for heading, cells in columns if any(cell not in ("", "–") for cell in cells)]
    rows = list(zip(*(cells for _, cells in filled), strict=True))
    return Table(caption, [heading for heading, _ in filled], rows)


def correlation_table(caption: str, pairs: Mapping[tuple[str, str], float], tr: Translator) -> list[Block]:
    """The strongest coefficients, with enough digits that one near ±1 does not read as ±1."""
    strongest = set(sorted(pairs, key=lambda pair: -abs(pairs[pair]))[:MOST_ROWS])
    rows = [
        (tr.note(a), tr.note(b), tr.decimal(f"{r:.6f}" if 0.999 < abs(r) < 1 else f"{r:.3f}"))
        for (a, b), r in pairs.items()
        if (a, b) in strongest
    ]
    return [Table(caption, (tr("Quantity"), tr("Correlated with"), "r"), rows)] if rows else []


def understood(
    label: str,
    quantities: Mapping[str, Quantity],
    tr: Translator,
    entered: Mapping[str, tuple[float, str]] | None = None,
) -> list[Block]:
    """One line with each quantity as it was read, and as it `entered` a formula if it was converted."""
    items = []
    for name, quantity in list(quantities.items())[:_MOST_UNDERSTOOD]:
        divisor, unit = prefixed(abs(quantity.value), quantity.unit, Translator())
        if "e-" in (text := str(quantity)) and divisor < 1:
            text = str(Quantity(quantity.value / divisor, quantity.u / divisor, unit=unit))
        items.append(f"{name} = {marked(text, tr)}")
        if entered and name in entered:
            items[-1] += f" → {tr.number(entered[name][0], 6, entered[name][1])}"
    more = "; …" if len(quantities) > _MOST_UNDERSTOOD else ""
    return [Paragraph(f"{label}: {'; '.join(items)}{more}")] if items else []
