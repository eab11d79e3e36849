"""A transducer's gain where it has a unit, such as mV/g: an output's unit per an input's."""

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.gum.core import Quantity, times_factor
from dynunc.lti import TransferFunction
from dynunc.transducers.model._model import Model
from dynunc.transducers.model._stage import Stage
from dynunc.units import convert, is_unit, ratio, read_unit, same_kind, si_unit, sides, unit_step

PREFIXED_OUTPUT = re.compile(r"([pnuµμmkM](V|A|C|Pa|N)|мк?[ВА]|пКл)\b")
"""An output unit that a model's bare gain could easily be a power of 1000 away from."""
_SAME_GAIN = 0.3
"""A sensitivity is stated within the band, where the gain is within 3 dB."""
ELECTRICAL = ("V", "A", "C", "ohm", "F", "Hz", "count", "LSB")
_SPECIFIC = ("J", "W", "mol", "kg", "m^2", "m^3", "1/s")
_ACCELERATIONS = ("g", "mg", "ug", "µg", "μg")


@dataclass(frozen=True)
class Gain:
    """The parameter `name` scales a model, whose whole gain is in `above` per `below`."""

    name: str
    above: str
    below: str

    @property
    def unit(self) -> str:
        return ratio(self.above, self.below)


def gain_sides(unit: str) -> tuple[str, str] | None:
    """The output's and the input's unit, if `unit` can be a gain's. One per second is a rate."""
    above, below = sides(unit)
    per = read_unit(below)
    return (above, below) if below and not (per.is_temporal and per.dimension and not per.angle) else None


def rescaled(quantity: Quantity, above: str, below: str) -> Quantity:
    """A ratio in `above`/`below`. Each side converts by itself, so that cycles and gravity stay right."""
    own_above, own_below = sides(quantity.unit)
    return times_factor(
        quantity, unit_step(own_above, above) * unit_step(below, own_below), ratio(above, below)
    )


def coherent_unit(unit: str) -> str:
    """As `si_unit`, for a signal, whose g is standard gravity."""
    return si_unit(unit, gravity=unit in _ACCELERATIONS)


def gain_in_si(quantity: Quantity) -> Quantity | None:
    """A ratio with each side in coherent SI; None for any other quantity."""
    if (parts := gain_sides(quantity.unit)) is None:
        return None
    above, below = parts
    output = read_unit(above)
    if output.is_torque:
        # Work is a torque times radians, so a friction or a stiffness is per radian in every equation.
        return quantity.to(si_unit(quantity.unit, cycles=False))
    top = si_unit(above) or (ratio(*map(si_unit, sides(above))) if output.is_ratio else "") or "1"
    # mV/g is per standard gravity, but J/g and L/g are per gram.
    sensed = top not in _SPECIFIC
    return rescaled(quantity, top, (coherent_unit(below) if sensed else si_unit(below)) or "1")


def _is_scaled(before: TransferFunction, after: TransferFunction) -> bool:
    """Whether `after` is twice `before`."""
    s = np.array([0.3 + 0.7j, 1.9 + 0.2j, 0.1 + 3.1j])
    left, right = after.undelayed(s), before.undelayed(s)
    return bool(left.any() and np.allclose(left, 2 * right, rtol=1e-12, atol=0))


def _arbitrary(names: Mapping[str, object] | list[str]) -> dict[str, float]:
    """Values at which no parameter drops out by being 0 or 1."""
    return {name: 1.1 + math.sin(n) ** 2 for n, name in enumerate(names)}


@lru_cache(maxsize=16)
def _input_side(model: Model) -> tuple[Gain, dict[str, int]] | None:
    """The first gain that has a unit, and the power of the input's unit in each parameter that holds it.

    Halving that unit must double K(s). So it does for every branch of a sum, and against the return path of
    a loop. A stiffness or a drag has a ratio for its unit too, but fails that test or is no plain factor.
    """
    ratios = {name: parts for name, q in model.parameters.items() if (parts := gain_sides(q.unit))}
    if not ratios:
        return None
    values = _arbitrary(model.parameters)
    here = model.rough(values)
    plain = {plain_gain(model, stage) for stage in model.stages}
    for name in (name for stage in model.stages for name in stage.names.values() if name in ratios):
        above, below = ratios[name]
        like = {other: -1 for other, parts in ratios.items() if parts[1] == below}
        back = {other: 1 for other, parts in ratios.items() if parts[0] == below and other not in like}
        if above not in ELECTRICAL and name not in plain and len(like | back) == 1:
            continue
        for powers in ({name: -1}, like, like | back):
            if _is_scaled(here, model.rough(values | {n: values[n] / 2.0**p for n, p in powers.items()})):
                return Gain(name, above, below), powers
    return None


def _is_later(model: Model, gain: Gain) -> bool:
    """Whether stages with bare gains come first, which may turn any quantity into the one that it takes."""
    return gain.name not in model.stages[0].names.values()


def chain_gain(model: Model) -> Gain | None:
    """Through the whole chain, in which an amplifier may turn a charge into a voltage."""
    if model.nonlinearity is not None or (found := _input_side(model)) is None:
        return None
    gain = found[0]
    if _is_later(model, gain) and gain.below in ("V", "A", "C", "ohm", "F"):
        return None  # an amplifier behind a sensor whose gain is bare
    above, own = (
        gain.above,
        next(i for i, stage in enumerate(model.stages) if gain.name in stage.names.values()),
    )
    for output, input in later_units(model, own):
        above = output if same_kind(input, above) else above
    return Gain(gain.name, above, gain.below)


