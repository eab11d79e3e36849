"""An error of a record's samples as a linear function of named standard normal numbers.

A gain has one such number, a table two for each row, and noise one for each sample. A source of few numbers
is moved along each in turn. A larger one is moved by seeded draws, which are the same for every result that
it reaches, so that the dot product of two results' changes is their covariance.
"""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Floats
from dynunc.gum.core import Origin, elementary

FEWEST_DRAWS, MOST_DRAWS = 16, 256
"""They give a deviation to 1/sqrt(2*draws): 18 % and 4 %."""
OF_RECORD = "record:"
"""The start of the name of a source that no other record has."""
NOISE_SHIFT, BETWEEN_SAMPLES = elementary("shift by noise"), elementary("between the samples")
"""These errors have a known sign, so those of several results add up with it: each is one source for all."""
_SHORT = 4096
"""A record of up to so many samples can afford the most draws."""


@dataclass(frozen=True, eq=False)
class ErrorSource:
    """`error` turns `size` standard normal numbers into an error of each sample. `label` names its row."""

    name: str
    label: str
    kind: str
    size: int
    error: Callable[[Floats], Floats]
    variance: Callable[[], Floats | float] | None = None
    """Each sample's variance, if the source is drawn. Without it, each of its numbers is moved in turn."""
    draws: int = FEWEST_DRAWS
    origins: Sequence[Origin] = ()
    """Each number's origin, where it stands for sources that budgets know, such as parameters."""
    dof: float = math.inf

    @property
    def count(self) -> int:
        """How many moves a result remembers."""
        return self.draws if self.variance else self.size

    def moves(self) -> Iterator[Floats]:
        """The axes, or draws without end."""
        if not self.variance:
            yield from np.eye(self.size)
            return
        # A sensor's identity differs from run to run. Sensors may share draws, as their origins differ.
        seed = self.name if self.name.startswith(OF_RECORD) else self.name.partition("/")[2]
        rng = np.random.default_rng(int(digest(seed), 16))
        while True:
            yield rng.standard_normal(self.size)

    def origin(self, move: int, drawn: int = 0) -> Origin:
        """The origin of one move, in a row whose size is known from so many `drawn` in all."""
        if self.origins:
            return self.origins[move]
        # The square of a normal draw has a mean square of 3. So by Welch and Satterthwaite, M draws of three
        # degrees of freedom each give M.
        return elementary(f"{self.name}/{move}", 3 * drawn / self.count if drawn else self.dof)


def draws_for(samples: int) -> int:
    """For the noise of a record. It must not depend on the result, or two results would lose their link."""
    return MOST_DRAWS if samples <= _SHORT else FEWEST_DRAWS


def digest(*content: object) -> str:
    """A name for whatever has this `content`, the same on every machine."""
    found = hashlib.sha256()
    for part in content:
        found.update(np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode())
    return found.hexdigest()[:24]
