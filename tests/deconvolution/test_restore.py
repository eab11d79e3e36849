"""Restoration against simulated outputs, Monte Carlo and closed forms."""

import math
from contextlib import suppress

import numpy as np
import pytest

import dynunc as du
from dynunc import CalibrationTable, DynuncError, Record, restore
from tests.deconvolution.simulation import ACCELEROMETER, COUNT, LAG, PULSE, RATE, TIMES, draws, through


def case(kind, sensor, rng):
    """The input, the exact output and where the signal is active."""
    if kind == "sine":
        wave = np.exp(1j * (math.tau * 7300 * TIMES + rng.uniform(0, 6)))
        return wave.imag, (wave * sensor.response(7300)).imag, TIMES >= 0
    start = 3e-4 + rng.uniform() / RATE
    if kind == "step":
        return 1.0 * (start < TIMES), sensor.step(np.maximum(TIMES - start, 0)), start < TIMES
    shock = du.Signal.from_shape("half_sine", {"width": 1e-4, "start": start})
    fine = np.arange(8 * 2048) / (8 * RATE)
    x = shock.at(fine)
    y = np.fft.irfft(np.fft.rfft(x) * sensor.response(np.fft.rfftfreq(len(x), fine[1])))
    return x[::8][:COUNT], y[::8][:COUNT], x[::8][:COUNT] > 0.05


@pytest.mark.parametrize("kind", ["shock", "step", "sine"])
@pytest.mark.parametrize(("sensor", "noise"), [(ACCELEROMETER, 0.01), (LAG, 0.02)], ids=["resonant", "lag"])
def test_the_band_covers_the_truth_without_being_wide(sensor, noise, kind):
    rng, covered, errors, variances = np.random.default_rng(5), [], [], []
    for trial, actual in enumerate(draws(sensor, rng, 12)):
        x, y, active = case(kind, actual, rng)
        restored = restore(sensor, rng.normal(y, noise), sample_rate=RATE, noise=noise if trial % 2 else None)
        error, u = (restored.values - x)[active], restored.u[active]
        covered.append(np.mean(np.abs(error) <= 1.96 * u))
        errors.append(np.mean(error**2))
        variances.append(np.mean(u**2))
    assert np.mean(covered) >= 0.92
    assert math.sqrt(np.mean(variances) / np.mean(errors)) <= 2


@pytest.mark.parametrize("seed", range(8))
def test_restoring_a_simulated_output_gives_the_input(seed):
    """Random stable sensors with a zero and a delay, at any scale of time and gain."""
    rng = np.random.default_rng(seed)
    scale, gain = 10 ** rng.uniform(-7, 2), rng.choice([-1, 1]) * 10 ** rng.uniform(-9, 6)
    values = {"z": rng.uniform(0.05, 1.5), "T": scale * rng.uniform(0.3, 3), "d": scale * rng.uniform(0, 2)}
    values |= {"a": scale * rng.uniform(0.1, 2), "b": scale * rng.uniform(0.5, 10), "K": gain}
    sensor = du.Transducer.from_transfer("K*(1 + a*s)*exp(-s*d)/((1 + 2*z*T*s + T^2*s^2)*(1 + b*s))", values)
    count, rate = int(rng.integers(600, 700)), 10 / scale
    edge = "step(t - 10*c)*(1 - exp(-(t/c - 10)/2))^6"
    signal = du.Signal.from_time(edge, {"c": scale})
    times = np.arange(count) / rate
    output = du.evaluate(sensor, signal, duration=count / rate, sample_rate=rate).output_at(times)
    restored = restore(sensor, output + 3 * gain, sample_rate=rate)
    assert np.abs(restored.values - 3 - signal.at(times)).max() < 1e-4


@pytest.mark.parametrize("sensor", [ACCELEROMETER, LAG], ids=["resonant", "lag"])
@pytest.mark.parametrize("start", [0, 20, COUNT - 60])
def test_an_event_at_an_end_of_the_record_keeps_an_honest_band(sensor, start):
    x = np.roll(np.sin(np.pi * np.minimum(np.arange(COUNT) / 50, 1)), start)
    y = np.random.default_rng(0).normal(through(sensor.response, x), 0.003)
    restored = restore(sensor, y, sample_rate=RATE)
    assert 0.5 < np.linalg.norm(restored.u) / np.linalg.norm(restored.values - x) < 2


