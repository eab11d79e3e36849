"""Numbers and units as people type them."""

import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pint
import pytest

import dynunc as du
from dynunc import DynuncError, gum
from dynunc.units._amounts import number_in, split_quantity, split_span
from dynunc.units._convert import convert, si_unit
from dynunc.units._parser import is_unit
from dynunc.units._roles import width_in
from dynunc.units._spellings import is_symbol, tidy_unit

G, TAU, INCH, POUND = 9.80665, math.tau, 0.0254, 0.45359237
PINT = pint.UnitRegistry()


@pytest.mark.parametrize(
    ("text", "number", "unit"),
    [
        ("10 000.005 g", 10000.005, "g"),
        ("1\u202f234\u00a0567,5 Pa", 1234567.5, "Pa"),
        ("0.000 012 5 m", 1.25e-5, "m"),
        ("0.004 1/K", 0.004, "1/K"),
        ("4·10^-2", 0.04, ""),
        ("4×10⁻² s", 0.04, "s"),
        ("2,5 x 10^(3) Гц", 2500, "Гц"),
        ("10^-3", 1e-3, ""),
        ("1е-3 с", 1e-3, "с"),
        ("1/2", 0.5, ""),
        ("−3/8 in", -0.375, "in"),
        ("11.5e-6 /K", 11.5e-6, "/K"),
        ("1/s", 1, "/s"),
        ("250 HV30", 250, "HV30"),
        ("120 counts", 120, "counts"),
        ("3 apples/h", 3, "apples/h"),
        ("400 ppm CO2", 400, "ppm CO2"),
        ("94 dB re 20 uPa", 94, "dB re 20 uPa"),
    ],
)
def test_a_number_is_read_whole(text, number, unit):
    assert split_quantity(text) == (pytest.approx(number, rel=1e-15), unit)


@pytest.mark.parametrize(
    "text",
    [
        "10 00 g", "5 V 3", "1.5.2 V", "1 1/2 in", "3V3", "4k7", "1e-", "5 e-3", "1_000",
        "1'000 V", "2+3", "5 - V", "10-20 V", "1/0", "5 ms^-1", "2*3 V", "5 V)", "0x10", "12:30",
        "2^3", "5 V/",
    ],
)  # fmt: skip
def test_leftover_digits_and_signs_are_refused(text):
    with pytest.raises(DynuncError):
        split_quantity(text)


@pytest.mark.parametrize(
    ("unit", "target", "factor"),
    [
        ("Nm", "J", 1),
        ("kNm", "N*m", 1e3),
        ("N.m", "Nm", 1),
        ("N-m", "Ncm", 100),
        ("lb-ft", "Nm", 12 * INCH * POUND * G),
        ("mil", "um", 25.4),
        ("mm2", "m^2", 1e-6),
        ("m/s2", "g", 1 / G),
        ("ms^-2", "m/s^2", 1),
        ("m s⁻²", "Gal", 100),
        ("r/min", "Hz", 1 / 60),
        ("об/хв", "rad/s", TAU / 60),
        ("ips", "mm/s", 25.4),
        ("ppb", "%", 1e-7),
        ("µg/√Hz", "m/s^2/sqrt(Hz)", 1e-6 * G),
        ("g^2/Hz", "(m/s^2)^2/Hz", G**2),
        ("G²/Hz", "g2/Hz", 1),
        ("сек", "ms", 1e3),
        ("м/c", "km/h", 3.6),
        ("кV", "В", 1e3),
        ("mА", "мА", 1),
        ("кОм", "Ω", 1e3),
        ("H·м", "Nm", 1),
        ("Пa", "hPa", 0.01),
        ("мм рт. ст.", "Pa", 133.322387415),
        ("кгс/см²", "kPa", 10 * G),
        ("KHZ", "Hz", 1e3),
        ("Kg", "g", 1e3),
        ("MV", "V", 1e6),
        ("millivolts", "V", 1e-3),
        ("kOhm", "ohms", 1e3),
        ("/K", "1/degF", 5 / 9),
        ("ppm/°C", "1/K", 1e-6),
        ("J/kg K", "J/(kg*K)", 1),
        ("W/m²K", "W/m^2/K", 1),
        ("W/mK", "W/(m*K)", 1),
        ("N/m*s", "kg/s", 1),
        ("mV/m/s^2", "mV/g", G),
        ("mV/deg/s", "V/(rad/s)", 0.18 / math.pi),
        ("mV/rpm", "V/Hz", 0.06),
        ("mV/rpm", "V/(rad/s)", 0.06 / TAU),
        ("rpm/s", "Hz/s", 1 / 60),
        ("Hz/s", "rad/s^2", TAU),
        ("mL/rev", "L/rad", 1e-3 / TAU),
        ("rpm^2", "(rad/s)^2", (TAU / 60) ** 2),
        ("Nm/rpm", "N*m*s", 60 / TAU),
        ("rev", "deg", 360),
        ("rpm", "1/s", 1 / 60),
        ("rad/s", "1/s", 1),
        ("nautical_mile", "km", 1.852),
        ("kilocalories", "J", 4184),
        ("mV/LSB", "V/LSB", 1e-3),
        ("dBm", "dB", 1),
        ("mVrms", "Vrms", 1e-3),
        ("L/100km", "mL/km", 10),
        ("mg/100 g", "ppm", 10),
        ("grad", "deg", 0.9),
        ("Np", "dB", 20 / math.log(10)),
        ("%RH", "%", 1),
        ("µε", "mm/m", 1e-3),
    ],
)
def test_spellings(unit, target, factor):
    assert convert(1.0, unit, target, difference=True) == pytest.approx(factor, rel=1e-12)
    assert convert(factor, target, unit, difference=True) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("unit", ["degC", "Deg C", "℃", "°С", "ºC", "DEGC", "degrees Celsius", "° C", "oC"])
