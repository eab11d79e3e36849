"""What the reports of a dynamic measurement say: the parameters, the units, the formula and the notes."""

import io
import math
import re

import numpy as np
import pytest

import dynunc as du
from dynunc import gum
from dynunc.report.document import Facts, Formula, Notice, Paragraph, Table, Translator, plain
from dynunc.report.views import as_json, document, summary
from dynunc.report.writers import show
from dynunc.units import convert

TR = Translator()
STEP = du.Signal.from_shape("step", {"amplitude": 10}, unit="V")
PULSE = du.Signal.from_shape("half_sine", {"amplitude": 100, "width": "5 ms"}, unit="m/s^2")


def parameter_row(budget):
    return next(row for row in budget.components if row.name == "Transducer parameters")


def lag(r=0.0):
    parameters = {"K": gum.Quantity(2, 0.02), "tau": gum.Quantity(1, 0.03, distribution="rectangular")}
    return du.Transducer.from_transfer("K/(1 + tau*s)", parameters).replace(correlations={("K", "tau"): r})


def facts(blocks):
    return {plain(row[0]): row[1] for block in blocks if isinstance(block, Facts) for row in block.rows}


@pytest.mark.parametrize("r", [0, 0.6, -0.9])
def test_each_parameter_has_the_share_of_the_closed_form(r):
    budget = du.evaluate(lag(r), STEP, duration=2).measure("value", time=1).budget
    # The reading is 10*(K/2)*(1 - exp(-t/tau)), at t = tau = 1.
    gain, time = 10 * (1 - 1 / math.e) * 0.01, -10 / math.e * 0.03
    expected = {"K": gain**2, "tau": time**2} | ({"Covariance": 2 * r * gain * time} if r else {})
    row = parameter_row(budget)
    assert {part.name: part.share * budget.u**2 for part in row.parts} == pytest.approx(expected, rel=1e-6)
    assert sum(part.share for part in row.parts) == pytest.approx(row.share)


@pytest.mark.parametrize("r", [0, 0.6])
def test_a_waveforms_parameters_share_by_their_rms_effects(r):
    parameters = {"a": gum.Quantity(1, 0.01), "b": gum.Quantity(1, 0.03)}
    sensor = du.Transducer.from_transfer("1/(1 + (a + b)*s)", parameters).replace(
        correlations={("a", "b"): r}
    )
    budget = du.evaluate(sensor, STEP, duration=20, measurand="waveform").budget
    # Each acts by 10*t/4*exp(-t/2), whose square has the integral 12.5.
    expected = {"a": 1e-4, "b": 9e-4} | ({"Covariance": 2 * r * 3e-4} if r else {})
    found = {part.name: part.share * budget.u**2 / (12.5 / 20) for part in parameter_row(budget).parts}
    assert found == pytest.approx(expected, rel=1e-4)


def test_what_first_order_misses_is_no_parameters_share():
    sensor = du.Transducer.from_transfer(
        "1 + e^2 + d", {"e": gum.Quantity(0, 0.1), "d": gum.Quantity(0, 1e-3)}
    )
    row = parameter_row(du.evaluate(sensor, STEP, duration=1).measure("mean").budget)
    # The mean square of e^2 is 3e-4, and that of d is 1e-6.
    shares = {part.name: part.share / row.share for part in row.parts}
    assert shares == pytest.approx({"e": 0, "d": 1 / 301, "Nonlinear terms": 300 / 301}, abs=1e-3)


def test_the_summary_and_the_report_name_the_parameters():
    result = du.evaluate(lag(), STEP, duration=2)
    for blocks in (summary(result, TR), document(result, TR).blocks):
        (table,) = (
            own for own in blocks if isinstance(own, Table) and own.caption == "Transducer parameters"
        )
        assert table.header == ["Parameter", "Value", "u", "Distribution", "Share, %"]
        assert [row[:4] for row in table.rows] == [
            ("K", "2", "0.02", "normal"),
            ("tau", "1", "0.03", "rectangular"),
        ]


def test_the_amplitude_the_sensitivity_and_u_d_have_their_units():
    sensor = du.load_model("accelerometer", {"S0": "98.0665 mV/g"})
    result = du.evaluate(sensor, PULSE, duration=0.01)
    found = facts(document(result, TR).blocks)
    # A half-sine of 1 V over half the window has the RMS value 0.5 V, and u_D is that over the root of 2.
    for label, unit, expected in (
        ("u_D, window", "V", 0.5 / math.sqrt(2)),
        ("Sensitivity S₀", "V/(m/s^2)", 0.01),
    ):
        shown = gum.Quantity(found[label].replace("²", "^2"))
        assert convert(shown.value, shown.unit, unit) == pytest.approx(expected, rel=1e-3)
    texts = [block.text for block in summary(result, TR) if isinstance(block, Paragraph)]
    assert any(text.startswith("Input: amplitude = 100 m/s²;") for text in texts)


