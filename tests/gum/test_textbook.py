"""Every complete example of the textbook and the course guide.

Each function takes an example's inputs and gives its checked figures, in the reference's order.
"""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from dynunc import gum
from dynunc.gum import Quantity

FILE = Path(__file__).parents[1] / "reference/textbook-examples.json"
COMPLETE = [case for case in json.loads(FILE.read_text())["examples"] if case["status"] == "complete"]


def within(value, half_width, **options):
    return Quantity(value, components=[gum.limit(half_width=half_width, **options)])


def gauge(x):
    parts = [
        gum.readings(s=x["d_mean"]["pooled_s_nm"], count=5, dof=24),
        gum.reference(U=x["d1"]["U_nm"], coverage=0.95, dof=5),
        gum.reference(U=x["d2"]["U_nm"], k=3, reliability=0.25),
    ]
    inputs = {
        "ls": Quantity(x["ls"]["value_nm"], components=[gum.reference(U=75, k=3, dof=18)]),
        "d": Quantity(215, components=parts),
        "alpha_s": within(11.5e-6, 2e-6),
        "theta": Quantity(-0.1, 0.2, components=[gum.limit(half_width=0.5, distribution="arcsine")]),
        "d_alpha": within(0, 1e-6, reliability="10 %"),
        "d_theta": within(0, 0.05, reliability=0.5),
    }
    model = "ls + d - ls*(d_alpha*theta + alpha_s*d_theta)"
    b = gum.propagate(model, inputs, coverage=x["p"], k="truncated")
    rows = {row.name: row.contribution for row in b.components}
    products = [
        gum.propagate(f"50000623*{term}", inputs, method="second-order").components[-1].contribution
        for term in ("d_alpha*theta", "alpha_s*d_theta")
    ]
    return [
        b.value / 1e6, *(part.u for part in parts), inputs["d"].u, inputs["d"].dof, inputs["theta"].u,
        rows["d_alpha"], rows["d_theta"], b.u, b.dof, b.k, b.U, *products,
        gum.propagate(model, inputs, method="second-order").u,
    ]  # fmt: skip


def impedance(x):
    inputs = {
        "V": gum.readings(x["V_V"], unit="V"),
        "I": gum.readings(1e3 * np.array(x["I_A"]), unit="mA"),
        "phi": gum.readings(x["phi_rad"]),
    }
    model = ["R = V/I*cos(phi)", "X = V/I*sin(phi)", "Z = V/I"]
    means, rows = (
        gum.propagate_joint(model, inputs, paired=list(inputs), method=m) for m in ("linear", "rows")
    )
    apart = gum.propagate_joint(model, inputs)

    def pairs(results):
        return [figure for result in results.values() for figure in (result.value, result.u)]

    assert rows.budgets["R"].dof == pytest.approx(4)
    return [
        *pairs(means.budgets["R"].inputs), *means.budgets["R"].correlations.values(),
        *pairs(means.budgets), *means.correlations.values(),
        *pairs(rows.budgets), *rows.correlations.values(),
        *pairs(apart.budgets)[1::2], *apart.correlations.values(),
    ]  # fmt: skip


def thermometer(x):
    middle = gum.describe(x["t_C"]).value
    fit, centred = (gum.fit_curve(x["t_C"], x["b_C"], x0=x0) for x0 in (x["t0_C"], middle))
    b = fit.predict(x["predict_at_C"])
    return [
        fit.values[0], fit.u[0], fit.values[1], fit.u[1], fit.correlations["a0", "a1"], fit.s, middle,
        b.value, b.u, fit.dof, centred.values[0], centred.u[0], centred.u[1],
    ]  # fmt: skip


def radon(x):
    rates = {
        f"R{k}": (np.array(x[f"C{k}"]) - x["CB"])
        * np.exp(x["lambda_per_min"] * np.array(x[f"t{k}_min"]))
        / 60
        for k in "xs"
    }
    inputs = {name: gum.readings(values) for name, values in rates.items()}
    inputs |= {key.split("_")[0]: Quantity(**x[key]) for key in ("As_Bq_per_g", "ms_g", "mx_g")}
    model = ["R = Rx/Rs", "Ax = As*ms/mx*R"]
    means, rows = (
        gum.propagate_joint(model, inputs, paired=list(rates), method=m).budgets for m in ("linear", "rows")
    )
    Rx, Rs = (means["R"].inputs[name] for name in rates)
    return [
        Rx.value, Rx.u, Rs.value, Rs.u, gum.correlation_test(*rates.values()).value,
        means["R"].value, means["R"].u, rows["R"].value, rows["R"].u,
        *(figure for b in (means["Ax"], rows["Ax"]) for figure in (b.value, b.u, b.relative_u)),
    ]  # fmt: skip


