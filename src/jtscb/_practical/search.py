"""The largest weighted quantile over every tilt in a box, by branch and bound.

Scores and log-sums of weights are convex in the tilt, so a box's corners bound them above and a
tangent bounds them below. That gives a ceiling on the quantile over the box. The box with the
highest ceiling is split until that is within a tolerance of a quantile that some tilt attains.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.quantile import lowest_score_leaving, quantiles, room_above, scaled_weights
from .._predictive.scored import ConvexPoints
from .._shift.boxes import corners, split
from .._shift.exponent import exponent
from .weight_sums import WeightSums

BINNED_FROM = 8_000  # points; below this, summing every weight is cheap enough


class Goal(NamedTuple):
    """Which quantile to maximize, in the terms of `quantiles`, and how closely."""

    alpha: float
    test_points: int
    tolerance: float

    def room(self, total: Floats, squares: Floats) -> Floats:
        return room_above(self.alpha, total, squares, self.test_points)


class Bracket(NamedTuple):
    """The supremum lies between `low`, the quantile at the tilt `at`, and `high`."""

    low: float
    high: float
    at: Floats


class OpenBox(NamedTuple):
    """A box of tilts that may yet hold the supremum."""

    box: Floats
    ceiling: float  # no tilt in the box has a larger quantile
    unsure: Ints  # the points whose scores may fall on either side of the quantile
    above: Floats  # the masses of those whose scores are always above it


class Mesh(NamedTuple):
    """A box's unsure points, and the sums over all points, at each of ``k`` tilts in the box.

    Weights are in units of ``exp(scale)``.
    """

    betas: Floats  # (k, 2)
    scores: Floats  # (k, unsure)
    weights: Floats  # (k, unsure)
    scale: Floats
    total: Floats  # the weight of all the points
    squares: Floats  # the sum of their squared weights, if the goal has test points
    settled: Floats  # the weight of those that score above the quantile all over the box
    slope: Floats  # (k, 2); the gradient of the log of the total
    error: Floats  # how far binning can move the log of a sum; for the squares, four times this


def supremum(points: ConvexPoints, box: Floats, goal: Goal) -> Bracket:
    """Bracket the supremum, to within the goal's tolerance unless the work runs out first."""
    betas = corners(box)
    found = []
    for beta in betas[:, None]:
        weights = scaled_weights(points.log_weights(beta))
        found.append(quantiles(points.scores(beta), weights, goal.alpha, goal.test_points).item())
    bracket = Bracket(low=max(found), high=np.inf, at=betas[np.argmax(found)])
    if len(points.u) > BINNED_FROM:
        sums = WeightSums(points.u, box)
        bracket = _narrow(bracket, points, box, goal, sums)
        if not sums.step:
            return bracket
    if bracket.high > bracket.low + goal.tolerance:  # also where binning hides a near tie
        bracket = _narrow(bracket, points, box, goal, WeightSums(points.u))
    return bracket


def _narrow(
    known: Bracket, points: ConvexPoints, box: Floats, goal: Goal, sums: WeightSums
) -> Bracket:
    """Split the box with the highest ceiling, again and again."""
    n = len(points.u)
    low, high, at = known
    pace = points.spread(np.full(n, 1 / n)) if (box[0] < box[1]).all() else np.ones(2)
    queue = _Queue()
    queue.push(OpenBox(box, ceiling=high, unsure=np.arange(n), above=np.zeros(len(sums.nodes))))
    work_left = 2e7 + 100 * n  # in evaluations of one point at one tilt
    while queue.ceiling > low + goal.tolerance and work_left > 0:
        parent = _settle(points, queue.pop(), low, sums)
        if not len(parent.unsure):
            continue
        cost = len(parent.unsure) + len(sums.nodes) // 8  # of one tilt
        betas, parts = split(parent.box, _parts_by_axis(parent.box, pace, _parts_for(cost)))
        mesh = _evaluate(points.take(parent.unsure), parent.above, betas, goal, sums)
        attained = _attained(mesh, goal, low)
        if attained.max() > low:
            low = float(attained.max())
            at = betas[attained.argmax()]
        ceilings = np.minimum(_ceilings(mesh, goal, parts), parent.ceiling)
        for i in np.flatnonzero(ceilings > low):
            queue.push(parent._replace(box=betas[parts[i, [0, -1]]], ceiling=float(ceilings[i])))
        work_left -= len(betas) * cost + 3_000
    return Bracket(low=low, high=max(low, queue.ceiling), at=at)


