"""A study file to its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dynunc import _checks as check
from dynunc._errors import DynuncError, Problems, listed, located
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc._schema import Amount, Folder, Section, validated
from dynunc.design import (
    MAX_CASES,
    Case,
    Design,
    DesignStudy,
    Progress,
    checked_requirement,
    compare_designs,
    named,
)
from dynunc.dynamic import Evaluation, with_static, workings_of
from dynunc.gum.propagation import Expansion
from dynunc.measurands import measurands_of
from dynunc.records import read_toml
from dynunc.signals import Signal
from dynunc.study import _design as design
from dynunc.study._budget import BudgetSection, read_components, run_budget
from dynunc.study._design import ChannelSection
from dynunc.study._dynamic import run_dynamic
from dynunc.study._fit import FitSection, run_fit
from dynunc.study._inputs import read_component_list, read_quantity
from dynunc.study._lines import with_line
from dynunc.study._signal import ObservationSection, SignalSection, read_case
from dynunc.transducers import CalibrationTable, Transducer, build_transducer, table_from, usable

if TYPE_CHECKING:
    from dynunc.deconvolution import RestoredMeasurement
    from dynunc.gum.assessment import Assessment, Calibration, Certificate
    from dynunc.study._channels import Files
    from dynunc.traces import MeasuredChannels, Shots

_SEARCH_KEYS = {"requirement", "sweeps", "optimize", "limiting_value"}
_DESIGN_KEYS = {"designs", "signals", "relative", "worst_case", *_SEARCH_KEYS}
_SHARED_BUDGET_KEYS = {"value", "coverage", "components", "dynamic", "measurand"}


class StudyFile(Section):
    title: str = ""
    transducer: ChannelSection | None = None
    signal: SignalSection | None = None
    observation: ObservationSection = ObservationSection()
    budget: BudgetSection = BudgetSection()
    fit: FitSection | None = None
    restore: Any = None
    files: list[str] = []  # noqa: RUF012
    channels: dict[str, dict[str, Any]] = {}  # noqa: RUF012
    shared: dict[str, dict[str, Any]] = {}  # noqa: RUF012
    designs: list[design.DesignSection] = []  # noqa: RUF012
    signals: list[SignalSection] = []  # noqa: RUF012
    requirement: dict[str, Amount] = {}  # noqa: RUF012
    relative: bool = False
    sweeps: list[design.SweepSection] = []  # noqa: RUF012
    optimize: design.OptimizeSection | None = None
    limiting_value: design.LimitingSection | None = None
    worst_case: design.WorstCaseSection | None = None


def run_study(
    path: PathLike,
    *,
    files: PathLike | Iterable[PathLike] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> (
    Evaluation
    | Assessment
    | Certificate
    | Calibration
    | RestoredMeasurement
    | DesignStudy
    | MeasuredChannels
    | Shots
):
    """The result of a study file, as `dynunc run` and `dynunc compare` compute it.

    Parameters
    ----------
    path
        The TOML file. The files that it names are found beside it.
    files
        Shots to run a study of records on, one by one: a pattern such as "shots/*.csv", a folder, or a list.
        They take the place of the study's own `files`.
    executor
        Runs those shots, or the points of a sweep that cannot be computed together, as a process pool or a
        Dask client's executor does.
    progress
        Called as `progress(done, total)` while they finish.

    Returns
    -------
    result
        As the file's sections ask: an Evaluation, a static budget's Assessment or Certificate, a fitted
        Calibration, a RestoredMeasurement, MeasuredChannels or a DesignStudy; with `files`, Shots. Each can
        be given to `plot` and `save_report`.
    """
    return run_file(Folder(Path(path)), executor, progress, files=files)


def run_file(
    folder: Folder,
    executor: Executor | None,
    progress: Progress | None,
    comparing: bool = False,
    files: Files | None = None,
) -> Any:
    """Run the study that `folder` was made for, which then knows every file that was read."""
    table = read_toml(folder.used[0], folder.notes)
    try:
        result = _run(table, folder, executor, progress, comparing, files)
    except DynuncError as error:
        # A misread letter shows first as an unknown unit or name.
        refusals = [with_line(refusal, folder.used[0]) for refusal in error.args]
        raise DynuncError(*refusals, *folder.notes) from None
    return _with_notes(result, tuple(folder.notes)) if folder.notes else result


def _with_notes(result: Any, notes: tuple[str, ...]) -> Any:
    if isinstance(result, Evaluation):
        return with_static(result, replace(workings_of(result).static, notes=notes))
    if isinstance(result, DesignStudy):
        return replace(result, _notes=notes)
    return replace(result, warnings=(*notes, *result.warnings))


def _run(
    table: dict[str, Any],
    folder: Folder,
    executor: Executor | None,
    progress: Progress | None,
    comparing: bool,
    files: Files | None,
) -> Any:
    with located(folder.used[0]):
        study = validated(StudyFile, table)
        given = study.model_fields_set - {"title"}
        if files is None and study.files:
            with located("files"):
                files = list(map(folder.file, study.files))
        if files is not None or _has_traces(study):
            return _traces(study, folder, executor, progress, files)
        if comparing or given & _DESIGN_KEYS:
            _allow(
                given, {*_DESIGN_KEYS, "transducer", "signal", "observation", "budget"}, Note("a comparison")
            )
            return _design_study(study, folder, executor, progress)
        if study.fit is not None:
            _allow(given, {"fit"}, "[fit]")
            with located("fit"):
                return run_fit(study.fit, folder, title=study.title)
        if study.restore is not None:
            _allow(given, {"restore", "transducer", "budget"}, "[restore]")
            return _restoration(study, folder)
        if given == {"budget"}:
            with located("budget"):
                if study.budget.measurand is not None:
                    raise DynuncError(
                        "a `measurand` is that of a signal. Add [transducer] and [signal], or remove it."
                    )
                return run_budget(study.budget, folder, title=study.title)
        with Problems() as problems:
            with problems.check():
                transducer = _model(study, folder)
            if study.signal is None:
                raise DynuncError("[signal] is missing. Add the input that the transducer measures.")
            with problems.check("signal"):
                case = read_case(study.signal, study.observation, folder, alone=True)
            if problems.found:
                with problems.check("budget"):
                    read_components(study.budget, folder)
        return run_dynamic(transducer, case, study.observation.transform, study.budget, folder, study.title)


def _allow(given: set[str], allowed: set[str], job: str) -> None:
    if stray := sorted(given - allowed):
        raise DynuncError(
            "{stray} cannot be part of {job}. Put that in a study of its own.", stray=listed(stray), job=job
        )


def _channel(study: StudyFile, folder: Folder) -> Transducer | CalibrationTable:
    if study.transducer is None:
        raise DynuncError('[transducer] is missing. Add it, or start from "dynunc new".')
    with located("transducer"):
        return _read_channel(study.transducer, folder)


def _read_channel(section: ChannelSection, folder: Folder) -> Transducer | CalibrationTable:
    if section.table is None:
        return build_transducer(section, folder, read_quantity)
    _allow(section.model_fields_set, {"table", "name", "components"}, Note("a transducer that has a table"))
    with located("table"):
        table = table_from(section.table, folder)
    return next(iter(named("design", {section.name or table.name: table}, Design).values()))


def _model(study: StudyFile, folder: Folder) -> Design:
    channel = _channel(study, folder)
    with located("transducer"):
        return _usable(channel)


def _usable(design: Design) -> Design:
    return design if isinstance(design, CalibrationTable) else usable(design)


def _restoration(study: StudyFile, folder: Folder) -> Any:
    from dynunc.study._restore import RestoreSection, run_restore

    with located("restore"):
        section = validated(RestoreSection, study.restore)
    budget = study.budget if "budget" in study.model_fields_set else None
    return run_restore(section, _channel(study, folder), budget, folder, title=study.title)


def _has_traces(study: StudyFile) -> bool:
    """Whether it has channels, or asks for several measurands of one record."""
    if study.channels or study.shared or study.budget.signal is not None:
        return True
    if not isinstance(study.restore, dict):
        return False
    return isinstance(study.budget.measurand, list) or isinstance(study.restore.get("measurand"), list)


def _traces(
    study: StudyFile,
    folder: Folder,
    executor: Executor | None,
    progress: Progress | None,
    files: Files | None,
) -> MeasuredChannels | Shots:
    from dynunc.study._channels import read_plan, run_shots

    if not (study.channels or isinstance(study.restore, dict)):
        raise DynuncError("this needs a study of records. Add [restore], or channels as in [channels.x].")
    allowed = {"title", "files", "restore", "channels", "shared", "transducer", "budget"}
    _allow(study.model_fields_set, allowed, "[restore]")

    def read_transducer(section: ChannelSection | None) -> Design | None:
        with located("transducer"):
            own = section or study.transducer
            return _read_channel(own, folder) if own else None

    common = {} if study.restore is None else study.restore
    plan = read_plan(study.title, common, study.channels, study.shared, study.budget, folder, read_transducer)
    return plan.run() if files is None else run_shots(plan, files, folder, executor, progress)


def _each(key: str, sections: list[Any], read: Callable[[Any], Any]) -> list[Any]:
    with located(key):
        check.at_most(len(sections), MAX_CASES, Note("entries"))
    found = []
    with Problems() as problems:
        for number, section in enumerate(sections, 1):
            with problems.check(f"{key}[{number}]"):
                found.append(read(section))
    return found


def _is_pinned(study: StudyFile) -> bool:
    """Whether designs stand beside a study's own transducer, as the app saves its pins."""
    return bool(study.transducer) and study.model_fields_set & _DESIGN_KEYS == {"designs"}


