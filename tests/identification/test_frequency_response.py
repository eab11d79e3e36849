"""Sines, sweeps, noise and blows through a known sensor; tables averaged and compared."""

import json
import math

import numpy as np
import pytest
from scipy import fft, signal, stats

import dynunc as du

RATE, COUNT = 1e3, 4096
T = np.arange(2 * COUNT) / RATE
SENSOR = du.load_model("accelerometer", {"S0": 2, "damping": 0.05, "f0": 100})
GAINS = SENSOR.response(fft.rfftfreq(len(T), 1 / RATE))
STEPS = [20, 31.5, 50, 53.3, 80, 125, 200, 315]


def blows(rng, count):
    times = 0.1 + np.arange(count) * 4 / count + rng.uniform(0, 0.05, count)
    return 40 * sum(rng.uniform(0.7, 1) * np.exp(-(((T - time) / 0.002) ** 2)) for time in times)


EXCITATIONS = {
    "noise": lambda rng: rng.normal(size=len(T)),
    "limited noise": lambda rng: signal.sosfilt(signal.butter(8, 0.3, output="sos"), rng.normal(size=len(T))),
    "periodic": lambda rng: np.tile(23 * fft.irfft(np.r_[0, np.exp(2j * np.pi * rng.random(256))]), 16),
    "sweep": lambda _: signal.chirp(T, 5, T[COUNT], 400, "log") * (T[COUNT] > T),
    "one blow": lambda rng: blows(rng, 1),
    "blows": lambda rng: blows(rng, 4),
    "stepped": lambda _: np.r_[np.sin(math.tau * np.cumsum(np.repeat(STEPS, 512)) / RATE), np.zeros(COUNT)],
    "tones": lambda rng: sum(
        np.sin(math.tau * k * T / 8.192 + rng.uniform(0, 6)) for k in (101, 555, 901, 1700, 2999)
    ),
}


def pair(kind, rng, noise=0.05):
    x = EXCITATIONS[kind](rng)
    return [rng.normal(each[:COUNT], noise) for each in (x, fft.irfft(fft.rfft(x) * GAINS))]


def scores(table):
    ratio = table.response(table.frequency) / SENSOR.response(table.frequency)
    return np.c_[(np.abs(ratio) - 1) * table.magnitude / table.u_magnitude, np.angle(ratio) / table.u_phase]


@pytest.mark.parametrize("kind", EXCITATIONS)
def test_the_rows_intervals_hold_the_truth(kind):
    rng, found = np.random.default_rng(1), []
    while len(found) < 300:
        table = du.frequency_response(*pair(kind, rng), sample_rate=RATE)
        found += list(scores(table))
    assert 0.92 <= np.mean(np.abs(found) < 1.96) <= 0.99
    assert np.abs(np.mean(found, axis=0)).max() < 0.3


@pytest.mark.parametrize("kind", ["sweep", "stepped"])
def test_repeats_average_into_one_row_a_frequency(kind):
    rng, found = np.random.default_rng(2), []
    while len(found) < 100:
        x, y = zip(*(pair(kind, rng) for _ in range(4)), strict=True)
        one, four = (du.frequency_response(x[:n], y[:n], sample_rate=RATE) for n in (1, 4))
        found += list(scores(four))
    assert len(four.frequency) == pytest.approx(len(one.frequency), rel=0.2)
    assert np.median(four.u_phase) == pytest.approx(np.median(one.u_phase) / 2, rel=0.3)
    assert 0.92 <= np.mean(np.abs(found) < 1.96) <= 0.99


def test_coherence_is_the_outputs_share_of_signal():
    rng = np.random.default_rng(3)
    x = rng.normal(size=2**16)
    table = du.frequency_response(x, rng.normal(3 * x, 1), sample_rate=1, excitation="noise")
    assert table.coherence.mean() == pytest.approx(0.9, abs=0.01)
    # Were the noise the reference's, the magnitudes would be low by 1/9.
    assert np.median(table.u_magnitude) / 3 == pytest.approx(1 / 9, rel=0.15)
    # The highest rows average 512 bins, and a parabola's middle has 9/4 of a mean's variance.
    assert table.u_phase[-20:].mean() == pytest.approx(1.5 * math.sqrt(0.1 / (2 * 512 * 0.9)), rel=0.05)


