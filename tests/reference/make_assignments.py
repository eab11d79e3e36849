"""assignments-1-4-answers.json from the course's tables, by the conventions that the file states.

The flags, the repairs of misprints and `U95_guide_formula` are readings of the guide, kept as data.
"""

import csv
import math
from pathlib import Path

import GTC
import numpy as np
import sympy as sp
from scipy import stats

from tests.reference.common import Reference, grubbs_critical, rectangles, student, sums_fitted

TABLES = Path(__file__).parents[2] / "dynunc" / "course" / "variants"
ROOT_3 = math.sqrt(3)
K_BY_GAMMA = {
    0.95: ([0.8, 1, 2, 3, 4, 5, 6, 7, 8], [0.76, 0.74, 0.71, 0.73, 0.76, 0.78, 0.79, 0.80, 0.81]),
    0.99: ([0.8, 1, 2, 3, 4, 5, 6, 7, 8], [0.84, 0.82, 0.80, 0.81, 0.82, 0.83, 0.83, 0.84, 0.85]),
}
D_AT_099 = {1: 0.99, 2: 1.2, 3: 1.3, 4: 1.4}


def rows(number):
    with (TABLES / f"assignment{number}.csv").open(encoding="utf-8") as file:
        return [{key: _number(text) for key, text in row.items()} for row in csv.DictReader(file)]


def _number(text):
    try:
        return float(text)
    except ValueError:
        return text


def formula(row, library):
    names = {name: getattr(library, name) for name in ("sqrt", "log", "log10", "exp", "sin", "cos", "tan")}
    return sp.lambdify(
        sp.symbols("X b k"), sp.sympify(row["formula"], {"log10": sp.Function("log10")}), [names]
    )


def indirect(row, readings, theta):
    inputs = {
        "X": GTC.type_a.estimate(readings),
        "b": GTC.ureal(row["b"], row["U_b"] / student(row["P"])),
        "k": GTC.ureal(row["k"], theta / math.sqrt(6)),
    }
    y = formula(row, GTC)(*inputs.values())
    k = student(row["P"], y.df)
    return {
        "n": len(readings), "X_mean": inputs["X"].x, **{f"u_{name}": x.u for name, x in inputs.items()},
        "y": y.x, "sensitivity": {name: GTC.reporting.sensitivity(y, x) for name, x in inputs.items()},
        "u_c": y.u, "nu_eff": y.df, "coverage_factor": k, "U": k * y.u,
    }  # fmt: skip


def simulated(row, first, count=2_000_000):
    rng = np.random.default_rng(0)
    X, b = rng.normal(first["X_mean"], first["u_X"], count), rng.normal(row["b"], first["u_b"], count)
    with np.errstate(all="ignore"):
        y = formula(row, np)(X, b, row["k"] + rng.triangular(-1, 0, 1, count) * row["theta_k"])
    return {
        "mean": np.nanmean(y),
        "std": np.nanstd(y),
        "interval": np.nanquantile(y, [(1 - row["P"]) / 2, (1 + row["P"]) / 2]),
    }


def assignment1(file, name, row, case):
    readings = np.array([row[f"X{i}"] for i in range(1, 10)])
    scores, critical = np.abs(stats.zscore(readings, ddof=1)), grubbs_critical(9, 1 - row["P"])
    file.put(
        name, case["grubbs"], {"G": scores.max(), "critical": critical, "outlier": scores.max() > critical}
    )
    if "undefined" in case["flags"]:
        return
    first, narrow = (indirect(row, readings, theta) for theta in (row["theta_k"], row["theta_k"] / 2))
    found = {
        "result": first,
        "theta_k_as_full_width": {key: narrow[key] for key in case["theta_k_as_full_width"]},
    }
    if "outlier_removed" in case:
        found["outlier_removed"] = indirect(row, np.delete(readings, scores.argmax()), row["theta_k"])
    file.put(name, case, found)
    if case["monte_carlo"]["std"]:  # the others have no moments
        trials = simulated(row, first)
        file.put(name, case["monte_carlo"], trials, 1e-4, 0.03 * trials["std"])


def converted(delta, P, gamma, d, count=None):
    """The uncertainty behind an error bound `delta`, of a single reading or of the mean of `count`."""
    t = {0.95: 2, 0.99: 2.6}[P] if count is None else student(P, count - 1)
    K = None
    if gamma < 0.8:
        S = delta / t
    elif gamma > 8:
        S = delta / gamma
    else:
        K = np.interp(gamma, *K_BY_GAMMA[P])
        S = delta / (K * (t + gamma))
    u_B = gamma * S / (d * ROOT_3)
    u_c = math.hypot(S, u_B)
    found = {"K": K, "d": d, "u_A": S, "u_B": u_B, "u_c": u_c, "k": 2}
    if count is not None:
        found["nu_eff"] = (count - 1) * (u_c / S) ** 4
        found["k"] = student(0.95, found["nu_eff"])
    return found | {"U95": found["k"] * u_c}


def assignment2(file, name, row, case):
    for P, key, d in ((0.95, "095", 1.1), (0.99, "099", D_AT_099.get(row["m"], 1.45))):
        given = row[f"delta_{key}"], P, row["gamma"], d
        file.put(
            name,
            case,
            {f"single_from_{key}": converted(*given), f"repeated_from_{key}": converted(*given, row["n"])},
        )


def assignment3(file, name, row, case):
    percent = row["class_c"] + row["class_d"] * (row["range_V"] / row["reading_V"] - 1)
    limit, k = percent / 100 * row["reading_V"], student(0.95)
    limits = limit * np.array([1, abs(row["temperature_C"] - 20) / 10, 0.5])
    u, other = limits / ROOT_3, limit * math.hypot(1, row["temperature_C"] / 10, 0.5) / ROOT_3
    found = {
        "value_V": row["reading_V"], "limit_percent": percent, "limit_V": limit, "u_basic": u[0],
        "u_temperature": u[1], "u_magnetic": u[2], "u_c": math.hypot(*u), "k": k, "U95": k * math.hypot(*u),
        "U95_exact_convolution": rectangles(limits, 0.95),
        "temperature_as_deviation": {"u_c": other, "U95": k * other},
    }  # fmt: skip
    file.put(name, case, found)


def assignment4(file, name, row, case):
    equations, y = ([row[f"{key}{i}"] for i in range(1, 10)] for key in ("eq", "y"))
    file.put(name, case["result"], sums_fitted(equations, np.array(y), row["P"]), floor=1e-11)


def main():
    file = Reference("assignments-1-4-answers.json")
    for number, solve in enumerate((assignment1, assignment2, assignment3, assignment4), 1):
        for row, case in zip(rows(number), file.data[f"assignment{number}"]["variants"], strict=True):
            solve(file, f"assignment {number}, variant {case['variant']}", row, case)
    file.finish()


if __name__ == "__main__":
    main()
