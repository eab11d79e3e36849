"""K(j*omega) over all frequencies: where its features are, and whether it is stable and causal."""

import math
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import _quadrature as quad
from dynunc.lti._transfer import TransferFunction
from dynunc.lti.irrational._bromwich import Transform
from dynunc.lti.irrational._panels import unfollowed

_HIGHEST = 1e14
"""In rad/s, beyond any sensor."""
_FOLLOWS = 1e-6
"""Of the gain on a panel: what the last terms of its series may come to."""
_MOST_SPLITS = 128
"""At each halving. An echo ripples without end, so only its lower frequencies are resolved."""
_NARROWEST = 1e-9
"""Of its frequency. A narrower resonance is taken to be undamped."""
_BEND = 0.02
"""A corner changes the slope of ln|K| by more than this per octave. One lag does so for three octaves."""
_MATTERS = 1e-3
"""Of the greatest gain at a corner. Where less is left, a corner or a ringing no longer shows."""
_ANALYTIC = 1e-5
"""Of the integral of its size: what rounding may leave of Cauchy's integral."""


@dataclass(frozen=True)
class Survey:
    features: Complexes
    """For each narrow feature, a point as far from the axis as the feature is wide."""
    corners: Floats
    """In rad/s."""
    ringing: float
    """The time in s in which the resonances die away."""
    fault: DynuncError | None = None

    @staticmethod
    def of_rational(K: TransferFunction) -> "Survey":
        return Survey(K.float_poles, K.corners, K.ringing)

    @staticmethod
    def of(K: Transform, lowest: float, rounding: float) -> "Survey":
        """Below `lowest` in rad/s, K must be a power of s. `rounding` is its greatest relative error."""
        octaves = 2.0 ** np.arange(math.floor(math.log2(lowest)) + 1, math.log2(_HIGHEST))
        with np.errstate(invalid="ignore"):
            centre, half, gain, resolved_to = _resolved(K, octaves, max(_FOLLOWS, 100 * rounding))
        size = np.abs(gain).max(axis=1)
        if (fault := _fault(K, centre, half, gain, resolved_to)) is not None:
            return Survey(np.empty(0, complex), np.empty(0), 0.0, fault)

        at_octaves = np.maximum(np.abs(K(1j * octaves)), 1e-300)
        bends = 1 + np.flatnonzero(np.abs(np.diff(np.log(at_octaves), 2)) > _BEND)
        least = _MATTERS * at_octaves[bends].max(initial=0)
        is_narrow = half < 0.3 * centre
        # A panel is resolved once it is about as wide as the nearest pole is far.
        features = np.append(-2.5 * half[is_narrow] + 1j * centre[is_narrow], -lowest)
        narrowest = half[is_narrow & (size > least) & (centre < resolved_to)].min(initial=math.inf)
        return Survey(features, octaves[bends[at_octaves[bends] > least]], 14 / narrowest)


def _resolved(K: Transform, octaves: Floats, tolerance: float) -> tuple[Floats, Floats, Complexes, float]:
    """Panels' centres and half-widths, K at their nodes, and the frequency up to which they follow K."""
    centre, half = 1.5 * octaves[:-1], 0.5 * octaves[:-1]
    found, resolved_to, floor = [], float(octaves[-1]), np.empty(0)
    while centre.size:
        gain = K(1j * (centre[:, None] + half[:, None] * quad.NODES))
        size = np.abs(gain).max(axis=1)
        if not floor.size:
            # What adds next to nothing to the integral of |K| need not be followed.
            floor = 1e-8 * np.maximum.accumulate(size * centre) / centre
        level = np.maximum(size, floor[np.searchsorted(octaves, centre) - 1])
        rough = np.flatnonzero((unfollowed(gain) > tolerance * level) & (half > _NARROWEST * centre))
        resolved_to = float((centre - half)[rough[_MOST_SPLITS:]].min(initial=resolved_to))
        split = np.isin(np.arange(len(centre)), rough[:_MOST_SPLITS]) & (centre < resolved_to)
        found.append((centre[~split], half[~split], gain[~split]))
        half = np.repeat(half[split], 2) / 2
        centre = np.repeat(centre[split], 2) + np.tile([-1, 1], split.sum()) * half
    centre, half, gain = map(np.concatenate, zip(*found, strict=True))
    return centre, half, gain, resolved_to


def _fault(
    K: Transform, centre: Floats, half: Floats, gain: Complexes, resolved_to: float
) -> DynuncError | None:
    """A stable and causal K is analytic in the right half-plane, and grows there by no more than a power.

    So by Cauchy's theorem, the integral of K*W along the axis is 0 for every W(s/a) = z^4/(1 + z)^16, which
    looks at the frequencies near a.
    """
    not_causal = DynuncError(
        "the transducer is not causal: its output would come before its input. Check the signs of its "
        "exponents, and that no factor is upside down."
    )
    if not np.isfinite(K(np.geomspace(1, 1e20, 5) * np.exp([[0j], [1j]]))[:, -1]).all():
        return not_causal
    if (undamped := centre[(half <= _NARROWEST * centre) | ~np.isfinite(gain).all(axis=1)]).size:
        return DynuncError(
            "the transducer is unstable: its gain is infinite or jumps at {omega:.4g} rad/s, so its response "
            "never dies away. Check the signs and the damping.",
            omega=undamped.min(),
        )
    used = centre < resolved_to
    s, weighted = 1j * (centre[:, None] + half[:, None] * quad.NODES), gain * half[:, None] * quad.WEIGHTS
    for a in 8.0 ** np.arange(math.log(1e3 * centre.min(), 8), math.log(resolved_to / 8, 8)):
        near = used & (centre > a / 1e3) & (centre < 1e2 * a)
        inverse = 1 / (1 + s[near] / a)
        terms = weighted[near] * (inverse**3 - inverse**4) ** 4
        whole = np.abs(weighted[used & (centre < a)]).sum()
        if abs(terms.sum().real) > _ANALYTIC * np.abs(terms).sum() + 1e-10 * whole:
            return DynuncError(
                "the transducer is unstable or not causal: it has a pole or a cut in the right half-plane, "
                "near {omega:.1g} rad/s or above. Check the signs and the damping.",
                omega=a,
            )
    return None
