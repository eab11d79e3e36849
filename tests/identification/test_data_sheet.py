"""A model from a maker's figures gives those figures back, and owns up to what it assumed."""

import math

import numpy as np
import pytest
from scipy import signal

import dynunc as du
from dynunc.transducers import model_of

sheet = du.Transducer.from_data_sheet
IEPE = {"sensitivity": "100 mV/g", "tolerance": "±10 %", "resonance": "≥25 kHz", "discharge_time": "0.5 s"}


def step_by_scipy(model, time):
    return signal.step((model.b, model.a), T=[0, time - model.delay])[1][-1]


@pytest.mark.parametrize("ratio", [1.5, 2, 2.32, 2.8, math.log2(10), 3.33, 4.5, 6])
def test_t50_and_t90_are_both_met(ratio):
    model = sheet(t50="3.5 ms", t90=3.5e-3 * ratio)
    assert [step_by_scipy(model, t) for t in (3.5e-3, 3.5e-3 * ratio)] == pytest.approx([0.5, 0.9], abs=1e-8)
    assert (model.delay > 0, len(model.zeros)) == (ratio < 2.3, ratio > 3.325)
    assert (np.diff(model.step(np.linspace(0, 0.1, 300))) > -1e-12).all()


@pytest.mark.parametrize(
    "times",
    [{"t63": 2}, {"t63": 1, "t90": 3}, {"t50": 1, "t63": 1.6, "t90": 5}, {"t50": 1, "t63": 1.3, "t90": 5}],
)
def test_response_times_are_given_back(times):
    figures = du.data_sheet(sheet(**times))
    assert {key: getattr(figures, key) for key in times} == pytest.approx(times, rel=1e-8)
    assert len(figures.warnings) == len(figures.assumptions) == 1


def test_an_accelerometers_figures_are_given_back():
    figures = du.data_sheet(sheet(**IEPE, q=25, range="±50 g", noise_density="20 µg/√Hz"))
    found = [
        figures.sensitivity,
        figures.tolerance,
        figures.natural_frequency,
        figures.damping,
        figures.discharge_time,
    ]
    assert found == pytest.approx([0.1 / 9.80665, 0.1, 25e3, 0.02, 0.5])
    assert figures.band_5_percent[0] == pytest.approx(3.04 / (math.tau * 0.5), rel=1e-3)
    assert (figures.range[0].value, figures.range[1].unit, figures.noise_density.value) == (-50, "g", 20)


@pytest.mark.parametrize(
    "more",
    [
        {"band": [2, 1000], "band_tolerance": "5 %"},
        {"band": "0.5 to 300 Hz", "band_tolerance": "1 dB"},
        {"band": [1, 500], "band_tolerance": "3 dB", "resonance": 5500},
        {"band": [1, 8000], "band_tolerance": "5 %", "resonance": 25e3},
    ],
)
def test_a_band_sets_what_is_free(more):
    ends = (0.5, 300) if isinstance(more["band"], str) else more["band"]
    assert du.data_sheet(sheet(**more)).stated_band == pytest.approx(ends, rel=1e-4)


def test_a_rise_time_sets_what_is_free():
    assert du.data_sheet(sheet(rise_time="1 ms")).rise_time == pytest.approx(1e-3)
    assert du.data_sheet(sheet(rise_time="1 ms", resonance=2e4)).rise_time == pytest.approx(1e-3, rel=0.02)


@pytest.mark.parametrize(
    "figures",
    [
        {"resonance": 25e3, "band": 22e3, "band_tolerance": "5 %"},
        {"discharge_time": 0.01, "band": [2, 1000], "band_tolerance": "3 dB"},
        {"band": 1000, "band_tolerance": "3 dB", "rise_time": 1e-4},
        {"t50": 1, "t63": 2.5, "t90": 3},
    ],
)
def test_a_contradiction_gets_a_warning(figures):
    assert sum("contradicts" in note for note in sheet(**figures).warnings) == 1


def rows(model, width=1e-4, amplitude=40):
    shock = du.Signal.from_shape("half_sine", {"amplitude": amplitude, "width": width}, unit="g")
    result = du.evaluate(model, shock, duration=3 * width, measurand="peak")
    return result, {row.kind: row.u for row in result.budget.components}


