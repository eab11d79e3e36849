"""The picture of the page on measurement files."""

import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import dynunc as du


def resampled_log():
    """A 5 Hz sine from a logger at 100 Hz that jitters and loses four rows."""
    times = np.delete(
        (np.arange(41) + np.random.default_rng(2).uniform(-0.3, 0.3, 41)) / 100, [8, 22, 23, 24]
    )
    values = np.sin(2 * np.pi * 5 * times)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "log.csv"
        np.savetxt(file, np.column_stack([times, values]), delimiter=",", header="t (s),U (V)")
        record = du.read_record(file, resample=True, sample_rate=100)
    figure = Figure((6.6, 3), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": "Time, ms", "ylabel": "U, V"})
    fine = np.linspace(0, 0.4, 400)
    axes.plot(1e3 * fine, np.sin(2 * np.pi * 5 * fine), color="0.7", linewidth=1, label="signal")
    axes.plot(1e3 * times, values, "x", color="black", markersize=5, label="rows of the file")
    label, bars = "resampled record ± 2u", 2 * record.u_interpolation
    axes.errorbar(1e3 * record.times, record.values, bars, fmt="o", fillstyle="none", label=label)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
