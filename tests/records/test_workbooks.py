"""One table in each format. LibreOffice wrote those in workbooks/; the xlsb is built by [MS-XLSB]."""

import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference

import dynunc as du

FOLDER = Path(__file__).parent / "workbooks"
VALUES = [1.234, -2.5, 4, 0.125, 7]
HALVES = [0.5, 1, 1.5, 2, 2.5]
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def record(kind, body=b""):
    assert len(body) < 128
    return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def cell(column, value):
    """Columns 3 and 4 have the styles 0.0% and 0.0" %"; None is #N/A."""
    head = struct.pack("<II", column, {2: 1, 3: 2}.get(column, 0))
    if isinstance(value, str):
        return record(6, head + wide(value))
    return record(3, head + b"\x2a") if value is None else record(5, head + struct.pack("<d", value))


def relations(**targets):
    links = (
        f'<Relationship Id="{kind}" Type="{RELATIONS}/{kind}" Target="{to}"/>' for kind, to in targets.items()
    )
    return f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{"".join(links)}</Relationships>'


def xlsb(file, rows):
    """`rows` maps a row's index to its cells by column."""
    data = b"".join(
        record(0, struct.pack("<IIH", row, 0, 300) + bytes(7))
        + b"".join(cell(*each) for each in cells.items())
        for row, cells in rows.items()
    )
    formats = b"".join(
        record(44, struct.pack("<H", 164 + at) + wide(code)) for at, code in enumerate(("0.0%", '0.0" %"'))
    )
    styles = b"".join(record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in (0, 164, 165))
    tab = record(156, struct.pack("<II", 0, 1) + wide("worksheet") + wide("data"))
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("_rels/.rels", relations(officeDocument="xl/workbook.bin"))
        archive.writestr(
            "xl/_rels/workbook.bin.rels", relations(worksheet="worksheets/sheet1.bin", styles="styles.bin")
        )
        archive.writestr(
            "xl/workbook.bin",
            record(131) + record(143) + tab + record(144) + record(157, bytes(26)) + record(132),
        )
        archive.writestr(
            "xl/styles.bin",
            record(278)
            + record(615, struct.pack("<I", 2))
            + formats
            + record(616)
            + record(617, struct.pack("<I", 3))
            + styles
            + record(618)
            + record(279),
        )
        archive.writestr(
            "xl/worksheets/sheet1.bin",
            record(129)
            + record(148, struct.pack("<4I", 0, 5, 0, 4))
            + record(145)
            + data
            + record(146)
            + record(130),
        )
    return file


@pytest.mark.parametrize("format", ["xlsx", "xls", "ods", "xlsb"])
def test_numbers_percentages_and_errors(tmp_path, format):
    file = FOLDER / f"kinds.{format}"
    if format == "xlsb":
        rows = [["t (ms)", "U (V)", "share", "label", "bad"]]
        rows += [
            [2 * at, VALUES[at], HALVES[at] / 100, HALVES[at], None if at == 1 else 5] for at in range(5)
        ]
        file = xlsb(tmp_path / "a.xlsb", {at: dict(enumerate(row)) for at, row in enumerate(rows)})
    record, table = du.read_record(file), du.read_table(file)
    assert (record.values.tolist(), record.sample_rate, record.unit) == (VALUES, 500, "V")
    assert (table.column("share").tolist(), table.unit("share")) == (HALVES, "%")
    assert table.column("label").tolist() == HALVES
    with pytest.raises(du.DynuncError, match='line 3: "#N/A"'):
        table.column("bad")


def test_a_far_cell_is_refused_in_the_binary_formats(tmp_path):
    for file in (FOLDER / "far_cell.xls", xlsb(tmp_path / "a.xlsb", {0: {0: 1}, 64_999: {255: 1}})):
        with pytest.raises(du.DynuncError, match="spans 65000 rows and 256 columns"):
            du.read_table(file)


def test_charts_and_hidden_sheets_are_passed_over(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([9])
    book.active.sheet_state = "hidden"
    chart, data = LineChart(), book.create_sheet("data")
    for value in VALUES:
        data.append([value])
    chart.add_data(Reference(data, 1, 1, 1, 5))
    book.create_chartsheet("plot", 0).add_chart(chart)
    book.active = 2
    book.save(tmp_path / "a.xlsx")
    assert du.read_table(tmp_path / "a.xlsx").column(1).tolist() == VALUES
    with pytest.raises(du.DynuncError, match="holds no numbers there"):
        du.read_table(tmp_path / "a.xlsx", sheet="plot")


@pytest.mark.parametrize(
    ("cells", "format", "message"), [([1, "=A1+1", 3], "0", "line 3"), ([0.005, 0.006, 0.5], "0%", "line 3")]
)
def test_a_formula_with_no_value_and_a_fraction_among_percentages_are_refused(
    tmp_path, cells, format, message
):
    book = openpyxl.Workbook()
    for value in ["U", *cells]:
        book.active.append([value])
    book.active["A2"].number_format = format
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(du.DynuncError, match=message):
        du.read_table(tmp_path / "a.xlsx").column(1)


@pytest.mark.parametrize(
    ("member", "message"),
    [("Raw Data.csv", 'ZIP archive of "Raw Data.csv"'), ("word/document.xml", "no workbook")],
)
def test_another_archive_is_named(tmp_path, member, message):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(member, "1,2")
    with pytest.raises(du.DynuncError, match=message):
        du.read_table(tmp_path / "a.zip")
