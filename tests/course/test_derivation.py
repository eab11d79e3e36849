"""Assignment 5 against its reference, and every written step against the numeric engine."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import dynunc as du
from dynunc.course._derivation import derive
from dynunc.course._forms import Integral, Named, S
from dynunc.course._problem import Problem
from dynunc.course._solve import solve_assignment
from dynunc.course._variants import VARIANTS, printed_row
from dynunc.dynamic import workings_of
from dynunc.signals import source_of

CASES = json.loads((Path(__file__).parents[1] / "reference/assignment5.json").read_text("utf-8"))["cases"]
OMEGA = np.array([0.37, 0.83, 1.71, 4.3, 11.9])
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
FUNCTIONS = {
    **{getattr(sp, name): getattr(np, name) for name in ("exp", "sin", "cos", "sinh", "cosh")},
    **{sp.Abs: np.abs, sp.Heaviside: np.heaviside},
}
OF_TRANSDUCER = {"equation", "operator", "transfer", "response", "conjugate", "real", "imaginary", "modulus"}
OF_SIGNAL = {"image", "spectrum", "spectrum_modulus"}
OF_RESULT = {"density", "u", "curve", "amplitude"}


def gauss(edges):
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + NODES)).ravel(), (half * WEIGHTS).ravel()


def value(form, at):
    """A form's value, by an evaluator that shares nothing with the package."""
    if form.is_Symbol:
        return at[form.name]
    if form.is_Atom:
        return complex(form) if form == sp.I else float(form)
    if isinstance(form, Named):
        return value(form.args[1], at)
    if isinstance(form, AppliedUndef):
        return at["functions"][type(form).__name__]
    if isinstance(form, Integral):
        edge = value(form.args[1], at)
        near = min(edge, 64)
        # An image may have a narrow peak at 0, where a window's formula would cancel in floats.
        lowest = near if form.has(Named) else 1e-4
        omega, weights = gauss(np.union1d(np.linspace(0, near, 257), np.geomspace(lowest, edge, 600)))
        return weights @ value(form.args[0], {**at, "omega": omega})
    parts = [value(part, at) for part in form.args]
    if form.is_Pow:
        return parts[0] ** parts[1]
    return sum(parts) if form.is_Add else math.prod(parts) if form.is_Mul else FUNCTIONS[type(form)](*parts)


def expected_values(derivation):
    """Each step's value at OMEGA, and where else it is to be evaluated."""
    result = derivation.evaluation
    T, K = result.duration, result.transducer.response(OMEGA / math.tau)
    t, weights = gauss(np.linspace(0, T, 81))
    shifted_terms = workings_of(result).measurement.excitation.pieces.shifted_terms()
    X = sum(
        modes.laplace_transform().at(OMEGA) * np.exp(-1j * OMEGA * float(delay))
        for delay, modes in shifted_terms
        if modes
    )
    window = np.exp(-1j * np.outer(OMEGA, t)) @ (weights * result.input_at(t))
    times = OMEGA * T / 12
    return {
        **{
            "transfer": K,
            "response": K,
            "conjugate": K,
            "real": K.real,
            "imaginary": K.imag,
            "modulus": abs(K),
        },
        **{"input": result.signal.at(times), "drive": result.input_at(times)},
        **{
            "image": X,
            "spectrum": X,
            "spectrum_modulus": abs(X),
            "image_u": result.spectral.u_image,
        },
        **{"window": window, "window_modulus": abs(window), "density": result.spectral.density(OMEGA)},
        **{"u": result.spectral.u, "curve": result.spectral.curve(T / 5), "amplitude": derivation.amplitude},
    }, times


def check_steps(derivation):
    work, (expected, times) = derivation._working, expected_values(derivation)
    result = derivation.evaluation
    at = {**work.values, "omega": OMEGA, "s": 1j * OMEGA, "t": times}
    if source_of(derivation.evaluation.signal).is_laplace:
        expected["input"] = expected["image"]
    letters, K, s = work.letters, expected["transfer"], 1j * OMEGA
    lag = np.exp(-s * derivation.evaluation.transducer.delay)
    at["functions"] = {
        name + "'" * n: gain * s**n
        for name, gain in ((letters.output, K), (letters.drive, lag))
        for n in range(13)
    }
    images = {"functions": {letters.images[letters.drive]: 1, letters.images[letters.output]: K}}
    for steps in (work.in_letters, work.in_numbers):
        for name, forms in steps.items():
            if name in ("equation", "operator"):
                left, right = (value(form, at | images if name == "operator" else at) for form in forms)
                assert left == pytest.approx(right, rel=1e-9), name
                continue
            if name == "energy":
                # Without the band's edge, (5.10) is sqrt(2T) times (5.55).
                unlimited = du.evaluate(result.transducer, result.signal, duration=result.duration).spectral
                expected[name] = math.sqrt(2 * result.duration) * unlimited.u_image
            if expected[name] is None:
                continue
            # The tail of u_D(t) turns faster than the quadrature here can follow.
            rough = name in ("curve", "amplitude")
            margin = {"abs": 1e-3 * derivation.amplitude} if rough else {"rel": 1e-6, "abs": 0}
            where = {**at, "t": derivation.evaluation.duration / 5} if rough else at
            for form in forms:
                assert value(form, where) == pytest.approx(expected[name], **margin), name


