"""Where the cells of a block of lines lie among its bytes, so that NumPy can read them all at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc.records._limits import MAX_LABEL

Places = NDArray[np.intp]
LONGEST = 4 * (MAX_LABEL + 1)
"""Bytes in a cell: in UTF-8, enough for one character more than any value has."""
PARTING = "\x1f"
"""Stands between cells that were already cut, so that a quote in them is a character."""
_AS_POINTS = {".": bytes.maketrans(b"\0", b" "), ",": bytes.maketrans(b"\0.,", b" ,.")}


@dataclass(frozen=True)
class Bounds:
    """A cell is `codes[start:stop]`. `starts` and `stops` have shape (columns, lines)."""

    codes: NDArray[np.uint8]
    starts: Places
    stops: Places

    def cells(self, starts: Places, stops: Places, spare: int = 0) -> NDArray[np.bytes_]:
        """The bytes between those places, each with room for `spare` more."""
        lengths = stops - starts
        size = max(int(lengths.max(initial=0)) + spare, 1)
        windows = np.ndarray(len(self.codes) - size, f"S{size}", self.codes.data, strides=(1,))
        codes = windows[starts].view("u1")
        if lengths.min(initial=size) < size - spare:
            codes *= np.tri(size + 1, size, -1, "u1").take(lengths, axis=0).ravel()
        return codes.view(f"S{size}")

    def numbers(self, starts: Places, stops: Places, decimal: str) -> Floats:
        """The numbers between those places. A cell that is no number is a ValueError."""
        cells = self.cells(starts, stops, 1)
        cells.view("u1")[cells.itemsize - 1 :: cells.itemsize] = ord(";")
        # NumPy reads numbers fastest as one line.
        line = cells.tobytes()[:-1].translate(_AS_POINTS[decimal]).decode()
        return np.loadtxt([line or "-"], delimiter=";", comments=None, ndmin=1)


def find_bounds(block: str, separator: str, width: int, fewest: int = 0) -> Bounds | None:
    """The cells without their quotes and closing blanks. Those that a row leaves out are empty.

    None if a row has over `width` cells or under `fewest`, a quote that opens no cell, or a very long cell.
    """
    content = f"\n{block}\n".encode() + bytes(LONGEST + 1)
    content = content.replace(b"\t", b" ") if separator == " " else content
    codes = np.frombuffer(content, "u1")
    edges = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
    if b'"' in content and separator != PARTING:
        is_quote = codes == ord('"')
        is_inside, openings = np.logical_xor.accumulate(is_quote)[edges], np.flatnonzero(is_quote)[::2]
        before = codes[openings - 1].tobytes().translate(None, f'{separator}\n "'.encode())
        if before or np.any(codes[edges[is_inside]] == ord("\n")):
            return None
        edges, codes = edges[~is_inside], codes - is_quote * np.uint8(ord('"') - ord(" "))
    starts, stops, opens_row = edges[:-1] + 1, edges[1:], codes[edges[:-1]] == ord("\n")
    if np.max(stops - starts) > LONGEST:
        return None
    while (is_blank := (codes[stops - 1] <= ord(" ")) & (stops > starts)).any():
        stops = stops - is_blank
    firsts = np.flatnonzero(opens_row)
    if separator == " ":
        # Between blanks, only the filled cells count.
        filled = np.flatnonzero(stops > starts)
        starts, stops, firsts = starts[filled], stops[filled], np.searchsorted(filled, firsts)
    counts = np.diff(firsts, append=len(starts))
    if np.all(counts == width):
        return Bounds(codes, starts.reshape(-1, width).T.copy(), stops.reshape(-1, width).T.copy())

    filled = np.flatnonzero(stops > starts)
    rows = np.repeat(np.arange(len(counts)), counts)[filled]
    places = filled - firsts[rows]
    if places.max(initial=0) >= width or np.any((counts > 0) & (counts < fewest)):
        return None
    table = np.zeros((2, width, len(counts)), np.intp)
    table[0, places, rows], table[1, places, rows] = starts[filled], stops[filled]
    return Bounds(codes, *table)
