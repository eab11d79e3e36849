"""A component as it acts on one result."""

from dynunc.gum.core._component import Component


def frozen_at(part: Component, reading: float, unit: str, scale: float, new_unit: str) -> Component:
    """`part` with a constant u in `new_unit`: `scale` times what it has at a `reading` in `unit`."""
    local = part._in(unit or part.unit)
    factor = scale * local.u_at(reading)
    return local._with(
        unit=new_unit,
        _constant=factor,
        _share=0.0,
        _share_unit="",
        _zero=0.0,
        _polarity=local._polarity_at(reading),
        _reading=None,
        _estimate=None,
        _bounds=None,
        _deviations=None,
        _bandwidth=None,
    )
