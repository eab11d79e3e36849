"""Static uncertainty by the GUM (JCGM 100) and its Monte Carlo supplement (JCGM 101)."""

from dynunc.gum._budget import Budget, combine
from dynunc.gum._component import Component
from dynunc.gum._conformance import conformance
from dynunc.gum._correlation import correlation_from_shift
from dynunc.gum._cosine import cosine_corrected
from dynunc.gum._coverage import coverage_factor
from dynunc.gum._curves import fit_curve
from dynunc.gum._error_bounds import bounds_from_uncertainty, error_bounds, uncertainty_from_bounds
from dynunc.gum._least_squares import least_squares
from dynunc.gum._monte_carlo import monte_carlo
from dynunc.gum._propagate import propagate, propagate_joint
from dynunc.gum._quantity import Quantity
from dynunc.gum._rounding import statement
from dynunc.gum._statistics import anova, correlation_test, drift_test, pearson_test, weighted_mean
from dynunc.gum._type_a import describe, grubbs, readings
from dynunc.gum._type_b import additional, influence, instrument, limit, quantization, reference, tabulated

__all__ = [  # noqa: RUF022
    # Inputs
    "Quantity", "Component", "readings", "limit", "reference", "instrument", "additional", "influence",
    "quantization", "tabulated", "cosine_corrected", "correlation_from_shift",
    # Budgets
    "Budget", "combine", "propagate", "propagate_joint", "monte_carlo", "coverage_factor", "statement",
    "conformance",
    # Statistics
    "describe", "grubbs", "drift_test", "correlation_test", "pearson_test", "anova", "weighted_mean",
    "fit_curve", "least_squares",
    # Error bounds
    "error_bounds", "uncertainty_from_bounds", "bounds_from_uncertainty",
]  # fmt: skip
