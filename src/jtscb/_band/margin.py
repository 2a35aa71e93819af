"""One margin for all labels: the largest, over the tilts, of the scores' weighted quantile."""

import math

import numpy as np

from .._base.arrays import GLANCE, Floats
from .._base.messages import warn
from .._base.quantile import alpha_with_ties, warn_if_few
from .._practical.search import BINNED_FROM
from .._practical.threshold import largest_quantile
from .._predictive.band import FixedScores
from .._shift.statistic import evaluate
from .._shift.tilt_arrays import bounding_box, tilt_input
from .._shift.tilt_set import TiltSet


def one_margin(y: Floats, scores: Floats, tilts: TiltSet, alpha: float) -> tuple[float, float]:
    """The margin, and the smallest effective sample size. `scores` may be left in another order."""
    if bounding_box(tilts).any():
        points = FixedScores(u=tilt_input(tilts, y), values=scores)
        found = largest_quantile(points, tilts, alpha, tolerance=_tolerance(scores), test_points=1)
        margin = min(found.value, float(scores.max()))
        effective_size = found.effective_size
    else:
        evaluate(tilts.statistic, y)  # only to refuse labels that no other tilt would take
        margin = _split_conformal_margin(scores, alpha)
        effective_size = float(len(y))
    _warn_if_too_few(len(y), effective_size, alpha)
    return margin, effective_size


def _tolerance(scores: Floats) -> float:
    """How far the search may overshoot: 0.1% of the interquartile range, for a large sample."""
    if len(scores) <= BINNED_FROM:
        return 0.0
    low, high = np.quantile(scores[:: len(scores) // GLANCE], [0.25, 0.75])
    return float(high - low) / 1_000


def _split_conformal_margin(scores: Floats, alpha: float) -> float:
    """Equal weights need no search and no sort."""
    n = len(scores)
    left_out = math.floor(alpha_with_ties(alpha) * (n + 1))  # the test point is the first of them
    position = n - max(left_out, 1)
    scores.partition(position)
    return float(scores[position])


def _warn_if_too_few(n: int, effective_size: float, alpha: float) -> None:
    level = alpha_with_ties(alpha)
    if level * (effective_size + 1) < 1 <= level * (n + 1):
        warn(
            f"the margin stops at the largest score, and the intervals may cover too little: the "
            f"effective sample size falls to {effective_size:.1f} of {n:,}, and alpha={alpha:g} "
            f"needs {1 / alpha - 1:.3g}. Narrow the tilt set, try statistic=np.log for positive "
            "labels with a long tail, or calibrate on more data"
        )
    else:
        outcome = "the margin stops at the largest score, and covers too little"
        warn_if_few(n, effective_size, alpha, outcome)
