"""The jobs of the page Calibrate.

In their table, `chosen` has the file of each step, and `transducer` the one that restores if that is not the
fitted one. All else belongs to one file, under `files`: its `reading`, what its `table` does not state, its
`fit`, the sections of a study that restores it, and the further `shots` that this study is run on.
"""

import tomllib
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from dynunc._errors import DynuncError, located
from dynunc._schema import LayoutSection, ReadingSection
from dynunc.app._pieces import Download
from dynunc.app._tables import Table, file_text, put, table_at, value_at
from dynunc.app._uploads import is_toml, safe_name
from dynunc.app._workers import Reply
from dynunc.app.jobs._common import Context, Format, report_pieces, run_text, send_report
from dynunc.app.jobs._fit import Source, channel_at, fit_file
from dynunc.app.jobs._formulas import understand_transducer
from dynunc.identification import Identification
from dynunc.records import read_toml
from dynunc.report.views import tables
from dynunc.report.writers import csv_bytes
from dynunc.study import MEASURAND_KEYS
from dynunc.traces import MeasuredChannels, Shots
from dynunc.transducers import RowsSection, model_text

Step = Literal["read", "fit", "restore"]
STUDY_KEYS = ("channels", "shared", "budget", "title")
"""The keys that go between a study and its file's settings as they are."""


def chosen(table: Table, step: str) -> str:
    return str(value_at(table, ("chosen", step)) or "")


def corrections(table: Table, name: str, *, is_table: bool = False) -> Table:
    """What the user has said of how the file `name` is read, as a study's keys for a record or a table."""
    reading = table_at(table, ("files", name, "reading"))
    if not is_table:
        return deepcopy(reading)
    layout = {key: own for key, own in reading.items() if key in LayoutSection.model_fields}
    return deepcopy(layout | table_at(table, ("files", name, "table")))


def _source(table: Table, step: Step, context: Context) -> Source:
    with located(f"{step}.file"):
        name = context.uploads.path(chosen(table, step)).name
    return Source(name, corrections(table, name), context)


def _reference(table: Table, output: Source) -> Source:
    """The file that has the input, if `output` is one of a pair."""
    name = str(value_at(table, ("files", output.name, "fit", "reference")) or output.name)
    return Source(name, corrections(table, name), output.context)


def _fit(table: Table, context: Context) -> Identification:
    source = _source(table, "fit", context)
    settings, rows = (table_at(table, ("files", source.name, key)) for key in ("fit", "table"))
    return fit_file(source, _reference(table, source), settings, rows)


def _with_model_files(section: Table, context: Context, within: tuple[str, ...] = ()) -> Table:
    """`section` with the content of each model file in place of its name."""
    section = dict(section)
    if is_toml(name := str(section.get("model", ""))) and name not in within:
        path = context.uploads.path(section.pop("model"))
        content = _with_model_files(read_toml(path), context, (*within, name))
        # A chain of one link takes the other keys as a model does.
        return section | {"chain": [content]} if section else content
    if isinstance(section.get("chain"), list):
        section["chain"] = [_with_model_files(link, context, within) for link in section["chain"]]
    return section


def _transducer(table: Table, context: Context) -> Table:
    section = table_at(table, ("transducer",))
    if name := value_at(section, ("table", "file")):
        return section | {"table": corrections(table, str(name), is_table=True) | section["table"]}
    if section:
        return section
    if not chosen(table, "fit"):
        raise DynuncError(
            "no model has been fitted yet. Fit one first, or give the transducer here.",
            place="transducer.way",
        )
    model = tomllib.loads(model_text(_fit(table, context).transducer))
    return {key: own for key, own in model.items() if key != "format"}


def _study(table: Table, context: Context) -> Table:
    source = _source(table, "restore", context)
    own = table_at(table, ("files", source.name))
    restore = {"file": source.name, **table_at(own, ("restore",)), **source.reading}
    channels = table_at(own, ("channels",))
    if "channel" not in restore and not channels:
        proposed = value_at(own, ("fit", "channel")), source.proposal().output
        restore["channel"] = channel_at("restore.channel", *proposed)
    if isinstance(noise := restore.get("noise"), dict):
        restore["noise"] = corrections(table, str(noise.get("file"))) | noise
    study = {"restore": restore, **{key: deepcopy(own[key]) for key in STUDY_KEYS if key in own}}
    if options := table_at(study, ("budget", "measurand")):
        options.setdefault("kind", "peak")
    if shots := own.get("shots"):
        with located("shots"):
            _check_shots(table, shots, source, context)
        study["files"] = [source.name, *shots]
    if channels and all(value_at(each, ("transducer",)) for each in channels.values()):
        return study
    return {"transducer": _transducer(table, context), **study}


def _check_shots(table: Table, shots: list[str], first: Source, context: Context) -> None:
    """One study reads all of its files alike."""
    for shot in map(context.uploads.path, shots):
        if not corrections(table, shot.name).items() <= first.reading.items():
            raise DynuncError(
                "{shot} has reading settings that {name} has not. Make them the same, or leave it out.",
                shot=shot.name,
                name=first.name,
            )


