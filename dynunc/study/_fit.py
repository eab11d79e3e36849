"""The [fit] section of a study file: a calibration curve, or unknowns from measured combinations."""

from typing import Any

from dynunc import _checks as check
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc._schema import Amount, Folder, Section
from dynunc.gum.assessment import Calibration
from dynunc.gum.core import Quantity, notes_of
from dynunc.gum.statistics import fit_curve, least_squares
from dynunc.study._inputs import read_column, read_reading
from dynunc.units import RELATIVE, convert

MAX_PREDICTIONS = 1000
_CURVE_OPTIONS = {"curve", "degree", "x0", "through_origin", "u_common"}
_CURVE_KEYS = {"x", "y", "u_x", "x_unit", "predict", "inverse", "x_label", "y_label", *_CURVE_OPTIONS}
_SYSTEM_KEYS = {"equations", "values", "names", "constraints"}


class FitSection(Section):
    x: Any = None
    y: Any = None
    curve: str = "polynomial"
    degree: int = 1
    x0: Amount = 0.0
    through_origin: bool = False
    u_x: Any = None
    u_common: Amount = 0.0
    x_unit: str = ""
    predict: list[Amount] = []  # noqa: RUF012
    inverse: list[Any] = []  # noqa: RUF012
    x_label: str = "x"
    y_label: str = "y"
    equations: list[Any] | None = None
    values: Any = None
    names: list[str] | None = None
    constraints: dict[str, float] | None = None
    u: Any = None
    unit: str = ""
    coverage: Amount = 0.95


def run_fit(section: FitSection, folder: Folder, *, title: str = "") -> Calibration:
    """The least-squares fit that the section describes."""
    given = section.model_fields_set
    is_curve = {"x", "y"} <= given and not given & _SYSTEM_KEYS
    if not is_curve and not ({"equations", "values"} <= given and not given & _CURVE_KEYS):
        raise DynuncError(
            "give x and y for a curve, or else `equations` and values, without the other's keys."
        )
    key = "y" if is_curve else "values"
    y, unit, notes = read_column(key, getattr(section, key), folder, section.unit)
    common = {"u": _spread("u", section.u, folder, key, unit), "unit": unit, "coverage": section.coverage}
    if not is_curve:
        fit = least_squares(
            section.equations or [], y, names=section.names, constraints=section.constraints, **common
        )
        return Calibration(title, fit, warnings=(*notes, *fit.warnings))
    x, x_unit, x_notes = read_column("x", section.x, folder, section.x_unit)
    options = {option: getattr(section, option) for option in _CURVE_OPTIONS}
    curve = fit_curve(
        x, y, u_x=_spread("u_x", section.u_x, folder, "x", x_unit), x_unit=x_unit, **options, **common
    )
    check.at_most(len(section.predict) + len(section.inverse), MAX_PREDICTIONS, Note("points"))
    with located("predict"):
        predictions = {Quantity(at).to(x_unit).value: curve.predict(at) for at in section.predict}
    readings = []
    for number, reading in enumerate(section.inverse, 1):
        with located(f"inverse[{number}]"):
            readings.append(curve.inverse(read_reading(reading, folder)))
    inverses = tuple((curve.predict(found.value).value, found) for found in readings)
    doubts = [note for found in (*predictions.values(), *readings) for note in notes_of(found)]
    warnings = tuple(dict.fromkeys([*notes, *x_notes, *curve.warnings, *doubts]))
    return Calibration(title, curve, predictions, section.x_label, section.y_label, warnings, inverses)


def _spread(key: str, given: Any, folder: Folder, of: str, unit: str) -> Any:
    """The uncertainty of each value `of` another key, which is in `unit`."""
    if not isinstance(given, dict):
        return given
    values, own, _ = read_column(key, given, folder)
    if own in RELATIVE:
        return [f"{share!r} {own}" for share in values.tolist()]
    if own and not unit:
        raise DynuncError(
            "`{key}` is in {own}, but {of} is not. Give both in one unit.", key=key, own=own, of=of
        )
    with located(key):
        return convert(values, own or unit, unit, difference=True)
