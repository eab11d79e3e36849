"""A study in other units, with other names or at another size gives the same result, or a refusal."""

import math
import re

import numpy as np
import pytest
import tomli_w

import dynunc as du

G, TAU, DEGREE, PSI = 9.80665, math.tau, math.pi / 180, 0.45359237 * 9.80665 / 0.0254**2
# The size of each unit in the SI, with angles in radians, written here apart from the product's table.
KINDS = {
    "time": {"s": 1, "ms": 1e-3, "µs": 1e-6, "min": 60, "сек": 1},
    "length": {"m": 1, "mm": 1e-3, "см": 1e-2, "in": 0.0254, "mil": 2.54e-5},
    "mass": {"kg": 1, "g": 1e-3, "lb": 0.45359237},
    "voltage": {"V": 1, "mV": 1e-3, "uV": 1e-6, "кВ": 1e3},
    "angle": {"rad": 1, "deg": DEGREE, "°": DEGREE, "rev": TAU, "mrad": 1e-3},
    "speed": {"rad/s": 1, "deg/s": DEGREE, "rpm": TAU / 60, "Hz": TAU, "kHz": 1e3 * TAU, "r/min": TAU / 60},
    "share": {"%": 1e-2, "ppm": 1e-6, "‰": 1e-3, "ppb": 1e-9},
    "step": {"K": 1, "mK": 1e-3, "degC": 1, "°F": 5 / 9},
    "acceleration": {"m/s^2": 1, "g": G, "mg": G / 1e3, "cm/s²": 1e-2},
    "pressure": {"Pa": 1, "kPa": 1e3, "bar": 1e5, "psi": PSI},
    "torque": {"Nm": 1, "N*m": 1, "kN·m": 1e3, "N*mm": 1e-3},
    "charge": {"C": 1, "pC": 1e-12, "mAh": 3.6},
    "current": {"A": 1, "uA": 1e-6},
    "velocity": {"m/s": 1, "km/h": 1 / 3.6, "mm/s": 1e-3},
    "pure": {"1": 1},
    "volume": {"m^3": 1, "mL": 1e-6, "cm3": 1e-6},
}
ZEROS = {"K": (1, 0), "degC": (1, 273.15), "°C": (1, 273.15), "degF": (5 / 9, 459.67 * 5 / 9)}


class Units:
    """Draws a unit of a kind such as "voltage/speed"; with no seed it gives the first of each."""

    def __init__(self, seed):
        self.rng = None if seed is None else np.random.default_rng(seed)

    def pick(self, options):
        return list(options)[self.rng.integers(len(options)) if self.rng else 0]

    def unit(self, kind):
        """Its text, size and zero."""
        if kind == "level":
            return (text := self.pick(ZEROS)), *ZEROS[text]
        above, *below = ((text := self.pick(KINDS[part]), KINDS[part][text]) for part in kind.split("/"))
        return (
            above[0] + "".join(f"/({text})" for text, _ in below),
            above[1] / math.prod(s for _, s in below),
            0,
        )

    def __call__(self, value, kind):
        text, size, zero = self.unit(kind)
        return f"{(value - zero) / size!r} {text}"

    def input(self, value, u, kind):
        width = "step" if kind == "level" else kind
        # Beside a value that is itself a share, a width in % or ppm has a rule of its own.
        if kind == "share":
            text, size, _ = self.unit(kind)
            return {"value": f"{value / size!r} {text}", "u": u / size}
        return {"value": self(value, kind), "u": self(u, width)}


