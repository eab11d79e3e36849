"""The pages' states: nothing typed is lost, nothing unseen counts, and a saved file gives the same result."""

import json
import math
import random
import re
import tomllib
from copy import deepcopy

import numpy as np
import pytest

from dynunc.app._tables import leaves
from dynunc.app.pages._calibrate import CalibratePage
from dynunc.app.pages._course import CoursePage
from dynunc.app.pages._evaluate import EvaluatePage
from dynunc.measurands import _choice
from tests.app.driving import ROOT

CALIBRATION = ROOT / "examples" / "calibration"
CERTIFICATE, SHOCK, PLUNGE = (CALIBRATION / f"{name}.csv" for name in ("certificate", "shock", "plunge"))
SHOCK_EXAMPLE = "Accelerometer under a half-sine shock"
TAU, F0 = (f"transducer.parameters.{name}.value" for name in ("tau", "f0"))


def fill(tab, values):
    for key, value in values.items():
        tab.set(key, value)
    return tab


def thermometer(tab, tau="2 s"):
    values = {"transducer.way": "lag", TAU: tau, "signal.way": "shape", "signal.shape": "step"}
    values |= {"signal.unit": "K", "observation.initial": "0", "signal.parameters.amplitude.value": "100"}
    return fill(tab, values | {"budget.measurand.kind": "value", "budget.measurand.time": "6 s"})


def report(tab):
    return json.loads(tab.download("JSON")[1])


def saved(tab, button, folder):
    name, content = tab.download(button)
    (folder / name).write_bytes(content)
    return folder / name


def lag_record(tau):
    times, noise = np.arange(300) / 100, np.random.default_rng(0).normal(0, 1e-4, 300)
    values = 1 - np.exp(-np.maximum(times - 0.5, 0) / tau) + noise
    return ("time (s),y\n" + "".join(f"{t},{y}\n" for t, y in zip(times, values, strict=True))).encode()


def lag_model(tau):
    return f'transfer = "1/(1 + tau*s)"\nparameters = {{ tau = "{tau}" }}'.encode()


def test_evaluate_starts_with_nothing(visit):
    tab = visit(EvaluatePage)
    assert (leaves(tab.table), tab.status, "try an example" in tab.text) == ({}, "", True)
    tab.press(SHOCK_EXAMPLE)
    tab.press("New")
    assert (leaves(tab.table), "±" in tab.text) == ({}, False)


def test_the_window_holds_a_clips_time(visit):
    values = {"signal.shape": "half_sine", "signal.parameters.width.value": "1 ms"}
    tab = fill(thermometer(visit(EvaluatePage), "10 us"), values | {"budget.measurand.kind": "clip"})
    assert (tab.status, "T is 5 ms" in tab.text) == ("", True)


def test_the_window_follows_the_input_until_it_is_typed(visit, cli, tmp_path):
    tab = fill(visit(EvaluatePage), {"transducer.way": "model", "signal.way": "shape", "signal.unit": "g"})
    fill(tab, {"signal.parameters.amplitude.value": "30", "budget.measurand.kind": "peak"})
    for width, window in (("0.2 ms", "400 µs"), ("11 ms", "22 ms")):
        tab.set("signal.parameters.width.value", width)
        assert f"T is {window}" in tab.text
    assert report(tab)["budget"]["value"] == pytest.approx(30, rel=1e-3)
    assert tab.statement in cli("run", saved(tab, "Save", tmp_path))[1]
    tab.set("observation.duration", "5 ms")
    assert "T is" not in tab.text
    assert report(tab)["budget"]["value"] == pytest.approx(30 * math.sin(math.pi * 5 / 11), rel=1e-3)


def test_a_bare_number_shows_its_unit_and_an_example_has_none(visit):
    tab = visit(EvaluatePage)
    tab.press(SHOCK_EXAMPLE)
    before = report(tab)["budget"]["U"]
    tab.set("signal.unit", "g")
    assert report(tab)["budget"]["U"] == pytest.approx(before / 9.80665)
    assert tab.label("budget.components.0.range") == "Measuring range"
    tab.set("budget.components.0.range", "200")
    assert tab.label("budget.components.0.range") == "Measuring range, g"
    tab.set("transducer.parameters.f0.u", "0.3")
    assert tab.label("transducer.parameters.f0.u") == "u(f0), kHz"


