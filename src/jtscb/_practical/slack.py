"""How far the practical interval's coverage can fall below its level."""

import numpy as np
from scipy.special import ndtr

from .._base import checks as check
from .._base.arrays import Floats, allow_underflow
from .._shift.boxes import mesh
from .._shift.gaussian_labels import GaussianLabels, gaussian_source, tilted_moments
from .._shift.tilt_arrays import bounding_box, working_center
from .._shift.tilt_set import TiltSet, require_no_statistic


@allow_underflow
def practical_slack(tilts: TiltSet, *, source: GaussianLabels, n: int) -> float:
    """The slack in the guarantee of `calibrate`.

    If the source labels follow `source`, tails included, and the shift is a label shift by a tilt
    in the set, coverage is at least ``(1 - alpha) * (1 - slack)``, and so at least
    ``1 - alpha - slack``. The same holds for `calibrate_band` and `calibrate_density`. This result
    is not in the paper.

    The slack of one tilt is the chance that a test label from the target has the greatest weight
    among itself and `n` calibration labels, with ties settled by lot. With no shift all weights
    tie, and it is ``1 / (n + 1)``.

    Parameters
    ----------
    tilts : TiltSet
        The worst tilt is taken. It lies at an end of `beta1`; a range of `beta2` is searched
        at 33 values, so for a box the figure is no certified maximum.
    source : GaussianLabels
        The source label marginal. For skewed labels the true slack can be far larger.
    n : int
        The number of calibration points.

    Examples
    --------
    >>> source = GaussianLabels(mean=0.0, std=1.3**0.5)
    >>> round(practical_slack(TiltSet(beta1=(0, 0.9)), source=source, n=300), 2)
    0.04
    """
    require_no_statistic(tilts, "calibrate_band with a usual_range, which has no slack")
    source = gaussian_source(source, bounding_box(tilts))
    n = check.count("n", n)
    betas = mesh(bounding_box(tilts), (2, 33))
    center = working_center(tilts, source.mean)
    means, stds = tilted_moments(source, np.unique(betas, axis=0), center)
    shifts = abs(means - (source.mean - center)) / source.std
    ratios = stds / source.std
    return max(_heaviest(shift, ratio, n) for shift, ratio in zip(shifts, ratios, strict=True))


def guarantee_with_slack(alpha: float) -> str:
    """What a fit with one threshold can promise, for its summary."""
    return (
        f"coverage at least {1 - alpha:g} minus a slack, if the shift is a label shift by one of "
        "the tilts; the slack grows with the tilt and the labels' tails"
    )


def _heaviest(mean: float, std: float, n: int) -> float:
    """The chance that a label from ``N(mean, std^2)`` outweighs `n` from ``N(0, 1)``."""
    z = np.linspace(-9, 9, 4001)
    y = np.append(z, mean + std * z)
    low, high = np.full_like(y, -np.inf), y
    narrows = std < 1 - 1e-12
    if narrows or std > 1 + 1e-12:
        # The log-weight is a parabola, so each label ties with its mirror image in the vertex.
        vertex = mean / (1 - std**2)
        y = np.append(y, vertex + std * np.geomspace(1e-12, 1, 4001))
        low, high = np.sort([y, 2 * vertex - y], axis=0)

    def heavier(mean: float, std: float) -> Floats:
        """The share of a Gaussian that outweighs each label."""
        if narrows:
            return np.asarray(ndtr((mean - low) / std) - ndtr((mean - high) / std))
        return np.asarray(ndtr((low - mean) / std) + ndtr((mean - high) / std))

    # Both shares grow as the label gets lighter, so sorting keeps them paired.
    source = np.sort(heavier(0, 1)).clip(0, 1)
    target = np.sort(heavier(mean, std)).clip(0, 1)
    with np.errstate(divide="ignore"):
        wins = np.exp(n * np.log1p(-source))
    trapezoids = np.diff(target) @ (wins[1:] + wins[:-1]) / 2
    beyond_the_mesh = target[0]  # labels heavier than any in `y` count as wins
    return min(float(beyond_the_mesh + trapezoids), 1.0)
