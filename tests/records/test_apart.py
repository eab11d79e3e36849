"""Signs and units that stand apart from their numbers, and units that a heading qualifies."""

import numpy as np
import pytest
from scipy.io import savemat

import dynunc as du

MIXED = [-1.234, -0.512, 0.204, 0.871, -0.333, 0.65, 12.5, -10.25]
NEGATIVE = [-abs(value) for value in MIXED]


def printed(values, pattern, plus="+"):
    signed = (f"{'-' if value < 0 else plus}{abs(value):9.3f}" for value in values)
    return "".join(pattern.format(n=n, value=value) + "\r\n" for n, value in enumerate(signed))


@pytest.mark.parametrize(
    "values", [MIXED, NEGATIVE, np.abs(MIXED).tolist()], ids=["mixed", "negative", "positive"]
)
@pytest.mark.parametrize("plus", ["+", " "])
@pytest.mark.parametrize(
    ("head", "pattern"),
    [
        ("", "{value} g"),
        ("Balance 7 - 2026\r\n\r\n", "N     {value} g"),
        ("", "10:00:0{n} {value} g"),
        ("", "10:00:0{n} {value} g stable"),
        ("Time;Mass (g)\r\n", "10:00:0{n};{value}"),
    ],
)
def test_a_balance_keeps_its_signs(saved, values, plus, head, pattern):
    file = saved(head + printed(values, pattern, plus))
    record = du.read_record(file, sample_rate=1)
    assert (record.values.tolist(), record.unit) == (values, "g")


def test_a_study_takes_the_one_column_of_numbers(saved):
    saved(printed(NEGATIVE, "{value} g"), name="mass.txt")
    study = saved('[budget]\ncomponents = [{ readings = { file = "mass.txt" } }]', name="study.toml")
    budget = du.run_study(study).budget
    assert (budget.value, budget.unit) == (pytest.approx(np.mean(NEGATIVE)), "g")


@pytest.mark.parametrize("pattern", ["10:00:0{n} - {value}", "{n}.0   -   {value}"])
def test_a_dash_between_cells_is_no_sign(saved, pattern):
    rows = [pattern.format(n=n, value=abs(value)) for n, value in enumerate(MIXED)]
    record = du.read_record(saved("\n".join(rows)), sample_rate=1)
    assert record.values.tolist() == np.abs(MIXED).tolist()


def test_a_dash_for_an_empty_cell_is_no_sign(saved):
    rows = [f"{n} {'-' if n % 3 == 1 else 'ok'} {abs(value)}" for n, value in enumerate(MIXED)]
    assert du.read_table(saved("\n".join(rows))).column(3).tolist() == np.abs(MIXED).tolist()


@pytest.mark.parametrize(
    ("head", "pattern"), [("Time (s),Value,Unit\n", "{n},{value},{unit}"), ("", "{value} {unit}")]
)
def test_a_meter_that_changes_its_range(saved, head, pattern):
    rows = [(998.2, "mV"), (999.5, "mV"), (1.001, "V"), (1.002, "V"), (999.8, "mV")]
    text = head + "\n".join(
        pattern.format(n=n, value=value, unit=unit) for n, (value, unit) in enumerate(rows)
    )
    record = du.read_record(saved(text), sample_rate=1, unit="V")
    assert record.values == pytest.approx([0.9982, 0.9995, 1.001, 1.002, 0.9998])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t (s),Value,Unit\n0,1.5,V\n1,1.6,V\n2,0.3,mA\n3,1.4,V", 'line 4: this value is in "mA"'),
        ("t (s),Value,Unit\n0,1.5,mV\n1,1.6,MV\n2,1.3,mV", 'line 3: this value is in "MV"'),
        ("t (s),Value,Unit\n0,1.5,mV\n1,1.6,see note\n2,1.3,V", 'line 3: this value is in "see note"'),
        ("t (s),U\n0,998.2m\n1,999.5m\n2,1.001\n3,999.8m", 'line 2: "998.2m"'),
    ],
)
def test_rows_in_units_that_do_not_agree_are_refused(saved, text, words):
    with pytest.raises(du.DynuncError, match=words):
        du.read_record(saved(text))


