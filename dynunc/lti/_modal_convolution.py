"""Convolution with a sum of a few modes, in less time than an FFT.

Cut into blocks, a convolution is a sum of Toeplitz matrices, one for each lag between blocks. Where the
kernel has no kink, such a matrix has the rank of the number of modes, so a few of its entries give all the
others: a skeleton decomposition. Unlike a recursive filter, this loses nothing to close or slow poles.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import NDArray

from dynunc._arrays import Floats

_BLOCK = 128
_CACHED = 256
"""So many blocks stay in the processor's cache."""
_FEWEST_VALUES = 2**15
"""Fewer, or a kernel of more than `_MOST_MODES`, are quicker by FFT."""
_MOST_MODES = 14
_ROUNDING = 5e-14
"""Of the kernel's greatest value. That of a mode which has rung for a while is about 1e-14."""


def skeleton(forms: Floats, floor: float, most: int) -> tuple[NDArray[np.int_], Floats]:
    """(chosen, shapes), so that any mix of the rows of `forms` is its own [chosen] @ shapes.

    What is left below `floor` times the greatest entry is taken for rounding, as is all past `most` shapes.
    """
    # Elimination with complete pivoting stops at the rank, where an SVD would go through the whole matrix.
    rest, least = forms.copy(), floor * np.abs(forms).max()
    chosen, basis = [], []
    for _ in range(most):
        row, column = np.unravel_index(np.abs(rest).argmax(), rest.shape)
        if not abs(rest[row, column]) > least:
            break
        chosen.append(column)
        basis.append(rest[row] / rest[row, column])
        rest -= np.outer(rest[:, column], basis[-1])
    if not chosen:
        return np.zeros(1, int), np.zeros((1, forms.shape[1]))
    return np.array(chosen), np.linalg.solve(np.array(basis)[:, chosen], basis)


def whole_blocks(count: int) -> int:
    """The least length from `count` up that `convolved` takes."""
    return count if count < _FEWEST_VALUES else count + -count % _BLOCK


def convolved(
    values: Floats, kernel: Callable[[Floats], Floats], kinks: Floats, modes: int, out: Floats
) -> None:
    """Put into `out` the sum over m <= n of values[m]*kernel(n - m), for each n of `values`.

    Between its `kinks`, which include its start, the kernel is a sum of at most `modes` terms t^k*exp(p*t).
    The length of `values` and `out` is in `whole_blocks`, and the kernel must hold over it.
    """
    count = len(values)
    if count < _FEWEST_VALUES or modes > _MOST_MODES:
        length = scipy.fft.next_fast_len(2 * count, real=True)
        gain = scipy.fft.rfft(kernel(np.arange(count, dtype=float)), length)
        out[:] = scipy.fft.irfft(gain * scipy.fft.rfft(values, length), length)[:count]
        return
    blocks, result = values.reshape(-1, _BLOCK), out.reshape(-1, _BLOCK)
    # The matrix of a lag holds the kernel from that lag's `first` to first + 2*(_BLOCK - 1).
    first = _BLOCK * (np.arange(len(blocks)) - 1.0) + 1
    rough = np.searchsorted(kinks, first + 2 * _BLOCK - 1) > np.searchsorted(kinks, first - 1e-6)
    np.matmul(*_through_smooth_lags(blocks, kernel, first, rough, modes), out=result)
    for lag in np.flatnonzero(rough):
        lags = first[lag] + np.arange(2 * _BLOCK - 1)
        own = np.where(lags < 0, 0, kernel(np.maximum(lags, 0)))
        matrix = scipy.linalg.toeplitz(own[_BLOCK - 1 :: -1], own[_BLOCK - 1 :])
        sources, targets = blocks[: len(blocks) - lag], result[lag:]
        for start in range(0, len(sources), _CACHED):
            targets[start : start + _CACHED] += sources[start : start + _CACHED] @ matrix


def _through_smooth_lags(
    blocks: Floats, kernel: Callable[[Floats], Floats], first: Floats, rough: NDArray[np.bool_], modes: int
) -> tuple[Floats, Floats]:
    """Two factors, whose product is what these lags add to each block."""
    # Every form that a block of the kernel can have shows just after a kink, or as the slow modes die away.
    later = np.unique(np.flatnonzero(rough)[:, None] + np.geomspace(1, len(blocks), 24).astype(int))
    tried = later[later < len(blocks)]
    tried = tried[~rough[tried]]
    starts = np.add.outer(first[tried], np.r_[0:4, 8, 21, 55, _BLOCK - 1]).ravel()
    chosen, shapes = skeleton(kernel(np.add.outer(starts, np.arange(_BLOCK))), _ROUNDING, modes)
    sums, which = np.unique(np.add.outer(chosen, chosen), return_inverse=True)
    entries = np.zeros((len(sums), len(blocks)))
    entries[:, ~rough] = kernel(np.add.outer(first[~rough], sums)).T
    length = scipy.fft.next_fast_len(2 * len(blocks), real=True)
    gains = scipy.fft.rfft(entries, length)[which.reshape(len(chosen), -1)]
    weights = np.einsum("abf,bf->af", gains, scipy.fft.rfft(shapes[:, ::-1].copy() @ blocks.T, length))
    return scipy.fft.irfft(weights, length)[:, : len(blocks)].T, shapes
