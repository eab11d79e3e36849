"""Transfer functions that are no ratio of polynomials, against closed forms and against the exact engine."""

import pickle

import numpy as np
import pytest
from scipy import integrate, optimize
from scipy.special import erfc, erfcx, j0

import dynunc as du

transfer, Signal = du.Transducer.from_transfer, du.Signal
N = np.arange(4000)[:, None]


def slab_step(t):
    """By images (Carslaw and Jaeger, 3.3)."""
    return 2 * ((-1) ** N * erfc((2 * N + 1) / 2 / np.sqrt(t))).sum(axis=0)


def sphere_step(t):
    late = 1 - 6 / np.pi**2 * (np.exp(-(((N + 1) * np.pi) ** 2) * t) / (N + 1) ** 2).sum(axis=0)
    return np.where(t > 1e-3, late, 6 * np.sqrt(t / np.pi) - 3 * t)


STEPS = {
    "1/(1 + sqrt(tau*s))": lambda t: 1 - erfcx(np.sqrt(t)),
    "1/sqrt(tau*s)": lambda t: 2 * np.sqrt(t / np.pi),
    "exp(-sqrt(tau*s))": lambda t: erfc(0.5 / np.sqrt(t)),
    "1/cosh(sqrt(tau*s))": slab_step,
    "3*(sqrt(tau*s)*coth(sqrt(tau*s)) - 1)/(tau*s)": sphere_step,
    "(1 - exp(-tau*s))/(tau*s)": lambda t: np.minimum(t, 1),
    "exp(-2*tau*s - sqrt(tau*s))": lambda t: erfc(0.5 / np.sqrt(np.maximum(t - 2, 1e-30))),
}


@pytest.mark.parametrize("tau", [1e-7, 300.0])
@pytest.mark.parametrize("formula", STEPS)
def test_a_step_agrees_with_its_closed_form(formula, tau):
    t = np.geomspace(1e-7, 30, 150)
    assert transfer(formula, {"tau": tau}).step(tau * t) == pytest.approx(STEPS[formula](t), abs=1e-6)


@pytest.mark.parametrize("end", [3, 700, 1e6])
@pytest.mark.parametrize("share", [1, 1e-3])
def test_a_quick_ringing_beside_a_slow_lag_agrees_with_its_closed_form(share, end):
    t = np.geomspace(1e-4, end, 400)
    step = transfer(f"{share}*s/sqrt((s + 0.01)^2 + 1) + 1/(1 + 1000*s)").step(t)
    assert step == pytest.approx(share * np.exp(-t / 100) * j0(t) - np.expm1(-t / 1000), abs=1e-5)


@pytest.mark.parametrize("duration", [0.3, 5, 1e5])
def test_the_error_of_a_fractional_lag_in_any_window(duration):
    square = integrate.quad(lambda r: 2 * r * erfcx(r) ** 2, 0, np.sqrt(duration), limit=200)[0]
    result = du.evaluate(transfer("1/(1 + sqrt(s))"), Signal.from_shape("step"), duration=duration)
    assert result.error.rms == pytest.approx(np.sqrt(square / duration), rel=1e-6)
    assert result.budget.value == pytest.approx(1 - erfcx(np.sqrt(duration)), rel=1e-6)


def test_u_d_of_a_slab_is_the_integral_of_its_definition():
    def density(w):
        return np.abs(1 / np.cosh(np.sqrt(2j * w))) ** 2 / (9 + w**2)

    result = du.evaluate(transfer("1/cosh(sqrt(2*s))"), Signal.from_time("exp(-3*t)"), duration=20)
    expected = np.sqrt(integrate.quad(density, 0, 2000, limit=500)[0] / (2 * np.pi * 20))
    assert (result.spectral.u_window, result.spectral.u_image) == pytest.approx(
        (expected, expected), rel=1e-6
    )


