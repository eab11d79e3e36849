"""A file of any known format to columns. Its content tells the format, never its name."""

import os
import re
from pathlib import Path
from typing import Unpack

from dynunc._errors import DynuncError, located, quoted
from dynunc._files import PathLike, read_bytes
from dynunc.records._columns import Sheet
from dynunc.records._limits import MAX_BYTES, MAX_ROWS, check_size
from dynunc.records._marks import blank_marks
from dynunc.records._options import Given, LayoutOptions, check_layout
from dynunc.records.formats._counted import read_isomme, read_knet, read_peer
from dynunc.records.formats._hdf5 import read_hdf5
from dynunc.records.formats._isf import read_isf
from dynunc.records.formats._loggers import read_ltspice, read_lvm, read_toa5
from dynunc.records.formats._matlab import read_matlab
from dynunc.records.formats._serial import read_serial
from dynunc.records.formats._tdms import read_tdms
from dynunc.records.formats._touchstone import read_touchstone
from dynunc.records.formats._uff import SIGNATURE as UFF_SIGNATURE
from dynunc.records.formats._uff import read_uff, read_uff_text
from dynunc.records.formats._unread import refuse_known
from dynunc.records.formats._variables import read_numpy
from dynunc.records.formats._wav import read_wav
from dynunc.records.formats._workbook import read_workbook
from dynunc.records.text._apart import join_signs
from dynunc.records.text._decode import decode
from dynunc.records.text._read import read_text
from dynunc.records.text._series import read_counted
from dynunc.records.text._symbols import flag_lost_case

_BINARY = (
    (rb"(?:RIFF|RIFX|RF64|BW64)....WAVE", read_wav),
    (rb"TDSm", read_tdms),
    (rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy", read_numpy),
    (rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n", read_hdf5),
    (rb"[^\0]{4}.{120}(?:\0\x01IM|\x01\0MI)", read_matlab),
    # Version 4 has no signature, only five small numbers and a name.
    (rb"[\0-\x34]\0{3}.{8}[\0\x01]\0{3}[\x02-\x40]\0{3}[A-Za-z]\w*\0", read_matlab),
    (rb"\0\0[\x03\x04].{9}\0{3}[\0\x01]\0{3}[\x02-\x40][A-Za-z]\w*\0", read_matlab),
    (rb"(?i:\s*:?WFM(?:P|PRE|O|OUTPRE):)", read_isf),
)


def load(path: PathLike, **options: Unpack[LayoutOptions]) -> Sheet:
    """Every column of a file. A refusal names the file."""
    given = check_layout(options)
    if not isinstance(path, str | os.PathLike):
        raise DynuncError("expected the path of a file, not {kind}.", kind=quoted(type(path).__name__))
    content = read_bytes(path, MAX_BYTES)
    with located(Path(path)):
        found = _by_content(content, Path(path).suffix, given, options)
    for column in found.columns:
        blank_marks(column)
        flag_lost_case(column)
    return found


def _by_content(content: bytes, suffix: str, given: Given, options: LayoutOptions) -> Sheet:
    def refuse_all_but(*names: str) -> None:
        for name in (name for name, value in options.items() if value is not None and name not in names):
            raise DynuncError("{name} does not apply to a file of this format. Leave it out.", name=name)

    head = content[:4096]
    for signature, reader in _BINARY:
        if re.match(signature, head, re.DOTALL):
            refuse_all_but()
            return reader(content)
    if re.match(UFF_SIGNATURE, head, re.DOTALL):
        refuse_all_but("encoding")
        return read_uff(content, given.encoding)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        refuse_all_but("sheet", "skip", "lines", "decimal", "wrapped")
        return read_workbook(content, given)
    refuse_known(head)
    refuse_all_but(*options.keys() - {"sheet"})
    text, encoding = decode(content, given.encoding)
    if len(text) > 2 * MAX_ROWS:
        check_size(text.count("\n"))
    try:
        found = _from_text(text, given, suffix)
    except DynuncError:
        refuse_known(text[:1000].encode(), is_text=True)
        raise
    found.layout["encoding"] = encoding
    return found


def _from_text(text: str, given: Given, suffix: str) -> Sheet:
    """`skip` and `lines` ask for the general rules, except where those would take one series for columns."""
    found = None if given.first or given.last else read_peer(text)
    if not (given.top or given.last):
        found = found or read_touchstone(text, suffix) or read_uff_text(text) or read_isomme(text)
        found = found or read_knet(text) or read_ltspice(text) or read_counted(text)
    if found := found or read_toa5(text, given) or read_lvm(text, given):
        return found
    text = join_signs(text)
    return (read_serial(text, given) if given.skip is None else None) or read_text(text, given)
