"""Units in signals, transducers and their gains, and formulas as students type them."""

import math

import numpy as np
import pytest

import dynunc as du
from dynunc import DynuncError, Signal, Transducer, gum

G, TAU = 9.80665, math.tau
SHOCK = Signal.from_shape("half_sine", {"amplitude": 100, "width": "1 ms"}, unit="g")


def lag(tau, K=1):
    return du.load_model("lag", {"K": K, "tau": tau})


def accelerometer(S0, damping=0.05):
    return du.load_model("accelerometer", {"S0": S0, "damping": damping, "f0": 3e4})


def output(transducer, amplitude, unit):
    step = Signal.from_shape("step", {"amplitude": amplitude}, unit=unit)
    return float(du.evaluate(transducer, step, duration=1).output_at(1))


@pytest.mark.parametrize(
    ("formula", "parameters", "unit", "t", "value"),
    [
        ("f*t - floor(f*t)", {"f": "60 rpm"}, "", 1.25, 0.25),
        ("I*R*exp(-t/(R*C))", {"I": "1 mA", "R": "1 kohm", "C": 1e-3}, "mV", 1, 1000 / math.e),
        ("A*sin(2*pi*v*t/L)", {"A": "1 cm", "v": "1 m/s", "L": 4}, "mm", 1, 10),
        ("sin(f*t)", {"f": "50 Hz"}, "", 0.005, 1),
        ("sin(t + p*pi/180)", {"p": "30 deg"}, "", 0, 0.5),
        ("sin(2*pi*n/60*t)", {"n": "15 rpm"}, "", 1, 1),
        ("sin(n/60*t)", {"n": "15 rpm"}, "", 1, 1),
        ("r*t", {"r": "10 %/s"}, "%", 2, 20),
        ("r*t", {"r": "10 deg/s"}, "deg", 2, 20),
        ("r*t", {"r": "60 rpm"}, "deg", 2, 720),
        ("2*pi*f*t", {"f": "60 rpm"}, "rad", 2, 2 * TAU),
        ("2*pi*f*A*cos(2*pi*f*t)", {"f": "1 Hz", "A": "10 deg"}, "deg/s", 0, 10 * TAU),
        ("t*A/B", {"A": "1 V", "B": "2 mV"}, "mV", 1, 500),
        ("A + t", {"A": "5 %"}, "%", 1, 6),
        ("r*t^2/2", {"r": "1 Hz/s^2"}, "rpm", 2, 120),
        ("A*step(t)", {"A": "1 rad/s"}, "deg/s", 1, 180 / math.pi),
        ("A*sin(2*pi*f*t+phi)", {"A": "10 deg", "phi": "90 deg", "f": "1 Hz"}, "deg", 0, 10),
        ("A*sin(2*pi*f*t)", {"A": "50 Hz", "f": "15 rpm"}, "rpm", 1, 3000),
        ("A*w*cos(w*t)", {"A": "10 deg", "w": "2 rad/s"}, "deg/s", 0, 20),
        ("A*(1 + m*cos(t))", {"A": "50 %", "m": "10 %"}, "%", 0, 55),
        ("A*(1 + m*cos(t))", {"A": "2 V", "m": "10 %"}, "mV", 0, 2200),
        ("A*t/T", {"A": "2 s", "T": "500 ms"}, "ms", 1, 4000),
        ("m*a*step(t)", {"m": "2 kg", "a": "3 m/s^2"}, "kN", 1, 0.006),
        ("D*w^2*cos(w*t)", {"D": "1 mm", "w": "100 rad/s"}, "g", 0, 10 / G),
        ("R*I*exp(-t/tau)", {"R": "2 kohm", "I": "3 uA", "tau": "1 min"}, "mV", 60, 6 / math.e),
        ("sqrt(P*R)*step(t)", {"P": "1 mW", "R": "1 kohm"}, "mV", 1, 1000),
        ("min(r*t, A)", {"r": "1 bar/min", "A": "50 kPa"}, "psi", 60, 5e4 / 6894.757293168),
        ("sin(2*pi*(f*t + k*t^2/2))", {"f": "60 rpm", "k": "30 rpm/s"}, "", 1, 1),
        ("sin(2*pi*f*t)", {"f": f"{TAU} rad/s"}, "", 0.25, 1),
        ("T0+dT*step(t)", {"T0": "20 degC", "dT": "80 degC"}, "degF", 1, 212),
        ("T0+dT*step(t)", {"T0": "20 degC", "dT": "80 delta_degC"}, "degC", 1, 100),
        ("T0+dT*step(t)", {"T0": "68 degF", "dT": "80 K"}, "degC", 1, 100),
        ("T1+(T0-T1)*exp(-t)", {"T0": "32 degF", "T1": "373.15 K"}, "degC", 1, 100 - 100 / math.e),
        ("20+dT*step(t)", {"dT": "9 degF"}, "degC", 1, 25),
        ("T0*exp(-t)+100*(1-exp(-t))", {"T0": "32 degF"}, "degC", 0, 0),
        ("T0+r*t+A*sin(t)", {"T0": "20 degC", "r": "9 degF/min", "A": "0 degC"}, "K", 60, 298.15),
        ("P+A*step(t)", {"P": "0 dBW", "A": "3 dB"}, "dBm", 1, 33),
    ],
)
def test_a_parameter_takes_its_unit_from_its_place(formula, parameters, unit, t, value):
    signal = Signal.from_time(formula, parameters, unit=unit)
    assert (signal.at(t), signal.warnings) == (pytest.approx(value, abs=1e-9), ())
    assert signal.replace(dict(signal.parameters)).at(t) == pytest.approx(value, abs=1e-9)


