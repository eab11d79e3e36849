"""Every complete example of the lab manuals, and the incomplete ones that have figures.

Each function takes an example's inputs and gives its figures, in the reference's order.
"""

import json
import math
from pathlib import Path

import pytest

from dynunc import gum
from dynunc.gum import Component, Quantity

FILE = Path(__file__).parents[1] / "reference/lab-examples.json"
CASES = {case["id"]: case for case in json.loads(FILE.read_text())["examples"] if case["results"]}
ROOT3 = math.sqrt(3)


def within(value, half_width):
    return Quantity(value, components=[gum.limit(half_width=half_width)])


def shunt(x):
    V = Quantity(
        None, components=[gum.readings(x["V_mV"], unit="mV"), gum.instrument(of_reading=3e-4, plus=0.02)]
    )
    parts = [gum.limit(half_width="0.07 %"), gum.influence(coefficient=6e-6, deviation=0.05)]
    R = Quantity(x["R0_ohm"], unit="ohm", components=parts)
    b = gum.propagate("I = V/R", {"V": V, "R": R})
    u_a, *u_b = (row.u for row in b.components)
    e = gum.error_bounds(b)
    return [
        V.value, u_a, b.value, *(ROOT3 * u for u in u_b), 100 * ROOT3 * u_b[2] / R.value, *u_b,
        e.S, e.S_theta,
        e.theta, 100 * e.theta / b.value, b.u, 100 * b.relative_u, e.gamma, e.delta, b.dof, b.k, b.U,
        gum.error_bounds(b, d="exact").d,
    ]  # fmt: skip


def conversion(x):
    S, theta, delta = (
        next(v for key, v in x.items() if key.startswith(k)) for k in ("S_", "theta_", "Delta_")
    )
    one = gum.uncertainty_from_bounds(S=S, theta=theta, d=x["K"], count=x["n"], confidence=x["p"])
    two = gum.uncertainty_from_bounds(delta=delta, confidence=x["p"])
    figures = [one.u_b, one.u, one.dof, one.U, gum.reference(U=delta, k=x["z"]).u, two.u]
    if "reference_U_um" in x:
        figures += [
            100 * (1 - two.U / x["reference_U_um"]),
            100 * (1 - round(figures[4], 3) / x["reference_uc_um"]),
        ]
    return figures


def line_scale(x):
    listed = "corrected_readings_m" in x
    scatter = (
        gum.readings([1e6 * v for v in x["corrected_readings_m"]])
        if listed
        else gum.readings(s=x["S_um"] * 10**0.5, count=10)
    )
    keys = {"n": "n_air", "lambda": "lambda_um", "t": "t_C", "dl": "dl_um"}
    inputs = {name: within(x[key], x["limits"][key.replace("_C", "_K")]) for name, key in keys.items()}
    constants = {"A": 2e6 * x["n_air"] / x["lambda_um"], "r": Quantity(0, components=[scatter])}
    b = gum.propagate("A*lambda/(2*n) + 11.5*(20 - t) + dl + r", inputs | constants, coverage=x["p"])
    e = gum.error_bounds(b, d=x["K"])
    totals = [b.u, b.dof, b.k, b.U, e.delta]
    if not listed:
        return totals
    mean = Quantity(None, components=[scatter]).value / 1e6
    return [
        mean,
        e.S,
        *(q.u for q in inputs.values()),
        e.S_theta,
        e.theta,
        gum.error_bounds(b, d="exact").d,
        *totals,
    ]


def block(x):
    inputs = {
        "t": gum.readings(x["readings_C"], unit="degC"),
        "loss": within("0.025 K", x["correction_half_width_C"]),
        "scale": Quantity("0 K", components=[gum.reference(U=x["certificate_U_C"], k=x["certificate_k"])]),
    }
    b = gum.propagate("t + loss + scale", inputs)
    assert b.unit == "degC"
    return [b.inputs["t"].value, b.u_a, b.value, inputs["loss"].u, inputs["scale"].u, b.u, b.dof]


def comparison(x):
    inputs = {
        "Rr": Quantity(
            None, components=[gum.readings(x["R_ref_ohm"]), gum.reference(U=x["multimeter_U_ohm"], k=3)]
        ),
        "c": Quantity(0, components=[gum.reference(U=x["reference_U_K"], k=2)]),
        "bath": Quantity(0, components=[gum.limit(half_width=0.02), gum.limit(half_width=0.002)]),
        "Rd": Quantity(
            None, components=[gum.readings(x["R_dut_ohm"]), gum.reference(U=x["bridge_U_ohm"], k=3)]
        ),
    }
    model = ["ref = Rr/0.1 + c", "dut = Rd/0.385", "d = dut - ref + bath"]
    ref, dut, apart = gum.propagate_joint(model, inputs).budgets.values()
    paired = gum.propagate(model, inputs, paired=["Rr", "Rd"])
    assert any("declare them paired" in note for note in apart.warnings)
    z = [row.contribution for row in apart.components]
    subtotals = gum.combine(0, [Component("", u) for u in (0.003, 0.012, 0.01)])
    return [
        inputs["Rr"].value, inputs["Rd"].value, z[0], z[2], z[1], ref.u_b, ref.u, z[3], z[4],
        inputs["bath"].u, z[5], z[6], dut.u, apart.u, subtotals.u,
        *paired.correlations.values(), apart.u_a, paired.u_a, paired.u,
    ]  # fmt: skip


def certificate(value, unit, part):
    quantity = Quantity(value, unit=unit, components=[part])
    return [part.u, quantity.u / value, quantity.u**2]


