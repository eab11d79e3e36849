"""The commands that take few flags. Each loads what it needs only when it runs, so that help is quick."""

import os
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path

from click import Argument

from dynunc._errors import DynuncError, check_choice, located
from dynunc.cli._command import command
from dynunc.cli._flags import CHANNEL, LANGUAGE, LAYOUT, OUTPUT, TIMING, Given, flag
from dynunc.cli._output import deliver, say, translator_of
from dynunc.cli._progress import progress

KINDS = ("dynamic", "budget", "compare")
_MOST_JOBS = 61
"""The limit of a pool of processes on Windows."""
_STUDY = Argument(["study"], type=Path)
_JOBS = flag("--jobs N", "Processes for shots, or for a sweep's slow points.", int)
_FILES = flag("--files PATTERN...", 'Run it on each of these shots: "shots/*.csv". Repeatable.')


@command(_STUDY, {"Flags": [*OUTPUT, _FILES, _JOBS]}, "study.toml --out out")
def run(given: Given) -> None:
    """Run a study: the dynamic uncertainty and the combined budget."""
    _run_study(given, comparing=False)


@command(_STUDY, {"Flags": [*OUTPUT, _JOBS]}, "designs.toml --out out")
def compare(given: Given) -> None:
    """Rank, sweep and optimise the designs of a study."""
    _run_study(given, comparing=True)


def _run_study(given: Given, comparing: bool) -> None:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import get_context

    from dynunc._checks import whole
    from dynunc._schema import Folder
    from dynunc.study import run_file

    folder, tr, files = Folder(given["study"]), translator_of(given), given.get("files")
    shown = progress(tr("Shots"), 2) if files else progress(tr("Sweep"))
    jobs = whole("jobs", given.get("jobs", 1), 1, _MOST_JOBS)
    try:
        with ProcessPoolExecutor(jobs, get_context("spawn")) if jobs > 1 else nullcontext() as pool:
            result = run_file(folder, pool, shown, files, comparing)
    except BrokenExecutor:
        raise DynuncError("a worker was stopped, as when memory runs out. Try fewer `--jobs`.") from None
    with located(given["study"]):
        deliver(result, given, folder.used)


@command(
    Argument(["file"], type=Path, default=Path("study.toml")),
    {"Flags": [flag(f"--kind {'|'.join(KINDS)}", "What the study does; by default dynamic."), LANGUAGE]},
)
def new(given: Given) -> None:
    """Write a commented starter study."""
    from dynunc._writing import write_files

    file, tr = given["file"], translator_of(given)
    kind = check_choice("kind", given.get("kind", KINDS[0]), KINDS)
    if os.path.lexists(file):
        raise DynuncError("this exists already. Choose another name.", place=file)
    starter = f"{kind}.toml" if tr.language == "en" else f"{kind}.{tr.language}.toml"
    write_files({file: (Path(__file__).parent / "starters" / starter).read_bytes()})
    name = f'"{file}"' if " " in str(file) else file
    following = f"dynunc {'compare' if kind == 'compare' else 'run'} {name} --out out"
    if tr.language != "en":
        following += f" --lang {tr.language}"
    say(tr("Wrote {file}. Edit it, then: {command}", file=str(file), command=following))


@command(
    Argument(["model"], required=False),
    {"Flags": [flag("--parameter NAME=VALUE...", "A value for the model. Repeatable."), *OUTPUT]},
    'accelerometer --parameter "f0=50 kHz"',
)
def models(given: Given) -> None:
    """List the catalogue, or show one model with its data sheet.

    MODEL is a name from the catalogue, or a model file.
    """
    from dynunc.transducers import listing, load_model

    if "model" in given:
        deliver(load_model(given["model"], given.assigned("parameter")), given, [given["model"]])
    elif "parameter" in given:
        raise DynuncError("`--parameter` needs a model. Name one.")
    else:
        deliver(listing(), given)


@command(
    Argument(["file"], type=Path),
    {"Reading a record": [CHANNEL, *TIMING], "A file's layout, if it is misread": LAYOUT, "Output": OUTPUT},
    "shock.csv",
)
def inspect(given: Given) -> None:
    """Show what a measurement file holds: its channels, units and time base.

    FILE is a text table, a workbook or an instrument's own file.
    """
    from dynunc.records import inspect_file

    deliver(inspect_file(given["file"], **given.reading), given, [given["file"]])


_APP_FLAGS = [
    flag("--port N", "The port on 127.0.0.1; by default any free one.", int),
    flag("--no-browser", "Only print the address."),
    flag("--lang en|uk", "The pages' language; by default the browser's."),
]


@command(None, {"Flags": _APP_FLAGS})
def app(given: Given) -> None:
    """Open dynunc in a browser."""
    if find_spec("nicegui") is None:
        raise DynuncError(
            'the app needs NiceGUI. In the folder of dynunc, install it with: python -m pip install ".[app]"'
        )
    from dynunc.app import serve

    serve(given.get("port", 0), open_browser="no_browser" not in given, language=given.get("lang"))