def test_a_table_per_g_gives_u_d_in_the_signals_unit():
    frequency = np.geomspace(1, 1e5, 30)
    table = du.CalibrationTable(frequency, np.full(30, 98.0665), np.zeros(30), unit="mV/g")
    result = du.evaluate(table, PULSE, duration=0.01, measurand="waveform")
    blocks = document(result, TR).blocks
    # The pulse has the RMS value 50 m/s², and u_D is that over the root of 2.
    assert facts(blocks)["u_D/|S₀|"] == "35.36 m/s²"
    assert facts(blocks)["u_D, window"] == "353.6 mV"
    assert any(own.lines[0].endswith(r"= 35.36\,\text{\%}") for own in blocks if isinstance(own, Formula))
    assert as_json(result)["sensitivity"] == pytest.approx(10)
    ranking = summary(du.compare({"table": table}, PULSE, duration=0.01, measurand="waveform"), TR)[0]
    assert "35.36" in ranking.rows[0]


def transfer_of(sensor):
    return next(block for block in document(sensor, TR).blocks if isinstance(block, Formula)).lines[0]


def test_the_transfer_function_has_falling_powers_and_zeta():
    assert r"{s^{2} + 4 \pi f_{0} \zeta s + 4 \pi^{2} f_{0}^{2}}" in transfer_of(
        du.load_model("accelerometer")
    )
    both = du.Transducer.from_transfer("1/(1 + zeta*s + damping*s^2)", {"zeta": 1, "damping": 2})
    assert transfer_of(both) == r"K(s) = \frac{1}{\mathrm{damping} s^{2} + \zeta s + 1}"


@pytest.mark.parametrize(("kind", "is_said"), [("peak", False), ("rms", False), ("width", True)])
def test_the_subject_is_said_only_where_it_adds_to_the_statement(kind, is_said):
    result = du.evaluate(du.load_model("accelerometer"), PULSE, duration=0.01, measurand=kind)
    texts = [plain(block.text) for block in summary(result, TR) if isinstance(block, Paragraph)]
    assert any(text.startswith("The statement is about") for text in texts) == is_said


def test_a_computed_value_without_uncertainty_is_rounded_and_a_typed_one_is_whole():
    values = 4.99999999999348, 0.833994472330889, 299792458, 9.80665
    assert [gum.statement(value, 0) for value in values] == ["5", "0.8339945", "299792458", "9.80665"]


@pytest.mark.parametrize("lang", ["en", "uk"])
def test_assumptions_are_no_warnings(lang):
    tr = Translator(lang)
    sensor = du.Transducer.from_data_sheet(resonance="25 kHz")
    blocks = summary(sensor, tr)
    assert sensor.warnings
    assert blocks[-len(sensor.warnings) :] == [Paragraph(tr.note(note)) for note in sensor.warnings]
    assert not any(isinstance(block, Notice) for block in blocks)


def test_a_ukrainian_summary_has_its_units_in_cyrillic():
    values = {"R": "10 kohm", "C": gum.Quantity("1 uF", u="1 %")}
    sensor = du.Transducer.from_equation("R*C*y' + y = x", values, input="x")
    wave = du.Signal.from_shape("sine", {"amplitude": 2, "frequency": 5}, unit="V")
    shown = io.StringIO()
    show(summary(du.evaluate(sensor, wave, duration=1), tr := Translator("uk")), tr, shown)
    assert re.findall(r"\b(?:ohm|Hz|u?F|V|s|rad)\b", shown.getvalue()) == []
    assert {"Ом;", "Гц;", "В;"} <= set(shown.getvalue().split())


@pytest.mark.parametrize("unit", ["кОм", "мкФ", "м/с²", "пКл/(м/с²)", "Н·с/м", "мВ/°C", "хв", "мбар", "pH"])
def test_a_printed_unit_reads_back_as_the_same(unit):
    latin = {"кОм": "kohm", "мкФ": "uF", "м/с²": "m/s^2", "пКл/(м/с²)": "pC/(m/s^2)", "Н·с/м": "N*s/m"}
    typed = (latin | {"мВ/°C": "mV/degC", "хв": "min", "мбар": "mbar"}).get(unit, unit)
    assert Translator("uk").unit(typed) == unit
    assert convert(1, unit, typed) == pytest.approx(1)
