"""The recomputed figures of textbook-examples.json. Each function gives an example's in the file's order.

A figure that the source's data do not determine is None.
"""

import math

import GTC
import numpy as np
from scipy import stats

from tests.reference import make_jcgm as jcgm
from tests.reference.common import Reference, grubbs_critical, student, sums_fitted
from tests.reference.make_assignments import converted, indirect
from tests.reference.make_laboratories import ROOT_3, expanded, shunt


def gauge_block(x):
    def rectangular(name, value):
        return GTC.ureal(
            x[name][value], x[name]["rectangular_half_width"] / ROOT_3, x[name].get("dof", math.inf)
        )

    standard, d_mean, d1, d2 = x["ls"], x["d_mean"], x["d1"], x["d2"]
    differences = [
        GTC.ureal(d_mean["value_nm"], d_mean["pooled_s_nm"] / math.sqrt(d_mean["n"]), d_mean["dof"]),
        GTC.ureal(0, d1["U_nm"] / student(d1["p"], d1["dof"]), d1["dof"]),
        GTC.ureal(0, d2["U_nm"] / d2["k"], d2["dof"]),
    ]
    theta = GTC.ureal(x["theta_mean"]["value_K"], x["theta_mean"]["u"])
    cycle = GTC.ureal(0, x["cycle"]["arcsine_half_width"] / math.sqrt(2))
    found, terms = jcgm.end_gauge(
        GTC.ureal(standard["value_nm"], standard["U_nm"] / standard["k"], standard["dof"]), *differences,
        rectangular("alpha_s", "value_per_K"), theta, cycle, rectangular("d_alpha", "value_per_K"),
        rectangular("d_theta", "value_K"),
    )  # fmt: skip
    length, u_d, dof_d, *first_order, second_order = found.values()
    return (
        length / 1e6,
        *(d.u for d in differences),
        u_d,
        dof_d,
        (theta + cycle).u,
        *first_order,
        *terms,
        second_order,
    )


def impedance(x):
    series, pairs = list(x.values()), ("r_R_X", "r_R_Z", "r_X_Z")
    whole, apart = jcgm.paired(series)
    rows = jcgm.impedance(*map(np.array, series), library=np)
    by_rows = jcgm.described(dict(zip(rows, GTC.type_a.multi_estimate_real([*rows.values()]), strict=True)))
    yield from (whole["mean_V"], whole["u_V"], 1e3 * whole["mean_I"], 1e3 * whole["u_I"])
    yield from (whole[key] for key in ("mean_phi", "u_phi", "r_V_I", "r_V_phi", "r_I_phi"))
    for found in (whole, by_rows):
        yield from (found[key] for key in ("R", "u_R", "X", "u_X", "Z", "u_Z", *pairs))
    yield from (apart[key] for key in ("u_R", "u_X", "u_Z", *pairs))


def thermometer(x):
    t, b = x["t_C"], x["b_C"]
    found = jcgm.thermometer(t, b, x["t0_C"], x["predict_at_C"])
    yield from (found[key] for key in ("y1", "u_y1", "y2", "u_y2", "r_y1_y2", "s"))
    yield from (np.mean(t), found["b_30"], found["u_b_30"], len(t) - 2)
    yield from (np.mean(b), found["s"] / math.sqrt(len(t)), found["u_y2"])


def activity(x):
    sample, standard = (
        np.subtract(x[counts], x["CB"]) * np.exp(x["lambda_per_min"] * np.array(x[times])) / x["T0_min"]
        for counts, times in (("Cx", "tx_min"), ("Cs", "ts_min"))
    )
    Rx, Rs = GTC.type_a.multi_estimate_real([sample, standard])
    As, ms, mx = (GTC.ureal(x[key]["value"], x[key]["u"]) for key in ("As_Bq_per_g", "ms_g", "mx_g"))
    ratios = Rx / Rs, GTC.type_a.estimate(sample / standard)
    yield from (Rx.x, Rx.u, Rs.x, Rs.u, GTC.get_correlation(Rx, Rs))
    for ratio in ratios:
        yield from (ratio.x, ratio.u)
    for result in (As * ms / mx * ratio for ratio in ratios):
        yield from (result.x, result.u, result.u / result.x)


def current(x):
    V, u_V, I, limits, _, u_a, u_b, theta, delta, combined = shunt(
        x["V_mV_used"], x["R_ohm"], x["R_relative_limit"], warming=0
    )
    # The source lists the temperature's term, and leaves it out of the sums as negligible.
    limits[2] = x["alpha_per_K"] * x["temperature_limit_K"] * x["R_ohm"]
    return V, I, u_V, *limits / ROOT_3, u_a, u_b, *combined, theta, 100 * theta / I, delta, 100 * delta / I


def frequency(x):
    every = np.array(x["f_Hz"])
    kept = np.delete(every, every.argmax())
    for f in (every, kept):
        scores = stats.zscore(f, ddof=1)
        yield from (f.mean(), f.std(ddof=1), -scores.min(), scores.max(), grubbs_critical(len(f), 1 - x["p"]))
    warming = x["temperature_coefficient_per_K"] * (x["temperature_C"] - x["reference_C"])
    parts = x["accuracy_class_percent"] / 100 * kept.max() / ROOT_3, warming * kept.mean() / ROOT_3
    yield from (
        stats.sem(kept),
        *parts,
        *expanded(stats.sem(kept), len(kept) - 1, math.hypot(*parts), x["p"]),
    )


