"""Where the guide's formulas for assignment 2 depart from the method that they state."""

import math
from collections.abc import Collection, Mapping
from typing import Literal

from dynunc.gum.statistics import ConvertedBounds

Departure = Literal["5.20", "5.22", "dof"]
FIXED_FACTOR = 5.88
"""3*d^2 at d = 1.4, which is right for four systematic terms only."""


def departure_in(name: str, cases: Mapping[str, ConvertedBounds]) -> Departure | None:
    """The one that changes the case `name`, if any does."""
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
