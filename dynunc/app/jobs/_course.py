"""The jobs of the page Course. Their table is the data file that `dynunc course --data` reads."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from dynunc._errors import DynuncError, Problems, behind, check_choice, located, places_of, quoted
from dynunc._notes import Note
from dynunc.app._pieces import Letter
from dynunc.app._tables import Table, put, table_at, value_at
from dynunc.app._workers import Reply
from dynunc.app.jobs._common import remembered, report_pieces, send_report
from dynunc.app.jobs._figures import pieces_of
from dynunc.course import (
    ASSIGNMENTS,
    KEYS,
    VARIANTS,
    Options,
    Problem,
    Sheet,
    Solution,
    Task,
    check_parameters,
    check_work,
    choose_numbers,
    course_paper,
    read_sheet,
    read_tasks,
    solve_tasks,
    step_labels,
)
from dynunc.report.document import Translator
from dynunc.report.views import summary
from dynunc.transducers import listing

TABLES = tuple(f"assignment{number}" for number in ASSIGNMENTS)


def with_file(table: Table, file: Table) -> Table:
    """The page's table after it has opened `file`.

    A file that the page saved names its assignment, and is all of it. Any other holds data that go over the
    variant that it names, or else over the present one.
    """
    sheet = read_sheet([file])
    opened = {} if sheet.assignment else {key: own for key, own in table.items() if key in Sheet.model_fields}
    for key in ("options", "steps"):
        opened.pop(key, None)
    # A key outside the tables belongs to each assignment that has it.
    for key, value in sorted(file.items(), key=lambda item: item[0] not in TABLES):
        if key in (*TABLES, *Sheet.model_fields):
            opened[key] = value
        elif owners := [number for number in ASSIGNMENTS if key in KEYS[number]]:
            for number in owners:
                put(opened, (f"assignment{number}", key), value)
        else:
            raise DynuncError(
                "{key} is no part of the course's data. Open a file that this page saved.", key=quoted(key)
            )
    # A list is typed as the variant's is, without brackets.
    for place in (("assignment1", "readings"), ("assignment4", "equations")):
        if isinstance(items := value_at(opened, place), list):
            put(opened, place, "; ".join(map(str, items)))
    for key, options in (("assignment", ASSIGNMENTS), ("variant", VARIANTS)):
        if key in opened:
            opened[key] = choose_numbers(key, opened[key], options)[0]
    given = [number for number in ASSIGNMENTS if f"assignment{number}" in opened]
    if given and not sheet.assignment and opened["assignment"] not in given:
        opened["assignment"] = given[0]
    return opened


def _table_of(place: str) -> str:
    number = place.fields.get("assignment") if isinstance(place, Note) else None
    return place if number is None else f"assignment{number}"


def _read(table: Table, numbers: Sequence[int]) -> tuple[list[Task], Options]:
    fifth = table_at(table, ("assignment5",))
    with located("assignment5.model"):
        # Any other name would be taken for a path.
        for name in str(fifth["model"]).split("*") if "model" in fifth and 5 in numbers else ():
            check_choice("model", name.strip(), listing().models)
    sheet = read_sheet([table])
    tasks = read_tasks(numbers, [int(sheet.variant)] if sheet.variant else [], [table])
    return tasks, Options.of(sheet, numbers, {})


def _solve_all(table: Table, numbers: Sequence[int], advance: Callable[[], None] = lambda: None) -> Any:
    """A refusal that names an assignment in words names its table instead."""
    try:
        tasks, options = _read(table, numbers)
        check_parameters(tasks, options)
        return solve_tasks(tasks, options, advance)
    except DynuncError as error:
        problems = (behind([*map(_table_of, places)], cause) for places, cause in map(places_of, error.args))
        raise DynuncError(*problems) from None


_solve_once = remembered(8)(_solve_all)


def _solve(table: Table) -> Solution:
    number = table["assignment"]
    inputs = {key: table[key] for key in ("variant", "options", f"assignment{number}") if key in table}
    return _solve_once(inputs, [number])


def _coefficients(table: Table) -> list[Letter] | None:
    with suppress(DynuncError):
        problem = Problem.of(_read(table, [5])[0][0][2])
        return [Letter(name, "1" if name in problem.ones else "") for name in problem.coefficients]
    return None


def show_solution(table: Table, tr: Translator, reply: Reply) -> None:
    if table["assignment"] == 5:
        reply.show("coefficients", _coefficients(table))
    solution = _solve(table)
    reply.show("answer", pieces_of(summary(solution, tr), tr))
    reply.progress(tr("Writing the steps"))
    reply.show("steps", report_pieces(solution, tr, reply))


def show_check(table: Table, tr: Translator, reply: Reply) -> None:
    """The steps that can be checked, then the verdict on each that has been typed."""
    solution, place = _solve(table), f"assignment{table['assignment']}"
    labels = {name: tr.note(label) for name, label in step_labels(solution).items()}
    reply.show("labels", labels)
    typed = {name: own for name, own in table_at(table, ("steps", place)).items() if name in labels}
    with Problems() as problems:
        # A step that is still being typed does not take away the verdicts on the others.
        for name in list(typed):
            text = typed.pop(name)
            with problems.check(f"steps.{place}"):
                check_work(solution, {name: text})
                typed[name] = text
        steps = check_work(solution, typed).steps if typed else ()
        reply.show("verdicts", {own.step: (own.verdict, tr.note(own.hint)) for own in steps})


def write_solution(table: Table, tr: Translator, reply: Reply) -> None:
    stem = f"assignment{table['assignment']}" + (f"-variant{table['variant']}" if "variant" in table else "")
    send_report(_solve(table), stem, "docx", tr, reply)


def write_paper(table: Table, tr: Translator, reply: Reply) -> None:
    shares = (done / len(ASSIGNMENTS) for done in ASSIGNMENTS)
    work = _solve_all(table, ASSIGNMENTS, lambda: reply.progress(tr("Solving"), next(shares)))
    paper = course_paper(work, table_at(table, ("title_page",)))
    send_report(paper, f"coursework{table.get('variant', '')}", "docx", tr, reply)
