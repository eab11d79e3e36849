"""`dynunc restore`."""

from pathlib import Path
from typing import Any

from click import Argument

from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.cli._command import command
from dynunc.cli._flags import CHANNEL, LAYOUT, MODEL, NOISE, OUT, OUTPUT, TABLE, TIMING, Given, flag, names_of
from dynunc.cli._output import deliver

_UNIT = flag("--unit UNIT", "The result's unit; mm/s integrates an acceleration.")
_CUTOFF = flag("--cutoff F|none", 'The low-pass: "100 kHz" or "CFC 60"; by default found.')
_KIND = flag(
    "--measurand KIND...",
    "peak (the default), maximum, minimum, peak_to_peak, value, mean, rms, ac_rms, integral, amplitude, "
    "phase, width, rise_time, srs, hic or clip.",
)
_SENSOR = [
    MODEL,
    flag("--parameter NAME=VALUE...", "A value for the model. Repeatable."),
    flag("--table FILE", "A calibration table, in place of a model.", Path),
]
_MEASURAND = [
    _KIND,
    flag("--time T", "The time of the value."),
    flag("--start T", "Measure from this time on."),
    flag("--end T", "Measure up to this time."),
    flag("--baseline Y|start", "What a peak, a width or an integral counts from."),
    flag("--level SHARE", "The share of the peak at which a width is taken; by default 0.1."),
    flag("--frequency F...", "The frequency of a sine or a shock response. Repeat it for a spectrum."),
    flag("--q Q", "The shock response's Q; by default 10."),
    flag("--window T", "The window of hic, by default 15 ms, or of clip, 3 ms."),
]
_FILTERING = [
    _UNIT,
    _CUTOFF,
    flag("--highpass F|none", "Restore the input above this frequency only."),
    flag("--offset Y|start|mean", "Take this level off the record first."),
    flag("--periodic", "The record is one period."),
    flag("--method fourier|cosine", "By default fourier."),
    flag("--trusted-to F|none", "The response holds up to here; by default as far as it was calibrated."),
    flag("--u-time U", 'The standard uncertainty of the timing: "1 us".'),
    NOISE,
]
_PHASE = [flag("--phase minimum", "Give a table of magnitudes the minimum phase.")]
_VARYING = flag("--varying NAME=CHANNEL...", "A time constant that varies, from a channel of the file.")
_GROUPS = {
    "The usual flags": [*_SENSOR, CHANNEL, _UNIT, _CUTOFF, OUT],
    "What is measured": _MEASURAND,
    "How the record is restored": [
        *_FILTERING,
        _VARYING,
        flag("--noise-file FILE", "A record of the noise alone."),
    ],
    "Reading a record": TIMING,
    "Reading a calibration table": [*TABLE, *_PHASE],
    "A file's layout, if it is misread": LAYOUT,
    "Output": [*OUTPUT, flag("--filter", "Also write a correction filter to --out, in C and as JSON.")],
}


@command(
    Argument(["file"], type=Path),
    _GROUPS,
    "shock.csv --model fit/model.toml --out restored",
    'shock.csv --table certificate.csv --cutoff "CFC 1000" --measurand width',
)
def restore(given: Given) -> None:
    """Estimate a sensor's input from a record of its output, with the uncertainty over time.

    FILE is a record of the output, or a study file with [restore].
    """
    from dynunc._schema import Folder
    from dynunc.study import run_file, run_table

    if "filter" in given and "out" not in given:
        raise DynuncError("`--filter` writes two files. Give `--out` a folder for them.")
    if given["file"].suffix.lower() == ".toml":
        others = (name for name in given if name not in ("file", "filter", *names_of(OUTPUT)))
        given.refuse(others, Note("a record, not a study file"))
        result = run_file(folder := Folder(given["file"]))
    else:
        result = run_table(_study(given), folder := Folder(Path("study")))
    deliver(result, given, folder.used, _filter_files(result) if "filter" in given else {})


def _study(given: Given) -> dict[str, Any]:
    """The flags are the keys of a study's [restore] and [transducer]."""
    if ("model" in given) == ("table" in given):
        raise DynuncError("give exactly one of `--model` or `--table`.")
    keys = {"file": str(given["file"]), **given.reading, **given.of(_FILTERING, _MEASURAND)}
    keys |= {name: given.one_or_all(name) for name in ("measurand", "frequency") if name in given}
    if "varying" in given:
        keys["varying"] = given.assigned("varying")
    if "noise_file" in given:
        given.refuse(["noise"], Note("no `--noise-file`"))
        keys["noise"] = given.reading | {"file": given["noise_file"], "crop": None}
    if "model" in given:
        given.refuse(names_of(TABLE, _PHASE), "--table")
        return {
            "restore": keys,
            "transducer": {"model": given["model"], "parameters": given.assigned("parameter")},
        }
    given.refuse(["parameter"], "--model")
    table = {"file": str(given["table"]), **given.rows, **given.of(_PHASE)}
    return {"restore": keys, "transducer": {"table": table}}


def _filter_files(result: object) -> dict[str, bytes]:
    from dynunc.deconvolution import RestoredMeasurement, filter_file, filter_like

    if not isinstance(result, RestoredMeasurement):
        raise DynuncError("`--filter` needs a restoration of one channel, with one measurand. Keep to that.")
    with located("--filter"):
        fir = filter_like(result.restoration)
    names = ("correction_filter.h", "correction_filter.json")
    return {name: filter_file(fir, name, result.restoration.noise) for name in names}
