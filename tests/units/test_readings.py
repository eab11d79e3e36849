"""A text with one reading gives its result. One with several is refused, and its mends give their results."""

import math
import re

import numpy as np
import pint
import pytest

import dynunc as du
from dynunc import DynuncError, Quantity, Signal, gum

TAU, PSI = math.tau, 0.45359237 * 9.80665 / 0.0254**2
GAS = {"p": "101.3 kPa", "V": "10 L", "R": "8.314462 J/(mol*K)"}


def budget(equation, unit, inputs):
    return gum.propagate(
        equation,
        {name: Quantity(text, 1e-5 * abs(float(text.split()[0]))) for name, text in inputs.items()},
        unit=unit,
    )


def mends(call):
    """What a refusal says to type for each reading, with the result that it promises, if any."""
    with pytest.raises(DynuncError) as refusal:
        call()
    options = re.findall(r'((?:\w+ = "[^"]*"(?:, )?)+)(?: for y = ([-+.e0-9]*\d))?', str(refusal.value))
    return [(dict(re.findall(r'(\w+) = "([^"]*)"', typed)), promised) for typed, promised in options]


@pytest.mark.parametrize(
    ("equation", "unit", "inputs", "right"),
    [
        ("t + d", "degC", {"t": "20 degC", "d": "0.1 K"}, 20.1),
        ("t - d", "degC", {"t": "20 degC", "d": "0.1 K"}, 19.9),
        ("t + d", "degC", {"t": "180.1 degC", "d": "0.2 degC"}, 180.3),
        ("a + d", "degC", {"a": "25 degC", "d": "250 K"}, 275),
        ("a - b", "K", {"a": "102 degC", "b": "100 degC"}, 2),
        ("(a + b)/2", "degC", {"a": "20 degC", "b": "303.15 K"}, 25),
        ("a - b", "K", {"a": "25 degC", "b": "68 degF"}, 5),
        ("a - b", "degF", {"a": "77 degF", "b": "20 degC"}, 9),
        ("a + d", "degC", {"a": "212 degF", "d": "0.5 degC"}, 100.5),
        ("t - r + d", "K", {"t": "50.2 degC", "r": "50 degC", "d": "0 degC"}, 0.2),
        ("t - r + d", "degF", {"t": "0.05 degC", "r": "0.01 degC", "d": "0 degC"}, 0.072),
        ("p*V/(R*(t + 273.15))", "mol", GAS | {"t": "4 degC"}, 1013 / 8.314462 / 277.15),
        ("(273.2 + t)/(273.2 + s)", "", {"t": "22.5 degC", "s": "20 degC"}, 295.7 / 293.2),
        ("R*(1 + a*(t - 23))", "ohm", {"R": "1 kohm", "a": "5 ppm/degF", "t": "25 degC"}, 1000.018),
        ("R/(1 + 0.004*(t - 20))", "", {"R": "102 ohm", "t": "25 degC"}, 100),
        ("exp(17.62*t/(243.12 + t))", "", {"t": "-5 degC"}, math.exp(-88.1 / 238.12)),
        ("h*f", "eV", {"h": "4.135667696e-15 eV/Hz", "f": "1000 THz"}, 4.135667696),
        ("F*f", "uV", {"F": "2.067833848e-15 V/Hz", "f": "1 GHz"}, 2.067833848),
        ("f/K", "L/min", {"f": "412.5 Hz", "K": "1650 pulses/L"}, 15),
        ("d + t - r", "K", {"d": "0.1 K", "t": "50.2 degC", "r": "50 degC"}, 0.3),
        ("S*P + P/n*S", "mV", {"S": "25 mV/dB", "P": "-10 dBm", "n": "1"}, -500),
        ("f*k", "mm/s", {"f": "1 kHz", "k": "0.1 mm/pulse"}, 100),
        ("n/K", "L", {"n": "3300", "K": "1650 pulses/L"}, 2),
        ("f/N", "rad/s", {"f": "1 kHz", "N": "500 pulses/rev"}, 2 * TAU),
        ("f/N", "rpm", {"f": "1 kHz", "N": "500 pulses/rev"}, 120),
        ("sin(a)/N", "nm", {"a": "30 deg", "N": "1000 lines/mm"}, 500),
        (
            "L*(1 + c*(t - t0))",
            "mm",
            {"L": "100 mm", "c": "1.15e-3 /K", "t": "22 degC", "t0": "20 degC"},
            100.23,
        ),
        ("L*c*(t - t0)", "um", {"L": "1 m", "c": "1e-5 /K", "t": "22 degC", "t0": "293.15 K"}, 20),
        ("p*V/(R*(T + d))", "mol", GAS | {"T": "277 K", "d": "0.15 degC"}, 1013 / 8.314462 / 277.15),
        ("M*n", "kW", {"M": "50 Nm", "n": "1500 rpm"}, 1.25 * TAU),
        ("2*pi*M*n", "kW", {"M": "50 Nm", "n": "1500 rpm"}, 1.25 * TAU),
        ("pi*M*n/30", "kW", {"M": "50 Nm", "n": "1500 rpm"}, 1.25 * TAU),
        ("pi*d*n", "m/s", {"d": "0.2 m", "n": "60 rpm"}, 0.1 * TAU),
        ("p*n", "mm/s", {"p": "0.2 mm/rev", "n": "600 rpm"}, 2),
        ("P/n", "N*m", {"P": "7.5 kW", "n": "1450 rpm"}, 7500 * 60 / 1450 / TAU),
        ("P/n", "", {"P": "7.5 kW", "n": "1450 rpm"}, 7500 * 60 / 1450 / TAU),
        ("P/M", "rpm", {"P": "7.5 kW", "M": "50 Nm"}, 150 * 60 / TAU),
        ("P/f", "mJ", {"P": "2 W", "f": "1 kHz"}, 2),
        ("J*N^2/2", "kJ", {"J": "0.5 kg*m^2", "N": "3000 rpm"}, (50 * TAU) ** 2 / 4000),
        ("p*V", "N*m", {"p": "100 bar", "V": "20 cm3/rev"}, 200 / TAU),
        ("phi/(2*pi*f)", "ms", {"phi": "90 deg", "f": "50 Hz"}, 5),
        ("atan(a/b)/t", "rpm", {"a": "1 m", "b": "1 m", "t": "1 s"}, 7.5),
        ("100*(a - b)/b", "%", {"a": "101 V", "b": "100 V"}, 1),
        ("sin(a*pi/180)", "", {"a": "30 deg"}, 0.5),
        ("360*d/T", "deg", {"d": "5 ms", "T": "20 ms"}, 90),
        ("pi*d*a/360", "mm", {"d": "100 mm", "a": "90 deg"}, 25 * math.pi),
        ("100*m/(100 - w)", "g", {"m": "90 g", "w": "10 %"}, 100),
        ("q*t", "NL", {"q": "6 Nm3/h", "t": "1 min"}, 100),
        ("M*n/9550", "kW", {"M": "50 Nm", "n": "1500 rpm"}, 75000 / 9550),
        ("9550*P/n", "N*m", {"P": "7.5 kW", "n": "1500 rpm"}, 47.75),
        ("3.6*d/t", "km/h", {"d": "100 m", "t": "10 s"}, 36),
        ("(a + b)/60", "Hz", {"a": "60 rpm", "b": "120 rpm"}, 3),
        ("100 - w", "%", {"w": "0.3 %"}, 99.7),
        ("1 + w/100", "%", {"w": "5 %"}, 105),
        ("1 + a*t + b*t^2", "", {"a": "4e-3 /degC", "b": "-1e-6 /degC^2", "t": "100 degC"}, 1.39),
        ("sqrt(1 + t/273.15)", "", {"t": "273.15 degC"}, 2**0.5),
        ("1/f", "ms", {"f": "50 Hz"}, 20),
        ("1/n", "s", {"n": "30 rpm"}, 2),
        ("f*T", "", {"f": "50 Hz", "T": "2 s"}, 100),
        ("c/L", "kHz", {"c": "340 m/s", "L": "17 cm"}, 2),
        ("f/c", "rad/m", {"f": "340 Hz", "c": "340 m/s"}, TAU),
        ("k*T*B", "W", {"k": "1e-23 J/K", "T": "300 K", "B": "1 MHz"}, 3e-15),
        ("lg(k*T*B/P)", "", {"k": "1e-23 J/K", "T": "100 K", "B": "1 MHz", "P": "1 mW"}, -12),
        ("P/(f*T)", "kW", {"P": "1 W", "f": "1 kHz", "T": "10 ns"}, 100),
        ("sqrt(2*q*I*B)", "nA", {"q": "1.6e-19 C", "I": "1 mA", "B": "5 kHz"}, 1.6**0.5),
        ("n/60", "Hz", {"n": "3000 rpm"}, 50),
        ("n/60", "rpm", {"n": "3000 rpm"}, 50),
        ("p*A", "N", {"p": "4 bar(g)", "A": "10 cm2"}, 400),
        ("p + air", "psia", {"p": "50 psig", "air": "101.325 kPa"}, 50 + 101325 / PSI),
    ],
)
def test_one_reading(equation, unit, inputs, right):
    found = budget(equation, unit, inputs)
    assert (found.value, found.warnings) == (pytest.approx(right, rel=1e-9), ())


