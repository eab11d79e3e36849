"""Uncertainty of dynamic measurements.

The public interface is the names in `__all__` here and in `dynunc.gum`. Each loads on first use.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from dynunc._errors import DynuncError

if _TYPE_CHECKING:
    from dynunc import gum

_HOMES: dict[str, str] = {}

__all__ = ["DynuncError", "gum"]


def __getattr__(name: str) -> object:
    if name == "gum":
        return _import_module("dynunc.gum")
    if name == "__version__":
        return _import_module("importlib.metadata").version("dynunc")
    if name not in _HOMES:
        raise AttributeError(f"module 'dynunc' has no attribute {name!r}")
    return getattr(_import_module(f"dynunc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
