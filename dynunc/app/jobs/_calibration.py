"""The jobs of the page Calibrate.

In their table, `chosen` has the file of each step, and `transducer` the one that restores if that is not the
fitted one. All else belongs to one file, under `files`: its `reading`, what its `table` does not state, its
`fit`, the sections of a study that restores it, and the further `shots` that this study is run on.
"""

import json
import tomllib
from contextlib import suppress
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from dynunc._errors import DynuncError, located, quoted
from dynunc._schema import LayoutSection, ReadingSection, validated
from dynunc.app._pieces import Download
from dynunc.app._tables import Table, file_text, put, table_at, value_at
from dynunc.app._uploads import is_toml, safe_name
from dynunc.app._workers import Reply
from dynunc.app.jobs._common import Context, Format, report_pieces, run_text, send_report
from dynunc.app.jobs._formulas import understand_transducer
from dynunc.app.jobs._proposal import Proposal, propose
from dynunc.identification import (
    Identification,
    fit_records,
    fit_ring_down,
    fit_rows,
    fit_step,
    typed_model,
    with_files,
)
from dynunc.records import Inspection, Record, inspect_file, read_record, read_response, read_toml
from dynunc.report.views import tables
from dynunc.report.writers import csv_bytes
from dynunc.study import MEASURAND_KEYS
from dynunc.traces import MeasuredChannels, Shots
from dynunc.transducers import (
    RowsSection,
    Transducer,
    TransducerSection,
    build_transducer,
    common_in,
    model_text,
    read_rows,
)

Step = Literal["read", "fit", "restore"]
STUDY_KEYS = ("channels", "shared", "budget", "title")
"""Those that go between a study and its file's settings as they are."""


def chosen(table: Table, step: str) -> str:
    return str(value_at(table, ("chosen", step)) or "")


def _record_keys(table: Table, name: str) -> Table:
    return table_at(table, ("files", name, "reading"))


def corrections(table: Table, name: str, *, is_table: bool) -> Table:
    """What the user has said of how the file `name` is read, as a study's keys for a record or a table."""
    reading = _record_keys(table, name)
    if not is_table:
        return deepcopy(reading)
    layout = {key: own for key, own in reading.items() if key in LayoutSection.model_fields}
    return deepcopy(layout | table_at(table, ("files", name, "table")))


def _file(table: Table, step: Step, context: Context) -> str:
    with located(f"{step}.file"):
        return context.uploads.path(chosen(table, step)).name


def _reading(table: Table, name: str) -> ReadingSection:
    with located("reading"):
        return validated(ReadingSection, _record_keys(table, name))


def _inspection(table: Table, name: str, context: Context) -> Inspection:
    return inspect_file(context.uploads.path(name), **_reading(table, name).reading)


def _proposal(table: Table, name: str, context: Context) -> Proposal:
    reading = json.dumps(_record_keys(table, name), default=str)
    return _propose_once(name, reading, context, context.uploads.stamp)


@lru_cache(maxsize=16)
def _propose_once(name: str, reading: str, context: Context, uploads: object) -> Proposal:
    return propose(_inspection({"files": {name: {"reading": json.loads(reading)}}}, name, context))


def _channel(key: str, *choices: object) -> Any:
    """The first of the choices that has been made."""
    with located(key):
        if (channel := next((own for own in choices if own is not None), None)) is None:
            raise DynuncError("the file does not tell which channel this is. Choose it.")
    return channel


def _record(table: Table, name: str, channel: Any, context: Context) -> Record:
    return read_record(context.uploads.path(name), **_reading(table, name).reading | {"channel": channel})


def _model(section: Table, held: list[str], context: Context) -> Transducer | None:
    """None lets the fit choose among the usual models."""
    with located("fit.fixed"):
        for name in held if section.keys() & {"equation", "transfer"} else ():
            if name not in table_at(section, ("parameters",)):
                raise DynuncError(
                    "{name} has no value to be held at. Type one in its field.", name=quoted(name)
                )
    with located("fit.transducer"):
        if text := section.get("equation", section.get("transfer")):
            input = section.get("input", "") if "equation" in section else None
            return typed_model(text, table_at(section, ("parameters",)), input, None)
        return build_transducer(validated(TransducerSection, section), context.folder) if section else None


