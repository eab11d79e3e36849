"""Uneven times put on an even grid, and a part cut from a record."""

import json
import re

import numpy as np
import pytest

import dynunc as du
from dynunc.records._read import read_response

RATE = 100
TIMES = np.arange(400) / RATE


def wave(times):
    return np.sin(2 * np.pi * 5 * times + 0.3)


def log(times, values=None, heading="t (s),U (V)"):
    values = wave(times) if values is None else values
    return f"{heading}\n" + "".join(f"{t:.12g},{v}\n" for t, v in zip(times, values, strict=True))


def test_dropped_rows_are_filled_and_the_others_stay(saved):
    lost = [7, 50, 51, 300]
    file = saved(log(np.delete(TIMES, lost)))
    with pytest.raises(du.DynuncError, match=r"line 9: .* jumps .* Give resample"):
        du.read_record(file)
    record = du.read_record(file, resample=True)
    assert (record.sample_rate, record.start) == (RATE, 0)
    assert np.delete(record.values, lost).tolist() == np.delete(wave(TIMES), lost).tolist()
    assert record.values == pytest.approx(wave(TIMES), abs=2e-3)
    assert re.search(r"moved: 0 of 396.* filled in: 4, at most 2 in a row", *record.warnings)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("jitter", [0.02, 0.2, 0.45])
def test_jitter_is_taken_out(saved, seed, jitter):
    rng = np.random.default_rng(seed)
    times = np.delete(TIMES + rng.uniform(-jitter, jitter, 400) / RATE, rng.choice(398, 8) + 1)
    file = saved(log(times))
    for rate in (None, RATE):
        record = du.read_record(file, resample=True, sample_rate=rate)
        assert record.sample_rate == pytest.approx(RATE, rel=0 if rate else 0.03)
        assert record.values == pytest.approx(wave(record.times), abs=6e-3)
        assert record.times[-1] == pytest.approx(times[-1], abs=1.01 / RATE)


def test_an_even_record_is_left_alone(saved):
    record = du.read_record(saved(log(TIMES)), resample=True)
    assert (record.values.tolist(), record.warnings) == (wave(TIMES).tolist(), ())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t (s),U\n0,1\n1,2\n2,NaN\n3,4\n4,5\n5,6\n", {}),
        ("t (s),U\n0,1\n1,2\n2,\n3,4\n4,5\n5,6\n", {}),
        ("U\n1\n2\n#N/A\n4\n5\n6\n", {"sample_rate": 1}),
        ("index,U (V)\n0,1\n1,2\n3,4\n4,5\n5,6\n", {"sample_rate": 1}),
        ("Time,U\n23:59:58,1\n23:59:59,2\n00:00:01,4\n00:00:02,5\n00:00:03,6\n", {}),
        ("time,U\n0,1\n1000,2\n3000,4\n4000,5\n5000,6\n", {"sample_rate": 1}),
    ],
)
def test_each_kind_of_lost_sample_is_offered_resample_and_mended_by_it(saved, text, options):
    with pytest.raises(du.DynuncError, match=r"[Gg]ive resample"):
        du.read_record(saved(text), **options)
    record = du.read_record(saved(text), resample=True, **options)
    assert (record.values, record.sample_rate) == (pytest.approx([1, 2, 3, 4, 5, 6]), 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            log(np.delete(TIMES, range(100, 111))),
            r"11 samples are missing, .* from 0\.99 s to 1\.11 s.* crop",
        ),
        (log(np.r_[TIMES, TIMES]), "goes back"),
        (log(TIMES[np.arange(400) % 8 < 4]), "too many to fill"),
        (log(np.arange(400) // 5 / 20 + np.arange(400) % 5 * 1e-4), "time_column=0"),
        (log(TIMES[:5], [1, 2, "9.9e37", 2, 1]), "overload"),
        (log(TIMES[:5], [1, 2, "1.2.3", 2, 1]), "not a number"),
    ],
    ids=["gap", "back", "sparse", "bursts", "overload", "typo"],
)
def test_what_resample_cannot_mend_is_not_offered_it(saved, text, message):
    for resample in (False, True):
        with pytest.raises(du.DynuncError, match=message) as refusal:
            du.read_record(saved(text), resample=resample)
        assert not re.search("[Gg]ive resample", str(refusal.value))


def test_resample_does_not_thin_a_record(saved):
    with pytest.raises(du.DynuncError, match="keeps the rate near 100 Hz"):
        du.read_record(saved(log(TIMES)), resample=True, sample_rate=50)


