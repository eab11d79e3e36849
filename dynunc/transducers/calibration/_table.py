"""A transducer that is known only by its calibration table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynunc import _checks as check
from dynunc._arrays import Complexes, Floats, finite_points
from dynunc._display import Tabular
from dynunc._errors import DynuncError, check_choice, located
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc.records import LayoutOptions, Lines
from dynunc.transducers.calibration._file import common_in
from dynunc.transducers.calibration._minimum_phase import minimum_phase
from dynunc.transducers.calibration._repeats import average_rows
from dynunc.transducers.calibration._rows import Rows, checked_rows, hertz, read_rows
from dynunc.transducers.model._foreign import frequency_data
from dynunc.transducers.model._validation import Validation
from dynunc.units import positive

_ILL_DETERMINED = 0.1
"""The relative uncertainty from which a row is too poor to set the sensitivity or the polarity."""

_Gain = tuple[float | None, float | str | None]
"""A stated sensitivity, and a reference frequency."""


@dataclass(frozen=True, init=False, eq=False, repr=False)
class CalibrationTable(Tabular):
    """A measured response: a magnitude and a phase at each frequency, with standard uncertainties.

    Rows are independent of each other, and joined by straight lines. Above the table the last row holds;
    below it the first magnitude holds, and the phase runs straight to 0 (or ±pi, if that is nearer) at 0 Hz.
    The attributes hold phases in rad. `coherence` is None, unless the table was measured by
    `frequency_response`.

    Parameters
    ----------
    frequency
        In Hz.
    magnitude
        The gain at each frequency, as a ratio.
    phase
        In `phase_unit`; a lag is negative. "minimum" gives it the least phase that goes with the magnitudes,
        which is right for a sensor without a delay or an all-pass.
    u_magnitude, u_phase
        Standard uncertainties: a list, one number, or a text such as "0.5 %" or "0.25 deg".
    correlation
        Between a row's magnitude and its phase.
    u_common
        A further relative standard uncertainty of the gain that all rows share, such as "0.5 %".
    phase_unit
        "rad" or "deg".
    outside
        "hold" extends the end rows. "refuse" refuses a frequency, or a signal with more than 1 % of its RMS,
        outside the table.
    sensitivity, reference_frequency
        What the uncorrected output is divided by: a stated gain, or the gain at that frequency in Hz. By
        default the lowest row's; if that is ill determined, the median of the lowest quarter of the good
        rows.
    unit
        Of the magnitude, such as "V/Pa".
    name
        For reports.

    Examples
    --------
    >>> table = CalibrationTable([10, 100], [2.0, 1.0], [0, -90], phase_unit="deg")
    >>> table.sensitivity, abs(table.response([55, 1000])).round(6).tolist()
    (2.0, [1.5, 1.0])
    """

    frequency: Floats
    magnitude: Floats
    phase: Floats
    u_magnitude: Floats
    u_phase: Floats
    correlation: Floats
    coherence: Floats | None
    u_common: float
    outside: str
    sensitivity: float
    unit: str
    name: str
    warnings: tuple[str, ...]
    _has_phase: bool
    _validation: Validation

    def __init__(
        self,
        frequency: ArrayLike,
        magnitude: ArrayLike,
        phase: ArrayLike | Literal["minimum"] | None = None,
        *,
        u_magnitude: ArrayLike | None = None,
        u_phase: ArrayLike | None = None,
        correlation: ArrayLike = 0.0,
        u_common: float | str = 0.0,
        phase_unit: str = "rad",
        outside: str = "hold",
        sensitivity: float | None = None,
        reference_frequency: float | str | None = None,
        unit: str = "",
        name: str = "",
    ) -> None:
        is_minimum = isinstance(phase, str)
        rows = checked_rows(
            frequency, magnitude, None if is_minimum else phase, u_magnitude, u_phase, correlation, phase_unit
        )
        rows = _as_certificate(replace(rows, unit=check.text("unit", unit)), phase if is_minimum else None)
        self._fill(rows, u_common, None, name, outside, (sensitivity, reference_frequency))

    def _fill(
        self,
        rows: Rows,
        u_common: float | str,
        coherence: Floats | None,
        name: str,
        outside: str,
        gain: _Gain,
    ) -> None:
        notes, zeros = list(rows.warnings), np.zeros(len(rows.frequency))
        u_magnitude = zeros if rows.u_magnitude is None else rows.u_magnitude
        phase = zeros if rows.phase is None else np.unwrap(rows.phase)
        u_phase = zeros if rows.u_phase is None else rows.u_phase
        if rows.validation.minimum_phase:
            if np.count_nonzero(rows.frequency) < 2:
                raise DynuncError("the minimum phase needs at least 2 rows above 0 Hz.")
            phase, u_phase = minimum_phase(rows.frequency, rows.magnitude, u_magnitude)
        if rows.u_magnitude is None or (rows.u_phase is None and rows.phase is not None):
            notes.append(Note("The table lacks uncertainties, so the calibration's part is understated."))
        columns = {
            "frequency": rows.frequency,
            "magnitude": rows.magnitude,
            "phase": phase,
            "u_magnitude": u_magnitude,
            "u_phase": u_phase,
            "correlation": rows.correlation,
        }
        for column in columns.values():
            column.flags.writeable = False
        vars(self).update(
            columns,
            u_common=check.not_negative("u_common", u_common),
            outside=check_choice("rule", outside, ("hold", "refuse")),
            unit=rows.unit,
            coherence=coherence,
            _has_phase=rows.phase is not None,
            _validation=rows.validation,
            name=check.text("name", name),
            warnings=tuple(dict.fromkeys(notes)),
        )
        vars(self).update(sensitivity=self._chosen_sensitivity(*gain))

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        *,
        columns: Mapping[str, str | int] | None = None,
        frequency_unit: str | None = None,
        phase_unit: str | None = None,
        magnitude_unit: str | None = None,
        u_magnitude: float | str | None = None,
        u_phase: float | str | None = None,
        k: float | None = None,
        frequency_range: Sequence[float | str] | None = None,
        skip: int | None = None,
        lines: Lines | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        wrapped: bool | None = None,
        sheet: str | int | None = None,
        encoding: str | None = None,
        phase: Literal["minimum"] | None = None,
        average: bool = False,
        u_common: float | str = 0.0,
        outside: str = "hold",
        sensitivity: float | None = None,
        reference_frequency: float | str | None = None,
    ) -> CalibrationTable:
        """Read a table from any file that `read_table` reads.

        Parameters
        ----------
        path
            Of the file.
        columns
            By name or number: frequency, and either magnitude, phase, u_magnitude, u_phase and correlation,
            or real, imaginary, variance_real, variance_imaginary and covariance. Not needed where the
            headings are plain.
        frequency_unit, magnitude_unit, phase_unit
            Such as "kHz", "dB" and "deg"; by default those of the headings. A phase's unit is never guessed.
            Deviations from a sensitivity are in "% re 10 mV/g" or "dB re 10 mV/g".
        u_magnitude, u_phase
            For a file without such columns, as in "0.5 %" and "0.25 deg".
        k
            The coverage factor that the rows' uncertainties are divided by; by default the one that the file
            states. Expanded uncertainties without any are refused.
        frequency_range
            Two frequencies; only the rows between them are kept.
        skip, lines, separator, decimal, wrapped, sheet, encoding
            As in `read_table`.
        phase
            "minimum" for a table of magnitudes alone, as for a `CalibrationTable`.
        average
            Whether repeated sweeps become one row a frequency, as in `CalibrationTable.average`.
        u_common
            A further relative standard uncertainty of the gain that all rows share, such as "0.5 %".
        outside
            "hold" extends the end rows. "refuse" refuses a frequency, or a signal with more than 1 % of its
            RMS, outside the table.
        sensitivity, reference_frequency
            What the uncorrected output is divided by: a stated gain, or the gain at that frequency in Hz. By
            default the lowest row's; if that is ill determined, the median of the lowest quarter of the good
            rows.

        Returns
        -------
        CalibrationTable
            Named after the file.
        """
        given = dict(locals())
        layout = {key: given[key] for key in LayoutOptions.__annotations__}
        rows = read_rows(path, **{key: given[key] for key in read_rows.__kwdefaults__ or ()}, **layout)
        common = u_common or common_in(path, **layout)
        with located(path):
            rows = _as_certificate(average_rows([rows]) if average else rows, phase)
            return table_of(rows, common, None, Path(path).stem, outside, (sensitivity, reference_frequency))

    @classmethod
    def average(cls, tables: Sequence[CalibrationTable]) -> CalibrationTable:
        """Join repeated sweeps, or further frequencies, into one row a frequency.

        Only that part of the rows' uncertainty averages down which shows as their scatter. Scatter beyond
        their uncertainty adds to it.

        Parameters
        ----------
        tables
            A list of calibration tables of one transducer.

        Returns
        -------
        CalibrationTable
            In the first one's unit, with the greatest `u_common`.

        Examples
        --------
        >>> sweeps = [CalibrationTable([10, 20], [m, 1], u_magnitude=0.01) for m in (1.0, 1.002)]
        >>> CalibrationTable.average(sweeps).magnitude.round(4).tolist()
        [1.001, 1.0]
        """
        if not isinstance(tables, Sequence) or not tables or not all(isinstance(t, cls) for t in tables):
            raise DynuncError("give a list of calibration tables to average.")
        rows = average_rows([replace(rows_of(table), warnings=table.warnings) for table in tables])
        return table_of(rows, max(table.u_common for table in tables))

    @classmethod
    def from_system(
        cls,
        system: object,
        *,
        u_magnitude: ArrayLike | None = None,
        u_phase: ArrayLike | None = None,
        unit: str = "",
    ) -> CalibrationTable:
        """Make a table of python-control's frequency data.

        Parameters
        ----------
        system
            A FrequencyResponseData, whose frequencies are in rad/s.
        u_magnitude, u_phase
            Standard uncertainties as for a table, the second in rad.
        unit
            Of the magnitude.

        Returns
        -------
        CalibrationTable
            With its frequencies in Hz.
        """
        if (data := frequency_data(system)) is None:
            raise DynuncError(
                "expected control's FrequencyResponseData, not {kind}.", kind=type(system).__name__
            )
        frequency, gain = data
        return cls(
            frequency, np.abs(gain), np.angle(gain), u_magnitude=u_magnitude, u_phase=u_phase, unit=unit
        )

    def response(self, frequency: ArrayLike) -> Complexes:
        """The complex gain, between the rows by straight lines.

        Parameters
        ----------
        frequency
            In Hz; a number or an array.

        Returns
        -------
        ndarray
            Of the same shape.
        """
        f = finite_points("frequency", frequency)
        if self.outside == "refuse" and (beyond := lies_outside(self, np.abs(f))).any():
            raise DynuncError(
                "{given:g} Hz lies {where_and_mend}",
                given=f[beyond].flat[0],
                where_and_mend=outside_refusal(self),
            )
        gain = held_response(self, np.abs(f))
        return np.where(f < 0, gain.conj(), gain)

    def __repr__(self) -> str:
        span = f"{len(self.frequency)} rows from {self.frequency[0]:g} to {self.frequency[-1]:g} Hz"
        head = f"CalibrationTable({self.name!r}, {span})" if self.name else f"CalibrationTable({span})"
        return "\n".join([head, *(f"Warning: {note}" for note in self.warnings)])

    @cached_property
    def _well_determined(self) -> Any:
        """The rows that are good to 10 %, or among the table's better half."""
        relative_u = np.hypot(self.u_magnitude / self.magnitude, self.u_phase)
        return relative_u <= max(_ILL_DETERMINED, np.median(relative_u) * 1.001)

    @cached_property
    def _half_turns(self) -> int:
        """The phase at 0 Hz, over pi, by the lowest row that can tell."""
        turns = np.round(self.phase / math.pi) if self._has_phase else np.zeros(len(self.phase))
        plain = np.abs(self.phase - math.pi * turns) + 3 * self.u_phase < math.pi / 2
        return int(turns[(plain | self._well_determined).argmax()])

    def _chosen_sensitivity(self, stated: float | None, reference: float | str | None) -> float:
        if stated is not None and reference is not None:
            raise DynuncError("give a `sensitivity` or a `reference_frequency`, not both.")
        if stated is not None:
            if not (value := check.real("sensitivity", stated)):
                raise DynuncError(
                    "it cannot be zero, since the output is divided by it.", place="sensitivity"
                )
            return value
        sign, good = polarity_of(self), self.magnitude[self._well_determined]
        if reference is None:
            lowest = 1 if self._well_determined[0] else math.ceil(len(good) / 4)
            return sign * float(np.median(good[:lowest]))
        at = positive("reference_frequency", reference, "Hz")
        if lies_outside(self, np.asarray(at)):
            raise DynuncError("it lies outside the table. Choose one inside.", place="reference_frequency")
        return sign * float(np.interp(at, self.frequency, self.magnitude))


