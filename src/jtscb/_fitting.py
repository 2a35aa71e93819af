"""What every fit does around its mathematics: check inputs, diagnose, and print."""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats
from ._gaussian import Sample, check_normalizable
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
    """Warn if the sample, or what the weights leave of it, is too small."""
    needed = math.ceil(1 / allowed(alpha)) - 1
    if n < needed:
        check.warn(
            f"alpha={alpha:g} needs at least {needed} calibration points, not {n}; {outcome}"
        )
    elif effective_size < max(min(3 / alpha, n / 10), min(5, n / 2)):
        check.warn(
            f"a few points hold most of the weight: the effective sample size falls to "
            f"{effective_size:.1f} of {n:,}. A tilt has units of 1/label; narrow the tilt set, "
            "centre it if it is quadratic, transform skewed labels, or calibrate on more data"
        )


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
