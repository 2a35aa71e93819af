"""What tests compare the package with: the book's plain method, and data to try it on."""

import numpy as np
import plain
from plain import quantile, score, source_mean, tilted, weight

__all__ = [
    "draw",
    "largest_p_value",
    "p_value",
    "quantile",
    "score",
    "source_mean",
    "tilted",
    "weight",
]


def draw(seed, n=60, *, noise=0.55, unequal=True):
    """Labels, predictive means and stds."""
    rng = np.random.default_rng(seed)
    mean = rng.normal(size=n)
    std = noise * (rng.uniform(0.7, 1.4, n) if unequal else np.ones(n))
    return rng.normal(mean, std), mean, std


def p_value(data, candidates, mean, std, beta, source=None, floor=0, cap=np.inf):
    def limited(y, beta):
        return np.clip(weight(y, beta, source), floor, cap)

    return plain.p_value(data, candidates, mean, std, beta, limited)


def largest_p_value(fit, data, candidates, mean, std, betas, source):
    """What `fit.p_value` should give over some tilts, for any of the three constructions."""
    each, kind = [], repr(fit).split()[0].lower()
    for beta in betas:
        floor = 1 / fit.bound if kind == "clipped" else 0
        p = p_value(data, candidates, mean, std, beta, source, floor, fit.bound)
        if kind == "capped":
            kept = source_mean(
                lambda y, b=beta: np.minimum(weight(y, b, source), fit.bound), source
            )
            p = 1 - kept * (1 - p)
        each.append(p)
    return np.max(each, axis=0)
