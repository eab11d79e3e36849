"""Cells that show something other than they hold."""

import openpyxl
import pytest

import dynunc as du


def saved(path, headings, formats):
    book = openpyxl.Workbook()
    book.active.append(headings)
    for n in range(40):
        book.active.append([n * 0.5, n % 7 * 1.25])
        for cell, code in zip(book.active[n + 2], formats, strict=True):
            cell.number_format = code
    book.save(path)
    return path


@pytest.mark.parametrize(
    "formats", [('0.0 "ms"', '0.000 "kN"'), ('0.0\\ "ms"', "0.00"), ("0.0", '#,##0.00" kN"')]
)
def test_a_unit_in_a_format_is_refused_until_it_is_in_the_heading(tmp_path, formats):
    with pytest.raises(du.DynuncError, match="format shows the unit"):
        du.read_record(saved(tmp_path / "bare.xlsx", ["Zeit", "Kraft"], formats))
    record = du.read_record(saved(tmp_path / "headed.xlsx", ["Zeit (ms)", "Kraft (kN)"], formats))
    assert (record.sample_rate, record.unit) == (pytest.approx(2000), "kN")


def test_a_point_is_not_both_a_decimal_mark_and_one_of_thousands(tmp_path):
    rows = "".join(f"0,{n:02};{2 - n / 20 + 0.002:.3f}\n" for n in range(30))
    (path := tmp_path / "kraft.csv").write_text("Zeit [s];Kraft [N]\n" + rows)
    with pytest.raises(du.DynuncError, match=r"0\.952"):
        du.read_record(path, decimal=",")
