"""The rows of a sine calibration, checked and in Hz and rad, from arrays or from a file."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, finite_array
from dynunc._errors import DynuncError, check_choice, listed, located, quoted
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc.records import LayoutOptions, read_table, sheet_of
from dynunc.transducers.calibration._deviation import with_reference
from dynunc.transducers.calibration._file import validation_in
from dynunc.transducers.calibration._headings import (
    CARTESIAN,
    POLAR,
    angle_unit,
    counts_against,
    coverage_factors,
    heading_of,
    is_level,
    recognise_columns,
    unit_of,
)
from dynunc.transducers.model._validation import Validation
from dynunc.units import RELATIVE, convert, number_in, split_quantity

MAX_TABLE_ROWS = 200_000

_RADIANS = {"rad": 1.0, "deg": math.pi / 180}
# After a number, as in "at 1 kHz", the unit is that number's.
_OTHER_THAN_HERTZ = re.compile(r"(?<!\d)(?<!\d )\b(?:[kMG]Hz|[кМГ]Гц|rad/s|рад/с)")


@dataclass(frozen=True, eq=False)
class Rows:
    """A calibration's rows, in the order of frequency. What it does not give is None."""

    frequency: Floats
    magnitude: Floats
    phase: Floats | None
    u_magnitude: Floats | None
    u_phase: Floats | None
    correlation: Floats
    """Between the magnitude and the phase of one row."""
    unit: str = ""
    warnings: tuple[str, ...] = ()
    validation: Validation = field(default_factory=Validation)
    """What the records that the rows were measured on showed besides."""


def hertz(frequency: float) -> Note:
    """A frequency as a warning words it.

    >>> hertz(25e3)
    '25 kHz'
    """
    if frequency >= 1e9:
        return Note("{value:.4g} GHz", value=frequency / 1e9)
    if frequency >= 1e6:
        return Note("{value:.4g} MHz", value=frequency / 1e6)
    if frequency >= 1e3:
        return Note("{value:.4g} kHz", value=frequency / 1e3)
    return Note("{value:.4g} Hz", value=frequency)


def checked_rows(
    frequency: ArrayLike,
    magnitude: ArrayLike,
    phase: ArrayLike | None,
    u_magnitude: ArrayLike | None,
    u_phase: ArrayLike | None,
    correlation: ArrayLike = 0.0,
    phase_unit: str = "rad",
) -> Rows:
    """An uncertainty is a list, one number for all rows, or a text such as "0.5 %" or "0.25 deg"."""
    f = finite_array("frequency", frequency, 1, MAX_TABLE_ROWS)
    radian = _RADIANS[check_choice("phase_unit", phase_unit, _RADIANS)]
    size = _each("magnitude", finite_array("magnitude", magnitude), len(f))
    _require("frequency", f, (f >= 0) & (f < 1e30), Note("It must be in Hz and not negative."))
    _require(
        "magnitude", size, (size > 1e-100) & (size < 1e100), Note("It must be a ratio above zero, not dB.")
    )
    if phase is None and u_phase is not None:
        raise DynuncError("`u_phase` is given without a phase. Add the phase.")
    if isinstance(u_magnitude, str):
        with located("u_magnitude"):
            number, unit = split_quantity(u_magnitude)
            if unit and unit not in RELATIVE:
                raise DynuncError(
                    'give a bare number or a share such as "0.5 %", not {unit}.', unit=quoted(unit)
                )
        u_magnitude = number * RELATIVE[unit] * size if unit else number
    if isinstance(u_phase, str):
        with located("u_phase"):
            u_phase = number_in(u_phase, phase_unit)
    angle = None if phase is None else radian * _each("phase", finite_array("phase", phase), len(f))
    u_size = None if u_magnitude is None else _spread("u_magnitude", u_magnitude, len(f))
    u_angle = None if u_phase is None else radian * _spread("u_phase", u_phase, len(f))
    r = _each("correlation", correlation, len(f))
    _require("correlation", r, np.abs(r) <= 1, Note("It must lie from -1 to 1."))
    if u_angle is not None and np.median(u_angle) > 1:
        raise DynuncError("most phase uncertainties are above 1 rad. If they are in degrees, give that unit.")
    order = np.argsort(f, kind="stable")
    columns: Any = [None if c is None else c[order] for c in (f, size, angle, u_size, u_angle, r)]
    return Rows(*columns)