PARAMETERS = {"w": du.Quantity(3e4, "2 %"), "z": du.Quantity(0.1, "3 %"), "d": du.Quantity(2e-5, 1e-7)}
MODE = "2*exp(-s*d)/(1 + 2*z*s/w + (s/w)^2)"
SHOCK = Signal.from_shape("half_sine", {"amplitude": 100, "width": "1 ms"})
TIMES = np.arange(3000) / 1e6
BUMP = np.exp(-(((TIMES - 1e-3) / 1e-4) ** 2)) + 0.3
JOBS = {
    "a pulse in a long window": (SHOCK, {"duration": 100}),
    "a sampled pulse": (SHOCK, {"duration": 0.01, "sample_rate": 2e4}),
    "a shock response": (SHOCK, {"duration": 0.01, "measurand": {"kind": "srs", "frequency": 800}}),
    "a ramp from a level": (Signal.from_time("20 + 1000*t"), {"duration": 0.1}),
    "a steady sine": (Signal.from_time("3 + sin(2*pi*1000*t)"), {"duration": 0.01, "initial": "steady"}),
    "a growing input": (Signal.from_time("exp(1000*t)"), {"duration": 0.01}),
    "a damped sine": (Signal.from_time("exp(-900*t)*sin(9000*t)"), {"duration": 1, "transform": "image"}),
    "a square wave": (Signal.from_time("sign(sin(2*pi*500*t))"), {"duration": 0.02}),
    "a steady square wave": (
        Signal.from_time("1 + sign(sin(1000*pi*t))"),
        {"duration": 0.02, "initial": "steady"},
    ),
    "a formula without a transform": (Signal.from_time("1/(1 + 1000*t)"), {"duration": 0.005}),
    "a record": (Signal.from_samples(BUMP, 1e6), {}),
    "a record from rest": (Signal.from_samples(BUMP, 1e6), {"initial": "rest"}),
    "a steady record": (Signal.from_samples(1 + np.sin(2e4 * TIMES), 1e6), {"initial": "steady"}),
    "straight lines": (Signal.from_samples(BUMP[::50], 2e4, interpolation="linear"), {}),
    "a PSD": (Signal.from_psd([20, 8000], [0.01, 0.01]), {}),
}


@pytest.mark.parametrize("job", JOBS)
def test_a_rational_model_behind_a_thin_slab_gives_the_exact_engines_figures(job):
    def figures(formula):
        result = du.evaluate(transfer(formula, PARAMETERS), JOBS[job][0], **JOBS[job][1])
        return (
            result.error.rms,
            result.error.peak or 0,
            result.spectral.u,
            result.budget.value,
            result.budget.u,
        )

    assert figures(MODE + "/cosh(sqrt(s/1e16))") == pytest.approx(figures(MODE), rel=2e-5)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("1/(sqrt(s) - 1)", "unstable"),
        ("1/sqrt(s - 1)", "unstable"),
        ("1/cosh(s)", "unstable"),
        ("1/(s + 2*exp(-s))", "unstable"),
        ("1/(1 + 1.1*exp(-s))", "unstable"),
        ("1/(s^2 - 0.001*s + 1 + 0.0001*sqrt(s))", "unstable"),
        ("1/(1 + s^2.1)", "unstable"),
        ("1/(cosh(sqrt(s))*(1 - 1e-5*s))", "unstable"),
        ("1/s^1.5", "unstable"),
        ("cosh(sqrt(s))", "not causal"),
        ("exp(s^2)", "not causal"),
        ("(1 + exp(s))/2", "not causal"),
        ("exp(s)/sqrt(1 + s)", "not causal"),
        ("1/(1 + abs(s))", "analytic"),
    ],
)
def test_what_is_unstable_or_not_causal_is_refused_by_name(formula, words):
    with pytest.raises(du.DynuncError, match=words):
        transfer(formula)


@pytest.mark.parametrize("formula", ["1.5/(s + 1.5*exp(-s))", "1/(1 + s^1.95)", "1/cosh(sqrt(s*(s + 0.01)))"])
def test_what_is_only_just_stable_is_taken(formula):
    result = du.evaluate(transfer(formula), Signal.from_time("sin(t/1000)"), duration=2e4, initial="steady")
    assert (result.budget.value, result.warnings) == (
        pytest.approx(transfer(formula).amplitude(1e-3 / 2 / np.pi)),
        (),
    )


def test_an_echo_of_a_jump_is_refused_and_its_mend_is_right():
    with pytest.raises(du.DynuncError, match="add a lag"):
        transfer("1/(1 + 0.3*exp(-s))").step([2.5])
    assert transfer("1/(1 + 0.3*exp(-s))/(1 + 0.02*s)^2").step([2.5]) == pytest.approx(0.79, abs=1e-5)


def test_the_data_sheet_of_a_slab():
    sheet = du.data_sheet(du.load_model("slab", {"K": 3, "tau": "2 s"}))
    t90 = optimize.brentq(lambda t: slab_step(np.array([t]))[0] - 0.9, 0.1, 5)
    assert (sheet.sensitivity, sheet.t90, sheet.group_delay) == pytest.approx((3, 2 * t90, 1), rel=1e-6)
    assert (sheet.overshoot, sheet.resonance_frequency) == (0, None)
    assert du.data_sheet(transfer("1/(1 + sqrt(s))")).group_delay is None


