"""A signal given by a formula in t or by its Laplace transform."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import sympy as sp

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.formula import evaluate, parse, symbol
from dynunc.gum.core import Quantity
from dynunc.lti import (
    LARGEST,
    MAX_INTERVALS,
    UNCHANGED,
    Exact,
    Modes,
    Number,
    Periodic,
    PeriodicSignal,
    Piecewise,
    TransferFunction,
    mp,
    overflow,
    precise,
    values_of,
)
from dynunc.signals._numerical import follow_on_grid
from dynunc.signals._periodic_formula import periodic_formula, periodic_image, repeats
from dynunc.signals._samples import started
from dynunc.signals._shapes import SHAPES
from dynunc.signals._source import Conditions, Observation, Source, State
from dynunc.transducers import (
    TIME,
    apply_to_pieces,
    arithmetic,
    pieces_of,
    read_image,
    read_time,
    terms_of,
    value_of,
    without_leading_zeros,
    without_zero_over_zero,
)

_MOST_GAPS = 200


@dataclass(frozen=True)
class Analytic(Source):
    text: str = field()
    formula: sp.Expr = field()
    is_laplace: bool = field()
    values: Mapping[str, Number]
    pieces: Piecewise | None = None
    shape: str = ""

    periodic: PeriodicSignal | None = None

    @staticmethod
    def of_time(text: str, parameters: Mapping[str, Quantity]) -> "Analytic":
        values = {name: precise(quantity.value) for name, quantity in parameters.items()}
        with arithmetic(Note("the signal")):
            formula = without_zero_over_zero(read_time(text, parameters), values)
            exact = pieces_of(formula, values) or periodic_formula(formula, values)
        if isinstance(exact, PeriodicSignal):
            return Analytic(text, formula, False, values, periodic=exact)
        return Analytic(text, formula, False, values, exact)

    @staticmethod
    def of_image(text: str, parameters: Mapping[str, Quantity]) -> "Analytic":
        values = {name: precise(quantity.value) for name, quantity in parameters.items()}
        with arithmetic(Note("the signal")):
            formula = without_zero_over_zero(read_image(text, parameters), values)
            if repeats(formula):
                return Analytic(
                    text, formula, True, values, periodic=periodic_image(formula, values, _inverse)
                )
            return Analytic(text, formula, True, values, _inverse(terms_of(formula, values, value_of)))

    @staticmethod
    def of_shape(name: str, parameters: Mapping[str, Quantity]) -> "Analytic":
        shape = SHAPES[name]
        plain = Analytic.of_time(shape.formula, parameters)
        return replace(plain, shape=name, pieces=shape.pieces(plain.values) if shape.pieces else plain.pieces)

    def at(self, times: Floats) -> Floats:
        if self.pieces is not None:
            return values_of(self.pieces, times)
        if self.periodic is not None:
            duration = 1.001 * float(times.max(initial=0)) or 1e-30
            return Periodic(self.periodic, duration).respond(UNCHANGED).at(times)
        t = np.maximum(times, 0).ravel()
        floats = {name: float(value) for name, value in self.values.items()}
        x = np.array(np.broadcast_to(evaluate(self.formula, {**floats, "t": t}), t.shape))
        gaps = np.flatnonzero(~np.isfinite(x))
        if len(gaps) > _MOST_GAPS:
            raise _undefined(t[gaps[0]], x[gaps[0]])
        for i in gaps:
            x[i] = self._just_after(t[i], x[i])
        if np.abs(x).max(initial=0) > LARGEST:
            raise overflow()
        return np.where(times < 0, 0.0, x.reshape(times.shape))

    @cached_property
    def settled_level(self) -> float | None:
        """A formula in t with a constant term beside others, as in 20 + t/6, has its value just before 0."""
        if self.is_laplace or self.shape or not (self.formula.has(TIME) and _has_constant(self.formula)):
            return None
        # Its switches are read just before 0, and the rest, which may not exist there, just after.
        tiny = mp.mpf(10) ** -60
        with arithmetic(Note("the signal")):
            switches = {
                switch: sp.Integer(int(value_of(switch, {**self.values, "t": -tiny})))
                for switch in self.formula.atoms(sp.Heaviside, sp.sign, sp.floor)
            }
        return float(
            Analytic(self.text, self.formula.xreplace(switches), False, self.values).at(np.zeros(1))[0]
        )

    @property
    def switched_on_at(self) -> float:
        return float(self._switched_on_at)

    @property
    def _switched_on_at(self) -> Number:
        pieces = self.periodic.aperiodic if self.periodic else self.pieces
        if pieces is None or pieces.pieces[0][1]:
            return mp.zero
        starts = [start for start, _ in pieces.pieces[1:2]]
        return min([*starts, self.periodic.start] if self.periodic else starts, default=mp.zero)

    def _held(self, pieces: Piecewise, initial: State | float | None) -> Piecewise:
        """A level that is given as `initial` holds until the signal is switched on."""
        if not (isinstance(initial, float) and self._switched_on_at):
            return pieces
        level = Modes.constant(precise(initial)) - pieces.pieces[0][1]
        return pieces.plus(Piecewise(((mp.zero, level), (self._switched_on_at, Modes()))))

    def observe(self, conditions: Conditions) -> Observation:
        T, Fs, model, pieces = conditions.duration, conditions.sample_rate, conditions.nonlinear, self.pieces
        if T is None:
            raise DynuncError(
                "a formula needs the `{missing}` of the observation. Give it in s.", missing="duration"
            )
        if model and pieces:
            first = model.stages[0]
            with arithmetic(Note("the drive")):
                variable, constants = symbol(first.source["input"]), first.local(model.values)
                pieces = apply_to_pieces(pieces, model.nonlinearity, variable, constants)
        if pieces:
            _check_turns(
                max((abs(pole.imag) for _, modes in pieces.pieces for pole, _ in modes), default=0) * T
            )
            past = _past(conditions, pieces, pieces.pieces[0][1].initial)
            exact = Exact(self._held(pieces, conditions.initial), T, past)
            return Observation(exact, Fs, self._window_notes(exact))
        if (signal := self.periodic) and not model:
            _check_turns(math.tau * T / signal.cycle.period)
            if conditions.initial == "steady" and signal.start:
                raise _starts_late()
            past = _past(conditions, signal.aperiodic, signal.initial)
            signal = replace(signal, aperiodic=self._held(signal.aperiodic, conditions.initial))
            return Observation(Periodic(signal, T, past, conditions.initial == "steady"), Fs)

        def function(times: Floats) -> Floats:
            values = model.excitation_from(self.at(times)) if model else self.at(times)
            level = conditions.initial
            if isinstance(level, float):
                return np.where(times < self.switched_on_at, level, values)
            return values

        grid, u_samples = follow_on_grid(function, T, Fs or 0.0, conditions.tolerance)
        excitation, notes = started(grid, conditions.initial or "rest")
        return Observation(excitation, Fs, notes, u_samples=u_samples)

    def __str__(self) -> str:
        return self.shape or f"{'X(s)' if self.is_laplace else 'x(t)'} = {self.text}"

    @property
    def sentence(self) -> str:
        return SHAPES[self.shape].sentence if self.shape else ""

    def _window_notes(self, exact: Exact) -> tuple[str, ...]:
        first, *later = (modes for _, _, modes in exact.pieces.spans(exact.end))
        if not later and all(not pole and len(w) == 1 for pole, w in first) and not first - exact.past:
            return (Note("The input never changes within the window, so it shows no dynamics."),)
        if self.shape and "width" in self.values:
            stop = float(self.values["start"] + SHAPES[self.shape].widths * self.values["width"])
            if stop > exact.duration * (1 + 1e-9):
                return (Note("The pulse ends at {stop:.4g} s, after the window does.", stop=stop),)
        return ()

    def _just_after(self, time: float, rough: float) -> float:
        """The limit at a time where floats give none, as sin(t)/t has at 0."""
        try:
            near, nearer = (
                float(value_of(self.formula, {**self.values, "t": precise(time) + mp.mpf(10) ** -digits}))
                for digits in (50, 60)
            )
        except (ArithmeticError, DynuncError):
            raise _undefined(time, rough) from None
        if not abs(near - nearer) <= 1e-9 * abs(near) + 1e-20:
            raise _undefined(time, rough)
        return nearer


def _has_constant(formula: sp.Expr) -> bool:
    """Whether the formula, multiplied out, has a term without t."""
    if not formula.has(TIME):
        return True
    if formula.is_Pow:
        return bool(formula.exp.is_Integer and formula.exp > 0) and _has_constant(formula.base)
    if isinstance(formula, sp.Min | sp.Max):
        return any(term.has(TIME) and _has_constant(term) for term in formula.args)
    if formula.is_Add:
        return any(map(_has_constant, formula.args))
    return bool(formula.is_Mul) and all(map(_has_constant, formula.args))


def _inverse(terms: list[TransferFunction]) -> Piecewise:
    """The function whose Laplace transform is the sum of `terms`."""
    terms = [without_leading_zeros(term) for term in terms]
    if any(len(term.numerator) > term.order for term in terms):
        raise DynuncError(
            "the image holds an impulse, whose error is infinite: its numerator's degree must be "
            "below its denominator's. A step is 1/s; for a shock, use a pulse of finite width."
        )
    if any(term.delay < 0 for term in terms):
        raise DynuncError("a factor exp(s*d) starts the signal before t = 0. Write exp(-s*d).")
    return Piecewise.sum_of((term.delay, Modes.inverse_of(term)) for term in terms)


def _past(conditions: Conditions, pieces: Piecewise, first_value: Number) -> Modes:
    """How the input ran before t = 0."""
    initial = conditions.initial
    if isinstance(initial, float):
        return Modes.constant(precise(initial))
    if initial != "steady":
        return Modes.constant(first_value) if initial == "settled" else Modes()
    early, late = (Modes(mode for mode in pieces.pieces[i][1] if not mode[0].real) for i in (0, -1))
    early_waves, late_waves = ({omega for omega, _ in modes.tones} for modes in (early, late))
    if early_waves - late_waves:
        raise DynuncError(
            'this signal does not last, so it has no steady state. Use `initial = "rest"` or "settled".'
        )
    if late_waves and not early_waves:
        raise _starts_late()
    return early


def _starts_late() -> DynuncError:
    return DynuncError(
        'a signal that has always run has no `start`. Leave that out, or use `initial = "rest"`.'
    )


def _check_turns(radians: Number) -> None:
    if radians > MAX_INTERVALS:
        raise DynuncError(
            "the signal turns by more than {limit:g} rad. Shorten the duration.", limit=MAX_INTERVALS
        )


def _undefined(time: float, value: float) -> DynuncError:
    fault = Note("has no real value") if np.isnan(value) else Note("overflows or is infinite")
    return DynuncError(
        "the signal {fault} at t = {time:g} s. Change the formula or the duration.", fault=fault, time=time
    )


def function_of_frequency(text: str, parameters: Mapping[str, Quantity]) -> Callable[[Floats], Floats]:
    """A formula in f, as a function of an array."""
    if "f" in parameters:
        raise DynuncError('"f" is the frequency, so it cannot be a parameter. Rename the parameter.')
    values = {name: quantity.value for name, quantity in parameters.items()}
    return partial(_over_frequency, parse(text, [*parameters, "f"], closed=True), values)


def _over_frequency(formula: sp.Expr, values: Mapping[str, float], frequency: Floats) -> Floats:
    return np.broadcast_to(evaluate(formula, {**values, "f": frequency}), frequency.shape)
