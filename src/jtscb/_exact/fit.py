"""A calibrated rank test, ready to give sets and p-values."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, allow_underflow, blocks
from .._base.intervals import Unions
from .._base.messages import limits_row, progress, size_row, summary
from .._base.quantile import alpha_with_ties
from .._predictive.gaussian import GaussianPoints, checked_predictive
from .._sets.prediction_sets import PredictionSets, finished_sets
from .._shift.gaussian_labels import GaussianLabels
from .._shift.tilt_arrays import bounding_box
from .._shift.tilt_set import TiltSet
from .._stored import stored
from .limited_tests import CappedTest, ClippedTest
from .rank_test import RankTest, Shells
from .solver import accept

Kind = Literal["exact", "clipped", "capped"]
MOST_PAIRS = 2 * 10**11  # boxes of tilts times test points: six hours of p-values, or days of sets
LIMITED = {"clipped": ClippedTest, "capped": CappedTest}


@stored("ExactFit")
@dataclass(frozen=True, eq=False, repr=False)
class ExactFit:
    """The result of `calibrate_exact`, `calibrate_clipped` or `calibrate_capped`.

    Attributes
    ----------
    tilts : TiltSet
    alpha : float
    n : int
        The number of calibration points.
    bound : float
        The largest weight ``M`` of a clipped or capped fit; ``inf`` for an exact one.
    label_range : (low, high)
        The labels that are possible.
    bounded : bool
        Whether the sets have finite ends. It is the same for every test point.
    effective_size : float
        The smallest effective sample size of the weights, after any clipping: at the ends of
        a linear range, or on a 5 x 5 mesh of quadratic tilts.
    """

    tilts: TiltSet
    alpha: float
    n: int
    bound: float
    label_range: tuple[float, float]
    bounded: bool
    effective_size: float
    _kind: Kind
    _points: tuple[Floats, ...]  # the columns of a `GaussianPoints`
    _center: float
    _source: GaussianLabels | None
    _boxes: Floats  # they tile the tilts

    @property
    def _test(self) -> RankTest:
        points = GaussianPoints(*self._points)
        if self._source is None:
            return RankTest(points, self._center, self.alpha)
        return LIMITED[self._kind](points, self._center, self.alpha, self._source, self.bound)

    @allow_underflow
    def predict(self, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        """All the labels whose p-value exceeds `alpha`, solved for in closed form.

        `mean` and `std` are the model's untilted Gaussian predictive at the test points.
        """
        means, stds = checked_predictive(bounding_box(self.tilts), mean, std)
        groups = self._groups(len(means), values_per_box=16)
        parts = [Unions.empty(len(means[rows])) for rows in groups]
        for shells, i in self._work(len(means), len(groups)):
            parts[i] = accept(parts[i], shells, means[groups[i]], stds[groups[i]], self._center)
        return finished_sets(Unions.stack(parts), self.label_range)

    @allow_underflow
    def p_value(self, y: ArrayLike, mean: ArrayLike, std: ArrayLike) -> Floats:
        """The largest p-value of each candidate label over the tilts.

        ``p_value > alpha`` says the same as ``contains``. For a range of tilts it is an upper
        bound on the supremum. It is 0 outside `label_range`. In a capped fit each tilt's
        ``p`` counts as ``1 - a (1 - p)``, where ``a`` is the mass that the cap leaves.
        """
        labels, means, stds = checked_predictive(bounding_box(self.tilts), mean, std, y=y)
        test = self._test
        new = GaussianPoints(u=labels - self._center, residual=labels - means, std=stds)
        p = np.zeros(len(labels))
        groups = self._groups(len(labels), values_per_box=4)
        for shells, i in self._work(len(labels), len(groups)):
            rows = groups[i]
            p[rows] = np.maximum(p[rows], test.p_values(shells, new.take(rows)))
        tied = abs(p - self.alpha) <= alpha_with_ties(self.alpha) - self.alpha
        p[tied] = self.alpha
        p[(labels < self.label_range[0]) | (labels > self.label_range[1])] = 0
        return p

    def _groups(self, m: int, values_per_box: int) -> list[slice]:
        """The `m` test points, in groups small enough to work on with a batch of boxes."""
        largest_batch = next(self._test.batches(self._boxes))
        return blocks(m, values_per_box * len(largest_batch))

    def _work(self, m: int, groups: int) -> Iterable[tuple[Shells, int]]:
        """Pair the shells of each batch of boxes with each group of the `m` test points."""
        if m * len(self._boxes) > MOST_PAIRS:
            raise ValueError(
                f"mean has {m:,} rows for {len(self._boxes):,} tilts or boxes of tilts, and the "
                f"limit on their product is {MOST_PAIRS:,}; use a coarser grid or fewer rows"
            )
        batches = list(self._test.batches(self._boxes)) if groups else []
        pairs = ((shells, i) for shells in map(self._test.shells, batches) for i in range(groups))
        return progress(pairs, "exact sets", len(batches) * groups)

    def __repr__(self) -> str:
        rows: dict[str, object] = {"tilts": self.tilts}
        if self._kind != "exact":
            rows["largest weight"] = f"{self.bound:.3g}"
        rows |= limits_row(self.label_range)
        rows["sets"] = "bounded, for this calibration sample" if self.bounded else "unbounded"
        rows |= size_row(self.effective_size, self.n)
        promise = f"coverage at least {1 - self.alpha:g}"
        condition = "if the shift is a label shift by one of the tilts"
        if self._kind == "clipped":
            promise += " for the clipped target only"
        if self._kind == "capped":
            condition += " and source is the labels' true distribution"
        rows["guarantee"] = f"{promise}, {condition}"
        return summary(f"{self._kind.capitalize()} JTS-SCB fit", rows)
