"""Published measurements, against their check values and their references."""

from functools import cache, partial
from itertools import permutations

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc import CalibrationTable, fit_records, fit_response, restore
from tests.deconvolution.simulation import rms, score

ROLES = ("frequency", "real", "imaginary", "variance_real", "variance_imaginary", "covariance")
COLUMNS = {role: number for number, role in enumerate(ROLES, 1)}


@cache
def calibration(data):
    f, magnitude, phase = np.loadtxt(data / "ptb_accelerometer/sinusoidal_calibration_values.txt").T
    u_magnitude = magnitude * np.select([f <= 5e3, f <= 10e3, f <= 15e3], [0.005, 0.0015, 0.0025], 0.005)
    u_phase = np.radians(np.where(f <= 5e3, 0.25, 0.5))
    table = CalibrationTable(f, magnitude, np.radians(phase), u_magnitude=u_magnitude, u_phase=u_phase)
    return table, fit_response(
        "accelerometer", f, magnitude, table.phase, u_magnitude=u_magnitude, u_phase=u_phase
    )


@pytest.fixture
def sine_fit(data):
    return calibration(data)[1]


def check_band(trials):
    """It covers, it is not wide, and correcting pays."""
    coverage, ratio = score(trials)
    assert coverage >= 0.9
    assert ratio <= 2.5
    for restored, x in trials:
        active = np.abs(x) > 0.05 * np.abs(x).max()
        assert rms((restored.values - x)[active]) <= 0.95 * rms((restored.uncorrected - x)[active])


@pytest.fixture
def shock(data):
    return [np.loadtxt(data / f"ptb_accelerometer/measured_{side}_accel.txt") for side in ("input", "output")]


def test_the_sine_calibration(sine_fit):
    S0, damping, f0 = sine_fit.transducer.parameters.values()
    assert (round(S0.value, 5), round(damping.value, 4), round(f0.value, -1)) == (0.22771, 0.0831, 51370)
    assert (round(sine_fit.chi2, 1), sine_fit.dof) == (214.5, 95)
    # PyDynamic's 290 Hz, widened by chi-square. The error that the rows share adds a little.
    assert 1 < f0.u / (290 * np.sqrt(214.5 / 95)) < 1.25
    assert "fits poorly" in sine_fit.warnings[0]


def test_the_shock_pair(shock):
    fit = fit_records("accelerometer", *shock, sample_rate=1e7)
    assert round(fit.transducer.parameters["f0"].value, -2) == 54700
    assert round(100 * fit.relative_residual, 2) == 1.75
    check_band([(restore(fit, shock[1], sample_rate=1e7), shock[0])])


@pytest.mark.parametrize("options", [{"noise": 3e-6, "cutoff": 1e5}, {}], ids=["given", "found"])
def test_the_restored_shock(sine_fit, shock, options, tmp_path):
    x, y = shock
    saved = du.load_model(du.save_model(sine_fit.transducer, tmp_path / "model.toml"))
    restored = restore(saved, y, sample_rate=1e7, **options)
    assert restored.uncorrected.max() / x.max() == pytest.approx(1.044, abs=5e-4)
    assert restored.peak.value == pytest.approx(x.max(), rel=0.015)
    assert abs(restored.peak.value - x.max()) < 2 * restored.peak.u
    assert any("only extrapolated" in note for note in restored.warnings)


@pytest.mark.parametrize("kind", [0, 1], ids=["table", "model"])
def test_the_band_holds_the_shock(data, shock, kind):
    check_band([(restore(calibration(data)[kind], shock[1], sample_rate=1e7), shock[0])])


def test_the_band_holds_a_hydrophones_reference(data):
    folder = data / "ptb_hydrophone_reference"
    f, magnitude, u_magnitude, phase, u_phase = np.loadtxt(folder / "calibration.dat").T
    table = CalibrationTable(f, magnitude, phase, u_magnitude=u_magnitude, u_phase=np.radians(u_phase))
    volts, pressure = (np.loadtxt(folder / f"{name}_signal.dat")[:, 1] for name in ("measured", "reference"))
    check_band([(restore(table, volts, sample_rate=5e8), pressure)])


def test_the_band_holds_a_seismometer_beside_another(data):
    pair, high_pass = (
        np.load(data / "obspy_colocated/pair.npz"),
        signal.butter(4, 1, "high", fs=200, output="sos"),
    )
    with pair:
        both = signal.sosfiltfilt(high_pass, np.array([pair["unknown"], pair["sts2"]], float))
    first, *later = (both[:, start : start + 6000] for start in range(12000, 700000, 120000))
    fit = fit_records("lag", *first, sample_rate=200)
    check_band([(restore(fit, y, sample_rate=200), x) for x, y in later])