class _Queue:
    """The open boxes, highest ceiling first, and oldest first among equals."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, OpenBox]] = []
        self._arrivals = count()

    @property
    def ceiling(self) -> float:
        if not self._heap:
            return -np.inf
        _, _, highest = self._heap[0]
        return highest.ceiling

    def push(self, box: OpenBox) -> None:
        heapq.heappush(self._heap, (-box.ceiling, next(self._arrivals), box))

    def pop(self) -> OpenBox:
        _, _, highest = heapq.heappop(self._heap)
        return highest


def _settle(points: ConvexPoints, parent: OpenBox, low: float, sums: WeightSums) -> OpenBox:
    """Drop the points that score under `low` all over a box, and sum those above its ceiling."""
    betas = corners(parent.box)
    rows = parent.unsure
    unsure = points if len(rows) == len(points.u) else points.take(rows)
    rows = rows[unsure.scores(betas).max(axis=0) > low]
    above = points.take(rows).least_scores(betas) > parent.ceiling
    return parent._replace(unsure=rows[~above], above=parent.above + sums.masses(rows[above]))


def _parts_for(cost: int) -> int:
    """How many parts to cut a box into: the cheaper each tilt is, the more we try at once."""
    if cost > 4_000:
        return 4
    return 8 if cost > 600 else 16


def _parts_by_axis(box: Floats, pace: Floats, wanted: int) -> tuple[int, int]:
    """Share about `wanted` parts between the axes, by how much each moves weights and scores."""
    effect = (box[1] - box[0]) * pace
    if effect.min() > 0:
        wanted = max(2, round(wanted**0.5))
    first, second = (
        max(1, round(wanted * share)) if low < high else 0
        for low, high, share in zip(*box, effect / (effect.max() or 1), strict=True)
    )
    return first, second


def _evaluate(
    unsure: ConvexPoints, above: Floats, betas: Floats, goal: Goal, sums: WeightSums
) -> Mesh:
    log_nodes = exponent(sums.nodes, betas)
    scale = log_nodes.max(axis=1)
    nodes = np.exp(log_nodes - scale[:, None])
    total = nodes @ sums.everything
    return Mesh(
        betas=betas,
        scores=unsure.scores(betas),
        weights=np.exp(unsure.log_weights(betas) - scale[:, None]),
        scale=scale,
        total=total,
        squares=nodes**2 @ sums.everything if goal.test_points else total,  # else they go unused
        settled=nodes @ above,
        slope=(nodes * sums.everything) @ sums.statistics / total[:, None],
        error=sums.error(betas),
    )


def _attained(mesh: Mesh, goal: Goal, low: float) -> Floats:
    """A quantile that each tilt attains at least, or `low` if it may not beat that."""
    most_room = goal.room(mesh.total * np.exp(mesh.error), mesh.squares * np.exp(-4 * mesh.error))
    most_room -= mesh.settled * np.exp(-mesh.error)
    attained = np.full(len(mesh.betas), low)
    better = np.vecdot(mesh.weights, mesh.scores > low) > most_room  # only these are worth a sort
    if better.any():
        attained[better] = lowest_score_leaving(
            mesh.scores[better], mesh.weights[better], most_room[better]
        )
    return attained


def _ceilings(mesh: Mesh, goal: Goal, parts: Ints) -> Floats:
    """A ceiling on the quantile over each part. A row of `parts` lists one part's corners."""
    most_squares = mesh.squares * np.exp(4 * mesh.error)
    most_settled = mesh.settled * np.exp(mesh.error)
    least_room = goal.room(_tangent_totals(mesh, parts), most_squares[parts]) - most_settled[parts]
    highest_scores = mesh.scores[parts.T].max(axis=0)
    by_corner = lowest_score_leaving(highest_scores, mesh.weights[parts.T], least_room.T)
    return np.where((least_room < 0).any(axis=1), np.inf, by_corner.max(axis=0))


def _tangent_totals(mesh: Mesh, parts: Ints) -> Floats:
    """A log-linear lower bound on the total weight over each part, at the part's corners.

    The tangent touches at the corner nearest to no shift. Equal weights can put the quantile on a
    knife edge there, which only a bound that is exact at that point settles.
    """
    nearest = abs(mesh.betas[parts]).sum(axis=2).argmin(axis=1)
    anchor = parts[np.arange(len(parts)), nearest][:, None]
    log_total = mesh.scale + np.log(mesh.total)
    rise = ((mesh.betas[parts] - mesh.betas[anchor]) * mesh.slope[anchor]).sum(axis=2)
    sag = np.minimum(log_total[anchor] + rise - log_total[parts], 0)
    return mesh.total[parts] * np.exp(sag - mesh.error[parts])
