"""What the design tools share: signals with their conditions, the figures of merit, and requirements."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import UnionType
from typing import Any, Literal, NamedTuple, get_args

from dynunc._errors import DynuncError, check_choice, listed, located
from dynunc.dynamic import DynamicTerm, Evaluation, evaluate, workings_of
from dynunc.gum.core import Component, checked_components, gives_estimate
from dynunc.gum.propagation import Expansion, decide
from dynunc.lti import UNCHANGED
from dynunc.measurands import GivenMeasurand, Measured, measurands_of
from dynunc.signals import Initial, Signal, source_of
from dynunc.transducers import CalibrationTable, Transducer
from dynunc.units import split_quantity, width_in

Merit = Literal["error", "error_rms", "error_peak", "U"]
MERITS = get_args(Merit)
MAX_CASES = 50

Amount = float | str
Design = Transducer | CalibrationTable
Signals = Signal | Sequence[Signal] | Mapping[str, Signal]
Durations = Amount | Sequence[Amount | None] | None
Requirement = Mapping[str, Amount]


@dataclass(frozen=True)
class Case:
    """A signal, and the arguments of `evaluate` that go with it."""

    signal: Signal
    duration: Amount | None = None
    sample_rate: Amount | None = None
    initial: Initial | None = None
    allow_delay: Amount = 0.0
    value: Amount | None = None
    components: tuple[Component, ...] = ()
    coverage: float = 0.95
    measurand: GivenMeasurand = "waveform"
    dynamic: DynamicTerm | None = None

    def on(self, transducer: Design) -> Evaluation:
        return evaluate(transducer, **vars(self))


Designs = Mapping[str, tuple[Design, Sequence[Case]]]
"""Each design by name, with the cases as they apply to it."""


def named(what: str, given: object, kind: type | UnionType) -> dict:
    """One object, several, or a mapping of them, each under a name of its own."""
    if isinstance(given, kind):
        given = [given]
    items = list(
        given.values() if isinstance(given, Mapping) else given if isinstance(given, Iterable) else []
    )
    if not 0 < len(items) <= MAX_CASES or not all(isinstance(item, kind) for item in items):
        raise DynuncError(
            "give from 1 to {limit} {name}s, each a {kind}.",
            limit=MAX_CASES,
            name=what,
            kind=getattr(kind, "__name__", "Transducer or a CalibrationTable"),
        )
    names = list(map(str, given)) if isinstance(given, Mapping) else [item.name for item in items]
    unique = [
        name if name and names.count(name) == 1 else f"{name or what} {i}" for i, name in enumerate(names, 1)
    ]
    if len(set(unique)) < len(unique):
        raise DynuncError("the {name}s need different names.", name=what)
    return {name: _renamed(item, name) for name, item in zip(unique, items, strict=True)}


def _renamed(item: Signal | Design, name: str) -> Signal | Design:
    if not isinstance(item, CalibrationTable):
        return item.replace(name=name)
    table = copy.copy(item)
    vars(table)["name"] = name
    return table


def cases_of(signals: Signals, duration: Durations, *conditions: Any) -> list[Case]:
    """A case for each signal, with the further `conditions` in the order of `Case`.

    Among several signals, a record keeps its own duration and rate.
    """
    every = list(named("signal", signals, Signal).values())
    is_list = not isinstance(duration, str) and isinstance(duration, Iterable)
    durations: list[Any] = list(duration) if is_list else [duration] * len(every)  # type: ignore[arg-type]
    if len(durations) != len(every):
        raise DynuncError("give one duration, or one for each of the {count} signals.", count=len(every))
    given = Case(every[0], None, *conditions)
    parts, coverage = tuple(checked_components(given.components)), Expansion(given.coverage).coverage
    measurands_of(given.measurand)  # Refuses an unknown one.
    cases = []
    for signal, own in zip(every, durations, strict=True):
        case = replace(given, signal=signal, duration=own, components=parts, coverage=coverage)
        if len(every) > 1 and source_of(signal).is_record:
            case = replace(case, duration=own if is_list else None, sample_rate=None)
        cases.append(case)
    return cases


def figure_of(result: Evaluation, figure: str) -> float | None:
    """A figure of an evaluation by the name that tables and sweeps use."""
    if figure == "U":
        budgets = [point.budget for point in workings_of(result).curve.points] or [result.budget]
        return max(budget.U for budget in budgets)
    if figure == "error":
        estimates = workings_of(result).estimates
        return max(abs(own.error) for own in estimates) if estimates else result.error.rms
    return getattr(
        result.error if figure.startswith("error_") else result.spectral, figure.removeprefix("error_")
    )


def merit_of(result: Evaluation, figure: str, relative: bool) -> float:
    """A figure by which designs are judged; if `relative`, over the input's RMS or the true value."""
    value = figure_of(result, figure)
    if value is None:
        raise DynuncError("a random input has no peak error. Use error_rms.")
    return value / relative_to(result, figure) if relative else value


def relative_to(result: Evaluation, figure: str) -> float:
    if figure.startswith("error_") or result.measurand == "waveform":
        if not (size := workings_of(result).measurement.excitation.rms(UNCHANGED)):
            raise DynuncError("the input is zero throughout, so it has no relative error.")
        return size
    if not (true := abs(workings_of(result).estimate.true)):
        raise DynuncError(
            "the true {measurand} is 0, so it has no relative error.", measurand=result.measurand
        )
    return true


