"""Widen any model's band by a margin that is enough for every tilt."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, Limits, allow_underflow
from .._base.intervals import Unions
from .._base.leakage import warn_if_trained_on
from .._base.messages import limits_row, size_row, summary
from .._practical.slack import guarantee_with_slack
from .._predictive.band import Band, band_with_labels, checked_band
from .._sets.prediction_sets import PredictionSets, finished_sets
from .._shift.landmarks import warn_if_other_scale
from .._shift.tilt_set import TiltSet, require_affordable
from .._stored import stored
from .margin import one_margin
from .staircase import hull, staircase
from .usual_range import checked_usual_range, warn_if_range_too_narrow, warn_of_infinite_margin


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
        self._require_same_kind(new)
        if self._staircase is None:
            lower, upper = new.widened(self.margin)
        else:
            lower, upper = hull(new, *self._staircase)
        unions = Unions.of_intervals(lower, upper)
        if self.usual_range is not None and self.margin == np.inf:
            unions = unions.within(*self.usual_range)
        cause = "a band that is narrower than a negative margin, or that lies out of range"
        return finished_sets(unions, self.label_range, cause)

    def _require_same_kind(self, new: Band) -> None:
        if new.is_point != self._is_point and len(new.lower):
            if self._is_point:
                raise ValueError("band must be one column of predictions, as it was to calibrate")
            raise ValueError(
                "band must be two columns of quantiles, as it was to calibrate; for one test "
                "point, pass [[lower, upper]]"
            )
        if (new.scale is not None) != self._is_scaled:
            rule = "be given" if self._is_scaled else "be left out"
            raise ValueError(f"scale must {rule}, as it was to calibrate")

    def __repr__(self) -> str:
        rows = {
            "tilts": self.tilts,
            "margin": self._margin_in_words(),
            **limits_row(self.label_range),
            **size_row(self.effective_size, self.n),
            "guarantee": self._guarantee(),
        }
        return summary("Band fit", rows)

    def _margin_in_words(self) -> str:
        if self.margin == np.inf and self.usual_range is not None:
            return "infinite; the sets reach an end of usual_range"
        size = f"{self.margin:.4g} times the scale" if self._is_scaled else f"{self.margin:.4g}"
        return size if self.usual_range is None else f"up to {size}"

    def _guarantee(self) -> str:
        if self.usual_range is None:
            return guarantee_with_slack(self.alpha)
        low, high = self.usual_range
        return (
            f"coverage at least {1 - self.alpha:g}, if the shift is a label shift by one of the "
            f"tilts and at most {self.outside or 0:g} of the new labels fall outside "
            f"[{low:g}, {high:g}]"
        )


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
    alpha = check.miss_rate(alpha)
    limits = check.label_range(label_range, y)
    require_affordable(tilts, len(labels))
    warn_if_other_scale(tilts, labels)
    warn_if_trained_on(labels, old.lower, old.upper)
    scores = old.scores(labels)
    band_fit = partial(
        BandFit,
        tilts=tilts,
        alpha=alpha,
        n=len(labels),
        label_range=limits,
        _is_point=old.is_point,
        _is_scaled=scale is not None,
    )
    if usual_range is None and outside is None:
        margin, effective_size = one_margin(labels, scores, tilts, alpha)
        return band_fit(margin=margin, effective_size=effective_size)

    usual, outside = checked_usual_range(
        usual_range, outside, tilts=tilts, alpha=alpha, label_range=limits
    )
    steps = staircase(labels, scores, tilts, alpha - outside, usual)
    margin = float(steps.margins.max())
    warn_if_range_too_narrow(labels, tilts, usual, outside)
    if margin == np.inf:
        warn_of_infinite_margin(len(labels), steps.size_needed, usual)
    return band_fit(
        margin=margin,
        effective_size=steps.effective_size,
        usual_range=usual,
        outside=outside,
        _staircase=(steps.edges, steps.margins),
    )
