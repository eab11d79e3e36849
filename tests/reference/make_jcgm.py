"""The recomputed figures of jcgm-examples.json, by GTC, closed forms and quadrature."""

import math

import GTC
import numpy as np
from scipy import integrate, optimize, stats

from tests.reference.common import Reference, rectangles, student


def end_gauge(l_s, d_mean, d_1, d_2, alpha_s, theta_mean, Delta, delta_alpha, delta_theta):
    """GUM H.1, and its two terms of second order."""
    d, theta = d_mean + d_1 + d_2, theta_mean + Delta
    length = l_s + d - l_s * (delta_alpha * theta + alpha_s * delta_theta)
    k, terms = (
        student(0.99, int(length.df)),
        (l_s.x * delta_alpha.u * theta.u, l_s.x * alpha_s.u * delta_theta.u),
    )
    found = {
        "l_nm": length.x, "u_d_nm": d.u, "dof_d": d.df,
        "contribution_delta_alpha_nm": GTC.component(length, delta_alpha),
        "contribution_delta_theta_nm": GTC.component(length, delta_theta),
        "u_c_nm": length.u, "dof_eff": length.df, "k_99": k, "U_99_nm": k * length.u,
        "u_c_second_order_nm": math.hypot(length.u, *terms),
    }  # fmt: skip
    return found, terms


def described(quantities, mean=""):
    """The value and u of each, and the correlation of each pair."""
    names = list(quantities)
    found = {f"{mean}{name}": q.x for name, q in quantities.items()}
    found |= {f"u_{name}": q.u for name, q in quantities.items()}
    for i, a in enumerate(names):
        found |= {f"r_{a}_{b}": GTC.get_correlation(quantities[a], quantities[b]) for b in names[i + 1 :]}
    return found


def impedance(V, I, phi, library=GTC):
    return {"R": V / I * library.cos(phi), "X": V / I * library.sin(phi), "Z": V / I}


def paired(series):
    """GUM H.2, with the correlations of the means and without them."""
    means = GTC.type_a.multi_estimate_real(series)
    whole = described(dict(zip(("V", "I", "phi"), means, strict=True)), "mean_") | described(
        impedance(*means)
    )
    return whole, described(impedance(*map(GTC.type_a.estimate, series)))


def thermometer(t, b, t0, at):
    """GUM H.3."""
    fit = GTC.type_a.line_fit([each - t0 for each in t], b)
    y1, y2 = fit.a_b
    predicted = y1 + y2 * (at - t0)
    return described({"y1": y1, "y2": y2}) | {
        "s": math.sqrt(fit.ssr / (len(t) - 2)),
        "b_30": predicted.x,
        "u_b_30": predicted.u,
    }


def days(means, deviations, count):
    """GUM H.5. The means are in V and the deviations in uV."""
    groups, scatter = len(means), 1e6 * np.std(means, ddof=1)
    between, within, total = count * scatter**2, np.mean(np.square(deviations)), count * groups
    pooled = ((groups - 1) * between + (total - groups) * within) / (total * (total - 1))
    return {
        "mean_V": np.mean(means), "s_of_daily_means_uV": scatter, "s_a_uV": between**0.5,
        "s_b_uV": within**0.5, "F": between / within,
        **{f"F_{p}_9_40": stats.f.ppf(p, groups - 1, total - groups) for p in (0.95, 0.975)},
        "s_between_uV": ((between - within) / count) ** 0.5, "u_mean_pooled_49_dof_uV": pooled**0.5,
        "u_mean_with_day_effect_9_dof_uV": scatter / groups**0.5,
    }  # fmt: skip


def additive(distribution, mean, u):
    """JCGM 101, 9.2."""
    first = student(0.95) * math.hypot(*u)
    true = first if distribution == "normal" else rectangles(math.sqrt(3) * np.array(u), 0.95)
    return {"u": math.hypot(*u), "gum_half_width_95": first, "true_half_width_95": true}


