"""Choosing among the usual models when the user names none."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy import special

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.identification._identification import Candidate, Curves, Identification, evidence_of
from dynunc.identification.solver._family import Family, Fixed, GivenModel, family_of
from dynunc.identification.solver._solve import POOR_FIT
from dynunc.transducers import Parameters
from dynunc.units import is_unit, same_kind

_UNDELAYED = (
    "ideal", "lag", "charge_amplifier", "accelerometer", "geophone", "iepe_accelerometer",
    "accelerometer*lowpass", "ideal*slow_part", "lag*slow_part",
)  # fmt: skip
FOR_STEPS = ("lag", "lag*lowpass", "accelerometer", "lag*slow_part", "iepe_accelerometer")
_FORMS = {
    "accelerometer": "second order",
    "iepe_accelerometer": "second order with a high-pass",
    "geophone": "second-order high-pass",
    "charge_amplifier": "high-pass",
}
"""A response shows its form, and not what kind of sensor gave it."""

_CLEAR_GAIN = 0.75
"""Among poor fits any further parameter is significant, so it must leave at most this share of the RMS."""
_LOOSE = 0.25
"""A model with a parameter of this relative uncertainty is richer than the data."""


def usual_models(names: Sequence[str] = _UNDELAYED, *, with_delay: bool = True) -> list[str]:
    return [name + suffix for name in names for suffix in ("", "*delay")[: 1 + with_delay]]


def named_family(model: GivenModel | None, parameters: Parameters | None, fixed: Fixed) -> Family | None:
    """None if the model is to be chosen."""
    if model is None and (parameters or fixed):
        raise DynuncError("parameters and `fixed` belong to one model. Name that model, or leave them out.")
    return None if model is None else family_of(model, parameters, fixed)


def choose(fit: Callable[..., Identification], names: Sequence[str], unit: str) -> Identification:
    """The simplest of the models `names` that no richer one clearly beats, with the `ranking` of them all.

    `fit` takes a model and whether to judge it `in_full`, as a fit by name is. `unit` is the input's.
    """
    fits, refused = dict[str, Identification](), dict[str, DynuncError]()
    sizes = {name: sum(len(_family(stage).free) for stage in name.split("*")) for name in names}
    for name in sorted(names, key=sizes.__getitem__):
        # Past a model that fits within the uncertainties, one more parameter is check enough.
        if any(each.chi2 and not each.misfit and sizes[key] + 1 < sizes[name] for key, each in fits.items()):
            break
        try:
            fits[name] = fit(_family(name), in_full=False)
        except DynuncError as refusal:
            refused[name] = refusal
    if not fits:
        raise refused["lag"]
    order = sorted(fits, key=lambda name: (sizes[name], evidence_of(fits[name]).squares))
    chosen = next((name for name in order if _is_shown(fits[name])), order[0])
    for name in order:
        if sizes[name] > sizes[chosen] and _beats(fits[name], fits[chosen]):
            chosen = name
    # Two lags and an overdamped resonance are one response. The earlier name is the plainer.
    chosen = next(name for name in fits if _is_same(fits[name], fits[chosen]))
    others = sorted(set(order) - {chosen}, key=lambda name: (evidence_of(fits[name]).squares, name))
    ranking = [
        Candidate(name, sizes[name], fits[name].chi2, fits[name].dof, fits[name].relative_residual, why)
        for name in (chosen, *others)
        for why in [_verdict(fits[name], fits[chosen])]
    ]
    ranking += [
        Candidate(name, None, None, None, None, Note("the data do not determine it")) for name in refused
    ]
    final = fit(_family(chosen), in_full=True)
    is_accelerometer = "accelerometer" in chosen and is_unit(unit) and same_kind(unit, "m/s^2")
    if not is_accelerometer:
        name = " × ".join(_FORMS.get(stage, stage) for stage in chosen.split("*"))
        final = dataclasses.replace(final, transducer=final.transducer.replace(name=name))
    return dataclasses.replace(final, ranking=tuple(ranking))


@cache
def _family(name: str) -> Family:
    return family_of(name, None, ())


def _size(fit: Identification) -> int:
    return len(evidence_of(fit).family.free)


def _is_shown(fit: Identification) -> bool:
    return not _loose(fit) and not _has_unseen_high_pass(fit)


def _has_unseen_high_pass(fit: Identification) -> bool:
    """Whether a model that fits poorly blocks a constant, by a corner below all that the data hold."""
    if not fit.misfit or not (fit.transducer.zeros == 0).any():
        return False
    data = evidence_of(fit).data
    lowest = 1 / np.ptp(data.times) if isinstance(data, Curves) else data.frequency[0]
    return bool(np.abs(fit.transducer.poles).min() < math.tau * lowest)


def _loose(fit: Identification) -> list[str]:
    quantities = fit.transducer.parameters
    return [name for name in fit.names if quantities[name].u > _LOOSE * abs(quantities[name].value)]


def _is_same(one: Identification, other: Identification) -> bool:
    alike = math.isclose(evidence_of(one).squares, evidence_of(other).squares, rel_tol=1e-5)
    return one is other or (alike and _size(one) == _size(other) and not _loose(one))


def _beats(richer: Identification, simpler: Identification) -> bool:
    """Whether `richer` is better by an F-test, which is right whether or not the noise is known."""
    more, (less, before) = (
        _size(richer) - _size(simpler),
        (evidence_of(f).squares for f in (richer, simpler)),
    )
    # A part that the data barely determine is still needed if only a model with it fits.
    is_needed = simpler.misfit and not richer.misfit and not (richer.transducer.zeros == 0).any()
    if not (_is_shown(richer) or is_needed) or less >= before or simpler.relative_residual < 1e-7:
        return False
    if richer.misfit:
        return bool(less <= before * _CLEAR_GAIN ** (2 * more))
    ratio = (before - less) / more / max(less / richer.dof, 1e-300)
    return bool(special.fdtrc(more, richer.dof, ratio) < POOR_FIT)


def _verdict(fit: Identification, chosen: Identification) -> Note:
    if fit is chosen:
        if fit.misfit:
            return Note("chosen: none fits within the uncertainties, and no richer one is clearly better")
        return Note("chosen: the simplest that no richer one improves on significantly")
    if evidence_of(fit).squares >= (1 - 1e-5) * evidence_of(chosen).squares:
        return Note("fits no better")
    if loose := _loose(fit):
        return Note("the data barely determine {names}", names=", ".join(loose))
    if _has_unseen_high_pass(fit):
        return Note("the data do not show its high-pass")
    return Note("gains too little for its further parameters")
