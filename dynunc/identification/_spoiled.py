"""Samples that are not the signal's own: those that were filled in, and those at a converter's limit."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.records import Record, in_words

_MOST_LOST = 0.3
"""A crest that is clipped by over this share of the record's span is refused."""
_ERRORS = 8
"""The most errors that stand for a record's gaps."""


def unclipped(what: str, record: Record) -> Record:
    """`record` with each clipped crest redrawn as a parabola, and uncertain by all that this adds."""
    if not len(clipped := record.clipped):
        return record
    values, count = record.values, len(record.values)
    is_own, added = np.ones(count, bool), np.zeros(count)
    is_own[clipped] = False
    for run in np.split(
        clipped, np.flatnonzero((np.diff(clipped) > 1) | (np.diff(values[clipped]) != 0)) + 1
    ):
        reach, limit = max(len(run) // 8, 2), float(values[run[0]])
        flanks = np.arange(max(run[0] - reach, 0), min(run[-1] + reach + 1, count))
        flanks = flanks[is_own[flanks]]
        outwards = 1 if limit == values.max() else -1
        if len(flanks) > 2:
            crest = Polynomial.fit(flanks, values[flanks], 2)(run)
            added[run] = outwards * np.maximum(outwards * (crest - limit), 0)
        is_open = len(run) > 2 and (run[0] == 0 or run[-1] == count - 1)
        if is_open or np.abs(added[run]).max() > _MOST_LOST * np.ptp(values):
            raise DynuncError(
                "the record is clipped at {limit:.6g} from {time:.6g} s on, and too much is lost. "
                "Record again with a wider range, or crop the record to a part that is whole.",
                limit=limit,
                time=record.times[run[0]],
                place=what,
            )
    note = Note(
        "{count} clipped samples were redrawn from their flanks, by up to {size}. "
        "The uncertainty includes that.",
        count=len(clipped),
        size=in_words(float(np.abs(added).max()), record.unit, 2),
    )
    u = np.hypot(added, 0 if record.u_interpolation is None else record.u_interpolation)
    return replace(record, values=values + added, u_interpolation=u, warnings=(*record.warnings, note))


def gap_errors(u: Floats | None) -> list[Floats]:
    """Independent errors of a record whose samples have the uncertainties `u`, one deviation each.

    A run of uncertain samples errs as one, and separate runs independently. Many runs share an error, each
    with a sign of its own, which gives their variance on average.
    """
    if u is None or not u.any():
        return []
    run = np.cumsum(np.diff(u > 0, prepend=False) & (u > 0)) - 1
    signs = np.random.default_rng(0).choice([-1.0, 1.0], run[-1] + 1)
    return [u * signs[run] * (run % _ERRORS == group) for group in range(min(run[-1] + 1, _ERRORS))]
