"""Sources keep their names through pickling and through a file."""

import json
import math
import pickle
from pathlib import Path

import pytest

import dynunc as du
from dynunc import gum

FORMAT_1 = Path(__file__).parent / "stored" / "format1.json"


def two_readings():
    """2 V and 5 V on one meter with a gain of u = 1 %, each with 10 mV of its own."""
    gain = gum.Component("Gain", "1 %")
    return [gum.combine(v, [gain, gum.Component("Own", 0.01)], unit="V").quantity for v in (2, 5)]


def u_of_difference(a, b):
    return gum.propagate("b - a", {"a": a, "b": b}).u


def every_kind():
    parts = [
        gum.limit(half_width=0.1),
        gum.limit(below=0.1, above=0.3),
        gum.limit(below=0.1, above=0.3, distribution="exponential"),
        gum.Component("Few", 0.02, dof=4),
        gum.Component("Share", "1 %", distribution="lognormal"),
        gum.Component("Swing", 0.02, distribution="arcsine"),
        gum.readings([1.9, 2.0, 2.2, 1.9]),
    ]
    square = gum.propagate("x^2", {"x": du.Quantity(0, 1)}).quantity
    return {"parts": du.Quantity(2, unit="V", components=parts), "square": square}


def test_results_that_are_pickled_apart_stay_correlated():
    a, b = (pickle.loads(pickle.dumps(own)) for own in two_readings())
    assert u_of_difference(a, b) == pytest.approx(math.hypot(0.03, 0.01, 0.01))


def test_results_in_two_files_stay_correlated(tmp_path):
    a, b = two_readings()
    stored = [gum.load(gum.save({"x": own}, tmp_path / f"{i}.json"))["x"] for i, own in enumerate((a, b))]
    assert u_of_difference(*stored) == pytest.approx(math.hypot(0.03, 0.01, 0.01))
    assert u_of_difference(a, stored[0]) == 0
    assert u_of_difference(two_readings()[0], stored[1]) == pytest.approx(math.hypot(a.u, b.u))


def test_a_quantity_comes_back_with_its_distributions(tmp_path):
    saved = every_kind()
    for name, loaded in gum.load(gum.save(saved, tmp_path / "a.json")).items():
        before, after = (
            gum.monte_carlo("x", {"x": own}, trials=10000, rng=1) for own in (saved[name], loaded)
        )
        assert (loaded.value, loaded.u, loaded.dof) == (saved[name].value, saved[name].u, saved[name].dof)
        assert after.interval == pytest.approx(before.interval)


def test_a_file_of_format_1_opens():
    stored = gum.load(FORMAT_1)
    assert (stored["a"].value, stored["a"].unit) == (2, "V")
    assert u_of_difference(stored["a"], stored["b"]) == pytest.approx(math.hypot(0.03, 0.01, 0.01))
    assert [part.distribution for part in stored["parts"].components][2:6] == [
        "exponential", "t", "lognormal", "arcsine",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1, 2", "not as gum.save"),
        (json.dumps({"format": 2, "quantities": {}}), "Upgrade"),
        (json.dumps({"format": 1, "quantities": {"a": {"value": "x"}}}), "quantities.a.value"),
    ],
)
def test_another_file_is_refused(tmp_path, content, cause):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(du.DynuncError, match=cause):
        gum.load(tmp_path / "a.json")
