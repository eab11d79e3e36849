"""What restoration needs of a model or of a table: its inverse, and the effects of its uncertainty."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError, listed
from dynunc.deconvolution._frame import DECAYS
from dynunc.identification import Identification
from dynunc.lti import TransferFunction, inverse_of, polynomial_at
from dynunc.transducers import (
    CalibrationTable,
    SharedError,
    Transducer,
    Validation,
    as_table,
    errors_of_phase,
    held_response,
    model_of,
    polarity_of,
    rows_of,
    shared_fraction,
    smooth_inverse,
    trends_outside,
)

_FORGOTTEN = 2e-3
"""Of a step: what may be left of it in the restored input."""
_DEEPEST = 1e-9
"""The least share of the gain in the band that is undone. No record shows a fainter input."""


@dataclass(frozen=True, eq=False)
class ModelResponse:
    """From the result to the output: K*s^n, where the result is the input after n `integrations`."""

    source: Transducer
    integrations: int = 0
    shared_in_rows = 0.0

    @property
    def delay(self) -> float:
        return self.source.delay - self.validation.lead

    @property
    def static_gain(self) -> float:
        """K(0) of the sensor itself; 1 for one that integrates."""
        K = model_of(self.source).transfer
        return 1.0 if K.integrates else float(K.static)

    @cached_property
    def validation(self) -> Validation:
        """A model that holds only up to some frequency is as one that was calibrated up to it."""
        model = model_of(self.source)
        top = min(
            model.validation.calibrated_to or math.inf,
            model.specification.highest_frequency(model.parameters),
        )
        return replace(model.validation, calibrated_to=top if math.isfinite(top) else None)

    @property
    def polarity(self) -> int:
        return model_of(self.source).polarity

    @property
    def dof(self) -> float:
        return min((quantity.dof for quantity in self.source.parameters.values()), default=math.inf)

    @cached_property
    def _sides(self) -> tuple[Floats, Floats]:
        """The numerator and the denominator, without the factors of s that they share."""
        b, a = np.array(self.source.b), np.array(self.source.a)
        power = _power_of_s(b) - _power_of_s(a) + self.integrations
        b, a = np.trim_zeros(b, "b"), np.trim_zeros(a, "b")
        return np.r_[b, np.zeros(max(power, 0))], np.r_[a, np.zeros(max(-power, 0))]

    @property
    def blocked(self) -> int:
        """How many times the inverse integrates; 0 if the sensor passes a constant level."""
        return _power_of_s(self._sides[0])

    @property
    def order(self) -> int:
        """The order of filters that fall by four powers of the frequency more than the inverse rises."""
        b, a = self._sides
        return max(8, 4 * math.ceil(max(len(a) - len(b), self.blocked) / 4) + 4)

    @property
    def zeros(self) -> Complexes:
        return np.r_[self.source.zeros[self.source.zeros != 0], np.zeros(self.blocked)]

    def memory(self, longest: float = math.inf) -> float:
        """The time in s for which the inverse rings, without any zeros that take over `longest` to decay."""
        decays = np.abs(self.zeros.real)
        slowest = float(decays[decays >= 1 / longest].min(initial=math.inf))
        return DECAYS / slowest if slowest else math.inf

    def inverse(self, s: Complexes) -> Complexes:
        b, a = self._sides
        return TransferFunction(a, (b,), -self.delay)(s)

    @cached_property
    def _shifts(self) -> list[dict[str, float]]:
        """One deviation of each independent mix of the parameters."""
        widening, shifts = _widenings(self.source), model_of(self.source).independent_shifts()
        return [{name: step * widening[name] for name, step in each.items()} for each in shifts]

    @cached_property
    def _derivatives(self) -> list[tuple[Floats, Floats, float]]:
        """The change of b, a and the delay along each of those."""
        changes = map(model_of(self.source).coefficient_derivative, self._shifts)
        return [
            (np.array(d.numerator, float), np.array(d.denominator, float), float(d.delay)) for d in changes
        ]

    def shifts(self, s: Complexes) -> Iterator[Complexes]:
        """dK/K for each independent source of uncertainty that acts at every frequency."""
        above, below = (
            _reciprocal(polynomial_at(np.array(side), s)) for side in (self.source.b, self.source.a)
        )
        for db, da, dt in self._derivatives:
            change = polynomial_at(db, s)
            change *= above
            change -= polynomial_at(da, s) * below
            yield change - s * dt if dt else change

    def errors(self, frequency: Floats, top: float) -> dict[str, list[Complexes]]:
        return {}

    def steepening(self, frequency: Floats, top: float) -> Floats | float:
        return 1.0

    def rows(self, frequency: Floats) -> list["RowTerms"]:
        return []


@dataclass(frozen=True, eq=False)
class IrrationalResponse(ModelResponse):
    """The response of a K(s) without coefficients. Its inverse may never forget, as with 1/sqrt(s)."""

    @cached_property
    def _K(self) -> TransferFunction:
        return model_of(self.source).transfer.delayed(0)

    @property
    def static_gain(self) -> float:
        """0 for a sensor that integrates, whose level at rest is no input."""
        return 0.0 if self._K.integrates else float(self._K.static)

    def remembers(self, duration: float) -> bool:
        """Whether the input at one time depends on the output up to `duration` s before.

        It does where the response of 1/K to a smoothed step has not yet settled.
        """
        sensor = replace(self, integrations=0)
        if sensor.blocked:
            return False
        final, late = (sensor.inverse(np.array([s], complex))[0].real for s in (0, 1 / duration))

        def unsettled(s: Complexes) -> Complexes:
            return (sensor.inverse(s) - final) / s * (1 / (1 + s * duration / 200)) ** 16

        left = inverse_of(unsettled, duration, finest=duration / 16).at(np.linspace(0.5, 1, 50) * duration)
        return bool(np.abs(left).max() > _FORGOTTEN * abs(late))

    @property
    def blocked(self) -> int:
        return max(math.ceil(self._K.leading[1] + self.integrations), 0)

    @cached_property
    def order(self) -> int:
        """As for a rational K, with the slope that the gain has a decade above its first corner."""
        low, high = np.abs(self.inverse(self._K.corners.min(initial=1e12) * np.array([10, 20], complex)))
        return 8 if max(math.log2(high / low), self.blocked) <= 4 else 12

    @property
    def zeros(self) -> Complexes:
        return np.zeros(self.blocked, complex)

    def memory(self, longest: float = math.inf) -> float:
        """Long enough for any time of travel that is hidden in K."""
        return 2 / self._K.corners.min(initial=math.inf)

    def inverse(self, s: Complexes) -> Complexes:
        """Diffusion takes the gain down faster than any low-pass falls, so the inverse has a ceiling.

        It has one at the nulls of a moving average too: half of its size a little way off the axis.
        """
        gain, corners = self._K(s), self._K.corners
        least = _DEEPEST * np.abs(self._K.at(corners)).max(initial=0)
        if corners.size and not s.real.any():
            least = np.maximum(least, np.abs(self._K(s + corners[0] / 2)) / 2 * (np.abs(s) > 4 * corners[0]))
        with np.errstate(all="ignore"):
            inverse = np.where(np.abs(gain) > least, 1 / gain, np.exp(-1j * np.angle(gain)) / least)
            inverse = np.where(np.isfinite(gain), inverse, 0)
            return np.asarray(inverse * np.exp(s * self.delay) * s**-self.integrations, complex)

    @cached_property
    def _changes(self) -> list[TransferFunction]:
        return [model_of(self.source).derivative(shift).delayed(0) for shift in self._shifts]

    def shifts(self, s: Complexes) -> Iterator[Complexes]:
        # At s = 0 the gain may be 0 or infinite, but its relative change has a limit.
        s = np.asarray(np.where(s, s, 1e-9 * self._K.corners.min(initial=1.0)), complex)
        reciprocal = _reciprocal(np.where(np.abs(gain := self._K(s)) > 1e-200, gain, 0))
        return (change(s) * reciprocal for change in self._changes)


def _widenings(transducer: Transducer) -> dict[str, float]:
    """By how much each parameter's uncertainty is widened for the curvature of 1/K in it.

    A parameter that is correlated with another moves with it, so only its own share of variance counts.
    """
    model, found = model_of(transducer), dict.fromkeys(transducer.parameters, 1.0)
    s = 1j * math.tau * model.frequencies(10, 10, 9)
    for name, q in transducer.parameters.items():
        if q.u and q.value:
            tied = max((r**2 for pair, r in transducer.correlations.items() if name in pair), default=0)
            inverses = np.array(
                [1 / model.rough({name: q.value * each})(s) for each in _probes(q.u / abs(q.value))]
            )
            found[name] += (1 - tied) * (_widening(inverses) - 1)
    return found


def _probes(relative_u: float) -> Floats:
    """Factors on a value: 1, next to 1, and those of its 5 % and 95 % quantiles, but no less than 1/4."""
    reach = min(special.ndtri(0.95) * relative_u, 0.75)
    return 1 + reach * np.array([0, 1e-3, -1, 1])


def _widening(inverses: Complexes | Floats) -> float:
    """The factor on a first-order uncertainty, from 1/K at the `_probes`, one in each row.

    Where 1/K curves, the error has one long tail. An interval that holds 95 % must then reach to the 5 %
    quantile on that side: for a gain with a relative u, k*u becomes 1.645*u/(1 - 1.645*u).
    """
    near, lower, upper = np.abs(inverses[1:] - inverses[0])
    secant_over_tangent = np.maximum(lower, upper) / np.where(near, 1e3 * near, np.inf)
    return max(float(np.median(secant_over_tangent) * special.ndtri(0.95) / special.ndtri(0.975)), 1.0)


def _reciprocal(values: Complexes) -> Complexes:
    """0 for 0, where the gain is 0 or infinite and has no relative change."""
    return np.divide(1, values, out=values, where=values != 0)


def _power_of_s(coefficients: Floats) -> int:
    return len(coefficients) - len(np.trim_zeros(coefficients, "b"))


@dataclass(frozen=True)
class RowTerms:
    """Independent errors of a table's rows, each a `change` dK/K at its `bins`; shape (terms, width)."""

    bins: NDArray[np.intp]
    change: Complexes | Floats
    numbers: NDArray[np.intp]
    """The numbers of the errors, two for each row, whatever the record is; shape (terms, 1)."""