@pytest.mark.parametrize("transfer", ["(1 + s/2e4)/(1 + s/5e3)", "(1 + s/500)/(1 + s/200)", "s/(s + 500)"])
def test_the_band_holds_a_start_that_the_sensor_remembers(transfer):
    remembering, held = du.Transducer.from_transfer(transfer), []
    for rng in map(np.random.default_rng, range(30)):
        x = through(lambda f: 1 / (1 + 1j * f / 5e3) ** 3, rng.normal(size=9 * COUNT), 2)
        y = rng.normal(through(remembering.response, x, 2)[-COUNT:], 1e-4)
        # One that happens to end quietly looks like a shock whose zero is not known.
        with suppress(DynuncError):
            restored = restore(remembering, y, sample_rate=RATE)
            held.append((np.abs(restored.values - x[-COUNT:]) <= 1.96 * restored.u)[:100])
    assert len(held) >= 29
    assert np.mean(held) >= 0.85


@pytest.mark.parametrize("name", ["S0", "f0"])
def test_a_wide_uncertainty_reaches_the_long_tail_of_the_inverse(name):
    given, rng = {"S0": 1, "f0": 5e3, "damping": 0.5}, np.random.default_rng(0)
    sensor = du.load_model("accelerometer", given | {name: du.Quantity(given[name], "30 %")})
    y = np.cos(2 * np.pi * 5e4 * TIMES[:1000])
    restored = restore(sensor, y, sample_rate=RATE, noise=0, cutoff="none", periodic=True)
    true = given | {name: given[name] * rng.normal(1, 0.3, 20_000)}
    errors = ((1 - (5e4 / true["f0"]) ** 2) / true["S0"]) - restored.values[0]
    assert np.mean(np.abs(errors) <= 1.96 * restored.u[0]) == pytest.approx(0.95, abs=0.01)


def test_a_gain_that_was_never_found_is_refused_and_the_mend_works():
    t = np.arange(2000) / 2e4
    swing = np.random.default_rng(0).normal(np.exp(-100 * t) * np.sin(2 * np.pi * 600 * t), 1e-3)
    fit = du.fit_ring_down(swing, sample_rate=2e4)
    with pytest.raises(DynuncError, match=r"example's value for S0.*parameter"):
        restore(fit, np.full(100, 6.0), sample_rate=2e4)
    mended = restore(fit.transducer.replace({"S0": 2}), np.full(100, 6.0), sample_rate=2e4)
    assert mended.values == pytest.approx(3)


def test_a_record_that_ends_at_another_level_does_not_wrap():
    y = 5 + LAG.step(np.maximum(TIMES - 11e-4, 0))
    restored = restore(LAG, y, sample_rate=RATE, noise=1e-6, cutoff=5e4)
    assert np.abs(restored.values[:900] - 2.5).max() < 1e-6
    assert restored.values[-1] == pytest.approx(3.5, abs=2e-3)


@pytest.mark.parametrize(
    "transfer",
    ["s/(s + 900)", "(1 + s/100)/((1 + s/2000)*(1 + s/1e5))", "(1 - s/2e4)/(1 + s/1e4)^2", "3e4/s"],
)
def test_an_inverse_with_a_long_memory_does_not_wrap(transfer):
    sensor = du.Transducer.from_transfer(transfer)
    shock = du.Signal.from_time("sin(pi*(t - d)/d)^6*(step(t - d) - step(t - 2*d))", {"d": 2e-4})
    reading = du.evaluate(sensor.replace(sensitivity=1), shock, duration=COUNT / RATE, sample_rate=RATE)
    restored = restore(sensor, reading.output_at(TIMES), sample_rate=RATE, noise=1e-9, cutoff=1e5)
    assert np.abs(restored.values - shock.at(TIMES)).max() < 2e-4


GRADED = np.linspace(0.002, 0.03, COUNT)
HIGH_PASS = du.Transducer.from_transfer("s/(s + 3000)")


@pytest.mark.parametrize(
    ("sensor", "noise", "method"),
    [
        (ACCELEROMETER, 0.01, "fourier"),
        (LAG, GRADED, "fourier"),
        (LAG, 0.01, "cosine"),
        (HIGH_PASS, 0.01, "fourier"),
    ],
    ids=["white", "per sample", "cosine", "high-pass"],
)
def test_the_noise_part_is_that_of_the_linear_filter(sensor, noise, method):
    """Against the filter's own matrix, built column by column, which is Monte Carlo without its scatter."""
    count, options = 120, {"sample_rate": RATE, "cutoff": 2e5, "method": method}
    sigma = np.broadcast_to(noise, COUNT)[::10][:count]
    inner = slice(None) if method == "cosine" else slice(30, -30)
    matrix = np.array([restore(sensor, row, noise=0, **options).values for row in np.eye(count)[inner]])
    restored = restore(sensor, PULSE[240:360], noise=sigma if np.ndim(noise) else noise, **options)
    middle = slice(None) if method == "cosine" else slice(45, -45)
    spread = sigma[inner, None] * matrix
    assert restored.parts["noise"][middle] == pytest.approx(np.linalg.norm(spread, axis=0)[middle], rel=0.01)
    if sensor is not HIGH_PASS:
        area = np.trapezoid(spread[:, 50:71], dx=1 / RATE)
        assert restored.integral(50e-6, 70e-6).components[0].u == pytest.approx(
            np.linalg.norm(area), rel=0.01
        )


