"""Solve for the labels that the exact test accepts, without scanning them.

On each side of the predictive mean, every shell of scores is an interval of labels, and the
weight that a label needs rises from shell to shell. Take a run of neighbouring shells. If the
smallest weight on it meets the last shell's need, all of it is accepted. If the largest misses
the first shell's need, none is. Otherwise split the run; a lone shell is a quadratic inequality.
Most doubt lies just outside the core, so runs are halved on a log scale of distance from it.
"""

from typing import NamedTuple

import numpy as np

from ._cells import Shells
from ._checks import Bools, Floats, Ints
from ._gaussian import Plateau, positive_part, z_limit
from ._sets import PredictionSets

HUGE = np.finfo(float).max


class Runs(NamedTuple):
    """Runs of shells, from `first` to `last`, on one `side` (-1 or 1) of a test point."""

    cell: Ints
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


def accept(
    sets: PredictionSets, shells: Shells, mean: Floats, std: Floats, center: float
) -> PredictionSets:
    """Add to `sets` all the labels that some cell accepts."""
    tilts, normalizer = shells.weights.corners, shells.weights.normalizer
    plateau = Plateau._make(map(np.ravel, Plateau.over(mean - center, std, tilts)))

    def halve(runs: Runs, shell: Ints) -> tuple[Runs, Runs]:
        """Cut each run after `shell`, at the label whose score is that shell's top."""
        shift, flat, least, most = (v[runs.cell * len(mean) + runs.point] for v in plateau)
        radius = flat + most * z_limit(shells.top[runs.cell, shell], least)
        label = mean[runs.point] + (shift + runs.side * radius)
        inner = np.where(np.isnan(label), runs.inner, label)
        return runs._replace(last=shell, outer=label), runs._replace(first=shell + 1, inner=inner)

    # The core is the shells that any label's weight will do for. No weight will do past `reach`.
    least, most = _extremes(tilts, normalizer, *np.full((2, len(tilts)), [[-np.inf], [np.inf]]))
    edge = ((shells.needed == -np.inf) | (shells.needed < least[:, None])).sum(axis=1) - 1
    reach = (shells.needed < most[:, None]).sum(axis=1) - 1

    cell, point, side = np.indices((len(tilts), len(mean), 2)).reshape(3, -1)
    side, middle = 2 * side - 1, mean[point] + plateau.shift[cell * len(mean) + point]
    whole = Runs(cell, point, side, np.zeros_like(cell), reach[cell], middle, middle)
    core, runs = halve(whole, edge[cell])
    sets = sets._add(core.point[::2], core.outer[::2], core.outer[1::2])
    runs = runs.take(runs.first <= runs.last)
    runs, _ = halve(runs, runs.last)  # finds where each run ends

    # The tails go first: a half-line that is accepted early saves work on the runs inside it.
    endless = np.isinf(runs.outer)
    rest, tails = halve(runs.take(endless), runs.last[endless] - 1)
    runs, waiting = tails.join(runs.take(~endless)), rest.take(rest.first <= rest.last)
    while len(runs.cell) or len(waiting.cell):
        runs = runs.take(~np.isnan(runs.outer))
        low, high = runs.span()
        least, most = _extremes(
            tilts[runs.cell], normalizer[runs.cell], low - center, high - center
        )
        hopeful = most > shells.needed[runs.cell, runs.first]
        hopeful[hopeful] = ~sets._covers(runs.point[hopeful], low[hopeful], high[hopeful])
        sure = hopeful & (least > shells.needed[runs.cell, runs.last])
        lone = hopeful & ~sure & (runs.first == runs.last)
        sets = sets._add(runs.point[sure], low[sure], high[sure])
        sets = sets._add(*_solve(shells, runs.take(lone), center))
        runs = runs.take(hopeful & ~sure & ~lone)
        origin = edge[runs.cell]
        distance = np.sqrt((runs.first - origin) * (runs.last - origin)).astype(np.intp)
        runs = waiting.join(Runs.join(*halve(runs, origin + distance)))
        waiting = waiting.take(np.zeros(0, bool))
    return sets


def _extremes(
    tilts: Floats, normalizer: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Bound the largest of the corners' log-weights from below and above, from `low` to `high`."""
    beta1, beta2 = tilts[..., 0].T, tilts[..., 1].T
    places = [np.maximum(low, -HUGE), np.minimum(high, HUGE)]
    with np.errstate(over="ignore"):
        if beta2.any():
            vertex = np.divide(beta1, -2 * beta2, out=np.zeros_like(beta1), where=beta2 != 0)
            places.append(np.clip(vertex, *places))
        values = np.array([u * (beta1 + beta2 * u) - normalizer.T for u in places])
    return values.min(axis=0).max(axis=0), values.max(axis=(0, 1))


def _solve(shells: Shells, runs: Runs, center: float) -> tuple[Ints, Floats, Floats]:
    """The intervals in lone shells where some corner's log-weight exceeds the need."""
    tilts = shells.weights.corners[runs.cell]
    level = shells.weights.normalizer[runs.cell].T + shells.needed[runs.cell, runs.first]
    starts, ends = positive_part(tilts[..., 1].T, tilts[..., 0].T, -level)
    low, high = runs.span()
    return runs.point, np.maximum(center + starts, low), np.minimum(center + ends, high)
