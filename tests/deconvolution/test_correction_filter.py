"""The causal filter against its input, a restoration, Monte Carlo and its own C header."""

import json
import math
import shutil
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc import DynuncError, correction_filter, restore
from tests.deconvolution.simulation import ACCELEROMETER, LAG, PULSE, RATE, TIMES, draws, rms, through

EXAMPLE = Path(__file__).parents[2] / "examples" / "calibration"
FIR = correction_filter(ACCELEROMETER, sample_rate=RATE, cutoff=1e5)
SHARP = np.sin(np.pi * np.clip((TIMES - 4e-4) / 3e-5, 0, 1))
RECORD = np.random.default_rng(0).normal(through(ACCELEROMETER.response, SHARP) + 0.1, 1e-3)
ROWS = np.linspace(500, 12e3, 24)
TABLE = du.CalibrationTable(ROWS, LAG.amplitude(ROWS), LAG.phase(ROWS), u_magnitude="1 %", u_phase=0.01)


def aligned(fir, y, noise=0.0):
    """The values and their u at the times of `y`, which then stays at its last value."""
    lag = round(fir.delay * fir.sample_rate)
    values, u = fir.stream(noise=noise).push(np.pad(y, (0, lag), "edge"))
    return values[lag:], u[lag:]


@pytest.mark.parametrize(
    "transfer",
    [
        "10/(1 + s/2e6 + (s/2e5)^2)",
        "exp(-s*33.3e-6)/(1 + s/1e4)",
        "(1 - s/5e4)/(1 + s/3e4)^2",
        "-1/(1 + s/1e5)^5",
    ],
)
def test_it_gives_the_input_after_its_delay(transfer):
    sensor = du.Transducer.from_transfer(transfer)
    fir = correction_filter(sensor, sample_rate=RATE, cutoff=1e5)
    assert aligned(fir, through(sensor.response, PULSE))[0] == pytest.approx(PULSE, abs=2e-4)
    f = np.linspace(0, 4.5e5, 1000)
    whole = fir.response(f) * sensor.response(f) * np.exp(2j * np.pi * f * fir.delay)
    assert whole == pytest.approx(1 / (1 + (f / 1e5) ** (12 if "^5" in transfer else 8)), abs=1e-4)


@pytest.mark.parametrize("cutoff", [3e4, 2.5e5])
def test_blocks_of_any_size_equal_one_pass(cutoff):
    fir, y = correction_filter(ACCELEROMETER, sample_rate=RATE, cutoff=cutoff), np.tile(RECORD, 20)
    whole, stream = fir.stream(noise=1e-3).push(y), fir.stream(noise=1e-3)
    cuts = np.r_[0, 1, 2, 2, 9, np.sort(np.random.default_rng(0).integers(10, 3000, 40)), 15000]
    pieces = [stream.push(block) for block in np.split(y, cuts)]
    assert np.concatenate([piece.values for piece in pieces]) == pytest.approx(whole.values, abs=1e-13)
    assert np.concatenate([piece.u for piece in pieces]) == pytest.approx(whole.u, rel=1e-9)
    assert whole.values == pytest.approx(signal.lfilter(fir.taps, 1, y), abs=1e-13)
    assert fir.stream().push(2.0).values == pytest.approx([2 * fir.taps[0]])


def test_its_memory_does_not_grow():
    stream = FIR.stream(noise=1e-3)
    stream.push(RECORD)
    tracemalloc.start()
    for _ in range(100):
        stream.push(RECORD)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 5 * RECORD.nbytes


def test_its_uncertainty_agrees_with_monte_carlo():
    rng = np.random.default_rng(0)
    records = [rng.normal(through(each.response, PULSE), 1e-3) for each in draws(ACCELEROMETER, rng, 200)]
    scatter = np.std([aligned(FIR, y)[0] for y in records], axis=0)
    assert aligned(FIR, records[0], 1e-3)[1][100:-100] == pytest.approx(scatter[100:-100], rel=0.2)