def check_whole(derivation):
    check_steps(derivation)
    work = derivation._working
    every = OF_TRANSDUCER | OF_SIGNAL | OF_RESULT | {"input"}
    if derivation.evaluation.spectral.transform == "window":
        every.add("window")
        assert "window_modulus" in work.in_numbers
    assert every <= set(work.in_letters) & set(work.in_numbers)


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case["variant"]))
def test_variant(case):
    derivation = solve_assignment(5, case["variant"]).result
    result = derivation.evaluation
    assert result.spectral.u == pytest.approx(case["u_image"] or case["u_window"], rel=1e-8)
    assert result.spectral.u_window == pytest.approx(case["u_window"], rel=1e-8)
    assert result.error.rms == pytest.approx(case["error_rms"], rel=1e-8)
    assert derivation.amplitude == pytest.approx(case["curve_at"]["0.0"], rel=3e-4)
    check_whole(derivation)


@pytest.mark.parametrize("variant", VARIANTS)
def test_variant_at_other_coefficients(variant):
    names = [name for name in Problem.of(printed_row(5, variant)).names if "." not in name]
    values = np.random.default_rng(variant).choice(np.arange(31, 170), len(names), replace=False) / 100
    parameters = dict(zip(names, values.tolist(), strict=True))
    options = {"duration": 4, "sample_rate": 20, "transform": "window" if variant % 2 else "image"}
    check_whole(solve_assignment(5, variant, parameters=parameters, **options).result)


@pytest.mark.parametrize(
    ("variant", "parameters", "limit"),
    [
        (8, {"a": 0.3, "b": 0.3}, {"b": "a"}),
        (10, {"a": 2, "b": 2}, {"b": "a"}),
        (10, {"a": 2, "b": -2}, {"a": "2", "b": "-2"}),
        (10, {"a": 0, "b": 0}, {"a": "0", "b": "0"}),
        (6, {"omega0": 0}, {"omega0": "0"}),
        (9, {"a": 1, "b": 2}, {}),
        (1, {"m": 0, "omega0": -2}, {}),
        (4, {"k": -3, "T": 2}, {}),
    ],
)
def test_special_coefficients(variant, parameters, limit):
    derivation = solve_assignment(5, variant, parameters=parameters, sample_rate=20).result
    check_whole(derivation)
    assert {str(name): str(to) for name, to in derivation._working.statement.limit.items()} == limit


def test_a_letter_with_two_meanings():
    coefficient = solve_assignment(5, 4, parameters={"T": 2}).result
    assert (coefficient.evaluation.duration, coefficient.evaluation.transducer.a) == (10, (4, 4, 1))
    assert coefficient._working.letters.duration == "T_0"
    constant = solve_assignment(5, 27, parameters={"a": 2}).result
    assert {letter.name for letter in constant.steps["drive"].free_symbols} == {"a_0", "t"}
    assert constant.evaluation.input_at(1.0) == pytest.approx(math.sin(2) ** 2)


def test_public_steps_are_ordinary_expressions():
    steps = solve_assignment(5, 5).result.steps
    a, alpha, b1, b2, b3 = sp.symbols("a alpha_k beta1 beta2 beta3", real=True)
    assert steps["image"] == 2 * a / S**3
    assert steps["transfer"] == b1 * b3 * alpha / (S**2 + (b1 + b2 + b3 * alpha) * S + b1 * b3 * alpha)
    assert steps["u"].has(sp.Integral)
    assert not any(step.has(Named) for step in steps.values())


def lag():
    return du.Transducer.from_equation("tau*y' + y = x", {"tau": 0.4}, input="x")


def own(transducer, signal):
    return derive(transducer, signal, duration=4, sample_rate=20)


TRANSDUCERS = {
    "delay": lambda: du.Transducer.from_equation(
        "T*y' + y = K*x(t - d)", {"T": 0.5, "K": 2, "d": 0.3}, input="x"
    ),
    "lead": lambda: du.Transducer.from_equation(
        "d2y/dt2 + s*dy/dt + y = j*x' + x", {"s": 3, "j": 0.2}, input="x"
    ),
    "transfer": lambda: du.Transducer.from_transfer("(1 + a*s)/(1 + omega*s)^3", {"a": 0.2, "omega": 0.5}),
    "coefficients": lambda: du.Transducer.from_coefficients(a=[0.04, 0.5, 2], b=[100], delay=0.1),
    "chain": lambda: lag() * lag(),
    "catalogue": lambda: du.load_model("accelerometer", {"S0": 2, "damping": 0.3, "f0": 0.7}),
}


