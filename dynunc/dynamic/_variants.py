"""A transducer at many values of its parameters at once: probes, draws and the designs of a sweep."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.lti import Excitation, Systems, batch_of, columns_of, most_systems
from dynunc.measurands import Measurand
from dynunc.transducers import Model

_ONE_BY_ONE = ("amplitude", "phase", "ac_rms", "hic", "clip")
"""They ask of a waveform what a batch does not give."""


def systems_of(model: Model, values: Mapping[str, Floats], gain: Floats | float) -> Systems:
    """K times `gain`, with an entry for each of the parameters' `values`."""
    rough, count = model.rough(values), np.broadcast(gain, *values.values()).size
    with np.errstate(all="ignore"):
        return Systems.of(*columns_of(rough, count), rough.delay).scaled(gain)


def measured_on(
    measurand: Measurand, excitation: Excitation, model: Model, values: Mapping[str, Floats], gain: Floats
) -> Floats:
    """The `measurand` of the response of each of `systems_of`; NaN where that needs many digits."""
    found, most = np.full(len(gain), math.nan), most_systems(excitation)
    for first in range(0, len(found), most) if most and measurand.kind not in _ONE_BY_ONE else ():
        part = slice(first, first + most)
        some = {name: column[part] for name, column in values.items()}
        batch: Any = batch_of(excitation, systems_of(model, some, gain[part]))
        with suppress(DynuncError), np.errstate(all="ignore"):
            value = measurand.of(batch).value
            found[part] = np.where(batch.failed, math.nan, value)
    return found
