"""`dynunc course`."""

import secrets
from pathlib import Path
from typing import Any

from click import Argument

import dynunc.course as work
from dynunc._errors import DynuncError, Problems, located
from dynunc._notes import Note
from dynunc.cli._command import command
from dynunc.cli._flags import OUTPUT, Given, flag, names_of
from dynunc.cli._output import FORMATS, deliver, say, translator_of
from dynunc.cli._progress import stepwise

_METHOD = [
    flag("--full-width", "1: theta is the triangle's full width."),
    flag("--remove-outliers", "1: drop outlying readings."),
    flag("--temperature-deviation", "3: the temperature is the distance from 20 degC."),
    flag("--parameter NAME=VALUE...", "5: a coefficient other than 1. May be repeated."),
    flag("--duration TIME", "5: in place of 10 s."),
    flag("--sample-rate RATE", "5: in place of 10 kHz."),
    flag("--transform image|window", "5: the image where it converges, or always the window."),
    flag("--curve density|running", "5: what is transformed to give u_D(t)."),
    flag("--estimate VALUE", "5: the output that the relative figure refers to."),
]
_DATA = [
    flag("--data FILE", "Your own data, as a TOML file.", Path),
    flag("--given NAME=VALUE...", "One item of your own data. May be repeated."),
]
_PROBLEM = [
    flag("--equation TEXT", "5: your own equation."),
    flag("--input NAME", "5: the input's name in that equation."),
    flag("--transfer TEXT", "5: your own K(s)."),
    flag("--model NAME|FILE", "5: a catalogue model, such as integrator or lead."),
    flag("--signal TEXT", "5: your own signal, in t."),
    flag("--laplace TEXT", "5: your own signal's image, in s."),
]
_TITLE_FIELDS = (
    "student group study-year speciality supervisor topic code discipline department faculty university "
    "ministry city year"
)
_TITLE = [flag(f"--{name} TEXT", "For the title page.") for name in _TITLE_FIELDS.split()]
_GROUPS = {
    "The usual flags": [
        flag("--variant V", "The variant, from 1 to 32."),
        flag("--check STEP=TEXT...", 'Check your own step: "transfer=1/(s+1)", u=0.3. May be repeated.'),
        *OUTPUT,
    ],
    "Your own problem": [*_DATA, *_PROBLEM],
    "How an assignment is solved": _METHOD,
    "The whole paper": [
        flag("--coursework", "Write the whole paper, with its title page."),
        flag("--title-page FILE", "A TOML file with any of the fields below.", Path),
        *_TITLE,
    ],
    "For the teacher": [
        flag("--all", "The answers of all variants: the teacher's key."),
        flag("--new N", "Make N new variants: task sheets and a key.", int),
        flag("--seed N", "Which new variants; by default a new seed.", int),
    ],
}


@command(
    Argument(["assignment"], metavar="1..5|all"), _GROUPS, "5 --variant 12 --lang uk --format docx --out work"
)
def course(given: Given) -> None:
    """Solve the assignments of VNTU's course on measurement uncertainty.

    The worked solution is the report.
    """
    numbers, options, items = list(work.ASSIGNMENTS), work.Options(), {}
    with Problems() as problems:
        with problems.check():
            numbers = work.choose_numbers("assignment", given["assignment"], work.ASSIGNMENTS)
        with problems.check():
            items = given.assigned("given")
        sheet = work.read_sheet(filter(None, [given.get("data"), items]))
        with problems.check():
            options = work.Options.of(sheet, numbers, _settings(given))
            options.check(
                numbers, lambda name: "--" + name.replace("parameters", "parameter").replace("_", "-")
            )
        with problems.check():
            steps = given.assigned("check")
        with problems.check():
            title = _title_page(given, sheet)
        if "new" in given:
            others = ["variant", "all", "check", "parameter", *names_of(_DATA, _PROBLEM)]
            given.refuse(others, Note("the guide's variants"))
            work.check_count(given["new"], given.get("seed", 0))
        else:
            with problems.check():
                given.refuse(["seed"], "--new")
            if "all" in given and "variant" in given:
                raise DynuncError("give `--variant` or `--all`, not both.")
            choice = "all" if "all" in given else given.get("variant", sheet.variant)
            variants = [] if choice is None else work.choose_numbers("variant", choice, work.VARIANTS)
            tasks = work.read_tasks(numbers, variants, _own_data(given, items, numbers, bool(variants)))
            work.check_parameters(tasks, options)
    if "new" in given:
        _new_variants(numbers, options, given)
        return
    tr = translator_of(given)
    result: Any
    if given.of(_PROBLEM) and len(tasks) == 1:
        result = options.derive(work.Problem.of(tasks[0][2], options.parameters))
    else:
        result = work.solve_tasks(tasks, options, stepwise(tr("Solving"), len(tasks)))
    if steps:
        with located("--check"):
            result = work.check_work(result, steps)
    elif "coursework" in given:
        # A paper is handed in as a Word file, so it always gets one.
        result = work.course_paper(result, title)
        given["format"] = "docx" if given.get("format") == "docx" else "both"
        if "json" not in given:
            given.setdefault("out", Path(f"coursework{tasks[0][1] or ''}"))
    deliver(result, given, [given[name] for name in ("data", "title_page") if name in given])
    if not (steps or len(variants) > 1 or "out" in given or "json" in given):
        say("", tr("For the worked solution, add --out DIR (and --format docx for Word)."))


def _settings(given: Given) -> dict[str, Any]:
    """The flags of the method as the keys of a data file's [options]."""
    settings = {
        key: work.with_point(own) if isinstance(own, str) else own for key, own in given.of(_METHOD).items()
    }
    if settings.pop("parameter", None):
        typed = given.assigned("parameter")
        settings["parameters"] = {name: work.with_point(value) for name, value in typed.items()}
    return settings


def _title_page(given: Given, sheet: "work.Sheet") -> dict[str, str]:
    if "coursework" not in given:
        given.refuse(["title_page", *names_of(_TITLE)], "--coursework")
    elif given["assignment"] != "all" or given.keys() & {"all", "check", "new"}:
        raise DynuncError("a paper holds all five assignments of one variant: course all `--variant V`.")
    return work.read_title_page([sheet.title_page, given.get("title_page", {}), given.of(_TITLE)])


def _own_data(
    given: Given, items: dict[str, str], numbers: list[int], has_variant: bool
) -> "list[work.Data]":
    """The sources of the user's own inputs, of which a later one wins."""
    typed, file = given.of(_PROBLEM), given.get("data")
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


def _new_variants(numbers: list[int], options: "work.Options", given: Given) -> None:
    """The key is the report. The sheets are a file of their own, so that they can be handed out."""
    from dynunc.report import rendered
    from dynunc.report.views import document

    tr, count, extra = translator_of(given), given["new"], {}
    seed = given.get("seed", secrets.randbelow(10**6))
    sheets = work.draw_variants(numbers, count, seed, options, stepwise(tr("Solving"), len(numbers) * count))
    if "out" in given:
        for kind in FORMATS[given.get("format", "html")]:
            extra[f"sheets.{kind}"] = rendered(document(sheets, tr), {}, kind)
        for variant in range(1, count + 1):
            own = {s.assignment: s.given for s in sheets.key.solutions if s.variant == variant}
            extra[f"variant{variant:02}.toml"] = work.data_text(own).encode()
    deliver(sheets.key, given, extra=extra)
