"""A file of any known format to columns. Its content tells the format, never its name."""

import re
from numbers import Integral
from pathlib import Path

from dynunc._errors import DynuncError, located, quoted
from dynunc._files import PathLike, existing_file
from dynunc.records._apart import join_signs
from dynunc.records._columns import Sheet
from dynunc.records._decode import decode
from dynunc.records._dialect import SEPARATORS
from dynunc.records._limits import MAX_BYTES, MAX_LINE_LENGTH, MAX_ROWS, check_size
from dynunc.records._marks import blank_marks
from dynunc.records._text import read_text, unix_lines
from dynunc.records._wrapped import read_counted
from dynunc.records.formats._hdf5 import read_hdf5
from dynunc.records.formats._isf import read_isf
from dynunc.records.formats._isomme import read_isomme
from dynunc.records.formats._knet import read_knet
from dynunc.records.formats._ltspice import read_ltspice
from dynunc.records.formats._matlab import read_matlab
from dynunc.records.formats._numpy import read_npy, read_npz
from dynunc.records.formats._peer import read_peer
from dynunc.records.formats._serial import read_serial
from dynunc.records.formats._tdms import read_tdms
from dynunc.records.formats._toa5 import read_toa5
from dynunc.records.formats._touchstone import read_touchstone
from dynunc.records.formats._uff import SIGNATURE as UFF_SIGNATURE
from dynunc.records.formats._uff import read_uff, read_uff_text
from dynunc.records.formats._unread import refuse_known_binary, refuse_known_text
from dynunc.records.formats._wav import read_wav
from dynunc.records.formats._workbook import read_workbook

_BINARY = (
    (rb"(?:RIFF|RIFX|RF64|BW64)....WAVE", read_wav),
    (rb"TDSm", read_tdms),
    (rb"\x93NUMPY", read_npy),
    (rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy", read_npz),
    (UFF_SIGNATURE, read_uff),
    (rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n", read_hdf5),
    (rb"[^\0]{4}.{120}(?:\0\x01IM|\x01\0MI)", read_matlab),
    # Version 4 has no signature, only five small numbers and a name.
    (rb"[\0-\x34]\0{3}.{8}[\0\x01]\0{3}[\x02-\x40]\0{3}[A-Za-z]\w*\0", read_matlab),
    (rb"\0\0[\x03\x04].{9}\0{3}[\0\x01]\0{3}[\x02-\x40][A-Za-z]\w*\0", read_matlab),
    (rb"(?i:\s*:?WFM(?:P|PRE|O|OUTPRE):)", read_isf),
)
_SIGNED_TEXT = (read_uff_text, read_toa5, read_isomme, read_knet, read_ltspice, read_touchstone, read_counted)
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
            found = _by_content(file, skip, separator, decimal, sheet)
        except OSError as error:
            raise DynuncError(f"cannot be read ({error.strerror}).") from None
    for column in found.columns:
        blank_marks(column)
    return found


def _by_content(
    file: Path, skip: int | None, separator: str | None, decimal: str | None, sheet: str | int | None
) -> Sheet:
    with file.open("rb") as stream:
        head = stream.read(4096)
    for signature, reader in _BINARY:
        if re.match(signature, head, re.DOTALL):
            _refuse_options(skip=skip, separator=separator, decimal=decimal, sheet=sheet)
            return reader(file)
    if head.startswith(_WORKBOOK):
        _refuse_options(separator=separator)
        return read_workbook(file, sheet, skip, decimal)
    refuse_known_binary(head)
    _refuse_options(sheet=sheet)
    text = decode(_within_rows(file.read_bytes()))
    if "\n" not in text[:MAX_LINE_LENGTH]:
        text = unix_lines(text)
    try:
        return _by_signature(text, skip) or _by_rules(text, skip, separator, decimal)
    except DynuncError:
        refuse_known_text(text)
        raise


def _by_signature(text: str, skip: int | None) -> Sheet | None:
    """`skip` asks for the general rules, except where those would take one series for several columns."""
    readers = (read_peer, *_SIGNED_TEXT) if skip is None else (read_peer,)
    return next(filter(None, (reader(text) for reader in readers)), None)


def _by_rules(text: str, skip: int | None, separator: str | None, decimal: str | None) -> Sheet:
    text, doubts = join_signs(text)
    found = read_serial(text, separator, decimal) if skip is None else None
    found = found or read_text(text, skip, separator, decimal)
    found.warnings += doubts
    return found


def _within_rows(content: bytes) -> bytes:
    if len(content) > 2 * MAX_ROWS:
        check_size(content.count(b"\n") or content.count(b"\r"))
    return content


def _refuse_options(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise DynuncError(f"{name} does not apply to a file of this format. Leave it out.")