def as_table(given: object) -> CalibrationTable | None:
    """`given` if it is a table, or python-control's frequency data as one."""
    if isinstance(given, CalibrationTable):
        return given
    return None if frequency_data(given) is None else CalibrationTable.from_system(given)


def table_of(
    rows: Rows,
    u_common: float | str,
    coherence: Floats | None = None,
    name: str = "",
    outside: str = "hold",
    gain: _Gain = (None, None),
) -> CalibrationTable:
    """Of checked `rows` at distinct frequencies, of which there may be only one."""
    table = object.__new__(CalibrationTable)
    table._fill(rows, u_common, coherence, name, outside, gain)
    return table


def _as_certificate(rows: Rows, phase: Any) -> Rows:
    """`rows` that a user gives for a table, with the `phase` that is asked for in place of a measured one."""
    if len(rows.frequency) < 2:
        raise DynuncError("a calibration table needs at least 2 rows.")
    if (repeated := rows.frequency[1:][np.diff(rows.frequency) == 0]).size:
        raise DynuncError(
            "{repeated:g} Hz has several rows. Join them with `average = true`, or fit a model.",
            repeated=repeated[0],
        )
    if phase is not None and check_choice("phase", phase, ["minimum"]) and rows.phase is not None:
        raise DynuncError("the table has a measured phase. Leave out `phase`.")
    is_minimum = rows.phase is None and (phase is not None or rows.validation.minimum_phase)
    return replace(rows, validation=replace(rows.validation, minimum_phase=is_minimum))


