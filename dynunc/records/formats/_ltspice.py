"""LTspice's "Export data as text": a transient, or an AC analysis with two numbers in each cell."""

import re

from dynunc.records._columns import Sheet
from dynunc.records._limits import check_size
from dynunc.records._options import Given
from dynunc.records.text._headings import Heading
from dynunc.records.text._read import read_text

_HEADINGS = re.compile(r"(Freq\.|time)\t(.*\b(?:V|I[a-z]?)\([^()\s]+\).*)\n")
_STEP = re.compile(r"Step Information: *(.*?) *(?:\((?:Run|Step)[^()]*\))? *$", re.MULTILINE)
# The simulator writes every digit, which tells its export from a table that someone headed V(out).
_FIRST_ROW = re.compile(r"(?:Step Information.*\n)?-?\d\.\d{12,}e[-+]\d+\t")


def read_ltspice(text: str) -> Sheet | None:
    headings = _HEADINGS.match(text[:5000])
    if headings is None or not _FIRST_ROW.match(text, headings.end()):
        return None
    traces, timed = headings[2].strip().split("\t"), headings[1] == "time"
    body = text[headings.end() :]
    parts = {"magnitude": "dB", "phase": "deg"} if "dB," in body[:5000] else {"real": "", "imaginary": ""}
    pieces = _STEP.split(body)
    columns, above = [], 1
    for step, rows in list(zip(pieces[1::2], pieces[2::2], strict=True)) or [("", body)]:
        names = [("time", "s") if timed else ("frequency", "Hz")]
        for trace in traces:
            plain = re.fullmatch(r"(V|I)[a-z]?\([^()]*\)", trace)
            own = {"": {"V": "V", "I": "A"}[plain[1]] if plain else ""} if timed else parts
            names += [(" ".join(filter(None, (trace, step, part))), unit) for part, unit in own.items()]
        # The degree sign is whatever the file's code page made of it.
        table = rows if timed else re.sub(r"[^\0-\x7f]*\)|\(|dB", "", rows).replace(",", "\t")
        known = [Heading(name, name, unit) for name, unit in names]
        for column in read_text("\n" * above + table, Given(skip=above, separator="\t"), known).columns:
            column.group = step
            columns.append(column)
        above += rows.count("\n")
        check_size(len(columns[-1].values), len(columns))
    return Sheet("LTspice", columns, adaptive=timed)
