"""The response of a filter with irrational terms to a formula, by superposition of its shifted terms."""

import math
from functools import partial

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import _quadrature as quad
from dynunc.lti._modes import Modes
from dynunc.lti._piecewise import UNIT_STEP, Piecewise, ShiftedTerm
from dynunc.lti._precise import Number, mp, precise
from dynunc.lti._responses import ExactResponse, Response
from dynunc.lti._transfer import Filter, TransferFunction
from dynunc.lti.irrational._bromwich import Inverse, inverse_of
from dynunc.lti.irrational._panels import MOST_PANELS, Panels, too_many_cycles

_MOST_CANCELLING = 1e4
"""Each term is good to about 1e-8, so their sum may be this much smaller than they are."""
_RUN_IN = 64
"""Periods over which a steady wave is faded in, at least. A slow tail does not see so gentle a start."""


def response_to(pieces: Piecewise, terms: Filter, duration: float, past: Modes | None = None) -> Response:
    """As `Piecewise.through`, over a window of `duration` s, for any terms.

    A mode exp(p*t) that never dies away gives K(p)*exp(p*t) and a transient. The first stays in closed form,
    so that it ends exactly where a pulse does. Only the transient is inverted numerically.
    """
    exact = pieces.through([term for term in terms if term.is_rational], past)
    if all(term.is_rational for term in terms):
        return ExactResponse(exact, precise(duration))
    shifted_terms, forced = pieces.shifted_terms(), exact.shifted_terms()
    transients: list[tuple[float, Inverse]] = []
    if past:
        shifted_terms[0] = (mp.zero, shifted_terms[0][1] - past)
    for K in (term for term in terms if not term.is_rational):
        undelayed = K.delayed(0)
        forced += _settled(undelayed, past, K.delay) if past else []
        for start, modes in shifted_terms:
            if modes and (begins := float(start + K.delay)) < duration:
                gains = [_lasting_gain(undelayed, pole) for pole, _ in modes]
                forced.append((start + K.delay, _times(modes, gains)))
                growth = max(0.0, *(float(pole.real) for pole, _ in modes))
                transform = partial(_transient, undelayed, modes, gains)
                transients.append((begins, inverse_of(transform, duration, growth)))
    closed = ExactResponse(Piecewise.sum_of(forced), precise(duration))
    starts = np.union1d(closed.breakpoints, [begins for begins, _ in transients])
    edges = np.concatenate([starts, [duration], *(begins + own.edges for begins, own in transients)])
    response = Panels.following(
        lambda t: sum((own.at(t - begins) for begins, own in transients), closed.at(t)),
        np.unique(edges[edges <= duration]),
        starts,
    )
    greatest = max((np.abs(own.spline.c[-1]).max() for _, own in transients[1:]), default=0.0)
    if greatest > _MOST_CANCELLING * np.abs(response.values).max():
        raise DynuncError(
            "this K(s) is no ratio of polynomials, and its response to so short an event is lost in "
            "rounding over so long a window. Shorten the duration."
        )
    return response


def step_response(terms: Filter, duration: float) -> Response:
    """To a unit step, over a window of `duration` s."""
    return response_to(UNIT_STEP, terms, duration)


def _lasting_gain(K: TransferFunction, pole: Number) -> complex:
    """K at a pole on the imaginary axis, where that is finite; else 0, which leaves all to the transient."""
    if pole.real or (not pole and K.integrates):
        return 0
    gain = complex(K.at(abs(float(pole.imag)))) if pole else complex(K.static)
    return gain.conjugate() if pole.imag < 0 else gain


def _times(modes: Modes, gains: list[complex]) -> Modes:
    pairs = zip(modes, gains, strict=True)
    return Modes((pole, [weight * mp.mpc(gain) for weight in weights]) for (pole, weights), gain in pairs)


def _settled(K: TransferFunction, past: Modes, delay: Number) -> list[ShiftedTerm]:
    """The response to an input that has always run as `past` does."""
    if any(len(weights) > 1 for _, weights in past):
        raise DynuncError(
            "with a K(s) that is no ratio of polynomials, only a level or sines can have run for ever. "
            'Use `initial = "settled"`, and measure after the start.'
        )
    return [(mp.zero, _times(past, [_lasting_gain(K, pole) for pole, _ in past]).advanced(-delay))]


def _transient(K: TransferFunction, modes: Modes, gains: list[complex], s: Complexes) -> Complexes:
    """The sum of (K(s) - K(p))*X_p(s), where t^n*exp(p*t) has the transform n!/(s - p)^(n + 1)."""
    gain, total = K(s), np.zeros(s.shape, complex)
    for (pole, weights), lasting in zip(modes, gains, strict=True):
        series = [complex(weight) * math.factorial(n) for n, weight in enumerate(weights)]
        total += (gain - lasting) * np.polyval([*series[::-1], 0], 1 / (s - complex(pole)))
    return total


def repeated_response(
    once: Piecewise, period: float, terms: Filter, duration: float, is_steady: bool
) -> Panels:
    """To `once`, which lasts one `period` and has no mean, repeated from t = 0 on or for ever.

    With g the response to one period, y(n*P + phase) is the sum of g(k*P + phase) for k from 0 to n.
    """
    count = math.ceil(duration / period)
    ringing = max((term.ringing + float(term.delay) for term in terms), default=0.0)
    known = 2 * max(_RUN_IN, math.ceil(ringing / period)) if is_steady else count
    if max(known, count) > MOST_PANELS:
        raise too_many_cycles()
    single = response_to(once, terms, known * period)
    assert isinstance(single, Panels)
    fading = _faded_out(known) if is_steady else np.ones(known)

    def by_period(phases: Floats) -> Floats:
        if known * len(phases) > MOST_PANELS:
            raise too_many_cycles()
        each = single.at(period * np.arange(known)[:, None, None] + phases) * fading[:, None, None]
        return each.sum(axis=0)[None] if is_steady else each.cumsum(axis=0)

    starts = np.unique(np.round(single.breakpoints / period % 1, 12)) * period
    early = single.edges[single.edges < single.breakpoints[-1] + period / 4] % period
    edges = Panels.following(lambda t: by_period(t)[-1], np.union1d(early, [0, period]), starts).edges
    if count * len(edges) > 8 * MOST_PANELS:
        raise too_many_cycles()
    values = np.broadcast_to(by_period(quad.gauss_points(edges)[0]), (count, len(edges) - 1, len(quad.NODES)))
    offsets = period * np.arange(count)[:, None]
    whole = np.append(offsets + edges[:-1], count * period)
    return Panels(whole, values.reshape(-1, len(quad.NODES)), np.ravel(offsets + starts))


def _faded_out(count: int) -> Floats:
    """1 over the first half, and then smoothly down to 0."""
    from scipy.special import erfc

    return erfc((np.linspace(0, 1, count) - 0.75) / 0.06) / 2
