"""Declared correlations as a checked matrix."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, check_choice, listed, located, quoted
from dynunc._notes import Note

Correlations = Mapping[tuple[str, str], float]
StatedCorrelations = Correlations | ArrayLike
MAX_CORRELATED = 2000
_ROUNDING = 1e-9
"""A computed matrix is symmetric, with 1 on its diagonal, only to within this."""


def declared_pairs(names: Sequence[str], given: StatedCorrelations | None) -> Correlations:
    """Pairs as they are, or those of a matrix in the order of `names`. A data frame brings its own order."""
    if given is None or isinstance(given, Mapping):
        return given or {}
    if hasattr(given, "columns") and set(given.columns) == set(names):
        names = list(given.columns)
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        raise DynuncError(
            '`correlations` must be a mapping, as in {("a", "b"): 0.3}, or a matrix of numbers.'
        ) from None
    if not matrix.size:
        return {}
    if matrix.shape != (len(names), len(names)) or len(set(names)) < len(names):
        raise DynuncError(
            "a correlation matrix needs a row and a column for each of {names}, in that order.",
            names=listed(names),
        )
    if not np.allclose(np.diag(matrix), 1, rtol=0, atol=_ROUNDING):
        raise DynuncError(
            "a correlation matrix has 1 along its diagonal. Divide a covariance by both u first."
        )
    if not np.allclose(matrix, matrix.T, rtol=0, atol=_ROUNDING):
        raise DynuncError("a correlation matrix must be finite and symmetric. Give both of its triangles.")
    matrix = np.where(np.abs(np.abs(matrix) - 1) < _ROUNDING, np.sign(matrix), matrix)
    return {
        (names[i], names[j]): float(matrix[i, j])
        for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True)
    }


def checked_pairs(
    names: Sequence[str], correlations: StatedCorrelations | None
) -> dict[tuple[str, str], float]:
    """Each declared pair once, with a coefficient from -1 to 1."""
    correlations = declared_pairs(names, correlations)
    known = set(names)
    pairs: dict[tuple[str, str], float] = {}
    for pair, given in correlations.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise DynuncError(
                '{pair} is not a pair of two names, as in ("a", "b").',
                pair=quoted(pair),
                place="correlations",
            )
        for name in pair:
            if name not in known:
                with located("correlations"):
                    check_choice("name", name, names)
        a, b = pair
        what = Note("the correlation of {first} and {second}", first=a, second=b)
        if abs(r := check.real(what, given)) > 1:
            raise DynuncError("{what} must lie from -1 to 1, not {r:g}.", what=what, r=r)
        if pairs.setdefault((b, a) if (b, a) in pairs else pair, r) != r:
            raise DynuncError("{what} is given twice, with two values. Keep one.", what=what)
    return pairs


def correlation_matrix(names: Sequence[str], correlations: Correlations | None) -> Floats:
    """The matrix of shape (n, n) in the order of `names`; a set that cannot exist is refused.

    >>> correlation_matrix(["a", "b"], {("b", "a"): 0.3}).tolist()
    [[1.0, 0.3], [0.3, 1.0]]
    """
    index = {name: i for i, name in enumerate(names)}
    matrix = np.eye(len(names))
    for (a, b), r in checked_pairs(names, correlations).items():
        matrix[index[a], index[b]] = matrix[index[b], index[a]] = r
    check_possible(names, matrix)
    return matrix


def check_possible(names: Sequence[str], matrix: Floats) -> None:
    """Refuse a matrix that would give some combination of `names` a negative variance."""
    if len(names) < 2:
        return
    variances, directions = np.linalg.eigh(matrix)
    if variances[0] < -1e-12 * len(names):
        weights = np.abs(directions[:, 0])
        culprits = dict.fromkeys(n for n, w in zip(names, weights, strict=True) if w > 1e-3 * weights.max())
        raise DynuncError(
            "no such correlation matrix exists: the coefficients between {culprits} contradict each other. "
            "Check their signs, give the missing pairs, or give more digits.",
            culprits=listed(culprits),
        )


def normalised(covariance: Floats) -> Floats:
    """The correlation matrix of `covariance`; an exact quantity is correlated with nothing."""
    u = np.sqrt(np.maximum(np.diag(covariance), 0))
    u = np.where(u > 0, u, np.inf)
    matrix = np.clip(covariance / u[:, None] / u, -1, 1)
    np.fill_diagonal(matrix, 1)
    return matrix


def as_pairs(names: Sequence[str], matrix: Floats) -> dict[tuple[str, str], float]:
    """A correlation matrix in the form that `correlations=` takes."""
    return {(a, b): float(matrix[i, j]) for i, a in enumerate(names) for j, b in enumerate(names) if i < j}


def correlation_from_shift(*, u: tuple[float, float], shift: tuple[float, float]) -> float:
    """The correlation of two inputs, from how far one moves when the other is shifted (GUM C.3.6).

        r = u[0]*shift[1]/(u[1]*shift[0])

    Parameters
    ----------
    u
        The standard uncertainties of the two inputs.
    shift
        A change of the first input, and the change that it causes in the second.

    Returns
    -------
    float
        The correlation coefficient.

    Examples
    --------
    >>> correlation_from_shift(u=(0.1, 0.4), shift=(1, 2))
    0.5
    """
    (u_1, u_2), (d_1, d_2) = [check.above_zero("u", x) for x in u], [check.real("shift", d) for d in shift]
    if d_1 == 0 or abs(u_1 * d_2) > abs(u_2 * d_1):
        raise DynuncError(
            "these shifts give a correlation beyond -1 to 1: the second u is too small for them."
        )
    return u_1 * d_2 / (u_2 * d_1)
