"""The views of one solved variant, and of a derivation."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, get_args

from dynunc._errors import DynuncError
from dynunc.course import (
    Aggregate,
    Conversion,
    Derivation,
    Given,
    Indirect,
    Solution,
    Voltmeter,
    amplitude_of,
    case_of,
    energy_of,
    estimate_of,
    is_printed,
    relative_of,
    work_of,
)
from dynunc.dynamic import Curve
from dynunc.report.document import (
    Axis,
    Block,
    Document,
    Facts,
    Heading,
    Panel,
    Paragraph,
    Plot,
    Table,
    Translator,
    bar,
    column,
)
from dynunc.report.views._columns import attribute_columns
from dynunc.report.views._plots import spectral_files
from dynunc.report.views._shared import in_percent
from dynunc.report.views._view import (
    Data,
    Files,
    Findings,
    View,
    as_data,
    describes,
    picked,
    public_fields,
    view_of,
)
from dynunc.report.views.course import _aggregate, _budgets, _conversion, _derivation
from dynunc.report.views.course._conversion import case_name, level_of
from dynunc.report.views.course._figures import curve_plot, outcome, running_plot
from dynunc.report.views.course._page import Page, inline
from dynunc.report.views.course._steps import StepsPage
from dynunc.report.views.course._understood import understood
from dynunc.report.views.gum._budget import budget_summary


def heading(number: int, tr: Translator) -> Heading:
    topic = {
        1: tr("The uncertainty of an indirect measurement"),
        2: tr("From error bounds to uncertainty"),
        3: tr("The uncertainty of a single direct measurement"),
        4: tr("The uncertainty of aggregate measurements"),
        5: tr("The uncertainty of a dynamic measurement"),
    }[number]
    return Heading(tr("Assignment {number}. {topic}", number=number, topic=topic), number=number)


def title(variant: int | None, tr: Translator) -> str:
    course = tr("Fundamentals of measurement uncertainty theory")
    return course if variant is None else f"{course}. {tr('Variant {variant}', variant=variant)}"


_Writer = Callable[[Page, Any, Given], None]
_WRITERS: Mapping[int, tuple[_Writer, _Writer]] = {
    1: (_budgets.indirect_task, _budgets.indirect),
    2: (_conversion.conversion_task, _conversion.conversion),
    3: (_budgets.voltmeter_task, _budgets.voltmeter),
    4: (_aggregate.aggregate_task, _aggregate.aggregate),
    5: (_derivation.dynamic_task, _derivation.dynamic),
}
"""What writes each assignment's task, and what writes its working."""


def write_task(page: Page, solution: Solution) -> None:
    _WRITERS[solution.assignment][0](page, work_of(solution), solution.given)


def write_solution(page: Page, solution: Solution) -> None:
    page.heading("The task")
    write_task(page, solution)
    _WRITERS[solution.assignment][1](page, work_of(solution), solution.given)


def write_answer(page: Page, solution: Solution) -> None:
    """One paragraph of the paper's conclusions."""
    tr = page.tr
    match work := work_of(solution):
        case Derivation():
            sentences = StepsPage(page, work, {}).answer()
        case Indirect() | Voltmeter() if work.result:
            result = inline(_budgets.result_line(work.result, tr).latex)
            sentences = [tr("The result of the measurement is {result}.", result=result)]
        case Conversion():
            sentences = [_conversion.conversion_answer(page, work)]
        case Aggregate():
            results = "; ".join(map(inline, _aggregate.aggregate_results(work.result, tr)))
            P = page.stated("P", work.result.coverage)
            sentences = [tr("At {P}, the results of the measurement are", P=P), f"{results}."]
        case _:
            sentences = [tr("With these data the equation has no real value, so there is no answer.")]
    page.tell(heading(solution.assignment, tr).text + ".", *sentences)


def worked(solutions: Iterable[Solution], tr: Translator) -> list[Block]:
    """A chapter for each solution."""
    page = Page(tr, [])
    for solution in solutions:
        page.blocks.append(heading(solution.assignment, tr))
        write_solution(page, solution)
    return page.blocks