@dataclass(frozen=True, eq=False)
class TableResponse:
    source: CalibrationTable
    integrations: int = 0
    delay = 0.0
    dof = math.inf
    order = 8

    @property
    def polarity(self) -> int:
        return polarity_of(self.source)

    @property
    def static_gain(self) -> float:
        return float(held_response(self.source, np.zeros(1))[0].real)

    @property
    def blocked(self) -> int:
        return max(self.integrations, 0)

    @property
    def zeros(self) -> Complexes:
        return np.zeros(self.blocked, complex)

    @cached_property
    def _shared_fractions(self) -> Floats:
        """The shared fractions of the rows' variance in magnitude and in phase; NaN where they state none."""
        table = self.source
        sides = (np.log(table.magnitude), table.u_magnitude / table.magnitude), (table.phase, table.u_phase)
        return np.array(
            [shared_fraction(table.frequency, *side) if side[1].any() else np.nan for side in sides]
        )

    @property
    def shared_in_rows(self) -> float:
        """The fraction of the rows' own variance that the shared error counts again."""
        return float(np.nan_to_num(np.fmin(*self._shared_fractions)))

    @cached_property
    def validation(self) -> Validation:
        table, rows = self.source, self.source.frequency > 0
        u = np.array([table.u_magnitude / table.magnitude, table.u_phase])[:, rows]
        u *= np.sqrt(np.nan_to_num(self._shared_fractions))[:, None]
        shared = SharedError(*map(tuple, (table.frequency[rows], *u))) if u.any() else None
        known = rows_of(table).validation
        return replace(known, calibrated_to=known.calibrated_to or float(table.frequency[-1]), shared=shared)

    def memory(self, longest: float = math.inf) -> float:
        """A feature as narrow as the closest rows rings for about the inverse of their distance."""
        return 2 / float(np.diff(np.union1d([0.0], self.source.frequency)).min())

    def inverse(self, s: Complexes) -> Complexes:
        inverse = 1 / held_response(self.source, s.imag / math.tau)
        with np.errstate(all="ignore"):
            return inverse * s**-self.integrations if self.integrations else inverse

    def shifts(self, s: Complexes) -> Iterator[Complexes]:
        if u := self.source.u_common:
            yield np.full(s.shape, u * _widening(1 / _probes(u)), complex)

    def errors(self, frequency: Floats, top: float) -> dict[str, list[Complexes]]:
        """By the name of their part, the relative errors of the inverse where no row gives it.

        Above the table, they begin at `top` Hz. Where records bore the table out, their misfit stands in.
        """
        table, bands = self.source, self.validation.bands
        below, above = trends_outside(table, frequency, inverse=True)
        curvature = np.zeros(len(frequency), complex)
        inside = (frequency > table.frequency[0]) & (frequency < table.frequency[-1])
        if bands:
            below *= frequency < bands.frequency[0]
        elif len(table.frequency) > 2:
            # The change if a smooth curve, and not straight lines, joined the rows.
            f = frequency[inside]
            curvature[inside] = smooth_inverse(table, f, slice(None)) * held_response(table, f) - 1
        errors = {"interpolation": [curvature], "extrapolation": [below, above * (frequency > top)]}
        return errors | ({"phase": phase} if (phase := errors_of_phase(table, frequency)) else {})

    def steepening(self, frequency: Floats, top: float) -> Floats | float:
        """How much more input the noise can hide above `top` Hz than the held row says, by the trend."""
        above = trends_outside(self.source, frequency, inverse=True)[1]
        return np.maximum(np.abs(1 + above * (frequency > top)), 1)

    def rows(self, frequency: Floats) -> list[RowTerms]:
        """A row reaches every bin between its neighbours. Rows of about the same reach go together."""
        table, f = self.source, frequency
        knots = table.frequency
        first = np.r_[0, np.searchsorted(f, knots[:-1] * (1 + 1e-12), "right")]
        widths = np.r_[np.searchsorted(f, knots[1:] * (1 - 1e-12)), len(f)] - first
        used = (widths > 0) & ((table.u_magnitude > 0) | (table.u_phase > 0))
        sizes = np.ceil(2 * np.log2(np.maximum(widths, 1)))
        position, magnitude = np.interp(f, knots, np.arange(len(knots))), np.interp(f, knots, table.magnitude)
        turning = np.minimum(f / knots[0], 1) if knots[0] else np.sign(f)
        groups = []
        for size in np.unique(sizes[used]):
            row = np.flatnonzero(used & (sizes == size))[:, None]
            offsets = np.arange(widths[row].max())
            bins = np.minimum(first[row] + offsets, len(f) - 1)
            weight = np.maximum(1 - np.abs(position[bins] - row), 0) * (offsets < widths[row])
            along = weight * table.u_magnitude[row] / magnitude[bins]
            across = 1j * weight * turning[bins] * table.u_phase[row] * (knots[row] > 0)
            r = table.correlation[row]
            groups += [
                RowTerms(bins, along + r * across, 2 * row),
                RowTerms(bins, np.sqrt(1 - r**2) * across, 2 * row + 1),
            ]
        return groups


