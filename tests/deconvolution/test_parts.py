"""Each part of the band against a simulation of the error that it stands for."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import dynunc as du
from dynunc import CalibrationTable, DynuncError, restore
from dynunc.deconvolution._frame import periodic
from dynunc.deconvolution._terms import UnknownPhase
from tests.deconvolution.simulation import COUNT, LAG, PULSE, RATE, TIMES, mode, rms, row, score, through

ROWS, NOISE = np.linspace(500, 20e3, 40), 1e-3
IDEAL = du.load_model("ideal", {"K": 1})


def right(f):
    return 2 * mode(f, 30e3, 0.08)


def resonant(f):
    return right(f) * (0.8 + 0.2 * mode(f, 38e3, 0.02))


def delayed(f):
    return right(f) * np.exp(-2j * np.pi * f * 2e-6)


def shock(width, power=1):
    return np.sin(np.pi * np.clip((TIMES - 2e-4) / width, 0, 1)) ** power


def table(gain, rng, shared=None):
    """With the `shared` errors of the magnitude and the phase, in units of u, rows scatter by only 0.3."""
    errors = 0.005 * (
        rng.normal(size=(2, len(ROWS))) * (0.3 if shared else 1) + np.reshape(shared or [0, 0], (2, 1))
    )
    magnitude, phase = np.abs(gain(ROWS)) * (1 + errors[0]), np.angle(gain(ROWS)) + errors[1]
    return CalibrationTable(ROWS, magnitude, phase, u_magnitude="0.5 %", u_phase=0.005)


def sine_fit(gain, rng, shared=None):
    rows = table(gain, rng, shared)
    return du.fit_response(
        "accelerometer", ROWS, rows.magnitude, rows.phase, u_magnitude="0.5 %", u_phase=0.005
    )


def pair_fit(gain, rng):
    x = shock(4e-5)
    reference, output = rng.normal(x, NOISE / 4), rng.normal(through(gain, x), NOISE)
    return du.fit_records("accelerometer", reference, output, sample_rate=RATE)


def trials(calibrate, gain, x, count, **options):
    rng = np.random.default_rng(0)
    sources = (calibrate(gain, rng) for _ in range(count))
    return [
        (restore(s, rng.normal(through(gain, x), NOISE), sample_rate=RATE, **options), x) for s in sources
    ]


@pytest.mark.parametrize(
    ("calibrate", "gain", "width", "part"),
    [
        (sine_fit, resonant, 6e-5, "extrapolation"),
        (table, resonant, 2e-4, "extrapolation"),
        (sine_fit, delayed, 6e-5, None),
        (pair_fit, resonant, 6e-5, "misfit"),
        (pair_fit, delayed, 6e-5, None),
    ],
)
def test_the_band_covers_what_the_model_lacks(calibrate, gain, width, part):
    found = trials(calibrate, gain, shock(width), 1)
    coverage, ratio = score(found)
    assert coverage >= 0.92
    assert ratio < 2.5
    assert part is None or score(found, without=part)[0] < 0.85


def test_a_misfit_within_the_calibration_is_covered():
    found = trials(sine_fit, lambda f: right(f) * mode(f, 45e3, 0.03), shock(4e-4, 2), 1)
    assert score(found)[0] >= 0.92


def test_one_misfit_is_a_gain_error_of_unknown_phase(tmp_path):
    (tmp_path / "model.toml").write_text('format = 1\ntransfer = "1"\nmisfit = 0.02')
    burst = PULSE * np.exp(2j * np.pi * 5e4 * TIMES)
    errors = [(0.02 * np.exp(1j * phase) * burst).real for phase in np.arange(8) * np.pi / 4]
    restored = restore(
        du.load_model(tmp_path / "model.toml"), burst.real, sample_rate=RATE, noise=0, cutoff="none"
    )
    assert restored.parts["misfit"] == pytest.approx(np.std(errors, axis=0), abs=2e-3)


def test_a_misfit_too_small_for_chi_square_is_covered():
    found = trials(sine_fit, resonant, shock(4e-4, 2), 24)
    assert score(found)[0] >= 0.9
    assert score(found, without="shared")[0] < 0.7


@pytest.mark.parametrize("calibrate", [table, sine_fit])
def test_an_error_that_the_rows_share_does_not_average_out(calibrate):
    evenly = 0.95 * special.ndtri(np.arange(0.5, 8) / 8)
    errors = zip(evenly, np.roll(evenly, 3), strict=True)
    found = trials(lambda gain, rng: calibrate(gain, rng, next(errors)), right, shock(4e-4, 2), 8)
    coverage, ratio = score(found)
    assert coverage >= 0.92
    assert ratio < 1.5
    # A fit passes it on to its parameters.
    assert score(found, without="shared" if calibrate is table else "calibration")[0] < 0.8


@pytest.mark.parametrize(("calibrate", "count"), [(table, 30), (sine_fit, 6), (pair_fit, 2)])
def test_a_right_model_keeps_a_narrow_band(calibrate, count):
    assert 0.8 < score(trials(calibrate, right, shock(4e-4, 2), count))[1] < 2


def test_a_tone_on_a_row_has_that_rows_uncertainty_once():
    smooth = CalibrationTable(ROWS, LAG.amplitude(ROWS), LAG.phase(ROWS), u_magnitude="1 %", u_phase=0.01)
    y = (LAG.response(5e3) * np.exp(2j * np.pi * 5e3 * TIMES[:1000])).real
    restored = restore(smooth, y, sample_rate=RATE, noise=0, cutoff="none", periodic=True)
    assert restored.u == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(
    ("times", "misfit", "gain", "share"),
    [
        (0.9, 0, 1, 0),
        (1.5, 0, 1, 0.5),
        (3, 0, 1, 1),
        (2, 1e-9, 1 / 2, math.sqrt(1 / 2)),
        (4, 1e-9, 0.1, 0.9**0.5),
    ],
)
def test_trust_ends_an_octave_above_the_calibration(times, misfit, gain, share, tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(f'format = 1\ntransfer = "1"\ncalibrated_to = 1e4\nmisfit = {misfit}')
    x, options = np.cos(2e4 * np.pi * times * TIMES[:1000]), {"noise": 0, "cutoff": "none", "periodic": True}
    restored = restore(du.load_model(path), x, sample_rate=RATE, **options)
    assert restored.values == pytest.approx(gain * x, abs=1e-9)
    assert restored.parts["extrapolation"] == pytest.approx(share / math.sqrt(2), abs=1e-6)
    trusted = restore(du.load_model(path), x, sample_rate=RATE, trusted_to="50 kHz", **options)
    assert trusted.values == pytest.approx(x, abs=1e-9)
    assert trusted.u.max() < 1e-6


def test_a_pair_corrects_what_it_measured_and_keeps_it_in_a_file(tmp_path):
    fit, x = pair_fit(lambda f: right(f) * mode(f, 45e3, 0.03), np.random.default_rng(0)), shock(4e-4, 2)
    y = through(lambda f: right(f) * mode(f, 45e3, 0.03), x)
    restored, saved = (
        restore(model, y, sample_rate=RATE, noise=NOISE)
        for model in (fit, du.load_model(du.save_model(fit.transducer, tmp_path / "model.toml")))
    )
    assert abs(fit.transducer.sensitivity / 2 - 1) > 0.05
    assert restored.peak.value == pytest.approx(1, abs=0.015)
    assert saved.values == pytest.approx(restored.values, abs=1e-9)
    assert saved.u == pytest.approx(restored.u, rel=1e-6)
    amplified = restore(
        fit.transducer * du.load_model("ideal", {"K": 10}), 10 * y, sample_rate=RATE, noise=10 * NOISE
    )
    assert amplified.parts["misfit"] == pytest.approx(restored.parts["misfit"], rel=1e-3)


def test_two_tones_vouch_for_nothing_above_them():
    rng, tones = np.random.default_rng(0), np.exp(2j * np.pi * np.outer(TIMES, [5e3, 1e4]))
    x, y = (rng.normal(v.imag, NOISE) for v in (tones.sum(axis=1), tones @ LAG.response([5e3, 1e4])))
    restored = restore(
        du.fit_records("lag", x, y, sample_rate=RATE), through(LAG.response, shock(2e-5)), sample_rate=RATE
    )
    assert any("only extrapolated" in note for note in restored.warnings)


@pytest.mark.parametrize(
    "keys",
    [
        "band_misfit = { frequency = [2, 1], weight = [1, 1], phase = [0, 0], misfit = [0, 0] }",
        "shared_error = { frequency = [1, 2], magnitude = [0.1], phase = [0, 0] }",
        "shared_error = { frequency = [], magnitude = [], phase = [] }",
        "shared_error = { frequency = [1], magnitude = [nan], phase = [0] }",
    ],
)
def test_a_damaged_model_file_is_refused(keys, tmp_path):
    Path(tmp_path, "model.toml").write_text(f'format = 1\ntransfer = "1"\n{keys}')
    with pytest.raises(DynuncError, match=keys.split()[0]):
        du.load_model(tmp_path / "model.toml")


def test_timing_is_the_slope_times_its_uncertainty():
    restored = restore(IDEAL, PULSE, sample_rate=RATE, noise=0, cutoff="none", u_time="2 us")
    slope = 2 * (TIMES - 3e-4) / 3e-5**2 * PULSE
    assert restored.parts["timing"] == pytest.approx(2e-6 * np.abs(slope), abs=1e-9)
    assert row(restored.measure("integral", end=3e-4), "Timing") == pytest.approx(2e-6, rel=1e-3)
    assert row(restored.measure("width"), "Timing") < 1e-8


def jump(rng):
    start = 3e-4 + rng.uniform() / RATE
    return 1.0 * (start < TIMES), LAG.step(np.maximum(TIMES - start, 0))


def random_signal(rng):
    x = through(lambda f: 1 / (1 + 1j * f / 1e4) ** 2, rng.normal(size=2 * COUNT))
    return x[COUNT:], through(LAG.response, x)[COUNT:]


@pytest.mark.parametrize(
    "signal", [jump, random_signal, lambda _: (shock(1e-4), through(LAG.response, shock(1e-4)))]
)
@pytest.mark.parametrize(("noise", "cutoff"), [(1e-4, 3e4), (0.03, 2e4)], ids=["seen", "in the noise"])
def test_the_bias_is_what_the_low_pass_takes(signal, noise, cutoff):
    rng, found, true = np.random.default_rng(0), [], []
    for _ in range(4):
        x, y = signal(rng)
        restored = restore(LAG, rng.normal(y, noise), sample_rate=RATE, noise=noise, cutoff=cutoff)
        found.append(restored.parts["bias"][150:-150])
        true.append((restore(LAG, y, sample_rate=RATE, noise=0, cutoff=cutoff).values - x)[150:-150])
    assert 0.7 < rms(found) / rms(true) < 1.5


def test_a_jump_owns_up_to_its_aliasing():
    rng = np.random.default_rng(0)
    records = [jump(rng) for _ in range(12)]
    found = [(restore(LAG, y, sample_rate=RATE, noise=1e-6, cutoff=4e5), x) for x, y in records]
    assert 0.7 < score(found)[1] < 2


def test_the_ends_are_as_uncertain_as_cutting_a_longer_record_shows():
    rng, errors, parts, areas, stated = np.random.default_rng(0), [], [], [], []
    for _ in range(25):
        y, options = random_signal(rng)[1], {"sample_rate": RATE, "noise": 0, "cutoff": 3e4}
        cut = restore(LAG, y[:600], **options)
        error = cut.values - restore(LAG, y, **options).values[:600]
        errors.append(error[-100:])
        parts.append(cut.parts["ends"][-100:])
        areas.append(np.trapezoid(error[-11:]) / RATE)
        stated.append(row(cut.measure("integral", start=589e-6), "Record ends"))
    assert 0.7 < rms(parts) / rms(errors) < 2
    assert 0.7 < rms(stated) / rms(areas) < 2


def test_cosines_own_up_to_the_phase_that_they_ignore():
    y = through(LAG.response, PULSE)
    restored = restore(LAG, y, sample_rate=RATE, noise=0, cutoff=1e5, method="cosine")
    assert restored.parts["phase"] == pytest.approx(np.abs(restored.values - PULSE), abs=1e-6)


@pytest.mark.parametrize("top", [16e3, 20e3, 24e3])
def test_a_sparse_certificate_that_bends_still_shows_its_shared_error(top):
    f = np.array([10, 20, 40, 80, 160, 315, 630, 1250, 2500, 5e3, 8e3, 1e4, 12.5e3, 15e3, top])
    gain = mode(f, 25e3, 0.02)
    rows, x = (
        CalibrationTable(f, np.abs(gain), np.angle(gain), u_magnitude="0.5 %", u_phase=0.01),
        shock(6e-4, 2),
    )
    restored = restore(rows, through(lambda f: mode(f, 25e3, 0.02), x), sample_rate=RATE, noise=0)
    assert restored.peak.u == pytest.approx(0.005, rel=0.15)


@pytest.mark.parametrize("noise", [0.05, 0.25, 0.33, 0.6])
def test_a_baseline_on_few_codes_is_as_uncertain_as_it_scatters(noise):
    rng, errors, stated = np.random.default_rng(0), [], []
    for level in np.linspace(0, 1, 16, endpoint=False):
        counts = np.round(rng.normal(level + 60 * PULSE[:400], noise))
        restored = restore(IDEAL, counts, sample_rate=RATE, offset="start", cutoff="none")
        errors.append(np.mean(counts - restored.values) - level)
        stated.append(restored.parts["offset"][0])
    # A baseline that keeps to one code could lie anywhere in it, so with little noise u is wide.
    assert 0.7 < rms(stated) / rms(errors) < 3


def test_a_misfit_that_lingers_outlasts_its_cause():
    t = np.arange(4000)
    frame = periodic(np.exp(-(((t - 1000) / 10) ** 2)) * np.sin(t), 1.0)
    brief, lasting = (UnknownPhase(frame, frame.spectrum, lingers).variance() for lingers in (False, True))
    assert lasting[1000] >= 0.99 * brief[1000]
    assert lasting[1080] > 10 * brief[1080]