def test_a_filled_gap_beside_a_step_makes_no_new_extreme(saved):
    times = np.delete(TIMES, range(101, 110))
    record = du.read_record(saved(log(times, 1.0 * (times >= 1))), resample=True)
    assert (record.values.min(), record.values.max()) == (0, 1)


def test_a_repeated_row_is_averaged(saved):
    record = du.read_record(saved(log(np.insert(TIMES, 9, TIMES[9]))), resample=True)
    assert record.values == pytest.approx(wave(TIMES))


@pytest.mark.parametrize(
    ("crop", "first", "last"),
    [((0.1, 0.3), 10, 30), (("95 ms", "end"), 10, 399), ((None, "1 s"), 0, 100), (["start", 99], 0, 399)],
)
def test_crop_keeps_the_times(saved, crop, first, last):
    bare = "U\n" + "\n".join(map(str, wave(TIMES)))
    for text, rate in ((log(TIMES), None), (bare, RATE)):
        record = du.read_record(saved(text), crop=crop, sample_rate=rate)
        assert record.values.tolist() == wave(TIMES)[first : last + 1].tolist()
        assert record.times == pytest.approx(TIMES[first : last + 1])


def test_crop_leaves_out_a_gap_a_bad_cell_and_their_warnings(saved):
    times = np.delete(TIMES, range(100, 150))
    text = log(times, ["oops" if 0.2 < t < 0.22 else v for t, v in zip(times, wave(times), strict=True)])
    record = du.read_record(saved(text), crop=(1.5, None))
    assert (record.values.tolist(), record.warnings) == (wave(TIMES)[150:].tolist(), ())


@pytest.mark.parametrize(
    ("crop", "message"),
    [
        ((5, 6), "runs from 0 s to 3.99 s"),
        ((2, 1), "not before"),
        ("1 s", "first and the last"),
        (("1 V", 2), "crop"),
    ],
)
def test_bad_crops(saved, crop, message):
    with pytest.raises(du.DynuncError, match=message):
        du.read_record(saved(log(TIMES)), crop=crop)


def test_points_keep_their_own_times(saved):
    points = read_response(saved("t (min),T (°C)\n0,20\n0.5,41\n1,\n2,70\n5,79\n"))
    assert (points.times.tolist(), points.values.tolist()) == ([0, 30, 120, 300], [20, 41, 70, 79])
    with pytest.raises(du.DynuncError, match=r"line 4: .* goes back"):
        read_response(saved("t (s),T\n0,20\n2,41\n1,70\n5,79\n"))


def test_the_options_work_wherever_a_record_is_read(saved, cli):
    times = np.delete(np.arange(-40, 600) / RATE, [140, 300])
    values = 1 - np.exp(-times.clip(0) / 0.5) + np.random.default_rng(0).normal(0, 1e-4, len(times))
    file = saved(log(times, values) + "60,1\n")
    flags = ("--resample", "--crop", "-300 ms", "5", "--json")

    def run(*arguments):
        code, out, err = cli(*arguments)
        assert (code, err) == (0, "")
        assert "filled in: 2" in out
        return json.loads(out)

    assert run("inspect", file, *flags)["channels"][0]["samples"] == 531
    run("identify", file, "--model", "lag", "--step", "--height", 1, *flags)
    lag = ("--model", saved('transfer = "1/(1 + 0.5*s)"', name="lag.toml"))
    run("restore", file, *lag, "--cutoff", 5, *flags)
    keys = f'file = "{file.name}"\nresample = true\ncrop = ["-300 ms", 5]\n'
    for section in ("signal", "restore"):
        study = f'[transducer]\ntransfer = "1/(1 + 0.5*s)"\n[{section}]\n{keys}'
        run("run", saved(study, name="study.toml"), "--json")
    signal = du.Signal.from_file(file, resample=True, crop=(-0.3, 5))
    assert "filled in: 2" in " ".join(signal.warnings)


def test_two_samples_at_nearly_one_time_do_not_magnify_their_noise(saved):
    times = np.insert(TIMES + 0.3 / RATE * (np.arange(400) == 200), 201, TIMES[200] + 0.301 / RATE)
    values = wave(times) + 0.01 * (np.arange(401) == 201)
    record = du.read_record(saved(log(times, values)), resample=True)
    assert record.values == pytest.approx(wave(record.times), abs=0.01)


def test_times_in_single_precision_are_even(saved):
    record = du.read_record(saved(log((np.arange(400) / 97).astype("f4").astype(float), wave(TIMES))))
    assert (record.sample_rate, record.u_interpolation, record.warnings) == (pytest.approx(97), None, ())
