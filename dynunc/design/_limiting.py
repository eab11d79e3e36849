"""The value of a parameter at which a requirement is just met."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from dynunc._arrays import Floats
from dynunc._display import Summarised
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.design import _cases
from dynunc.design._cases import Amount, Case, Durations, Requirement, Signals
from dynunc.design._search import SCAN, Bounds, Search
from dynunc.dynamic import Evaluation
from dynunc.gum.core import Component
from dynunc.measurands import GivenMeasurand
from dynunc.signals import Initial, source_of
from dynunc.transducers import Transducer


@dataclass(frozen=True, eq=False, repr=False)
class LimitingValue(Summarised):
    """The requirement holds for `parameter` from `lower` to `upper`; None is no limit within the bounds.

    If it holds nowhere within them, `met` is False.
    """

    parameter: str
    met: bool
    lower: float | None
    upper: float | None
    unit: str
    warnings: tuple[str, ...]
    _search: Search

    @property
    def transducer(self) -> Transducer:
        """The design as it was given."""
        return self._search.transducer

    @property
    def profile(self) -> tuple[Floats, Floats]:
        """Values over the bounds, and the largest figure over its limit there. At 1 or less it is met."""
        return self._search.profile(self.parameter, [0])

    @property
    def value(self) -> float | None:
        """The limit, where there is just one."""
        return self.upper if self.lower is None else self.lower if self.upper is None else None


def limiting_value(
    transducer: Transducer,
    signals: Signals,
    bounds: Mapping[str, Bounds],
    *,
    requirement: Requirement,
    duration: Durations = None,
    sample_rate: Amount | None = None,
    initial: Initial | None = None,
    allow_delay: Amount = 0.0,
    value: Amount | None = None,
    components: Iterable[Component] = (),
    coverage: float = 0.95,
    measurand: GivenMeasurand = "waveform",
) -> LimitingValue:
    """How far one parameter may go while a requirement holds on all signals.

    Parameters
    ----------
    transducer
        The design, whose other parameters stay as they are.
    signals
        One signal, a list of them, or a mapping from their names.
    bounds
        That parameter's name, with the lowest and the highest value to search, in its unit.
    requirement
        As for `compare`.
    duration
        The observation time in s: one for all signals, or one for each.
    sample_rate, initial, allow_delay, value, components, coverage, measurand
        As for `evaluate`.

    Returns
    -------
    LimitingValue
        The widest interval in which the requirement holds, in the parameter's unit.

    Examples
    --------
    >>> import dynunc as du
    >>> lag, ramp = du.load_model("lag", {"K": 1}), du.Signal.from_shape("ramp", {"slope": 2})
    >>> limit = limiting_value(lag, ramp, {"tau": (1e-3, 1)}, requirement={"error_peak": 0.1}, duration=10)
    >>> round(limit.upper, 6)
    0.05
    """
    cases = _cases.cases_of(
        signals, duration, sample_rate, initial, allow_delay, value, components, coverage, measurand
    )
    return find_limit(transducer, cases, bounds, requirement)


def find_limit(
    transducer: Transducer,
    cases: Sequence[Case],
    bounds: Mapping[str, Bounds],
    requirement: Requirement | None,
) -> LimitingValue:
    limits = _cases.checked_requirement(requirement)
    if not limits.figures:
        raise DynuncError("a limiting value needs a requirement: error, error_rms, error_peak or U.")
    if set(limits.figures) == {"error_peak"} and all(source_of(case.signal).is_random for case in cases):
        raise DynuncError("a random input has no peak error, so nothing is required. Limit error_rms or U.")
    search = Search(
        transducer,
        cases,
        bounds,
        lambda result: _cases.use_of(result, limits) or 0.0,
        lambda result: _cases.fixed_limits(result, limits),
    )
    if len(search.ranges) > 1:
        raise DynuncError("a limiting value is that of one parameter. Give the bounds of one.")
    (own,), shares = search.ranges, np.linspace(0, 1, SCAN)
    if search.scanned(shares[:, None]).min() > 1:
        shares = np.union1d(shares, search.least())
    uses = search.scanned(shares[:, None])
    best = shares[uses.argmin()]
    results = [case.on(search.design([best])) for case in cases]

    def crossing(i: int) -> float | None:
        if i in (0, len(shares)):
            return None
        ends = shares[i - 1], shares[i]
        return own.at(scipy.optimize.brentq(lambda x: min(search.at(x), 1e6) - 1, *ends, xtol=1e-10))

    # Each run of passing values begins and ends at a change.
    runs = np.flatnonzero(np.diff(np.concatenate([[0], uses <= 1, [0]]))).reshape(-1, 2)
    lower, upper = map(crossing, runs[np.diff(runs).argmax()]) if runs.size else (None, None)
    notes: list[str] = [note for result in results for note in result.warnings]
    if not runs.size:
        notes.insert(0, _unmet(own.name, own.at(best), results, limits))
    elif len(runs) > 1:
        others = Note(
            "The requirement also holds in other stretches of {name}; this is the widest.", name=own.name
        )
        notes.insert(0, others)
    elif uses.max() <= 1:
        notes.insert(0, Note("The requirement holds for every {name} within the bounds.", name=own.name))
    unit = transducer.parameters[own.name].unit
    return LimitingValue(own.name, bool(runs.size), lower, upper, unit, tuple(dict.fromkeys(notes)), search)


def _unmet(name: str, best: float, results: Sequence[Evaluation], limits: _cases.Limits) -> str:
    times, signal, figure = max(
        (_cases.use_of(result, limits._replace(figures={key: limit})) or 0.0, result.signal.name, key)
        for result in results
        for key, limit in limits.figures.items()
    )
    return Note(
        "No {name} within the bounds meets the requirement. At best, at {best:.4g}, {figure} on {signal} "
        "is {times:.3g} times its limit.",
        name=name,
        best=best,
        figure=figure,
        signal=signal,
        times=times,
    )
