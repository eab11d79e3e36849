"""What the pages are given to show, against the command line and closed forms."""

import asyncio
import json
import re
import statistics
import tomllib
import unicodedata

import numpy as np
import pytest

from dynunc import DynuncError
from dynunc.app import _workers
from dynunc.app._pieces import Figure
from dynunc.app._places import field_of
from dynunc.app._tables import field_text, file_text, leaves, put, read_list, read_value, value_at
from dynunc.app._workers import Workers
from dynunc.app.jobs import _study
from dynunc.app.jobs._calibration import show_step, write_model, write_step_report, write_study
from dynunc.app.jobs._common import run_text
from dynunc.app.jobs._figures import MOST_POINTS
from dynunc.app.jobs._formulas import understand_signal, understand_transducer
from dynunc.app.jobs._study import show_study, write_study_report
from dynunc.app.jobs._window import window_of
from dynunc.app.pages._examples import example_calibration, example_studies
from dynunc.app.pages._pins import with_pins
from dynunc.report.document import Translator
from tests.app.driving import ROOT, endless

STUDIES = sorted((ROOT / "examples").rglob("*.toml")) + sorted(
    (ROOT / "tests/product/format1").glob("*.toml")
)


@pytest.mark.parametrize("file", STUDIES, ids=lambda file: file.name)
def test_a_form_keeps_a_file_whole(file):
    table = {"format": 1} | tomllib.loads(file.read_text("utf-8"))
    assert tomllib.loads(file_text(table)) == table
    for key, value in leaves(table).items():
        assert value_at(table, key) == value
        assert isinstance(value, str) or read_value(field_text(value)) == value


def test_any_text_survives_the_file():
    table = {
        "format": 1,
        "title": 'a "b"\n\\ ю\x7f',
        "transducer": {"parameters": {"α b": {"u": [[1], "]"]}}},
    }
    assert tomllib.loads(file_text(table)) == table


def test_emptying_a_term_does_not_move_the_next():
    table = {"components": [{"u": 1}, {"u": 2}]}
    put(table, ("components", 0, "u"), None)
    put(table, ("components", 0, "u"), 3)
    assert table == {"components": [{"u": 3}, {"u": 2}]}


@pytest.mark.parametrize("table", example_studies(Translator("uk")), ids=["shock", "plunge", "sheet"])
def test_an_example_gives_the_numbers_of_dynunc_run(table, context, answer, cli, tmp_path):
    text = file_text(table)
    (tmp_path / "saved.toml").write_bytes(
        answer(_study.write_study, table, text, "a", context)["download"].content
    )
    printed = json.loads(cli("run", tmp_path / "saved.toml", "--json")[1])
    assert (
        json.loads(answer(write_study_report, table, text, "", "json", context)["download"].content)
        == printed
    )
    shown = answer(show_study, table, text, context)["design"][0].statement
    assert shown in cli("run", tmp_path / "saved.toml")[1].splitlines()


def lag(tau):
    return {"transfer": "1/(1 + tau*s)", "parameters": {"tau": tau}}


def test_the_curves_of_a_design_and_its_pin_are_the_closed_form(context, answer):
    table = {"transducer": lag(0.02), "designs": [lag(0.05) | {"name": "A"}], "signal": {"shape": "step"}}
    parts = answer(show_study, table, file_text(table), context)
    ((panel,),) = with_pins("error", parts["waveforms"]["error"], parts["pinned"], context.tr).rows
    *curves, rms = panel.series
    assert (panel.x.unit, [curve.name for curve in curves]) == ("ms", ["A: e(t)", "e(t)"])
    for curve, tau_in_ms in zip(curves, (50, 20), strict=True):
        assert curve.y == pytest.approx(-np.exp(-curve.x / tau_in_ms), abs=1e-9)
    assert (parts["window"], rms.values[0]) == ("500 ms", pytest.approx(np.sqrt(0.02)))


