"""`dynunc course`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dynunc._errors import DynuncError, Problems
from dynunc._notes import Note
from dynunc.cli._options import Flags, OutputFlags, assignments, option, refuse_any, with_groups

if TYPE_CHECKING:
    from dynunc.course import Data, Options, Task


def _flag(name: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


@dataclass(frozen=True)
class MethodFlags(Flags):
    """How the assignments are solved."""

    full_width: Annotated[bool, _flag("--full-width", "1: theta is the triangle's full width.")] = False
    remove_outliers: Annotated[bool, _flag("--remove-outliers", "1: drop outlying readings.")] = False
    temperature_deviation: Annotated[
        bool, _flag("--temperature-deviation", "3: the temperature is the distance from 20 degC.")
    ] = False
    parameters: Annotated[
        list[str] | None,
        _flag("--parameter", "5: a coefficient other than 1. May be repeated.", "NAME=VALUE"),
    ] = None
    duration: Annotated[str | None, option("TIME", "5: in place of 10 s.")] = None
    sample_rate: Annotated[str | None, option("RATE", "5: in place of 10 kHz.")] = None
    transform: Annotated[
        str | None,
        _flag("--transform", "5: the image where it converges, or always the window.", "image|window"),
    ] = None
    curve: Annotated[str | None, option("density|running", "5: what is transformed to give u_D(t).")] = None
    estimate: Annotated[str | None, option("VALUE", "5: the output that the relative figure refers to.")] = (
        None
    )


@dataclass(frozen=True)
class ProblemFlags(Flags):
    """Assignment 5's own transducer and signal."""

    equation: Annotated[str | None, option("TEXT", "5: your own equation.")] = None
    input: Annotated[str | None, option("NAME", "5: the input's name in that equation.")] = None
    transfer: Annotated[str | None, option("TEXT", "5: your own K(s).")] = None
    model: Annotated[str | None, option("NAME|FILE", "5: a catalogue model, such as integrator or lead.")] = (
        None
    )
    signal: Annotated[str | None, option("TEXT", "5: your own signal, in t.")] = None
    laplace: Annotated[str | None, option("TEXT", "5: your own signal's image, in s.")] = None


_Field = Annotated[str | None, option("TEXT", "For the title page.")]


@dataclass(frozen=True)
class TitleFlags(Flags):
    """The fields of the paper's title page."""

    title_page: Annotated[Path | None, option("FILE", "A TOML file with any of the fields below.")] = None
    student: _Field = None
    group: _Field = None
    study_year: _Field = None
    speciality: _Field = None
    supervisor: _Field = None
    topic: _Field = None
    code: _Field = None
    discipline: _Field = None
    department: _Field = None
    faculty: _Field = None
    university: _Field = None
    ministry: _Field = None
    city: _Field = None
    year: _Field = None


@with_groups
def course(
    assignment: Annotated[str, typer.Argument(metavar="1..5|all", help="The assignment.")],
    *,
    variant: Annotated[str | None, option("V", "The variant, from 1 to 32.")] = None,
    every: Annotated[bool, _flag("--all", "The answers of all variants: the teacher's key.")] = False,
    data: Annotated[Path | None, option("FILE", "Your own data, as a TOML file.")] = None,
    given: Annotated[
        list[str] | None, option("NAME=VALUE", "One item of your own data. May be repeated.")
    ] = None,
    check: Annotated[
        list[str] | None,
        option("STEP=TEXT", 'Check your own step: "transfer=1/(s+1)", u=0.3. May be repeated.'),
    ] = None,
    new: Annotated[int | None, option("N", "Make N new variants: task sheets and a key.")] = None,
    seed: Annotated[int | None, option("N", "Which new variants; by default a new seed.")] = None,
    method: MethodFlags,
    problem: ProblemFlags,
    delivery: OutputFlags,
    coursework: Annotated[bool, _flag("--coursework", "Write the whole paper, with its title page.")] = False,
    title: TitleFlags,
) -> None:
    """Solve the assignments of VNTU's course on measurement uncertainty.

    The worked solution is the report: dynunc course 5 --variant 12 --lang uk --format docx --out work
    """
    from dynunc.course import (
        ASSIGNMENTS,
        VARIANTS,
        Options,
        check_parameters,
        choose_numbers,
        course_paper,
        read_sheet,
        read_tasks,
        read_title_page,
    )

    numbers, options, items = list(ASSIGNMENTS), Options(), {}
    with Problems() as problems:
        with problems.check():
            numbers = choose_numbers("assignment", assignment, ASSIGNMENTS)
        with problems.check():
            items = assignments("--given", given)
        sheet = read_sheet(filter(None, [data, items]))
        with problems.check():
            options = Options.of(sheet, numbers, _settings(method))
            options.check(
                numbers, lambda name: "--" + name.replace("parameters", "parameter").replace("_", "-")
            )
        with problems.check():
            steps = assignments("--check", check)
        with problems.check():
            if not coursework:
                refuse_any(title.given, "--coursework")
            elif assignment != "all" or every or check or new is not None:
                raise DynuncError(
                    "a paper holds all five assignments of one variant: course all `--variant V`."
                )
            fields = {key: text for key, text in title.given.items() if key != "title_page"}
            fields = read_title_page([sheet.title_page, *filter(None, [title.title_page]), fields])
        if new is not None:
            others = {"variant": variant, "all": every or None, "data": data, "given": given, "check": check}
            refuse_any(
                {**others, **problem.given, "parameter": method.parameters}, Note("the guide's variants")
            )
            from dynunc.course import check_count

            check_count(new, seed or 0)
        else:
            with problems.check():
                refuse_any({"seed": seed}, "--new")
            if every and variant is not None:
                raise DynuncError("give `--variant` or `--all`, not both.")
            choice = "all" if every else sheet.variant if variant is None else variant
            variants = [] if choice is None else choose_numbers("variant", choice, VARIANTS)
            own = _own_data(data, items, problem, numbers, bool(variants))
            tasks = read_tasks(numbers, variants, own)
            check_parameters(tasks, options)
    if new is not None:
        _new_variants(numbers, new, seed, options, delivery)
        return
    result = _solve(tasks, options, bool(problem.given), delivery)
    if steps:
        from dynunc.course import check_work

        result = check_work(result, steps)
    elif coursework:
        result, delivery = course_paper(result, fields), _for_paper(delivery, tasks[0][1])
    _deliver(result, delivery, [data, title.title_page], is_worked=not steps and len(variants) < 2)