def test_coloured_noise_from_a_record_agrees_with_monte_carlo():
    rng = np.random.default_rng(2)

    def hum(count):
        return np.convolve(rng.normal(0, 0.003, count + 5), np.ones(6), "valid")

    options = {"sample_rate": RATE, "cutoff": 6e4}
    scatter = restore(ACCELEROMETER, hum(200_000), **options).values.std()
    y = through(ACCELEROMETER.response, PULSE) + hum(COUNT)
    restored = restore(ACCELEROMETER, y, noise=Record(hum(100_000), RATE), **options)
    assert restored.parts["noise"][0] == pytest.approx(scatter, rel=0.03)
    late = np.r_[hum(30_000), y]
    assert restore(ACCELEROMETER, late, **options).parts["noise"][0] == pytest.approx(scatter, rel=0.1)


@pytest.mark.parametrize("method", ["fourier", "cosine"])
def test_the_calibration_part_agrees_with_monte_carlo(method):
    y, options = (
        through(ACCELEROMETER.response, PULSE),
        {"sample_rate": RATE, "noise": 0, "cutoff": 1e5, "method": method},
    )
    restored = restore(ACCELEROMETER, y, **options)
    trials = np.array(
        [restore(s, y, **options).values for s in draws(ACCELEROMETER, np.random.default_rng(1), 40)]
    )
    part = restored.parts["calibration"]
    assert np.abs(part - trials.std(axis=0)).max() < 0.03 * part.max()
    area = restored.integral(2.5e-4, 3.2e-4)
    assert area.value == pytest.approx(np.trapezoid(restored.values[250:321]) / RATE)
    assert area.components[0].u == pytest.approx(np.trapezoid(trials[:, 250:321]).std() / RATE, rel=0.03)


@pytest.mark.parametrize("options", [{}, {"periodic": True}, {"method": "cosine"}], ids=str)
def test_points_interpolated_from_one_row_move_together(options):
    """Against the effect of moving each row by itself."""
    f = np.array([2e3, 3e3, 9e3, 9.4e3, 15e3, 25e3, 60e3])
    gain, rng = LAG.response(f), np.random.default_rng(0)
    size, angle = np.abs(gain), np.angle(gain)
    u_size, u_angle, r = (
        size * rng.uniform(0.01, 0.03, 7),
        rng.uniform(0.01, 0.03, 7),
        rng.uniform(-0.9, 0.9, 7),
    )
    y, options = through(LAG.response, PULSE), {"sample_rate": RATE, "noise": 0, "cutoff": 1e5, **options}
    table = CalibrationTable(
        f, size, angle, u_magnitude=u_size, u_phase=u_angle, correlation=r, u_common=0.01
    )
    restored = restore(table, y, **options)
    moves = [(0.01 * size, 0)]
    for row in np.eye(7):
        moves += [(row * u_size, row * r * u_angle), (0, row * np.sqrt(1 - r**2) * u_angle)]
    moved = [restore(CalibrationTable(f, size + 1e-5 * a, angle + 1e-5 * b), y, **options) for a, b in moves]
    effects = (np.array([each.values for each in moved]) - restored.values) / 1e-5
    assert restored.parts["calibration"] == pytest.approx(np.linalg.norm(effects, axis=0), abs=1e-7)
    area = np.linalg.norm(np.trapezoid(effects[:, 200:351]) / RATE)
    assert restored.integral(2e-4, 3.5e-4).components[0].u == pytest.approx(area, rel=1e-4)


def test_a_coarse_table_owns_up_to_its_interpolation():
    f = np.arange(0, 1e5, 4e3)
    table = CalibrationTable(f, ACCELEROMETER.amplitude(f), ACCELEROMETER.phase(f))
    x = np.exp(-(((TIMES - 3e-4) / 1.5e-5) ** 2))
    restored = restore(table, through(ACCELEROMETER.response, x), sample_rate=RATE, noise=0, cutoff=9e4)
    assert 0.5 < np.linalg.norm(restored.parts["interpolation"]) / np.linalg.norm(restored.values - x) < 2


