"""Static budgets, and Monte Carlo against bare NumPy, SUNCAL and MetroloPy.

Every timing starts from plain numbers, so it includes making the inputs and parsing the equation.
"""

import math
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from harness import Ratio, best_time, in_turns
from sympy.core.cache import clear_cache

from dynunc import gum

TRIALS = 1_000_000
GAUGE = "l_s + d_mean + d_1 + d_2 - l_s*(delta_alpha*(theta_mean + Delta) + alpha_s*delta_theta)"
GAUGE_U = 33.8
# JCGM 100, H.1: each input's estimate, its law, and its u or half-width.
GAUGE_INPUTS = {
    "l_s": (50000623, "normal", 25),
    "d_mean": (215, "normal", 5.8),
    "d_1": (0, "normal", 3.9),
    "d_2": (0, "normal", 6.7),
    "alpha_s": (11.5e-6, "rectangular", 2e-6),
    "theta_mean": (-0.1, "normal", 0.2),
    "Delta": (0, "arcsine", 0.5),
    "delta_alpha": (0, "rectangular", 1e-6),
    "delta_theta": (0, "rectangular", 0.05),
}


def gauge(l_s, d_mean, d_1, d_2, alpha_s, theta_mean, Delta, delta_alpha, delta_theta):
    return l_s + d_mean + d_1 + d_2 - l_s * (delta_alpha * (theta_mean + Delta) + alpha_s * delta_theta)


def budget_dynunc(count: int) -> float:
    """A sum of products of pairs: u, the degrees of freedom and every row."""
    clear_cache()
    inputs = {f"x{i}": gum.Quantity(1 + i / count, 0.01, dof=10) for i in range(count)}
    return gum.propagate(" + ".join(f"x{i}*x{i + 1}" for i in range(0, count, 2)), inputs).u


def trials_dynunc() -> float:
    clear_cache()
    inputs = {
        name: gum.Quantity(value, size)
        if law == "normal"
        else gum.Quantity(value, components=[gum.limit(half_width=size, distribution=law)])
        for name, (value, law, size) in GAUGE_INPUTS.items()
    }
    return gum.monte_carlo(GAUGE, inputs, trials=TRIALS).u


def trials_numpy() -> float:
    rng = np.random.default_rng(0)
    draw = {
        "normal": lambda value, u: rng.normal(value, u, TRIALS),
        "rectangular": lambda value, a: rng.uniform(value - a, value + a, TRIALS),
        "arcsine": lambda value, a: value + a * np.sin(rng.uniform(-np.pi / 2, np.pi / 2, TRIALS)),
    }
    y = gauge(*(draw[law](value, size) for value, law, size in GAUGE_INPUTS.values()))
    y.mean()
    np.quantile(y, [0.025, 0.975])
    return y.std(ddof=1)


def trials_suncal() -> float:
    import suncal

    model = suncal.Model(f"l = {GAUGE}")
    for name, (value, law, size) in GAUGE_INPUTS.items():
        shape = {"std": size} if law == "normal" else {"a": size}
        model.var(name).measure(value).typeb(dist=law.replace("rectangular", "uniform"), **shape)
    result = model.monte_carlo(samples=TRIALS)
    result.expand("l", conf=0.95)
    return float(result.uncertainty["l"])


def trials_metrolopy() -> float:
    import metrolopy as uc

    laws = {"rectangular": uc.UniformDist, "arcsine": uc.ArcSinDist}
    y = gauge(
        *(
            uc.gummy(value, size) if law == "normal" else uc.gummy(laws[law](center=value, half_width=size))
            for value, law, size in GAUGE_INPUTS.values()
        )
    )
    y.p, y.cimethod = 0.95, "symmetric"
    y.sim(TRIALS)
    _ = y.xsim, y.cisim
    return y.usim


def installed(peer: str) -> bool:
    if find_spec(peer) is None:
        print(f"{peer} is not installed; skipped")
    return find_spec(peer) is not None


def run() -> Iterator[Ratio]:
    thousand = partial(budget_dynunc, 1000)
    yield Ratio("budget of 1,000 inputs against 0.3 s", best_time(thousand), 0.3, 1)
    yield in_turns(
        "budget of 10,000 inputs against ten of 1,000",
        partial(budget_dynunc, 10_000),
        lambda: [thousand() for _ in range(10)],
        1.5,
    )
    assert math.isclose(trials_dynunc(), GAUGE_U, rel_tol=0.01)
    for peer, job, target in (
        ("numpy", trials_numpy, 1.3),
        ("suncal", trials_suncal, 1),
        ("metrolopy", trials_metrolopy, 1),
    ):
        if installed(peer):
            assert math.isclose(job(), GAUGE_U, rel_tol=0.01)
            yield in_turns(f"end gauge with 1e6 trials against {peer}", trials_dynunc, job, target)


if __name__ == "__main__":
    for ratio in run():
        print(ratio)
