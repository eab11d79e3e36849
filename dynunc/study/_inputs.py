"""Quantities, components and correlations as a study file writes them."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dynunc import _checks as check
from dynunc._arrays import Floats, finite_array, with_unit
from dynunc._errors import DynuncError, Problems, check_choice, listed, located, quoted, suggestion
from dynunc._notes import Note
from dynunc._schema import Amount, Folder, LayoutSection, Section, validated
from dynunc.gum import inputs
from dynunc.gum.core import MAX_INPUTS, Component, Quantity, with_notes
from dynunc.gum.statistics import CurveFit, LeastSquares
from dynunc.units import convert


def _standard(
    *, u: Amount, dof: float = math.inf, distribution: str | None = None, unit: str = "", name: str = ""
) -> Component:
    name = name or Note("Standard uncertainty")
    return Component(name, u, dof=dof, distribution=distribution, unit=unit)


_KINDS = (
    "standard", "readings", "limit", "reference", "instrument", "additional", "influence", "quantization",
    "noise", "tabulated",
)  # fmt: skip
"""Each is the function of that name in `gum`, whose arguments are the component's keys."""


class ColumnSection(LayoutSection):
    file: str
    column: Any = 1


class QuantitySection(Section):
    value: Amount = None
    unit: str = ""
    u: Amount = None
    U: Amount = None
    k: float | None = None
    coverage: Amount = None
    half_width: Amount = None
    limits: list[Amount] | None = None
    distribution: str | None = None
    dof: float = math.inf
    readings: Any = None
    components: list[Any] = []  # noqa: RUF012
    dynamic: bool = False


class FittedSection(Section):
    fit: str
    predict: Any = None
    inverse: Any = None
    parameter: str | None = None
    components: list[Any] = []  # noqa: RUF012


def read_column(
    what: str, given: object, folder: Folder, unit: str = "", *, difference: bool = False, gaps: bool = False
) -> tuple[Floats, str, tuple[str, ...]]:
    """A list of numbers or a file's column, in `unit` if that is given; its unit; the file's warnings."""
    if not isinstance(given, dict):
        if isinstance(given, list) and any(isinstance(item, bool) for item in given):
            raise DynuncError("`{name}` must be a list of real numbers.", name=what)
        values, unit = with_unit(what, given, unit, difference=difference)
        return finite_array(what, values), unit, ()
    from dynunc.records import numeric_columns, read_table

    with located(what):
        source = validated(ColumnSection, given)
        table = read_table(folder.file(source.file), **source.layout)
        column, *others = [source.column] if "column" in given else numeric_columns(table) or [1]
        if others:
            raise DynuncError(
                "{file} has the columns {names}. Add `column`.", file=source.file, names=listed(table.names)
            )
        values, own = table.column(column, gaps=gaps), table.unit(column)
        values = convert(values, own or unit, unit or own, difference=difference)
        return values, unit or own, tuple(table.warnings)


def _component(table: object, earlier: Sequence[Component], folder: Folder, unit: str) -> Component:
    if not isinstance(table, dict):
        raise DynuncError('expected a table, as in { name = "Meter", u = 0.01 }.')
    keys = dict(table)
    if "kind" not in keys and not keys.keys() & {"u", "readings"}:
        raise DynuncError("`kind` is missing. Use {kinds}.", kinds=listed(_KINDS, "or"))
    kind = check_choice("kind", keys.pop("kind", "readings" if "readings" in keys else "standard"), _KINDS)
    function: Callable[..., Component] = getattr(inputs, kind, _standard)
    arguments = inspect.signature(function).parameters
    known = [
        "readings" if (key, kind) == ("values", "readings") else key for key in (*arguments, "sensitivity")
    ]
    for key in keys:
        if key not in known:
            raise DynuncError(
                "unknown key {key}.{hint} The kind {kind} takes {known}.",
                key=quoted(key),
                hint=suggestion(key, known),
                kind=kind,
                known=listed(known),
            )
        if isinstance(keys[key], bool) != (key == "autocorrelated") or (
            key == "unit" and not isinstance(keys[key], str)
        ):
            raise DynuncError("`{key}` cannot be {given}.", key=key, given=quoted(keys[key]))
    for key, argument in arguments.items():
        if argument.default is argument.empty and key not in keys:
            raise DynuncError("this key is missing. Add it.", place=key, missing=key)
    sensitivity = keys.pop("sensitivity", None)
    notes: tuple[str, ...] = ()
    if "readings" in keys:
        wanted = keys.get("unit", unit if sensitivity is None else "")
        keys["values"], own, notes = read_column("readings", keys.pop("readings"), folder, wanted)
        keys["unit"] = own if sensitivity is None else ""
    if "of" in keys:
        if not earlier:
            raise DynuncError("of must name a component that comes before this one.")
        by_name = {part.name: part for part in earlier}
        keys["of"] = by_name[check_choice("component", keys["of"], by_name)]
    component = with_notes(function(**keys), notes)
    return component if sensitivity is None else component.scaled(sensitivity)


def read_component_list(tables: Sequence[object], folder: Folder, unit: str = "") -> list[Component]:
    """The entries of a `components` key; `unit` is that of listed readings."""
    check.at_most(len(tables), MAX_INPUTS, Note("components"))
    parts: list[Component] = []
    with Problems() as problems:
        for number, table in enumerate(tables, 1):
            # One that builds on a faulty one would only repeat that fault.
            if not (problems.found and isinstance(table, dict) and "of" in table):
                with problems.check(f"components[{number}]"):
                    parts.append(_component(table, parts, folder, unit))
    return parts


