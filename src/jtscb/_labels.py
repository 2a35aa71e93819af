"""A Gaussian model of the source labels, and what it says about normalized weights."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from . import _checks as check
from ._checks import Floats
from ._gaussian import check_normalizable, exponent, positive_part, tilt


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
        check.positive("std", np.asarray(self.std))

    @classmethod
    def from_labels(cls, y: ArrayLike) -> Self:
        """Match the mean and standard deviation of some labels.

        Use training labels. The guarantees need a source that was fixed before the
        calibration labels were seen.

        Examples
        --------
        >>> GaussianLabels.from_labels([8, 10, 12])
        GaussianLabels(mean=10.0, std=2.0)
        """
        (labels,) = check.columns(y=y)
        if labels.min() == labels.max():
            raise ValueError("y must hold at least two different labels")
        return cls(float(labels.mean()), float(labels.std(ddof=1)))

    def tilted(
        self, *, beta1: float = 0.0, beta2: float = 0.0, center: float = 0.0
    ) -> "GaussianLabels":
        """The label distribution after one tilt."""
        betas, center = one_tilt(beta1, beta2, center)
        check_normalizable(betas[1], self.std, "source.std")
        shift, std = tilt(self.mean - center, self.std, betas)
        return GaussianLabels(self.mean + shift.item(), std.item())


def one_tilt(beta1: object, beta2: object, center: object) -> tuple[Floats, float]:
    """Check the keyword arguments that describe one tilt."""
    betas = check.number("beta1", beta1), check.number("beta2", beta2, largest=check.LARGEST**2)
    return np.array(betas), check.number("center", center)


def checked_source(source: object, beta2: float) -> GaussianLabels:
    """Check a source marginal that is to be tilted by at most `beta2`."""
    labels = check.instance("source", source, GaussianLabels)
    check_normalizable(beta2, labels.std, "source.std")
    return labels


def tilted_moments(source: GaussianLabels, betas: Floats, center: float) -> tuple[Floats, Floats]:
    """The mean and std of ``u = y - center`` after each tilt."""
    shift, std = np.broadcast_arrays(*tilt(source.mean - center, source.std, betas))
    return source.mean - center + shift[..., 0], std[..., 0]


def log_normalizer(source: GaussianLabels, betas: Floats, center: float) -> Floats:
    """``A(beta) = log E exp(beta1 u + beta2 u^2)`` under the source."""
    offset = np.array([source.mean - center])
    shift, std = tilt(offset, source.std, betas)
    return (exponent(offset, betas) + 0.5 * (shift / std) ** 2 + np.log(std / source.std))[..., 0]


def chances_above(
    source: GaussianLabels, betas: Floats, center: float, log_level: Floats | float
) -> tuple[Floats, Floats]:
    """The chance that a normalized weight exceeds `level`, under the source and the target."""
    constant = -log_normalizer(source, betas, center) - log_level
    starts, ends = positive_part(*np.broadcast_arrays(betas[..., 1], betas[..., 0], constant))

    def chance(mean: Floats | float, std: Floats | float) -> Floats:
        low, high = (starts - mean) / std, (ends - mean) / std
        return np.nansum(np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low)), 0)

    return chance(source.mean - center, source.std), chance(*tilted_moments(source, betas, center))


def excess(
    source: GaussianLabels, betas: Floats, center: float, log_level: Floats | float
) -> Floats:
    """``E max(w - level, 0)`` under the source: the target mass that a cap at `level` removes."""
    under_source, under_target = chances_above(source, betas, center, log_level)
    with np.errstate(divide="ignore"):
        return np.maximum(under_target - np.exp(log_level + np.log(under_source)), 0)
