"""The sections of a study file, and the transducer that one of them describes."""

from typing import Any

from dynunc._errors import DynuncError, listed, located
from dynunc._notes import Note
from dynunc._schema import Amount, Folder, Section
from dynunc.design import Design, named
from dynunc.study._budget import BudgetSection
from dynunc.study._fit import FitSection
from dynunc.study._inputs import read_quantity
from dynunc.study._signal import ObservationSection, SignalSection
from dynunc.transducers import TableSection, TransducerSection, build_transducer, table_from, usable

DYNAMIC_KEYS = frozenset({"title", "transducer", "signal", "observation", "budget"})
"""The sections of a study of one transducer and one signal."""


class ChannelSection(TransducerSection):
    table: TableSection | None = None


class DesignSection(ChannelSection):
    components: list[Any] = []  # noqa: RUF012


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


class StudyFile(Section):
    title: str = ""
    transducer: ChannelSection | None = None
    signal: SignalSection | None = None
    observation: ObservationSection = ObservationSection()
    budget: BudgetSection = BudgetSection()
    fit: FitSection | None = None
    restore: dict[str, Any] = {}  # noqa: RUF012
    files: list[str] = []  # noqa: RUF012
    channels: dict[str, dict[str, Any]] = {}  # noqa: RUF012
    shared: dict[str, dict[str, Any]] = {}  # noqa: RUF012
    designs: list[DesignSection] = []  # noqa: RUF012
    signals: list[SignalSection] = []  # noqa: RUF012
    requirement: dict[str, Amount] = {}  # noqa: RUF012
    relative: bool = False
    sweeps: list[SweepSection] = []  # noqa: RUF012
    optimize: OptimizeSection | None = None
    limiting_value: LimitingSection | None = None
    worst_case: WorstCaseSection | None = None


def allow(section: Section, keys: set[str], job: str) -> None:
    """Refuse the keys of a `section` that its `job` has no use for."""
    if stray := sorted(section.model_fields_set - keys - {"title"}):
        raise DynuncError(
            "{stray} cannot be part of {job}. Put that in a study of its own.", stray=listed(stray), job=job
        )


def read_design(section: ChannelSection, folder: Folder, *, is_evaluated: bool = True) -> Design:
    """A model or a calibration table. One that only restores need not be usable for an evaluation."""
    if section.table is None:
        model = build_transducer(section, folder, read_quantity)
        return usable(model) if is_evaluated else model
    allow(section, {"table", "name", "components"}, Note("a transducer that has a table"))
    with located("table"):
        table = table_from(section.table, folder)
    return next(iter(named("design", {section.name or table.name: table}, Design).values()))


def read_transducer(section: ChannelSection | None, folder: Folder, *, is_evaluated: bool = True) -> Design:
    if section is None:
        raise DynuncError('[transducer] is missing. Add it, or start from "dynunc new".')
    with located("transducer"):
        return read_design(section, folder, is_evaluated=is_evaluated)
