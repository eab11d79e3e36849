"""What fields write for short: the one reading is taken, and a refusal names the mend for that formula."""

import re
from math import cos, exp, hypot, pi, radians

import pytest

from dynunc import DynuncError, gum

WINDING, COIL = "R2/R1*(234.5 + t1) - 234.5", "R1=1 ohm, R2=1200 mohm, t1=20 degC"
HOT = 1.2 * 254.5 - 234.5


def budget(equation, unit, typed):
    return gum.propagate(equation, dict(item.split("=") for item in typed.split(", ")), unit=unit)


@pytest.mark.parametrize(
    ("equation", "unit", "typed", "right"),
    [
        (WINDING, "degC", COIL, HOT),
        (WINDING, "K", COIL, HOT + 273.15),
        (WINDING, "degF", COIL, HOT * 1.8 + 32),
        ("(R2 - R1)/R1*(234.5 + t1) - (t2 - t1)", "K", COIL + ", t2=25 degC", HOT - 25),
        ("p2/p1*(t + 273.15)", "K", "p1=1 bar, p2=110 kPa, t=20 degC", 1.1 * 293.15),
        ("V + AF + a*L", "dBµV/m", "V=-30 dBmV, AF=14 dB/m, a=0.2 dB/m, L=10 m", 46),
        ("E - V", "dB/m", "E=44 dBuV/m, V=30 dBuV", 14),
        ("E - limit", "dB", "E=44 dBuV/m, limit=47 dBuV/m", -3),
        ("L*cos(a)", "m", "L=2', a=6'", 0.6096 * cos(radians(0.1))),
        ("pi*d^2/4*L", "L", "d=2\", L=6'", pi * 0.254**2 * 18.288),
        ("f*V", "L/min", "f=72 bpm, V=70 mL", 5.04),
        ("k", "m^2", "k=1000 mD", 1e-3 * 1e-4 / 101325),
    ],
)
def test_the_one_reading_is_taken(equation, unit, typed, right):
    found = budget(equation, unit, typed)
    assert (found.value / right, found.unit) == (pytest.approx(1), unit)


def test_a_winding_is_a_level_with_its_uncertainty():
    inputs = {"R1": "1 ohm", "R2": gum.Quantity("1.2 ohm", 0.001), "t1": gum.Quantity("20 degC", 0.3)}
    found = gum.propagate(WINDING, inputs)
    assert (found.value, found.u, found.unit) == (
        pytest.approx(HOT),
        pytest.approx(hypot(0.2545, 0.36)),
        "degC",
    )
    assert gum.propagate("T", {"T": found.quantity}, unit="K").value == pytest.approx(HOT + 273.15)


@pytest.mark.parametrize(
    ("equation", "unit", "typed"),
    [
        ("p2/p1*(t + 273.15)", "degC", "p1=1 bar, p2=1.1 bar, t=20 degC"),
        ("R2/R1*(235 + t1) - 234.5", "degC", COIL),
        ("331.3*sqrt(1 + t/273.15)", "km/h", "t=21 degC"),
        ("101.325*exp(-h/H)", "Pa", "h=840 m, H=8.4 km"),
        ("1.8*t + 32", "K", "t=20 degC"),
        ("100*(a - b)/b", "V", "a=1.01 V, b=1 V"),
        ("20*log10(a/b)", "V", "a=2 V, b=1 V"),
        ("6.112*h/100*exp(t/T)", "hPa", "h=50 %, t=1 s, T=2 s"),
        ("9.81*Q*H", "W", "Q=2 m3/s, H=10 m"),
        ("P - a", "dBm", "P=3 dBm, a=1 dB/m"),
        ("P + AF", "dBuV/m", "P=-77 dBm, AF=14 dB/m"),
        ("r*a", "mm", "r=2', a=6'"),
    ],
)
def test_what_could_give_a_wrong_number_is_refused(equation, unit, typed):
    with pytest.raises(DynuncError):
        budget(equation, unit, typed)


@pytest.mark.parametrize(
    ("equation", "unit", "typed", "number", "advice", "constant", "right"),
    [
        ("D*(273.15 + t)/293.15", "Gy", "D=2 Gy, t=22 degC", "293.15", "to K.", "293.15 K", 590.3 / 293.15),
        ("V*273.2/(273.15 + t)", "L", "V=2 L, t=20 degC", "273.2", "to K.", "273.2 K", 546.4 / 293.15),
        ("0.161*V/A", "s", "V=200 m3, A=40 m2", "0.161", "to s/m.", "0.161 s/m", 0.805),
        ("exp(-t/3.5)", "", "t=7 s", "3.5", "to s.", "3.5 s", exp(-2)),
        ("L + 0.5", "mm", "L=2 mm", "0.5", "to m.", "0.5 mm", 2.5),
        ("(21 - a)/(21 - b)", "", "a=3 %, b=9 %", "21", '"21 %"', "21 %", 1.5),
    ],
)
def test_a_refusal_names_the_number_and_its_unit(equation, unit, typed, number, advice, constant, right):
    with pytest.raises(DynuncError, match=re.escape(advice)) as refusal:
        budget(equation, unit, typed)
    assert re.search(f"(If|number) {number} ", str(refusal.value))
    assert budget(equation.replace(number, "c"), unit, f"{typed}, c={constant}").value == pytest.approx(right)


@pytest.mark.parametrize(
    ("equation", "unit", "typed", "advice"),
    [
        ("D*T/293.15*101.325/p", "Gy", "D=2 Gy, T=295 K, p=99 kPa", r"If 101\.325/293\.15 .* to Pa/K\."),
        ("m*g", "N", "m=2 kg, g=9.81", r"If g has a unit, .* to m/s\^2\."),
        ("m*v", "N", "m=2 kg, v=1 m/s", "missing factor in 1/s"),
        ("a*b", "m", "a=2 foo, b=1 m", '"foo" cancels only'),
    ],
)
def test_a_refusal_names_what_lacks_a_unit(equation, unit, typed, advice):
    with pytest.raises(DynuncError, match=advice):
        budget(equation, unit, typed)


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [("1 min 32.4 s", 92.4, "s"), ("-5ft 3in", -63, "in"), ("1 год 2 хв 3,5 с", 3723.5, "с")],
)
def test_an_amount_in_several_units_is_in_the_last(text, value, unit):
    quantity = gum.Quantity(text, 0.1)
    assert (quantity.value, quantity.u, quantity.unit) == (pytest.approx(value), 0.1, unit)


@pytest.mark.parametrize("text", ["1 h 30 m", "1 min 75 s", "3 in 5 ft", "1 V 0 V", "20 degC 5 mK"])
def test_parts_that_make_no_amount_are_refused(text):
    with pytest.raises(DynuncError, match="not a number"):
        gum.Quantity(text)


@pytest.mark.parametrize(
    ("value", "width", "u"),
    [("48 dBuV/m", "2 dB", 2), ("14 dB/m", "2 dB", 2), ("1.5 deg", "6'", 0.1), ("80 mm", '0.1"', 2.54)],
)
def test_a_width_is_of_the_kind_of_its_value(value, width, u):
    assert gum.Quantity(value, width).u == pytest.approx(u)


def test_a_level_per_metre_has_no_share():
    with pytest.raises(DynuncError, match="Give it in dB"):
        gum.Quantity("48 dBuV/m", "2 %")
