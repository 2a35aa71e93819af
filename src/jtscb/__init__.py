"""Conformal prediction under continuous label shift, after Choi (2026).

Choose a `TiltSet` or infer one with `plausible_tilts`, and test it against the new inputs with
`check_label_shift`. Then give `calibrate_band` a model's predictions for held-out source data, and
ask the fit to ``predict``. `calibrate` is the paper's own method.
"""

from . import _stored, theory
from ._band.fit import BandFit, calibrate_band
from ._band.sensitivity import BandCurve, band_sensitivity_curve
from ._base.messages import CalibrationWarning
from ._base.quantile import weighted_quantile
from ._exact.calibration import calibrate_capped, calibrate_clipped, calibrate_exact
from ._exact.fit import ExactFit
from ._practical.density_fit import DensityFit, calibrate_density
from ._practical.fit import PracticalFit, calibrate
from ._practical.sensitivity import SensitivityCurve, sensitivity_curve
from ._practical.slack import practical_slack
from ._predictive.gaussian import score, tilted_predictive
from ._sets.plot import plot_sets
from ._sets.prediction_sets import PredictionSets
from ._shift.estimates import estimate_linear_tilt, estimate_quadratic_tilt
from ._shift.gaussian_labels import GaussianLabels, log_weight
from ._shift.plausible import plausible_tilts
from ._shift.sample_labels import SampleLabels
from ._shift.shift_check import ShiftCheck, check_label_shift
from ._shift.tilt_set import Shifts, TiltSet

__all__ = [
    "BandCurve",
    "BandFit",
    "CalibrationWarning",
    "DensityFit",
    "ExactFit",
    "GaussianLabels",
    "PracticalFit",
    "PredictionSets",
    "SampleLabels",
    "SensitivityCurve",
    "ShiftCheck",
    "Shifts",
    "TiltSet",
    "band_sensitivity_curve",
    "calibrate",
    "calibrate_band",
    "calibrate_capped",
    "calibrate_clipped",
    "calibrate_density",
    "calibrate_exact",
    "check_label_shift",
    "estimate_linear_tilt",
    "estimate_quadratic_tilt",
    "log_weight",
    "plausible_tilts",
    "plot_sets",
    "practical_slack",
    "score",
    "sensitivity_curve",
    "theory",
    "tilted_predictive",
    "weighted_quantile",
]

_stored.answer_to_old_names(globals())
