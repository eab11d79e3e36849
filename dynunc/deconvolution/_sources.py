"""A restoration's terms as named sources, through which its results stay correlated with others.

The record's own errors are named by its samples. All others are named by the calibration, and so are common
to every record that it restores.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import islice

import numpy as np

from dynunc._arrays import Floats
from dynunc.deconvolution._inversion import Inversion
from dynunc.deconvolution._parts import PART_NAMES, Parts
from dynunc.deconvolution._response import ModelResponse, Response
from dynunc.deconvolution._terms import Excess, Term, Waveform, variance_from
from dynunc.dynamic import parameter_component
from dynunc.gum import core
from dynunc.gum.core import Origin, new_source, summed
from dynunc.measurands import OF_RECORD, ErrorSource, digest, draws_for
from dynunc.transducers import model_of

_ROUNDING = 1e-8
"""The share of a variance that rounding can leave unexplained."""


def error_sources(inversion: Inversion, parts: Parts, shares_zero: bool) -> dict[str, list[ErrorSource]]:
    """The sources of each row by its name: at most one of single numbers, and one that is drawn."""
    record, response = inversion.setup.record, inversion.setup.response
    sensor, parameters = _calibration(response)
    # The record's own errors change from shot to shot. Those of the signal repeat, but only in one channel.
    owners = dict.fromkeys(
        ("noise", "gaps", "ends", "offset"), OF_RECORD + digest(record.values, record.name)
    )
    owners |= dict.fromkeys(("bias", "aliasing", "highpass", "timing"), digest(sensor, record.name))
    if shares_zero:
        owners["offset"] = owners["bias"]
    found: dict[str, list[ErrorSource]] = {}
    for key, terms in parts.items():
        name, label = f"{owners.get(key, sensor)}/{key}", PART_NAMES[key]
        kind = {"calibration": "parameters", "noise": "noise"}.get(key, "dynamic")
        found[label] = []
        if single := [term for term in terms if isinstance(term, Waveform | Excess)]:
            source = ErrorSource(name, label, kind, *_joined(single))
            found[label].append(
                replace(source, origins=parameters, dof=response.dof) if kind == "parameters" else source
            )
        if drawn := [term for term in terms if term.size and term not in single]:
            source = ErrorSource(f"{name}/drawn", label, kind, *_joined(drawn), partial(variance_from, drawn))
            found[label].append(
                replace(source, draws=draws_for(len(record.values))) if kind == "noise" else source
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
    return digest(str(model.formula), [q.value for q in model.parameters.values()], names), origins


def _joined(terms: Sequence[Term]) -> tuple[int, Callable[[Floats], Floats]]:
    """The size and the error of the sum of the `terms`."""
    edges = np.cumsum([term.size for term in terms])

    def error(z: Floats) -> Floats:
        pairs = zip(terms, np.split(z, edges[:-1]), strict=True)
        first, *others = (term.error(own) for term, own in pairs if own.any())
        return sum(others, first)

    return int(edges[-1]), error


def origin_of_sum(sources: Sequence[ErrorSource], weights: Callable[[], Floats], u: float) -> Origin:
    """The origin of the row of size `u` that the `sources` give to `weights` @ values.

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
