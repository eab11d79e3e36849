"""Reading a user's file."""

import os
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
