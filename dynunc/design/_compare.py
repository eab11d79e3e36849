"""Several designs against several signals, ranked by the dynamic error or by U."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from dynunc._display import Tabular
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.design import _cases
from dynunc.design._batch import figures_of
from dynunc.design._cases import Amount, Design, Designs, Durations, Requirement, Signals
from dynunc.dynamic import Evaluation, shifts_both_ways, with_shift, workings_of
from dynunc.gum.core import Component
from dynunc.measurands import GivenMeasurand
from dynunc.signals import Initial
from dynunc.transducers import Transducer

_ROUNDING = 1e-7
"""Of an error: a smaller change is one of the arithmetic."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One design on one signal."""

    design: str
    signal: str
    rank: int
    result: Evaluation
    u_error: float | None
    """The error's uncertainty from the design's tolerances; None if they make it unstable."""
    passed: bool | None
    """None where no requirement applies."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """`ranking` names the designs from the best, by their `worst` error over the signals.

    That is the size of the measurand's error, or the RMS error of the waveform. Where `ranked_by` is "U",
    their largest U ranks them instead.

    `ties` holds each (better, worse, signal) whose gap the parameters' tolerances could close.
    """

    ranking: tuple[str, ...]
    worst: Mapping[str, float]
    passed: Mapping[str, bool | None]
    entries: tuple[Entry, ...]
    ties: tuple[tuple[str, str, str], ...]
    relative: bool
    requirement: Requirement
    ranked_by: str = "error"

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Each once, after the names of the designs that have it."""
        names: dict[str, dict[str, None]] = {}
        for entry in self.entries:
            for warning in entry.result.warnings:
                names.setdefault(warning, {})[entry.design] = None
        return tuple(Note("{name}: {warning}", name=", ".join(own), warning=w) for w, own in names.items())

    def _largest_U(self, design: str) -> float:
        return max(entry.result.budget.U for entry in self.entries if entry.design == design)

    def __repr__(self) -> str:
        verdicts = {None: "", True: "  pass", False: "  fail"}
        width = max(map(len, self.ranking))
        lines = [
            f"{place}. {name:<{width}}  {self.worst[name]:<9.4g}  U <= {self._largest_U(name):.3g}"
            f"{verdicts[self.passed[name]]}"
            for place, name in enumerate(self.ranking, 1)
        ]
        kind = self.entries[0].result.measurand
        what = "RMS error" if kind == "waveform" else f"error of the {kind}"
        worst = f"the worst relative {what}" if self.relative else f"the worst {what}"
        head = f"Comparison by U, with {worst}" if self.ranked_by == "U" else f"Comparison by {worst}"
        lines += [f"On {signal}, {a} and {b} are tied within their tolerances." for a, b, signal in self.ties]
        return "\n".join([head, *lines, *(f"Warning: {note}" for note in self.warnings)])


def compare(
    designs: Sequence[Design] | Mapping[str, Design],
    signals: Signals,
    *,
    requirement: Requirement | None = None,
    relative: bool = False,
    duration: Durations = None,
    sample_rate: Amount | None = None,
    initial: Initial | None = None,
    allow_delay: Amount = 0.0,
    value: Amount | None = None,
    components: Iterable[Component] = (),
    coverage: float = 0.95,
    measurand: GivenMeasurand = "waveform",
) -> Comparison:
    """Evaluate every design on every signal, and rank the designs by their worst error.

    That is the size of the measurand's error, or the RMS error of the waveform.

    Parameters
    ----------
    designs
        Transducers or calibration tables: a list, or a mapping from their names.
    signals
        One signal, a list of them, or a mapping from their names.
    requirement
        Limits on the measurand's "error" or "U", or on the waveform's "error_rms" or "error_peak". Each is a
        number in the figure's unit, a text with a unit, or a share of the budget's value such as "2 %". A
        "guard" or a "risk" judges the error as `gum.decide` does.
    relative
        Divide each error by the true value, or by its input's RMS, before the worst is taken.
    duration
        The observation time in s: one for all signals, or one for each.
    sample_rate, initial, allow_delay, value, components, coverage, measurand
        As for `evaluate`.

    Returns
    -------
    Comparison
        The ranking, each evaluation, and the pairs whose errors their tolerances cannot tell apart.

    Examples
    --------
    >>> import dynunc as du
    >>> lags = {"slow": du.load_model("lag", {"tau": 1}), "fast": du.load_model("lag", {"tau": 0.1})}
    >>> compare(lags, du.Signal.from_shape("step"), duration=10).ranking
    ('fast', 'slow')
    """
    cases = _cases.cases_of(
        signals, duration, sample_rate, initial, allow_delay, value, components, coverage, measurand
    )
    each = {name: (design, cases) for name, design in _cases.named("design", designs, Design).items()}
    return compare_designs(each, requirement, relative)