def _each(what: str, given: Any, count: int) -> Floats:
    if np.isscalar(given):
        return np.full(count, check.real(what, given))
    values = finite_array(what, given)
    if len(values) != count:
        raise DynuncError(
            "`{name}` has {count} values for {frequencies} frequencies. Give one for each.",
            name=what,
            count=len(values),
            frequencies=count,
        )
    return values


def _spread(what: str, given: Any, count: int) -> Floats:
    values = _each(what, given, count)
    _require(
        what, values, (values >= 0) & (values < 1e100), Note("An uncertainty cannot be negative or so large.")
    )
    return values


def _require(what: str, values: Floats, good: Any, mend: str) -> None:
    if not good.all():
        row = int(np.argmin(good))
        raise DynuncError(
            "value {row} is {value:g}. {mend}", row=row + 1, value=values[row], mend=mend, place=what
        )


def read_rows(
    path: PathLike,
    *,
    columns: Mapping[str, str | int] | None = None,
    frequency_unit: str | None = None,
    magnitude_unit: str | None = None,
    phase_unit: str | None = None,
    u_magnitude: float | str | None = None,
    u_phase: float | str | None = None,
    k: float | None = None,
    frequency_range: Sequence[float | str] | None = None,
    **layout: Unpack[LayoutOptions],
) -> Rows:
    """The rows of a file; see `CalibrationTable.from_file`."""
    table = read_table(path, **layout)
    notes = list(table.warnings)
    with located(path):
        roles = _checked_roles(recognise_columns(table, notes) if columns is None else columns)
    values = {role: table.column(column) for role, column in roles.items()}
    units = {role: unit_of(table, column) for role, column in roles.items()}
    headings = {role: heading_of(table, column) for role, column in roles.items()}
    size, remarks = "real" if "real" in roles else "magnitude", sheet_of(table).remarks
    with located(path):
        # The rows that are asked for.
        for role, column in values.items():
            _each(role, column, len(values["frequency"]))
        if re.search(r"(?i)\b(?:log|lg)(?:10)?\b", headings["frequency"]):
            raise DynuncError(
                "the frequencies are logarithms. Put the frequencies themselves in that column."
            )
        if not (frequency_unit or units["frequency"]) and any(map(_OTHER_THAN_HERTZ.search, remarks)):
            raise DynuncError(
                "the file's text names another unit of frequency than Hz. Give `frequency_unit`."
            )
        frequency = values["frequency"] * float(
            convert(1.0, frequency_unit or units["frequency"] or "Hz", "Hz")
        )
        inside = _within(frequency, frequency_range)
        values = {role: column[inside] for role, column in values.items()}

        # The magnitude as a ratio and the phase in `phase_unit`, each with its uncertainty.
        units[size] = _magnitude_unit(magnitude_unit, units[size], notes)
        units[size] = with_reference(units[size], headings[size], remarks, notes)
        phase_unit = (
            _phase_unit(phase_unit, units["phase"], notes) if "phase" in roles else phase_unit or "rad"
        )
        if "real" in roles:
            polar, unit = _from_cartesian(values, _RADIANS.get(phase_unit, 1.0)), units["real"]
        else:
            if not units["magnitude"]:
                _check_ratios(values["magnitude"], remarks if magnitude_unit is None else ())
            for role in ("magnitude", "phase"):
                if role in roles and counts_against(table, roles[role], role, values[role], notes):
                    values |= {key: -values[key] for key in (role, "correlation") if key in values}
            polar, unit = _from_polar(values, units, phase_unit)
        for role, constant in (("u_magnitude", u_magnitude), ("u_phase", u_phase)):
            if constant is not None and role in polar:
                raise DynuncError("`{role}` is given both as a column and as a number. Keep one.", role=role)
        polar = {"phase": None, "u_magnitude": u_magnitude, "u_phase": u_phase} | polar
        rows = checked_rows(**polar | {"frequency": frequency[inside]}, phase_unit=phase_unit)

        # Standard uncertainties: u = U / k (GUM 4.3.3).
        spreads = {role: roles[role] for role in ("u_magnitude", "u_phase", "variance_real") if role in roles}
        factors = coverage_factors(table, spreads, k, notes)
    otherwise = factors.get("variance_real") or (1.0 if k is None else check.above_zero("k", k))
    u_size, u_angle = (
        None if u is None else u / factors.get(role, otherwise)
        for role, u in (("u_magnitude", rows.u_magnitude), ("u_phase", rows.u_phase))
    )
    rows = replace(rows, u_magnitude=u_size, u_phase=u_angle, unit=unit)
    return replace(rows, warnings=tuple(dict.fromkeys(notes)), validation=validation_in(path))


