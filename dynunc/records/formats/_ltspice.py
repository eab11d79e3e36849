"""LTspice's "Export data as text": a transient, or an AC analysis with two numbers in each cell."""

import re

import numpy as np

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Sheet
from dynunc.records._limits import check_size
from dynunc.records.text._series import series_values

_HEADINGS = re.compile(r"(Freq\.|time)\t(.*\b(?:V|I[a-z]?)\([^()\s]+\).*)\n")
_STEP = re.compile(r"^Step Information: *(.*?) *(?:\((?:Run|Step)[^()]*\))?[ \r]*$", re.MULTILINE)
# The simulator writes every digit, which tells its export from a table that someone headed V(out).
_FIRST_ROW = re.compile(r"(?:Step Information.*\n)?-?\d\.\d{12,}e[-+]\d+\t")


def read_ltspice(text: str) -> Sheet | None:
    headings = _HEADINGS.match(text[:5000])
    if headings is None or not _FIRST_ROW.match(text, headings.end()):
        return None
    traces, timed = headings[2].strip().split("\t"), headings[1] == "time"
    parts = _STEP.split(text[headings.end() :])
    runs = list(zip(parts[1::2], parts[2::2], strict=True)) or [("", parts[0])]
    columns, line = [], 2
    for number, (step, rows) in enumerate(runs):
        for column in _run(rows, traces, timed, step, line):
            column.group = str(number)
            columns.append(column)
        line += rows.count("\n")
        check_size(len(columns[-1].values), len(columns))
    notes: list[str] = []
    if len(runs) > 1:
        notes.append(Note("Each of the {count} runs of the simulation has its own columns.", count=len(runs)))
    return Sheet("LTspice", columns, notes, adaptive=timed)


def _run(rows: str, traces: list[str], timed: bool, step: str, line: int) -> list[Column]:
    polar = "dB," in rows
    # The degree sign is whatever the file's code page made of it.
    values = series_values(re.sub(r"dB,|[^\0-\x7f]*\)|\(", " ", rows), line)
    width = 1 + len(traces) * (1 if timed else 2)
    if len(values) != width * sum(bool(row.strip()) for row in rows.split("\n")):
        raise DynuncError(
            "the rows from line {line} on do not all have a value for {trace}. Export it again.",
            line=line,
            trace=quoted(traces[-1]),
        )
    table = iter(np.ascontiguousarray(values.reshape(-1, width).T))
    columns = [Column(next(table), "time", "s") if timed else Column(next(table), "frequency", "Hz")]
    for trace in traces:
        name = f"{trace} {step}".strip()
        if timed:
            plain = re.fullmatch(r"(V|I)[a-z]?\([^()]*\)", trace)
            columns.append(Column(next(table), name, {"V": "V", "I": "A"}[plain[1]] if plain else ""))
        else:
            parts = {"magnitude": "dB", "phase": "deg"} if polar else {"real": "", "imaginary": ""}
            columns += [Column(next(table), f"{name} {part}", unit) for part, unit in parts.items()]
    return columns
