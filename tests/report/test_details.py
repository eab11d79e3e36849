"""Every plot shows something: transients and periods that are too fine for an axis get panels."""

import numpy as np
import pytest

import dynunc as du
from dynunc.deconvolution import PART_NAMES
from dynunc.report.document import Axis, Line, Panel, Plot, Translator
from dynunc.report.plotting import figure

TIMES = np.arange(200_000) / 2e4
NOISE = np.random.default_rng(1).normal(size=len(TIMES))


def drawn(y, x=TIMES, lang="en", is_log=False):
    curve = Line(np.asarray(x, float), np.asarray(y, float))
    panel = Panel(Axis("Time", "s", is_log=is_log), Axis("V"), [curve])
    return figure([Plot("", "", lambda: [[panel]])], Translator(lang))


def panels(made):
    return {axes.get_title(): axes for axes in made.axes if axes.get_title()}


def seconds(panel):
    scale = {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}[panel.get_xlabel().rpartition(", ")[2]]
    return np.ptp(panel.get_xlim()) * scale


@pytest.mark.parametrize("omega", [50, 314, 1e4, 3e6])
def test_a_fast_sine_shows_its_envelope_and_three_periods(omega):
    lag = du.Transducer.from_transfer("1/(1 + tau*s)", {"tau": 1 / omega})
    made = du.plot(du.evaluate(lag, du.Signal.from_time(f"sin({omega}*t)"), duration=10), "error")
    assert seconds(panels(made)["A few periods"]) == pytest.approx(3 * 2 * np.pi / omega, rel=0.05)
    # At the corner, the error's amplitude is 1/sqrt(2).
    assert np.nanmedian(abs(made.axes[0].lines[0].get_ydata())) == pytest.approx(0.5**0.5, rel=0.02)


@pytest.mark.parametrize(("tau", "start"), [(1e-3, 0), (1e-6, 0), (0.02, 0), (1e-4, 4)])
def test_a_short_transient_fills_a_panel(tau, start):
    lag = du.Transducer.from_transfer("1/(1 + tau*s)", {"tau": tau})
    made = du.plot(du.evaluate(lag, du.Signal.from_time(f"step(t - {start})"), duration=10), "signals")
    assert list(panels(made)) == ["The transient"]
    assert 3 * tau < seconds(made.axes[1]) < 20 * tau


def test_a_pulse_in_a_noisy_record_is_found():
    panel = panels(drawn(0.02 * NOISE + np.exp(-(((TIMES - 3) / 2e-3) ** 2))))["The transient"]
    assert panel.get_xlabel() == "t − 3 s, ms"
    assert 4e-3 < seconds(panel) < 40e-3


@pytest.mark.parametrize("y", [NOISE, np.sin(3 * TIMES), np.exp(TIMES), 1 - np.exp(-TIMES), 0 * TIMES])
def test_a_plot_that_hides_nothing_stays_alone(y):
    assert len(drawn(y).axes) == 1


@pytest.mark.parametrize(
    ("ends", "lang", "label"),
    [((0, 3e7), "en", "2·10⁷"), ((0, 2e-6), "uk", "1,5·10⁻⁶"), ((1000, 1000.0004), "en", "1000.00020")],
)
def test_each_tick_says_its_whole_number(ends, lang, label):
    made = drawn(ends, [0, 1], lang)
    made.draw_without_rendering()
    assert label in [text.get_text() for text in made.axes[0].get_yticklabels()]
    assert made.axes[0].yaxis.get_offset_text().get_text() == ""


def test_a_reading_that_would_lie_flat_is_magnified_and_says_so():
    lag = du.Transducer.from_transfer("1/(1 + s)")
    made = du.plot(du.evaluate(lag, du.Signal.from_time("cos(70*t)"), duration=1), "signals")
    reading = made.axes[0].lines[1]
    assert reading.get_label() == "reading y/S₀ × 50"
    assert reading.get_ydata().max() == pytest.approx(50 / 70, rel=0.02)


