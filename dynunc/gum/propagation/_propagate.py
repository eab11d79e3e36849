"""The law of propagation of uncertainty (GUM 5), for one output or several."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc._display import Summarised, Tabular
from dynunc._errors import DynuncError
from dynunc.gum.core import (
    Inputs,
    Paired,
    Sources,
    StatedCorrelations,
    as_pairs,
    checked_inputs,
    gather,
    normalised,
)
from dynunc.gum.model import Equation, Model, models
from dynunc.gum.propagation._budget import Budget, Expansion
from dynunc.gum.propagation._methods import budget_of
from dynunc.gum.propagation._pairing import with_pairing
from dynunc.gum.propagation._trials import output_correlations


@dataclass(frozen=True, repr=False, eq=False)
class JointBudget(Summarised, Tabular):
    """Several outputs of the same inputs: `budgets` by name, and their `covariance` in that order."""

    budgets: Mapping[str, Budget]
    covariance: Floats

    @property
    def correlations(self) -> dict[tuple[str, str], float]:
        """The correlation of each pair of outputs."""
        return as_pairs(list(self.budgets), normalised(self.covariance))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for budget in self.budgets.values() for note in budget.warnings))


def propagate(
    equation: Equation,
    inputs: Inputs,
    *,
    correlations: StatedCorrelations | None = None,
    paired: Paired = (),
    unknown_correlation: Sequence[str] = (),
    method: str = "auto",
    unit: str = "",
    name: str | None = None,
    coverage: float = 0.95,
    k: float | str = "student",
    digits: int = 2,
    rounding: str = "nearest",
) -> Budget:
    """The budget of a measurement equation (GUM 5).

    A typed equation has its units checked and converted. A function gets each number in its input's own unit.

    Parameters
    ----------
    equation
        A text such as "R = V/I", a list of them in which each may use the earlier outputs, or a function that
        takes the inputs by name.
    inputs
        Each name with its `Quantity`, a component that supplies a value, or an exact number or text.
    correlations
        The coefficients by pairs of names, as in {("a", "b"): 0.3}, or a matrix in the order of the inputs.
        Earlier results that share a source are correlated without them.
    paired
        The names of inputs whose readings were taken together, or several such groups.
    unknown_correlation
        The names of inputs whose contributions are to add linearly.
    method
        "auto" takes the first of "linear", "second-order" and "monte-carlo" whose interval holds. There are
        also "numerical" (differences over ±u) and "rows" (the equation on each set of paired readings).
    unit
        The result's unit. Left out, it follows from a typed equation. It only labels a function's result.
    name
        The result's name. Of several outputs it picks one; the default is the last.
    coverage, k, digits, rounding
        As in `combine`.

    Returns
    -------
    Budget
        The value, u and U, and a row for each component of each input.

    Examples
    --------
    >>> from dynunc.gum import Quantity
    >>> propagate("P = V^2/R", {"V": Quantity("10 V", u="10 mV"), "R": Quantity("50 ohm", u="0.1 %")})
    P = (2.0000 ± 0.0088) W, k = 1.96, p = 95 %
      V      0.004   80.0 %
      R      0.002   20.0 %
    """
    expansion = Expansion(coverage, k, digits, rounding)
    sources = gather(checked_inputs(inputs), correlations, paired)
    (model,) = models(equation, sources.inputs, unit, name, every=False)
    sources = with_pairing(sources, [model], unknown_correlation)
    return budget_of(model, sources, method, expansion, unknown_correlation)[0]


def propagate_joint(
    equation: Equation,
    inputs: Inputs,
    *,
    correlations: StatedCorrelations | None = None,
    paired: Paired = (),
    method: str = "auto",
    unit: str | Mapping[str, str] = "",
    coverage: float = 0.95,
    k: float | str = "student",
    digits: int = 2,
    rounding: str = "nearest",
) -> JointBudget:
    """The budgets of several outputs of the same inputs, and their covariance (JCGM 102, 6).

    Parameters
    ----------
    equation
        A list of equations, or a function that returns a mapping.
    inputs, correlations, paired, method
        As in `propagate`.
    unit
        That of all outputs, or a mapping by name.
    coverage, k, digits, rounding
        As in `combine`.

    Returns
    -------
    JointBudget
        A budget for each output. Their quantities stay correlated in later budgets.

    Examples
    --------
    >>> from dynunc.gum import Quantity
    >>> joint = propagate_joint(["s = a + b", "d = a - b"], {"a": Quantity(1, 0.3), "b": Quantity(2, 0.4)})
    >>> round(joint.correlations["s", "d"], 2)
    -0.28
    """
    expansion = Expansion(coverage, k, digits, rounding)
    sources = gather(checked_inputs(inputs), correlations, paired)
    outputs = models(equation, sources.inputs, unit, None, every=True)
    return joint_budget(outputs, with_pairing(sources, outputs), method, expansion)


def joint_budget(
    outputs: list[Model], sources: Sources, method: str, expansion: Expansion, unknown: Sequence[str] = ()
) -> JointBudget:
    if unknown and len(outputs) > 1:
        raise DynuncError(
            "an unknown correlation has no one worst case for several outputs. Take one at a time."
        )
    pairs = [budget_of(model, sources, method, expansion, unknown) for model in outputs]
    budgets = {budget.name: budget for budget, _ in pairs}
    if len(outputs) > 1 and any(budget._trials for budget in budgets.values()):
        u = np.array([budget.u for budget in budgets.values()])
        return JointBudget(budgets, output_correlations(outputs, sources) * np.outer(u, u))
    return JointBudget(budgets, np.array([[a.covariance(b) for _, b in pairs] for _, a in pairs]))