def test_degrees_celsius(unit):
    assert number_in(f"25 {unit}", "degF") == pytest.approx(77)


def test_every_symbol_that_pint_reads_rightly_has_its_size():
    symbols = (
        "km um nm mg t ms us min h day mA kV MW kJ kN hPa MPa pC nF mH mS mT uWb GHz bar mbar L mL cc psi "
        "torr inHg ft in lb lbf kgf Wh kWh Ah eV keV cal kcal mph lx lm cd mol mmol Gy Sv Bq cP cSt hp oz mi"
    )
    for symbol in symbols.split():
        base = PINT.Quantity(1.0, symbol).to_base_units()
        assert number_in(f"1 {symbol}", f"{base.units:~C}") == pytest.approx(base.magnitude, rel=1e-12), (
            symbol
        )


@pytest.mark.parametrize("unit", ["mv", "mhz", "MHZ", "NM", "pa", "k", "pins", "gs", "mass", "мH", "Vpp"])
def test_a_word_with_two_readings_or_none_is_no_unit(unit):
    assert not is_unit(unit)


def test_a_refusal_lists_the_readings():
    with pytest.raises(DynuncError, match="could be mV or MV"):
        number_in("5 mv", "V")
    with pytest.raises(DynuncError, match="cannot be converted"):
        number_in("1 Vrms", "V")


def test_levels_in_decibels():
    assert [convert(10, "dBm", unit) for unit in ("dBW", "mW")] == pytest.approx([-20, 10])
    assert convert(1, "mV", "dBuV") == pytest.approx(60)
    with pytest.raises(DynuncError, match="cannot be converted"):
        convert(10, "dBm", "dBV")


def test_coherent_units_keep_their_names():
    units = ("kN/mm", "mV/V", "rpm", "deg/s", "Nm/deg", "L/min", "kW/(m^2*degC)", "mV/LSB")
    assert [si_unit(unit) for unit in units] == [
        "N/m",
        "",
        "Hz",
        "rad/s",
        "N*m/rad",
        "m^3/s",
        "W/(m^2*K)",
        "V/LSB",
    ]


@pytest.mark.parametrize(
    ("given", "span"),
    [
        ("4–20 mA", (4, 20, "mA")),
        ("4 mA - 20 mA", (4, 20, "mA")),
        ("-50...+150 °C", (-50, 150, "°C")),
        ("-50 to -10 degC", (-50, -10, "degC")),
        ("500 mV..2 V", (0.5, 2, "V")),
        ([4, 20], (4, 20, "")),
        ("2e-3 V", None),
        ("-5 V", None),
        ("50 m s-2", None),
    ],
)
def test_spans(given, span):
    assert split_span(given) == span


