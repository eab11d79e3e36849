"""What in a record is noise, what is signal, and what may be either."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dynunc._notes import Note
from dynunc.deconvolution._frame import s_of
from dynunc.deconvolution._response import Response
from dynunc.records import Noise, Record, estimated, in_words, noise_of, noise_under, white_floor


def noise_and_floor(
    given: ArrayLike | Record | None, record: Record, response: Response, notes: list[str]
) -> tuple[Noise, Noise]:
    """The noise that counts in u, and the floor below which nothing is signal.

    What lies between the two stays in the result and counts in u, so the interval holds whichever it is.
    """

    def is_stopped(cycles: float = 0.4) -> bool:
        """Whether the sensor passes under a third as much at so many cycles per sample as it does below."""
        inverse = np.abs(response.inverse(s_of(cycles * record.sample_rate * np.geomspace(1e-4, 1, 50))))
        return bool(inverse[-1] > 3 * inverse.min())

    values, noise = record.values, noise_of(given, record)
    found = noise if given is None else estimated(values)
    # Where a calibration's pair has measured the misfit, that holds any such noise already.
    if noise.source == "floor" and not response.validation.bands:
        noise = found = noise_under(values, noise, is_stopped)
    floor = Noise(white_floor(values), "floor") if found.may_be_signal else found
    either, rounding = replace(found, may_be_signal=True), 1e-15 * float(np.abs(values).max())

    if given is None:
        # A record that shows nothing but its floor may be a broadband signal, if the sensor is flat.
        inverse = np.abs(response.inverse(s_of(record.sample_rate * np.geomspace(2 / len(values), 0.4, 50))))
        is_bare = np.mean(values**2) < 1.5 * floor.u**2 and np.ptp(values) < 10 * floor.u
        is_flat = inverse.max() < 3 * inverse.min()
        return (either, Noise(rounding, "floor")) if is_bare and is_flat else (noise, floor)

    most = noise.u if noise.each is None else float(noise.each.max())
    if floor.u <= (1.5 + 8 / math.sqrt(len(values))) * most:
        return noise, floor if noise.each is None else Noise(max(floor.u, most), "floor")
    # The record shows more than the given noise. Only what the sensor stops is sure to be noise too.
    least = Noise(white_floor(values) if is_stopped() else max(most, rounding), "floor")
    if not most or (noise.source == "record" and not is_stopped()):
        return noise, least
    note = Note(
        "Assumed: the record's floor of {found} may be noise, though the given `noise` is {given}, so u "
        "counts it.",
        found=in_words(floor.u, record.unit, 2),
        given=in_words(noise.u, record.unit, 2),
    )
    notes.append(note)
    return either, least