Response = ModelResponse | TableResponse


def source_of(given: object) -> Transducer | CalibrationTable:
    """What a user may pass as the transducer, as a model or a table."""
    if (table := as_table(given)) is not None:
        return table
    if isinstance(given, Identification | Transducer):
        return given if isinstance(given, Transducer) else given.transducer
    if type(given).__module__.partition(".")[0] in ("control", "scipy"):
        return Transducer.from_system(given)
    raise DynuncError(
        "expected a Transducer, a fit or a CalibrationTable, not {kind}.", kind=type(given).__name__
    )


@lru_cache(maxsize=4)
def response_of(source: Transducer | CalibrationTable, integrations: int = 0) -> Response:
    """Kept, since one calibration often restores many records."""
    if isinstance(source, CalibrationTable):
        return TableResponse(source, integrations)
    model_of(source).specification.check_valid(source.parameters)
    if names := model_of(source).placeholders:
        raise DynuncError(
            "the model has only an example's value for {names}, which would make the result wrong. "
            "Give the sensor's own value for that `parameter`.",
            names=listed(names),
            missing=names[0],
        )
    is_rational = model_of(source).has_coefficients(name for name, q in source.parameters.items() if q.u)
    return (ModelResponse if is_rational else IrrationalResponse)(source, integrations)
