"""Bytes to text. A study in a legacy code page says which one was assumed, if its text depends on that."""

import json

import numpy as np
import pytest

import dynunc as du
from dynunc.records.text._decode import decode

UNITS = "В мВ А мкА Ом Н кН Па МПа м мм г кг с мс Гц Вт К °С м/с дБ Тл Ф"
HEADINGS = {
    "cp1251": [
        *(f"x, {unit}" for unit in UNITS.split()),
        "Віброканал двигуна, ґрунт і їжа",
        "Time (s);Force (Н)",
        "t;Uвих, мВ;R, кОм;T, °С",
        "№;ЧАС",
    ],
    "cp1252": [
        f"{word} ({unit})"
        for word in ("x", "Größe", "Accélération", "Température à l'entrée", "Presión", "Aceleração")
        for unit in ("µs", "°C", "m/s²", "m³/h", "‰", "N·m")
    ],
    "cp1250": ["Czas;Obciążenie;Odkształcenie", "Czas;Siła"],
    "cp866": ["Время;Напряжение"],
    **dict.fromkeys(("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"), ("Час, мс", "t (µs)", "t")),
}
LAG = '[transducer]\ntransfer = "1/(1 + 0.5*s)"\n'
BUDGET = '[budget]\nvalue = 5\nunit = "V"\ncomponents = [{ name = "Meter", u = 0.01 }]\n'
STUDIES = {
    "budget": BUDGET,
    "fit": "[fit]\nx = [1, 2, 3, 4]\ny = [2.1, 3.9, 6.2, 7.9]\n",
    "dynamic": LAG + '[signal]\nlaplace = "1/s"\n[observation]\nduration = 3\n',
    "restore": LAG + '[restore]\nfile = "record.csv"\nsample_rate = 50\ncutoff = 5\nnoise = 0.001\n',
    "comparison": '[[designs]]\ntransfer = "1/(1 + s)"\n[[signals]]\nlaplace = "1/s"\nduration = 3\n',
}


@pytest.mark.parametrize("encoding", HEADINGS)
def test_headings_and_units_keep_their_letters(encoding):
    texts = [heading + "\n1;2,5\n3;4,5" * 20 for heading in HEADINGS[encoding]]
    assert [decode(text.encode(encoding))[0] for text in texts] == texts


def test_encoding_is_an_option_wherever_a_file_is_named(saved, cli):
    file = saved("Čas (s);Napětí (V)\n0;1,5\n1;2,5\n2;2\n", "cp1250")
    assert du.read_record(file, encoding="cp1250").name == "Napětí"
    assert du.read_table(file, encoding="cp1250").names == ("Čas", "Napětí")
    assert du.Signal.from_file(file, "Napětí", encoding="cp1250").unit == "V"
    assert "Napětí" in cli("inspect", file, "--encoding", "cp1250")[1]
    readings = '{ file = "record.csv", column = "Napětí", encoding = "cp1250" }'
    study = saved(f"[budget]\ncomponents = [{{ readings = {readings} }}]", name="study.toml")
    assert du.run_study(study).budget.value == 2
    table = saved("f (Hz);Zesílení\n10;1,5\n20;2,5\n", "cp1250")
    columns = {"frequency": 1, "magnitude": "Zesílení"}
    assert du.CalibrationTable.from_file(table, columns=columns, encoding="cp1250").magnitude[0] == 1.5
    for encoding, message in (
        ("utf-8", 'read as "utf-8". Give its encoding'),
        ("windows", "cannot be read as"),
    ):
        with pytest.raises(du.DynuncError, match=message):
            du.read_table(table, encoding=encoding)


@pytest.mark.parametrize("kind", STUDIES)
def test_every_kind_of_study_names_the_page(saved, cli, kind):
    saved("\n".join(map(str, np.exp(-(np.linspace(-5, 5, 200) ** 2)))))
    file = saved('title = "Вимірювання напруги"\n' + STUDIES[kind], "cp1251", "study.toml")
    code, out, _ = cli("run", file, "--json")
    assert code == 0
    assert 'Windows-1251, which gives "Вимірювання напруги"' in " ".join(json.loads(out)["warnings"])
    assert "Windows-1251" in cli("run", file)[1]


@pytest.mark.parametrize(
    ("opening", "encoding", "page"),
    [
        ('title = "Größe in µm"', "cp1252", "Windows-1252"),
        ('title = "Измерение напряжения"', "cp866", "CP866"),
        ("# Лише коментар", "cp1251", ""),
        ('title = "\\u0427as"  # Лише коментар і код', "cp1251", ""),
        ('title = "Вимірювання"', "utf-8", ""),
        ('title = "Вимірювання"', "utf-16", ""),
    ],
)
def test_only_text_that_depends_on_the_page_is_warned_of(saved, opening, encoding, page):
    warnings = du.run_study(saved(f"{opening}\n{BUDGET}", encoding, "study.toml")).warnings
    assert [page in each for each in warnings] == ([True] if page else [])


def test_a_model_file_and_a_refusal_name_it_too(saved):
    saved('name = "Термометр опору"\ntransfer = "1/(1 + s)"\n', "cp1251", "model.toml")
    study = STUDIES["dynamic"].replace(LAG, '[transducer]\nmodel = "model.toml"\n')
    assert "model.toml is not in UTF-8" in " ".join(du.run_study(saved(study, name="study.toml")).warnings)
    with pytest.raises(du.DynuncError, match="Windows-1251"):
        du.run_study(saved('"назва" = 1\n' + BUDGET, "cp1251", "study.toml"))


@pytest.mark.parametrize("readings", ["[5,1, 5,3, 4,9]", "[\n  5,1,\n  5,\n]"])
def test_decimal_commas_in_a_list_are_refused(saved, readings):
    study = "[budget]\ncomponents = [{{ readings = {} }}]"
    with pytest.raises(du.DynuncError, match="5,1 in a list may be one number or two"):
        du.run_study(saved(study.format(readings), name="study.toml"))
    assert du.run_study(saved(study.format("[5,1,5,3]"), name="study.toml")).budget.value == 3.5
