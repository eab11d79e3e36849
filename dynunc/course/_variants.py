"""The inputs of the course's variants, as its guide prints them."""

import csv
from collections.abc import Mapping
from functools import cache
from numbers import Integral
from pathlib import Path

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note

ASSIGNMENTS = range(1, 6)
VARIANTS = range(1, 33)

Given = Mapping[str, str]
_WORKED_EXAMPLES = {1: (20, 10.88), 4: (32, 2.03), 5: (5, 6.6e-7)}
"""By assignment, the variant that the guide works as its example, and the answer that it prints."""


@cache
def _table(number: int) -> list[dict[str, str]]:
    file = Path(__file__).parent / "variants" / f"assignment{number}.csv"
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


def printed_row(number: int, variant: int) -> Given:
    """A variant's row of its assignment's table, with its readings or its equations as one text."""
    row = dict(_table(number)[variant - 1])
    if number == 1:
        row["readings"] = " ".join(row.pop(f"X{i}") for i in range(1, 10))
    if number == 4:
        row["equations"] = "; ".join(f"{row.pop(f'eq{i}')} = {row.pop(f'y{i}')}" for i in range(1, 10))
    return row


def is_printed(given: Given, number: int, variant: int | None = None) -> bool:
    """Whether these are the guide's own inputs, of `variant` or of any variant, unchanged."""
    own = int(given.get("variant", 0))
    return own > 0 and variant in (own, None) and given == printed_row(number, own)


def printed_answer(given: Given, number: int) -> float | None:
    """What the guide prints for its worked example, if these are that example's data."""
    variant, answer = _WORKED_EXAMPLES[number]
    return answer if is_printed(given, number, variant) else None


def place_of(number: int, variant: int | None = None) -> Note:
    """Where a refusal or a warning belongs."""
    if variant is None:
        return Note("assignment {assignment}", assignment=number)
    return Note("assignment {assignment}, variant {variant}", assignment=number, variant=variant)


def choose_numbers(what: str, choice: object, options: range) -> list[int]:
    """The one number that `choice` names, or every option for "all"."""
    if isinstance(choice, str) and choice == "all":
        return list(options)
    if isinstance(choice, str | Integral) and str(choice) in map(str, options):
        return [int(choice)]
    raise DynuncError(
        'there is no {name} {choice}. Give a number from 1 to {last}, or "all".',
        name=Note("variant") if what == "variant" else Note("assignment"),
        choice=quoted(choice),
        last=options[-1],
    )
