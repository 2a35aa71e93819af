"""The threshold: the largest, over the tilts, of the weighted quantile of the scores."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, blocks
from .._base.messages import progress, warn
from .._base.quantile import effective_sizes, least_effective_size, quantiles, scaled_weights
from .._predictive.scored import ConvexPoints, ScoredPoints
from .._shift.tilt_arrays import bounding_box, is_finite, probe_tilts
from .._shift.tilt_set import TiltSet
from .search import Goal, supremum


class Threshold(NamedTuple):
    value: float
    maximizer: tuple[float, float]
    effective_size: float  # at the worst tilt
    each: tuple[float, ...]  # the quantile of each tilt of a grid


def largest_on_grid(
    points: ScoredPoints, betas: Floats, alpha: float, test_points: int = 0
) -> Threshold:
    """Try each tilt, as the paper does. `test_points` is as for `room_above`."""
    each = np.empty(len(betas))
    size = np.inf
    for rows in progress(blocks(len(betas), len(points.u)), "tilts"):
        weights = scaled_weights(points.log_weights(betas[rows]))
        each[rows] = quantiles(points.scores(betas[rows]), weights, alpha, test_points)
        size = min(size, float(effective_sizes(weights).min()))
    beta1, beta2 = betas[each.argmax()].tolist()
    return Threshold(
        value=float(each.max()),
        maximizer=(beta1, beta2),
        effective_size=size,
        each=tuple(each.tolist()),
    )


def largest_quantile(
    points: ConvexPoints, tilts: TiltSet, alpha: float, *, tolerance: float, test_points: int = 0
) -> Threshold:
    """As `largest_on_grid`, but a whole range is searched, to within `tolerance`."""
    if is_finite(tilts):
        return largest_on_grid(points, tilts.points, alpha, test_points)
    goal = Goal(alpha=alpha, test_points=test_points, tolerance=tolerance)
    low, high, at = supremum(points, bounding_box(tilts), goal)
    if high > low + tolerance:
        warn(
            f"the search over tilts stopped short of its tolerance: the threshold lies in "
            f"[{low:.6g}, {high:.6g}], and the safe upper end is used"
        )
    size = least_effective_size(map(points.log_weights, probe_tilts(tilts)))
    beta1, beta2 = at.tolist()
    return Threshold(value=high, maximizer=(beta1, beta2), effective_size=size, each=())
