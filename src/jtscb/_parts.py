"""The ingredients of the method for one tilt, as checked public functions."""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats
from ._gaussian import Sample, check_normalizable, exponent, tilt
from ._labels import GaussianLabels, checked_source, log_normalizer, one_tilt
from ._quantile import quantiles, relative


def tilted_predictive(
    mean: ArrayLike, std: ArrayLike, *, beta1: float = 0.0, beta2: float = 0.0, center: float = 0.0
) -> tuple[Floats, Floats]:
    """The means and stds of Gaussian predictives after one tilt.

    A linear tilt moves each mean by ``beta1 std^2``. A quadratic one also divides each
    variance by ``1 - 2 beta2 std^2``, which must be positive.

    Examples
    --------
    >>> tilted_predictive([0.0, 1.0], 2.0, beta1=0.5)
    (array([2., 3.]), array([2., 2.]))
    """
    betas, center = one_tilt(beta1, beta2, center)
    means, stds = check.columns(mean=mean, std=std)
    check_normalizable(betas[1], stds)
    shift, stds = tilt(means - center, stds, betas)
    return means + shift, stds.copy()


def score(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    *,
    beta1: float = 0.0,
    beta2: float = 0.0,
    center: float = 0.0,
) -> Floats:
    """The conformal Bayes score: minus the log density of each label under its tilted predictive.

    Examples
    --------
    >>> score([0.0, 1.0], mean=0.0, std=1.0, beta1=1.0).round(3)
    array([1.419, 0.919])
    """
    betas, center = one_tilt(beta1, beta2, center)
    labels, means, stds = check.columns(y=y, mean=mean, std=std)
    check_normalizable(betas[1], stds)
    return Sample(labels - center, labels - means, stds).scores(betas)


def log_weight(
    y: ArrayLike,
    *,
    beta1: float = 0.0,
    beta2: float = 0.0,
    center: float = 0.0,
    source: GaussianLabels | None = None,
) -> Floats:
    """The log importance weight of each label.

    With a `source`, the weights are normalized to average 1 under it. Without one they are
    right up to a common factor, which is all that a quantile or a p-value needs.

    Examples
    --------
    >>> log_weight([0.0, 1.0], beta1=1.0, source=GaussianLabels(0.0, 1.0))
    array([-0.5,  0.5])
    """
    betas, center = one_tilt(beta1, beta2, center)
    (labels,) = check.columns(y=y)
    raw = exponent(labels - center, betas)
    if source is None:
        return raw
    return raw - log_normalizer(checked_source(source, betas[1]), betas, center)


def weighted_quantile(scores: ArrayLike, *, log_weights: ArrayLike, alpha: float = 0.1) -> float:
    """The smallest score at which the cumulative weight reaches ``1 - alpha`` of the total.

    A score may be infinite, and a log-weight of ``-inf`` leaves its score out.

    Examples
    --------
    >>> weighted_quantile([1, 2, 3], log_weights=np.log([1, 8, 1]), alpha=0.1)
    2.0
    """
    values, logs = check.aligned(
        scores=check.numbers("scores", scores, largest=np.inf),
        log_weights=check.numbers("log_weights", log_weights, largest=np.inf),
    )
    check.require("log_weights", logs, logs < np.inf, "be below inf")
    if logs.max() == -np.inf:
        raise ValueError("log_weights must give some score a weight, but are all -inf")
    return quantiles(values[np.newaxis], relative(logs[np.newaxis]), check.miss_rate(alpha)).item()
