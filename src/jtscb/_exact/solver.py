"""Solve for the labels that the exact test accepts, without scanning them.

On each side of the predictive mean, every shell of scores is an interval of labels, and the
weight that a label needs rises from shell to shell. Take a run of neighbouring shells. If the
smallest weight on it meets the last shell's need, all of it is accepted. If the largest misses
the first shell's need, none is. Otherwise split the run; a lone shell is a quadratic inequality.
Most doubt lies just outside the core, so runs are halved on a log scale of distance from it.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .._base.intervals import Unions
from .._predictive.gaussian import ScoreFloor, z_at_threshold
from .._shift.exponent import exponent_above, exponent_extremes
from .rank_test import Shells


class Runs(NamedTuple):
    """Runs of shells, from `first` to `last`, on one `side` (-1 or 1) of a test point."""

    box: Ints
    point: Ints
    side: Ints
    first: Ints
    last: Ints
    inner: Floats  # the label at which the run begins
    outer: Floats  # and ends; nan if no label scores so well

    def take(self, keep: Bools) -> "Runs":
        rows = np.flatnonzero(keep)
        return Runs._make(column[rows] for column in self)

    def join(self, other: "Runs") -> "Runs":
        return Runs._make(map(np.concatenate, zip(self, other, strict=True)))

    def span(self) -> tuple[Floats, Floats]:
        return np.minimum(self.inner, self.outer), np.maximum(self.inner, self.outer)


def accept(sets: Unions, shells: Shells, mean: Floats, std: Floats, center: float) -> Unions:
    """Add to `sets` all the labels that some box accepts."""
    betas = shells.weights.corners
    normalizer = shells.weights.normalizer
    floor = ScoreFloor._make(map(np.ravel, ScoreFloor.over(mean - center, std, betas)))

    def halve(runs: Runs, shell: Ints) -> tuple[Runs, Runs]:
        """Cut each run after `shell`, at the label whose score is that shell's top."""
        own = ScoreFloor._make(column[runs.box * len(mean) + runs.point] for column in floor)
        z = z_at_threshold(shells.top[runs.box, shell], own.least_std)
        radius = own.half_width + own.most_std * z
        label = mean[runs.point] + (own.shift + runs.side * radius)
        inner = np.where(np.isnan(label), runs.inner, label)
        return runs._replace(last=shell, outer=label), runs._replace(first=shell + 1, inner=inner)

    # The core is accepted whole. Each test point has two runs for each box, left and then right.
    edge, reach = _edge_and_reach(shells)
    core, runs = halve(_whole_runs(reach, mean, floor), np.repeat(edge, 2 * len(mean)))
    sets = sets.add(core.point[::2], core.outer[::2], core.outer[1::2])
    runs = runs.take(runs.first <= runs.last)
    runs, _ = halve(runs, runs.last)  # finds where each run ends

    # The tails go first: a half-line that is accepted early saves work on the runs inside it.
    endless = np.isinf(runs.outer)
    rest, tails = halve(runs.take(endless), runs.last[endless] - 1)
    runs = tails.join(runs.take(~endless))
    waiting = rest.take(rest.first <= rest.last)
    while len(runs.box) or len(waiting.box):
        runs = runs.take(~np.isnan(runs.outer))
        low, high = runs.span()
        least, most = _extremes(betas[runs.box], normalizer[runs.box], low - center, high - center)
        hopeful = most > shells.needed[runs.box, runs.first]
        hopeful[hopeful] = ~sets.covers(runs.point[hopeful], low[hopeful], high[hopeful])
        sure = hopeful & (least > shells.needed[runs.box, runs.last])
        lone = hopeful & ~sure & (runs.first == runs.last)
        sets = sets.add(runs.point[sure], low[sure], high[sure])
        sets = sets.add(*_solve(shells, runs.take(lone), center))
        runs = runs.take(hopeful & ~sure & ~lone)
        origin = edge[runs.box]
        distance = np.sqrt((runs.first - origin) * (runs.last - origin)).astype(np.intp)
        runs = waiting.join(Runs.join(*halve(runs, origin + distance)))
        waiting = waiting.take(np.zeros(0, bool))
    return sets


def _edge_and_reach(shells: Shells) -> tuple[Ints, Ints]:
    """For each box, the last shell in which any label's weight will do, and the last where one may.

    The shells up to the first are the core.
    """
    weights = shells.weights
    far = np.full(len(weights.corners), np.inf)
    least, most = _extremes(weights.corners, weights.normalizer, -far, far)
    certain = (shells.needed == -np.inf) | (shells.needed < least[:, None])
    possible = shells.needed < most[:, None]
    return certain.sum(axis=1) - 1, possible.sum(axis=1) - 1


def _whole_runs(reach: Ints, mean: Floats, floor: ScoreFloor) -> Runs:
    """For each box, test point and side, the run of all shells within reach. Its end is unset."""
    box, point, is_right = np.indices((len(reach), len(mean), 2)).reshape(3, -1)
    middle = mean[point] + floor.shift[box * len(mean) + point]
    return Runs(
        box=box,
        point=point,
        side=2 * is_right - 1,
        first=np.zeros_like(box),
        last=reach[box],
        inner=middle,
        outer=middle,
    )


def _extremes(
    betas: Floats, normalizer: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Bound the largest of the corners' log-weights from below and above, from `low` to `high`."""
    values = exponent_extremes(betas.swapaxes(0, 1), low, high) - normalizer.T
    return values.min(axis=0).max(axis=0), values.max(axis=(0, 1))


def _solve(shells: Shells, runs: Runs, center: float) -> tuple[Ints, Floats, Floats]:
    """The intervals in lone shells where some corner's log-weight exceeds the need."""
    betas = shells.weights.corners[runs.box]
    level = shells.weights.normalizer[runs.box].T + shells.needed[runs.box, runs.first]
    starts, ends = exponent_above(betas.swapaxes(0, 1), level)
    low, high = runs.span()
    return runs.point, np.maximum(center + starts, low), np.minimum(center + ends, high)