def test_a_column_of_flags_is_no_unit(saved):
    assert du.read_record(saved("t (s),U,Status\n0,1.5,N\n1,1.6,N\n2,1.3,N")).unit == ""


@pytest.mark.parametrize(
    ("heading", "unit", "expected"),
    [
        ("Pressure (mbar abs)", "Pa", 2500),
        ("p [bar abs]", "Pa", 25e5),
        ("Voltage (mV DC)", "V", 0.025),
        ("Force [kN] (filtered)", "N", 25000),
        ("Temp_C", "K", 298.15),
        ("Temperature F", "degC", -35 / 9),
    ],
)
def test_a_qualified_unit_is_converted(saved, heading, unit, expected):
    record = du.read_record(saved(f"t (s),{heading}\n0,25\n1,26\n2,24"), unit=unit)
    assert record.values[0] == pytest.approx(expected)


@pytest.mark.parametrize(("heading", "unit"), [("T (0.1 °C)", "degC"), ("Pressure (kPa inlet side)", "Pa")])
def test_a_unit_that_was_not_read_is_not_overridden_silently(saved, heading, unit):
    file = saved(f"t (s),{heading}\n0,25\n1,26\n2,24")
    with pytest.raises(du.DynuncError, match="seems to be in"):
        du.read_record(file, unit=unit)
    with pytest.raises(du.DynuncError, match="seems to be in"):
        du.Signal.from_samples(du.read_record(file), unit=unit)


@pytest.mark.parametrize("stated", [{"dt": 0.05, "dt_unit": "ms"}, {"fs": 20, "fsUnits": "kHz"}])
def test_a_setting_whose_unit_is_another(tmp_path, stated):
    savemat(tmp_path / "run.mat", {"x": np.sin(np.arange(50)), **stated})
    assert du.read_record(tmp_path / "run.mat").sample_rate == pytest.approx(20_000)


@pytest.mark.parametrize(
    ("head", "pattern"),
    [("t (s),sign,m (g)\n", "{n},{sign},{size}"), ("", "{sign}\t{size}\tg"), ("", "G{sign}   {size} g")],
)
def test_a_sign_in_a_cell_of_its_own_or_after_a_letter(saved, head, pattern):
    rows = (pattern.format(n=n, sign="+-"[value < 0], size=abs(value)) for n, value in enumerate(MIXED))
    record = du.read_record(saved(head + "\n".join(rows)), sample_rate=1)
    assert (record.values.tolist(), record.unit) == (MIXED, "g")


@pytest.mark.parametrize("gap", ["", "   "])
def test_a_decimal_comma_before_a_unit_parts_no_columns(saved, gap):
    rows = (f"{'+-'[value < 0]}{gap}{abs(value):.3f} kg".replace(".", ",") for value in MIXED)
    record = du.read_record(saved("\n".join(rows)), sample_rate=1)
    assert (record.values.tolist(), record.unit) == (MIXED, "kg")


@pytest.mark.parametrize("first", ["Time (s)", "Index"])
def test_a_column_of_units_may_come_before_its_values(saved, first):
    record = du.read_record(saved(f"{first},Unit,Value\n0,mV,998.2\n1,V,1.001\n2,mV,999.1"), sample_rate=1)
    assert (record.values.tolist(), record.unit) == (pytest.approx([998.2, 1001, 999.1]), "mV")


def test_units_under_another_heading_may_be_those_of_the_values_or_not(saved):
    text = "Time (s),Value,Range\n0,0.9982,mV\n1,1.001,V\n2,0.9991,mV"
    with pytest.raises(du.DynuncError, match="may be in the units beside them"):
        du.read_record(saved(text))
    assert du.read_record(saved(text.replace("Value", "U (V)"))).values.tolist() == [0.9982, 1.001, 0.9991]
    assert du.read_record(saved(text.replace("Range", "unit"))).values == pytest.approx(
        [0.9982, 1001, 0.9991]
    )
