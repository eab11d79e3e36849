"""Units in budgets: the right number, or a refusal."""

import math
from pathlib import Path

import pytest

import dynunc as du
from dynunc import DynuncError, gum
from dynunc.gum import Quantity

CASES = Path(__file__).parent / "cases"
ROOT3, TAU, G = math.sqrt(3), math.tau, 9.80665
POWER = (1e4 * math.pi, 1e4 * math.pi * math.hypot(1e-3, 1 / 3000), "W")
RIGHT = {
    "plus_minus": (5, math.hypot(0.1, 0.005), "V"),
    "Nm": POWER,
    "torque_power": POWER,
    "pi_over_180": (0.5, ROOT3 / 2 * math.radians(0.1), ""),
    "times_100": (0.1, 0.01, "%"),
    "correction_degC": (99.95, math.hypot(0.02, 0.01), "degC"),
    "corrections_in_degC": (180.1, math.hypot(0.015, 0.25 / ROOT3), "degC"),
    "dB_to_ratio": (10**0.3, 10**0.3 * math.log(10) / 200, ""),
    "dBm_difference": (30, math.sqrt(0.02), "dB"),
    "dBm_minus_dB": (-10, math.sqrt(0.02), "dBm"),
    "dBm_u_in_dB": (-10, 0.1, "dBm"),
    "grouped_digits": (10000.005, 0.010000005, "g"),
    "influence_uV_per_K": (1, 1e-5 / ROOT3, "V"),
    "kelvin_difference": (5, math.hypot(0.02, 0.01), "degC"),
    "omega_label": (50 * TAU, 0.1 * TAU, "rad/s"),
    "overrange": (10.0002, (35e-6 * 10.0002 + 50e-6) / ROOT3, "V"),
    "percent_of_zero": (10, math.hypot(5e-6, 1e-4 / ROOT3), "V"),
    "percent_on_percent": (99.99, 0.01 / ROOT3, "%"),
    "ppb": (10.00000002, 1e-9, "MHz"),
    "ppm_of_fraction": (400, 2, "umol/mol"),
    "range_in_K": (100, 1 / ROOT3, "degC"),
    "revolutions": (600, 0.6 * math.sqrt(2), "rpm"),
    "slash_K": (0, 57.5, "nm"),
    "tachometer": (10, 0.01 * math.sqrt(2), "V"),
    "tolerance_degC": (0.1, math.hypot(0.05, 0.02), "K"),
    "tolerance_false_accept": (2, math.hypot(0.05, 0.02), "K"),
}
REFUSED = {
    "bare_width_unit": "could be in mV or in V",
    "bare_plus_percent": "the bare number d",
    "influence_unit": "per what",
    "percent_of_dBm": "Give it in dB",
}


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.toml")))
def test_a_study(name):
    if name in REFUSED:
        with pytest.raises(DynuncError, match=REFUSED[name]):
            du.run_study(CASES / f"{name}.toml")
        return
    result = du.run_study(CASES / f"{name}.toml")
    assert bool(result.warnings) == (name == "plus_minus")
    value, u, unit = RIGHT[name]
    assert (result.budget.value, result.budget.u) == pytest.approx((value, u))
    assert result.budget.unit == unit
    if name.startswith("tolerance"):
        assert result.conformance.probability == pytest.approx(float(name == "tolerance_degC"), abs=1e-9)


def result(equation, unit="", **inputs):
    return gum.propagate(equation, {name: Quantity(given, 1e-6) for name, given in inputs.items()}, unit=unit)


