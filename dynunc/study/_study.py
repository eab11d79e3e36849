"""A study file to its result."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dynunc._errors import DynuncError, located
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc._schema import Folder, validated
from dynunc.design import DesignStudy, Progress
from dynunc.dynamic import Evaluation, with_static, workings_of
from dynunc.records import read_toml
from dynunc.study._budget import run_budget
from dynunc.study._design import DESIGN_KEYS, run_designs
from dynunc.study._dynamic import run_dynamic
from dynunc.study._fit import run_fit
from dynunc.study._lines import with_line
from dynunc.study._sections import DYNAMIC_KEYS, StudyFile, allow

if TYPE_CHECKING:
    from dynunc.deconvolution import RestoredMeasurement
    from dynunc.gum.assessment import Assessment, Calibration, Certificate
    from dynunc.study._shots import Files
    from dynunc.traces import MeasuredChannels, Shots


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
    return run_file(Folder(Path(path)), executor, progress, files)


def run_file(folder: Folder, *how: Any) -> Any:
    """Run the study that `folder` was made for, which then knows every file that was read.

    `how` are the further arguments of `run_table`.
    """
    file, notes = folder.used[0], folder.notes
    table = read_toml(file, notes)
    try:
        with located(file):
            result = run_table(table, folder, *how)
    except DynuncError as error:
        # A misread letter shows first as an unknown unit or name.
        raise DynuncError(*(with_line(refusal, file) for refusal in error.args), *notes) from None
    if not notes:
        return result
    if isinstance(result, Evaluation):
        return with_static(result, replace(workings_of(result).static, notes=tuple(notes)))
    if isinstance(result, DesignStudy):
        return replace(result, _notes=tuple(notes))
    return replace(result, warnings=(*notes, *result.warnings))


def run_table(
    table: dict[str, Any],
    folder: Folder,
    executor: Executor | None = None,
    progress: Progress | None = None,
    files: Files | None = None,
    comparing: bool = False,
) -> Any:
    """Run the job that the sections of a study's `table` ask for."""
    study = validated(StudyFile, table)
    given, budget = study.model_fields_set - {"title"}, study.budget
    if files is None and study.files:
        files = list(map(folder.file, study.files))
    has_list = "restore" in given and list in map(type, (budget.measurand, study.restore.get("measurand")))
    if files is not None or has_list or study.channels or study.shared or budget.signal is not None:
        from dynunc.study._channels import read_plan
        from dynunc.study._shots import run_shots

        plan = read_plan(study, folder)
        return plan.run() if files is None else run_shots(plan, files, folder, executor, progress)
    if comparing or given & DESIGN_KEYS:
        allow(study, DESIGN_KEYS | DYNAMIC_KEYS, Note("a comparison"))
        return run_designs(study, folder, executor, progress)
    if study.fit is not None:
        allow(study, {"fit"}, "[fit]")
        with located("fit"):
            return run_fit(study.fit, folder, title=study.title)
    if "restore" in given:
        from dynunc.study._restore import run_restore

        allow(study, {"restore", "transducer", "budget"}, "[restore]")
        return run_restore(study, folder)
    if given != {"budget"}:
        return run_dynamic(study, folder)
    with located("budget"):
        if budget.measurand is not None:
            raise DynuncError(
                "a `measurand` is that of a signal. Add [transducer] and [signal], or remove it."
            )
        return run_budget(budget, folder, title=study.title)
