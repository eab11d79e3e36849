"""Independently computed cases, through the public interface."""

import json
import math
import re
from pathlib import Path

import pytest

import dynunc as du

FUNCTIONS = {"t", "exp", "sin", "cos", "sh", "ch"}


def cases(name):
    return json.loads((Path(__file__).parents[1] / "reference" / name).read_text(encoding="utf-8"))["cases"]


def check(result, case):
    assert result.spectral.u_window == pytest.approx(case["u_window"], rel=1e-8, abs=0)
    if case["u_image"] is None:
        assert result.spectral.u_image is None
        assert "imaginary axis" in result.spectral.note
    else:
        assert result.spectral.u_image == pytest.approx(case["u_image"], rel=1e-8, abs=0)
    assert result.error.rms == pytest.approx(case["error_rms"], rel=1e-8, abs=0)
    times = [float(time) for time in case["error_at"]]
    assert result.error.at(times) == pytest.approx([*case["error_at"].values()], abs=1e-8 * case["error_rms"])
    unlimited = result.spectral.energy / math.sqrt(2 * result.duration)
    assert unlimited == pytest.approx(case["u_window_unlimited_band"], rel=1e-8, abs=0)


@pytest.mark.parametrize("case", cases("dynamic-cases.json"), ids=lambda case: case["name"])
def test_hard_cases(case):
    sensor, signal = (
        du.Transducer.from_coefficients(a=case["a"], b=case["b"]),
        du.Signal.from_time(case["signal"]),
    )
    check(du.evaluate(sensor, signal, duration=case["duration"], sample_rate=case["sample_rate"]), case)


@pytest.mark.parametrize("case", cases("assignment5.json"), ids=lambda case: str(case["variant"]))
def test_course_variants(case):
    def ones(text, others):
        return dict.fromkeys(set(re.findall(r"[A-Za-z]\w*", text)) - others, 1)

    output = re.search(r"(\w+)'", case["equation"])[1]
    parameters = ones(case["equation"], {output, case["input"]})
    sensor = du.Transducer.from_equation(case["equation"], parameters, input=case["input"])
    signal = du.Signal.from_time(case["signal"], ones(case["signal"], FUNCTIONS))
    result = du.evaluate(sensor, signal, duration=10, sample_rate=10e3, transform="image")
    check(result, case)
    curve = result.spectral.curve([float(time) for time in case["curve_at"]])
    assert curve == pytest.approx([*case["curve_at"].values()], abs=3e-4 * case["curve_at"]["0.0"])
