"""A Gaussian model of the source labels, and what it says about normalized weights."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from .._base import checks as check
from .._base.arrays import Floats, allow_underflow
from .._base.messages import warn
from .._stored import stored
from .exponent import exponent, exponent_above, one_tilt, require_tiltable, tilt_gaussian
from .far_labels import KEPT_SHARE, far_labels, named
from .sample_labels import SampleLabels

MOST_SKEW = 0.75  # past this, a budget of half a std is converted wrongly by about a fifth


@stored("GaussianLabels")
@dataclass(frozen=True)
class GaussianLabels:
    """A Gaussian distribution of labels: the source marginal, or a tilted version of it.

    Parameters
    ----------
    mean, std : float
        The mean and standard deviation of the labels themselves, not of a model's errors.

    Examples
    --------
    >>> GaussianLabels(mean=0.0, std=2.0).tilted(beta1=0.25)
    GaussianLabels(mean=1.0, std=2.0)
    """

    mean: float
    std: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", check.number("mean", self.mean))
        object.__setattr__(self, "std", check.number("std", self.std))
        check.positive("std", self.std)

    @classmethod
    @allow_underflow
    def from_labels(cls, y: ArrayLike) -> Self:
        """Match the mean and standard deviation of some labels.

        Use training labels. The result is an estimate, while the theorems on clipped and capped
        sets and on the slack assume the true distribution.

        Warns
        -----
        CalibrationWarning
            If the labels are plainly skewed. `SampleLabels` suits those. Or if a few far labels
            make up over a quarter of the variance.

        Examples
        --------
        >>> GaussianLabels.from_labels([8, 10, 12])
        GaussianLabels(mean=10.0, std=2.0)
        """
        labels = check.column("y", y)
        if labels.min() == labels.max():
            raise ValueError("y must hold at least two different labels")
        source = cls(float(labels.mean()), float(labels.std(ddof=1)))
        z = (labels - source.mean) / source.std
        skew = float(np.mean(z * z * z))
        if abs(skew) > max(MOST_SKEW, 4 * (6 / len(z)) ** 0.5):  # four standard errors
            warn(
                f"the labels are too skewed for a Gaussian (skewness {skew:.1f}), so budgets would "
                "be converted wrongly; use SampleLabels(y), with statistic=np.log for positive "
                "labels with a long tail"
            )
        elif (far := far_labels(labels)).any() and z[~far].var() < KEPT_SHARE:
            warn(
                f"a few labels carry the spread: {named(labels, far)}. The std is "
                f"{source.std:.3g}, and without them it would be {labels[~far].std():.3g}, so a "
                "budget would give too small a tilt. Correct them or leave them out"
            )
        return source

    @allow_underflow
    def tilted(
        self, *, beta1: float = 0.0, beta2: float = 0.0, center: float = 0.0
    ) -> "GaussianLabels":
        """The label distribution after one tilt."""
        betas, center = one_tilt(beta1, beta2, center)
        require_tiltable(betas, self.std, "source.std")
        shift, std = tilt_gaussian(self.mean - center, self.std, betas)
        return GaussianLabels(self.mean + shift.item(), std.item())


def gaussian_source(
    source: object, betas: Floats | None = None, instead: str = "calibrate_band with a usual_range"
) -> GaussianLabels:
    """Check a source for a Gaussian formula, and that each of `betas` can tilt it."""
    if isinstance(source, SampleLabels):
        raise TypeError(
            "source must be a jtscb.GaussianLabels, not SampleLabels: this formula holds for "
            f"Gaussian labels only. For labels of any distribution, use {instead}"
        )
    labels = check.instance("source", source, GaussianLabels)
    if betas is not None:
        require_tiltable(betas, labels.std, "source.std")
    return labels


@allow_underflow
def log_weight(
    y: ArrayLike,
    *,
    beta1: float = 0.0,
    beta2: float = 0.0,
    center: float = 0.0,
    source: GaussianLabels | None = None,
) -> Floats:
    """The log importance weight of each label.

    With a `source`, the weights are normalized to average 1 under it. Without one they are
    right up to a common factor, which is all that a quantile or a p-value needs.

    Examples
    --------
    >>> log_weight([0.0, 1.0], beta1=1.0, source=GaussianLabels(0.0, 1.0))
    array([-0.5,  0.5])
    """
    betas, center = one_tilt(beta1, beta2, center)
    labels = np.atleast_1d(check.numbers("y", y, empty=True))
    raw = exponent(labels - center, betas)
    if source is None:
        return raw
    return raw - log_normalizer(gaussian_source(source, betas), betas, center)


def tilted_moments(source: GaussianLabels, betas: Floats, center: float) -> tuple[Floats, Floats]:
    """The mean and std of ``u = y - center`` after each tilt."""
    shift, std = np.broadcast_arrays(*tilt_gaussian(source.mean - center, source.std, betas))
    return source.mean - center + shift[..., 0], std[..., 0]


def log_normalizer(source: GaussianLabels, betas: Floats, center: float) -> Floats:
    """``A(beta) = log E exp(beta1 u + beta2 u^2)`` under the source."""
    offset = np.array([source.mean - center])
    shift, std = tilt_gaussian(offset, source.std, betas)
    return (exponent(offset, betas) + 0.5 * (shift / std) ** 2 + np.log(std / source.std))[..., 0]


def chances_above(
    source: GaussianLabels, betas: Floats, center: float, log_level: Floats | float
) -> tuple[Floats, Floats]:
    """The chance that a normalized weight exceeds `level`, under the source and the target."""
    starts, ends = exponent_above(betas, log_normalizer(source, betas, center) + log_level)

    def chance(mean: Floats | float, std: Floats | float) -> Floats:
        low, high = (starts - mean) / std, (ends - mean) / std
        # In the upper tail, the mirror image keeps the digits.
        each = np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))
        return np.nansum(each, axis=0)

    return chance(source.mean - center, source.std), chance(*tilted_moments(source, betas, center))


def mass_above_cap(
    source: GaussianLabels, betas: Floats, center: float, log_level: Floats | float
) -> Floats:
    """``E max(w - level, 0)`` under the source: the target mass that a cap at `level` removes."""
    under_source, under_target = chances_above(source, betas, center, log_level)
    with np.errstate(divide="ignore"):
        return np.maximum(under_target - np.exp(log_level + np.log(under_source)), 0)
