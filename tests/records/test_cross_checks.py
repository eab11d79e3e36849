"""A reading is checked against all else that its file states. The layouts imitate those of other makers."""

import numpy as np
import pytest

import dynunc as du

VALUES = np.round(np.sin(np.arange(40) * 0.3) * 2 + 0.25, 3)


def rows(form):
    return "".join(
        form.format(
            i=i,
            n=i + 1,
            t=i / 100,
            ms=10 * i,
            unix=1_700_000_000_000 + 10 * i,
            a=a,
            b=-a / 2,
            c=round(100 * a),
            wrap=i % 16,
            s=i // 10,
        )
        + "\n"
        for i, a in enumerate(VALUES)
    )


def wrapped(width, form="{:12.4f}", scale=1):
    return "".join(
        "".join(map(form.format, scale * VALUES[at : at + width])) + "\n" for at in range(0, 40, width)
    )


KNET = (
    "Origin Time       2001/01/02 03:04:00\nLat.              38.9\nSampling Freq(Hz) 100Hz\n"
    "Duration Time(s)  1\nDir.              E-W\nScale Factor      2(gal)/2000\nMemo.\n"
)
MME = "Channel code :11HEAD0000H3ACXA\nUnit :m/(s*s)\nSampling interval :1.0E-2\nNumber of samples :40\n"
TOA5 = '"TOA5","a","CR6"\n"TIMESTAMP","RECORD","T(1)"\n"TS","RN","mV"\n"","","Smp"\n'
# The text, the channel's name and unit, and a word of each warning that is due. The rate is 100 Hz.
LAYOUTS = {
    "PEER, old, fields run together": (
        "A\nB\nVELOCITY TIME HISTORY IN UNITS OF CM/SEC.\n40 0.01 NPTS, DT\n" + wrapped(5, "{:10.3E}"),
        "Velocity",
        "cm/s",
    ),
    "PEER, last line filled": ("A\nB\nC\nNPTS= 40, DT= .01 SEC\n" + wrapped(6)[:-1] + " 0.0 0.0\n", "", ""),
    "K-NET": (KNET + wrapped(8, "{:9.0f}", 1000), "E-W", "cm/s^2"),
    "ISO-MME without a name": (
        MME + "Comments :50 km/h: front\n" + rows("{a}"),
        "11HEAD0000H3ACXA",
        "m/(s*s)",
    ),
    "TOA5 with fractions": (TOA5 + rows('"2021-03-04 05:00:{t:05.2f}",{i},{a}'), "T(1)", "mV"),
    "wrapped, counted": ("Number of points: 40\ndt = 0.01 s\n" + wrapped(8), "", ""),
    "wrapped, in a sentence": (
        "Site\n40 points of data equally spaced at .010 sec, in g\n" + wrapped(8),
        "",
        "",
    ),
    "wrapped, short last line": ("dt = 0.01 s\n" + wrapped(6), "", ""),
    "step before count": ("0.01 40\n" + wrapped(5), "", "", "header"),
    "unit in the key": ("SAMPLING_INTERVAL_S: 0.01\nNDATA: 40\nUNITS: cm/s^2\n" + rows("{a}"), "", "cm/s^2"),
    "unit on its own line": ("Interval: 10\nTime unit: ms\n" + rows("{a}"), "", ""),
    "the screen's unit": (
        "Sample Interval,0.01\nHorizontal Units,us\nSource,CH1\nSecond,Value\n" + rows("{t},{a}"),
        "CH1",
        "",
    ),
    "row of counts": ("10 msec/sample\nCH1\tCH2\n40\t40\n" + rows("{a}\t{b}"), "CH1", "", "read as a header"),
    "label before the headings": ("Log,time (s),x,y\n" + rows("{t},{a},{b}"), "x", ""),
    "a heading too many": ("t (s),x,y,z\n" + rows("{t},{a},{b}"), "x", ""),
    "R's row names": ('"time (s)","x"\n' + rows('"{n}",{t},{a}'), "x", ""),
    "counter of another name": ("t (s),Sweep,T (K)\n" + rows("{t},5{i:02d},{a}"), "T", "K"),
    "counter that starts again": ("# Update rate: 100 Hz\nseq,x\n" + rows("{wrap},{a}"), "x", ""),
    "second time stamp": ("t (s),header.stamp,x\n" + rows("{t},{unix},{a}"), "x", ""),
    "Unix ms": ("timestamp,x\n" + rows("{unix},{a}"), "x", ""),
    "elapsed beside a clock": ("Clock,elapsed,x\n" + rows("10:00:{t:06.3f},{ms},{a}"), "x", ""),
    "ms after a clock": (
        "No,Date,ms,CH1\nNO.,Time,ms,degC\n" + rows("{n},2020/01/01 10:00:00,{ms},{a}"),
        "CH1",
        "degC",
    ),
    "numbered channels": ("Scan,Time,101 (V)\n" + rows("{n},1/31/2020 10:00:00:{ms:03d},{a}"), "101", "V"),
    "serial, stamped and labelled": (
        "Boot v1.2\n" + rows("10:00:{t:06.3f} -> Temp: {a} °C, Hum: {b} %"),
        "Temp",
        "°C",
    ),
    "serial, with a line of names": (
        "09:59:59.000 -> ax,ay\n" + rows("10:00:{t:06.3f} -> {a},{b}"),
        "ax",
        "",
    ),
    "serial, key=value": (rows("t={ms} ms A0={a} A1={b}"), "A0", ""),
    "JSON lines": (rows('{{"time_s": {t}, "x": {a}}}'), "x", ""),
    "number with other text": ("t (s),x,y\n" + rows("{t},{a},{b}*4F"), "x", ""),
    "a node called in": ("time (s),v(in)\n" + rows("{t},{a}"), "v(in)", ""),
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(saved, doubts, layout, line_end):
    text, name, unit, *warnings = LAYOUTS[layout]
    record = du.read_record(saved(text.replace("\n", line_end)))
    assert record.values == pytest.approx(VALUES)
    assert (record.sample_rate, record.name, record.unit) == (pytest.approx(100), name, unit)
    assert len(doubts(record)) == len(warnings)
    assert all(word in warning for word, warning in zip(warnings, doubts(record), strict=True))


def test_the_mend_for_a_wrapped_series_reads_it(saved):
    assert du.read_record(
        saved("Number of samples: 40\n" + wrapped(5)), sample_rate=1
    ).values == pytest.approx(VALUES)


def test_a_count_of_all_channels_together_does_not_join_them(saved):
    record = du.read_record(saved("Samples: 80\n" + rows("{a} {b}")), sample_rate=1)
    assert record.values == pytest.approx(VALUES)


def test_a_simulation_is_sampled_along_its_own_straight_lines(saved):
    times = np.linspace(0, 1, 50) ** 2
    file = saved("time\tV(in)\tI(R1)\n" + "".join(f"{t:.15e}\t{3 * t:.9e}\t1e-3\n" for t in times))
    with pytest.raises(du.DynuncError, match="Give resample"):
        du.read_record(file)
    record = du.read_record(file, resample=True, sample_rate=1000)
    assert (record.values, record.unit) == (pytest.approx(3 * np.arange(1001) / 1000), "V")


GAIN = {f: 1 / (1 + 1j * f / 1e3) for f in (10.0, 300.0, 1000.0, 2500.0, 9000.0)}


def sweep(heading, form):
    return (
        heading
        + "\n"
        + "".join(
            form.format(
                n=n,
                f=f,
                khz=f / 1e3,
                m=abs(k),
                db=20 * np.log10(abs(k)),
                deg=np.angle(k, deg=True),
                re=k.real,
                im=k.imag,
                out=2 * abs(k),
            )
            + "\n"
            for n, (f, k) in enumerate(GAIN.items(), 1)
        )
    )


TRACES = ";".join(
    f"Trace {n}: Gain: {part}"
    for n, last in ((1, "Magnitude (dB)"), (2, "Phase (°)"))
    for part in ("Real ()", "Imaginary ()", last)
)
ANALYSERS = {
    "drive before gain": sweep(
        "#, Frequency (Hz), Amplitude (Vpp), Gain (dB), Phase (°)", "{n},{f},0.2,{db},{deg}"
    ),
    "drive last": sweep(
        "in Sa,Frequency in Hz,Gain in dB,Phase in °,Amplitude in Vpp", "{n},{f},{db},{deg},0.2"
    ),
    "two traces": sweep(f"Frequency (Hz);{TRACES}", "{f};{re};{im};{db};{re};{im};{deg}"),
    "channel": sweep("Frequency(Hz),CH3 Amplitude(dB),CH3 Phase(Deg)", "{f},{db},{deg}"),
    "levels and gain": sweep(
        "f (Hz),Input amplitude (V),Output amplitude (V),Gain,Phase (deg)", "{f},2,{out},{m},{deg}"
    ),
    "units for headings": sweep("kHz\tdeg\tdB", "{khz}\t{deg}\t{db}"),
    "units in names": sweep("Hz,MagdB,PhaseDeg", "{f},{db},{deg}"),
    "units in small letters": sweep("frequency,mag_db,phase_deg", "{f},{db},{deg}"),
    "imaginary first": sweep("Freq,Im(H),Re(H)", "{f},{im},{re}"),
    "starred headings": sweep("* Measured\n* Freq(Hz) SPL(dB) Phase(degrees)", "{f} {db} {deg}"),
    "Touchstone": sweep("! a remark\n# kHz S RI R 50", "{khz} {re} {im}"),
    "LTspice, Cartesian": sweep("Freq.\tV(out)/V(in)", "{f:.14e}\t{re:.14e},{im:.14e}"),
    "LTspice, one step": sweep(
        "Freq.\tV(out)\nStep Information: R=1K  (Run: 1/1)", "{f:.14e}\t({db:.14e}dB,{deg:.14e}°)"
    ),
}


@pytest.mark.parametrize("layout", ANALYSERS)
def test_analysers(saved, layout):
    table = du.CalibrationTable.from_file(saved(ANALYSERS[layout]))
    assert table.frequency == pytest.approx(list(GAIN))
    assert table.magnitude * np.exp(1j * table.phase) == pytest.approx(list(GAIN.values()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sweep("f (Hz),Vin (V),Vout (V),Phase (deg)", "{f},2,{out},{deg}"), "magnitude=N --column phase=4"),
        (sweep("f (Hz),Input amplitude (V),Vout (V),Phase (deg)", "{f},2,{out},{deg}"), "magnitude=N"),
        (sweep("f (Hz),Vin (V),Vout (V)", "{f},2,{out}"), "magnitude=N"),
        (
            sweep("f (Hz),Ch1 Magnitude (V),Ch2 Magnitude (V),Ch2 Phase (deg)", "{f},2,{out},{deg}"),
            "magnitude=N",
        ),
        (
            sweep("", "{f} {m} {deg} 0.001 0.2"),
            "give --column frequency=1 --column magnitude=2 --column phase=3 (?!.* or )",
        ),
        (sweep("Frequency Log(Hz),Gain (dB),Phase (deg)", "{n},{db},{deg}"), "logarithms"),
    ],
    ids=range(6),
)
def test_a_refusal_proposes_no_column_that_the_file_does_not_single_out(saved, text, message):
    with pytest.raises(du.DynuncError, match=message):
        du.CalibrationTable.from_file(saved(text), phase_unit="deg")