def test_plus_minus_is_a_limit(visit):
    tab = thermometer(visit(EvaluatePage))
    tab.press("Standard uncertainty")
    for key, limits, standard in (
        ("transducer.parameters.tau.u", "±10 %", f"{10 / math.sqrt(3)} %"),
        ("budget.components.0.u", "+/- 3", str(math.sqrt(3))),
    ):
        tab.set("budget.components.0.u", "0")
        tab.set(key, standard)
        expected = report(tab)["budget"]["u"]
        tab.set(key, limits)
        assert report(tab)["budget"]["u"] == pytest.approx(expected, rel=1e-3)
    assert "Other settings" not in tab.text
    assert visit(EvaluatePage).field("transducer.parameters.tau.u").value == "±10 %"


def test_a_choice_brings_back_what_was_typed_for_it_in_any_language(visit):
    tab = visit(EvaluatePage)
    tab.press(SHOCK_EXAMPLE)
    fill(tab, {"budget.measurand.kind": "value", "budget.measurand.time": "0.1 ms"})
    tab.set("observation.duration", "1 ms")
    before = deepcopy(tab.table)
    away = {"transducer.model": "lag", "transducer.way": "transfer", "signal.shape": "step"}
    fill(tab, away | {"signal.way": "time", "budget.measurand.kind": "rms"})
    assert not {"51.4 kHz", "0.2 ms", "0.1 ms", "1 ms"} & set(leaves(tab.table).values())
    back = {"transducer.way": "model", "transducer.model": "accelerometer", "signal.way": "shape"}
    tab = visit(EvaluatePage, language="uk")
    assert fill(tab, back | {"signal.shape": "half_sine", "budget.measurand.kind": "value"}).table == before


def test_every_change_can_be_undone_after_the_page_was_closed(visit):
    tab = thermometer(visit(EvaluatePage))
    states = [deepcopy(tab.table)]
    for act in (
        lambda: tab.press("Pin this design"),
        lambda: tab.set(TAU, "3 s"),
        lambda: tab.press("Go back to A"),
        lambda: tab.set("signal.shape", "ramp"),
        lambda: tab.press(SHOCK_EXAMPLE),
        lambda: tab.drop(ROOT / "examples" / "voltmeter.toml"),
        lambda: tab.press("New"),
    ):
        act()
        states.append(deepcopy(tab.table))
    tab.drop(("empty.toml", b""))
    assert "nothing in this file" in tab.notes["files"]
    tab = visit(EvaluatePage)
    for state in reversed(states):
        assert tab.table == state
        tab.press("Undo")
    tab = visit(EvaluatePage)
    tab.press("Redo")
    assert (tab.table, tab.field(TAU).value) == (states[0], "2 s")
    assert leaves(visit(EvaluatePage, "another").table) == {}


def test_two_tabs_lose_nothing_of_each_other(visit):
    first, second = visit(CoursePage), visit(CoursePage)
    first.set("title_page.student", "First")
    second.set("title_page.student", "Second")
    third = visit(CoursePage)
    third.press("Undo")
    assert third.field("title_page.student").value == "First"


def test_a_damaged_store_is_a_fresh_start(visit, tmp_path):
    visit(CoursePage).set("variant", 3)
    (tmp_path / "mine" / "course.jsonl").write_bytes(b'{"tab\xff')
    assert visit(CoursePage).table["variant"] == 12


def test_a_files_values_all_have_fields(visit):
    study = """[transducer]
        model = "lag"
        parameters = { K = 1, tau = { value = 2, U = 0.2, k = 2 } }
        [signal]
        shape = "step"
        [observation]
        transform = "window"
        [budget]
        name = "T"
        components = [{ u = 0.5, sensitivity = 3 }]"""
    (tab := visit(EvaluatePage)).drop(("mine.toml", study.encode()))
    for key, value in leaves(tab.table).items():
        assert str(tab.field(".".join(map(str, key))).value) == str(value)
    tab.set("transducer.model", "ideal")
    assert "Other settings" in tab.text
    assert not [own for own in tab.elements if ".tau." in own.props.get("data-key", "")]