@pytest.mark.parametrize("name", TRANSDUCERS)
def test_own_transducer(name):
    check_whole(own(TRANSDUCERS[name](), du.Signal.from_time("a*t*exp(-t)", {"a": 3})))


SIGNALS = {
    "phase": (lambda: du.Signal.from_time("A*sin(w*t + p) + 1", {"A": 2, "w": 3, "p": 0.4}), True),
    "beats": (lambda: du.Signal.from_time("sin(a*t)*cos(b*t)", {"a": 2, "b": 3.1}), True),
    "hyperbolic": (lambda: du.Signal.from_time("exp(-3*t)*sh(a*t)^2", {"a": 0.4}), True),
    "half sine": (lambda: du.Signal.from_shape("half_sine", {"width": 1.5}), True),
    "late pulse": (lambda: du.Signal.from_shape("pulse", {"width": 1.5, "start": 0.5}), True),
    "late step": (lambda: du.Signal.from_shape("step", {"start": 0.5}), True),
    "haversine": (lambda: du.Signal.from_shape("haversine", {"width": 1.5}), True),
    "image": (lambda: du.Signal.from_laplace("2*A/p^3", {"A": 1.5}), True),
    "sum of images": (lambda: du.Signal.from_laplace("1/s - 1/(s + a)", {"a": 1.5}), True),
    "delayed image": (lambda: du.Signal.from_laplace("(1 - exp(-s*d))/s^2", {"d": 1.5}), False),
    "power": (lambda: du.Signal.from_time("t^n*exp(-t)", {"n": 2}), False),
    "mixed waves": (lambda: du.Signal.from_time("sh(t/2)*sin(t)"), False),
}


@pytest.mark.parametrize("name", SIGNALS)
def test_own_signal(name):
    make, in_letters = SIGNALS[name]
    derivation = own(lag(), make())
    check_steps(derivation)
    assert set(derivation._working.in_numbers) >= OF_SIGNAL | OF_RESULT
    assert (set(derivation._working.in_letters) >= OF_SIGNAL) == in_letters


@pytest.mark.parametrize(
    "signal",
    [
        lambda: du.Signal.from_time("exp(-(t - 2)^2)"),
        lambda: du.Signal.from_time("(a + b + c + d + t)^14*exp(-t)", dict.fromkeys("abcd", 0.1)),
        lambda: du.Signal.from_time(" + ".join(f"step(t - {k}/10)" for k in range(1, 20))),
        lambda: du.Signal.from_samples(np.sin(np.arange(80) / 9), 20),
    ],
)
def test_a_signal_without_a_tidy_image_keeps_the_other_steps(signal):
    steps = own(lag(), signal()).steps
    assert "modulus" in steps
    assert "image" not in steps


@pytest.mark.parametrize(
    ("transfer", "has_steps"),
    [("1/(1 + a*s)^8", True), ("1/(1 + a*s)^16", False), ("1/(1 + (a + b + c + d)^900*s)", True)],
)
def test_a_long_transducer_is_written_in_numbers_or_not_at_all(transfer, has_steps):
    transducer = du.Transducer.from_transfer(transfer, dict.fromkeys("abcd", 0.25))
    derivation = own(transducer, du.Signal.from_time("exp(-t)"))
    check_steps(derivation)
    assert "transfer" not in derivation._working.in_letters
    assert ("u" in derivation.steps) == has_steps


def test_a_signal_that_is_gone_by_the_windows_end():
    derivation = derive(lag(), du.Signal.from_time("exp(-1000*t)"), duration=3, transform="window")
    assert value(derivation._working.in_numbers["window"][0], {"s": 24}) == 1 / 1024


def test_the_running_curve():
    derivation = solve_assignment(5, 13, sample_rate=20, curve="running").result
    omega, weights = gauss(np.linspace(0, 20 * math.pi, 200))
    area = weights @ derivation.evaluation.spectral.running(omega)
    assert derivation.amplitude == pytest.approx(area / math.sqrt(math.pi), rel=1e-4)
    assert "curve" not in derivation.steps


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_assignment(6, 1), "no assignment"),
        (lambda: solve_assignment(5, True), "no variant"),
        (lambda: solve_assignment(5, 1.5), "no variant"),
        (lambda: solve_assignment(5, 1, parameters=[1]), "mapping"),
        (lambda: solve_assignment(5, 1, parameters={"k2": 2}), 'Did you mean "k1"'),
        (lambda: solve_assignment(5, 1, parameters={"T": 2}), "duration has an option"),
        (lambda: solve_assignment(5, 1, parameters={"k1": -1}), "variant 1: equation: .*unstable"),
        (lambda: solve_assignment(5, 1, full_width=True), "belongs to assignment 1"),
        (lambda: solve_assignment(1, 1, full_width="no"), "True or False"),
        (lambda: solve_assignment("all", 1, duration=-1), "duration must be above zero"),
        (lambda: solve_assignment(5, "all", curve="dens"), "unknown curve"),
        (lambda: derive(lag(), du.Signal.from_psd([1, 10], 1)), "random input"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(du.DynuncError, match=message):
        call()