def _fit(table: Table, context: Context) -> Identification:
    name = _file(table, "fit", context)
    own = table_at(table, ("files", name))
    source = str(value_at(own, ("fit", "reference")) or name)
    files = {
        source: {"reading": _record_keys(table, source)},
        name: {key: own.get(key) for key in ("reading", "table", "fit")},
    }
    return _fit_once(name, json.dumps({"files": files}, default=str), context, context.uploads.stamp)


@lru_cache(maxsize=2)
def _fit_once(name: str, inputs: str, context: Context, uploads: object) -> Identification:
    table, path = json.loads(inputs), context.uploads.path(name)
    own = table_at(table, ("files", name, "fit"))
    held = str(own.get("fixed", "")).replace(",", " ").split()
    kind = own.get("kind") or _proposal(table, name, context).kind
    model = None if kind == "ring_down" else _model(table_at(own, ("transducer",)), held, context)
    if kind == "table":
        with located("table"):
            options = dict(validated(RowsSection, table_at(table, ("files", name, "table"))))
            layout = _reading(table, name).layout
            common = options.pop("u_common") or common_in(path, **layout)
            rows = read_rows(path, **options, **layout)
        with located("fit"):
            return with_files(fit_rows(model, rows, common, None, held), ((name, ""),))
    channel = _channel("fit.channel", own.get("channel"), _proposal(table, name, context).output)
    if kind == "step":
        with located("fit"):
            response = read_response(path, **_reading(table, name).reading | {"channel": channel})
            step = {key: own.get(key) for key in ("height", "start", "noise")}
            return with_files(fit_step(model, response, fixed=held, **step), ((name, response.name),))
    if kind == "ring_down":
        with located("fit"):
            record = _record(table, name, channel, context)
            return with_files(fit_ring_down(record, noise=own.get("noise")), ((name, record.name),))
    source = own.get("reference") or name
    proposed = _input_of(_proposal(table, source, context), source == name)
    reference = _channel("fit.reference_channel", own.get("reference_channel"), proposed)
    if (source, reference) == (name, channel):
        with located("fit.reference_channel"):
            raise DynuncError("this is the channel of the output. Choose another.")
    with located("fit"):
        given, output = _record(table, source, reference, context), _record(table, name, channel, context)
        fit = fit_records(model, given, output, noise=own.get("noise"), fixed=held)
        return with_files(fit, ((name, output.name), (source, given.name)))


def _input_of(proposal: Proposal, has_output: bool) -> str | int | None:
    """A file of one channel that is not the output's holds the input."""
    return proposal.input if has_output or len(proposal.channels) > 1 else proposal.output


def _fitted_model(table: Table, context: Context) -> Table:
    model = tomllib.loads(model_text(_fit(table, context).transducer))
    return {key: own for key, own in model.items() if key != "format"}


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
    if not (section := table_at(table, ("transducer",))):
        if not chosen(table, "fit"):
            with located("transducer.way"):
                raise DynuncError("no model has been fitted yet. Fit one first, or give the transducer here.")
        return _fitted_model(table, context)
    if name := value_at(section, ("table", "file")):
        return section | {"table": corrections(table, str(name), is_table=True) | section["table"]}
    return section