@describes(Derivation)
class DerivationView(View[Derivation]):
    def findings(self) -> Findings:
        yield Facts(understood(case_of(self.result), self.tr))
        yield from outcome(self.result, self.tr)

    def document(self) -> Document:
        """A worked solution comes to its answer last."""
        tr = self.tr
        page = Page(tr, [Heading(tr("The spectral method, step by step"), number=1)])
        page.heading("The task")
        for write in _WRITERS[5]:
            write(page, self.result, {})
        return Document(tr("The uncertainty of a dynamic measurement"), page.blocks, tr.language)

    def overview(self) -> list[Plot]:
        return [running_plot(self.result, self.tr), curve_plot(self.result, self.tr)]

    def data(self) -> Data:
        result = self.result
        if result.evaluation:
            data = view_of(result.evaluation, self.tr).data()
        else:
            data = {"error": None, "budget": None, **picked(case_of(result), "duration", "sample_rate")}
        data["spectral"] = {
            **picked(result.spectral, "u", "u_window", "u_image", "transform", "note"),
            **picked(result, "amplitude", "curve"),
            "amplitudes": {curve: amplitude_of(result, curve) for curve in get_args(Curve)},
            "energy": energy_of(result),
            "estimate": estimate_of(result)[0],
            "relative": relative_of(result),
        }
        return data

    def files(self) -> Files:
        result = self.result
        files = view_of(result.evaluation, self.tr).files() if result.evaluation else {}
        return {**files, **spectral_files(case_of(result), result.curve)}


@describes(Solution)
class SolutionView(View[Solution]):
    def title(self) -> str:
        number, variant = self.result.assignment, self.result.variant
        if variant:
            return self.tr("Assignment {number}, variant {variant}", number=number, variant=variant)
        return heading(number, self.tr).text

    def findings(self) -> Findings:
        tr = self.tr
        match work := work_of(self.result):
            case Derivation():
                case = case_of(work)
                coefficients = (*case.transducer.parameters.values(), *case.signal.parameters.values())
                are_ones = all(q.value == 1 and not q.unit for q in coefficients)
                if not (are_ones and is_printed(self.result.given, 5)):
                    yield Facts(understood(case, tr))
                yield from outcome(work, tr)
            case Indirect() | Voltmeter() if work.result:
                yield from budget_summary(work.result, tr)
                yield Paragraph(_budgets.result_line(work.result, tr), strong=True)
            case Conversion():
                yield _conversion.cases_table(work, "", tr)
            case Aggregate():
                fit = work.result
                header = (tr("Quantity"), "u", tr("Result at {p}", p=in_percent(fit.coverage, tr)))
                rows = zip(fit.names, map(tr.number, fit.u), _aggregate.stated(fit, tr), strict=True)
                yield Table("", header, list(rows))

    def document(self) -> Document:
        return Document(title(self.result.variant, self.tr), worked([self.result], self.tr), self.tr.language)

    def overview(self) -> list[Plot]:
        found, tr = self.result.result, self.tr
        if found is None:
            raise DynuncError("this variant has no answer, so there is nothing to plot.")
        if not isinstance(work_of(self.result), Conversion):
            return view_of(found, tr).overview()
        cases = dict(reversed(found.items()))
        bars = [bar(place, 0, case.U) for place, case in enumerate(cases.values())]
        names = tuple(f"{case_name(name, tr)}, P = {tr.number(level_of(name))}" for name in cases)
        panel = Panel(Axis(tr("Expanded uncertainty U"), least=0), Axis(names=names), bars)
        return [Plot("cases", "", lambda: column(panel))]

    def data(self) -> Data:
        data = picked(self.result, "assignment", "variant")
        match work := work_of(self.result):
            case Derivation():
                data |= DerivationView(work, self.tr).data()
            case Indirect() | Voltmeter():
                data["budget"] = as_data(work.result)
            case Conversion():
                data["cases"] = {name: public_fields(case, "warnings") for name, case in work.result.items()}
            case Aggregate():
                steps = picked(work.result, "normal_matrix", "normal_vector", "determinant", "determinants")
                data["fit"] = view_of(work.result, self.tr).data()["fit"] | steps
        return data

    def files(self) -> Files:
        if isinstance(work := work_of(self.result), Conversion):
            cases = list(work.result.values())
            columns = attribute_columns(cases, *public_fields(cases[0], "warnings"))
            return {"cases": {"case": list(work.result), **columns}}
        return {} if self.result.result is None else view_of(self.result.result, self.tr).files()
