"""The table `specification`, in which a model file keeps its `Specification`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Annotated, Any

from pydantic import Field

from dynunc._schema import Section
from dynunc.gum.core import Quantity
from dynunc.transducers.model._parameters import check_names
from dynunc.transducers.model._remarks import Kind, Remark
from dynunc.transducers.model._specification import Condition, Linearisation, Specification

Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
Finite = Annotated[float, Field(allow_inf_nan=False)]


class RangeSection(Section):
    low: Finite
    high: Finite
    unit: str = ""


class NoiseSection(Section):
    density: Annotated[Finite, Field(ge=0)]
    unit: str = ""


class ConditionSection(Section):
    holds: str
    otherwise: str = ""


class LinearisationSection(Section):
    at: str
    swing: Annotated[Finite, Field(gt=0, lt=1)]


class RemarkSection(Section):
    kind: Kind
    parameter: str = ""
    value: float = 0.0
    figures: Pair = [0.0, 0.0]  # noqa: RUF012
    key: str = ""


class SpecificationSection(Section):
    gains: list[str] = []  # noqa: RUF012
    ranges: list[RangeSection] = []  # noqa: RUF012
    noise: list[NoiseSection] = []  # noqa: RUF012
    band_gains: Pair | None = None
    conditions: list[ConditionSection] = []  # noqa: RUF012
    valid_below: list[str] = []  # noqa: RUF012
    remarks: list[RemarkSection] = []  # noqa: RUF012
    linearised: list[LinearisationSection] = []  # noqa: RUF012


def read_specification(section: SpecificationSection, parameters: Mapping[str, Quantity]) -> Specification:
    named = [*section.gains, *(each.parameter for each in section.remarks if each.parameter)]
    named += [each.at for each in section.linearised]
    check_names(named, parameters, "model")
    found = Specification(
        tuple(section.gains),
        tuple((each.low, each.high, each.unit) for each in section.ranges),
        tuple((each.density, each.unit) for each in section.noise),
        (section.band_gains[0], section.band_gains[1]) if section.band_gains else None,
        tuple(Condition(each.holds, each.otherwise) for each in section.conditions),
        tuple(section.valid_below),
        tuple(
            Remark(each.kind, each.parameter, each.value, (each.figures[0], each.figures[1]), each.key)
            for each in section.remarks
        ),
        tuple(Linearisation(each.at, each.swing) for each in section.linearised),
    )
    # A faulty formula is refused here, where its file is known.
    found.warnings(parameters)
    found.highest_frequency(parameters)
    return found


def specification_keys(stated: Specification) -> dict[str, Any]:
    table = {
        "gains": stated.gains,
        "ranges": [{"low": low, "high": high, "unit": unit} for low, high, unit in stated.ranges],
        "noise": [{"density": density, "unit": unit} for density, unit in stated.noise_densities],
        "band_gains": stated.band_gains,
        "conditions": [{"holds": each.holds, "otherwise": str(each.otherwise)} for each in stated.conditions],
        "valid_below": stated.valid_below,
        "remarks": [{key: value for key, value in asdict(each).items() if value} for each in stated.remarks],
        "linearised": [asdict(each) for each in stated.linearised],
    }
    return {key: value for key, value in table.items() if value}
