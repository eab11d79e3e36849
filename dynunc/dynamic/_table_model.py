"""A calibration table in the place of a transducer's model.

Its uncertainty is that of three parameters of value 0 and u = 1: the magnitudes, the phases and the common
gain. So the rows' errors count as shared, which they mostly are, and which no width of the spectrum averages.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError, located, quoted
from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.lti import ONE, Excitation, Number, OnGrid, Tabulated, precise
from dynunc.signals import Observation
from dynunc.transducers import (
    CalibrationTable,
    Model,
    check_has_phase,
    held_response,
    model_of,
    outside_refusal,
)
from dynunc.units import convert, sides

_OUTSIDE = 0.01
"""Of the input's RMS: what a table that refuses other frequencies lets pass."""
_FLAT = 0.1
"""Per octave. Above it, a table begins on a roll-off, and its lowest row is no sensitivity."""


@dataclass(frozen=True, eq=False)
class TableModel(Model):
    table: CalibrationTable = field(kw_only=True)
    scale: float = field(kw_only=True, default=1.0)
    """One of the signal's unit in the table's."""

    @cached_property
    def transfer(self) -> Tabulated:
        return self._tabulated(self._gain)

    @cached_property
    def sensitivity(self) -> Number:
        return precise(self.table.sensitivity * self.scale)

    def frequencies(self, below: float, above: float, count: int) -> Floats:
        rows = self.table.frequency[self.table.frequency > 0]
        return np.union1d(rows, np.geomspace(rows[0], rows[-1], count))

    def derivative(self, shift: Mapping[str, float]) -> Tabulated:
        return self._tabulated(partial(self._change, shift))

    def gain(self, frequency: Floats) -> Complexes:
        """The gain at `frequency` in Hz. The end rows' magnitudes hold beyond them.

        A phase that held too would answer a jump before it came, and without bound. So above the table a lag
        goes on as a delay, and a lead dies away.
        """
        table = self.table
        beyond = np.maximum(frequency / table.frequency[-1], 1)
        phase = table.phase[-1] - _static_phase(table)
        return held_response(table, frequency) * np.exp(
            1j * phase * ((beyond if phase < 0 else 1 / beyond) - 1)
        )

    def _tabulated(self, gain: Callable[[Floats], Complexes]) -> Tabulated:
        return Tabulated([precise(self.scale)], gain=gain, rows=math.tau * self.table.frequency)

    def _gain(self, omega: Floats) -> Complexes:
        relative = self._relative({name: quantity.value for name, quantity in self.parameters.items()}, omega)
        return self.gain(omega / math.tau) * (1 + relative.real) * np.exp(1j * relative.imag)

    def _change(self, shift: Mapping[str, float], omega: Floats) -> Complexes:
        return self._gain(omega) * self._relative(shift, omega)

    def _relative(self, errors: Mapping[str, float], omega: Floats) -> Complexes:
        """The gain's relative change. At 0 Hz it has no phase to be wrong in."""
        table, frequency = self.table, omega / math.tau
        magnitude = np.interp(frequency, table.frequency, table.u_magnitude / table.magnitude)
        above = table.frequency > 0
        phase = np.interp(frequency, np.r_[0, table.frequency[above]], np.r_[0, table.u_phase[above]])
        return (
            errors.get("magnitude", 0) * magnitude
            + errors.get("gain", 0) * table.u_common
            + 1j * errors.get("phase", 0) * phase
        )


def _static_phase(table: CalibrationTable) -> float:
    """The multiple of pi that is nearest to the first row's phase."""
    return math.pi * round(table.phase[0] / math.pi)


def table_model(table: CalibrationTable, unit: str) -> TableModel:
    """The `table` as a model, for a signal in `unit`."""
    check_has_phase(table)
    sizes = {"magnitude": table.u_magnitude.max(), "phase": table.u_phase.max(), "gain": table.u_common}
    parameters = {name: Quantity(0, 1) for name, size in sizes.items() if size}
    r = float(np.mean(table.correlation)) if {"magnitude", "phase"} <= set(parameters) else 0.0
    below = sides(table.unit)[1]
    with located(Note("the table is in {unit}", unit=quoted(table.unit))):
        scale = float(convert(1.0, unit, below, difference=True)) if unit and below else 1.0
    correlations = {("magnitude", "phase"): r} if r else {}
    _check_begins_flat(table)
    return TableModel(
        model_of(1).stages, parameters, correlations, table.name, table.warnings, table=table, scale=scale
    )


def _check_begins_flat(table: CalibrationTable) -> None:
    """The lowest row is the sensitivity by default, which suits only a table that begins flat."""
    frequency, gain = table.frequency, table.magnitude
    if len(gain) < 2 or abs(table.sensitivity) != gain[0] or not frequency[0]:
        return
    octave = int(np.clip(np.searchsorted(frequency, 2 * frequency[0] * (1 - 1e-9)), 1, len(gain) - 1))
    change = np.interp(2 * frequency[0], frequency, gain) / gain[0] - 1
    if abs(change) > _FLAT + 3 * math.hypot(*table.u_magnitude[[0, octave]]) / gain[0]:
        raise DynuncError(
            "the table's gain changes by {change:.0f} % in its lowest octave, so its first row is not the "
            "sensitivity. Give the table a `reference_frequency` in the flat band, or the sensitivity.",
            change=100 * abs(change),
        )


def observe_table(model: TableModel, observation: Observation) -> Observation:
    table, excitation = model.table, observation.excitation
    if not excitation.is_random:
        excitation = OnGrid(excitation, float(table.frequency[-1]))
    if (
        table.outside == "refuse"
        and (share := share_outside(excitation, *table.frequency[[0, -1]])) > _OUTSIDE
    ):
        raise DynuncError(
            "{share:.0f} % of the signal's RMS lies {where_and_mend}",
            share=100 * share,
            where_and_mend=outside_refusal(table),
        )
    return replace(observation, excitation=excitation)


def share_outside(excitation: Excitation, low: float, high: float) -> float:
    """The share of the input's RMS that lies outside the band from `low` to `high` in Hz."""
    spectrum = excitation.window_spectrum(ONE, excitation.band(None))
    if spectrum is None or not spectrum.integral:
        return 0.0
    up_to_low, up_to_high, whole = spectrum.running(
        np.minimum(math.tau * np.array([low, high, math.inf]), spectrum.edges[-1])
    )
    return math.sqrt(max(1 - (up_to_high - up_to_low * bool(low)) / whole, 0))
