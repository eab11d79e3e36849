"""`dynunc restore`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.cli import _identify as shared
from dynunc.cli._options import (
    ChannelFlags,
    Flags,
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


@dataclass(frozen=True)
class FilterFlags(Flags):
    """How a record is restored."""

    cutoff: Annotated[
        str | None, option("F|none", 'Of the low-pass: "100 kHz" or "CFC 60"; by default found.')
    ] = None
    highpass: Annotated[str | None, option("F|none", "Restore the input above this frequency only.")] = None
    method: Annotated[str | None, option("fourier|cosine", "By default fourier.")] = None
    offset: Annotated[str | None, option("Y|start|mean", "Take this level off the record first.")] = None
    periodic: Annotated[bool | None, typer.Option("--periodic", help="The record is one period.")] = None
    unit: Annotated[
        str | None,
        typer.Option("--unit", metavar="UNIT", help="The result's; mm/s integrates an acceleration."),
    ] = None
    trusted_to: Annotated[
        str | None, option("F|none", "The response holds up to here; by default as far as it was calibrated.")
    ] = None
    u_time: Annotated[str | None, option("U", 'The standard uncertainty of the timing: "1 us".')] = None


@dataclass(frozen=True)
class MeasurandFlags(Flags):
    """What is stated of the restored input."""

    measurand: Annotated[
        str | None,
        option(
            "KIND",
            "peak (the default), maximum, minimum, peak_to_peak, value, mean, rms, ac_rms, integral, "
            "amplitude, phase, width, rise_time, srs, hic or clip.",
        ),
    ] = None
    time: Annotated[str | None, option("T", "The time of the value.")] = None
    start: Annotated[str | None, option("T", "Measure from this time on.")] = None
    end: Annotated[str | None, option("T", "Measure up to this time.")] = None
    level: Annotated[str | None, option("SHARE", "Of the peak, for a width; by default 0.1.")] = None
    frequency: Annotated[
        list[str] | None, option("F", "Of a sine, or of a shock response. Repeat it for a spectrum.")
    ] = None
    q: Annotated[str | None, typer.Option("--q", metavar="Q", help="Of a shock response; by default 10.")] = (
        None
    )
    window: Annotated[str | None, option("T", "Of hic, by default 15 ms; or of clip, 3 ms.")] = None
    baseline: Annotated[str | None, option("Y|start", "What a peak, a width or an integral counts from.")] = (
        None
    )

    @property
    def given(self) -> dict[str, Any]:
        return super().given | (
            {"frequency": self.frequency[0]} if self.frequency and len(self.frequency) == 1 else {}
        )


@with_groups
def restore(
    file: Annotated[Path, typer.Argument(help="A record of the output, or a study file with [restore].")],
    *,
    model: Model = None,
    parameter: Annotated[list[str] | None, option("NAME=VALUE", "A value for the model. Repeatable.")] = None,
    table: Annotated[Path | None, option("FILE", "A calibration table, in place of a model.")] = None,
    rows: TableFlags,
    samples: ChannelFlags,
    layout: LayoutFlags,
    noise: Noise = None,
    noise_file: Annotated[Path | None, option("FILE", "A record of the noise alone.")] = None,
    filtering: FilterFlags,
    reading: MeasurandFlags,
    filter: Annotated[
        bool, typer.Option("--filter", help="Also write a correction filter to --out, in C and as JSON.")
    ] = False,
    delivery: OutputFlags,
) -> None:
    """Estimate a sensor's input from a record of its output, with the uncertainty over time."""
    from dynunc._schema import Folder, validated
    from dynunc.cli._output import deliver
    from dynunc.study import RestoreSection, run_restore
    from dynunc.transducers import CalibrationTable

    if filter and delivery.out is None:
        raise DynuncError("`--filter` writes two files. Give `--out` a folder for them.")
    source = samples.given | layout.given
    keys: dict[str, Any] = source | filtering.given | reading.given | {"noise": noise}
    if file.suffix.lower() == ".toml":
        from dynunc.study import run_file

        others = {"model": model, "parameter": parameter, "table": table, "noise_file": noise_file}
        refuse_any(others | rows.given | keys, Note("a record, not a study file"))
        folder = Folder(file)
        result = run_file(folder, None, None)
    else:
        folder = Folder(Path("study"))
        if (model is None) == (table is None):
            raise DynuncError("give exactly one of `--model` or `--table`.")
        if noise_file:
            refuse_any({"noise": noise}, Note("no `--noise-file`"))
            keys["noise"] = {"file": str(noise_file), **{k: v for k, v in source.items() if k != "crop"}}
        section = validated(
            RestoreSection, {"file": str(file)} | {k: v for k, v in keys.items() if v is not None}
        )
        if model is not None:
            refuse_any(rows.given, "--table")
            transducer: Any = shared.named_model(model, assignments("--parameter", parameter), folder)
        else:
            refuse_any({"parameter": parameter}, "--model")
            transducer = CalibrationTable.from_file(folder.file(str(table)), **rows.given)
        result = run_restore(section, transducer, None, folder)
    deliver(result, **vars(delivery), inputs=folder.used, extra=_filter_files(result) if filter else None)


def _filter_files(result: object) -> dict[str, bytes]:
    from dynunc.deconvolution import RestoredMeasurement, filter_file, filter_like

    if not isinstance(result, RestoredMeasurement):
        raise DynuncError("`--filter` needs a restoration. Add [restore] to the study.")
    with located("--filter"):
        fir = filter_like(result.restoration)
    names = ("correction_filter.h", "correction_filter.json")
    return {name: filter_file(fir, name, result.restoration.noise) for name in names}
