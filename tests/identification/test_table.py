"""Calibration tables from arrays and from files."""

import math

import numpy as np
import pytest

from dynunc import DynuncError
from dynunc.transducers.calibration._table import CalibrationTable


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return CalibrationTable.from_file(tmp_path / "table.csv", **options)

    return from_text


def test_the_rule_inside_and_outside_the_rows():
    table = CalibrationTable([30, 10], [1, 3], [130, 170], phase_unit="deg")
    gain = table.response([0, 5, 20, 99, -20])
    assert np.abs(gain) == pytest.approx([3, 3, 2, 1, 2])
    assert np.degrees(np.angle(gain)) == pytest.approx([180, 175, 150, 130, -150])
    assert table.sensitivity == -3
    assert CalibrationTable([10, 30], [3, 1], reference_frequency=20).sensitivity == 2
    with pytest.raises(DynuncError, match="99 Hz lies outside"):
        CalibrationTable([10, 30], [3, 1], outside="refuse").response([20, 99])


def test_a_wrapped_phase_is_joined_the_short_way():
    table = CalibrationTable([1, 2, 3], [1, 1, 1], [-20, -170, 170], phase_unit="deg")
    assert table.response(2.5) == pytest.approx(-1)


def test_headings_give_the_columns_and_their_units(read):
    table = read("Частота, кГц;Чутливість, dB;u, %;Фаза, °;u, °\n0,5;20;2;-9;1\n2;0;4;-45;2\n", k=2)
    assert table.frequency.tolist() == [500, 2000]
    assert table.magnitude == pytest.approx([10, 1])
    assert table.u_magnitude == pytest.approx([0.1, 0.02])
    assert np.degrees([table.phase, table.u_phase]) == pytest.approx(np.array([[-9, -45], [0.5, 1]]))


ROWS = "1;25;1;-1;0.5\n2;26;1;-2;0.5\n"
CAPITALS = "f (kHz);Magnitude (mV/bar);U(magnitude) (%);Phase (deg);U(phase) (deg)\n"


@pytest.mark.parametrize(
    "text",
    [
        f"Certificate 4711\nExpanded uncertainties, k = 2\n{CAPITALS}{ROWS}",
        f"{CAPITALS}{ROWS}The coverage factor is k = 2.\n",
        f"Messunsicherheit k = 2\nFrequenz (kHz);Betrag (mV/bar);U Betrag (%);Phase (°);U Phase (°)\n{ROWS}",
        f"Frequency;Sensitivity;Expanded uncertainty k=2 (%);Phase (deg);Phase uncertainty k=2 (deg)\n{ROWS}",
        f"Frequency;Sensitivity;U (k=2) (%);Phase (deg);U (k=2)\n{ROWS}",
        f"Frequency;Sensitivity;U (%, k=2);Phase (deg);U (deg)\n{ROWS}",
    ],
    ids=["title", "footer", "German", "headings", "brackets", "one heading"],
)
def test_a_stated_coverage_factor_is_used(read, text):
    table = read(text)
    assert table.u_magnitude == pytest.approx([0.125, 0.13])
    assert np.degrees(table.u_phase) == pytest.approx([0.25, 0.25])
    assert any("the file states k = 2" in note for note in read(text, k=1).warnings)


def test_a_workbooks_title_states_it_too(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["Expanded uncertainty, k = 2"], ["f", "gain", "U"], [1, 25, 1], [2, 26, 1]):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    assert CalibrationTable.from_file(tmp_path / "table.xlsx").u_magnitude.tolist() == [0.5, 0.5]


def test_a_coverage_factor_is_never_guessed(read):
    with pytest.raises(DynuncError, match=r"U\(magnitude\).*expanded.*--k 2"):
        read(CAPITALS + ROWS)
    with pytest.raises(DynuncError, match="states k = 2 and 3"):
        read(f"Uncertainty: k = 2 or k = 3\n{CAPITALS}{ROWS}")
    assert read(CAPITALS + ROWS, k=2).u_magnitude[0] == 0.125
    assert read(f"Spring k = 2 N/mm\n{CAPITALS.replace('U', 'u')}{ROWS}").u_magnitude[0] == 0.25


