"""The paper's predictive: a Gaussian for each input, scored by its tilted log density."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import STEPS, Floats, Ints, allow_underflow, blocks
from .._shift.exponent import exponent, one_tilt, require_tiltable, statistic_spread, tilt_gaussian

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


@allow_underflow
def tilted_predictive(
    mean: ArrayLike, std: ArrayLike, *, beta1: float = 0.0, beta2: float = 0.0, center: float = 0.0
) -> tuple[Floats, Floats]:
    """The means and stds of Gaussian predictives after one tilt.

    A linear tilt moves each mean by ``beta1 std^2``. A quadratic one also divides each
    variance by ``1 - 2 beta2 std^2``, which must be positive.

    Examples
    --------
    >>> tilted_predictive([0.0, 1.0], 2.0, beta1=0.5)
    (array([2., 3.]), array([2., 2.]))
    """
    betas, center = one_tilt(beta1, beta2, center)
    means, stds = checked_predictive(betas, mean, std)
    shift, stds = tilt_gaussian(means - center, stds, betas)
    return means + shift, stds.copy()


@allow_underflow
def score(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    *,
    beta1: float = 0.0,
    beta2: float = 0.0,
    center: float = 0.0,
) -> Floats:
    """The conformal Bayes score: minus the log density of each label under its tilted predictive.

    Examples
    --------
    >>> score([0.0, 1.0], mean=0.0, std=1.0, beta1=1.0).round(3)
    array([1.419, 0.919])
    """
    betas, center = one_tilt(beta1, beta2, center)
    labels, means, stds = checked_predictive(betas, mean, std, y=y)
    return GaussianPoints(u=labels - center, residual=labels - means, std=stds).scores(betas)


def checked_predictive(
    betas: Floats, mean: ArrayLike, std: ArrayLike, **first: ArrayLike
) -> list[Floats]:
    """Check predictives that are to be tilted by `betas`, after any columns that go with them."""
    *others, means, stds = check.aligned(
        **{name: check.numbers(name, column, empty=True) for name, column in first.items()},
        mean=check.numbers("mean", mean, empty=True),
        std=check.positive("std", std, empty=True),
    )
    check.same_order(**first, mean=mean, std=std)
    require_tiltable(betas, stds)
    return [*others, means, stds]


def negative_log_density(residual: Floats, std: Floats) -> Floats:
    """Minus the log density of ``N(0, std^2)`` at `residual`."""
    return 0.5 * (residual / std) ** 2 + (np.log(std) + LOG_ROOT_2PI)


def z_at_threshold(threshold: Floats | float, std: Floats) -> Floats:
    """How many stds from the mean the score reaches `threshold`; nan if it starts above it."""
    with np.errstate(invalid="ignore"):
        return np.sqrt(2 * (threshold - (np.log(std) + LOG_ROOT_2PI)))


class GaussianPoints(NamedTuple):
    """Labels with their Gaussian predictives, seen from the centre of the tilts."""

    u: Floats  # the label minus the centre
    residual: Floats  # the label minus the predictive mean
    std: Floats

    @property
    def offset(self) -> Floats:
        """The predictive mean minus the centre."""
        return self.u - self.residual

    def take(self, rows: Ints | slice) -> "GaussianPoints":
        return GaussianPoints(u=self.u[rows], residual=self.residual[rows], std=self.std[rows])

    def scores(self, betas: Floats) -> Floats:
        """``S_i(beta)``: minus the log of each label's tilted predictive density."""
        scores = np.empty((*betas.shape[:-1], len(self.u)))
        for rows in blocks(len(self.u), STEPS):
            part = self.take(rows)
            shift, std = tilt_gaussian(part.offset, part.std, betas)
            scores[..., rows] = negative_log_density(part.residual - shift, std)
        return scores

    def log_weights(self, betas: Floats) -> Floats:
        return exponent(self.u, betas)

    def least_scores(self, corners: Floats) -> Floats:
        """A lower bound on each point's score over the box with these corners."""
        return ScoreFloor.over(self.offset, self.std, corners).score(self.residual)

    def spread(self, shares: Floats) -> Floats:
        """Roughly how fast log-weights and scores change with each beta.

        `shares`, of shape ``(..., n)``, says how much each point counts and sums to one.
        """
        noise = self.std**2
        predictive = np.column_stack([noise, noise * (4 * self.u**2 + 2 * noise)])
        return statistic_spread(self.u, shares) + np.sqrt(shares @ predictive)


class ScoreFloor(NamedTuple):
    """A lower bound on the score over a box of tilts: flat where the tilted mean can lie.

    For a single tilt the flat part has no width and the bound is the score itself.
    """

    shift: Floats
    half_width: Floats
    least_std: Floats
    most_std: Floats

    @classmethod
    def over(cls, offset: Floats, std: Floats, corners: Floats) -> Self:
        """The tilted mean and std are monotone in each beta, so corners hold their extremes."""
        shifts, stds = np.broadcast_arrays(*tilt_gaussian(offset, std, corners))
        low, high = shifts.min(axis=-2), shifts.max(axis=-2)
        return cls(
            shift=(low + high) / 2,
            half_width=(high - low) / 2,
            least_std=stds.min(axis=-2),
            most_std=stds.max(axis=-2),
        )

    def score(self, residual: Floats) -> Floats:
        distance = np.maximum(abs(residual - self.shift) - self.half_width, 0)
        return negative_log_density(distance * (self.least_std / self.most_std), self.least_std)
