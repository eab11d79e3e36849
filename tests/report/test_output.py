import codecs
import csv
import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from dynunc import DynuncError, read_record
from dynunc.cli._output import check_options, deliver
from dynunc.cli._progress import stepwise
from dynunc.report.writers._codepage import encodable
from dynunc.report.writers._csv import csv_bytes


def test_json_is_one_ascii_object(sample, capsys, tmp_path):
    deliver(sample, {"json": True, "out": tmp_path})
    printed = capsys.readouterr()
    assert printed.out.isascii()
    assert printed.err == ""
    assert json.loads(printed.out) == {
        "name": sample.name,
        "u": 0.5,
        "dof": None,
        "all": [[1, None]],
        "warnings": [],
    }
    assert (tmp_path / "results.json").read_text() == printed.out


def test_json_loads_no_renderer():
    script = (
        "import sys; from dynunc.cli._output import deliver; from dynunc import gum;"
        "deliver(gum.describe([1, 2, 4]), {'json': True});"
        "print({'matplotlib', 'jinja2', 'docx', 'rich', 'sympy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("}\nset()\n")


def test_out_writes_everything_and_draws_once(sample, capsys, tmp_path):
    deliver(sample, {"out": tmp_path, "format": "both"}, extra={"model.toml": b"x"})
    names = {"report.html", "report.docx", "waves.png", "_budget.csv", "results.json", "model.toml"}
    assert {file.name for file in tmp_path.glob("[!.]*")} == names
    assert len(sample.drawn) == 1
    assert names <= set(capsys.readouterr().out.replace(",", " ").split())
    rows = list(csv.reader((tmp_path / "_budget.csv").read_text("utf-8-sig").splitlines()))
    assert rows == [["'=name", "u"], ["'=cmd()", "-0.1"], ['a,"b"', ""]]


def test_a_refused_write_leaves_earlier_output_whole(sample, tmp_path):
    for name in ("report.html", "results.json"):
        (tmp_path / name).write_text("earlier")
    with pytest.raises(DynuncError, match="is an input"):
        deliver(sample, {"out": tmp_path}, inputs=[tmp_path / "results.json"])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier", "earlier"]


@pytest.mark.parametrize("wrong", [{"lang": "ua"}, {"format": "pdf"}, {"out": __file__}])
def test_options_are_checked(wrong):
    with pytest.raises(DynuncError):
        check_options(wrong)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "cp866", "cp1252", "ascii"])
def test_the_summary_survives_any_code_page(sample, monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setenv("COLUMNS", "80")
    deliver(sample, {"lang": "uk"})
    text = stream.buffer.getvalue().decode(encoding)
    assert "<script>alert(1)</script> =cmd() $x_{ [bold] :smile:" in text
    assert "\x1b" not in text
    assert "-1,357e-8" in text
    assert all(len(line) <= 80 and line == line.rstrip() for line in text.splitlines())


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1251", "Вхід: omega ± 1 µm/s^2 – inf"),
        ("cp866", "Вхiд: omega +/- 1 um/s^2 - inf"),
        ("cp1252", "Vkhid: omega ± 1 µm/s² – inf"),
        ("ascii", "Vkhid: omega +/- 1 um/s^2 - inf"),
    ],
)
def test_stand_ins(encoding, expected):
    assert encodable("Вхід: ω ± 1 µm/s² – ∞", encoding) == expected


def test_csv_keeps_every_digit():
    values = np.random.default_rng(1).normal(size=50_003)
    content = csv_bytes({"i": np.arange(len(values), dtype=float), "x": values})
    assert content.startswith(codecs.BOM_UTF8)
    assert np.array_equal(np.loadtxt(content.splitlines()[1:], delimiter=",")[:, 1], values)


def test_progress_is_a_few_lines_on_stderr(capsys):
    advance = stepwise("[bold]", 32)
    for _ in range(32):
        advance()
    assert capsys.readouterr() == ("", "".join(f"[bold]: {done}/32\n" for done in (8, 16, 24, 32)))


@pytest.mark.parametrize("locked", ["report.html", "_budget.csv", "results.json"])
def test_a_locked_file_leaves_all_earlier_output_as_it_was(sample, tmp_path, monkeypatch, locked):
    earlier = {name: name.encode() for name in ("report.html", "_budget.csv", "results.json")}
    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)

    def replace(source, target, move=os.replace):
        if tmp_path / locked in (source, target):
            raise PermissionError(13, "Access is denied")
        move(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(DynuncError, match=f"{locked}: cannot be written .* Close it"):
        deliver(sample, {"out": tmp_path})
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == earlier


def test_ukrainian_csv_has_the_marks_of_a_ukrainian_spreadsheet(sample, tmp_path):
    deliver(sample, {"out": tmp_path, "lang": "uk"})
    rows = list(csv.reader((tmp_path / "_budget.csv").read_text("utf-8-sig").splitlines(), delimiter=";"))
    assert rows == [["'=name", "u"], ["'=cmd()", "-0,1"], ['a,"b"', ""]]
    columns = {"time (s)": np.arange(4) / 8, "U, мВ": np.array([1.234, -2e-7, 3, 0.1 + 0.2])}
    (tmp_path / "a.csv").write_bytes(csv_bytes(columns, "uk"))
    assert read_record(tmp_path / "a.csv").values.tolist() == columns["U, мВ"].tolist()
