"""The main job: the spectral method, the dynamic error and the budget.

Start at `_definition.py`, which holds the method as it stands on paper, then at `evaluate` in `_evaluate.py`.
This folder finds the waveforms and both dynamic figures; `budget/` turns them into a statement.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
