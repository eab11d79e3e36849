"""The figures that a data sheet quotes for a transducer."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._display import Summarised
from dynunc.gum.core import Quantity
from dynunc.lti import Irrational, Response, TransferFunction, noise_bandwidth, refined_peak, step_response
from dynunc.transducers import LEVELS, Model, Transducer, model_of, plain_gain, root, time_to, usable
from dynunc.units import convert

Band = tuple[float, float]
SETTLED = 0.02
"""The band of the settling time, as the manual states it."""


@dataclass(frozen=True, eq=False, repr=False)
class DataSheet(Summarised):
    """Frequencies are in Hz and times in s. A figure that this transducer does not have is None.

    A band is (lowest, highest); its top is infinite if the gain never leaves the tolerance.
    """

    transducer: Transducer

    @property
    def sensitivity(self) -> float:
        return self.transducer.sensitivity

    @property
    def tolerance(self) -> float | None:
        """The limit of the sensitivity as a share of it, where its parameter has rectangular limits."""
        model = self._model
        name = next(iter(model.specification.gains), None) or plain_gain(model, model.stages[0])
        parts = self.transducer.parameters[name].components if name else ()
        if not name or [part.distribution for part in parts] != ["rectangular"]:
            return None
        return math.sqrt(3) * parts[0].u / abs(self.transducer.parameters[name].value)

    @property
    def discharge_time(self) -> float | None:
        """The time constant with which the reading of a constant input decays, if it does as one lag."""
        if self._model.transfer.leading[1] != 1 or not self.poles.size:
            return None
        slowest = min(self.poles, key=abs)
        return None if slowest.imag else float(-1 / slowest.real)

    @property
    def range(self) -> tuple[Quantity, Quantity] | None:
        """The input's lower and upper limit; in a chain, the narrowest."""
        if not (ranges := self._model.specification.ranges):
            return None
        unit = ranges[0][2]
        lows, highs = zip(
            *(convert(np.array(ends), own or unit, unit or own) for *ends, own in ranges), strict=True
        )
        return Quantity(float(max(lows)), unit=unit), Quantity(float(min(highs)), unit=unit)

    @property
    def noise_density(self) -> Quantity | None:
        """Referred to the input, in its unit per root hertz."""
        if not (densities := self._model.specification.noise_densities):
            return None
        unit = densities[0][1]
        each = (convert(density, own or unit, unit or own, difference=True) for density, own in densities)
        return Quantity(math.hypot(*each), unit=unit)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What had to be assumed to make the model from a maker's figures."""
        return self._model.specification.assumptions(self.transducer.parameters)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The transducer's own, with the assumptions."""
        return self.transducer.warnings

    @property
    def poles(self) -> Complexes:
        """In rad/s. Of a K(s) that is no ratio of polynomials, only those of the first resonance."""
        K = self._model.transfer
        return K.first_resonance if isinstance(K, Irrational) else self.transducer.poles

    @property
    def natural_frequency(self) -> float | None:
        """The undamped frequency of the least damped pair of poles."""
        return self._pair and self._pair[0] / math.tau

    @property
    def damping(self) -> float | None:
        """The damping ratio of that pair; above 1 for a second-order system with real poles."""
        return self._pair and self._pair[1]

    @cached_property
    def resonance_frequency(self) -> float | None:
        """Where the gain peaks, if it has a peak above the sensitivity."""
        gain = self._gain(self._grid)
        if not 0 < gain.argmax() < len(gain) - 1 or gain.max() < (1 + 1e-9) * max(gain[0], gain[-1], 1):
            return None
        return refined_peak(self._gain, self._grid, gain)[1] if self.poles.imag.any() else None

    @cached_property
    def band_1_percent(self) -> Band | None:
        """Where the gain is within ±1 % of the sensitivity."""
        return self._band(0.99, 1.01)

    @cached_property
    def band_5_percent(self) -> Band | None:
        return self._band(0.95, 1.05)

    @cached_property
    def band_3_db(self) -> Band | None:
        """Where the gain is within ±3 dB, a factor of sqrt(2), of the sensitivity."""
        return self._band(math.sqrt(0.5), math.sqrt(2))

    @cached_property
    def stated_band(self) -> Band | None:
        """Where the gain is within the `band_tolerance` of the maker's sheet."""
        gains = self._model.specification.band_gains
        return gains and self._band(*gains)

    @cached_property
    def bandwidth(self) -> float | None:
        """Where the gain first falls 3 dB below the sensitivity, whatever it rose to before."""
        band = self._band(math.sqrt(0.5), math.inf)
        return band and band[1]

    @cached_property
    def group_delay(self) -> float | None:
        """At 0 Hz or, for a transducer that does not pass that, in the middle of its band.

        None where it grows without bound towards 0 Hz, as it does with a term in sqrt(s).
        """
        K = self._model.transfer
        omega = math.tau * self._middle or K.corners.min(initial=1e12) / (1e5 if K.is_rational else 1e3)
        delay = K.group_delay(omega)
        return delay if self._middle or K.is_rational or delay > K.group_delay(omega / 4) / 1.01 else None

    @cached_property
    def phase_nonlinearity(self) -> float | None:
        """The phase's largest distance in rad, over the ±5 % band, from the line of `group_delay`."""
        band, is_flat = self.band_5_percent, not self._model.transfer.corners.size
        if band is None or self.group_delay is None or (math.isinf(band[1]) and not is_flat):
            return None
        low, high = np.minimum(band, self._grid[-1])
        frequency = np.linspace(low, high, 2001)
        line = self.transducer.phase(self._middle) - math.tau * (frequency - self._middle) * self.group_delay
        return 0.0 if is_flat else float(np.abs(self.transducer.phase(frequency) - line).max())

    @cached_property
    def noise_bandwidth(self) -> float:
        """The integral of |K/S0|^2 over frequency; infinite if the gain does not fall to zero."""
        return noise_bandwidth(self._model.reading)

    @cached_property
    def rise_time(self) -> float | None:
        """From 10 % to 90 % of a step."""
        early, late = self._time_to(0.1), self._time_to(0.9)
        return None if early is None or late is None else late - early

    @cached_property
    def t50(self) -> float | None:
        """When a step's response first reaches 50 %, with any delay."""
        return self._time_to(LEVELS["t50"])

    @cached_property
    def t63(self) -> float | None:
        """The same for 1 - 1/e, which one lag reaches in its time constant."""
        return self._time_to(LEVELS["t63"])

    @cached_property
    def t90(self) -> float | None:
        return self._time_to(LEVELS["t90"])

    @cached_property
    def t95(self) -> float | None:
        return self._time_to(LEVELS["t95"])

    @cached_property
    def overshoot(self) -> float | None:
        """By how much a step's response passes its final value, as a fraction of that."""
        if self._unity is None:
            return None
        step = self._step(self._unity.plus(-1))
        excess = step.greatest(1, 0.0, step.duration)[0]
        return excess if excess > (1e-12 if self._unity.is_rational else 1e-6) else 0.0

    @cached_property
    def settling_time(self) -> float | None:
        """When a step's response enters ±2 % of its final value for good, with any delay."""
        if self._unity is None:
            return None
        miss = self._step(self._unity.plus(-1))
        if miss.peak[0] <= SETTLED:
            return self.transducer.delay
        return self.transducer.delay + root(
            lambda t: miss.greatest(0, t, miss.duration)[0] - SETTLED, 0, 0.99 * miss.duration
        )

    @property
    def _model(self) -> Model:
        return model_of(self.transducer)

    def _gain(self, frequency: Floats) -> Floats:
        return self.transducer.amplitude(frequency) / abs(self.sensitivity)

    @cached_property
    def _grid(self) -> Floats:
        return self._model.frequencies(1e6, 1e6, 4000)

    @property
    def _pair(self) -> tuple[float, float] | None:
        poles = self.poles[self.poles != 0]
        if poles.imag.any():
            pole = min(poles[poles.imag > 0], key=lambda p: -p.real / abs(p))
            return float(abs(pole)), float(-pole.real / abs(pole))
        if len(poles) != 2:
            return None
        omega = math.sqrt(poles.prod().real)
        return omega, float(-poles.sum().real / (2 * omega))

    @cached_property
    def _middle(self) -> float:
        band = self.band_5_percent
        if band is None or not band[0]:
            return 0.0
        own = self._model.reference_frequency
        return own or math.sqrt(band[0] * min(band[1], 1e4 * band[0]))

    def _band(self, low: float, high: float) -> Band | None:
        """The run of frequencies within the gains that holds the reference or 0 Hz, or else the widest."""
        reference = self._model.reference_frequency
        grid = np.union1d(self._grid, [reference] if reference else [])

        def margin(frequency: float) -> float:
            gain = float(self._gain(np.array(frequency)))
            return min(gain - low, high - gain)

        gain = self._gain(grid)
        changes = np.flatnonzero(np.diff(np.concatenate([[0], (gain >= low) & (gain <= high), [0]])))
        runs = list(zip(changes[::2], changes[1::2] - 1, strict=True))
        if not runs:
            return None
        anchor = reference or grid[0]
        first, last = max(runs, key=lambda r: (grid[r[0]] <= anchor <= grid[r[1]], grid[r[1]] / grid[r[0]]))
        return (
            root(margin, grid[first], grid[first - 1]) if first else 0.0,
            root(margin, grid[last], grid[last + 1]) if last < len(grid) - 1 else math.inf,
        )

    @cached_property
    def _unity(self) -> TransferFunction | None:
        """K/K(0), if a step has a final value."""
        K = self._model.proper
        return None if K.integrates or not K.static else K.scaled(1 / K.static)

    def _time_to(self, level: float) -> float | None:
        if self._unity is not None:
            return time_to(self._unity, level)
        # A step through a band-pass has no final value, but it has a plateau at the sensitivity.
        reading = self._model.reading
        is_band_pass = self._model.specification.gains and not (
            reading.is_rational and len(reading.numerator) > reading.order
        )
        return time_to(reading, level) if is_band_pass else None

    def _step(self, K: TransferFunction) -> Response:
        return step_response([K.delayed(0)], 2 * K.lifetime or 1.0)


SHEET_FIGURES = (
    "sensitivity", "natural_frequency", "damping", "resonance_frequency", "band_1_percent", "band_5_percent",
    "band_3_db", "bandwidth", "group_delay", "phase_nonlinearity", "rise_time", "overshoot", "settling_time",
    "noise_bandwidth", "t50", "t63", "t90", "t95",
)  # fmt: skip
STATED_FIGURES = ("tolerance", "discharge_time", "stated_band", "range", "noise_density")
"""Those that most transducers do not have, and that are left out where they are None."""


def data_sheet(transducer: Transducer) -> DataSheet:
    """The figures that a data sheet would quote: sensitivity, poles, bands, delays and step times.

    Parameters
    ----------
    transducer
        Any with a sensitivity. One from `Transducer.from_data_sheet` also gives back its tolerance, range and
        noise density.

    Returns
    -------
    DataSheet
        The figures, in Hz, s and rad.

    Examples
    --------
    >>> sheet = data_sheet(Transducer.from_transfer("1/(1 + tau*s)", {"tau": 1}))
    >>> round(sheet.rise_time, 3), round(sheet.bandwidth, 4)
    (2.197, 0.1592)
    """
    return DataSheet(usable(transducer))
