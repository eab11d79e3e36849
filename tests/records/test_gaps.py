"""What is filled in carries the error of its interpolation, and a logger's mark is a gap."""

import numpy as np
import pytest

import dynunc as du
from dynunc.records.formats._shared import damaged
from dynunc.records.formats._wav import read_wav

AT = np.arange(120.0)


def log(times, values, heading="t (s),U (V)"):
    return f"{heading}\n" + "".join(f"{t:.12g},{v:.12g}\n" for t, v in zip(times, values, strict=True))


def signal(kind, rng, centre, gap):
    width, shift = (gap + 1) * rng.uniform(0.2, 2), rng.uniform(-0.5, 0.5) * gap
    period, phase = rng.uniform(3, 12) * (gap + 1), rng.uniform(0, 7)
    noise = rng.normal(size=len(AT))
    return {
        "sine": lambda t: np.sin(2 * np.pi * t / period + phase),
        "bell": lambda t: np.exp(-(((t - centre - shift) / width) ** 2)),
        "resonance": lambda t: 1 / (1 + ((t - centre - shift) / width) ** 2),
        "noisy bell": lambda t: np.exp(-(((t - centre - shift) / width) ** 2)) + 0.003 * noise[t.astype(int)],
        "step": lambda t: 1 - np.exp(-(t - centre - shift).clip(0) / width),
        "noise": lambda t: noise[t.astype(int)],
        "drift": lambda t: noise.cumsum()[t.astype(int)],
    }[kind]


@pytest.mark.parametrize("kind", ["sine", "bell", "resonance", "noisy bell", "step", "noise", "drift"])
def test_the_uncertainty_of_a_filled_gap_covers_its_error(saved, kind):
    rng, ratios, refusals = np.random.default_rng(4), [], []
    for gap in [1, 2, 3, 5, 9] * 24:
        lost = np.arange(60, 60 + gap)
        truth = signal(kind, rng, lost.mean(), gap)(AT)
        try:
            record = du.read_record(saved(log(np.delete(AT, lost), np.delete(truth, lost))), resample=True)
        except du.DynuncError as error:
            refusals.append(str(error))
            continue
        assert not np.delete(record.u_interpolation, lost).any()
        ratios.append(np.abs(record.values - truth)[lost] / record.u_interpolation[lost])
    covered, typical = np.mean([np.mean(r < 2) for r in ratios]), np.median([r.max() for r in ratios])
    assert covered >= 0.93
    assert typical > 0.15
    assert all("changes too fast" in refusal for refusal in refusals)
    assert len(refusals) <= (0 if kind in ("sine", "noise", "drift") else 40)


def test_a_peak_that_is_all_but_hidden_is_refused_and_crop_mends_it(saved):
    times = np.delete(AT, range(58, 63))
    file = saved(log(times, np.exp(-(((times - 60) / 1.8) ** 2))))
    with pytest.raises(du.DynuncError, match=r"too fast.* from 57 s to 63 s.* crop"):
        du.read_record(file, resample=True)
    assert len(du.read_record(file, resample=True, crop=(0, 57)).values) == 58


@pytest.mark.parametrize("resample", [True, False])
def test_moved_samples_are_covered(saved, resample):
    times = AT + np.random.default_rng(5).uniform(-0.15, 0.15, len(AT))
    record = du.read_record(saved(log(times, np.sin(times / 2))), resample=resample)
    error = np.abs(record.values - np.sin(record.times / 2))
    assert np.mean(error <= 2 * record.u_interpolation + 1e-9) >= 0.95
    assert record.u_interpolation.max() < 10 * error.max()


def test_the_uncertainty_follows_a_crop_and_a_unit(saved):
    times = np.delete(AT, [60, 61])
    file = saved(log(times, 20 + np.sin(times / 2), "t (s),T (°C)"))
    whole = du.read_record(file, resample=True)
    part = du.read_record(file, resample=True, crop=(30, 90), unit="degF")
    assert np.flatnonzero(part.u_interpolation).tolist() == [30, 31]
    assert part.u_interpolation == pytest.approx(1.8 * whole.u_interpolation[30:91])


@pytest.mark.parametrize("mark", [-9999, -999.9, 9999, -7999, -127, -32768, 9.96921e36])
@pytest.mark.parametrize("slope", [0, 0.1])
def test_a_loggers_mark_is_a_gap(saved, mark, slope):
    truth = 20 + slope * AT
    file = saved(log(AT, np.where(AT == 50, mark, truth)))
    with pytest.raises(du.DynuncError, match=r"line 52: .* mark for no reading.* Give resample"):
        du.read_record(file)
    with pytest.raises(du.DynuncError, match="mark for no reading"):
        du.read_table(file).column("U")
    assert du.read_record(file, resample=True).values == pytest.approx(truth)
    assert du.read_record(file, crop=(51, None)).values == pytest.approx(truth[51:])


@pytest.mark.parametrize(
    "values",
    [[1000.1, 999, 1000.2, 1000.1], [1, 10, 100, 999], [0, 9999, 0, 9999], np.linspace(-127, 127, 9)],
)
def test_such_a_number_may_be_a_reading(saved, values):
    assert du.read_table(saved(log(AT[: len(values)], values))).column("U").tolist() == list(values)


def test_a_fault_of_our_own_code_is_not_called_damage(saved):
    with pytest.raises(TypeError), damaged("WAV"):
        read_wav(None)
    with pytest.raises(du.DynuncError, match="damaged"), damaged("NumPy"):
        np.load(saved(b"\x93NUMPY\x01\x00 cut"))
