"""How long a fitted model takes to follow a step, with the uncertainty that its parameters give."""

import math

import numpy as np

from dynunc.gum.core import Quantity
from dynunc.lti import TransferFunction, mp, step_response
from dynunc.transducers import LEVELS, Model, time_to


def response_times(model: Model) -> dict[str, Quantity]:
    """At a level's time t, h(t) = level*K(0). So dt = (level*dK(0) - dh(t))/h'(t)."""
    K = model.transfer
    if K.integrates or not K.static or not K.is_proper:
        return {}
    changes = [model.derivative(shift) for shift in model.independent_shifts()]
    dof = min((each.dof for each in model.parameters.values() if each.u), default=math.inf)

    def step(of: TransferFunction, time: float) -> float:
        if of.is_rational and not of.numerator:
            return 0.0
        return float(step_response([of], 2 * time or 1.0).at(np.array([time]))[0])

    found = {}
    for key, level in LEVELS.items():
        time = time_to(K.scaled(1 / K.static), level) or 0.0
        slope = step(K * TransferFunction([mp.one, mp.zero]), time)
        parts = [(level * float(change.static) - step(change, time)) / slope for change in changes]
        found[key] = Quantity(time, math.hypot(*parts, model.validation.u_time), unit="s", dof=dof)
    return found
