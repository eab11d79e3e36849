"""A joint coverage region of several outputs, by Monte Carlo (JCGM 102, 7.7)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Floats, finite_array
from dynunc._display import Summarised
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core import (
    Inputs,
    Paired,
    Sampler,
    Sources,
    StatedCorrelations,
    as_pairs,
    checked_inputs,
    gather,
    has_no_variance,
    normalised,
)
from dynunc.gum.model import Equation, Model, models
from dynunc.gum.propagation._monte_carlo import MAX_WORK, Seed, checked_trials, draw_outputs, generator
from dynunc.gum.propagation._pairing import with_pairing
from dynunc.gum.propagation._trials import within_reach

MAX_HELD = 50_000_000
"""Trials times outputs."""
_TRIALS = 200_000
"""They fix k for 95 % to about 0.2 %."""
_SHOWN = 2000
"""So many trials are kept for a plot."""
# Below this share of the largest, a direction's variance is rounding: the outputs are tied to each other.
_FLAT = 1e-12


@dataclass(frozen=True, repr=False, eq=False)
class CoverageRegion(Summarised):
    """The means `values` of several outputs and their `covariance`, in the order of `names`.

    The ellipsoid (y - values)^T covariance^-1 (y - values) <= k^2 holds the share `coverage` of the trials,
    and so does the box of all `intervals`, which are values ± k_box*u.
    """

    names: tuple[str, ...]
    values: Floats
    covariance: Floats
    units: tuple[str, ...]
    coverage: float
    k: float
    k_box: float
    trials: int
    warnings: tuple[str, ...]
    points: Floats = field(repr=False)
    """The first trials, of shape (outputs, up to 2000), for a plot."""

    @property
    def u(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlations(self) -> dict[tuple[str, str], float]:
        return as_pairs(self.names, normalised(self.covariance))

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """They hold all the outputs at once, so each is wider than an output's own interval."""
        reach = self.k_box * self.u
        ends = zip((self.values - reach).tolist(), (self.values + reach).tolist(), strict=True)
        return dict(zip(self.names, ends, strict=True))

    def contains(self, point: ArrayLike) -> bool:
        """Whether the ellipsoid holds a point.

        Parameters
        ----------
        point
            A value for each output, in its unit.

        Returns
        -------
        bool
            True on or inside the ellipsoid.
        """
        at = finite_array("point", point, len(self.names), len(self.names))
        return bool(_distances((at - self.values)[:, None], self.covariance)[0] <= self.k)


def coverage_region(
    equation: Equation,
    inputs: Inputs,
    *,
    correlations: StatedCorrelations | None = None,
    paired: Paired = (),
    unit: str | Mapping[str, str] = "",
    coverage: float = 0.95,
    trials: int | None = None,
    rng: Seed = 0,
) -> CoverageRegion:
    """The region that holds several outputs at once, by Monte Carlo (JCGM 102, 7.7).

    Parameters
    ----------
    equation, inputs, correlations, paired, unit
        As in `propagate_joint`.
    coverage
        The probability that the region holds all outputs.
    trials
        200,000 by default. They are all held in memory.
    rng
        A seed, a NumPy Generator, or None for a fresh seed.

    Returns
    -------
    CoverageRegion
        An ellipsoid and a box about the means.

    Examples
    --------
    >>> from dynunc.gum import Quantity
    >>> region = coverage_region(["s = a + b", "d = a - b"], {"a": Quantity(1, 0.3), "b": Quantity(2, 0.4)})
    >>> round(region.k, 1), region.contains([3.5, -1.2])
    (2.4, True)
    """
    sources = gather(checked_inputs(inputs), correlations, paired)
    outputs = models(equation, sources.inputs, unit, None, every=True)
    return region_of(outputs, with_pairing(sources, outputs), coverage, trials, rng)


def region_of(
    outputs: Sequence[Model], sources: Sources, coverage: float, trials: float | None, rng: Seed
) -> CoverageRegion:
    if len(outputs) < 2:
        raise DynuncError("a coverage region needs two or more outputs. For one, use `monte_carlo`.")
    coverage = within_reach(check.probability("coverage", coverage))
    most = most_trials(outputs, sources)
    usual = min(max(_TRIALS, round(100 / (1 - coverage))), most)
    count = checked_trials(usual if trials is None else trials, coverage, most)
    y = draw_outputs(outputs, sources, Sampler(sources), generator(rng), count)
    points, values = y[:, :_SHOWN].copy(), y.mean(axis=1)
    y -= values[:, None]
    covariance = y @ y.T / (count - 1)
    u = np.sqrt(np.diag(covariance))
    k = float(np.quantile(_distances(y, covariance), coverage))
    k_box = float(np.quantile(np.abs(y / np.where(u > 0, u, 1)[:, None]).max(axis=0), coverage))
    notes = [*sources.notes, *(note for model in outputs for note in model.notes)]
    if np.linalg.eigvalsh(normalised(covariance))[0] < 1e-4:
        notes.append(Note("Some outputs follow from the others, so the ellipsoid is flat. Use the box."))
    if has_no_variance(sources):
        notes.append(
            Note("The tails are so long that the covariance does not settle. The region still holds.")
        )
    return CoverageRegion(
        tuple(model.output for model in outputs), values, covariance, tuple(model.unit for model in outputs),
        coverage, k, k_box, count, tuple(dict.fromkeys(notes)), points,
    )  # fmt: skip


def most_trials(outputs: Sequence[Model], sources: Sources) -> int:
    return min(
        MAX_HELD // len(outputs), MAX_WORK // (sum(model.cost for model in outputs) + len(sources.parts))
    )


def _distances(deviations: Floats, covariance: Floats) -> Floats:
    """Mahalanobis' distance of each column. Leaving a flat direction by more than rounding is far."""
    u = np.sqrt(np.diag(covariance))
    variances, axes = np.linalg.eigh(normalised(covariance))
    scaled = axes.T @ (deviations / np.where(u > 0, u, 1e-150)[:, None])
    return np.linalg.norm(scaled / np.sqrt(np.maximum(variances, _FLAT * variances[-1]))[:, None], axis=0)
