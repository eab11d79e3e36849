"""Uncertainty of dynamic measurements.

The public interface is the names in `__all__` here and in `dynunc.gum`. Each loads on first use.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from dynunc._errors import DynuncError

if _TYPE_CHECKING:
    from dynunc import gum
    from dynunc.calibrate._fit_records import fit_records, fit_step
    from dynunc.calibrate._fit_response import fit_response
    from dynunc.calibrate._restore import restore
    from dynunc.course._derivation import derive
    from dynunc.course._solve import solve_assignment
    from dynunc.dynamic._compare import compare
    from dynunc.dynamic._data_sheet import data_sheet
    from dynunc.dynamic._evaluate import evaluate
    from dynunc.dynamic._optimize import limiting_value, optimize
    from dynunc.dynamic._sweep import sweep
    from dynunc.dynamic._worst_case import worst_case
    from dynunc.gum._quantity import Quantity
    from dynunc.records._read import read_record
    from dynunc.records._record import Record
    from dynunc.records._table import read_table
    from dynunc.report._api import plot, save_report
    from dynunc.study._study import run_study
    from dynunc.system._calibration_table import CalibrationTable
    from dynunc.system._model_file import load_model, save_model
    from dynunc.system._signal import Signal
    from dynunc.system._transducer import Transducer

_HOMES = {
    "CalibrationTable": "system._calibration_table",
    "Quantity": "gum._quantity",
    "Record": "records._record",
    "Signal": "system._signal",
    "Transducer": "system._transducer",
    "compare": "dynamic._compare",
    "data_sheet": "dynamic._data_sheet",
    "derive": "course._derivation",
    "evaluate": "dynamic._evaluate",
    "fit_records": "calibrate._fit_records",
    "fit_response": "calibrate._fit_response",
    "fit_step": "calibrate._fit_records",
    "limiting_value": "dynamic._optimize",
    "load_model": "system._model_file",
    "optimize": "dynamic._optimize",
    "plot": "report._api",
    "read_record": "records._read",
    "read_table": "records._table",
    "restore": "calibrate._restore",
    "run_study": "study._study",
    "save_model": "system._model_file",
    "save_report": "report._api",
    "solve_assignment": "course._solve",
    "sweep": "dynamic._sweep",
    "worst_case": "dynamic._worst_case",
}

__all__ = [
    "CalibrationTable",
    "DynuncError",
    "Quantity",
    "Record",
    "Signal",
    "Transducer",
    "compare",
    "data_sheet",
    "derive",
    "evaluate",
    "fit_records",
    "fit_response",
    "fit_step",
    "gum",
    "limiting_value",
    "load_model",
    "optimize",
    "plot",
    "read_record",
    "read_table",
    "restore",
    "run_study",
    "save_model",
    "save_report",
    "solve_assignment",
    "sweep",
    "worst_case",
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