def compare_designs(
    designs: Designs, requirement: Requirement | None, relative: bool, by_U: bool = False
) -> Comparison:
    def score(entry: Entry, relative: bool = False) -> float:
        return score_of(entry.result, relative) if by_U else _error(entry.result, relative)

    limits = _cases.checked_requirement(requirement)
    by_signal = list(zip(*(cases for _, cases in designs.values()), strict=True))
    _cases.check_comparable([cases[0] for cases in by_signal], relative)
    entries: list[Entry] = []
    for cases in by_signal:
        found = [
            _entry(name, designs[name][0], case, limits) for name, case in zip(designs, cases, strict=True)
        ]
        scores = sorted(map(score, found))
        entries += [replace(entry, rank=1 + scores.index(score(entry))) for entry in sorted(found, key=score)]

    own = {name: [entry for entry in entries if entry.design == name] for name in designs}
    verdicts = {name: [e.passed for e in own[name] if e.passed is not None] for name in designs}
    return Comparison(
        tuple(sorted(designs, key=lambda name: max(score(e, relative) for e in own[name]))),
        {name: max(_error(e.result, relative) for e in own[name]) for name in designs},
        {name: all(found) if found else None for name, found in verdicts.items()},
        tuple(entries),
        tuple((a.design, b.design, a.signal) for a, b in combinations(entries, 2) if _is_tie(a, b)),
        relative,
        dict(requirement or {}),
        "U" if by_U and entries[0].result.dynamic != "spectral" else "error",
    )


def _entry(name: str, design: Design, case: _cases.Case, limits: _cases.Limits) -> Entry:
    with located(Note("{name} on {signal_name}", name=name, signal_name=case.signal.name)):
        result = case.on(design)
        use = _cases.use_of(result, limits)
        return Entry(
            name, case.signal.name, 0, result, _u_error(result, case), None if use is None else bool(use <= 1)
        )


def _is_tie(a: Entry, b: Entry) -> bool:
    """Whether the gap between their errors is within its own expanded uncertainty, at k = 2."""
    u_gap = math.hypot(*(math.inf if own.u_error is None else own.u_error for own in (a, b)))
    return a.signal == b.signal and abs(_error(b.result) - _error(a.result)) <= 2 * u_gap


def score_of(result: Evaluation, relative: bool = False) -> float:
    """What a pinned design is ranked by: U, unless that is made of u_D and would favour the deafest."""
    return _cases.merit_of(result, "error" if result.dynamic == "spectral" else "U", relative)


def _error(result: Evaluation, relative: bool = False) -> float:
    return _cases.merit_of(result, "error", relative)


def _u_error(result: Evaluation, case: _cases.Case) -> float | None:
    """From real shifts, since at an optimum the first-order change is zero, and from a calibration's end."""
    nominal, error = workings_of(result).measurement, _error(result)
    shifts = shifts_both_ways(model := nominal.model)
    changes = np.full(len(shifts), math.nan)
    try:
        if shifts and isinstance(result.transducer, Transducer):
            steps = {name: np.array([0, *(shift[name] for shift in shifts)]) for name in shifts[0]}
            values = {name: model.parameters[name].value + own for name, own in steps.items()}
            errors = figures_of(nominal, values, case, _cases.canonical("error", case.measurand))[0]
            changes = errors[1:] - errors[0]
        for i in np.flatnonzero(np.isnan(changes)).tolist():
            changes[i] = _error(with_shift(result, shifts[i])) - error
    except DynuncError:
        return None
    u = math.hypot(np.linalg.norm(changes) / math.sqrt(2), workings_of(result).beyond_calibration)
    return u if u > _ROUNDING * error else 0.0
