"""The observation time that an input calls for, while nobody has typed one."""

import math
from collections.abc import Iterator
from contextlib import suppress

from dynunc._errors import DynuncError
from dynunc._schema import Folder
from dynunc.app._tables import Table, table_at, value_at
from dynunc.study import read_designs, read_signal
from dynunc.system import Signal, Transducer, source_of
from dynunc.units import number_in

_PERIODS = 10
_TIME_CONSTANTS = 10
"""After so many, 5e-5 of a transient is left."""


def _spans(signal: Signal, designs: list[Transducer]) -> Iterator[float]:
    """The times, in s, by which each of the input's features has been seen."""
    pieces = getattr(source_of(signal), "pieces", None)
    if pieces is None:
        if "frequency" in (given := signal.parameters):
            yield (given["start"].value if "start" in given else 0) + _PERIODS / given["frequency"].value
        return
    starts = [float(start) for start, modes in pieces.pieces if modes or start]
    last = max(starts, default=0.0)
    poles = [complex(pole) for pole, _ in pieces.tail if pole]
    if len(starts) > 1 and not pieces.tail:
        # A pulse, and as long again for the ringing after it.
        yield last + (last - starts[0])
    elif not poles:
        # A step or a ramp has no time of its own, so the slowest design has to settle.
        poles = [complex(pole) for design in designs for pole in design.poles if pole.real < 0]
    for pole in poles:
        yield last + (_TIME_CONSTANTS / abs(pole.real) if pole.real else _PERIODS * math.tau / abs(pole))


def window_of(study: Table, folder: Folder) -> str | None:
    """None if the study has a window, or if it gives no ground for one: then its run says what is missing."""
    signal = table_at(study, ("signal",))
    is_formula = bool(signal.keys() & {"shape", "time", "laplace"})
    if not is_formula or "duration" in signal or "duration" in table_at(study, ("observation",)):
        return None
    with suppress(DynuncError, ZeroDivisionError):
        designs = [own for own in read_designs(study, folder) if isinstance(own, Transducer)]
        spans = list(_spans(read_signal(study, folder), designs))
        times = (value_at(study, ("budget", "measurand", key)) for key in ("time", "end"))
        spans += [number_in(time, "s") for time in times if time is not None]
        if (longest := max(spans, default=0.0)) > 0:
            size, unit = next(
                own for own in ((1, "s"), (1e-3, "ms"), (1e-6, "us"), (0, "s")) if longest >= own[0]
            )
            return f"{longest / (size or 1):.12g} {unit}"
    return None
