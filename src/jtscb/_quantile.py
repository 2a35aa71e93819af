"""The lower weighted quantile, found from the top."""

import numpy as np

from ._checks import Floats


def allowed(alpha: float) -> float:
    """`alpha` plus a rounding allowance, so that 30 equal weights of 300 count as just 0.1."""
    return alpha + 1e-12 * min(alpha, 1 - alpha)


def relative(log_weights: Floats) -> Floats:
    """Weights scaled so that the largest in each row is 1: no overflow, and equal ones stay 1."""
    scaled = log_weights - log_weights.max(axis=-1, keepdims=True)
    return np.exp(scaled, out=scaled)


def cut(scores: Floats, weights: Floats, room: Floats) -> Floats:
    """For each row, the lowest score such that the higher ones weigh at most `room`.

    Shapes are ``(k, n)``, ``(..., k, n)`` and ``(..., k)``, so several weightings can share one
    sort. Where all the scores fit, the result is -inf.
    """
    rows, n = np.arange(len(scores)), scores.shape[1]
    order = np.argsort(-scores)
    ranked = weights.reshape(*weights.shape[:-2], -1).take(order + n * rows[:, None], axis=-1)
    fit = np.count_nonzero(ranked.cumsum(axis=-1) <= room[..., None], axis=-1)
    return np.where(fit < n, scores[rows, order[rows, np.minimum(fit, n - 1)]], -np.inf)


def quantiles(scores: Floats, weights: Floats, alpha: float) -> Floats:
    """The weighted ``1 - alpha`` quantile of each row of `scores`."""
    room = allowed(alpha) * weights.sum(axis=1)
    n = scores.shape[1]
    if n > 10_000 and alpha < 0.5:
        # Sort only the top of a long row. A thinned sample guesses where the top begins.
        thin = slice(None, None, n // 4_000)
        guess = cut(scores[:, thin], weights[:, thin], 1.5 * alpha * weights[:, thin].sum(axis=1))
        top = np.flatnonzero((scores >= guess[:, None]).any(axis=0))
        result = cut(scores[:, top], weights[:, top], room)
        if (result >= guess).all():
            return result
    return np.maximum(cut(scores, weights, room), scores.min(axis=1))


def effective_sizes(weights: Floats) -> Floats:
    """Kish's effective sample size of each row of weights."""
    return weights.sum(axis=-1) ** 2 / np.vecdot(weights, weights)
