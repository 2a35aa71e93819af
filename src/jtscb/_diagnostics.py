"""Warn when a fit is computed as asked but should not be trusted."""

import math

import numpy as np
from scipy.special import bdtrc, logsumexp

from . import _checks as check
from ._gaussian import Sample
from ._labels import GaussianLabels, chances_above, excess, log_normalizer
from ._quantile import allowed
from ._sets import PredictionSets
from ._tilts import TiltSet


def warn_if_std_too_large(sample: Sample) -> None:
    """Warn if every label is within a fifth of a std of its mean, as when `std` is a variance.

    With an honest std, twenty labels do that less than once in 10^15 samples.
    """
    residual, std = sample.residual, sample.std
    # One point settles most samples, at no cost.
    if len(std) >= 20 and abs(residual[0]) < std[0] / 5:
        largest = (abs(residual) / std).max()
        if 0 < largest < 1 / 5:
            check.warn(
                f"std is far larger than the errors: no calibration label is more than "
                f"{largest:.2g} stds from its mean. Check that std is not a variance, that it is "
                "in the labels' units, and that the model was not trained on these points"
            )


def warn_if_few(n: int, effective_size: float, alpha: float, outcome: str) -> None:
    """Warn if the sample, or what the weights leave of it, is too small.

    Too small is under a tenth of the sample, with fewer than ten points' worth past the quantile.
    """
    needed = math.ceil(1 / allowed(alpha)) - 1
    if n < needed:
        check.warn(
            f"alpha={alpha:g} needs at least {needed} calibration points, not {n}; {outcome}"
        )
    elif effective_size < max(min(10 / alpha, n / 10), min(5, n / 2)):
        check.warn(
            f"a few points hold most of the weight: the effective sample size falls to "
            f"{effective_size:.1f} of {n:,}. A tilt has units of 1/label; narrow the tilt set, "
            "centre it if it is quadratic, transform skewed labels, or calibrate on more data"
        )


def warn_if_long_tailed(
    sample: Sample, center: float, tilts: TiltSet, source: GaussianLabels, cap: float, alpha: float
) -> None:
    """Warn if a cap removes more weight than `source` says: by a lot, and not by chance."""
    log_cap = math.log(cap)
    for beta in tilts._probes():
        logs = sample.log_weights(beta) - log_normalizer(source, beta, center)
        heavy = np.sort(logs[logs > log_cap])[::-1]
        if not len(heavy):
            continue
        seen = -np.expm1(logsumexp(np.minimum(logs, log_cap)) - logsumexp(logs))
        expected = excess(source, beta, center, log_cap).item()
        # For each k, the chance under the source that k weights reach the k-th heaviest.
        chance = bdtrc(
            np.arange(len(heavy)), len(logs), chances_above(source, beta, center, heavy)[0]
        )
        if seen > expected + alpha / 4 and chance.min() < 1e-6:
            check.warn(
                f"the capped sets may cover too little: the cap removes {seen:.0%} of the "
                f"calibration weight, where source predicts {expected:.0%}. The labels reach "
                "further than this Gaussian; check source, transform skewed labels, or use "
                "calibrate_exact"
            )
            return


def warn_if_empty(sets: PredictionSets) -> PredictionSets:
    present = np.bincount(sets._owner, minlength=len(sets)) > 0
    if not present.all():
        check.warn(
            f"{(~present).sum():,} of {len(sets):,} prediction sets are empty, the first at "
            f"position {present.argmin()}: no label that is allowed scores well enough there. "
            "The usual cause is a std much larger than those of the calibration points"
        )
    return sets
