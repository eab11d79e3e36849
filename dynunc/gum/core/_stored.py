"""Quantities in a JSON file, with the names of their sources, so that they stay correlated."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Final, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from dynunc._errors import DynuncError, located, quoted
from dynunc._files import PathLike, read_bytes
from dynunc._writing import save_file
from dynunc.gum.core import _distributions as shapes
from dynunc.gum.core._component import Component
from dynunc.gum.core._origin import Origin, SourceTerm
from dynunc.gum.core._quantity import Quantity, with_role
from dynunc.units import Role

FORMAT: Final = 1
_MOST_BYTES = 200_000_000
_SHAPES: dict[str, type[shapes.Distribution]] = {
    "normal": shapes.Distribution, "t": shapes.Student, "rectangular": shapes.Rectangle,
    "triangular": shapes.Triangle, "trapezoidal": shapes.Trapezoid, "arcsine": shapes.Arcsine,
    "exponential": shapes.Exponential, "lognormal": shapes.Lognormal, "gamma": shapes.Gamma,
    "tabulated": shapes.Tabulated, "sampled": shapes.Sampled, "discrete": shapes.Discrete,
    "off-centre": shapes.OffCentre,
}  # fmt: skip
_SHAPE_NAMES = {shape: name for name, shape in _SHAPES.items()}
_AS_THEY_ARE = ("source", "constant", "share", "zero", "gain", "polarity", "bandwidth")
"""The fields of a component that JSON can hold unchanged."""

Shape = dict[str, Any]
"""A distribution's "name" and its parameters."""
Dof = Annotated[float, Field(gt=0)] | None
"""None is infinite."""


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class _Origin(_Entry):
    terms: dict[str, tuple[float, Dof, Shape | None]]
    correlations: list[tuple[str, str, Annotated[float, Field(ge=-1, le=1)]]] = []
    sets: list[tuple[str, ...]] = []
    curves: dict[str, list[str]] = {}


class _Component(_Entry):
    """u = `constant` + `share`*|value - `zero`|."""

    name: str
    kind: str
    source: str
    is_result: bool
    constant: float
    share: float = Field(0.0, ge=0)
    zero: float = 0.0
    gain: float = 1.0
    polarity: float = Field(1.0, ge=-1, le=1)
    dof: Dof = None
    distribution: Shape | None = None
    bandwidth: float | None = None
    deviations: list[float] | None = None
    warnings: list[str] = []
    origin: _Origin | None = None


class _Quantity(_Entry):
    value: float
    u: float
    """For those who read the file. The components give it again."""
    unit: str
    role: Role | None = None
    implied_unit: bool = False
    components: list[_Component]


class _File(_Entry):
    format: Literal[1]
    quantities: dict[str, _Quantity]
    checksum: str = ""


def save(quantities: Mapping[str, Any], path: PathLike) -> Path:
    """Write results to a JSON file, with all that they have in common with any other result.

    Parameters
    ----------
    quantities
        By name, each a `Quantity` or a result that has a `quantity`, as a budget does.
    path
        The file, whose name ends in .json.

    Returns
    -------
    Path
        The file that was written.
    """
    if Path(path).suffix.lower() != ".json":
        raise DynuncError("quantities are saved as JSON. End the file's name with .json.", place=path)
    if not isinstance(quantities, Mapping):
        raise DynuncError('give the quantities by name, as in {"a": quantity}.')
    entries = {}
    for name, given in quantities.items():
        quantity = getattr(given, "quantity", given)
        if not isinstance(name, str) or not isinstance(quantity, Quantity):
            raise DynuncError('give the quantities by name, as in {"a": quantity}.', place=quoted(name))
        entries[name] = _Quantity(
            value=quantity.value,
            u=quantity.u,
            unit=quantity.unit,
            role=quantity._role,
            implied_unit=quantity._implied_unit,
            components=[_stored_component(part) for part in quantity.components],
        )
    text = _File(format=FORMAT, quantities=entries).model_dump_json(indent=1, exclude_defaults=True)
    return save_file(path, text.encode())


