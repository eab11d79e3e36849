"""A file of any known format to columns. Its content tells the format, never its name."""

import re
from numbers import Integral
from pathlib import Path

from dynunc._errors import DynuncError, located, quoted
from dynunc._files import PathLike, existing_file
from dynunc.records._binary import read_npy, read_npz, read_tdms, read_uff, read_wav
from dynunc.records._columns import Sheet
from dynunc.records._decode import decode
from dynunc.records._dialect import SEPARATORS
from dynunc.records._limits import MAX_BYTES, MAX_ROWS, check_size
from dynunc.records._text import read_text
from dynunc.records._workbook import read_workbook

_BINARY = (
    (rb"(?:RIFF|RIFX|RF64)....WAVE", read_wav),
    (rb"TDSm", read_tdms),
    (rb"\x93NUMPY", read_npy),
    (rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy", read_npz),
    (rb"\s* {4}-1 *\r?\n {2,4}\d{2,4}(?:b| *\r?\n(?![-+.\d\seE]*$))", read_uff),
)
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def load(
    path: PathLike,
    *,
    skip: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> Sheet:
    """Every column of a file. A refusal names the file."""
    if skip is not None and (isinstance(skip, bool) or not isinstance(skip, Integral) or skip < 0):
        raise DynuncError(f"skip is a number of lines, 0 or more, not {quoted(skip)}.")
    if separator is not None:
        separator = _SEPARATOR_NAMES.get(str(separator), separator)
        if separator not in SEPARATORS:
            raise DynuncError(f'unknown separator {quoted(separator)}. Use ",", ";", "|", "tab" or "space".')
    if decimal not in (None, ".", ","):
        raise DynuncError(f'unknown decimal mark {quoted(decimal)}. Use "." or ",".')
    try:
        file = existing_file(path, MAX_BYTES)
    except TypeError:
        raise DynuncError(f"expected the path of a file, not {quoted(type(path).__name__)}.") from None
    with located(file):
        try:
            return _by_content(file, skip, separator, decimal, sheet)
        except OSError as error:
            raise DynuncError(f"cannot be read ({error.strerror}).") from None


def _by_content(
    file: Path, skip: int | None, separator: str | None, decimal: str | None, sheet: str | int | None
) -> Sheet:
    with file.open("rb") as stream:
        head = stream.read(1024)
    for signature, reader in _BINARY:
        if re.match(signature, head, re.DOTALL):
            _refuse_options(skip=skip, separator=separator, decimal=decimal, sheet=sheet)
            return reader(file)
    if head.startswith(_WORKBOOK):
        _refuse_options(separator=separator)
        return read_workbook(file, sheet, skip, decimal)
    _refuse_options(sheet=sheet)
    return read_text(decode(_within_rows(file.read_bytes())), skip, separator, decimal)


def _within_rows(content: bytes) -> bytes:
    if len(content) > 2 * MAX_ROWS:
        check_size(content.count(b"\n") or content.count(b"\r"))
    return content


def _refuse_options(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise DynuncError(f"{name} does not apply to a file of this format. Leave it out.")
