"""The files that a page has been given, which are the only ones that its studies can name."""

import filecmp
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError, behind, places_of, quoted, suggestion
from dynunc._notes import Note
from dynunc._schema import Folder

MOST_FILES = 50
MOST_BYTES = 2_000_000_000
"""The limit for all uploads together."""
_LONGEST_NAME = 100
"""The limit of a file's name, which leaves its folder room in the 260 letters of a Windows path."""
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """The last part of `name`, as a file's name that is plain on any system.

    >>> safe_name("../../shock <1>.csv"), safe_name("NUL.txt"), safe_name("..")
    ('shock _1_.csv', '_NUL.txt', '_')
    """
    last = re.split(r"[/\\]", name)[-1][-_LONGEST_NAME:]
    plain = "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in last).strip(". ")
    return f"_{plain}" if not plain or _DEVICE.match(plain) else plain


def is_toml(name: str) -> bool:
    return name.lower().endswith(".toml")


@dataclass(frozen=True)
class Uploads:
    """A folder of the app's own. A name there that begins with a point is no upload."""

    folder: Path

    @property
    def names(self) -> list[str]:
        return sorted(name for name in os.listdir(self.folder) if not name.startswith("."))

    @property
    def models(self) -> list[str]:
        return [name for name in self.names if is_toml(name)]

    @property
    def records(self) -> list[str]:
        """And tables."""
        return [name for name in self.names if not is_toml(name)]

    @property
    def stamp(self) -> tuple[tuple[str, int, int], ...]:
        """Changes when any file does."""
        states = {name: (self.folder / name).stat() for name in self.names}
        return tuple((name, state.st_size, state.st_mtime_ns) for name, state in states.items())

    def path(self, name: str) -> Path:
        """The path of the upload `name`. Only the folder's listing is consulted, and no other path."""
        if not name:
            raise DynuncError("no file is chosen. Drop one on the page.")
        if name not in (names := self.names):
            raise DynuncError(
                "the file {name} has not been uploaded.{suggestion} Upload it, and name it without its "
                "folder.",
                name=quoted(name),
                suggestion=suggestion(name, names),
            )
        return self.folder / name

    def check_room(self, size: int) -> None:
        """Refuse a new file of `size` bytes that would pass a limit."""
        sizes = [bytes_ for _, bytes_, _ in self.stamp]
        if len(sizes) >= MOST_FILES or sum(sizes) + size > MOST_BYTES:
            raise DynuncError(
                "the uploads are past the limit of {limit} files or {most:g} GB. Remove some.",
                limit=MOST_FILES,
                most=MOST_BYTES / 1e9,
            )

    def add(self, draft: Path, name: str) -> str | None:
        """Move `draft` here as `name`. Another file of that name steps aside: return its new name."""
        path, moved = self.folder / safe_name(name), None
        if path.exists() and not filecmp.cmp(draft, path, shallow=False):
            if not path.suffix:
                # Such a name could be any word of a study, so the studies could not follow it.
                raise DynuncError(
                    "another file has this name. Remove that, or rename this one.", place=path.name
                )
            others = (path.with_stem(f"{path.stem} ({number})") for number in count(1))
            moved = path.rename(next(other for other in others if not other.exists())).name
        draft.replace(path)
        return moved

    @contextmanager
    def as_file(self, text: str) -> Iterator[Path]:
        """`text` as a file beside the uploads, for code that reads one. A refusal inside names no folder."""
        path = self.folder / f".{os.getpid()}.toml"
        path.write_bytes(text.encode(errors="replace"))
        try:
            with self.named_briefly(str(path)):
                yield path
        finally:
            path.unlink()

    @contextmanager
    def named_briefly(self, unnamed: str = "") -> Iterator[None]:
        """Take this folder's path, and the place `unnamed`, out of any refusal raised inside."""
        try:
            yield
        except DynuncError as error:
            problems = (
                behind([place for place in places if place != unnamed], cause)
                for places, cause in map(places_of, error.args)
            )
            raise DynuncError(*(_without(own, f"{self.folder}{os.sep}") for own in problems)) from None


def _without(text: Any, folder: str) -> Any:
    if isinstance(text, Note):
        return Note(text.template, **{name: _without(own, folder) for name, own in text.fields.items()})
    return text.replace(folder, "") if isinstance(text, str) else text


class UploadsOnly(Folder):
    """The folder of a study that came from a page."""

    def file(self, name: str) -> Path:
        self.used.append(Uploads(self.used[0].parent).path(name))
        return self.used[-1]
