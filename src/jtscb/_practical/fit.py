"""Practical JTS-SCB: one threshold for all the tilts, and the interval that it gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Limits, allow_underflow, blocks
from .._base.intervals import Unions
from .._base.messages import limits_row, size_row, summary
from .._base.quantile import past_ties, warn_if_few
from .._predictive.gaussian import checked_predictive, z_at_threshold
from .._predictive.gaussian_data import calibration_points
from .._sets.prediction_sets import PredictionSets, finished_sets
from .._shift.exponent import tilt_gaussian
from .._shift.tilt_arrays import bounding_box
from .._shift.tilt_set import TiltSet
from .._stored import stored
from .hull import hull
from .slack import guarantee_with_slack
from .threshold import largest_quantile

TOLERANCE = 1e-3  # of the threshold, for a range of tilts


@stored("PracticalFit")
@dataclass(frozen=True, repr=False)
class PracticalFit:
    """The result of `calibrate`.

    Attributes
    ----------
    tilts : TiltSet
    alpha : float
    n : int
        The number of calibration points.
    threshold : float
        The largest weighted quantile of the scores over the tilts.
    maximizer : (beta1, beta2)
        A tilt that attains it (for a range, to within 0.001). It is no estimate of the shift.
    effective_size : float
        The smallest effective sample size of the weights. For a box of quadratic tilts it is
        the smallest on a 5 x 5 mesh.
    label_range : (low, high)
        The labels that are possible.
    """

    tilts: TiltSet
    alpha: float
    n: int
    threshold: float
    maximizer: tuple[float, float]
    effective_size: float
    _quantiles: tuple[float, ...]  # one for each tilt of a grid
    label_range: tuple[float, float] = check.NO_LIMITS

    @allow_underflow
    def predict(self, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        """The shortest interval that holds every label which some tilt scores under the threshold.

        `mean` and `std` are the model's untilted Gaussian predictive at the test points.
        """
        return self._intervals(self.tilts, mean, std)

    @allow_underflow
    def predict_point(self, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        """The paper's diagnostic C*: the interval of the maximizing tilt alone."""
        beta1, beta2 = self.maximizer
        point = TiltSet(beta1, beta2=beta2, center=self.tilts.center)
        return self._intervals(point, mean, std)

    @allow_underflow
    def predict_union(self, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        """The beta-specific union, in which each tilt keeps its own quantile.

        The fit must be of one tilt or of a grid, not of a whole range.
        """
        betas = self.tilts.points
        levels = past_ties(np.array(self._quantiles))[:, None]
        means, stds = checked_predictive(betas, mean, std)
        sets = Unions.empty(len(means))
        for rows in blocks(len(betas), len(means)):
            shift, tilted = tilt_gaussian(means - self.tilts.center, stds, betas[rows])
            half = tilted * z_at_threshold(levels[rows], tilted)
            sets = sets.add(np.arange(len(means)), means + (shift - half), means + (shift + half))
        return finished_sets(sets, self.label_range)

    def _intervals(self, tilts: TiltSet, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        means, stds = checked_predictive(bounding_box(tilts), mean, std)
        ends = hull(tilts, self.threshold, means, stds)
        return finished_sets(Unions.of_intervals(*ends), self.label_range)

    def __repr__(self) -> str:
        return summary(
            "Practical JTS-SCB fit",
            {
                "tilts": self.tilts,
                "threshold": f"{self.threshold:.3f}",
                **limits_row(self.label_range),
                **size_row(self.effective_size, self.n),
                "guarantee": guarantee_with_slack(self.alpha),
            },
        )


@allow_underflow
def calibrate(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    tilts: TiltSet,
    *,
    alpha: float = 0.1,
    label_range: Limits | None = None,
) -> PracticalFit:
    """Calibrate practical JTS-SCB, the paper's Algorithm 1.

    Each tilt scores and weights the calibration points and takes their weighted ``1 - alpha``
    quantile. The threshold is the largest of these.

    Parameters
    ----------
    y : array of shape (n,)
        Calibration labels from the source, not used to train the model.
    mean, std : array of shape (n,), or float
        The model's Gaussian predictive for these labels. `std` includes the noise.
    tilts : TiltSet
        The shifts to allow for. For a range or a box, the threshold is never below the
        supremum over all its tilts and at most 0.001 above it.
    alpha : float
        The miss rate: 0.1 asks for 90% coverage.
    label_range : (low, high), optional
        Limits that every label is known to respect, such as ``(0, None)``. The sets are cut
        there, at no cost in coverage.

    Warns
    -----
    CalibrationWarning
        If there are too few points, if a few hold most of the weight, or if `std` seems to be a
        variance or exchanged with `mean`. Also if ties keep the search from reaching its
        tolerance; the threshold then errs on the high side. And if `y` is not on the scale that
        `tilts` was made for, or two pandas arguments hold one index in two orders.

    Notes
    -----
    The intervals are always bounded. If the points are independent and the shift is a label shift
    by a tilt in the set, their coverage is at least ``1 - alpha`` minus a slack, which depends on
    the source labels. `practical_slack` gives it for Gaussian labels only: with a longer tail it
    can be many times as large.

    All test points share one threshold on the density, so as `std` grows the interval widens,
    then narrows, and at last is empty. Around a point, those of `calibrate_band` only widen.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> mean = rng.normal(size=300)
    >>> y = rng.normal(mean, 0.5)
    >>> fit = calibrate(y, mean, 0.5, TiltSet(beta1=(0, 0.6)))
    >>> sets = fit.predict(0.0, 0.5)
    >>> sets.lower.round(1), sets.upper.round(1)
    (array([-0.8]), array([0.9]))
    """
    points, _ = calibration_points(y, mean, std, tilts)
    n = len(points.u)
    alpha = check.miss_rate(alpha)
    limits = check.label_range(label_range, y)
    found = largest_quantile(points, tilts, alpha, tolerance=TOLERANCE)
    warn_if_few(n, found.effective_size, alpha, "the intervals will cover less often than asked")
    return PracticalFit(
        tilts=tilts,
        alpha=alpha,
        n=n,
        threshold=found.value,
        maximizer=found.maximizer,
        effective_size=found.effective_size,
        _quantiles=found.each,
        label_range=limits,
    )
