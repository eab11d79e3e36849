"""Transducers in parallel and in feedback, against python-control."""

import control
import numpy as np
import pytest

import dynunc as du

FREQUENCY = np.geomspace(0.01, 100, 9)
A = du.Transducer.from_transfer("k/(tau*s^2 + s + 3)", {"k": du.Quantity(2, 0.02), "tau": 0.1})
B = du.Transducer.from_equation("tau*y' + y = x + c*x'", {"tau": "300 ms", "c": 0.05}, input="x")
a, b = A.to_control(), B.to_control()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (lambda: A + B, control.parallel(a, b)),
        (lambda: A - B * 2, a - 2 * b),
        (lambda: 1 - A, 1 - a),
        (lambda: A + b, a + b),
        (lambda: A.feedback(), control.feedback(a)),
        (lambda: A.feedback(B), control.feedback(a, b)),
        (lambda: (A * B).feedback(b, sign=1), control.feedback(a * b, b, sign=1)),
    ],
)
def test_as_python_control(ours, theirs, tmp_path):
    joined = ours()
    assert len(joined.poles) == len(theirs.poles())
    for own in (joined, du.load_model(du.save_model(joined, tmp_path / "joined.toml"))):
        assert own.response(FREQUENCY) == pytest.approx(theirs(2j * np.pi * FREQUENCY))
        assert own.parameters["k"].u == 0.02


def test_feedback_divides_the_forward_gains_uncertainty():
    """A loop of gain L passes 1/(1 + L) of the forward path's relative change."""
    loop = du.load_model("lag", {"K": du.Quantity(99, "10 %"), "tau": 1}).feedback()
    m = du.evaluate(loop, du.Signal.from_shape("step"), duration=1).measure("value", time=1)
    assert m.budget.u == pytest.approx(0.1 / 100, rel=0.03)


def test_polynomials_are_named():
    sensor = du.Transducer.from_polynomials(numerator=[1], denominator=[2, 1])
    assert (sensor.b, sensor.a) == ((1,), (2, 1))
    with pytest.raises(TypeError):
        du.Transducer.from_polynomials([1], [2, 1])


@pytest.mark.parametrize(
    ("join", "words"),
    [
        (lambda: A + du.load_model("anemometer"), "only be joined in series"),
        (lambda: (A * 10).feedback(sign=1), "unstable"),
        (lambda: A.feedback(sign=0), "sign is"),
    ],
)
def test_refusals(join, words):
    with pytest.raises(du.DynuncError, match=words):
        join()