def test_images_and_shapes():
    sine = Signal.from_laplace("A*w/(s^2 + w^2)", {"A": "1 rad/s", "w": "90 deg/s"}, unit="deg/s")
    assert sine.at(1) == pytest.approx(180 / math.pi)
    plunge = Signal.from_laplace("T0/s + dT/(s*(1 + s))", {"T0": "68 degF", "dT": "9 degF"}, unit="degC")
    assert plunge.at(1) == pytest.approx(25 - 5 / math.e)
    assert Signal.from_shape("sine", {"amplitude": "9 degF", "frequency": 1}, unit="degC").at(
        0.25
    ) == pytest.approx(5)
    assert Signal.from_shape("step", {"amplitude": "212 degF"}, unit="degC").at(1) == pytest.approx(100)


@pytest.mark.parametrize("unit", ["%", "deg"])
def test_a_lag_trails_a_ramp_by_its_slope_times_tau(unit):
    ramp = Signal.from_time("r*t", {"r": f"10 {unit}/s"}, unit=unit)
    assert du.evaluate(lag(0.1), ramp, duration=5).error.peak == pytest.approx(1)


def test_a_rate_of_a_speed():
    assert du.worst_case(lag(1), rate="1 Hz/s", unit="rpm").error == pytest.approx(60)


@pytest.mark.parametrize(
    ("level", "unit"), [("0.04 g^2/Hz", "g"), ("0.04 g²/Hz", ""), (f"{0.04 * G**2} (m/s^2)^2/Hz", "g")]
)
def test_a_psd_with_units(level, unit):
    sensor = accelerometer(1)
    for signal in (
        Signal.from_psd([20, 2000], "G0", {"G0": level}, unit=unit),
        Signal.from_psd([20, 2000], level, unit=unit),
    ):
        rms = du.evaluate(sensor, signal).measure()
        assert (rms.true, rms.unit) == (pytest.approx(math.sqrt(79.2)), "g")


@pytest.mark.parametrize(
    ("transfer", "parameters", "pole"),
    [
        ("180/pi*wn^2/(s + wn)^2", {"wn": "100 rad/s"}, 100),
        ("2*pi*a/(s + a)", {"a": "100 rad/s"}, 100),
        ("1/(1 + s/(2*pi*f))", {"f": "100 rad/s"}, 100),
        ("1/(1 + 0.6*s/(2*pi*f))", {"f": "60 rad/s"}, 100),
        ("180/pi*w0/(s + w0)", {"w0": "1 Hz"}, TAU),
        ("c/(J*s^2 + 2*sqrt(c*J)*s + c)", {"c": "10 Nm/rad", "J": "10 kg*cm^2"}, 100),
        ("1/(J*s + r)", {"r": "1 Nm/rpm", "J": "1 kg m^2"}, 60 / TAU),
    ],
)
def test_poles(transfer, parameters, pole):
    assert Transducer.from_transfer(transfer, parameters).poles[0] == pytest.approx(-pole)


