"""The delay that is allowed the reading before its difference from the input counts as error."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc.dynamic._error import DynamicError, error_filter
from dynunc.lti import UNCHANGED, Excitation, gauss
from dynunc.signals import Observation
from dynunc.transducers import Model
from dynunc.units import number_in

_MOST_PANELS = 600
"""A limit on the Gauss rule. Past it, an exact response for each delay costs less."""
_CYCLES = 4
"""Either side of the group delay.

Further off, a match of a lasting wave would be with another cycle of it.
"""


def dynamic_error(model: Model, observation: Observation, allow_delay: float | str) -> DynamicError:
    excitation = observation.excitation
    if isinstance(allow_delay, str) and allow_delay == "best":
        delay = _best_delay(model, excitation)
    else:
        with located("allow_delay"):
            delay = number_in(allow_delay, "s")
            if not 0 <= delay < (excitation.duration or math.inf):
                raise DynuncError('give "best", or a time from 0 up to the duration.')
    return DynamicError(error_filter(model, delay), excitation, delay, observation.start)


def _longest(excitation: Excitation) -> float:
    """The longest delay, half the window. Beyond it, the comparison is mostly with the time before."""
    return (excitation.duration or math.inf) / 2


def _group_delay(model: Model) -> float:
    """The group delay in s, well below the first corner."""
    return model.transfer.group_delay(model.transfer.corners.min(initial=1e12) / 1e4)


def _matches(model: Model, excitation: Excitation) -> tuple[list[float], float]:
    """The delays at which the input's lasting waves best match the reading's, and how far a match reaches."""
    omega, power = excitation.lines()
    omega, power = omega[omega > 0], power[omega > 0]
    cross = power * model.reading.at(omega)
    if not np.abs(cross).sum():
        return [], 0.0
    shares = np.abs(cross) / np.abs(cross).sum()
    group = -shares @ (np.angle(model.reading.at(omega * (1 + 1e-7)) * cross.conj()) / (1e-7 * omega))
    period, quickest = math.tau / (shares @ omega), math.tau / math.sqrt(shares @ omega**2)
    grid = max(group, 0) + period * np.linspace(
        -_CYCLES, _CYCLES, min(int(32 * _CYCLES * period / quickest), 1024)
    )
    match = (np.exp(1j * np.outer(grid, omega)) @ cross).real
    delays = grid[1:-1][(match[1:-1] > match[:-2]) & (match[1:-1] >= match[2:])]
    for _ in range(4):
        turned = np.exp(1j * np.outer(delays, omega)) * cross
        bend = np.maximum(turned.real @ omega**2, 1e-6 * np.abs(cross) @ omega**2)
        delays = delays - np.clip(turned.imag @ omega / bend, -quickest / 16, quickest / 16)
    delays = delays[(delays >= 0) & (delays <= _longest(excitation))]
    match = (np.exp(1j * np.outer(delays, omega)) @ cross).real / np.abs(cross).sum()
    # Between equal matches, that nearest to the group delay is the same cycle of the wave.
    return delays[np.argsort(1e-6 * np.abs(delays - group) / period - match)][:3].tolist(), quickest / 4


def _best_delay(model: Model, excitation: Excitation) -> float:
    """The least RMS among the matches of lasting waves and the delays that the poles can cause, refined."""
    own, longest = float(model.transfer.delay), _longest(excitation)
    reach = min(2 * float(np.sum(1 / model.transfer.corners)) or model.transfer.lifetime, longest)
    fractions = np.concatenate([np.linspace(-0.25, 1, 16), np.geomspace(1e-4, 0.05, 8)])
    scan = np.unique(np.clip([own, _group_delay(model), *(own + reach * fractions)], 0, longest))
    matches, around = _matches(model, excitation)
    if excitation.is_random:
        scan = np.array([own])
    rough, exact = _mean_squares(model, excitation)
    best = int(rough(scan).argmin())
    brackets = [(max(delay - around, 0), delay, min(delay + around, longest)) for delay in matches]
    brackets.append((scan[max(best - 1, 0)], scan[best], scan[min(best + 1, len(scan) - 1)]))
    squares = np.array([exact(middle) for _, middle, _ in brackets])
    least = float(squares.min())
    low, middle, high = brackets[int((squares <= least * (1 + 1e-6) + 1e-24 * squares.max()).argmax())]
    if low == high or not least:
        return float(middle)
    refined = scipy.optimize.minimize_scalar(
        lambda share: exact(middle + share * (high - low)) / least,
        bounds=((low - middle) / (high - low), (high - middle) / (high - low)),
        method="bounded",
        options={"xatol": 1e-7},
    )
    return float(middle + refined.x * (high - low) if refined.fun < 1 else middle)


def _mean_squares(
    model: Model, excitation: Excitation
) -> tuple[Callable[[Floats], Floats], Callable[[float], float]]:
    """The error's mean square by the delay allowed: roughly for many delays, and exactly for one.

    Where few panels resolve the input and the reading, a Gauss rule spares the responses to each delay.
    """

    def by_response(delay: float) -> float:
        return excitation.rms(error_filter(model, float(delay))) ** 2

    if excitation.closed_form is None or excitation.is_steady:
        return np.vectorize(by_response), by_response
    x, y = excitation.respond(UNCHANGED), excitation.respond([model.reading])
    of_x, of_y = x.panels(_MOST_PANELS), y.panels(_MOST_PANELS)
    if of_x is None or of_y is None:
        return np.vectorize(by_response), by_response
    nodes, weights = gauss(8)

    def on_panels(delays: Floats, edges: Floats) -> Floats:
        times = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
        earlier = times - delays[:, None]
        errors = y.at(times) - np.where(earlier < 0, excitation.level, x.at(earlier))
        return errors**2 @ np.outer(np.diff(edges), weights).ravel() / excitation.duration

    def aligned(delay: float) -> float:
        return float(on_panels(np.array([delay]), np.union1d(of_y, np.minimum(of_x + delay, of_y[-1])))[0])

    return partial(on_panels, edges=np.union1d(of_x, of_y)), aligned
