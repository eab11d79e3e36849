"""The examples of the pages. Each value has its unit, so that none changes its meaning with the input's."""

import shutil
from copy import deepcopy
from pathlib import Path

from dynunc.app._tables import Table, put
from dynunc.app._uploads import Uploads
from dynunc.report.document import Translator

EXAMPLE = "example-"
"""What the names of the example's files begin with."""


def example_studies(tr: Translator) -> list[Table]:
    shock = {
        "title": tr("Accelerometer under a half-sine shock"),
        "transducer": {
            "model": "accelerometer",
            "parameters": {
                "S0": {"value": "0.228 pC/(m/s^2)", "u": "0.1 %"},
                "damping": {"value": 0.083, "u": 0.003},
                "f0": {"value": "51.4 kHz", "u": "0.3 kHz"},
            },
        },
        "signal": {
            "shape": "half_sine",
            "parameters": {"amplitude": "1000 m/s^2", "width": "0.2 ms", "start": "0.02 ms"},
            "unit": "m/s^2",
        },
        "budget": {
            "components": [
                {
                    "name": tr("Meter"),
                    "kind": "instrument",
                    "accuracy_class": "0.5/0.2",
                    "range": "2000 m/s^2",
                },
                {"name": tr("ADC"), "kind": "quantization", "bits": 10, "span": "4000 m/s^2"},
                {"name": tr("Reference"), "kind": "reference", "U": "1 %", "k": 2},
            ],
        },
    }
    plunge = {
        "title": tr("Thermometer plunged into a bath"),
        "transducer": {
            "transfer": "1/(1 + tau*s)",
            "parameters": {"tau": {"value": "2 s", "half_width": "5 %"}},
        },
        "signal": {
            "time": "air + (bath - air)*step(t - 1)",
            "parameters": {"air": "20 degC", "bath": "80 degC"},
            "unit": "degC",
        },
        "budget": {
            "measurand": {"kind": "value", "time": "11 s"},
            "components": [
                {"name": tr("Display"), "kind": "quantization", "step": "0.1 K"},
                {"name": tr("Certificate"), "kind": "reference", "U": "0.2 K", "k": 2},
            ],
        },
    }
    sheet = {"sensitivity": "100 mV/g", "tolerance": "5 %", "resonance": "25 kHz", "discharge_time": "0.5 s"}
    vibration = {
        "title": tr("Vibration sensor from its data sheet"),
        "transducer": {"data_sheet": sheet},
        "signal": {
            "shape": "sine",
            "parameters": {"amplitude": "10 m/s^2", "frequency": "5 kHz"},
            "unit": "m/s^2",
        },
        "observation": {"initial": "steady"},
        "budget": {
            "components": [{"name": tr("ADC"), "kind": "quantization", "bits": 16, "span": "1000 m/s^2"}],
        },
    }
    return [shock, plunge, vibration]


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