def test_a_faint_tone_that_the_low_pass_removes_is_bias():
    x = np.sin(2e4 * TIMES) + 0.003 * np.sin(1.5e6 * TIMES)
    restored = restore(du.load_model("ideal", {"K": 1}), x, sample_rate=RATE, noise=1e-5, cutoff=2e4)
    removed = np.abs(0.003 * np.sin(1.5e6 * TIMES))
    assert restored.parts["bias"][100:-100] == pytest.approx(removed[100:-100], abs=1e-4)


def test_the_bias_of_an_attenuated_sine_is_its_closed_form():
    x, y, _ = case("sine", LAG, np.random.default_rng(0))
    restored = restore(LAG, y, sample_rate=RATE, noise=1e-5, cutoff=1e4)
    lost = 1 - 1 / (1 + 0.73**8)
    assert restored.values == pytest.approx((1 - lost) * x, abs=1e-3)
    assert restored.parts["bias"] == pytest.approx(lost * np.abs(x), abs=0.05 * lost)


def test_cosines_are_divided_by_the_amplitude_response():
    half = (np.arange(COUNT) + 0.5) / COUNT
    y = 3 + np.cos(9 * np.pi * half) + np.cos(90 * np.pi * half)
    options = {"sample_rate": RATE, "noise": 0.01, "cutoff": 1e4, "method": "cosine"}
    restored = restore(LAG, y, **options)
    amplitude = 2 / math.hypot(1, 9 * math.pi * RATE / COUNT * 4e-5)
    assert restored.values == pytest.approx(1.5 + np.cos(9 * np.pi * half) / amplitude)
    together, parts = restore(LAG, y, correlation=1, **options), restored.parts
    lost = 2 * parts["noise"] * parts["calibration"]
    assert together.u**2 == pytest.approx(restored.u**2 - lost)
    assert together.at(0).u == pytest.approx(together.u[0])


@pytest.mark.parametrize("kind", ["shock", "step", "sine"])
@pytest.mark.parametrize("noise", [1e-4, 0.1])
def test_noise_is_estimated_under_any_signal(kind, noise):
    rng = np.random.default_rng(3)
    y = rng.normal(case(kind, ACCELEROMETER, rng)[1], noise)
    assert restore(ACCELEROMETER, y, sample_rate=RATE, cutoff=1e5).noise == pytest.approx(noise, rel=0.1)


def test_converter_counts_bring_their_quantization():
    counts = np.round(100 * through(LAG.response, PULSE)).astype(np.int16)
    restored = restore(LAG, counts, sample_rate=RATE)
    assert restored.noise == pytest.approx(1 / math.sqrt(12))
    assert abs(restored.peak.value - 100) < 2 * restored.peak.u


def test_a_faint_spur_far_above_the_sensor_is_not_taken_for_input():
    rng = np.random.default_rng(0)
    y = rng.normal(case("sine", ACCELEROMETER, rng)[1], 1e-3) + 0.03 * np.sin(math.tau * 4e5 * TIMES)
    restored = restore(ACCELEROMETER, y, sample_rate=RATE)
    assert restored.cutoff < 1e5
    assert restored.u_rms < 0.005
    assert any("interference" in note for note in restored.warnings)


def test_it_says_when_the_noise_is_understated_or_correction_does_not_pay(tmp_path):
    y = np.random.default_rng(0).normal(10 + np.sin(3000 * TIMES) / 10, 0.003)
    restored = restore(ACCELEROMETER, y, sample_rate=RATE, noise=1e-4)
    notes = " ".join(restored.warnings)
    assert restored.noise == pytest.approx(0.003, rel=0.1)
    assert "so u counts it" in notes
    # The gain rules that uncertainty, and the uncorrected record has its error too.
    assert "does not pay" not in notes
    (tmp_path / "model.toml").write_text('format = 1\ntransfer = "1/(1 + 1e-6*s)"\nmisfit = 0.02')
    assert "does not pay" in restore(du.load_model(tmp_path / "model.toml"), y, sample_rate=RATE).warnings[-1]


