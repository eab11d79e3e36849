"""A model with some parameters set free, and its coefficients at any values of them."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc.lti import TransferFunction
from dynunc.transducers import Parameters, Transducer, check_names, load_model, model_of, quick_rough

MAX_FREE_PARAMETERS = 30

GivenModel = Transducer | PathLike
Fixed = Parameters | Iterable[str]


@dataclass(frozen=True, eq=False)
class Family:
    transducer: Transducer
    free: tuple[str, ...]
    scale: float = 1.0
    """The gain in the data's `unit` over that in the model's own."""
    unit: str = ""
    held: Mapping[str, float] = field(default_factory=dict)
    """Values that stand in for those of parameters that are not free."""
    unseen: tuple[str, ...] = ()
    """The gains that the data cannot show."""

    @property
    def values(self) -> Floats:
        return np.array([self.transducer.parameters[name].value for name in self.free])

    @property
    def chosen(self) -> np.ndarray:
        """Which of the `values` are the user's own, and no placeholders."""
        return np.array([name not in model_of(self.transducer).placeholders for name in self.free]) & (
            self.values != 0
        )

    @cached_property
    def delays(self) -> np.ndarray:
        """Which of the free parameters change the delay and nothing else. They may take either sign."""
        values = np.where(self.values == 0, 1.0, self.values)
        here, *moved = self.at(values * (1 + np.eye(len(values) + 1, len(values), -1)))
        shape = signature(here.delayed(0), here.delayed(0), True)
        same = [np.array_equal(signature(each.delayed(0), here.delayed(0), True), shape) for each in moved]
        return np.array([each.delay != here.delay for each in moved], bool) & np.array(same, bool)

    @cached_property
    def has_coefficients(self) -> bool:
        return model_of(self.transducer).has_coefficients([*self.free, *self.held])

    @cached_property
    def _rough(self) -> Callable[[Mapping[str, Floats | float]], TransferFunction]:
        return quick_rough(model_of(self.transducer))

    def at(self, points: Floats) -> list[TransferFunction]:
        """K(s) at each row of `points`, which holds values of `free`; in the data's unit, and unchecked."""
        points = np.atleast_2d(points)
        if not self.has_coefficients:
            each = ({**self.held, **dict(zip(self.free, point, strict=True))} for point in points)
            return [model_of(self.transducer).numerical(values).scaled(self.scale) for values in each]
        K = self._rough({**self.held, **dict(zip(self.free, points.T, strict=True))})
        table, split = np.empty((len(points), len(K.numerator) + len(K.denominator) + 1)), len(K.numerator)
        for column, values in enumerate([*K.numerator, *K.denominator, K.delay]):
            table[:, column] = values
        return [TransferFunction(row[:split] * self.scale, (row[split:-1],), float(row[-1])) for row in table]


def signature(K: TransferFunction, shape: TransferFunction, has_scale: bool) -> Floats:
    """The numbers that fix K(s), or its shape alone, among models with the same terms as `shape`."""
    delay = [float(K.delay)] if shape.delay else []
    with np.errstate(all="ignore"):
        if not K.is_rational:
            values = K.undelayed(np.r_[1.0, shape.corners[:20]] + 0j).real
            return np.r_[values / (1 if has_scale else values[np.abs(values).argmax()]), delay]
        b, a = K.numerator[shape.numerator != 0], K.denominator[shape.denominator != 0]
        return np.r_[b / (a[-1:] if has_scale else b[-1:]), a / a[-1:], delay]


def family_of(model: GivenModel, parameters: Parameters | None, fixed: Fixed) -> Family:
    """`model` at the starting values `parameters`, with all but `fixed` set free."""
    if isinstance(model, str | os.PathLike):
        model = load_model(model)
    if not isinstance(model, Transducer):
        raise DynuncError(
            "the model is a catalogue name, a file or a Transducer, not {kind}.", kind=type(model).__name__
        )
    transducer = model.replace(parameters)
    with located("fixed"):
        if isinstance(fixed, str) or not isinstance(fixed, Iterable):
            raise DynuncError('give names, as in ["m"], or values, as in {"m": 0.01}.')
        held = [str(name) for name in fixed]
        check_names(held, transducer.parameters, "model")
        transducer = transducer.replace(fixed if isinstance(fixed, Mapping) else None)
    free = tuple(name for name in transducer.parameters if name not in held)
    if not free:
        raise DynuncError("no parameter is left to fit. Use a model with named parameters, and fix fewer.")
    check.at_most(len(free), MAX_FREE_PARAMETERS, Note("free parameters"))
    return Family(transducer, free)


def nonlinearity_note(transducer: Transducer) -> list[str]:
    """Says so if the linear part is driven by a function of the input."""
    if model_of(transducer).nonlinearity is None:
        return []
    drive = model_of(transducer).nonlinearity_text
    return [Note("The equation is nonlinear in its input, so these figures refer to {drive}.", drive=drive)]
