"""The budget's row for a transducer's uncertain parameters."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import scipy

from dynunc._notes import Note
from dynunc.dynamic._tolerances import parameter_draws
from dynunc.gum.core import Component, propagated
from dynunc.measurands import Value
from dynunc.transducers import Model

PROBES = (1.645, -1.2)
"""Deviations by which the parameters are shifted to test first order.

A rectangular distribution ends at 1.73. They differ in size, so that a ringing cannot be in phase at both.
"""
MOST_BEND = 0.03
"""First order stands unless real shifts change the combined u by more than this share."""
_DRAWS = 128
"""Spread evenly over the distributions, they give the row to about 2 %."""


def parameter_component(model: Model, effects: Sequence[float], u: float, unit: str) -> Component:
    """A row of size `u`.

    The `effects` of the model's independent shifts say how its sources share in that.
    """
    shifts = model.independent_shifts()
    uncertain = {name: model.parameters[name] for name in shifts[0]}
    root = [[shift[name] / quantity.u for name, quantity in uncertain.items()] for shift in shifts]
    contributions = np.linalg.lstsq(root, effects)[0].tolist()
    sensitivities = {
        name: c / quantity.u for (name, quantity), c in zip(uncertain.items(), contributions, strict=True)
    }
    pairs = {pair: r for pair, r in model.correlations.items() if set(pair) <= set(uncertain)}
    return propagated(
        Note("Transducer parameters"), uncertain, sensitivities, pairs, kind="parameters", unit=unit, u=u
    )


def first_order_holds(linear: Value, changes: Sequence[Value], rest: Value) -> Value:
    """`linear` is the row to first order, and `changes` the measurand's at each shift by each of `PROBES`.

    `rest` is what the other dynamic rows come to.
    """
    actual = np.sqrt(sum((change / by) ** 2 for change, by in zip(changes, cycle(PROBES))) / len(PROBES))
    return np.abs(np.hypot(actual, rest) - np.hypot(linear, rest)) <= MOST_BEND * np.hypot(linear, rest)


def probes(model: Model) -> list[dict[str, float]]:
    return [
        {name: by * step for name, step in shift.items()}
        for shift in model.independent_shifts()
        for by in PROBES
    ]


def even_draws(model: Model) -> list[dict[str, float]]:
    """Shifts from the parameters' distributions, by Halton's sequence through a Gaussian copula."""
    from scipy.stats import qmc

    many = parameter_draws(model, 64 * _DRAWS, 0)
    names, shifts = list(many[0]), model.independent_shifts()
    root = np.array([[shift[name] / model.parameters[name].u for name in names] for shift in shifts])
    ranks = qmc.Halton(len(shifts), seed=0).random(_DRAWS).argsort(axis=0).argsort(axis=0)
    shares = scipy.special.ndtr(scipy.special.ndtri((ranks + 0.5) / _DRAWS) @ root)
    columns = [np.quantile([draw[name] for draw in many], shares[:, i]) for i, name in enumerate(names)]
    return [dict(zip(names, row, strict=True)) for row in np.transpose(columns).tolist()]
