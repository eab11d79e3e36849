from ._restore import RestoreSection as RestoreSection
from ._restore import run_restore as run_restore
from ._study import run_file as run_file
from ._study import run_study as run_study
from ._waveforms import DYNAMIC_KEYS as DYNAMIC_KEYS
from ._waveforms import evaluate_waveforms as evaluate_waveforms
from ._waveforms import read_designs as read_designs
from ._waveforms import read_signal as read_signal
