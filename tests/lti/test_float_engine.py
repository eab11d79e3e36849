"""The float engine against the responses in many digits, which tests/dynamic checks against references."""

import numpy as np
import pytest

import dynunc as du
from dynunc.lti import Systems, batch_of, columns_of
from dynunc.signals import observe
from dynunc.transducers import model_of

RATE, DURATION = 2e5, 0.01
TIMES = np.arange(2000) / RATE
PULSE = 100 * np.exp(-(((TIMES - 3e-3) / 3e-4) ** 2)) + 10 * np.exp(-(((TIMES - 4e-3) / 1e-3) ** 2)) * np.sin(
    9e4 * TIMES
)
NOISE = np.random.default_rng(0).normal(size=len(TIMES))
INPUTS = {
    "half-sine": (du.Signal.from_shape("half_sine", {"width": 1e-3}), None, 1e-8),
    "step from a level": (du.Signal.from_shape("step", {"amplitude": 5}), 2.0, 1e-8),
    "sawtooth": (du.Signal.from_shape("terminal_peak", {"width": 2e-3}), None, 1e-8),
    "powers": (du.Signal.from_time("1e6*t^2*exp(-1500*t)*cos(4000*t)"), None, 1e-8),
    "record": (du.Signal.from_samples(7 + PULSE, RATE), None, 1e-8),
    "noisy record": (du.Signal.from_samples(PULSE + NOISE, RATE), None, 2e-6),
    "noise": (du.Signal.from_samples(NOISE, RATE), None, 2e-4),
    "straight lines": (du.Signal.from_samples(PULSE + NOISE, RATE, interpolation="linear"), "rest", 1e-7),
}
SYSTEMS = {
    "resonant": ("1/(1 + 2*z*s/w + (s/w)^2)", {"z": [0.02, 0.3, 0.7, 3], "w": [1.5e5, 2e4, 9e4, 3e4]}),
    "high-pass, delayed": (
        "T*s/(1 + T*s)/(1 + tau*s)*exp(-s*d)",
        {"T": [0.5, 0.01, 2e-3], "tau": [2e-5, 1e-4, 3e-4], "d": [0, 1.234e-4, 2e-3]},
    ),
    "gain": ("a*exp(-s*d)", {"a": [1, -2], "d": [0, 1e-4]}),
    "lead": ("(1 + a*s)/(1 + b*s)", {"a": [1e-4, -1e-4], "b": [3e-4, 2e-4]}),
}


def both(signal, initial, formula, columns):
    count = len(next(iter(columns.values())))
    first = {name: values[-1] for name, values in columns.items()}
    model = model_of(du.Transducer.from_transfer(formula, first))
    excitation = observe(None, signal, DURATION, None, initial).excitation
    rough = model.rough({name: np.array(values, float) for name, values in columns.items()})
    batch = batch_of(excitation, Systems.of(*columns_of(rough, count), rough.delay))
    each = [model.at_values({name: values[i] for name, values in columns.items()}) for i in range(count)]
    return batch, [excitation.respond([own.transfer]) for own in each]


@pytest.mark.parametrize("systems", SYSTEMS)
@pytest.mark.parametrize("signal", INPUTS)
def test_every_reading_is_that_of_many_digits(signal, systems):
    *given, accuracy = INPUTS[signal]
    batch, exact = both(*given, *SYSTEMS[systems])
    size = np.array([own.peak[0] for own in exact])

    def check(found, expected, scale):
        assert (np.abs(found - np.array(expected)) <= accuracy * scale).all(), (found, expected)

    times = np.array([1e-5, 7.77e-4, 3.1e-3, DURATION])
    check(batch.at(times[:, None]), np.transpose([own.at(times) for own in exact]), size)
    for start, end in ((0, DURATION), (5.13e-4, 2.9e-3)):
        for sign in (1, -1, 0):
            value, time = batch.extreme(sign, start, end)
            check(
                sign * value if sign else abs(value),
                [own.greatest(sign, start, end)[0] for own in exact],
                size,
            )
            check(batch.at(time), value, size)
        check(batch.integral(start, end), [own.integral(start, end) for own in exact], 10 * size * DURATION)
        squares = [float(own.square_integral(start, end)) for own in exact]
        check(batch.inner(batch, start, end), squares, 100 * size**2 * DURATION)


@pytest.mark.parametrize("systems", SYSTEMS)
@pytest.mark.parametrize("signal", ["half-sine", "sawtooth", "record", "straight lines"])
def test_crossings_are_those_of_many_digits(signal, systems):
    batch, exact = both(*INPUTS[signal][:2], *SYSTEMS[systems])
    peak, time = batch.extreme(1, 0, DURATION)
    for sign, begin, end in ((-1, time, 0.0), (-1, time, DURATION), (1, 0 * time, DURATION)):
        expected = [own.reaches(p / 2, sign, t, end) for own, p, t in zip(exact, peak, begin, strict=True)]
        found = batch.reaches(peak / 2, sign, begin, end)
        np.testing.assert_allclose(found, np.array(expected, float), atol=1e-8 * DURATION)


