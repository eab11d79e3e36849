"""Reading a user's file."""

import os
from pathlib import Path

from dynunc._errors import DynuncError, reason_of, suggestion

PathLike = str | os.PathLike[str]


def existing_file(path: PathLike, most_bytes: int) -> Path:
    """`path`, once it is known to be a regular file of at most `most_bytes`."""
    file = Path(path)
    try:
        if file.is_dir():
            raise DynuncError("this is a folder. Name a file in it.", place=file)
        if not file.is_file():
            beside = os.listdir(file.parent) if file.parent.is_dir() else []
            raise DynuncError(
                "no such file.{suggestion}", suggestion=suggestion(file.name, beside[:2000]), place=file
            )
        size = file.stat().st_size
    except OSError as error:
        raise DynuncError(
            "cannot be read ({reason}).", reason=reason_of(error), place=str(file)[:200]
        ) from None
    if size > most_bytes:
        raise DynuncError(
            "{size:.1f} MB is past the limit of {most:g} MB.",
            size=size / 1e6,
            most=most_bytes / 1e6,
            place=file,
        )
    return file


def read_bytes(path: PathLike, most_bytes: int) -> bytes:
    """The content of a file of at most `most_bytes`."""
    file = existing_file(path, most_bytes)
    try:
        return file.read_bytes()
    except OSError as error:
        raise DynuncError("cannot be read ({reason}).", reason=reason_of(error), place=file) from None
