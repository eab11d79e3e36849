"""The recomputed figures of lab-examples.json. Each function gives an example's in the file's order."""

import math
from statistics import mean, stdev

import numpy as np
from scipy import optimize, stats

from tests.reference.common import Reference, rectangles, student, total_bound

ROOT_3 = math.sqrt(3)


def expanded(u_a, dof, u_b, coverage):
    """u_c, the effective degrees of freedom, k and U."""
    u = math.hypot(u_a, u_b)
    effective = dof * (u / u_a) ** 4
    return u, effective, student(coverage, effective), student(coverage, effective) * u


def shunt(readings, R, relative_limit, warming, K=1.1):
    """A current from the readings in mV across R, by the GUM and by error bounds."""
    V, u_V, dof = mean(readings), stats.sem(readings), len(readings) - 1
    I, limits = V / R / 1000, np.array([3e-4 * V + 0.02, relative_limit * R, warming * R])
    terms = I * limits / [V, R, R]
    u_a, u_b, theta = I * u_V / V, math.hypot(*terms) / ROOT_3, K * math.hypot(*terms)
    return (
        V,
        u_V,
        I,
        limits,
        terms,
        u_a,
        u_b,
        theta,
        total_bound(u_a, dof, u_b, theta, 0.95),
        expanded(u_a, dof, u_b, 0.95),
    )


def shunt_current(x):
    warming = x["alpha_per_K"] * x["temperature_limit_K"]
    V, u_V, I, limits, terms, u_a, u_b, theta, delta, (u, *rest) = shunt(
        x["V_mV"], x["R0_ohm"], x["shunt_relative_limit"], warming, x["K"]
    )
    exact = rectangles(terms[:2], x["p"]) / math.hypot(*terms[:2])
    yield from (V, u_V, I, *limits, 100 * warming, *limits / ROOT_3, u_a, u_b, theta, 100 * theta / I)
    yield from (u, 100 * u / I, theta / u_a, delta, *rest, exact)


def conversion(S, theta, delta, x):
    u_b = theta / x["K"] / ROOT_3
    u, dof, _, U = expanded(S, x["n"] - 1, u_b, x["p"])
    return u_b, u, dof, U, delta / x["z"], delta / student(x["p"])


def shunt_conversion(x):
    return conversion(x["S_A"], x["theta_A"], x["Delta_A"], x)


def line_scale_conversion(x):
    yield from conversion(x["S_um"], x["theta_um"], x["Delta_um"], x)
    yield 100 * (1 - x["Delta_um"] / x["reference_U_um"])
    yield 100 * (1 - round(x["Delta_um"] / x["z"], 3) / x["reference_uc_um"])


def line_scale_terms(x):
    """The limits' effects on the length, in um."""
    slopes = (
        1e6 * x["L0_m"] * np.array([1 / x["n_air"], 1 / x["lambda_um"], x["alpha_per_K"], 1e-6 / x["L0_m"]])
    )
    terms = slopes * list(x["limits"].values())
    return terms, math.hypot(*terms) / ROOT_3, x["K"] * math.hypot(*terms)


def line_scale_from_printed_S(x):
    _, u_b, theta = line_scale_terms(x)
    S, dof = x["S_um"], x["n"] - 1
    return *expanded(S, dof, u_b, x["p"]), total_bound(S, dof, u_b, theta, x["p"])


def line_scale_from_readings(x):
    readings, (terms, u_b, theta) = x["corrected_readings_m"], line_scale_terms(x)
    S = 1e6 * stats.sem(readings)
    yield from (mean(readings), S, *(limit / ROOT_3 for limit in x["limits"].values()), u_b, theta)
    yield rectangles(terms, x["p"]) / math.hypot(*terms)
    yield from line_scale_from_printed_S(x | {"S_um": S, "n": len(readings)})


def block_temperature(x):
    readings = x["readings_C"]
    u_a, parts = (
        stats.sem(readings),
        (x["correction_half_width_C"] / ROOT_3, x["certificate_U_C"] / x["certificate_k"]),
    )
    yield from (mean(readings), u_a, mean(readings) + x["correction_C"], *parts)
    yield from expanded(u_a, len(readings) - 1, math.hypot(*parts), 0.95)[:2]


def prt_comparison(x):
    reference, probe = (
        np.divide(x["R_ref_ohm"], x["S_ref_ohm_per_K"]),
        np.divide(x["R_dut_ohm"], x["S_dut_ohm_per_K"]),
    )
    a, b, difference = map(stats.sem, (reference, probe, probe - reference))
    standard = (
        x["reference_U_K"] / x["reference_k"],
        x["multimeter_U_ohm"] / x["multimeter_k"] / x["S_ref_ohm_per_K"],
    )
    bath = x["nonuniformity_half_width_K"] / ROOT_3, x["instability_half_width_K"] / ROOT_3
    bridge = x["bridge_U_ohm"] / x["bridge_k"] / x["S_dut_ohm_per_K"]
    yield from (
        mean(x["R_ref_ohm"]),
        mean(x["R_dut_ohm"]),
        a,
        *standard,
        math.hypot(*standard),
        math.hypot(a, *standard),
    )
    yield from (
        *bath,
        math.hypot(*bath),
        b,
        bridge,
        math.hypot(b, bridge),
        math.hypot(a, b, *standard, *bath, bridge),
    )
    yield from (
        math.hypot(0.003, 0.012, 0.01),
        np.corrcoef(reference, probe)[0, 1],
        math.hypot(a, b),
        difference,
    )
    yield math.hypot(difference, *standard, *bath, bridge)


