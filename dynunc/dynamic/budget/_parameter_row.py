"""The budget's row for a transducer's uncertain parameters."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._notes import Note
from dynunc.dynamic._measurement import Measurement
from dynunc.dynamic._tolerances import parameter_draws
from dynunc.gum.core import Component, Quantity, first_order_holds, propagated, qualified
from dynunc.gum.propagation import Row, itemised
from dynunc.lti import Mask
from dynunc.transducers import Model

PROBES = (1.645, -1.2)
"""Deviations by which the parameters are shifted to test first order.

A rectangular distribution ends at 1.73. They differ in size, so that a ringing cannot be in phase at both.
"""
ROUNDING = 1e-10
"""Of the value: changes below it are those of the arithmetic."""
_LEAST_SHARE = 1e-6
"""A smaller share of the row is left by the arithmetic."""
DRAWS = 128
"""Spread evenly over the distributions, they give the row to about 2 %."""

Changes = Callable[[Sequence[Mapping[str, float]], Mask], Floats]
"""What real shifts do to the measurand of the chosen designs, shape (shifts, chosen); NaN for no value."""


def parameter_component(
    model: Model, effects: Sequence[float], u: float, unit: str, alone: Sequence[float] | None = None
) -> Component:
    """A row of size `u`.

    The `effects` of the model's independent shifts say how its sources share in that. `alone` is each
    uncertain parameter's own effect, which the RMS effects of correlated shifts do not tell.
    """
    shifts = model.independent_shifts()
    uncertain = {name: model.parameters[name] for name in shifts[0]}
    root = [[shift[name] / quantity.u for name, quantity in uncertain.items()] for shift in shifts]
    contributions = np.linalg.lstsq(root, effects)[0].tolist()
    sensitivities = {
        name: c / quantity.u for (name, quantity), c in zip(uncertain.items(), contributions, strict=True)
    }
    pairs = {pair: r for pair, r in model.correlations.items() if set(pair) <= set(uncertain)}
    row = propagated(
        Note("Transducer parameters"), uncertain, sensitivities, pairs, kind="parameters", unit=unit, u=u
    )
    each = contributions if alone is None else list(map(float, alone))
    return itemised(row, _parts(uncertain, each, math.hypot(*effects), u))


def _parts(uncertain: Mapping[str, Quantity], alone: Sequence[float], linear: float, u: float) -> list[Row]:
    """u^2 = sum of (c_i*u_i)^2 + covariance + nonlinear terms, each as a share of it (GUM 5.2.2).

    The first two make the square of the `linear` row.
    """
    size, parts = u or math.inf, []
    for (name, quantity), effect in zip(uncertain.items(), alone, strict=True):
        for source in quantity.components:
            share = (effect / size * source.u / quantity.u) ** 2
            label = name if len(quantity.components) == 1 else qualified(name, source.name)
            stated = quantity.value, source.u, quantity.unit, source.dof, source.distribution
            parts.append(Row(label, 0.0, share, source.kind, name, *stated))
    rests = (
        (Note("Covariance"), "covariance", (linear / size) ** 2 - sum(part.share for part in parts)),
        (Note("Nonlinear terms"), "monte-carlo", (u / size) ** 2 - (linear / size) ** 2),
    )
    return parts + [Row(name, 0.0, share, kind) for name, kind, share in rests if abs(share) > _LEAST_SHARE]


def parameter_row(
    measurement: Measurement, effects: Floats, unsampled: Floats, rest: Floats, true: float, changes: Changes
) -> tuple[Floats, Floats]:
    """The row of each design; and the share of its draws that give no value, or NaN where it needs none.

    `effects` are those of the independent shifts to first order, shape (shifts, designs), and `unsampled` the
    same before any recorder. `rest` is what the other dynamic rows come to. First order stands (GUM 5.1.2)
    where real shifts confirm it; elsewhere the row is the RMS change over draws (JCGM 101, 7.6).
    """
    row, failed = np.linalg.norm(effects, axis=0), np.full(len(rest), np.nan)
    probes = [{name: by * step for name, step in own.items()} for own in measurement.shifts for by in PROBES]
    slopes = changes(probes, np.ones(len(rest), bool)) / np.tile(PROBES, len(effects))[:, None]
    actual = np.linalg.norm(slopes, axis=0) / math.sqrt(len(PROBES))
    # The response of a K(s) that is no ratio of polynomials is found to 1e-6 only.
    rounding = true * (ROUNDING if measurement.model.transfer.is_rational else 1e-6)
    holds = first_order_holds(np.linalg.norm(unsampled, axis=0), actual, np.hypot(rest, rounding))
    if (bent := ~holds & np.isfinite(rest)).any():
        drawn = changes(even_draws(measurement.model), bent)
        is_valid = np.isfinite(drawn)
        row[bent] = np.sqrt(np.nansum(drawn**2, axis=0) / np.maximum(is_valid.sum(axis=0), 1))
        failed[bent] = 1 - is_valid.mean(axis=0)
    return row, failed


@lru_cache(maxsize=4)
def even_draws(model: Model) -> list[dict[str, float]]:
    """Shifts from the parameters' distributions, by Halton's sequence through a Gaussian copula."""
    from scipy.stats import qmc

    many = parameter_draws(model, 64 * DRAWS, 0)
    names, shifts = list(many[0]), model.independent_shifts()
    root = np.array([[shift[name] / model.parameters[name].u for name in names] for shift in shifts])
    ranks = qmc.Halton(len(shifts), seed=0).random(DRAWS).argsort(axis=0).argsort(axis=0)
    shares = scipy.special.ndtr(scipy.special.ndtri((ranks + 0.5) / DRAWS) @ root)
    columns = [np.quantile([draw[name] for draw in many], shares[:, i]) for i, name in enumerate(names)]
    return [dict(zip(names, row, strict=True)) for row in np.transpose(columns).tolist()]
