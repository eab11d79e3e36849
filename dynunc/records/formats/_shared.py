"""What the readers of the formats share."""

import math
import re
import traceback
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Kind, no_numbers
from dynunc.records._limits import check_limit
from dynunc.records.text._symbols import name_and_unit
from dynunc.units import seconds_in

CUT_SHORT = Note("The file is shorter than its header states, so the end of the record may be missing.")


@contextmanager
def damaged(format: str) -> Iterator[None]:
    """Turn a library's failure on a file's bytes, or our own parser's ValueError, into a refusal.

    Any other fault of our own code stays a fault.
    Python's warning filters are shared by all threads, so they are left alone; NumPy's state is per thread.
    """
    try:
        with np.errstate(all="ignore"):
            yield
    except (DynuncError, KeyboardInterrupt, SystemExit, ImportError, Warning):
        raise
    except BaseException as error:  # a panic in a Rust library is not an Exception
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        # A compiled library leaves no frame, but has exceptions of its own, or those of reading a stream.
        is_builtin = type(error).__module__ == "builtins" and not isinstance(error, OSError | ValueError)
        if is_builtin and frame.f_globals["__name__"].startswith("dynunc."):
            raise
        raise DynuncError(
            "this {format} file is damaged or of a kind that cannot be read ({error}). "
            "Export it again, as text if need be.",
            format=format,
            error=quoted(error, 120),
        ) from None


def import_extra(module: str, package: str = "") -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise DynuncError(
            "this format needs an extra package: pip install {package}", package=package or module
        ) from None


def array_columns(values: np.ndarray, heading: str = "") -> list[Column]:
    """An array of shape (n,) as a column, or as two if it is complex."""
    name, unit = name_and_unit(heading)
    if values.dtype.kind == "M":
        return [Column((values - values[:1]) / np.timedelta64(1, "s"), name, "s", heading, Kind.CLOCK)]
    if values.dtype.kind in "iufbc":
        return named_columns(values, name, unit, heading)
    return [Column(np.full(len(values), np.nan), name, unit, heading, Kind.TEXT, [no_numbers(heading)])]


def named_columns(values: np.ndarray, name: str, unit: str, heading: str = "") -> list[Column]:
    if values.dtype.kind != "c":
        return [Column(np.array(values, float), name, unit, heading)]
    parts = {"real": values.real, "imaginary": values.imag}
    return [Column(np.array(part, float), f"{name} {word}".strip(), unit) for word, part in parts.items()]


def in_seconds(value: float | None, unit: str = "s") -> float | None:
    factor = seconds_in(unit or "s")
    return float(value) * factor if factor and value is not None and math.isfinite(value) else None


def stated_unit(label: str) -> str:
    """The unit in a field that holds nothing else."""
    return name_and_unit(f"[{label.strip()}]")[1] if re.search(r"\w|[%°]", label) else ""


def check_bytes(size: int, most: int) -> None:
    check_limit(size, most, Note("unpacked bytes"))


def check_unpacked(archive: zipfile.ZipFile, most_bytes: int) -> None:
    check_bytes(sum(member.file_size for member in archive.infolist()), most_bytes)