# The equation, each input's value, u and kind, and the result's kind and value.
BUDGETS = [
    ("c*n", {"c": (0.1, 1e-4, "voltage/speed"), "n": (100, 0.1, "speed")}, "voltage", 10),
    (
        "V/c + a*t",
        {
            "V": (2, 0.01, "voltage"),
            "c": (0.1, 1e-4, "voltage/speed"),
            "a": (3, 0.1, "speed/time"),
            "t": (2, 0.01, "time"),
        },
        "speed",
        26,
    ),
    ("M*n*t", {"M": (100, 0.1, "torque"), "n": (300, 1, "speed"), "t": (2, 0.01, "time")}, "torque", 6e4),
    (
        "2*pi*M*n*t",
        {"M": (100, 0.1, "torque"), "n": (300, 1, "speed"), "t": (2, 0.01, "time")},
        "torque",
        6e4,
    ),
    ("q*n", {"q": (1e-6, 1e-9, "volume/angle"), "n": (50, 0.1, "speed")}, "volume/time", 5e-5),
    ("N/t", {"N": (600, 0.5, "angle"), "t": (10, 0.01, "time")}, "speed", 60),
    ("r*w", {"r": (0.3, 1e-3, "length"), "w": (20, 0.1, "speed")}, "length/time", 6),
    (
        "L*sin(a)*(1 + d)",
        {"L": (2, 1e-3, "length"), "a": (0.5, 1e-3, "angle"), "d": (1e-3, 1e-4, "share")},
        "length",
        2.002 * math.sin(0.5),
    ),
    (
        "L*(1 + k*(t - t0))",
        {
            "L": (1, 1e-6, "length"),
            "k": (1e-5, 1e-6, "share/step"),
            "t": (300, 0.1, "level"),
            "t0": (293.15, 0, "level"),
        },
        "length",
        1.0000685,
    ),
    ("t + c", {"t": (373, 0.05, "level"), "c": (0.2, 0.1, "step")}, "level", 373.2),
    ("(a + b)/2", {"a": (300, 0.05, "level"), "b": (350, 0.1, "level")}, "level", 325),
    ("a - b", {"a": (352, 0.05, "level"), "b": (350, 0.1, "level")}, "step", 2),
    ("V/S", {"V": (1, 1e-3, "voltage"), "S": (0.01, 1e-4, "voltage/acceleration")}, "acceleration", 100),
    (
        "m*a/L^2",
        {"m": (2, 1e-3, "mass"), "a": (30, 0.1, "acceleration"), "L": (0.1, 1e-4, "length")},
        "pressure",
        6000,
    ),
    ("(p - q)/q", {"p": (1.01e5, 10, "pressure"), "q": (1e5, 10, "pressure")}, "share", 0.01),
]


def run(study, folder):
    (folder / "study.toml").write_text(tomli_w.dumps(study), encoding="utf-8")
    return du.run_study(folder / "study.toml")


@pytest.mark.parametrize(("equation", "inputs", "kind", "value"), BUDGETS, ids=[row[0] for row in BUDGETS])
def test_a_budget(equation, inputs, kind, value, tmp_path):
    def physical(seed, upper=None):
        units = Units(seed)
        unit, size, zero = units.unit(kind)
        section = {
            "equation": equation,
            "unit": unit,
            "inputs": {n: units.input(*row) for n, row in inputs.items()},
        }
        result = run(
            {"budget": section | ({"tolerance": {"upper": units(upper, kind)}} if upper else {})}, tmp_path
        )
        return (
            result.budget.value * size + zero,
            result.budget.u * size,
            upper and result.conformance.probability,
        )

    u = physical(None)[1]
    answered = 0
    for seed in range(25):
        try:
            found = physical(seed, value + u)
        except du.DynuncError:
            continue
        assert found[:2] == pytest.approx((value, u), rel=1e-9, abs=0), seed
        assert found[2] == pytest.approx(0.841344746, abs=1e-7), seed
        answered += 1
    assert answered >= 5


# Temperatures and their differences lie on both sides of any size that could tell them apart.
SIZES = {"level": [4.2, 9, 11, 77, 199, 201, 273.15, 277, 293.15, 1500], "step": [0.05, 4, 9, 11, 150, 250]}
NAMES = ["w", "w0", "omega", "Wn", "f", "n", "N", "T", "dT", "t0", "x", "a", "k"]
LAWS = [
    ("t + d", {"t": "level", "d": "step"}, "level", lambda t, d: t + d),
    ("d + t", {"t": "level", "d": "step"}, "level", lambda t, d: t + d),
    ("a - b", {"a": "level", "b": "level"}, "step", lambda a, b: a - b),
    ("a - b + d", {"a": "level", "b": "level", "d": "step"}, "step", lambda a, b, d: a - b + d),
    ("(a + b)/2", {"a": "level", "b": "level"}, "level", lambda a, b: (a + b) / 2),
    ("k*d", {"k": "voltage/step", "d": "step"}, "voltage", lambda k, d: k * d),
    ("k*T", {"k": "voltage/step", "T": "level"}, "voltage", lambda k, T: k * T),
    ("k*(a - b)", {"k": "voltage/step", "a": "level", "b": "level"}, "voltage", lambda k, a, b: k * (a - b)),
    ("p*a/b", {"p": "pressure", "a": "level", "b": "level"}, "pressure", lambda p, a, b: p * a / b),
    ("r*w", {"r": "length", "w": "speed"}, "length/time", lambda r, w: r * w),
    ("r*w^2", {"r": "length", "w": "speed"}, "acceleration", lambda r, w: r * w**2),
    ("r*(a + b)", {"r": "length", "a": "speed", "b": "speed"}, "length/time", lambda r, a, b: r * (a + b)),
    ("q*w", {"q": "charge", "w": "speed"}, "current", lambda q, w: q * w),
    ("v*w", {"v": "velocity", "w": "speed"}, "acceleration", lambda v, w: v * w),
    ("w/c", {"w": "speed", "c": "velocity"}, "pure/length", lambda w, c: w / c),
    ("v/w", {"v": "velocity", "w": "speed"}, "length", lambda v, w: v / w),
    ("w*t", {"w": "speed", "t": "time"}, "angle", lambda w, t: w * t),
    ("1/(1 + (w*t)^2)", {"w": "speed", "t": "time"}, "share", lambda w, t: 1 / (1 + (w * t) ** 2)),
    ("pi*d*n", {"d": "length", "n": "speed"}, "length/time", lambda d, n: d * n / 2),
    ("M*n*t", {"M": "torque", "n": "speed", "t": "time"}, "torque", lambda M, n, t: M * n * t),
    ("a/(2*pi*f)", {"a": "angle", "f": "speed"}, "time", lambda a, f: a / f),
    ("L*cos(w*t + p)", {"L": "length", "w": "speed", "t": "time", "p": "angle"}, "length",
     lambda L, w, t, p: L * math.cos(w * t + p)),
]  # fmt: skip


