"""The spectral method alone, which also serves links whose output cannot be read as their input."""

from dataclasses import dataclass
from functools import cached_property

from dynunc.dynamic._evaluation import Evaluation, workings_of
from dynunc.dynamic._spectral import Spectral, Transform
from dynunc.lti import Excitation, TransferFunction
from dynunc.signals import Observation, Signal, observe
from dynunc.transducers import Transducer, model_of, per_unit


class _AnyGain(Spectral):
    """Over a finite band, K may grow with frequency."""

    @cached_property
    def _gain(self) -> TransferFunction:
        return self._model.transfer.delayed(0)


@dataclass(frozen=True, eq=False)
class SpectralCase:
    """What an evaluation has, less the dynamic error and the budget, which need a static sensitivity."""

    transducer: Transducer
    signal: Signal
    spectral: Spectral
    observation: Observation

    @staticmethod
    def of(result: Evaluation) -> "SpectralCase":
        own = workings_of(result).measurement
        return SpectralCase(Transducer(own.model), result.signal, result.spectral, own.observation)

    @staticmethod
    def of_link(
        link: Transducer,
        signal: Signal,
        duration: float | str | None,
        sample_rate: float | str | None,
        transform: Transform,
    ) -> "SpectralCase":
        model = per_unit(model_of(link), signal.unit)
        observation = observe(model, signal, duration, sample_rate, "rest")
        spectral = _AnyGain(model, signal, observation.excitation, observation.sample_rate, transform)
        return SpectralCase(Transducer(model), signal, spectral, observation)

    @property
    def excitation(self) -> Excitation:
        return self.observation.excitation

    @property
    def duration(self) -> float:
        return self.excitation.duration

    @property
    def sample_rate(self) -> float | None:
        return self.observation.sample_rate
