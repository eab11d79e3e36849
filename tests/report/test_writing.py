"""Nothing that a user wrote is destroyed, and a write is done whole or not at all."""

import json
import os
import signal
import subprocess
import sys
import tomllib
import zipfile

import docx
import pytest

import dynunc as du
from dynunc._writing import write_folder

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, links or devices")
LAG = du.Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.2})
SAVERS = {
    "r.docx": lambda path, x: du.save_report(du.gum.decide(du.Quantity(x, 0.1), upper=5), path),
    "r.html": lambda path, x: du.save_report(du.gum.decide(du.Quantity(x, 0.1), upper=5), path),
    "m.toml": lambda path, x: du.save_model(LAG.replace({"tau": x}), path),
    "f.h": lambda path, x: du.correction_filter(LAG, sample_rate=100, cutoff=10).save(path, noise=x),
    "f.json": lambda path, x: du.correction_filter(LAG, sample_rate=100, cutoff=10).save(path, noise=x),
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text("[budget]\nvalue = 1\ncomponents = [{ u = 0.1 }]\n")
    return tmp_path / "study.toml"


def contents(folder, pattern="[!.]*"):
    return {file.name: file.read_bytes() for file in folder.glob(pattern)}


def test_out_keeps_an_edited_report_and_says_so(cli, study, tmp_path):
    command = "run", study, "--out", (out := tmp_path / "out"), "--format", "docx"
    cli(*command)
    assert "kept" not in cli(*command)[1]
    (out / "report.docx").write_bytes(b"edited")
    assert "kept as report.kept.docx" in cli(*command)[1]
    (out / "report.docx").write_bytes(b"again")
    code, printed, said = cli(*command, "--json")
    assert (code, json.loads(printed)["budget"]["u"], "report.kept-2.docx" in said) == (0, 0.1, True)
    assert contents(out, "*kept*") == {"report.kept.docx": b"edited", "report.kept-2.docx": b"again"}
    cli("run", study, "--out", out)
    assert not (out / "report.docx").exists()


def test_what_goes_and_what_stays(tmp_path):
    first = dict.fromkeys(["a.png", "b.png", "data.csv", "model.toml"], b"1")
    write_folder(tmp_path, first, lasting=["model.toml"])
    for name in ("b.png", "notes.txt", "report.html", "new.csv"):
        (tmp_path / name).write_bytes(b"mine")
    write_folder(tmp_path, {"new.csv": b"2"}, inputs=[tmp_path / "data.csv"], reserved=["report.html"])
    write_folder(tmp_path, {"model.toml": b"3"})
    mine = dict.fromkeys(["b.kept.png", "notes.txt", "report.kept.html", "new.kept.csv"], b"mine")
    assert contents(tmp_path) == mine | {"data.csv": b"1", "model.toml": b"3"}


@pytest.mark.parametrize("name", SAVERS)
def test_a_saved_file_is_replaced_until_it_is_edited(tmp_path, caplog, name):
    file = tmp_path / name
    SAVERS[name](file, 1)
    SAVERS[name](file, 2)
    assert list(tmp_path.iterdir()) == [file]
    readers = {".docx": docx.Document, ".json": json.load, ".toml": tomllib.load}
    with file.open("rb") as stream:
        assert readers.get(file.suffix, lambda text: text.read().decode())(stream)
    if file.suffix == ".docx":
        with zipfile.ZipFile(file, "a") as archive:
            archive.writestr("note.txt", "mine")
    else:
        file.write_bytes(b" " + file.read_bytes())
    edited = file.read_bytes()
    SAVERS[name](file, 3)
    assert list(contents(tmp_path, "*.kept.*").values()) == [edited]
    assert ".kept." in caplog.text


@posix
def test_permissions_and_links_stay(tmp_path):
    out = tmp_path / "out"
    write_folder(out, {"a": b"1", "b": b"1", "c": b"1"})
    (out / "b").write_bytes(b"mine")
    (out / "c").rename(tmp_path / "elsewhere")
    (out / "c").symlink_to(tmp_path / "elsewhere")
    for name, mode in (("a", 0o600), ("b", 0o640)):
        (out / name).chmod(mode)
    write_folder(out, {"a": b"2", "b": b"2", "c": b"2"})
    assert [(out / name).stat().st_mode & 0o777 for name in ("a", "b", "b.kept")] == [0o600, 0o640, 0o640]
    assert ((out / "c").is_symlink(), (tmp_path / "elsewhere").read_bytes()) == (True, b"2")


@pytest.mark.parametrize("when", ["before", "after", "signal"])
@pytest.mark.parametrize("step", range(8))
def test_an_interrupt_leaves_all_files_old_or_all_new(tmp_path, monkeypatch, step, when):
    write_folder(tmp_path, {"a": b"old", "b": b"old", "stale": b"old"})
    (tmp_path / "b").write_bytes(b"mine")
    old, calls = contents(tmp_path, "*"), iter(range(100))

    def replace(source, target, move=os.replace):
        now = next(calls) == step
        if now and when == "before":
            raise KeyboardInterrupt
        move(source, target)
        if now and when == "after":
            raise KeyboardInterrupt
        if now:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", replace)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, dict.fromkeys("abc", b"new"))
    signal.signal(signal.SIGINT, before)
    if when == "signal":
        assert contents(tmp_path) == dict.fromkeys("abc", b"new") | {"b.kept": b"mine"}
        assert len(contents(tmp_path, ".*")) == 1
    else:
        assert contents(tmp_path, "*") == old


@posix
@pytest.mark.parametrize("flags", [[], ["--json"]])
@pytest.mark.parametrize("fault", ["closed", "cannot be written"])
def test_a_failed_output_gets_one_line_after_the_files_are_written(study, tmp_path, fault, flags):
    if fault == "closed":
        reader, output = os.pipe()
        os.close(reader)
    elif os.path.exists("/dev/full"):
        output = os.open("/dev/full", os.O_WRONLY)
    else:
        pytest.skip("there is no full device")
    command = [sys.executable, "-m", "dynunc", "run", study, "--out", tmp_path / "out", *flags]
    ended = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True)
    os.close(output)
    assert (ended.returncode, len(ended.stderr.splitlines()), fault in ended.stderr) == (2, 1, True)
    assert (tmp_path / "out" / "report.html").exists()


def test_a_lack_of_memory_gets_one_line(cli, study, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("dynunc.study.run_file", exhausted)
    code, _, said = cli("run", study)
    assert (code, len(said.splitlines()), "not enough memory" in said) == (2, 1, True)