def is_read_by_convention(equation, values, texts):
    """After degC or degF, the manual makes kelvins and terms under 10 K differences. Hz is a count in c/f."""
    if equation == "v/w":
        return texts[1].endswith("Hz")
    in_kelvin = [text.endswith("K") for text in texts]
    if equation == "d + t":
        is_small = abs(du.Quantity(texts[0]).to("delta_degC").value) < 10
        return not in_kelvin[1] and (in_kelvin[0] or is_small)
    return equation.startswith("a - b") and in_kelvin[:2] == [False, True] and values["b"] < 10


@pytest.mark.parametrize(("equation", "kinds", "kind", "law"), LAWS, ids=[row[0] for row in LAWS])
def test_no_name_and_no_size_chooses_a_reading(equation, kinds, kind, law):
    answered = 0
    for seed in range(150):
        units = Units(seed)
        values = {name: float(units.pick(SIZES.get(own, [0.03, 0.7, 20]))) for name, own in kinds.items()}
        names = dict(zip(kinds, units.rng.permutation(NAMES).tolist(), strict=False))
        renamed = re.sub(r"\w+", lambda word, names=names: names.get(word[0], word[0]), equation)
        inputs = {names[name]: units(values[name], own) for name, own in kinds.items()}
        unit, size, zero = units.unit(kind)
        if is_read_by_convention(equation, values, [inputs[names[name]] for name in kinds]):
            continue
        try:
            found = du.gum.propagate(renamed, inputs, unit=unit).value * size + zero
        except du.DynuncError:
            continue
        answered += 1
        assert found == pytest.approx(law(**values), rel=1e-9, abs=1e-9), (renamed, inputs, unit)
    assert answered >= 10


def ramp_and_sine(units, kind, size):
    step = "step" if kind == "level" else kind
    parameters = {
        "x0": units(300 if kind == "level" else size, kind),
        "r": units(2 * size, f"{step}/time"),
        "A": units(size / 2, step),
        "f": units(40, "speed"),
        "phi": units(0.3, "angle"),
        "d": units(0.1, "time"),
    }
    return {"time": "x0 + r*t + A*sin(2*pi*f*t + phi)*step(t - d)", "parameters": parameters}


@pytest.mark.parametrize("kind", ["angle", "speed", "share", "level", "acceleration", "pressure"])
def test_a_dynamic_study(kind, tmp_path):
    step = "step" if kind == "level" else kind

    def physical(seed):
        units = Units(seed)
        unit, size, _ = units.unit(kind)
        sensor = {"K": units(0.02, f"voltage/{step}"), "wn": units(300, "speed"), "z": 0.6}
        name = units.pick(["wn", "Wn", "f0", "omega"])
        sensor[name] = sensor.pop("wn")
        chain = [
            {"transfer": "1/(1 + tau*s)", "parameters": {"tau": units(0.004, "time")}},
            {"transfer": "K*wn^2/(s^2 + 2*z*wn*s + wn^2)".replace("wn", name), "parameters": sensor},
        ]
        limit = units(0.01, step) if kind != "share" else 0.01 / size
        study = {
            "transducer": {"chain": chain if seed and seed % 2 else chain[::-1]},
            "signal": {**ramp_and_sine(units, kind, 0.5), "unit": unit},
            "observation": {"duration": units(0.5, "time"), "initial": "settled"},
            "budget": {"components": [{"kind": "limit", "half_width": limit}]},
        }
        result = run(study, tmp_path)
        volts = np.diff(result.output_at([0.2, 0.4]))[0]
        return result.error.rms * size, result.error.peak * size, result.budget.U * size, volts

    right = physical(None)
    for seed in range(4):
        assert physical(seed) == pytest.approx(right, rel=1e-9, abs=0), seed
