"""The title page and the contents of a Word file."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from docx.enum.text import WD_COLOR_INDEX
from docx.shared import Pt

from dynunc.report.document import Block, Contents, Placeholder, TitlePage, Translator, clean, listed_headings
from dynunc.report.writers._word_math import xml

_TITLE_POINTS = 20
"""The size of the title on its page."""


def add_title_page(file: Any, page: TitlePage) -> None:
    """It counts as page 1 and shows no number. Its foot is that page's footer, so it never spills over."""

    def add(lines: Sequence[str], style: str, gap: int) -> list[Any]:
        made = [file.add_paragraph(clean(line), style) for line in lines]
        made[0].paragraph_format.space_before = Pt(gap)
        return made

    add(page.top, "Title Page", 0)
    (title,) = add([page.title], "Title", 90)
    title.runs[0].font.size = Pt(_TITLE_POINTS)
    add(page.centre, "Title Page", 0)
    add(page.side, "Title Page Side", 50)
    section = file.sections[0]
    section.different_first_page_header_footer = True
    section.first_page_header.is_linked_to_previous = False
    foot = section.first_page_footer.paragraphs[0]
    foot.text, foot.style = clean(page.foot), "Title Page"
    foot.paragraph_format.space_after = Pt(28)


def _add_field(paragraph: Any, code: str, shown: str = "") -> Any:
    """A field that shows `shown`; without that, Word works it out on opening."""
    instruction = xml("w:instrText")
    instruction.text = code
    begin = xml("w:fldChar", fldCharType="begin", **({} if shown else {"dirty": "true"}))
    paragraph._p.extend(
        xml("w:r", part) for part in (begin, instruction, xml("w:fldChar", fldCharType="separate"))
    )
    run = paragraph.add_run(shown)
    paragraph._p.append(xml("w:r", xml("w:fldChar", fldCharType="end")))
    return run


class Frame:
    """The contents, and the bookmarks that they refer to.

    LibreOffice leaves the page numbers of a TOC field empty, so each heading has a reference of its own. Only
    the subsections of a chapter that the reader writes come from a TOC field.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        has_contents = any(isinstance(block, Contents) for block in blocks)
        self.headings = listed_headings(blocks) if has_contents else []
        chapters = [(place, heading) for place, heading, _ in self.headings if heading.level == 1]
        self.open_chapters = {
            place: end
            for (place, heading), (end, _) in pairwise(chapters)
            if heading.number and isinstance(blocks[place + 1], Placeholder)
        }
        """From the place of each such chapter's heading to that of the next."""

    def mark(self, paragraph: Any, place: int) -> None:
        """Put its bookmarks on the heading that is block number `place`."""
        ending = (start for start, end in self.open_chapters.items() if end == place)
        marks = [xml("w:bookmarkEnd", id=2 * start + 1) for start in ending]
        if place in self.open_chapters:
            marks.append(xml("w:bookmarkStart", id=2 * place + 1, name=f"Chapter{place}"))
        if any(place == listed for listed, _, _ in self.headings):
            marks.append(xml("w:bookmarkStart", id=2 * place, name=f"_Ref{place}"))
            marks.append(xml("w:bookmarkEnd", id=2 * place))
        for mark in marks:
            paragraph.runs[0]._r.addprevious(mark)

    def add_contents(self, file: Any, tr: Translator) -> None:
        top = file.add_paragraph(tr("Contents"), "Part Title")
        top.paragraph_format.page_break_before = top.runs[0].font.all_caps = True
        for place, heading, text in self.headings:
            entry = file.add_paragraph(style=f"toc {heading.level}")
            entry.add_run(f"{text}\t").font.all_caps = heading.level == 1 or None
            _add_field(entry, f"PAGEREF _Ref{place}")
            if place in self.open_chapters:
                hint = tr("Your subsections appear here when you update the fields: Ctrl+A, F9.")
                entry = file.add_paragraph(style="toc 2")
                run = _add_field(entry, rf'TOC \o "2-2" \b Chapter{place}', f"[{hint}]")
                run.font.highlight_color = WD_COLOR_INDEX.YELLOW