def _checked_roles(columns: Mapping[str, str | int]) -> Mapping[str, str | int]:
    if not isinstance(columns, Mapping):
        raise DynuncError('`columns` must be a mapping, as in {"frequency": 1, "magnitude": 2}.')
    roles = {check_choice(Note("column role"), role, ("frequency", *POLAR, *CARTESIAN)) for role in columns}
    needed = {"frequency", "real", "imaginary"} if roles & set(CARTESIAN) else {"frequency", "magnitude"}
    if roles & set(CARTESIAN[2:]):
        needed |= set(CARTESIAN[2:4])
    if roles & set(CARTESIAN) and roles & set(POLAR):
        raise DynuncError("give magnitude and phase, or real and imaginary, not both.", place="columns")
    if missing := needed - roles:
        raise DynuncError("add {missing}.", missing=listed(sorted(missing)), place="columns")
    return columns


def _within(frequency: Floats, ends: Sequence[float | str] | None) -> Any:
    if ends is None:
        return np.ones(len(frequency), bool)
    with located("frequency_range"):
        if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
            raise DynuncError('give its two ends, as in ["0.1 MHz", "50 MHz"].')
        low, high = (number_in(end, "Hz") for end in ends)
        inside = (frequency >= low * (1 - 1e-9)) & (frequency <= high * (1 + 1e-9))
        if not inside.any():
            raise DynuncError(
                "no row lies in it; they span {lowest} to {highest}.",
                lowest=hertz(frequency.min()),
                highest=hertz(frequency.max()),
            )
    return inside


def _magnitude_unit(stated: str | None, own: str, notes: list[str]) -> str:
    if stated is None:
        return own
    unit = check.text("magnitude_unit", stated).strip()
    unit = "dB" + unit[2:] if unit.casefold().startswith("db") else unit
    if own and own not in (unit, unit.partition(" re ")[0]):
        notes.append(
            Note("The magnitude is read in {unit}, although its heading says {own}.", unit=unit, own=own)
        )
    return "" if unit == "1" else unit


def _check_ratios(magnitude: Floats, remarks: Sequence[str]) -> None:
    """Magnitudes with no unit may be levels, as the values or the text around them show."""
    mend = Note('It must be a ratio above zero. If these are decibels, give `magnitude_unit="dB"`.')
    _require("magnitude", magnitude, magnitude > 0, mend)
    if any(re.search(r"(?<![A-Za-z])dB|дБ", line) for line in remarks):
        raise DynuncError(
            "the file mentions dB, but its magnitudes state no unit. "
            'Give `magnitude_unit="dB"` or, if they are plain ratios, `magnitude_unit="1"`.'
        )


def _phase_unit(stated: str | None, heading: str, notes: list[str]) -> str:
    own = angle_unit(heading)
    if stated is None and own is None:
        raise DynuncError('the unit of the phase is not stated. Give `phase_unit` as "deg" or "rad".')
    unit = check_choice("phase_unit", stated or own, _RADIANS)
    if own and own != unit:
        notes.append(
            Note("The phase is read in {unit}, although its heading says {own}.", unit=unit, own=own)
        )
    return unit


