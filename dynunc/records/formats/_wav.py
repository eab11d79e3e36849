"""WAV, with its extensible and RF64 forms (EBU Tech 3306).

SciPy's reader does not tell the valid bits, and reports a cut file only through Python's warnings.
"""

import re
import struct

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.records._columns import Column, Sheet
from dynunc.records._limits import check_size
from dynunc.records.formats._shared import CUT_SHORT, damaged

# The format tags of RFC 2361, and the size that RF64 puts in place of the real one.
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_CHUNK_NAME = re.compile(rb"[ -~]{4}|ID3|TAG")


def read_wav(content: bytes) -> Sheet:
    """Whole-number samples are given in counts of the file's own bit depth, about zero."""
    order = ">" if content[:4] == b"RIFX" else "<"
    with damaged("WAV"):
        form, data, notes = _chunks(memoryview(content), order)
        tag, channels, rate, byte_rate, frame, bits = struct.unpack_from(f"{order}HHIIHH", form)
        if tag == _EXTENSIBLE:
            valid, _, tag = struct.unpack_from(f"{order}HII", form, 18)
            bits = valid or bits
        if tag not in (_PCM, _FLOAT) or (tag == _FLOAT and frame not in (4 * channels, 8 * channels)):
            raise DynuncError("this WAV file is compressed. Export it as PCM or floating-point WAV.")
        width, rest = divmod(frame, channels) if channels else (0, 0)
        if rest or not 0 < bits <= 8 * width <= 64 or not rate or byte_rate != rate * frame:
            raise ValueError("the rate and the sizes in its header disagree")
        check_size(len(data) // frame, channels)
        data = data[: len(data) // frame * frame]
        if tag == _FLOAT:
            values, unit = np.frombuffer(data, f"{order}f{width}").astype(float), ""
        else:
            values, unit = _counts(data, order, width, bits), "counts"
    table = enumerate(np.ascontiguousarray(values.reshape(-1, channels).T), 1)
    return Sheet("WAV", [Column(own, f"channel {n}", unit, interval=1 / rate) for n, own in table], notes)


def _chunks(content: memoryview, order: str) -> tuple[memoryview, memoryview, list[str]]:
    """The format chunk, the data chunk, and a warning if the latter is cut short."""
    found: dict[bytes, memoryview] = {}
    at = 12
    while any(content[at : at + 8]):
        name, size = struct.unpack_from(f"{order}4sI", content, at)
        at += 8
        if name == b"data" and b"fmt " in found:
            if size == _UNKNOWN_SIZE and b"ds64" in found:
                (size,) = struct.unpack_from("<Q", found[b"ds64"], 8)
            after = bytes(content[at + size :][:9])
            goes_on = len(after) > 8 and not _CHUNK_NAME.match(after.removeprefix(b"\0"))
            # A recorder that is cut off, or that streams, never goes back to write the size.
            if size == _UNKNOWN_SIZE or (goes_on and not size):
                size = len(content) - at
            elif goes_on and any(after):
                raise ValueError("the samples go on past their stated length")
            return found[b"fmt "], content[at : at + size], [CUT_SHORT] if at + size > len(content) else []
        found[name] = content[at : at + size]
        at += size + size % 2
    raise ValueError("no samples")


def _counts(data: memoryview, order: str, width: int, bits: int) -> Floats:
    """Valid bits stand at the top of their bytes. One byte is unsigned, and more are signed."""
    if width == 1:
        whole, spare = np.frombuffer(data, "u1").astype("i2") - 128, 0
    else:
        size = 1 << (width - 1).bit_length()
        padded, spare = np.zeros((len(data) // width, size), "u1"), size - width
        top = slice(spare, None) if order == "<" else slice(width)
        padded[:, top] = np.frombuffer(data, "u1").reshape(-1, width)
        whole = padded.view(f"{order}i{size}").ravel()
    whole, unused = whole >> 8 * spare, 8 * width - bits
    # Some writers use the lower bits all the same.
    return (whole if (whole & (1 << unused) - 1).any() else whole >> unused).astype(float)
