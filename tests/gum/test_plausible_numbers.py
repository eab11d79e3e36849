"""Shares and units that are typed beside a value, where a careless reading gives a plausible number."""

import math

import numpy as np
import pytest
from scipy import stats

from dynunc import DynuncError, Signal, Transducer, gum
from dynunc.units import convert

ROOT_3 = math.sqrt(3)
X, Y = [1, 2, 3, 4], [100, 201, 299, 400]


@pytest.mark.parametrize(
    "make",
    [
        lambda share: gum.instrument(of_reading=share),
        lambda share: gum.instrument(of_range=share, range=10),
        lambda share: gum.influence(coefficient=share, deviation=1),
    ],
)
def test_a_bare_share_that_could_be_in_percent_is_refused(make):
    with pytest.raises(DynuncError, match=r'Write "0\.05 %" or "5 %"'):
        make(0.05)
    for share in ("0.05 %", 5e-4):
        assert gum.combine("10 V", [make(share)]).u == pytest.approx(0.005 / ROOT_3)


def test_a_data_sheets_words_for_a_share():
    parts = [
        gum.limit(half_width="±(0.05 % of reading + 2 mV)"),
        gum.instrument(of_reading="0.05 % rdg", of_range="0.01 % FS", range=20),
    ]
    assert [gum.combine("10 V", [part]).u for part in parts] == pytest.approx([0.007 / ROOT_3] * 2)
    with pytest.raises(DynuncError, match="use the kind instrument"):
        gum.limit(half_width="0.05 % FS")


@pytest.mark.parametrize("unit", ["degC", "K", "degF"])
def test_a_share_is_of_the_value_as_typed_in_whatever_unit_the_result_is(unit):
    size = 1.8 if unit == "degF" else 1
    probe = gum.instrument(of_reading="0.2 %", plus="0.15 K")
    assert gum.combine("100 degC", [probe], unit=unit).u == pytest.approx(size * 0.35 / ROOT_3)
    assert gum.Quantity("100 degC", u="1 %", unit=unit).u == pytest.approx(size)


def test_an_additional_error_is_a_multiple_of_a_limit_in_percent_of_humidity():
    basic = gum.limit(half_width="2 %")
    assert gum.combine("45 %RH", [gum.additional(basic, factor=0.5)]).u == pytest.approx(1 / ROOT_3)


def test_a_constraint_is_converted_to_the_unit_of_the_values():
    fit = gum.least_squares(["a - b", "a - b"], ["120 mg", "110 mg"], constraints={"a": "1 g"})
    assert fit.values == pytest.approx([1000, 885])


def test_means_take_shares_of_their_values():
    mean = gum.weighted_mean(["10 V", "10.1 V"], u=["2 %", "3 %"])
    assert mean.u == pytest.approx((0.2**-2 + 0.303**-2) ** -0.5)
    assert gum.anova(means=[10, 20], s=["1 %", "2 %"], count=5).s_within == pytest.approx(math.sqrt(0.17 / 2))


@pytest.mark.parametrize(
    "call",
    [
        lambda: gum.weighted_mean([1, 1.001], u=["2 mV", "3 mV"]),
        lambda: gum.anova([[1, 1.1, 1.2], ["1100 mV", "1200 mV"]]),
        lambda: gum.fit_curve(X, Y).band(["2000 mV"]),
        lambda: gum.fit_curve(X, Y, u_common="1 %"),
        lambda: gum.least_squares(["a - b", "a - b"], [120, 110], constraints={"a": "1 g"}),
    ],
)
def test_a_unit_beside_bare_numbers_is_never_dropped(call):
    with pytest.raises(DynuncError, match="unit"):
        call()


@pytest.mark.parametrize(("name", "divisor"), [("U-shaped", 2**0.5), ("Uniform", ROOT_3), ("Gaussian", 3)])
def test_other_names_of_distributions(name, divisor):
    assert gum.limit(half_width=1, distribution=name).u == pytest.approx(1 / divisor)


