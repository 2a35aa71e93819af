"""Widen any model's band by a margin that is enough for every tilt."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, Limits, allow_underflow
from .._base.intervals import Unions
from .._base.leakage import warn_if_trained_on
from .._base.messages import limits_row, size_row, summary, warn
from .._base.quantile import alpha_with_ties, warn_if_few
from .._practical.search import BINNED_FROM
from .._practical.slack import guarantee_with_slack
from .._practical.threshold import largest_quantile
from .._predictive.band import Band, FixedScores, band_with_labels, checked_band
from .._sets.prediction_sets import PredictionSets, finished_sets
from .._shift.statistic import evaluate
from .._shift.tilt_set import (
    TiltSet,
    bounding_box,
    require_affordable,
    tilt_input,
    warn_if_other_scale,
)
from .._stored import stored
from .usual_range import staircase, warn_if_range_too_narrow


@stored("BandFit")
@dataclass(frozen=True, eq=False, repr=False)
class BandFit:
    """The result of `calibrate_band`.

    Attributes
    ----------
    tilts : TiltSet
    alpha : float
    n : int
        The number of calibration points.
    margin : float
        How far each end of the band moves out, in units of the scale. It is negative if the band
        was too wide. With a `usual_range` it depends on the label, and this is the largest; it is
        ``inf`` if the sets had to be cut at that range.
    effective_size : float
        The smallest effective sample size of the weights, after any capping.
    label_range : (low, high)
        The labels that are possible.
    usual_range : (low, high) or None
        The part of the stated range that lies in `label_range`.
    outside : float or None
    """

    tilts: TiltSet
    alpha: float
    n: int
    margin: float
    effective_size: float
    label_range: tuple[float, float]
    _is_point: bool
    _is_scaled: bool
    usual_range: tuple[float, float] | None = None
    outside: float | None = None
    _staircase: tuple[Floats, Floats] | None = None  # its edges and margins

    @allow_underflow
    def predict(self, band: ArrayLike, *, scale: ArrayLike | None = None) -> PredictionSets:
        """One interval for each test point. Make `band` and `scale` as you did to calibrate."""
        new = checked_band(band, scale)
        if new.is_point != self._is_point and len(new.lower):
            if self._is_point:
                raise ValueError("band must be one column of predictions, as it was to calibrate")
            raise ValueError(
                "band must be two columns of quantiles, as it was to calibrate; for one test "
                "point, pass [[lower, upper]]"
            )
        if (scale is not None) != self._is_scaled:
            rule = "be given" if self._is_scaled else "be left out"
            raise ValueError(f"scale must {rule}, as it was to calibrate")
        ends = new.widened(self.margin) if self._staircase is None else _hull(new, *self._staircase)
        unions = Unions.of_intervals(*ends)
        if self.usual_range is not None and self.margin == np.inf:
            unions = unions.within(*self.usual_range)
        cause = "a band that is narrower than a negative margin, or that lies out of range"
        return finished_sets(unions, self.label_range, cause)

    def __repr__(self) -> str:
        margin = f"{self.margin:.4g}" + " times the scale" * self._is_scaled
        guarantee = guarantee_with_slack(self.alpha)
        if self.usual_range is not None:
            margin = (
                f"up to {margin}"
                if self.margin < np.inf
                else "infinite; the sets reach an end of usual_range"
            )
            guarantee = (
                "coverage at least {:g}, if the shift is a label shift by one of the tilts and at "
                "most {:g} of the new labels fall outside [{:g}, {:g}]"
            ).format(1 - self.alpha, self.outside or 0, *self.usual_range)
        rows = {"tilts": self.tilts, "margin": margin, **limits_row(self.label_range)}
        rows |= size_row(self.effective_size, self.n)
        return summary("Band fit", rows | {"guarantee": guarantee})


@allow_underflow
def calibrate_band(
    y: ArrayLike,
    band: ArrayLike,
    tilts: TiltSet,
    *,
    alpha: float = 0.1,
    scale: ArrayLike | None = None,
    label_range: Limits | None = None,
    usual_range: Limits | None = None,
    outside: float | None = None,
) -> BandFit:
    """Calibrate intervals around any model's predictions, for every tilt in a set.

    The score is ``max(lower - y, y - upper) / scale``, whatever the tilt. The margin is the largest
    of its weighted quantiles, where the test point counts with a target label's average weight.
    With no shift this is split conformal. It is not in the paper.

    Parameters
    ----------
    y : array of shape (n,)
        Calibration labels from the source, not used to train the model.
    band : array of shape (n,) or (n, 2)
        The model's point predictions for them, or its lower and upper quantiles. To centre it on
        a one-sided set of tilts, see `TiltSet.middle_weights` and `TiltSet.middle_mean`.
    tilts : TiltSet
        The shifts to allow for. For a range or a box the margin is the supremum over all its
        tilts; past 8,000 points it may exceed that by 0.1% of the scores' interquartile range.
    alpha, label_range
        As for `calibrate`.
    scale : array of shape (n,), optional
        How uncertain each prediction is. The margin is then in these units.
    usual_range, outside : (low, high) and float, optional
        Together they state that at most a share `outside` of the target's labels fall outside
        `usual_range`. The share must be less than `alpha`. Choose both without the calibration
        data. The tilts must be linear, and any statistic monotone, which is checked at the
        calibration labels and some hundreds more.

    Warns
    -----
    CalibrationWarning
        If there are too few points, or a few hold most of the weight. If the margin had to stop at
        the largest score, or the sets be cut at `usual_range`. If that range is plainly too narrow.
        If the model seems to have been trained on `y`, if `y` is not on the scale that `tilts` was
        made for, or if two pandas arguments hold one index in two orders.

    Notes
    -----
    Suppose that the points are independent and the shift is a label shift by a tilt in the set.
    With a true `usual_range`, coverage is then at least ``1 - alpha`` for any labels, any model and
    any `n`, and the intervals are bounded if that range is. Without one they are always bounded,
    and can fall short by the same slack as those of `calibrate`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> prediction = rng.normal(size=1000)
    >>> y, tilts = rng.normal(prediction, 0.5), TiltSet(beta1=(-0.5, 0.5))
    >>> calibrate_band(y, prediction, tilts).predict([0, 1])
    2 prediction sets
      0: [-0.8698, 0.8698]
      1: [0.1302, 1.87]
    >>> fit = calibrate_band(y, prediction, tilts, usual_range=(-4, 4), outside=0.01)
    >>> fit.predict([0, 1]).width.round(1)
    array([1.8, 1.8])
    """
    check.instance("tilts", tilts, TiltSet)
    labels, old = band_with_labels(y, band, scale)
    alpha, limits = check.miss_rate(alpha), check.label_range(label_range, y)
    n, scores, kind = len(labels), old.scores(labels), (old.is_point, scale is not None)
    require_affordable(tilts, n)
    warn_if_other_scale(tilts, labels)
    warn_if_trained_on(labels, old.lower, old.upper)
    if usual_range is None and outside is None:
        return BandFit(tilts, alpha, n, *_margin(labels, scores, tilts, alpha), limits, *kind)

    if usual_range is None or outside is None:
        raise ValueError("usual_range and outside go together; use outside=0 for a certain range")
    usual, outside = check.limits("usual_range", usual_range), check.decimal("outside", outside)
    if not 0 <= outside < alpha:
        raise ValueError(f"outside must be a share from 0 to under {alpha=:g}, but is {outside:g}")
    usual = max(usual[0], limits[0]), min(usual[1], limits[1])
    if usual[0] >= usual[1]:
        raise ValueError("usual_range must overlap label_range")
    edges, margins, size, needed = staircase(labels, scores, tilts, alpha - outside, usual)
    warn_if_range_too_narrow(labels, tilts, usual, outside)
    if margins.max() == np.inf:
        warn(
            f"the sets keep their guarantee, but with {n:,} points they reach to an end of "
            f"usual_range and are {'cut there' if np.isfinite(usual).all() else 'unbounded'}; "
            + (
                f"about {max(math.ceil(needed), n + 1):,} calibration points would do"
                if needed < 1e12
                else "no realistic sample would do: narrow the tilts, or end the range where their "
                "weights are smaller (with statistic=np.log, above 0)"
            )
        )
    margin, steps = float(margins.max()), (edges, margins)
    return BandFit(tilts, alpha, n, margin, size, limits, *kind, usual, outside, steps)


def _margin(y: Floats, scores: Floats, tilts: TiltSet, alpha: float) -> tuple[float, float]:
    """The largest weighted quantile of the scores, and the smallest effective sample size."""
    n, level = len(y), alpha_with_ties(alpha)
    if bounding_box(tilts).any():
        quartiles = np.quantile(scores[:: n // 2_000], [0.25, 0.75]) if n > BINNED_FROM else [0, 0]
        points, tolerance = FixedScores(tilt_input(tilts, y), scores), np.ptp(quartiles) / 1_000
        margin, _, size, _ = largest_quantile(
            points, tilts, alpha, tolerance=float(tolerance), test_points=1
        )
        margin = min(margin, float(scores.max()))
    else:  # equal weights need no search and no sort
        evaluate(tilts.statistic, y)
        rank = min(n - math.floor(level * (n + 1)), n - 1)
        scores.partition(rank)
        margin, size = float(scores[rank]), float(n)
    if level * (size + 1) < 1 <= level * (n + 1):
        warn(
            f"the margin stops at the largest score, and the intervals may cover too little: the "
            f"effective sample size falls to {size:.1f} of {n:,}, and alpha={alpha:g} needs "
            f"{1 / alpha - 1:.3g}. Narrow the tilt set, try statistic=np.log for positive labels "
            "with a long tail, or calibrate on more data"
        )
    else:
        warn_if_few(n, size, alpha, "the margin stops at the largest score, and covers too little")
    return margin, size


def _hull(band: Band, edges: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """The shortest intervals that hold every label whose score is within its own step's margin."""
    lower, upper = np.full((2, len(band.lower)), [[np.inf], [-np.inf]])
    for start, end, margin in zip(edges[:-1], edges[1:], margins, strict=True):
        low, high = band.widened(margin)
        low, high = np.maximum(low, start), np.minimum(high, end)
        np.minimum(lower, low, out=lower, where=low <= high)
        np.maximum(upper, high, out=upper, where=low <= high)
    return lower, upper
