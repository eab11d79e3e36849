"""Model files and the catalogue. A study file's transducer has the same keys."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError, listed, located, quoted, suggestion
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc._schema import Amount, Folder, Section, read_correlations, validated
from dynunc._writing import save_file
from dynunc.gum.core import STATED_DISTRIBUTIONS, Quantity
from dynunc.lti import MAX_ORDER
from dynunc.records import FORMAT, read_toml
from dynunc.transducers._catalogue import catalogue
from dynunc.transducers._first_release import is_from_first_release, open_whole
from dynunc.transducers._transducer import Transducer, model_of
from dynunc.transducers.model._model import Model
from dynunc.transducers.model._parameters import Parameters, check_names
from dynunc.transducers.model._specification import Condition
from dynunc.transducers.model._specification_keys import (
    SpecificationSection,
    read_specification,
    specification_keys,
)
from dynunc.transducers.model._validation_keys import ValidationSection, validation_keys
from dynunc.transducers.sheets._sheet_figures import SheetSection

_MOST_NESTING = 5
_FORMS = ("model", "equation", "transfer", "a", "chain", "data_sheet")


class ParameterSection(Section):
    value: Amount
    u: Amount = 0.0
    unit: str = ""
    dof: float = math.inf
    distribution: str | None = None


class TransducerSection(ValidationSection):
    name: str | None = None
    description: str = ""
    model: str | None = None
    equation: str | None = None
    input: str | None = None
    output: str | None = None
    transfer: str | None = None
    a: list[float] | None = None
    b: list[float] | None = None
    delay: Amount = None
    chain: list[TransducerSection] | None = None
    data_sheet: SheetSection | None = None
    specification: SpecificationSection | None = None
    parameters: dict[str, Any] = {}  # noqa: RUF012
    correlations: list[Any] = []  # noqa: RUF012
    sensitivity: Amount = None
    reference_frequency: Amount = None
    placeholders: list[str] = []  # noqa: RUF012


def load_model(model: PathLike, parameters: Parameters | None = None) -> Transducer:
    """A transducer from the catalogue or from a model file.

    Parameters
    ----------
    model
        A catalogue name, or the path of a file. Names joined by "*", as in "accelerometer*delay", give those
        models in series.
    parameters
        Values in place of the model's own: numbers, texts with a unit, or Quantities.

    Returns
    -------
    Transducer
        It warns of any parameter that still has its example value.

    Examples
    --------
    >>> load_model("lag", {"K": 2, "tau": "50 ms"}).poles
    array([-20.+0.j])
    """
    return _load_transducer(model, Folder(Path("study")), 0).replace(parameters)


def save_model(transducer: Transducer, path: PathLike) -> Path:
    """Write a model file that `load_model` and any study can read.

    Parameters
    ----------
    transducer
        It is saved with its uncertainties, correlations and what is known of its validity.
    path
        Of the TOML file. One there that is not as dynunc wrote it is kept, as in model.kept.toml.

    Returns
    -------
    Path
        The file that was written.
    """
    return save_file(path, model_text(transducer).encode())


def plain_quantity(given: object, folder: Folder) -> Quantity:
    if not isinstance(given, dict):
        return Quantity(given)  # type: ignore[arg-type]
    p = validated(ParameterSection, given)
    return Quantity(p.value, p.u, unit=p.unit, dof=p.dof, distribution=p.distribution)


def build_transducer(
    section: TransducerSection,
    folder: Folder,
    read_quantity: Callable[[Any, Folder], Quantity] = plain_quantity,
    depth: int = 0,
) -> Transducer:
    """The transducer that `section` describes."""
    forms = [form for form in _FORMS if getattr(section, form) is not None]
    if len(forms) != 1:
        raise DynuncError(
            "give exactly one of model, equation with `input`, `transfer`, a with b, `chain` or `data_sheet`."
        )
    for key, form in (("input", "equation"), ("b", "a"), ("output", "equation")):
        given = getattr(section, key) is not None
        if given != (form in forms) and (given or key != "output"):
            raise DynuncError(
                '"{key}" and "{form}" go together. Remove "{key}".'
                if given
                else '"{key}" and "{form}" go together. Add "{key}".',
                key=key,
                form=form,
            )
    if depth > _MOST_NESTING:
        raise DynuncError(
            "models are nested more than {limit} deep. Does one name itself?", limit=_MOST_NESTING
        )
    parameters, meanings = {}, {}
    for name, entry in section.parameters.items():
        with located(f"parameters.{name}"):
            if isinstance(entry, dict) and "meaning" in entry:
                entry = dict(entry)
                meanings[name] = str(entry.pop("meaning"))
            parameters[name] = read_quantity(entry, folder)
    if section.equation is not None:
        transducer = Transducer.from_equation(
            section.equation, parameters, input=str(section.input), output=section.output
        )
    elif section.transfer is not None:
        transducer = Transducer.from_transfer(section.transfer, parameters)
    elif section.chain is not None:
        build = partial(build_transducer, folder=folder, read_quantity=read_quantity, depth=depth + 1)
        transducer = _build_chain(section.chain, build)
    elif section.data_sheet is not None:
        from dynunc.transducers.sheets._from_data_sheet import model_from_sheet

        with located("data_sheet"):
            transducer = Transducer(model_from_sheet(dict(section.data_sheet)))
    elif section.model is not None:
        transducer = _load_transducer(section.model, folder, depth)
    else:
        transducer = Transducer.from_coefficients(a=section.a, b=section.b, delay=section.delay or 0.0)  # type: ignore[arg-type]
    if section.equation is None and section.transfer is None:
        transducer = transducer.replace(parameters)
    if section.delay is not None and section.a is None:
        transducer *= Transducer.from_coefficients(a=[1], b=[1], delay=section.delay)
    with located("placeholders"):
        check_names(section.placeholders, transducer.parameters, "model")
    pairs = read_correlations(section.correlations)
    kept = {pair: r for pair, r in transducer.correlations.items() if pair[::-1] not in pairs}
    transducer = transducer.replace(
        correlations=kept | pairs,
        sensitivity=section.sensitivity,
        reference_frequency=section.reference_frequency,
        name=section.name,
    )
    model = model_of(transducer)
    with located("specification"):
        stated = read_specification(section.specification or SpecificationSection(), model.parameters)
    return Transducer(
        dataclasses.replace(
            model,
            specification=model.specification.in_series(stated),
            meanings={**model.meanings, **meanings},
            placeholders=tuple(dict.fromkeys([*model.placeholders, *section.placeholders])),
            validation=section.validation_over(model.validation),
        )
    )


def _build_chain(
    stages: list[TransducerSection], build: Callable[[TransducerSection], Transducer]
) -> Transducer:
    if not 0 < len(stages) <= MAX_ORDER:
        raise DynuncError("a chain has from 1 to {limit} links.", limit=MAX_ORDER)
    chain: list[Transducer] = []
    for number, stage in enumerate(stages, 1):
        with located(f"chain[{number}]"):
            chain.append(chain[-1] * build(stage) if chain else build(stage))
    return chain[-1]


def _load_transducer(model: PathLike, folder: Folder, depth: int) -> Transducer:
    known = catalogue()
    name = str(model).replace("-", "_")
    if isinstance(model, str) and name in known:
        return _from_catalogue(name, known[name])
    if isinstance(model, str) and "*" in model and not Path(model).suffix:
        names = model.split("*")[: MAX_ORDER + 1]
        return reduce(Transducer.__mul__, (_load_transducer(each.strip(), folder, depth) for each in names))
    if isinstance(model, str) and not Path(model).suffix:
        hint = suggestion(model, known) or Note(" The catalogue has {known}.", known=listed(known, most=40))
        raise DynuncError("unknown model {model}.{hint}", model=quoted(model), hint=hint)
    path = folder.file(str(model))
    # A folder that admits only certain files does so for those that a model file names too.
    table, own = read_toml(path, folder.notes), type(folder)(path)

    def build(keys: dict[str, Any]) -> Transducer:
        return build_transducer(validated(TransducerSection, keys), own, depth=depth + 1)

    with located(path):
        transducer = open_whole(table, path, build) if is_from_first_release(path) else build(table)
    folder.used += own.used
    folder.notes += own.notes
    return transducer if transducer.name else transducer.replace(name=path.stem)


def _from_catalogue(name: str, path: Path) -> Transducer:
    """The catalogue's units are coherent, so they are attached without loading the unit registry."""
    table = read_toml(path)
    units = {key: entry.pop("unit", "") for key, entry in table["parameters"].items()}
    plain = model_of(build_transducer(validated(TransducerSection, table), Folder(path)))
    parameters = {key: Quantity(q.value, unit=units[key]) for key, q in plain.parameters.items()}
    meanings = {key: Note(meaning) for key, meaning in plain.meanings.items()}
    conditions = tuple(Condition(each.holds, Note(each.otherwise)) for each in plain.specification.conditions)
    stated = dataclasses.replace(plain.specification, conditions=conditions)
    plain = dataclasses.replace(plain, specification=stated, parameters=parameters, meanings=meanings)
    return Transducer(dataclasses.replace(plain, name=name, placeholders=tuple(parameters)))


