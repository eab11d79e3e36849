"""What the fits to a record pair and to a step share: their starts, their noise and their covariance."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc.identification._identification import Curves, Evidence, Identification
from dynunc.identification.solver._advice import Stages, advice, omitted_stage, poor_fit
from dynunc.identification.solver._fitted import fitted_names, fitted_transducer
from dynunc.identification.solver._solve import POOR_FIT, Solution
from dynunc.identification.solver._starts import EmpiricalTransfer
from dynunc.records import Noise, Record, noise_of, noise_spectrum

MAX_FIT_SAMPLES = 2_000_000


def check_varies(what: str, values: Floats) -> None:
    if not np.ptp(values):
        raise DynuncError("the `{name}` is constant, so it shows no dynamics. Check the channel.", name=what)


def output_noise(given: float | str | Record | None, record: Record) -> Noise:
    check_varies("output", record.values)
    noise = noise_of(given, record)
    if noise.each is not None or not noise.u:
        raise DynuncError(
            "a fit needs one standard deviation above zero. Give it, or leave it out.", place="noise"
        )
    return noise


def empirical_transfer(
    x: Floats, y: Record, noise: float, delays: list[float], has_scale: bool
) -> EmpiricalTransfer:
    """The ratio of the spectra of the records' steps, in bands, where the output stands above its noise."""
    count = len(x) - 1
    cycles = fft.rfftfreq(2 * count)[1:]
    difference = 2 * np.sin(np.pi * cycles)
    X, Y = (fft.rfft(np.diff(values), 2 * count)[1:] / difference for values in (x, y.values))
    edges = np.unique(np.geomspace(1, len(cycles), 600).astype(int)) - 1
    width = np.diff(np.append(edges, len(cycles)))
    power, cross = np.add.reduceat(np.abs(X) ** 2, edges), np.add.reduceat(Y * X.conj(), edges)
    power = np.maximum(power, 1e-30 * power.max())
    clarity = np.abs(cross) ** 2 / power / width / (count + 2 / difference[edges] ** 2)
    keep = clarity >= min(16 * noise**2, np.sort(clarity)[-min(12, len(clarity))])
    omega = math.tau * y.sample_rate * np.add.reduceat(cycles, edges) / width
    return EmpiricalTransfer(
        omega[keep], (cross / power)[keep], np.sqrt(power)[keep], delays, has_scale=has_scale
    )


class Spread(NamedTuple):
    """The parameters' `covariance`, and the degrees of freedom of what it was estimated from."""

    covariance: Floats
    dof: float


def identification_from(
    solution: Solution,
    curves: Curves,
    noise: Noise | None,
    dof: int,
    spread: Spread,
    notes: list[str],
    stages: Stages | None = None,
    plain: Solution | None = None,
) -> Identification:
    """Without a `noise` there is no chi-square.

    If chi-square shows a misfit, the best of the further `stages` is advised. Otherwise one that the data
    show is counted. `plain` is the fit without weights, where `solution` has any.
    """
    residuals, family, plain = curves.measured - curves.modelled, solution.problem.family, plain or solution
    chi2, misfit = None, 0.0
    if noise is not None:
        variance = float(residuals @ residuals) / dof
        chi2 = dof * variance / curves.noise**2
        # A noise level that was itself estimated is good to some 15 %, and less in a short record.
        slack = 1.0 if noise.source == "stated" else 1.3 + 10 / math.sqrt(min(noise.count, dof))
        excess = math.sqrt(max(variance - curves.noise**2, 0) / np.mean(curves.excursion**2))
        if special.chdtrc(dof, chi2 / slack) < POOR_FIT and excess > 1e-6:
            misfit = excess
    covariance, kept = spread.covariance, misfit
    pattern = coloured_squares(solution.residuals) if noise and stages else 0.0
    # A step is quick to fit again, so it is tested even where its residuals look white.
    is_doubted = not misfit and (pattern or not noise or (curves.steps and family.has_coefficients))
    if stages and is_doubted and (omission := omitted_stage(solution, stages, dof, pattern)):
        covariance = covariance + np.outer(omission.shift, omission.shift)
        share = omission.squares / solution.squares
        kept = math.sqrt(share * np.mean(residuals**2) / np.mean(curves.excursion**2))
        notes.append(omission.note)
    transducer, more = fitted_transducer(solution, covariance, spread.dof, kept)
    if noise and chi2 and misfit:
        expected = np.diag(solution.covariance) * np.mean(solution.residuals**2) * dof / chi2
        notes.append(poor_fit(chi2, dof, math.sqrt((np.diag(covariance) / expected).max()), misfit))
        notes += [advice(plain, stages, misfit, dof * noise.u**2)] if stages else []
    # Each model weighs the frequencies in its own way, so models are compared without the weights.
    evidence = Evidence(curves, family, plain.squares)
    warnings = tuple(dict.fromkeys([*notes, *more]))
    return Identification(transducer, fitted_names(solution), chi2, dof, residuals, warnings, evidence)


def bands_of(count: int) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
    """The first bin and the width of bands that widen with frequency and hold enough bins to average."""
    bounds = [0]
    while bounds[-1] < count:
        bounds.append(bounds[-1] + max(12, bounds[-1] // 4))
    edges = np.array(bounds[:-2] or [0])
    return edges, np.diff(np.append(edges, count))


def coloured_squares(residuals: Floats) -> float:
    """The part of their sum of squares that stands out in some band; 0 if they are white."""
    power = np.abs(fft.rfft(residuals)) ** 2 / len(residuals)
    edges, width = bands_of(len(power))
    sums = np.add.reduceat(power, edges)
    high = sums > power.mean() * special.gammainccinv(width, 1e-4)
    return 2 * float((sums - power.mean() * width)[high].sum())


def covariance_of(solution: Solution, variance: float) -> Floats:
    """The parameters' covariance in noise with the residuals' spectrum and at least the white `variance`.

    Each cosine of the residuals moves the parameters by its influence, and the cosines are independent.
    """
    count = len(solution.residuals)
    taken_up = np.square(fft.dct(solution.directions, axis=0, norm="ortho")).sum(axis=1)
    if (spectrum := noise_spectrum(solution.residuals, kept=1 - taken_up)) is None:
        return solution.covariance * variance
    influence = fft.dct(solution.influence, axis=1, norm="ortho")
    # Even a random walk leaves about half as much in the residuals as it has in a cosine that is fitted.
    power = np.minimum(spectrum.at(np.arange(count) / (2 * count)), 2 * solution.squares)
    return (influence * np.maximum(power, variance)) @ influence.T


def covariance_by(solution: Solution, errors: Iterable[Floats], u_clock: float) -> Floats:
    """The parameters' covariance from independent `errors` of the data and a relative one of the clock."""
    if u_clock:
        slower = solution.coefficients.slowed(1 + u_clock)
        errors = [*errors, solution.problem.at(slower, solution.others) - solution.residuals]
    shifts = np.reshape([solution.influence @ error for error in errors], (-1, len(solution.values)))
    return shifts.T @ shifts
