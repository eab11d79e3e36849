"""`dynunc run` and `dynunc compare`."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from dynunc.cli._options import (
    OutputFlags,
    option,
    with_groups,
)

Study = Annotated[Path, typer.Argument(help="A study file, as dynunc new writes one.", show_default=False)]
Jobs = Annotated[
    int, typer.Option(metavar="N", min=1, max=61, help="Processes for shots, or for a sweep's slow points.")
]
_WORTH_SHOWING, _SHOTS_WORTH_SHOWING = 200, 2


@with_groups
def run(
    study: Study,
    *,
    files: Annotated[
        list[str] | None, option("PATTERN", 'Run it on each of these shots: "shots/*.csv". Repeatable.')
    ] = None,
    jobs: Jobs = 1,
    delivery: OutputFlags,
) -> None:
    """Run a study: the dynamic uncertainty and the combined budget."""
    _study(study, jobs, False, delivery, files or None)


@with_groups
def compare(study: Study, *, jobs: Jobs = 1, delivery: OutputFlags) -> None:
    """Rank, sweep and optimise the designs of a study."""
    _study(study, jobs, True, delivery)


def _study(
    study: Path, jobs: int, comparing: bool, delivery: OutputFlags, files: list[str] | None = None
) -> None:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import get_context

    from dynunc._errors import DynuncError, located
    from dynunc._schema import Folder
    from dynunc.cli._output import deliver
    from dynunc.report.document import Translator
    from dynunc.study import run_file

    folder, tr = Folder(study), Translator(delivery.lang)
    with ExitStack() as stack:
        pool = stack.enter_context(ProcessPoolExecutor(jobs, get_context("spawn"))) if jobs > 1 else None
        try:
            description, least = (
                (tr("Shots"), _SHOTS_WORTH_SHOWING) if files else (tr("Sweep"), _WORTH_SHOWING)
            )
            meter = _meter(description, least, stack.enter_context(ExitStack()))
            result = run_file(folder, pool, meter, comparing, files)
        except BrokenExecutor:
            raise DynuncError("a worker was stopped, as when memory runs out. Try fewer `--jobs`.") from None
    with located(study):
        deliver(result, **vars(delivery), inputs=folder.used)


def _meter(description: str, least: int, bars: ExitStack) -> Callable[[int, int], None]:
    """A `progress(done, total)` that opens a bar for each stretch of at `least` so many steps."""
    from dynunc.cli._output import progress

    advance, shown = None, 0

    def report(done: int, total: int) -> None:
        nonlocal advance, shown
        if total < least:
            return
        advance = advance or bars.enter_context(progress(description, total))
        for _ in range(shown, done):
            advance()
        shown = done
        if done == total:
            bars.close()
            advance, shown = None, 0

    return report
