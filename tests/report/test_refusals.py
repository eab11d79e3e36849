"""Refusals and help in the words and the language of each interface."""

import pickle
import re
from pathlib import Path

import pytest

import dynunc as du
from dynunc._errors import Problems, listed, located, quoted, suggestion
from dynunc.report.document import Translator

UK = Translator("uk")


def english(text):
    """Runs of English words, outside quotations."""
    return re.findall(r"\b[A-Za-z][a-z]+ [a-z]{2,} [a-z]+\b", re.sub(r'"[^"]*"|dynunc.*', "", text))


def refusal_of(function, *arguments, **keywords):
    with pytest.raises(du.DynuncError) as refusal:
        function(*arguments, **keywords)
    return refusal.value


def test_a_refusal_keeps_its_fields_through_places_and_pickling():
    def check(key):
        with located("a and b.toml"), Problems() as problems:
            with problems.check("signal"):
                raise du.DynuncError("`{name}` must be above zero, not {number:g}.", name="x", number=-1.5)
            raise du.DynuncError("unknown key {key}.{hint}", key=quoted(key), hint=suggestion("kk", ["k"]))

    error = pickle.loads(pickle.dumps(refusal_of(check, "the formula is empty. {`k`}")))
    assert error.args == (
        "a and b.toml: signal: x must be above zero, not -1.5.",
        'a and b.toml: unknown key "the formula is empty. {`k`}". Did you mean "k"?',
    )
    assert list(map(UK.refusal, error.args)) == [
        "a and b.toml: signal: x має бути більшим за нуль, а задано -1.5.",
        'a and b.toml: невідомий ключ "the formula is empty. {`k`}". Можливо, ви мали на увазі "k"?',
    ]


def test_what_the_operating_system_says_is_translated(tmp_path, monkeypatch):
    def deny(*arguments, **keywords):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "a.toml").touch()
    monkeypatch.setattr(Path, "open", deny)
    error = refusal_of(du.run_study, tmp_path / "a.toml")
    assert UK.refusal(error.args[0]).endswith("не вдається прочитати (немає доступу).")


def test_a_list_is_translated_but_its_names_are_not():
    names = listed(["none", "a or b", "c", "d"], "or", most=2)
    assert (names, UK.note(names)) == ("none, a or b or 2 more", "none, a or b або ще 2")


def test_an_option_is_an_argument_a_key_or_a_flag(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("y.csv").write_text("U" + "\n1\n2\n4\n3" * 8)
    Path("a.toml").write_text('[transducer]\nmodel = "lag"\n[restore]\nfile = "y.csv"')
    assert "Give sample_rate," in str(refusal_of(du.read_record, "y.csv"))
    assert "Give sample_rate," in cli("restore", "a.toml")[2]
    assert "Give --sample-rate," in cli("restore", "y.csv", "--model", "lag")[2]
    lag = "--model", "lag", "--parameter", "K=1", "--parameter", "tau=1"
    assert cli("restore", "y.csv", *lag, "--sample-rate", 8, "--cutoff", 0.1)[2].startswith(
        "Error: --cutoff: "
    )
    assert cli("run", "out")[2].startswith("Error: out: no such file.")
    assert " --sample-rate," in cli("restore", "y.csv", "--model", "lag", "--lang", "uk")[2]


@pytest.mark.parametrize(
    "command",
    [
        "course 7 --variant 44 --curve x --lang uk",
        "course 5 --variant 1 --parameter k1=-1 --lang=uk",
        "course 5 --transfer 1/(s+ --signal 2tt --lang uk",
        "course 1 --variant 26 --lang uk",
        "course --varian 4 --lang uk",
        "corse --lang uk",
        "run --lang uk",
        "run a.toml b.toml --lang uk",
        "inspect record.csv --skip two --lang uk",
        "inspect --lang uk record.csv --crop 1",
        "run broken.toml --lang uk",
        "--lang uk run absent.toml",
        "run study.toml --lang uk",
        "inspect record.csv --channel V --lang uk",
        "new study.toml --lang uk",
    ],
)
def test_a_refusal_is_ukrainian(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text('titel = "a"\n[signal]\ntime = 3\n[observation]\nduration = 1')
    Path("broken.toml").write_text("title = a b")
    Path("record.csv").write_text("t,U\n0,1\n1,2\n2,3")
    code, out, err = cli(*command.split())
    assert (code, out, english(err), "Помилка: " in err) == (2, "", [], True)


@pytest.mark.parametrize("command", ["--lang uk", "course --lang uk --help", "--lang uk new -h"])
def test_the_help_is_ukrainian_only_when_asked(cli, command):
    code, out, _ = cli(*command.split())
    assert (code, english(out), out[:7]) == (0, [], "Виклик:")
    assert "The usual flags" in cli("course", "--help")[1]


@pytest.mark.parametrize("command", ["restore", "identify"])
def test_a_long_help_opens_with_an_example_and_the_usual_flags(cli, command):
    text = cli(command, "--help")[1]
    headings = re.findall(r"(?m)^(\w.*):$", text)
    assert headings[:2] == ["For example", "The usual flags"]
    assert text.partition("The usual flags")[2].partition("\n\n")[0].count("\n  --") < 10
    assert english(cli(command, "--help", "--lang", "uk")[1]) == []