def model_text(transducer: Transducer) -> str:
    """The model file of `transducer`."""
    import tomli_w

    if not isinstance(transducer, Transducer):
        raise DynuncError("expected a Transducer, not {kind}.", kind=type(transducer).__name__)
    model = model_of(transducer)
    if model.refusal:
        raise DynuncError(*model.refusal)  # a new file would be read by today's rules
    stated, unit = model.stated_sensitivity, model.sensitivity_unit
    stages = [
        {**stage.source, "parameters": {own: _entry(model, name) for own, name in stage.names.items()}}
        for stage in model.stages
    ]
    table = {
        "format": FORMAT,
        "name": transducer.name,
        "sensitivity": f"{stated!r} {unit}" if stated and unit else stated,
        "reference_frequency": model.reference_frequency,
        "placeholders": list(model.placeholders),
        **validation_keys(model.validation),
        "correlations": [{"between": list(pair), "r": r} for pair, r in transducer.correlations.items()],
        **(stages[0] if len(stages) == 1 else {"chain": stages}),
        "specification": specification_keys(model.specification),
    }
    return tomli_w.dumps({key: value for key, value in table.items() if value})


def _entry(model: Model, name: str) -> dict[str, Any]:
    quantity = model.parameters[name]
    pdfs = [part.distribution for part in quantity.components]
    optional = {
        "u": quantity.u,
        "unit": quantity.unit,
        "dof": quantity.dof if quantity.u and math.isfinite(quantity.dof) else None,
        "distribution": pdfs[0] if len(pdfs) == 1 and pdfs[0] in STATED_DISTRIBUTIONS else None,
        "meaning": model.meanings.get(name),
    }
    return {"value": quantity.value} | {key: value for key, value in optional.items() if value}
