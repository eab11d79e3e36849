"""Traces of records, against closed forms and simulated experiments."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import dynunc as du
from dynunc import gum
from dynunc.gum.core import origin_of
from tests.traces.cases import CASES, trace

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "traces.json").read_text())["cases"]
TIMES = np.arange(201) / 1e4
WAVE = np.sin(2 * np.pi * 50 * TIMES)


def exact(values, unit="", *components, **options):
    return du.Trace(values, sample_rate=1e4, unit=unit, noise=0, components=components, **options)


def scatter_of(budget):
    """Its u without the shift by noise, which is no part of the estimates' deviation."""
    shift = origin_of(budget.quantity.components[0]).terms.get("shift by noise")
    return budget.u * math.sqrt(1 - (shift.weight if shift else 0) ** 2)


def rows(measured):
    return {row.name: abs(row.contribution) for row in measured.budget.components}


@pytest.mark.parametrize("case", CASES)
def test_u_agrees_with_simulated_experiments(case):
    rng = np.random.default_rng(0)
    runs = [CASES[case](rng) for _ in range(5)]
    for name, simulated in REFERENCE[case]["values"].items():
        scatter, u = np.median([(scatter_of(run[name]), run[name].u) for run in runs], axis=0)
        assert scatter == pytest.approx(simulated["sd"], rel=0.1), name
        assert u > 0.9 * math.hypot(simulated["sd"], simulated["bias"]), name
        assert abs(np.mean([run[name].value for run in runs]) - simulated["mean"]) < 1.5 * simulated["sd"]


def test_intervals_hold_where_noise_shifts_the_value():
    rng, true = np.random.default_rng(0), REFERENCE["d"]["values"]["i2t"]["true"]
    runs = [CASES["d"](rng)["i2t"] for _ in range(100)]
    assert np.mean([abs(run.value - true) <= run.U for run in runs]) >= 0.93


@pytest.mark.parametrize(("kind", "count"), [("maximum", 20), ("maximum", 200), ("clip", 200)])
def test_intervals_hold_on_a_flat_top(kind, count):
    rng = np.random.default_rng(0)
    runs = [trace(np.full(count, 100.0), 1e4, "g", 1, rng).measure(kind).budget for _ in range(40)]
    assert np.mean([abs(run.value - 100) <= run.U for run in runs]) >= 0.93


def test_the_band_of_a_resultant_holds_at_rest_and_in_motion():
    rng, x = np.random.default_rng(0), np.r_[np.zeros(2000), np.full(2000, 30.0)]
    a = np.sqrt(sum(trace(x, 1e4, "g", 0.5, rng) ** 2 for _ in range(3)))
    is_inside = np.abs(a.values - math.sqrt(3) * x) <= 1.96 * a.u
    assert is_inside[:2000].mean() >= 0.9
    assert a.u[2000:] == pytest.approx(0.5, rel=0.01)


def test_a_shared_component_is_one_row_and_cancels_in_a_ratio():
    reference = gum.Component("Reference", "0.5 %")
    v = exact(2 + WAVE, "V", gum.Component("Gain", "1 %"), reference, name="v")
    i = exact(2 + WAVE, "mA", gum.Component("Gain", "2 %"), reference, name="i")
    power = (v * i).measure("mean")
    assert (power.indicated, power.unit) == (pytest.approx(0.0045), "W")
    assert rows(power) == pytest.approx({"v: Gain": 4.5e-5, "i: Gain": 9e-5, "Reference": 4.5e-5})
    assert (v / i).u == pytest.approx(1000 * math.hypot(0.01, 0.02), rel=2e-3)
    apart = (pickle.loads(pickle.dumps(own.measure("mean").quantity)) for own in (v, i))
    assert gum.propagate("v/i", dict(zip("vi", apart, strict=True))).u == pytest.approx(22.36, rel=1e-3)


def test_a_result_is_correlated_with_a_static_one_and_with_a_constant():
    gain, ohms = gum.Component("Gain", "1 %"), du.Quantity("2 ohm", "3 %")
    v = exact(-3 + WAVE, "V", gain)
    static = gum.combine("3 V", [gain]).quantity
    assert gum.propagate("a + b", {"a": v.measure("mean").quantity, "b": static}).u < 1e-12
    current = (v / ohms).measure("mean").quantity
    assert gum.propagate("I*R", {"I": current, "R": ohms}, method="linear").u == pytest.approx(0.03, rel=1e-3)


