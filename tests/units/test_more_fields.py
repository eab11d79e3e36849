"""Sixty more budgets as different fields type them, each with its closed form."""

from math import atan, cos, degrees, exp, hypot, log, log10, pi, radians, sin, sqrt, tan

import pytest

from dynunc import DynuncError, gum

BUDGETS = [
    ("4*F/(pi*d^2)", "MPa", "F=25.4 kN, d=10.02 mm", 4 * 25400 / (pi * 0.01002**2) / 1e6),
    (
        "C*pi/4*d^2*sqrt(2*dp/(rho*(1 - (d/D)^4)))",
        "m3/h",
        "C=0.61, d=50 mm, D=100 mm, dp=250 mbar, rho=998.2 kg/m3",
        0.61 * pi / 4 * 0.0025 * sqrt(2 * 25000 / (998.2 * (1 - 1 / 16))) * 3600,
    ),
    (
        "1000*m*P/(M*V)",
        "mmol/L",
        "m=0.3888 g, P=0.9999, M=204.22 g/mol, V=100 mL",
        0.3888 * 0.9999 / 204.22 / 0.1 * 1000,
    ),
    ("(R/R0 - 1)/alpha", "degC", "R=138.5 ohm, R0=100 ohm, alpha=0.00385 1/degC", 100),
    ("R20*(1 + a*(t - 20))", "ohm", "R20=10 ohm, a=0.00393 /K, t=75 degC", 10 * (1 + 0.00393 * 55)),
    (
        "q*rho*cp*(t1 - t2)",
        "kW",
        "q=1.2 m3/h, rho=985 kg/m3, cp=4.18 kJ/(kg*K), t1=70 degC, t2=50 degC",
        1.2 / 3600 * 985 * 4.18 * 20,
    ),
    ("(d1 - d2)/ln(d1/d2)", "K", "d1=30 K, d2=12 K", 18 / log(2.5)),
    (
        "((th - tc2) - (th2 - tc))/ln((th - tc2)/(th2 - tc))",
        "K",
        "th=90 degC, th2=60 degC, tc=20 degC, tc2=45 degC",
        5 / log(45 / 40),
    ),
    ("331.3*sqrt(1 + t/273.15)", "", "t=20 degC", 331.3 * sqrt(1 + 20 / 273.15)),
    ("6.112*exp(17.62*t/(243.12 + t))", "hPa", "t=21.5 degC", 6.112 * exp(17.62 * 21.5 / 264.62)),
    (
        "p*M/(R*(t + 273.15))",
        "kg/m3",
        "p=1013.25 hPa, M=28.96 g/mol, R=8.314 J/(mol K), t=20 degC",
        101325 * 0.02896 / 8.314 / 293.15,
    ),
    ("4*pi^2*l/T^2", "m/s^2", "l=99.4 cm, T=2.001 s", 4 * pi**2 * 0.994 / 2.001**2),
    ("lam/(2*sin(theta))", "nm", "lam=1.5406 angstrom, theta=14.22 deg", 0.15406 / 2 / sin(radians(14.22))),
    (
        "sqrt(R^2 + (2*pi*f*L - 1/(2*pi*f*C))^2)",
        "ohm",
        "R=50 ohm, f=1 kHz, L=10 mH, C=1 uF",
        hypot(50, 2 * pi * 10 - 1 / (2 * pi * 1e-3)),
    ),
    ("sqrt(3)*U*I*cos(phi)", "kW", "U=400 V, I=12.5 A, phi=31 deg", sqrt(3) * 5 * cos(radians(31))),
    (
        "100*M*2*pi*n/(U*I)",
        "%",
        "M=4.8 Nm, n=2900 rpm, U=220 V, I=8.1 A",
        100 * 4.8 * 2 * pi * 2900 / 60 / 220 / 8.1,
    ),
    ("20*log10(p/p0)", "dB", "p=0.2 Pa, p0=20 uPa", 80),
    ("Pt + Gt + Gr - L", "dBm", "Pt=20 dBm, Gt=6 dB, Gr=3 dB, L=80 dB", -51),
    ("rho*v*D/mu", "", "rho=1.2 kg/m3, v=15 m/s, D=80 mm, mu=18.1 uPa*s", 1.2 * 15 * 0.08 / 18.1e-6),
    ("f*d/v", "", "f=120 Hz, d=25 mm, v=15 m/s", 0.2),
    ("c*df/(2*f0*cos(a))", "cm/s", "c=1540 m/s, df=1.3 kHz, f0=5 MHz, a=60 deg", 1540 * 1300 / 5e6 * 100),
    ("A0*exp(-log(2)*t/Th)", "MBq", "A0=370 MBq, t=90 min, Th=6.01 h", 370 * 2 ** (-1.5 / 6.01)),
    (
        "(N/t - B)/(eff*m)",
        "Bq/kg",
        "N=12500, t=3600 s, B=0.4 1/s, eff=3.2 %, m=500 g",
        (12500 / 3600 - 0.4) / 0.032 / 0.5,
    ),
    (
        "M*Nk*(273.15 + t)/(273.15 + t0)*p0/p",
        "mGy",
        "M=20.1 nC, Nk=48.3 mGy/nC, t=22.4 degC, t0=20 degC, p0=101.325 kPa, p=99.8 kPa",
        20.1 * 48.3 * 295.55 / 293.15 * 101.325 / 99.8,
    ),
    (
        "m*g*(1 - ra/rm)/(A*(1 + al*(t - t0)))",
        "bar",
        "m=5 kg, g=9.8105 m/s2, ra=1.2 kg/m3, rm=7920 kg/m3, A=49.03 mm2, "
        "al=9.1e-6 /degC, t=21.3 degC, t0=20 degC",
        5 * 9.8105 * (1 - 1.2 / 7920) / (49.03e-6 * (1 + 9.1e-6 * 1.3)) / 1e5,
    ),
    ("4*Vo/(k*Vs)", "µε", "Vo=2.6 mV, k=2.08, Vs=5 V", 1000),
    (
        "T*L/(J*phi)",
        "GPa",
        "T=120 N*m, L=300 mm, J=15708 mm^4, phi=1.65 deg",
        120 * 0.3 / (15708e-12 * radians(1.65)) / 1e9,
    ),
    ("(2*pi*f)^2*x", "m/s^2", "f=159.2 Hz, x=10 um", (2 * pi * 159.2) ** 2 * 1e-5),
    ("sqrt(k/m)/(2*pi)", "Hz", "k=12 N/mm, m=350 g", sqrt(12000 / 0.35) / 2 / pi),
    ("Q/(n*D^3)", "", "Q=30 L/s, n=1450 rpm, D=250 mm", 0.03 / (1450 / 60 * 0.25**3)),
    ("Vg*n*eta", "L/min", "Vg=28 cm3/rev, n=1500 rpm, eta=95 %", 39.9),
    ("(m1 - m2)/(m2 - m0)*100", "%", "m1=52.31 g, m2=47.10 g, m0=20.05 g", 5.21 / 27.05 * 100),
    ("A/(eps*l)", "umol/L", "A=0.452, eps=6220 L/(mol*cm), l=10 mm", 0.452 / 6220 * 1e6),
    (
        "E0 + R*T/(z*F)*ln(c1/c2)",
        "mV",
        "E0=0.222 V, R=8.314 J/mol/K, T=298.15 K, z=1, F=96485 C/mol, c1=10 mmol/L, c2=0.1 mol/L",
        222 + 8.314 * 298.15 / 96.485 * log(0.1),
    ),
    ("ti + dt1 + dt2 - ts", "K", "ti=150.3 degC, dt1=0 K, dt2=0.02 K, ts=150.05 degC", 0.27),
    ("(f - f0)/f0", "ppb", "f=10.00000012 MHz, f0=10 MHz", 12),
    ("D*tan(a) + h", "m", "D=45.2 m, a=23.5 deg, h=160 cm", 45.2 * tan(radians(23.5)) + 1.6),
    ("m/h^2", "kg/m^2", "m=165 lb, h=70 in", 165 * 0.45359237 / 1.778**2),
    ("U/(N*A*2*pi*f)", "mT", "U=0.5 V, N=200, A=4 cm2, f=50 Hz", 0.5 / (200 * 4e-4 * 100 * pi) * 1000),
    ("1 - Tc/Th", "%", "Tc=303 K, Th=823 K", 100 * (1 - 303 / 823)),
    (
        "F*L^3/(48*E*I)",
        "mm",
        "F=2 kN, L=1.2 m, E=210 GPa, I=171 cm4",
        2000 * 1.728 / (48 * 210e9 * 171e-8) * 1000,
    ),
    (
        "Q*d/(A*(T1 - T2))",
        "W/(m*K)",
        "Q=4.2 W, d=50 mm, A=0.09 m2, T1=35 degC, T2=15 degC",
        4.2 * 0.05 / 0.09 / 20,
    ),
    (
        "eps*sigma*A*((t + 273.15)^4 - Ta^4)",
        "W",
        "eps=0.85, sigma=5.67e-8 W/m^2/K^4, A=120 cm2, t=250 degC, Ta=295 K",
        0.85 * 5.67e-8 * 0.012 * (523.15**4 - 295**4),
    ),
    (
        "1/(1/T0 + ln(R/R0)/B)",
        "degC",
        "T0=298.15 K, R=5.3 kohm, R0=10 kohm, B=3950 K",
        1 / (1 / 298.15 + log(0.53) / 3950) - 273.15,
    ),
    ("tr + U/S", "degC", "tr=23.1 degC, U=4.1 mV, S=41 uV/degC", 123.1),
    ("1/(2*pi*f*C*R)", "", "f=10 kHz, C=100 nF, R=0.5 ohm", 1 / (2 * pi * 1e4 * 1e-7 * 0.5)),
    ("Vin*D*(1 - D)/(f*L)", "A", "Vin=12 V, D=0.42, f=500 kHz, L=4.7 uH", 12 * 0.42 * 0.58 / (5e5 * 4.7e-6)),
    (
        "sqrt(4*k*T*R*B)",
        "uV",
        "k=1.380649e-23 J/K, T=296 K, R=10 kohm, B=20 kHz",
        sqrt(4 * 1.380649e-23 * 296 * 1e4 * 2e4) * 1e6,
    ),
    ("4*L^2*f^2*mu", "N", "L=650 mm, f=110 Hz, mu=5.5 g/m", 4 * 0.65**2 * 110**2 * 0.0055),
    ("pi*D*n/1000", "m/min", "D=80 mm, n=600 rpm", pi * 0.08 * 600),
    ("m*r*(2*pi*n/60)^2", "N", "m=5 g, r=120 mm, n=3000 rpm", 0.005 * 0.12 * (100 * pi) ** 2),
    (
        "(V1 - V0)*c*M/m",
        "mg/g",
        "V1=12.45 mL, V0=0.05 mL, c=0.1 mol/L, M=35.45 g/mol, m=2.5 g",
        12.4 * 0.1 * 35.45 / 2.5,
    ),
    (
        "pb + rho*g*h",
        "kPa",
        "pb=748 mmHg, rho=0.998 g/cm3, g=9.81 m/s^2, h=350 mm",
        (748 * 133.322387 + 998 * 9.81 * 0.35) / 1000,
    ),
    ("0.161*V/A", "s", "V=200, A=40", 0.805),
    ("L1 - L2 + 10*log10(S/A)", "dB", "L1=95 dB, L2=48 dB, S=10 m2, A=12 m2", 47 + 10 * log10(10 / 12)),
    ("I*d^2*4*pi", "W", "I=0.8 mW/cm2, d=1.5 m", 8 * 2.25 * 4 * pi),
    ("a/(l*c)", "deg*mL/(g*dm)", "a=13.3 deg, l=2 dm, c=0.1 g/mL", 66.5),
    ("atan(h/L)*180/pi", "deg", "h=12 mm, L=200 mm", degrees(atan(0.06))),
    ("I*t/m", "mAh/g", "I=0.5 A, t=245 min, m=11.2 g", 500 * 245 / 60 / 11.2),
    (
        "Pm/(G*A)/(1 + gam*(tc - 25))",
        "%",
        "Pm=310 W, G=980 W/m2, A=1.7 m2, gam=-0.38 %/K, tc=45 degC",
        100 * 310 / 980 / 1.7 / (1 - 0.076),
    ),
]
REFUSED = {"1000*m*P/(M*V)", "f*d/v", "Q/(n*D^3)", "Vin*D*(1 - D)/(f*L)", "4*L^2*f^2*mu", "pi*D*n/1000"}
HIDES_A_UNIT = "6.112*exp(17.62*t/(243.12 + t))"


@pytest.mark.parametrize(("equation", "unit", "typed", "right"), BUDGETS, ids=[row[0] for row in BUDGETS])
def test_it_is_right_or_its_refusal_leads_to_the_right_result(equation, unit, typed, right):
    inputs = dict(item.split("=") for item in typed.split(", "))
    if equation in REFUSED:
        with pytest.raises(DynuncError, match=f"for y = {right:.6g}"):
            gum.propagate(equation, inputs, unit=unit)
        return
    if equation == HIDES_A_UNIT:
        with pytest.raises(DynuncError, match=r"If 6\.112 has a unit, make it an input"):
            gum.propagate(equation, inputs, unit=unit)
        equation, inputs = equation.replace("6.112", "e0"), inputs | {"e0": "6.112 hPa"}
    assert gum.propagate(equation, inputs, unit=unit).value == pytest.approx(right, rel=1e-6)
