"""`dynunc identify`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.cli._options import (
    ChannelFlags,
    LayoutFlags,
    Model,
    Noise,
    OutputFlags,
    TableFlags,
    assignments,
    option,
    refuse_any,
    with_groups,
)

if TYPE_CHECKING:
    from dynunc._arrays import Floats
    from dynunc._schema import Folder
    from dynunc.identification import Identification
    from dynunc.records import Record
    from dynunc.transducers import CalibrationTable, Rows, Transducer


@with_groups
def identify(
    file: Annotated[list[Path], typer.Argument(help="Sine calibration tables, or records of the output.")],
    *,
    model: Model = None,
    equation: Annotated[str | None, option("TEXT", "A differential equation, in place of a model.")] = None,
    input: Annotated[str | None, option("NAME", "The equation's input.")] = None,
    output: Annotated[str | None, option("NAME", "The equation's output, where that is not plain.")] = None,
    transfer: Annotated[str | None, option("TEXT", 'K(s), in place of a model: "K/(1 + tau*s)".')] = None,
    parameter: Annotated[list[str] | None, option("NAME=VALUE", "A starting value. Repeatable.")] = None,
    fixed: Annotated[list[str] | None, option("NAME[=VALUE]", "A parameter to hold. Repeatable.")] = None,
    rows: TableFlags,
    certificate: Annotated[
        bool, typer.Option("--certificate", help="Make one calibration table, and fit no model.")
    ] = False,
    compare: Annotated[
        list[Path] | None, option("FILE", "Another calibration table, to compare by E_n.")
    ] = None,
    reference: Annotated[
        list[Path] | None, option("FILE", "The record of the input; one for each FILE.")
    ] = None,
    reference_channel: Annotated[
        str | None, option("NAME|N", "The input's channel, there or in FILE.")
    ] = None,
    excitation: Annotated[
        str | None, option("KIND", "tones, sweep, noise or impact; by default found.")
    ] = None,
    step: Annotated[bool, typer.Option("--step", help="Each FILE is a response to a step.")] = False,
    ring_down: Annotated[
        bool, typer.Option("--ring-down", help="FILE is the free swing after a tap.")
    ] = False,
    height: Annotated[
        list[str] | None, option("X", 'The input\'s step, which gives the gain: "5 bar".')
    ] = None,
    start: Annotated[list[str] | None, option("TIME", "When the step came; by default fitted.")] = None,
    samples: ChannelFlags,
    layout: LayoutFlags,
    noise: Noise = None,
    delivery: OutputFlags,
) -> None:
    """Fit a model to a sine calibration, to input and output records, or to step responses.

    With no model, the usual ones are tried and ranked. Several tables or record pairs become one table.
    """
    from dynunc._schema import Folder
    from dynunc.cli._output import deliver
    from dynunc.identification import Identification, compare_tables, with_files
    from dynunc.transducers import model_text

    folder, held = Folder(Path("study")), [entry.partition("=")[0].strip() for entry in fixed or ()]
    values = assignments("--parameter", parameter) | assignments(
        "--fixed", [e for e in fixed or () if "=" in e]
    )
    if certificate or compare:
        named = {"model": model, "equation": equation, "transfer": transfer, "step": step or None}
        refuse_any(named, Note("a fit, and not with `--certificate` or `--compare`"))
    transducer = _model(model, equation, input, output, transfer, values, held, folder)
    table, timing = rows.given, samples.given
    files = _Files(file, timing.pop("channel", None), {**timing, **layout.given})
    pair = {"reference": reference, "reference_channel": reference_channel}
    is_pair = any(value is not None for value in pair.values())
    if not step:
        refuse_any({"height": height, "start": start}, "--step")
    common = 0.0 if step else table.pop("u_common", 0.0)
    result: object
    if ring_down:
        others: dict[str, object] = {
            "model": transducer,
            "step": step or None,
            "certificate": certificate or None,
        }
        others |= {"compare": compare, "excitation": excitation, "u_common": common or None}
        refuse_any({**table, **pair, **others}, Note("another kind of data"))
        result = _fit_ring_down(files, noise)
    elif step:
        refuse_any({**table, **pair, "excitation": excitation}, Note("another kind of data"))
        result = _fit_steps(transducer, files, held, height, start, noise)
    elif is_pair and len(file) == 1 and not (certificate or compare):
        refuse_any({"excitation": excitation, "u_common": common or None}, "--certificate")
        refuse_any(table, Note("another kind of data"))
        result = _fit_pair(transducer, files, held, reference, reference_channel, noise)
    else:
        if is_pair:
            refuse_any({} if compare else table, Note("another kind of data"))
            refuse_any({"noise": noise}, Note("a fit to one record"))
            measured = _measure(files, reference, reference_channel, excitation, common)
        else:
            unused = {"channel": files.channel, "noise": noise, "excitation": excitation, **timing}
            refuse_any(unused, Note("`--step` or `--reference`"))
            measured = _read(file, table, layout.given, common, len(file) > 1 or certificate or bool(compare))
        if compare:
            result = compare_tables(measured.table, _read(compare, table, layout.given, common, True).table)
        else:
            result = measured.table if certificate else _fit_table(transducer, measured, held)
        if isinstance(result, Identification):
            made = measured.table if len(file) > 1 else None
            result = with_files(result, ((files.names, ""),), made)
    extra = (
        {"model.toml": model_text(result.transducer).encode()} if isinstance(result, Identification) else {}
    )
    deliver(
        result,
        **vars(delivery),
        inputs=[*file, *(reference or ()), *(compare or ()), *folder.used],
        extra=extra,
    )


@dataclass(frozen=True)
class _Files:
    """With the `channel` to take from each, and the reader's other `options`."""

    paths: list[Path]
    channel: str | None
    options: dict[str, Any]

    @property
    def names(self) -> str:
        return ", ".join(path.name for path in self.paths)


