"""The exact test for one tilt, or a bound on it that holds for a whole cell of tilts.

A label is accepted when its own weight and that of the scores at or above its score outweigh
``alpha`` of the total. Over a cell we raise all that helps a label and lower all that hinders it.
A single tilt is a cell of no width, and then nothing is lost.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from . import _checks as check
from ._checks import Bools, Floats
from ._gaussian import Plateau, Sample, blocks, exponent, lift
from ._labels import GaussianLabels, excess, log_normalizer, tilted_moments
from ._quantile import allowed
from ._tilts import TiltSet, corners

COARSEST = 0.05  # how far typical log-weights and scores may vary across a cell
MOST_CELLS = 2048


class Weights(NamedTuple):
    """Bounds on the weights over each of ``k`` cells, in units of ``exp(scale)``."""

    corners: Floats  # (k, c, 2)
    normalizer: Floats  # (k, c); the log-weight is at most the largest exponent minus this
    scale: Floats  # (k, 1)
    low: Floats  # (k, n)
    high: Floats  # (k, n)
    lost: Floats  # (k, 1); the most target mass that capping removes


class Shells(NamedTuple):
    """For each of ``k`` cells, the ``n + 1`` shells between neighbouring sorted scores."""

    weights: Weights
    top: Floats  # the highest score in each shell
    below: Floats  # the weight of the calibration scores under it
    above: Floats  # and of the rest
    needed: Floats  # a label in the shell is accepted if its log-weight exceeds this


@dataclass(frozen=True, eq=False)
class RankTest:
    """The candidate-weighted test: data, level, and how weights are clipped or capped."""

    sample: Sample
    center: float
    alpha: float
    source: GaussianLabels | None = None
    log_floor: float = -np.inf
    log_cap: float = np.inf
    repays: bool = False  # whether the level rises to make up for the mass that the cap removes

    def clip(self, log_weights: Floats) -> Floats:
        return np.clip(log_weights, self.log_floor, self.log_cap)

    def normalizers(self, tilts: Floats) -> tuple[Floats, Floats]:
        """The log-normalizer at cells' corners, and its tangent from each cell's middle."""
        middle = tilts.mean(axis=1, keepdims=True)
        if self.source is not None:
            mean, std = tilted_moments(self.source, middle, self.center)
            slope = np.stack([mean, mean**2 + std**2], axis=-1)
            tangent = log_normalizer(self.source, middle, self.center)
            tangent = tangent + ((tilts - middle) * slope).sum(axis=2)
            return log_normalizer(self.source, tilts, self.center), tangent
        # Unclipped weights take any normalizer. This one keeps them steadiest across a cell.
        if tilts.shape[1] == 1:
            return np.zeros((len(tilts), 1)), np.zeros((len(tilts), 1))
        slope = softmax(self.sample.log_weights(middle), axis=2) @ self.sample.features()
        tangent = (tilts * slope).sum(axis=2)
        return tangent, tangent

    def weights(self, cells: Floats) -> Weights:
        """A log-weight is concave in the tilt: least at a corner, and under its tangent."""
        tilts = corners(cells)
        true, tangent = self.normalizers(tilts)
        raw = self.sample.log_weights(tilts)
        low = self.clip((raw - true[..., None]).min(axis=1))
        high = self.clip((raw - tangent[..., None]).max(axis=1))
        scale = high.max(axis=1, keepdims=True)
        lost = np.zeros_like(scale)
        if self.repays and self.source is not None:
            # With the tangent as normalizer, the mass above the cap is convex in the tilt.
            gap = np.maximum(true - tangent, 0)
            most = np.exp(np.minimum(gap, 700)) * excess(
                self.source, tilts, self.center, self.log_cap - gap
            )
            lost = np.minimum(most.max(axis=1, keepdims=True), 1)
        return Weights(tilts, tangent, scale, np.exp(low - scale), np.exp(high - scale), lost)

    def needed(self, weights: Weights, below: Floats, above: Floats | float) -> Floats:
        """The unclipped log-weight that a label must exceed; infinite if clipping decides."""
        alpha = allowed(self.alpha)
        shortfall = (alpha - weights.lost) / (1 - alpha) * below - above
        with np.errstate(divide="ignore"):
            needed = np.log(np.maximum(shortfall, 0)) + weights.scale
        needed[needed < self.log_floor] = -np.inf
        needed[needed >= self.log_cap] = np.inf
        return needed

    def batches(self, cells: Floats) -> Iterator[Floats]:
        """Cells in groups small enough to hold a value for each corner and calibration point."""
        cost = corners(cells).shape[1] * max(len(self.sample.u), 256)
        return (cells[rows] for rows in blocks(len(cells), cost))

    def shells(self, cells: Floats) -> Shells:
        weights = self.weights(cells)
        scores = self.sample.scores(weights.corners).max(axis=1)  # convex, so largest at a corner
        order = np.argsort(scores)
        scores, low, high = (
            np.take_along_axis(values, order, 1) for values in (scores, weights.low, weights.high)
        )
        zero = np.zeros((len(cells), 1))
        below = np.hstack([zero, np.cumsum(low, axis=1)])
        above = np.hstack([np.cumsum(high[:, ::-1], axis=1)[:, ::-1], zero])
        top = np.hstack([lift(scores), zero + np.inf])
        return Shells(weights, top, below, above, self.needed(weights, below, above))

    def p_values(self, shells: Shells, new: Sample) -> Floats:
        """The largest p-value of each new point over these cells."""
        weights = shells.weights
        scores = Plateau.over(new.offset, new.std, weights.corners).score(new.residual)
        shell = np.array([*map(np.searchsorted, shells.top, scores)])
        below, above = (np.take_along_axis(v, shell, 1) for v in (shells.below, shells.above))
        own = (exponent(new.u, weights.corners) - weights.normalizer[..., None]).max(axis=1)
        with np.errstate(divide="ignore"):
            p = expit(np.logaddexp(self.clip(own) - weights.scale, np.log(above)) - np.log(below))
        return (p + weights.lost * (1 - p)).max(axis=0)

    def open_ends(self, cells: Floats) -> Bools:
        """Whether each cell accepts all very low labels, and all very high ones: ``(k, 2)``.

        Far out, every label is in the last shell, so the test point does not matter.
        """
        found = []
        for batch in self.batches(cells):
            weights = self.weights(batch)
            needed = self.needed(weights, weights.low.sum(axis=1, keepdims=True), 0.0)[..., None]
            beta1, beta2 = weights.corners[..., :1], weights.corners[..., 1:]
            growth = np.where(beta2 != 0, beta2, beta1 * [-1, 1])
            limit = np.where(
                growth != 0, np.copysign(np.inf, growth), -weights.normalizer[..., None]
            )
            found.append(((limit > needed) | (needed == -np.inf)).any(axis=1))
        return np.concatenate(found)

    def looseness(self, cells: Floats) -> Floats:
        """How much each axis of each cell loosens its bounds: ``(k, 2)``."""
        spread = [
            self.sample.spread(softmax(self.sample.log_weights(batch.mean(axis=1)), axis=1))
            for batch in self.batches(cells)
        ]
        return (cells[:, 1] - cells[:, 0]) * np.concatenate(spread)


def cover(test: RankTest, tilts: TiltSet) -> tuple[Floats, Bools]:
    """Tile a tilt set with cells, ``(k, 2, 2)``. Say also which of the two tails they accept."""
    if tilts._finite:
        cells = _as_cells(tilts.points)
        return cells, np.asarray(test.open_ends(cells).any(axis=0))
    cells, worst = _refine(test, tilts._box[None])

    # Slack must not open a tail that no real tilt opens, so split the cells where it might.
    seen = test.open_ends(_as_cells(corners(tilts._box))).any(axis=0)
    ends = test.open_ends(cells)
    for _ in range(200):
        if (doubt := (ends & ~seen).any(axis=1)).any():
            seen |= test.open_ends(_as_cells(cells[doubt].mean(axis=1))).any(axis=0)
            doubt = (ends & ~seen).any(axis=1)
        if not doubt.any() or len(cells) + doubt.sum() > 2 * MOST_CELLS:
            break
        halves = _halve(cells[doubt], test.looseness(cells[doubt]))
        cells = np.concatenate([cells[~doubt], halves])
        ends = np.concatenate([ends[~doubt], test.open_ends(halves)])

    if worst > COARSEST or (ends & ~seen).any():
        check.warn(
            f"{len(cells):,} cells of tilts do not reach the tolerance: log-weights and scores are "
            f"known to within about {worst:.2g}, against {COARSEST}"
            + (", and an infinite end may be spurious" if (ends & ~seen).any() else "")
            + ". The sets err on the large side; those of tilts.grid(k) bracket them from inside"
        )
    return cells, np.asarray(ends.any(axis=0))


def _refine(test: RankTest, cells: Floats) -> tuple[Floats, float]:
    """Halve the loosest cells until all are tight or there are too many."""
    looseness = test.looseness(cells)
    while True:
        total = looseness.sum(axis=1)
        split = (total > COARSEST) & (total > total.max() / 2)
        if not split.any() or len(cells) + split.sum() > MOST_CELLS:
            return cells, float(total.max())
        halves = _halve(cells[split], looseness[split])
        cells = np.concatenate([cells[~split], halves])
        looseness = np.concatenate([looseness[~split], test.looseness(halves)])


def _halve(cells: Floats, looseness: Floats) -> Floats:
    rows, axis = np.arange(len(cells)), looseness.argmax(axis=1)
    lower, upper = cells.copy(), cells.copy()
    lower[rows, 1, axis] = upper[rows, 0, axis] = cells[rows, :, axis].mean(axis=1)
    return np.concatenate([lower, upper])


def _as_cells(points: Floats) -> Floats:
    return np.stack([points, points], axis=1)
