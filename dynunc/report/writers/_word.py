"""A document as a Word file with editable equations."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT as Vertical
from docx.enum.text import WD_ALIGN_PARAGRAPH as Align
from docx.enum.text import WD_COLOR_INDEX as Colour
from docx.shared import Inches, Mm, Pt

from dynunc.report.document import (
    LONGEST_WORD,
    Block,
    Contents,
    Document,
    Facts,
    Formula,
    Heading,
    Math,
    Notice,
    Paragraph,
    Placeholder,
    Plot,
    Table,
    Text,
    TitlePage,
    Translator,
    caption,
    clean,
    heading,
    numbered,
    numeric_columns,
    parts,
    printed,
)
from dynunc.report.math import formula_lines, width
from dynunc.report.writers._word_frame import Frame, add_title_page
from dynunc.report.writers._word_math import equation, xml
from dynunc.report.writers._word_styles import POINTS, TEXT_WIDTH, blank

_NUMBER_WIDTH = Mm(18)
_TALLEST_PLOT = Mm(215)
_CELL_MARGINS = Mm(4.2)
_LINE_EM = 32
"""The page's layout. A formula has the 162 mm beside its number, which is 32 em at 14 pt."""
_LETTER_EM = 0.54
"""A generous mean width of a letter of Times New Roman, Cyrillic included."""
_LINES_KEPT_TOGETHER = 8
"""The limit of rows in a table or a formula that no page break may part."""


def word(document: Document, pictures: Mapping[Plot, bytes]) -> bytes:
    """The .docx file of `document`."""
    writer = _Writer(document, pictures)
    previous: Block | None = None
    for place, (block, number) in enumerate(numbered(document.blocks)):
        # Word joins tables that touch, and leaves no room under one.
        touches = isinstance(previous, Facts | Table | Formula) and isinstance(block, Facts | Table)
        is_under = isinstance(previous, Facts | Table) and isinstance(block, Paragraph | Notice | Formula)
        if (touches and not number) or is_under:
            writer.file.add_paragraph(style="Gap")
        runs_on = isinstance(block, Paragraph) and block.runs_on
        if runs_on or (isinstance(previous, Paragraph) and isinstance(block, Formula)):
            writer.latest.paragraph_format.keep_with_next = True
        writer.add(block, number, place)
        previous = block
    if isinstance(previous, Facts | Table | Formula):
        writer.file.add_paragraph(style="Gap")
    buffer = io.BytesIO()
    writer.file.save(buffer)
    return buffer.getvalue()


