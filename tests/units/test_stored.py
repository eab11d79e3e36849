"""A stored study with several readings opens whole, and its refusal leads to the line."""

import tomllib

import pytest

import dynunc as du
from dynunc._errors import behind, places_of
from dynunc.report.document import Translator

BUDGET = """# The equation of a wheel
[budget]
unit = "m/s"
equation = [
  "v = r*n",
]

[budget.inputs]
r = { value = "0.1 m", u = "1 mm" }
n = "60 rpm"
"""
SIGNAL = """[transducer]
transfer = "1/(1 + a*s)"
parameters = { a = "1 ms" }

[signal]
time = "A*exp(-a*t)"

[signal.parameters]
A = 1
a = "5 Hz"
"""
CHAIN = """[signal]
shape = "step"

[[transducer.chain]]
transfer = "1/(1 + tau*s)"
parameters.tau = "5 ms"

[[transducer.chain]]
transfer = "1/(1 + tau*s)"
parameters.tau = "5 m"
"""
LINKS = """[signal]
shape = "step"

[[transducer.chain]]
model = "ideal"
parameters = { K = "5 pC/g" }

[[transducer.chain]]
model = "ideal"
parameters = { K = "2 V/A" }
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("text", "line"),
    [(BUDGET, 4), (SIGNAL, 10), (CHAIN, 10), (LINKS, 10)],
    ids=["budget", "signal", "chain", "links"],
)
def test_the_refusal_names_the_line(text, line, ending, tmp_path):
    (tmp_path / "old.toml").write_text(text, newline=ending)
    with pytest.raises(du.DynuncError, match=rf"See line {line}\.$") as refusal:
        du.run_study(tmp_path / "old.toml")
    translated = Translator("uk").refusal(refusal.value.args[0])
    assert (f"рядок {line}" in translated, "Type" in translated, " for " in translated) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (BUDGET, ("budget", "equation")),
        (SIGNAL, ("signal", "parameters", "a")),
        (LINKS, ("transducer", "chain")),
    ],
    ids=["budget", "signal", "links"],
)
def test_the_app_keeps_it_whole_and_marks_the_field(text, place, tmp_path):
    pytest.importorskip("nicegui")
    from dynunc.app._places import field_of
    from dynunc.app._tables import field_text, file_text, leaves

    table = {"format": 1} | tomllib.loads(text)
    assert tomllib.loads(file_text(table)) == table
    (tmp_path / "old.toml").write_text(file_text(table))
    with pytest.raises(du.DynuncError) as refusal:
        du.run_study(tmp_path / "old.toml")
    fields = {key: field_text(value) for key, value in leaves(table).items()}
    (_, *keys), cause = places_of(refusal.value.args[0])
    assert field_of(behind(keys, cause), fields, None)[: len(place)] == place


SAVED = """format = 1
transfer = "{transfer}"

[parameters.a]
value = 100.0
u = 2.0
unit = "{unit}"
distribution = "normal"
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("transfer", "unit", "words", "mended", "pole"),
    [
        ("a/(a + s)", "Hz", "entered the saved model as 100", "1/s", -100),
        ("1/(1 + a*s)", "m", "mixes", "s", -0.01),
        ("exp(-1/a)/(1 + s)", "rad/s", "needs a pure number", "1", -1),
    ],
)
def test_a_model_of_the_first_release_opens_whole(transfer, unit, words, mended, pole, ending, tmp_path):
    (path := tmp_path / "old.toml").write_text(SAVED.format(transfer=transfer, unit=unit), newline=ending)
    model = du.load_model(path)
    saved = model.parameters["a"]
    assert (saved.value, saved.u, saved.unit, words in repr(model)) == (100, 2, unit, True)
    step, lag = du.Signal.from_shape("step"), du.load_model("lag")
    for run in (
        lambda: model.poles,
        lambda: du.evaluate(model, step, duration=1),
        lambda: (lag * model).amplitude(1),
        lambda: (lag + model).amplitude(1),
        lambda: du.save_model(model, tmp_path / "again.toml"),
    ):
        with pytest.raises(du.DynuncError, match=f"old.toml.*{words}"):
            run()
    path.write_text(SAVED.format(transfer=transfer, unit=mended), newline=ending)
    assert du.load_model(path).poles == pytest.approx([pole])