@pytest.mark.parametrize(
    ("signal", "window"),
    [
        ({"shape": "haversine", "parameters": {"width": "3 ms", "start": "1 ms"}}, "7 ms"),
        ({"shape": "sine", "parameters": {"frequency": "2 kHz"}}, "5 ms"),
        ({"shape": "square", "parameters": {"frequency": "50 Hz"}}, "200 ms"),
        ({"shape": "ramp"}, "20 s"),
        ({"time": "20 + 60*step(t - 5)"}, "25 s"),
        ({"laplace": "1/(s + 4)"}, "2.5 s"),
        ({"time": "exp(-t^2)"}, None),
        ({"shape": "step", "duration": 3}, None),
    ],
    ids=str,
)
def test_the_window_follows_the_input(signal, window, context):
    assert window_of({"transducer": lag(2), "signal": signal}, context.folder) == window


def test_a_long_record_keeps_its_spike(context, answer):
    values = np.sin(np.arange(200_000) / 5000)
    values[123_457] = 7
    np.save(context.uploads.folder / "long.npy", values)
    table = {"chosen": {"read": "long.npy"}, "files": {"long.npy": {"reading": {"sample_rate": 1000}}}}
    (figure,) = (
        own for own in answer(show_step, "read", table, context)["report"] if isinstance(own, Figure)
    )
    (curve,) = figure.rows[0][0].series
    assert len(curve.x) <= MOST_POINTS
    assert (curve.y.max(), curve.x[curve.y.argmax()]) == pytest.approx((7, 123.457), abs=0.02)


@pytest.mark.parametrize("name", ["voltmeter", "thermometer_calibration"])
def test_another_kind_of_study_shows_its_report(name, context, answer, cli):
    file = ROOT / "examples" / f"{name}.toml"
    assert answer(show_study, {}, file.read_text("utf-8"), context)["report"]
    saved = answer(write_study_report, {}, file.read_text("utf-8"), "", "json", context)["download"].content
    assert json.loads(saved) == json.loads(cli("run", file, "--json")[1])


@pytest.mark.parametrize(
    ("section", "names"),
    [
        ({"equation": "m*x'' + k*dx/dt + c*x = m*a", "input": "a"}, ["m", "k", "c"]),
        ({"equation": "T*y' + y = x(t - d)", "input": "x"}, ["T", "d"]),
        ({"transfer": "K/(1 + 2*pi*p)"}, ["K"]),
        ({"transfer": "e/(1 + s)", "parameters": {"e": 2}}, ["e"]),
        ({"model": "lag*delay"}, None),
        ({"time": "x(t) = A*exp(-t/T)*sin(2*pi*f*t)"}, ["A", "T", "f"]),
        ({"laplace": "A/(p + a)"}, ["A", "a"]),
    ],
    ids=str,
)
def test_a_formula_is_typeset_before_it_has_values(section, names, context):
    is_signal = section.keys() & {"time", "laplace"}
    pieces, letters = (
        understand_signal(section, context.tr) if is_signal else understand_transducer(section, context)
    )
    assert "<math" in pieces[0]
    assert [own.name for own in letters] == names if names else len(letters) == 3


@pytest.mark.parametrize(
    ("key", "value"),
    [
        (("transducer", "parameters", "f0", "value"), "5 kg"),
        (("transducer", "parameters", "damping", "u"), -1),
        (("transducer", "model"), "acelerometer"),
        (("signal", "parameters", "width", "value"), -1),
        (("signal", "parameters", "width", "value"), None),
        (("observation", "duration"), "1 kg"),
        (("observation", "sample_rate"), 0),
        (("budget", "components", 1, "bits"), 0.5),
        (("budget", "components", 2, "k"), "two"),
    ],
    ids=str,
)
def test_a_refusal_finds_its_field_without_knowing_the_edit(key, value, context, answer):
    table = example_studies(context.tr)[0] | {"observation": {"duration": "1 ms", "sample_rate": "1 MHz"}}
    fields = list(leaves(table))
    put(table, key, value)
    texts = {own: field_text(value_at(table, own)) for own in fields}
    with pytest.raises(DynuncError) as refusal:
        answer(show_study, table, file_text(table), context)
    assert field_of(refusal.value.args[0], texts, None) == key, refusal.value


