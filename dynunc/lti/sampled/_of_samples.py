"""The float engine for samples.

Each mode's state is known at the start of every block. That bounds the response within the block, so only the
blocks that can decide a value are looked into, each by one matrix product.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dynunc._arrays import Complexes, Floats
from dynunc.lti._peak import Indices, climbed, directed, first_reached, highest, leading
from dynunc.lti._segments import gauss
from dynunc.lti.sampled._batch import Batch
from dynunc.lti.sampled._spline import Spline, moments

_QUICK = math.pi / 2
"""Radians a step. A mode that is no quicker has four steps to a period, as a band-limited input has."""
_BETWEEN = 1 / math.cos(_QUICK / 2)
"""So many times higher than at any step can such a wave be between them."""
_UNSEEN = 1e-7
"""Of the response's size: how much a quicker mode may ring between the steps."""
_AT_ONCE = 2**17
"""Values computed together, few enough to stay in the cache."""
_PROBES = np.array([0, 3, 20, 150, 1000, 7000, 50_000])
"""Steps after the input's greatest value. Any response is near its full size at one of them."""
_LONG = 2**16
"""Steps. The midpoint rule errs on a band-limited square only at its ends, by 1e-6 of so many."""
_NODES = 4
"""Of a Gauss rule on each step. It integrates the square of a mode that is not quick to 1e-5."""


class _Modes(NamedTuple):
    """Each system's modes, shape (systems, modes). One stands for a conjugate pair; time is in steps."""

    poles: Complexes
    residues: Complexes
    row: Indices
    """Each mode's row in the `kernels` and the `states`, which equal poles share."""
    kernels: Complexes
    states: Complexes


