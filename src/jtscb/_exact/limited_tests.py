"""The exact test with its weights held down: clipped as in the paper, or capped."""

import math
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._base.quantile import alpha_with_ties
from .._shift.boxes import as_boxes
from .._shift.exponent import statistics
from .._shift.gaussian_labels import GaussianLabels, log_normalizer, mass_above_cap, tilted_moments
from .._shift.tilt_arrays import probe_tilts
from .._shift.tilt_set import TiltSet
from .cap import capped_size
from .rank_test import RankTest

LARGEST_LOG = 700  # a little more would overflow


@dataclass(frozen=True, eq=False)
class LimitedTest(RankTest):
    """A limit means something only for weights that average 1, so these tests need a source."""

    source: GaussianLabels
    bound: float

    def normalizers(self, betas: Floats) -> tuple[Floats, Floats]:
        """The source's log-normalizer at boxes' corners, and its tangent from their middles."""
        middle = betas.mean(axis=1, keepdims=True)
        mean, std = tilted_moments(self.source, middle, self.center)
        rise = ((betas - middle) * statistics(mean, std**2)).sum(axis=2)
        tangent = log_normalizer(self.source, middle, self.center) + rise
        return log_normalizer(self.source, betas, self.center), tangent

    def size_needed(self, tilts: TiltSet) -> float:
        """A calibration size that should bound the sets."""
        raise NotImplementedError


class ClippedTest(LimitedTest):
    """Proposition 5: weights in ``[1 / bound, bound]``, at the level that was asked for."""

    @property
    def log_limits(self) -> tuple[float, float]:
        return -math.log(self.bound), math.log(self.bound)

    def size_needed(self, tilts: TiltSet) -> float:
        """The size at which `bound` is the proposition's ``M*``."""
        return np.ceil(self.bound**2 * (1 / alpha_with_ties(self.alpha) - 1))


class CappedTest(LimitedTest):
    """Weights of at most `bound`, at a level that rises to make up for the mass removed."""

    @property
    def log_limits(self) -> tuple[float, float]:
        return -np.inf, math.log(self.bound)

    def lost_mass(self, betas: Floats, gap: Floats) -> Floats:
        """With the tangent as normalizer, `gap` below the true one, it is convex in the tilt."""
        above = mass_above_cap(self.source, betas, self.center, math.log(self.bound) - gap)
        at_corners = np.exp(np.minimum(gap, LARGEST_LOG)) * above
        return np.minimum(at_corners.max(axis=1, keepdims=True), 1)

    def size_needed(self, tilts: TiltSet) -> float:
        """The larger of what the source predicts and what the weights at hand suggest."""
        n = len(self.points.u)
        needed = capped_size(tilts, self.source, self.alpha)
        for box in as_boxes(probe_tilts(tilts)):
            weights = self.weights(box[None])
            odds = (alpha_with_ties(self.alpha) - weights.lost.item()) / (1 - self.alpha)
            held = odds * weights.low.sum() * np.exp(weights.scale.item())
            needed = max(needed, n * self.bound / held if held > 1e-200 else np.inf)
        return max(np.ceil(needed), n + 1)
