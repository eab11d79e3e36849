import numpy as np
import pytest

import dynunc as du

T = np.linspace(0.013, 4, 57)


@pytest.mark.parametrize(
    ("image", "values", "expected"),
    [
        ("2*A/s^3", {"A": 3}, 3 * T**2),
        ("1/(p + 1)^3", {}, T**2 * np.exp(-T) / 2),
        ("1/(s^2 + 2*s + 1)", {}, T * np.exp(-T)),
        ("2*s/(s^4 + 2*s^2 + 1)", {}, T * np.sin(T)),
        ("1/(s^2 - 2*s + 5)", {}, np.exp(T) * np.sin(2 * T) / 2),
        ("(1 - exp(-s*d))^2/s^2", {"d": 1}, np.maximum(1 - abs(T - 1), 0)),
        ("pi*(1 + e^(-s))/(s^2 + pi^2)", {}, np.sin(np.pi * T) * (T < 1)),
        ("(1/(s - a) - 1/(s - b))/(a - b)", {"a": -1, "b": -1}, T * np.exp(-T)),
        ("1/((s + a)*(s + b))", {"a": 1, "b": 1 + 1e-13}, T * np.exp(-T)),
    ],
)
def test_images(image, values, expected):
    assert du.Signal.from_laplace(image, values).at(T) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("formula", "values", "expected"),
    [
        ("(cos(a*t) - cos(b*t))/(b^2 - a^2)", {"a": 2, "b": 2}, T * np.sin(2 * T) / 4),
        ("sin(w*t)/w", {"w": 0}, T),
        ("(1 - cos(w*t))/w^2*step(t - 1)", {"w": 0}, T**2 / 2 * (T > 1)),
        ("min(2*t, 3) + abs(t - 2) + sign(1 - t)", {}, np.minimum(2 * T, 3) + abs(T - 2) + np.sign(1 - T)),
        ("2^(-t)*sh(t)^2", {}, 2**-T * np.sinh(T) ** 2),
        ("(t - 2)^12", {}, (T - 2) ** 12),
        ("exp(-t^2)", {}, np.exp(-(T**2))),
    ],
)
def test_formulas(formula, values, expected):
    assert du.Signal.from_time(formula, values).at(T) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("shape", "values", "expected"),
    [
        ("step", {}, 1.0 * (T > 1)),
        ("ramp", {"slope": 2}, 2 * (T - 1) * (T > 1)),
        ("sine", {"frequency": "120 rpm", "phase": "90 deg"}, np.cos(4 * np.pi * T) * (T > 1)),
        ("half-sine", {"width": 2, "amplitude": 3}, 3 * np.sin(np.pi * (T - 1) / 2) * (abs(T - 2) < 1)),
        ("haversine", {"width": 2}, (1 - np.cos(np.pi * (T - 1))) / 2 * (abs(T - 2) < 1)),
        ("pulse", {"width": "2000 ms"}, 1.0 * (abs(T - 2) < 1)),
    ],
)
def test_shapes(shape, values, expected):
    assert du.Signal.from_shape(shape, {**values, "start": 1}).at(T) == pytest.approx(expected, abs=1e-12)


def test_a_removable_gap_in_time():
    assert du.Signal.from_time("(1 - cos(t))/t^2").at([0]) == pytest.approx([0.5])


def test_parameters_follow_the_signals_unit():
    signal = du.Signal.from_time("A + R*t*exp(-t/tau)", {"A": "2 V", "R": "3 V/ms", "tau": "5 ms"}, unit="mV")
    assert signal.at(0.005) == pytest.approx(2000 + 3e6 * 0.005 / np.e)
    assert du.Signal.from_time("A", {"A": "80 degC"}, unit="degC").at(0) == 80
    assert du.Signal.from_time("A", {"A": "9.80665 m/s^2"}, unit="g").at(0) == pytest.approx(1)


def test_a_text_table(tmp_path):
    file = tmp_path / "record.csv"
    file.write_text("t (ms),U (mV)\n0,1\n1,4\n2,9\n3,16\n")
    assert du.Signal.from_file(file, unit="V").at([0.001, 0.002]) == pytest.approx([0.004, 0.009])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: du.Signal.from_time("sin(ωt)", {"ω": 2}), r"Write ω\*t"),
        (lambda: du.Signal.from_time("exp(-at)"), r"Write a\*t"),
        (lambda: du.Signal.from_shape("step", {"amplitude": "80 K"}, unit="degC"), "or its height"),
        (lambda: du.Signal.from_time("t/((a - b)*step(a))", {"a": 1, "b": 1}), "no limit"),
        (lambda: du.Signal("sin(t)"), "from_time"),
        (lambda: du.Signal.from_laplace("1"), "impulse"),
        (lambda: du.Signal.from_laplace("exp(s)/s"), "before t = 0"),
        (lambda: du.Signal.from_laplace("1/sqrt(s)"), "time formula"),
        (lambda: du.Signal.from_laplace("A/s"), '"A" has no value'),
        (lambda: du.Signal.from_time("e*t"), '"e" has no value'),
        (lambda: du.Signal.from_time("t/(a - b)", {"a": 1, "b": 1}), "no limit"),
        (lambda: du.Signal.from_time("1/t").at([0]), "infinite"),
        (lambda: du.Signal.from_time("sqrt(1 - t)").at([2]), "no real value"),
        (lambda: du.Signal.from_time("exp(1000*t)").at([10]), "overflows"),
        (lambda: du.Signal.from_time("A", {"A": "100 g"}), "signal's unit"),
        (lambda: du.Signal.from_time("A", {"A": "5 K"}, unit="degC"), "temperature or a difference"),
        (lambda: du.Signal.from_shape("sine"), '"frequency"'),
        (lambda: du.Signal.from_shape("pulse", {"width": -1}), "above zero"),
        (lambda: du.Signal.from_shape("step", {"amplitude": "1 V"}, unit="Pa"), "cannot be converted"),
        (lambda: du.Signal.from_samples([1, np.nan, 3], 1), "value 2"),
        (lambda: du.Signal.from_samples([1, 2]), "sample_rate"),
        (lambda: du.Signal.from_psd([10, 5], 1), "must rise"),
        (lambda: du.Signal.from_psd([0, 5], "1/f"), "does not converge"),
        (lambda: du.Signal.from_psd([0, 5], "1 - f"), "not negative"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(du.DynuncError, match=message):
        make()


@pytest.mark.parametrize("given", ["1 Hz", "60 rpm", f"{2 * np.pi} rad/s"])
@pytest.mark.parametrize(
    "formula", ["sin(w*t + pi/2)", "cos(2*pi*w*t)", "cos(2*π*(w*t + 1))", "pi*cos(w*t)/pi"]
)
def test_a_frequency_is_in_hertz_only_where_pi_multiplies_it(formula, given):
    assert du.Signal.from_time(formula, {"w": given}).at(T) == pytest.approx(np.cos(2 * np.pi * T))


def test_a_psd_with_its_own_units():
    ideal = du.load_model("ideal")
    for signal in (
        du.Signal.from_psd(["20 Hz", "2 kHz"], "0.04 g^2/Hz"),
        du.Signal.from_psd([20, 2000], 0.04, unit="g²/Hz"),
        du.Signal.from_psd([20, 2000], [f"{0.04 * 9.80665**2} (m/s^2)^2/Hz"] * 2, unit="g"),
    ):
        budget = du.evaluate(ideal, signal).budget
        assert (budget.value, budget.unit) == (pytest.approx(np.sqrt(0.04 * 1980)), "g")
