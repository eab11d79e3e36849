"""measurands.json, by simulating each channel in 400,000 steps."""

import math

import numpy as np
from scipy import signal

from tests.reference.common import Reference

STEPS = 400_000


def waveform(shape, t, amplitude, frequency=None, width=None, start=0.0):
    if shape == "sine":
        return amplitude * np.sin(math.tau * frequency * t)
    half_sine = np.sin(math.pi * np.clip((t - start) / width, 0, 1))
    return amplitude * half_sine ** {"half_sine": 1, "haversine": 2}[shape]


def filtered(zeros, poles, gain, x, t):
    return signal.sosfilt(signal.zpk2sos(*signal.bilinear_zpk(zeros, poles, gain, 1 / t[1])), x)


def reading(case, x, t, S0, damping, f0):
    w = math.tau * f0
    y = filtered([], np.roots([1, 2 * damping * w, w * w]), w * w * S0 / case["transducer"]["S0"], x, t)
    if "filter" in case:
        y = filtered(*signal.butter(4, math.tau * case["filter"]["fc"], analog=True, output="zpk"), y, t)
    return y


def measured(case, x, t):
    match case["measurand"]:
        case {"kind": "peak"}:
            return x[np.abs(x).argmax()]
        case {"kind": "peak_to_peak"}:
            return np.ptp(x)
        case {"kind": "value", "time": time}:
            return np.interp(time, t, x)
        case {"kind": "integral", **limits}:
            times = np.linspace(limits.get("start", 0), limits.get("end", t[-1]), STEPS)
            return np.trapezoid(np.interp(times, t, x), times)
        case {"kind": "mean"}:
            return np.trapezoid(x, t) / t[-1]
        case {"kind": "rms"}:
            return math.sqrt(np.trapezoid(x**2, t) / t[-1])
        case {"kind": "width", "level": level}:
            excess, top = x - level * x.max(), x.argmax()
            before, after = np.flatnonzero(excess[:top] < 0)[-1], top + np.argmax(excess[top:] < 0)
            rise = np.interp(0, excess[[before, before + 1]], t[[before, before + 1]])
            return np.interp(0, excess[[after, after - 1]], t[[after, after - 1]]) - rise
        case {"kind": "srs", "frequency": frequency, "q": q}:
            w = math.tau * frequency
            return np.abs(filtered([-w * q], np.roots([1, w / q, w * w]), w / q, x, t)).max()
        case {"kind": "amplitude"}:
            late, w = t > t[-1] / 2, math.tau * case["signal"]["frequency"]
            return math.hypot(*np.linalg.lstsq(np.c_[np.sin(w * t), np.cos(w * t)][late], x[late])[0])


def recorded(case, y, t):
    """The measurand, or with a sample rate its value at each of many phases of the sampling clock."""
    if "sample_rate" not in case:
        return np.array([measured(case, y, t)])
    instants = np.arange(0, t[-1], 1 / case["sample_rate"])
    phases = (np.arange(2000) + 0.5) / 2000 / case["sample_rate"]
    return np.array(
        [measured(case, samples, instants) for samples in np.interp(np.add.outer(phases, instants), t, y)]
    )


def figures(case):
    t, nominal = np.linspace(0, case["duration"], STEPS + 1), case["transducer"]
    x = waveform(case["shape"], t, **case["signal"])

    def indicated(**moved):
        return recorded(case, reading(case, x, t, **nominal | moved), t)

    true, values = measured(case, x, t), indicated()
    effects = [
        (indicated(**{name: nominal[name] + u}).mean() - indicated(**{name: nominal[name] - u}).mean()) / 2
        for name, u in case["u"].items()
    ]
    rows = {
        "parameters": math.hypot(*effects),
        "sampling": values.std(),
        "reference": case.get("reference_u", 0) * abs(values.mean()),
    }
    return {"true": true, "indicated": values.mean()}, rows | {
        "combined_u": math.hypot(values.mean() - true, *rows.values())
    }


def main():
    file = Reference("measurands.json")
    for case in file.data["cases"]:
        values, rows = figures(case)
        file.put(case["name"], case, values, 1e-5)
        file.put(case["name"], case, rows, 1e-3)
    file.finish()


if __name__ == "__main__":
    main()
