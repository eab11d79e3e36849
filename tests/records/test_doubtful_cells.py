"""Cells that look like readings and may be none: a prefix, a code, a cut number, a value beside a status."""

import numpy as np
import pytest

import dynunc as du

SINE = (2 + np.sin(np.arange(300) / 9)).round(3)


def table(heading, row, spoilt=None):
    """Rows at 10 Hz. Row 250, past those that show the layout, may be `spoilt`."""
    rows = [(spoilt if spoilt and at == 250 else row).format(t=at / 10, u=u) for at, u in enumerate(SINE)]
    return "\n".join([heading, *rows, ""])


@pytest.mark.parametrize(
    ("prefix", "factor"), [("m", 1e-3), ("k", 1e3), ("u", 1e-6), ("µ", 1e-6), ("M", 1e6)]
)
@pytest.mark.parametrize("row", ["{t},{u}", "{t} {u}", "t={t} U{unit}={u}"])
def test_a_prefix_needs_the_unit_of_its_column(saved, row, prefix, factor):
    def read(unit):
        heading = "" if "=" in row else row.format(t="t(s)", u=f"U{unit}")
        return du.read_record(saved(table(heading, row.replace("{unit}", unit) + prefix)))

    with pytest.raises(du.DynuncError, match="may end in a prefix"):
        read("")
    assert (read("(V)").values, read("(V)").unit) == (pytest.approx(factor * SINE, rel=1e-12), "V")


def test_prefixes_may_change_from_row_to_row(saved):
    record = du.read_record(saved("t (s),R (Ohm)\n0,820\n500m,1.5k\n1,2.2M\n1.5,200m\n"))
    assert (record.values, record.sample_rate) == (pytest.approx([820, 1500, 2.2e6, 0.2]), 2)


@pytest.mark.parametrize(
    ("heading", "row"),
    [("t,x (m)", "{t},{u}m"), ("t,x", "{t},{u} m"), ("t,Depth", "{t},{u}m"), ("", "t={t} Distance={u}m")],
)
def test_metres_stay_metres(saved, heading, row):
    record = du.read_record(saved(table(heading, row)))
    assert (record.values.tolist(), record.unit) == (SINE.tolist(), "m")


@pytest.mark.parametrize("unit", ["mV", "min", "°C", "mol/L"])
def test_a_prefix_that_does_not_go_with_the_unit_is_refused(saved, unit):
    with pytest.raises(du.DynuncError, match="line 2"):
        du.read_table(saved(f"x ({unit})\n5m\n10m\n15m\n")).column(1)


def test_a_heading_or_a_label_may_end_in_a_prefix(saved):
    assert du.read_record(saved(table("t (s),1k,10k", "{t},0,{u}")), "10k").values.tolist() == SINE.tolist()
    file = saved(table("t (s),Load,U (V)", "{t},1k,0\n{t},10k,{u}"))
    with pytest.raises(du.DynuncError, match='Choose "1k" or "10k"'):
        du.read_record(file, "U")
    assert du.read_record(file, "10k").values.tolist() == SINE.tolist()


@pytest.mark.parametrize("word", ["INVALID", "Bad", "Error 12", "OVER", "+OVER", "over range", "O.L"])
@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("t (s),U (V),Status", "{t},{u},OK"),
        ("t (s),Quality,U (V)", "{t},OK,{u}"),
        ("t (s),U (V),Remark", "{t},{u},"),
        ("", "{t},{u},OK"),
    ],
)
def test_a_value_beside_a_bad_status_is_no_reading(saved, heading, row, word):
    assert du.read_record(saved(table(heading, row))).values.tolist() == SINE.tolist()
    spoilt = (row.replace("OK", word) if "OK" in row else row + word).replace("{u}", "0")
    file = saved(table(heading, row, spoilt))
    with pytest.raises(du.DynuncError, match="line 252: the status"):
        du.read_record(file)
    assert du.read_record(file, crop=(0, 24.9)).values.tolist() == SINE[:250].tolist()


