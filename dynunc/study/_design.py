"""The sections of a study file that compare, sweep and optimise designs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, TypeVar

from dynunc import _checks as check
from dynunc import design as work
from dynunc._errors import DynuncError, Problems, check_choice, listed, located
from dynunc._notes import Note
from dynunc._schema import Amount, Folder, validated
from dynunc.design import Case, Design, Designs, Progress
from dynunc.gum.propagation import Expansion
from dynunc.measurands import measurands_of
from dynunc.signals import Signal
from dynunc.study._budget import read_components
from dynunc.study._inputs import read_component_list
from dynunc.study._ranges import AxisSection, with_frequencies
from dynunc.study._sections import (
    StudyFile,
    SweepSection,
    WorstCaseSection,
    allow,
    read_design,
    read_transducer,
)
from dynunc.study._signal import ObservationSection, read_case
from dynunc.transducers import Transducer, usable

T = TypeVar("T")
_SEARCH_KEYS = {"requirement", "sweeps", "optimize", "limiting_value"}
DESIGN_KEYS = {"designs", "signals", "relative", "worst_case", *_SEARCH_KEYS}


def run_designs(
    study: StudyFile, folder: Folder, executor: Executor | None, progress: Progress | None
) -> work.DesignStudy:
    if not (study.designs or study.transducer):
        raise DynuncError("give [[designs]], or one [transducer].")
    designs = work.named("design", designs_of(study, folder), Design)
    parts = _each("designs", study.designs, lambda own: read_component_list(own.components, folder))
    cases = _cases(study, folder)
    work.checked_requirement(study.requirement)
    # The study's own transducer comes last, and has no components of its own.
    each = {
        name: (own, [replace(case, components=(*case.components, *extra)) for case in cases])
        for (name, own), extra in zip(designs.items(), [*parts, []], strict=False)
    }
    answers: dict[str, Any] = {}
    if cases:
        answers["comparison"] = work.compare_designs(
            each, study.requirement, study.relative, _is_pinned(study)
        )
    if best := study.optimize:
        with located("optimize"):
            chosen = _chosen_model(best.design, each)
            answers["optimum"] = work.find_optimum(*chosen, best.bounds, best.figure, study.relative)
    if limit := study.limiting_value:
        with located("limiting_value"):
            chosen = _chosen_model(limit.design, each)
            answers["limiting_value"] = work.find_limit(*chosen, limit.bounds, study.requirement)
    if study.worst_case:
        with located("worst_case"):
            answers["worst_cases"] = tuple(
                _worst_cases(study.worst_case, each, study.observation.allow_delay)
            )
    sweeps = _each("sweeps", study.sweeps, lambda own: _sweep(own, each, executor, progress))
    return work.DesignStudy(study.title, sweeps=tuple(sweeps), **answers)


def _each(key: str, sections: list[Any], read: Callable[[Any], T]) -> list[T]:
    with located(key):
        check.at_most(len(sections), work.MAX_CASES, Note("entries"))
    found = []
    with Problems() as problems:
        for number, section in enumerate(sections, 1):
            with problems.check(f"{key}[{number}]"):
                found.append(read(section))
    return found


def _is_pinned(study: StudyFile) -> bool:
    """Whether designs stand beside a study's own transducer, as the app saves its pins."""
    return bool(study.transducer) and study.model_fields_set & DESIGN_KEYS == {"designs"}


def designs_of(study: StudyFile, folder: Folder) -> list[Design]:
    """A [transducer] beside [[designs]] is the last of them, and is called as the app calls it."""
    designs, own = _each("designs", study.designs, lambda each: read_design(each, folder)), study.transducer
    if own and _is_pinned(study) and not own.name:
        own = own.model_copy(update={"name": "Current"})
    return [*designs, read_transducer(own, folder)] if own else designs


def _cases(study: StudyFile, folder: Folder) -> list[Case]:
    if study.signal and study.signals:
        raise DynuncError("give [signal] or [[signals]], not both.")
    sections, budget = [study.signal] if study.signal else study.signals, study.budget
    if not sections:
        if study.worst_case and not any(getattr(study, key) for key in _SEARCH_KEYS):
            return []
        raise DynuncError("[[signals]] is missing. Add the inputs that the designs are judged on.")
    cases = _each(
        "signals", sections, lambda own: read_case(own, study.observation, folder, len(sections) == 1)
    )
    with located("budget"):
        shared = {
            "value": budget.value,
            "components": tuple(read_components(budget, folder)),
            "coverage": Expansion(budget.coverage).coverage,
            "dynamic": budget.dynamic,
            "measurand": with_frequencies(budget.measurand or "waveform"),
        }
        allow(budget, set(shared), Note("a comparison"))
        measurands_of(shared["measurand"])
        if _is_pinned(study) and not budget.model_fields_set & {"measurand", "dynamic"}:
            # Designs that are added to a study leave it the measurand that its signal calls for.
            shared |= {"measurand": None, "dynamic": None}
    with located("observation"):
        allow(study.observation, ObservationSection.model_fields.keys() - {"transform"}, Note("a comparison"))
    signals = work.named("signal", [case.signal for case in cases], Signal).values()
    return [replace(case, signal=signal, **shared) for case, signal in zip(cases, signals, strict=True)]


def _chosen(what: str, name: str | None, options: Mapping[str, T]) -> T:
    if name is None and len(options) > 1:
        names = listed(options, "or")
        raise DynuncError(
            "there are several {name}s. Add {name}, naming {options}.", name=what, options=names
        )
    return next(iter(options.values())) if name is None else options[check_choice(what, name, options)]


def _chosen_model(name: str | None, designs: Designs) -> tuple[Transducer, Sequence[Case]]:
    design, cases = _chosen("design", name, designs)
    return usable(design), cases


def _sweep(
    section: SweepSection, designs: Designs, executor: Executor | None, progress: Progress | None
) -> work.Sweep:
    design, cases = _chosen_model(section.design, designs)
    case = _chosen("signal", section.signal, {case.signal.name: case for case in cases})
    axes, figure = dict(section.axes), check_choice("figure", section.figure, work.FIGURES)
    for key in (key for key, given in section.axes.items() if not isinstance(given, list)):
        with located(f"axes.{key}"):
            span, swept = validated(AxisSection, axes[key]), work.swept_parameter(key, design, case.signal)
            low, high = (work.swept_value(swept, end, design, case.signal) for end in (span.low, span.high))
            axes[key] = span.values(low, high, points=41, scale="linear")
    return work.sweep_case(design, case, axes, executor, progress, figure)


def _worst_cases(
    section: WorstCaseSection, designs: Designs, allow_delay: Amount
) -> Iterator[work.WorstCase]:
    delay = allow_delay if section.allow_delay is None else section.allow_delay
    for name, (design, cases) in designs.items():
        units = {case.signal.unit for case in cases}
        unit = section.unit if section.unit is not None else units.pop() if len(units) == 1 else ""
        with located(name):
            yield work.worst_case(
                usable(design), rate=section.rate, size=section.size, allow_delay=delay, unit=unit
            )
