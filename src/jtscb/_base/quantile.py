"""The weighted quantile, its treatment of ties, and the sample size that weights leave."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import checks as check
from .arrays import Floats, Ints, allow_underflow
from .messages import warn

LONG_ROW = 10_000  # scores; past this, it pays to sort only the highest
THINNED_ROW = 4_000  # about this many of them guess where the highest begin


@allow_underflow
def weighted_quantile(scores: ArrayLike, *, log_weights: ArrayLike, alpha: float = 0.1) -> float:
    """The smallest score at which the cumulative weight reaches ``1 - alpha`` of the total.

    A score may be infinite, and a log-weight of ``-inf`` leaves its score out.

    Examples
    --------
    >>> weighted_quantile([1, 2, 3], log_weights=np.log([1, 8, 1]), alpha=0.1)
    2.0
    """
    check.same_order(scores=scores, log_weights=log_weights)
    values, logs = check.aligned(
        scores=check.numbers("scores", scores, largest=np.inf),
        log_weights=check.numbers("log_weights", log_weights, largest=np.inf),
    )
    check.require("log_weights", logs, logs < np.inf, "be below inf")
    if logs.max() == -np.inf:
        raise ValueError("log_weights must give some score a weight, but are all -inf")
    weights = scaled_weights(logs)
    return quantiles(values[np.newaxis], weights[np.newaxis], check.miss_rate(alpha)).item()


def quantiles(scores: Floats, weights: Floats, alpha: float, test_points: int = 0) -> Floats:
    """The weighted ``1 - alpha`` quantile of each row of `scores`, or at most its largest score.

    `test_points` is as for `room_above`.
    """
    squares = np.vecdot(weights, weights) if test_points else 0.0
    room = room_above(alpha, weights.sum(axis=1), squares, test_points)
    if (found := _by_sorting_only_the_top(scores, weights, room, alpha)) is not None:
        return found
    return np.maximum(lowest_score_leaving(scores, weights, room), scores.min(axis=1))


def room_above(alpha: float, total: Floats, squares: Floats | float, test_points: int) -> Floats:
    """The weight that may lie above the quantile, from the sums of the weights and their squares.

    Each of `test_points` adds a point with an infinite score and the weight that a target label
    has on average, ``squares / total``. The paper adds none, and split conformal adds one.
    """
    level = alpha_with_ties(alpha)
    if not test_points:
        return level * total
    with np.errstate(divide="ignore", over="ignore"):  # a lower bound on the total can be 0
        return level * total - test_points * (1 - level) * squares / total


def lowest_score_leaving(scores: Floats, weights: Floats, room: Floats) -> Floats:
    """For each row, the lowest score such that the higher ones weigh at most `room`.

    Shapes are ``(k, n)``, ``(..., k, n)`` and ``(..., k)``, so several weightings can share one
    sort. Where all the scores fit, the result is -inf.
    """
    k, n = scores.shape
    highest_first = np.argsort(-scores)
    running_weight = _quick_take_along_rows(weights, highest_first).cumsum(axis=-1)
    fitting = np.count_nonzero(running_weight <= room[..., None], axis=-1)
    rows = np.arange(k)
    first_left_out = highest_first[rows, np.minimum(fitting, n - 1)]
    return np.where(fitting < n, scores[rows, first_left_out], -np.inf)


def alpha_with_ties(alpha: float) -> float:
    """`alpha` plus a rounding allowance, so that 30 equal weights of 300 count as just 0.1."""
    return alpha + 1e-12 * min(alpha, 1 - alpha)


def past_ties(threshold: Floats | float) -> Floats:
    """Raise a threshold by a few rounding errors, so that a tied score always passes it."""
    return np.asarray(threshold + 1e-14 * (1 + np.abs(threshold)))


def scaled_weights(log_weights: Floats) -> Floats:
    """Weights scaled so that the largest in each row is 1: no overflow, and equal ones stay 1."""
    scaled = log_weights - log_weights.max(axis=-1, keepdims=True)
    return np.exp(scaled, out=scaled)


def effective_sizes(weights: Floats) -> Floats:
    """Kish's effective sample size of each row of weights."""
    return weights.sum(axis=-1) ** 2 / np.vecdot(weights, weights)


def least_effective_size(log_weights: Iterable[Floats]) -> float:
    """The smallest effective sample size among several weightings of one sample."""
    return min(float(effective_sizes(scaled_weights(logs)).min()) for logs in log_weights)


def warn_if_few(n: int, effective_size: float, alpha: float, outcome: str) -> None:
    """Warn if the sample, or what the weights leave of it, is too small.

    Too small is under a tenth of the sample, with fewer than ten points' worth past the quantile.
    So is a mere handful of points, unless that is half of the sample.
    """
    needed = math.ceil(1 / alpha_with_ties(alpha)) - 1
    few = min(10 / alpha, n / 10)
    handful = min(5, n / 2)
    if n < needed:
        warn(f"alpha={alpha:g} needs at least {needed} calibration points, not {n}; {outcome}")
    elif effective_size < max(few, handful):
        warn(
            f"a few points hold most of the weight: the effective sample size falls to "
            f"{effective_size:.1f} of {n:,}. A tilt has units of 1/label; narrow the tilt set, "
            "centre it if it is quadratic, transform skewed labels, or calibrate on more data"
        )


# ---- Speed-ups, which change no result


def _by_sorting_only_the_top(
    scores: Floats, weights: Floats, room: Floats, alpha: float
) -> Floats | None:
    """`lowest_score_leaving` for long rows, or None if the whole rows must be sorted after all.

    A thinned sample guesses where the top begins, with half as much weight again to be safe.
    """
    n = scores.shape[1]
    if n <= LONG_ROW or alpha >= 0.5:
        return None
    thin = slice(None, None, n // THINNED_ROW)
    generous_room = 1.5 * alpha * weights[:, thin].sum(axis=1)
    guess = lowest_score_leaving(scores[:, thin], weights[:, thin], generous_room)
    top = np.flatnonzero((scores >= guess[:, None]).any(axis=0))
    found = lowest_score_leaving(scores[:, top], weights[:, top], room)
    return found if (found >= guess).all() else None


def _quick_take_along_rows(values: Floats, order: Ints) -> Floats:
    """`np.take_along_axis` for shapes ``(..., k, n)`` and ``(k, n)``, by one flat index."""
    k, n = order.shape
    flat = values.reshape(*values.shape[:-2], -1)
    return flat.take(order + n * np.arange(k)[:, None], axis=-1)