def shunt(x):
    V = Quantity(
        None, components=[gum.readings(x["V_mV_used"], unit="mV"), gum.instrument(of_reading=3e-4, plus=0.02)]
    )
    R = within(x["R_ohm"], "0.07 %").to("ohm")
    warm = gum.influence(coefficient=x["alpha_per_K"], deviation=x["temperature_limit_K"])
    b = gum.propagate("V/R", {"V": V, "R": R})
    bounds = gum.error_bounds(b)
    return [
        V.value, b.value, *(part.u for part in V.components), R.u, warm.u_at(R.value), b.u_a, b.u_b,
        b.u, b.dof, b.k, b.U, bounds.theta, 100 * bounds.theta / b.value,
        bounds.delta, 100 * bounds.delta / b.value,
    ]  # fmt: skip


def frequency(x):
    screening = gum.grubbs(x["f_Hz"])
    meter = gum.instrument(accuracy_class=0.25, range=screening.kept.max())
    warm = gum.influence(coefficient="1.5 ppm/K", deviation="3 K")
    b = gum.combine(None, [gum.readings(x["f_Hz"], outliers=0.05), meter, warm])
    assert b.warnings == ("Grubbs' test removed these readings: 56.1.",)
    passes = [figure for p in screening.passes for figure in (p.value, p.s, p.low, p.high, p.critical)]
    return [*passes, *(row.u for row in b.components), b.u, b.dof, b.k, b.U]


def ten_days(x):
    days = {"means": 1e6 * np.array(x["daily_mean_V"]), "s": x["daily_s_uV"], "count": x["K"]}
    a, pooled = gum.anova(**days), gum.anova(**days, alpha=0.025)
    return [
        a.value / 1e6, a.s_means, a.s_means, a.s_within * math.sqrt(a.F), a.s_within, a.F, a.critical,
        pooled.critical, pooled.u, 2 * pooled.u, a.u, a.U,
    ]  # fmt: skip


def indirect(x):
    inputs = {
        "X": gum.readings(x["X"]),
        "b": Quantity(x["b"], components=[gum.reference(U=x["U_b"], coverage=x["P"])]),
    }
    full, half = (
        gum.propagate(
            "X*b**2/(k**3 + sqrt(X))",
            inputs
            | {"k": Quantity(x["k"], components=[gum.limit(distribution="triangular", **{width: 0.15})])},
        )
        for width in ("full_width", "half_width")
    )
    X, b, k = full.inputs.values()
    return [
        9 * X.value,
        X.value,
        X.u,
        k.u,
        b.u,
        full.value,
        full.u_b,
        full.u,
        full.dof,
        full.U,
        half.u,
        half.U,
    ]


def conversion(x):
    single, single_99, many, many_99 = (
        gum.uncertainty_from_bounds(
            delta=x[key], gamma=x["gamma"], confidence=P, coverage=0.95, terms=4, count=n
        )
        for n in (None, x["n"])
        for key, P in (("delta_095", 0.95), ("delta_099", 0.99))
    )
    return [single.U, single_99.U, many_99.dof, many.dof, many.U, many_99.U]


def voltmeter(x):
    basic = gum.instrument(accuracy_class=f"{x['class_c']}/{x['class_d']}", range=x["range_V"])
    extra = [
        gum.additional(basic, deviation=x["temperature_C"] - 20, per=10),
        gum.additional(basic, factor=0.5),
    ]
    b = gum.combine(x["reading_V"], [basic, *extra])
    return [100 * math.sqrt(3) * b.components[0].u / b.value, *(row.u for row in b.components), b.u, b.U]


def sums(x):
    fit = gum.least_squares(x["equations"], x["y"], coverage=x["P"])
    assert fit.determinants / fit.determinant == pytest.approx(fit.values)
    columns = np.column_stack([fit.normal_vector, fit.cofactors, fit.values]).ravel()
    return [
        fit.determinant,
        *columns,
        *fit.residuals[[2, 6]],
        fit.s,
        fit.k,
        *np.column_stack([fit.u, fit.U]).ravel(),
    ]


def data_sheet(x):
    meter = gum.instrument(of_reading="14 ppm", of_range="2 ppm", range=x["range_V"])
    b = gum.combine(x["mean_V"], [gum.Component("A", "12 uV", kind="readings"), meter], unit="V")
    return [1e6 * math.sqrt(3) * b.u_b, 1e6 * b.u_b, b.u**2, 1e6 * b.u]


SOLUTIONS = {
    "4.4.1": gauge,
    "4.4.2": impedance,
    "4.4.3": thermometer,
    "4.4.4": radon,
    "4.4.5": shunt,
    "4.4.6": frequency,
    "4.4.7": ten_days,
    "guide-5.1": indirect,
    "guide-5.2": conversion,
    "guide-5.3": voltmeter,
    "guide-5.4": sums,
    "1.3.2": data_sheet,
    "2.1.1": lambda x: [gum.instrument(accuracy_class=x["class_percent"], range=x["range_V"]).u],
}


@pytest.mark.parametrize("case", COMPLETE, ids=lambda case: case["id"])
def test_example(case):
    expected = [check["recomputed"] for check in case["checks"]]
    assert SOLUTIONS[case["id"]](case["inputs"]) == pytest.approx(expected, rel=1e-8, abs=0)