def test_faint_content_above_a_table_is_in_the_band():
    f, x = np.linspace(0, 25e3, 501), np.exp(-(((TIMES - 5e-4) / 2.4e-5) ** 2))
    table = CalibrationTable(f, LAG.amplitude(f), LAG.phase(f), u_magnitude="0.01 %", u_phase=1e-4)
    restored = restore(
        table, np.random.default_rng(0).normal(through(LAG.response, x), 1e-4), sample_rate=RATE
    )
    assert np.mean((np.abs(restored.values - x) <= 1.96 * restored.u)[x > 0.05]) >= 0.95


@pytest.mark.parametrize(
    ("offset", "words"), [(None, "baseline?"), ("mean", "Is the mean"), (0, ""), ("start", "")]
)
def test_a_doubtful_zero_is_questioned(offset, words):
    y = np.random.default_rng(0).normal(through(LAG.response, PULSE), 0.003)
    notes = restore(LAG, y + 0.1, sample_rate=RATE, offset=offset).warnings
    assert [words in note for note in notes] == [True] * bool(words)
    assert restore(LAG, y, sample_rate=RATE).warnings == ()


@pytest.mark.parametrize("sensor", [LAG, HIGH_PASS], ids=["level", "drift"])
def test_an_offset_from_the_quiet_start_brings_its_uncertainty(sensor):
    rng, y = np.random.default_rng(1), through(sensor.response, PULSE) + 0.1
    options, scores = {"sample_rate": RATE, "noise": 0.003, "cutoff": 5e4}, []
    for _ in range(60):
        record = rng.normal(y, 0.003)
        restored = restore(sensor, record, offset="start", **options)
        error = restored.values - restore(sensor, record, offset=0.1, **options).values
        scores.append(error[900] / restored.parts["offset"][900])
    assert 0.7 < math.sqrt(np.mean(np.square(scores))) < 1.15
    area = {part.name: part.u for part in restored.integral().components}["Record offset"]
    assert area == pytest.approx(np.trapezoid(restored.parts["offset"]) / RATE)


def test_a_table_brings_its_units():
    table = CalibrationTable([1, 1e6], [10, 10], [0, 0], unit="mV/g")
    restored = restore(
        table, Record(0.02 * PULSE, RATE, "V", start=1.0), noise="1 mV", cutoff="none", unit="m/s^2"
    )
    assert restored.peak.value == pytest.approx(2 * 9.80665)
    assert restored.parts["noise"][0] == pytest.approx(0.980665, rel=1e-6)
    assert restored.peak_time == pytest.approx(1.0003)
    assert restored.integral().to("m/s").value == pytest.approx(2 * 9.80665 * 3e-5 * math.sqrt(math.pi))


@pytest.mark.parametrize("count", [16, 17, 33, 100])
@pytest.mark.parametrize(
    "options", [{}, {"cutoff": "none"}, {"method": "cosine"}, {"periodic": True}], ids=str
)
def test_short_and_flat_records_give_finite_results(count, options):
    for y in (np.zeros(count), np.full(count, 4), np.random.default_rng(0).normal(4, 0.1, count)):
        restored = restore(LAG, y, sample_rate=1e3, **options)
        assert restored.values.mean() == pytest.approx(y.mean() / 2, abs=0.05)
        assert np.isfinite(restored.u).all()
        assert math.isfinite(restored.integral().u)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sample_rate": None}, "sample_rate"),
        ({"values": [1.0, 2.0]}, "at least 16"),
        ({"values": [1.0] * 20 + [math.nan]}, "value 21"),
        ({"values": PULSE * 1e200}, "another unit"),
        ({"values": Record(PULSE, 5.0)}, "sampled at 5 Hz"),
        ({"cutoff": 10}, "leaves nothing"),
        ({"cutoff": -1}, "above zero"),
        ({"cutoff": math.nan}, "finite"),
        ({"noise": -1}, "standard deviation"),
        ({"noise": np.ones(7)}, "for each sample"),
        ({"noise": "3 mV"}, "no unit"),
        ({"method": "cosin"}, 'Did you mean "cosine"'),
        ({"correlation": 0.5}, "cosine method"),
        ({"offset": "median"}, "offset"),
        ({"offset": "start", "values": np.sin(3e3 * TIMES)}, "quiet samples"),
        ({"transducer": "lag"}, "expected a Transducer"),
        ({"transducer": du.load_model("delay", {"tau": 1})}, "longer record"),
        ({"transducer": CalibrationTable([1e5, 2e5], [1, 1], [0, 0], outside="refuse")}, "outside the table"),
    ],
)
def test_bad_input_is_refused(changes, words):
    with pytest.raises(DynuncError, match=words):
        restore(**{"transducer": LAG, "values": PULSE, "sample_rate": RATE} | changes)
