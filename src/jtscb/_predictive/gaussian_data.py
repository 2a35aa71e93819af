"""Check calibration data that come with a Gaussian predictive."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import GLANCE, Floats
from .._base.messages import warn
from .._shift.landmarks import warn_if_other_scale
from .._shift.tilt_arrays import bounding_box, working_center
from .._shift.tilt_set import TiltSet, require_affordable, require_no_statistic
from .gaussian import GaussianPoints, checked_predictive


def calibration_points(
    y: ArrayLike, mean: ArrayLike, std: ArrayLike, tilts: TiltSet
) -> tuple[GaussianPoints, float]:
    """Check the calibration data. Return them with the centre that they are measured from."""
    require_no_statistic(tilts)
    labels, means, stds = checked_predictive(bounding_box(tilts), mean, std, y=y)
    if not len(labels) or not np.ndim(y):
        check.calibration_labels(y)
    require_affordable(tilts, len(labels))
    warn_if_other_scale(tilts, labels)
    some = slice(None, None, len(labels) // GLANCE + 1)
    _warn_if_muddled(labels[some], means[some], stds[some])
    center = working_center(tilts, float(labels.mean()))
    return GaussianPoints(u=labels - center, residual=labels - means, std=stds), center


def _warn_if_muddled(y: Floats, mean: Floats, std: Floats) -> None:
    """Warn if `mean` and `std` seem exchanged, or `std` seems to be something else.

    With an honest Gaussian std, twenty labels set this off less than once in a million samples.
    """
    if len(y) < 20:
        return
    error = _root_mean_square(y - mean)
    z = _root_mean_square((y - mean) / std)
    root_fits = 0.8 < _root_mean_square((y - mean) / np.sqrt(std)) < 1.25
    if mean.min() > 0 and _root_mean_square(y - std) < error / 3:
        warn(
            "mean and std seem to be exchanged: the labels lie much closer to std than to mean. "
            "The order is (y, mean, std)"
        )
    elif z < (1 / 3 if root_fits else 1 / 7):
        warn(
            f"std is far larger than the errors, which are typically {z:.2g} stds. Check that std "
            "is not a variance, that it is in the labels' units, and that the model was not "
            "trained on these points"
        )
    elif z > 3 and root_fits:
        warn(
            f"std is far smaller than the errors, which are typically {z:.2g} stds, and its square "
            "root fits them. Check that std is not a variance"
        )


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