def _cases(study: StudyFile, folder: Folder) -> list[Case]:
    if study.signal and study.signals:
        raise DynuncError("give [signal] or [[signals]], not both.")
    sections = study.signals or ([study.signal] if study.signal else [])
    if not sections:
        if study.worst_case and not any(getattr(study, key) for key in _SEARCH_KEYS):
            return []
        raise DynuncError("[[signals]] is missing. Add the inputs that the designs are judged on.")
    cases = _each(
        "signals", sections, lambda own: read_case(own, study.observation, folder, len(sections) == 1)
    )
    with located("budget"):
        budget = study.budget
        _allow(budget.model_fields_set, _SHARED_BUDGET_KEYS, Note("a comparison"))
        shared = {
            "value": budget.value,
            "components": tuple(read_components(budget, folder)),
            "coverage": Expansion(budget.coverage).coverage,
            "dynamic": budget.dynamic,
            "measurand": budget.measurand or "waveform",
        }
        measurands_of(shared["measurand"])
        if _is_pinned(study) and not budget.model_fields_set & {"measurand", "dynamic"}:
            # Designs that are added to a study leave it the measurand that its signal calls for.
            shared |= {"measurand": None, "dynamic": None}
    with located("observation"):
        _allow(study.observation.model_fields_set & {"transform"}, set(), Note("a comparison"))
    signals = named("signal", [case.signal for case in cases], Signal).values()
    return [replace(case, signal=signal, **shared) for case, signal in zip(cases, signals, strict=True)]


