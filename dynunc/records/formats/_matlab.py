"""MATLAB's MAT files of versions 4 to 7. Version 7.3 is HDF5."""

import io
import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from dynunc.records._columns import Sheet
from dynunc.records._limits import MAX_BYTES
from dynunc.records.formats._shared import check_bytes, damaged
from dynunc.records.formats._variables import Variable, gather_variables

# From MathWorks' "MAT-File Format", tables 1-1 and 1-3.
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CHARACTERS, _SPARSE, _LAST_NUMERIC, _OPAQUE = 4, 5, 15, 17
_COMPLEX = 0x800
_DEEPEST = 20


def read_matlab(content: bytes) -> Sheet:
    """Numeric variables, also inside structures and cells, where "run/force" names a field."""
    from scipy.io import loadmat

    with damaged("MATLAB"):
        if 0 not in content[:4]:
            order = "<" if content[126:128] == b"IM" else ">"
            _check_elements(memoryview(content)[_HEADER_BYTES:], order, [0])
        stored = loadmat(io.BytesIO(content))
    names = (name for name in stored if not name.startswith("__"))
    return gather_variables("MATLAB", (v for name in names for v in _variables(name, stored[name])))


def _variables(path: str, stored: object) -> Iterator[Variable]:
    if type(stored) is not np.ndarray:
        yield Variable(path, None)
    elif stored.dtype.names or stored.dtype.kind == "O":
        for number, item in enumerate(stored.ravel("F"), 1):
            own = f"{path} {number}" if stored.size > 1 else path
            if stored.dtype.names:
                for name in stored.dtype.names:
                    yield from _variables(f"{own}/{name}", item[name])
            else:
                yield from _variables(own, item)
    else:
        yield Variable(path, stored)


def _check_elements(content: memoryview, order: str, unpacked: list[int], depth: int = 0) -> None:
    """Walk the data elements: SciPy trusts their types and sizes, and a wrong one ends the interpreter."""
    if depth > _DEEPEST:
        raise ValueError("nested too deeply")
    for kind, body in _elements(content, order):
        if kind == _COMPRESSED and not depth:
            body = memoryview(zlib.decompressobj().decompress(body, MAX_BYTES + 1 - unpacked[0]))
            unpacked[0] += len(body)
            check_bytes(unpacked[0], MAX_BYTES)
            _check_elements(body, order, unpacked, 1)
        elif kind == _MATRIX and len(body):
            _check_matrix(body, order)
            _check_elements(body, order, unpacked, depth + 1)
        elif kind not in (*_PLAIN_TYPES, _MATRIX):
            raise ValueError(f"unknown data type {kind}")


def _check_matrix(body: memoryview, order: str) -> None:
    (_, flags), (_, shape), *rest = _elements(body, order)
    (word, _) = struct.unpack(f"{order}II", flags)
    family = word & 0xFF
    if family == _OPAQUE:
        return
    if _CHARACTERS <= family <= _LAST_NUMERIC:
        parts = 2 + 2 * (family == _SPARSE) + bool(word & _COMPLEX)
        if len(rest) != parts or any(kind not in _PLAIN_TYPES for kind, _ in rest):
            raise ValueError("an array lacks a part")
    sizes = struct.unpack(f"{order}{len(shape) // 4}i", shape)
    if len(sizes) < 2 or min(sizes) < 0 or (family != _SPARSE and math.prod(sizes) > len(body)):
        raise ValueError("an array is larger than its data")


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        if kind >> 16:
            yield kind & 0xFFFF, content[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
        elif at + 8 + size > len(content):
            raise ValueError("cut short")
        else:
            yield kind, content[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
