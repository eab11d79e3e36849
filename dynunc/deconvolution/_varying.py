"""A first-order sensor whose time constant varies in a known way: K0*x = y + tau(t)*y'.

The record y is first turned into z, which the same sensor would have read at its greatest time constant T.
That is exact, adds no noise, and leaves an ordinary restoration. The noise and the calibration of that are
then put back to those of tau(t).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import fft

from dynunc._arrays import Floats, finite_array
from dynunc._errors import DynuncError, located
from dynunc.deconvolution._frame import s_of
from dynunc.deconvolution._inversion import Inversion
from dynunc.deconvolution._parts import Parts
from dynunc.deconvolution._terms import FilteredNoise, Waveform
from dynunc.gum.core import times_factor
from dynunc.lti import BandLimited, TransferFunction, mp, one_period, precise
from dynunc.records import Noise, Record
from dynunc.transducers import CalibrationTable, Transducer, check_names, model_of
from dynunc.units import convert, si_unit

Varying = Mapping[str, ArrayLike | Record]


@dataclass(frozen=True, eq=False)
class VaryingLag:
    slowest: Transducer
    """The sensor when its time constant is greatest."""
    tau: Floats
    """In s, at each sample."""

    @cached_property
    def _trend(self) -> Floats:
        """The change of tau from each sample to the next, without its jumps."""
        return np.asarray(scipy.ndimage.median_filter(np.diff(self.tau), 3, mode="nearest"))

    @cached_property
    def _jumps(self) -> Floats:
        return np.abs(np.diff(self.tau) - self._trend)

    def _lag(self, record: Record) -> Floats:
        """The mean of tau*y' from each sample to the next.

        The samples do not say when in an interval tau jumped. It did so where that leaves the input smooth.
        """
        slope = np.diff(record.values) * record.sample_rate
        # The mean of a product of two lines is that of their means, and 1/12 of that of their changes.
        lag = (self.tau[1:] + self.tau[:-1]) / 2 * slope + self._trend * np.gradient(slope) / 12
        room = self._jumps / 2 * np.abs(slope)
        around = (np.r_[lag[0], lag[:-1]] + np.r_[lag[1:], lag[-1]]) / 2
        return np.clip(around, lag - room, lag + room)

    def slowed(self, record: Record) -> Record:
        """z + T*z' = y + tau*y', so z = y + (tau - T)*y' through 1/(1 + T*s)."""
        T, rate = self.tau.max(), record.sample_rate
        # (tau - T)*y' at the samples is the band-limited derivative of its own integral.
        period = one_period(np.r_[0, np.cumsum(self._lag(record) / rate - T * np.diff(record.values))])
        s = s_of(fft.rfftfreq(len(period), 1 / rate))
        derivative = fft.irfft(fft.rfft(period) * s, len(period))[: len(self.tau)]
        driven = BandLimited(derivative, rate, len(self.tau) - 1, 0.0)
        lagged = driven.from_level([TransferFunction([mp.one], ([precise(T), mp.one],))]).on_grid
        return replace(record, values=record.values + lagged)

    def parts(self, inversion: Inversion, parts: Parts, given: Record) -> Parts:
        """Those of the `parts` that differ from the slowest sensor's. `given` is the record y."""
        frame, setup, T = inversion.frame, inversion.setup, self.tau.max()
        # x = (y + tau*y')/K0, so the noise of y and that of y' add, the second in proportion to tau.
        of_level = inversion.gain / (1 + T * frame.s_at())
        u = setup.noise.u if setup.noise.each is None else setup.noise.each
        # Where tau jumps, one sample's noise becomes an impulse. Whatever low-pass acts on that, it leaves
        # under 1/(1 + 2*k) of it k samples away.
        impulses = u * np.append(self._jumps, 0) * (frame.rate / abs(setup.response.static_gain))
        distance = np.minimum(index := np.arange(frame.length), frame.length - index)
        spread = fft.rfft(1 / (1 + 2 * distance)).real
        noise = [
            FilteredNoise(frame, of_level, setup.noise),
            FilteredNoise(frame, inversion.gain - of_level, Noise(0, "per sample", each=u * self.tau / T)),
            FilteredNoise(frame, spread, Noise(0, "per sample", each=impulses)),
        ]
        # A relative change of tau acts on x - y/K0, where that of T acts on x - z/K0.
        gap = (given.values - setup.record.values) / setup.response.static_gain
        changes = setup.response.shifts(np.array([0, 1 / T], complex))
        calibration = [
            Waveform(term.error(np.ones(1)) - 2 * (change[1] - change[0]).real * gap)
            for term, change in zip(parts["calibration"], changes, strict=True)
        ]
        return {"noise": [*noise], "calibration": [*calibration]}


def varying_lag(source: Transducer | CalibrationTable, varying: Varying, record: Record) -> VaryingLag:
    """`varying` holds some parameters' values at each sample of the `record`."""
    count = len(record.values)
    with located("varying"):
        if not isinstance(varying, Mapping) or not varying:
            raise DynuncError('give a value for each sample, as in {"tau": values}.')
        if isinstance(source, CalibrationTable):
            raise _not_a_lag()
        check_names(varying, source.parameters, "model")
        model = model_of(source)
        values = {
            name: _values(name, given, source.parameters[name].unit, record)
            for name, given in varying.items()
        }
        if not model.has_coefficients(values):
            raise _not_a_lag()
        K = model.rough(values)
        if len(K.numerator) != 1 or len(K.denominator) != 2 or np.any(K.delay):
            raise _not_a_lag()
        with np.errstate(all="ignore"):
            gain, tau = (
                np.broadcast_to(c / K.denominator[1], count) for c in (K.numerator[0], K.denominator[0])
            )
        if not (np.isfinite(tau).all() and tau.min() > 0):
            raise DynuncError("the time constant must be above zero at every sample. Check the values.")
        if np.ptp(gain) > 1e-9 * abs(gain[0]):
            raise _not_a_lag()
    parameters = dict(model.parameters)
    for name, own in values.items():
        old = parameters[name]
        parameters[name] = times_factor(old, own[tau.argmax()] / old.value, old.unit)
    placeholders = tuple(name for name in model.placeholders if name not in values)
    return VaryingLag(Transducer(replace(model, parameters=parameters, placeholders=placeholders)), tau)


def _values(name: str, given: ArrayLike | Record, unit: str, record: Record) -> Floats:
    """In the parameter's `unit`, or in SI if it has none."""
    count = len(record.values)
    if isinstance(given, Record):
        if np.abs(given.times[[0, -1]] - record.times[[0, -1]]).max() > 0.5 / record.sample_rate:
            raise DynuncError(
                "`{name}` has other times than the record. Sample and crop them alike.", name=name
            )
        given = convert(given.values, given.unit, unit or si_unit(given.unit)) if given.unit else given.values
    if len(values := finite_array(name, given)) != count:
        raise DynuncError(
            "`{name}` has {count} values for {samples} samples. Give one for each.",
            name=name,
            count=len(values),
            samples=count,
        )
    return values


def _not_a_lag() -> DynuncError:
    return DynuncError(
        "only the time constant of a first-order model without a delay can vary, as tau does in "
        '"K/(1 + tau*s)". Use such a model, or restore parts of the record in which the sensor is steady.'
    )
