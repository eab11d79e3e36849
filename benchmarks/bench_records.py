"""Reading a text record of 1e6 rows, against numpy.loadtxt told the layout in advance."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from harness import Ratio, best_time

from dynunc.records._read import read_record

ROWS = 1_000_000
STAMPS = {
    "ISO time stamps": "{0}-{1}-{2}T{3}.{4},{5}.{6}\n",
    "clock times": "{3}.{4},{5}.{6}\n",
    "dates, clock times and decimal commas": "{2}.{1}.{0};{3},{4};{5},{6}\r\n",
}


def write(file: Path, rows: int, columns: int, line_end: str = "\n") -> Path:
    times = np.arange(rows) * 1e-6
    signal = np.sin(3e3 * times) + np.random.default_rng(1).normal(0, 0.01, rows)
    table, header = ([times, signal], "Time (s),CH1 (V)") if columns == 2 else ([signal], "CH1 (V)")
    np.savetxt(file, np.column_stack(table), "%.7e", ",", line_end, header, comments="")
    return file


def write_stamped(file: Path, form: str) -> Path:
    """A logger's table at 100 Hz that passes midnight."""
    stamps = np.datetime_as_string(
        np.datetime64("2024-01-31T23:00") + np.arange(ROWS) * np.timedelta64(10, "ms")
    )
    values = np.random.default_rng(1).normal(size=ROWS)
    rows = (
        form.format(s[:4], s[5:7], s[8:10], s[11:19], s[20:], *f"{value:.7e}".split("."))
        for s, value in zip(stamps.tolist(), values.tolist(), strict=True)
    )
    file.write_bytes("".join(rows).encode())
    return file


def compare(name: str, ours: partial, peer: partial, target: float) -> Ratio:
    """Turn and turn about, so that both meet the same load on the machine."""
    pairs = [(best_time(ours, 1), best_time(peer, 1)) for _ in range(7)]
    return Ratio(name, min(pair[0] for pair in pairs), min(pair[1] for pair in pairs), target)


def run() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "record.csv"
        ours = partial(read_record, file, sample_rate=1e6)
        peer = partial(np.loadtxt, file, delimiter=",", skiprows=1)
        for name, columns, line_end in (
            ("one column", 1, "\n"),
            ("time and value, Windows line ends", 2, "\r\n"),
            ("time and value", 2, "\n"),
        ):
            write(file, ROWS, columns, line_end)
            yield compare(f"read_record, 1e6 rows, {name} / numpy.loadtxt", ours, peer, 1.5)
        local = Path(folder) / "local.csv"
        local.write_text(file.read_text().replace(",", ";").replace(".", ","))
        name = "read_record, 1e6 rows, decimal commas / numpy.loadtxt on points"
        yield compare(name, partial(read_record, local), peer, 1.5)
        for name, form in STAMPS.items():
            stamped = write_stamped(Path(folder) / "stamped.csv", form)
            name = f"read_record, 1e6 rows, {name} / numpy.loadtxt on plain numbers"
            yield compare(name, partial(read_record, stamped), peer, 3)
        local.write_text(file.read_text().partition("\n")[2].replace(",", " s,").replace("\n", " V\n"))
        name = "read_record, 1e6 rows, a unit in each cell / numpy.loadtxt on plain numbers"
        yield compare(name, partial(read_record, local), peer, 3)
        for name, other in (("empty", ""), ("NaN", "NaN"), ("text", "n/a")):
            file.write_text(
                "".join(
                    f"{at / 1e6:.6f},{at % 997 / 1e3:.4f},{other if at % 10 else 21.5}\n"
                    for at in range(ROWS)
                )
            )
            name = f"read_record, 1e6 rows, {name} cells in a third column / numpy.loadtxt on the two others"
            yield compare(name, ours, partial(peer, usecols=(0, 1)), 3)
        write(file, ROWS, 2)
        tenth = write(Path(folder) / "tenth.csv", ROWS // 10, 2)
        yield compare("read_record, 1e6 rows / 1e5 rows", ours, partial(read_record, tenth), 12)


if __name__ == "__main__":
    for ratio in run():
        print(ratio)