def test_resample_fills_an_invalid_value_but_no_overload(saved):
    def read(word):
        return du.read_record(saved(table("t (s),U,Status", "{t},{u},OK", "{t},0," + word)), resample=True)

    assert read("INVALID").values == pytest.approx(SINE, abs=2e-3)
    with pytest.raises(du.DynuncError, match="OVER"):
        read("OVER")


def test_a_status_spoils_only_its_own_channel(saved):
    file = saved(table("t (s),A,A status,B,B status", "{t},{u},OK,{u},OK", "{t},{u},OK,0,INVALID"))
    assert du.read_record(file, "A").values.tolist() == SINE.tolist()
    with pytest.raises(du.DynuncError, match="INVALID"):
        du.read_record(file, "B")


@pytest.mark.parametrize("word", ["OVER", "BURNOUT"])
def test_an_idle_channel_is_no_status(saved, word):
    assert du.read_record(saved(table("t (s),A,B", "{t},{u}," + word)), "A").values.tolist() == SINE.tolist()


@pytest.mark.parametrize("text", ["ADC\n1234\n1E10\n2E02\n", "1D04\n1500\n1D12\n", "ADC (hex)\n1234\n1240\n"])
def test_hexadecimal_codes_are_refused(saved, text):
    with pytest.raises(du.DynuncError, match="hexadecimal"):
        du.read_table(saved(text)).column(1)


@pytest.mark.parametrize(
    "text", ["f\n1E2\n1E3\n1E4\n", "f (Hz)\n100\n1E3\n1E4\n", "Hexane\n100\n1000\n1E4\n"]
)
def test_powers_of_ten_are_no_codes(saved, text):
    assert du.read_table(saved(text)).column(1).tolist() == [100, 1000, 10000]


@pytest.mark.parametrize("stamp", ["", "10:15:{:06.3f} -> "])
@pytest.mark.parametrize(("row", "lost"), [("{:.0f}", 2), ("{:.2f}", 1), ("{:.2f}", 5), ("{:.1f},7.5", 3)])
def test_a_capture_that_begins_within_a_number_is_refused(saved, stamp, row, lost):
    rows = [row.format(1000 + 50 * u) for u in SINE]
    whole = [float(own.split(",")[0]) for own in rows]
    rows[0] = rows[0][lost:]
    file = saved("".join(f"{stamp.format(at / 10)}{own}\n" for at, own in enumerate(rows)))
    with pytest.raises(du.DynuncError, match=r"line 1: .* may be cut off. Give lines=\[2, 300\]"):
        du.read_record(file, sample_rate=10)
    assert du.read_record(file, sample_rate=10, lines=(2, 300)).values.tolist() == whole[1:]
    assert len(du.read_record(file, sample_rate=10, lines=(1, "end")).values) == 300


@pytest.mark.parametrize("values", [np.arange(40) / 1e3 + 1e-4, 1.5 * (1 - np.exp(-np.arange(40) / 2))])
def test_a_short_first_number_that_the_others_follow_on_from_is_whole(saved, values):
    file = saved("0\n" + "".join(f"{value:.4f}\n" for value in values[1:]))
    assert du.read_table(file).column(1) == pytest.approx(values, abs=1.1e-4)


def test_a_ramp_under_another_name_is_no_time_until_the_user_says_so(saved):
    file = saved(table("Displacement,Load", "{t},{u}"))
    with pytest.raises(du.DynuncError, match="time_column=0"):
        du.read_record(file, "Load")
    assert du.read_record(file, "Load", time_column=0, sample_rate=50).sample_rate == 50
    assert du.read_record(file, "Load", time_unit="ms").sample_rate == 1e4
    assert du.read_record(file, "Load", time_column=1).sample_rate == 10


def test_a_crash_test_channel_that_failed_is_refused(saved):
    text = "Channel code :11HEAD0000H3ACXA\nUnit :m/s2\nSampling interval :0.1\nData status :{}\n1\n2\n4\n"
    with pytest.raises(du.DynuncError, match="channel failed"):
        du.read_record(saved(text.format("channel failed")))
    assert du.read_record(saved(text.format("ok"))).values.tolist() == [1, 2, 4]