def voltage_standard(x):
    mean, scatter, *test, _, pooled, by_days = jcgm.days(x["daily_mean_V"], x["daily_s_uV"], x["K"]).values()
    return (
        mean,
        scatter,
        scatter,
        *test,
        pooled,
        2 * pooled,
        by_days,
        student(0.95, len(x["daily_mean_V"]) - 1) * by_days,
    )


def rotation(x):
    N1, N2 = (np.array([group[key] for group in x["groups_rpm"]], float) for key in ("N1", "N2"))
    overall, means = np.mean([N1, N2]), [N1.mean(axis=1), N2.mean(axis=1)]
    covariance, printed = np.cov(means) / len(N1), np.array([-0.5709, 0.5711])
    limit = x["f_ref_relative_limit"] * overall
    warming = x["temperature_coefficient_per_K"] * (x["temperature_C"] - x["reference_C"]) * overall
    yield from (N1.mean(), N2.mean(), overall, limit, limit / 1.96, None, warming / 1.96)
    yield from (*np.sqrt(np.diag(covariance)), covariance[0, 1], np.corrcoef(means)[0, 1])
    yield from (math.sqrt(printed @ covariance @ printed), None, None, N1.mean() - N2.mean())
    for differences in N1 - N2:
        yield from (differences.mean(), stats.sem(differences))


def electrode(x):
    u_U0, u_activity = x["U0_rectangular_half_width_mV"] / ROOT_3, x["activity_limit_mol_per_L"] / 1.96
    u = math.hypot(u_U0, *(1e3 * c * u_activity for c in x["printed_sensitivities_V_L_per_mol"].values()))
    drift = x["amplifier_drift_mV_per_K"] * x["amplifier_temperature_span_K"] / 1e3
    warming = x["Uref_V"] * x["Uref_coefficient_per_K"] * x["Uref_temperature_span_K"]
    reference = 1e3 * warming / ROOT_3, 1e3 * x["Uref_rectangular_half_width_V"] / ROOT_3
    rounding = 1e6 * x["Uref_V"] / 2 ** x["m_bits"] / math.sqrt(12)
    total = math.hypot(u, 0.83, *reference, rounding / 1e3)
    return u_U0, u_activity, u, drift, None, *reference, math.hypot(*reference), rounding, total, 1.96 * total


def mains(x):
    period = 1 / x["fx_Hz"]
    drift = x["f0_coefficient_per_K"] * x["temperature_span_K"]
    relative = math.hypot(x["comparator_delay_s"] / period, drift, 1 / (x["f0_Hz"] / x["fx_max_Hz"])) / ROOT_3
    return (
        relative,
        relative / period,
        1.96 * relative / period,
        math.hypot(0.06, 0.02e-3, 0.06e-3, 1.45e-3),
        None,
    )


def inertia(x):
    return np.mean(np.square(x["group_s_rad_per_s"])), None, None, None


def guide_1(x):
    row = x | {"formula": "X*b**2/(k**3 + sqrt(X))"}
    narrow, wide = (indirect(row, x["X"], theta) for theta in (x["theta_k"] / 2, x["theta_k"]))
    type_b = math.hypot(*(narrow["sensitivity"][name] * narrow[f"u_{name}"] for name in "bk"))
    yield from (sum(x["X"]), *(narrow[key] for key in ("X_mean", "u_X", "u_k", "u_b", "y")), type_b)
    yield from (narrow["u_c"], narrow["nu_eff"], narrow["U"], wide["u_c"], wide["U"])


def guide_2(x):
    bounds = (x["delta_095"], 0.95, x["gamma"], 1.1), (x["delta_099"], 0.99, x["gamma"], x["d_099"])
    low, high = (converted(*bound, x["n"]) for bound in bounds)
    return (
        *(converted(*bound)["U95"] for bound in bounds),
        high["nu_eff"],
        low["nu_eff"],
        low["U95"],
        high["U95"],
    )


def guide_3(x):
    percent = x["class_c"] + x["class_d"] * (x["range_V"] / x["reading_V"] - 1)
    u = (
        percent
        / 100
        * x["reading_V"]
        / ROOT_3
        * np.array([1, (x["temperature_C"] - x["reference_C"]) / 10, 0.5])
    )
    return percent, *u, math.hypot(*u), student(x["p"]) * math.hypot(*u)


def guide_4(x):
    fit = sums_fitted(x["equations"], np.array(x["y"]), x["P"])
    cofactors = fit["det"] * np.diag(np.linalg.inv(fit["normal_matrix"]))
    yield from (fit["det"], *np.c_[fit["rhs"], cofactors, fit["x"]].ravel(), *fit["residuals"][[2, 6]])
    yield from (fit["s"], fit["k"], *np.c_[fit["u"], fit["U"]].ravel())


def voltmeter(x):
    limit = 14 * x["mean_V"] + 2 * x["range_V"]
    u = math.hypot(x["u_A_uV"], limit / ROOT_3)
    return limit, limit / ROOT_3, (1e-6 * u) ** 2, u


def accuracy_class(x):
    return [x["class_percent"] / 100 * x["range_V"] / ROOT_3]


EXAMPLES = (
    gauge_block, impedance, thermometer, activity, current, frequency, voltage_standard, rotation, electrode,
    mains, inertia, guide_1, guide_2, guide_3, guide_4, voltmeter, accuracy_class,
)  # fmt: skip


def main():
    file = Reference("textbook-examples.json")
    for example, recompute in zip(file.data["examples"], EXAMPLES, strict=True):
        for result, value in zip(example["checks"], recompute(example["inputs"]), strict=True):
            file.put(f"{example['id']}: {result['quantity']}", result, {"recomputed": value})
    file.finish()


if __name__ == "__main__":
    main()
