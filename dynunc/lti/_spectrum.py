"""What the engines for the spectral integral have in common.

Each evaluates the integral of |K(jw)|^2*|X(jw)|^2 in `dynamic/_definition.py` for one kind of input, and is
tested against that.
"""

from abc import ABC, abstractmethod

from dynunc._arrays import Complexes, Floats


class Spectrum(ABC):
    """|K(jw)*X(jw)| from 0 up to the edge of a band. Every `omega` is in rad/s."""

    @property
    @abstractmethod
    def edges(self) -> Floats:
        """Rising frequencies that span the band, closer together where the magnitude has features."""

    @property
    @abstractmethod
    def integral(self) -> float:
        """The integral of the squared magnitude over the band."""

    @abstractmethod
    def magnitude(self, omega: Floats) -> Floats: ...

    @abstractmethod
    def running(self, omega: Floats) -> Floats:
        """The integral of the squared magnitude up to each `omega`."""

    @abstractmethod
    def fourier(self, times: Floats) -> Complexes:
        """The integral of magnitude*exp(j*omega*t) over the band, at `times` in s."""
