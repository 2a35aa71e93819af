"""What every fit does around its mathematics: check inputs, diagnose, and print."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc, logsumexp

from . import _checks as check
from ._checks import Floats
from ._gaussian import Sample, check_normalizable
from ._labels import GaussianLabels, chances_above, excess, log_normalizer
from ._quantile import allowed
from ._sets import PredictionSets
from ._tilts import TiltSet

MOST_SCORES = 10**10  # tilts of a grid times calibration points: some minutes of work


def calibration_sample(
    y: ArrayLike, mean: ArrayLike, std: ArrayLike, tilts: TiltSet
) -> tuple[Sample, float]:
    """Check the calibration data. Return them with the centre that they are measured from."""
    check.instance("tilts", tilts, TiltSet)
    labels, means, stds = check.columns(y=y, mean=mean, std=std)
    if not np.ndim(y):
        raise ValueError("y must be a column of calibration labels, but is one number")
    if tilts._finite and len(tilts.points) * len(labels) > MOST_SCORES:
        raise ValueError(
            f"tilts is a grid of {len(tilts.points):,} for {len(labels):,} points, and the limit "
            f"on their product is {MOST_SCORES:,}; to use every tilt in the range, leave out grid()"
        )
    check_normalizable(tilts.beta2[1], stds)
    center = tilts._origin(float(labels.mean()))
    return Sample(labels - center, labels - means, stds), center


def new_points(mean: ArrayLike, std: ArrayLike, tilts: TiltSet) -> tuple[Floats, Floats]:
    means, stds = check.columns(mean=mean, std=std)
    check_normalizable(tilts.beta2[1], stds)
    return means, stds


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


def summary(title: str, rows: dict[str, object]) -> str:
    """Lay out a fit for printing."""
    return "\n".join([title, *(f"  {name:<16}{value}" for name, value in rows.items())])
