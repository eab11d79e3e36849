"""Integrals over frequency whose cost does not depend on how fast the integrand oscillates."""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import legendre
from numpy.typing import NDArray

from dynunc._arrays import Complexes, Floats
from dynunc.lti._responses import exponential_sum

NODES, WEIGHTS = legendre.leggauss(24)
_DEGREES = np.arange(len(NODES))
TO_LEGENDRE = legendre.legvander(NODES, len(NODES) - 1) * WEIGHTS[:, None] * (_DEGREES + 0.5)

Fits = Callable[[Floats, Floats], NDArray[np.bool_]]


def clear_of(poles: Complexes, centre: Floats, half: Floats, margin: float = 0.0) -> NDArray[np.bool_]:
    """Whether each panel is far enough from all `poles` for the Gauss rule to be exact."""
    distance = np.abs(poles[:, None] - 1j * centre).min(axis=0, initial=np.inf)
    return distance >= np.maximum(2.5 * half, half + margin)


def bisected(edges: Floats, fits: Fits) -> Floats:
    """`edges`, with each panel halved until `fits(centre, half_width)` holds for it."""
    found = [edges]
    low, high = edges[:-1], edges[1:]
    while low.size:
        centre, half = (low + high) / 2, (high - low) / 2
        split = ~fits(centre, half) & (half > 1e-15 * centre) & (half > 1e-200)
        found.append(centre[split])
        low, high = np.concatenate([low[split], centre[split]]), np.concatenate([centre[split], high[split]])
    return np.sort(np.concatenate(found))


def gauss_points(edges: Floats) -> tuple[Floats, Floats]:
    """The nodes, shape (panels, 24), and the half-width of each panel."""
    half = np.diff(edges) / 2
    return (edges[:-1] + half)[:, None] + half[:, None] * NODES, half


def oscillating(values: Complexes, centre: Floats, half: Floats, lag: Floats) -> Complexes:
    """The integral of f(omega)*exp(-j*omega*lag) over each panel, from a smooth f at its nodes (Filon)."""
    # Over [-1, 1], the integral of P_n(t)*exp(-j*x*t) is 2*(-j)^n*j_n(x) (DLMF 10.54.2).
    x, place = np.unique(lag * half, return_inverse=True)
    weights = 2 * (-1j) ** _DEGREES * scipy.special.spherical_jn(_DEGREES, x[:, None]) @ TO_LEGENDRE.T
    sums = (values * weights[place.reshape(values.shape[:-1])]).sum(axis=-1)
    return half * np.exp(-1j * centre * lag) * sums


def _half_hat(theta: Floats) -> Complexes:
    """The integral of (1 - u)*exp(j*theta*u) over [0, 1]."""
    small = np.abs(theta) < 1e-3
    safe = np.where(small, 1.0, theta)
    return np.sinc(theta / (2 * np.pi)) ** 2 / 2 + 1j * np.where(
        small, theta / 6, (safe - np.sin(safe)) / safe**2
    )


def fourier_of_even(low: float, high: float, values: Floats | Complexes, times: Floats) -> Complexes:
    """The integral of f*exp(j*omega*t), for f joined by straight lines between evenly spaced `values`."""
    step = (high - low) / (len(values) - 1)
    half_hat = _half_hat(step * times)
    inner = 2 * half_hat.real * exponential_sum(values, step * times) - half_hat.conj() * values[0]
    return step * (inner * np.exp(1j * low * times) - half_hat * values[-1] * np.exp(1j * high * times))


def fourier_of_uneven(omega: Floats, values: Floats, times: Floats) -> Complexes:
    """The same for any rising `omega`."""
    steps = np.diff(omega)

    def at(time: float) -> complex:
        half_hat, turned = _half_hat(steps * time), values * np.exp(1j * omega * time)
        return complex(steps @ (half_hat * turned[:-1] + half_hat.conj() * turned[1:]))

    return np.array([at(time) for time in times], complex)


def subdivided(edges: Floats, parts: int) -> Floats:
    """`edges` with each panel cut into equal `parts`."""
    return np.append(
        (edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts).ravel(), edges[-1]
    )
