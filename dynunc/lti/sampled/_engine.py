"""Which inputs the float engine takes."""

from dynunc.lti._excitation import Excitation
from dynunc.lti.exact._exact import Exact
from dynunc.lti.sampled._batch import Batch
from dynunc.lti.sampled._of_formula import OfFormula
from dynunc.lti.sampled._of_samples import OfSamples
from dynunc.lti.sampled._sampled import Sampled
from dynunc.lti.sampled._spline import MOST_STATES
from dynunc.lti.sampled._systems import Systems

DIGITS = 10
"""Of a float's sixteen, that a response must keep. It leaves two to spare for a figure of 1e-8."""
_MOST_CURVES = 10_000
"""A limit on the systems times the pieces of a formula in one batch, which bounds its memory."""


def most_systems(excitation: Excitation) -> int:
    """How many systems a batch should hold, to bound its memory; 0 for an input that it does not take."""
    if isinstance(excitation, Exact):
        return max(_MOST_CURVES // len(excitation.pieces.pieces), 1)
    if isinstance(excitation, Sampled) and not excitation.is_steady:
        spline = excitation.spline
        return max(MOST_STATES // (len(spline.rows) + spline.width**2), 1)
    return 0


def batch_of(excitation: Excitation, systems: Systems, digits: int = DIGITS) -> Batch:
    """Their responses to so many `digits`, for an input whose `most_systems` is not 0."""
    level = None if excitation.is_steady else excitation.level
    common = systems, excitation.duration, level, 10.0 ** (16 - digits), most_systems(excitation)
    if isinstance(excitation, Exact):
        return OfFormula(*common, excitation.pieces, excitation.past)
    assert isinstance(excitation, Sampled)
    return OfSamples(*common, excitation.spline)