def per_unit(model: Model, unit: str) -> Model:
    """The same transducer with its gain and its stated sensitivity given per `unit` of the input."""
    if not unit:
        return model
    if model.nonlinearity is not None:
        return _checked_for_nonlinear_input(model, unit)
    found, stated = _input_side(model), model.stated_sensitivity
    if found and _is_later(model, found[0]) and not same_kind(unit, found[0].below):
        found = None
    own = found[0].below if found else sides(model.sensitivity_unit)[1]
    if not own or own == unit or not (is_unit(unit) or same_kind(unit, own)):
        return model
    if not same_kind(unit, own):
        name = found[0].name if found else Note("the sensitivity")
        raise DynuncError(
            "{name} is per {own}, but the signal is in {unit}. Check both units.",
            name=name,
            own=own,
            unit=quoted(unit),
        )
    if (factor := unit_step(unit, own)) == 1:
        return model
    parameters = dict(model.parameters)
    for name, power in found[1].items() if found else ():
        above, below = sides(parameters[name].unit)
        parameters[name] = rescaled(parameters[name], *((above, unit) if power < 0 else (unit, below)))
    if stated is not None:
        is_in_si = found and model.sensitivity_unit
        gain = 0.0 if is_in_si else _flattest_gain(model) * (factor if found else 1)
        stated = stated * factor if is_in_si else _agreeing([stated, stated * factor], gain, own, unit)
    stated_unit = model.sensitivity_unit and ratio(sides(model.sensitivity_unit)[0], unit)
    return dataclasses.replace(
        model, parameters=parameters, stated_sensitivity=stated, sensitivity_unit=stated_unit
    )


def _agreeing(readings: list[float], gain: float, own: str, unit: str) -> float:
    """Of a gain and a sensitivity, the bare one is per `unit` of the signal or in SI. They must agree."""
    found = [each for each in readings if math.isclose(abs(each), gain, rel_tol=_SAME_GAIN)]
    if len(found) != 1:
        raise DynuncError(
            "only one of the gain and the sensitivity has a unit, so the other could be per {unit} or per "
            "{own}. Give both their units.",
            unit=unit,
            own=own,
        )
    return found[0]


def _checked_for_nonlinear_input(model: Model, unit: str) -> Model:
    """A nonlinear input cannot be rescaled through a gain, so its parameters in SI need it in SI too."""
    stage, free = model.stages[0], getattr(model.nonlinearity, "free_symbols", ())
    inside = [stage.names[symbol.name] for symbol in free if symbol.name in stage.names]
    gains = [name for name in stage.names.values() if sides(model.parameters[name].unit)[0] in ELECTRICAL]
    if not any(model.parameters[name].unit for name in inside + gains):
        return model
    if not is_unit(unit) or convert(1.0, unit, coherent_unit(unit)) == 1:
        return model
    raise DynuncError(
        "the equation's parameters are in SI, but its input enters in {unit}. "
        "Give the signal in {coherent_unit}.",
        unit=unit,
        coherent_unit=coherent_unit(unit) or "1",
    )


def _flattest_gain(model: Model) -> float:
    """|K| where it changes least with frequency. With no flat band, the product of the plain gains."""
    band = model.frequencies(100, 100, 2)
    omega = math.tau * np.geomspace(band[0], band[-1], 400)
    with np.errstate(all="ignore"):
        levels = np.log(np.abs(model.transfer.at(omega)))
        # Over an octave or more, so that a resonance's tip does not count as flat.
        change = np.abs(np.diff(levels))
        windows = np.nan_to_num(np.convolve(change, np.ones(30), "valid"), nan=np.inf)
    best = int(np.argmin(windows))
    if windows[best] < 0.5 * math.log(omega[30] / omega[0]):
        return float(np.exp(levels[best + 15]))
    names = filter(None, (plain_gain(model, stage) for stage in model.stages))
    return abs(math.prod(model.parameters[name].value for name in names))


def later_units(model: Model, after: int = 0) -> list[tuple[str, str]]:
    """The output's and the input's unit of each gain that has them, in the stages `after` that one."""
    names = (plain_gain(model, stage) for stage in model.stages[after + 1 :])
    return [parts for name in names if name and (parts := gain_sides(model.parameters[name].unit))]


def plain_gain(model: Model, stage: Stage) -> str | None:
    """The parameter that only scales `stage`, and is its gain at low or high frequencies or in its band."""
    values = _arbitrary(list(stage.names.values()))
    if named := [name for name in values if name in model.specification.gains]:
        return named[0]
    K = stage.rough(values)
    ends = [K.leading[0]]
    if K.is_rational:
        ends.append(TransferFunction(K.numerator[::-1], (K.denominator[::-1],)).leading[0])
    for name, value in values.items():
        is_end = any(math.isclose(end, value) for end in ends)
        if is_end and _is_scaled(K, stage.rough(values | {name: 2 * value})):
            return name
    return None


def check_bare_record(unit: str, typed: Iterable[str]) -> None:
    """A record that states no unit is in the gain's SI `unit`, unless a gain was `typed` in another."""
    for other in sorted(side for each in typed for side in sides(each) if side):
        if same_kind(other, unit) and unit_step(other, unit) != 1:
            raise DynuncError(
                "a record states no unit, and by the gain it could be in {other} or in {si}. "
                'Give it its unit: in the heading "signal ({si})", as `scale = "1 {si}"` or in '
                'Record(values, rate, "{si}").',
                other=other,
                si=unit,
            )
