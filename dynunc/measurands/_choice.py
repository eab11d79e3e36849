"""A measurand as a user names it."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal, get_args

import numpy as np

from dynunc import _checks as check
from dynunc._errors import DynuncError, check_choice, listed, located, quoted, suggestion
from dynunc.measurands import _injury, _kinds, _shock_response
from dynunc.measurands._measurand import FOUND, Measurand
from dynunc.units import number_in, positive, split_quantity

MeasurandKind = Literal[
    "peak",
    "maximum",
    "minimum",
    "peak_to_peak",
    "value",
    "mean",
    "rms",
    "ac_rms",
    "integral",
    "amplitude",
    "phase",
    "width",
    "rise_time",
    "srs",
    "hic",
    "clip",
]
GivenMeasurand = MeasurandKind | Literal["waveform"] | Mapping[str, object]
"""A kind, or a mapping with "kind" and its options."""

MAX_FREQUENCIES = 500
_KINDS: dict[str, type[Measurand]] = {
    vars(own)["kind"]: own
    for module in (_kinds, _shock_response, _injury)
    for own in vars(module).values()
    if isinstance(own, type) and "kind" in vars(own)
}


def measurands_of(given: object, **options: object) -> tuple[Measurand, ...]:
    """None for "waveform", one for each of a list of frequencies, and otherwise one.

    `given` is a kind, or a mapping with "kind" and options. An option that is None is left out.
    """
    options = {key: value for key, value in options.items() if value is not None}
    with located("measurand"):
        if isinstance(given, Mapping):
            if "kind" not in given:
                raise DynuncError('`kind` is missing. Add it, as in { kind = "integral", end = "1 ms" }.')
            given, options = given["kind"], {**{k: v for k, v in given.items() if k != "kind"}, **options}
        if isinstance(given, list):
            raise DynuncError("this statement is about one measurand. Name one, and run again for another.")
        if given in ("velocity_change", "velocity change"):
            raise DynuncError('a shock\'s velocity change is its "integral". Name that.')
        kind = check_choice("kind", given, ["waveform", *get_args(MeasurandKind)])
        stated = {key: value for key, value in options.items() if value is not None}
        _check_options(kind, stated)
        if kind == "waveform":
            return ()
        if is_curve(kind, stated):
            frequencies = np.asarray(stated["frequency"], object).tolist()
            if not 0 < len(frequencies) <= MAX_FREQUENCIES:
                raise DynuncError(
                    "give from 1 to {limit} frequencies.", limit=MAX_FREQUENCIES, place="frequency"
                )
            points: list[Any] = [_build(kind, stated | {"frequency": each}) for each in frequencies]
            spectrum = tuple(point.frequency for point in points)
            return tuple(dataclasses.replace(point, spectrum=spectrum) for point in points)
        return (_build(kind, stated),)


def is_curve(given: object, options: Mapping[str, object]) -> bool:
    """Whether a shock response is asked for at a list of frequencies."""
    if isinstance(given, Mapping):
        return is_curve(given.get("kind"), {**given, **{k: v for k, v in options.items() if v is not None}})
    frequency = options.get("frequency")
    return given == "srs" and (isinstance(frequency, list | tuple) or np.ndim(frequency) > 0)  # type: ignore[arg-type]


def _check_options(kind: str, stated: Mapping[str, object]) -> None:
    own = [f for f in dataclasses.fields(_KINDS[kind]) if f.name not in FOUND] if kind in _KINDS else []
    names = ["time"] if kind == "value" else [f.name for f in own]
    for key in stated:
        if key not in names:
            raise DynuncError(
                "{key} does not go with {kind}.{suggestion} It takes {names}.",
                key=quoted(key),
                kind=kind,
                suggestion=suggestion(key, names),
                names=listed(names),
            )
    for missing in (f.name for f in own if f.default is dataclasses.MISSING and f.name not in stated):
        raise DynuncError("{kind} needs its `{missing}`. Add it.", kind=kind, missing=missing)


def _build(kind: str, stated: Mapping[str, object]) -> Measurand:
    numbers: dict[str, Any] = {}
    for key, given in stated.items():
        if key == "frequency":
            numbers[key] = positive(key, given, "Hz")
        elif key == "window":
            numbers[key] = positive(key, given, "s")
        elif key == "baseline":
            with located(key):
                has_words = given == "start" or split_quantity(given)[1]
            numbers[key] = str(given) if has_words else split_quantity(given)[0]
        elif key in ("level", "q"):
            numbers[key] = check.real(key, given)
        else:
            with located(key):
                numbers[key] = number_in(given, "s")
    if not 0 < numbers.get("level", 0.5) < 1:
        raise DynuncError('`level` is a share of the peak, between 0 and 1. Write 10 % as 0.1 or "10 %".')
    if not 0.51 <= numbers.get("q", 1) <= 1e6:
        raise DynuncError(
            "q must lie from 0.51 to 1e6, so that the oscillator rings. A damping of 5 % is q = 10."
        )
    if not 1e-30 < numbers.get("frequency", 1) < 1e30:
        raise DynuncError("`frequency` must lie within 1e-30 to 1e30 Hz.")
    return _KINDS[kind](**numbers)
