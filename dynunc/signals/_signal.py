"""The input of a transducer: a formula, samples, or a random process."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Literal, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, finite_array, finite_points
from dynunc._display import Displayed
from dynunc._errors import DynuncError, check_choice, located
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.lti import LARGEST, Breakpoints, overflow, resolve_psd
from dynunc.records import ReadingOptions, Record, check_unit_of, check_unmarked
from dynunc.signals._psd import (
    MAX_PSD_ROWS,
    RandomProcess,
    in_plain_numbers,
    psd_parameters,
    split_slopes,
    with_slopes,
)
from dynunc.signals._record_noise import low_passed
from dynunc.signals._samples import Interpolation, Samples, has_jumps
from dynunc.signals._shapes import SHAPES, ShapeName, shape_parameters
from dynunc.signals._source import Source
from dynunc.transducers import Parameters, check_names, signal_parameters
from dynunc.units import convert, positive, split_array

if TYPE_CHECKING:
    import sympy as sp


MAX_SAMPLES = 12_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Signal(Displayed):
    """What a transducer measures. Make one with a `from_` method.

    `unit` is the unit of its values. A parameter that is a level or a rate of the signal is converted to
    that unit, and any other to SI.

    Examples
    --------
    >>> Signal.from_shape("half_sine", {"amplitude": "10 g", "width": "2 ms"}, unit="m/s^2").at(0.001)
    array(98.0665)
    """

    _source: Source
    parameters: Mapping[str, Quantity] = field(default_factory=dict)
    unit: str = ""
    name: str = ""
    warnings: tuple[str, ...] = ()
    _remake: Callable[[Parameters], Signal] | None = None
    """Makes the same signal with other parameters."""

    def __post_init__(self) -> None:
        if not isinstance(self._source, Source):
            raise DynuncError("make a Signal with from_time, from_laplace, from_shape or from_samples.")

    @classmethod
    def from_time(cls, time: str, parameters: Parameters | None = None, *, unit: str = "") -> Signal:
        """From a formula in time.

        Parameters
        ----------
        time
            A formula in t, in s, which holds from t = 0. `step(t - d)` switches a term on.
        parameters
            The value of each letter: a number, or a text with a unit such as "2 ms".
        unit
            The unit of the signal's values.

        Returns
        -------
        Signal
            With a constant term beside others, as in "20 + t/6", a transducer has settled at its value just
            before t = 0. Otherwise it starts from rest.
        """
        from dynunc.signals._analytic import Analytic

        found, notes = _read(time, parameters, unit, "t")
        remake = partial(cls.from_time, time, unit=unit)
        return cls(Analytic.of_time(time, found), found, unit, "", notes, remake)

    @classmethod
    def from_laplace(cls, laplace: str, parameters: Parameters | None = None, *, unit: str = "") -> Signal:
        """From a Laplace transform, which the course calls an image.

        Parameters
        ----------
        laplace
            Ratios of polynomials in s, with any delay factors `exp(-s*d)`.
        parameters
            The value of each letter: a number, or a text with a unit such as "2 ms".
        unit
            The unit of the signal's values.

        Returns
        -------
        Signal
            Zero before t = 0.
        """
        from dynunc.signals._analytic import Analytic

        found, notes = _read(laplace, parameters, unit, "s")
        remake = partial(cls.from_laplace, laplace, unit=unit)
        return cls(Analytic.of_image(laplace, found), found, unit, "", notes, remake)

    @classmethod
    def from_shape(cls, shape: ShapeName, parameters: Parameters | None = None, *, unit: str = "") -> Signal:
        """A named shape.

        Parameters
        ----------
        shape
            A "step" or a "ramp"; a periodic "sine", "square", "triangle" or "sawtooth"; or a "half_sine",
            "haversine", "terminal_peak", "trapezoid", "gaussian" or rectangular "pulse".
        parameters
            All take a `start` in s, and all but the ramp, which has a `slope`, an `amplitude`. A periodic
            shape has a `frequency` in Hz, and runs between plus and minus its amplitude; a sine has a `phase`
            in rad, and a square a `duty`. A pulse has a `width` in s, and a trapezoid the `rise` of each
            edge. A Gaussian has its width at half height, and peaks 2.5 widths after its start.
        unit
            The unit of the signal's values.

        Returns
        -------
        Signal
            Zero before its start.
        """
        from dynunc.signals._analytic import Analytic

        name = check_choice("shape", shape.replace("-", "_") if isinstance(shape, str) else shape, SHAPES)
        every = shape_parameters(name, parameters, check.text("unit", unit))
        remake = partial(cls.from_shape, shape, unit=unit)
        return cls(Analytic.of_shape(name, every), every, unit, "", _exact_note(every), remake)

    @classmethod
    def from_samples(
        cls,
        values: ArrayLike | Record,
        sample_rate: float | str | None = None,
        *,
        unit: str = "",
        interpolation: Interpolation | None = None,
        cutoff: float | str | None = None,
    ) -> Signal:
        """From evenly spaced samples.

        Parameters
        ----------
        values
            An array, or a Record, which is converted to `unit`.
        sample_rate
            In Hz. A Record brings its own.
        unit
            The unit of the signal's values.
        interpolation
            Between samples the signal is "band-limited", or "linear" for a first-order hold. By default it
            is band-limited, unless it jumps between two samples, where that would ring.
        cutoff
            In Hz. The recorder's noise above it is taken out first.

        Returns
        -------
        Signal
            It lasts as long as the samples.
        """
        if interpolation is not None:
            check_choice("interpolation", interpolation, get_args(Interpolation))
        name, notes, start, u, u_rate = "", tuple[str, ...](), 0.0, None, 0.0
        if isinstance(values, Record):
            if sample_rate is not None:
                raise DynuncError("a record has its own `sample_rate`. Leave this one out.")
            record, unit = values, unit or values.unit
            values, sample_rate = convert(record.values, record.unit or unit, unit), record.sample_rate
            name, notes, start, u_rate = record.name, record.warnings, record.start, record.u_sample_rate
            if record.u_interpolation is not None:
                u = convert(record.u_interpolation, record.unit or unit, unit, difference=True)
            if unit and not record.unit:
                check_unit_of(name, unit)
        else:
            values, own = split_array(values)
            values, unit = convert(values, own, unit or own) if own else values, unit or own
        if sample_rate is None:
            raise DynuncError("samples need their `sample_rate`. Give it in Hz.")
        samples = finite_array(Note("the samples"), values, 2, MAX_SAMPLES)  # type: ignore[arg-type]
        if max(samples.max(), -samples.min()) > LARGEST:
            raise overflow()
        check_unmarked(Note("the samples"), samples)
        rate = positive("sample_rate", sample_rate, "Hz")
        source = Samples(samples, rate, False, start, u, u_rate)
        if cutoff is not None:
            top = positive("cutoff", cutoff, "Hz")
            source = replace(source, values=low_passed(samples, rate, top), unfiltered=samples, cutoff=top)
            lost = Note(
                "The cutoff takes out the input above {cutoff:g} Hz with the noise. If the true input has "
                "corners, they ring the sensor, and the error is greater than this.",
                cutoff=top,
            )
            notes = (*notes, lost)
        linear = has_jumps(source.values) if interpolation is None else interpolation == "linear"
        return cls(replace(source, linear=linear), {}, check.text("unit", unit), name, notes)

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        channel: str | int | None = None,
        *,
        sample_rate: float | str | None = None,
        unit: str = "",
        interpolation: Interpolation | None = None,
        cutoff: float | str | None = None,
        **reading: Unpack[ReadingOptions],
    ) -> Signal:
        """From a text table or an instrument's file.

        Parameters
        ----------
        path, channel, sample_rate, **reading
            As for `read_record`.
        unit, interpolation, cutoff
            As for `from_samples`.

        Returns
        -------
        Signal
            With the record's name and warnings.
        """
        from dynunc.records import read_record

        record = read_record(path, channel, sample_rate=sample_rate, **reading)
        with located(path):
            return cls.from_samples(record, unit=unit, interpolation=interpolation, cutoff=cutoff)

    @classmethod
    def from_psd(
        cls,
        frequency: ArrayLike,
        density: ArrayLike | str,
        parameters: Parameters | None = None,
        *,
        unit: str = "",
        interpolation: Literal["log", "linear"] = "log",
    ) -> Signal:
        """A stationary random input, from its one-sided power spectral density.

        Parameters
        ----------
        frequency
            The breakpoints in Hz. There is no power outside them.
        density
            In `unit` squared per Hz: one number, a value for each frequency, or a formula in f. In a table, a
            slope such as "+3 dB/oct" can stand for a level.
        parameters
            The value of each letter of a formula.
        unit
            The unit of the signal's values.
        interpolation
            A table is joined by straight lines on "log" axes, as vibration profiles are, or on "linear" ones.

        Returns
        -------
        Signal
            It has an RMS, but no values in time.
        """
        stated, slopes = split_slopes(density)
        frequency, density, unit = in_plain_numbers(frequency, stated, check.text("unit", unit))
        band = finite_array("frequency", frequency, 2, MAX_PSD_ROWS, unit="Hz")
        logarithmic = check_choice("interpolation", interpolation, ("log", "linear")) == "log"
        if isinstance(density, str):
            from dynunc.signals._analytic import function_of_frequency

            found, unit, notes = psd_parameters(density, parameters, unit)
            source = RandomProcess(resolve_psd(band, function_of_frequency(density, found), 2000), density)
            remake = partial(cls.from_psd, band, density, unit=unit)
            return cls(source, found, unit, "", (*notes, *_exact_note(found)), remake)
        check_names(parameters, (), "table")
        levels = finite_points("density", density)
        levels = with_slopes(band, levels, slopes) if slopes else levels
        if levels.shape not in ((), band.shape) or (levels < 0).any():
            raise DynuncError(
                "`density` must be one number or {count} numbers, and none negative.", count=len(band)
            )
        table = Breakpoints(band, np.broadcast_to(levels, band.shape), logarithmic)
        return cls(RandomProcess(resolve_psd(band, table, 20)), unit=unit)

    def replace(self, parameters: Parameters | None = None, *, name: str | None = None) -> Signal:
        """A copy with other values of some parameters, or another name.

        Parameters
        ----------
        parameters
            The new values, each in its parameter's unit or with a unit of its own.
        name
            What comparisons and reports call the signal.

        Returns
        -------
        Signal
            The rest is unchanged.
        """
        check_names(parameters, self.parameters, "signal")
        name = self.name if name is None else str(name)
        new = self._remake({**self.parameters, **parameters}) if parameters and self._remake else self
        return replace(new, name=name)

    def at(self, times: ArrayLike) -> Floats:
        """The signal's values. A formula is zero before t = 0.

        Parameters
        ----------
        times
            In s.

        Returns
        -------
        numpy.ndarray
            In the signal's unit.
        """
        return self._source.at(finite_points("times", times, unit="s"))

    @property
    def formula(self) -> sp.Expr | None:
        """The formula in t or the image in s, with any 0/0 resolved; None for samples and for a PSD."""
        return self._source.formula

    def __repr__(self) -> str:
        head = f"Signal {self.name}: {self._source}".replace(" :", ":", 1)
        lines = [head + (f", in {self.unit}" if self.unit else "")]
        lines += [f"  {name} = {quantity}" for name, quantity in self.parameters.items()]
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])


def source_of(signal: Signal) -> Source:
    if not isinstance(signal, Signal):
        raise DynuncError(
            "expected a Signal, not {kind}. Use Signal.from_samples or its like.", kind=type(signal).__name__
        )
    return signal._source


def starting_settled(signal: Signal) -> Signal:
    """A `signal` of samples that is known to have stood at its first value."""
    source = signal._source
    assert isinstance(source, Samples)
    return replace(signal, _source=replace(source, settled_level=float(source.values[0])))


def _read(
    text: str, parameters: Parameters | None, unit: str, variable: Literal["t", "s"]
) -> tuple[dict[str, Quantity], tuple[str, ...]]:
    found, notes = signal_parameters(text, parameters, check.text("unit", unit), variable)
    return found, (*notes, *_exact_note(found))


def _exact_note(parameters: Mapping[str, Quantity]) -> tuple[str, ...]:
    names = ", ".join(name for name, quantity in parameters.items() if quantity.u)
    if not names:
        return ()
    return (
        Note("The signal is the case under study, so the uncertainty of {names} is not used.", names=names),
    )
