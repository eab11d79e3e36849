"""A gain of 25 mV/bar, through every kind of fit, a model file and a restoration."""

import numpy as np
import pytest

import dynunc as du
from dynunc import DynuncError, Record

RATE, F = 1e4, np.geomspace(5, 500, 12)
TIMES = np.arange(400) / RATE
GAIN = 25 / (1 + 2j * np.pi * F * 1e-3)
BARS = 8 * np.exp(-(((TIMES - 0.015) / 0.002) ** 2))
MILLIVOLTS = np.fft.irfft(np.fft.rfft(BARS) * 25 / (1 + 2j * np.pi * np.fft.rfftfreq(400, 1 / RATE) * 1e-3))
SENSOR = du.load_model("lag", {"K": "25 mV/bar", "tau": "1 ms"})


def from_table(model="lag", **options):
    given = {"u_magnitude": "1 %", "u_phase": 0.01, "u_common": "0.1 %", "unit": "mV/bar"}
    return du.fit_response(model, F, abs(GAIN), np.angle(GAIN), **given | options)


def from_pair():
    return du.fit_records("lag", Record(BARS * 100, RATE, "kPa"), Record(MILLIVOLTS, RATE, "mV"), noise=0.1)


def from_step(model="lag", height="5 bar"):
    volts = 0.125 * (1 - np.exp(-np.maximum(TIMES - 0.01003, 0) / 1e-3))
    return du.fit_step(model, Record(volts, RATE, "V"), height=height, noise=1e-4)


def peak(model, values=MILLIVOLTS, own="mV", unit="bar"):
    return du.restore(model, Record(values, RATE, own), unit=unit, noise=0, cutoff="none").peak


@pytest.mark.parametrize("fit", [from_table, from_pair, from_step])
def test_a_fitted_gain_keeps_its_unit_through_a_file(fit, tmp_path):
    model = du.load_model(du.save_model(fit().transducer, tmp_path / "model.toml"))
    assert (model.parameters["K"].value, model.parameters["K"].unit) == (pytest.approx(2.5e-7), "V/Pa")
    assert peak(model).value == pytest.approx(8, rel=1e-5)


@pytest.mark.parametrize(("unit", "value"), [("bar", 8), ("kPa", 800), ("", 8e5)])
@pytest.mark.parametrize(("own", "factor"), [("mV", 1), ("V", 1e-3)])
def test_the_record_and_the_result_are_converted(own, factor, unit, value):
    record = Record(MILLIVOLTS * factor, RATE, own)
    restored = du.restore(SENSOR, record, unit=unit, noise="0.5 mV", cutoff="none")
    assert (restored.peak.value, restored.unit) == (pytest.approx(value), unit or "Pa")
    assert restored.noise == pytest.approx(0.5 * factor)


@pytest.mark.parametrize("held", ["25 mV/bar", "2.5e-4 V/kPa", 25])
def test_a_gain_is_held_in_any_unit_or_bare_in_the_datas(held):
    fit = from_table(fixed={"K": held})
    assert fit.chi2 == pytest.approx(0, abs=1e-9)
    assert "K = 25 mV/bar in the data's unit" in repr(fit)


def test_an_amplifier_turns_a_charge_into_a_voltage():
    amplifier = du.Transducer.from_transfer("A", {"A": "5 mV/pC"})
    fit = from_table(du.load_model("lag") * amplifier, fixed=["A"])
    assert fit.transducer.parameters["K"].to("pC/bar").value == pytest.approx(5)
    assert peak(fit).value == pytest.approx(8)


def test_a_model_with_no_plain_gain_is_fitted_in_si_and_keeps_its_unit():
    fit = from_table(du.Transducer.from_transfer("1/(c + k*s)", {"c": 1, "k": 1}))
    assert fit.transducer.parameters["c"].value == pytest.approx(4e6)
    assert peak(fit).value == pytest.approx(8)
    assert peak(fit, MILLIVOLTS / 1e3, "V", "kPa").value == pytest.approx(800)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: peak(SENSOR, unit="g"), 'V/Pa", but unit is "g"'),
        (lambda: peak(SENSOR, own="mA"), 'V/Pa", but the record in "mA"'),
        (lambda: from_table(fixed={"K": "25 mV/g"}), '"bar" cannot be converted'),
        (lambda: from_step(SENSOR, height=5), "height: K has a unit"),
    ],
)
def test_a_mismatch_is_refused(call, words):
    with pytest.raises(DynuncError, match=words):
        call()