def _stated(section: QuantitySection, given: set[str]) -> list[Component]:
    """The component that an input's own keys describe, other than a plain u."""
    ways = sorted(given & {"u", "U", "half_width", "limits"})
    if len(ways) > 1:
        raise DynuncError(
            "{ways} each state the uncertainty. Keep one, or list them as components.", ways=listed(ways)
        )
    allowed = {"k", "coverage", "dof"} if ways == ["U"] else {"distribution", "dof"} if ways else set()
    if stray := sorted(given & {"k", "coverage", "distribution", "dof"} - allowed):
        owner = "U" if stray[0] in ("k", "coverage") else Note("u, `half_width` or `limits`")
        raise DynuncError(
            "`{stray}` goes with {owner}. Add that, or remove `{stray}`.", stray=stray[0], owner=owner
        )
    if ways == ["U"]:
        return [inputs.reference(U=section.U, k=section.k, coverage=section.coverage, dof=section.dof)]
    if ways in ([], ["u"]):
        return []
    if section.limits is not None and len(section.limits) != 2:
        raise DynuncError("`limits` are the lower and the upper end, as in [96, 104].")
    lower, upper = section.limits or (None, None)
    shape = section.distribution or "rectangular"
    return [
        inputs.limit(
            half_width=section.half_width, lower=lower, upper=upper, distribution=shape, dof=section.dof
        )
    ]


def read_shared(given: object, folder: Folder) -> tuple[list[Component], str]:
    """The components and the unit of an input whose values stand in a table of points."""
    if not isinstance(given, dict) or given.keys() & {"value", "readings", "limits", "dynamic", "fit"}:
        raise DynuncError("its value comes from the points. Give only its unit and its uncertainty here.")
    section = validated(QuantitySection, given)
    parts = [*_stated(section, set(given)), *read_component_list(section.components, folder, section.unit)]
    if section.u is not None:
        parts.insert(0, Component("", section.u, dof=section.dof, distribution=section.distribution))
    return parts, section.unit


def read_reading(given: object, folder: Folder) -> Any:
    """What a curve's `inverse` takes: a number, a list or a column of observations, or a quantity's table."""
    if not isinstance(given, dict):
        return given
    if "file" not in given:
        return read_quantity(given, folder)
    values, unit, _ = read_column(Note("its file"), given, folder)
    return [f"{value!r} {unit}" for value in values.tolist()] if unit else values


def _from_fit(given: dict[str, Any], folder: Folder, fits: Mapping[str, LeastSquares]) -> Quantity:
    section = validated(FittedSection, given)
    if not fits:
        raise DynuncError(
            "there is no fit {fit}. Describe it under [budget.fits.NAME].", fit=quoted(section.fit)
        )
    fit = fits[check_choice("fit", section.fit, fits)]
    if len(ways := given.keys() & {"predict", "inverse", "parameter"}) != 1:
        raise DynuncError("give exactly one of `predict`, `inverse` or `parameter`.")
    with located(*ways):
        if section.parameter is not None:
            found = fit.parameters[check_choice("parameter", section.parameter, fit.names)]
        elif not isinstance(fit, CurveFit):
            raise DynuncError("this fit is no curve. Name one of its unknowns as `parameter`.")
        elif "predict" in ways:
            found = fit.predict(read_quantity(section.predict, folder))
        else:
            found = fit.inverse(read_reading(section.inverse, folder))
    if not section.components:
        return found
    parts = read_component_list(section.components, folder, found.unit)
    return Quantity(found.value, unit=found.unit, components=[*found.components, *parts])


def read_quantity(
    given: object,
    folder: Folder,
    dynamic: Quantity | None = None,
    fits: Mapping[str, LeastSquares] | None = None,
) -> Quantity:
    """A number, a text such as "51.36 kHz", or a table, which may build on `dynamic` or on one of `fits`."""
    if isinstance(given, list):
        raise DynuncError("a list is not a quantity. For readings, write { readings = [...] }.")
    if not isinstance(given, dict):
        return Quantity(given)  # type: ignore[arg-type]
    if "fit" in given and fits is not None:
        return _from_fit(given, folder, fits)
    section = validated(QuantitySection, given)
    value, unit = section.value, section.unit
    if value is not None:
        with located("value"):
            unit = Quantity(value, unit=unit).unit
    parts: list[Component] = []
    if section.dynamic:
        if dynamic is None:
            raise DynuncError(
                "`dynamic = true` is for a budget's input in a study with [transducer] and [signal]."
            )
        channel = dynamic.to(unit or dynamic.unit)
        unit, parts = channel.unit, list(channel.components)
        value = channel.value if value is None and section.readings is None else value
    if section.readings is not None:
        parts.append(_component({"readings": section.readings}, (), folder, unit))
        unit = unit or parts[-1].unit
    parts += [*_stated(section, set(given)), *read_component_list(section.components, folder, unit)]
    if section.u is None:
        return Quantity(value, unit=unit, components=parts)
    return Quantity(
        value, section.u, unit=unit, dof=section.dof, distribution=section.distribution, components=parts
    )
