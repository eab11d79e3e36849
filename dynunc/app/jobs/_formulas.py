"""A transducer and a signal while they are being typed: their formulas and their parameters."""

from contextlib import suppress

from dynunc._errors import DynuncError
from dynunc._schema import validated
from dynunc.app._pieces import Letter, Piece
from dynunc.app._tables import Table, field_text, table_at
from dynunc.app.jobs._common import Context, remembered
from dynunc.app.jobs._figures import pieces_of
from dynunc.formula import names_in, parse
from dynunc.identification import typed_model
from dynunc.report.document import Formula, Translator
from dynunc.report.math import latex
from dynunc.report.views import equation_latex, transfer_latex
from dynunc.signals import SHAPES
from dynunc.transducers import (
    Transducer,
    TransducerSection,
    build_transducer,
    model_of,
    read_image,
    read_time,
    words_of,
)

Understood = tuple[list[Piece], list[Letter] | None]
"""The typeset formulas, and the parameters; None while the formula cannot be read."""
_FORM_KEYS = ("model", "equation", "input", "output", "transfer", "a", "b", "chain", "data_sheet")
_SHAPE_UNITS = {"start": "s", "width": "s", "rise": "s", "frequency": "Hz", "phase": "rad"}


def _typeset(lines: list[str], tr: Translator) -> list[Piece]:
    return pieces_of([Formula([line]) for line in lines], tr)


def _bare_transducer(section: Table, context: Context) -> Transducer:
    """The transducer with the model's own values, or placeholders, for its parameters."""
    if "equation" in section or "transfer" in section:
        text = str(section.get("equation", section.get("transfer")))
        names = [section.get(key) and str(section[key]) for key in ("input", "output")]
        # Only a name that is declared can be a parameter called pi or e.
        declared = {name: 1.0 for name in section["declared"] if name in words_of(text)}
        return typed_model(text, declared, *names)
    return build_transducer(validated(TransducerSection, section), context.folder)


def understand_transducer(section: Table, context: Context) -> Understood:
    form = {key: section[key] for key in _FORM_KEYS if key in section}
    if form.keys() & {"equation", "transfer"}:
        form["declared"] = sorted(table_at(section, ("parameters",)).keys() & {"pi", "e"})
    return _understand_form(form, context)


@remembered(32)
def _understand_form(section: Table, context: Context) -> Understood:
    tr = context.tr
    try:
        transducer = _bare_transducer(section, context)
    except DynuncError:
        # The run that follows gives the refusal. An equation may be legible before it is a transducer.
        with suppress(DynuncError):
            return _typeset([equation_latex(str(section.get("equation", "")), (), tr)], tr), None
        return [], None
    model, is_typed = model_of(transducer), "declared" in section
    stages = [stage for stage in model.stages if stage.equation and len(model.stages) == 1]
    lines = [equation_latex(stage.typed, [*stage.names, stage.source["input"]], tr) for stage in stages]
    letters = [
        Letter(name, unit="SI")
        if is_typed
        else Letter(name, f"{own.value:.6g}", own.unit, tr.note(model.meanings.get(name, "")))
        for name, own in transducer.parameters.items()
    ]
    return _typeset([*lines, transfer_latex(transducer, tr)], tr), letters


def understand_signal(section: Table, tr: Translator) -> Understood:
    if (shape := SHAPES.get(str(section.get("shape")))) is not None:
        units = _SHAPE_UNITS | {"slope": f"{section['unit']}/s" if section.get("unit") else ""}
        return [], [
            Letter(name, field_text(own), units.get(name, ""), is_signal=name == "amplitude")
            for name, own in {**shape.defaults, "start": 0}.items()
        ]
    for key in ("time", "laplace"):
        if isinstance(section.get(key), str):
            given = tuple(table_at(section, ("parameters",)))
            return _understand_formula(section[key], key == "laplace", given, tr)
    return [], None


@remembered(32)
def _understand_formula(text: str, is_image: bool, given: tuple[str, ...], tr: Translator) -> Understood:
    try:
        words = words_of(text)
        variable = "t" if not is_image else "p" if "p" in words and "s" not in words else "s"
        declared = [name for name in given if name in words]
        found = names_in(parse(text.rpartition("=")[2], [*declared, variable]))
        names = sorted(set(found) - {variable}, key=text.find)
        formula = (read_image if is_image else read_time)(text, names)
    except DynuncError:
        return [], None
    line = ("X(s) = " if is_image else "x(t) = ") + latex(formula, tr, decimals=True, variable="s")
    return _typeset([line], tr), [Letter(name) for name in names]
