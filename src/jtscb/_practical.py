"""Practical JTS-SCB: one threshold for all the tilts, and the interval that it gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Bools, Floats
from ._diagnostics import warn_if_empty, warn_if_few
from ._fitting import calibration_sample, new_points, summary
from ._gaussian import STEPS, blocks, lift, tilt, z_limit
from ._quantile import effective_sizes, quantiles, relative
from ._sets import PredictionSets
from ._supremum import TOLERANCE, supremum
from ._tilts import TiltSet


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
    """

    tilts: TiltSet
    alpha: float
    n: int
    threshold: float
    maximizer: tuple[float, float]
    effective_size: float
    _quantiles: tuple[float, ...]  # one for each tilt of a grid

    def predict(self, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        """The shortest interval that holds every label which some tilt scores under the threshold.

        `mean` and `std` are the model's untilted Gaussian predictive at the test points.
        """
        return _hull(self.tilts, self.threshold, mean, std)

    def predict_point(self, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        """The paper's diagnostic C*: the interval of the maximizing tilt alone."""
        beta1, beta2 = self.maximizer
        point = TiltSet(beta1, beta2=beta2, center=self.tilts.center)
        return _hull(point, self.threshold, mean, std)

    def predict_union(self, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        """The beta-specific union, in which each tilt keeps its own quantile.

        The fit must be of one tilt or of a grid, not of a whole range.
        """
        betas, levels = self.tilts.points, lift(np.array(self._quantiles))[:, None]
        means, stds = new_points(mean, std, self.tilts)
        sets = PredictionSets._empty(len(means))
        for rows in blocks(len(betas), len(means)):
            shift, tilted = tilt(means - self.tilts.center, stds, betas[rows])
            half = tilted * z_limit(levels[rows], tilted)
            sets = sets._add(np.arange(len(means)), means + (shift - half), means + (shift + half))
        return warn_if_empty(sets)

    def __repr__(self) -> str:
        return summary(
            "Practical JTS-SCB fit",
            {
                "tilts": self.tilts,
                "threshold": f"{self.threshold:.3f}",
                "effective size": f"{self.effective_size:,.0f} of {self.n:,} at the worst tilt",
                "guarantee": f"coverage ≥ {1 - self.alpha:g} minus a slack (see practical_slack),",
                "": "if the true tilt is in the set",
            },
        )


def calibrate(
    y: ArrayLike, mean: ArrayLike, std: ArrayLike, tilts: TiltSet, *, alpha: float = 0.1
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

    Warns
    -----
    CalibrationWarning
        If there are too few points, if a few hold most of the weight, or if `std` dwarfs every
        error. Also if ties keep the search from reaching its tolerance; the threshold then
        errs on the high side.

    Notes
    -----
    The intervals are always bounded. If the true tilt is in the set, their coverage is at
    least ``1 - alpha`` minus `practical_slack`. If the labels have known limits, cut the
    intervals there with `PredictionSets.within`.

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
    sample, _ = calibration_sample(y, mean, std, tilts)
    alpha, n = check.miss_rate(alpha), len(sample.u)
    each: tuple[float, ...] = ()
    if tilts._finite:
        betas, size = tilts.points, np.inf
        for rows in blocks(len(betas), n):
            weights = relative(sample.log_weights(betas[rows]))
            each += tuple(quantiles(sample.scores(betas[rows]), weights, alpha).tolist())
            size = min(size, float(effective_sizes(weights).min()))
        threshold, at = max(each), betas[np.argmax(each)]
    else:
        low, threshold, at = supremum(sample, tilts._box, alpha)
        if threshold > low + TOLERANCE:
            check.warn(
                f"the search over tilts stopped short of its tolerance: the threshold lies in "
                f"[{low:.6g}, {threshold:.6g}], and the safe upper end is used"
            )
        size = min(float(effective_sizes(relative(sample.log_weights(b)))) for b in tilts._probes())
    warn_if_few(n, size, alpha, "the intervals will cover less often than asked")
    return PracticalFit(tilts, alpha, n, threshold, (float(at[0]), float(at[1])), size, each)


def _hull(tilts: TiltSet, threshold: float, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
    means, stds = new_points(mean, std, tilts)
    level, ends = float(lift(threshold)), np.empty((2, len(means)))
    for rows in blocks(len(means), STEPS):
        ends[:, rows] = means[rows] + _reach(tilts, level, means[rows] - tilts.center, stds[rows])
    return warn_if_empty(PredictionSets._intervals(*ends))


def _reach(tilts: TiltSet, level: float, offset: Floats, std: Floats) -> Floats:
    """The two ends of each hull, measured from the predictive mean.

    Whatever beta2 is, a larger beta1 only slides the interval to the right. So the lower end
    belongs to the least beta1, and the upper end to the greatest.
    """
    low, high = tilts.beta2
    if low < high and not tilts._finite:
        ends = []
        for side, beta1 in zip((-1, 1), tilts.beta1, strict=True):
            betas = _farthest(side, beta1, tilts.beta2, level, offset, std)
            shift, tilted = _tilt_each(offset, std, betas)
            ends.append(shift + side * tilted * z_limit(level, tilted))
        return np.array(ends)
    hull: tuple[Floats, ...] = ()
    for beta2 in np.linspace(low, high, tilts._steps or 1) if low < high else [low]:
        shifts, tilted = tilt(offset, std, np.array([[beta1, beta2] for beta1 in tilts.beta1]))
        tilted = np.atleast_2d(tilted)[0]  # the same for both beta1
        half = tilted * z_limit(level, tilted)
        lower, upper = shifts[0] - half, shifts[1] + half
        hull = (np.fmin(hull[0], lower), np.fmax(hull[1], upper)) if hull else (lower, upper)
    return np.array(hull)


def _tilt_each(offset: Floats, std: Floats, betas: Floats) -> tuple[Floats, Floats]:
    """Tilt each point by its own row of `betas`, or all of them by one tilt."""
    shift, tilted = tilt(offset[:, None], std[:, None], betas)
    return shift[:, 0], tilted[:, 0]


def _farthest(
    side: int, beta1: float, beta2: tuple[float, float], level: float, offset: Floats, std: Floats
) -> Floats:
    """For each test point, the tilt whose interval reaches farthest to one side.

    That end of the interval is concave in the tilted variance, so we bisect on its slope.
    """

    def rising(betas: Floats, offset: Floats, std: Floats) -> Bools:
        _, tilted = _tilt_each(offset, std, betas)
        z = z_limit(level, tilted)
        return 2 * side * (offset / std**2 + beta1) * tilted * z + z**2 > 1

    low, high = (np.tile([beta1, end], (len(std), 1)) for end in beta2)
    best = np.where(rising(high, offset, std)[:, None], high, low)
    inside = rising(low, offset, std) & ~rising(high, offset, std)
    low, high, offset, std = low[inside], high[inside], offset[inside], std[inside]
    for _ in range(60 if inside.any() else 0):
        middle = (low + high) / 2
        up = rising(middle, offset, std)[:, None]
        low, high = np.where(up, middle, low), np.where(up, high, middle)
    best[inside] = low
    return best