def even_odds(x):
    u = gum.reference(U=x["half_width_mm"], coverage=x["p"]).u
    return [u / x["half_width_mm"], u, u**2, gum.coverage_factor(2 / 3), gum.reference(U=1, coverage=2 / 3).u]


def asymmetric(x):
    below, above = x["b_minus_per_K"], x["b_plus_per_K"]
    flat, u = (
        gum.limit(below=below, above=above, distribution=law).u for law in ("rectangular", "exponential")
    )
    return [x["alpha_per_K"] - below, flat, (above - below) / (above * below - u**2), u]


def reading_plus_range(x):
    meter = gum.instrument(of_reading=x["of_reading"], of_range=x["of_range"], range="1 V")
    b = gum.combine(
        f"{x['mean_V']} V", [Component("A", f"{x['uA_uV']} uV", kind="readings"), meter], unit="uV"
    )
    return [ROOT3 * b.u_b, b.u_b**2, b.u_b, b.u**2, b.u, b.relative_u]


def priors(x):
    flat, peaked = (
        gum.limit(lower=x["lower_C"], upper=x["upper_C"], distribution=d)
        for d in ("rectangular", "triangular")
    )
    return [Quantity(None, components=[flat]).value, flat.u, peaked.u]


def resistors(x):
    inputs = {f"R{i}": Quantity(x["R_ohm"], x["u_ohm"]) for i in range(x["count"])}
    full = {(a, b): x["r"] for a in inputs for b in inputs if a < b}
    return [gum.propagate("+".join(inputs), inputs, correlations=c).u for c in (full, {})]


def report(x):
    b = gum.combine(x["m_g"], [Component("", "0.35 mg", dof=x["nu"])], unit="g")
    return [b.k, b.U]


def rounding(x):
    texts = [
        gum.statement(0, x[key], form="expanded", rounding="up").split()[2] for key in ("u1_mohm", "u2_kHz")
    ]
    return [*map(float, texts), float(gum.statement(x["y_ohm"], x["u_y_mohm"] / 1e3).split("(")[0])]


def student(x):
    dofs = [*range(3, 10), *range(10, 31, 2), math.inf]
    return [gum.coverage_factor(p, dof=dof) for dof in dofs for p in x["p"]]


def constants(x):
    flat = [gum.combine(0, [gum.limit(half_width=1)], coverage=p, k="exact").k for p in x["p"][1:]]
    return [*map(gum.coverage_factor, x["p"]), *flat]


def classes(x):
    return [gum.instrument(accuracy_class=v["class_percent"], range=v["range_V"]).u for v in x["variants"]]


def ohms_law(x):
    def meter(value, accuracy_class, span):
        return Quantity(value, components=[gum.instrument(accuracy_class=accuracy_class, range=span)])

    return [
        gum.propagate("U/I", {"U": meter(U, a, 100), "I": meter(U / R, b, 1)}).u
        for U, _, R, a, b in x["variants"]
    ]


def digital_voltmeter(x):
    basic = gum.instrument(accuracy_class="0.25/0.2", range=x["range_V"])
    parts = [basic, gum.additional(basic, deviation=5, per=10), gum.quantization(step=0.001)]
    figures = [gum.combine(1, parts, k="exact").k, parts[2].u]
    for V in x["nominal_V"]:
        b = gum.combine(V, parts, k=x["k"])
        u1, u2, _ = (row.u for row in b.components)
        figures += [100 * ROOT3 * u1 / V, u1, u2, b.u, b.U, gum.combine(V, parts, k="exact").k]
    return figures


def shape(_):
    sample = gum.describe(CASES["block-temperature"]["inputs"]["readings_C"])
    return [
        len(sample.counts),
        sample.edges[1] - sample.edges[0],
        *sample.counts,
        sample.skewness,
        sample.excess,
    ]


SOLUTIONS = {
    "shunt-current": shunt,
    "shunt-conversion": conversion,
    "line-scale-from-readings": line_scale,
    "line-scale-from-printed-S": line_scale,
    "line-scale-conversion": conversion,
    "block-temperature": block,
    "prt-comparison": comparison,
    "mass-certificate": lambda x: certificate(x["m_g"], "g", gum.reference(U=x["U_ug"], k=x["k"], unit="ug")),
    "resistor-certificate": lambda x: certificate(
        x["R_ohm"], "ohm", gum.reference(U="129 uohm", coverage=x["p"])
    ),
    "fifty-fifty-length": even_odds,
    "copper-symmetric": lambda x: [gum.limit(half_width=x["half_width_per_K"]).u ** n for n in (1, 2)],
    "copper-asymmetric": asymmetric,
    "dvm-reading-plus-range": reading_plus_range,
    "twenty-temperatures": lambda x: [
        getattr(gum.describe(x["readings_C"]), key) for key in ("value", "s", "u")
    ],
    "temperature-priors": priors,
    "ten-resistors": resistors,
    "mass-report": report,
    "rounding": rounding,
    "uncertainty-of-s": lambda x: [100 * gum.describe(range(n)).reliability for n in x["n"]],
    "student-table": student,
    "coverage-constants": constants,
    "lab2-class": classes,
    "lab3-expanded": classes,
    "lab4-pearson": classes,
    "lab5-ohms-law": ohms_law,
    "lab6-dvm": digital_voltmeter,
    "shape-statistics": shape,
}


@pytest.mark.parametrize("name", CASES)
def test_example(name):
    expected = [result["recomputed"] for result in CASES[name]["results"]]
    assert SOLUTIONS[name](CASES[name]["inputs"]) == pytest.approx(expected, rel=1e-6, abs=0)
