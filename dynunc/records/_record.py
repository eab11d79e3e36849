"""One channel of evenly spaced samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dynunc._arrays import Floats
from dynunc._display import Tabular
from dynunc.records._clipping import clipped_samples


@dataclass(frozen=True, eq=False, repr=False)
class Record(Tabular):
    """One channel of evenly spaced samples.

    Parameters
    ----------
    values
        The samples, shape (n,), in `unit`.
    sample_rate
        In Hz.
    unit
        Of the values; empty if it is not known.
    name
        The channel's name.
    start
        The time of the first sample in s.
    warnings
        Each guess that was made in reading the file, and each fault that was seen in the values.
    u_interpolation
        The standard uncertainty of each sample that was filled in or moved by resampling, and 0 for the
        others; shape (n,), in `unit`. None if no sample was filled in or moved.
    u_sample_rate
        The standard uncertainty of `sample_rate` in Hz, where the file rounds its interval or its times.

    Examples
    --------
    >>> Record(np.array([0.0, 1.0, 0.5]), 1000.0, unit="V", name="CH1")
    Record('CH1', 3 samples at 1000 Hz, in V)
    """

    values: Floats
    sample_rate: float
    unit: str = ""
    name: str = ""
    start: float = 0.0
    warnings: tuple[str, ...] = ()
    u_interpolation: Floats | None = None
    u_sample_rate: float = 0.0

    @cached_property
    def times(self) -> Floats:
        """The time of each sample in s, shape (n,)."""
        times = self.start + np.arange(len(self.values)) / self.sample_rate
        times.flags.writeable = False
        return times

    @cached_property
    def clipped(self) -> NDArray[np.intp]:
        """The indices of the samples that sit at a converter's limit, as far as the values show it."""
        return clipped_samples(self.values)

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        unit = f", in {self.unit}" if self.unit else ""
        head = f"Record({name}{len(self.values)} samples at {self.sample_rate:.6g} Hz{unit})"
        return "\n".join([head, *(f"Warning: {warning}" for warning in self.warnings)])