@pytest.mark.parametrize(
    ("equation", "inputs", "unit", "value", "label"),
    [
        ("c*n", {"c": "10 mV/rpm", "n": f"{100 * TAU / 6} rad/s"}, "V", 10, "V"),
        ("2*pi*c*n", {"c": "10 mV/(rad/s)", "n": "60 rpm"}, "mV", 10 * TAU, "mV"),
        ("V/c", {"V": "2 V", "c": "10 mV/rpm"}, "rpm", 200, "rpm"),
        ("V/c", {"V": "2 V", "c": "10 mV/deg/s"}, "rpm", 200 / 6, "rpm"),
        ("q*n", {"q": "5 mL/rev", "n": "600 rpm"}, "L/min", 3, "L/min"),
        ("p*N", {"p": "5 mm/rev", "N": "720 deg"}, "mm", 10, "mm"),
        ("n0 + a*t", {"n0": "60 rpm", "a": "1 Hz/s", "t": "2 s"}, "", 180, "rpm"),
        ("n1 + n2", {"n1": "60 rpm", "n2": f"{TAU} rad/s"}, "rpm", 120, "rpm"),
        ("w/(2*pi)", {"w": f"{TAU} rad/s"}, "", 1, "Hz"),
        ("1/(2*pi*R*C)", {"R": "1 kohm", "C": "1 uF"}, "", 1000 / TAU, "Hz"),
        ("1/(2*pi*R*C)", {"R": "1 kohm", "C": "1 uF"}, "rad/s", 1000, "rad/s"),
        ("2*pi/T", {"T": "2 s"}, "rpm", 30, "rpm"),
        ("6.283185307*f", {"f": "1 kHz"}, "", 1000 * TAU, "rad/s"),
        ("pi/2*f", {"f": "1 kHz"}, "Hz", 500 * math.pi, "Hz"),
        ("pi*D*n", {"D": "1 m", "n": "60 rpm"}, "", math.pi, "m/s"),
        ("r*w", {"r": "2 m", "w": "3 rad/s"}, "", 6, "m/s"),
        ("k*a", {"k": "2 N*m/deg", "a": "3 deg"}, "", 6, "N*m"),
        ("2*pi*f*R*C", {"f": "1 kHz", "R": "1 kohm", "C": "1 uF"}, "", TAU, ""),
        ("a^(1/3)", {"a": "8 km"}, "", 20, "m^0.333333"),
        ("c/f", {"c": "340 m/s", "f": "1 kHz"}, "mm", 340, "mm"),
        ("sin(2*pi*f*t + p)", {"f": "1 kHz", "t": "0.125 ms", "p": "-15 deg"}, "", 0.5, ""),
        ("cos(a)", {"a": "0.125 rev"}, "", 0.5**0.5, ""),
        ("S*a", {"S": "100 mV/g", "a": f"{2 * G} m/s^2"}, "", 0.2, "V"),
        ("m*a", {"m": "500 g", "a": "2 g"}, "N", G, "N"),
        ("V/S", {"V": "1 V", "S": "100 mV/g"}, "m/s^2", 10 * G, "m/s^2"),
        ("N*q", {"N": "100 LSB", "q": "2 mV/LSB"}, "V", 0.2, "V"),
        ("2*pi*M*n", {"M": "1 Nm", "n": "10 rad/s"}, "W", 10, "W"),
        ("sin(f*t)", {"f": "1 Hz", "t": "0.125 s"}, "", 0.5**0.5, ""),
        ("2*pi*n/60", {"n": "60 rpm"}, "rad/s", TAU, "rad/s"),
        ("x*d/100", {"x": "1 V", "d": "1 %"}, "", 0.01, "V"),
        ("1e6*(a - b)/b", {"a": "2 V", "b": "1 V"}, "ppm", 1e6, "ppm"),
        ("180/pi*atan(a/b)", {"a": "1 m", "b": "1 m"}, "deg", 45, "deg"),
        ("a - b", {"a": "100 degC", "b": "0 degC"}, "K", 100, "K"),
        ("a - b", {"a": "100 degC", "b": "0 degC"}, "", 100, "degC"),
        ("a - b", {"a": "0.05 degC", "b": "0 degC"}, "", 0.05, "degC"),
        ("a + d", {"a": "212 degF", "d": "0.5 K"}, "degC", 100.5, "degC"),
        ("a + d", {"a": "20 degC", "d": "80 degC"}, "degF", 212, "degF"),
        ("a + d", {"a": "300 K", "d": "9 delta_degF"}, "degC", 31.85, "degC"),
        (
            "a + c - b - d",
            {"a": "100.2 degC", "b": "100 degC", "c": "0 degC", "d": "0.1 degC"},
            "",
            0.1,
            "degC",
        ),
        ("a + c - b", {"a": "100.2 degC", "b": "100 degC", "c": "0 K"}, "K", 0.2, "K"),
        ("(a + b)/2", {"a": "20 degC", "b": "303.15 K"}, "", 25, "degC"),
        (
            "R*(1 + k*(t + c - t0))",
            {"R": "100 ohm", "k": "0.004/K", "t": "25 degC", "c": "0.5 degC", "t0": "0 degC"},
            "",
            110.2,
            "ohm",
        ),
        ("1/(1/T + k/B)", {"T": "298.15 K", "k": 0, "B": "3950 K"}, "degC", 25, "degC"),
        ("P*R", {"P": "2 W", "R": "5 degC/W"}, "degC", 10, "degC"),
        ("P - a*L", {"P": "0 dBm", "a": "0.2 dB/km", "L": "5000 m"}, "", -1, "dBm"),
        ("P - Q", {"P": "0 dBW", "Q": "10 dBm"}, "", 20, "dB"),
        ("P + g", {"P": "0 dBm", "g": "3 dB"}, "dBW", -27, "dBW"),
        ("20*log10(a/b) + c", {"a": "1 V", "b": "10 mV", "c": "1 dB"}, "", 41, "dB"),
        ("20*lg(a/b)", {"a": "1 V", "b": "10 mV"}, "dB", 40, "dB"),
        (
            "10*lg(10^(a/10) + 10^(b/10))",
            {"a": "60 dB(A)", "b": "60 dBA"},
            "",
            60 + 10 * math.log10(2),
            "dB(A)",
        ),
        ("10^(P/10)", {"P": "20 dBm"}, "W", 0.1, "W"),
    ],
)
def test_an_equation(equation, inputs, unit, value, label):
    budget = result(equation, unit, **inputs)
    assert (budget.value, budget.unit, budget.warnings) == (pytest.approx(value, rel=1e-9), label, ())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: result("a + b", a="10 dBm", b="10 dBm"), "two levels do not add"),
        (lambda: result("a - b", "dBm", a="10 dBm", b="0 dBm"), "is in dB"),
        (lambda: result("a - b", a="10 dBm", b="0 dBV"), "different quantities"),
        (lambda: result("n*R*T", n="1 mol", R="8.3 J/(mol*K)", T="25 degC"), "a temperature or a difference"),
        (lambda: result("p*V/R", "degC", p="1 bar", V="1 L", R="1 J/K"), "a temperature or a difference"),
        (lambda: result("r + d", r=1.0, d="10 ppm"), "the bare number r"),
        (lambda: result("90 - a", a="30 deg"), "bare number"),
        (lambda: Quantity("0 V", "1 %"), "cannot be a share"),
        (lambda: Quantity("5 ± 2 %"), "could be the value's unit"),
        (lambda: Quantity("5.0(1) V", 0.2), "Keep one"),
        (lambda: gum.conformance(Quantity("120 K", 1), upper="0 degC"), "a temperature or a difference"),
        (lambda: gum.combine("3 mA", [gum.instrument(accuracy_class=1, range="8-20 mA")]), "outside 8 to 20"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(DynuncError, match=words):
        call()


@pytest.mark.parametrize(
    ("value", "component", "half_width"),
    [
        ("19 mA", gum.instrument(accuracy_class=0.5, range="4–20 mA"), 0.08),
        ("0.0201 A", gum.instrument(of_range="0.1 %", range=["4 mA", "20 mA"]), 1.6e-5),
        ("300 K", gum.instrument(accuracy_class=1, range="-50 to 150 degC"), 2),
        ("5 mA", gum.quantization(bits=4, span="4-20 mA"), 0.5),
        ("1 V", gum.quantization(bits=2, span="±10 V"), 2.5),
        ("1 V", gum.limit(half_width="±2 mV"), 0.002),
        ("100 mV/g", gum.limit(half_width="1 dB"), 100 * math.log(10) / 20),
        ("2 W", gum.limit(half_width="0.1 dB"), 0.02 * math.log(10)),
        ("45 %RH", gum.limit(half_width="2 %"), 2),
        ("400 umol/mol", gum.limit(half_width="50 ppb"), 0.05),
        ("2 mV/V", gum.limit(half_width="0.1 %"), 0.002),
        ("100 ohm", gum.influence(coefficient="6 ppm/K", deviation="500 mK"), 3e-4),
        ("100 ohm", gum.influence(coefficient="6e-6 K^-1", deviation="9 degF"), 3e-3),
        ("100 ohm", gum.influence(coefficient="0.1 %/10 °C", deviation="±5 K"), 0.05),
        ("100 kPa", gum.influence(coefficient="3 Pa/%RH", deviation="20 %"), 0.06),
        ("50 %RH", gum.influence(coefficient="0.1 %/K", deviation=10), 1),
        ("-10 dBm", gum.influence(coefficient="0.01 dB/degC", deviation="5 K"), 0.05),
    ],
)
def test_a_component(value, component, half_width):
    budget = gum.combine(value, [component])
    assert (budget.u * ROOT3, budget.warnings) == (pytest.approx(half_width), ())


def test_a_reading_well_past_the_range_is_named():
    meter = gum.instrument(accuracy_class="1/0.5", range=10)
    assert "past the range" in gum.combine(11, [meter]).warnings[0]


def test_a_share_of_zero_is_refused_beside_other_components():
    with pytest.raises(DynuncError, match="Give the width in V"):
        gum.combine("0 V", [gum.limit(half_width="1 %"), gum.limit(half_width="1 mV")])
    assert gum.combine("0 V", [gum.instrument(of_reading="1 %", plus="1 mV")]).u == pytest.approx(
        1e-3 / ROOT3
    )


@pytest.mark.parametrize(
    "text", ["5.0 ± 0.1 V", "(5.0 +/- 0.1) V", "5 V ± 100 mV", "5 V ± 2 %", "5.00(10) V"]
)
def test_a_value_with_its_uncertainty(text):
    quantity = Quantity(text)
    assert (quantity.value, quantity.u, quantity.unit) == (5, pytest.approx(0.1), "V")


def test_decibels_about_a_ratio_need_to_know_of_what():
    with pytest.raises(DynuncError, match="an amplitude or of a power"):
        gum.combine(10, [gum.Component("Gain", "0.1 dB")])
    found = [gum.combine(f"10 {unit}", [gum.Component("Gain", "0.1 dB")]).u for unit in ("V/V", "W/W")]
    assert found == pytest.approx([math.log(10) / 20, math.log(10) / 10])


def test_a_bare_coefficient_beside_a_scaled_deviation():
    with pytest.raises(DynuncError, match="per what"):
        gum.influence(coefficient=1e-3, deviation="9 degF")
    assert gum.influence(coefficient="1e-3 /K", deviation="9 degF").u_at(1) == pytest.approx(5e-3 / ROOT3)


def test_a_difference_stays_one_in_later_work():
    error = result("a - b", a="102 degC", b="100 degC").quantity
    assert error.to("degF").value == pytest.approx(3.6)
    assert gum.propagate("t - e", {"t": "50 degC", "e": error.to("degC")}, unit="K").value == pytest.approx(
        321.15
    )
    trials = gum.monte_carlo("a - b", {"a": Quantity("102 degC", 0.1), "b": "100 degC"}, trials=1000)
    assert gum.conformance(trials, upper="1 degF") == 0


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [("10 kn", "km/h", 18.52), ("1 k_B", "J/K", 1.380649e-23), ("1 ozt", "g", 31.1034768)],
)
def test_rare_abbreviations_convert(text, unit, value):
    assert du.Quantity(text).to(unit).value == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("value", "coefficient", "limit"),
    [
        ("500 µε", "1.5 µε/K", 15),
        ("500 um/m", "1.5 um/m/K", 15),
        ("2 mV/V", "2 uV/V/K", 0.02),
        ("2 V", "2 uV/V/K", 4e-5),
        ("2 mV/V", "0.01 %/K", 0.002),
    ],
)
def test_a_ratio_drifts_in_its_own_kind_of_unit(value, coefficient, limit):
    budget = gum.combine(value, [gum.influence(coefficient=coefficient, deviation="10 K")])
    assert budget.u * 3**0.5 == pytest.approx(limit)


