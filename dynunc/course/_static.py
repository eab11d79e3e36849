"""Assignments 1 to 4: each variant's inputs handed to `gum`, and its flaws named."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from dynunc import gum
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.course._data import MOST_UNKNOWNS, pairs_of
from dynunc.course._variants import Given, is_printed
from dynunc.gum.core import OVERRANGE, Component, Quantity
from dynunc.gum.propagation import Budget, NoDerivative
from dynunc.gum.statistics import ConvertedBounds, LeastSquares

COVERAGE = 0.95
"""For assignments 2 and 3, whose variants give none."""
Departure = Literal["5.20", "5.22", "dof"]
FIXED_FACTOR = 5.88
"""3*d^2 at d = 1.4, which is right for four systematic terms only."""
# Assignment 3: the guide adds one basic limit for each 10 K from 20 degC, and half of one at 400 A/m.
NORMAL_TEMPERATURE = 20
TEMPERATURE_STEP = 10
MAGNETIC_SHARE = 0.5
MAGNETIC_FIELD = 400
CONSISTENT_SCATTER = 0.2
"""Assignment 4's variants whose equations agree have s below 0.14."""


@dataclass(frozen=True, eq=False)
class Indirect:
    """Assignment 1. `result` is None where the equation has no real value."""

    result: Budget | None
    warnings: tuple[str, ...]
    observed: tuple[float, ...]
    screening: gum.Screening
    sample: gum.Sample
    inputs: Mapping[str, Quantity]
    full_width: bool


@dataclass(frozen=True, eq=False)
class Conversion:
    """Assignment 2."""

    result: Mapping[str, ConvertedBounds]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Voltmeter:
    """Assignment 3. `deviation` is the distance from the normal temperature, in K."""

    result: Budget
    warnings: tuple[str, ...]
    parts: tuple[Component, ...]
    deviation: float
    temperature_deviation: bool

    @property
    def limit(self) -> float:
        """The limit of the basic error in V, whose distribution is rectangular."""
        return math.sqrt(3) * self.result.components[0].contribution

    @cached_property
    def exact(self) -> Budget:
        """With k from the convolution of the three rectangles."""
        return gum.combine(self.result.value, self.parts, coverage=COVERAGE, k="exact")


@dataclass(frozen=True, eq=False)
class Aggregate:
    """Assignment 4."""

    result: LeastSquares
    warnings: tuple[str, ...]


def _finding(note: str) -> str:
    """A warning of `gum` without its advice, which the reader of a solution cannot follow."""
    match dict(getattr(note, "fields", {})):
        case {"row": row}:
            return Note("Equation {row} disagrees with the others and inflates the uncertainties.", row=row)
        case {"name": name, "trial": trial, "u": u}:
            return Note(
                "First order cannot be trusted for {name}: the equation is nonlinear over the inputs' "
                "spread, and a rough simulation gives u ≈ {trial:.2g} against {u:.2g}.",
                name=name,
                trial=trial,
                u=u,
            )
    return note


def indirect(given: Given, *, full_width: bool, remove_outliers: bool) -> Indirect:
    observed, level = tuple(map(float, given["readings"].split())), float(given["P"])
    screening = gum.grubbs(observed, alpha=1 - level)
    used = screening.kept if remove_outliers else observed
    theta = float(given["theta_k"])
    triangle = gum.limit(half_width=theta / 2 if full_width else theta, distribution="triangular")
    inputs = {
        "X": Quantity(None, components=[gum.readings(used, autocorrelated=False)]),
        "b": Quantity(float(given["b"]), components=[gum.reference(U=float(given["U_b"]), coverage=level)]),
        "k": Quantity(float(given["k"]), components=[triangle]),
    }
    notes: list[str] = [
        Note("The reading {value:g} is an outlier by Grubbs' test, and was removed.", value=value)
        if remove_outliers
        else Note("The reading {value:g} is an outlier by Grubbs' test. It is kept, as given.", value=value)
        for value in screening.outliers
    ]
    try:
        formula = given["formula"].replace("log(", "ln(")  # the guide's logarithms are natural
        budget = gum.propagate(f"Y = {formula}", inputs, method="linear", coverage=level)
        notes += map(_finding, budget.warnings)
    except NoDerivative:
        budget = None
        notes.append(
            Note(
                "Y = {formula} has no real value at b = {b:g} and k = {k:g}, so these data have no answer.",
                formula=given["formula"].replace("**", "^"),
                b=inputs["b"].value,
                k=inputs["k"].value,
            )
        )
    return Indirect(budget, tuple(notes), observed, screening, gum.describe(used), inputs, full_width)