def test_the_data_sheet_of_a_lossy_line_has_its_first_poles():
    # cosh(x) = 0 at x = j*pi/2, so s^2 + 0.2*s + (pi/2)^2 = 0.
    sheet = du.data_sheet(transfer("1/cosh(sqrt(s*(s + 0.2)))"))
    assert (sheet.natural_frequency, sheet.damping) == pytest.approx((0.25, 0.2 / np.pi))


def test_dead_time_in_a_loop_and_the_delay_of_an_average(cli):
    loop = transfer("1.5*exp(-s)/s").feedback()
    assert loop.step([0.9, 1.5, 2.5]) == pytest.approx([0, 0.75, 2.25 - 1.125 * 0.25], abs=1e-4)
    assert du.data_sheet(transfer("(1 - exp(-0.02*s))/(0.02*s)")).group_delay == pytest.approx(0.01, rel=1e-4)
    assert cli("models", "slab", "--json")[0] == 0


def test_the_phase_is_continuous_over_many_turns():
    f = np.array([0.0, 1, 1000])
    assert transfer("-exp(-sqrt(s) - s/100)").phase(f) == pytest.approx(
        np.pi - np.sqrt(np.pi * f) - np.pi * f / 50
    )


def test_a_sweep_a_chain_a_file_and_a_worker_keep_the_model(tmp_path):
    slab, step = du.load_model("slab", {"K": 1, "tau": 1}), Signal.from_shape("step")
    square = integrate.quad(lambda t: (1 - slab_step(np.array([t]))[0]) ** 2, 0, 20)[0]
    swept = du.sweep(slab, step, {"tau": [0.5, 2]}, duration=100)
    assert swept.error_rms == pytest.approx(np.sqrt(square * np.array([0.5, 2]) / 100), rel=1e-6)
    chain = du.load_model("lag", {"K": 2, "tau": 0.3}) * slab
    for copy in (du.load_model(du.save_model(chain, tmp_path / "m.toml")), pickle.loads(pickle.dumps(chain))):
        assert copy.response(1) == pytest.approx(2 / (1 + 0.6j * np.pi) / np.cosh(np.sqrt(2j * np.pi)))


def test_coefficients_are_refused_and_never_made_up():
    slab = du.load_model("slab")
    for ask in (lambda: slab.a, lambda: slab.poles, lambda: slab.zeros, slab.to_control):
        with pytest.raises(du.DynuncError, match="ratio of polynomials"):
            ask()


@pytest.mark.parametrize("order", [0, 1, 2, 2.5])
def test_bessel_functions_agree_with_scipys_at_every_size(order):
    from scipy.special import ive

    f = np.geomspace(1e-2, 1e8, 200)
    z = np.sqrt(2j * np.pi * f)
    ratio = du.Transducer.from_transfer(f"besseli({order + 1}, sqrt(s))/besseli({order}, sqrt(s))/sqrt(s)")
    assert ratio.response(f) == pytest.approx(ive(order + 1, z) / ive(order, z) / z, rel=1e-12)


def test_a_square_root_into_a_thick_body_gives_a_ramp():
    body = du.load_model("semi_infinite_body", {"e": 1}).replace(sensitivity=1)
    result = du.evaluate(body, du.Signal.from_time("sqrt(t)"), duration=10)
    assert result.output_at([0.5, 9]) == pytest.approx(np.sqrt(np.pi) / 2 * np.array([0.5, 9]), rel=1e-5)


def test_a_resonance_with_no_gain_left_does_not_hold_up_a_steady_wave():
    slow, wave = "1/(1 + s)^2/(1 + sqrt(s))", Signal.from_time("sign(sin(20*t))")
    with_it, without = (
        du.evaluate(transfer(formula), wave, duration=1, initial="steady").output_at([0.5])
        for formula in (slow + "/(1 + 2e-11*s + (s/1e4)^2)", slow)
    )
    assert with_it == pytest.approx(without, rel=1e-4)


def test_a_steady_square_wave_through_a_slow_tail_is_its_fourier_series():
    k = np.arange(1, 200_001, 2)
    series = (4 / np.pi / k * np.exp(2j * k) / (1 + np.sqrt(2j * k))).imag.sum()
    wave = Signal.from_time("sign(sin(2*t))")
    result = du.evaluate(transfer("1/(1 + sqrt(s))"), wave, duration=np.pi, initial="steady")
    assert result.output_at([1.0]) == pytest.approx([series], abs=1e-4)


def test_a_response_that_is_lost_in_rounding_is_refused():
    with pytest.raises(du.DynuncError, match="lost in rounding"):
        du.evaluate(
            transfer("1/(1 + sqrt(s))"), Signal.from_shape("terminal_peak", {"width": 1e-6}), duration=1e3
        )
