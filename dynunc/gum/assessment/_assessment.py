"""What a static study gives: its results under one title."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dynunc._display import Summarised
from dynunc.gum.core import Quantity
from dynunc.gum.propagation import Budget, CoverageRegion, Decision, JointBudget, MonteCarlo, Risks
from dynunc.gum.statistics import LeastSquares


@dataclass(frozen=True)
class Conformance:
    """The `probability` that the measurand lies from `lower` to `upper`; an absent limit is infinite.

    A study with a decision rule has its `decision`, and one that describes its process has the `risks`.
    """

    lower: float
    upper: float
    probability: float
    decision: Decision | None = field(default=None, repr=False)
    risks: Risks | None = field(default=None, repr=False)


@dataclass(frozen=True, repr=False, eq=False)
class Assessment(Summarised):
    """A study's budget. `budget` is that of the main output, None where only Monte Carlo can find it.

    `joint` is there for several outputs, and `monte_carlo` holds a result by name for each that was asked.
    With both, `region` holds all the outputs at once.
    """

    title: str
    budget: Budget | None
    joint: JointBudget | None = None
    monte_carlo: Mapping[str, MonteCarlo] = field(default_factory=dict)
    conformance: Conformance | None = None
    warnings: tuple[str, ...] = ()
    region: CoverageRegion | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Summarised):
    """A study's least-squares `fit`, and the curve's `predictions` by x."""

    title: str
    fit: LeastSquares
    predictions: Mapping[float, Quantity] = field(default_factory=dict)
    x_label: str = "x"
    y_label: str = "y"
    warnings: tuple[str, ...] = ()
    inverses: tuple[tuple[float, Quantity], ...] = ()
    """Each reading, and the x that gives it."""