def _settings(method: MethodFlags) -> dict[str, Any]:
    from dynunc.course import with_point

    settings = {
        key: with_point(value) if isinstance(value, str) else value for key, value in method.given.items()
    }
    if method.parameters:
        typed = assignments("--parameter", method.parameters)
        settings["parameters"] = {name: with_point(value) for name, value in typed.items()}
    return settings


def _own_data(
    file: Path | None, items: dict[str, str], problem: ProblemFlags, numbers: list[int], has_variant: bool
) -> "list[Data]":
    """The sources of the user's own inputs, of which a later one wins."""
    typed = problem.given
    if typed and 5 not in numbers:
        raise DynuncError("--{typed} belongs to assignment 5. Leave it out.", typed=next(iter(typed)))
    if "signal" in typed and "laplace" in typed:
        raise DynuncError("give `--signal` or `--laplace`, not both.")
    if ("equation" in typed) != ("input" in typed) and not (has_variant or file):
        raise DynuncError(
            '`--equation` and `--input` go together, as in `--equation` "tau*y\' + y = x" `--input` x.'
        )
    is_whole = typed.keys() & {"equation", "transfer", "model"} and typed.keys() & {"signal", "laplace"}
    if typed and not (is_whole or has_variant or file or items):
        raise DynuncError("give both `--equation` and `--signal`, or a `--variant` that supplies the other.")
    return [source for source in (file, items, typed and {"assignment5": typed}) if source]


def _solve(tasks: "list[Task]", options: "Options", is_typed: bool, delivery: OutputFlags) -> Any:
    from dynunc.cli._output import progress
    from dynunc.course import ASSIGNMENTS, Problem, solve_tasks
    from dynunc.report.document import Translator

    if is_typed and len(tasks) == 1:
        return options.derive(Problem.of(tasks[0][2]))
    if len(tasks) <= len(ASSIGNMENTS):
        return solve_tasks(tasks, options)
    with progress(Translator(delivery.lang)("Solving"), len(tasks)) as advance:
        return solve_tasks(tasks, options, advance)


def _for_paper(delivery: OutputFlags, variant: int | None) -> OutputFlags:
    """A paper is handed in as a Word file, so it always gets one."""
    out = delivery.out
    if out is None and not delivery.json:
        out = Path(f"coursework{variant or ''}")
    return replace(delivery, out=out, format="docx" if delivery.format == "docx" else "both")


def _deliver(result: object, delivery: OutputFlags, inputs: list[Path | None], is_worked: bool) -> None:
    from dynunc.cli._output import deliver
    from dynunc.report.document import Paragraph, Translator
    from dynunc.report.writers import show

    deliver(result, **vars(delivery), inputs=filter(None, inputs))
    if is_worked and delivery.out is None and not delivery.json:
        tr = Translator(delivery.lang)
        print()
        show([Paragraph(tr("For the worked solution, add --out DIR (and --format docx for Word)."))], tr)


def _new_variants(
    numbers: list[int], count: int, seed: int | None, options: "Options", delivery: OutputFlags
) -> None:
    """The key is the report. The sheets are a file of their own, so that they can be handed out."""
    import secrets

    from dynunc.cli._output import deliver, progress
    from dynunc.course import data_text, draw_variants, given_of
    from dynunc.report import rendered
    from dynunc.report.document import Translator
    from dynunc.report.views import document

    tr, extra = Translator(delivery.lang), {}
    with progress(tr("Solving"), len(numbers) * count) as advance:
        sheets = draw_variants(
            numbers, count, secrets.randbelow(10**6) if seed is None else seed, options, advance
        )
    if delivery.out is not None:
        whole = document(sheets, tr)
        for kind in ("html", "docx") if delivery.format == "both" else (delivery.format,):
            extra[f"sheets.{kind}"] = rendered(whole, {}, kind)
        for variant in range(1, count + 1):
            own = {s.assignment: given_of(s) for s in sheets.key.solutions if s.variant == variant}
            extra[f"variant{variant:02}.toml"] = data_text(own).encode()
    deliver(sheets.key, **vars(delivery), extra=extra)