def test_a_real_certificate_in_two_forms_agrees_with_itself(data):
    file = data / "ptb_hydrophone_tutorial" / "MW_MH44ReIm.csv"
    roles = ("frequency", "real", "imaginary", "variance_real", "variance_imaginary", "covariance")
    parts = du.CalibrationTable.from_file(file, columns={role: n for n, role in enumerate(roles, 1)})
    table = du.CalibrationTable.from_file(file)
    assert table.unit == parts.unit == "V/Pa"
    assert table.magnitude == pytest.approx(parts.magnitude, rel=1e-5)
    assert table.u_magnitude == pytest.approx(parts.u_magnitude, rel=1e-3)
    assert table.u_phase == pytest.approx(parts.u_phase, rel=1e-3)


def test_variances_of_the_parts_are_read_by_their_headings(saved):
    table = du.CalibrationTable.from_file(
        saved("f,Re,Im,var Re,var Im,cov\n1,2,0,0.04,0.01,0\n2,0,2,0.04,0.01,0\n")
    )
    assert (table.u_magnitude, table.u_phase) == (pytest.approx([0.2, 0.1]), pytest.approx([0.05, 0.1]))
    with pytest.raises(du.DynuncError, match="only as variances"):
        du.CalibrationTable.from_file(saved("f,Re,Im,u(Re),u(Im)\n1,2,0,0.2,0.1\n2,0,2,0.2,0.1\n"))


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("magnitude, mV/(m/s²)", "magnitude", "mV/(m/s²)"),
        ("S in pC/(m/s^2)", "S", "pC/(m/s^2)"),
        ("S / mV/(m/s)", "S", "mV/(m/s)"),
        ("S [mV/(m/s)]", "S", "mV/(m/s)"),
        ("S (mV/(m/s))", "S", "mV/(m/s)"),
        ("peak a/(m/s^2)", "peak a", "m/s^2"),
        ("Channel (A) Voltage", "Channel (A) Voltage", ""),
        ("Force (N) Run #2", "Force Run #2", "N"),
    ],
)
def test_units_in_headings(saved, heading, name, unit):
    table = du.read_table(saved(f"f (Hz);{heading}\n1;2.5\n2;3.5\n"))
    assert (table.names[1], table.units[1]) == (name, unit)


def test_milliseconds_after_a_clock_may_start_again(saved):
    lines = (f"10:00:{at // 10:02d},{at % 10 * 100},{value}\n" for at, value in enumerate(VALUES))
    record = du.read_record(saved("Time,ms,U\n" + "".join(lines)))
    assert (record.values, record.sample_rate) == (pytest.approx(VALUES), 10)
