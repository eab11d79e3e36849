"""The survey of a sheet in Excel's binary formats, by Microsoft's [MS-XLS] and [MS-XLSB]."""

import io
import struct
import zipfile
from collections.abc import Iterator

from dynunc._errors import DynuncError
from dynunc.records.formats._shared import DamageError
from dynunc.records.formats._survey import Survey, find_member, related_member, shows_percent

_BOF, _EOF, _BOUND_SHEET, _FORMAT, _XF, _DIMENSIONS, _PASSWORD = 0x809, 0xA, 0x85, 0x41E, 0xE0, 0x200, 0x2F
_MUL_RK = 0xBD
_XLS_CELLS = {_MUL_RK, 0x6, 0x203, 0x204, 0x205, 0x27E, 0xFD, 0xD6}
_BIFF8, _XLS_ROWS, _XLS_COLUMNS = 0x600, 65536, 256
_BRT_ROW, _BRT_FMT, _BRT_XF, _BRT_SHEET, _BRT_CELL_XFS, _BRT_END_DATA = 0, 44, 47, 156, 617, 146
_BRT_CELLS = range(2, 12)


def _encrypted() -> DynuncError:
    return DynuncError("this workbook is protected by a password. Save a copy without one.")


def _xls_stream(content: bytes) -> bytes:
    import olefile

    with olefile.OleFileIO(io.BytesIO(content)) as container:
        if container.exists("EncryptedPackage"):
            raise _encrypted()
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        if name is None:
            raise DynuncError(
                "this is an Office document, but no workbook. Copy its table into a spreadsheet."
            )
        return bytes(container.openstream(name).read())


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins `at` an offset, without those of the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _xls_text(body: bytes, version: int, count_bytes: int) -> str:
    if version < _BIFF8:
        return body[1 : 1 + sum(body[:1])].decode("latin-1")
    count, wide = int.from_bytes(body[:count_bytes], "little"), sum(body[count_bytes:][:1]) & 1
    return body[count_bytes + 1 :][: count << wide].decode("utf-16-le" if wide else "latin-1", "replace")


def survey_xls(content: bytes) -> list[Survey]:
    """Every sheet, in the order of the tabs."""
    stream, version = _xls_stream(content), _BIFF8
    formats, used, sheets = {}, [], []
    for kind, body in _xls_records(stream, 0):
        if kind == _BOF:
            version = int.from_bytes(body[:2], "little")
        elif kind == _PASSWORD:
            raise _encrypted()
        elif kind == _FORMAT:
            formats[int.from_bytes(body[:2], "little")] = _xls_text(body[2:], version, 2)
        elif kind == _XF:
            used.append(int.from_bytes(body[2:4], "little"))
        elif kind == _BOUND_SHEET:
            sheets.append((int.from_bytes(body[:4], "little"), _xls_text(body[6:], version, 1)))
    percent = {at for at, number in enumerate(used) if shows_percent(number, formats)}
    return [_survey_xls_sheet(stream, at, name, percent) for at, name in sheets]


def _survey_xls_sheet(stream: bytes, at: int, name: str, percent: set[int]) -> Survey:
    survey = Survey(name)
    if stream[at : at + 2] != _BOF.to_bytes(2, "little"):
        raise DamageError("a sheet is not where the workbook says")
    for kind, body in _xls_records(stream, at):
        if kind == _DIMENSIONS:
            # The library reserves memory by this record.
            top, bottom, left, right = struct.unpack_from("<IIHH" if len(body) > 10 else "<HHHH", body)
            if (
                bottom
                and right
                and not (top <= bottom <= _XLS_ROWS + 1 and left <= right <= _XLS_COLUMNS + 1)
            ):
                raise DamageError("a sheet's extent is impossible")
        elif kind in _XLS_CELLS:
            row, first = struct.unpack_from("<HH", body)
            for column, offset in enumerate(range(4, len(body) - 2, 6) if kind == _MUL_RK else [4], first):
                survey.add(row, column)
                if int.from_bytes(body[offset : offset + 2], "little") in percent:
                    survey.percentages.add((row, column))
    return survey


def _xlsb_records(archive: zipfile.ZipFile, member: str | None) -> Iterator[tuple[int, bytes]]:
    content, at = archive.read(member) if member else b"", 0

    def number() -> int:
        """Seven bits to a byte, the lowest first."""
        nonlocal at
        value = 0
        for shift in (0, 7, 14, 21):
            if at >= len(content):
                raise DamageError("cut short")
            value, at = value | (content[at] & 0x7F) << shift, at + 1
            if content[at - 1] < 0x80:
                break
        return value

    while at < len(content):
        kind, size = number(), number()
        yield kind, content[at : at + size]
        at += size


def _xlsb_text(body: bytes) -> tuple[str, bytes]:
    """A text, and what follows it."""
    end = 4 + 2 * max(int.from_bytes(body[:4], "little", signed=True), 0)
    return body[4:end].decode("utf-16-le", "replace"), body[end:]


def survey_xlsb(archive: zipfile.ZipFile, name: str) -> Survey:
    book = _xlsb_records(archive, find_member(archive, "xl/workbook.bin"))
    sheets = (_xlsb_text(body[8:]) for kind, body in book if kind == _BRT_SHEET)
    relation = next((relation for relation, rest in sheets if _xlsb_text(rest)[0] == name), "")
    formats: dict[int, str] = {}
    used: list[int] = []
    for kind, body in _xlsb_records(archive, find_member(archive, "xl/styles.bin")):
        if kind == _BRT_FMT:
            formats.setdefault(int.from_bytes(body[:2], "little"), _xlsb_text(body[2:])[0])
        elif kind == _BRT_CELL_XFS:
            used = []
        elif kind == _BRT_XF:
            used.append(int.from_bytes(body[2:4], "little"))
    percent = {at for at, number in enumerate(used) if shows_percent(number, formats)}
    survey, row = Survey(name), 0
    for kind, body in _xlsb_records(archive, related_member(archive, "workbook.bin", relation)):
        if kind == _BRT_END_DATA:
            break
        if kind == _BRT_ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _BRT_CELLS:
            column = int.from_bytes(body[:4], "little")
            survey.add(row, column)
            if int.from_bytes(body[4:7], "little") in percent:
                survey.percentages.add((row, column))
    return survey
