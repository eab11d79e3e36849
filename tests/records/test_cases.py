"""A small file for each way in which an instrument's export can be misread, with its right result."""

import json
from pathlib import Path

import numpy as np
import pytest

import dynunc as du
from dynunc.units import convert

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
# A word of the one warning that is due; the other files must read with none.
WARNINGS = {
    "count_and_step_line.txt": "read as a header",
    "pasco_event_rows.csv": "empty in 1 rows",
    "rs_peak_detect.csv": "pairs",
    "cal_waveforms_bode.csv": "Channel 2 Magnitude",
}


def names(kind, refused=False):
    return [
        name for name, case in CASES.items() if case["kind"] == kind and case.get("refuse", False) == refused
    ]


def check_warnings(name, warnings):
    assert [WARNINGS.get(name, "none") in each for each in warnings] == ([True] if WARNINGS.get(name) else [])


@pytest.mark.parametrize("name", names("record"))
def test_records(doubts, name):
    case = CASES[name]
    record = du.read_record(FOLDER / name, case.get("channel"), **case.get("options", {}))
    assert len(record.values) == case["count"]
    assert 1 / record.sample_rate == pytest.approx(case["interval"], rel=1e-9)
    assert record.values[0] == pytest.approx(case["first"], rel=1e-6)
    assert record.values[1] == pytest.approx(case.get("second", record.values[1]))
    if case.get("unit"):
        assert convert(1.0, record.unit, case["unit"]) == pytest.approx(1)
    elif "unit" in case:
        assert record.unit == ""
    assert record.name == case.get("name_of_first_channel", record.name)
    assert record.start == pytest.approx(case.get("start", record.start))
    if "start_after_A" in case:
        assert record.start - du.read_record(FOLDER / name, "A").start == pytest.approx(
            case["start_after_A"], 1e-3
        )
    check_warnings(name, doubts(record))


@pytest.mark.parametrize("name", names("table"))
def test_calibration_tables(name):
    case, options = CASES[name], CASES[name].get("options", {})
    if name == "cal_umik_db.txt":
        with pytest.raises(du.DynuncError, match='magnitude_unit="dB"'):
            du.CalibrationTable.from_file(FOLDER / name)
        options = {"magnitude_unit": "dB"}
    table = du.CalibrationTable.from_file(FOLDER / name, **options)
    assert len(table.frequency) == case["count"]
    if "relative_u" in case:
        assert table.u_magnitude / table.magnitude == pytest.approx(
            np.full(case["count"], case["relative_u"])
        )
    else:
        assert (table.magnitude[0], table.unit) == (pytest.approx(case["first"]), case["unit"])
    if "last_magnitude" in case:
        assert (table.magnitude[-1], table.phase[-1]) == pytest.approx(
            (case["last_magnitude"], case["last_phase_rad"])
        )
    assert WARNINGS.get(name, "") in " ".join(table.warnings)


def test_error_cells_are_refused():
    with pytest.raises(du.DynuncError, match=r'line \d: "#N/A"'):
        du.read_record(FOLDER / "error_cells.xlsx", sample_rate=1000)


def test_a_far_cell_is_refused_before_the_sheet_is_loaded():
    with pytest.raises(du.DynuncError, match=r"spans 9000\d rows"):
        du.read_table(FOLDER / "far_cell.ods")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-16", "\r\n"), ("utf-8-sig", "\r")])
@pytest.mark.parametrize(
    "name", ["uff_padded_line.uff", "at2_full_rows.AT2", "campbell_toa5.dat", "isomme_channel.001"]
)
def test_a_format_is_known_after_an_editor_has_saved_it(saved, name, encoding, line_end):
    record = du.read_record(saved((FOLDER / name).read_text().replace("\n", line_end), encoding))
    assert (len(record.values), record.values[0]) == (CASES[name]["count"], CASES[name]["first"])
