"""The course paper in the guide's frame, and a teacher's task sheets."""

from collections.abc import Mapping

import numpy as np

from dynunc.course import CoursePaper, Derivation, Solution, TaskSheets, case_of, work_of
from dynunc.report.document import (
    Block,
    Contents,
    Document,
    Heading,
    Paragraph,
    Placeholder,
    TitlePage,
    Translator,
)
from dynunc.report.views._grids import curve_times
from dynunc.report.views._view import describes
from dynunc.report.views.course._key import CourseworkView
from dynunc.report.views.course._page import Page
from dynunc.report.views.course._solution import heading, write_answer, write_solution, write_task

_SOURCES = ("guide", "gum", "textbook")
"""In the order in which the paper cites them."""
_APPENDIX_ROWS = 21
"""They fill one page, at round steps of time."""


def _blank(letters: int) -> str:
    return "_" * letters


def _title_page(fields: Mapping[str, str], variant: int | None, tr: Translator) -> TitlePage:
    def field(key: str, letters: int = 20) -> str:
        return fields.get(key) or _blank(letters)

    signature = f"{_blank(10)}  {_blank(24)}"
    discipline = fields.get("discipline") or tr("Fundamentals of measurement uncertainty theory")
    return TitlePage(
        [
            fields.get("ministry") or tr("Ministry of Education and Science of Ukraine"),
            fields.get("university") or tr("Vinnytsia National Technical University"),
            fields.get("faculty") or tr("Faculty of {name}", name=_blank(36)),
            fields.get("department") or tr("Department of {name}", name=_blank(36)),
        ],
        tr("COURSE PAPER"),
        [
            tr("in the discipline “{name}”", name=discipline),
            tr("on the topic “{name}”", name=_topic(fields, tr)),
            *([tr("Variant {variant}", variant=variant)] if variant else []),
            fields.get("code") or tr("Code {code}", code=_blank(24)),
        ],
        [
            tr(
                "Student of year {year}, group {group}", year=field("study_year", 3), group=field("group", 10)
            ),
            tr("speciality {name}", name=field("speciality", 26)),
            fields.get("student") or tr("Name {blank}", blank=_blank(18)),
            tr("Supervisor {name}", name=field("supervisor", 28)),
            tr("National grade {blank}", blank=_blank(20)),
            tr("Points {blank}, ECTS grade {blank}", blank=_blank(5)),
            tr("Members of the board (signature, name):"),
            *[signature] * 3,
        ],
        f"{fields.get('city') or tr('Vinnytsia')} – {fields.get('year') or '20__'}",
    )


def _topic(fields: Mapping[str, str], tr: Translator) -> str:
    return fields.get("topic") or tr("Evaluating the uncertainty of measurements")


def _write_tasks(page: Page, solutions: list[Solution]) -> None:
    for solution in solutions:
        page.blocks.append(Heading(heading(solution.assignment, page.tr).text, 2))
        write_task(page, solution)


def _front(page: Page, paper: CoursePaper) -> None:
    tr, fields, solutions = page.tr, paper.title_page, list(paper.work.solutions)
    page.blocks += [_title_page(fields, solutions[0].variant, tr), Heading(tr("Individual task"), number="")]
    opening = tr(
        "The paper's topic is “{topic}”. It solves the following assignments.", topic=_topic(fields, tr)
    )
    page.blocks.append(Paragraph(opening))
    _write_tasks(page, solutions)
    page.blocks += [
        Paragraph(tr("Issued on {blank}. Supervisor {blank}. Student {blank}", blank=_blank(11))),
        Heading(tr("Abstract"), number=""),
        Placeholder(
            tr("Your abstract in Ukrainian: three or four sentences on the aim, the methods and the results.")
        ),
        Placeholder(tr("The same abstract in one foreign language.")),
        Contents(),
        Heading(tr("Introduction"), number=""),
        Placeholder(tr("Your introduction: why the topic matters, the paper's aim, and its tasks.")),
        Heading(tr("A review of the methods of evaluating uncertainty"), number=1),
        Placeholder(
            tr(
                "Your review, in numbered subsections: the methods of evaluating uncertainty in direct, "
                "indirect, aggregate and dynamic measurements, with their sources."
            )
        ),
    ]