def rows_of(table: CalibrationTable) -> Rows:
    """The table's rows, with None for what the table was not given."""
    u_magnitude, u_phase = (u if u.any() else None for u in (table.u_magnitude, table.u_phase))
    phase, u_phase = (table.phase, u_phase) if table._has_phase else (None, None)
    columns = table.frequency, table.magnitude, phase, u_magnitude, u_phase, table.correlation
    return Rows(*columns, table.unit, validation=table._validation)


def held_response(table: CalibrationTable, frequency: Floats) -> Complexes:
    """The gain at any `frequency` in Hz from 0 up, by the rule "hold"."""
    above = table.frequency > 0
    knots = np.r_[0, table.frequency[above]], np.r_[math.pi * table._half_turns, table.phase[above]]
    return np.interp(frequency, table.frequency, table.magnitude) * np.exp(1j * np.interp(frequency, *knots))


def lies_outside(table: CalibrationTable, frequency: Floats) -> NDArray[np.bool_]:
    return (frequency < table.frequency[0] * (1 - 1e-9)) | (frequency > table.frequency[-1] * (1 + 1e-9))


def outside_refusal(table: CalibrationTable) -> str:
    """The end of a sentence that begins with what lies outside the table."""
    span = Note("{lowest} to {highest}", lowest=hertz(table.frequency[0]), highest=hertz(table.frequency[-1]))
    return Note(
        'outside the table, which spans {span}. Use `outside = "hold"` to extend its end rows.', span=span
    )


def polarity_of(table: CalibrationTable) -> int:
    return -1 if table._half_turns % 2 else 1
