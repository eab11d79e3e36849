"""Wording and number formats that the views share."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from dynunc.gum.core import Quantity, percent, rounded
from dynunc.report.document import Block, Paragraph, Table, Text, Translator, prefixed, typeset

MOST_ROWS = 300
_MOST_UNDERSTOOD = 20


def marked(text: str, tr: Translator) -> str:
    """`text` with its unit typeset, and the language's decimal mark in its numbers."""
    return re.sub(r"(?<=\d)\.(?=\d)", tr.decimal("."), typeset(text))


def estimate(value: float, u: float, tr: Translator, unit: str = "") -> str:
    """`value` with as many digits as `u` makes meaningful."""
    if not (value and u):
        return tr.number(float(rounded(value, 0, 2)[0]), 15, unit)
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(u)) + 3
    return tr.number(value, min(max(digits, 3), 15), unit)


def in_percent(fraction: float, tr: Translator, digits: int = 4) -> str:
    return tr.number(percent(fraction), digits, "%")


def freedom(dof: float, tr: Translator) -> str:
    return tr.number(dof, 3)


def distribution_name(distribution: str, tr: Translator) -> str:
    return {
        "normal": tr("normal"),
        "t": tr("Student"),
        "rectangular": tr("rectangular"),
        "triangular": tr("triangular"),
        "trapezoidal": tr("trapezoidal"),
        "arcsine": tr("arcsine"),
        "exponential": tr("exponential"),
        "lognormal": tr("lognormal"),
        "gamma": tr("gamma"),
        "discrete": tr("discrete"),
        "tabulated": tr("tabulated"),
    }.get(distribution, "")


def shown_unit(unit: str) -> str:
    return "" if unit == "1" else unit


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


def correlations_json(pairs: Mapping[tuple[str, str], float]) -> list[dict[str, object]]:
    return [{"between": [str(a), str(b)], "r": r} for (a, b), r in pairs.items()]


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
