"""The closed-form interval: the hull of the labels that some tilt scores under the threshold."""

import numpy as np

from .._base.arrays import STEPS, Bools, Floats, blocks
from .._base.quantile import past_ties
from .._predictive.gaussian import z_at_threshold
from .._shift.exponent import tilt_gaussian
from .._shift.tilt_arrays import is_finite
from .._shift.tilt_set import TiltSet


def hull(tilts: TiltSet, threshold: float, mean: Floats, std: Floats) -> Floats:
    """The lower and upper ends for each predictive, as two rows; nan where no label qualifies."""
    level = float(past_ties(threshold))
    ends = np.empty((2, len(mean)))
    for rows in blocks(len(mean), STEPS):
        ends[:, rows] = mean[rows] + _reach(tilts, level, mean[rows] - tilts.center, std[rows])
    return ends


def _reach(tilts: TiltSet, level: float, offset: Floats, std: Floats) -> Floats:
    """The two ends of each hull, measured from the predictive mean.

    Whatever beta2 is, a larger beta1 only slides the interval to the right. So the lower end
    belongs to the least beta1, and the upper end to the greatest.
    """
    low, high = tilts.beta2
    if low == high:
        return _reach_at(low, tilts.beta1, level, offset, std)
    if is_finite(tilts):
        lower = upper = np.full(len(std), np.nan)
        for beta2 in np.linspace(low, high, tilts.steps or 1):
            start, end = _reach_at(beta2, tilts.beta1, level, offset, std)
            lower, upper = np.fmin(lower, start), np.fmax(upper, end)
        return np.array([lower, upper])
    sides = []
    for side, beta1 in zip((-1, 1), tilts.beta1, strict=True):
        betas = _farthest(side, beta1, tilts.beta2, level, offset, std)
        shift, tilted = _tilt_each(offset, std, betas)
        sides.append(shift + side * tilted * z_at_threshold(level, tilted))
    return np.array(sides)


def _reach_at(
    beta2: float, beta1: tuple[float, float], level: float, offset: Floats, std: Floats
) -> Floats:
    """`_reach` for one value of beta2. At 0, this is the paper's Proposition 3."""
    betas = np.array([[end, beta2] for end in beta1])
    (least_shift, most_shift), tilted = tilt_gaussian(offset, std, betas)
    tilted = np.atleast_2d(tilted)[0]  # the same for both beta1
    half = tilted * z_at_threshold(level, tilted)
    return np.array([least_shift - half, most_shift + half])


def _tilt_each(offset: Floats, std: Floats, betas: Floats) -> tuple[Floats, Floats]:
    """Tilt each point by its own row of `betas`, or all of them by one tilt."""
    shift, tilted = tilt_gaussian(offset[:, None], std[:, None], betas)
    return shift[:, 0], tilted[:, 0]


def _farthest(
    side: int, beta1: float, beta2: tuple[float, float], level: float, offset: Floats, std: Floats
) -> Floats:
    """For each test point, the tilt whose interval reaches farthest to one side.

    That end of the interval is concave in the tilted variance, so we bisect on its slope.
    """

    def rising(betas: Floats, offset: Floats, std: Floats) -> Bools:
        _, tilted = _tilt_each(offset, std, betas)
        z = z_at_threshold(level, tilted)
        return 2 * side * (offset / std**2 + beta1) * tilted * z + z**2 > 1

    low, high = (np.tile([beta1, end], (len(std), 1)) for end in beta2)
    best = np.where(rising(high, offset, std)[:, None], high, low)
    inside = rising(low, offset, std) & ~rising(high, offset, std)
    if not inside.any():
        return best
    low, high = low[inside], high[inside]
    offset, std = offset[inside], std[inside]
    for _ in range(60):
        middle = (low + high) / 2
        up = rising(middle, offset, std)[:, None]
        low, high = np.where(up, middle, low), np.where(up, high, middle)
    best[inside] = low
    return best
