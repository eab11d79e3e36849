"""The textbook's integrating and forcing links, which have no dynamic error, and what diverges for them."""

import math

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.dynamic import SpectralCase
from dynunc.lti import precise
from dynunc.transducers import Model, Transducer, model_of


def has_sensitivity(model: Model) -> bool:
    """Whether the output can be read as the input."""
    try:
        return bool(model.reading)
    except DynuncError:
        return False


def excess_of(transducer: Transducer) -> int:
    """The power of omega with which |K| grows at high frequencies; above 0 only for a forcing link."""
    transfer = model_of(transducer).transfer
    return len(transfer.numerator) - 1 - transfer.order


def holds_impulse(case: SpectralCase) -> bool:
    """Whether |K*X| is known not to fall with frequency, so that the integral grows with the band."""
    if (excess := excess_of(case.transducer)) <= 0 or not (pieces := case.excitation.closed_form):
        return False
    if case.spectral.transform == "window":
        pieces = pieces.cut(precise(case.duration))
    images = (modes.laplace_transform() for _, modes in pieces.shifted_terms() if modes)
    return any(len(image.numerator) - 1 + excess >= image.order for image in images)


def link_warnings(case: SpectralCase) -> list[str]:
    model, spectral = model_of(case.transducer), case.spectral
    notes = [*model.warnings, *case.signal.warnings, *case.observation.notes]
    if spectral.u is None:
        notes.append(
            Note(
                "The link integrates: its output keeps the input's area for ever, so the integrand is "
                "infinite at ω = 0, and u_D diverges for the image and the window alike. An input whose "
                "area is zero gives a finite u_D."
            )
        )
        if excess_of(case.transducer) <= 0:
            notes.append(
                Note(
                    "What stays finite is the output observed from 0 to T: the root of its energy over 2T "
                    "is {u:.4g}.",
                    u=case.excitation.respond([model.transfer]).rms / math.sqrt(2),
                )
            )
    elif excess_of(case.transducer) > 0 and not case.excitation.closed_form:
        notes.append(
            Note(
                "The link is a forcing one: its gain grows with frequency. The figures are for the band up "
                "to half the sample rate; if the input jumps, they grow with that rate without bound."
            )
        )
    elif holds_impulse(case):
        notes.append(
            Note(
                "The link is a forcing one: its gain grows with frequency at least as fast as the input's "
                "spectrum falls, so over an unlimited band u_D diverges. The figures are for the band up to "
                "half the sample rate, and grow with that rate."
            )
        )
    elif excess_of(case.transducer) > 0:
        notes.append(
            Note(
                "The link is a forcing one, but the input's spectrum falls faster than the gain grows, so "
                "u_D converges. It would diverge over an unlimited band for an input that jumps."
            )
        )
    if spectral.note and spectral.u_image is not None:
        notes.append(spectral.note)
    notes.append(Note("The link's output is not proportional to its input, so it has no dynamic error."))
    return notes
