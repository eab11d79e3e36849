"""Several designs against several signals, ranked by the dynamic error or by U."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from dynunc._display import Tabular
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.design import _cases
from dynunc.design._cases import Amount, Design, Designs, Durations, Requirement, Signals
from dynunc.dynamic import Evaluation, beyond_calibration, measurement_of, shifts_both_ways, with_shift
from dynunc.gum.core import Component
from dynunc.measurands import GivenMeasurand
from dynunc.signals import Initial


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
    warnings: tuple[str, ...]
    _limits: _cases.Limits
    ranked_by: str = "error"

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
    def score(entry: Entry, relative: bool) -> float:
        return score_of(entry.result, relative) if by_U else _cases.merit_of(entry.result, "error", relative)

    limits = _cases.checked_requirement(requirement)
    entries: list[Entry] = []
    by_signal = list(zip(*(cases for _, cases in designs.values()), strict=True))
    _cases.check_comparable([cases[0] for cases in by_signal], relative)
    for cases in by_signal:
        unranked = []
        for (name, (design, _)), case in zip(designs.items(), cases, strict=True):
            with located(Note("{name} on {signal_name}", name=name, signal_name=case.signal.name)):
                result = case.on(design)
                use = _cases.use_of(result, limits)
                passed = None if use is None else bool(use <= 1)
                unranked.append(Entry(name, case.signal.name, 0, result, _spread(result), passed))
        scores = {entry: score(entry, False) for entry in unranked}
        for entry in sorted(unranked, key=scores.__getitem__):
            entries.append(replace(entry, rank=1 + sum(other < scores[entry] for other in scores.values())))
    own = {name: [entry for entry in entries if entry.design == name] for name in designs}
    worst = {name: max(_cases.merit_of(e.result, "error", relative) for e in own[name]) for name in designs}
    verdicts = {name: [e.passed for e in own[name] if e.passed is not None] for name in designs}
    ties = [
        (a.design, b.design, a.signal)
        for a, b in combinations(entries, 2)
        if a.signal == b.signal and abs(_error(b) - _error(a)) <= 2 * math.hypot(_u_error(a), _u_error(b))
    ]
    notes: list[str] = [
        Note(
            "On {signal}, the errors of {a} and {b} are closer than their tolerances can tell apart.",
            a=a,
            b=b,
            signal=signal,
        )
        for a, b, signal in ties
    ]
    notes += [Note("{name}: {warning}", name=e.design, warning=w) for e in entries for w in e.result.warnings]
    return Comparison(
        tuple(sorted(designs, key=lambda name: max(score(e, relative) for e in own[name]))),
        worst,
        {name: all(found) if found else None for name, found in verdicts.items()},
        tuple(entries),
        tuple(ties),
        relative,
        tuple(dict.fromkeys(notes)),
        limits,
        "U" if by_U and entries[0].result.dynamic != "spectral" else "error",
    )


def score_of(result: Evaluation, relative: bool = False) -> float:
    """What a pinned design is ranked by: U, unless that is made of u_D and would favour the deafest."""
    return _cases.merit_of(result, "error" if result.dynamic == "spectral" else "U", relative)


def limits_of(comparison: Comparison) -> _cases.Limits:
    return comparison._limits


def _error(entry: Entry) -> float:
    return _cases.merit_of(entry.result, "error", False)


def _u_error(entry: Entry) -> float:
    return math.inf if entry.u_error is None else entry.u_error


def _spread(result: Evaluation) -> float | None:
    """From real shifts, since at an optimum the first-order change is zero, and from a calibration's end."""
    error = _cases.merit_of(result, "error", False)
    try:
        shifts = shifts_both_ways(measurement_of(result).model)
        changes = [_cases.merit_of(with_shift(result, shift), "error", False) - error for shift in shifts]
    except DynuncError:
        return None
    spread = math.hypot(math.hypot(*changes) / math.sqrt(2), beyond_calibration(result))
    return spread if spread > 1e-10 * error else 0.0
