"""The observation time that an input calls for, while nobody has typed one."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import ROUND_CEILING, Context

from dynunc._errors import DynuncError
from dynunc._schema import Folder
from dynunc.app._tables import Table, table_at, value_at
from dynunc.app.jobs._designs import pins_of
from dynunc.measurands import measurands_of
from dynunc.signals import Signal, source_of
from dynunc.study import read_designs, read_signal
from dynunc.transducers import Transducer, model_of
from dynunc.units import number_in

_PERIODS = 10
"""A wave is observed for so many periods."""
_TIME_CONSTANTS = 10
"""After so many, 5e-5 of a transient is left."""


def _spans(signal: Signal, designs: Iterable[Transducer]) -> Iterator[float]:
    """The times, in s, by which each of the input's features has been seen."""
    pieces = getattr(source_of(signal), "pieces", None)
    if pieces is None:
        if "frequency" in (given := signal.parameters) and given["frequency"].value > 0:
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
        for design in designs:
            if (K := model_of(design).transfer).is_rational:
                poles += [complex(pole) for pole in design.poles if pole.real < 0]
            else:
                yield last + K.lifetime
    for pole in poles:
        yield last + (_TIME_CONSTANTS / abs(pole.real) if pole.real else _PERIODS * math.tau / abs(pole))


def _readable(study: Table, folder: Folder) -> Iterator[Transducer]:
    """The designs that have poles. One that is refused says so in its own run."""
    for section in (study.get("transducer"), *pins_of(study)):
        with suppress(DynuncError):
            designs = read_designs({"designs": [section]}, folder)
            yield from (own for own in designs if isinstance(own, Transducer))


def _as_typed(seconds: float) -> str:
    """Rounded up, so that the window holds the time that it is for.

    >>> _as_typed(0.022), _as_typed(10 / 3)
    ('22 ms', '3.33334 s')
    """
    power, unit = (0, "s") if seconds >= 1 else (3, "ms") if seconds >= 1e-3 else (6, "µs")
    size = Context(6, ROUND_CEILING).create_decimal(f"{seconds:.12g}").scaleb(power)
    return f"{float(size):g} {unit}"


def window_of(study: Table, folder: Folder) -> str | None:
    """The observation time that the input calls for; None if the study has one, or nothing tells."""
    signal = table_at(study, ("signal",))
    is_formula = bool(signal.keys() & {"shape", "time", "laplace"})
    if not is_formula or "duration" in signal or "duration" in table_at(study, ("observation",)):
        return None
    spans: list[float] = []
    with suppress(DynuncError):
        spans += _spans(read_signal(study, folder), _readable(study, folder))
    for key in ("time", "end") if spans else ():
        with suppress(DynuncError):
            spans.append(number_in(value_at(study, ("budget", "measurand", key)) or 0, "s"))
    with suppress(DynuncError):
        for own in measurands_of(value_at(study, ("budget", "measurand")) or "waveform") if spans else ():
            if own.kind == "clip":
                spans.append(max(spans) + own.options["window"])
    return _as_typed(max(spans)) if spans and 0 < max(spans) < math.inf else None
