"""Conformal prediction under continuous label shift, after Choi (2026).

Say which shifts are plausible with a `TiltSet`, `calibrate` on held-out source data, and ask
the fit to ``predict``.
"""

from . import theory
from ._checks import CalibrationWarning
from ._exact import ExactFit, calibrate_capped, calibrate_clipped, calibrate_exact
from ._labels import GaussianLabels
from ._parts import log_weight, score, tilted_predictive, weighted_quantile
from ._plot import plot_sets
from ._plugins import estimate_linear_tilt, estimate_quadratic_tilt
from ._practical import PracticalFit, calibrate
from ._sensitivity import SensitivityCurve, sensitivity_curve
from ._sets import PredictionSets
from ._slack import practical_slack
from ._tilts import Shifts, TiltSet

__all__ = [
    "CalibrationWarning",
    "ExactFit",
    "GaussianLabels",
    "PracticalFit",
    "PredictionSets",
    "SensitivityCurve",
    "Shifts",
    "TiltSet",
    "calibrate",
    "calibrate_capped",
    "calibrate_clipped",
    "calibrate_exact",
    "estimate_linear_tilt",
    "estimate_quadratic_tilt",
    "log_weight",
    "plot_sets",
    "practical_slack",
    "score",
    "sensitivity_curve",
    "theory",
    "tilted_predictive",
    "weighted_quantile",
]
