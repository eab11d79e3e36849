"""How a result shows in a notebook, and how its table reaches pandas.

Both are rendered from the result's view. The views stand above every result, so they are loaded by name.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from dynunc._errors import DynuncError

if TYPE_CHECKING:
    import pandas

Columns = Mapping[str, Any]


class Displayed:
    """Shows in a notebook what the command line prints of it."""

    def _repr_html_(self) -> str:
        return import_module("dynunc.report").notebook_html(self)


class Summarised(Displayed):
    """A result whose repr is that summary too."""

    def __repr__(self) -> str:
        return import_module("dynunc.report").summary_text(self)


class Tabular(Displayed):
    """A result that is a table. The module of its view says which, with `@tabulates`."""

    def to_pandas(self) -> "pandas.DataFrame":
        """The table as a DataFrame, unrounded. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise DynuncError("to_pandas needs pandas. Install it with: pip install pandas") from None
        return pandas.DataFrame(dict(import_module("dynunc.report.views").columns_of(self)))
