"""A restoration's terms as named sources, through which its results stay correlated with others.

The record's own errors are named by its samples. All others are named by the calibration, and so are common
to every record that it restores.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import fft

from dynunc._arrays import Complexes, Floats
from dynunc.deconvolution._inversion import Inversion
from dynunc.deconvolution._parts import PART_NAMES
from dynunc.deconvolution._response import ModelResponse, Response
from dynunc.deconvolution._terms import (
    Changes,
    End,
    Excess,
    FilteredNoise,
    Independent,
    Patches,
    Rows,
    Term,
    UnknownPhase,
    Waveform,
)
from dynunc.dynamic import parameter_component
from dynunc.gum import core
from dynunc.gum.core import Origin, new_source, summed
from dynunc.measurands import OF_RECORD, ErrorSource, digest, draws_for
from dynunc.transducers import model_of

_OF_THE_RECORD = ("noise", "gaps", "ends", "offset")
_OF_THE_SIGNAL = ("bias", "highpass", "timing")
"""They repeat from shot to shot of one channel, but another channel has its own."""
_ROUNDING = 1e-8
"""Of a variance, by the bins that its term leaves out."""


class _Process(NamedTuple):
    """`error` turns `size` standard normal numbers into an error of each sample."""

    size: int
    error: Callable[[Floats], Floats]
    is_drawn: bool = True


def error_sources(inversion: Inversion, terms: Mapping[str, Term]) -> dict[str, list[ErrorSource]]:
    """By the name of their part. Each has at most one source of single numbers, and one that is drawn."""
    record, response = inversion.setup.record, inversion.setup.response
    sensor, parameters = _calibration(response)
    own = OF_RECORD + digest(record.values, record.name)
    found: dict[str, list[ErrorSource]] = {}
    for key in (key for key in PART_NAMES if key in terms):
        owner = digest(sensor, record.name) if key in _OF_THE_SIGNAL else sensor
        name = f"{own if key in _OF_THE_RECORD else owner}/{key}"
        kind = {"calibration": "parameters", "noise": "noise"}.get(key, "dynamic")
        pairs = [(term, process) for term in _leaves(terms[key]) for process in _processes(term, response)]
        found[key] = []
        if axes := [process for _, process in pairs if process.size and not process.is_drawn]:
            source = ErrorSource(name, PART_NAMES[key], kind, *_joined(axes))
            if key == "calibration":
                source = replace(source, origins=parameters, dof=response.dof)
            found[key].append(source)
        if drawn := [(term, process) for term, process in pairs if process.size and process.is_drawn]:
            whole = Independent(list(dict.fromkeys(term for term, _ in drawn)))
            size, error = _joined([process for _, process in drawn])
            source = ErrorSource(f"{name}/drawn", PART_NAMES[key], kind, size, error, whole.variance)
            found[key].append(
                replace(source, draws=draws_for(len(record.values))) if key == "noise" else source
            )
    return found


@lru_cache(maxsize=4)
def _calibration(response: Response) -> tuple[str, list[Origin]]:
    """Its name, and the origin of each independent shift of a model's parameters."""
    if not isinstance(response, ModelResponse):
        table = response.source
        return digest(table.frequency, table.magnitude, table.phase, table.u_magnitude, table.u_phase), []
    model = model_of(response.source)
    # A gain that is stated higher lowers the result.
    axes = -np.eye(len(model.independent_shifts()))
    origins = [core.origin_of(parameter_component(model, axis.tolist(), 1.0, "")) for axis in axes]
    names = [sorted(origin.terms) for origin in origins]
    return digest(np.array(response.source.b), np.array(response.source.a), names), origins


def _leaves(term: Term) -> Iterator[Term]:
    if isinstance(term, Independent):
        for each in term.terms:
            yield from _leaves(each)
    else:
        yield term


def _joined(processes: Sequence[_Process]) -> tuple[int, Callable[[Floats], Floats]]:
    edges = np.cumsum([process.size for process in processes])

    def error(z: Floats) -> Floats:
        pairs = zip(processes, np.split(z, edges[:-1]), strict=True)
        first, *others = (process.error(own) for process, own in pairs if own.any())
        return sum(others, first)

    return int(edges[-1]), error


