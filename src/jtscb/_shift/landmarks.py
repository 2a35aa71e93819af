"""Tilts keep five quantiles of their source: enough to notice labels on another scale.

They lie in the `TiltSet`'s private field ``_landmarks``, which only this file sets or looks into.
"""

from __future__ import annotations

from copy import copy
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.special import ndtri

from .._base.arrays import Floats, some_rows
from .._base.messages import warn
from .gaussian_labels import GaussianLabels
from .tilt_arrays import TiltFields

Tilts = TypeVar("Tilts", bound=TiltFields)

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
FEWEST = 20  # labels; the quantiles of fewer say too little


class Landmarks(NamedTuple):
    """The quantiles at `LEVELS`."""

    low: float
    lower_quartile: float
    median: float
    upper_quartile: float
    high: float

    def could_hold(self, other: Landmarks) -> bool:
        """Whether the central 95% holds the other's median, and has room for its middle half."""
        rounding = 1e-6 * abs(self.median)  # a median may tie with an end
        low, high = self.low - rounding, self.high + rounding
        middle_half = other.upper_quartile - other.lower_quartile
        return low <= other.median <= high and middle_half <= high - low

    def __str__(self) -> str:
        return f"{self.low:.4g} to {self.high:.4g}"


def remembering(tilts: Tilts, labels: Floats | GaussianLabels) -> Tilts:
    """The same tilts, with a note of the scale of the labels that they were made for."""
    landmarks = _landmarks_of(labels)
    noted = copy(tilts)
    object.__setattr__(noted, "_landmarks", tuple(landmarks) if landmarks else None)
    return noted


def warn_if_other_scale(tilts: TiltFields, y: Floats) -> None:
    """Warn if these labels are plainly unlike those that the tilts were made for."""
    noted = vars(tilts).get("_landmarks")
    if noted is None or (given := _landmarks_of(y)) is None:
        return
    source = Landmarks(*noted)
    if not (source.could_hold(given) and given.could_hold(source)):
        warn(
            f"y is not on the scale of the labels that tilts was made for: it mostly runs from "
            f"{given}, and they from {source}, so the tilts may give no protection. Make them "
            "from labels in the units of y. If y is already a log, use SampleLabels of the logs "
            "and no statistic"
        )


def _landmarks_of(labels: Floats | GaussianLabels) -> Landmarks | None:
    """The landmarks of a Gaussian, or of a sample that is not too small."""
    if isinstance(labels, GaussianLabels):
        quantiles = labels.mean + labels.std * ndtri(LEVELS)
    elif len(labels) >= FEWEST:
        ordered = np.sort(labels[some_rows(len(labels))])
        quantiles = ordered[(LEVELS * len(ordered)).astype(int)]
    else:
        return None
    return Landmarks(*quantiles.tolist())
