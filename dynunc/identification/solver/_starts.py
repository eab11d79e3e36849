"""Starting values for any model, whatever its parameters mean and whatever their scale.

The coefficients of K(s) are guessed first: by linear least squares on a rough frequency response, and by
stretching the model's own shape along the frequency axis. Parameters that give each guess are then found in
logarithms, where products and powers of them are linear.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

import numpy as np

from dynunc._arrays import Complexes, Floats
from dynunc.identification.solver._family import Family, signature
from dynunc.lti import Irrational, TransferFunction
from dynunc.transducers import model_of

_STRETCHES_A_DECADE = 3
_MOST_STRETCHES = 24
_STEP = 1e-6
"""Of a forward difference in a logarithm, which it gives to about as much."""


@dataclass(frozen=True)
class EmpiricalTransfer:
    """A rough response `gain` at `omega` (rad/s), with each point's `weight` and likely `delays` in s."""

    omega: Floats
    gain: Complexes
    weight: Floats
    delays: Sequence[float]
    has_phase: bool = True
    has_scale: bool = True

    def distance(self, K: TransferFunction) -> float:
        own = K(1j * self.omega)
        distance = np.linalg.norm(((own if self.has_phase else np.abs(own)) - self.gain) * self.weight)
        return float(distance) if distance < math.inf else math.inf


def starting_values(family: Family, empirical: EmpiricalTransfer, in_full: bool) -> list[Floats]:
    """Candidate values of the free parameters, the given ones first. Unless `in_full`, only the likeliest."""
    given = np.where(family.values == 0, 1.0, family.values)
    # Parameters that enter alike, as two time constants do, would otherwise stay equal.
    seed = given * np.exp(0.2 * np.sin(1.0 + 2.4 * np.arange(len(given))))
    shape, other = family.at(np.array([seed, seed * np.linspace(1.1, 1.3, len(seed))]))
    delays = empirical.delays if shape.delay != other.delay else [shape.delay]
    with np.errstate(all="ignore"):
        if not family.has_coefficients:
            # Beside its gain and its time scale, a model may have a shape, of which a few are tried.
            spread = np.exp(
                1.2 * np.sin(np.outer(np.arange(6 if len(seed) > 2 else 1), 1 + np.arange(len(seed)) ** 1.5))
            )
            each = (_stretched_values(family, own, empirical, delays) for own in seed * spread)
            return [given, *chain.from_iterable(each)]
        linear, stretched = (
            sorted(guess(shape, empirical, delays), key=empirical.distance)
            for guess in (_linear_fits, _stretched)
        )
        guesses = [*linear[:6], *stretched] if in_full else [*linear[:2], *stretched[:2]]
        found = [_matched(family, seed, shape, guess, empirical.has_scale) for guess in guesses]
    return [given, *(values for values in found if values is not None)]


def exchanged(family: Family, values: Floats) -> Iterator[Floats]:
    """`values` with the frequencies of two stages exchanged, or two like parameters within one stage.

    A fit cannot pass from one such arrangement to the other by small steps.
    """
    transducer, count = family.transducer, len(values)
    points = values * np.exp(_STEP * np.eye(count + 1, count, -1))
    every = {name: quantity.value for name, quantity in transducer.parameters.items()}
    every |= dict(zip(family.free, points.T, strict=True))  # type: ignore[arg-type]
    movable = []
    for stage in model_of(transducer).stages if family.has_coefficients else ():
        a = np.array([np.broadcast_to(c, count + 1) for c in stage.rough(every).denominator], float)
        terms = np.flatnonzero(a[:, 0])
        if len(terms) < 2 or not (np.isfinite(a).all() and a[terms].all()):
            continue
        # Each coefficient over the lowest is a time to the power of their distance.
        log_times = np.log(np.abs(a[terms[:-1]] / a[terms[-1]])) / (terms[-1] - terms[:-1])[:, None]
        derivatives = ((log_times[:, 1:] - log_times[:, :1]) / _STEP).round(4)
        if derivatives[0].any():
            movable.append(
                (log_times[0, 0], np.linalg.lstsq(derivatives, np.ones(len(derivatives)), rcond=1e-3)[0])
            )
        for p, q in combinations(np.flatnonzero(derivatives[0]), 2):
            units = {transducer.parameters[family.free[i]].unit for i in (p, q)}
            if len(units) == 1 and derivatives[0, p] * derivatives[0, q] > 0:
                swapped = values.copy()
                swapped[[p, q]] = values[[q, p]]
                yield swapped
    for (time, slower), (other, others_slower) in combinations(movable, 2):
        yield values * np.exp(np.clip((other - time) * (slower - others_slower), -200, 200))


def _linear_fits(
    shape: TransferFunction, empirical: EmpiricalTransfer, delays: Sequence[float]
) -> Iterator[TransferFunction]:
    """For each of the `delays`, the coefficients that are not zero in `shape`.

    b(s) - K*a(s) is linear in them, and is weighted by the last 1/|a(s)| (Sanathanan and Koerner, IEEE Trans.
    Autom. Control 8 (1963) 56).
    """
    above, below = (len(side) - 1 - np.flatnonzero(side) for side in (shape.numerator, shape.denominator))
    if not (empirical.has_phase and above.size and below.size):
        return
    scale = float(empirical.omega.max())
    s = 1j * empirical.omega / scale
    gains = empirical.gain * np.exp(1j * np.outer(delays, empirical.omega))
    powers, of_b = s ** np.r_[above, below][:, None], np.arange(len(above) + len(below)) < len(above)
    terms = powers * np.where(of_b[:, None], 1, -gains[:, None])
    found = np.ones((len(delays), len(powers)))
    weight = np.broadcast_to(empirical.weight, gains.shape)
    for _ in range(6):
        system = (terms * weight[:, None]).view(float)
        gram = np.nan_to_num(system @ system.mT)
        norms = np.sqrt(np.einsum("dii->di", gram)[:, :-1, None]) + 1e-300
        solver = np.linalg.pinv(gram[:, :-1, :-1] / norms / norms.mT, 1e-15, hermitian=True)
        found[:, :-1] = (solver @ (-gram[:, :-1, -1:] / norms) / norms)[..., 0]
        weight = empirical.weight / np.abs(found[:, ~of_b] @ powers[~of_b])
    for delay, row in zip(delays, found, strict=True):
        b, a = np.zeros(len(shape.numerator)), np.zeros(len(shape.denominator))
        b[-1 - above], a[-1 - below] = row[of_b], np.abs(row[~of_b])
        yield TransferFunction(b, (a,)).slowed(1 / scale).delayed(delay)


