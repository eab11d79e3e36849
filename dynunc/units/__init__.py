"""Units of measurement: one parser, one table of spellings, and every conversion.

Start at `convert` in `_convert.py`. `_table.py` lists the units, and `_parser.py` reads their products.
`solver` finds the units of a formula.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