def canonical(figure: str, measurand: GivenMeasurand) -> str:
    """The waveform's "error" is its "error_rms"."""
    return "error_rms" if figure == "error" and not measurands_of(measurand) else figure


def unit_of(figure: str, signal_unit: str, measurand: GivenMeasurand) -> str:
    if figure.startswith("u_"):
        return ""
    own = measurands_of(measurand) if figure in ("error", "U") else ()
    return own[0].unit(signal_unit) if own else signal_unit


def check_comparable(cases: Sequence[Case], relative: bool) -> None:
    units = sorted({case.signal.unit for case in cases} - {""})
    if len(units) > 1 and not relative:
        raise DynuncError(
            "the signals are in {units}. Use one unit, or judge by the relative error.", units=listed(units)
        )


class Limits(NamedTuple):
    """A requirement: each figure's limit, and the decision rule for the measurand's error."""

    figures: Mapping[str, Amount]
    rule: Mapping[str, Any]


def checked_requirement(requirement: Requirement | None) -> Limits:
    if not isinstance(requirement, Mapping | None):
        raise DynuncError('a requirement is a mapping, as in {"error_peak": "2 %"}.')
    figures: dict[str, Amount] = {}
    rule: dict[str, Amount] = {}
    with located("requirement"):
        for key, given in (requirement or {}).items():
            given = given.removeprefix("±") if isinstance(given, str) else given
            is_figure = check_choice("figure", key, [*MERITS, "guard", "risk"]) in MERITS
            if is_figure and split_quantity(given)[0] <= 0:
                raise DynuncError("`{key}` must be above zero.", key=key)
            (figures if is_figure else rule)[key] = given
        if rule and "error" not in figures:
            raise DynuncError(
                '{rule} is the decision rule for the limit of "error". Add that limit.', rule=listed(rule)
            )
    return Limits(figures, rule)


def use_of(result: Evaluation, limits: Limits) -> float | None:
    """The largest figure over its limit, so 1 or less passes; None if no limit applies.

    A limit in % is of the budget's value. A peak's limit does not apply to a random input. A transducer that
    is driven past its range fails, whatever its figures are.
    """
    uses = list[float]()
    for figure, given in limits.figures.items():
        with located("requirement"), located(figure):
            if figure == "error" and not limits.rule and _is_plain(result):
                for own in workings_of(result).estimates:
                    limit = width_in(given, own.measurand.unit(result.unit), own.indicated)
                    uses.append(abs(own.error) / limit)
            elif figure in ("error", "U") and (points := workings_of(result).curve.points):
                uses += [_use_at(point, figure, limits) for point in points]
            elif figure == "error" and limits.rule:
                raise DynuncError("a guard band needs the error of a named measurand. Name one.")
            elif figure == "U":
                uses.append(result.budget.U / width_in(given, result.budget.unit, result.budget.value))
            elif (value := figure_of(result, figure)) is not None:
                uses.append(value / width_in(given, result.unit, workings_of(result).waveform.value))
    if limits.figures and (excess := workings_of(result).overload):
        uses.append(1 + excess)
    return max(uses, default=None)


def fixed_limits(result: Evaluation, limits: Limits) -> dict[str, float]:
    """Each figure's limit as a number, if none of them depends on the design; else none."""
    fixed, points = {}, workings_of(result).estimates
    for figure, given in limits.figures.items():
        if figure.startswith("error_"):
            fixed[figure] = width_in(given, result.unit, workings_of(result).waveform.value)
        elif len(points) == 1 and not limits.rule and _is_plain(result):
            unit = points[0].measurand.unit(result.unit)
            if width_in(given, unit, 1.0) == width_in(given, unit, 2.0):
                fixed[figure] = width_in(given, unit, 1.0)
    return fixed if len(fixed) == len(limits.figures) else {}


def _is_plain(result: Evaluation) -> bool:
    """Whether a named measurand's value is the indicated one, so that its error needs no budget."""
    static = workings_of(result).static
    is_stated = static.value is not None or static.unit or gives_estimate(static.components)
    return result.measurand != "waveform" and not is_stated


def deciding_point(result: Evaluation, limits: Limits) -> Measured:
    """The point of a curve that comes nearest to a limit; without limits, that of the largest error."""
    figures = limits.figures.keys() & {"error", "U"}
    return max(
        workings_of(result).curve.points,
        key=lambda point: max(
            (_use_at(point, own, limits) for own in figures), default=abs(point.error or 0)
        ),
    )


def _use_at(point: Measured, figure: str, limits: Limits) -> float:
    """The figure over its limit. An error counts with the guard band of its budget's rest (JCGM 106)."""
    limit = width_in(limits.figures[figure], point.unit, point.budget.value)
    if figure == "U":
        return point.budget.U / limit
    error, rest, guard = point.error or 0.0, point.corrected, 0.0
    if limits.rule and rest is not None and rest.u:
        acceptance = decide(replace(rest, value=error), lower=-limit, upper=limit, **limits.rule).acceptance
        guard = limit - acceptance[1] if acceptance else max(rest.U, 1.001 * limit)
    return (abs(error) + guard) / limit