def test_pins_share_the_input_and_are_ranked_saved_and_reported(visit, cli, tmp_path):
    tab = thermometer(visit(EvaluatePage), "3 s")
    for tau in ("1 s", "2 s"):
        tab.press("Pin this design")
        tab.set(TAU, tau)
    tab.set("signal.parameters.amplitude.value", "50")
    # At 6 s the reading lacks 50*exp(-6/tau).
    readings = {name: 50 - 50 * math.exp(-6 / tau) for name, tau in (("B", 1), ("Current", 2), ("A", 3))}
    for text in (tab.text, re.sub("<.*?>", " ", tab.download("HTML")[1].decode())):
        rows = re.findall(r"(1, the best|2|3) +(\w+) +tau = \d s +.*?\(([\d.]+) ±", text)
        assert [rank for rank, _, _ in rows] == ["1, the best", "2", "3"]
        assert [(name, float(value)) for _, name, value in rows] == [
            (name, pytest.approx(value, abs=0.5)) for name, value in readings.items()
        ]
    file = saved(tab, "Save", tmp_path)
    assert re.findall(r"(?m)^\d +(\w+)", cli("run", file)[1])[::2] == ["B", "A"]
    assert json.loads(cli("run", file, "--json")[1])["ranking"] == ["B", "Current", "A"]
    (other := visit(EvaluatePage, "another")).drop(file)
    assert other.table["designs"] == tab.table["designs"]


def test_the_page_and_the_command_name_one_winner(visit, cli, tmp_path):
    """The quicker lag errs by exp(-6) at 6 s and the slower by exp(-3), but its gain is uncertain by 20 %."""
    study = """
        transducer = { model = "lag", parameters = { K = 1, tau = 2 } }
        designs = [{ name = "Quick", model = "lag", parameters = { K = { value = 1, u = 0.2 }, tau = 1 } }]
        signal = { shape = "step", duration = 6 }
        budget.measurand = { kind = "value", time = 6 }"""
    (tab := visit(EvaluatePage)).drop(("pins.toml", study.encode()))
    assert re.search("1, the best +Current", tab.text)
    compared = json.loads(cli("run", saved(tab, "Save", tmp_path), "--json")[1])
    assert (compared["ranking"][1], compared["entries"][1]["rank"]) == ("Quick", 2)
    assert [own["error"] for own in compared["entries"]] == pytest.approx([math.exp(-3), math.exp(-6)])


@pytest.mark.parametrize("shape", ["step", "half_sine", "sine", "square"])
def test_saved_pins_give_their_U_for_the_measurand_that_the_input_called_for(visit, cli, tmp_path, shape):
    tab = fill(
        thermometer(visit(EvaluatePage)), {"budget.measurand.kind": "automatic", "signal.shape": shape}
    )
    if shape != "step":
        tab.set(f"signal.parameters.{'width' if shape == 'half_sine' else 'frequency'}.value", "2")
    tab.press("Pin this design")
    tab.set(TAU, "0.1 s")
    ranked = re.findall(r"p = 95 % +(\S+)", tab.text[tab.text.index("Rank") :])[:2]
    compared = json.loads(cli("run", saved(tab, "Save", tmp_path), "--json")[1])["entries"]
    assert sorted(own["U"] for own in compared) == pytest.approx(list(map(float, ranked)), rel=5e-3)


def test_a_stored_study_keeps_its_settings_when_its_record_is_chosen(visit):
    (tab := visit(EvaluatePage)).drop(ROOT / "tests/product/release_1_1/table.toml", PLUNGE)
    before = deepcopy(tab.table["signal"])
    assert fill(tab, {"signal.file": "plunge.csv"}).table["signal"] == before | {"file": "plunge.csv"}


def test_an_ambiguous_study_opens_whole_and_is_refused_at_its_field(visit):
    study = """[transducer]
        model = "lag"
        parameters = { K = 1, tau = { value = "2 s", unit = "ms", u = 0.1 } }
        [signal]
        shape = "step"
        """
    (tab := visit(EvaluatePage)).drop(("mine.toml", study.encode()))
    assert tab.table == tomllib.loads(study) == tomllib.loads(tab.field("text").value)
    assert [key.rpartition(".")[0] for key in tab.notes] == ["transducer.parameters.tau"]
    assert tab.field("transducer.parameters.tau.unit").value == "ms"


