"""The magnitudes of a long real FFT, from many short ones (the four-step method; Bailey, 1990).

Short transforms stay in the processor's cache and run several at once, which is about twice as quick.
"""

import math

import numpy as np
import scipy

from dynunc._arrays import Complexes, Floats

_AT_ONCE = 32


def fft_magnitudes(values: Floats, least: int) -> tuple[Floats, int]:
    """|rfft(values, length)|, and that length, which is even and `least` or a little more."""
    height = 2 ** math.ceil(math.log2(least) / 2)
    width = scipy.fft.next_fast_len(math.ceil(least / height), real=True)
    length, half = height * width, height // 2
    rows = _along_columns(values, height, width)
    # Row r and column c come to hold bin r + height*c.
    sizes, turn = np.empty(rows.shape), -2j * np.pi / length * np.arange(width)
    near = np.exp(np.outer(np.arange(_AT_ONCE), turn))
    for first in range(0, len(rows), _AT_ONCE):
        block = rows[first : first + _AT_ONCE]
        block *= near[: len(block)] * np.exp(first * turn)
        np.abs(scipy.fft.fft(block, overwrite_x=True), out=sizes[first : first + _AT_ONCE])
    del rows, block
    # The rows past the middle are left out, since bin length - k has the magnitude of bin k.
    kept = width // 2 + 1
    ordered = np.hstack([sizes.T[:kept], sizes.T[::-1][:kept, half - 1 : 0 : -1]])
    return ordered.ravel()[: length // 2 + 1], length


def _along_columns(values: Floats, height: int, width: int) -> Complexes:
    """The rfft of each column, where `values` and then zeros fill the rows."""
    full = len(values) // width
    body, last = values[: full * width].reshape(full, width), np.zeros(width)
    last[: len(values) - body.size] = values[body.size :]
    rows = np.empty((height // 2 + 1, width), complex)
    for columns in (slice(first, first + _AT_ONCE) for first in range(0, width, _AT_ONCE)):
        rows[:, columns] = scipy.fft.rfft(np.vstack([body[:, columns], last[columns]]), height, axis=0)
    return rows
