"""The largest weighted quantile over every tilt in a box, by branch and bound.

Scores and log-sums of weights are convex in the tilt, so a box's corners bound them above and a
tangent bounds them below. That caps the quantile over the box. The box with the highest cap is
split until that cap is within `TOLERANCE` of a quantile that some tilt really attains.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from ._checks import Floats, Ints
from ._gaussian import Plateau, Sample, exponent
from ._quantile import allowed, cut, quantiles, relative
from ._tilts import corners

TOLERANCE = 1e-3
BINNED_FROM = 8_000  # points; below this, summing every weight is cheap enough
BINNING_ERROR = 2e-5  # relative, in a sum of weights; the bounds allow for it


class Bracket(NamedTuple):
    """The supremum lies between `low`, the quantile at the tilt `at`, and `high`."""

    low: float
    high: float
    at: Floats


class Tally:
    """Sums of weights at any tilt. A large sample is shared out among evenly spaced labels."""

    def __init__(self, u: Floats, box: Floats, binned: bool) -> None:
        self.u, self.nodes, self.step = u, u, 0.0
        self.reach = float(abs(u).max())
        if binned:
            self.step = 1.0
            unit_error = self.error(abs(box).max(axis=0))
            size = np.ptp(u) * np.sqrt(unit_error / BINNING_ERROR) + 2
            self.step = 0.0
            if np.ptp(u) > 0 and size < len(u) / 2:
                self.nodes, self.step = np.linspace(u.min(), u.max(), int(size), retstep=True)
        self.everything = self.count(np.arange(len(u)))
        self.features = np.column_stack([self.nodes, self.nodes**2])

    def count(self, rows: Ints) -> Floats:
        """The mass that some points put on each node."""
        size = len(self.nodes)
        if not self.step:
            return np.bincount(rows, minlength=size).astype(float)
        place = (self.u[rows] - self.nodes[0]) / self.step
        left = np.minimum(place.astype(np.intp), size - 2)
        share = np.minimum(place - left, 1)
        return np.add(np.bincount(left, 1 - share, size), np.bincount(left + 1, share, size))

    def error(self, betas: Floats) -> Floats:
        """How far binning can move a log-sum (Hoeffding's lemma). It is convex in the tilt."""
        beta1, beta2 = abs(betas[..., 0]), abs(betas[..., 1])
        return self.step**2 * ((beta1 + 2 * beta2 * self.reach) ** 2 / 8 + beta2 / 4)


class Box(NamedTuple):
    ends: Floats  # the low and the high tilt, as rows
    cap: float  # no tilt in the box has a larger quantile
    unsure: Ints  # the points whose scores may fall on either side of the quantile
    above: Floats  # the tally of those whose scores are always above it


def supremum(sample: Sample, ends: Floats, alpha: float) -> Bracket:
    """Bracket the supremum, to within `TOLERANCE` unless the work runs out first."""
    tilts = corners(ends)
    found = [
        quantiles(sample.scores(beta), relative(sample.log_weights(beta)), alpha)[0]
        for beta in tilts[:, None]
    ]
    bracket = Bracket(float(max(found)), np.inf, tilts[np.argmax(found)])
    if len(sample.u) > BINNED_FROM:
        tally = Tally(sample.u, ends, binned=True)
        bracket = _search(sample, ends, allowed(alpha), tally, bracket)
        if not tally.step:
            return bracket
    if bracket.high > bracket.low + TOLERANCE:  # also where binning hides a near tie
        bracket = _search(sample, ends, allowed(alpha), Tally(sample.u, ends, False), bracket)
    return bracket


def _search(sample: Sample, ends: Floats, alpha: float, tally: Tally, known: Bracket) -> Bracket:
    n = len(sample.u)
    low, high, at = known
    pace = np.ones(2)
    if (ends[0] < ends[1]).all():
        pace = sample.spread(np.full(n, 1 / n))
    order = count()
    heap = [(-high, next(order), Box(ends, high, np.arange(n), np.zeros(len(tally.nodes))))]
    work_left = 2e7 + 100 * n
    while heap and -heap[0][0] > low + TOLERANCE and work_left > 0:
        box = _settle(sample, heapq.heappop(heap)[2], low, tally)
        if not len(box.unsure):
            continue
        size = len(box.unsure) + len(tally.nodes) // 8
        tilts, cells = _split(box.ends, pace, 4 if size > 4_000 else 8 if size > 600 else 16)
        attained, caps = _bound(sample.take(box.unsure), box.above, low, tilts, cells, alpha, tally)
        if attained.max() > low:
            low, at = float(attained.max()), tilts[attained.argmax()]
        caps = np.minimum(caps, box.cap)
        for i in np.flatnonzero(caps > low):
            child = Box(tilts[cells[i, [0, -1]]], float(caps[i]), box.unsure, box.above)
            heapq.heappush(heap, (-child.cap, next(order), child))
        work_left -= len(tilts) * size + 3_000
    return Bracket(low, max(low, -heap[0][0]) if heap else low, at)


def _settle(sample: Sample, box: Box, low: float, tally: Tally) -> Box:
    """Drop the points that score under `low` all over the box, and tally those above its cap."""
    tilts = corners(box.ends)
    rows = box.unsure[sample.take(box.unsure).scores(tilts).max(axis=0) > low]
    points = sample.take(rows)
    above = Plateau.over(points.offset, points.std, tilts).score(points.residual) > box.cap
    return Box(box.ends, box.cap, rows[~above], box.above + tally.count(rows[above]))


def _split(ends: Floats, pace: Floats, parts: int) -> tuple[Floats, Ints]:
    """Cut a box into about `parts` cells. Return the vertices, and each cell's corners."""
    effect = (ends[1] - ends[0]) * pace
    if effect.min() > 0:
        parts = max(2, round(parts**0.5))
    steps = [
        max(1, round(parts * share)) if a < b else 0
        for a, b, share in zip(*ends, effect / (effect.max() or 1), strict=True)
    ]
    tilts = np.empty((steps[0] + 1, steps[1] + 1, 2))
    tilts[..., 0] = np.linspace(ends[0, 0], ends[1, 0], steps[0] + 1)[:, None]
    tilts[..., 1] = np.linspace(ends[0, 1], ends[1, 1], steps[1] + 1)
    index = np.arange(tilts.size // 2).reshape(tilts.shape[:2])
    first, second = ([slice(-1), slice(1, None)] if k else [slice(None)] for k in steps)
    return tilts.reshape(-1, 2), np.array([index[i, j].ravel() for i in first for j in second]).T


def _bound(
    points: Sample,
    above: Floats,
    low: float,
    tilts: Floats,
    cells: Ints,
    alpha: float,
    tally: Tally,
) -> tuple[Floats, Floats]:
    """A quantile that each vertex attains at least, and a cap on the quantile over each cell."""
    log_nodes = exponent(tally.nodes, tilts)
    scale = log_nodes.max(axis=1, keepdims=True)
    nodes = np.exp(log_nodes - scale)
    total, settled, error = nodes @ tally.everything, nodes @ above, tally.error(tilts)
    scores, weights = points.scores(tilts), np.exp(points.log_weights(tilts) - scale)
    room = alpha * total * np.exp(error) - settled * np.exp(-error)
    attained = np.full(len(tilts), low)
    if (better := np.vecdot(weights, scores > low) > room).any():  # only these are worth a sort
        attained[better] = cut(scores[better], weights[better], room[better])

    # Draw each cell's tangent at its corner nearest to no shift. Equal weights can put the
    # quantile on a knife edge there, which only a bound that is exact at that point settles.
    anchor = cells[np.arange(len(cells)), abs(tilts[cells]).sum(axis=2).argmin(axis=1)][:, None]
    log_total = scale[:, 0] + np.log(total)
    slope = (nodes * tally.everything) @ tally.features / total[:, None]
    rise = ((tilts[cells] - tilts[anchor]) * slope[anchor]).sum(axis=2)
    sag = np.minimum(log_total[anchor] + rise - log_total[cells], 0)
    room = alpha * total[cells] * np.exp(sag - error[cells]) - (settled * np.exp(error))[cells]
    caps = cut(scores[cells.T].max(axis=0), weights[cells.T], room.T).max(axis=0)
    return attained, np.where((room < 0).any(axis=1), np.inf, caps)