def test_tones_give_a_row_each_and_distortion_none():
    assert du.frequency_response(
        *pair("stepped", np.random.default_rng(4)), sample_rate=RATE
    ).frequency == pytest.approx(STEPS, rel=1e-3)
    x = np.sin(math.tau * 40 * T) + 0.05 * np.sin(math.tau * 80 * T)
    y = np.random.default_rng(5).normal(x + 0.1 * x**2, 0.01)
    assert du.frequency_response(x, y, sample_rate=RATE).frequency == pytest.approx([40])
    assert du.frequency_response(
        x, y, sample_rate=RATE, frequencies=[40, "80 Hz"]
    ).frequency == pytest.approx([40, 80])


def test_ringing_that_is_cut_off_is_owned_up_to():
    x, y = pair("one blow", np.random.default_rng(6), 0.001)
    cut = int(x.argmax()) + 90
    table = du.frequency_response(x[:cut], y[:cut], sample_rate=RATE, excitation="impact")
    assert "still rings" in table.warnings[0]
    assert np.abs(scores(table)).max() < 3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x, y: (x, y[::-1].copy()), "at no frequency"),
        (lambda x, y: (x, y[1:]), "Cut them alike"),
        (lambda x, y: ([x, x], [y]), "one output for each"),
        (lambda x, y: (0 * x, y), "constant"),
        (lambda x, y: (x[:40], y[:40]), "too few"),
    ],
)
def test_bad_records_are_refused(change, words):
    with pytest.raises(du.DynuncError, match=words):
        du.frequency_response(*change(*pair("noise", np.random.default_rng(7))), sample_rate=RATE)


@pytest.mark.parametrize(("count", "cycles", "colour"), [(24, 1.3, 0), (200, 97.6, 0), (1000, 31.7, 0.9)])
def test_a_sines_intervals_hold_the_truth(count, cycles, colour):
    rng, hits = np.random.default_rng(8), []
    for phase in rng.uniform(-3, 3, 150):
        angle = math.tau * cycles * np.arange(count) / count + phase
        noise = signal.lfilter([1], [1, -colour], rng.normal(0, 0.02, count))
        fit = du.fit_sine(
            5 + 2 * np.sin(angle) + 0.1 * np.sin(2 * angle) * (cycles < 50) + noise, sample_rate=count
        )
        pairs = ((fit.amplitude, 2), (fit.frequency, cycles), (fit.phase, phase))
        hits += [abs(q.value - truth) < stats.t.ppf(0.975, q.dof) * q.u for q, truth in pairs]
    assert 0.92 <= np.mean(hits) <= 0.99


def test_a_sine_in_white_noise_has_the_textbooks_uncertainties():
    angle = math.tau * 51.37 * T
    values = np.random.default_rng(9).normal(3 * np.sin(angle) + 0.3 * np.cos(3 * angle), 0.1)
    fit, n = du.fit_sine(du.Record(values, RATE, "V")), len(T)
    assert (fit.amplitude.u, fit.amplitude.unit) == (pytest.approx(0.1 * math.sqrt(2 / n), rel=0.02), "V")
    # The third harmonic tells of the frequency too, with 3^2 times its share of the power.
    assert fit.frequency.u == pytest.approx(RATE / math.tau * 0.1 / 3 * math.sqrt(24 / n**3 / 1.09), rel=0.02)
    assert fit.distortion == pytest.approx(0.1, rel=0.02)
    assert fit.warnings == ()
    assert len(du.plot(fit).axes) >= 1


def test_a_sine_that_could_be_noise_is_refused_until_its_frequency_is_given():
    values = np.random.default_rng(1).normal(0.06 * np.sin(math.tau * 51.37 * T), 1)
    with pytest.raises(du.DynuncError, match="Give its frequency"):
        du.fit_sine(values, sample_rate=RATE)
    amplitude = du.fit_sine(values, sample_rate=RATE, frequency=51.37).amplitude
    assert abs(amplitude.value - 0.06) < 2 * amplitude.u


def test_part_of_a_cycle_is_fitted_only_as_a_pure_sine():
    values = np.random.default_rng(0).normal(2 * np.sin(4 * T[:1000] + 1), 1e-3)
    with pytest.raises(du.DynuncError, match="harmonics = 1"):
        du.fit_sine(values, sample_rate=RATE)
    assert du.fit_sine(values, sample_rate=RATE, harmonics=1).amplitude.value == pytest.approx(2, abs=0.002)