def _processes(term: Term, response: Response) -> Iterator[_Process]:
    """Each gives a weighted sum the variance that the term's `variance_of` states."""
    match term:
        case Waveform():
            yield _Process(1, lambda z: z[0] * term.shape, is_drawn=False)
        case Changes():
            size = sum(1 for _ in term.changes(np.zeros(1, complex)))
            yield _Process(size, partial(_of_changes, term), is_drawn=False)
        case Excess():
            # No process has a difference of two variances, so the whole of the first stands in.
            for each in _leaves(term.term):
                yield from _processes(each, response)
        case Rows() if term.groups:
            yield _Process(2 * len(response.source.frequency), partial(_of_rows, term))  # type: ignore[union-attr]
        case UnknownPhase() if term.spectrum.any():
            bands = cache(lambda: list(term._bands()))
            yield _Process(2 * len(bands()), lambda z: _of_bands(term, bands(), _phasors(z)))
            if term.spreads:
                yield _Process(2 * len(term.spectrum), lambda z: term.frame.back(term.spectrum * _phasors(z)))
        case Patches():
            yield _Process(
                2 * sum(len(variance) for *_, variance in term.patches), partial(_of_patches, term)
            )
        case End():
            continuation = term.continuation
            lags = len(range(0, len(continuation.values), continuation.stride or len(continuation.values)))
            effects = cache(lambda: continuation._effects(term.tail))
            yield _Process(len(continuation.errors) * lags, lambda z: _of_end(term, effects(), z))
        case FilteredNoise() if term.noise.u:
            frame, filters = term.frame, cache(lambda: (term._shaped, term._deviations()))

            def noise(z: Floats) -> Floats:
                shaped, deviations = filters()
                return frame.back(
                    shaped * fft.rfft(deviations * (np.r_[z, z[::-1]] if frame.mirrored else z))
                )

            yield _Process(frame.count if frame.mirrored else frame.length, noise)


def _phasors(z: Floats) -> Complexes:
    """Pairs of normal numbers as complex ones of mean square 1."""
    return np.asarray(z[::2] + 1j * z[1::2], complex) / math.sqrt(2)


def _of_changes(term: Changes, z: Floats) -> Floats:
    spectra, levels = zip(*term._errors(), strict=True)
    return term.frame.back(z @ np.array(spectra)) + z @ np.array(levels)


def _of_rows(term: Rows, z: Floats) -> Floats:
    change = np.zeros(len(term.spectrum), complex)
    for group in term.groups:
        np.add.at(change, group.bins, z[group.numbers] * group.change)
    return term.frame.back(term.spectrum * change)


def _of_bands(term: UnknownPhase, bands: Sequence[tuple], phasors: Complexes) -> Floats:
    spectrum = np.zeros(len(term.spectrum), complex)
    for (band, part), phasor in zip(bands, phasors, strict=True):
        spectrum[band.bins] += phasor * part
    return term.frame.back(spectrum)


def _of_patches(term: Patches, z: Floats) -> Floats:
    spectrum, phasors = np.zeros(len(term.frame.spectrum), complex), _phasors(z)
    for bins, amplitudes, variance in term.patches:
        own, phasors = phasors[: len(variance)], phasors[len(variance) :]
        content = fft.fft(own * np.sqrt(2 * np.maximum(variance, 0) / len(variance)))[: len(amplitudes)]
        spectrum[bins][: len(content)] += amplitudes[: len(content)] * content
    spectrum *= term.frame.length / 2
    return term.frame.back(spectrum)


def _of_end(term: End, effects: Floats, z: Floats) -> Floats:
    """An error that arises so many strides later acts as the first does so many strides further in."""
    count = effects.shape[1]
    size, arising = fft.next_fast_len(2 * count, real=True), np.zeros(effects.shape)
    arising[:, :: term.continuation.stride or count] = z.reshape(len(effects), -1)
    near = fft.irfft((fft.rfft(effects, size) * fft.rfft(arising, size).conj()).sum(axis=0), size)
    error, reach = np.zeros(term.count), min(count, term.count)
    error[:: -term.direction][:reach] = near[:reach]
    return error


def origin_of_sum(sources: Sequence[ErrorSource], weights: Callable[[], Floats], u: float) -> Origin:
    """Of the row of size `u` that the `sources` give to `weights` @ values.

    The single numbers have their exact shares, and the draws divide the rest among them. The shares are
    found when they are first asked for.
    """
    moves = [(source, move) for source in sources for move in range(source.count)]
    origins = [*(source.origin(move) for source, move in moves), core.elementary(OF_RECORD + new_source())]
    is_exact = np.array([*(not source.variance for source, _ in moves), False])

    def terms() -> Mapping[str, core.SourceTerm]:
        gradient = weights()
        effects = [gradient @ own.error(z) for own in sources for z in islice(own.moves(), own.count)]
        exact, drawn = (np.append(effects, 0.0) * chosen for chosen in (is_exact, ~is_exact))
        exact /= max(u, math.hypot(*exact))
        # What no source explains to first order is a source of its own.
        drawn[-1] = not drawn.any()
        rest = 1 - exact @ exact
        shares = exact + drawn / math.hypot(*drawn) * (math.sqrt(rest) if rest > _ROUNDING else 0.0)
        return summed(zip(shares.tolist(), origins, strict=True)).terms

    known = summed((1.0, origin) for origin in origins)
    return replace(known, terms=_Deferred(list(known.terms), terms))


class _Deferred(Mapping[str, core.SourceTerm]):
    """Its keys are all that a budget needs, unless it meets another result of the same sources."""

    def __init__(self, keys: list[str], find: Callable[[], Mapping[str, core.SourceTerm]]) -> None:
        self._keys, self._find = keys, find

    @cached_property
    def _found(self) -> Mapping[str, core.SourceTerm]:
        return self._find()

    def __getitem__(self, key: str) -> core.SourceTerm:
        return self._found[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __reduce__(self) -> tuple:
        return dict, (self._found,)