@pytest.mark.parametrize(
    ("equation", "unit", "inputs", "results"),
    [
        ("a + b", "K", {"a": "77 K", "b": "0.2 degC"}, [77.2, 350.35]),
        ("a - b", "", {"a": "-195 degC", "b": "77.4 K"}, [0.75, -272.4]),
        ("a - b", "", {"a": "-78.4 degC", "b": "194.7 K"}, [0.05, -273.1]),
        ("a - b", "degC", {"a": "300 degC", "b": "200 K"}, [373.15, 100]),
        ("a - b", "degC", {"a": "25 degC", "b": "0.9 degF"}, [24.5, 25 + 31.1 / 1.8]),
        ("T + a - b", "degC", {"T": "300 K", "a": "25 degC", "b": "20 degC"}, [31.85]),
        ("h*w", "J", {"h": "1.054571817e-34 J*s", "w": "1e34 Hz"}, [1.054571817 * TAU, 1.054571817]),
        ("I/P", "A/W", {"I": "8 mA", "P": "10 dBm"}, [0.8]),
        ("P/Q", "", {"P": "20 dBm", "Q": "10 dBm"}, [10]),
        ("P*t", "", {"P": "30 dBm", "t": "2 s"}, [2]),
        ("h*f", "eV", {"h": "4.135667696e-15 eV*s", "f": "1000 THz"}, [4.135667696]),
        ("v/w", "m", {"v": "1 m/s", "w": "60 rpm"}, [1 / TAU, 1]),
        ("w/c", "1/m", {"w": "340 Hz", "c": "340 m/s"}, [TAU, 1]),
        ("w/c", "", {"w": "60 rpm", "c": "1 m/s"}, [TAU, 1]),
        ("w*tau", "1", {"w": "60 rpm", "tau": "1 s"}, [TAU, 1]),
        ("q*w", "A", {"q": "2 C", "w": "1 Hz"}, [2 * TAU, 2]),
        ("v*w", "m/s^2", {"v": "2 m/s", "w": "1 Hz"}, [2 * TAU, 2]),
        ("k/w^2", "kg", {"k": "2 N/m", "w": "1 Hz"}, [2 / TAU**2, 2]),
        ("X/w", "H", {"X": "2 ohm", "w": "1 Hz"}, [2 / TAU, 2]),
        ("1/sqrt(1 + (w*T)^2)", "", {"w": "1 Hz", "T": "1 s"}, [1 / math.hypot(1, TAU), 0.5**0.5]),
        ("1 + a*t", "", {"a": "0.001 /K", "t": "100 degC"}, [1.37315, 1.1]),
        ("c*w", "Pa", {"c": "2 Pa*s", "w": "1 Hz"}, [2 * TAU, 2]),
        ("F*w", "V", {"F": "2 mWb", "w": "50 Hz"}, [0.1 * TAU, 0.1]),
        ("a - b", "degC", {"a": "300 K", "b": "4.2 K"}, [22.65, 295.8]),
        ("t - e + d", "K", {"t": "5 degC", "e": "0.05 degC", "d": "0.1 degC"}, [5.05, 278.2]),
        ("t - r + d", "K", {"t": "50.2 degC", "r": "50 degC", "d": "20 degC"}, [20.2, 293.35]),
        ("t + z", "K", {"t": "20 degC", "z": "273.15 K"}, [293.15]),
        (
            "t + k*n*(t - s)",
            "degC",
            {"t": "100 degC", "k": "1e-4 /K", "n": "80 degC", "s": "40 degC"},
            [100.48],
        ),
        ("p*N", "mm", {"p": "0.5 mm", "N": "10 rev"}, [5, 5 * TAU]),
        ("a + b", "degC", {"a": "30 K", "b": "20 K"}, [50]),
        ("r*(k + t) - k", "degC", {"r": "1.2", "k": "234.5 degC", "t": "20 degC"}, [70.9]),
        ("P*R", "K", {"P": "2 W", "R": "5 degC/W"}, [10]),
        ("p*V/(R*T)", "mol", GAS | {"T": "4 degC"}, [1013 / 8.314462 / T for T in (277.15, 4)]),
        ("p*V/(R*T)", "mol", GAS | {"T": "400 degC"}, [1013 / 8.314462 / T for T in (673.15, 400)]),
        (
            "s*(a^4 - b^4)",
            "W/m^2",
            {"s": "5.67e-8 W/(m^2*K^4)", "a": "300 K", "b": "4 degC"},
            [5.67e-8 * (300**4 - 277.15**4)],
        ),
        ("m*c*(b - a)", "kJ", {"m": "1 kg", "c": "2 kJ/(kg*K)", "a": "77 K", "b": "0 degC"}, [392.3]),
        ("M*n", "kW", {"M": "50 Nm", "n": "1500 1/min"}, [1.25 * TAU, 1.25]),
        ("r*n^2", "m/s^2", {"r": "100 mm", "n": "3000 rpm"}, [0.1 * (50 * TAU) ** 2, 250]),
        ("r*n", "m/s", {"r": "0.1 m", "n": "60 rpm"}, [0.1 * TAU, 0.1]),
        ("r*w", "m/s", {"r": "0.1 m", "w": "1 Hz"}, [0.1 * TAU, 0.1]),
        ("w*L", "ohm", {"w": "50 Hz", "L": "1 H"}, [50 * TAU, 50]),
        ("v/r", "rpm", {"v": "1 m/s", "r": "0.5 m"}, [2]),
        ("2*pi*r*n", "m/s", {"r": "1 m", "n": "1 rad/s"}, [1, TAU]),
        ("2*pi*f", "Hz", {"f": "50 Hz"}, [50, 50 * TAU]),
        ("P/n", "", {"P": "1 kW", "n": "25 Hz"}, [40 / TAU]),
        ("r*n*a/T", "m/s", {"r": "1 m", "n": "60 rpm", "a": "300 K", "T": "26.85 degC"}, [1, TAU]),
    ],
)
def test_several_readings_are_refused_with_their_mends(equation, unit, inputs, results):
    found = []
    for typed, promised in mends(lambda: budget(equation, unit, inputs)):
        found.append(budget(equation, typed.pop("unit", unit), inputs | typed).value)
        assert found[-1] == pytest.approx(float(promised), rel=1e-5)
    assert all(pytest.approx(result, rel=1e-9) in found for result in results), found


