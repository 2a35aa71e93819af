"""Fade out the inputs that the source barely reaches.

Under label shift ``E_t[h g] / E_t[h] = E_s[w h g] / E_s[w h]``, for any fixed ``h(x) > 0``. An `h`
that is small where the target is dense and the source thin keeps ``w h`` even, so that no few
points hold the weight. Ours is the chance that a row is the source's, given one guess at its label.
It must not see the inputs in any other way, or it would fade out the very drift that a check seeks.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from .._base import checks as check
from .._base.arrays import Floats
from .._base.quantile import scaled_weights

MOST_FEATURES = 20  # in the guess at the label
NEWTON_STEPS = 50


class Pair(NamedTuple):
    """One number for each row of the source, and for each new row."""

    old: Floats
    new: Floats


def log_fade(guess: Pair) -> Pair:
    """``log h`` at every row, by a ridge logistic regression in which the samples weigh alike."""
    n, m = len(guess.old), len(guess.new)
    low, high = guess.old.min(), guess.old.max()
    if low == high:
        return Pair(np.zeros(n), np.zeros(m))
    z = (np.concatenate(guess) - low) / (high - low)
    z = z.clip(-1, 2)  # so that one wild new row cannot set the slope
    z = (z - z[:n].mean()) / z[:n].std()

    design = np.array([np.ones(n + m), z])
    is_source = np.repeat([1.0, 0.0], [n, m])
    weights = np.repeat([1 / n, 1 / m], [n, m])
    penalty = np.diag([0, 1 / min(n, m)])
    coefficients = np.zeros(2)
    for _ in range(NEWTON_STEPS):
        chance = expit(coefficients @ design)
        gradient = design @ (weights * (is_source - chance)) - penalty @ coefficients
        curvature = (design * (weights * chance * (1 - chance))) @ design.T + penalty
        step = np.linalg.solve(curvature, gradient)
        longest = abs(step).max()
        coefficients += step / max(longest, 1)  # a longer step can overshoot
        if longest < 1e-8:
            break
    log_h = log_expit(coefficients @ design)
    return Pair(log_h[:n], log_h[n:])


def guess_labels(u: Floats, features: list[Pair]) -> tuple[Pair, Floats]:
    """A ridge regression of `u` on the features that plainly follow it.

    Returns its value at every row, and at each old row when it is fitted without that row. Fade by
    the second, which knows an old row's label no better than a new row's.
    """
    n = len(u)
    u = u - u.mean()

    def strength(feature: Pair) -> float:
        """The feature's correlation with `u`, in standard errors, times the std of `u`."""
        return abs(float(feature.old @ u)) / n**0.5

    by_chance = (1 + np.sqrt(2 * np.log(len(features)))) * u.std()  # more than noise reaches
    telling = (each for each in map(_standardized, features) if strength(each) > by_chance)
    kept = heapq.nlargest(min(MOST_FEATURES, n // 10), telling, key=strength)
    if not kept:
        return Pair(np.zeros(n), np.zeros(len(features[0].new))), np.zeros(n)
    old, new = (np.array(side) for side in zip(*kept, strict=True))
    smoother = np.linalg.solve(old @ old.T + np.eye(len(old)), old)
    coefficients = smoother @ u
    leverage = (smoother * old).sum(axis=0)
    guess = Pair(coefficients @ old, coefficients @ new)
    return guess, (guess.old - leverage * u) / (1 - leverage)


def shares_of(log_weights: Floats) -> Floats:
    """Each point's share of the weight, along the last axis."""
    weights = scaled_weights(log_weights)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def _standardized(feature: Pair) -> Pair:
    """A feature with mean 0 and std 1 in the source, and 0 wherever it is not a usable number."""
    known = feature.old[abs(feature.old) <= check.LARGEST]
    if not len(known) or known.std() <= 1e-12 * abs(known.mean()):
        return Pair(np.zeros(len(feature.old)), np.zeros(len(feature.new)))
    mean, std = known.mean(), known.std()
    old, new = (np.where(abs(side) <= check.LARGEST, side, mean) for side in feature)
    return Pair(old=(old - mean) / std, new=(new - mean) / std)