def test_it_owns_up_to_its_low_pass_and_its_start():
    values, u = aligned(FIR, RECORD, 1e-3)
    error = values - SHARP - 0.01
    assert np.mean(np.abs(error) <= 1.96 * u) >= 0.92
    assert 0.8 < rms(u[380:460]) / rms(error[380:460]) < 1.3
    assert (np.abs(error[:20]) <= 1.96 * u[:20]).all()
    assert abs(error[0]) > 1.96 * u[200]


@pytest.mark.parametrize(
    ("source", "options"),
    [(LAG, {"u_time": 2e-6}), (LAG, {"trusted_to": 8e3}), (TABLE, {}), (TABLE, {"trusted_to": "none"})],
    ids=["timing", "extrapolation", "table", "rows"],
)
def test_it_has_the_parts_of_a_restoration(source, options):
    y, options = (
        np.pad(through(LAG.response, PULSE), (2000, 0)),
        {"sample_rate": RATE, "cutoff": 6e4, **options},
    )
    restored, (values, u) = (
        restore(source, y, noise=0, **options),
        aligned(correction_filter(source, **options), y),
    )
    assert values == pytest.approx(restored.values, abs=3e-3)
    assert 0.85 < rms(u[2200:2400]) / rms(restored.u[2200:2400]) < 1.15


def test_a_short_filter_counts_its_own_miss():
    fir = correction_filter(ACCELEROMETER, sample_rate=RATE, cutoff=3e4, taps=61, delay="30 us")
    values, u = aligned(fir, through(ACCELEROMETER.response, PULSE), 1.0e-9)
    assert (len(fir.taps), fir.delay) == (61, 3e-5)
    assert "misses that of the band" in fir.warnings[0]
    assert np.mean((np.abs(values - PULSE) <= 1.96 * u)[PULSE > 0.05]) >= 0.92


def test_it_integrates_above_a_high_pass():
    sensor = du.load_model("accelerometer", {"S0": "100 mV/g", "f0": 25e3, "damping": 0.02})
    fir = correction_filter(sensor, sample_rate=2000, cutoff=400, highpass=10, unit="mm/s", record_unit="mV")
    t = np.arange(4000) / 2000
    millivolts = 100 / 9.80665 * 1e-3 * 100 * np.pi * np.cos(100 * np.pi * t) + 5
    assert fir.stream().push(millivolts).values[2000:] == pytest.approx(
        np.sin(100 * np.pi * (t[2000:] - fir.delay)), abs=5e-3
    )


def test_a_slow_droop_is_left_and_named():
    fir = correction_filter(LAG * du.Transducer.from_transfer("s/(s + 2)"), sample_rate=RATE, cutoff=1e5)
    assert fir.taps.sum() == pytest.approx(1 / 2, rel=1e-4)
    assert "droop below 0.32 Hz" in fir.warnings[0]


def test_it_converts_to_a_discrete_system():
    system = FIR.to_control()
    assert system.dt == 1 / RATE
    assert system(np.exp(2j * np.pi * 2e4 / RATE)) == pytest.approx(
        np.exp(-2j * np.pi * 2e4 * FIR.delay) / ACCELEROMETER.response(2e4), rel=1e-3
    )


MAIN = """
#include <stdio.h>
#include "%s.h"
int main(void) {
    static NAME_state state;
    double sample, u, value;
    NAME_init(&state, BIG_NOISE);
    while (scanf("%%lf", &sample) == 1) {
        value = NAME_push(&state, sample, &u);
        printf("%%.17g %%.17g\\n", value, u);
    }
    return 0;
}
"""