def _designs(study: StudyFile, folder: Folder) -> list[Design]:
    """A [transducer] beside [[designs]] is the last of them, and is called as the app calls it."""
    if _is_pinned(study) and study.transducer and not study.transducer.name:
        current = study.transducer.model_copy(update={"name": "Current"})
        study = study.model_copy(update={"transducer": current})
    designs = _each("designs", study.designs, lambda own: _usable(_read_channel(own, folder)))
    return [*designs, _model(study, folder)] if study.transducer else designs


def _design_study(
    study: StudyFile, folder: Folder, executor: Executor | None, progress: Progress | None
) -> DesignStudy:
    if not (study.designs or study.transducer):
        raise DynuncError("give [[designs]], or one [transducer].")
    designs = named("design", _designs(study, folder), Design)
    parts = _each("designs", study.designs, lambda own: read_component_list(own.components, folder))
    if study.transducer:
        parts.append([])
    cases = _cases(study, folder)
    checked_requirement(study.requirement)
    each = {
        name: (own, [replace(case, components=(*case.components, *extra)) for case in cases])
        for (name, own), extra in zip(designs.items(), parts, strict=True)
    }
    answers: dict[str, Any] = {}
    if cases:
        answers["comparison"] = compare_designs(each, study.requirement, study.relative, _is_pinned(study))
    if study.optimize:
        with located("optimize"):
            answers["optimum"] = design.run_optimize(study.optimize, each, study.relative)
    if study.limiting_value:
        with located("limiting_value"):
            answers["limiting_value"] = design.run_limiting(study.limiting_value, each, study.requirement)
    if study.worst_case:
        with located("worst_case"):
            answers["worst_cases"] = design.run_worst_cases(
                study.worst_case, each, study.observation.allow_delay
            )
    sweeps = _each("sweeps", study.sweeps, lambda own: design.run_sweep(own, each, executor, progress))
    return DesignStudy(study.title, sweeps=tuple(sweeps), **answers)
