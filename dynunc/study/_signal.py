"""The [signal] and [observation] sections of a study file."""

import dataclasses
from typing import Any

from dynunc import records
from dynunc._errors import DynuncError, located
from dynunc._schema import Amount, Folder, LayoutSection, ReadingSection, Section, validated
from dynunc.design import Case
from dynunc.signals import Signal, per_hertz
from dynunc.study._inputs import read_quantity
from dynunc.units import convert

_FORMS = ("laplace", "time", "shape", "file", "samples", "psd")
_READING = tuple(key for key in ReadingSection.model_fields if key != "sample_rate")


class ObservationSection(Section):
    duration: Amount = None
    sample_rate: Amount = None
    initial: Any = None
    allow_delay: Amount = 0.0
    transform: Any = "window"


class PsdSection(LayoutSection):
    file: str | None = None
    frequency: Any = None
    density: Any = None


class SignalSection(ReadingSection):
    name: str | None = None
    laplace: str | None = None
    time: str | None = None
    shape: str | None = None
    file: str | None = None
    samples: list[float] | None = None
    psd: Any = None
    parameters: dict[str, Any] = {}  # noqa: RUF012
    unit: str = ""
    interpolation: str | None = None
    duration: Amount = None
    cutoff: Amount = None


def read_case(section: SignalSection, observation: ObservationSection, folder: Folder, alone: bool) -> Case:
    """The signal with its conditions. Unless it is `alone`, a record keeps its own duration and rate."""
    forms = [form for form in _FORMS if getattr(section, form) is not None]
    if len(forms) != 1:
        raise DynuncError("give exactly one of laplace, time, `shape`, file, samples or `psd`.")
    (form,) = forms
    is_record = form in ("file", "samples")
    allowed = {
        **dict.fromkeys(_READING, form == "file"),
        "interpolation": is_record or form == "psd",
        "cutoff": is_record,
        "parameters": not is_record,
    }
    if stray := [key for key, fits in allowed.items() if key in section.model_fields_set and not fits]:
        raise DynuncError('"{stray}" does not go with "{form}". Remove it.', stray=stray[0], form=form)
    shared = observation if alone or not is_record else ObservationSection()
    duration = shared.duration if section.duration is None else section.duration
    rate = shared.sample_rate if section.sample_rate is None else section.sample_rate
    parameters = {}
    for name, entry in section.parameters.items():
        with located(f"parameters.{name}"):
            parameters[name] = read_quantity(entry, folder)
    options: dict[str, Any] = section.model_dump(include={"interpolation", "cutoff"}, exclude_none=True)
    if form == "file":
        record = records.read_record(
            folder.file(str(section.file)), **section.reading | {"sample_rate": rate}
        )
        signal = Signal.from_samples(record, unit=section.unit, **options)
    elif form == "samples":
        signal = Signal.from_samples(section.samples or [], rate, unit=section.unit, **options)
    elif form == "psd":
        with located("psd"):
            frequency, density, unit, notes = _psd(section, folder)
            signal = Signal.from_psd(frequency, density, parameters, unit=unit, **options)
        signal = dataclasses.replace(signal, warnings=(*notes, *signal.warnings))
    else:
        signal = getattr(Signal, f"from_{form}")(getattr(section, form), parameters, unit=section.unit)
    # A record has taken its rate already; only a second one, in [observation], is left to check.
    if is_record:
        rate = None if section.sample_rate is None else shared.sample_rate
    return Case(
        signal.replace(name=section.name), duration, rate, observation.initial, observation.allow_delay
    )


def _psd(section: SignalSection, folder: Folder) -> tuple[Any, Any, str, tuple[str, ...]]:
    """The frequencies in Hz, the density, the signal's unit and the file's warnings."""
    psd = validated(PsdSection, {"file": section.psd} if isinstance(section.psd, str) else section.psd)
    if psd.file is None:
        if not isinstance(psd.frequency, list) or psd.density is None:
            raise DynuncError("give a file, or a list of `frequency` with its `density`.")
        return psd.frequency, psd.density, section.unit, ()
    table = records.read_table(folder.file(psd.file), **psd.layout)
    if len(table.names) > 2 and psd.density is None:
        raise DynuncError(
            "{file} has {count} columns. Name the one that is the density.",
            file=psd.file,
            count=len(table.names),
        )
    across, down = psd.frequency or 1, psd.density or 2
    frequency = convert(table.column(across), table.unit(across) or "Hz", "Hz")
    return frequency, *per_hertz(table.column(down), table.unit(down), section.unit), table.warnings
