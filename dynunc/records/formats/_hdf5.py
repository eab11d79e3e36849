"""HDF5, which is also the form of MATLAB 7.3 and NetCDF-4 files."""

import io
import pickle
import subprocess
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from dynunc.records._columns import Sheet
from dynunc.records._limits import MAX_VALUES
from dynunc.records.formats._shared import check_bytes, damaged, import_extra
from dynunc.records.formats._variables import Variable, gather_variables

if TYPE_CHECKING:
    from h5py import Dataset, File, HLObject

_READER = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as m; m.send_variables()"
_PATIENCE, _SLOWEST_BYTES_PER_SECOND = 30.0, 1e6


def read_hdf5(content: bytes) -> Sheet:
    """Every data set of numbers. Attributes are settings, of a data set or of all that a group holds."""
    import_extra("h5py")
    # A damaged file can crash or hang the HDF5 library, so that runs in a process of its own.
    command = [sys.executable, "-c", _READER, *sys.path]
    patience = _PATIENCE + len(content) / _SLOWEST_BYTES_PER_SECOND
    with damaged("HDF5"):
        try:
            answer = subprocess.run(command, input=content, capture_output=True, timeout=patience, check=True)
        except subprocess.SubprocessError:
            raise ValueError("the HDF5 library failed on it") from None
    found = pickle.loads(answer.stdout)
    if isinstance(found, Exception):
        raise found
    return gather_variables("MATLAB" if content.startswith(b"MATLAB") else "HDF5", found)


def send_variables() -> None:
    """Write the variables of the file on standard input, or what was raised, to standard output."""
    import h5py

    found: list[Variable] | Exception
    try:
        with damaged("HDF5"), h5py.File(io.BytesIO(sys.stdin.buffer.read()), "r") as content:
            found = list(_variables(content))
    except Exception as error:
        found = error
    pickle.dump(found, sys.stdout.buffer)


def _variables(content: "File") -> Iterator[Variable]:
    from h5py import Dataset

    paths: list[str] = [""]
    # This follows no link into another file.
    content.visit(paths.append)
    # MATLAB keeps the insides of cells and objects under names such as #refs#.
    nodes = {path: content[path or "/"] for path in paths if not path.startswith("#")}
    stored = (node for node in nodes.values() if isinstance(node, Dataset))
    check_bytes(sum((node.size or 0) * max(8, node.dtype.itemsize) for node in stored), 8 * MAX_VALUES)
    for path, node in nodes.items():
        attributes = _attributes(node)
        if isinstance(node, Dataset):
            yield Variable(path, _values(node, attributes), attributes)
        else:
            for key, text in attributes.items():
                yield Variable(f"{path}/{key}".lstrip("/"), np.array(text))


def _attributes(node: "HLObject") -> dict[str, str]:
    """The attributes that are one number or one text."""
    found = {}
    for key in node.attrs:
        try:
            value = np.asarray(node.attrs[key])
        except (OSError, TypeError):  # a type that NumPy lacks
            continue
        if value.size == 1 and value.dtype.kind in "iufSUO":
            item = value.item()
            found[key.replace("/", " ")] = str(item.decode(errors="replace") if type(item) is bytes else item)
    return found


def _values(node: "Dataset", attributes: dict[str, str]) -> np.ndarray | None:
    """The array, unpacked by the attributes of the CF conventions, which are then taken out."""
    if node.external or node.is_virtual or node.shape is None or "MATLAB_object_decode" in attributes:
        return None
    if "MATLAB_empty" in attributes or "not a netCDF variable" in attributes.get("NAME", ""):
        return np.empty(0)
    values = np.asarray(node[()])
    if values.dtype.kind == "O":
        return np.array(values.item()) if values.size == 1 and isinstance(values.item(), bytes) else None
    if attributes.get("MATLAB_class") == "char":
        return np.array(values.astype("<u2").tobytes().decode("utf-16-le", errors="replace"))
    if "MATLAB_class" in attributes:
        values = values.T
    if values.dtype.names == ("real", "imag"):
        return values["real"] + 1j * values["imag"]
    if values.dtype.kind not in "iuf":
        return values

    def stated(*keys: str) -> list[float]:
        found = (np.ravel(node.attrs[key]) for key in keys if key in node.attrs)
        items = (item for own in found for item in own.tolist())
        return [float(item if isinstance(item, bytes) else str(item)) for item in items]

    low, high = stated("valid_min", "valid_range")[:1], stated("valid_range", "valid_max")[-1:]
    marks = np.array(stated("_FillValue", "missing_value"))
    is_lost = np.isin(values, marks.astype(values.dtype) if values.dtype.kind == "f" else marks)
    is_lost |= (values < max(low, default=-np.inf)) | (values > min(high, default=np.inf))
    if is_lost.any():
        values = np.where(is_lost, np.nan, values.astype(float))
    if attributes.keys() & {"scale_factor", "add_offset"}:
        scale = float(attributes.pop("scale_factor", "1"))
        offset = float(attributes.pop("add_offset", "0"))
        values = values.astype(float) * scale + offset
    return values