@pytest.mark.parametrize(
    ("unit", "target", "size"),
    [
        ("gpm", "in^3/min", 231),
        ("cfm", "ft^3/min", 1),
        ("lpm", "L/h", 60),
        ("mgon", "deg", 9e-4),
        ("µCi", "kBq", 37),
        ("kvar", "VA", 1000),
        ("Гкал", "kcal", 1e6),
    ],
)
def test_units_of_the_trades(unit, target, size):
    assert convert(1, unit, target) == pytest.approx(size)


def test_a_prime_could_be_an_angle_or_a_length():
    with pytest.raises(DynuncError, match="arcmin or ft"):
        gum.propagate("r*a", {"r": "2'", "a": "6'"}, unit="mm")


def test_a_product_without_its_sign_makes_no_constant():
    with pytest.raises(DynuncError, match=r"Write k\*s for a product, or k_s for one name"):
        Transducer.from_transfer("1/(ks + 1)", {"ks": 2})
    with pytest.raises(DynuncError, match=r"Write w\*t"):
        Signal.from_time("sin(wt)", {"wt": 2})
    with pytest.raises(DynuncError, match=r"Write T\*p"):
        Transducer.from_transfer("1/(Tp + 1)", {"Tp": 2})
    assert Transducer.from_transfer("1/(Ts*p + 1)", {"Ts": 2}).poles == pytest.approx([-0.5])
    assert Transducer.from_transfer("1/(k*s + 1)", {"k": 2}).poles == pytest.approx([-0.5])
    assert Transducer.from_transfer("1/(s + ks)", {"ks": 2}).poles == pytest.approx([-2])


@pytest.mark.parametrize(("count", "scale"), [(5, 2), (5, 3), (8, 1.5), (8, 2), (12, 1.5)])
def test_a_curve_whose_stated_u_is_too_small(count, scale):
    """The error of a line's middle is independent of chi-square, whose quantiles stand for all data sets."""
    x, held = np.arange(count), []
    left = np.random.default_rng(0).normal(size=count)
    left -= np.polyval(np.polyfit(x, left, 1), x)
    for chi2 in stats.chi2.ppf((np.arange(200) + 0.5) / 200, count - 2):
        y = x + left * scale * math.sqrt(chi2) / np.linalg.norm(left)
        U = gum.combine(gum.fit_curve(x, y, u=1).predict(x.mean()), []).U
        held.append(2 * stats.norm.cdf(U * math.sqrt(count) / scale) - 1)
    assert np.mean(held) >= 0.92


def test_three_points_that_pass_their_test_keep_their_u_and_a_moderate_factor():
    fit = gum.fit_curve([0, 1, 2], [0, 1.2, 2], u=0.1)
    assert (fit.u[1], fit.k) == pytest.approx((0.1 / math.sqrt(2), stats.t.ppf(0.975, 3)))
    assert fit.predict(1, observation=True).u == pytest.approx(0.1 * math.sqrt(4 / 3))


@pytest.mark.parametrize("typed", [False, True])
def test_a_mean_of_results_whose_u_is_too_small_holds_in_a_later_budget(typed):
    held = []
    for chi2 in stats.chi2.ppf((np.arange(100) + 0.5) / 100, 3):
        values = np.array([1, -1, 1, -1]) * math.sqrt(chi2)  # they scatter by 2
        given = ([gum.Quantity(x, 1) for x in values],) if typed else (values, 1)
        held.append(2 * stats.norm.cdf(gum.combine(gum.weighted_mean(*given).quantity, []).U) - 1)
    assert np.mean(held) >= 0.92


@pytest.mark.parametrize(
    ("equation", "a", "b", "value", "unit"),
    [("a*b", "2 mV", "3 V", 6e-3, "V^2"), ("a/b", "2 kN", "4 mm", 5e5, "N/m"), ("a*b", "2 V", "3 A", 6, "W")],
)
def test_a_result_with_no_named_unit_keeps_those_of_its_inputs(equation, a, b, value, unit):
    budget = gum.propagate(equation, {"a": a, "b": b})
    assert (budget.value, budget.unit) == (pytest.approx(value), unit)