def test_a_sines_clipped_crests_and_its_clock_count():
    values = np.random.default_rng(0).normal(np.sin(math.tau * 10 * T), 1e-3).clip(-0.9, 0.9)
    fit = du.fit_sine(du.Record(values, RATE, u_sample_rate=1))
    assert abs(fit.amplitude.value - 1) < 2 * fit.amplitude.u < 0.03
    assert fit.frequency.u == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize(("shared", "own"), [(0, 0.01), (0.01, 0.002)])
def test_averaged_sweeps_keep_what_they_share(shared, own):
    rng, f = np.random.default_rng(10), np.arange(1.0, 601)
    truth = rng.normal(1, shared, len(f))
    sweeps = [
        du.CalibrationTable(f, rng.normal(truth, own), u_magnitude=math.hypot(shared, own)) for _ in range(6)
    ]
    table = du.CalibrationTable.average(sweeps)
    assert 0.92 <= np.mean(np.abs(table.magnitude - 1) < 1.96 * table.u_magnitude) <= 0.99


def test_en_is_the_difference_over_its_expanded_uncertainty():
    first = du.CalibrationTable(
        [10, 20, 40], [2, 2, 2], [0, 0.1, 0], u_magnitude=0.006, u_phase=0.03, unit="V/g"
    )
    second = du.CalibrationTable(
        [20.001, 40, 80],
        [2020, 2000, 1],
        [0.3, 0, 0],
        u_magnitude=0,
        u_phase=0.04,
        u_common="0.4 %",
        unit="mV/g",
    )
    both = du.compare_tables(first, second)
    assert both.en_magnitude == pytest.approx([0.02 / (2 * math.hypot(0.006, 0.00808)), 0])
    assert both.en_phase == pytest.approx([2, 0])
    assert not both.agree


def test_two_laboratories_calibrations_of_an_mpu_9250(data, cli, tmp_path):
    files = [data / f"met4fof_mpu9250/MPU9250_{name}.csv" for name in ("PTB", "CEM")]
    line = ("identify", files[0], "--phase-unit", "rad", "--json")
    found = json.loads(cli(*map(str, (*line, "--compare", files[1], "--out", tmp_path)))[1])
    rows = [np.loadtxt(file, delimiter=",", skiprows=1) for file in files]
    ptb, cem = (each[each[:, 1] == 10, 2].mean() for each in rows)
    assert found["comparison"]["magnitude_difference"][0] == pytest.approx(cem / ptb - 1)
    en = [np.abs(found["comparison"][key]) for key in ("en_magnitude", "en_phase")]
    assert (len(en[0]), (en[0] <= 1).sum(), (en[1] <= 1).sum()) == (17, 6, 17)
    assert "half a turn" in found["warnings"][-1]
    advice = json.loads(cli(*map(str, (*line, "--model", "accelerometer")))[1])["warnings"][1]
    assert "about 0.5 % with a delay" in advice


def test_a_certificate_from_records_reads_back_whole(cli, tmp_path):
    rng, files = np.random.default_rng(11), [str(tmp_path / f"{name}.csv") for name in "ab"]
    for file in files:
        columns = np.c_[T[:COUNT], np.transpose(pair("stepped", rng))]
        np.savetxt(file, columns, delimiter=",", header="time (s),ref (m/s^2),out (mV)", comments="")
    line = ("identify", *files, "--reference-channel", "ref", "--certificate", "--u-common", "0.3 %")
    assert "--channel" in cli(*line, "--channel", "ref")[2]
    printed = json.loads(cli(*line, "--channel", "out", "--json", "--out", str(tmp_path / "out"))[1])
    table = du.CalibrationTable.from_file(tmp_path / "out" / "calibration.csv")
    assert (table.u_common, table.u_phase.tolist()) == (0.003, printed["u_phase"])
    assert du.Quantity(1, unit=table.unit).to("mV/(m/s^2)").value == pytest.approx(1)
    assert np.abs(scores(table)).max() < 3.5


def test_drift_and_pauses_are_no_tones_and_a_short_step_is_owned_up_to():
    def table(x):
        return du.frequency_response(*np.random.default_rng(12).normal([x, 2 * x], 0.01), sample_rate=RATE)

    tones = [np.sin(math.tau * f * T[:2000]) for f in (2, 20, 80, 150, 300)]
    assert table(tones[2] + T[:2000] / 5).frequency == pytest.approx([80], rel=1e-4)
    paused = table(np.concatenate([np.r_[each, np.zeros(700)] for each in tones[1:]]))
    assert (paused.frequency, paused.warnings) == (pytest.approx([20, 80, 150, 300], rel=1e-4), ())
    assert "gave no row" in table(np.concatenate(tones)).warnings[0]