def test_the_band_holds_a_drop_towers_board(data):
    def drop(number):
        base, board = (np.loadtxt(data / f"drop_tower_pcb/acc_{at}_a{number}.txt") for at in ("base", "pcb"))
        times = np.arange(-400, 1400) / 5e4
        return np.interp(times, *base.T, left=0), -np.interp(times + 8.2e-3, *board.T)

    fit = fit_records(du.load_model("accelerometer") * du.load_model("delay"), *drop(1), sample_rate=5e4)
    # A drop's two files share no time origin, so each restoration is moved to its reference.
    for x, y in map(drop, (4, 8)):
        lag = signal.correlate(x, restore(fit, y, sample_rate=5e4).values).argmax() - len(x) + 1
        check_band([(restore(fit, y, sample_rate=5e4), np.roll(x, -lag))])


@pytest.mark.parametrize(("periodic", "tolerance"), [(False, 0.005), (True, 1e-6)])
def test_the_hydrophone(data, periodic, tolerance):
    folder = data / "ptb_hydrophone_tutorial"
    table = CalibrationTable.from_file(
        folder / "MW_ONDA1704_SECReIm.csv",
        columns=COLUMNS,
        frequency_range=["0.1 MHz", "50 MHz"],
    )
    record = du.read_record(folder / "M3_ON1704.DAT")
    restored = restore(table, record, offset="mean", cutoff="none", periodic=periodic)
    owners = du.read_record(folder / "M-Mode3MHz_ONDA1704_LowPass100MHz.dat", "deconvolved").values
    assert restored.peak.value == pytest.approx(owners.max(), rel=tolerance)
    assert restored.unit == "Pa"
    assert not any("quiet start" in note for note in restored.warnings)
    assert restored.uncorrected.max() == pytest.approx(owners.max(), rel=0.3)


@pytest.mark.parametrize(
    ("rows", "record", "trough"), [("MH44", "MH44", -2.63e6), ("ONDA1704_SEC", "ON1704", -2.57e6)]
)
def test_a_hydrophone_does_not_ring_before_the_front(data, rows, record, trough):
    folder = data / "ptb_hydrophone_tutorial"
    table = CalibrationTable.from_file(folder / f"MW_{rows}ReIm.csv", columns=COLUMNS)
    restored = restore(table, du.read_record(folder / f"M3_{record}.DAT"), offset="mean")
    assert restored.values.min() == pytest.approx(trough, rel=0.05)


def test_a_hydrophones_uncorrected_record_is_the_right_way_up(data):
    folder = data / "ptb_hydrophone_tutorial"
    table = CalibrationTable.from_file(folder / "MW_MH44ReIm.csv", columns=COLUMNS)
    restored = restore(table, du.read_record(folder / "M3_MH44.DAT"), offset="mean", cutoff="none")
    assert np.corrcoef(restored.uncorrected, restored.values)[0, 1] > 0.9
    assert not any("quiet start" in note for note in restored.warnings)


@pytest.mark.parametrize(
    "route", [du.frequency_response, partial(fit_records, "ideal*delay")], ids=["table", "model"]
)
def test_the_band_holds_an_acoustic_emission_sensor_at_other_positions(data, route):
    with np.load(data / "acoustic_emission/pairs.npz") as file:
        pairs = file["pairs"]
    sources, coverages = [route(*pair, sample_rate=1e7) for pair in pairs], []
    for own, other in permutations(range(3), 2):
        x, y = pairs[other]
        restored = restore(sources[own], y, sample_rate=1e7)
        # The reference and the sensor had separate shots, so each restoration is moved to its reference.
        lag = signal.correlate(x, restored.values).argmax() - len(x) + 1
        coverages.append(score([(restored, np.roll(x, -lag))])[0])
    assert np.mean(coverages) >= 0.85


def test_the_band_holds_a_methane_sensor_whose_zero_jumps(data):
    with np.load(data / "methane_sensor/pairs.npz") as file:
        halves = file["sea"][:, :6850], file["sea"][:, 6850:]
    fits = [fit_records("lag", *half, sample_rate=0.5) for half in halves[::-1]]
    check_band([(restore(fit, y, sample_rate=0.5), x) for fit, (x, y) in zip(fits, halves, strict=True)])
