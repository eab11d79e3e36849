"""Study files through the command line."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import dynunc as du

EXAMPLES = Path(__file__).parents[2] / "examples"
LAG = '[transducer]\ntransfer = "2/(1 + tau*s)"\nparameters = { tau = "200 ms" }\n'
STEP = '[signal]\nlaplace = "5/s"\nunit = "V"\n[observation]\nduration = "10 s"\nsample_rate = "1 kHz"\n'


@pytest.fixture
def study(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "study.toml").write_text(text, encoding=encoding)
        return tmp_path / "study.toml"

    return write


def answer(cli, *arguments):
    code, out, _ = cli(*arguments, "--json")
    assert code == 0
    return json.loads(out)


def test_the_json_of_the_design(cli, study):
    text = """
        title = "Motor vibration channel"
        [transducer]
        a = [1, 4523.89, 51164000000.0]
        b = [51164000000.0]
        [signal]
        laplace = "A*w0/(s^2 + w0^2)"
        parameters = { A = 2.34, w0 = 37699 }
        unit = "m/s^2"
        [observation]
        duration = "300 s"
        sample_rate = "20 kHz"
        [budget]
        value = 2.34
        coverage = 0.95
        dynamic = "error"
        components = [
          { name = "Meter", kind = "instrument", accuracy_class = "0.1/0.01", range = 10 },
          { name = "ADC", kind = "quantization", bits = 12, span = 20 },
          { name = "Reference", kind = "reference", U = 0.012, k = 2 },
        ]
    """
    found = answer(cli, "run", study(text))
    assert found["spectral"]["u"] == found["spectral"]["u_window"] == pytest.approx(1.2034212648)
    assert (found["spectral"]["u_image"], found["budget"]["dof"], found["measurand"]) == (
        None,
        None,
        "waveform",
    )
    assert ['initial = "steady"' in note for note in found["warnings"]] == [True]
    parts = {
        "Dynamic error": 0.047614384461,
        "Meter": (0.0009 * 2.34 + 0.001) / math.sqrt(3),
        "ADC": 20 / 4096 / math.sqrt(12),
        "Reference": 0.006,
    }
    assert {row["name"]: row["contribution"] for row in found["budget"]["components"]} == pytest.approx(parts)
    assert found["budget"]["U"] == pytest.approx(1.959964 * math.hypot(*parts.values()))


def test_the_measured_shock(cli, study, data):
    record = (data / "ptb_accelerometer" / "measured_input_accel.txt").as_posix()
    text = f"""
        [transducer]
        model = "accelerometer"
        parameters = {{ S0 = 0.22773, damping = 0.083, f0 = "51.36 kHz" }}
        [signal]
        file = '{record}'
        [observation]
        sample_rate = "10 MHz"
    """
    found = answer(cli, "run", study(text))
    figures = found["error"]["rms"], found["error"]["peak"], found["spectral"]["u_window"]
    assert figures == pytest.approx((1.357e-3, 8.03e-3, 2.130e-3), rel=0.001)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_study_saved_on_windows(cli, study, encoding):
    found = answer(
        cli, "run", study(f'title = "Канал вимірювання"\n{LAG}{STEP}'.replace("\n", "\r\n"), encoding)
    )
    assert (found["title"], found["error"]["rms"]) == ("Канал вимірювання", pytest.approx(0.5))


def test_a_study_pasted_from_a_page(study):
    pasted = (LAG + STEP).replace(" ", "\xa0").replace("\n", "\r")
    assert du.run_study(study(pasted)).error.rms == pytest.approx(0.5)


def test_paths_are_relative_to_their_file(study, tmp_path):
    (tmp_path / "parts").mkdir()
    du.save_model(du.Transducer.from_transfer("1/(1 + tau*s)", {"tau": 1}), tmp_path / "parts" / "lag.toml")
    (tmp_path / "parts" / "chain.toml").write_text('chain = [{ model = "lag.toml" }, { a = [1], b = [3] }]')
    (tmp_path / "parts" / "psd.csv").write_text("f (kHz),PSD (g^2/Hz)\n0.01,0.04\n2,0.04\n")
    text = "[transducer]\nmodel = 'parts\\chain.toml'\nparameters.tau = 1e-4\ndelay = '1 ms'\n"
    result = du.run_study(study(text + '[signal]\npsd = "parts/psd.csv"\nunit = "m/s^2"'))
    assert (result.transducer.a, result.transducer.b, result.transducer.delay) == ((1e-4, 1), (3,), 1e-3)
    assert result.measure().true == pytest.approx(9.80665 * math.sqrt(0.04 * 1990))


def test_the_reading_enters_an_equation(study):
    budget = """
        [budget]
        equation = "P = V^2/R"
        measurand = "waveform"
        inputs.V = { dynamic = true, components = [{ kind = "reference", U = 2.4, k = 2 }] }
        inputs.R = "50 ohm"
    """
    result = du.run_study(study(LAG + STEP + budget))
    assert (result.budget.value, result.budget.u) == pytest.approx((0.5, 0.2 * 1.3))
    assert result.u_at([0, 9]) == pytest.approx([math.hypot(5, 1.2), 1.2])


@pytest.mark.parametrize(("measurand", "u"), [('measurand = "waveform"', 1300), ("", 1200)])
def test_a_budget_in_another_unit_with_correlated_parts(study, measurand, u):
    budget = """
        unit = "mV"
        components = [{ name = "A", kind = "standard", u = 300 }, { name = "B", kind = "standard", u = 900 }]
        correlations = [{ between = ["A", "B"], r = 1 }]
    """
    result = du.run_study(study(f"{LAG}{STEP}[budget]\n{measurand}{budget}"))
    assert (result.budget.value, result.budget.u) == pytest.approx((5000, u))
    assert result.u_at([0, 9]) == pytest.approx([math.hypot(5000, 1200), 1200])


def test_monte_carlo_checks_the_parameters(cli, study):
    uncertain = LAG.replace('"200 ms"', '{ value = 0.2, half_width = "3 %" }')
    found = answer(cli, "run", study(uncertain + STEP + "[budget]\nmonte_carlo = true"))
    assert found["parameter_check"]["u_linear"] == pytest.approx(
        5 * 0.03 / math.sqrt(3) * math.sqrt(0.2 / 40)
    )
    assert found["parameter_check"]["validated"]


def test_the_summary_explains_both_figures(cli, study):
    code, out, _ = cli("run", study(LAG + STEP + '[budget]\ndynamic = "spectral"'))
    assert code == 0
    for words in ("Dynamic error, RMS", "u_D, window", "the whole output", "u_D, divided"):
        assert words in out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2/(1 + tau*s)", "2/(1 - tau*s)", "transducer: the transducer is unstable"),
        ("2/(1 + tau*s)", "s/(1 + tau*s)", "transducer: the static sensitivity is zero"),
        ("2/(1 + tau*s)", "__import__('os').getcwd()", "not allowed"),
        ("5/s", "9^9^9^9/s", "signal: .9"),
        ("5/s", "5/(s - 900)", "overflows"),
        ("tau =", "tua =", 'Did you mean "tua"'),
        ('"10 s"', '"10 kg"', "duration: .kg. cannot be converted"),
        ('"10 s"', "10 s", "in quotes"),
        ("duration", "duraton", 'observation: unknown key "duraton". Did you mean "duration"'),
        ("[signal]", "[signal]\ntime = 't'", "exactly one of"),
        ("[signal]", "[signal]\nchannel = 2", "does not go with"),
        ("[transducer]", "x = {" + '"a".' * 50 + "a = 1}\n[transducer]", "nested too deeply"),
        ("[transducer]", "format = 2\n[transducer]", "format = 2"),
        ("[transducer]", "[transducer]\ninput = 'x'", "go together"),
        ('transfer = "2/(1 + tau*s)"', 'model = "study.toml"', "unknown key"),
        ('laplace = "5/s"', 'file = "absent.csv"', "no such file"),
    ],
)
def test_refusals_name_the_place(cli, study, old, new, message):
    code, out, err = cli("run", study((LAG + STEP).replace(old, new)))
    assert (code, out) == (2, "")
    assert all(line.startswith("Error: ") for line in err.splitlines())
    assert "study.toml" in err
    with pytest.raises(du.DynuncError, match=message):
        du.run_study(study((LAG + STEP).replace(old, new)))


@pytest.mark.parametrize("kind", ["dynamic", "budget", "compare"])
def test_starters_run_and_are_never_overwritten(cli, tmp_path, kind):
    file = tmp_path / "mine.toml"
    assert cli("new", file, "--kind", kind)[0] == 0
    assert cli("new", file)[0] == 2
    if kind == "compare":
        head, tail = file.read_text().split("# What damping is best?")
        lines = [line[2:] for line in tail.splitlines() if line.startswith("# [") or " = " in line]
        file.write_text(head + "\n".join(lines))
    found = answer(cli, "run", file)
    assert found["warnings"] == [] or kind != "dynamic"
    assert found["optimum" if kind == "compare" else "budget"]["value"] > 0


def test_models(cli):
    assert "sheathed_thermometer" in cli("models")[1]
    assert len(answer(cli, "models")["models"]) == len(list((EXAMPLES.parent / "models").glob("*.toml")))
    found = answer(cli, "models", "lag", "--parameter", "tau=1 ms")
    assert found["data_sheet"]["bandwidth"] == pytest.approx(1000 / math.tau)
    assert answer(cli, "models", "lead")["data_sheet"] is None


def test_the_design_examples(cli):
    damping = answer(cli, "compare", EXAMPLES / "best_damping.toml")
    assert damping["optimum"]["parameters"]["damping"] == pytest.approx(0.5, rel=1e-4)
    assert np.shape(damping["sweeps"][0]["values"]) == (80, 79)
    thermometers = answer(cli, "compare", EXAMPLES / "compare_thermometers.toml")
    assert [(d["name"], d["passed"]) for d in thermometers["designs"]] == [
        ("Bare", True),
        ("Sheathed", False),
    ]
    assert thermometers["worst_cases"][0]["error"] == pytest.approx(1 - math.exp(-10), rel=1e-4)
    sensors = answer(cli, "compare", EXAMPLES / "compare_accelerometers.toml")
    assert sensors["ranking"][0] == "Piezoelectric"
    assert sensors["ties"][0]["between"] == ["Piezoresistive", "MEMS"]


def test_a_slow_sweep_shows_progress(cli, study):
    sweep = '[[sweeps]]\nfigure = "U"\naxes.tau = { from = "1 ms", to = 1, points = 200 }\n'
    sweep += sweep.replace('"U"', '"u_window"')
    code, out, err = cli("compare", study(LAG + STEP + sweep), "--json")
    assert (code, err.splitlines()[-1]) == (0, "Sweep: 200/200")
    assert json.loads(out)["sweeps"][0]["values"] == pytest.approx(
        1.96 * 5 * np.sqrt(np.linspace(1e-3, 1, 200) / 20), rel=1e-4
    )


def test_out_writes_a_whole_set_and_spares_the_inputs(cli, study, tmp_path):
    (tmp_path / "signals.csv").write_text("t (s),x\n" + "".join(f"{n},{n**2}\n" for n in range(30)))
    file = study(LAG + '[signal]\nfile = "signals.csv"')
    before = sorted(tmp_path.iterdir())
    code, _, err = cli("run", file, "--out", tmp_path)
    assert (code, "not overwritten" in err, sorted(tmp_path.iterdir())) == (2, True, before)
    assert cli("run", file, "--out", tmp_path / "out", "--format", "both", "--lang", "uk")[0] == 0
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"report.html", "report.docx", "u_omega.png", "u_time.png", "band.png", "budget.csv"} <= names
    assert du.read_table(tmp_path / "out" / "signals.csv").column("error")[20] == pytest.approx(
        -7.92, rel=1e-3
    )
