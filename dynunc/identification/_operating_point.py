"""The offset of a sensor's output, as a steady input and the output that it gives."""

import math

import numpy as np

from dynunc._arrays import Floats
from dynunc.identification.solver._transients import less_best_of
from dynunc.records import Record, noise_spectrum
from dynunc.transducers import OperatingPoint

_BLOCKS = 4096
"""A limit on the work: the most means of blocks whose spectrum is estimated."""


def operating_point(
    x: Record, y: Record, static_gain: float, rest: Floats, level: float, transients: Floats
) -> OperatingPoint:
    """`rest` is the output `y` less the response to `x` - `level`; `static_gain` is K(0) in their units.

    The point is at the mean input. There `rest` is a constant, plus the sensor's `transients` from its
    unknown state, and only the part of a constant that no transient can mimic tells of it.
    """
    own = less_best_of(transients, np.ones(len(rest)))
    size = max(float(own @ own), 1e-12)
    constant = float(own @ rest) / size
    residuals = less_best_of(transients, rest - constant)
    # Only the lowest frequencies matter, and the means of blocks keep those.
    block = max(len(rest) // _BLOCKS, 1)
    means = residuals[: len(rest) // block * block].reshape(-1, block).mean(axis=1)
    spectrum = noise_spectrum(means)
    power = block * float(spectrum.at(np.array(1 / (2 * len(means)))) if spectrum else means.var())
    steady = float(x.values.mean())
    output, u = constant + static_gain * (steady - level), math.sqrt(power / size)
    # A sensor that passes no constant says nothing of the input's level.
    return OperatingPoint(steady if static_gain else 0.0, output, u, x.unit, y.unit)