@pytest.mark.parametrize(
    ("equation", "without", "factor", "unit", "inputs", "right"),
    [
        ("1000*m/V", "m/V", 1000, "mg/L", {"m": "5 mg", "V": "100 mL"}, 50),
        ("200*(a - b)/(a + b)", "2*(a - b)/(a + b)", 100, "%", {"a": "101 V", "b": "99 V"}, 2),
        ("pi*d*n/1000", "pi*d*n", 1e-3, "m/min", {"d": "50 mm", "n": "100 rpm"}, 5 * math.pi),
        ("4*Q/(3600*pi*d^2)", "4*Q/(pi*d^2)", 1 / 3600, "m/s", {"Q": "36 m3/h", "d": "100 mm"}, 4 / math.pi),
        ("n/60", "n", 1 / 60, "", {"n": "3000 rpm"}, 3000),
    ],
)
def test_a_factor_that_could_be_a_conversion(equation, without, factor, unit, inputs, right):
    with pytest.raises(DynuncError, match=r"without that factor .* as an input of its own") as refusal:
        budget(equation, unit, inputs)
    kept = budget(f"k*{without}", unit, inputs | {"k": str(factor)})
    found = [budget(without, unit, inputs).value, kept.value]
    assert found == pytest.approx([right, right * factor])
    promised = re.findall(r"y = ([-+.e0-9]+\d|\d)", str(refusal.value))
    assert list(map(float, promised)) == pytest.approx(found, rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "parameters", "unit", "results"),
    [
        ("exp(-a*t)", {"a": "1 Hz"}, "", [math.exp(-1), math.exp(-TAU)]),
        ("A*step(t)", {"A": "212 degF"}, "degC", [100, 212 / 1.8]),
        ("A*step(t)", {"A": "300 K"}, "degC", [26.85, 300]),
        ("k*T*step(t)", {"k": "1 mV/K", "T": "20 degC"}, "mV", [293.15, 20]),
    ],
)
def test_the_mends_of_a_signal(formula, parameters, unit, results):
    options = mends(lambda: Signal.from_time(formula, parameters, unit=unit))
    found = [Signal.from_time(formula, parameters | typed, unit=unit).at(1) for typed, _ in options]
    assert found == pytest.approx(results)


