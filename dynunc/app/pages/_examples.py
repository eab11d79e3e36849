"""The examples of the pages. Each value has its unit, so that none changes its meaning with the input's."""

import shutil
import tomllib
from copy import deepcopy
from pathlib import Path

from dynunc.app._tables import Table, put
from dynunc.app._uploads import Uploads
from dynunc.report.document import Translator

EXAMPLE = "example-"
"""What the names of the example's files begin with."""


def example_studies(tr: Translator) -> list[Table]:
    """The studies in the folder `examples`, with their titles and the names of their terms translated."""
    files = sorted((Path(__file__).parents[1] / "examples").glob("*.toml"))
    studies = [tomllib.loads(file.read_text("utf-8")) for file in files]
    for study in studies:
        study["title"] = tr(study["title"])
        for term in study["budget"]["components"]:
            term["name"] = tr(term["name"])
    return studies


def example_calibration(uploads: Uploads, table: Table) -> Table:
    """`table` with a synthetic certificate and shock as uploads. A wheel has them in the package."""
    package = Path(__file__).parents[2]
    folder = (package if (package / "examples").is_dir() else package.parent) / "examples" / "calibration"
    certificate, shock = (f"{EXAMPLE}{name}.csv" for name in ("certificate", "shock"))
    for name in (certificate, shock):
        shutil.copyfile(folder / name.removeprefix(EXAMPLE), uploads.folder / name)
    table = {
        "chosen": {"read": shock, "fit": certificate, "restore": shock},
        "files": deepcopy(table.get("files", {})),
    }
    put(table, ("files", certificate, "fit", "transducer"), {"model": "accelerometer"})
    return table
