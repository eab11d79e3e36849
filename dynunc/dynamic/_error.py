"""The dynamic error e(t) = y(t)/S0 - x(t)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import Complexes, Floats, finite_points
from dynunc._display import Displayed
from dynunc.lti import ONE, Excitation, Filter, precise, within
from dynunc.measurands import Continuous
from dynunc.transducers import Model


def error_filter(model: Model, allowed: float = 0.0) -> Filter:
    """K/S0 - exp(-s*allowed), with the difference taken before any rounding."""
    inertia, own = model.reading.plus(-1), model.reading.delay
    if math.isclose(allowed, own, rel_tol=1e-14):
        return [inertia]
    return [inertia, ONE.delayed(own), ONE.scaled(-1).delayed(precise(allowed))]


@dataclass(frozen=True, eq=False, repr=False)
class DynamicError(Displayed):
    """e(t) = y(t)/S0 - x(t - delay) over the window, in the input's unit."""

    _terms: Filter
    _excitation: Excitation
    delay: float
    """The delay that was allowed, in s."""
    _start: float = 0.0
    """Where the window begins on a record's own time axis."""

    @cached_property
    def rms(self) -> float:
        """The root of the mean of e^2 over the window."""
        return (
            self._excitation.rms(self._terms) if self._excitation.is_random else self._waveform.response.rms
        )

    @property
    def peak(self) -> float | None:
        """The largest |e|; None for a random input."""
        return self._peak and abs(self._peak[0])

    @property
    def peak_time(self) -> float | None:
        """When the peak occurs, in s."""
        return self._peak and self._start + self._peak[1]

    def at(self, times: ArrayLike) -> Floats:
        """The error e(t).

        Parameters
        ----------
        times
            In s, within the window. Those of a record are on its own axis.

        Returns
        -------
        numpy.ndarray
            In the input's unit.
        """
        points = finite_points("times", times, unit="s")
        return np.asarray(self._waveform.at(within(points, self._excitation.duration, self._start)))

    def spectrum(self, omega: ArrayLike) -> Complexes:
        """The Fourier transform of e over the window.

        Parameters
        ----------
        omega
            In rad/s.

        Returns
        -------
        numpy.ndarray
            Complex, in the input's unit times s.
        """
        points = finite_points("omega", omega, unit="rad/s")
        return self._waveform.response.transform(points.ravel()).reshape(points.shape)

    def __repr__(self) -> str:
        return f"DynamicError(rms={self.rms:.6g}, peak={'None' if self.peak is None else f'{self.peak:.6g}'})"

    @cached_property
    def _waveform(self) -> Continuous:
        return Continuous(self._excitation, self._terms)

    @property
    def _peak(self) -> tuple[float, float] | None:
        return None if self._excitation.is_random else self._waveform.extreme(0, *self._waveform.window)


def waveform_of(error: DynamicError) -> Continuous:
    return error._waveform


def error_density(error: DynamicError, omega: Floats) -> Floats:
    """The one-sided PSD of a random input's error, per Hz, at `omega` in rad/s."""
    return error._excitation.density(error._terms, omega)
