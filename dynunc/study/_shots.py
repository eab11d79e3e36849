"""A study of records, run on each file of a folder."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError, behind, places_of, quoted
from dynunc._files import PathLike
from dynunc._notes import joined
from dynunc._schema import Folder
from dynunc.design import Progress
from dynunc.measurands import Measured
from dynunc.study._channels import Plan
from dynunc.traces import Shots, Tally

Files = PathLike | Iterable[PathLike]
MAX_SHOTS = 100_000
_AT_ONCE = 256
"""So many shots are handed to an executor together, which bounds the results that wait in memory."""


def run_shots(
    plan: Plan, files: Files, folder: Folder, executor: Executor | None, progress: Progress | None
) -> Shots:
    """`plan` on each of the `files`, in the place of the file that it names."""
    if len({channel.file for channel in plan.channels.values()}) > 1:
        raise DynuncError("the channels are in different files, and one of `files` must hold a whole shot.")
    paths = _paths(files, folder.used[0].parent)
    folder.used += paths
    names = [path.name for path in paths]
    names = names if len(set(names)) == len(names) else [path.as_posix() for path in paths]
    # The same channel is read in every shot, even if the order of the columns changes.
    for channel in (own for own in plan.channels.values() if own.section.channel is None):
        for path in paths:
            with suppress(DynuncError):
                channel.usual = channel.section.read(path).name
                break
    tally = Tally(plan.coverage)
    for first in range(0, len(paths), _AT_ONCE):
        batch = [path.absolute() for path in paths[first : first + _AT_ONCE]]
        for number, found in enumerate(
            (executor.map if executor else map)(partial(_shot, plan), batch), first
        ):
            tally.add(names[number], found)
            if progress:
                progress(number + 1, len(paths))
    return tally.result(plan.title)


def _shot(plan: Plan, file: Path) -> Mapping[str, Measured] | str:
    """What was measured, or else the cause of the file's refusal."""
    try:
        return plan.run(file).measured
    except DynuncError as error:
        problems = map(places_of, error.args)
        return joined(" ", (behind([at for at in ats if at != str(file)], cause) for ats, cause in problems))


def _paths(files: Files, beside: Path) -> list[Path]:
    """A pattern or a folder gives its files with their numbers in order: shot2 comes before shot10."""
    paths: list[Path] = []
    for given in [os.fspath(own) for own in ([files] if isinstance(files, str | os.PathLike) else files)]:
        found = _matches(given, Path()) or _matches(given.replace("\\", "/"), beside)
        if not found and (glob.escape(given) != given or not Path(given).suffix):
            raise DynuncError("no file matches {pattern}.", pattern=quoted(given), place="files")
        paths += sorted(found, key=_in_order) or [Path(given)]
    paths = list(dict.fromkeys(paths))
    if not 0 < len(paths) <= MAX_SHOTS:
        raise DynuncError("give from 1 to {limit} files.", limit=MAX_SHOTS, place="files")
    return paths


def _matches(given: str, root: Path) -> list[Path]:
    if (root / given).is_file():
        return [root / given]
    # An oscilloscope writes SHOT.CSV, which *.csv means on any system.
    pattern = re.sub(r"(?i)[a-z](?=\w*$)", lambda c: f"[{c[0].lower()}{c[0].upper()}]", given)
    pattern = os.path.join(glob.escape(given), "*") if (root / given).is_dir() else pattern
    return [
        root / name for name in glob.glob(pattern, root_dir=root, recursive=True) if (root / name).is_file()
    ]


def _in_order(path: Path) -> list[Any]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", path.as_posix()))]
