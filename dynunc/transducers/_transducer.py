"""A linear transducer: K(s) = B(s)/A(s) * exp(-s*delay)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dynunc._arrays import finite_array
from dynunc._display import Displayed
from dynunc._errors import DynuncError, located
from dynunc.gum.core import Correlations, Quantity
from dynunc.lti import MAX_ORDER
from dynunc.transducers._characteristics import Characteristics
from dynunc.transducers.model import _parameters as par
from dynunc.transducers.model._changes import with_changes
from dynunc.transducers.model._connections import in_feedback, in_parallel, in_series
from dynunc.transducers.model._foreign import coefficients_of
from dynunc.transducers.model._model import Model
from dynunc.transducers.model._parameters import Parameters
from dynunc.transducers.model._si_parameters import in_working_units
from dynunc.transducers.model._stage import Stage
from dynunc.transducers.model._validation import Validation
from dynunc.units import number_in


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Transducer(Characteristics, Displayed):
    """A stable linear transducer. Make one with a `from_` method or `load_model`.

    `*` joins two in series, `+` and `-` in parallel, and `feedback` closes a loop.

    Examples
    --------
    >>> sensor = Transducer.from_equation("tau*y' + y = 2*x", {"tau": "200 ms"}, input="x")
    >>> sensor.a, sensor.sensitivity
    ((0.2, 1.0), 2.0)
    """

    _model: Model

    def __init__(self, model: Model, *others: object) -> None:
        if others or not isinstance(model, Model):
            raise DynuncError(
                "make a Transducer with from_equation, from_transfer, from_polynomials or from_coefficients."
            )
        vars(self)["_model"] = model

    @classmethod
    def from_polynomials(
        cls, *, numerator: ArrayLike, denominator: ArrayLike, delay: float | str = 0.0
    ) -> Transducer:
        """From K(s) = numerator(s)/denominator(s) * exp(-s*delay).

        Parameters
        ----------
        numerator, denominator
            The coefficients, highest power first.
        delay
            A pure delay in s.

        Returns
        -------
        Transducer
            It is checked to be stable.

        Examples
        --------
        >>> Transducer.from_polynomials(numerator=[1], denominator=[2, 1]).poles
        array([-0.5+0.j])
        """
        return cls(_of_polynomials({"denominator": denominator, "numerator": numerator}, delay))

    @classmethod
    def from_coefficients(cls, *, a: ArrayLike, b: ArrayLike, delay: float | str = 0.0) -> Transducer:
        """From a[0]*y^(n) + ... + a[n]*y = b[0]*x^(m) + ... + b[m]*x.

        Both are named in the call, since scipy and control take the same two lists in the other order.

        Parameters
        ----------
        a, b
            The output's and the input's coefficients, highest derivative first.
        delay
            A pure delay in s.

        Returns
        -------
        Transducer
            It is checked to be stable.
        """
        return cls(_of_polynomials({"a": a, "b": b}, delay))

    @classmethod
    def from_equation(
        cls, equation: str, parameters: Parameters | None = None, *, input: str, output: str | None = None
    ) -> Transducer:
        """From a differential equation.

        Parameters
        ----------
        equation
            With primes or d/dt, such as "m*x'' + k*x' + c*x = m*a". It may be nonlinear in the input alone.
        parameters
            The value of each name: a number in SI, a text with a unit, or a `Quantity`.
        input
            The input's name.
        output
            The output's name, which is needed only where it is not plain.

        Returns
        -------
        Transducer
            It is checked to be stable.
        """
        from dynunc.transducers.laplace._equation import read_equation

        par.words_of(equation)
        stated = par.quantities(parameters)
        parsed = read_equation(equation, stated, input, output)
        whole = parsed.transfer if parsed.drive is None else parsed.transfer * parsed.drive
        found = in_working_units("transducer", whole, "s", stated)
        notes = par.formula_notes(equation, found, "s", [input, output])
        source = {"equation": equation, "input": parsed.input, "output": parsed.output}
        stage = Stage(source, parsed.transfer, parsed, {name: name for name in found})
        return cls(Model((stage,), found, notes=tuple(notes), typed_units=par.units_of(stated)))

    @classmethod
    def from_transfer(cls, transfer: str, parameters: Parameters | None = None) -> Transducer:
        """From a transfer function.

        Parameters
        ----------
        transfer
            K(s), such as "1/(1 + tau*s)" or "1/cosh(sqrt(tau*s))". A factor exp(-s*d) is an exact delay.
        parameters
            The value of each name: a number in SI, a text with a unit, or a `Quantity`.

        Returns
        -------
        Transducer
            It is checked to be stable.
        """
        from dynunc.transducers.laplace._time_formula import read_image

        par.words_of(transfer)
        stated = par.quantities(parameters)
        formula = read_image(transfer, stated)
        found = in_working_units("transducer", formula, "s", stated)
        notes = par.formula_notes(transfer, found, "s", ["p"])
        stage = Stage({"transfer": transfer}, formula, names={name: name for name in found})
        return cls(Model((stage,), found, notes=tuple(notes), typed_units=par.units_of(stated)))

    @classmethod
    def from_data_sheet(
        cls,
        *,
        sensitivity: float | str | None = None,
        tolerance: float | str | None = None,
        resonance: float | str | None = None,
        damping: float | None = None,
        q: float | None = None,
        discharge_time: float | str | None = None,
        band: Sequence[float | str] | float | str | None = None,
        band_tolerance: float | str | None = None,
        rise_time: float | str | None = None,
        t50: float | str | None = None,
        t63: float | str | None = None,
        t90: float | str | None = None,
        t95: float | str | None = None,
        droop: str | None = None,
        range: Sequence[float | str] | float | str | None = None,
        noise_density: float | str | None = None,
        **unknown: object,
    ) -> Transducer:
        """From the figures that a maker states.

        Parameters
        ----------
        sensitivity
            Such as "100 mV/g".
        tolerance
            The sensitivity's limit, such as "10 %" or "1 dB".
        resonance
            The resonance frequency in Hz.
        damping, q
            Its damping ratio, or its quality factor.
        discharge_time
            The time constant in s of an AC-coupled sensor.
        band, band_tolerance
            The two ends of the band in Hz, or its top; and the tolerance that holds in it, such as "5 %" or
            "3 dB".
        rise_time
            In s.
        t50, t63, t90, t95
            The times in s to those shares of a step.
        droop
            The rate at which the reading of a constant input first falls, such as "0.1 %/ms". It is one over
            the discharge time.
        range
            The input's two limits, or its largest size.
        noise_density
            As in `gum.noise`.
        **unknown
            Any other figure is refused, with a list of those above.

        Returns
        -------
        Transducer
            Its `warnings` list what had to be assumed.

        Examples
        --------
        >>> Transducer.from_data_sheet(t50="3.5 s", t90="8 s").step([3.5, 8]).round(6).tolist()
        [0.5, 0.9]
        """
        stated = {key: value for key, value in locals().items() if key not in ("cls", "unknown")}
        from dynunc.transducers.sheets._from_data_sheet import model_from_sheet

        return cls(model_from_sheet(stated | unknown))

    @classmethod
    def from_system(cls, system: object) -> Transducer:
        """From a system of python-control or scipy.signal.

        Parameters
        ----------
        system
            A continuous one, with one input and one output.

        Returns
        -------
        Transducer
            It is checked to be stable.
        """
        a, b = coefficients_of(system)
        return cls.from_coefficients(a=a, b=b)

    def replace(
        self,
        parameters: Parameters | None = None,
        *,
        correlations: Correlations | None = None,
        sensitivity: float | str | None = None,
        reference_frequency: float | str | None = None,
        name: str | None = None,
    ) -> Transducer:
        """A copy with what is given changed.

        Parameters
        ----------
        parameters
            New values of some parameters. A replaced one loses its correlations.
        correlations
            Those of all the parameters, by pairs of names or as a matrix.
        sensitivity
            S0, which must be stated where K(0) is zero or infinite.
        reference_frequency
            In its place, the frequency in Hz whose gain is S0.
        name
            The name in reports.

        Returns
        -------
        Transducer
            It is checked to be stable.
        """
        return Transducer(
            with_changes(self._model, parameters, correlations, sensitivity, reference_frequency, name)
        )

    def __mul__(self, other: object) -> Transducer:
        """The series chain. A parameter name that is taken gets a number, as in tau_2."""
        return Transducer(in_series(self._model, model_of(other)))

    def __rmul__(self, other: object) -> Transducer:
        return self * other if isinstance(other, Real) else Transducer(model_of(other)) * self

    def __add__(self, other: object) -> Transducer:
        """Both on the same input, with their outputs added. Names are numbered as in a chain."""
        return Transducer(in_parallel(self._model, model_of(other)))

    __radd__ = __add__

    def __neg__(self) -> Transducer:
        return self * -1

    def __sub__(self, other: object) -> Transducer:
        return self + -Transducer(model_of(other))

    def __rsub__(self, other: object) -> Transducer:
        return -self + other

    def feedback(self, other: object = 1, sign: Literal[-1, 1] = -1) -> Transducer:
        """The loop K/(1 - sign*K*other), as in `control.feedback`.

        Parameters
        ----------
        other
            The return path: a Transducer, a number, or a system of python-control or scipy.signal.
        sign
            -1 for negative feedback, or 1 for positive.

        Returns
        -------
        Transducer
            The parameters of both keep their names and uncertainties.

        Examples
        --------
        >>> Transducer.from_transfer("k/s", {"k": 4}).feedback().poles
        array([-4.+0.j])
        """
        return Transducer(in_feedback(self._model, model_of(other), sign))

    @property
    def name(self) -> str:
        return self._model.name

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        return self._model.parameters

    @property
    def correlations(self) -> Correlations:
        return self._model.correlations

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about the parameters."""
        return self._model.warnings

    def __repr__(self) -> str:
        lines = [f"Transducer {self.name}".rstrip(), *(f"  {stage.text}" for stage in self._model.stages)]
        lines += [f"  {name} = {quantity}" for name, quantity in self.parameters.items()]
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])


