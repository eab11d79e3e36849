"""The [restore] section of a study file: a record, restored, as the reading of a budget."""

from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError, located
from dynunc._schema import Amount, Folder, ReadingSection, validated
from dynunc.deconvolution import Restoration, RestoredMeasurement, measure_restored, restore, stated_point
from dynunc.design import Design
from dynunc.measurands import measurands_of
from dynunc.records import Record, read_record
from dynunc.study._budget import BudgetSection, read_components, run_budget
from dynunc.study._ranges import with_frequencies
from dynunc.study._sections import StudyFile, read_transducer

_OPTIONS = {
    "time": "value",
    "start": "integral",
    "end": "integral",
    "level": "width",
    "frequency": "srs",
    "q": "srs",
    "window": "hic",
    "baseline": "peak",
}
MEASURAND_KEYS = {"measurand", *_OPTIONS}
_SYMBOLS = {"peak": "x", "value": "x", "integral": "I"}


class RecordSection(ReadingSection):
    file: str

    def read(self, file: Path, **changes: Any) -> Record:
        return read_record(file, **self.reading | changes)


class FilterSection(RecordSection):
    cutoff: Amount = None
    highpass: Amount = None
    method: str = "fourier"
    offset: Amount = None
    periodic: bool = False
    correlation: float = 0.0
    unit: str = ""
    trusted_to: Amount = None
    u_time: Amount = 0.0

    @property
    def filtering(self) -> dict[str, Any]:
        """Those that are given, as arguments of `restore`."""
        keys = FilterSection.model_fields.keys() - RecordSection.model_fields
        return self.model_dump(include=keys, exclude_unset=True)


class RestoreSection(FilterSection):
    noise: Any = None
    varying: dict[str, str | int] | None = None
    measurand: Any = None
    time: Amount = None
    start: Amount = None
    end: Amount = None
    level: Amount = None
    frequency: Any = None
    q: Amount = None
    window: Amount = None
    baseline: Amount = None

    def read_noise(self, folder: Folder) -> Any:
        """As `restore` takes it: a level, or a record of the sensor at rest."""
        if not isinstance(self.noise, dict):
            return self.noise
        with located("noise"):
            quiet = validated(RecordSection, self.noise)
            return quiet.read(folder.file(quiet.file), sample_rate=quiet.sample_rate or self.sample_rate)

    def restored(self, transducer: Design, record: Record, file: Path, noise: Any) -> Restoration:
        """Each parameter that varies is a channel of the `record`'s own `file`."""
        with located("varying"):
            varying = {
                key: self.read(file, channel=own, scale=None) for key, own in (self.varying or {}).items()
            }
        return restore(transducer, record, noise=noise, varying=varying or None, **self.filtering)

    def measurands(self, budget: BudgetSection) -> tuple[list[Any], dict[str, Any]]:
        """As this section or the `budget` names them, and the options that stand beside them."""
        if budget.measurand is not None and self.measurand is not None:
            raise DynuncError("[budget] and [restore] both name the measurand. Keep one of the two.")
        given = self.measurand if budget.measurand is None else budget.measurand
        options = self.model_dump(include=set(_OPTIONS), exclude_none=True)
        for key in options if given is None else ():
            raise DynuncError(
                '`{key}` goes with `measurand = "{option}"` or its like. Name the measurand.',
                key=key,
                option=_OPTIONS[key],
            )
        listed = given if isinstance(given, list) else ["peak" if given is None else given]
        return list(map(with_frequencies, listed)), with_frequencies(options)


def run_restore(study: StudyFile, folder: Folder) -> RestoredMeasurement:
    """The restoration, and the budget of its one measurand with the study's components."""
    with located("restore"):
        section = validated(RestoreSection, study.restore)
    transducer, budget = read_transducer(study.transducer, folder, is_evaluated=False), study.budget
    with located("budget"):
        if stray := sorted(budget.model_fields_set & {"value", "dynamic"}):
            raise DynuncError("`{stray}` comes from the restoration. Remove it.", stray=stray[0])
        components = read_components(budget, folder)
    with located("restore"):
        ((given,), options), file = section.measurands(budget), folder.file(section.file)
        in_signal_unit = all(each.dimension == "signal" for each in measurands_of(given, **options))
        restored = section.restored(transducer, section.read(file), file, section.read_noise(folder))
        unit = budget.unit if in_signal_unit and budget.equation is None else ""
        measured = measure_restored(restored, given, options, components, unit)
    point = stated_point(measured)
    name = budget.name or (None if budget.equation else _SYMBOLS.get(point.kind, point.budget.name))
    with located("budget"):
        rest = budget.model_copy(update={"name": name, "components": []})
        assessment = run_budget(rest, folder, title=study.title, dynamic=point.quantity)
    warnings = tuple(dict.fromkeys([*measured.warnings, *assessment.warnings]))
    return RestoredMeasurement(study.title, restored, measured, assessment, warnings, file.name)
