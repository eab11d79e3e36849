"""The named shapes of a signal, each a formula in t."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from dynunc import _checks as check
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.lti import Modes, Number, Piecewise, cleaned, mp
from dynunc.transducers import Parameters, check_names, quantities, shape_size
from dynunc.units import positive

_WITHIN = "(step(t - start) - step(t - start - width))"
_TURNS = "frequency*(t - start)"
ShapeName = Literal[
    "step", "ramp", "sine", "square", "triangle", "sawtooth",
    "half_sine", "haversine", "pulse", "terminal_peak", "trapezoid", "gaussian",
]  # fmt: skip
_GAUSSIAN_WIDTHS = 5
"""A Gaussian pulse lasts so many of its widths at half height. At its ends it has fallen to 3e-8."""


class Shape(NamedTuple):
    formula: str
    defaults: Mapping[str, float | None]
    """Of its parameters; None must be given. All shapes take `start` too."""
    sentence: str
    widths: int = 1
    """How many times its `width` a pulse lasts."""
    pieces: Callable[[Mapping[str, Number]], Piecewise] | None = None
    """Its modes, where the formula has none."""


def _gaussian(values: Mapping[str, Number]) -> Piecewise:
    """The pulse as its Fourier series, whose terms are Gaussian too and end where the pulse does, at 3e-8."""
    length, orders = _GAUSSIAN_WIDTHS * values["width"], range(-11, 12)
    sizes = [mp.exp(-((mp.pi * k / _GAUSSIAN_WIDTHS) ** 2) / (4 * mp.log(2))) for k in orders]
    scale = values["amplitude"] / mp.fsum(sizes)
    modes = Modes(
        (cleaned(2j * mp.pi * k / length), [(-1) ** abs(k) * scale * size])
        for k, size in zip(orders, sizes, strict=True)
    )
    return Piecewise.sum_of([(values["start"], modes), (values["start"] + length, modes.scaled(-1))])


SHAPES = {
    "step": Shape("amplitude*step(t - start)", {"amplitude": 1}, Note("The input is a step.")),
    "ramp": Shape("slope*(t - start)*step(t - start)", {"slope": 1}, Note("The input is a ramp.")),
    "sine": Shape(
        "amplitude*sin(2*pi*frequency*(t - start) + phase)*step(t - start)",
        {"amplitude": 1, "frequency": None, "phase": 0},
        Note("The input is a sine."),
    ),
    "square": Shape(
        f"amplitude*sign(cos(2*pi*{_TURNS} - pi*duty) - cos(pi*duty))*step(t - start)",
        {"amplitude": 1, "frequency": None, "duty": 0.5},
        Note("The input is a square wave."),
    ),
    "triangle": Shape(
        f"2*amplitude/pi*asin(sin(2*pi*{_TURNS}))*step(t - start)",
        {"amplitude": 1, "frequency": None},
        Note("The input is a triangle wave."),
    ),
    "sawtooth": Shape(
        f"2*amplitude/pi*atan(tan(pi*{_TURNS}))*step(t - start)",
        {"amplitude": 1, "frequency": None},
        Note("The input is a sawtooth wave."),
    ),
    "terminal_peak": Shape(
        f"amplitude*(t - start)/width*{_WITHIN}",
        {"amplitude": 1, "width": None},
        Note("The input is a terminal-peak sawtooth shock."),
    ),
    "trapezoid": Shape(
        "amplitude/rise*(max(t - start, 0) - max(t - start - rise, 0)"
        " - max(t - start - width + rise, 0) + max(t - start - width, 0))",
        {"amplitude": 1, "width": None, "rise": None},
        Note("The input is a trapezoidal pulse."),
    ),
    "gaussian": Shape(
        f"amplitude*2^(-(2*(t - start)/width - {_GAUSSIAN_WIDTHS})^2)",
        {"amplitude": 1, "width": None},
        Note("The input is a Gaussian pulse."),
        _GAUSSIAN_WIDTHS,
        _gaussian,
    ),
    "half_sine": Shape(
        f"amplitude*sin(pi*(t - start)/width)*{_WITHIN}",
        {"amplitude": 1, "width": None},
        Note("The input is a half-sine shock."),
    ),
    "haversine": Shape(
        f"amplitude*sin(pi*(t - start)/width)^2*{_WITHIN}",
        {"amplitude": 1, "width": None},
        Note("The input is a haversine shock."),
    ),
    "pulse": Shape(
        f"amplitude*{_WITHIN}", {"amplitude": 1, "width": None}, Note("The input is a rectangular pulse.")
    ),
}
_UNITS = {"start": "s", "width": "s", "rise": "s", "frequency": "Hz", "phase": "rad"}
"""Of the parameters that the signal's own unit has no bearing on."""


def shape_parameters(shape: str, parameters: Parameters | None, unit: str) -> dict[str, Quantity]:
    """Every parameter of `shape`, checked and in the unit that its formula works in."""

    def convert_parameter(name: str, quantity: Quantity) -> Quantity:
        if name == "duty":
            return Quantity(check.real(name, f"{quantity.value} {quantity.unit}"))
        if name in _UNITS:
            return quantity.to(_UNITS[name])
        return shape_size("final" if (shape, name) == ("step", "amplitude") else name, quantity, unit)

    defaults = {**SHAPES[shape].defaults, "start": 0}
    if shape == "sawtooth" and isinstance(parameters, Mapping) and "width" in parameters:
        raise DynuncError('a sawtooth is periodic. A single sawtooth pulse is the shape "terminal_peak".')
    check_names(parameters, defaults, "shape")
    given = quantities(parameters, convert_parameter)
    if "rise" in defaults and "width" in given:
        # The longest that IEC 60068-2-27 allows.
        defaults["rise"] = given["width"].value / 10
    for name, default in defaults.items():
        if default is None and name not in given:
            raise DynuncError(
                'a {shape} needs its "{missing}". Add it.', shape=shape, missing=name, place="parameters"
            )
    every = {name: convert_parameter(name, given.get(name) or Quantity(defaults[name])) for name in defaults}
    for name in {"width", "frequency", "rise"} & set(every):
        positive(f"parameters.{name}", every[name].value)
    if "duty" in every and not 0 < every["duty"].value < 1:
        raise DynuncError(
            'parameters.duty is a share of the period, between 0 and 1. Write 25 % as 0.25 or "25 %".'
        )
    if "rise" in every and 2 * every["rise"].value > every["width"].value:
        raise DynuncError("parameters.rise can be at most half the width, which includes both edges.")
    if every["start"].value < 0:
        raise DynuncError("parameters.start cannot be negative: the observation begins at t = 0.")
    return every
