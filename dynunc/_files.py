"""Reading a user's file, and writing files whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from dynunc._errors import DynuncError, suggestion

PathLike = str | os.PathLike[str]


def existing_file(path: PathLike, most_bytes: int) -> Path:
    """`path`, once it is known to be a regular file of at most `most_bytes`."""
    file = Path(path)
    try:
        if file.is_dir():
            raise DynuncError(f"{file}: this is a folder. Name a file in it.")
        if not file.is_file():
            beside = os.listdir(file.parent) if file.parent.is_dir() else []
            raise DynuncError(f"{file}: no such file.{suggestion(file.name, beside[:2000])}")
        size = file.stat().st_size
    except OSError as error:
        raise DynuncError(f"{str(file)[:200]}: cannot be read ({error.strerror}).") from None
    if size > most_bytes:
        raise DynuncError(f"{file}: {size / 1e6:.1f} MB is past the limit of {most_bytes / 1e6:g} MB.")
    return file


def read_bytes(path: PathLike, most_bytes: int) -> bytes:
    """The content of a file of at most `most_bytes`."""
    file = existing_file(path, most_bytes)
    try:
        return file.read_bytes()
    except OSError as error:
        raise DynuncError(f"{file}: cannot be read ({error.strerror}).") from None


def write_files(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write every file beside its target first, then move them all into place.

    A failure while writing leaves earlier output as it was. None of `inputs` is ever replaced.
    """
    kept = [source for source in inputs if source.exists()]
    staged: dict[Path, Path] = {}
    target = Path()
    try:
        for target, content in contents.items():
            if target.is_dir():
                raise DynuncError(f"{target}: a folder is in the way. Choose another name.")
            if target.exists() and any(target.samefile(source) for source in kept):
                raise DynuncError(f"{target}: this is an input, so it is not overwritten. Write elsewhere.")
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
            staged[target].write_bytes(content)
        for target, draft in staged.items():
            os.replace(draft, target)
    except OSError as error:
        raise DynuncError(
            f"{target}: cannot be written ({error.strerror}). Close it if it is open, or write elsewhere."
        ) from None
    finally:
        for draft in staged.values():
            draft.unlink(missing_ok=True)
