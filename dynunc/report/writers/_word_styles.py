"""An empty Word document in the course's layout."""

from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH as Align
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from dynunc.report.writers._word_math import xml

FONT = "Times New Roman"
POINTS = 14
TEXT_WIDTH = Mm(180)
_INDENT = Mm(12.5)
"""The page that the course's guide prescribes."""
_LOCALES = {"en": "en-GB", "uk": "uk-UA"}


def blank(title: str, language: str) -> Any:
    """A4, Times New Roman 14 pt at 1.5 spacing, margins of 20 mm (right 10 mm), page numbers top right."""
    file = docx.Document()
    section = file.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.top_margin = section.bottom_margin = Mm(20)
    section.right_margin = section.header_distance = section.footer_distance = Mm(10)
    _styles(file)
    file.styles.element.xpath("w:docDefaults//w:lang")[0].set(qn("w:val"), _LOCALES[language])
    section.header.paragraphs[0]._p.append(xml("w:fldSimple", xml("w:r"), instr="PAGE"))

    settings = file.settings.element
    settings.find(qn("w:zoom")).set(qn("w:percent"), "100")
    for setting in settings.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    # The template's preview and its second copy of the styles would contradict this document.
    for relations in (file.part.package.rels, file.part.rels):
        for key, relation in list(relations.items()):
            if relation.reltype.endswith(("/thumbnail", "/stylesWithEffects")):
                del relations[key]
    about = file.core_properties
    about.title, about.author, about.comments, about.language = title[:255], "", "", _LOCALES[language]
    about.created = about.modified = datetime.now(UTC)
    return file


def _styles(file: Any) -> None:
    def style(name: str, align: Align, *, indent: int = 0, spacing: float = 1.5, around: Any = (0, 0)) -> Any:
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        made = file.styles[name]
        # The template's theme fonts, colours and rules would win over what is set here.
        for inherited in made.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        made.font.name, made.font.size = FONT, Pt(POINTS)
        shape = made.paragraph_format
        shape.alignment, shape.first_line_indent, shape.line_spacing = align, indent, spacing
        shape.space_before, shape.space_after = map(Pt, around)
        shape.widow_control = True
        return made

    style("Normal", Align.LEFT)
    style("Body Text", Align.JUSTIFY, indent=_INDENT)
    style("Header", Align.RIGHT, spacing=1)
    style("Title", Align.CENTER, around=(0, 12)).font.bold = True
    style("Heading 1", Align.CENTER, around=(18, 6)).font.bold = True
    for name in ("Heading 2", "Heading 3"):
        style(name, Align.LEFT, indent=_INDENT, around=(12, 0)).font.bold = True
    style("Caption", Align.CENTER, around=(0, 12))
    style("Formula", Align.CENTER, spacing=1, around=(4, 6))
    style("Table Text", Align.LEFT, spacing=1, around=(2, 2))
    style("Table Caption", Align.LEFT, indent=_INDENT, around=(12, 0)).paragraph_format.keep_with_next = True
    style("Figure", Align.CENTER, spacing=1, around=(12, 6)).paragraph_format.keep_with_next = True
    style("Part Title", Align.CENTER, around=(0, 6)).font.bold = True
    style("Title Page", Align.CENTER, spacing=1)
    style("Title Page Side", Align.LEFT, spacing=1, around=(0, 5)).paragraph_format.left_indent = Mm(75)
    for level in (1, 2):
        shape = style(f"toc {level}", Align.LEFT).paragraph_format
        shape.left_indent = Mm(6 * (level - 1))
        shape.tab_stops.add_tab_stop(TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    style("Gap", Align.LEFT, spacing=1).font.size = Pt(8)
