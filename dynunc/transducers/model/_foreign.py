"""The systems of python-control and scipy.signal."""

import math
from typing import Any

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc._errors import DynuncError
from dynunc.lti import MAX_ORDER, add, mp

_ROUNDING = 1e-9
"""Of a coefficient's scale: an imaginary part this small is what rounding left of conjugate pairs."""


def coefficients_of(system: Any) -> tuple[list[float], list[float]]:
    """(a, b) of a continuous system of python-control or scipy.signal."""
    family = type(system).__module__.partition(".")[0]
    if family not in ("control", "scipy") or not any(hasattr(system, key) for key in ("A", "num", "gain")):
        raise DynuncError(
            "expected a Transducer or a system of control or scipy.signal, not {kind}.",
            kind=type(system).__name__,
        )
    if getattr(system, "dt", None):
        raise DynuncError("the system is in discrete time. Give its continuous model.")
    ports = ("ninputs", "noutputs") if family == "control" else ("inputs", "outputs")
    if any(getattr(system, port) not in (1, None) for port in ports):
        raise DynuncError("the system has several inputs or outputs. Select one of each.")
    if hasattr(system, "A"):
        a, b = _from_state_space(*(np.asarray(getattr(system, key)) for key in "ABCD"))
    elif hasattr(system, "gain"):
        a, b = np.poly(system.poles), system.gain * np.poly(system.zeros)
    else:
        a, b = (system.den[0][0], system.num[0][0]) if family == "control" else (system.den, system.num)
    return _real_coefficients(np.ravel(a), np.ravel(b))


def _real_coefficients(a: Complexes, b: Complexes) -> tuple[list[float], list[float]]:
    """Those of a system whose complex poles and zeros come in conjugate pairs, as a real one's do."""
    if np.iscomplexobj(a) or np.iscomplexobj(b):
        # The two polynomials are compared with their imaginary parts at the poles' own frequencies.
        sizes = np.abs(np.roots(a))
        frequencies = sizes[sizes > 0] if sizes.any() else np.ones(1)
        for polynomial in (a, b):
            imaginary, whole = (
                np.polyval(np.abs(part), frequencies) for part in (polynomial.imag, polynomial)
            )
            if (imaginary > _ROUNDING * whole).any():
                raise DynuncError(
                    "the system answers a real input with a complex output. Give each complex pole and zero "
                    "its conjugate, and a real gain."
                )
    return a.real.tolist(), b.real.tolist()


def frequency_data(system: object) -> tuple[Floats, Complexes] | None:
    """The frequencies in Hz and the response, if `system` is python-control's FrequencyResponseData."""
    if type(system).__module__.partition(".")[0] != "control" or not hasattr(system, "omega"):
        return None
    import control

    data = control.frd(system)
    if not data.issiso():
        raise DynuncError("the system has several inputs or outputs. Select one of each.")
    return np.asarray(data.omega) / math.tau, np.ravel(data.eval(data.omega))


def _from_state_space(*matrices: Any) -> tuple[Any, Any]:
    """Faddeev's recurrence in high precision; in floats, a small gain drowns in the subtraction."""
    order = len(matrices[0])
    if order > MAX_ORDER or not all(np.isfinite(m).all() for m in matrices):
        raise DynuncError("the system must have finite matrices and at most {limit} states.", limit=MAX_ORDER)
    A, B, C, D = (np.vectorize(mp.mpmathify, otypes=[object])(m * 1.0) for m in matrices)
    a, b, adjugate = [mp.one], [D[0, 0]], np.eye(order, dtype=object)
    for k in range(1, order + 1):
        product = A @ adjugate
        a.append(-np.trace(product) / k)
        b.append(add((C @ adjugate @ B)[0, 0], D[0, 0] * a[-1]))
        adjugate = product + a[-1] * np.eye(order, dtype=object)
    kind = complex if any(map(np.iscomplexobj, matrices)) else float
    return [kind(c) for c in a], [kind(c) for c in b]
