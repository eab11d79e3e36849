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


def test_the_rounding_of_computed_samples_is_no_recorders_noise():
    pulse, noise = np.exp(-(((T - 500) / 30) ** 2)), np.random.default_rng(0).normal(size=len(T))
    exact, rounded, noisy = (len(evaluated(pulse + u * noise).budget.components) for u in (0, 1e-9, 1e-3))
    assert exact == rounded < noisy