def test_a_limit_in_decibels_is_its_larger_side():
    assert width_in("1 dB", "V", 2) == pytest.approx(2 * (10**0.05 - 1))
    assert width_in("1 dB", "W", 2) == pytest.approx(2 * (10**0.1 - 1))
    assert width_in("1 dB", "dBm", 2) == 1


def test_headings_take_no_word_for_a_unit():
    assert all(map(is_symbol, ["Deg C", "KPA", "N.m", "%RH", "°/s", "g's", "M/S^2", "µT", "dps", "m/s/s"]))
    assert not any(
        map(is_symbol, ["Time", "a", "t", "c", "In", "Max", "x y", "A-B", "am", "as", "CH1", "V2"])
    )
    assert [tidy_unit(text) for text in ("[Deg C]", "KPA", "CM/SEC/SEC")] == ["degC", "kPa", "cm/s^2"]


def test_the_si_loads_no_pint():
    code = (
        "import sys; from dynunc import gum; from dynunc.units import is_symbol; is_symbol('psi');"
        "gum.propagate('c*n', {'c': gum.Quantity('10 mV/rpm', '1 %'), 'n': '5 kHz'}, unit='V');"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_an_array_with_a_unit_is_converted_like_a_scalar():
    millivolts = np.array([5007.0, 4994, 5005])
    for given in (millivolts * PINT.mV, list(millivolts * PINT.mV), ["5007 mV", "4.994 V", "5005 mV"]):
        budget = gum.combine(None, [gum.readings(given)], unit="V")
        assert (budget.value, budget.u) == pytest.approx((5.002, millivolts.std(ddof=1) / 1e3 / math.sqrt(3)))
    lag = du.load_model("lag", {"K": 1, "tau": 1e-3})
    assert lag.response(np.array([1.0]) * PINT.kHz) == pytest.approx(1 / (1 + 1j * TAU))
    assert lag.step(np.array([1.0]) * PINT.ms) == pytest.approx(1 - 1 / math.e)
    fit = gum.fit_curve(np.arange(3.0) * PINT.mA, [1.0, 3.1, 5.0] * PINT.kPa, u=50 * PINT.Pa, x_unit="A")
    assert (fit.values[1], fit.u[1]) == pytest.approx((2000, 50 / math.sqrt(2)))
    assert du.Signal.from_samples(millivolts * PINT.mV, 10, unit="V").at(0) == pytest.approx(5.007)
    assert number_in(2 * PINT.thou * PINT.mV / PINT.m / PINT.s, "uV/s") == pytest.approx(0.0508)
    with pytest.raises(DynuncError, match="no unit is expected"):
        du.Transducer.from_coefficients(a=[1, 1] * PINT.ms, b=[1])


SPELLINGS = {
    "4·10^-2 s": "40 ms",
    "3/8 in": "9.525 mm",
    "100 Nm": "100 N*m",
    "5 mm2": "5e-6 m^2",
    "77 Deg F": "25 ℃",
    "11.5e-6 /K": "11.5 ppm/degC",
    "3000 r/min": "50 Hz",
    "1 Hz/s": "60 rpm/s",
    "180 deg/s": "0.5 Hz",
    "1 µg/√Hz": "9.80665e-6 m/s^2/sqrt(Hz)",
    "10 dBm": "10 mW",
    "6 L/100km": "60 mL/km",
    "2 KHZ": "2 kHz",
}


def test_the_manuals_table_of_spellings_and_more():
    page = (Path(__file__).parents[2] / "docs" / "units.md").read_text("utf-8")
    rows = re.findall(r"^\| `(.*?)` \| `(.*?)` \|", page.split("## Spellings")[1].split("##")[0], re.M)
    assert len(rows) > 3
    for typed, meant in [*rows, *SPELLINGS.items()]:
        number, unit = split_quantity(meant)
        assert number_in(typed, unit) == pytest.approx(number, rel=1e-12), typed
