"""The exact test for one tilt, or a bound on it that holds for a whole box of tilts.

A label is accepted when its own weight and that of the scores at or above its score outweigh
``alpha`` of the total. Over a box we raise all that helps a label and lower all that hinders it.
A single tilt is a box of no width, and then nothing is lost.

For one tilt and one label, this is ``p_value`` in ``book/reference/plain.py``.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from .._base.arrays import Bools, Floats, blocks
from .._base.messages import progress
from .._base.quantile import alpha_with_ties, past_ties
from .._predictive.gaussian import GaussianPoints
from .._shift.boxes import corners
from .._shift.exponent import exponent, exponent_limits, statistics


class Weights(NamedTuple):
    """Bounds on the weights over each of ``k`` boxes, in units of ``exp(scale)``."""

    corners: Floats  # (k, c, 2)
    normalizer: Floats  # (k, c); the log-weight is at most the largest exponent minus this
    scale: Floats  # (k, 1)
    low: Floats  # (k, n)
    high: Floats  # (k, n)
    lost: Floats  # (k, 1); the most target mass that capping removes


class Shells(NamedTuple):
    """For each of ``k`` boxes, the ``n + 1`` shells between neighbouring sorted scores."""

    weights: Weights
    top: Floats  # the highest score in each shell
    below: Floats  # the weight of the calibration scores under it
    above: Floats  # and of the rest
    needed: Floats  # a label in the shell is accepted if its log-weight exceeds this


@dataclass(frozen=True, eq=False)
class RankTest:
    """The exact test, with the tilt's own weights. Its two subclasses hold the weights down."""

    points: GaussianPoints
    center: float
    alpha: float

    @property
    def log_limits(self) -> tuple[float, float]:
        """The least and the greatest log-weight that is allowed."""
        return -np.inf, np.inf

    def normalizers(self, betas: Floats) -> tuple[Floats, Floats]:
        """The log-normalizer at boxes' corners, and its tangent from each box's middle.

        Unclipped weights take any normalizer, and a linear one is its own tangent.
        """
        normalizer = _steadiest_normalizer(self.points, betas)
        return normalizer, normalizer

    def lost_mass(self, betas: Floats, gap: Floats) -> Floats:
        """The target mass that the level must make up for in each box, ``(k, 1)``."""
        return np.zeros((len(betas), 1))

    def clip(self, log_weights: Floats) -> Floats:
        return np.clip(log_weights, *self.log_limits)

    def weights(self, boxes: Floats) -> Weights:
        """A log-weight is concave in the tilt: least at a corner, and under its tangent."""
        betas = corners(boxes)
        true, tangent = self.normalizers(betas)
        raw = self.points.log_weights(betas)
        low = self.clip((raw - true[..., None]).min(axis=1))
        high = self.clip((raw - tangent[..., None]).max(axis=1))
        scale = high.max(axis=1, keepdims=True)
        return Weights(
            corners=betas,
            normalizer=tangent,
            scale=scale,
            low=np.exp(low - scale),
            high=np.exp(high - scale),
            lost=self.lost_mass(betas, np.maximum(true - tangent, 0)),
        )

    def needed(self, weights: Weights, below: Floats, above: Floats | float) -> Floats:
        """The unclipped log-weight that a label must exceed; infinite if clipping decides."""
        alpha = alpha_with_ties(self.alpha)
        shortfall = (alpha - weights.lost) / (1 - alpha) * below - above
        with np.errstate(divide="ignore"):
            needed = np.log(np.maximum(shortfall, 0)) + weights.scale
        least, most = self.log_limits
        needed[needed < least] = -np.inf
        needed[needed >= most] = np.inf
        return needed

    def shells(self, boxes: Floats) -> Shells:
        """Sort the calibration scores once, so that no label need be compared with them all."""
        weights = self.weights(boxes)
        scores = self.points.scores(weights.corners).max(axis=1)  # convex, so largest at a corner
        order = np.argsort(scores)
        tops = past_ties(np.take_along_axis(scores, order, axis=1))
        below = _sums_before(np.take_along_axis(weights.low, order, axis=1))
        above = _sums_from(np.take_along_axis(weights.high, order, axis=1))
        return Shells(
            weights=weights,
            top=np.column_stack([tops, np.full(len(boxes), np.inf)]),
            below=below,
            above=above,
            needed=self.needed(weights, below, above),
        )

    def p_values(self, shells: Shells, new: GaussianPoints) -> Floats:
        """The largest p-value of each new point over these boxes."""
        weights = shells.weights
        scores = new.least_scores(weights.corners)
        shell = np.array([*map(np.searchsorted, shells.top, scores)])
        below = np.take_along_axis(shells.below, shell, axis=1)
        above = np.take_along_axis(shells.above, shell, axis=1)
        log_own = (exponent(new.u, weights.corners) - weights.normalizer[..., None]).max(axis=1)
        p = _share_without_overflow(self.clip(log_own) - weights.scale, above, below)
        return (p + weights.lost * (1 - p)).max(axis=0)

    def open_ends(self, boxes: Floats) -> Bools:
        """Whether each box accepts all very low labels, and all very high ones: ``(k, 2)``.

        Far out, every label is in the last shell, so the test point does not matter.
        """
        found = []
        for batch in progress(list(self.batches(boxes)), "tails"):
            weights = self.weights(batch)
            total = weights.low.sum(axis=1, keepdims=True)
            needed = self.needed(weights, below=total, above=0.0)[..., None]
            limit = exponent_limits(weights.corners) - weights.normalizer[..., None]
            found.append(((limit > needed) | (needed == -np.inf)).any(axis=1))
        return np.concatenate(found)

    # ---- What keeps the boxes few and the arrays small. No guarantee rests on it.

    def batches(self, boxes: Floats) -> Iterator[Floats]:
        """Boxes in groups small enough to hold a value for each corner and calibration point."""
        values_per_box = corners(boxes).shape[1] * max(len(self.points.u), 256)
        return (boxes[rows] for rows in blocks(len(boxes), values_per_box))

    def looseness(self, boxes: Floats) -> Floats:
        """How much each axis of each box loosens its bounds: ``(k, 2)``."""
        spreads = []
        for batch in progress(list(self.batches(boxes)), "tiling the tilts"):
            shares = softmax(self.points.log_weights(batch.mean(axis=1)), axis=1)
            spreads.append(self.points.spread(shares))
        widths = boxes[:, 1] - boxes[:, 0]
        return widths * np.concatenate(spreads)


def _steadiest_normalizer(points: GaussianPoints, betas: Floats) -> Floats:
    """The linear log-normalizer under which the weights change least across each box."""
    boxes, corners_each, _ = betas.shape
    if corners_each == 1:  # single tilts, across which nothing changes
        return np.zeros((boxes, 1))
    shares = softmax(points.log_weights(betas.mean(axis=1, keepdims=True)), axis=2)
    return (betas * (shares @ statistics(points.u))).sum(axis=2)


def _sums_before(weights: Floats) -> Floats:
    """For each ``i`` from 0 to ``n``, the sum of ``weights[:, :i]``."""
    return np.column_stack([np.zeros(len(weights)), weights.cumsum(axis=1)])


def _sums_from(weights: Floats) -> Floats:
    """The sums of ``weights[:, i:]``. Subtracting from the total would lose the small ones."""
    return _sums_before(weights[:, ::-1])[:, ::-1]


def _share_without_overflow(log_own: Floats, above: Floats, below: Floats) -> Floats:
    """``(own + above) / (own + above + below)``, for an own weight of any size."""
    with np.errstate(divide="ignore"):
        return expit(np.logaddexp(log_own, np.log(above)) - np.log(below))
