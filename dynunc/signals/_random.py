"""A signal given by its power spectral density."""

from dataclasses import dataclass

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.lti import Psd, Random
from dynunc.signals._source import Conditions, Observation, Source


@dataclass(frozen=True)
class RandomProcess(Source):
    psd: Psd
    text: str = ""
    is_random = True

    def at(self, times: Floats) -> Floats:
        raise DynuncError("a random input has no values in time, only a PSD.")

    def observe(self, conditions: Conditions) -> Observation:
        if conditions.nonlinear:
            raise DynuncError("a PSD does not determine the spectrum of a nonlinear drive. Give samples.")
        return Observation(Random(self.psd, conditions.duration or 0.0), conditions.sample_rate)

    def __str__(self) -> str:
        return f"PSD {self.text} from {self.psd.edges[0]:g} to {self.psd.edges[-1]:g} Hz".replace("  ", " ")

    @property
    def sentence(self) -> str:
        low, high = self.psd.edges[[0, -1]].tolist()
        return Note("The input is random, with a PSD from {low:g} to {high:g} Hz.", low=low, high=high)
