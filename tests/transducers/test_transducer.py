import math
import pickle

import control
import numpy as np
import pytest
import sympy as sp
from scipy import signal as sig

import dynunc as du
from dynunc.formula._numeric import evaluate
from dynunc.transducers import model_of
from dynunc.transducers._catalogue import catalogue

MKC = {"m": 0.04, "k": 0.5, "c": 2}
FREQUENCIES = np.geomspace(0.01, 100, 9)


@pytest.mark.parametrize(
    "equation",
    [
        "m*x'' + k*x' + c*x = m*a",
        "m*d^2x/dt^2 + k*dx/dt + c*x = m*a",
        "m*d2x/dt2 + k*d/dt(x) + c*x(t) = m*a(t)",
        "m·d²x(t)/dt² + k·x′(t) + c·x = m·a",
        "m*x″ + k*d/dt x = m*a − c*x",
        "m*(x'' - a) + k*x' + c*x = 0",
        "m*ẍ + k*ẋ + c*x = m*a",
        "m*diff(x(t), t$2) + k*diff(x, t) + c*x(t) = m*a(t)",
        "m*x^(2)(t) + k*x' + c*x = m*a",
    ],
)
def test_spellings_of_one_equation(equation):
    sensor = du.Transducer.from_equation(equation, MKC, input="a")
    assert (sensor.a, sensor.b) == ((0.04, 0.5, 2), (0.04,))


def test_any_names_and_bare_coefficients():
    sensor = du.Transducer.from_equation(
        "λ*вихід' + E*вихід = lambda*θ", {"λ": 2, "E": 3, "lambda": 6}, input="θ"
    )
    assert (sensor.a, sensor.b) == ((2, 3), (6,))
    assert du.Transducer.from_equation("0.5y' + 2y = 3x' + x(t)", input="x").b == (3, 1)
    assert du.Transducer.from_equation("d*dy/dt + y = x(t - d/2)", {"d": 3}, input="x").delay == 1.5


@pytest.mark.parametrize(
    "system",
    [
        control.tf([3, 1], [2, 5, 4]),
        control.ss(control.tf([3, 1], [2, 5, 4])),
        sig.lti([3, 1], [2, 5, 4]),
        sig.lti([3, 1], [2, 5, 4]).to_ss(),
        sig.lti([3, 1], [2, 5, 4]).to_zpk(),
    ],
    ids=lambda system: type(system).__name__,
)
def test_foreign_systems(system):
    s = 2j * np.pi * FREQUENCIES
    sensor = du.Transducer.from_system(system)
    assert sensor.response(FREQUENCIES) == pytest.approx((3 * s + 1) / (2 * s**2 + 5 * s + 4))
    assert sensor.to_control()(s) == pytest.approx(sensor.response(FREQUENCIES))


def test_a_tiny_gain_survives_state_space():
    system = control.ss([[0, 1], [-1e10, -1e4]], [[0], [1]], [[1e-12, 0]], 0)
    assert du.Transducer.from_system(system).sensitivity == pytest.approx(1e-22, abs=0)


def test_chain_keeps_both_parameters_and_the_delay():
    lags = du.load_model("lag", {"K": 2, "tau": 1}) * du.load_model("lag", {"K": 3, "tau": 2})
    chain = lags * du.load_model("lead", {"K": 1, "tau": 0.5}) * du.load_model("delay", {"tau": 0.1})
    s = 2j * np.pi * FREQUENCIES
    assert chain.response(FREQUENCIES) == pytest.approx(
        6 * (1 + s / 2) / (1 + s) / (1 + 2 * s) * np.exp(-s / 10)
    )
    assert chain.replace({"tau_2": 4}).poles == pytest.approx([-1, -0.25])
    assert (2 * lags).sensitivity == 12
    assert not chain.warnings


@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("family", ["bessel", "butterworth"])
def test_filters_match_scipy(family, order):
    w = 2 * np.pi * 5e7
    zpk = (
        sig.bessel(order, w, analog=True, norm="mag", output="zpk")
        if family == "bessel"
        else sig.butter(order, w, analog=True, output="zpk")
    )
    f = np.geomspace(1e6, 1e9, 20)
    ours = du.load_model(f"{family}{order}", {"fc": "50 MHz"})
    assert ours.response(f) == pytest.approx(sig.freqs_zpk(*zpk, 2 * np.pi * f)[1], rel=1e-9, abs=0)
    assert ours.phase(1e14) == pytest.approx(-order * np.pi / 2, abs=1e-4)