def test_a_refusal_for_an_empty_field_asks_for_it(visit):
    tab = fill(visit(EvaluatePage), {"transducer.way": "lag", "signal.way": "time"})
    assert tab.status.splitlines() == ["Time constant τ: a value is needed.", "A: a value is needed."]


def test_every_measurand_of_the_library_is_on_offer(visit):
    offered = visit(EvaluatePage).field("budget.measurand.kind").options
    assert offered.keys() == {"automatic", "waveform", *_choice._KINDS}


@pytest.mark.parametrize(
    ("term", "key"),
    [
        ("Instrument", "accuracy_class"),
        ("Quantization", "bits"),
        ("Certificate", "U"),
        ("Limits", "half_width"),
        ("Repeated readings", "readings"),
    ],
)
def test_a_new_term_asks_for_its_first_field(visit, term, key):
    (tab := thermometer(visit(EvaluatePage))).press(term)
    assert tab.notes == {f"budget.components.0.{key}": "a value is needed."}


def test_a_pin_keeps_its_model_when_a_namesake_is_dropped(visit):
    tab = thermometer(visit(EvaluatePage))
    tab.drop(("model.toml", lag_model("3 s")))
    slow = tab.statement
    tab.press("Pin this design")
    tab.drop(("model.toml", lag_model("1 s")))
    assert (tab.table["designs"][0]["model"], tab.table["transducer"]) == (
        "model (1).toml",
        {"model": "model.toml"},
    )
    assert tab.statement != slow in tab.text
    tab.press("Undo")
    assert tab.statement == slow


def test_a_message_names_its_field_stays_there_and_goes_with_its_cause(visit):
    tab = visit(EvaluatePage)
    tab.press(SHOCK_EXAMPLE)
    tab.set(F0, "51 kg")
    tab.set("transducer.parameters.damping.value", "0.1")
    assert (list(tab.notes), tab.status[:4]) == ([F0], "f0: ")
    tab.press("Word")
    tab.set(F0, "51 kHz")
    assert (tab.notes, tab.status) == ({}, "")


@pytest.mark.parametrize(("language", "label"), [("en", "“Unit of phase”"), ("uk", "«Одиниця фази»")])
def test_a_key_is_named_by_its_label_and_its_fold_opens(visit, language, label):
    rows = "".join(f"{f},{1 / math.hypot(1, f / 50)},{-math.atan(f / 50)}\n" for f in range(1, 100, 7))
    tab = visit(CalibratePage, language=language)
    tab.drop(("bare.csv", f"frequency (Hz),magnitude,phase\n{rows}".encode()))
    tab.press(tab.page.tr("Fit a model to it"))
    assert (label in tab.notes["table.phase_unit"], "phase_unit" in tab.status) == (True, False)
    assert all(
        "open" in own.props for own in tab.field("table.phase_unit").ancestors() if own.tag == "details"
    )


def test_the_course_saves_its_variant_and_options(visit, cli, tmp_path):
    values = {"options.duration": "5", "options.sample_rate": "20 kHz"}
    tab = fill(visit(CoursePage), values | {"assignment5.parameters.omega0.value": "2,5"})
    file = saved(tab, "Save", tmp_path)
    (other := fill(visit(CoursePage, "another"), {"variant": 3, "assignment": 1})).drop(file)
    assert other.table == tab.table
    assert "0.08511" in other.text
    assert "0.08511" in cli("course", 5, "--data", file)[1]


def test_a_course_file_of_the_first_release_goes_over_the_variant(visit):
    tab = fill(visit(CoursePage), {"variant": 7, "assignment": 1})
    tab.drop(ROOT / "tests/product/release_1_1/course.toml")
    assert (tab.field("assignment5.equation").value, tab.status) == ("tau*y' + y = x", "")
    tab.drop(("mine.toml", b"P = 0.9\n[assignment1]\nreadings = [1.5, 2, 2.5]"))
    assert [tab.field(key).value for key in ("variant", "assignment1.readings", "assignment1.P")] == [
        7, "1.5; 2; 2.5", "0.9",
    ]  # fmt: skip


