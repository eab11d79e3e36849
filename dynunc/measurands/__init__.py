"""What a statement is about: the peak, the RMS and the others, each defined once for any waveform.

Start at `_kinds.py`. `_waveform.py` says what they ask of a waveform, `_recorded.py` how a recorder's errors
reach them, and `_static.py` how a budget's other components do.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
