"""How far a measurand of the samples may be from that of the signal between them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.deconvolution._curve import band_limited, with_corners
from dynunc.gum.core import Component, component_of, summed
from dynunc.measurands import BETWEEN_SAMPLES, BareSamples, Measurand, Point, Reading


@dataclass(frozen=True, eq=False)
class Curve:
    """The signal through some `values`, at several evenly spaced points from each sample on."""

    values: Floats
    is_periodic: bool
    _kept: dict[bool, Floats] = field(default_factory=dict, init=False)

    def points(self, measurand: Measurand) -> Floats:
        """Of shape (samples, points). Corners bear only on what is read at a crest or a crossing."""
        has_corners = measurand.picks_crests or measurand.dimension == "time"
        if has_corners not in self._kept:
            self._kept[has_corners] = self.made(has_corners)
        return self._kept[has_corners]

    def made(self, has_corners: bool) -> Floats:
        smooth = band_limited(self.values, self.is_periodic)
        return with_corners(smooth) if has_corners else smooth


def between_samples(
    measurand: Measurand, samples: BareSamples, reading: Reading, points: Floats
) -> Component:
    """The row of a `reading` from the `samples`: what it differs by from that of a curve's `points`."""
    finer, value = points.shape[1], float(reading.value)
    # A periodic record is closed by its first sample.
    line = np.append(points.ravel(), points[0, 0])[: finer * (len(samples.values) - 1) + 1]
    curves = [replace(samples, values=line, rate=finer * samples.rate)]
    if measurand.picks_crests:
        # The foot of a short pulse ripples through a band-limited curve, but not through a parabola.
        curves = [replace(own, values=_with_crests(own.values)) for own in (*curves, samples)]
    missed = max((_missed(measurand, value, curve) for curve in curves), key=abs)
    jumps = (_in_jump(term, samples) for term in reading.terms if isinstance(term, Point))
    size = math.copysign(math.hypot(missed, *jumps), missed)
    return component_of(Note("Between the samples"), summed([(size, BETWEEN_SAMPLES)]), "sampling")


def _missed(measurand: Measurand, value: float, curve: BareSamples) -> float:
    try:
        other = float(measurand.of(curve).value)
    except DynuncError:
        return 0.0
    # A vibration's peak may fall on a crest of either sign, which is no change of its size.
    return value - (math.copysign(other, value) if measurand.kind == "peak" else other)


def _with_crests(line: Floats) -> Floats:
    """The point nearest to each crest is moved to the vertex of the parabola through it and both sides."""
    steps, lifted = np.diff(line), line.copy()
    at = np.flatnonzero(steps[:-1] * steps[1:] < 0)
    before, after = steps[at], steps[at + 1]
    lifted[at + 1] += (before + after) ** 2 / (8 * (before - after))
    return lifted


def _in_jump(term: Point, samples: BareSamples) -> float:
    """A jump may lie anywhere between two samples, which no curve can show (GUM 4.3.7).

    It is the part of their step that the steps on both sides together do not reach.
    """
    (index, _), shares = samples.point_weights(float(term.time))
    if term.oscillator or math.isclose(shares.max(), 1, abs_tol=1e-6):
        return 0.0
    before, step, after = np.abs(np.diff(samples.values.take(range(index - 1, index + 3), mode="clip")))
    return float(term.weight * max(step - before - after, 0)) / math.sqrt(3)
