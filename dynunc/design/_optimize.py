"""The best values of a transducer's parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from dynunc._arrays import Floats
from dynunc._display import Summarised
from dynunc._errors import check_choice
from dynunc._notes import Note
from dynunc.design import _cases
from dynunc.design._cases import Amount, Case, Durations, Merit, Signals
from dynunc.design._search import Bounds, Search
from dynunc.dynamic import Evaluation
from dynunc.gum.core import Component
from dynunc.measurands import GivenMeasurand
from dynunc.signals import Initial
from dynunc.transducers import Transducer


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Summarised):
    """The best `parameters`, the `transducer` with them, and its `figure`'s `value` on the worst signal."""

    parameters: Mapping[str, float]
    transducer: Transducer
    figure: str
    value: float
    relative: bool
    results: tuple[Evaluation, ...]
    warnings: tuple[str, ...]
    _search: Search
    _shares: tuple[float, ...]

    @property
    def profiles(self) -> dict[str, tuple[Floats, Floats]]:
        """For each parameter, values over its bounds and the figure there, with the others at their best."""
        return {name: self._search.profile(name, self._shares) for name in self.parameters}


def optimize(
    transducer: Transducer,
    signals: Signals,
    bounds: Mapping[str, Bounds],
    *,
    figure: Merit = "error",
    relative: bool = False,
    duration: Durations = None,
    sample_rate: Amount | None = None,
    initial: Initial | None = None,
    allow_delay: Amount = 0.0,
    value: Amount | None = None,
    components: Iterable[Component] = (),
    coverage: float = 0.95,
    measurand: GivenMeasurand = "waveform",
) -> Optimum:
    """The parameters that make a figure least on the worst of several signals.

    Parameters
    ----------
    transducer
        The design, whose other parameters stay as they are.
    signals
        One signal, a list of them, or a mapping from their names.
    bounds
        For one to six parameters, the lowest and the highest value: in the parameter's unit, or as texts with
        units.
    figure
        The measurand's "error" or "U", or the waveform's "error_rms" or "error_peak". The waveform's "error"
        is its RMS.
    relative
        Divide each error by the true value, or by its input's RMS, before the worst is taken.
    duration
        The observation time in s: one for all signals, or one for each.
    sample_rate, initial, allow_delay, value, components, coverage, measurand
        As for `evaluate`.

    Returns
    -------
    Optimum
        The best parameters, the transducer that has them, and the figure there.

    Examples
    --------
    >>> import dynunc as du
    >>> sensor = du.load_model("accelerometer", {"S0": 1, "f0": 100})
    >>> best = optimize(sensor, du.Signal.from_shape("step"), {"damping": (0.1, 2)}, duration=1)
    >>> round(best.parameters["damping"], 4)
    0.5
    """
    cases = _cases.cases_of(
        signals, duration, sample_rate, initial, allow_delay, value, components, coverage, measurand
    )
    return find_optimum(transducer, cases, bounds, figure, relative)


def find_optimum(
    transducer: Transducer, cases: Sequence[Case], bounds: Mapping[str, Bounds], figure: str, relative: bool
) -> Optimum:
    figure = _cases.canonical(check_choice("figure", figure, _cases.MERITS), cases[0].measurand)
    _cases.check_comparable(cases, relative)
    search = Search(
        transducer,
        cases,
        bounds,
        lambda result: _cases.merit_of(result, figure, relative),
        lambda result: {figure: _cases.relative_to(result, figure) if relative else 1.0},
    )
    shares = tuple(round(x) if min(x, 1 - x) < 1e-8 else x for x in search.least())
    design = search.design(shares)
    results = tuple(case.on(design) for case in cases)
    notes: list[str] = []
    for i, own in enumerate(search.ranges):
        ends = [search.at(*shares[:i], end, *shares[i + 1 :]) for end in (0, 0.5, 1)]
        if max(ends) <= search.at(*shares) * (1 + 1e-9):
            notes.append(Note("{name} has no effect on the figure, so any value serves.", name=own.name))
        elif shares[i] in (0, 1):
            notes.append(
                Note("The best {name} lies on its bound; a wider range may do better.", name=own.name)
            )
    parameters = {own.name: own.at(x) for own, x in zip(search.ranges, shares, strict=True)}
    warnings = tuple(dict.fromkeys([*notes, *(note for result in results for note in result.warnings)]))
    return Optimum(
        parameters, design, figure, search.at(*shares), relative, results, warnings, search, shares
    )
