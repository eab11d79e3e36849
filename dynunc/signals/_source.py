"""What every kind of signal offers. Each kind is a subclass in a file of its own."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from dynunc._arrays import Floats
from dynunc.lti import Excitation, Piecewise
from dynunc.signals._record_noise import RecordNoise
from dynunc.transducers import Model

if TYPE_CHECKING:
    import sympy as sp

State = Literal["rest", "settled", "steady"]
Initial = State | float | str
"""A state, or the level at which the transducer has settled."""


@dataclass(frozen=True)
class Conditions:
    """What the user says of an observation, checked, in s and Hz."""

    duration: float | None
    sample_rate: float | None
    initial: State | float | None
    """None if it is left to the signal. A level is that of the linear part's input."""
    nonlinear: Model | None
    """The transducer, if its equation is nonlinear in the input."""
    tolerance: float
    """The relative error to which a formula is followed on a grid."""


@dataclass(frozen=True)
class Observation:
    """What reaches the linear part of a transducer, and what is doubtful about that."""

    excitation: Excitation
    sample_rate: float | None
    notes: tuple[str, ...] = ()
    start: float = 0.0
    """Where the window begins on a record's own time axis, in s."""
    u_samples: Floats | None = None
    """The standard uncertainty, from interpolation, of each of the excitation's samples."""
    u_time_base: float = 0.0
    """The relative standard uncertainty of a record's sample rate."""
    u_offset: float = 0.0
    """The size of a record's quiet level, where that may be the recorder's offset."""
    noise: RecordNoise | None = None


class NoiseFloor(NamedTuple):
    deviation: float
    """Of white noise, in the signal's unit."""
    above: float
    """The frequency in Hz from which on there is nothing else."""


class Source(ABC):
    text = ""
    """The formula as it was typed."""
    shape = ""
    formula: "sp.Expr | None" = None
    pieces: Piecewise | None = None
    """The formula in closed form, where it has a rational Laplace transform."""
    is_laplace = False
    is_record = False
    is_random = False

    @abstractmethod
    def at(self, times: Floats) -> Floats: ...

    @abstractmethod
    def observe(self, conditions: Conditions) -> Observation: ...

    @property
    def settled_level(self) -> float | None:
        """The level that the signal itself says it had before t = 0."""
        return None

    @property
    def switched_on_at(self) -> float:
        """The time in s until which the signal is not yet switched on."""
        return 0.0

    @property
    def clipped_times(self) -> Sequence[float] | Floats:
        """The times in s, from the first sample, at which a record sits at its converter's limit."""
        return ()

    @property
    def noise(self) -> "NoiseFloor | None":
        """What a recorder seems to have added to the signal."""
        return None

    @abstractmethod
    def __str__(self) -> str:
        """A few words for the signal's repr."""

    @property
    @abstractmethod
    def sentence(self) -> str:
        """What a report says of it; empty where the formula says it all."""