@pytest.mark.parametrize(
    ("equation", "unit", "inputs"),
    [("a - b", "psi", {"a": "30 psig", "b": "20 psia"}), ("a", "psia", {"a": "50 psig"})],
)
def test_gauge_and_absolute_pressure_are_two_scales(equation, unit, inputs):
    with pytest.raises(DynuncError, match="Make the air's pressure an input"):
        budget(equation, unit, inputs)
    plain = {name: text.replace("psia", "psi") for name, text in inputs.items()} | {"air": "14.696 psi"}
    assert budget(f"{equation} + air", unit, plain).value == pytest.approx(
        24.696 if "b" in inputs else 64.696
    )


def test_the_gas_law_takes_no_gauge_pressure():
    inputs = GAS | {"p": "1 barg", "T": "300 K"}
    with pytest.raises(DynuncError, match=r"write \(p \+ p_air\)"):
        budget("p*V/(R*T)", "mol", inputs)
    mended = budget("(p + p_air)*V/(R*T)", "mol", inputs | {"p_air": "1 bar"})
    assert mended.value == pytest.approx(2000 / 8.314462 / 300)
    assert budget("a - b", "", {"a": "3 bar(g)", "b": "1 bar(g)"}).unit == "bar"


def test_earlier_equations_are_part_of_the_formula():
    inputs = {"a": "30 degC", "b": "68 degF", "k": "2 mV/K"}
    assert budget(["d = a - b", "y = k*d"], "mV", inputs).value == pytest.approx(20)
    assert budget(["T = a + 273.15", "y = k*T"], "mV", inputs).value == pytest.approx(606.3)
    with pytest.raises(DynuncError, match=r"without that factor for y = 100 mg/L.* own for y = 100000 mg/L"):
        budget(["c = 1000*m/V", "y = 2*c"], "mg/L", {"m": "5 mg", "V": "100 mL"})


