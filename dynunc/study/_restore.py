"""The [restore] section of a study file: a record, restored, as the reading of a budget."""

from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError, located
from dynunc._schema import Amount, Folder, ReadingSection, validated
from dynunc.deconvolution import RestoredMeasurement, measure_restored, restore, stated_point
from dynunc.measurands import Measurand, measurands_of
from dynunc.records import Record, read_record
from dynunc.study._budget import BudgetSection, read_components, run_budget
from dynunc.transducers import CalibrationTable, Transducer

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
Channels = dict[str, str | int]
_SYMBOLS = {"peak": "x", "value": "x", "integral": "I"}


class RecordSection(ReadingSection):
    file: str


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
        """As arguments of `restore`."""
        return self.model_dump(include=FilterSection.model_fields.keys() - RecordSection.model_fields)


class RestoreSection(FilterSection):
    noise: Any = None
    varying: Channels | None = None
    measurand: Any = None
    time: Amount = None
    start: Amount = None
    end: Amount = None
    level: Amount = None
    frequency: Any = None
    q: Amount = None
    window: Amount = None
    baseline: Amount = None


def run_restore(
    section: RestoreSection,
    transducer: Transducer | CalibrationTable,
    budget: BudgetSection | None,
    folder: Folder,
    *,
    title: str = "",
) -> RestoredMeasurement:
    """The restoration, and the budget of its measurand with the components of `budget`."""
    budget = budget or BudgetSection()
    with located("budget"):
        if stray := sorted(budget.model_fields_set & {"value", "dynamic"}):
            raise DynuncError("`{stray}` comes from the restoration. Remove it.", stray=stray[0])
        components = read_components(budget, folder)
    with located("restore"):
        given, options = _measurand(section, budget)
        in_signal_unit = all(each.dimension == "signal" for each in measurands_of(given, **options))
        record = _record(section, folder, section.sample_rate)
        varying = read_varying(folder.file(section.file), section.reading, section.varying)
        restored = restore(
            transducer,
            record,
            noise=noise_in(section, folder),
            varying=varying,
            **section.filtering,
        )
        unit = budget.unit if in_signal_unit and budget.equation is None else ""
        measured = measure_restored(restored, given, options, components, unit)
    point = stated_point(measured)
    name = budget.name or (None if budget.equation else _SYMBOLS.get(point.kind, point.budget.name))
    with located("budget"):
        rest = budget.model_copy(update={"name": name, "components": []})
        assessment = run_budget(rest, folder, title=title, dynamic=point.quantity)
    warnings = tuple(dict.fromkeys([*measured.warnings, *assessment.warnings]))
    return RestoredMeasurement(title, restored, measured, assessment, warnings, Path(section.file).name)


def _measurand(section: RestoreSection, budget: BudgetSection) -> tuple[Any, dict[str, Any]]:
    """As the study names it, with its options."""
    if budget.measurand is not None and section.measurand is not None:
        raise DynuncError("[budget] and [restore] both name the measurand. Keep one of the two.")
    given = section.measurand if budget.measurand is None else budget.measurand
    options = section.model_dump(include=set(_OPTIONS), exclude_none=True)
    if given is None and options:
        key = next(iter(options))
        raise DynuncError(
            '`{key}` goes with `measurand = "{option}"` or its like. Name the measurand.',
            key=key,
            option=_OPTIONS[key],
        )
    return "peak" if given is None else given, options


def measurands_in(section: RestoreSection, budget: BudgetSection) -> list[Measurand]:
    """The study's one measurand, or all of its list."""
    given, options = _measurand(section, budget)
    listed = given if isinstance(given, list) else [given]
    return [measurand for each in listed for measurand in measurands_of(each, **options)]


def noise_in(section: RestoreSection, folder: Folder) -> Any:
    """The noise as `restore` takes it: a level, or a record of the sensor at rest."""
    if not isinstance(section.noise, dict):
        return section.noise
    with located("noise"):
        quiet = validated(RecordSection, section.noise)
        return _record(quiet, folder, quiet.sample_rate or section.sample_rate)


def read_varying(file: Path, reading: dict[str, Any], channels: Channels | None) -> dict[str, Record] | None:
    """Each parameter that varies is a channel of the record's own `file`."""
    with located("varying"):
        named: Any = (channels or {}).items()
        reading = reading | {"scale": None}
        return {name: read_record(file, **reading | {"channel": own}) for name, own in named} or None


def _record(section: RecordSection, folder: Folder, sample_rate: Amount) -> Record:
    return read_record(folder.file(section.file), **section.reading | {"sample_rate": sample_rate})