def test_assumptions_tolerance_and_noise_enter_the_budget():
    assumed = rows(sheet(resonance=25e3))[1]["parameters"]
    ends = [rows(sheet(resonance=25e3, damping=each))[0].budget.value for each in (0.005, 0.095)]
    assert assumed == pytest.approx(abs(ends[1] - ends[0]) / math.sqrt(12), rel=0.15)
    result, parts = rows(sheet(**IEPE, damping=0.05, noise_density="20 µg/√Hz"), width=2e-3)
    assert parts["parameters"] == pytest.approx(0.1 * result.budget.value / math.sqrt(3), rel=1e-3)
    at_one_time = {row.kind: row.u for row in result.measure("value", time=1e-3).budget.components}
    assert at_one_time["noise"] == pytest.approx(20e-6 * math.sqrt(math.pi * 25e3 / (4 * 0.05)), rel=1e-3)


def test_a_signal_past_the_range_gets_a_warning():
    model = sheet(**IEPE, range="5 V")
    assert [any("range" in note for note in rows(model, 2e-3, g)[0].warnings) for g in (45, 55)] == [
        False,
        True,
    ]


def test_an_assumption_ends_when_its_parameter_is_given():
    model = sheet(**IEPE).replace({"damping": 0.02, "S0": "10 mV/g"})
    assert not any("damping" in note for note in model.warnings)
    assert model.sensitivity == pytest.approx(0.01 / 9.80665)


def test_a_chain_keeps_it_all_in_a_file(tmp_path):
    amplifier = du.load_model("lag", {"K": 10, "tau": 1e-6})
    chain = (
        sheet(**IEPE, range="50 g") * amplifier * sheet(resonance=1e5, range="5 V", noise_density="1 µV/√Hz")
    )
    again = du.load_model(du.save_model(chain, tmp_path / "chain.toml"))
    assert again.warnings == chain.warnings
    assert any("damping_2" in note for note in again.warnings)
    assert model_of(again).specification == model_of(chain).specification
    assert again.sensitivity == pytest.approx(1 / 9.80665)
    assert du.data_sheet(again).range[1].value == pytest.approx(5)


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({}, "empty"),
        ({"t50": 3, "t90": 2}, "must rise"),
        ({"t50": "1 ms", "t90": "1 h"}, "too far apart"),
        ({"band": 100}, "band_tolerance"),
        ({"band": 100, "band_tolerance": 5}, "cannot be meant"),
        ({"sensitivity": 1, "tolerance": 10}, "1000 %"),
        ({"damping": 0.7}, "without resonance"),
        ({"resonance": "25 kg"}, "resonance"),
        ({"resonance": -1}, "above zero"),
    ],
)
def test_bad_figures_are_refused(figures, words):
    with pytest.raises(du.DynuncError, match=words):
        sheet(**figures)


@pytest.mark.parametrize(
    ("level", "gain"), [("-26 dB re 1 V/Pa", 10**-1.3), ("-211 dB re 1 V/uPa", 10**-4.55)]
)
@pytest.mark.parametrize(("tolerance", "share"), [("1.5 dB", 10**0.075 - 1), ("10 %", 0.1)])
def test_a_tolerance_is_of_the_gain_though_that_is_in_decibels(level, gain, tolerance, share):
    S0 = du.Transducer.from_data_sheet(sensitivity=level, tolerance=tolerance).parameters["S0"]
    assert (S0.value, S0.u) == pytest.approx((gain, gain * share / math.sqrt(3)))


@pytest.mark.parametrize("gain", ["28.8 V/(m/s)", "400 V*s/m"])
def test_a_geophones_sheet_is_not_made_a_low_pass(gain):
    with pytest.raises(du.DynuncError, match='Use the model "geophone"'):
        du.Transducer.from_data_sheet(sensitivity=gain, resonance="4.5 Hz", damping=0.56)
    piezo = du.Transducer.from_data_sheet(sensitivity="4 mV/(mm/s)", resonance="18 kHz")
    assert piezo.amplitude(10) == pytest.approx(piezo.sensitivity)


def test_a_sheet_takes_t95_and_a_droop():
    assert du.Transducer.from_data_sheet(t50=3, t95=12).step([3, 12]) == pytest.approx([0.5, 0.95])
    assert du.Transducer.from_data_sheet(droop="0.1 %/ms").step(0.5) == pytest.approx(np.exp(-0.5))
    with pytest.raises(du.DynuncError, match="share per time"):
        du.Transducer.from_data_sheet(droop="0.1 %")


def test_an_unknown_figure_is_refused_with_the_known_ones():
    with pytest.raises(du.DynuncError, match=r'unknown figure "t99".*t90, t95, droop'):
        du.Transducer.from_data_sheet(t99=1)
