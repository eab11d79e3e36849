from ._restore import MEASURAND_KEYS as MEASURAND_KEYS
from ._sections import DYNAMIC_KEYS as DYNAMIC_KEYS
from ._study import run_file as run_file
from ._study import run_study as run_study
from ._study import run_table as run_table
from ._waveforms import evaluate_waveforms as evaluate_waveforms
from ._waveforms import read_designs as read_designs
from ._waveforms import read_signal as read_signal
