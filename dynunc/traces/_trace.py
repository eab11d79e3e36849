"""An uncertain waveform."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._display import Tabular
from dynunc._errors import DynuncError, quoted
from dynunc.deconvolution import Restoration, at_input, restored_record
from dynunc.gum.core import Component, as_quantity, checked_components, role_of
from dynunc.identification import unclipped
from dynunc.measurands import (
    ErrorSource,
    Measurand,
    MeasurandKind,
    Measured,
    MeasuredCurve,
    is_curve,
    measurands_of,
)
from dynunc.records import Record, as_record, noise_of, with_rounding
from dynunc.traces._arithmetic import EQUATIONS, OF_ONE_KIND, Scale, equation_of, unit_in_own_words
from dynunc.traces._budget import band_of
from dynunc.traces._channels import Sources
from dynunc.traces._graph import Function, Node, applied
from dynunc.traces._measure import Clock, OwnFunction, measure_node
from dynunc.units import convert, read_unit, times

MAX_TRACE_SAMPLES = 20_000_000
_SAME_TIME = 0.01
"""Of an interval: samples this close together count as simultaneous."""


class Trace(Tabular, np.lib.mixins.NDArrayOperatorsMixin):
    """An uncertain waveform, which takes arithmetic and NumPy's elementwise functions.

    Parameters
    ----------
    record
        A Record, a Restoration, another Trace, or bare samples.
    components
        Errors of the channel, such as its gain. Each is one error for the whole record, unless it is noise or
        quantization. One object that is given to two traces is one error of both.
    noise
        Of a record: its standard deviation, one for each sample, or a Record of noise alone. By default it is
        estimated from the record. A restoration has its own.
    sample_rate
        Of bare samples, in Hz.
    unit
        Of samples that have none; others are converted to it.
    name
        What its rows are called in a budget of several channels; by default the record's name.

    Examples
    --------
    >>> from dynunc.gum import Component, Quantity
    >>> wave = np.sin(2 * np.pi * 50 * np.arange(201) / 1e4)
    >>> v = Trace(325 * wave, sample_rate=1e4, unit="V", noise=0, components=[Component("Probe", "1 %")])
    >>> (v * v / Quantity("50 ohm")).measure("mean").budget.statement
    'mean = (1056 ± 41) W, k = 1.96, p = 95 %'
    """

    name: str
    warnings: tuple[str, ...]
    _node: Node
    _clock: Clock
    _scale: Scale

    def __init__(
        self,
        record: Record | Restoration | Trace | ArrayLike,
        *,
        components: Iterable[Component] = (),
        noise: ArrayLike | Record | None = None,
        sample_rate: float | str | None = None,
        unit: str = "",
        name: str = "",
    ) -> None:
        parts, unit, name = checked_components(components), check.text("unit", unit), check.text("name", name)
        if isinstance(record, Restoration | Trace) and noise is not None:
            raise DynuncError("this waveform has its noise already. Give `noise` where its record is read.")
        inner, is_periodic = None, False
        sources: list[ErrorSource]
        if isinstance(record, Trace):
            inner, is_periodic, sources = record, record._clock.is_periodic, []
            samples = record._record()
        elif isinstance(record, Restoration):
            samples, sources, is_periodic = restored_record(record)
            parts = at_input(record, parts)
        else:
            samples = as_record("record", record, sample_rate, MAX_TRACE_SAMPLES)
            samples = replace(samples, name=samples.name or name, unit=samples.unit or unit)
            samples = unclipped("record", replace(samples, values=samples.values.copy()))
            found = noise_of(noise, samples)
            found = with_rounding(found, samples.values) if noise is None else found
            sources = list(Sources(samples).of_record(found))
        samples = replace(samples, unit=samples.unit or unit)
        sources += Sources(samples).of_components(parts)
        self.name, self.warnings = name or samples.name, samples.warnings
        self._scale = inner._scale._replace(unit=samples.unit) if inner else Scale.of_reading(samples.unit)
        share = samples.u_sample_rate / samples.sample_rate
        self._clock = Clock(samples.sample_rate, samples.start, share, is_periodic)
        if inner:
            self._node = applied(operator.add, [inner._node, Node(np.zeros(len(samples.values)), sources)])
        else:
            self._node = Node(samples.values, sources, self.name)
        if unit and unit != self.unit:
            vars(self).update(vars(self.to(unit)))

    @property
    def values(self) -> Floats:
        """The samples in `unit`, shape (n,)."""
        view = self._node.values.view()
        view.flags.writeable = False
        return view

    @cached_property
    def u(self) -> Floats:
        """The standard uncertainty of each sample. Neighbours are correlated: use `measure`, not a sum."""
        return band_of(self._node)

    @property
    def times(self) -> Floats:
        """The time of each sample in s."""
        return self._record().times

    @property
    def unit(self) -> str:
        return self._scale.unit

    @property
    def sample_rate(self) -> float:
        """In Hz."""
        return self._clock.rate

    def to(self, unit: str) -> Trace:
        """The same trace in another unit.

        Parameters
        ----------
        unit
            The new unit. A trace that has none is taken to be in it already.

        Returns
        -------
        Trace
            With the same sources.
        """
        own, is_difference = self.unit or unit, self._scale.role == "difference"

        def converted(samples: Floats) -> Floats:
            return convert(samples, own, unit, difference=is_difference)

        result = _derived(converted, [self], self._scale._replace(unit=unit))
        result.name = self.name
        return result

    def derivative(self) -> Trace:
        """The rate of change, per second, by central differences. Noise grows with the sample rate."""
        rate, is_periodic = self._clock.rate, self._clock.is_periodic

        def slope(samples: Floats) -> Floats:
            if is_periodic:
                return (np.roll(samples, -1) - np.roll(samples, 1)) * (rate / 2)
            return np.gradient(samples, 1 / rate, edge_order=2)

        return _derived(slope, [self], Scale(times(self.unit, "1/s")), is_pointwise=False)

    @staticmethod
    def apply(function: Callable[..., ArrayLike], *traces: Trace, unit: str = "") -> Trace:
        """A function of your own, from the samples of some traces to those of a new one.

        Parameters
        ----------
        function
            Takes one array for each trace, in that trace's unit, and returns one of the same length. It is
            called again for each move of each source, and may filter or integrate.
        traces
            Its arguments.
        unit
            That of its result.

        Returns
        -------
        Trace
            With the sources of all the arguments.
        """
        if not callable(function) or not traces or not all(isinstance(own, Trace) for own in traces):
            raise DynuncError("give a function, and then the traces that it takes.")
        read_unit(check.text("unit", unit))

        def checked(*samples: Floats) -> Floats:
            # Copies, since the function may change its arguments in place.
            result = np.asarray(function(*(own.copy() for own in samples)))
            if result.shape != samples[0].shape or result.dtype.kind not in "iuf":
                raise DynuncError(
                    "the function must return a real number for each sample. For one number in all, give it "
                    "to measure."
                )
            return result.astype(float, copy=False)

        return _derived(checked, traces, Scale(unit), is_pointwise=False)

    def measure(
        self,
        kind: MeasurandKind | Mapping[str, object] | Callable[..., float],
        *others: Trace,
        time: float | str | None = None,
        start: float | str | None = None,
        end: float | str | None = None,
        level: float | str | None = None,
        frequency: ArrayLike | None = None,
        q: float | None = None,
        window: float | str | None = None,
        baseline: float | str | None = None,
        unit: str = "",
        coverage: float = 0.95,
    ) -> Measured | MeasuredCurve:
        """A measurand with its budget, whose rows name their sources.

        Parameters
        ----------
        kind
            A kind that `Evaluation.measure` takes, a mapping with "kind" and its options, or a function from
            the samples to one number.
        others
            Further traces whose samples the function takes, after this one's.
        time, start, end, level, frequency, q, window, baseline
            As in `Evaluation.measure`. A function takes `start` and `end`.
        unit
            That of a function's result.
        coverage
            The coverage probability.

        Returns
        -------
        Measured or MeasuredCurve
            Its `quantity` is correlated with every other result of the same sensors, components or record.
        """
        options = {"time": time, "start": start, "end": end, "level": level, "frequency": frequency, "q": q}
        options |= {"window": window, "baseline": baseline}
        if callable(kind):
            span = OwnFunction(**measurands_of("mean", **options)[0].options)
            inside = (samples := self._clock.waveform(self.values)).inside(*span.span(samples.window))

            def number(*samples: Floats) -> Floats:
                value = np.asarray(kind(*(own[inside] for own in samples)))
                if value.size != 1 or value.dtype.kind not in "iuf" or not np.isfinite(value).all():
                    raise DynuncError(
                        "the function must return a real number, not {result}.", result=quoted(value)
                    )
                return np.broadcast_to(float(value.item()), len(samples[0]))

            return measure_trace(Trace.apply(number, self, *others, unit=unit), [span], coverage)[0]
        if unit or others:
            raise DynuncError(
                "`unit` and other traces go with a function. Convert a trace with its method to."
            )
        points = measure_trace(self, measurands_of(kind, **options), coverage)
        return MeasuredCurve(tuple(points)) if is_curve(kind, options) else points[0]

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Trace:  # type: ignore[override]
        # `a += b` gives a new trace, as it gives a new float.
        if all(isinstance(own, Trace) for own in options.get("out", ())):
            options.pop("out", None)
        if method != "__call__" or options or ufunc not in EQUATIONS:
            return self.__array_function__(ufunc)
        bare = self.unit if ufunc in OF_ONE_KIND else ""
        numbers = {i: check.real("number", own) for i, own in enumerate(inputs) if isinstance(own, Real)}
        operands = [own if isinstance(own, Trace) else self._constant(own, bare) for own in inputs]
        if (unit := unit_in_own_words(ufunc, [own._scale for own in operands], numbers)) is not None:
            return _derived(ufunc, operands, self._scale if unit == self.unit else Scale(unit))
        # An exponent or a factor is part of the equation, where the rules for units can see it.
        typed = {} if bare else {i: f"({number!r})" for i, number in numbers.items()}
        named = {"ab"[i]: own for i, own in enumerate(operands) if i not in typed}
        text = EQUATIONS[ufunc].format(*(typed.get(i, "ab"[i]) for i in range(len(inputs))))
        try:
            equation_of(text, tuple((key, own._scale) for key, own in named.items()), "")
        except DynuncError as error:
            for unit in (own.unit for own in operands if read_unit(own.unit).offset):
                raise DynuncError(
                    'a temperature in {unit} has no one meaning here. Convert the trace with .to("K"), or '
                    "give a difference in K.",
                    unit=unit,
                    place=ufunc.__name__,
                ) from None
            raise DynuncError(*error.args, place=ufunc.__name__) from None
        return from_equation(text, named)

    def __array_function__(self, function: Any, *_: Any) -> Any:
        raise DynuncError(
            "{function} would drop the uncertainty of a trace. Give it to Trace.apply or to measure, or use "
            "the trace's values.",
            function=function.__name__,
        )

    def __array__(self, *_: Any, **__: Any) -> Any:
        return self.__array_function__(np.asarray)

    __eq__, __ne__, __hash__ = object.__eq__, object.__ne__, object.__hash__  # type: ignore[assignment]

    def __reduce__(self) -> Any:
        raise DynuncError("a trace cannot be pickled or copied. Send its record, or the results of measure.")

    def __repr__(self) -> str:
        name, unit = f"{self.name!r}, " if self.name else "", f", in {self.unit}" if self.unit else ""
        head = f"Trace({name}{len(self.values)} samples at {self.sample_rate:.6g} Hz{unit})"
        return "\n".join([head, *(f"Warning: {note}" for note in self.warnings)])

    def _record(self) -> Record:
        record = Record(self.values, self.sample_rate, self.unit, self.name, self._clock.start, self.warnings)
        return replace(record, u_sample_rate=self._clock.u * self.sample_rate)

    def _constant(self, given: object, bare: str) -> Trace:
        """A number, a text or a Quantity, or exact samples, on this trace's clock."""
        if isinstance(given, Record | Restoration):
            raise DynuncError("a record takes part in arithmetic as a trace. Write Trace(record).")
        constant, count = Trace.__new__(Trace), len(self.values)
        vars(constant).update(name="", warnings=(), _clock=self._clock, _scale=Scale(bare))
        if np.ndim(given):  # type: ignore[arg-type]
            constant._node = Node(np.array(given, float))
            return constant
        quantity = as_quantity(given.item() if isinstance(given, np.ndarray) else given)
        constant._scale = Scale(quantity.unit or bare, role_of(quantity))
        if read_unit(quantity.unit).offset and not role_of(quantity):
            constant._scale = Scale.of_reading(quantity.unit)
        samples = Record(np.broadcast_to(quantity.value, count), self.sample_rate, constant.unit)
        constant._node = Node(samples.values, list(Sources(samples).of_constant(quantity)))
        return constant


