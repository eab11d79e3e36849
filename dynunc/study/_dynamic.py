"""One transducer and one signal, with a study file's budget."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from dynunc._errors import DynuncError, Problems, located
from dynunc._schema import Amount, Folder
from dynunc.design import Case
from dynunc.dynamic import (
    Evaluation,
    Static,
    channel_of,
    evaluate,
    name_of,
    of_an_instant,
    with_static,
    workings_of,
)
from dynunc.gum.assessment import Assessment
from dynunc.gum.core import Component, Quantity, labelled
from dynunc.gum.inputs import bandwidth_of
from dynunc.gum.propagation import Budget, Expansion
from dynunc.measurands import measurands_of, with_bandwidth
from dynunc.study._budget import BudgetSection, read_components, reading_of, run_budget
from dynunc.study._ranges import with_frequencies
from dynunc.study._sections import StudyFile, read_transducer
from dynunc.study._signal import read_case
from dynunc.units import same_kind, split_quantity

_PARAMETER_TRIALS = 200
"""They give the row of the parameters to about 5 %."""


def run_dynamic(study: StudyFile, folder: Folder) -> Evaluation:
    section = study.budget
    with Problems() as problems:
        with problems.check():
            transducer = read_transducer(study.transducer, folder)
        if study.signal is None:
            raise DynuncError("[signal] is missing. Add the input that the transducer measures.")
        with problems.check("signal"):
            case = read_case(study.signal, study.observation, folder, alone=True)
        if problems.found:
            with problems.check("budget"):
                read_components(section, folder)
    dynamic = section.dynamic if "dynamic" in section.model_fields_set else None
    with located("budget"):
        # Of a list, the first makes the statement, and the others stand beside it.
        listed = section.measurand if isinstance(section.measurand, list) else [section.measurand]
        first, *further = map(with_frequencies, listed or [None])
        others = tuple(own for each in further for own in measurands_of(each))
        named = first or (dynamic and "waveform")
        given: dict[str, Any] = {"dynamic": dynamic, "measurand": named, "value": _value(section)}
        is_waveform = named is not None and not measurands_of(named)
        if not is_waveform:
            # The measurand's own budget takes the components, since it knows how they reach it.
            given["components"] = _components(section, folder, case)
            given["coverage"] = Expansion(section.coverage).coverage
    bare = evaluate(transducer, transform=study.observation.transform, **vars(case) | given)
    with located("budget"):
        if section.equation is None and section.name is None:
            name = "x" if is_waveform else name_of(workings_of(bare).estimate)
            section = section.model_copy(update={"name": name})
        static = (_of_waveform if is_waveform else _of_measurand)(bare, section, folder, study.title)
        if section.monte_carlo is not False and workings_of(bare).measurement.shifts:
            check = bare.monte_carlo(trials=_PARAMETER_TRIALS, rng=section.trials.seed)
            static = replace(static, check=check)
        result = with_static(bare, replace(static, others=others))
        for measurand in others:
            workings_of(result).measured(measurand)  # refused here, with its place, if it has no value
    return result


def _components(section: BudgetSection, folder: Folder, case: Case) -> tuple[Component, ...]:
    """In the signal's unit or, if some are of another kind, each in its own, for `evaluate` to place."""
    unit = section.unit if section.equation is None else ""
    if unit and case.signal.unit and same_kind(unit, case.signal.unit):
        # As in any budget, a bare width is in the result's unit.
        return tuple(labelled(part, section.unit) for part in read_components(section, folder))
    with suppress(DynuncError):
        return tuple(read_components(section.model_copy(update={"unit": case.signal.unit}), folder))
    return tuple(read_components(section.model_copy(update={"unit": ""}), folder))


def _value(section: BudgetSection) -> Amount:
    """A bare value is in the budget's unit."""
    if section.value is None or section.equation is not None or split_quantity(section.value)[1]:
        return section.value
    return f"{section.value} {section.unit}" if section.unit else section.value


def _assess(section: BudgetSection, folder: Folder, title: str, x: Quantity) -> tuple[Assessment, Budget]:
    assessment = run_budget(section, folder, title=title, dynamic=x)
    if assessment.budget is None:
        raise DynuncError("the equation has no derivative at the reading. Give the reading another value.")
    return assessment, assessment.budget


def _of_measurand(bare: Evaluation, section: BudgetSection, folder: Folder, title: str) -> Static:
    """The budget that is printed: the measurand's rows, combined again through the study's equation."""
    rest = section.model_copy(update={"components": [], "value": None})
    assessment, budget = _assess(rest, folder, title, bare.quantity)
    if section.equation is None and section.k == "student":
        assessment = replace(assessment, budget=workings_of(bare).estimate.covering(budget))
    return replace(workings_of(bare).static, assessment=assessment)


def _of_waveform(bare: Evaluation, section: BudgetSection, folder: Folder, title: str) -> Static:
    # Noise that is stated by its density alone takes its bandwidth from the transducer.
    channel = channel_of(workings_of(bare).measurement, bare.unit)
    noise = [
        with_bandwidth(part, channel) for part in read_components(section, folder) if bandwidth_of(part) == 0
    ]
    reading = Quantity(bare.quantity.value, unit=bare.unit, components=[*bare.quantity.components, *noise])
    assessment, budget = _assess(section, folder, title, reading)
    if section.equation is None:
        whole = reading_of(section, folder, reading, section.unit)
    else:
        whole = budget.inputs[section.dynamic_inputs[0]]
    own = {(part.name, part.kind) for part in bare.quantity.components}
    parts = tuple(part for part in whole.components if (part.name, part.kind) not in own)
    assessment = replace(assessment, budget=of_an_instant(budget))
    return Static(whole.value, parts, budget.coverage, whole.unit, assessment)