def _study(table: Table, context: Context) -> Table:
    name = _file(table, "restore", context)
    own = table_at(table, ("files", name))
    restore = {"file": name, **table_at(own, ("restore",)), **table_at(own, ("reading",))}
    channels = table_at(own, ("channels",))
    if "channel" not in restore and not channels:
        proposed = value_at(own, ("fit", "channel")), _proposal(table, name, context).output
        restore["channel"] = _channel("restore.channel", *proposed)
    if isinstance(noise := restore.get("noise"), dict):
        restore["noise"] = corrections(table, str(noise.get("file")), is_table=False) | noise
    study = {"restore": restore, **{key: deepcopy(own[key]) for key in STUDY_KEYS if key in own}}
    if options := table_at(study, ("budget", "measurand")):
        options.setdefault("kind", "peak")
    if channels and all(value_at(each, ("transducer",)) for each in channels.values()):
        return study
    return {"transducer": _transducer(table, context), **study}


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
    reading = {
        key: restore.pop(key) for key in ReadingSection.model_fields.keys() - {"channel"} & restore.keys()
    }
    own = {"reading": reading, "restore": restore, **{key: study.get(key) for key in (*STUDY_KEYS, "shots")}}
    for key, value in own.items():
        put(table, ("files", name, key), value or None)
    # What the study says of its calibration table belongs to that file too.
    if source := value_at(study, ("transducer", "table", "file")):
        section = study["transducer"]["table"]
        for place, known in (("reading", LayoutSection), ("table", RowsSection)):
            stated = {key: section.pop(key) for key in known.model_fields if key in section}
            put(table, ("files", str(source), place), stated or None)
    put(table, ("transducer",), study.get("transducer"))
    put(table, ("chosen", "restore"), name)
    return table


def _result(step: Step, table: Table, context: Context, reply: Reply) -> Any:
    tr = context.tr
    with context.uploads.named_briefly():
        if step == "read":
            return _inspection(table, _file(table, "read", context), context)
        if step == "fit" or "transducer" not in table:
            reply.progress(tr("Fitting"))
        if step == "fit":
            return _fit(table, context)
        study = _study(table, context)
        reply.progress(tr("Restoring"))
        return run_text(file_text(_shots(table, context) | study), context, reply)


def _shots(table: Table, context: Context) -> Table:
    """The study's `files`: the restored one and the further ones, if there are any. It reads them alike."""
    name = chosen(table, "restore")
    further = value_at(table, ("files", name, "shots")) or ()
    with located("shots"):
        for own in further:
            context.uploads.path(own)
            if not _record_keys(table, own).items() <= _record_keys(table, name).items():
                raise DynuncError(
                    "{shot} has reading settings that {name} has not. Make them the same, or leave it out.",
                    shot=own,
                    name=name,
                )
    return {"files": [name, *further]} if further else {}


def _unit(table: Table, result: Any, context: Context) -> str:
    """That of the restored signal, which shots do not keep."""
    if isinstance(result, Shots):
        with suppress(DynuncError):
            return _unit(table, run_text(file_text(_study(table, context)), context), context)
        return ""
    signal = (
        next(iter(result.signals.values())) if isinstance(result, MeasuredChannels) else result.restoration
    )
    return str(signal.unit)


def _lists(step: Step, table: Table, context: Context) -> tuple[Proposal | None, Proposal | None]:
    """Of the step's file, and of the file of a pair's input with that channel as `input`."""
    name, own, other = chosen(table, step), None, None
    # The run that follows gives any refusal.
    with suppress(DynuncError):
        own = _proposal(table, name, context)
        source = str(value_at(table, ("files", name, "fit", "reference")) or name)
        found = _proposal(table, source, context)
        other = Proposal(found.kind, found.channels, input=_input_of(found, source == name))
    return own, other


def show_step(step: Step, table: Table, context: Context, reply: Reply) -> None:
    if not (name := chosen(table, step)):
        reply.show("empty", None)
        return
    if step != "read":
        reply.show("lists", _lists(step, table, context))
        section = table_at(table, ("files", name, "fit", "transducer") if step == "fit" else ("transducer",))
        reply.show("transducer", understand_transducer(section, context))
    result = _result(step, table, context, reply)
    if step == "restore":
        reply.show("unit", _unit(table, result, context))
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
        study = _shots(table, context) | _study(table, context)
        owners = {f"channels.{name}.": own for name, own in table_at(study, ("channels",)).items()}
        for place, owner in {"": study, **owners}.items():
            if section := table_at(owner, ("transducer",)):
                with located(f"{place}transducer.model"):
                    owner["transducer"] = _with_model_files(section, context)
    reply.show("download", Download(f"{_stem(table, 'restore', 'study')}.toml", file_text(study).encode()))
