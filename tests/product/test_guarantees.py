"""What holds across the whole product: text stays text, files stay whole, and nothing global changes."""

import csv
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import dynunc as du

NAME = "=cmd()<script>$x_{[bold]"
LAG = 'transfer = "1/(1 + s)"'
SIGNAL = f'name = "{NAME}"\ntime = "t"\nunit = "{NAME}"\nduration = 1'
PARTS = f'components = [{{ name = "{NAME}", u = 0.1 }}]'
STUDIES = {
    "dynamic": f'[transducer]\nname = "{NAME}"\n{LAG}\n[signal]\n{SIGNAL}\n[budget]\n{PARTS}',
    "static": f'[budget]\nname = "{NAME}"\nvalue = 1\nunit = "{NAME}"\n{PARTS}',
    "designs": f'[[designs]]\nname = "{NAME}"\n{LAG}\n[[designs]]\n{LAG}\n[[signals]]\n{SIGNAL}',
}


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("kind", STUDIES)
def test_a_hostile_name_stays_text(kind, tmp_path, cli):
    (tmp_path / "s.toml").write_text(f'title = "{NAME}"\n{STUDIES[kind]}')
    code, out, _ = cli("run", tmp_path / "s.toml", "--out", tmp_path / "out", "--format", "both")
    assert (code, out.count(NAME) > 1) == (0, True)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    with zipfile.ZipFile(tmp_path / "out" / "report.docx") as word:
        body = word.read("word/document.xml").decode()
    for text in (page, body):
        assert "<script" not in text
        assert text.count("=cmd()&lt;script&gt;$x_{[bold]") > 1
    cells = [
        cell
        for file in (tmp_path / "out").glob("*.csv")
        for row in csv.reader(file.read_text("utf-8-sig").splitlines())
        for cell in row
        if NAME in cell
    ]
    assert cells
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()], ids=repr)
def test_a_failed_write_leaves_earlier_output_whole(fault, tmp_path, cli, monkeypatch):
    study, out, write = tmp_path / "s.toml", tmp_path / "out", Path.write_bytes
    study.write_text("[budget]\nvalue = 1\ncomponents = [{ u = 0.1 }]")
    assert cli("run", study, "--out", out)[0] == 0
    before = {file.name: file.read_bytes() for file in out.iterdir()}

    def failing(path, content):
        write(path, content[:9] if "results" in path.name else content)
        if "results" in path.name:
            raise fault

    study.write_text("[budget]\nvalue = 2\ncomponents = [{ u = 0.3 }]")
    monkeypatch.setattr(Path, "write_bytes", failing)
    assert cli("run", study, "--out", out)[0] != 0
    assert {file.name: file.read_bytes() for file in out.iterdir()} == before


def test_no_global_state_changes():
    python(
        """
import random, sys
import matplotlib, mpmath, numpy as np
def state():
    style = list(dict.items(matplotlib.rcParams))
    seeds = np.random.get_state()[1].tobytes(), random.getstate()
    return np.geterr(), np.get_printoptions(), seeds, style, mpmath.mp.prec
before = state()
import dynunc as du
for name in du.__all__:
    getattr(du, name)
result = du.evaluate(du.load_model("lag"), du.Signal.from_time("sin(t)"), duration=1)
du.plot(result, "error"), du.gum.monte_carlo("x^2", {"x": du.Quantity(1, 0.1)}, trials=1000)
assert state() == before
assert "matplotlib.pyplot" not in sys.modules
"""
    )


def test_heavy_libraries_load_when_first_needed():
    loaded = python(
        """
import sys, dynunc as du
heavy = {"numpy", "sympy", "control", "pint", "matplotlib"}
print(*sorted(heavy & set(sys.modules)))
lag = du.Transducer.from_coefficients(a=[1, 1], b=[1])
du.evaluate(lag, du.Signal.from_samples([1, 2, 4], 10)).budget
print(*sorted(heavy & set(sys.modules)))
"""
    )
    assert loaded.decode().splitlines() == ["", "numpy"]


def test_a_refusal_survives_a_legacy_console(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[transducer]\nequation = "θ\' + θ = ψ"\ninput = "вхід"', encoding="utf-8"
    )
    command = [sys.executable, "-m", "dynunc", "run", tmp_path / "s.toml"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp866"})
    assert (done.returncode, done.stdout) == (2, b"")
    assert '"вхiд" is not in the equation' in done.stderr.decode("cp866")


@pytest.mark.parametrize(
    "call",
    [
        lambda: du.Signal.from_time("t+" * 2500 + "t"),
        lambda: du.Signal.from_laplace("+".join(f"exp(-{n}*s)/s" for n in range(41))),
        lambda: du.Transducer.from_coefficients(a=[1] * 32, b=[1]),
        lambda: du.evaluate(du.load_model("lag"), du.Signal.from_time("t"), duration=1e9, sample_rate=1e9),
        lambda: du.sweep(
            du.load_model("lag"), du.Signal.from_time("t"), dict.fromkeys(["K", "tau"], range(2000))
        ),
        lambda: du.gum.monte_carlo("x", {"x": du.Quantity(1, 1)}, trials=10**10),
    ],
)
def test_past_a_limit(call):
    with pytest.raises(du.DynuncError, match=r"\d"):
        call()
