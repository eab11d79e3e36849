"""The spectral dynamic uncertainty u_D of `_definition.py`, by the fast engine for each kind of input."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import Floats, finite_points
from dynunc._display import Displayed
from dynunc._errors import DynuncError, check_choice
from dynunc._notes import Note
from dynunc.lti import (
    Excitation,
    LaplaceSpectrum,
    Spectrum,
    TransferFunction,
    checked_size,
    fourier_of_uneven,
    subdivided,
    within,
)
from dynunc.signals import Signal, source_of
from dynunc.transducers import Model
from dynunc.units import number_in

if TYPE_CHECKING:
    import sympy as sp

Transform = Literal["window", "image"]
Curve = Literal["density", "running"]


@dataclass(frozen=True, eq=False, repr=False)
class Spectral(Displayed):
    """u_D = sqrt(integral of |K|^2*|X|^2/(2*pi*T) from 0 to pi*Fs), in the output's unit.

    X is read as the transform of the input over the window, or as its Laplace image at s = j*omega.
    Every `omega` is in rad/s.
    """

    _model: Model
    _signal: Signal
    _excitation: Excitation
    _sample_rate: float | None
    _preferred: Transform

    @property
    def transform(self) -> Transform:
        """Which transform is X, "window" or "image", behind `u` and the curves."""
        return "image" if self._preferred == "image" and self._laplace.spectrum else "window"

    @property
    def u(self) -> float | None:
        """u_D from that transform."""
        return self.u_image if self.transform == "image" else self.u_window

    @cached_property
    def u_window(self) -> float | None:
        """u_D from the input over [0, T]. It is None only for an integrator, whose output never ends."""
        return self._figure(self._window)

    @cached_property
    def u_image(self) -> float | None:
        """u_D from the Laplace image. None where that diverges or is absent; `note` says which."""
        return self._figure(self._laplace.spectrum)

    @property
    def note(self) -> str:
        """Why `u_image` is None or only formal; empty if it is neither."""
        spectrum, pole, is_formal = self._laplace
        if pole is not None:
            return Note(
                "The image's integral diverges: there is a pole on the imaginary axis, at {omega:.6g} rad/s.",
                omega=pole,
            )
        if spectrum is None:
            return Note("This input has no rational Laplace image.")
        return Note("The input does not die away, so the image's figure is only formal.") if is_formal else ""

    def density(self, omega: ArrayLike) -> Floats:
        """The integrand S(omega) = |K|^2*|X|^2/(2*pi*T).

        Parameters
        ----------
        omega
            In rad/s.

        Returns
        -------
        numpy.ndarray
            In the output's unit squared, times s.
        """
        magnitude = self._spectrum.magnitude(finite_points("omega", omega, unit="rad/s"))
        return (self._excitation.spectral_scale * magnitude) ** 2

    def running(self, omega: ArrayLike) -> Floats:
        """u_D(omega): the root of the density's integral up to omega, or up to the band's edge.

        Parameters
        ----------
        omega
            In rad/s.

        Returns
        -------
        numpy.ndarray
            In the output's unit.
        """
        points = np.clip(finite_points("omega", omega, unit="rad/s"), 0, self._band)
        integrals = self._spectrum.running(points.ravel()).reshape(points.shape)
        return self._excitation.spectral_scale * np.sqrt(integrals)

    def curve(self, times: ArrayLike, *, of: Curve = "density") -> Floats:
        """u_D(t) = |integral of sqrt(S)*exp(j*omega*t)|/sqrt(pi).

        Parameters
        ----------
        times
            In s, within the window.
        of
            "running" transforms u_D(omega) in place of sqrt(S). That rings, and grows with the sample rate.

        Returns
        -------
        numpy.ndarray
            For the density, in the output's unit per root second.
        """
        t = finite_points("times", times, unit="s")
        flat = (within(t, self._excitation.duration) if self._excitation.duration else t).ravel()
        if check_choice("curve", of, get_args(Curve)) == "density":
            integral = self._excitation.spectral_scale * self._spectrum.fourier(flat)
        else:
            omega = np.union1d(subdivided(self._spectrum.edges, 32), [0, min(self._band, 1e300)])
            integral = fourier_of_uneven(omega, self.running(omega), flat)
        return np.abs(integral).reshape(t.shape) / math.sqrt(math.pi)

    @cached_property
    def amplitude(self) -> float:
        """The maximum of u_D(t). It lies at t = 0, since what is transformed is nowhere negative."""
        return float(self.curve(0.0))

    def over_duration(self, durations: ArrayLike) -> Floats:
        """How `u_window` changes with the observation time.

        Parameters
        ----------
        durations
            In s.

        Returns
        -------
        numpy.ndarray
            `u_window` for each, in the output's unit.
        """
        times = finite_points("durations", durations, unit="s")
        if (times <= 0).any():
            raise DynuncError("durations must be above zero.")
        figures = [
            replace(self, _excitation=self._excitation.lasting(T)).u_window for T in times.ravel().tolist()
        ]
        if None in figures:
            raise _diverges()
        return np.array(figures, float).reshape(times.shape)

    def relative(self, estimate: float) -> float:
        """`u` as a share of the output.

        Parameters
        ----------
        estimate
            Of the output, in its unit.

        Returns
        -------
        float
            In percent.
        """
        if not (size := abs(number_in(estimate))):
            raise DynuncError("a relative uncertainty needs an estimate other than 0.")
        if self.u is None:
            raise _diverges()
        return 100 * self.u / size

    @cached_property
    def energy(self) -> float | None:
        """The L2 norm of the output to the input over [0, T]: sqrt(2*T)*u_window for an unlimited band."""
        if self.u_window is None or not self._excitation.duration:
            return None
        if (norm := self._excitation.output_norm(self._gain, cut=True)) is not None:
            return norm
        unlimited = replace(self, _sample_rate=None)
        u = self.u_window if unlimited._band == self._band else unlimited.u_window
        return u and math.sqrt(2 * self._excitation.duration) * u

    @cached_property
    def energy_image(self) -> float | None:
        """The L2 norm of the output to the uncut input; None unless that output dies away."""
        return self._excitation.output_norm(self._gain, cut=False)

    @cached_property
    def energy_formula(self) -> sp.Expr:
        """`energy_image` in closed form, in the letters of the transducer and the signal."""
        from dynunc.signals import energy_formula, output_image

        pieces = self._excitation.closed_form
        if pieces is None or self.energy_image is None:
            raise DynuncError("the closed form needs a rational image, and an output that dies away.")
        if sum(bool(modes) for _, modes in pieces.pieces) > 1 or not pieces.tail:
            raise DynuncError("the closed form needs an image without delay factors. Use energy_image.")
        return energy_formula(output_image(self._model, source_of(self._signal), self._signal.parameters))

    def __repr__(self) -> str:
        figures = (f"{u:.6g}" if u is not None else "None" for u in (self.u_window, self.u_image))
        return "Spectral(u_window={}, u_image={})".format(*figures)

    @cached_property
    def _gain(self) -> TransferFunction:
        """K without its delay, which has no effect on |K|."""
        return self._model.proper.delayed(0)

    @cached_property
    def _band(self) -> float:
        return self._excitation.band(self._sample_rate)

    @property
    def _spectrum(self) -> Spectrum:
        spectrum = self._laplace.spectrum if self.transform == "image" else self._window
        if spectrum is None:
            raise _diverges()
        return spectrum

    def _figure(self, spectrum: Spectrum | None) -> float | None:
        if spectrum is None:
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            return checked_size(self._excitation.spectral_scale * math.sqrt(spectrum.integral))

    @cached_property
    def _window(self) -> Spectrum | None:
        return self._excitation.window_spectrum(self._gain, self._band)

    @cached_property
    def _laplace(self) -> LaplaceSpectrum:
        return self._excitation.laplace_spectrum(self._gain, self._band)

    @cached_property
    def _shown(self) -> Floats:
        edges, excitation = self._spectrum.edges, self._excitation
        if excitation.is_random:
            ends = edges[0] or edges[-1] / 1e4, edges[-1]
        else:
            running = self.running(edges)
            reached = edges[np.searchsorted(np.maximum.accumulate(running), 0.9999 * running[-1])]
            lowest = min(0.1 / excitation.duration, (reached or edges[-1]) / 1000)
            ends = lowest, min(30 * reached or edges[-1], edges[-1])
        own = subdivided(edges, 4)[:: 1 + len(edges) // 500]
        return np.union1d(np.geomspace(*ends, 500), own[(own > ends[0]) & (own < ends[1])])


def frequencies_shown(spectral: Spectral) -> Floats:
    """Rising points in rad/s, from below the first feature to a little beyond the last."""
    return spectral._shown


def _diverges() -> DynuncError:
    return DynuncError("u_D diverges: an integrator's output never ends unless the input's mean is zero.")
