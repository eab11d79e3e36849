"""The measurement model: one output as a function of the inputs, each in its own unit."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, quoted
from dynunc.gum.core import Quantity
from dynunc.units import Role

_EPS = float(np.finfo(float).eps)


class Model:
    """A direct measurement's, whose output is its one input, and the interface of the others.

    Undefined points come back as NaN or infinity.
    """

    def __init__(self, inputs: Mapping[str, Quantity], output: str, unit: str, cost: int) -> None:
        self.inputs, self.output, self.unit = inputs, output, check.text("unit", unit)
        self.cost = cost
        """About how many array operations one trial takes."""
        self.role: Role | None = None
        self.entered: Mapping[str, tuple[float, str]] = {}
        """The value and the unit in which each converted input is used."""
        self.is_linear = False
        self.equations: Mapping[str, Any] = {}
        self.notes: list[str] = []

    def __call__(self, columns: Sequence[Any] | Floats) -> Any:
        """The output for a NumPy scalar or an array of each input."""
        return columns[0]

    def gradient(self, points: Floats) -> Floats:
        """The derivatives at `points`, both of shape (inputs,) or (inputs, m)."""
        return np.ones_like(points)

    def at(self, points: Floats) -> Floats:
        """The output at `points` of shape (inputs, m)."""
        return np.broadcast_to(self(points), points.shape[1:])


class FunctionModel(Model):
    """A Python function of the inputs by name. One that cannot take arrays is called point by point."""

    def __init__(
        self, function: Callable[..., Any], inputs: Mapping[str, Quantity], output: str, unit: str
    ) -> None:
        super().__init__(inputs, output, unit, 2 * len(inputs))
        self._function = function
        self._takes_arrays = self._broadcasts()
        self.cost *= 1 if self._takes_arrays else 100

    def _call(self, columns: Sequence[Any] | Floats) -> Any:
        with np.errstate(all="ignore"):
            result = self._function(**dict(zip(self.inputs, columns, strict=True)))
        y = np.asarray(result[self.output] if isinstance(result, Mapping) else result)
        if y.dtype.kind not in "iufc":
            raise DynuncError("the function must return a real number, not {result}.", result=quoted(result))
        return np.where(y.imag == 0, y.real, np.nan).astype(float)

    def _one(self, point: Sequence[Any] | Floats) -> float:
        try:
            y = self._call(point)
        except DynuncError:
            raise
        except (ArithmeticError, ValueError):
            return np.nan
        if y.ndim:
            raise DynuncError('the function must return one number, or a mapping such as {"R": r, "X": x}.')
        return float(y)

    def _broadcasts(self) -> bool:
        """Whether arrays give what single points give, as they do not with `np.mean([a, b])`."""
        points = np.array(
            [q.value + q.u * np.sin(np.arange(3) + i) / 9 for i, q in enumerate(self.inputs.values())]
        )
        expected = [self._one(point) for point in points.T]
        try:
            y = self._call(list(points))
        except Exception:  # the user's code, which has just run on single points
            return False
        return y.shape == (3,) and np.allclose(y, expected, rtol=1e-12, atol=0, equal_nan=True)

    def __call__(self, columns: Sequence[Any] | Floats) -> Any:
        if not any(np.ndim(column) for column in columns):
            return self._one(columns)
        arrays = np.broadcast_arrays(*columns)
        if self._takes_arrays:
            # Copies, since the function may change its arguments in place.
            return self._call([array.copy() for array in arrays])
        return np.array([self._one(point) for point in zip(*arrays, strict=True)])

    def gradient(self, points: Floats) -> Floats:
        base = points.reshape(len(points), -1)
        centre = self.at(base)
        # Well inside u, yet large enough to change x.
        sizes = [
            max(q.u / 64, 1e-8 * abs(q.value)) if q.u else 1e-4 * abs(q.value) for q in self.inputs.values()
        ]
        steps = [2.0 ** round(math.log2(size or 1e-6)) for size in sizes]
        with np.errstate(all="ignore"):
            slopes = np.array([self._slope(base, centre, i, step) for i, step in enumerate(steps)])
            terms = np.nan_to_num(np.abs(slopes * base)).max(axis=0)
            for i, step in enumerate(steps):
                # Where rounding drowns the change, as in f*(1 + 1e-13), a longer step that agrees is better.
                for _ in range(3):
                    rounding = 32 * _EPS * np.maximum(np.abs(centre), terms) / step
                    if not (drowned := rounding > 1e-8 * np.abs(slopes[i])).any():
                        break
                    step *= 512
                    longer = self._slope(base, centre, i, step)
                    slopes[i] = np.where(
                        drowned & (np.abs(longer - slopes[i]) <= rounding), longer, slopes[i]
                    )
        return slopes.reshape(points.shape)

    def _slope(self, base: Floats, centre: Floats, i: int, step: float) -> Floats:
        """Central differences at two steps, extrapolated; NaN at a corner or a jump."""
        moved = np.tile(base, 4)
        moved[i] += np.repeat([step, -step, step / 4, -step / 4], base.shape[1])
        up, down, near_up, near_down = self.at(moved).reshape(4, -1) - centre
        slope = (64 * (near_up - near_down) - (up - down)) / (30 * step)
        # A smooth bend shrinks 16 times with the step; a corner 4 times, a jump not at all.
        bend, near_bend = np.abs(up + down), np.abs(near_up + near_down)
        noise = 1e3 * _EPS * np.abs(centre) + 1e-3 * (np.abs(up) + np.abs(down))
        return np.where((near_bend > 0.2 * bend) & (near_bend > noise), np.nan, slope)
