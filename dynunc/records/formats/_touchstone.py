"""Touchstone files of any version and number of ports by scikit-rf."""

import io
import re
from itertools import product

import numpy as np

from dynunc.records._columns import Column, Sheet
from dynunc.records._limits import check_size
from dynunc.records.formats._shared import damaged, import_extra, named_columns

# The words of the option line, in any order, and their defaults.
_OPTIONS = {"[kMG]?Hz": "GHz", "[SYZHG]": "S", "DB|MA|RI": "MA", r"R(?:[ \t]+[\d.e+]+)+": "R 50"}
_OPENING = re.compile(
    rf"(?i)(?:[ \t]*(?:!.*)?\n)*[ \t]*(\[Version\].*\n(?:[ \t]*(?:!.*)?\n)*)?"
    rf"([ \t]*#(?P<options>(?:[ \t]*\b(?:{'|'.join(_OPTIONS)})\b)*)[ \t]*(?:!.*)?\n)?"
)
# The power of the ohm in each parameter's unit.
_OHMS = {"S": [[0]], "Z": [[1]], "Y": [[-1]], "H": [[1, 0], [0, -1]], "G": [[-1, 0], [0, 1]]}


@np.errstate(all="ignore")
def read_touchstone(text: str, suffix: str) -> Sheet | None:
    """Every parameter as two columns, in the file's own form. Only `suffix` may tell a file of defaults."""
    opening, ports = _OPENING.match(text[:100_000]), re.fullmatch(r"(?i)\.[syzhg](\d\d?)p", suffix)
    assert opening is not None
    stated = [re.search(rf"(?i)\b(?:{words})\b", opening["options"] or "") for words in _OPTIONS]
    if not (opening[1] or ports or sum(map(bool, stated)) > 1):
        return None
    pairs = zip(stated, _OPTIONS.values(), strict=True)
    unit, kind, form, resistance = ((found[0] if found else default).upper() for found, default in pairs)
    body = text[opening.end() :]
    # scikit-rf is told that these are S parameters, so that it gives them as they stand.
    stream = io.StringIO(f"{opening[1] or ''}# {unit} S {form} {resistance}\n{body}")
    stream.name = "file.ts" if opening[1] else f"file.s{ports[1] if ports else _ports(body)}p"
    touchstone = import_extra("skrf.io.touchstone", "scikit-rf")
    with damaged("Touchstone"):
        network = touchstone.Touchstone(stream)
    count = network.s.shape[1]
    check_size(len(network.f), 2 * count**2)
    columns = [Column(network.f, "frequency", "Hz")] if len(network.f) else []
    for into, out in product(range(count) if columns else (), repeat=2):
        ohms = _OHMS[kind][out % len(_OHMS[kind])][into % len(_OHMS[kind])]
        # Version 1 divides impedances by the reference resistance.
        values = network.s[:, out, into] * (1 if opening[1] else network.z0[:, out].real ** ohms)
        name, own = f"{kind}{out + 1}{into + 1}", {1: "ohm", 0: "", -1: "S"}[ohms]
        if form == "RI":
            columns += named_columns(values, name, own)
            continue
        is_level = form == "DB" and not own
        size = 20 * np.log10(np.abs(values).clip(1e-300)) if is_level else np.abs(values)
        columns.append(Column(size, f"{name} magnitude", "dB" if is_level else own))
        columns.append(Column(np.angle(values, deg=True), f"{name} phase", "deg"))
    return Sheet("Touchstone", columns)


def _ports(body: str) -> int:
    """A frequency's first line has an odd count of numbers, and with the next ones 1 + 2 n^2 for n ports."""
    widths = [len(line.split()) for line in re.sub(r"!.*", "", body[:100_000]).splitlines() if line.strip()]
    more = next((at for at, width in enumerate(widths[1:], 1) if width % 2), len(widths))
    return max(round((sum(widths[:more]) / 2) ** 0.5), 1)
