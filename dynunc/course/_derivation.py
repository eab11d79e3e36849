"""The spectral method's figures together with their working, which is built only when it is asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, get_args

from dynunc._display import Summarised
from dynunc._errors import DynuncError, Problems, check_choice, located
from dynunc._notes import Note
from dynunc.course._data import checked_number
from dynunc.dynamic import (
    Curve,
    Evaluation,
    Spectral,
    SpectralCase,
    Transform,
    evaluate,
    figure_warnings,
    workings_of,
)
from dynunc.lti import precise
from dynunc.signals import Signal, source_of
from dynunc.transducers import Model, Transducer, model_of, usable

if TYPE_CHECKING:
    import sympy as sp

    from dynunc.course._working import Working


@dataclass(frozen=True, eq=False, repr=False)
class Derivation(Summarised):
    """The result of `derive`: the figures, and the formulas that lead to them in `steps`."""

    evaluation: Evaluation | None
    """None for an integrating, differentiating or forcing link, which has no dynamic error."""
    curve: Curve
    """What was transformed to give u_D(t)."""
    amplitude: float | None
    """The guide's answer: the maximum of u_D(t), which lies at t = 0. None where u_D diverges."""
    _case: SpectralCase
    _estimate: float | None = None

    @property
    def spectral(self) -> Spectral:
        """u_D, from the image and from the window."""
        return self._case.spectral

    @cached_property
    def steps(self) -> Mapping[str, sp.Expr]:
        """Each step by name: in letters where that stays readable, else in numbers, else left out."""
        return self._working.expressions()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything that limits the trust in the figures. A derivation states no budget."""
        notes = figure_warnings(self.evaluation) if self.evaluation else link_warnings(self._case)
        return tuple(dict.fromkeys(notes))

    @cached_property
    def _working(self) -> Working:
        from dynunc.course._working import working

        return working(self._case, self.curve)


def working_of(derivation: Derivation) -> Working:
    return derivation._working


def case_of(derivation: Derivation) -> SpectralCase:
    return derivation._case


def amplitude_of(derivation: Derivation, curve: Curve, transform: Transform | None = None) -> float | None:
    """The maximum of u_D(t) in either reading of (5.59). The literal one needs a finite band."""
    if derivation.spectral.u is None or (curve == "running" and not derivation._case.sample_rate):
        return None
    spectral = replace(derivation.spectral, _preferred=transform) if transform else derivation.spectral
    return float(spectral.curve(0.0, of=curve))


def estimate_of(derivation: Derivation) -> tuple[float | None, bool]:
    """What the relative figure refers to, and whether the user stated it. Otherwise it is S0*peak(x)."""
    if derivation._estimate is not None or derivation.evaluation is None:
        return derivation._estimate, derivation._estimate is not None
    result = derivation.evaluation
    return result.transducer.sensitivity * workings_of(result).measurement.level or None, False


def relative_of(derivation: Derivation) -> float | None:
    """The textbook's relative figure, in percent."""
    estimate, spectral = estimate_of(derivation)[0], derivation.spectral
    u = spectral.u_window if is_formal(derivation) else spectral.u
    return None if estimate is None or u is None else 100 * u / abs(estimate)


def is_formal(derivation: Derivation) -> bool:
    """Whether u_D is a formal figure, which says nothing of the observed peak that would be its estimate."""
    spectral = derivation.spectral
    return derivation._estimate is None and spectral.transform == "image" and bool(spectral.note)


def energy_of(derivation: Derivation) -> float | None:
    """The textbook's (5.10) for the input over the window. None where it diverges."""
    spectral, case = derivation.spectral, derivation._case
    return None if excess_of(case.transducer) > 0 or spectral.u_window is None else spectral.energy


