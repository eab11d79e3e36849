"""Any bytes end in a result or a refusal, and a file past a limit is refused."""

import contextlib
import io
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import wavfile

from dynunc._errors import DynuncError
from dynunc.records import _limits
from dynunc.records._read import read_record
from dynunc.records._table import read_table

ROUNDS = 1500
TEXTS = [
    "Time (ms),CH1 (V),CH2\n" + "".join(f"{i / 2},{i % 3}.5,-{i % 5}e-3\n" for i in range(8)),
    "Дослід\n\nЧас;U\n(мс);(В)\n" + "".join(f"{i},5;1 20{i % 4},25\n" for i in range(6)),
    "# Sample rate: 1 kHz\n" + "".join(f"{i % 7}.25\n" for i in range(6)),
    "X,CH1,Start,Increment,\nSequence,Volt,-3e-7,5e-10\n" + "".join(f"{i},0.{i % 3},\n" for i in range(6)),
    "Record Length,6,,0.0,1.5,\nInterval,0.1,,0.1,2.5,\n" + "".join(f",,,0.{i},1.{i},\n" for i in (2, 3)),
    "Date Time U\n" + "".join(f"01.02.2024 10:00:0{i} {i % 2}.5\n" for i in range(5)),
    "LabVIEW Measurement\t\nChannels\t1\nDelta_X\t0,5\n***End_of_Header***\nX_Value\tU\n\t1,5\n\t2,5\n",
    't (s),Note,U\n0,"a\nb",1.5\n' + "".join(f"{i // 2 + 1},{'XY'[i % 2]},{i}.5\n" for i in range(9)),
    "a,b\n1,2.5\n2,3.5\n3,1.5\n\nDate,ms,U\n"
    + "".join(f"10:00:0{i // 2},{i % 2 * 500},1.{i}\n" for i in range(6)),
    "# Hz Z RI R 50\n1 0.5 0.1\n2 0.4 0.2\n",
    "32\n2e-9\n" + "0.5\n-0.25\n" * 16,
]
PIECES = [
    *',;\t \n\n\r|"\'#.-+eE:()[]/019=%\0\xa0−²٣µ\x1c',
    "nan", "1e308", "-1e308", "1e-320", "9" * 400,
    "sep=", "12:30:00", "Sample rate: 0", "Unit", "Time", "dt=1e999", ",,,", "\n\n", "ms", "\ufeff", "Start",
    "#N/A",
]  # fmt: skip
TIMINGS = [{}, {}, {"sample_rate": 2}, {"time_column": 1}, {"resample": True}, {"crop": (0.1, 3)}]
OPTIONS = [{}] * 6 + [{"skip": 1}, {"skip": 3}, {"decimal": ","}, {"decimal": "."}, {"separator": "space"}]
OPTIONS += [{"lines": (3, 6)}, {"lines": (None, 4)}, {"wrapped": True}]


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 8, 30])):
        at = rng.randrange(len(text) + 1)
        other = rng.choice(TEXTS)
        new = rng.choice(
            ["", rng.choice(PIECES), rng.choice(PIECES), other[rng.randrange(len(other)) :][:30]]
        )
        if rng.random() < 0.1:
            text = text.replace(rng.choice(",;.\n\t1"), new[:5])
        else:
            text = text[:at] + new + text[at + rng.choice([0, 0, 1, 3, 40]) :]
    return text[:5000].encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp1251"]), errors="replace")


def ends_well(file, rng, options):
    """Whether the file gave a record. Anything but a refusal or finite numbers fails the test."""
    with contextlib.suppress(DynuncError):
        table = read_table(file, **options)
        assert np.isfinite(table.column(rng.randint(1, len(table.names)))).all()
    try:
        record = read_record(file, **options, **rng.choice(TIMINGS))
    except DynuncError as error:
        refusal = str(error)
    else:
        assert np.isfinite(record.values).all()
        assert np.isfinite(record.times).all()
        assert record.sample_rate > 0
        return True
    assert refusal.startswith(str(file))
    return False


def test_mutated_text(saved):
    rng = random.Random(7)
    read = [
        ends_well(saved(mutated(rng.choice(TEXTS), rng)), rng, rng.choice(OPTIONS)) for _ in range(ROUNDS)
    ]
    assert 0.05 < np.mean(read) < 0.95


def binary_files():
    values = np.arange(20.0) % 7
    wav, npy, npz, tdms, xlsx = streams = [io.BytesIO() for _ in range(5)]
    wavfile.write(wav, 8000, values.astype("i2"))
    np.save(npy, np.column_stack([np.arange(20) / 10, values]))
    np.savez(npz, x=values, fs=10)
    with TdmsWriter(tdms) as writer:
        writer.write_segment([ChannelObject("g", "c", values, {"wf_increment": 0.5})])
    book = openpyxl.Workbook()
    for value in values:
        book.active.append([value])
    book.save(xlsx)
    return [stream.getvalue() for stream in streams]


def test_damaged_files_of_each_signed_format(saved):
    here, rng = Path(__file__).parent, random.Random(13)
    files = sorted(
        f for folder in ("cases", "workbooks") for f in (here / folder).glob("[!.]*") if "far" not in f.name
    )
    read = []
    for whole in [file.read_bytes() for file in files] * (ROUNDS // 150):
        content = bytearray(whole)
        for _ in range(rng.randint(1, 3)):
            content[rng.randrange(len(content))] = rng.choice([0, 255, *b"1,. \n", rng.randrange(256)])
        read.append(ends_well(saved(bytes(content)), rng, {}))
    assert 0.05 < np.mean(read) < 0.95


def test_damaged_binary_files(saved):
    rng = random.Random(11)
    read = []
    for whole in binary_files() * (ROUNDS // 30):
        content = bytearray(whole[: rng.choice([None, None, rng.randrange(8, len(whole))])])
        for _ in range(rng.randint(0, 3)):
            content[rng.randrange(len(content))] = rng.randrange(256)
        read.append(ends_well(saved(bytes(content)), rng, {}))
    assert 0.05 < np.mean(read) < 0.95


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5," * (_limits.MAX_COLUMNS + 1) + "\n", "columns are past the limit"),
        ("1" * (_limits.MAX_LINE_LENGTH + 1), "line 1: it is past the limit"),
        ("title\n" * (2 * _limits.MAX_HEADER_LINES) + "1\n2\n", "give skip"),
    ],
    ids=["columns", "line", "header"],
)
def test_limits(saved, text, message):
    with pytest.raises(DynuncError, match=message):
        read_table(saved(text))


def test_limits_of_size(saved):
    with pytest.raises(DynuncError, match="rows are past the limit"):
        read_table(saved(b"1\n" * (_limits.MAX_ROWS + 1)))
    with saved(b"").open("wb") as sparse:
        sparse.truncate(_limits.MAX_BYTES + 1)
    with pytest.raises(DynuncError, match="MB is past the limit"):
        read_table(sparse.name)
