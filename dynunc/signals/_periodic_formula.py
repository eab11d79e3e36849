"""Formulas that repeat themselves, such as sign(sin(w*t)) and tanh(s*P/4)/s, as one exact period."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from dynunc._errors import DynuncError
from dynunc.lti import (
    Cycle,
    Modes,
    Number,
    PeriodicSignal,
    Piecewise,
    ShiftedTerm,
    TransferFunction,
    add,
    mp,
    whole_periods,
)
from dynunc.transducers import (
    MAX_PIECES,
    SWITCHES,
    TIME,
    NotRational,
    laplace_variable,
    line_of,
    modes_of,
    pieces_of,
    switch_argument,
    terms_of,
    value_of,
    without_leading_zeros,
)

_FOLDS = (sp.asin, sp.acos, sp.atan)
_PROBE = 0.381966
"""The place in a piece at which its branches are chosen. It is irrational, so that nothing switches there."""
_CLOCK = {TIME: Modes([(mp.zero, [mp.zero, mp.one])])}


class _Crossings(NamedTuple):
    """The times `first` + k*`spacing` at which a part of a formula changes its branch."""

    first: Number
    spacing: Number


def periodic_formula(formula: sp.Expr, values: Mapping[str, Number]) -> PeriodicSignal | Piecewise | None:
    """A formula in t that switches on a sine, or folds one as asin(sin(w*t)) does; None if it does not
    repeat.

    A burst of a few periods comes back as plain pieces.
    """
    try:
        parts = [part for part in formula.atoms(*SWITCHES, *_FOLDS) if part.has(TIME)]
        is_nested = any(inner.has(*SWITCHES, *_FOLDS) for part in parts for inner in part.args)
        if len(parts) > MAX_PIECES or is_nested:
            return None
        repeating = {part: own for part in parts if (own := _crossings(part, values))}
        plain = sp.Add(*(term for term in sp.Add.make_args(formula) if not term.has(*repeating)))
        if not repeating or (aperiodic := pieces_of(plain, values)) is None:
            return None
        rest = formula - plain
        once = [part for part in rest.atoms(*SWITCHES) if part.has(TIME) and part not in repeating]
        lines = [line_of(modes_of(switch_argument(part), values, _CLOCK)) for part in once]
        edges = _distinct([mp.zero, *(-offset / slope for offset, slope in lines if offset * slope < 0)])
        lead = []
        for start, stop in pairwise(edges):
            lead += _pieces(_branches(rest, once, values, (start + stop) / 2), repeating, values, start, stop)
        start, late = edges[-1], _branches(rest, once, values, 2 * edges[-1] + 1)
        if not late.has(*repeating):
            last = modes_of(late, values, _CLOCK).advanced(start)
            return aperiodic.plus(Piecewise((*lead, (start, last))))
        aperiodic = aperiodic.plus(Piecewise((*lead, (start, Modes()))))
        return PeriodicSignal.of(aperiodic, start, _cycle(late, repeating, values, start))
    except NotRational:
        return None


def _crossings(part: sp.Expr, values: Mapping[str, Number]) -> list[_Crossings]:
    """None for a switch on a straight line, which happens once."""
    if isinstance(part, _FOLDS):
        inner = part.args[0]
        if not isinstance(inner, sp.tan if isinstance(part, sp.atan) else sp.sin | sp.cos):
            raise NotRational
        offset, slope = line_of(modes_of(inner.args[0], values, _CLOCK))
        if not slope:
            raise NotRational
        corner = 0 if isinstance(inner, sp.cos) else mp.pi / 2
        return [_Crossings((corner - offset) / slope, mp.pi / abs(slope))]
    modes = list(modes_of(switch_argument(part), values, _CLOCK))
    waves = [(pole, weights[0]) for pole, weights in modes if pole.imag > 0]
    if not waves:
        return []
    if len(waves) > 1 or any(pole.real or len(weights) > 1 for pole, weights in modes):
        raise NotRational
    (pole, weight), offset = waves[0], mp.fsum(weights[0].real for own, weights in modes if not own)
    angle = mp.acos(max(min(-offset / (2 * abs(weight)), 1), -1))
    return [
        _Crossings((side * angle - mp.arg(weight)) / pole.imag, 2 * mp.pi / pole.imag) for side in (1, -1)
    ]


def _branches(
    formula: sp.Expr, parts: Iterable[sp.Expr], values: Mapping[str, Number], time: Number
) -> sp.Expr:
    """`formula` with each of `parts` replaced by the smooth function that it is at `time`."""
    now = {**values, "t": time}

    def branch(part: sp.Expr) -> sp.Expr:
        if isinstance(part, _FOLDS):
            angle = part.args[0].args[0]
            rising = value_of(part.diff(TIME), now) * value_of(angle.diff(TIME), now) > 0
            line = angle if rising else -angle
            return line + int(mp.nint(2 * (value_of(part, now) - value_of(line, now)) / mp.pi)) * sp.pi / 2
        side = int(mp.sign(value_of(switch_argument(part), now)))
        if isinstance(part, sp.Min | sp.Max):
            return part.args[(side > 0) == isinstance(part, sp.Min)]
        if isinstance(part, sp.Abs):
            return side * part.args[0]
        return sp.Integer(side if isinstance(part, sp.sign) else int(side >= 0))

    return formula.xreplace({part: branch(part) for part in parts if formula.has(part)})


def _pieces(
    formula: sp.Expr,
    repeating: Mapping[sp.Expr, list[_Crossings]],
    values: Mapping[str, Number],
    start: Number,
    stop: Number,
) -> list[ShiftedTerm]:
    times = [start, stop]
    for first, spacing in (each for part, own in repeating.items() if formula.has(part) for each in own):
        if (stop - start) / spacing > MAX_PIECES:
            raise NotRational
        earliest = start + whole_periods(add(first, -start), spacing)[1]
        times += [earliest + k * spacing for k in range(whole_periods(add(stop, -earliest), spacing)[0] + 1)]
    if len(edges := _distinct(times)) > MAX_PIECES:
        raise NotRational
    smooth = (
        _branches(formula, repeating, values, low + _PROBE * (high - low)) for low, high in pairwise(edges)
    )
    return [
        (low, modes_of(each, values, _CLOCK).advanced(low)) for low, each in zip(edges, smooth, strict=False)
    ]


def _distinct(times: list[Number]) -> list[Number]:
    ordered = sorted(times)
    return [ordered[0], *(time for before, time in pairwise(ordered) if add(time, -before))]


def _cycle(
    formula: sp.Expr,
    repeating: Mapping[sp.Expr, list[_Crossings]],
    values: Mapping[str, Number],
    start: Number,
) -> Cycle:
    """The shortest of a few multiples of the slowest switch after which the formula is the same again."""
    slowest = max(each.spacing for part, own in repeating.items() if formula.has(part) for each in own)

    def from_start(begin: Number, period: Number) -> list[ShiftedTerm]:
        pieces = _pieces(formula, repeating, values, begin, begin + period)
        return [(add(t, -begin), modes) for t, modes in pieces]

    for period in (multiple * slowest for multiple in (1, 2, 3, 4)):
        first, second = from_start(start, period), from_start(start + period, period)
        if len(first) == len(second) and all(map(partial(_agree, period=period), first, second)):
            return Cycle(Piecewise(tuple(first)), period)
    raise NotRational


def _agree(one: ShiftedTerm, other: ShiftedTerm, period: Number) -> bool:
    def size(modes: Modes) -> Number:
        return mp.fsum(abs(c) * period**n for _, weights in modes for n, c in enumerate(weights))

    return abs(one[0] - other[0]) < 1e-100 * period and size(one[1] - other[1]) <= 1e-100 * size(one[1])


def repeats(image: sp.Expr) -> bool:
    """Whether a Laplace transform divides by a sum of delays, as that of a periodic signal does."""
    s = laplace_variable()
    divisors = (power.base for power in image.atoms(sp.Pow) if power.exp.is_negative and power.base.is_Add)
    delays = (factor for divisor in divisors for factor in divisor.atoms(sp.exp))
    return any(part.has(s) for part in (*image.atoms(*_HYPERBOLIC), *delays))


_HYPERBOLIC = (sp.tanh, sp.coth, sp.sinh, sp.cosh)


def periodic_image(
    image: sp.Expr, values: Mapping[str, Number], invert: Callable[[list[TransferFunction]], Piecewise]
) -> PeriodicSignal:
    """G(s)/(1 - exp(-s*P)), or with a plus, where G is the transform of a pulse; plus any ordinary terms."""
    ordinary = sp.Add(*(term for term in sp.Add.make_args(image) if not repeats(term)))
    # A sawtooth is a ramp less a staircase, and only the two together are periodic.
    for plain in (sp.S.Zero, ordinary):
        pulse, period = _generator(image - plain, values, invert)
        if pulse.tail:
            continue
        length = pulse.pieces[-1][0]
        start, total = max(add(length, -period), mp.zero), pulse
        if length > MAX_PIECES * period:
            break
        for index in range(1, int(mp.ceil(length / period)) + 1):
            total = total.plus(pulse, index * period)
        aperiodic = total.cut(start).plus(invert(terms_of(plain, values, value_of) if plain else []))
        return PeriodicSignal.of(aperiodic, start, Cycle(total.advanced(start), period).advanced(mp.zero))
    raise _not_periodic()


def _generator(
    image: sp.Expr, values: Mapping[str, Number], invert: Callable[[list[TransferFunction]], Piecewise]
) -> tuple[Piecewise, Number]:
    """The function whose copies, a period apart, add up to the signal; and that period."""
    exponentials = image.xreplace({part: part.rewrite(sp.exp) for part in image.atoms(*_HYPERBOLIC)})
    above, below = (
        [term for term in map(without_leading_zeros, terms_of(side, values, value_of)) if term.numerator]
        for side in sp.together(exponentials).as_numer_denom()
    )
    if len(below) != 2:
        raise _not_periodic()
    first, second = sorted(below, key=lambda term: term.delay)
    inverse = TransferFunction(first.denominator, (first.numerator,), -first.delay)
    ratio, period = (second * inverse).delayed(0), second.delay - first.delay
    terms = [(term * inverse).delayed(add(term.delay, -first.delay)) for term in above]
    if not ratio.plus(1).numerator:
        return invert(terms), period
    if ratio.plus(-1).numerator:
        raise _not_periodic()
    return invert([*terms, *(term.scaled(-1).delayed(term.delay + period) for term in terms)]), 2 * period


def _not_periodic() -> DynuncError:
    return DynuncError(
        "the image is not that of a periodic signal, which is one period's image over (1 - exp(-s*P)). "
        "Write it so, or give the signal's time formula."
    )