def _reference(level: str) -> tuple[float, str]:
    """What 0 dB stands for. A level of power or of full scale, such as dBm, gives only a ratio.

    >>> [_reference(level) for level in ("dB", "dBV/g", "dB re 20 µPa", "dB re V/Pa", "dBm")]
    [(1.0, ''), (1.0, 'V/g'), (20.0, 'µPa'), (1.0, 'V/Pa'), (1.0, '')]
    """
    rest = level[2:].strip(" ()")
    if stated := re.fullmatch(r"(?:re|rel|відн)\b\.? *(.+)|(\d.*)", rest):
        text = stated[1] or stated[2]
        return split_quantity(text) if text[0].isdigit() else (1.0, text)
    return 1.0, rest if re.match(r"[mµμu]?[VВ]|.*/", rest) else ""


def _from_polar(values: dict[str, Any], units: dict[str, str], phase_unit: str) -> tuple[dict[str, Any], str]:
    """With the magnitude as a ratio, and each uncertainty in the unit of its own quantity."""
    polar, unit = dict(values), units["magnitude"]
    if is_level(unit):
        reference, unit = _reference(unit)
        polar["magnitude"] = reference * 10 ** np.clip(values["magnitude"] / 20, -200, 200)
    elif unit.startswith("% re "):
        reference, unit = split_quantity(unit.removeprefix("% re "))
        polar["magnitude"] = reference * (1 + values["magnitude"] / 100)
    if "u_magnitude" in values:
        own = units["u_magnitude"] or units["magnitude"].partition(" re ")[0]
        if own in RELATIVE or is_level(own):
            share = RELATIVE.get(own, math.log(10) / 20)
            polar["u_magnitude"] = values["u_magnitude"] * share * polar["magnitude"]
        elif unit:
            polar["u_magnitude"] = convert(values["u_magnitude"], own, unit, difference=True)
    if "u_phase" in values:
        angle = angle_unit(units["u_phase"] or phase_unit)
        if angle is None:
            raise DynuncError(
                "the uncertainty of the phase is in {unit}. Give it in deg.", unit=units["u_phase"]
            )
        if angle != angle_unit(units.get("phase", "")):
            polar["u_phase"] = values["u_phase"] * _RADIANS[angle] / _RADIANS[phase_unit]
    return polar, unit


def _from_cartesian(values: dict[str, Any], radian: float) -> dict[str, Any]:
    """Magnitude and phase from real and imaginary parts; the phase in a unit of so many `radian`.

    The parts' covariance V is turned to lie along and across each value, as R V R' for the rotation R by
    minus its phase (JCGM 102, 6.4). Then u(magnitude) = u(along), and u(phase) = u(across) / magnitude.
    """
    gain = values["real"] + 1j * values["imaginary"]
    size, angle = np.abs(gain), np.angle(gain)
    _require("magnitude", size, size > 0, Note("Leave that row out."))
    polar = {"magnitude": size, "phase": angle / radian}
    if "variance_real" not in values:
        return polar
    xx, yy, xy = values["variance_real"], values["variance_imaginary"], values.get("covariance", 0 * size)
    possible = (xx >= 0) & (yy >= 0) & (xy**2 <= xx * yy * 1.001)
    _require(
        "covariance", xy, possible, Note("With that row's variances it is impossible. Check the columns.")
    )
    cos, sin = np.cos(angle), np.sin(angle)
    along = np.sqrt(np.maximum(xx * cos**2 + yy * sin**2 + 2 * xy * cos * sin, 0))
    across = np.sqrt(np.maximum(xx * sin**2 + yy * cos**2 - 2 * xy * cos * sin, 0))
    both = (yy - xx) * cos * sin + xy * (cos**2 - sin**2)
    r = np.clip(both / np.where(along * across > 0, along * across, np.inf), -1, 1)
    return polar | {"u_magnitude": along, "u_phase": across / size / radian, "correlation": r}
