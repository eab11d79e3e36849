"""A figure over a grid of parameters of the transducer, the signal or the observation."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynunc._arrays import Floats, finite_array
from dynunc._display import Summarised, Tabular
from dynunc._errors import DynuncError, listed, located, message_of, quoted, suggestion
from dynunc._notes import Note
from dynunc.design._batch import figures_of, measurement_of
from dynunc.design._cases import Amount, Case, canonical, cases_of, figure_of, unit_of
from dynunc.dynamic import Evaluation, workings_of
from dynunc.gum.core import Component
from dynunc.measurands import GivenMeasurand
from dynunc.signals import Initial, Signal, observe
from dynunc.transducers import Transducer, in_model_units, model_of, usable
from dynunc.units import number_in, split_array

MAX_POINTS = 2_000_000
FIGURES = ("error", "error_rms", "error_peak", "u_window", "u_image", "U")
_OBSERVATION = {"duration": "s", "sample_rate": "Hz"}
_CHUNK = 16
"""Points that a worker takes at a time, and between two reports of progress."""
_MOST_CORNERS = 16
"""A limit on the corners of the grid whose conditions are checked."""

Progress = Callable[[int, int], object]


class SweptParameter(NamedTuple):
    """Something that can be varied: a parameter of the "transducer" or the "signal", or the "observation"."""

    owner: str
    name: str
    unit: str


def swept_parameter(key: object, transducer: Transducer, signal: Signal | None) -> SweptParameter:
    """The swept parameter called `key`.

    A name that two owners have needs its owner in front, as in "signal.a".
    """
    units = {"transducer": {name: own.unit for name, own in transducer.parameters.items()}}
    if signal is not None:
        units |= {
            "signal": {name: own.unit for name, own in signal.parameters.items()},
            "observation": _OBSERVATION,
        }
    swept_parameters = [SweptParameter(owner, *each) for owner, own in units.items() for each in own.items()]
    found = [swept for swept in swept_parameters if key in (swept.name, f"{swept.owner}.{swept.name}")]
    if len(found) > 1:
        raise DynuncError(
            "{key} is ambiguous. Write {found}.",
            key=quoted(key),
            found=listed((f"{k.owner}.{key}" for k in found), "or"),
        )
    if not found:
        names = [swept.name for swept in swept_parameters]
        raise DynuncError(
            "unknown name {key}.{suggestion} What can vary is {names}.",
            key=quoted(key),
            suggestion=suggestion(key, names),
            names=listed(names),
        )
    return found[0]


def swept_value(swept: SweptParameter, given: object, transducer: Transducer, signal: Signal | None) -> float:
    """A number or a text with a unit, in the unit that the swept parameter works in."""
    if isinstance(given, str) and swept.owner == "signal" and signal is not None:
        return signal.replace({swept.name: given}).parameters[swept.name].value
    if isinstance(given, str) and swept.owner == "transducer":
        return in_model_units(model_of(transducer), {swept.name: given})[swept.name].value
    return number_in(given, swept.unit)


@dataclass(frozen=True)
class Grid:
    """All that a worker needs to compute a point."""

    transducer: Transducer
    case: Case
    swept_parameters: tuple[SweptParameter, ...]
    axes: tuple[Floats, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    def values(self, owner: str, points: ArrayLike) -> dict[str, Floats]:
        indices = np.unravel_index(points, self.shape)  # type: ignore[arg-type]
        return {
            k.name: axis[i]
            for k, axis, i in zip(self.swept_parameters, self.axes, indices, strict=True)
            if k.owner == owner
        }

    def case_at(self, point: int) -> Case:
        own, observed = (
            {k: float(v) for k, v in self.values(o, point).items()} for o in ("signal", "observation")
        )
        return replace(self.case, signal=self.case.signal.replace(own), **observed)  # type: ignore[arg-type]

    def evaluated(self, point: int) -> Evaluation:
        values = {name: float(value) for name, value in self.values("transducer", point).items()}
        return self.case_at(point).on(
            Transducer(model_of(self.transducer).at_values(values)) if values else self.transducer
        )


def _figures(grid: Grid, figure: str, points: Sequence[int]) -> list[float | str]:
    """The figure at each point, or the reason why there is none."""
    found: list[float | str] = []
    for point in points:
        try:
            value = figure_of(grid.evaluated(point), figure)
        except DynuncError as error:
            found.append(message_of(error))
        else:
            found.append(f"{figure} does not exist for this input." if value is None else value)
    return found


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Summarised, Tabular):
    """Each figure is an array with one dimension for each of `axes`, in their order.

    A point that is unstable or undefined is NaN, and `valid` is False there. Each figure is computed on first
    use.
    """

    axes: Mapping[str, Floats]
    transducer: Transducer
    figure: str
    """The one that a report shows."""
    axis_units: Mapping[str, str]
    units: Mapping[str, str]
    """The unit of each figure. For the waveform, `error` is left out."""
    _grid: Grid
    _executor: Executor | None = None
    _progress: Progress | None = None
    _reasons: dict[str, Counter[str]] = field(default_factory=dict)

    @cached_property
    def error(self) -> Floats:
        """The size of the measurand's error. The waveform's is `error_rms`."""
        return self._figure("error") if "error" in self.units else self.error_rms

    @cached_property
    def error_rms(self) -> Floats:
        return self._figure("error_rms")

    @cached_property
    def error_peak(self) -> Floats:
        return self._figure("error_peak")

    @cached_property
    def u_window(self) -> Floats:
        return self._figure("u_window")

    @cached_property
    def u_image(self) -> Floats:
        return self._figure("u_image")

    @cached_property
    def U(self) -> Floats:
        """The expanded uncertainty of the measurand."""
        return self._figure("U")

    @property
    def valid(self) -> NDArray[np.bool_]:
        return np.isfinite(self.error)

    @property
    def warnings(self) -> tuple[str, ...]:
        """How many points have no value, and why; and what is doubtful at the corners of the grid."""
        varied = {swept.name for swept in self._grid.swept_parameters if swept.owner == "transducer"}
        model = model_of(self.transducer)
        getattr(self, self.figure)  # Computing it finds the reasons.
        kept = replace(model, placeholders=tuple(name for name in model.placeholders if name not in varied))
        notes = [
            Note(
                "{count} of {total} points have no {figure}: {reason}",
                count=reasons.total(),
                total=math.prod(self._grid.shape),
                figure=figure,
                reason=reasons.most_common(1)[0][0],
            )
            for figure, reasons in self._reasons.items()
            if reasons
        ]
        return (*kept.warnings, *self._grid.case.signal.warnings, *notes, *self._corner_warnings)

    @cached_property
    def _corner_warnings(self) -> list[str]:
        """Each kind of warning about the window, the model or a range, at the first corner that has it."""
        grid, found = self._grid, dict[str, str]()
        ends = (dict.fromkeys([int(axis.argmin()), int(axis.argmax())]) for axis in grid.axes)
        for corner in islice(product(*ends), _MOST_CORNERS):
            values = zip(self.axes.items(), corner, strict=True)
            place = ", ".join(f"{name} = {axis[index]:.4g}" for (name, axis), index in values)
            with suppress(DynuncError):
                result = grid.evaluated(int(np.ravel_multi_index(corner, grid.shape)))
                for note in workings_of(result).condition_warnings:
                    shown = Note("{name}: {warning}", name=place, warning=note)
                    found.setdefault(getattr(note, "template", note), shown)
        return list(found.values())

    def _figure(self, figure: str) -> Floats:
        """Many designs at once where that can be done, and the rest one by one."""
        grid, count = self._grid, math.prod(self._grid.shape)
        values, unstable = np.full(count, np.nan), np.zeros(count, bool)
        # Only the RMS error takes several durations together.
        together = ("transducer", "observation") if figure == "error_rms" else ("transducer",)
        apart = [i for i, swept in enumerate(grid.swept_parameters) if swept.owner not in together]
        points = np.moveaxis(np.arange(count).reshape(grid.shape), apart, range(len(apart)))
        groups = points.reshape(math.prod(points.shape[: len(apart)]), -1)
        for group in groups if groups.shape[1] > 1 else ():
            with suppress(DynuncError):
                values[group], unstable[group] = self._batch(figure, group)
        self._reasons[figure] = +Counter[str]({Note("the transducer is unstable."): int(unstable.sum())})
        return self._completed(figure, values, np.isnan(values) & ~unstable)

    def _batch(self, figure: str, points: NDArray[np.int_]) -> tuple[Floats, NDArray[np.bool_]]:
        grid = self._grid
        observed = grid.values("observation", points)
        sound = np.all([np.ones(len(points), bool), *(values > 0 for values in observed.values())], axis=0)
        lengths = observed.get("duration", np.zeros(len(points)))
        case = grid.case_at(int(points[np.where(sound, lengths, -1).argmax()]))
        durations = np.where(sound, lengths, np.nan) if "duration" in observed else None
        nominal = measurement_of(model_of(grid.transducer), case)
        values, unstable = figures_of(nominal, grid.values("transducer", points), case, figure, durations)
        return np.where(sound, values, np.nan), unstable

    def _completed(self, figure: str, values: Floats, wanted: NDArray[np.bool_]) -> Floats:
        points = np.flatnonzero(wanted).tolist()
        chunks = [points[first : first + _CHUNK] for first in range(0, len(points), _CHUNK)]
        reasons, done = self._reasons[figure], 0
        mapped = self._executor.map if self._executor else map
        results = mapped(partial(_figures, self._grid, figure), chunks)
        for chunk, found in zip(chunks, results, strict=True):
            values[chunk] = [np.nan if isinstance(value, str) else value for value in found]
            reasons.update(value for value in found if isinstance(value, str))
            done += len(chunk)
            if self._progress:
                self._progress(done, len(points))
        values.flags.writeable = False
        return values.reshape(self._grid.shape)


def sweep(
    transducer: Transducer,
    signal: Signal,
    axes: Mapping[str, ArrayLike],
    *,
    duration: Amount | None = None,
    sample_rate: Amount | None = None,
    initial: Initial | None = None,
    allow_delay: Amount = 0.0,
    value: Amount | None = None,
    components: Iterable[Component] = (),
    coverage: float = 0.95,
    measurand: GivenMeasurand = "waveform",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """`evaluate` at every combination of some parameters' values.

    Parameters
    ----------
    transducer
        The design, whose other parameters stay as they are.
    signal
        The input.
    axes
        The values of each swept parameter, in its unit or as texts with units. A key is a parameter of the
        transducer or the signal, "duration" or "sample_rate".
    duration, sample_rate, initial, allow_delay, value, components, coverage, measurand
        As for `evaluate`.
    executor
        Runs the points of a sweep that cannot be computed together, as a process pool or a Dask client's
        executor does.
    progress
        Called as `progress(done, total)` while those points finish.

    Returns
    -------
    Sweep
        Each figure as an array with one dimension for each axis, computed on first use.

    Examples
    --------
    >>> lag = Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.2})
    >>> sweep(lag, Signal.from_shape("step"), {"tau": [0.2, 0.8]}, duration=10).error_rms.round(6)
    array([0.1, 0.2])
    """
    if not isinstance(signal, Signal):
        raise DynuncError("a sweep takes one Signal, not {kind}.", kind=type(signal).__name__)
    (case,) = cases_of(
        signal, duration, sample_rate, initial, allow_delay, value, components, coverage, measurand
    )
    return sweep_case(transducer, case, axes, executor, progress)


def sweep_case(
    transducer: Transducer,
    case: Case,
    axes: Mapping[str, ArrayLike],
    executor: Executor | None,
    progress: Progress | None,
    shown: str = "error",
) -> Sweep:
    transducer, shown = usable(transducer), canonical(shown, case.measurand)
    if not isinstance(axes, Mapping) or not axes:
        raise DynuncError('`axes` must map names to values, as in {"f0": [1e3, 2e3]}.')
    swept_parameters = tuple(swept_parameter(key, transducer, case.signal) for key in axes)
    if len(set(swept_parameters)) < len(swept_parameters):
        raise DynuncError("one parameter is named twice. Keep one.", place="axes")
    values = {}
    for swept, (key, given) in zip(swept_parameters, axes.items(), strict=True):
        if hasattr(given, "units"):
            numbers, unit = split_array(given)
            given = [f"{number!r} {unit}" for number in np.ravel(numbers).tolist()]
        if isinstance(given, list | tuple) and any(isinstance(item, str) for item in given):
            with located(key):
                given = [swept_value(swept, item, transducer, case.signal) for item in given]
        values[key] = finite_array(key, given, 1, MAX_POINTS)
    grid = Grid(transducer, case, swept_parameters, tuple(values.values()))
    if math.prod(grid.shape) > MAX_POINTS:
        raise DynuncError(
            "the grid has {count} points; the limit is {limit}.",
            count=math.prod(grid.shape),
            limit=MAX_POINTS,
        )
    if case.duration is None and "duration" not in (swept.name for swept in swept_parameters):
        observe(None, case.signal, None, None)
    unit = case.signal.unit if model_of(transducer).nonlinearity is None else ""
    units = {
        own: unit_of(own, unit, case.measurand) for own in FIGURES if canonical(own, case.measurand) == own
    }
    axis_units = {key: swept.unit for key, swept in zip(axes, swept_parameters, strict=True)}
    result = Sweep(values, transducer, shown, axis_units, units, grid, executor, progress)
    # An executor may soon be shut down. Without one, the figure can wait if one point has a value.
    is_deferred = not (executor or progress or isinstance(_figures(grid, shown, [0])[0], str))
    if not is_deferred and not np.isfinite(getattr(result, shown)).any():
        raise DynuncError(
            "no point of the sweep has a value: {cause}", cause=result._reasons[shown].most_common(1)[0][0]
        )
    return result
