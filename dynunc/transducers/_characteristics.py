"""What a transducer does: its coefficients, and its responses over frequency and time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import Complexes, Floats, finite_points
from dynunc._errors import DynuncError
from dynunc.lti import UNIT_STEP, Irrational, TransferFunction, mp, step_response, values_of
from dynunc.transducers.model._model import Model

if TYPE_CHECKING:
    import control
    import sympy as sp

    from dynunc.transducers._symbolic import Characteristic


class Characteristics:
    """The part of a `Transducer` that follows from its K(s) alone."""

    _model: Model

    @property
    def a(self) -> tuple[float, ...]:
        """The output's coefficients, highest derivative first."""
        return tuple(map(float, self._model.as_given.denominator))

    @property
    def b(self) -> tuple[float, ...]:
        """The input's coefficients, highest derivative first."""
        return tuple(map(float, self._model.as_given.numerator))

    @property
    def delay(self) -> float:
        """The pure delay in s."""
        return float(self._model.as_given.delay)

    @property
    def poles(self) -> Complexes:
        """The roots of A(s) in rad/s."""
        return np.sort(TransferFunction([], self._model.transfer.factors).float_poles)

    @property
    def zeros(self) -> Complexes:
        """The roots of B(s) in rad/s."""
        return self._model.transfer.zeros

    @property
    def sensitivity(self) -> float:
        """S0, by which the output is divided to read the input: K(0), unless another was stated."""
        return float(self._model.sensitivity)

    def response(self, frequency: ArrayLike) -> Complexes:
        """The frequency response K(j*2*pi*frequency).

        Parameters
        ----------
        frequency
            In Hz; a number or an array.

        Returns
        -------
        ndarray
            Complex gains, in the shape of `frequency`.
        """
        omega = math.tau * finite_points("frequency", frequency, unit="Hz")
        if self._model.transfer.integrates and not omega.all():
            raise DynuncError("the response of an integrator is infinite at 0 Hz. Leave that point out.")
        return self._model.transfer.at(omega)

    def amplitude(self, frequency: ArrayLike) -> Floats:
        """The magnitude of the frequency response.

        Parameters
        ----------
        frequency
            In Hz; a number or an array.

        Returns
        -------
        ndarray
            |K|, in output per input.
        """
        return np.abs(self.response(frequency))

    def phase(self, frequency: ArrayLike) -> Floats:
        """The phase of the frequency response.

        Parameters
        ----------
        frequency
            In Hz; a number or an array.

        Returns
        -------
        ndarray
            In rad, and continuous from 0 Hz upwards.
        """
        omega = math.tau * finite_points("frequency", frequency, unit="Hz")
        total = np.pi * (self._model.polarity < 0) - omega * self.delay
        if isinstance(K := self._model.transfer, Irrational):
            return total + np.sign(omega) * K.turn(np.abs(omega))
        for sign, roots in ((1, self.zeros), (-1, self.poles)):
            for root in roots:
                total = total + sign * (
                    np.angle(1 - 1j * omega / root) if root else np.copysign(np.pi / 2, omega)
                )
        return total

    def step(self, times: ArrayLike) -> Floats:
        """The response to a unit step.

        Parameters
        ----------
        times
            In s; a number or an array.

        Returns
        -------
        ndarray
            The output at those times.
        """
        return self._transient(self._model.proper, times)

    def impulse(self, times: ArrayLike) -> Floats:
        """The response to a unit impulse, less any impulse that passes straight through.

        Parameters
        ----------
        times
            In s; a number or an array.

        Returns
        -------
        ndarray
            The output at those times.
        """
        return self._transient(self._model.proper * TransferFunction([mp.one, mp.zero]), times)

    def formula(self, kind: Characteristic = "transfer") -> sp.Expr:
        """A characteristic in symbols.

        Parameters
        ----------
        kind
            "transfer" in s; "impulse" or "step" in t; or in omega (rad/s), "amplitude", "phase", "real" or
            "imaginary".

        Returns
        -------
        sympy.Expr
            In the parameters' names.

        Examples
        --------
        >>> from dynunc import Transducer
        >>> Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.2}).formula("step")
        1 - exp(-t/tau)
        """
        from dynunc.transducers._symbolic import characteristic

        return characteristic(self._model, kind)

    def to_control(self) -> control.TransferFunction:
        """The same as python-control's TransferFunction, which cannot hold a delay."""
        import control

        if self.delay:
            raise DynuncError("control has no exact delay. Build it from .b, .a and control.pade(.delay).")
        return control.tf(list(self.b), list(self.a))

    def _transient(self, transfer: TransferFunction, times: ArrayLike) -> Floats:
        t = finite_points("times", times, unit="s")
        if transfer.is_rational:
            return values_of(UNIT_STEP.through([transfer]), t)
        return np.where(t < 0, 0.0, step_response([transfer], t.max(initial=0) or 1.0).at(t))
