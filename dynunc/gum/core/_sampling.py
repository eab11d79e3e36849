"""Drawing the inputs from their distributions, with the correlations that the budget uses."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.gum.core._distributions import NORMAL, Distribution, Student
from dynunc.gum.core._sources import Sources

_SCORES = np.linspace(-8, 8, 3201)
"""Normal scores, at which each transform is tabulated. Past 8 the normal probability rounds to 1."""
_TERMS = 24
"""The length of a transform's Hermite series."""


class Sampler:
    """Correlated sources are transformed normal scores; paired means follow a multivariate t distribution.

    Without `tails`, a t distribution is drawn as a normal one. Correlations that the distributions cannot
    have are refused, unless the draws `may_miss` them and take the nearest.
    """

    def __init__(self, sources: Sources, *, tails: bool = True, may_miss: bool = False) -> None:
        self._inputs = sources
        self._sources = drawn = sources.elementary.sources
        self._pdfs = [NORMAL if not tails and isinstance(p._pdf, Student) else p._pdf for p in drawn.parts]
        self._row = {s: row for row, s in enumerate(drawn.linked.tolist())}
        self._sets = [
            members for members in drawn.sets if all(isinstance(self._pdfs[s], Student) for s in members)
        ]
        in_sets = {s for members in self._sets for s in members}
        bent = {s: self._pdfs[s] for s in self._row if s not in in_sets and self._pdfs[s] != NORMAL}
        tables = {pdf: pdf.quantile(NORMAL.cdf(_SCORES)) for pdf in set(bent.values())}
        self._tables = {s: tables[pdf] for s, pdf in bent.items()}
        self._may_miss = may_miss
        self._root = self._score_root() if self._row else np.eye(0)

    def _score_root(self) -> Floats:
        """A root of the scores' correlation matrix, chosen so that the inputs get the one declared.

        With Hermite coefficients a_k and b_k of two transforms, r = sum(a_k*b_k*rho^k).
        """
        wanted = self._sources.matrix
        if not self._tables and not self._sets:
            return _root(wanted)
        series = np.zeros((len(wanted), _TERMS + 1))
        series[:, 1] = 1
        for s, table in self._tables.items():
            if getattr(self._pdfs[s], "dof", math.inf) > 2:
                series[self._row[s]] = _hermite(table)
        exact = np.eye(len(wanted), dtype=bool) | (wanted == 0)
        for members in self._sets:
            rows = [self._row[s] for s in members]
            series[rows, 1] = _kept_by_scaling(self._sources.parts[members[0]].dof)
            exact[np.ix_(rows, rows)] = True
        i, j = np.nonzero(np.triu(~exact))
        products = (series[i] * series[j]).T
        low, high = -np.ones(len(i)), np.ones(len(i))
        for _ in range(30):
            middle = (low + high) / 2
            short = np.polynomial.polynomial.polyval(middle, products, tensor=False) < wanted[i, j]
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        scores = wanted.copy()
        scores[i, j] = scores[j, i] = high
        root = _root(scores)
        scores = root @ root.T
        missed = np.polynomial.polynomial.polyval(scores[i, j], products, tensor=False) - wanted[i, j]
        miss = max(np.abs(missed).max(initial=0), np.abs(scores - wanted)[exact].max())
        if miss > 0.005 and not self._may_miss:
            raise DynuncError(
                "the inputs' distributions cannot have the correlations given, but miss them by "
                "{miss:.2g}. "
                "Give correlated inputs one distribution, or make what they share an input of its own.",
                miss=miss,
            )
        return root

    def deviations(self, rng: np.random.Generator, count: int) -> list[Any]:
        """For each input, `count` deviations from its estimate; a plain 0 for an exact one."""
        sources = self._sources
        scores = self._root @ rng.standard_normal((len(self._row), count))
        for members in self._sets:
            dof = sources.parts[members[0]].dof
            scores[[self._row[s] for s in members]] /= np.sqrt(rng.chisquare(dof, count) / dof)

        def draw(s: int, u: float) -> Floats:
            if s in self._row:
                return u * _transformed(scores[self._row[s]], self._pdfs[s], self._tables.get(s))
            return self._pdfs[s].draw(rng, count, u)

        inputs, found = self._inputs, self._inputs.elementary
        sizes = (inputs.signs * inputs.u).tolist()
        columns: list[Any] = [np.float64(0)] * len(inputs.inputs)
        for position, s in enumerate(found.others.tolist()):
            columns[inputs.owner[s]] += draw(position, sizes[s])
        for position, weights in enumerate(found.weights.T, len(found.others)):
            shared = draw(position, 1.0)
            for s, weight in zip(found.rows[weights != 0], weights[weights != 0], strict=True):
                columns[inputs.owner[s]] += sizes[s] * weight * shared
        return columns

    def table(self, rng: np.random.Generator, count: int) -> Floats:
        """The deviations as an array with a row for each input."""
        return np.array([np.broadcast_to(column, count) for column in self.deviations(rng, count)])


def _transformed(scores: Floats, pdf: Distribution, table: Floats | None) -> Floats:
    if table is None:
        return scores
    # Student's quantile is too slow to call for every trial.
    return np.interp(scores, _SCORES, table) if isinstance(pdf, Student) else pdf.quantile(NORMAL.cdf(scores))


def _root(matrix: Floats) -> Floats:
    """L with L L^T = matrix, also where that is singular; its rows have length 1."""
    variances, directions = np.linalg.eigh(matrix)
    root = directions * np.sqrt(np.maximum(variances, 0))
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def _hermite(table: Floats) -> Floats:
    weights = np.exp(-(_SCORES**2) / 2)
    weights /= weights.sum()
    norms = np.sqrt([float(math.factorial(k)) for k in range(_TERMS + 1)])
    series = (weights * table) @ hermite_e.hermevander(_SCORES, _TERMS) / norms
    series[0] = 0
    return series / (np.linalg.norm(series) or 1)


def _kept_by_scaling(dof: float) -> float:
    """The part of a correlation that survives dividing one score by an independent sqrt(chi2/dof)."""
    if dof <= 2:
        return 1.0
    return math.sqrt(dof / 2 - 1) * math.exp(math.lgamma((dof - 1) / 2) - math.lgamma(dof / 2))


def has_no_variance(sources: Sources) -> bool:
    """Whether a source that is drawn follows Student's distribution with at most 2 degrees of freedom."""
    drawn = sources.elementary.sources
    return any(isinstance(part._pdf, Student) and part.dof <= 2 and part.u for part in drawn.parts)