def test_calibration_gives_the_numbers_of_the_commands(context, answer, cli, tmp_path):
    table, folder = example_calibration(context.uploads, {}), context.uploads.folder
    assert cli("identify", folder / "example-certificate.csv", "--model", "accelerometer", "--json")[1] == (
        answer(write_step_report, "fit", "json", table, context)["download"].content.decode()
    )
    for job in (write_model, write_study):
        file = answer(job, table, context)["download"]
        (folder / file.name).write_bytes(file.content)
    shown = json.loads(answer(write_step_report, "restore", "json", table, context)["download"].content)
    assert shown == json.loads(cli("run", folder / "example-shock-study.toml", "--json")[1])
    flags = "--model", folder / "example-certificate-model.toml", "--channel", "sensor", "--json"
    assert shown["budget"] == json.loads(cli("restore", folder / "example-shock.csv", *flags)[1])["budget"]
    # The record was made from a shock of 1000 m/s².
    assert abs(shown["budget"]["value"] - 1000) < shown["budget"]["U"]


def test_a_replaced_file_is_fitted_anew(context, answer):
    table = {"chosen": {"fit": "step.csv"}, "files": {"step.csv": {"fit": {"transducer": {"model": "lag"}}}}}
    times, noise = np.arange(300) / 100, np.random.default_rng(0).normal(0, 1e-4, 300)
    for tau in (0.2, 0.4):
        rows = np.c_[times, 1 - np.exp(-np.maximum(times - 0.5, 0) / tau) + noise]
        np.savetxt(context.uploads.folder / "step.csv", rows, delimiter=",", header="time (s),y", comments="")
        model = tomllib.loads(answer(write_model, table, context)["download"].content.decode())
        assert model["parameters"]["tau"]["value"] == pytest.approx(tau, rel=1e-3)


def test_a_typed_parameter_is_held_only_at_a_typed_value(context, answer):
    table = example_calibration(context.uploads, {})
    table["files"]["example-certificate.csv"]["fit"] = {
        "transducer": {"transfer": "K/(1 + b*s + c*s^2)"},
        "fixed": "b",
    }
    with pytest.raises(DynuncError, match=r'fit\.fixed: "b" has no value'):
        answer(write_model, table, context)


@pytest.mark.parametrize(
    ("equation", "shown"),
    [("k*y + m*dy/dt = k*x", "ky+my′=kx"), ("y'' - 0.5*y = 0", "y″−0.5y=0"), ("y' + (a + b)*y", "y′+(a+b)y")],
)
def test_an_equation_is_typeset_as_it_is_typed(equation, shown, context):
    piece = understand_transducer({"equation": equation, "input": "x"}, context)[0][0]
    text = unicodedata.normalize("NFKC", re.sub(r"<.*?>|[\s\u2061-\u2064]", "", piece))
    assert text.startswith(unicodedata.normalize("NFKC", shown))


def test_a_job_that_will_not_stop_is_ended_and_its_worker_replaced(monkeypatch):
    monkeypatch.setattr(_workers, "_GRACE", 0.05)

    async def scenario():
        workers = Workers(int)
        try:
            async with workers.borrow() as worker:
                asyncio.get_running_loop().call_later(0.05, worker.interrupt)
                first = await worker.run(endless, print)
            async with workers.borrow() as worker:
                return first.how, (await worker.run(id, print)).how
        finally:
            workers.close()

    assert asyncio.run(scenario()) == ("stopped", "done")


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("1 001,5; 1 002,5; 999", [1001.5, 1002.5, 999]),
        ("630 632 637", [630, 632, 637]),
        ("1 001,5 m/s^2; 1 002,5 m/s^2; 999 m/s^2", [1001.5, 1002.5, 999]),
    ],
)
def test_typed_readings_may_group_their_digits(typed, values, context):
    study = example_studies(context.tr)[0]
    study["budget"]["components"] = [{"name": "Own", "kind": "readings", "readings": read_list(typed)}]
    study["observation"] = {"duration": "2 ms"}
    row = next(own for own in run_text(file_text(study), context).budget.components if own.name == "Own")
    assert row.u == pytest.approx(statistics.stdev(values) / 3**0.5)