def test_noise_averages_but_the_rounding_of_a_steady_reading_does_not():
    hiss = gum.noise(0.1 / math.sqrt(500), bandwidth=500)
    found = rows(exact(np.full(4000, 5.0), "V", hiss, gum.quantization(step=0.1)).measure("mean"))
    assert list(found.values()) == pytest.approx([0.1 / math.sqrt(400), 0.1 / math.sqrt(12)], rel=0.12)


def test_noise_that_rules_a_long_record_gets_more_draws():
    mean = trace(np.zeros(20000), 1e4, "V", 1, np.random.default_rng(0)).measure("mean").budget
    assert (mean.u, mean.dof) == pytest.approx((1 / math.sqrt(20000), 256), rel=0.12)


def test_a_derivative_and_a_function_of_ones_own():
    x = trace(3 * TIMES, 1e4, "mm", 1e-6, np.random.default_rng(0))
    speed = x.derivative()
    assert (speed.unit, speed.values.mean()) == ("mm/s", pytest.approx(3, rel=1e-3))
    assert speed.u[1:-1].mean() == pytest.approx(1e-6 * 1e4 / math.sqrt(2), rel=0.02)
    total = du.Trace.apply(np.cumsum, x, unit="PSU")
    assert (total.unit, total.u[-1]) == ("PSU", pytest.approx(1e-6 * math.sqrt(201), rel=0.12))


def test_a_dip_counts_from_the_mean_of_its_quiet_start():
    t = np.arange(1000) / 1e4
    record = 100 - 60 * np.exp(-(((t - 0.07) / 0.002) ** 2) / 2)
    parts = gum.Component("Zero", 5), gum.Component("Gain", "0.1 %")
    area = trace(record, 1e4, "kPa", 0.2, np.random.default_rng(0), *parts).measure(
        "integral", baseline="start"
    )
    assert "Zero" not in rows(area)
    assert abs(area.indicated + 0.12 * math.sqrt(math.tau)) < area.budget.U < 0.003


@pytest.mark.parametrize(
    ("build", "value", "unit"),
    [
        (lambda q: np.sqrt(q(3, "g") ** 2 + q(4, "g") * q(4, "g")), 5, "g"),
        (lambda q: q(1, "g") + q(9.80665, "m/s^2"), 2, "g"),
        (lambda q: (q(2, "g") * "3 kg").to("N"), 6 * 9.80665, "N"),
        (lambda q: np.maximum(1 - q(3, "kPa"), 0) + 2 * q(1, "kPa") / 4, 0.5, "kPa"),
        (lambda q: q(2, "kPa") ** 2, 4, "kPa^2"),
        (lambda q: np.sin(q(30, "deg")), 0.5, ""),
        (lambda q: (q(30, "degC") - q(20, "degC")).to("K"), 10, "K"),
        (lambda q: ((q(30, "degC").to("K") + q(20, "degC").to("K")) / 2).to("degC"), 25, "degC"),
        (lambda q: q(30, "degC") - "20 degC", 10, "K"),
        (lambda q: (q(30, "degC") - 5).to("K"), 298.15, "K"),
        (lambda q: -abs(q(-2, "V")) * np.full(201, 3), -6, "V"),
    ],
)
def test_units(build, value, unit):
    result = build(lambda number, unit: exact(np.full(201, float(number)), unit))
    assert (result.values[0], result.unit) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda v: v + exact(WAVE, "A"), "mixes V with A"),
        (lambda v: exact(WAVE, "degC") ** 4, "Convert the trace"),
        (np.exp, "pure number"),
        (np.sqrt, "no real value at 0.0101 s"),
        (np.mean, "would drop the uncertainty"),
        (np.asarray, "would drop the uncertainty"),
        (lambda v: v > 0, "would drop the uncertainty"),
        (lambda v: v + exact(WAVE[1:], "V"), "different clocks"),
        (lambda v: v + du.Trace(du.Record(WAVE, 1e4, "V", start=5e-5)), "different clocks"),
        (lambda v: v + du.Trace(du.Record(WAVE, 1.001e4, "V")), "different clocks"),
        (lambda v: du.Trace.apply(np.diff, v), "for each sample"),
        (lambda v: v.measure(np.diff), "a real number"),
        (lambda v: du.Trace(v, components=[gum.Component("Drift", "1 K")]), "Drift"),
    ],
)
def test_refusals(build, cause):
    with pytest.raises(du.DynuncError, match=cause):
        build(exact(WAVE, "V"))