def conversion(given: Given) -> Conversion:
    gamma, count = float(given["gamma"]), int(given["n"])
    bounds = {0.95: float(given["delta_095"]), 0.99: float(given["delta_099"])}
    cases = {
        f"{kind}_from_{100 * level:03.0f}": gum.uncertainty_from_bounds(
            delta=delta, gamma=gamma, count=n, terms=int(given["m"]), confidence=level, coverage=COVERAGE
        )
        for kind, n in (("single", None), ("repeated", count))
        for level, delta in bounds.items()
    }
    notes = [note for case in cases.values() for note in case.warnings]
    if bounds[0.99] < bounds[0.95]:
        notes.append(
            Note(
                "The bound at P = 0.99 is below the one at P = 0.95, which one measurement cannot give. "
                "The two are treated as separate problems."
            )
        )
    if count == 2:
        notes.append(Note("Two readings give one degree of freedom, so their Student factor is very large."))
    return Conversion(cases, tuple(dict.fromkeys(notes)))


def voltmeter(given: Given, *, temperature_deviation: bool) -> Voltmeter:
    temperature = float(given["temperature_C"])
    deviation = abs(temperature if temperature_deviation else temperature - NORMAL_TEMPERATURE)
    if abs(reading := float(given["reading_V"])) > (1 + OVERRANGE) * (top := float(given["range_V"])) > 0:
        raise DynuncError(
            "`reading_V` is {reading:g}, which lies past `range_V`, {top:g}. Check both.",
            reading=reading,
            top=top,
        )
    accuracy = f"{given['class_c']}/{given['class_d']}"
    basic = gum.instrument(accuracy_class=accuracy, range=top, name=Note("Basic error"))
    parts = (
        basic,
        gum.additional(basic, deviation=deviation, per=TEMPERATURE_STEP, name=Note("Temperature error")),
        gum.additional(basic, factor=MAGNETIC_SHARE, name=Note("Magnetic field error")),
    )
    budget = gum.combine(reading, parts, unit="V", coverage=COVERAGE, name="V")
    notes, field = list(budget.warnings), float(given["H_A_per_m"])
    if field > MAGNETIC_FIELD:
        raise DynuncError(
            "the guide limits the magnetic error only up to {field} A/m. For a stronger field, put the "
            "meter's own limit into a budget: dynunc new --kind budget.",
            field=MAGNETIC_FIELD,
        )
    if field < MAGNETIC_FIELD:
        notes.append(Note("The guide gives the magnetic error only for 400 A/m; that limit is used."))
    return Voltmeter(budget, tuple(notes), parts, deviation, temperature_deviation)


def aggregate(given: Given) -> Aggregate:
    sums, values = zip(*pairs_of(given["equations"]), strict=True)
    fit = gum.least_squares(sums, list(map(float, values)), coverage=float(given["P"]))
    if len(fit.names) > MOST_UNKNOWNS:
        raise DynuncError(
            "the working fits a page for at most {limit} unknowns. Use gum.least_squares.",
            limit=MOST_UNKNOWNS,
        )
    notes = list(map(_finding, fit.warnings))
    if is_printed(given, 4) and fit.s and fit.s > CONSISTENT_SCATTER:
        inconsistent = Note(
            "The equations are inconsistent: their residual deviation s is above {most:g}. A "
            "misprint is likely; they are solved as printed.",
            most=CONSISTENT_SCATTER,
        )
        notes.insert(0, inconsistent)
    return Aggregate(fit, tuple(notes))


def departure_in(name: str, cases: Mapping[str, ConvertedBounds]) -> Departure | None:
    """Where the guide's formulas for assignment 2 depart from its method, and change the case `name`."""
    case = cases[name]
    if not case.gamma:
        return None
    if name == "single_from_099" and case.regime == "systematic":
        return "5.20"
    if name == "repeated_from_099" and not math.isclose(3 * (case.d or 0) ** 2, FIXED_FACTOR):
        return "5.22"
    return "dof" if name == "repeated_from_095" else None


def by_guide(
    name: str, cases: Mapping[str, ConvertedBounds], count: int, followed: Collection[str]
) -> tuple[float, float]:
    """u_c of the case `name` and its degrees of freedom, with the departures that are `followed`."""
    case, departure = cases[name], departure_in(name, cases)
    u, dof, gamma = case.u, case.dof, case.gamma or 0.0
    if departure not in followed:
        return u, dof
    if departure == "5.20":
        # Its last branch divides by d once more.
        u = case.u / (case.d or 1)
    elif departure == "5.22":
        # u_c = S*sqrt(1 + gamma^2/5.88), whatever the number of terms.
        u = (case.u_a or 0) * math.sqrt(1 + gamma**2 / FIXED_FACTOR)
    else:
        # Its example has nu = (n - 1)*(1 + gamma^2/(3*d^2))^2 with the d of P = 0.99 at both levels.
        d = cases["repeated_from_099"].d or 1
        dof = (count - 1) * (1 + gamma**2 / (3 * d**2)) ** 2
    return u, dof
