"""What every fit does around its mathematics: check its inputs, and print."""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats
from ._diagnostics import warn_if_std_too_large
from ._gaussian import Sample, check_normalizable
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
    sample = Sample(labels - center, labels - means, stds)
    warn_if_std_too_large(sample)
    return sample, center


def new_points(mean: ArrayLike, std: ArrayLike, tilts: TiltSet) -> tuple[Floats, Floats]:
    means, stds = check.columns(mean=mean, std=std)
    check_normalizable(tilts.beta2[1], stds)
    return means, stds


def summary(title: str, rows: dict[str, object]) -> str:
    """Lay out a fit for printing."""
    return "\n".join([title, *(f"  {name:<16}{value}" for name, value in rows.items())])