@dataclass(frozen=True, eq=False)
class OfSamples(Batch):
    spline: Spline
    """The input less its level."""

    @cached_property
    def _modes(self) -> _Modes:
        poles, residues = self.systems.poles.T / self.spline.rate, self.systems.residues.T / self.spline.rate
        self.failed[~np.isfinite(residues.sum(axis=1) + self.systems.direct)] = True
        # Straight lines set a quick mode ringing anew at each corner.
        self.failed[(np.abs(poles) > _QUICK).any(axis=1) & (self.spline.degree == 1)] = True
        residues = np.where(self.failed[:, None], 0, residues * (1 + np.sign(poles.imag)))
        poles = np.where(self.failed[:, None], -1, poles.real + 1j * np.abs(poles.imag))
        poles, residues = (each[:, residues.any(axis=0)] for each in (poles, residues))
        distinct, index = np.unique(poles, return_inverse=True)
        kernels, states = self.spline.kernels(distinct), self.spline.states(distinct)
        return _Modes(poles, residues, index.reshape(poles.shape), kernels, states)

    @cached_property
    def _lagged(self) -> Complexes:
        return sliding_window_view(self._modes.kernels, self.spline.rows.shape[1], axis=-1)

    def _parts(self, owner: Indices, t: Floats) -> Floats:
        """The direct part and each mode's, shape (len(t), 1 + modes)."""
        spline, modes = self.spline, self._modes
        position = np.nan_to_num(t) * spline.rate
        step = np.clip(position, 0, spline.count - 1).astype(np.intp)

        # The modes at the start of each step that is needed, from the state of its block.
        keys, place = np.unique(owner * spline.count + step, return_inverse=True)
        system, (block, i) = keys // spline.count, np.divmod(keys % spline.count, spline.width)
        index = modes.row[system]
        z = np.exp(modes.poles[system] * i[:, None]) * modes.states[index, block[:, None]]
        real_and_imaginary = self._lagged[index, i[:, None] + 1][..., None].view(float)
        z += (spline.rows[block, None, None, ::-1] @ real_and_imaginary).view(complex)[..., 0, 0]

        # From there to the time itself.
        offset = position - step
        terms, turn = spline.terms(step, offset), modes.poles[owner] * offset[:, None]
        gained = offset[:, None] * np.einsum("nkj,nj->nk", moments(turn, spline.degree), terms)
        z = np.exp(turn) * z[place] + gained
        direct = self.systems.direct[owner] * terms.sum(axis=1)
        return np.column_stack([direct, (modes.residues[owner] * z).real])

    @cached_property
    def _size(self) -> Floats:
        """Each response's, roughly. A system whose modes cancel too far for that has failed."""
        spline, count = self.spline, len(self.systems)
        block = int(spline.sizes.argmax())
        busiest = block * spline.width + np.abs(spline.rows[block]).argmax()
        steps = np.minimum(np.append(busiest + _PROBES, spline.count), spline.count)
        parts = self._parts(np.repeat(np.arange(count), len(steps)), np.tile(steps / spline.rate, count))
        size = np.abs(parts.sum(axis=1)).reshape(count, -1).max(axis=1)
        whole = np.abs(parts).sum(axis=1).reshape(count, -1).max(axis=1)
        self.failed[~(whole <= self.cancellation * size)] = True
        return size

    def _values(self, owner: Indices, t: Floats) -> Floats:
        most, owner = _AT_ONCE // self.spline.width, np.broadcast_to(owner, t.shape)
        parts = (self._parts(owner[i : i + most], t[i : i + most]) for i in range(0, len(t), most))
        values = np.concatenate([np.empty(0), *(each.sum(axis=1) for each in parts)])
        return np.where(self._size[owner] >= 0, self._before_delay[owner] + values, math.nan)

    def _matrices(self, offset: float) -> tuple[Floats, Complexes]:
        """(T, C): at `offset` after each step of a block, the response is row @ T + Re(states @ C)."""
        spline, modes, reach = self.spline, self._modes, self.spline.rows.shape[1]
        weights = modes.residues * np.exp(modes.poles * offset)
        kernel = np.einsum("sk,skm->sm", weights, modes.kernels[modes.row]).real
        within = self.systems.direct[:, None] * spline.shares(np.array(offset))
        if offset:
            within += np.einsum("sk,skj->sj", modes.residues, spline.taps(modes.poles, np.array(offset))).real
        kernel[:, reach - spline.degree : reach + 1] += within[:, ::-1]
        steps = np.arange(spline.width + 2)
        toeplitz = np.ascontiguousarray(sliding_window_view(kernel, len(steps), axis=1)[:, reach:0:-1])
        return toeplitz, weights[..., None] * np.exp(modes.poles[..., None] * steps)

    @cached_property
    def _at_steps(self) -> tuple[Floats, Complexes]:
        return self._matrices(0.0)

    def _in_blocks(self, blocks: Indices, matrices: tuple[Floats, Complexes]) -> Floats:
        """The response through these `blocks` and two steps on, shape (systems, blocks, width + 2)."""
        (toeplitz, free), modes = matrices, self._modes
        values = self.spline.rows[blocks] @ toeplitz
        states = modes.states[modes.row[:, None], blocks[:, None]]
        values += np.concatenate([states.real, -states.imag], 2) @ np.concatenate([free.real, free.imag], 1)
        values += self._before_delay[:, None, None]
        return values

    @property
    def _most_blocks(self) -> int:
        return max(_AT_ONCE // (len(self.systems) * self.spline.width), 4)

    def _tops(self, sign: int) -> Floats:
        """A bound on the directed response in each block, shape (systems, blocks).

        |y - rest| <= the sum of |kernel| times the greatest coefficient, plus that of |residue*state|.
        """
        modes, gain = self._modes, np.abs(self._at_steps[0][:, :, -1]).sum(axis=1)
        tops, sizes = np.outer(_BETWEEN * gain, self.spline.sizes), np.abs(modes.states.real)
        sizes += np.abs(modes.states.imag)
        for residue, index in zip(modes.residues.T, modes.row.T, strict=True):
            tops += np.abs(residue)[:, None] * sizes[index]
        tops += directed(self._before_delay, sign)[:, None]
        return tops

    def _ringing(self, t: Floats | float) -> Floats:
        """A bound on how far the quick modes still ring at `t`, after the input's first jump and corner."""
        modes, spline = self._modes, self.spline
        first, next_ = spline.shares(np.array([0.0, 1.0])) @ spline.coefficients[: spline.degree + 1]
        speed = np.abs(modes.poles)
        sizes = np.abs(modes.residues) / speed * (abs(first) + 2 * abs(next_ - first) / speed)
        left = sizes * np.exp(modes.poles.real * np.reshape(t, (-1, 1)) * spline.rate)
        return np.where(speed > _QUICK, left, 0).sum(axis=1)

    def _crests(
        self, sign: int, low: Floats, high: Floats, level: Floats | None
    ) -> tuple[Indices, Floats, Floats]:
        """Only the highest of them: a recorder never resamples samples, so `level` has no use here."""
        spline, count, width = self.spline, len(self.systems), self.spline.width
        first, last, tops = low * spline.rate, high * spline.rate, self._tops(sign)
        blocks = np.arange(max(int(first.min()) - 1, 0) // width, int(max(last.max(), 0)) // width + 1)
        blocks = blocks[np.argsort(-tops.max(axis=0, where=~self.failed[:, None], initial=0)[blocks])]
        best, many = np.where(self.failed | (high <= low), math.inf, -math.inf), 4
        found = [(np.empty(0, np.intp), np.empty(0), np.empty(0), np.empty(0))]
        while blocks.size:
            some, blocks = blocks[:many], blocks[many:]
            found.append(self._crest_steps(some, sign, first, last, best))
            if many < self._most_blocks or len(found) < 4:
                blocks = blocks[(tops[:, blocks] > best[:, None]).any(axis=0)]
            many = min(8 * many, self._most_blocks)
        owner, step, estimate, top = map(np.concatenate, zip(*found, strict=True))
        chosen = np.flatnonzero(top >= best[owner])
        chosen = chosen[leading(owner[chosen], estimate[chosen], count)]

        # Both ends may hold the extreme too.
        inside = np.flatnonzero(~self.failed & (low < high))
        owner, step = np.r_[owner[chosen], inside, inside], np.r_[step[chosen], first[inside], last[inside]]
        before, after = (np.clip((step + side) / spline.rate, low[owner], high[owner]) for side in (-1, 1))
        heights, t = climbed(self._values, owner, before, after, sign, owner)
        self._check_ringing(sign, low, owner, heights, t)
        return owner, heights, t

    def _crest_steps(
        self, blocks: Indices, sign: int, first: Floats, last: Floats, best: Floats
    ) -> tuple[Indices, Floats, Floats, Floats]:
        """(owner, step, height by a parabola, bound) of the crests in `blocks` that may pass `best`.

        `best` is raised to the highest step from `first` to `last`.
        """
        heights, starts = directed(self._in_blocks(blocks, self._at_steps), sign), blocks * self.spline.width
        greatest, least = heights.max(axis=2), heights.min(axis=2)
        is_whole = (starts >= first[:, None]) & (starts + heights.shape[2] <= last[:, None])
        np.fmax(best, greatest.max(axis=1, where=is_whole, initial=-math.inf), out=best)
        owner, block = np.nonzero(greatest + (_BETWEEN - 1) * (greatest - least) >= best[:, None])

        rows = heights[owner, block]
        row, i = np.nonzero((rows[:, 1:-1] > rows[:, :-2]) & (rows[:, 1:-1] >= rows[:, 2:]))
        owner, step = owner[row], starts[block[row]] + i + 1.0
        before, middle, after = rows[row, i], rows[row, i + 1], rows[row, i + 2]
        bend, is_inside = 2 * middle - before - after, (step >= first[owner]) & (step <= last[owner])
        np.maximum.at(best, owner[is_inside], middle[is_inside])
        kept = is_inside & (middle + bend / 2 >= best[owner])
        estimate = middle + (after - before) ** 2 / (8 * bend)
        return owner[kept], step[kept], estimate[kept], (middle + bend / 2)[kept]

    def _check_ringing(self, sign: int, low: Floats, owner: Indices, heights: Floats, t: Floats) -> None:
        """A system has failed if ringing between the steps may have hidden its extreme."""
        if not (ringing := self._ringing(low)).any():
            return
        height, time = highest(owner, heights, t, len(self.systems))
        early = directed(self._in_blocks(np.zeros(1, np.intp), self._at_steps)[:, 0], sign).max(axis=1)
        is_seen = (early + ringing < height) & (self._ringing(time) <= _UNSEEN * self._size)
        self.failed[~is_seen & (ringing > _UNSEEN * self._size)] = True

    def _crossing(self, level: Floats, sign: int, begin: Floats, end: Floats) -> Floats:
        """The first step beyond the level, and then the time within the step before it."""
        spline, everyone = self.spline, np.arange(len(self.systems))
        way = 1 if np.nanmean(end - begin) >= 0 else -1
        first, last = way * begin * spline.rate, way * end * spline.rate
        nearest = np.where(self.failed | np.isnan(level + begin), -math.inf, math.inf)
        ends = np.nan_to_num([np.fmin(begin, end).min(), np.fmax(begin, end).max()]) * spline.rate
        blocks = np.arange(*(ends // spline.width + [0, 1]), dtype=np.intp)[::way]
        blocks = blocks[(self._tops(sign)[:, blocks] >= sign * level[:, None]).any(axis=0)]
        for some in self._growing(blocks):
            steps = way * (some[:, None] * spline.width + np.arange(spline.width + 2)).ravel()
            excess = sign * (self._in_blocks(some, self._at_steps).reshape(len(level), -1) - level[:, None])
            is_beyond = (excess >= 0) & (steps >= first[:, None]) & (steps <= last[:, None])
            nearest = np.minimum(nearest, np.where(is_beyond, steps, math.inf).min(axis=1))
            if (nearest < math.inf).all():
                break
        nearest = np.clip(nearest, first, last)
        before, after = way * np.array([np.maximum(nearest - 1, first), nearest]) / spline.rate
        time = first_reached(self._values, everyone, before, after, level, sign)
        # A level that a step just touches may be missed by rounding.
        time = np.where(np.isnan(time) & (nearest < last), after, time)
        self.failed[self._ringing(time) > _UNSEEN * self._size] = True
        return np.where(sign * (self._values(everyone, begin) - level) >= 0, begin, time)

    def _growing(self, blocks: Indices) -> Iterator[Indices]:
        """In runs that begin short, since what is sought is mostly near."""
        many = 4
        while blocks.size:
            yield blocks[:many]
            blocks, many = blocks[many:], min(2 * many, self._most_blocks)

    def _integral(self, other: Self | None, low: Floats, high: Floats) -> Floats:
        """By a Gauss rule on each whole step, and on what is left at both ends."""
        spline, count, factors = self.spline, len(self.systems), [self, other] if other else [self]
        first, last = np.ceil(low * spline.rate), np.floor(high * spline.rate)
        first = np.minimum(first, high * spline.rate)
        last = np.maximum(last, first)
        blocks = np.arange(int(first.min()) // spline.width, int(last.max()) // spline.width + 1)
        total, everyone = np.zeros(count), np.arange(count)
        is_long = spline.degree > 1 and len(blocks) * spline.width > _LONG
        for offset, weight in zip(*gauss(1 if is_long else _NODES), strict=True):
            matrices = {each: each._matrices(offset) for each in factors}
            for some in self._growing(blocks):
                found = {each: each._in_blocks(some, own)[..., :-2] for each, own in matrices.items()}
                values = found[self] * found[other] if other else found[self]
                steps = some[:, None] * spline.width + np.arange(spline.width)
                if steps[0, 0] < first.max() or steps[-1, -1] >= last.min():
                    values = values * ((steps >= first[:, None, None]) & (steps < last[:, None, None]))
                total += weight * values.sum(axis=(1, 2)) / spline.rate
            for a, b in ((low, first / spline.rate), (last / spline.rate, high)):
                ends = (each._values(everyone, a + offset * (b - a)) for each in factors)
                total += weight * (b - a) * math.prod(ends)
        # What rings between the steps lasts a step or so in their sum.
        for each in factors:
            self.failed[each._ringing(low) > _UNSEEN * each._size * spline.count] = True
        return total
