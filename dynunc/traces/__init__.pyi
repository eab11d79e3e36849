from ._shots import MeasuredChannels as MeasuredChannels
from ._shots import Shot as Shot
from ._shots import Shots as Shots
from ._shots import Tally as Tally
from ._trace import Trace as Trace
from ._trace import from_equation as from_equation
from ._trace import measure_trace as measure_trace
