"""The second-order terms of the law of propagation (GUM 5.1.2, note)."""

from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.gum.core import Sources, contributions
from dynunc.gum.model import Model

MAX_SECOND_ORDER = 500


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
        """How far the mean lies from the value at the estimates: the sum of f_ii/2."""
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
        raise DynuncError("this `method` takes at most {limit} inputs. Leave it out.", limit=MAX_SECOND_ORDER)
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
