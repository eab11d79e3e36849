"""An array or a Record as a checked Record."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import finite_array, with_unit
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.records._marks import check_unmarked
from dynunc.records._record import Record
from dynunc.units import positive

MIN_SAMPLES = 16


def as_record(what: str, given: ArrayLike | Record, sample_rate: float | str | None, most: int) -> Record:
    """`sample_rate` is needed for an array, and must agree with a Record's own."""
    rate = None if sample_rate is None else positive("sample_rate", sample_rate, "Hz")
    record = given if isinstance(given, Record) else None
    if record and rate and abs(rate / record.sample_rate - 1) > 1e-6:
        raise DynuncError(
            "the record is sampled at {sample_rate:.7g} Hz, not at {rate:.7g} Hz. Use one sample rate.",
            sample_rate=record.sample_rate,
            rate=rate,
            place=what,
        )
    rate = positive("sample_rate", record.sample_rate) if record else rate
    if rate is None:
        raise DynuncError("samples need their `sample_rate`. Give it in Hz.")
    if not 1e-15 < rate < 1e18:
        raise DynuncError(
            "{rate:g} Hz lies outside 1e-15 to 1e18 Hz. Check its unit.", rate=rate, place="sample_rate"
        )
    numbers, unit = (record.values, record.unit) if record else with_unit(what, given)
    values = finite_array(what, numbers, MIN_SAMPLES, most)
    check_unmarked(what, values)
    largest = max(values.max(), -values.min())
    if largest > 1e60 or 0 < largest < 1e-60:
        raise DynuncError(
            "their size, {largest:g}, lies outside 1e-60 to 1e60. Use another unit.",
            largest=largest,
            place=what,
        )
    return replace(record, values=values, sample_rate=rate) if record else Record(values, rate, unit)


def in_words(value: float, unit: str, digits: int = 3) -> str:
    """A value with its unit as a warning words it, in a form whose decimal mark follows the language.

    >>> in_words(25123.0, "Pa")
    '25100 Pa'
    """
    return Note("{value:.10g}{unit}", value=float(f"{value:.{digits}g}"), unit=f" {unit}".rstrip())


def extreme(values: np.ndarray) -> int:
    """The index of the value of greatest size."""
    high, low = int(values.argmax()), int(values.argmin())
    return high if values[high] >= -values[low] else low
