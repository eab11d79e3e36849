"""Uncertainty of dynamic measurements.

The public interface is the names in `__all__` here and in `dynunc.gum`. Each loads on first use.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from dynunc._errors import DynuncError

if _TYPE_CHECKING:
    from dynunc import gum
    from dynunc.dynamic._evaluate import evaluate
    from dynunc.gum._quantity import Quantity
    from dynunc.records._read import read_record
    from dynunc.records._record import Record
    from dynunc.report._api import plot, save_report
    from dynunc.system._model_file import load_model, save_model
    from dynunc.system._signal import Signal
    from dynunc.system._transducer import Transducer

_HOMES = {
    "Quantity": "gum._quantity",
    "Record": "records._record",
    "Signal": "system._signal",
    "Transducer": "system._transducer",
    "evaluate": "dynamic._evaluate",
    "load_model": "system._model_file",
    "plot": "report._api",
    "read_record": "records._read",
    "save_model": "system._model_file",
    "save_report": "report._api",
}

__all__ = [
    "DynuncError",
    "Quantity",
    "Record",
    "Signal",
    "Transducer",
    "evaluate",
    "gum",
    "load_model",
    "plot",
    "read_record",
    "save_model",
    "save_report",
]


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