@dataclass(frozen=True)
class _Measured:
    rows: "Rows"
    u_common: float | str
    name: str = ""
    coherence: "Floats | None" = None

    @property
    def table(self) -> "CalibrationTable":
        from dynunc.transducers import table_of

        return table_of(self.rows, self.u_common, self.coherence, self.name)


def _read(
    paths: list[Path], table: dict[str, Any], layout: dict[str, Any], common: float | str, average: bool
) -> _Measured:
    from dynunc.transducers import average_rows, common_in, read_rows

    parts = [read_rows(path, **table, **layout) for path in paths]
    common = common or max(common_in(path, **layout) for path in paths)
    return _Measured(average_rows(parts) if average else parts[0], common, paths[0].stem)


def _pairs(files: _Files, references: list[Path] | None, channel: str | None) -> list[list["Record"]]:
    """The references, then the outputs."""
    from dynunc.records import read_record

    if references and len(references) != len(files.paths):
        raise DynuncError(
            "give one for each of the {count} files, in their order.",
            count=len(files.paths),
            place="--reference",
        )
    sides = ((references or files.paths, channel), (files.paths, files.channel))
    inputs, outputs = ([read_record(path, own, **files.options) for path in paths] for paths, own in sides)
    if not references and inputs[0].name == outputs[0].name:
        raise DynuncError(
            "the reference and the output are both {name}. Name the output with `--channel`.",
            name=quoted(inputs[0].name),
        )
    return [inputs, outputs]


def _measure(
    files: _Files, references: list[Path] | None, channel: str | None, excitation: Any, common: float | str
) -> _Measured:
    from dynunc.identification import frequency_response
    from dynunc.transducers import rows_of

    table = frequency_response(*_pairs(files, references, channel), excitation=excitation or "auto")
    return _Measured(replace(rows_of(table), warnings=table.warnings), common, "", table.coherence)


def _fit_table(model: "Transducer | None", measured: _Measured, held: list[str]) -> "Identification":
    from dynunc.identification import fit_rows

    return fit_rows(model, measured.rows, measured.u_common, None, held)


def _fit_pair(
    model: "Transducer | None",
    files: _Files,
    held: list[str],
    references: list[Path] | None,
    channel: str | None,
    noise: str | None,
) -> "Identification":
    from dynunc.identification import fit_records, with_files

    (x,), (y,) = _pairs(files, references, channel)
    fit = fit_records(model, x, y, noise=noise, fixed=held)
    return with_files(fit, ((files.names, y.name), ((references or files.paths)[0].name, x.name)))


def _fit_steps(
    model: "Transducer | None",
    files: _Files,
    held: list[str],
    heights: list[str] | None,
    starts: list[str] | None,
    noise: str | None,
) -> "Identification":
    from dynunc.identification import fit_step, with_files
    from dynunc.records import read_response

    steps = [read_response(path, files.channel, **files.options) for path in files.paths]
    height, start = (given[0] if given and len(given) == 1 else given or None for given in (heights, starts))
    fit = fit_step(
        model, steps if len(steps) > 1 else steps[0], height=height, start=start, noise=noise, fixed=held
    )
    return with_files(fit, ((files.names, steps[0].name),))


def _fit_ring_down(files: _Files, noise: str | None) -> "Identification":
    from dynunc.identification import fit_ring_down, with_files
    from dynunc.records import read_record

    if len(files.paths) > 1:
        raise DynuncError("`--ring-down` takes one file. Fit each tap by itself.")
    record = read_record(files.paths[0], files.channel, **files.options)
    return with_files(fit_ring_down(record, noise=noise), ((files.names, record.name),))


def _model(
    model: str | None,
    equation: str | None,
    input: str | None,
    output: str | None,
    transfer: str | None,
    values: dict[str, str],
    held: list[str],
    folder: "Folder",
) -> "Transducer | None":
    from dynunc.identification import typed_model

    if [model, equation, transfer].count(None) < 2:
        raise DynuncError("give at most one of `--model`, `--equation` with `--input`, or `--transfer`.")
    if equation is None:
        refuse_any({"input": input, "output": output}, "--equation")
    elif input is None:
        raise DynuncError("`--equation` needs the name of its input. Add `--input`.")
    if model is not None:
        return named_model(model, values, folder)
    if equation is None and transfer is None:
        refuse_any({"fixed": held or None, "parameter": values or None}, Note("a model"))
        return None
    if bare := [name for name in held if name not in values]:
        raise DynuncError(
            "{quoted_name} has no value to be held at. Write {name}=VALUE.",
            quoted_name=quoted(bare[0]),
            name=bare[0],
            place="--fixed",
        )
    return typed_model(equation or transfer or "", values, input, output)


def named_model(model: str, values: dict[str, str], folder: "Folder") -> "Transducer":
    """A catalogue model or a model file, whose path `folder` then remembers."""
    from dynunc._schema import validated
    from dynunc.transducers import TransducerSection, build_transducer

    return build_transducer(validated(TransducerSection, {"model": model, "parameters": values}), folder)