def from_equation(text: str, traces: Mapping[str, Trace], unit: str = "") -> Trace:
    """The trace that a typed equation makes of the `traces`, by their names."""
    function, scale, notes = equation_of(text, tuple((key, own._scale) for key, own in traces.items()), unit)
    result = _derived(function, list(traces.values()), scale)
    result.warnings += tuple(notes)
    return result


def measure_trace(trace: Trace, measurands: Sequence[Measurand], coverage: float) -> list[Measured]:
    if not measurands:
        raise DynuncError('a trace is stated by its band. Name one number of it, such as "peak".')
    return measure_node(trace._node, trace._clock, trace.unit, measurands, coverage, list(trace.warnings))


def _derived(function: Function, operands: Sequence[Trace], scale: Scale, is_pointwise: bool = True) -> Trace:
    result = Trace.__new__(Trace)
    result._clock, result._scale, result.name = _common_clock(operands), scale, ""
    result._node = applied(function, [own._node for own in operands], is_pointwise)
    result.warnings = tuple(dict.fromkeys(note for own in operands for note in own.warnings))
    if not (is_finite := np.isfinite(result.values)).all():
        raise DynuncError(
            "the result has no real value at {time:g} s. Look for a division by zero, or the root or "
            "logarithm of a negative number.",
            time=result.times[is_finite.argmin()],
        )
    return result


def _common_clock(traces: Sequence[Trace]) -> Clock:
    first, count = traces[0]._clock, len(traces[0].values)
    for other in traces[1:]:
        clock = other._clock
        drift = abs(clock.start - first.start) * first.rate + abs(first.rate / clock.rate - 1) * count
        if other.values.shape != (count,) or drift > _SAME_TIME:
            raise DynuncError(
                "the traces have different clocks: {count} samples at {rate:.9g} Hz from {start:.9g} s, and "
                "{other_count} at {other_rate:.9g} Hz from {other_start:.9g} s. Read the same times of each "
                "with `crop`, or interpolate one record to the other's times.",
                count=count,
                rate=first.rate,
                start=first.start,
                other_count=other.values.size,
                other_rate=clock.rate,
                other_start=clock.start,
            )
    clocks = [own._clock for own in traces]
    return replace(first, u=max(own.u for own in clocks), is_periodic=all(own.is_periodic for own in clocks))
