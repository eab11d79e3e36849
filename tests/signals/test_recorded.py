"""What a record shows of its own noise and of its repeating."""

import numpy as np

import dynunc as du

LAG = du.load_model("lag", {"K": 1, "tau": 2})
T = np.arange(1000)


def evaluated(values, **options):
    return du.evaluate(LAG, du.Signal.from_samples(values, 1), **options)


def test_a_steady_record_that_does_not_repeat_is_called_a_guess():
    assert "does not repeat" in " ".join(evaluated(np.exp(T / 300), initial="steady").warnings)
    assert "does not repeat" not in " ".join(evaluated(np.sin(T / 30), initial="steady").warnings)


def test_the_edges_of_a_recorded_pulse_are_not_counted_as_noise():
    pulse = np.random.default_rng(0).normal((T > 300) & (T < 600), 0.003)
    assert evaluated(pulse, measurand="maximum").budget.u < 4 * 0.003
