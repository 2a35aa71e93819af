"""The three constructions that count the candidate's own weight: exact, clipped and capped."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, Limits, allow_underflow
from .._base.messages import warn
from .._base.quantile import least_effective_size, warn_if_few
from .._predictive.gaussian_data import calibration_points
from .._shift.gaussian_labels import GaussianLabels, gaussian_source
from .._shift.tilt_arrays import bounding_box, probe_tilts
from .._shift.tilt_set import TiltSet
from .cap import best_cap, warn_if_long_tailed
from .fit import ExactFit, Kind
from .limited_tests import CappedTest, ClippedTest, LimitedTest
from .rank_test import RankTest
from .tiling import tile


@allow_underflow
def calibrate_exact(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    tilts: TiltSet,
    *,
    alpha: float = 0.1,
    label_range: Limits | None = None,
) -> ExactFit:
    """Calibrate the union over the tilts of exact weighted conformal sets.

    Coverage is at least ``1 - alpha`` at any sample size, if the points are independent and the
    shift is a label shift by a tilt in the set. The price is a half-line in each direction in which
    some tilt's weight grows without limit.

    Parameters
    ----------
    y, mean, std, tilts, alpha, label_range
        As for `calibrate`. For a range or a box, each set holds that of every tilt in it.

    Examples
    --------
    >>> y = np.linspace(-2, 2, 99)
    >>> calibrate_exact(y, 0, 1, TiltSet()).predict(0, 1)
    1 prediction set
      0: [-1.837, 1.837]
    >>> calibrate_exact(y, 0, 1, TiltSet(beta1=0.5)).predict(0, 1).upper
    array([inf])
    """
    points, center = calibration_points(y, mean, std, tilts)
    test = RankTest(points, center, check.miss_rate(alpha))
    return _fit("exact", test, tilts, check.label_range(label_range, y))


@allow_underflow
def calibrate_clipped(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    tilts: TiltSet,
    *,
    source: GaussianLabels,
    bound: float,
    alpha: float = 0.1,
    label_range: Limits | None = None,
) -> ExactFit:
    """Calibrate the exact construction with weights clipped to ``[1 / bound, bound]``.

    Under the conditions of `calibrate_exact`, coverage is at least ``1 - alpha`` for the surrogate
    target that the clipped weights define. For the real target it can be lower, by at most
    `jtscb.theory.tv_penalty` if `source` is the labels' true distribution.

    Parameters
    ----------
    y, mean, std, tilts, alpha, label_range
        As for `calibrate`.
    source : GaussianLabels
        The source label marginal, which normalizes the weights before they are clipped.
    bound : float
        At least 1. Up to `jtscb.theory.clipping_bound` the sets are certain to be bounded.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=300)
    >>> tilts, source = TiltSet(beta1=0.5), GaussianLabels(0.0, 1.0)
    >>> calibrate_clipped(y, 0, 1, tilts, source=source, bound=5.0).bounded
    True
    """
    points, center = calibration_points(y, mean, std, tilts)
    source = gaussian_source(source, bounding_box(tilts))
    bound = check.number("bound", bound, least=1, largest=np.inf)
    test = ClippedTest(points, center, check.miss_rate(alpha), source, bound)
    return _fit("clipped", test, tilts, check.label_range(label_range, y))


@allow_underflow
def calibrate_capped(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    tilts: TiltSet,
    *,
    source: GaussianLabels,
    alpha: float = 0.1,
    label_range: Limits | None = None,
) -> ExactFit:
    """Calibrate sets for Gaussian labels that keep the guarantee and are probably bounded.

    The weights are capped from above, and the confidence level rises to make up for the mass
    that the cap removes. The cap is `jtscb.theory.best_cap`, which sees no calibration data.
    This construction is not in the paper.

    Enough data make bounded sets likely, never certain. At every size some samples give unbounded
    ones, so the expected width is infinite: look at the fit's ``bounded``.

    Parameters
    ----------
    y, mean, std, tilts, alpha, label_range
        As for `calibrate`.
    source : GaussianLabels
        The source label marginal. Under the conditions of `calibrate_exact`, coverage is at least
        ``1 - alpha`` if the labels follow it exactly: mean, std and tails. The theorem does not
        extend to an estimated source. `calibrate_band` with a ``usual_range`` needs none.

    Warns
    -----
    CalibrationWarning
        If the sets are unbounded. They are still valid, and the message names a calibration
        size that would do. Also if the calibration labels plainly reach further than `source`
        allows, which voids the guarantee; a small sample can miss that.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=300)
    >>> tilts, source = TiltSet(beta1=(0, 0.5)), GaussianLabels(0.0, 1.0)
    >>> calibrate_capped(y, 0, 1, tilts, source=source).bounded
    True
    """
    points, center = calibration_points(y, mean, std, tilts)
    source = gaussian_source(source, bounding_box(tilts))
    alpha = check.miss_rate(alpha)
    cap = best_cap(tilts, source, alpha)
    warn_if_long_tailed(points, center, tilts, source, cap, alpha)
    test = CappedTest(points, center, alpha, source, cap)
    return _fit("capped", test, tilts, check.label_range(label_range, y))


def _fit(kind: Kind, test: RankTest, tilts: TiltSet, label_range: tuple[float, float]) -> ExactFit:
    """Tile the tilts for a test, and warn if its sets will disappoint."""
    n = len(test.points.u)
    size = least_effective_size(_log_weights(test, beta) for beta in probe_tilts(tilts))
    boxes, open_ends = tile(test, tilts)
    bounded = not (open_ends & np.isinf(label_range)).any()
    limited = test if isinstance(test, LimitedTest) else None
    if limited and limited.bound < np.inf and not bounded:
        warn(
            f"the {kind} sets keep their guarantee but are unbounded with {n:,} points (effective "
            f"sample size {size:.1f}); {_remedy(limited.size_needed(tilts))}"
        )
    else:
        warn_if_few(n, size, test.alpha, "with fewer, an unshifted set holds every label")
    return ExactFit(
        tilts=tilts,
        alpha=test.alpha,
        n=n,
        bound=limited.bound if limited else np.inf,
        label_range=label_range,
        bounded=bounded,
        effective_size=size,
        _kind=kind,
        _points=tuple(test.points),
        _center=test.center,
        _source=limited.source if limited else None,
        _boxes=boxes,
    )


def _log_weights(test: RankTest, beta: Floats) -> Floats:
    """The calibration points' log-weights at one tilt, after any clipping: ``(1, n)``."""
    normalizer, _ = test.normalizers(beta.reshape(1, 1, 2))
    return test.clip(test.points.log_weights(beta.reshape(1, 2)) - normalizer)


def _remedy(size_needed: float) -> str:
    if size_needed < 1e12:
        return f"about {size_needed:,.0f} calibration points would do"
    return "no realistic sample would do for these tilts"
