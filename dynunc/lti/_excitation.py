"""An input as it drives a linear system during one observation.

Each kind is a subclass in a file of its own, and nothing else needs to know which kind it has.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.lti._piecewise import Piecewise
from dynunc.lti._responses import Response
from dynunc.lti._spectrum import Spectrum
from dynunc.lti._transfer import Filter, TransferFunction

MAX_INTERVALS = 1e13
"""Of duration*sample_rate. Beyond it a float no longer resolves the phase across the window."""


class LaplaceSpectrum(NamedTuple):
    """The spectrum with X(s) at s = j*omega in place of the window's transform."""

    spectrum: Spectrum | None = None
    pole: float | None = None
    """A frequency in rad/s at which its integral diverges."""
    is_formal: bool = False
    """Whether the input never dies away."""


class Excitation(ABC):
    duration: float
    """The observation time T in s. A random input may have none, and then this is 0."""
    level: float
    """The input before t = 0, at which the system has settled."""
    is_steady: bool
    """Whether the input has instead always run as it does in the window."""
    is_random = False

    @abstractmethod
    def respond(self, terms: Filter) -> Response:
        """A filter's response over the window."""

    @abstractmethod
    def band(self, sample_rate: float | None) -> float:
        """pi*Fs in rad/s; without a sample rate, a band beyond which nothing is left."""

    @abstractmethod
    def window_spectrum(self, gain: TransferFunction, band: float) -> Spectrum | None:
        """With the input's transform over the window; None if an integrator makes it diverge."""

    @abstractmethod
    def lasting(self, duration: float) -> "Excitation":
        """The same input, observed for another `duration`."""

    def rms(self, terms: Filter) -> float:
        """The RMS of a filter's response over the window."""
        return self.respond(terms).rms

    @property
    def spectral_scale(self) -> float:
        """From a spectrum's magnitude to the root of the density S(omega)."""
        return 1 / math.sqrt(math.tau * self.duration)

    @property
    def period(self) -> float | None:
        """In s, for an input that repeats itself."""
        return None

    @property
    def tones(self) -> list[tuple[float, complex]] | None:
        """The angular frequency and the phasor of each sine that it ends in; None without a closed form."""
        return None

    @abstractmethod
    def lines(self) -> tuple[Floats, Floats]:
        """Angular frequencies at which its lasting part has power, and that power in any one scale."""

    @property
    def closed_form(self) -> Piecewise | None:
        """The input as exact pieces, which run on past the window."""
        return None

    @property
    def samples(self) -> Floats | None:
        """The input at its own even steps within the window."""
        return None

    def laplace_spectrum(self, gain: TransferFunction, band: float) -> LaplaceSpectrum:
        return LaplaceSpectrum()

    def output_norm(self, gain: TransferFunction, cut: bool) -> float | None:
        """The L2 norm of the output, where it is finite and has a closed form; `cut` ends the input at T."""
        return None

    def density(self, terms: Filter, omega: Floats) -> Floats:
        """The one-sided PSD of a filter's response, per Hz, at `omega` in rad/s."""
        raise DynuncError("only a random input has a PSD.")


def within(times: Floats, duration: float, start: float = 0.0) -> Floats:
    """`times`, refused unless they lie in the window that begins at `start`, and counted from there."""
    slack = max(1e-9 * duration, float(np.spacing(abs(start))))
    outside = (times - start < -slack) | (times - start > duration + slack)
    if outside.any():
        raise DynuncError(
            "the time {given:g} s is outside the window, {start:g} to {end:g} s.",
            given=times[outside].flat[0],
            start=start,
            end=start + duration,
        )
    return np.asarray(np.clip(times - start, 0, duration))
