"""How far a sample of the source reaches: the tilts that it supports, and rows beyond it."""

import numpy as np

from .._base.arrays import Floats
from .._base.quantile import effective_sizes, scaled_weights
from .fading import Pair

STEEPEST = 30  # tilt, in units of one over the statistic's std; discrete labels can reach it
MANY_BEYOND = 0.1  # as a share of the new rows; intervals at 90% may miss no more in all
FEW_POINTS = 20  # effective ones


def standardized(values: Floats) -> tuple[Floats, float]:
    """The labels' statistic with mean 0 and std 1, and the std that it had."""
    if values.min() == values.max():
        raise ValueError("y must hold at least two labels that a tilt tells apart")
    return (values - values.mean()) / values.std(), float(values.std())


def size_left(log_weights: Floats) -> float:
    """The effective sample size of one weighting."""
    return float(effective_sizes(scaled_weights(log_weights)))


def supported_tilts(u: Floats, size: float, log_h: Floats | float = 0.0) -> tuple[float, float]:
    """The range of linear tilts of `u` that leave `size` effective points, after any fading."""
    from scipy.optimize import brentq

    size = min(size, size_left(0 * u + log_h) * 0.9)  # the fading alone may leave fewer

    def spare(beta: float) -> float:
        return size_left(beta * u + log_h) - size

    low, high = (
        end if spare(end) >= 0 else brentq(spare, 0, end, xtol=1e-6)
        for end in (-STEEPEST, STEEPEST)
    )
    return low, high


def softened(log_h: Pair) -> Pair:
    """A fade raised to a power that leaves a third of the new rows effective.

    Where the samples hardly overlap, the full fade leaves too few to reject even no shift at all.
    """
    while size_left(log_h.new) < len(log_h.new) / 3:
        log_h = Pair(0.8 * log_h.old, 0.8 * log_h.new)
    return log_h


def more_than_chance(count: int, n: int, m: int, tries: int = 1) -> bool:
    """Whether it is past belief, with no shift, that `count` rows of a kind are all new ones."""
    return tries * (m / (n + m)) ** count < 1e-3


def doubt_of_reach(guess: Pair, log_weights: Floats) -> str:
    """Why the target seems to lie beyond the sample, at the tilt that fits best, if it does.

    A sample that lacks the heaviest labels has weights that look even, and a weak model has guesses
    that look familiar, so it takes both signs to notice.
    """
    n, m = len(guess.old), len(guess.new)
    rounding = np.ptp(guess.old) / 1000
    below = int(np.count_nonzero(guess.new < guess.old.min() - rounding))
    above = int(np.count_nonzero(guess.new > guess.old.max() + rounding))
    beyond = max(below, above)
    size = size_left(log_weights)
    if beyond >= MANY_BEYOND * m and more_than_chance(beyond, n, m):
        sign = (
            f"{beyond / m:.0%} of the new rows point to labels more extreme than any old row does"
        )
    elif size < min(FEW_POINTS, n / 10):
        sign = f"the tilt that fits best leaves an effective sample of {size:.1f} of {n:,} points"
    else:
        return ""
    return (
        f"the target reaches beyond the calibration sample: {sign}. Intervals calibrated on it may "
        "cover too little, even with the right tilts. Get labels from that range, or give "
        "calibrate_band a usual_range"
    )
