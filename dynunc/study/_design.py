"""The sections of a study file that compare, sweep and optimise designs."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import Field

from dynunc._errors import DynuncError, check_choice, listed, located
from dynunc._schema import Amount, Section, validated
from dynunc.design import (
    FIGURES,
    MAX_POINTS,
    Case,
    Designs,
    LimitingValue,
    Optimum,
    Progress,
    Sweep,
    WorstCase,
    find_limit,
    find_optimum,
    sweep_case,
    swept_parameter,
    swept_value,
    worst_case,
)
from dynunc.transducers import TableSection, Transducer, TransducerSection, usable

T = TypeVar("T")


class ChannelSection(TransducerSection):
    table: TableSection | None = None


class DesignSection(ChannelSection):
    components: list[Any] = []  # noqa: RUF012


class AxisSection(Section):
    low: Amount = Field(alias="from")
    high: Amount = Field(alias="to")
    points: int = Field(41, ge=2, le=MAX_POINTS)
    scale: Literal["linear", "log"] = "linear"


class SweepSection(Section):
    axes: dict[str, Any]
    figure: str = "error"
    design: str | None = None
    signal: str | None = None


class LimitingSection(Section):
    bounds: dict[str, list[Amount]]
    design: str | None = None


class OptimizeSection(LimitingSection):
    figure: str = "error"


class WorstCaseSection(Section):
    rate: Amount
    size: Amount = None
    unit: str | None = None
    allow_delay: Amount = None


def _chosen(what: str, name: str | None, options: Mapping[str, T]) -> T:
    if name is None and len(options) > 1:
        raise DynuncError(
            "there are several {name}s. Add {name}, naming {options}.",
            name=what,
            options=listed(options, "or"),
        )
    return next(iter(options.values())) if name is None else options[check_choice(what, name, options)]


def _chosen_model(name: str | None, designs: Designs) -> tuple[Transducer, Sequence[Case]]:
    design, cases = _chosen("design", name, designs)
    return usable(design), cases


def run_sweep(
    section: SweepSection, designs: Designs, executor: Executor | None, progress: Progress | None
) -> Sweep:
    design, cases = _chosen_model(section.design, designs)
    case = _chosen("signal", section.signal, {case.signal.name: case for case in cases})
    axes = {}
    for key, given in section.axes.items():
        with located(f"axes.{key}"):
            axes[key] = given if isinstance(given, list) else _axis(key, given, design, case)
    return sweep_case(design, case, axes, executor, progress, check_choice("figure", section.figure, FIGURES))


def _axis(key: str, given: object, design: Transducer, case: Case) -> Any:
    axis, swept = validated(AxisSection, given), swept_parameter(key, design, case.signal)
    ends = [swept_value(swept, end, design, case.signal) for end in (axis.low, axis.high)]
    if axis.scale == "log" and min(ends) <= 0:
        raise DynuncError("a log scale needs both ends above zero.")
    return (np.geomspace if axis.scale == "log" else np.linspace)(ends[0], ends[1], axis.points)


def run_optimize(section: OptimizeSection, designs: Designs, relative: bool) -> Optimum:
    return find_optimum(*_chosen_model(section.design, designs), section.bounds, section.figure, relative)


def run_limiting(section: LimitingSection, designs: Designs, requirement: Mapping[str, Any]) -> LimitingValue:
    return find_limit(*_chosen_model(section.design, designs), section.bounds, requirement)


def run_worst_cases(
    section: WorstCaseSection, designs: Designs, allow_delay: Amount
) -> tuple[WorstCase, ...]:
    found, delay = [], allow_delay if section.allow_delay is None else section.allow_delay
    for name, (design, cases) in designs.items():
        units = {case.signal.unit for case in cases}
        unit = section.unit if section.unit is not None else units.pop() if len(units) == 1 else ""
        with located(name):
            own = worst_case(
                usable(design), rate=section.rate, size=section.size, allow_delay=delay, unit=unit
            )
        found.append(own)
    return tuple(found)
