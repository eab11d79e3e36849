"""Files of format 1 open whole. The expected values are closed forms."""

import math
from pathlib import Path

import pytest

import dynunc as du
from dynunc.transducers import model_of

FILES = Path(__file__).parent / "format1"


def test_model():
    model = du.load_model(FILES / "model.toml")
    tau = model.parameters["tau"]
    assert (model.name, model.a, model.b, model.delay, model.sensitivity) == (
        "Amplified lag",
        (0.2, 1),
        (6,),
        0.1,
        6,
    )
    assert (tau.value, tau.u, tau.dof) == pytest.approx((0.2, 0.002, 20))
    assert model.parameters["K"].components[0].distribution == "rectangular"
    assert (
        model.correlations,
        model_of(model).validation.misfit,
        model_of(model).validation.calibrated_to,
    ) == ({("tau", "K"): 0.5}, 0.001, 100)


def test_dynamic_study():
    rows = {row.name: row.contribution for row in du.run_study(FILES / "dynamic.toml").budget.components}
    parameters = 25 / 10 * (1e-6 * (9.9 - 0.3) + 1e-4 * 0.2 / 4 - 1e-5 * 0.2 * 3 / 4)
    assert rows == pytest.approx(
        {
            "Dynamic error": 0.5,
            "Transducer parameters": math.sqrt(parameters),
            "Meter": 0.0055 / math.sqrt(3),
            "ADC": 20 / 4096 / math.sqrt(12),
            "Reference": 0.006,
        }
    )


def test_static_study():
    budget = du.run_study(FILES / "static.toml").budget
    assert (budget.value, budget.u**2) == pytest.approx((6, 4 * (0.5 + 0.03) + 0.09))


def test_fit_study():
    assert du.run_study(FILES / "fit.toml").predictions[1.5].value == pytest.approx(4)


def test_restoration_study():
    assert du.run_study(FILES / "restore.toml").assessment.budget.value == pytest.approx(-1)


def test_design_study():
    study = du.run_study(FILES / "designs.toml")
    assert study.comparison.passed == {"slow": False, "fast": True}
    assert (study.optimum.parameters["tau"], study.limiting_value.upper) == pytest.approx((0.05, 0.45))
    assert [case.error for case in study.worst_cases] == pytest.approx([2.4, 0.6])
    assert study.sweeps[0].error_rms.ravel() == pytest.approx([0.1, 0.2])
