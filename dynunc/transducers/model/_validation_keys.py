"""The keys in which a model file keeps its `Validation`."""

from dataclasses import asdict
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field

from dynunc._errors import DynuncError
from dynunc._schema import Section
from dynunc.transducers.model._validation import BandMisfit, OperatingPoint, SharedError, Validation

_Frequencies = list[Annotated[float, Field(gt=0, lt=1e100)]]
_Sizes = list[Annotated[float, Field(ge=0, le=1e100)]]


class BandMisfitSection(Section):
    frequency: _Frequencies
    weight: _Sizes
    phase: list[Annotated[float, Field(ge=-7, le=7)]]
    misfit: _Sizes


class SharedErrorSection(Section):
    frequency: _Frequencies
    magnitude: _Sizes
    phase: _Sizes


class OperatingPointSection(Section):
    input: float = Field(gt=-1e100, lt=1e100)
    output: float = Field(gt=-1e100, lt=1e100)
    u: float = Field(0.0, ge=0, lt=1e100)
    input_unit: str = ""
    output_unit: str = ""


class ValidationSection(Section):
    misfit: float = Field(0.0, ge=0, le=1e6)
    calibrated_to: float | None = Field(None, gt=0, lt=1e100)
    band_misfit: BandMisfitSection | None = None
    shared_error: SharedErrorSection | None = None
    operating_point: OperatingPointSection | None = None
    lead: float = Field(0.0, ge=0, lt=1e30)
    u_time: float = Field(0.0, ge=0, lt=1e30)
    minimum_phase: bool = False

    def validation_over(self, known: Validation) -> Validation:
        """`known`, with what these keys state in its place."""
        bands, shared, point = self.band_misfit, self.shared_error, self.operating_point
        return Validation(
            self.misfit or known.misfit,
            self.calibrated_to or known.calibrated_to,
            BandMisfit(*_checked_lists("band_misfit", bands)) if bands else known.bands,
            SharedError(*_checked_lists("shared_error", shared)) if shared else known.shared,
            OperatingPoint(**dict(point)) if point else known.operating_point,
            self.lead or known.lead,
            self.u_time or known.u_time,
            self.minimum_phase,
        )


def _checked_lists(key: str, section: Section) -> list[tuple[float, ...]]:
    lists = [tuple(values) for _, values in section]
    if not lists[0] or len(set(map(len, lists))) > 1 or any(a >= b for a, b in pairwise(lists[0])):
        raise DynuncError(
            "the frequencies must rise, and each list needs one value for each of them.", place=key
        )
    return lists


def validation_keys(validation: Validation) -> dict[str, Any]:
    return {
        "misfit": validation.misfit,
        "calibrated_to": validation.calibrated_to,
        "band_misfit": validation.bands and asdict(validation.bands),
        "shared_error": validation.shared and asdict(validation.shared),
        "operating_point": validation.operating_point and asdict(validation.operating_point),
        "lead": validation.lead,
        "u_time": validation.u_time,
        "minimum_phase": validation.minimum_phase or None,
    }