def _stretched(
    shape: TransferFunction, empirical: EmpiricalTransfer, delays: Sequence[float]
) -> Iterator[TransferFunction]:
    if np.isfinite(shape.denominator).all() and np.isfinite(shape.numerator).all():
        roots = np.abs(np.r_[np.roots(shape.denominator), np.roots(shape.numerator)])
        corner = np.exp(np.log(roots[roots > 0]).mean()) if roots.any() else 0.0
        for factor, gain, delay in _stretches(shape, corner, empirical, delays):
            slower = shape.slowed(factor)
            yield TransferFunction(slower.numerator * gain, slower.factors, delay)


def _stretches(
    shape: TransferFunction, corner: float, empirical: EmpiricalTransfer, delays: Sequence[float]
) -> Iterator[tuple[float, float, float]]:
    """The factors on time that put the `corner` at many frequencies, each with its best gain and delay."""
    omega = empirical.omega[empirical.omega > 0]
    low, high = omega.min() / 3, omega.max() * 5
    count = min(math.ceil(_STRETCHES_A_DECADE * math.log10(high / low)), _MOST_STRETCHES)
    places = np.append(np.geomspace(low, high, count), omega[np.abs(empirical.gain[-len(omega) :]).argmax()])
    advanced = empirical.gain * empirical.weight * np.exp(1j * np.outer(delays, empirical.omega))
    for factor in (corner / places).tolist() if corner else [1.0]:
        undelayed = shape.undelayed(np.asarray(1j * factor * empirical.omega, complex)) * empirical.weight
        power = np.vdot(undelayed, undelayed).real
        if not empirical.has_phase:
            yield factor, float(np.abs(undelayed * empirical.gain) @ empirical.weight / power), delays[0]
            continue
        gains = (advanced @ undelayed.conj()).real / power
        best = int(np.abs(gains).argmax())
        yield factor, gains[best], delays[best]


def _stretched_values(
    family: Family, seed: Floats, empirical: EmpiricalTransfer, delays: Sequence[float]
) -> Iterator[Floats]:
    """For a K(s) without coefficients: the powers of the parameters that stretch it, and that scale it.

    They are those whose changes of ln(K) add up to d(ln K)/d(ln s), and to 1.
    """
    shape, *moved = family.at(seed * np.exp(_STEP * np.eye(len(seed) + 1, len(seed), -1)))
    corners = shape.corners
    resonance = shape.first_resonance if isinstance(shape, Irrational) else corners[:0]
    corner = float(abs(resonance[0]) if resonance.size else 4 * corners[0] if corners.size else 0.0)
    s: Any = (corner or 1.0) * np.geomspace(0.1, 10, 20) + 0j
    changed = [each.undelayed(s) for each in moved] + [shape.undelayed(s * math.exp(_STEP))]
    *by_parameters, by_time = np.nan_to_num(np.log(np.abs(changed / shape.undelayed(s)))) / _STEP
    wanted = np.c_[by_time, np.ones(len(s))]
    slower, greater = np.linalg.lstsq(np.transpose(by_parameters), wanted, rcond=1e-3)[0].T
    for factor, gain, delay in _stretches(shape, corner, empirical, delays):
        values = seed * factor**slower * (abs(gain) ** greater if empirical.has_scale else 1)
        values[np.abs(greater).argmax()] *= (
            np.sign(gain) if empirical.has_scale and max(abs(greater)) > 0.9 else 1
        )
        if np.isfinite(values).all() and values.all():
            yield np.where(family.delays, delay, values)


def _matched(
    family: Family, seed: Floats, shape: TransferFunction, guess: TransferFunction, has_scale: bool
) -> Floats | None:
    """The parameters nearest to `seed` whose coefficients come closest to `guess`."""
    target, count = signature(guess, shape, has_scale), len(seed)
    if not (np.isfinite(target).all() and target.all()):
        return None

    def signatures(points: Floats) -> Floats:
        return np.array([signature(each, shape, has_scale) for each in family.at(points)])

    values = seed
    for _ in range(count):
        flips = values * np.vstack([np.ones(count), 1 - 2 * np.eye(count)])
        best = int((signatures(flips) * target < 0).sum(axis=1).argmin())
        if not best:
            break
        values = flips[best]
    for _ in range(25):
        misses = np.log(np.abs(signatures(values * np.exp(_STEP * np.eye(count + 1, count, -1))) / target))
        if not np.isfinite(misses).all():
            return None
        derivatives = (misses[1:] - misses[0]).T / _STEP
        step = np.linalg.lstsq(derivatives, -misses[0], rcond=1e-3)[0]
        values = values * np.exp(step / max(1, np.abs(step).max() / 8))
        if np.abs(step).max() < 0.01:
            break
    return values