def test_a_gain_has_an_input_unit_in_any_link(tmp_path):
    back = Transducer.from_transfer("H", {"H": f"{100 * G} (m/s^2)/V"})
    sensor = accelerometer("10 mV/g", 0.5)
    for transducer, amplitude, unit, volts in (
        (lag(0.01, "10 mV/deg/s"), 100, "deg/s", 1),
        (lag(0.01, "10 mV/deg/s"), 1, "rpm", 0.06),
        (lag(0.01, "16 mA/10 bar"), 500, "kPa", 0.008),
        (lag(0.01, "-40 dBV/Pa"), 0.1, "kPa", 1),
        (lag(0.01, "-160 dB re 1 V/uPa"), 0.1, "kPa", 1),
        (Transducer.from_transfer("10^(G/20)/(1 + s/100)", {"G": "20 dB"}), 0.1, "V", 1),
        (lag(0.01, "5 mm/kN"), 200, "kN", 1),
        (lag(0.01, "2 mV/V/bar"), 500, "kPa", 0.01),
        (lag(1e-4) * sensor, 100, "g", 1),
        (lag(1e-4, 0.01) * lag(1e-4, "10 V/V"), 100, "g", 10),
        (lag(0.01, "60 rpm/kPa") * lag(0.01, "1 V/(rad/s)"), 0.01, "bar", TAU),
        (sensor + lag(1e-4, f"{0.02 / G} V/(m/s^2)"), 100, "g", 3),
        (sensor - sensor * lag(1e-4, 0.25), 100, "g", 0.75),
        (sensor.feedback(back), 100, "g", 0.5),
    ):
        again = du.load_model(du.save_model(transducer, tmp_path / "model.toml"))
        assert [output(each, amplitude, unit) for each in (transducer, again)] == pytest.approx([volts] * 2)


@pytest.mark.parametrize(
    ("gain", "stated"),
    [
        ("10 mV/g", 0.01),
        (0.01, "10 mV/g"),
        ("10 mV/g", "10 mV/g"),
        ("10 mV/g", 0.01 / G),
        (0.01 / G, "10 mV/g"),
    ],
)
def test_a_stated_sensitivity(gain, stated, tmp_path):
    """The right value is from a trapezoid simulation of 4e5 steps."""
    chain = (accelerometer(gain) * du.load_model("charge_amplifier", {"K": 1, "fc": 1})).replace(
        sensitivity=stated
    )
    for each in (chain, du.load_model(du.save_model(chain, tmp_path / "model.toml"))):
        assert du.evaluate(each, SHOCK, duration=2e-3).error.rms == pytest.approx(0.416894, abs=1e-6)


def test_a_formula_with_no_time_is_named():
    assert "has no t" in Signal.from_time("A*sin(w)", {"A": 1, "w": 2}).warnings[0]