@pytest.mark.skipif(not shutil.which("gcc"), reason="there is no C compiler")
@pytest.mark.parametrize(
    ("fir", "stem", "name"),
    [
        (FIR, "Channel-1", "channel_1"),
        (
            correction_filter(
                du.load_model("lag", {"K": 1, "tau": 1e-5}), sample_rate=RATE, cutoff="none", unit="*/ µV"
            ),
            "2",
            "correction_2",
        ),
    ],
)
def test_the_c_header_does_what_the_stream_does(fir, stem, name, tmp_path):
    fir.save(tmp_path / f"{stem}.h", noise=1e-3)
    (tmp_path / "main.c").write_text((MAIN % stem).replace("NAME", name).replace("BIG", name.upper()))
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["gcc", *flags, "main.c", "-o", "main", "-lm"], cwd=tmp_path, check=True)
    samples = " ".join(map(repr, RECORD.tolist()))
    printed = subprocess.run(
        [tmp_path / "main"], input=samples, capture_output=True, text=True, check=True
    ).stdout
    expected = np.transpose(fir.stream(noise=1e-3).push(RECORD))
    assert np.loadtxt(printed.splitlines()) == pytest.approx(expected, rel=1e-9, abs=1e-13)


def test_the_command_writes_the_filter_of_its_restoration(cli, tmp_path):
    code, _, error = cli("restore", EXAMPLE / "shock.toml", "--filter", "--out", tmp_path)
    assert code == 0, error
    saved = json.loads((tmp_path / "correction_filter.json").read_text())
    restored, lag = du.read_table(tmp_path / "restored.csv"), round(saved["delay"] * saved["sample_rate"])
    record = du.read_record(EXAMPLE / "shock.csv", "sensor")
    values = signal.lfilter(saved["taps"], 1, record.values)[lag + 100 :]
    linear = restore(du.load_model(EXAMPLE / "model.toml"), record, cutoff=saved["cutoff"])
    assert values == pytest.approx(linear.values[100:-lag], abs=0.2)
    assert values.max() == pytest.approx(restored.column("value").max(), rel=1e-3)
    assert "correction_filter_push" in (tmp_path / "correction_filter.h").read_text()
    assert "Give --out" in cli("restore", EXAMPLE / "shock.toml", "--filter")[2]


def test_it_can_be_shown():
    assert len(du.plot(FIR, lang="uk").axes) >= 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: correction_filter(LAG, sample_rate=RATE, cutoff=10), "needs over 8192 taps"),
        (lambda: correction_filter(LAG, sample_rate=RATE, cutoff=1e5, taps=0), "whole number"),
        (lambda: correction_filter(LAG, sample_rate=RATE, cutoff=1e5, taps=9, delay=1), "lies from 0 to"),
        (
            lambda: correction_filter(
                du.load_model("delay", {"tau": 1e-4}), sample_rate=RATE, cutoff=1e5, delay=0
            ),
            "longer delay",
        ),
        (
            lambda: correction_filter(du.Transducer.from_transfer("s/(s + 6)"), sample_rate=100, cutoff=20),
            "highpass",
        ),
        (lambda: FIR.stream(noise=-1), "negative"),
        (lambda: FIR.stream().push([1, math.nan]), "value 2"),
        (lambda: FIR.save("filter.txt"), ".h or .json"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(DynuncError, match=words):
        call()


def test_a_written_filter_names_its_samples_unit_and_the_offset_that_it_leaves(cli, tmp_path):
    t = np.arange(1000) / 1e4
    record = np.random.default_rng(0).normal(50 + 300 * np.exp(-(((t - 0.06) / 0.003) ** 2)), 0.1)
    np.savetxt(file := tmp_path / "shock.csv", np.c_[t, record], delimiter=",", header="t (s),U (mV)")
    model = ("--model", "lag", "--parameter", "K=1 mV/N", "--parameter", "tau=0.1 ms")
    assert cli("restore", file, *model, "--offset", "50 mV", "--filter", "--out", tmp_path)[0] == 0
    header = (tmp_path / "correction_filter.h").read_text()
    assert "for each sample, in mV" in header
    assert "Subtract the zero, here 50 mV" in header
    assert json.loads((tmp_path / "correction_filter.json").read_text())["record_unit"] == "mV"
