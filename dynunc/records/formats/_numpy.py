"""NumPy's .npy and .npz. Pickled objects are never loaded."""

from pathlib import Path

import numpy as np

from dynunc.records._columns import Sheet
from dynunc.records._limits import MAX_BYTES
from dynunc.records.formats._shared import check_unpacked, damaged
from dynunc.records.formats._variables import Variable, gather_variables, table_columns


def read_npy(file: Path) -> Sheet:
    notes: list[str] = []
    with damaged("NumPy"):
        array = np.load(file, mmap_mode="r")
    return Sheet("NumPy", table_columns(array, "", notes), notes)


def read_npz(file: Path) -> Sheet:
    with damaged("NumPy"), file.open("rb") as stream, np.load(stream) as content:
        check_unpacked(content.zip, MAX_BYTES)
        arrays = {name: content[name] for name in content.files}
    # A member that is no array comes as bytes.
    return gather_variables(
        "NumPy", (Variable(n, a if isinstance(a, np.ndarray) else None) for n, a in arrays.items())
    )
