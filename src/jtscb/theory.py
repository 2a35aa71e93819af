"""The formulas of the book's theory chapters, as functions.

`y`, `mean` and `std` are calibration data, as for `jtscb.calibrate`. One tilt is given by the
keywords `beta1`, `beta2` and `center`.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from ._base import checks as check
from ._base.arrays import Floats, allow_underflow
from ._exact import cap as _cap
from ._predictive.gaussian import score, tilted_predictive, z_at_threshold
from ._shift.exponent import exponent_above, one_tilt
from ._shift.gaussian_labels import GaussianLabels, gaussian_source, log_weight, mass_above_cap
from ._shift.tilt_arrays import bounding_box
from ._shift.tilt_set import TiltSet, require_no_statistic

__all__ = [
    "approximate_onset",
    "best_cap",
    "capped_mass",
    "capped_size",
    "clipping_bound",
    "discriminant",
    "envelope",
    "onset_floor",
    "score_cutoffs",
    "tail_onset",
    "tail_threshold",
    "tv_penalty",
]


def _log_odds(alpha: float) -> float:
    alpha = check.miss_rate(alpha)
    return float(np.log(alpha / (1 - alpha)))


def _log_critical_weight(log_weights: Floats, alpha: float) -> float:
    if not len(log_weights):
        raise ValueError("y has no rows")
    return _log_odds(alpha) + float(logsumexp(log_weights))


def _nonzero(beta1: float) -> float:
    if (beta1 := check.number("beta1", beta1)) == 0:
        raise ValueError("beta1 must not be 0: a constant weight never crosses the critical weight")
    return beta1


@allow_underflow
def tail_threshold(
    y: ArrayLike,
    *,
    source: GaussianLabels,
    beta1: float = 0.0,
    beta2: float = 0.0,
    center: float = 0.0,
    alpha: float = 0.1,
) -> float:
    """Lemma 1's critical weight ``tau``: ``alpha / (1 - alpha)`` times the total weight.

    A label that outscores every calibration point is accepted just when its weight exceeds
    ``tau``. The paper calls it ``K``.

    Examples
    --------
    >>> round(tail_threshold(np.zeros(90), source=GaussianLabels(0, 1)), 6)
    10.0
    """
    source = gaussian_source(source)
    logs = log_weight(y, beta1=beta1, beta2=beta2, center=center, source=source)
    return float(np.exp(_log_critical_weight(logs, alpha)))


@allow_underflow
def tail_onset(y: ArrayLike, *, beta1: float, alpha: float = 0.1) -> float:
    """Proposition 4's ``y_W``: where a linear tilt's weight reaches `tail_threshold`.

    Every label beyond it is in the exact set, whatever the input. The source marginal cancels
    from the paper's formula, so none is needed.

    Examples
    --------
    >>> round(tail_onset([0, 0, 1, 2, 3], beta1=np.log(2), alpha=0.2), 6)
    2.0
    """
    beta1 = _nonzero(beta1)
    return _log_critical_weight(log_weight(y, beta1=beta1), alpha) / beta1


def approximate_onset(*, beta1: float, source: GaussianLabels, n: int, alpha: float = 0.1) -> float:
    """`tail_onset` with the sum of the weights replaced by its expectation `n`.

    It is close for small tilts. Past the tilt of `onset_floor` it is too far out for most samples.

    Examples
    --------
    >>> source = GaussianLabels(0, 1.3**0.5)
    >>> round(approximate_onset(beta1=0.9, source=source, n=300), 1)
    4.5
    """
    beta1 = _nonzero(beta1)
    source = gaussian_source(source)
    level = 2 * np.log(clipping_bound(n, alpha=alpha))
    return float(source.mean + level / beta1 + beta1 * source.std**2 / 2)


def onset_floor(*, source: GaussianLabels, n: int, alpha: float = 0.1) -> tuple[float, float]:
    """The positive tilt whose `approximate_onset` comes earliest, and that onset.

    This is no lower bound on the `tail_onset` of a sample.

    Examples
    --------
    >>> np.round(onset_floor(source=GaussianLabels(0, 1.3**0.5), n=300), 2)
    array([2.32, 3.02])
    """
    source = gaussian_source(source)
    level = 2 * np.log(clipping_bound(n, alpha=alpha))
    if level <= 1e-12:
        raise ValueError(
            f"n must exceed (1 - alpha) / alpha for the onset to have a floor, not {n}"
        )
    z = float(np.sqrt(2 * level))
    return z / source.std, source.mean + z * source.std


@allow_underflow
def score_cutoffs(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    mean_new: ArrayLike,
    std_new: ArrayLike,
    *,
    beta1: float = 0.0,
    beta2: float = 0.0,
    center: float = 0.0,
) -> tuple[Floats, Floats]:
    """For each test point, the two labels beyond which it outscores every calibration point.

    Where all its labels do, both are its tilted mean.

    Examples
    --------
    >>> score_cutoffs([-1, 2], 0, 1, mean_new=10, std_new=1)
    (array([8.]), array([12.]))
    """
    tilt = {"beta1": beta1, "beta2": beta2, "center": center}
    check.same_order(mean_new=mean_new, std_new=std_new)
    new = check.aligned(
        mean_new=check.numbers("mean_new", mean_new, empty=True),
        std_new=check.positive("std_new", std_new, empty=True),
    )
    means, stds = tilted_predictive(*new, **tilt)
    check.numbers("y", y)  # which, unlike `score`, refuses an empty sample
    highest = score(y, mean, std, **tilt).max()
    half = np.nan_to_num(stds * z_at_threshold(highest, stds))
    return means - half, means + half


@allow_underflow
def discriminant(
    y: ArrayLike, *, beta1: float = 0.0, beta2: float = 0.0, center: float = 0.0, alpha: float = 0.1
) -> float:
    """Corollary 3's ``beta1^2 + 4 beta2 D``, where ``D = log Z + log tau``.

    For ``beta2 < 0`` the weight exceeds `tail_threshold` somewhere just when this is positive.
    The normalizer ``Z`` cancels against the one inside ``tau``, so no source marginal is needed.

    Examples
    --------
    >>> round(discriminant(np.zeros(9), beta1=0.5, beta2=-0.1), 6)
    0.25
    """
    (beta1, beta2), center = one_tilt(beta1, beta2, center)
    level = _log_critical_weight(log_weight(y, beta1=beta1, beta2=beta2, center=center), alpha)
    return float(beta1**2 + 4 * beta2 * level)


@allow_underflow
def envelope(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    mean_new: ArrayLike,
    std_new: ArrayLike,
    *,
    beta1: float = 0.0,
    beta2: float,
    center: float = 0.0,
    alpha: float = 0.1,
) -> tuple[Floats, Floats]:
    """Corollary 3's finite interval around each exact set, for one tilt with ``beta2 < 0``.

    It spans the `score_cutoffs` and any labels whose weight exceeds `tail_threshold`.

    Examples
    --------
    >>> lower, upper = envelope(np.zeros(9), 0, 1, 0, 1, beta1=0.5, beta2=-0.1)
    >>> upper.round(6)
    array([5.])
    """
    (beta1, beta2), center = one_tilt(beta1, beta2, center)
    if beta2 >= 0:
        raise ValueError(f"beta2 must be negative for the envelope to exist, but is {beta2:g}")
    tilt = {"beta1": beta1, "beta2": beta2, "center": center}
    lower, upper = score_cutoffs(y, mean, std, mean_new, std_new, **tilt)
    level = _log_critical_weight(log_weight(y, beta1=beta1, beta2=beta2, center=center), alpha)
    starts, ends = exponent_above(np.array([[beta1, beta2]]), level)
    return np.fmin(lower, center + starts[0]), np.fmax(upper, center + ends[0])


def clipping_bound(n: int, *, alpha: float = 0.1) -> float:
    """Proposition 5's ``M* = sqrt(alpha n / (1 - alpha))``: clips up to it give bounded sets.

    That holds for every sample. A larger clip gives bounded sets for some samples only.

    Examples
    --------
    >>> round(clipping_bound(300), 2)
    5.77
    """
    n = check.count("n", n)
    alpha = check.miss_rate(alpha)
    return float(np.sqrt(alpha * n / (1 - alpha)))


@allow_underflow
def tv_penalty(
    bound: float,
    *,
    source: GaussianLabels,
    beta1: float = 0.0,
    beta2: float = 0.0,
    center: float = 0.0,
) -> float:
    """Proposition 5's total-variation distance from the target to its clipped surrogate.

    Examples
    --------
    >>> round(tv_penalty(5.77, source=GaussianLabels(0, 1.3**0.5), beta1=1.2), 3)
    0.117
    """
    betas, center = one_tilt(beta1, beta2, center)
    source = gaussian_source(source, betas)
    bound = check.number("bound", bound, least=1, largest=np.inf)
    if bound == np.inf:
        return 0.0

    def over(level: float) -> float:
        return mass_above_cap(source, betas, center, np.log(level)).item()

    # The two densities cross once, in the capped zone or in the floored one.
    mass = 1 / bound + over(1 / bound) - over(bound)
    if mass <= 1:
        return over(bound / mass)
    return max(over(1 / (bound * mass)) - 1 + 1 / (bound * mass), 0.0)


@allow_underflow
def capped_mass(
    cap: float,
    *,
    source: GaussianLabels,
    beta1: float = 0.0,
    beta2: float = 0.0,
    center: float = 0.0,
) -> float:
    """``a = E min(w, cap)`` under the source: the target mass that a cap leaves."""
    betas, center = one_tilt(beta1, beta2, center)
    source = gaussian_source(source, betas)
    cap = check.number("cap", cap)
    check.positive("cap", cap)
    return 1 - mass_above_cap(source, betas, center, np.log(cap)).item()


@allow_underflow
def best_cap(tilts: TiltSet, *, source: GaussianLabels, alpha: float = 0.1) -> float:
    """The cap of `jtscb.calibrate_capped`: the one that needs the fewest points to be bounded.

    Examples
    --------
    >>> round(best_cap(TiltSet(beta1=(0, 1.2)), source=GaussianLabels(0, 1.3**0.5)))
    15
    """
    require_no_statistic(tilts)
    source = gaussian_source(source, bounding_box(tilts))
    return _cap.best_cap(tilts, source, check.miss_rate(alpha))


@allow_underflow
def capped_size(tilts: TiltSet, *, source: GaussianLabels, alpha: float = 0.1) -> float:
    """A calibration size at which capped sets are bounded about 19 times in 20, or more often.

    That is for labels which follow `source`. It rests on a normal approximation to the sum of the
    weights, with a cautious variance. It is ``inf`` for tilts so large that no cap helps.
    """
    require_no_statistic(tilts)
    source = gaussian_source(source, bounding_box(tilts))
    return _cap.capped_size(tilts, source, check.miss_rate(alpha))