def load(path: PathLike) -> dict[str, Quantity]:
    """Read a file that `save` wrote.

    Parameters
    ----------
    path
        The JSON file.

    Returns
    -------
    dict
        The quantities by name. They are correlated with any that share a source, from any file or run.
    """
    content = read_bytes(path, _MOST_BYTES)
    with located(path):
        try:
            return {
                name: _quantity(own) for name, own in _File.model_validate_json(content).quantities.items()
            }
        except ValidationError as failure:
            error = failure.errors()[0]
            if error["loc"] == ("format",) and isinstance(error["input"], int):
                raise DynuncError(
                    "its format is {found}, and this release reads format {known}. Upgrade dynunc.",
                    found=error["input"],
                    known=FORMAT,
                ) from None
            raise DynuncError(
                "this is not as gum.save writes it. Save the quantities again.",
                place=".".join(map(str, error["loc"])) or None,
            ) from None


def _stored_component(part: Component) -> _Component:
    return _Component(
        name=part.name,
        kind=part.kind,
        is_result=part._use == "result",
        dof=_finite(part.dof),
        distribution=_stored_shape(part._pdf),
        deviations=None if part._deviations is None else part._deviations.tolist(),
        warnings=list(part._notes),
        origin=_stored_origin(part._origin) if part._origin else None,
        **{key: getattr(part, f"_{key}") for key in _AS_THEY_ARE},
    )


def _stored_origin(origin: Origin) -> _Origin:
    return _Origin(
        terms={key: (t.weight, _finite(t.dof), _stored_shape(t.pdf)) for key, t in origin.terms.items()},
        correlations=[(a, b, min(max(r, -1), 1)) for (a, b), r in origin.correlations.items()],
        sets=list(origin.sets),
        curves={key: sorted(sources) for key, sources in origin.curves.items()},
    )


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


def _stored_shape(pdf: shapes.Distribution) -> Shape | None:
    """None is the normal distribution."""
    if pdf == shapes.NORMAL:
        return None
    stored = {field.name: getattr(pdf, field.name) for field in dataclasses.fields(pdf)}
    if isinstance(pdf, shapes.OffCentre):
        stored["shape"] = _stored_shape(pdf.shape)
    return {"name": _SHAPE_NAMES[type(pdf)], **stored}


def _quantity(entry: _Quantity) -> Quantity:
    parts = [
        Component(own.name, own.constant, kind=own.kind, dof=own.dof or math.inf, unit=entry.unit)._with(
            _use="result" if own.is_result else "input",
            _pdf=_shape(own.distribution),
            _deviations=None if own.deviations is None else np.array(own.deviations),
            _notes=tuple(own.warnings),
            _origin=_origin(own.origin) if own.origin else None,
            **{f"_{key}": getattr(own, key) for key in _AS_THEY_ARE},
        )
        for own in entry.components
    ]
    quantity = Quantity(entry.value, unit=entry.unit, components=parts)
    return with_role(quantity, entry.role, implied_unit=entry.implied_unit)


def _origin(entry: _Origin) -> Origin:
    terms = {key: SourceTerm(w, _shape(pdf), dof or math.inf) for key, (w, dof, pdf) in entry.terms.items()}
    curves = {key: frozenset(sources) for key, sources in entry.curves.items()}
    return Origin(terms, {(a, b): r for a, b, r in entry.correlations}, tuple(entry.sets), curves)


def _shape(stored: Shape | None) -> shapes.Distribution:
    if stored is None:
        return shapes.NORMAL
    if (shape := _SHAPES.get(str(stored.get("name")))) is None:
        raise DynuncError("this is not as gum.save writes it. Save the quantities again.")
    if shape is shapes.OffCentre:
        stored = stored | {"shape": _shape(stored.get("shape"))}
    return TypeAdapter(shape).validate_python(stored)