@pytest.mark.parametrize(("t", "r"), [(0.05, 0.01), (-0.3, 0), (50.2, 50)])
@pytest.mark.parametrize(("correction", "unit"), [("degC", ""), ("degC", "degC"), ("degC", "K"), ("K", "K")])
def test_a_thermometers_error_at_the_ice_point(t, r, correction, unit):
    budget = result(
        "t - r + d + c", unit, t=f"{t} degC", r=f"{r} degC", d=f"0 {correction}", c=f"0 {correction}"
    )
    assert budget.value == pytest.approx(t - r)


def test_gauge_pressure_is_not_absolute():
    assert gum.Quantity("100 psig").to("psi").value == pytest.approx(100)
    with pytest.raises(du.DynuncError, match="psia from a vacuum"):
        gum.Quantity("100 psig").to("psia")


def test_percent_in_a_fit_and_in_risks(tmp_path):
    with pytest.raises(du.DynuncError, match="u_common: it is one amount"):
        gum.fit_curve([1, 2, 3], [0.5, 1.0, 1.51], unit="mV/V", u_common="0.05 %")
    typed = gum.risks(gum.Quantity(0, "0.5 %"), "0.1 %", lower="-1 %", upper="1 %")
    assert typed.consumer == pytest.approx(gum.risks(gum.Quantity(0, 0.5), 0.1, lower=-1, upper=1).consumer)
    (tmp_path / "r.csv").write_text("T (K),R (ohm),u (%)\n0,100,0.01\n20,107.7,0.02\n40,115.4,0.01")
    keys = (f'{key} = {{ file = "r.csv", column = {n} }}' for n, key in enumerate("xyu", 1))
    (tmp_path / "fit.toml").write_text("\n".join(["[fit]", *keys]))
    assert du.run_study(tmp_path / "fit.toml").fit.u_y == pytest.approx([0.01, 0.02154, 0.01154])