def test_one_reading_can_be_typed_over_and_stays_with_its_variant(visit):
    tab = fill(visit(CoursePage), {"variant": 7, "assignment": 1})
    tab.set("assignment1.readings", tab.field("assignment1.readings").value.replace("7.68", "7,85"))
    assert f"{(7.79 + 7.83 + 7.85 + 7.81 + 7.73 + 7.71 + 7.74 + 7.66 + 7.81) / 9:.2f}" in tab.text
    assert "7,85" not in fill(tab, {"variant": 8}).field("assignment1.readings").value
    assert "7,85" in fill(tab, {"variant": 7}).field("assignment1.readings").value
    assert "yours to write" in tab.text


def test_the_check_is_labelled_and_kept(visit):
    tab = fill(visit(CoursePage, language="uk"), {"variant": 7, "assignment": 2})
    tab.view("check")
    tab.set("steps.assignment2.U4", "0,626")
    assert tab.field("steps.assignment2.U4").label == "Розширена U: багаторазове, за Δ(0,99)"
    assert visit(CoursePage).notes["steps.assignment2.U4"].startswith("Right. It follows the guide's (5.22)")


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ("sensor (V),reference (m/s^2)", ["pair", "sensor", "reference"]),
        ("Еталон (V),ch2 (V)", ["pair", "ch2", "Еталон"]),
        ("a (m/s^2),b (mV)", ["pair", "b", "a"]),
        ("a (V),b (V)", ["pair", None, None]),
    ],
)
def test_the_channels_are_proposed_from_the_file(visit, headings, expected):
    rows = "".join(f"{n},{math.sin(n / 3)},{math.cos(n / 3)}\n" for n in range(40))
    (tab := visit(CalibratePage)).drop(("pair.csv", f"time (ms),{headings}\n{rows}".encode()))
    tab.press("Fit a model to it")
    assert [tab.field(f"fit.{key}").value for key in ("kind", "channel", "reference_channel")] == expected
    if expected[1] is None:
        assert "Choose it" in tab.notes["fit.channel"]
        fill(tab, {"fit.channel": "a", "fit.reference_channel": "a"})
        assert "Choose another" in tab.notes["fit.reference_channel"]


