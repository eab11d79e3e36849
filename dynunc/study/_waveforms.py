"""A study's parts and its curves alone, which take a fraction of the time that its budget does."""

from typing import Any

from dynunc._errors import DynuncError
from dynunc._schema import Folder, validated
from dynunc.design import Design
from dynunc.dynamic import Evaluation, evaluate
from dynunc.signals import Signal
from dynunc.study._design import designs_of
from dynunc.study._sections import DYNAMIC_KEYS, StudyFile, read_transducer
from dynunc.study._signal import ObservationSection, SignalSection, read_case


def read_signal(table: dict[str, Any], folder: Folder) -> Signal:
    """The signal that a study's [signal] describes."""
    return read_case(validated(SignalSection, table.get("signal")), ObservationSection(), folder, True).signal


def read_designs(table: dict[str, Any], folder: Folder) -> list[Design]:
    """The transducers of a study's [[designs]] and its [transducer]."""
    own = {key: table[key] for key in ("designs", "transducer") if key in table}
    return designs_of(validated(StudyFile, own), folder)


def evaluate_waveforms(table: dict[str, Any], folder: Folder) -> Evaluation | None:
    """The evaluation of such a study, as if it had no [budget].

    None for another kind of study, and for one that is refused: `run_file` then says why.
    """
    try:
        study = validated(StudyFile, table)
        if study.signal is None or not study.model_fields_set <= DYNAMIC_KEYS:
            return None
        case = read_case(study.signal, study.observation, folder, alone=True)
        transducer = read_transducer(study.transducer, folder)
        return evaluate(transducer, transform=study.observation.transform, **vars(case))
    except DynuncError:
        return None
