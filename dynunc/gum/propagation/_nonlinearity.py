"""What first order leaves out: the second-order terms, and a trial that shows when they matter."""

import math
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core import Sampler, Sources, contributions
from dynunc.gum.model import Model

MAX_SECOND_ORDER = 500
_TRUSTED = 0.05
_TRUSTED_SHIFT = 0.2
_CACHED = 2**15
"""So many values stay in the processor's cache, and in memory that is used again."""
_MOST_BLOCKS = 3
"""Each block repeats the cost of going through the equation."""


@dataclass(frozen=True)
class Curvature:
    """Derivatives by independent inputs, each measured in its own u: f_i, f_ij and f_ijj."""

    first: Floats
    second: Floats
    third: Floats
    skewness: Floats
    kurtosis: Floats

    @property
    def shift(self) -> float:
        """Of the mean."""
        return float(np.trace(self.second)) / 2

    def covariance(self, other: "Curvature") -> float:
        """GUM 5.1.2, note, with the terms that a skew or a non-normal input adds."""
        f_ii, g_ii = np.diag(self.second), np.diag(other.second)
        third = (self.first[:, None] * other.third + other.first[:, None] * self.third) / 2
        across = self.second * other.second / 2 + third
        own = (
            self.skewness * (self.first * g_ii + other.first * f_ii) / 2
            + (self.kurtosis - 1) * f_ii * g_ii / 4
            + self.kurtosis * np.diag(third) / 3
        )
        return float(across.sum() - np.trace(across) + own.sum())


def curvature_of(model: Model, sources: Sources, c: Floats) -> Curvature:
    """Differences of the gradient along independent directions.

    Those are the sources themselves, and for correlated ones, which must be normal, their principal axes.
    """
    count = len(sources.parts)
    if max(count, len(c)) > MAX_SECOND_ORDER:
        raise DynuncError(f"second order takes at most {MAX_SECOND_ORDER} components. Use Monte Carlo.")
    if any(sources.parts[s]._pdf.name not in ("normal", "t") for s in sources.linked):
        raise DynuncError("second order needs correlated inputs to be normal. Use Monte Carlo.")
    mixing = np.eye(count)
    variances, axes = np.linalg.eigh(sources.matrix)
    mixing[np.ix_(sources.linked, sources.linked)] = axes * np.sqrt(np.maximum(variances, 0))
    directions = np.zeros((len(c), count))
    np.add.at(directions, sources.owner, contributions(sources, np.ones(len(c)))[:, None] * mixing)
    moving = np.count_nonzero(directions, axis=1)[:, None] > 0
    x, h = sources.values[:, None], 1 / 16
    with np.errstate(all="ignore"):
        up, down, far_up, far_down = (
            directions.T @ np.where(moving, model.gradient(x + step * directions) - c[:, None], 0)
            for step in (h, -h, 2 * h, -2 * h)
        )
        second = (8 * (up - down) - (far_up - far_down)) / (12 * h)
        third = (16 * (up + down) - (far_up + far_down)) / (12 * h**2)
    moments = np.array([part._pdf.moments for part in sources.parts]).reshape(-1, 2)
    moments[:, 0] *= sources.signs
    return Curvature(np.where(moving[:, 0], c, 0) @ directions, second, third, *moments.T)


def _trials(model: Model, sources: Sources, c: Floats) -> Floats:
    """The output in each of a few trials, and the change that the straight line gives there."""
    count = 2 * int(np.clip(2**16 // model.cost, 32, 2048))
    x, slopes = sources.values[:, None], np.where(np.isfinite(c), c, 0)
    # A fixed seed keeps a budget the same from run to run.
    sampler, rng = Sampler(sources, tails=False), np.random.default_rng(1)
    found = np.empty((2, count))
    for block in np.array_split(found, min(math.ceil(count * len(x) / _CACHED), _MOST_BLOCKS), axis=1):
        points = sampler.table(rng, block.shape[1])
        points += x
        block[0] = model.at(points)
        points -= x
        with np.errstate(all="ignore"):
            block[1] = slopes @ points
    return found


def probe_linearity(model: Model, sources: Sources, c: Floats, variance: float, curved: bool) -> list[str]:
    """Warnings from a few trials, which show what the straight line through the estimates leaves out."""
    if model.is_linear or not sources.u.any():
        return []
    x = sources.values
    (y, line), centre = _trials(model, sources, c), float(model(x))
    if not np.isfinite(y).all():
        return [
            Note(
                "{name} has no real value for some likely values of the inputs, so its uncertainty cannot be "
                "trusted. Check the inputs' distributions.",
                name=model.output,
            )
        ]
    with np.errstate(all="ignore"):
        z = contributions(sources, c)
        rest = y - centre - line
        if np.abs(rest).max() <= 1e-13 * (abs(centre) + np.abs(np.nan_to_num(c) * x).sum()):
            return []
        # The line's own variance is known, so only the small rest carries sampling noise.
        linear = float(z @ sources.spread(z))
        found = (np.var(y - centre) / np.var(line) * linear) if linear and line.any() else np.var(rest)
        u, stated = math.sqrt(found), math.sqrt(max(variance, 0))
    if curved:
        fails = abs(u - stated) > 3 * _TRUSTED * stated
        return [Note("Even second order fails for {name}. Use Monte Carlo.", name=model.output)] * fails
    if abs(u - stated) > _TRUSTED * stated:
        return [
            Note(
                "First order cannot be trusted for {name}: the equation is nonlinear over the inputs' "
                "spread, and a rough trial gives u ≈ {trial:.2g} against {u:.2g}. Use Monte Carlo.",
                name=model.output,
                trial=u,
                u=stated,
            )
        ]
    if abs(shift := float(rest.mean())) > _TRUSTED_SHIFT * u:
        return [
            Note(
                "First order cannot be trusted for {name}: the equation's curvature moves the mean by about "
                "{shift:.1g}. Use Monte Carlo.",
                name=model.output,
                shift=shift,
            )
        ]
    return []