def test_settings_stay_with_their_file_through_any_drop(visit):
    (tab := visit(CalibratePage)).drop(("step.csv", lag_record(0.2)))
    tab.press("Fit a model to it")
    assert tab.field("fit.kind").value == "step"
    fill(tab, {"fit.transducer.way": "model", "fit.transducer.model": "lag", "fit.height": "2"})
    tab.drop(("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(50)))
    tab.drop(("step.csv", lag_record(0.4)))
    tab.press("Fit a model to it")
    assert (tab.field("fit.height").value, tab.field("fit.transducer.way").value) == ("", "none")
    fill(tab, {"fit.transducer.way": "model", "fit.transducer.model": "lag"})
    for file, tau, height in (("step.csv", 0.4, ""), ("step (1).csv", 0.2, "2")):
        name, model = fill(tab, {"fit.file": file}).download("Save the model")
        assert (name, tab.field("fit.height").value) == (file.replace(".csv", "-model.toml"), height)
        assert tomllib.loads(model.decode())["parameters"]["tau"]["value"] == pytest.approx(tau, rel=1e-3)


def test_a_dropped_model_is_used_and_saved_inside_the_study(visit, cli, tmp_path):
    (tab := visit(CalibratePage)).press("Example")
    tab.drop(SHOCK)
    tab.press("Restore it")
    assert "no model has been fitted" in tab.notes["transducer.way"]
    tab.drop(CALIBRATION / "model.toml")
    assert [tab.field(key).value for key in ("transducer.model", "restore.channel")] == [
        "model.toml",
        "sensor",
    ]
    (tmp_path / SHOCK.name).write_bytes(SHOCK.read_bytes())
    (tmp_path / "model.toml").write_bytes(lag_model("1 s"))
    for _ in range(2):
        shown = report(tab)["budget"]
        assert json.loads(cli("run", saved(tab, "Save the study", tmp_path), "--json")[1])["budget"] == shown
        tab.set(F0, "24.1 kHz")
    # The record was made from a shock of 1000 m/s².
    assert abs(shown["value"] - 1000) < shown["U"]
    restored = np.loadtxt(
        saved(tab, "Restored signal", tmp_path), delimiter=",", skiprows=1, encoding="utf-8"
    )
    assert restored[:, 1].max() == pytest.approx(1000, rel=0.02)
    tab.drop(CERTIFICATE)
    tab.press("Fit a model to it")
    tab.view("restore")
    assert tab.field("transducer.way").value == "none"


def test_several_channels_and_shots(visit, cli, tmp_path):
    """The axes hold 3 and 4 parts of a pulse, so their resultant has 5. The second sensor doubles."""
    times, rng = np.arange(400) / 1e4, np.random.default_rng(0)
    pulse = np.exp(-(((times - 0.02) / 0.003) ** 2))
    for size in (1, 2, 3):
        rows = np.c_[times, np.outer(size * pulse, [3, 8]) + rng.normal(0, 1e-3, (400, 2))]
        np.savetxt(tmp_path / f"shot{size}.csv", rows, "%.6f", ",", header="t (s),a,b", comments="")
    (tab := visit(CalibratePage)).drop(*(shots := sorted(tmp_path.glob("shot*"), reverse=True)))
    tab.press("Restore it")
    tab.drop(("double.toml", b'transfer = "2"'), ("single.toml", b'transfer = "1"'))
    tab.press("Add a channel")
    fill(tab, {"channels.y.transducer.model": "double.toml", "budget.signal": "sqrt(x^2 + y^2)"})
    assert re.search(r"peak = (5\.00|4\.99)", tab.text)
    (other := visit(CalibratePage, "another")).drop(file := saved(tab, "Save the study", tmp_path), shots[-1])
    assert report(other) == report(tab) == json.loads(cli("run", file, "--json")[1])
    assert tab.download("Restored signal")[0] == "shot1-signal.csv"
    tab.set("shots", ["shot2.csv", "shot3.csv"])
    table = saved(tab, "Table of shots", tmp_path)
    assert np.loadtxt(table, delimiter=",", skiprows=1, usecols=1) == pytest.approx([5, 10, 15], abs=0.01)
    (third := visit(CalibratePage, "third")).drop(file := saved(tab, "Save the study", tmp_path), *shots)
    assert report(third) == report(tab) == json.loads(cli("run", file, "--json")[1])
    assert len(report(third)["shots"]) == 3
    tab.view("read")
    fill(tab, {"read.file": "shot2.csv", "reading.crop": '["1 ms", "end"]'}).view("restore")
    assert tab.notes["shots"].startswith("shot2.csv has reading settings")


def test_a_ring_down(visit, cli, tmp_path):
    times = np.arange(4000) / 2e4
    phase = 2 * np.pi * 400 * np.maximum(times - 0.01, 0)
    swing = np.exp(-0.02 * phase) * np.sin(phase * np.sqrt(1 - 0.02**2))
    swing += np.random.default_rng(0).normal(0, 1e-3, 4000)
    np.savetxt(
        file := tmp_path / "tap.csv", np.c_[times, swing], delimiter=",", header="t (s),U (V)", comments=""
    )
    (tab := visit(CalibratePage)).drop(file)
    tab.press("Fit a model to it")
    assert tab.field("fit.kind").value == "ring_down"
    assert not any(own.props.get("data-key") == "fit.fixed" for own in tab.elements)
    found = report(tab)
    assert found == json.loads(cli("identify", file, "--ring-down", "--json")[1])
    values = [found["fit"]["parameters"][name]["value"] for name in ("f0", "damping")]
    assert values == pytest.approx([400, 0.02], rel=2e-3)


def test_the_usual_measurand_takes_a_baseline(visit):
    (tab := visit(CalibratePage)).drop(SHOCK)
    tab.press("Restore it")
    tab.drop(CALIBRATION / "model.toml")
    peak = report(tab)["budget"]["value"]
    assert report(fill(tab, {"budget.measurand.baseline": "100"}))["budget"]["value"] == pytest.approx(
        peak - 100
    )


def test_reads_corrections_reach_every_use(visit):
    lines = CERTIFICATE.read_text("utf-8").splitlines()[1:]
    (tab := visit(CalibratePage)).drop(SHOCK, ("table.csv", "\n".join(["1,2,3,4,5"] * 60 + lines).encode()))
    tab.set("reading.skip", "60")
    tab.set("read.file", "shock.csv")
    tab.set("reading.crop", '["10 us", "end"]')
    tab.press("Restore it")
    fill(tab, {"transducer.way": "table", "transducer.table.file": "table.csv"})
    study = tomllib.loads(tab.download("Save the study")[1].decode())
    assert (study["transducer"]["table"]["skip"], study["restore"]["crop"], tab.status) == (
        60,
        ["10 us", "end"],
        "",
    )
    values = {"transducer.way": "table", "transducer.table.file": "table.csv"}
    other = fill(visit(EvaluatePage), values | {"signal.way": "file", "signal.file": "shock.csv"})
    assert (other.field("transducer.table.skip").value, other.table["signal"]["crop"]) == (
        "60",
        ["10 us", "end"],
    )


def test_the_readers_options_are_keys_that_it_takes(visit):
    (tab := visit(CalibratePage)).drop(("log.csv", "čas (s),tlak\n0,1\n1,2\n2,4\n3,3\n".encode("cp1250")))
    fill(tab, {"reading.encoding": "cp1250", "reading.lines": '[2, "end"]', "reading.wrapped": False})
    assert (tab.status, "čas" in tab.text, tab.table["files"]["log.csv"]["reading"]["wrapped"]) == (
        "",
        True,
        False,
    )


def evaluate_at_random(tab, rng):
    thermometer(tab, f"{rng.uniform(1, 3):.2f} s")
    edits = [
        {TAU: f"{rng.uniform(1, 3):.2f}"},
        {"transducer.parameters.tau.u": rng.choice(["±5 %", "0.1", "2 %"])},
        {
            "signal.shape": "half_sine",
            "signal.parameters.width.value": "8 s",
            "budget.measurand.kind": "peak",
        },
        {"observation.duration": "30 s"},
        {"observation.sample_rate": "50"},
        {"budget.coverage": "0.99"},
        {"title": 'Я "сам"'},
        {"transducer.delay": "0.1"},
    ]
    for values in rng.sample(edits, 4):
        fill(tab, values)
        if rng.random() < 0.2:
            tab.press("Pin this design")
    return "Save"


def course_at_random(tab, rng):
    tab.set("variant", rng.randint(1, 16))
    edits = {
        1: {"options.full_width": True, "options.remove_outliers": True, "assignment1.P": "0,9"},
        2: {"assignment2.gamma": "2,5", "assignment2.m": "2"},
        3: {"options.temperature_deviation": True, "assignment3.temperature_C": "26"},
        4: {"assignment4.P": "0.99", "title_page.group": "МІТ-21"},
        5: {"options.duration": "2,5", "options.sample_rate": "1 kHz", "options.transform": "window"},
    }
    if rng.random() < 0.3:
        tab.set("variant", 0)
    for number in rng.sample(list(edits), 3):
        fill(tab, {"assignment": number} | dict(rng.sample(list(edits[number].items()), rng.randint(1, 2))))
    return "Save"


def calibrate_at_random(tab, rng):
    tab.drop(CERTIFICATE)
    tab.press("Fit a model to it")
    tab.set("fit.transducer.way", "model")
    tab.drop(SHOCK)
    tab.press("Restore it")
    if rng.random() < 0.5:
        tab.drop(CALIBRATION / "model.toml")
    edits = {
        "restore.cutoff": "30 kHz",
        "restore.unit": "g",
        "restore.u_time": "±1 us",
        "reading.crop": '["10 us", "end"]',
        "budget.measurand.kind": "integral",
        "budget.coverage": "0.99",
        "title": "Drop",
    }
    fill(tab, dict(rng.sample(list(edits.items()), 3)))
    return "Save the study"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("page", "edit"),
    [
        (EvaluatePage, evaluate_at_random),
        (CoursePage, course_at_random),
        (CalibratePage, calibrate_at_random),
    ],
)
def test_a_random_state_gives_its_result_again(visit, page, edit, seed):
    def result(tab):
        assert tab.status == ""
        return tab.report if page is CoursePage else report(tab)

    tab = visit(page)
    file = tab.download(edit(tab, random.Random(seed)))
    (other := visit(page, "another")).drop(file, *[SHOCK] * (page is CalibratePage))
    assert result(other) == result(tab) == result(visit(page))
