"""The cosine error of a length measured at a small unknown tilt (GUM F.2.4.4)."""

from __future__ import annotations

import math

from dynunc import _checks as check
from dynunc._errors import DynuncError, located
from dynunc._notes import Note
from dynunc.gum.core import Component, Quantity, as_quantity, with_value
from dynunc.units import number_in

MAX_TILT = 0.3


def cosine_corrected(
    length: Quantity | float | str,
    *,
    u_tilt: float | str | None = None,
    max_tilt: float | str | None = None,
    axes: int = 1,
    projected: bool = False,
) -> Quantity:
    """A length corrected for a small unknown tilt (GUM F.2.4.4).

    Parameters
    ----------
    length
        The measured length.
    u_tilt
        The standard deviation of a normal tilt, in rad or as a text such as "2 deg".
    max_tilt
        In its place, the limit of a uniform tilt.
    axes
        Whether the tilt is about 1 axis or 2.
    projected
        Whether `length` is the projection of the measurand. By default the measurand is its projection.

    Returns
    -------
    Quantity
        The length corrected by the mean of 1 - cos(tilt), with its scatter as a further component.

    Examples
    --------
    >>> cosine_corrected(Quantity(100, 0.001), u_tilt=0.01)
    Quantity(99.9950(71))
    """
    if (u_tilt is None) == (max_tilt is None):
        raise DynuncError("give exactly one of `u_tilt` or `max_tilt`.")
    with located("tilt"):
        tilt = number_in(u_tilt if max_tilt is None else max_tilt, "rad")
    if not 0 <= tilt <= MAX_TILT:
        raise DynuncError(
            'the tilt must be from 0 to {limit} rad, not {tilt:g}. For degrees, write "2 deg".',
            limit=MAX_TILT,
            tilt=tilt,
        )
    d, measured = check.whole("axes", axes, 1, 2), as_quantity(length)
    if max_tilt is None:
        mean, variance = d * tilt**2 / 2, d * tilt**4 / 2
    else:
        mean, variance = (tilt**2 / 6, tilt**4 / 45) if d == 1 else (tilt**2 / 4, tilt**4 / 48)
    scatter = Component(Note("Cosine error"), abs(measured.value) * math.sqrt(variance))
    moved = with_value(measured, measured.value * (1 + mean if projected else 1 - mean))
    return Quantity(moved.value, unit=moved.unit, components=[*moved.components, scatter])
