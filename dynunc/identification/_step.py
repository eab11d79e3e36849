"""One step in a plunge: where it comes, the model's response to it, and whether it is a step at all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from dynunc._arrays import Floats
from dynunc._errors import DynuncError, located
from dynunc.identification._plunges import Plunge
from dynunc.identification.solver._transients import less_best_of, step_response
from dynunc.lti import TransferFunction
from dynunc.records import Noise
from dynunc.units import number_in

_RETURNED = 0.1
"""An output has returned if it ends within this share of its greatest excursion from where it began."""
_TURNED = 0.05
"""Of the step. A lesser fall from its furthest level is a misfit, which the covariance holds."""


@dataclass(frozen=True)
class Step:
    """A plunge with the input's change `size`, or 0 if that is unknown. The rest are positions in it."""

    plunge: Plunge
    size: float
    onset: float
    rise: float
    start: float | None

    def origin(self, shift: float) -> float:
        """Where the step came: as stated, or else `shift` rise times from the `onset`."""
        return self.onset + self.rise * shift if self.start is None else self.start

    def response(self, K: TransferFunction, shift: float) -> Floats:
        own = self.plunge
        samples = len(own.times) if own.is_even else own.positions
        return step_response(K, self.origin(shift) + K.delay * own.rate, samples, own.rate)

    def residuals(self, K: TransferFunction, shift: float) -> Floats:
        h, values = self.response(K, shift), self.plunge.values
        if self.size:
            return less_best_of(np.ones((1, len(h))), values - self.size * h)
        return less_best_of(np.array([np.ones(len(h)), h]), values)


def step_in(plunge: Plunge, size: float, start: float | str | None, noise: Noise | None) -> Step:
    origin, first, last = None, plunge.times[0], plunge.times[-1]
    if start is not None:
        with located("start"):
            origin = (number_in(start, "s") - first) * plunge.rate
            if not -10 * len(plunge.times) < origin < plunge.positions[-3]:
                raise DynuncError(
                    "the record runs from {first:g} to {last:g} s. Give a time in it.", first=first, last=last
                )
    return Step(plunge, size, *_onset_of(plunge, noise.u if noise else 0.0), origin)


def check_is_step(steps: Sequence[Step], poles: ArrayLike, blocked: int, *, fitted: bool) -> None:
    """An output that returns to its first level answers a step only behind a high-pass.

    Its corner must lie below the other `poles`. Otherwise it only turns the model's step into a tap.
    """
    sizes = np.r_[np.sort(np.abs(poles)), math.inf]
    if blocked and (not fitted or sizes[blocked] > 2 * sizes[blocked - 1]):
        return
    for step in steps:
        values, positions = step.plunge.values, step.plunge.positions
        first = np.median(values[positions <= max(step.onset, 0)])
        last = values[positions >= (step.onset + positions[-1]) / 2]
        if abs(last.mean() - first) < _RETURNED * np.abs(values - first).max():
            raise DynuncError(
                "the output returns to its first level, as after a tap, and this model's response to a step "
                "does not. Fit a ring-down with fit_ring_down (`--ring-down`), end the record before the way "
                "back with `crop`, or name a model with a high-pass, such as charge_amplifier."
            )


def check_one_way(plunge: Plunge, residuals: Floats, noise: Noise | None, K: TransferFunction) -> None:
    """A log often runs on after the sensor was taken out again, which is no part of the step.

    Means over a twentieth of the record keep such a turn. A model may mimic it, but then leaves slow
    residuals, which are large even beside the overshoot of one that rings.
    """
    width = max(len(residuals) // 20, 1)
    means, left = (ndimage.uniform_filter1d(each, width) for each in (plunge.values, residuals))
    away, modelled = (np.abs(each - each[0]) for each in (means, means - left))
    overshoot = 0 if K.is_rational and np.any(K.numerator[:-1]) else modelled.max() - modelled[-1]
    # Where too few points show a floor, the steps between their residuals show the noise.
    least = _TURNED * away.max() + (3 * noise.u if noise else 5 * np.median(np.abs(np.diff(residuals))))
    if away.max() - away[-1] > least and np.abs(left).max() > least / 2 + overshoot / 5:
        turn = np.flatnonzero(away > away.max() - least / 10)[-1]
        raise DynuncError(
            "the output turns back after {time:.4g} s, and this model's response to a step does not. If the "
            "record also holds the way back, end it there with `crop`. If the sensor droops, name a model "
            "with a high-pass, such as charge_amplifier.",
            time=plunge.times[max(turn - width // 2, 0)],
        )


def early_gaps(step: Step) -> list[float]:
    """The shifts to the middle of the last gaps before the response is halfway, and to before all points."""
    positions = step.plunge.positions
    middles = np.r_[-positions[1] / 2, (positions[1:] + positions[:-1]) / 2]
    return [
        float(each) for each in (middles[middles < step.onset + 2 * step.rise][-4:] - step.onset) / step.rise
    ]


def _onset_of(plunge: Plunge, noise: float) -> tuple[float, float]:
    """Roughly where the step begins and how long it takes to get halfway, as positions."""
    values = plunge.record.values
    width = int(np.clip((30 * noise / np.ptp(values)) ** 2, 1, max(len(values) // 100, 1)))
    smooth = np.convolve(values, np.full(width, 1 / width), "valid")
    away = np.abs(smooth - np.median(smooth[:3]))
    half = int((away >= 0.5 * away.max()).argmax())
    quiet = np.flatnonzero(away[:half] <= 0.08 * away.max())
    last, scale = int(quiet[-1]) if quiet.size else 0, plunge.rate / plunge.record.sample_rate
    return scale * (last - 0.2 * (half - last) + width / 2), scale * max(half - last, 1.0)
