"""Which inputs the float engine takes."""

import numpy as np

from dynunc.lti._excitation import Excitation
from dynunc.lti.exact._exact import Exact
from dynunc.lti.sampled._batch import Batch
from dynunc.lti.sampled._of_formula import OfFormula
from dynunc.lti.sampled._of_samples import OfSamples
from dynunc.lti.sampled._sampled import Sampled
from dynunc.lti.sampled._spline import MOST_STATES
from dynunc.lti.sampled._systems import Systems

_MOST_CURVES = 10_000
"""Systems times the pieces of a formula. More at once are no quicker."""


def most_systems(excitation: Excitation) -> int:
    """How many systems a batch should hold, to bound its memory; 0 for an input that it does not take."""
    if isinstance(excitation, Exact):
        return max(_MOST_CURVES // len(excitation.pieces.pieces), 1)
    if isinstance(excitation, Sampled) and not excitation.is_steady:
        spline = excitation.spline
        return max(MOST_STATES // (len(spline.rows) + spline.width**2), 1)
    return 0


def batch_of(excitation: Excitation, systems: Systems) -> Batch:
    """Their responses to an input for which `most_systems` is not 0."""
    level, failed = None if excitation.is_steady else excitation.level, np.zeros(len(systems), bool)
    if isinstance(excitation, Exact):
        return OfFormula(systems, excitation.duration, level, failed, excitation.pieces, excitation.past)
    assert isinstance(excitation, Sampled)
    return OfSamples(systems, excitation.duration, level, failed, excitation.spline)