def certificate(value, u_in_millionths):
    return u_in_millionths, 1e-6 * u_in_millionths / value, (1e-6 * u_in_millionths) ** 2


def mass_certificate(x):
    return certificate(x["m_g"], x["U_ug"] / x["k"])


def resistor_certificate(x):
    return certificate(x["R_ohm"], x["U_uohm"] / student(x["p"]))


def fifty_fifty_length(x):
    u = x["half_width_mm"] / student(x["p"])
    return 1 / student(x["p"]), u, u**2, student(2 / 3), 1 / student(2 / 3)


def copper_symmetric(x):
    return x["half_width_per_K"] / ROOT_3, x["half_width_per_K"] ** 2 / 3


def copper_asymmetric(x):
    """GUM 4.3.8 and its note 2."""
    below, above = x["b_minus_per_K"], x["b_plus_per_K"]
    width = below + above
    rate = optimize.brentq(lambda r: 1 / r - 1 / math.expm1(r) - below / width, 0.01, 100) / width
    return (
        x["alpha_per_K"] - below,
        width / math.sqrt(12),
        rate,
        math.sqrt(below * above - (above - below) / rate),
    )


def dvm_reading_plus_range(x):
    limit = 1e6 * (x["of_reading"] * x["mean_V"] + x["of_range"] * x["range_V"])
    u = math.hypot(x["uA_uV"], limit / ROOT_3)
    return limit, limit**2 / 3, limit / ROOT_3, u**2, u, 1e-6 * u / x["mean_V"]


def twenty_temperatures(x):
    return mean(x["readings_C"]), stdev(x["readings_C"]), stats.sem(x["readings_C"])


def temperature_priors(x):
    half = (x["upper_C"] - x["lower_C"]) / 2
    return x["lower_C"] + half, half / ROOT_3, half / math.sqrt(6)


def ten_resistors(x):
    return x["count"] * x["u_ohm"], math.sqrt(x["count"]) * x["u_ohm"]


def mass_report(x):
    return student(x["p"], x["nu"]), student(x["p"], x["nu"]) * x["uc_mg"] / 1000


def rounding(x):
    return math.ceil(x["u1_mohm"]), round(x["u2_kHz"]), round(x["y_ohm"], 3)


def uncertainty_of_s(x):
    return [100 / math.sqrt(2 * (n - 1)) for n in x["n"]]


def student_table(x):
    return [student(p, dof) for dof in (*range(3, 10), *range(10, 31, 2), math.inf) for p in x["p"]]


def coverage_constants(x):
    return *map(student, x["p"]), *(p * ROOT_3 for p in x["p"][1:])


def lab2_class(x):
    return [each["class_percent"] / 100 * each["range_V"] / ROOT_3 for each in x["variants"]]


lab3_expanded = lab4_pearson = lab2_class


def lab5_ohms_law(x):
    for V, _, R, voltmeter, ammeter in x["variants"]:
        yield (
            R
            * math.hypot(voltmeter * x["voltmeter_range_V"] / V, ammeter * x["ammeter_range_A"] * R / V)
            / 100
            / ROOT_3
        )


def lab6_dvm(x):
    def at(V):
        percent = x["c_percent"] + x["d_percent"] * (x["range_V"] / V - 1)
        warming = (x["t_C"] - x["t_ref_C"]) / x["temperature_step_K"]
        limits = np.array([percent * V / 100, warming * percent * V / 100, x["quantisation_half_width_V"]])
        u = math.hypot(*limits) / ROOT_3
        return percent, *limits[:2] / ROOT_3, u, x["k"] * u, rectangles(limits, x["p"]) / u

    yield from (at(1.0)[-1], x["quantisation_half_width_V"] / ROOT_3)
    for V in x["nominal_V"]:
        yield from at(V)


def shape_statistics(x):
    readings = x["readings_C"]
    counts, edges = np.histogram(readings, round(1 + 3.32 * math.log10(len(readings))))
    return len(counts), edges[1] - edges[0], *counts, stats.skew(readings), stats.kurtosis(readings)


def main():
    file = Reference("lab-examples.json")
    inputs = {example["id"]: example["inputs"] for example in file.data["examples"]}
    inputs["shape-statistics"] = inputs["block-temperature"]
    for example in (example for example in file.data["examples"] if example["results"]):
        found = globals()[example["id"].replace("-", "_")](inputs[example["id"]])
        for result, value in zip(example["results"], found, strict=True):
            file.put(f"{example['id']}: {result['quantity']}", result, {"recomputed": value}, 1e-6)
    file.finish()


if __name__ == "__main__":
    main()