def test_a_result_is_in_the_g_of_its_gain():
    found = budget("V/S", "", {"V": "1 V", "S": "100 mV/g"})
    assert (found.value, found.unit) == (pytest.approx(10), "g")


def test_cycles_stay_in_the_unit_of_a_result():
    phase = budget("w*tau", "", {"w": "50 Hz", "tau": "1 ms"})
    assert (phase.value, phase.unit) == (pytest.approx(0.05), "cycle")
    assert phase.quantity.to("rad").value == pytest.approx(0.05 * TAU)


def test_words_that_pint_reads_otherwise():
    slope = budget("E/d", "", {"E": "177 mV", "d": "3 pH"})
    assert (slope.value, slope.unit) == (pytest.approx(59), "mV/pH")
    assert budget("10^(-x)", "", {"x": "3 pH"}).value == pytest.approx(1e-3)
    gas = budget("f*t", "", {"f": "10 slpm", "t": "2 min"})
    assert (gas.value, gas.unit) == (pytest.approx(20), "sL")
    assert Quantity("1 slpm").to("sccm").value == pytest.approx(1000)
    for word, kind in {
        "dpi": "L",
        "px": "m",
        "points": "m",
        "shots": "L",
        "gr": "g",
        "sigma": "W/(m^2*K^4)",
    }.items():
        with pytest.raises(DynuncError, match="unknown unit"):
            Quantity(f"1 {word}").to(kind)


