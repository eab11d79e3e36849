"""Designs that share one input and its static terms, ranked by the measurand's U."""

from collections.abc import Mapping
from dataclasses import dataclass

from dynunc.app._pieces import Figure
from dynunc.app._tables import Key, Table, field_text, leaves
from dynunc.report.document import Block, Heading, Paragraph, Translator
from dynunc.report.document import Table as Listing

_MOST_DIFFERENCES = 6
"""The limit of the values in a cell of the ranking."""


@dataclass(frozen=True)
class Design:
    """`pin` is its place among the study's designs, and None for the transducer in the form.

    One that is refused has the cause as its `statement`, and no `U`.
    """

    name: str
    pin: int | None
    transducer: Table
    statement: str
    U: float | None
    plots: dict[str, Figure]


def pins_of(study: Table) -> list[Table]:
    designs = study.get("designs")
    return [own for own in designs if isinstance(own, dict)] if isinstance(designs, list) else []


def _short_name(key: Key) -> str:
    parts = [str(part + 1) if isinstance(part, int) else part for part in key]
    return ".".join([part for part in parts if part not in ("parameters", "value", "data_sheet")] or parts)


def differences(tables: list[Table]) -> list[str]:
    """For each table, its values of the keys in which the tables differ.

    >>> differences([{"model": "lag", "parameters": {"tau": 2}}, {"model": "lag"}])
    ['tau = 2', '']
    """
    every = [leaves({key: own for key, own in table.items() if key != "name"}) for table in tables]
    found = []
    for own in every:
        items = [
            f"{_short_name(key)} = {field_text(value)}"
            for key, value in own.items()
            if any(other.get(key) != value for other in every)
        ]
        found.append("; ".join(items[:_MOST_DIFFERENCES]) + (" …" if len(items) > _MOST_DIFFERENCES else ""))
    return found


def ranking(designs: list[Design], tr: Translator) -> tuple[list[str], Mapping[int | None, list[str]]]:
    """A table's header, and its rows by `pin`, from the least U."""
    rows, known = {}, [own.U for own in designs if own.U is not None]
    pairs = zip(designs, differences([own.transducer for own in designs]), strict=True)
    for own, differing in sorted(pairs, key=lambda pair: (pair[0].U is None, pair[0].U)):
        rank = "–" if own.U is None else str(1 + sum(other < own.U for other in known))
        best = tr("1, the best") if rank == "1" and max(known) != own.U else rank
        rows[own.pin] = [best, own.name, differing, own.statement, tr.number(own.U, 3)]
    return [tr("Rank"), tr("Design"), tr("Differs in"), tr("Result"), "U"], rows


def ranking_blocks(designs: list[Design], tr: Translator) -> list[Block]:
    header, rows = ranking(designs, tr)
    rule = tr("All have this input and these static terms. The least U of the measurand comes first.")
    table = Listing(tr("The designs by their U"), header, list(rows.values()))
    return [Heading(tr("The designs compared")), Paragraph(rule), table]
