"""`dynunc identify`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from click import Argument

import dynunc.identification as identification
import dynunc.records as records
import dynunc.transducers as transducers
from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.cli._command import command
from dynunc.cli._flags import CHANNEL, LAYOUT, MODEL, NOISE, OUT, OUTPUT, TABLE, TIMING, Given, flag, names_of
from dynunc.cli._output import deliver

if TYPE_CHECKING:
    from dynunc._schema import Folder
    from dynunc.identification import Identification
    from dynunc.records import Record
    from dynunc.transducers import CalibrationTable, Rows, Transducer

_STEP = flag("--step", "Each FILE is a response to a step.")
_RING_DOWN = flag("--ring-down", "FILE is the free swing after a tap.")
_REFERENCE_CHANNEL = flag("--reference-channel NAME|N", "The input's channel, in FILE or in --reference.")
_MODEL = [
    MODEL,
    flag("--equation TEXT", "A differential equation, in place of a model."),
    flag("--input NAME", "The equation's input."),
    flag("--output NAME", "The equation's output, where that is not plain."),
    flag("--transfer TEXT", 'K(s), in place of a model: "K/(1 + tau*s)".'),
    flag("--parameter NAME=VALUE...", "A starting value. Repeatable."),
    flag("--fixed NAME[=VALUE]...", "A parameter to hold. Repeatable."),
]
_STEPS = [
    flag("--height X...", 'The input\'s step, which gives the gain: "5 bar".'),
    flag("--start TIME...", "When the step came; by default fitted."),
]
_PAIRS = [
    _REFERENCE_CHANNEL,
    flag("--reference FILE...", "The record of the input; one for each FILE.", Path),
    flag("--reference-scale FACTOR", 'The reference\'s sensitivity, if its record is in volts: "10 mV/g".'),
    flag("--excitation KIND", "tones, sweep, noise or impact; by default found."),
]
_CERTIFICATES = [
    flag("--certificate", "Make one calibration table, and fit no model."),
    flag("--compare FILE...", "Another calibration table, to compare by E_n.", Path),
]
_GROUPS = {
    "The usual flags": [MODEL, _STEP, _RING_DOWN, _REFERENCE_CHANNEL, CHANNEL, OUT],
    "A model of your own, or values for it": _MODEL,
    "Responses to a step": _STEPS,
    "Records of the input and the output": _PAIRS,
    "A certificate in place of a fit": _CERTIFICATES,
    "Reading a record": [*TIMING, NOISE],
    "Reading a calibration table": TABLE,
    "A file's layout, if it is misread": LAYOUT,
    "Output": OUTPUT,
}
_OTHER_DATA = Note("another kind of data")


@command(
    Argument(["file"], type=Path, nargs=-1, required=True),
    _GROUPS,
    "certificate.csv --model accelerometer --out fit",
    "shock.csv --reference-channel reference",
    'plunge.csv --step --height "60 K"',
)
def identify(given: Given) -> None:
    """Fit a model to a sine calibration, to input and output records, or to step responses.

    Each FILE is a sine calibration table, or a record of the output. With no model, the usual ones are tried
    and ranked. Several tables or record pairs become one table.
    """
    from dynunc._schema import Folder

    folder, result, paths = Folder(Path("study")), object(), given["file"]
    if "step" not in given:
        given.refuse(names_of(_STEPS), "--step")
    if "ring_down" in given:
        given.refuse(["step", *names_of(TABLE, _PAIRS, _MODEL, _CERTIFICATES)], _OTHER_DATA)
        if len(paths) > 1:
            raise DynuncError("`--ring-down` takes one file. Fit each tap by itself.")
        record = records.read_record(paths[0], **given.reading)
        fit = identification.fit_ring_down(record, noise=given.get("noise"))
        result = identification.with_files(fit, ((paths[0].name, record.name),))
    elif given.of(_CERTIFICATES):
        given.refuse([*names_of(_MODEL), "step"], Note("a fit, and not with `--certificate` or `--compare`"))
        result = table = _table(given, paths, _is_pair(given))
        if "compare" in given:
            result = identification.compare_tables(table, _table(given, given["compare"], False))
    else:
        result = _fit(given, _model(given, folder))
    extra = {}
    if isinstance(result, identification.Identification):
        extra["model.toml"] = transducers.model_text(result.transducer).encode()
    inputs = [path for name in ("file", "reference", "compare") for path in given.get(name, ())]
    deliver(result, given, [*inputs, *folder.used], extra)


def _is_pair(given: Given) -> bool:
    return "reference" in given or "reference_channel" in given


def _fit(given: Given, model: Transducer | None) -> Identification:
    paths, held, noise, table = given["file"], _held(given), given.get("noise"), None
    names = ", ".join(path.name for path in paths)
    if "step" in given:
        given.refuse(names_of(TABLE, _PAIRS), _OTHER_DATA)
        steps = [records.read_response(path, **given.reading) for path in paths]
        each = {key: given.one_or_all(key) for key in given.of(_STEPS)}
        fit = identification.fit_step(
            model, steps if steps[1:] else steps[0], noise=noise, fixed=held, **each
        )
        return identification.with_files(fit, ((names, steps[0].name),))
    if len(paths) > 1:
        table = _table(given, paths, _is_pair(given))
        rows, common = replace(transducers.rows_of(table), warnings=table.warnings), table.u_common
    elif _is_pair(given):
        given.refuse(["excitation", "u_common"], "--certificate")
        given.refuse(names_of(TABLE), _OTHER_DATA)
        (x,), (y,) = _pairs(given)
        files = (names, y.name), (given.get("reference", paths)[0].name, x.name)
        return identification.with_files(
            identification.fit_records(model, x, y, noise=noise, fixed=held), files
        )
    else:
        (rows,), common = _read_rows(given, paths)
    fit = identification.fit_rows(model, rows, common, None, held)
    return identification.with_files(fit, ((names, ""),), table)


def _read_rows(given: Given, paths: Sequence[Path]) -> tuple[list[Rows], Any]:
    """The rows of each table, and the relative uncertainty that they all share."""
    if not _is_pair(given):
        given.refuse(["channel", "noise", "excitation", *names_of(TIMING)], Note("`--step` or `--reference`"))
    options, layout = given.rows, given.of(LAYOUT)
    common = options.pop("u_common", None)
    parts = [transducers.read_rows(path, **options, **layout) for path in paths]
    return parts, common or max(transducers.common_in(path, **layout) for path in paths)


def _table(given: Given, paths: Sequence[Path], are_records: bool) -> CalibrationTable:
    """The mean of the tables in `paths`, or the response that their pairs of records give."""
    if not are_records:
        parts, common = _read_rows(given, paths)
        return transducers.table_of(transducers.average_rows(parts), common, None, paths[0].stem)
    if "compare" not in given:
        given.refuse((name for name in names_of(TABLE) if name != "u_common"), _OTHER_DATA)
    given.refuse(["noise"], Note("a fit to one record"))
    table = identification.frequency_response(*_pairs(given), excitation=given.get("excitation", "auto"))
    rows = replace(transducers.rows_of(table), warnings=table.warnings)
    return transducers.table_of(rows, given.get("u_common", 0.0), table.coherence, "")


def _pairs(given: Given) -> tuple[list[Record], list[Record]]:
    """The records of the input, and those of the output."""
    paths = given["file"]
    if len(references := given.get("reference", paths)) != len(paths):
        raise DynuncError(
            "give one for each of the {count} files, in their order.", count=len(paths), place="--reference"
        )
    of_output = given.reading
    of_input: Any = of_output | {key: given.get(f"reference_{key}") for key in ("channel", "scale")}
    inputs = [records.read_record(path, **of_input) for path in references]
    if not given.keys() & {"reference", "channel"}:
        found = records.inspect_file(paths[0], **of_output | {"scale": None}).channels
        others = [own.name for own in found if own.name != inputs[0].name]
        of_output |= {"channel": others[0]} if len(others) == 1 else {}
    outputs = [records.read_record(path, **of_output) for path in paths]
    if "reference" not in given and inputs[0].name == outputs[0].name:
        raise DynuncError(
            "the reference and the output are both {name}. Name the output with `--channel`.",
            name=quoted(inputs[0].name),
        )
    return inputs, outputs


def _held(given: Given) -> list[str]:
    return [entry.partition("=")[0].strip() for entry in given.get("fixed", ())]


def _model(given: Given, folder: Folder) -> Transducer | None:
    """The model to fit. None lets the fit choose among the usual ones."""
    from dynunc._schema import validated

    fixed = Given(fixed=[entry for entry in given.get("fixed", ()) if "=" in entry])
    values = given.assigned("parameter") | fixed.assigned("fixed")
    if len(given.keys() & {"model", "equation", "transfer"}) > 1:
        raise DynuncError("give at most one of `--model`, `--equation` with `--input`, or `--transfer`.")
    if "equation" not in given:
        given.refuse(["input", "output"], "--equation")
    elif "input" not in given:
        raise DynuncError("`--equation` needs the name of its input. Add `--input`.")
    if "model" in given:
        section = validated(transducers.TransducerSection, {"model": given["model"], "parameters": values})
        return transducers.build_transducer(section, folder)
    if (text := given.get("equation", given.get("transfer"))) is None:
        given.refuse(["fixed", "parameter"], Note("a model"))
        return None
    if bare := [name for name in _held(given) if name not in values]:
        raise DynuncError(
            "{quoted_name} has no value to be held at. Write {name}=VALUE.",
            quoted_name=quoted(bare[0]),
            name=bare[0],
            place="--fixed",
        )
    return identification.typed_model(text, values, given.get("input"), given.get("output"))
