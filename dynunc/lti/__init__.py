"""Exact and sampled responses of a transfer function. Numbers only: no text and no units.

Start at `TransferFunction` in `_transfer.py`, then at `Excitation` in `_excitation.py`, which every kind of
input implements. Formulas are in `exact/`; samples, and many systems at once, are in `sampled/`. A K(s)
that is no ratio of polynomials is in `irrational/`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