@pytest.mark.parametrize("name", catalogue())
def test_catalogue_models_are_described_and_save_unchanged(name, tmp_path):
    model = du.load_model(name)
    assert set(model_of(model).meanings) == set(model.parameters)
    assert "Example values" in model.warnings[0]
    again = du.load_model(du.save_model(model, tmp_path / "m.toml"))
    assert again.warnings == model.warnings
    assert (again.formula(), again.response(3), again.name) == (model.formula(), model.response(3), name)


def test_catalogue_formulas():
    tube = du.load_model("pressure_tube", {"mu": 2e-5, "V": "10 cm^3", "l": 1, "d": "1 mm", "P": "1 bar"})
    assert tube.poles == pytest.approx([-math.pi * 1e-12 * 1e5 / (128 * 2e-5 * 1e-5)])
    assert du.load_model("hygrometer_second_order", {"a": 0.5, "T": 4}).poles == pytest.approx([-0.5, -0.25])
    assert du.load_model("vibration_channel").sensitivity == 50
    assert du.load_model("accelerometer", {"f0": "6000 rpm"}).parameters["f0"].value == pytest.approx(100)
    assert du.load_model("accelerometer", {"S0": "100 mV/g"}).sensitivity == pytest.approx(0.1 / 9.80665)


@pytest.mark.parametrize("seed", range(5))
def test_a_saved_chain_loads_unchanged(seed, tmp_path):
    a, b, c, r = np.random.default_rng(seed).uniform(0.1, 0.9, 4)
    first = du.Transducer.from_equation(
        "τ*y' + y = g*x^2", {"τ": du.Quantity(a, b / 99, dof=7), "g": c}, input="x"
    )
    second = du.Transducer.from_transfer(
        "s/(s + 1/τ)", {"τ": du.Quantity(f"{b} ms", "1 %", distribution="arcsine")}
    )
    chain = first * second * du.Transducer.from_coefficients(a=[a, 1], b=[c], delay=b)
    chain = chain.replace(correlations={("τ", "τ_2"): r}, reference_frequency=c, name='"odd" [name]')
    for again in du.load_model(du.save_model(chain, tmp_path / "m.toml")), pickle.loads(pickle.dumps(chain)):
        for key in ("a", "b", "delay", "sensitivity", "correlations", "name"):
            assert getattr(again, key) == getattr(chain, key)
        for name, quantity in chain.parameters.items():
            assert repr(again.parameters[name].components) == repr(quantity.components)
            assert (again.parameters[name].value, again.parameters[name].u) == (quantity.value, quantity.u)


@pytest.mark.parametrize(
    ("transfer", "values"),
    [
        ("K/(1 + T*s)", {"K": 2, "T": 0.3}),
        ("(1 + K*s)/(1 + T*s)*exp(-s*d)", {"K": 2, "T": 0.3, "d": 0.25}),
        *(("(1 + K*s)/(s^2 + 2*z*s + 1)", {"K": 2, "z": z}) for z in (0.2, 1, 3)),
        ("K/((s + 1)^2*(s^2 + s + 9))", {"K": 2}),
        ("K/s", {"K": 2}),
    ],
)
def test_characteristics_in_symbols_and_numbers(transfer, values):
    sensor = du.Transducer.from_transfer(transfer, values)
    t, w = np.linspace(0, 5, 21), np.array([0.1, 0.7, 2.0])
    b, a = sensor.b, sensor.a
    assert sensor.step(t + sensor.delay) == pytest.approx(sig.step((b, a), T=t)[1], abs=1e-9)
    assert sensor.impulse(t + sensor.delay) == pytest.approx(sig.impulse((b, a), T=t)[1], abs=1e-9)
    gain = np.polyval(b, 1j * w) / np.polyval(a, 1j * w) * np.exp(-1j * w * sensor.delay)
    expected = {"amplitude": abs(gain), "real": gain.real, "imaginary": gain.imag}
    expected |= {"step": sensor.step(t + 0.01), "impulse": sensor.impulse(t + 0.01)}
    point = {**values, "omega": w, "t": t + 0.01}
    for kind, numbers in expected.items():
        assert evaluate(sensor.formula(kind), point) == pytest.approx(numbers, abs=1e-9), kind
    for phase in evaluate(sensor.formula("phase"), point), sensor.phase(w / math.tau):
        assert np.exp(1j * phase) == pytest.approx(gain / abs(gain))
    assert isinstance(sensor.formula(), sp.Expr)


