"""A calibration table from records of a reference and of the sensor under test."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, check_choice, located
from dynunc._notes import Note
from dynunc.identification._pair import as_pair
from dynunc.identification._plunges import is_several
from dynunc.identification._record_fit import check_varies
from dynunc.identification.response._blows import blow_response, blows_in
from dynunc.identification.response._broadband import NARROWEST, Spectra, broadband_responses
from dynunc.identification.response._estimate import Estimate
from dynunc.identification.response._table_check import table_validation
from dynunc.identification.response._tones import lines_in, steps_in, tone_response
from dynunc.records import Record
from dynunc.transducers import CalibrationTable, Rows, average_rows, frequency_groups, group_means, table_of
from dynunc.units import convert, positive, ratio, unit_step

MAX_RESPONSE_SAMPLES = 50_000_000
_LONG = 200_000
"""In a longer record, tones are looked for only if its spectrum has gaps."""

Excitation = Literal["auto", "tones", "sweep", "noise", "impact"]
GivenRecords = ArrayLike | Record | Sequence[ArrayLike | Record]


def frequency_response(
    reference: GivenRecords,
    output: GivenRecords,
    *,
    sample_rate: float | str | None = None,
    excitation: Excitation = "auto",
    frequencies: Sequence[float | str] | None = None,
    u_common: float | str = 0.0,
) -> CalibrationTable:
    """Measure a frequency response from records of a reference and of the sensor.

    Tones, together or one after another, give a row each: the ratio of two sine fits. A sweep, noise or
    hammer blows give rows wherever the reference has energy. The table of those also keeps the output's
    offset and, band by band, the part of it that the reference does not explain.

    Parameters
    ----------
    reference, output
        Arrays or Records, sampled together. Two lists of them are repeats, or further frequencies, and are
        averaged into one row a frequency.
    sample_rate
        In Hz; a Record has its own.
    excitation
        "tones", "sweep", "noise" or "impact"; by default it is told from the reference.
    frequencies
        In Hz, of steady tones that are too weak to be found.
    u_common
        The relative standard uncertainty of the reference's own calibration, such as "0.25 %".

    Returns
    -------
    CalibrationTable
        The output over the reference, with uncertainties and `coherence`.

    Examples
    --------
    >>> t = np.arange(1000) / 1e3
    >>> x, y = np.sin(2 * np.pi * 40 * t), 2 * np.sin(2 * np.pi * 40 * t - 0.5)
    >>> table = frequency_response(x, y, sample_rate=1e3)
    >>> [round(float(column[0]), 6) for column in (table.frequency, table.magnitude, table.phase)]
    [40.0, 2.0, -0.5]
    """
    check_choice("excitation", excitation, get_args(Excitation))
    if frequencies is not None and excitation not in ("auto", "tones"):
        raise DynuncError('frequencies names tones. Leave it out, or use `excitation = "tones"`.')
    tones = [] if frequencies is None else np.atleast_1d(frequencies).tolist()
    named = [positive("frequencies", each, "Hz") for each in tones]
    pairs = _pairs(reference, output, sample_rate)
    estimates, broad = _estimates(pairs, excitation, named)
    obstacle = next((each.obstacle for each in estimates if each.obstacle), "")
    if not (estimates := [each for each in estimates if len(each.frequency)]):
        if obstacle:
            raise DynuncError(
                "the records are too short for a table: {obstacle}. Fit a model to them with fit_records (or "
                "without `--certificate`), or record for longer.",
                obstacle=obstacle,
            )
        raise DynuncError(
            "the output follows the reference at no frequency. Check the channels, and that the records are "
            "long enough to hold several cycles."
        )
    notes = tuple(note for pair in pairs for record in pair for note in record.warnings)
    x, y = pairs[0]
    unit = ratio(y.unit, x.unit) if x.unit and y.unit and x.unit != y.unit else ""
    spoiled = max(math.hypot(*map(_spoiled_share, pair)) for pair in pairs)
    rows = average_rows([_rows(each, unit, spoiled) for each in estimates], independent=True)
    labels = frequency_groups([each.frequency for each in estimates])
    coherence = group_means(labels, np.concatenate([each.coherence for each in estimates]))
    rows = _with_clock(replace(rows, warnings=(*notes, *rows.warnings)), y.u_sample_rate / y.sample_rate)
    if broad:
        rows = replace(rows, validation=table_validation(table_of(rows, 0.0), broad))
    return table_of(rows, u_common, coherence)


def _with_clock(rows: Rows, u_clock: float) -> Rows:
    """A relative error of the sample rate moves each row along the response."""
    if not u_clock or len(rows.frequency) < 2 or rows.phase is None:
        return rows
    slopes = np.gradient([rows.magnitude, np.unwrap(rows.phase)], np.log(rows.frequency), axis=1)
    u_magnitude, u_phase = np.hypot(np.array([rows.u_magnitude, rows.u_phase]), u_clock * slopes)
    return replace(rows, u_magnitude=u_magnitude, u_phase=u_phase)


def _spoiled_share(record: Record) -> float:
    """The RMS uncertainty of its filled and redrawn samples, over its own RMS."""
    u = record.u_interpolation
    return 0.0 if u is None else float(np.sqrt(np.mean(u**2)) / record.values.std())


def _pairs(reference: Any, output: Any, sample_rate: float | str | None) -> list[tuple[Record, Record]]:
    """All in the units of the first."""
    if is_several(reference) != is_several(output) or (is_several(output) and len(reference) != len(output)):
        raise DynuncError("give one output for each reference: two records, or two lists of the same length.")
    if not is_several(output):
        return [_pair(reference, output, sample_rate)]
    pairs: list[tuple[Record, Record]] = []
    for number, given in enumerate(zip(reference, output, strict=True), 1):
        with located(Note("pair {number}", number=number)):
            x, y = _pair(*given, sample_rate)
            pairs.append((_like(x, pairs[0][0]), _like(y, pairs[0][1])) if pairs else (x, y))
    return pairs


def _pair(reference: Any, output: Any, sample_rate: float | str | None) -> tuple[Record, Record]:
    x, y = as_pair(reference, output, sample_rate, MAX_RESPONSE_SAMPLES)
    check_varies("reference", x.values)
    check_varies("output", y.values)
    return x, y


def _like(record: Record, first: Record) -> Record:
    if not (record.unit and first.unit):
        return record
    values, u = convert(record.values, record.unit, first.unit), record.u_interpolation
    u = None if u is None else u * unit_step(record.unit, first.unit)
    return replace(record, values=values, unit=first.unit, u_interpolation=u)


def _estimates(
    pairs: Sequence[tuple[Record, Record]], kind: Excitation, named: list[float]
) -> tuple[list[Estimate], list[tuple[Record, Record]]]:
    """The estimates, and the pairs that are not tones."""
    found: list[Estimate] = []
    wide = []
    struck = defaultdict[float, list[tuple[Floats, Floats, list[slice]]]](list)
    broad = defaultdict[tuple[float, int], list[Spectra]](list)
    for reference, output in pairs:
        x, y, rate = reference.values, output.values, output.sample_rate
        spectra = Spectra(x, y)
        if named:
            found.append(tone_response(x, y, rate, named, every=True))
        elif kind in ("auto", "impact") and (blows := blows_in(x, forced=kind == "impact")):
            struck[rate].append((x, y, blows))
            wide.append((reference, output))
        elif (kind == "tones" or (kind == "auto" and _may_be_tones(spectra))) and (
            tones := _tones(x, y, rate, forced=kind == "tones")
        ):
            found += tones
        elif kind == "tones":
            raise DynuncError(
                "the reference holds no steady tone. Give its frequencies, or another `excitation`."
            )
        elif len(x) < 4 * NARROWEST:
            raise DynuncError(
                "{count} samples are too few for a broad signal. Use {narrowest} or more.",
                count=len(x),
                narrowest=4 * NARROWEST,
            )
        else:
            broad[rate, len(x)].append(spectra)
            wide.append((reference, output))
    found += [blow_response(records, rate) for rate, records in struck.items()]
    found += [each for (rate, _), records in broad.items() for each in broadband_responses(records, rate)]
    return found, wide


def _may_be_tones(spectra: Spectra) -> bool:
    if len(spectra.x) <= _LONG:
        return True
    strong = np.flatnonzero(spectra.power > spectra.power.max() / 100)
    return bool(len(strong) < max(strong[-1] / 2, 32))


def _tones(x: Floats, y: Floats, rate: float, forced: bool) -> list[Estimate]:
    steps, is_partial = steps_in(x)
    if steps:
        note = Note("Part of the record gave no row. Each step of a stepped sine needs 8 cycles or more.")
        found = [
            tone_response(x[part], y[part], rate, [cycles * rate], length=n) for part, cycles, n in steps
        ]
        return [replace(each, warnings=(note,) if is_partial else ()) for each in found]
    return [tone_response(x, y, rate, lines)] if (lines := lines_in(x, rate, forced=forced)) else []


def _rows(estimate: Estimate, unit: str, spoiled: float) -> Rows:
    size, zeros = np.abs(estimate.gain), np.zeros(len(estimate.gain))
    angle, u = np.angle(estimate.gain), np.hypot(estimate.u, spoiled)
    u_size = np.hypot(u, estimate.u_bias) * size
    return Rows(estimate.frequency, size, angle, u_size, u, zeros, unit, estimate.warnings)
