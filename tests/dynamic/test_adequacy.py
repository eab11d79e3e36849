"""Whether a sensor from a data sheet is adequate: its range, its verdict, and terms in the output's unit."""

import math

import pytest

import dynunc as du
from dynunc import gum
from dynunc.report.document import Translator
from dynunc.report.views import summary

SHEET = {"sensitivity": "100 mV/g", "tolerance": "5 %", "resonance": "25 kHz", "range": "±50 g pk"}
PEAK = {"duration": "20 ms", "measurand": "peak"}


def sensor(**changes):
    return du.Transducer.from_data_sheet(**SHEET | changes)


def shock(amplitude, shape="half_sine"):
    return du.Signal.from_shape(shape, {"amplitude": amplitude, "width": "11 ms"}, unit="g")


def clips(result):
    return any("passes the range" in note for note in result.warnings)


def test_a_sensor_that_clips_fails():
    designs = {"small": sensor(), "large": sensor(range="500 g")}
    comparison = du.compare(designs, shock(100), requirement={"U": "±10 %"}, **PEAK)
    assert comparison.passed == {"small": False, "large": True}
    assert clips(du.evaluate(sensor(), shock(100), duration=0.02).measure("peak"))


@pytest.mark.parametrize(("rms", "expected"), [(16, False), (17, True)])
def test_a_random_input_reaches_three_times_its_rms(rms, expected):
    profile = du.Signal.from_psd([20, 120], rms**2 / 100, unit="g")
    assert clips(du.evaluate(sensor(), profile, measurand="rms")) == expected


def test_the_input_overloads_a_sensor_that_is_too_slow_to_show_it():
    probe = du.Transducer.from_data_sheet(t50="3 s", t90="8 s", range="-50 to 200 °C")
    plunge = du.Signal.from_shape("step", {"amplitude": 250}, unit="degC")
    assert clips(du.evaluate(probe, plunge, duration=3, initial=20))


def test_a_tolerance_stays_a_share_in_a_sweep():
    grid = du.sweep(sensor(), shock(40), {"S0": ["10 mV/g", "1000 mV/g"]}, **PEAK)
    assert pytest.approx(1.96 * 40 * 0.05 / math.sqrt(3), rel=1e-2) == grid.U


def test_a_sweep_warns_of_its_corners():
    grid = du.sweep(sensor(), shock(40), {"width": [0.011, 0.1], "amplitude": [40, 400]}, **PEAK)
    assert clips(grid)
    assert any(note.startswith("width = 0.1, amplitude = 40:") for note in grid.warnings)


def test_terms_at_the_output_are_divided_by_the_sensitivity(tmp_path):
    parts = [gum.quantization(bits=12, span="±10 V", name="ADC"), gum.noise("2 µV/√Hz", bandwidth=1e4)]
    budget = du.evaluate(sensor(), shock(40), components=parts, **PEAK).budget
    step = 20 / 4096 / 0.1
    adc, noise = (row.contribution for row in budget.components[:2])
    assert adc / noise == pytest.approx(step / 12**0.5 / (2e-4 / 0.1))
    assert adc == pytest.approx(step / 12**0.5, rel=0.01)  # drawn together with the noise
    (tmp_path / "study.toml").write_text("""
        transducer.data_sheet = { sensitivity = "100 mV/g ±5 %", resonance = "25 kHz" }
        signal = { shape = "half_sine", parameters = { amplitude = 392, width = 0.011 }, unit = "m/s^2" }
        observation = { duration = 0.02, sample_rate = "10 kS/s" }
        budget = { measurand = "peak", components = [{ kind = "quantization", bits = 12, span = "20 V" }] }
    """, encoding="utf-8")  # fmt: skip
    rows = {row.kind: row.contribution for row in du.run_study(tmp_path / "study.toml").budget.components}
    assert rows["quantization"] == pytest.approx(9.80665 * step / 12**0.5, rel=1e-3)  # drawn with sampling
    assert rows["parameters"] == pytest.approx(392 * 0.05 / 3**0.5, rel=1e-2)


def test_a_spectrums_verdict_shows_the_frequency_that_fails(tmp_path):
    comparison = du.compare(
        [sensor(discharge_time="0.5 s")],
        shock(40, "terminal_peak"),
        duration=0.1,
        measurand={"kind": "srs", "frequency": [10, 50, 1000]},
        requirement={"U": "7 %"},
    )
    (row,) = summary(comparison, Translator("en"))[1].rows
    read, U = float(row[4]), float(row[-2])
    assert (row[2], row[-1]) == ("10 Hz", "FAIL")
    assert 0.07 * read < U
    assert "Required: Expanded uncertainty U ≤ 7 %" in du.save_report(
        comparison, tmp_path / "report.html"
    ).read_text("utf-8")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sensor(tolerance="0.3 °C"), "component of the budget"),
        (lambda: shock(40, "sawtooth"), "terminal_peak"),
        (lambda: du.evaluate(sensor(), shock(40), duration=1, measurand="velocity_change"), "integral"),
        (lambda: du.evaluate(sensor(range="50 Pa"), shock(40), duration=0.02), "range is in Pa"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(du.DynuncError, match=words):
        call()