def derive(
    transducer: Transducer,
    signal: Signal,
    *,
    duration: float | str | None = None,
    sample_rate: float | str | None = None,
    transform: Transform = "image",
    curve: Curve = "density",
    estimate: float | str | None = None,
) -> Derivation:
    """The spectral method step by step, from the equation to u_D(t), for `save_report` to write out.

    It follows formulas (5.55) and (5.59) of the course's guide, and adds the textbook's (5.10).

    Parameters
    ----------
    transducer
        Any transducer, including an integrating, differentiating or forcing link.
    signal
        The input: a formula, a Laplace image, a shape or samples.
    duration
        The observation time T in s. Samples bring their own.
    sample_rate
        Fs in Hz; the integral ends at pi*Fs. By default the band is unlimited.
    transform
        "image" uses the Laplace image where its integral converges, and the window otherwise. "window"
        always uses the transform over the observation.
    curve
        What is transformed to give u_D(t): the root of the spectral "density", or the "running" u_D(omega)
        itself, as (5.59) reads literally.
    estimate
        The number, in the output's unit, to which the relative figure refers. By default it is the peak of
        an ideal transducer's output.

    Returns
    -------
    Derivation
        The figures, the `amplitude` of u_D(t), and the formulas in `steps`.

    Examples
    --------
    >>> lag = Transducer.from_equation("tau*y' + y = x", {"tau": 0.2}, input="x")
    >>> derive(lag, Signal.from_time("t*exp(-a*t)", {"a": 3}), duration=10).steps["image"]
    (a + s)**(-2)
    """
    with Problems() as problems:
        for what, value, kind in (("curve", curve, Curve), ("transform", transform, Transform)):
            with problems.check():
                check_choice(what, value, get_args(kind))
        with problems.check():
            stated = checked_estimate(estimate)
        if source_of(signal).is_random:
            raise DynuncError("a random input has no image and no course in time to derive. Use evaluate.")
    link = transducer if isinstance(transducer, Transducer) else usable(transducer)
    evaluation = None
    if has_sensitivity(model_of(link)):
        options: dict[str, Any] = {"duration": duration, "sample_rate": sample_rate, "transform": transform}
        evaluation = evaluate(link, signal, initial="rest", measurand="waveform", **options)
        case = SpectralCase.of(evaluation)
    else:
        case = SpectralCase.of_link(link, signal, duration, sample_rate, transform)
    if case.sample_rate is None and excess_of(link) > 0:
        raise DynuncError(
            "a forcing link's gain grows without bound, so it needs a band. Give a `sample_rate`."
        )
    if case.sample_rate is None and curve == "running":
        raise DynuncError("the transform of the running u_D grows with the band. Give a `sample_rate`.")
    # u_D is computed now, so that any refusal comes from this call.
    amplitude = None if case.spectral.u is None else float(case.spectral.curve(0.0, of=curve))
    return Derivation(evaluation, curve, amplitude, case, stated)


def checked_estimate(estimate: float | str | None) -> float | None:
    if estimate is None:
        return None
    with located("estimate"):
        if not (value := float(checked_number(estimate))):
            raise DynuncError("a relative uncertainty needs an estimate other than 0.")
    return value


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
    """What diverges for an integrating or a forcing link."""
    model, spectral, is_forcing = model_of(case.transducer), case.spectral, excess_of(case.transducer) > 0
    notes = [*model.warnings, *case.signal.warnings, *case.observation.notes]
    if spectral.u is None:
        notes.append(
            Note(
                "The link integrates: its output keeps the input's area for ever, so the integrand is "
                "infinite at ω = 0, and u_D diverges for the image and the window alike. An input whose "
                "area is zero gives a finite u_D."
            )
        )
        if not is_forcing:
            note = Note(
                "What stays finite is the output observed from 0 to T: the root of its energy over 2T is "
                "{u:.4g}.",
                u=case.excitation.respond([model.transfer]).rms / math.sqrt(2),
            )
            notes.append(note)
    elif is_forcing:
        notes.append(_forcing_note(case))
    if spectral.note and spectral.u_image is not None:
        notes.append(spectral.note)
    return [*notes, Note("The link's output is not proportional to its input, so it has no dynamic error.")]


def _forcing_note(case: SpectralCase) -> Note:
    if not case.excitation.closed_form:
        return Note(
            "The link is a forcing one: its gain grows with frequency. The figures are for the band up to "
            "half the sample rate; if the input jumps, they grow with that rate without bound."
        )
    if holds_impulse(case):
        return Note(
            "The link is a forcing one: its gain grows with frequency at least as fast as the input's "
            "spectrum falls, so over an unlimited band u_D diverges. The figures are for the band up to "
            "half the sample rate, and grow with that rate."
        )
    return Note(
        "The link is a forcing one, but the input's spectrum falls faster than the gain grows, so u_D "
        "converges. It would diverge over an unlimited band for an input that jumps."
    )
