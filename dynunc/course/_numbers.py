"""Judging the numbers that a student types, each in the light of those before it."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note, joined
from dynunc.course._data import with_point
from dynunc.course._number_steps import Candidates, Figure, Verdict, figures_of, readings_of
from dynunc.course._variants import Given
from dynunc.formula import evaluate, parse
from dynunc.units import convert, is_unit, split_quantity, split_uncertain

_CARRIED = 3e-3
"""What intermediate results of three or four digits leave in an answer."""
_COARSEST = 0.05
"""Half a unit of the last digit is allowed, but no more than this share, which is two digits' worth."""
_DIVERGES = re.compile(r"(?i)∞|inf(inity)?|diverge[sn]t?|розбіга\w+|розбіжн\w+|нескінченн\w+")


def _stated_number(text: str, is_spread: bool) -> str:
    """The last link of a chain of equals. Of a value with its uncertainty, the one that the step asks for.

    >>> _stated_number("U = 2·0,3 ≈ ±0,6 V", True), _stated_number("(4,7 ± 0,9)e6", False)
    ('0.6 V', '4.7e6')
    """
    last = re.split("[=≈~]", text)[-1].strip().rstrip(".;")
    last = re.sub(r"^(±|\+/?-)\s*", "", with_point(last))
    if re.search(r"±|\+/?-", last):
        value, spread = split_uncertain(last)
        return spread if is_spread else str(value)
    return last


def _value_of(text: str, figure: Figure) -> float:
    """In the unit of `figure`. Where the task gives none, any that the student adds is a name only."""
    number, unit = math.nan, "?"
    with suppress(DynuncError):
        number, unit = split_quantity(text)
    if not unit:
        return number
    if unit == "%" and figure.whole:
        return number / 100 * figure.whole
    if is_unit(unit) and unit != "%":
        return float(convert(number, unit, figure.unit)) if figure.unit else number
    with suppress(DynuncError):
        formula = parse(text)
        if not formula.free_symbols and math.isfinite(value := float(evaluate(formula, {}))):
            return value
    raise DynuncError("{text} is not a number. Write it as 0.088, 0,088 or 8.8e-2.", text=quoted(text))


def _rounding(text: str) -> float:
    """Half a unit of the last significant digit, as a share. The zeros that end a whole number only fill.

    >>> _rounding("250 000"), _rounding("2.5e5"), _rounding("2.50")
    (0.02, 0.02, 0.002)
    """
    found = re.search(r"\d[\d .]*", text)
    mantissa = found[0].replace(" ", "") if found else ""
    digits = mantissa.replace(".", "") if "." in mantissa else mantissa.rstrip("0")
    return min(0.5 / max(int(digits.lstrip("0")[:20] or 0), 1), _COARSEST) if found else 0.0


def _any_slips(right: float, value: float) -> Candidates:
    decades = round(math.log10(abs(value / right))) if value and right else 0
    return [
        (-right, Note("The sign is wrong.")),
        (right**2, Note("This is the square of the right value: the root is lost.")),
        (math.sqrt(abs(right)), Note("This is the root of the right value: a square is lost.")),
        (right * 10.0**decades, Note("The digits are right, but the power of ten is not.")),
    ]


class NumberJudge:
    """Takes the steps in the order of the solution, and remembers those that it has judged."""

    def __init__(self, work: object, given: Given) -> None:
        self._work, self._given = work, given
        self._readings = readings_of(work)
        self.figures = figures_of(work, given)
        self._typed: dict[str, float] = {}
        self._right: dict[str, float] = {}

    def _ways(self, step: str, earlier: Mapping[str, float]) -> Iterator[tuple[Figure, tuple[str, ...]]]:
        """`step` after the student's `earlier` values, by each set of readings, the fewest first."""
        for count in range(len(self._readings) + 1):
            for chosen in combinations(self._readings, count):
                # A wild value may leave the later steps without any.
                with suppress(ArithmeticError, ValueError):
                    figure = figures_of(self._work, self._given, chosen, earlier)[step]
                    yield figure, tuple(self._readings[name] for name in chosen)

    def judge(self, step: str, typed: str) -> tuple[Verdict, str]:
        figure = self.figures[step]
        text = _stated_number(typed, is_spread=step[0] in "uU")
        if _DIVERGES.fullmatch(text):
            hints = [hint for other, hint in [(figure.value, ""), *figure.readings] if other is None]
            return ("right", hints[0]) if hints else ("differs", Note("This figure has a finite value."))
        value = _value_of(text, figure)
        verdict, hint = self._verdict(step, value, _rounding(text))
        self._typed[step] = value
        if verdict == "right":
            self._right[step] = value
        return verdict, hint

    def _verdict(self, step: str, value: float, rounding: float) -> tuple[Verdict, str]:
        figure = self.figures[step]
        if (right := figure.value) is None:
            return "differs", Note("This integral diverges, so no number is right.")
        carried = min(_CARRIED, figure.u / 2 / abs(right)) if right and figure.u else _CARRIED

        def matches(other: float | None) -> bool:
            return other is not None and abs(value - other) <= (carried + rounding) * abs(other) < math.inf

        for earlier in ({}, self._right):
            for way, hints in self._ways(step, earlier):
                if matches(way.value):
                    return "right", joined(" ", hints)
        if hint := next((hint for other, hint in figure.readings if matches(other)), ""):
            return "right", hint
        if any(matches(way.value) for way, _ in self._ways(step, self._typed)):
            return "follows", ""
        for other, hint in [*figure.slips, *_any_slips(right, value)]:
            if matches(other):
                return "differs", hint
        if abs(value - right) < 2 * _COARSEST * abs(right):
            return "differs", Note("It is close. Keep more digits, in the steps before it too.")
        return "differs", Note("No usual slip explains this number. Check the steps before it.")