def mass(m_Rc, dm_Rc, **densities):
    """JCGM 101, 9.3. At given densities the result is normal, so only they need quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    air, weight, standard = np.meshgrid(*(x["value"] + x["half_width"] * nodes for x in densities.values()))
    shares = np.einsum("i,j,k", weights, weights, weights) / 8
    total, u = m_Rc["value"] + dm_Rc["value"], math.hypot(m_Rc["u"], dm_Rc["u"])
    factor = 1 + (air - 1.2) * (1 / weight - 1 / standard)
    centres, y = total * factor - 100_000, total - 100_000
    mean = np.sum(shares * centres)
    u_air, u_weight, u_standard = (x["half_width"] / math.sqrt(3) for x in densities.values())
    second = math.hypot(
        u, total * u_air * math.hypot(u_weight, u_standard) / densities["rho_W"]["value"] ** 2
    )

    def quantile(p):
        return optimize.brentq(lambda x: np.sum(shares * stats.norm.cdf(x, centres, u * factor)) - p, 0, 3)

    reach = student(0.95) * np.array([-1, 1])
    return {
        "first_order": {"y": y, "u": u, "interval_95": y + reach * u},
        "second_order": {"u": second, "interval_95": y + reach * second},
        "monte_carlo": {
            "y": mean,
            "u": math.sqrt(np.sum(shares * ((centres - mean) ** 2 + (u * factor) ** 2))),
            "interval_95": [quantile(0.025), quantile(0.975)],
        },
    }


def loss(x1, x2, u_x1, u_x2, r, distribution):
    """JCGM 101, 9.4, in units of 1e-6: the moments, and then the shortest interval."""
    x, u = 1e3 * np.array([x1, x2]), 1e3 * np.array([u_x1, u_x2])
    covariance = np.outer(u, u) * [[1, r], [r, 1]]
    first = 2 * math.sqrt(x @ covariance @ x)

    def below(y):
        def strip(angle):
            along, half = math.sqrt(y) * math.sin(angle), math.sqrt(y) * math.cos(angle)
            centre = x[1] + r * u[1] / u[0] * (along - x[0])
            ends = stats.norm.cdf([-half, half], centre, u[1] * math.sqrt(1 - r**2))
            return stats.norm.pdf(along, x[0], u[0]) * (ends[1] - ends[0]) * half

        return integrate.quad(strip, -math.pi / 2, math.pi / 2, epsabs=1e-12)[0]

    def end(start):
        return optimize.brentq(lambda y: below(y) - below(start) - 0.95, start, 1e4)

    latest = optimize.brentq(lambda y: below(y) - 0.0499, 0, 1e4)
    start = optimize.minimize_scalar(lambda y: end(y) - y, bounds=(0, latest)).x
    moments = {
        "analytic_y": x @ x + u @ u,
        "analytic_u": math.sqrt(first**2 + 2 * np.sum(covariance**2)),
        "first_order_y": x @ x,
        "first_order_u": first,
        "first_order_interval_95": x @ x + student(0.95) * first * np.array([-1, 1]),
    }
    return moments, {"shortest_interval_95": [round(start, 3), round(end(start), 3)]}


def main():
    file = Reference("jcgm-examples.json")
    h1, h2, h3, h5, sums, weighing, losses = file.data["examples"].values()
    inputs = {name: GTC.ureal(x["value"], x["u"], x["dof"] or math.inf) for name, x in h1["inputs"].items()}
    file.put("H.1", h1["results"], end_gauge(**inputs)[0])
    whole, apart = paired([x["observations"] for x in h2["inputs"].values()])
    file.put("H.2", h2["results"], whole)
    file.put("H.2", (ignored := h2["results_with_correlation_ignored"]), {key: apart[key] for key in ignored})
    file.put(
        "H.3", h3["results"], thermometer(*(h3["inputs"][key] for key in ("t", "b", "t0", "predict_at")))
    )
    keys = "daily_mean_V", "daily_s_uV", "observations_per_day"
    file.put("H.5", h5["results"], days(*(h5["inputs"][key] for key in keys)))
    for name, case in sums["cases"].items():
        file.put(name, case["results"], additive(**case["inputs"]))
    given = {
        name: {key: x for key, x in each.items() if key != "unit"}
        for name, each in weighing["inputs"].items()
    }
    file.put("9.3", weighing["results"], mass(**given))
    for case in losses["cases"]:
        moments, shortest = loss(**case["inputs"])
        file.put("9.4", case["results"], moments)
        file.put("9.4", case["results"], shortest, 1e-5, 2e-3)
    file.finish()


if __name__ == "__main__":
    main()
