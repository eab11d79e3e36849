"""NIST's Statistical Reference Datasets: at least the digits of QR and SciPy, less one."""

import re

import numpy as np
import pytest

from dynunc import gum


def digits(found, certified):
    return -np.log10(max(np.max(np.abs(np.subtract(found, certified) / certified)), 1e-16))


def read(data, name):
    text = (data / "nist-strd" / f"{name}.dat").read_text()
    return text, text.splitlines()


@pytest.mark.parametrize(
    ("name", "least"),
    [("Norris", 11.0), ("Pontius", 11.8), ("Longley", 9.9), ("Filip", 6.4), ("Wampler1", 8.4)],
)
def test_least_squares(data, name, least):
    text, lines = read(data, name)
    values, u = np.array(re.findall(r"^\s+B\d+\s+(\S+)\s+(\S+)\s*$", text, re.M), float).T
    y, *x = np.loadtxt(lines[60:]).T
    matrix = np.column_stack([np.ones(len(y)), *x]) if len(x) > 1 else np.vander(x[0], len(values), True)
    stated = None if u.all() else 1.0  # an exact fit shows no u of its own
    fits = [gum.least_squares(matrix, y, u=stated)]
    if len(x) == 1:
        fits.append(gum.fit_curve(x[0], y, degree=len(values) - 1, u=stated))
    for fit in fits:
        assert digits(fit.values, values) >= least
        assert digits(fit.u, u) >= least if u.all() else fit.s < 10**-least


@pytest.mark.parametrize(("name", "least"), [("SiRstv", 12.1), ("AtmWtAg", 9.2), ("SmLs07", 3.4)])
def test_analysis_of_variance(data, name, least):
    text, lines = read(data, name)
    group, y = np.loadtxt(lines[60:]).T
    certified = float(re.search(r"^Between.*\s(\S+)\s*$", text, re.M)[1])
    assert digits(gum.anova([y[group == g] for g in np.unique(group)]).F, certified) >= least


@pytest.mark.parametrize(
    ("name", "least"), [("NumAcc3", 8.5), ("NumAcc4", 7.3), ("Michelso", 12.8), ("Mavro", 12.1)]
)
def test_univariate(data, name, least):
    text, lines = read(data, name)
    start = max(i for i, line in enumerate(lines) if line.strip().startswith("---"))
    sample = gum.describe(np.loadtxt(lines[start + 1 :]))
    certified = [
        float(re.search(rf"^Sample {key}.*:\s+(\S+)", text, re.M)[1]) for key in ("Mean", "Standard", "Auto")
    ]
    assert digits([sample.value, sample.s, sample.autocorrelation], certified) >= least
