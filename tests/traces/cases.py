"""The simulated cases of reference/traces.json: each draws one experiment, and measures it."""

import numpy as np

import dynunc as du
from dynunc import gum


def trace(x, rate, unit, noise, rng, *components, name=""):
    record = du.Record(x + noise * rng.standard_normal(len(x)), rate, unit, name)
    return du.Trace(record, components=components, noise=noise)


def head_impact(rng):
    t, reference, common = np.arange(400) / 1e4, gum.Component("Reference", "0.5 %"), rng.normal(1, 0.005)
    axes = []
    for name, peak, start, width in (
        ("x", 100, 0.01, 0.012),
        ("y", 40, 0.011, 0.01),
        ("z", -60, 0.009, 0.015),
    ):
        x = peak * np.sin(np.pi * np.clip((t - start) / width, 0, 1)) * common * rng.normal(1, 0.01)
        axes.append(trace(x, 1e4, "g", 0.5, rng, gum.Component("Gain", "1 %"), reference, name=name))
    x, y, z = axes
    a = np.sqrt(x**2 + y**2 + z**2)
    return {
        "peak": a.measure("peak").budget,
        "hic15": a.measure("hic").budget,
        "clip3ms": a.measure("clip").budget,
    }


def power(rng):
    w = 2 * np.pi * 50 * np.arange(2000) / 1e4
    v = trace(325 * np.sin(w) * rng.normal(1, 0.005), 1e4, "V", 0.5, rng, gum.Component("Gain", "0.5 %"))
    amperes = (14 * np.sin(w - np.pi / 6) + 2 * np.sin(3 * w)) * rng.normal(1, 0.01)
    i = trace(amperes, 1e4, "A", 0.05, rng, gum.Component("Gain", "1 %"))
    return {
        "power": (v * i).measure(np.mean).budget,
        "energy": (v * i).measure(lambda p: p.sum() / 1e4).budget,
        "power_factor": v.measure(lambda v, i: v @ i / np.sqrt((v @ v) * (i @ i)), i).budget,
    }


def two_peaks(rng):
    t = np.arange(400) / 1e4
    x = 100 * np.exp(-(((t - 0.01) / 0.001) ** 2) / 2) + 60 * np.exp(-(((t - 0.03) / 0.001) ** 2) / 2)
    parts = gum.Component("Gain", "2 %"), gum.Component("Offset", 0.2)
    y = trace(x * rng.normal(1, 0.02) + rng.normal(0, 0.2), 1e4, "", 0.2, rng, *parts)
    first, second = y.measure("peak", end=0.0199), y.measure("peak", start=0.02)
    ratio = gum.propagate("b/a", {"a": first.quantity, "b": second.quantity})
    return {"first": first.budget, "second": second.budget, "ratio": ratio}


def fuse(rng):
    t = np.arange(1000) / 2e4
    x = 1000 * (np.exp(-t / 0.01) - np.exp(-t / 0.001)) * rng.normal(1, 0.01)
    return {
        "i2t": (trace(x, 2e4, "A", 20, rng, gum.Component("Gain", "1 %")) ** 2).measure("integral").budget
    }


CASES = {"a": head_impact, "b": power, "c": two_peaks, "d": fuse}
