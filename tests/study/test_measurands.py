"""Several measurands in one study, and a range of frequencies for a shock response."""

import json
import math

import numpy as np
import pytest

import dynunc as du

SHOCK = """
[transducer]
transfer = "1/(1 + 1e-7*s)"
[signal]
shape = "half_sine"
parameters = { amplitude = 100, width = "1 ms" }
unit = "m/s^2"
duration = "4 ms"
[budget]
components = [{ name = "Gain", u = "1 %" }]
"""
RECORD = '[transducer]\ntransfer = "1"\n[restore]\nfile = "shock.csv"\nnoise = 0\n'
RANGE = 'frequency = { from = "100 Hz", to = "0.2 kHz" }'


@pytest.fixture
def run(tmp_path, cli):
    t = np.arange(400) / 1e5
    pulse = 100 * np.sin(np.pi * np.clip(t / 1e-3 - 1, 0, 1))
    np.savetxt(tmp_path / "shock.csv", np.c_[t, pulse], header="t (s) a (m/s^2)")

    def result(text):
        (tmp_path / "study.toml").write_text(text)
        code, out, error = cli("run", tmp_path / "study.toml", "--json")
        return error if code else json.loads(out)

    return result


def test_a_dynamic_study_states_the_first_of_its_measurands_and_lists_the_others(run):
    result = run(SHOCK + 'measurand = ["integral", { kind = "value", time = "0.25 ms" }]')
    integral, value = result["measurands"][:2]
    assert result["budget"]["value"] == integral["indicated"] == pytest.approx(0.2 / math.pi)
    assert (value["true"], value["u"]) == pytest.approx((100 / math.sqrt(2), 1 / math.sqrt(2)), rel=2e-3)


def test_a_further_measurand_that_has_no_value_is_refused_at_once(run, tmp_path):
    assert "budget: " in run(SHOCK + 'measurand = ["peak", { kind = "value", time = "9 s" }]')
    with pytest.raises(du.DynuncError, match="time"):
        du.run_study(tmp_path / "study.toml")


@pytest.mark.parametrize(
    "study",
    [
        SHOCK + f'measurand = {{ kind = "srs", {RANGE} }}',
        RECORD + f'measurand = "srs"\n{RANGE}',
        RECORD + f'measurand = [{{ kind = "srs", {RANGE} }}]',
    ],
    ids=["dynamic", "restore", "list"],
)
def test_a_range_has_six_frequencies_to_an_octave(run, study):
    listed = [100 * 2 ** (step / 6) for step in range(7)]
    found, wanted = (
        [own["indicated"] for own in run(text)["measurands"] if own["kind"] == "srs"]
        for text in (study, study.replace(RANGE, f"frequency = {listed}"))
    )
    assert (len(found), found) == (7, pytest.approx(wanted, rel=5e-5))  # five digits of each frequency


def test_a_range_takes_its_own_points(run):
    own = RANGE.replace(" }", ', points = 3, scale = "linear" }')
    texts = (RECORD + f'measurand = "srs"\n{key}' for key in (own, "frequency = [100, 150, 200]"))
    assert len({json.dumps(run(text)["measurands"]) for text in texts}) == 1
