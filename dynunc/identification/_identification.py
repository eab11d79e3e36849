"""What a fit of a transducer's model gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Tabular
from dynunc.gum.core import Quantity
from dynunc.identification._response_times import response_times
from dynunc.identification.solver._family import Family
from dynunc.transducers import CalibrationTable, Rows, Transducer, chain_gain, model_of
from dynunc.units import sides


@dataclass(frozen=True)
class Curves:
    """A recorded output and the model's, at `times` in s; and for each step, its fitted start and levels.

    Several steps follow each other in the arrays, and each but the first begins at one of `breaks`.
    """

    times: Floats
    measured: Floats
    modelled: Floats
    unit: str
    noise: float
    steps: tuple[dict[str, float], ...] = ()
    breaks: tuple[int, ...] = ()
    start_is_fitted: bool = False

    @property
    def excursion(self) -> Floats:
        """The model's output from its first value."""
        return np.concatenate([part - part[0] for part in np.split(self.modelled, self.breaks)])


@dataclass(frozen=True)
class Candidate:
    """A model that was tried, with its count of free `parameters`. The figures are None if it was refused."""

    model: str
    """As `load_model` takes it."""
    parameters: int | None
    chi2: float | None
    dof: int | None
    relative_residual: float | None
    """As that of an `Identification`."""
    verdict: str
    """Why it was chosen, or was not."""


@dataclass(frozen=True)
class Evidence:
    """What was fitted to what. `files` holds the file and channel of the table or output, then the input."""

    data: Rows | Curves
    family: Family
    squares: float
    """The least sum of squares, in weights that every model of these data shares."""
    files: tuple[tuple[str, str], ...] = ()
    table: CalibrationTable | None = None
    """The certificate that the rows are, where it was made on the way."""


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Tabular):
    """A fitted `transducer`, whose parameters carry their uncertainties and correlations.

    `names` are the parameters that were free. `chi2` is None where the data had no uncertainties.
    `residuals` are data less model: for a sine calibration of shape (2, n), the relative magnitude and the
    phase in rad in the order of frequency, or (1, n) without a phase; for a record (n,), in its unit.
    """

    transducer: Transducer
    names: tuple[str, ...]
    chi2: float | None
    dof: int
    residuals: Floats
    warnings: tuple[str, ...]
    _evidence: Evidence
    ranking: tuple[Candidate, ...] = ()
    """Where no model was named: those tried, the chosen one first."""

    @property
    def misfit(self) -> float:
        """The model's relative RMS error beyond the data's uncertainty; 0 unless chi-square shows one."""
        return model_of(self.transducer).validation.misfit

    @cached_property
    def response_times(self) -> Mapping[str, Quantity]:
        """t50, t63, t90 and t95 of the model's step response; empty if that has no final value.

        Where a step's start was fitted, they leave out any delay, and count a lag too quick to see.
        """
        return response_times(model_of(self.transducer))

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of the parameters `names`; shape (p, p)."""
        return model_of(self.transducer).covariance(self.names)

    @property
    def relative_residual(self) -> float:
        """The RMS residual as a share of the gain, or of the record's peak excursion."""
        if isinstance(data := self._evidence.data, Rows):
            return float(np.sqrt(np.mean((self.residuals**2).sum(axis=0))))
        peak = np.abs(data.excursion + self.residuals).max()
        return float(np.sqrt(np.mean(self.residuals**2)) / peak)

    def __repr__(self) -> str:
        quality = "from the scatter" if self.chi2 is None else f"chi2 = {self.chi2:.4g}"
        lines = [f"Identification of {self.transducer.name or 'the model'}: {quality}, dof = {self.dof}"]
        lines += [
            f"  {name} = {quantity}{'' if name in self.names else ' (fixed)'}".replace(") 1", ")")
            for name, quantity in self.transducer.parameters.items()
        ]
        if measured := gain_as_measured(self):
            lines.append("  {} = {} in the data's unit".format(*measured))
        lines += [f"  {each.model}: {each.verdict}" for each in self.ranking]
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])


def evidence_of(fit: Identification) -> Evidence:
    return fit._evidence


def step_curve(fit: Identification, number: int, times: Floats) -> Floats:
    """The model's output in the fitted step of that `number`, at any `times` in s."""
    data = fit._evidence.data
    assert isinstance(data, Curves)
    start = data.steps[number]["start"]
    at, modelled = (np.split(each, data.breaks)[number] for each in (data.times, data.modelled))
    fitted, wanted = (fit.transducer.step(t - start) * (t >= start) for t in (at, times))
    gain, level = np.polyfit(fitted, modelled, 1).tolist()
    return level + gain * wanted


def with_files(
    fit: Identification, files: tuple[tuple[str, str], ...], table: CalibrationTable | None = None
) -> Identification:
    return replace(fit, _evidence=replace(fit._evidence, files=files, table=table))


def gain_as_measured(fit: Identification) -> tuple[str, Quantity] | None:
    """The gain parameter in the data's unit, where that is another than its own."""
    gain, family = chain_gain(model_of(fit.transducer)), fit._evidence.family
    if gain is None or not family.unit or math.isclose(family.scale, 1):
        return None
    own = fit.transducer.parameters[gain.name]
    if sides(own.unit) != (gain.above, gain.below):
        return None
    return gain.name, Quantity(own.value * family.scale, own.u * family.scale, unit=family.unit)