def _references(page: Page) -> None:
    tr = page.tr
    entries = (
        tr(
            "Vasilevskyi, Ovchynnykov, Prysiazhniuk. A guide to the course paper in “Fundamentals of "
            "measurement uncertainty theory”. Vinnytsia: VNTU, 2018."
        ),
        "JCGM 100:2008. Evaluation of measurement data – Guide to the expression of uncertainty in "
        "measurement.",
        tr("Vasilevskyi, Kucheruk. Fundamentals of measurement uncertainty theory. Vinnytsia: VNTU, 2012."),
    )
    page.blocks += [
        Heading(tr("References"), number=""),
        *(Paragraph(f"{number}. {entry}") for number, entry in enumerate(entries, 1)),
        Placeholder(
            tr(
                "Complete these entries from your copies, add your own, and number all in the order "
                "of citation."
            )
        ),
    ]


def _appendix(page: Page, derivation: Derivation) -> None:
    tr, case = page.tr, case_of(derivation)
    page.blocks.append(Heading(tr("Appendix A. The dynamic uncertainty in time"), number=tr("A")))
    fine = curve_times(case)
    curve = case.spectral.curve(fine, of=derivation.curve)
    # The table ends where the curve has fallen to a hundredth, on a round time.
    end = fine[np.flatnonzero(curve >= curve[0] / 100)[-1]] or case.duration
    times = np.linspace(0, min(float(f"{end:.1g}"), case.duration), _APPENDIX_ROWS)
    values = case.spectral.curve(times, of=derivation.curve)
    page.table(
        "Table {number} lists points of the curve in assignment 5.",
        tr("The dynamic uncertainty against time"),
        [rf"$t\text{{, {tr.unit('s')}}}$", "$|u_D(t)|$"],
        [(tr.number(t), tr.number(u)) for t, u in zip(times, values, strict=True)],
    )


def _paper(result: CoursePaper, tr: Translator) -> Document:
    page, solutions = Page(tr, [], level=3, sources=_SOURCES), result.work.solutions
    _front(page, result)
    page.blocks.append(Heading(tr("Evaluating the uncertainty of measurement results"), number=2))
    page.say(
        "The assignments are solved as the guide{guide} prescribes, in the terms of the international "
        "rules for expressing uncertainty{gum}.",
        guide=page.cite("guide"),
        gum=page.cite("gum"),
    )
    for solution in solutions:
        page.blocks.append(Heading(heading(solution.assignment, tr).text, 2))
        write_solution(page, solution)
    page.blocks.append(Heading(tr("Conclusions"), number=""))
    for solution in solutions:
        write_answer(page, solution)
    _references(page)
    if isinstance(last := work_of(solutions[-1]), Derivation) and last.amplitude:
        _appendix(page, last)
    return Document(_topic(result.title_page, tr), page.blocks, tr.language)


def _sheets(result: TaskSheets, tr: Translator) -> Document:
    page, solutions = Page(tr, []), result.key.solutions
    for variant in dict.fromkeys(solution.variant for solution in solutions):
        page.blocks.append(Heading(tr("Variant {variant}", variant=variant), number=variant))
        _write_tasks(page, [solution for solution in solutions if solution.variant == variant])
    title = tr("Fundamentals of measurement uncertainty theory. Task sheets")
    return Document(title, page.blocks, tr.language)


@describes(CoursePaper)
class PaperView(CourseworkView):
    def __init__(self, paper: CoursePaper, tr: Translator) -> None:
        super().__init__(paper.work, tr)
        self.paper = paper

    def summary(self) -> list[Block]:
        own = self.tr(
            "The abstract, the introduction and the review are yours to write: see the marked places."
        )
        return [*super().summary(), Paragraph(own)]

    def document(self) -> Document:
        return _paper(self.paper, self.tr)


@describes(TaskSheets)
class SheetsView(CourseworkView):
    def __init__(self, sheets: TaskSheets, tr: Translator) -> None:
        super().__init__(sheets.key, tr)
        self.sheets = sheets

    def document(self) -> Document:
        return _sheets(self.sheets, self.tr)
