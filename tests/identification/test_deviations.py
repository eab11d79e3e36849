"""Certificates that give deviations from a reference sensitivity."""

import pytest

import dynunc as du

ROWS = "10,-1,1,0\n100,0,1,-0.1\n1000,2,1,-1\n"


def table(folder, text, heading, **options):
    file = folder / "certificate.csv"
    file.write_text(f"{text}\nFrequency (Hz),{heading},U (k=2) (%),Phase (deg)\n{ROWS}", encoding="utf-8")
    return du.CalibrationTable.from_file(file, **options)


@pytest.mark.parametrize(
    ("text", "heading", "gains"),
    [
        ("Reference sensitivity: 10.00 mV/g at 160 Hz", "Deviation (%)", [9.9, 10, 10.2]),
        ("Sensitivity at 100 Hz = 10 mV/g.", "Amplitude deviation (%)", [9.9, 10, 10.2]),
        ("Чутливість 10 mV/g", "Відхилення (%)", [9.9, 10, 10.2]),
        ("Sensitivity 10 mV/g", "Deviation (dB)", [10**0.95, 10, 10**1.1]),
    ],
)
def test_the_file_states_the_reference(tmp_path, text, heading, gains):
    found = table(tmp_path, text, heading)
    assert (found.unit, found.magnitude.tolist()) == ("mV/g", pytest.approx(gains))
    assert found.u_magnitude == pytest.approx(0.005 * found.magnitude)
    assert any("deviations from 10" in note for note in found.warnings)


@pytest.mark.parametrize("text", ["Certificate", "Sensitivity: 10 mV/g or 1.02 mV/(m/s^2)"])
def test_an_unclear_reference_is_asked_for(tmp_path, text):
    with pytest.raises(du.DynuncError, match='magnitude_unit="% re 10 mV/g"'):
        table(tmp_path, text, "Deviation (%)")
    found = table(tmp_path, text, "Deviation (%)", magnitude_unit="% re 10 mV/g")
    assert (found.unit, found.magnitude.tolist()) == ("mV/g", pytest.approx([9.9, 10, 10.2]))
    assert not any("although" in note for note in found.warnings)


def test_decibels_without_a_reference_are_relative_only_on_request(tmp_path):
    with pytest.raises(du.DynuncError, match="dB re 10 mV/g"):
        table(tmp_path, "Certificate", "Deviation (dB)")
    found = table(tmp_path, "Certificate", "Deviation (dB)", magnitude_unit="dB re 1")
    assert (found.magnitude[1], found.unit) == (1, "")