def restores(study: Table) -> bool:
    """Whether `study` is one of a record that transducers restore, as the third step's is."""
    channels = table_at(study, ("channels",)).values()
    return (
        isinstance(shots := study.get("files", []), list)
        and bool(shots or value_at(study, ("restore", "file")))
        and study.keys() <= {"transducer", "restore", "files", *STUDY_KEYS}
        and ("transducer" in study or all(value_at(own, ("transducer",)) for own in channels))
    )


def with_study(table: Table, study: Table) -> Table:
    """`table` with a study that restores a record as its third step."""
    table, study = deepcopy(table), deepcopy(study)
    restore = table_at(study, ("restore",))
    own_file = restore.pop("file", "")
    name, *study["shots"] = (safe_name(str(own)) for own in study.get("files") or [own_file])
    if isinstance(restore.get("measurand"), str | dict) and value_at(study, ("budget", "measurand")) is None:
        put(study, ("budget", "measurand"), restore.pop("measurand"))
        for key in [own for own in restore if own in MEASURAND_KEYS]:
            put(study, ("budget", "measurand", key), restore.pop(key))
    study["reading"] = _taken(restore, ReadingSection.model_fields.keys() - {"channel"})
    for key in ("reading", "restore", "shots", *STUDY_KEYS):
        put(table, ("files", name, key), study.get(key) or None)
    # What the study says of its calibration table belongs to that file too.
    if source := value_at(study, ("transducer", "table", "file")):
        for place, known in (("reading", LayoutSection), ("table", RowsSection)):
            stated = _taken(study["transducer"]["table"], known.model_fields)
            put(table, ("files", str(source), place), stated or None)
    put(table, ("transducer",), study.get("transducer"))
    put(table, ("chosen", "restore"), name)
    return table


def _taken(section: Table, keys: Any) -> Table:
    return {key: section.pop(key) for key in keys if key in section}


def _result(step: Step, table: Table, context: Context, reply: Reply) -> Any:
    with context.uploads.named_briefly():
        if step == "read":
            return _source(table, "read", context).inspect()
        if step == "fit" or "transducer" not in table:
            reply.progress(context.tr("Fitting"))
        if step == "fit":
            return _fit(table, context)
        study = _study(table, context)
        reply.progress(context.tr("Restoring"))
        return run_text(file_text(study), context, reply)


def _unit(result: Any, table: Table, context: Context) -> str:
    """The unit of the restored signal, which shots do not keep."""
    if isinstance(result, Shots):
        with suppress(DynuncError):
            return _unit(run_text(file_text(_study(table, context) | {"files": []}), context), table, context)
        return ""
    is_traced = isinstance(result, MeasuredChannels)
    return str((next(iter(result.signals.values())) if is_traced else result.restoration).unit)


def show_step(step: Step, table: Table, context: Context, reply: Reply) -> None:
    if not (name := chosen(table, step)):
        reply.show("report", None)
        return
    if step != "read":
        own = of_input = None
        # The run that follows gives any refusal.
        with suppress(DynuncError):
            own = (source := _source(table, step, context)).proposal()
            reference = _reference(table, source)
            of_input = replace(reference.proposal(), input=reference.input_beside(source))
        reply.show("lists", (own, of_input))
        section = table_at(table, ("files", name, "fit", "transducer") if step == "fit" else ("transducer",))
        reply.show("transducer", understand_transducer(section, context))
    result = _result(step, table, context, reply)
    if step == "restore":
        reply.show("unit", _unit(result, table, context))
    reply.show("report", report_pieces(result, context.tr, reply))


def _stem(table: Table, step: Step, suffix: str) -> str:
    """What is written is named after the file that it comes from."""
    return f"{Path(chosen(table, step)).stem}-{suffix}"


def write_step_report(step: Step, format: Format, table: Table, context: Context, reply: Reply) -> None:
    send_report(_result(step, table, context, reply), _stem(table, step, step), format, context.tr, reply)


def write_model(table: Table, context: Context, reply: Reply) -> None:
    text = model_text(_result("fit", table, context, reply).transducer)
    reply.show("download", Download(f"{_stem(table, 'fit', 'model')}.toml", text.encode()))


def write_signal(table: Table, context: Context, reply: Reply) -> None:
    for name, columns in tables(_result("restore", table, context, reply)).items():
        if name.split()[0] in ("restored", "signal", "shots"):
            content = csv_bytes(columns, context.tr.language)
            reply.show("download", Download(safe_name(f"{_stem(table, 'restore', name)}.csv"), content))


def write_study(table: Table, context: Context, reply: Reply) -> None:
    """The study holds its model, so that it needs no file but the records."""
    with context.uploads.named_briefly():
        study = _study(table, context)
        owners = {f"channels.{name}.": own for name, own in table_at(study, ("channels",)).items()}
        for place, owner in {"": study, **owners}.items():
            if section := table_at(owner, ("transducer",)):
                with located(f"{place}transducer.model"):
                    owner["transducer"] = _with_model_files(section, context)
    reply.show("download", Download(f"{_stem(table, 'restore', 'study')}.toml", file_text(study).encode()))
