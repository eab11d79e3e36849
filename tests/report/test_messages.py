"""The Ukrainian catalogue against every sentence in the source."""

import ast
import re
import tomllib
from collections import defaultdict
from pathlib import Path

import click
import pytest

import dynunc
from dynunc.app.pages._examples import example_studies
from dynunc.cli._app import COMMANDS, program
from dynunc.gum.core import STATED_DISTRIBUTIONS
from dynunc.report.document._language import Translator, catalogue
from dynunc.transducers._catalogue import listing

PACKAGE = Path(dynunc.__file__).parent
MESSAGES = PACKAGE / "report" / "messages"
TAKE_TEMPLATES = ("tr", "Note", "DynuncError", "NoDerivative", "InseparableError", "NotPolynomials")
PAGE_METHODS = ("say", "heading", "where", "remark", "cited", "table")
"""Those of a worked solution's page that take a template."""


def literals(argument):
    if isinstance(argument, ast.IfExp):
        return literals(argument.body) + literals(argument.orelse)
    return [argument.value] if isinstance(argument, ast.Constant) and isinstance(argument.value, str) else []


def fields(template):
    return set(re.findall(r"(?<!\{)\{\w+(?:[:!][^{}]*)?\}", template))


def has_words(template):
    return re.search("[A-Za-z]{2}", re.sub(r"\{\w[^{}]*\}|`[^`]*`", "", template))


def is_assembled(argument):
    if isinstance(argument, ast.IfExp):
        return is_assembled(argument.body) or is_assembled(argument.orelse)
    return isinstance(argument, ast.JoinedStr | ast.BinOp)


def help_texts():
    for command in (program, *COMMANDS.values()):
        yield from command.paragraphs()
        for heading, rows in command.sections(click.Context(command)).items():
            yield from (heading, *(text for _, text in rows))


@pytest.fixture(scope="module")
def calls():
    """The place and the first argument of each call that takes a template."""
    return [
        (f"{file.relative_to(PACKAGE)}:{call.lineno}", call.args[0])
        for file in sorted(PACKAGE.rglob("*.py"))
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call)
        and call.args
        and getattr(call.func, "id", getattr(call.func, "attr", None))
        in (*TAKE_TEMPLATES, *(PAGE_METHODS if file.parts[-3:-1] == ("views", "course") else ()))
    ]


@pytest.fixture(scope="module")
def templates(calls):
    found = {text: place for place, argument in calls for text in literals(argument)}
    found |= dict.fromkeys(help_texts(), "help")
    found |= dict.fromkeys(
        [*STATED_DISTRIBUTIONS, "trapezoidal", "exponential", "discrete", "tabulated"], "the distributions"
    )
    for study in example_studies(Translator()):
        names = (term["name"] for term in study["budget"]["components"])
        found |= dict.fromkeys([study["title"], *names], "the app's examples")
    for name, model in listing().models.items():
        found |= dict.fromkeys(
            [
                model["description"],
                *(p["meaning"] for p in model["parameters"].values()),
                *(c["otherwise"] for c in model.get("specification", {}).get("conditions", [])),
            ],
            name,
        )
    return found


def test_every_template_is_translated(templates):
    assert "Figure {number}" in templates
    assert [
        f"{place}: {text}"
        for text, place in templates.items()
        if has_words(text) and text not in catalogue("uk")
    ] == []


def test_no_template_is_an_f_string(calls):
    assert [place for place, argument in calls if is_assembled(argument)] == []


def test_translations_keep_their_fields():
    assert [key for key, text in catalogue("uk").items() if fields(key) != fields(text)] == []


def test_translations_mark_the_same_options():
    def options(template):
        return set(template.split("`")[1::2])

    assert [key for key, text in catalogue("uk").items() if options(key) != options(text)] == []


def test_no_translation_is_unused(templates):
    others = tomllib.loads((MESSAGES / "uk" / "libraries.toml").read_text(encoding="utf-8"))
    assert [key for key in catalogue("uk") if key not in templates and key not in others] == []


def test_files_agree_on_shared_keys():
    versions = defaultdict(dict)
    for file in (MESSAGES / "uk").glob("*.toml"):
        for key, text in tomllib.loads(file.read_text(encoding="utf-8")).items():
            versions[key][text] = file.name
    assert {key: texts for key, texts in versions.items() if len(texts) > 1} == {}


def test_every_catalogue_has_the_guides_words():
    """Передатна функція, спектральна щільність, комбінована невизначеність."""
    others = r"передавальн|спектральн\w+ густин|густин\w+ ([йі]мовірн|розподіл|потужн)"
    others += r"|сумарн\w+ (станд|невизн|диспер)|СГП"
    texts = (file.read_text(encoding="utf-8") for file in MESSAGES.rglob("*.toml"))
    assert [
        line for text in texts for line in text.splitlines() if re.search(others, line, re.IGNORECASE)
    ] == []