def test_an_ill_determined_lowest_row_does_not_set_the_sensitivity():
    table = CalibrationTable(
        [1, 2, 3, 4],
        [5, 2, 2.1, 2.2],
        [2, 0.1, 0, 0],
        u_magnitude=[2, 0.1, 0.1, 0.1],
        u_phase=[0.3, 0.05, 0.05, 0.05],
    )
    assert table.sensitivity == 2
    assert table.response(0) == 5


def test_a_phase_unit_is_never_guessed(read):
    with pytest.raises(DynuncError, match="phase_unit"):
        read("10 1.0 -3\n20 0.9 -6\n")
    table = read(
        "10 1.0 -3\n20 0.9 -6\n", phase_unit="deg", u_magnitude="1 %", u_phase=0.5, frequency_unit="kHz"
    )
    assert (table.frequency[1], table.phase[1], table.u_phase[1]) == pytest.approx(
        (2e4, -math.pi / 30, math.pi / 360)
    )
    assert table.warnings == ()


def test_a_stated_phase_unit_overrules_a_heading_aloud(read):
    table = read("f,mag,phase (rad),u_phase (rad)\n10,1,-3,1\n20,0.9,-6,1\n", phase_unit="deg")
    assert np.degrees([table.phase[1], table.u_phase[1]]) == pytest.approx([-6, 1])
    assert "heading says rad" in table.warnings[0]


def test_real_and_imaginary_parts_agree_with_monte_carlo(read):
    roles = ("frequency", "real", "imaginary", "variance_real", "variance_imaginary", "covariance")
    table = read("1,3,-4,4e-4,1e-4,1e-4\n2,1,0,0,0,0\n", columns={role: n for n, role in enumerate(roles, 1)})
    draws = np.random.default_rng(0).multivariate_normal([3, -4], [[4e-4, 1e-4], [1e-4, 1e-4]], 200_000) @ [
        1,
        1j,
    ]
    size, angle = np.abs(draws), np.angle(draws)
    found = table.u_magnitude[0], table.u_phase[0], table.correlation[0]
    assert found == pytest.approx((size.std(), angle.std(), np.corrcoef(size, angle)[0, 1]), rel=0.01)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("1,2,3,4,5\n2,2,3,4,5\n", {}, "not plain which column.*--column magnitude=2 --column u_magnitude=3"),
        ("1 2\n1 3\n", {}, "several rows"),
        ("1 2\n2 3\n", {"columns": {"frequency": 1, "magnitud": 2}}, 'Did you mean "magnitude"'),
        ("1 2\n2 3\n", {"columns": {"frequency": 1, "real": 2}}, "add imaginary"),
        ("1 2\n2 3\n", {"frequency_range": [5, 9]}, "no row"),
        ("1 2\n2 3\n", {"frequency_unit": "kg"}, "cannot be converted"),
        ("1 2\n2 3\n", {"u_magnitude": -1}, "negative"),
        ("1 2\n2 3\n", {"reference_frequency": 7}, "outside the table"),
    ],
)
def test_bad_tables_are_refused_with_their_file(read, text, options, words):
    with pytest.raises(DynuncError, match=rf"table\.csv.*{words}"):
        read(text, **options)


@pytest.mark.parametrize(
    ("headings", "signs"),
    [
        ("Gain (dB),Phase lag (deg)", (1, -1)),
        ("Gain (dB),Phase lag (deg)", (1, 1)),
        ("Attenuation (dB),Phase (deg)", (-1, 1)),
        ("Attenuation (dB),Phase (deg)", (1, 1)),
        ("Atten. (dB),Phase delay (deg)", (-1, -1)),
        ("Insertion loss (dB),Відставання фази (deg)", (-1, -1)),
    ],
)
def test_a_loss_and_a_lag_may_count_as_positive(tmp_path, headings, signs):
    frequency = np.array([10, 100, 1000, 2000, 5000.0])
    gain = 1 / (1 + 1j * frequency / 2000)
    rows = np.column_stack(
        [frequency, signs[0] * 20 * np.log10(abs(gain)), signs[1] * np.angle(gain, deg=True)]
    )
    np.savetxt(
        file := tmp_path / "filter.csv", rows, delimiter=",", header=f"f (Hz),{headings}", encoding="utf-8"
    )
    table = CalibrationTable.from_file(file)
    assert table.magnitude * np.exp(1j * table.phase) == pytest.approx(gain)
    assert sum("its sign was changed" in warning for warning in table.warnings) == signs.count(-1)