@pytest.mark.parametrize(
    ("given", "value", "unit"),
    [
        ("25 mV/bar", 2.5e-7, "V/Pa"),
        ("3 mV/(mm/s)", 3, "V/(m/s)"),
        ("2 mV/rpm", 0.12, "V/Hz"),
        ("40 uV/degC", 4e-5, "V/K"),
    ],
)
def test_gains_are_held_in_si(given, value, unit):
    gain = du.Transducer.from_transfer("W(p) = K/(1 + p)", {"K": du.Quantity(given, "1 %")}).parameters["K"]
    assert (gain.value, gain.u, gain.unit) == (pytest.approx(value), pytest.approx(value / 100), unit)


@pytest.mark.parametrize("name", ["w0", "Wn", "fc"])
def test_a_frequency_beside_s_is_angular_under_any_name(name):
    lag = du.Transducer.from_transfer(f"{name}/(s + {name})", {name: "50 Hz"})
    assert (lag.poles, lag.warnings) == (pytest.approx([-100 * np.pi]), ())
    assert f"{name} = 314.159" in str(lag)


def equation(text, **parameters):
    return lambda: du.Transducer.from_equation(text, parameters, input="x")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (equation("y' - 2*y = x"), "unstable.*s = 2"),
        (equation("y'' + 4*y = x"), "2j"),
        (equation("y'' = x"), "repeated pole"),
        (equation("y' + y^2 = x"), 'nonlinear in the output "y"'),
        (equation("y' + x*y = x^2"), "nonlinear in the output"),
        (equation("y' + sin(y) = x"), "nonlinear in the output"),
        (equation("y' + abs(y) = x"), "nonlinear in the output"),
        (equation("y' + t*y = x"), "depends on t"),
        (equation("tau*y' + y = x"), '"tau" has no value'),
        (equation("tau*y' + y = x", tua=1), '"tua"'),
        (equation("Ty' + y = x", T=2), r"write T\*y"),
        (equation("y' + y = Kx", K=2), r"write K\*x"),
        (equation("W(p) = 2/(p + 1)"), "transfer function"),
        (equation("y' + y = z"), "not in the equation"),
        (equation("y' + y"), "one = sign"),
        (equation("y' + y(t - 1) = x"), "only the input"),
        (equation("y' + y = x + x(t - 1)"), "only the input"),
        (equation("y' + y = 0*x"), "not in the equation"),
        (equation("y' + y = k*x", k=0), "zero at every frequency"),
        (equation("y' + y/k = x", k=0), "divides by zero"),
        (equation("y' + exp(exp(k))*y = x", k=50), "overflows"),
        (equation("y' + k*y = x", k=math.nan), "finite"),
        (equation("y' + y = __import__('os')"), "not allowed"),
        (equation("y" + "'" * 99 + " + y = x"), "limit"),
        (lambda: du.load_model("ideal", {"K": "20 dB"}), "plain ratio"),
        (lambda: du.Transducer([1], [1, 2]), "from_coefficients"),
        (lambda: du.Transducer.from_transfer("1/(s + 1)^999"), "limit"),
        (lambda: du.Transducer.from_transfer("1/(9^9^9^9*s + 1)"), "exponent"),
        (lambda: du.Signal.from_laplace("1/sqrt(s)"), "ratio of polynomials"),
        (lambda: du.Transducer.from_transfer("exp(s)"), "negative"),
        (lambda: du.Transducer.from_coefficients(a=[0, 0], b=[1]), "every coefficient"),
        (lambda: du.Transducer.from_system(control.tf(1, [1, 0.5], 0.1)), "discrete"),
        (lambda: du.load_model("accelerometer", {"fo": 1}), 'Did you mean "f0"'),
        (lambda: du.load_model("accelerometer", {"f0": "5 kg"}), "f0.*cannot be converted"),
        (lambda: du.load_model("acelerometer"), 'Did you mean "accelerometer"'),
        (lambda: du.load_model("charge_amplifier").sensitivity, "reference_frequency"),
        (lambda: du.load_model("integrator").sensitivity, "infinite"),
        (lambda: du.load_model("lead").step([1]), "improper"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(du.DynuncError, match=message):
        make()