class _Writer:
    def __init__(self, document: Document, pictures: Mapping[Plot, bytes]) -> None:
        self.tr, self.pictures = Translator(document.language), pictures
        self.file = blank(clean(document.title), document.language)
        # python-docx searches every style each time that one is assigned, which dominates a long table.
        self.style_ids = {name: self.file.styles[name].style_id for name in ("Formula", "Table Text")}
        self.frame = Frame(document.blocks)
        if not any(isinstance(block, TitlePage) for block in document.blocks[:1]):
            self.paragraph(document.title, "Title")

    def add(self, block: Block, number: str, place: int) -> None:
        match block:
            case Heading():
                made = self.paragraph(heading(block, number), f"Heading {min(block.level, 3)}")
                if block.number is not None:
                    made.runs[0].font.all_caps = True
                    made.paragraph_format.page_break_before = place > 0 or None
                self.frame.mark(made, place)
            case TitlePage():
                add_title_page(self.file, block)
            case Contents():
                self.frame.add_contents(self.file, self.tr)
            case Placeholder():
                self.paragraph(f"[{block.text}]", "Body Text").runs[0].font.highlight_color = Colour.YELLOW
            case Paragraph():
                made = self.paragraph(block.text, "Body Text", block.strong)
                made.paragraph_format.first_line_indent = 0 if block.runs_on else None
            case Notice():
                _fill(self.paragraph(self.tr("Warning:") + " ", "Body Text", bold=True), block.text)
            case Formula():
                self.formula(block, number)
            case Facts() if block.rows:
                rows = [(label, _explained(value, *meaning)) for label, value, *meaning in block.rows]
                self.table(rows, [False, False])
            case Table():
                if number:
                    self.paragraph(caption(block, number, self.tr), "Table Caption")
                self.table([block.header, *block.rows], numeric_columns(block), headed=True)
            case Plot():
                self.plot(block, number)

    def paragraph(self, text: Text, style: str, bold: bool = False) -> Any:
        self.latest = self.file.add_paragraph(style=style)
        _fill(self.latest, text, bold=bold)
        return self.latest

    def grid(self, widths: Sequence[float], style: str | None = None) -> Any:
        table = self.file.add_table(0, len(widths), style)
        table.autofit = False
        for column, size in zip(table.columns, widths, strict=True):
            column.width = int(size)
        return table

    def row(self, table: Any, style: str) -> Any:
        row = table.add_row()
        row._tr.get_or_add_trPr().append(xml("w:cantSplit"))
        for cell in row.cells:
            cell.vertical_alignment = Vertical.CENTER
            cell.paragraphs[0]._p.style = self.style_ids[style]
        return row

    def formula(self, block: Formula, number: str) -> None:
        """A borderless table, because Word shrinks an equation that shares a paragraph with its number."""
        lines = formula_lines(block.lines, _LINE_EM, self.tr.language)
        table = self.grid([TEXT_WIDTH - _NUMBER_WIDTH, _NUMBER_WIDTH])
        for index, line in enumerate(lines, 1):
            left, right = (cell.paragraphs[0] for cell in self.row(table, "Formula").cells)
            points = POINTS * _LINE_EM / width(line) if width(line) > _LINE_EM else None
            left._p.append(xml("m:oMathPara", equation(line, points)))
            if index < len(lines) <= _LINES_KEPT_TOGETHER:
                left.paragraph_format.keep_with_next = right.paragraph_format.keep_with_next = True
        right.add_run(f"({number})")
        right.alignment, self.latest = Align.RIGHT, left

    def table(self, rows: Sequence[Sequence[Text]], numeric: list[bool], headed: bool = False) -> None:
        points, widths = _fitted(rows, numeric)
        table = self.grid(widths, "Table Grid")
        for index, texts in enumerate(rows):
            row = self.row(table, "Table Text")
            heads = headed and index == 0
            together = index < len(rows) - 1 < _LINES_KEPT_TOGETHER
            if heads:
                row._tr.trPr.append(xml("w:tblHeader"))
            for cell, text, right in zip(row.cells, texts, numeric, strict=True):
                paragraph = cell.paragraphs[0]
                paragraph.alignment = Align.CENTER if heads else Align.RIGHT if right else None
                paragraph.paragraph_format.keep_with_next = heads or together or None
                room = (cell.width - _CELL_MARGINS) / Pt(points)
                _fill(paragraph, tuple(printed(text)), points=points, room=room)

    def plot(self, block: Plot, number: str) -> None:
        run = self.file.add_paragraph(style="Figure").add_run()
        picture = run.add_picture(io.BytesIO(self.pictures[block]), width=Inches(block.size[0]))
        scale = min(1, TEXT_WIDTH / picture.width, _TALLEST_PLOT / picture.height)
        picture.width, picture.height = int(picture.width * scale), int(picture.height * scale)
        picture._inline.docPr.set("descr", clean(block.caption))
        self.paragraph(caption(block, number, self.tr), "Caption")


def _explained(value: Text, meaning: Text = "") -> Text:
    """A fact's value, with its meaning in brackets."""
    return (*printed(value), " (", *parts(meaning), ")") if meaning else value


def _fill(
    paragraph: Any, text: Text, bold: bool = False, points: int = POINTS, room: float = _LINE_EM
) -> None:
    """Add words and equations to a paragraph that is `room` em wide."""
    own_size = None if points == POINTS else points
    for part in parts(text):
        if isinstance(part, Math):
            for line in formula_lines([part.latex], room, "en"):
                paragraph._p.append(equation(line, own_size))
        else:
            run = paragraph.add_run(part)
            run.bold, run.font.size = bold or None, own_size and Pt(own_size)


def _extent(text: Text) -> tuple[float, float]:
    """The width in em of the longest word of `text`, and of all of it."""
    longest = whole = 0.0
    for part in parts(text):
        if isinstance(part, Math):
            size = sum(map(width, formula_lines([part.latex], _LINE_EM, "en")))
            longest, whole = max(longest, min(size, _LINE_EM / 2)), whole + size
        else:
            letters = min(max(map(len, part.split(" "))), LONGEST_WORD)
            longest, whole = max(longest, letters * _LETTER_EM), whole + len(part) * _LETTER_EM
    return longest, whole


def _fitted(rows: Sequence[Sequence[Text]], numeric: list[bool]) -> tuple[int, list[float]]:
    """The largest font size that cuts no word or number, and the columns' widths at that size."""
    columns = [list(map(_extent, column)) for column in zip(*rows, strict=True)]
    least = [
        max(1, column[0][0], *(whole if unbroken else longest for longest, whole in column[1:]))
        for column, unbroken in zip(columns, numeric, strict=True)
    ]
    room = TEXT_WIDTH - len(columns) * _CELL_MARGINS
    points = max(6, min(POINTS, int(room / Pt(sum(least)))))
    wishes = [
        1 + max(0, *(min(whole, _LINE_EM) - size for _, whole in column))
        for column, size in zip(columns, least, strict=True)
    ]
    spare = max(room - Pt(points * sum(least)), 0)
    widths = [
        Pt(points * size) + _CELL_MARGINS + spare * wish / sum(wishes)
        for size, wish in zip(least, wishes, strict=True)
    ]
    return points, [size * TEXT_WIDTH / sum(widths) for size in widths]
