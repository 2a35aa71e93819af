"""Five quantiles of some labels: enough to notice other labels that are on another scale."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._base.arrays import Floats, some_rows

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
FEWEST = 20  # labels; the quantiles of fewer say too little


class Landmarks(NamedTuple):
    """The quantiles at `LEVELS`."""

    low: float
    lower_quartile: float
    median: float
    upper_quartile: float
    high: float

    def could_hold(self, other: "Landmarks") -> bool:
        """Whether the central 95% holds the other's median, and has room for its middle half."""
        rounding = 1e-6 * abs(self.median)  # a median may tie with an end
        low, high = self.low - rounding, self.high + rounding
        middle_half = other.upper_quartile - other.lower_quartile
        return low <= other.median <= high and middle_half <= high - low

    def __str__(self) -> str:
        return f"{self.low:.4g} to {self.high:.4g}"


def sample_landmarks(y: Floats) -> Landmarks | None:
    """The landmarks of a sample, unless it is too small."""
    if len(y) < FEWEST:
        return None
    ordered = np.sort(y[some_rows(len(y))])
    return Landmarks(*ordered[(LEVELS * len(ordered)).astype(int)].tolist())


def gaussian_landmarks(mean: float, std: float) -> Landmarks:
    return Landmarks(*(mean + std * ndtri(LEVELS)).tolist())