def _of_polynomials(sides: Mapping[str, ArrayLike], delay: float | str) -> Model:
    """`sides` holds the denominator and then the numerator, by the names that the user knows."""
    a, b = (
        finite_array(key, np.atleast_1d(c) if np.isscalar(c) else c, 1, MAX_ORDER + 1)
        for key, c in sides.items()
    )
    if not a.any():
        raise DynuncError(
            "every coefficient is zero, so the equation has no output.", place=next(iter(sides))
        )
    with located("delay"):
        lag = number_in(delay, "s")
    return Model((Stage({"a": a.tolist(), "b": b.tolist()} | ({"delay": lag} if lag else {})),))


def model_of(given: object) -> Model:
    """The inside of a Transducer; a number or a system of control or scipy.signal is made one first."""
    if isinstance(given, Real):
        given = Transducer.from_coefficients(a=[1], b=[float(given)])
    return (given if isinstance(given, Transducer) else Transducer.from_system(given))._model


def with_validation(transducer: Transducer, validation: Validation) -> Transducer:
    return Transducer(replace(transducer._model, validation=validation))


def usable(given: object) -> Transducer:
    """`given` as a transducer whose output can be read as its input."""
    if type(given).__name__ == "CalibrationTable":
        raise DynuncError(
            "a calibration table serves to restore a record. For the dynamic error of a given input, "
            "fit a model to it first."
        )
    transducer = given if isinstance(given, Transducer) else Transducer.from_system(given)
    transducer._model.reading.check_stable()
    return transducer