@pytest.mark.parametrize("signal", ["half-sine", "record"])
def test_a_double_pole_needs_no_more_digits(signal):
    batch, exact = both(*INPUTS[signal][:2], SYSTEMS["resonant"][0], {"z": [1, 1 + 1e-13], "w": [1e4, 1e4]})
    np.testing.assert_allclose(batch.extreme(1, 0, DURATION)[0], [own.peak[0] for own in exact], rtol=1e-8)


@pytest.mark.parametrize(
    ("signal", "initial", "formula", "columns"),
    [
        (du.Signal.from_time("t + exp(-1000*t)"), None, "1/(1 + T*s)", {"T": [1e-3]}),
        (INPUTS["half-sine"][0], None, "1/(1 + T*s)^5", {"T": [1e-4]}),
        (INPUTS["half-sine"][0], None, "1/(1 + T*s)/(1 + 2*T*s)/(1 + 3*T*s)", {"T": [1e3]}),
        (INPUTS["record"][0], None, "1/(1 + T*s)/(1 + 2*T*s)/(1 + 3*T*s)", {"T": [1e3]}),
        (INPUTS["straight lines"][0], None, SYSTEMS["resonant"][0], {"z": [0.01], "w": [5e6]}),
        (
            du.Signal.from_samples(200 + PULSE, RATE),
            "rest",
            SYSTEMS["resonant"][0],
            {"z": [0.01], "w": [5e6]},
        ),
    ],
)
def test_what_floats_cannot_carry_is_right_or_marked(signal, initial, formula, columns):
    batch, (exact,) = both(signal, initial, formula, columns)
    (value,) = batch.extreme(1, 0, DURATION)[0]
    assert np.isnan(value) == batch.failed[0]
    assert batch.failed[0] or value == pytest.approx(exact.peak[0], rel=1e-8, abs=0)


def test_a_slow_oscillator_behind_a_table_does_not_wrap_round():
    """A sensor at 25 kHz passes all that drives an oscillator at 100 Hz, which rings on past the window."""
    frequency = np.geomspace(10, 6e4, 60)
    gain = 1 / (1 - (frequency / 25e3) ** 2 + 0.1j * frequency / 25e3)
    table = du.CalibrationTable(frequency, np.abs(gain), np.angle(gain))
    point = du.evaluate(table, INPUTS["half-sine"][0], duration=0.02).measure("srs", frequency=100)
    assert point.indicated == pytest.approx(point.true, rel=1e-4)


@pytest.mark.parametrize("interpolation", ["band-limited", "linear"])
@pytest.mark.parametrize("formula", ["exp(-s*d)", "(1 + s/9e4)/(1 + s/6e4)*exp(-s*d)"])
def test_an_uncertain_delay_moves_a_records_value_by_its_slope(formula, interpolation):
    """The derivative by the delay is -s*K(s), which is improper where K(s) passes every frequency."""
    line = du.Transducer.from_transfer(formula, {"d": du.Quantity(2.1e-5, 1e-6)})
    record = du.Signal.from_samples(
        np.exp(-(((TIMES - 3e-3) / 1e-3) ** 2)), RATE, interpolation=interpolation
    )
    result, time = du.evaluate(line, record), 3.7035e-3
    slope = np.diff(result.output_at([time - 1e-7, time + 1e-7]))[0] / 2e-7
    rows = {row.kind: row.contribution for row in result.measure("value", time=time).budget.components}
    assert rows["parameters"] == pytest.approx(abs(slope) * 1e-6, rel=1e-4)


def test_the_highest_of_many_crests_of_straight_lines_that_ring():
    """Each corner sets the sensor ringing, 15 swings to a sample. SciPy simulates that on a fine grid."""
    from scipy import signal

    values, w = np.r_[0, np.random.default_rng(3).normal(size=39)], 2 * np.pi * 15e3
    sensor = du.load_model("accelerometer", {"S0": 1, "f0": 15e3, "damping": 0.01})
    result = du.evaluate(sensor, du.Signal.from_samples(values, 1e3, interpolation="linear"))
    times = np.linspace(0, 0.035, 70_001)
    x = np.interp(times, np.arange(40) / 1e3, values)
    y = signal.lsim(([w * w], [1, 0.02 * w, w * w]), x, times)[1]
    for start, end in ((0, 0.035), (0.01234, 0.01271), (0.0045, 0.0212)):
        inside = y[(times >= start - 1e-12) & (times <= end + 1e-12)]
        found = [
            result.measure(kind, start=start, end=end).indicated for kind in ("maximum", "minimum", "mean")
        ]
        assert found == pytest.approx(
            [inside.max(), inside.min(), np.trapezoid(inside) / (len(inside) - 1)], abs=1e-4
        )