@pytest.mark.parametrize(
    ("equation", "unit", "inputs"),
    [
        ("t + 273.15", "degC", {"t": "20 degC"}),
        ("a*(t - 20)", "", {"a": "1e-5 /K", "t": "300 K"}),
        ("a*(t - 20)", "", {"a": "1e-5 /K", "t": "70 degF"}),
        ("p*V/(R*(t + 0.05))", "mol", GAS | {"t": "20 degC"}),
        ("a*(t - T + 20)", "", {"a": "1e-5 /K", "t": "30 degC", "T": "293.15 K"}),
        ("(t - T)/(t + 273.15)", "", {"t": "30 degC", "T": "293.15 K"}),
    ],
)
def test_a_number_is_in_celsius_only_where_nothing_else_fits(equation, unit, inputs):
    with pytest.raises(DynuncError, match="an input"):
        budget(equation, unit, inputs)


@pytest.mark.parametrize(
    ("value", "upper"),
    [("0.2 degC", "0.3 K"), ("0.2 K", "0.3 degC"), ("25 degC", "298.25 K"), ("77 K", "-196.05 degC"),
     ("25 degC", "77.18 degF"), ("-269 degC", "4.25 K")],
)  # fmt: skip
def test_a_limit_with_one_sensible_reading(value, upper):
    assert gum.conformance(Quantity(value, 0.1), upper=upper) == pytest.approx(0.841344746)


def test_a_limit_on_another_scale():
    with pytest.raises(DynuncError, match=r'"-208.15 degC" for the first, or "65 degC"'):
        gum.conformance(Quantity("58 degC", 1), upper="65 K")
    cold = Quantity("4.2 K", 0.05)
    with pytest.raises(DynuncError, match=r'"273.15 K" for the first, or "0 K"'):
        gum.conformance(cold, lower="0 degC")
    assert [gum.conformance(cold, lower=limit) for limit in ("273.15 K", "0 K")] == pytest.approx([0, 1])


@pytest.mark.parametrize("u", [0.999, 1.001])
def test_a_bare_width_beside_two_units(u):
    with pytest.raises(DynuncError, match="could be in V or in mV"):
        Quantity("1 V", u, unit="mV")
    assert Quantity("1 V", f"{u} mV", unit="mV").u == pytest.approx(u)


@pytest.mark.parametrize(
    ("value", "width", "u"), [("5 cmol/mol", "1 %", 0.05), ("0.4 mmol/mol", "2 ppm", 0.002)]
)
def test_a_width_that_could_be_a_share_or_a_part_of_a_ratio(value, width, u):
    with pytest.raises(DynuncError, match="bare number in"):
        Quantity(value, width)
    assert Quantity(value, u).u == u


@pytest.mark.parametrize("value", [np.complex128(3 + 4j), np.complex64(3), np.array(3 + 4j), 3 + 4j])
def test_a_complex_value_is_refused(value):
    for make in (
        lambda: Quantity(value, 0.1),
        lambda: Quantity(1, value),
        lambda: du.load_model("lag", {"K": value}),
    ):
        with pytest.raises(DynuncError, match="real number"):
            make()


def test_a_pint_unit_means_what_its_own_registry_says():
    units = pint.UnitRegistry()
    units.define("psig = psi; offset: 14.696")
    units.define("span = 20 * cm")
    assert Quantity(units.Quantity(30, "psig"), 0.1).to("kPa").value == pytest.approx(44.696 * PSI / 1000)
    assert Quantity(units.Quantity(2, "span")).to("m").value == pytest.approx(0.4)
    assert Quantity(units.Quantity(2, "pH")).to("H").value == pytest.approx(2e-12, abs=0)
    assert Quantity(units.Quantity(20, "degC")).unit == "°C"
    assert Quantity(units.Quantity(60, "rpm")).to("Hz").value == pytest.approx(1)
