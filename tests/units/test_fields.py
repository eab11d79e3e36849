"""Forty budgets as different fields write them. Each right value is its closed form, worked in the SI."""

from math import asin, cos, degrees, exp, log, pi, radians, sin, sqrt, tan

import pytest

from dynunc import DynuncError, gum

BUDGETS = [
    (
        "viscometry",
        "pi*r^4*dp*t/(8*V*L)",
        "mPa*s",
        {"r": "0.25 mm", "dp": "2.0 kPa", "t": "163 s", "V": "5 mL", "L": "100 mm"},
        pi * 0.00025**4 * 2000.0 * 163 / (8 * 5e-06 * 0.1) * 1000.0,
    ),
    (
        "orifice flow",
        "C/sqrt(1 - (d/D)^4)*pi/4*d^2*sqrt(2*dp/rho)",
        "m^3/h",
        {"C": "0.61", "d": "25 mm", "D": "2 in", "dp": "120 mbar", "rho": "998.2 kg/m3"},
        0.61 / sqrt(1 - (25 / 50.8) ** 4) * pi / 4 * 0.025**2 * sqrt(2 * 12000.0 / 998.2) * 3600,
    ),
    (
        "heat meter",
        "q*rho*c*(t1 - t2)",
        "kW",
        {"q": "1.5 m3/h", "rho": "978 kg/m3", "c": "4.19 kJ/(kg*K)", "t1": "70 °C", "t2": "45 °C"},
        1.5 / 3600 * 978 * 4.19 * 25,
    ),
    (
        "Pt100",
        "t0 + (R/R0 - 1)/alpha",
        "degC",
        {"t0": "0 degC", "R": "138.5 ohm", "R0": "100 ohm", "alpha": "3.85e-3 /K"},
        100.0,
    ),
    (
        "Pt100 forward",
        "R0*(1 + A*t + B*t^2)",
        "ohm",
        {"R0": "100 ohm", "A": "3.9083e-3 /degC", "B": "-5.775e-7 /degC^2", "t": "150 degC"},
        100 * (1 + 0.0039083 * 150 - 5.775e-07 * 150**2),
    ),
    (
        "thermistor",
        "1/(1/T0 + ln(R/R0)/B)",
        "degC",
        {"T0": "298.15 K", "R": "5.3 kohm", "R0": "10 kohm", "B": "3950 K"},
        1 / (1 / 298.15 + log(0.53) / 3950) - 273.15,
    ),
    (
        "titration",
        "m*P/(M*V)",
        "mol/L",
        {"m": "0.3888 g", "P": "99.95 %", "M": "204.2212 g/mol", "V": "18.64 mL"},
        0.3888 * 0.9995 / 204.2212 / 0.01864,
    ),
    (
        "titration, with its 1000",
        "1000*m*P/V",
        "mg/L",
        {"m": "100.28 mg", "P": "0.9999", "V": "100 mL"},
        1002.6997,
    ),
    (
        "photometry",
        "I*cos(theta)/d^2",
        "lx",
        {"I": "850 cd", "theta": "25 deg", "d": "2.5 m"},
        850 * cos(radians(25)) / 6.25,
    ),
    (
        "grating",
        "d*sin(theta)/m",
        "nm",
        {"d": "1.6667 um", "theta": "20.7 °", "m": "1"},
        1666.7 * sin(radians(20.7)),
    ),
    ("acoustics", "20*log10(p/p0)", "dB", {"p": "0.2 Pa", "p0": "20 uPa"}, 80.0),
    (
        "RF link",
        "Pt + Gt - a*l - Lc",
        "dBm",
        {"Pt": "13 dBm", "Gt": "6 dB", "a": "0.22 dB/m", "l": "10 m", "Lc": "0.5 dB"},
        16.3,
    ),
    ("reactance", "1/(2*pi*f*C)", "ohm", {"f": "1 kHz", "C": "100 nF"}, 1 / (2 * pi * 1000.0 * 1e-07)),
    (
        "resonance",
        "1/(2*pi*sqrt(L*C))",
        "kHz",
        {"L": "10 mH", "C": "22 nF"},
        0.001 / (2 * pi * sqrt(0.01 * 2.2e-08)),
    ),
    (
        "loss factor",
        "2*pi*f*R*C",
        "",
        {"f": "50 Hz", "R": "12 ohm", "C": "4.7 uF"},
        2 * pi * 50 * 12 * 4.7e-06,
    ),
    ("ultrasound", "c/f", "mm", {"c": "5920 m/s", "f": "5 MHz"}, 1.184),
    (
        "Doppler",
        "c*fd/(2*f0*cos(a))",
        "cm/s",
        {"c": "1540 m/s", "fd": "2.6 kHz", "f0": "4 MHz", "a": "60 deg"},
        1540 * 2600 / (8000000.0 * 0.5) * 100,
    ),
    ("vibration", "(2*pi*f)^2*x", "m/s^2", {"f": "159.2 Hz", "x": "10 um"}, (2 * pi * 159.2) ** 2 * 1e-05),
    ("pendulum", "4*pi^2*L/T^2", "m/s^2", {"L": "99.4 cm", "T": "2.001 s"}, 4 * pi**2 * 0.994 / 2.001**2),
    (
        "pump efficiency",
        "rho*g*Q*H/(M*n)",
        "%",
        {
            "rho": "998 kg/m^3",
            "g": "9.81 m/s^2",
            "Q": "36 m^3/h",
            "H": "32 m",
            "M": "14.2 N*m",
            "n": "2900 rpm",
        },
        100 * 998 * 9.81 * 0.01 * 32 / (14.2 * 2900 * 2 * pi / 60),
    ),
    (
        "torsion",
        "32*M*L/(pi*d^4*phi)",
        "GPa",
        {"M": "20 N*m", "L": "300 mm", "d": "10 mm", "phi": "4.4 deg"},
        32 * 20 * 0.3 / (pi * 1e-08 * radians(4.4)) / 1000000000.0,
    ),
    ("turbine meter", "f/K", "L/min", {"f": "412 Hz", "K": "1030 1/L"}, 412 / 1030 * 60),
    (
        "strain gauge",
        "4*r/k*E",
        "MPa",
        {"r": "0.52 mV/V", "k": "2.08", "E": "210 GPa"},
        4 * 0.00052 / 2.08 * 210000.0,
    ),
    (
        "pressure balance",
        "m*g*(1 - ra/rm)/(A*(1 + al*(t - t0)))",
        "bar",
        {
            "m": "10 kg",
            "g": "9.8106 m/s^2",
            "ra": "1.2 kg/m^3",
            "rm": "7.92 g/cm^3",
            "A": "9.806 mm^2",
            "al": "9.1 ppm/K",
            "t": "22.4 degC",
            "t0": "20 degC",
        },
        10 * 9.8106 * (1 - 1.2 / 7920) / (9.806e-06 * (1 + 9.1e-06 * 2.4)) / 100000.0,
    ),
    (
        "ion chamber",
        "M*N*(p0/p)*(T/T0)",
        "Gy",
        {
            "M": "18.6 nC",
            "N": "53.8 mGy/nC",
            "p0": "101.325 kPa",
            "p": "748 mmHg",
            "T": "22.5 degC",
            "T0": "20 degC",
        },
        18.6 * 0.0538 * 101325 / (748 * 133.322387) * 295.65 / 293.15,
    ),
    (
        "decay",
        "A0*exp(-log(2)*t/T)",
        "MBq",
        {"A0": "10 mCi", "t": "90 min", "T": "6.01 h"},
        370 * exp(-log(2) * 1.5 / 6.01),
    ),
    (
        "surveying",
        "D*tan(a) + hi - ht",
        "m",
        {"D": "85.42 m", "a": "3.5 deg", "hi": "1520 mm", "ht": "1.8 m"},
        85.42 * tan(radians(3.5)) + 1.52 - 1.8,
    ),
    ("sine bar", "asin(h/L)", "deg", {"h": "51.764 mm", "L": "200 mm"}, degrees(asin(0.25882))),
    ("moisture", "(m1 - m2)/m1*100", "%", {"m1": "5.012 g", "m2": "4.377 g"}, (5.012 - 4.377) / 5.012 * 100),
    ("U-value", "q/(ti - te)", "W/(m^2*K)", {"q": "7.4 W/m^2", "ti": "68 degF", "te": "-3 degC"}, 7.4 / 23),
    (
        "heat exchanger",
        "((a - d) - (b - c))/ln((a - d)/(b - c))",
        "K",
        {"a": "90 degC", "b": "60 degC", "c": "20 degC", "d": "45 degC"},
        5 / log(45 / 40),
    ),
    (
        "thermometer",
        "t + dc + dd - dh",
        "degC",
        {"t": "36.85 degC", "dc": "0.03 degC", "dd": "12 mK", "dh": "0.01 K"},
        36.85 + 0.03 + 0.012 - 0.01,
    ),
    (
        "thermocouple",
        "tr + E/S",
        "degC",
        {"tr": "23.1 degC", "E": "3.16 mV", "S": "41 uV/degC"},
        23.1 + 3160 / 41,
    ),
    (
        "Nernst",
        "pHs + (Es - Ex)/k",
        "pH",
        {"pHs": "7.00 pH", "Es": "2 mV", "Ex": "-118 mV", "k": "59.16 mV/pH"},
        7 + 120 / 59.16,
    ),
    ("machining", "fz*z*n", "mm/min", {"fz": "0.05 mm", "z": "4", "n": "6000 rpm"}, 1200.0),
    ("engine", "2*pi*n*T/60", "W", {"n": "3000 rpm", "T": "120 Nm"}, 2 * pi * 50 * 120),
    (
        "battery",
        "U*I*t/m",
        "Wh/kg",
        {"U": "3.65 V", "I": "680 mA", "t": "5 h", "m": "46.5 g"},
        3.65 * 0.68 * 5 / 0.0465,
    ),
    ("absolute pressure", "pg + pa", "kPa", {"pg": "2.5 barg", "pa": "1004 hPa"}, 350.4),
    ("oscillator", "(f - f0)/f0", "ppm", {"f": "10.000023 MHz", "f0": "10 MHz"}, 2.3),
    (
        "photon",
        "h*f/e",
        "V",
        {"h": "6.62607015e-34 J*s", "f": "70 GHz", "e": "1.602176634e-19 C"},
        6.62607015e-34 * 70000000000.0 / 1.602176634e-19,
    ),
]
REFUSED = {"titration, with its 1000", "ion chamber", "machining", "turbine meter", "photon"}


@pytest.mark.parametrize(
    ("field", "equation", "unit", "inputs", "right"), BUDGETS, ids=[row[0] for row in BUDGETS]
)
def test_it_is_right_or_its_refusal_shows_the_right_result(field, equation, unit, inputs, right):
    if field not in REFUSED:
        assert gum.propagate(equation, inputs, unit=unit).value == pytest.approx(right, rel=1e-6)
        return
    with pytest.raises(DynuncError, match=f"for y = {right:.6g} "):
        gum.propagate(equation, inputs, unit=unit)