def test_links_that_do_not_fit_are_refused():
    sensor, converter = lag(1e-3, "5 pC/g"), lag(1e-3, "2 V/mV")
    for links in (
        (sensor, lag(1e-3, "2 V/A")),
        (converter, sensor),
        (sensor * lag(1e-3, 1e9), lag(1, "2 A/V")),
    ):
        with pytest.raises(DynuncError, match="Put the sensor first"):
            links[0] * links[1]
    for amplifier in ("1 mV/pC", 1e9):
        assert output(sensor * lag(1e-3, amplifier) * converter, 1, "g") == pytest.approx(10)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Signal.from_time("e^-2*t"), r"exp\(-2\*t\) or exp\(-2\)\*t"),
        (lambda: Signal.from_time("1 - е^-t/T", {"T": 2}), r"exp\(-t/T\) or"),
        (lambda: Signal.from_time("A*sin(t)", {"A": "5 V"}, unit="Pa"), 'converted to "Pa"'),
        (
            lambda: Signal.from_time("20 + T + 0*t", {"T": "9 degF"}, unit="degC"),
            "a temperature or a difference",
        ),
        (lambda: Signal.from_time("I*R*step(t)", {"I": "1 mA", "R": 50}, unit="mV"), "leaves open how"),
        (lambda: Signal.from_time("2*pi*f*t", {"f": "1 Hz"}, unit="deg"), "gives radians"),
        (lambda: Signal.from_time("360*f*t", {"f": "1 Hz"}, unit="deg"), "could repeat a conversion"),
        (lambda: Signal.from_time("exp(-t/tau)", {"tau": "5 m"}), "needs a pure number"),
        (lambda: Transducer.from_transfer("1/(1 + tau*s)", {"tau": "5 m"}), "mixes"),
        (lambda: Transducer.from_transfer("1/besseli(0, sqrt(T*s))", {"T": "5 m"}), "needs a pure number"),
        (lambda: Transducer.from_transfer("1/(1 + tau*s)", {"tau": "5 Hz"}), "mixes"),
        (lambda: Transducer.from_equation("T*y' + y = x", {"T": "5 mS"}, input="x"), "mixes"),
        (lambda: output(lag(0.01, "10 mV/g").replace(sensitivity=0.003), 1, "g"), "Give both their units"),
        (lambda: lag(1, "10 mV/g") + lag(1), "Give both gains their units"),
        (lambda: lag(1, "10 mV/g") + lag(1, "1 mV/Pa"), "second branch needs"),
        (lambda: lag(1, "10 mV/g").feedback(), "return path needs"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(DynuncError, match=words):
        make()


@pytest.mark.parametrize(
    ("equation", "parameters", "noted"),
    [
        ("m d²x(t)/dt² + k dx(t)/dt + c x(t) = F(t)", {"m": 1, "k": 2, "c": 3}, 0),
        ("m*х'' + k*x' + с*x = F", {"m": 1, "k": 2, "c": 3}, 2),
        ("m*d²у/dt² + k*dy/dt + c*y = F", {"m": 1, "k": 2, "с": 3}, 2),
        ("m*x'' + с*x' + c*x = F", {"m": 1, "с": 2, "c": 3}, 0),
        ("k[0]*x'' + k[1]*x' + k[2]*x = F", {"k0": 1, "k_1": 2, "k[2]": 3}, 0),
        ("x'' + n!*x' + 3!/2*x = F", {"n": 2}, 0),
    ],
)
def test_equations_as_students_type_them(equation, parameters, noted):
    transducer = Transducer.from_equation(equation, parameters, input="F")
    assert transducer.a == pytest.approx((1, 2, 3))
    assert ["Cyrillic" in note for note in transducer.warnings] == [True] * noted


def test_look_alikes_and_factorials_in_any_formula():
    assert Signal.from_time("ехр(-а*t)*t^n/n!", {"a": 1, "n": 3}).at(2) == pytest.approx(8 / 6 / math.e**2)
    assert Signal.from_laplace("n!/(р + 1)^(n + 1)", {"n": 3}).at(2) == pytest.approx(8 / math.e**2)
    budget = gum.propagate("х[1]*с + 1е-3", {"x1": gum.Quantity(2, 0.1), "c": 3})
    assert (budget.value, len(budget.warnings)) == (pytest.approx(6.001), 2)
    assert gum.propagate("n!", {"n": gum.Quantity(1, 0.01)}).u == pytest.approx(0.01 * (1 - np.euler_gamma))
    assert not Signal.from_time("e^-t*sin(t) + e^(-2*t)").warnings


def test_a_nonlinear_input_with_parameters_in_si_needs_a_signal_in_si():
    sensor = Transducer.from_equation("y' + y = (x - x0)^2", {"x0": "5 mV"}, input="x")
    with pytest.raises(DynuncError, match="Give the signal in V"):
        output(sensor, 1000, "mV")
    assert output(sensor, 1, "V") == pytest.approx(0.995**2 * (1 - 1 / math.e))
