"""A record and a gain, of which only one states its unit."""

import pytest

import dynunc as du
from dynunc import DynuncError, Record
from tests.deconvolution.test_units import BARS, MILLIVOLTS, RATE, SENSOR, from_pair, from_table, peak


def test_a_bare_gain_is_in_the_records_unit_unless_that_has_a_prefix():
    bare = du.load_model("lag", {"K": 25, "tau": 1e-3})
    assert peak(bare, own="V").value == pytest.approx(8)
    assert peak(bare, own="bar", unit="kPa").value == pytest.approx(800)
    with pytest.raises(DynuncError, match="in mV/bar or in SI"):
        peak(bare)
    assert peak(bare.replace({"K": "25 mV/bar"})).value == pytest.approx(8)


def test_a_model_in_physical_parameters_is_not_taken_to_be_per_bar():
    model = du.Transducer.from_transfer("1/(c + k*s)", {"c": 4e6, "k": 4e3})
    with pytest.raises(DynuncError, match="in V/bar or in SI"):
        peak(model, MILLIVOLTS / 1000, "V")
    assert peak(model, MILLIVOLTS / 1000, "V", "Pa").value == pytest.approx(8e5)
    assert peak(model.replace(sensitivity="25 mV/bar")).value == pytest.approx(8)


@pytest.mark.parametrize(
    "make",
    [
        lambda: SENSOR,
        lambda: (
            du.Transducer.from_transfer("K/(1 + s/1000)", {"K": "25 mV/bar"})
            * du.load_model("ideal", {"K": 1})
        ),
        lambda: du.Transducer.from_data_sheet(sensitivity="25 mV/bar", t63="1 ms"),
        from_table,
        from_pair,
    ],
)
def test_a_bare_record_beside_a_gain_in_millivolts_is_refused(make):
    model = make()
    with pytest.raises(DynuncError, match="in mV or in V"):
        peak(model, own="")
    assert peak(model, MILLIVOLTS / 1000, "V").value == pytest.approx(8, rel=1e-4)


def test_a_bare_record_beside_a_gain_in_volts_needs_nothing():
    model = du.load_model("lag", {"K": "0.025 V/bar", "tau": "1 ms"})
    restored = du.restore(model, MILLIVOLTS / 1000, sample_rate=RATE, unit="bar", noise=0, cutoff="none")
    assert restored.peak.value == pytest.approx(8)
    assert not any("unit" in note for note in restored.warnings)


def test_a_fit_to_millivolts_with_a_bare_input_keeps_their_unit(tmp_path):
    fit = du.fit_records("lag", Record(BARS, RATE), Record(MILLIVOLTS, RATE, "mV"), noise=0.1)
    model = du.load_model(du.save_model(fit.transducer, tmp_path / "model.toml"))
    found = [peak(model, unit="").value, peak(model, MILLIVOLTS / 1000, "V", "").value]
    assert found == pytest.approx([8, 8], rel=1e-4)


def test_phase_uncertainties_that_can_only_be_degrees():
    with pytest.raises(DynuncError, match="in degrees, give that unit"):
        from_table(u_phase=2)
    assert from_table(u_phase="2 deg").transducer.parameters["tau"].value == pytest.approx(1e-3)
