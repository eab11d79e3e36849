"""Units that a workbook shows only through its number formats."""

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