@pytest.mark.parametrize(("shape", "frequency"), [("square", 50), ("sawtooth", 2e5)])
def test_a_periodic_signal_has_a_level_envelope_an_edge_and_three_periods(shape, frequency):
    lag = du.Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.004 / frequency})
    signal = du.Signal.from_shape(shape, {"frequency": frequency})
    made = du.plot(du.evaluate(lag, signal, duration=10), "error")
    assert seconds(panels(made)["A few periods"]) == pytest.approx(3 / frequency, rel=0.02)
    assert seconds(panels(made)["The transient"]) < 0.2 / frequency
    # Each falling edge is a jump by 2, which is all error at first.
    upper = np.array_split(made.axes[0].lines[0].get_ydata(), 2)[1]
    assert upper[5:-5] == pytest.approx(2, rel=0.02)


def test_a_short_log_axis_is_labelled_at_1_2_and_5():
    made = drawn([1, 2], [2e3, 4e4], is_log=True)
    made.draw_without_rendering()
    labels = [text.get_text() for text in made.axes[0].get_xticklabels(which="both")]
    assert list(filter(None, labels)) == ["2000", "5000", "10000", "20000"]


def test_a_pulse_that_can_be_read_gets_no_panel():
    sensor = du.load_model("accelerometer", {"f0": 5e3, "damping": 0.1})
    result = du.evaluate(sensor, du.Signal.from_shape("half_sine", {"width": 1e-3}), duration=3e-3)
    assert panels(du.plot(result, "band")) == {}


@pytest.mark.parametrize(
    "y", [(TIMES > 5) + 0.005 * np.sin(300 * TIMES), np.sin(4 * np.pi * TIMES)], ids=["thin", "20 periods"]
)
def test_strokes_that_make_no_block_get_no_envelope(y):
    assert not drawn(y).axes[0].collections


def test_a_slight_ripple_gets_an_envelope_but_no_panel():
    (axes,) = drawn(TIMES + 0.3 * np.sin(300 * TIMES)).axes
    assert axes.collections


def test_a_spike_is_shown_among_its_neighbours():
    panel = panels(drawn(np.arange(2000) == 900, np.arange(2000)))["The transient"]
    assert np.ptp(panel.get_xlim()) > 16


def test_a_table_of_few_rows_gets_no_panel():
    x = np.append(np.linspace(0, 5, 50), 1e3)
    assert panels(drawn(np.exp(-x), x)) == {}


@pytest.mark.parametrize(("highest", "has_minor_ticks"), [(1e3, True), (1e6, False)])
def test_a_long_log_axis_has_no_minor_ticks(highest, has_minor_ticks):
    axis = drawn([1, 2], [1, highest], is_log=True).axes[0].xaxis
    assert bool(len(axis.get_minorticklocs())) == has_minor_ticks


@pytest.mark.parametrize(("highest", "is_log"), [(10, False), (100, True)])
def test_a_table_over_decades_gets_a_log_axis(highest, is_log):
    table = du.CalibrationTable(np.geomspace(1, highest, 9), np.ones(9), np.zeros(9))
    assert (du.plot(table).axes[0].get_xscale() == "log") == is_log


def test_a_slight_part_of_a_restorations_u_is_not_drawn():
    pulse = np.exp(-(((TIMES[:2000] - 0.05) / 5e-3) ** 2)) + 0.01 * NOISE[:2000]
    sensor = du.load_model("lag", {"K": du.Quantity(1, 1e-5), "tau": 1e-3})
    made = du.plot(du.restore(sensor, pulse, sample_rate=2e4), "uncertainty")
    labels = {line.get_label() for line in made.axes[0].lines}
    assert PART_NAMES["noise"] in labels
    assert PART_NAMES["calibration"] not in labels


def test_a_short_noisy_curve_is_drawn_point_by_point():
    assert drawn(NOISE[:300], TIMES[:300]).axes[0].lines[0].get_ydata().tolist() == NOISE[:300].tolist()
