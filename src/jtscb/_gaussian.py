"""Tilting a Gaussian: the algebra under every score and weight.

A tilt multiplies a density by ``exp(beta1 u + beta2 u^2)``, where ``u = y - center``. Here
`betas` has shape ``(..., 2)``, the data have shape ``(n,)`` and results broadcast to ``(..., n)``.
"""

from typing import NamedTuple, Self

import numpy as np

from ._checks import Floats, Ints

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
# Arrays of tilts x points are built in blocks of about this many values.
BLOCK = 2**18
# A formula with many steps is quicker on pieces that stay in the cache: BLOCK / STEPS values.
STEPS = 24


def blocks(size: int, cost: int) -> list[slice]:
    """Cut ``range(size)`` into slices that fit a block when each item takes `cost` values."""
    step = max(1, BLOCK // cost)
    return [slice(start, start + step) for start in range(0, size, step)]


def check_normalizable(beta2: float, std: Floats | float, name: str = "std") -> None:
    """Raise if tilting by `beta2` leaves a Gaussian with one of these stds improper."""
    widest = float(np.max(std)) if beta2 > 0 else 0.0
    if 1 - 2 * beta2 * widest**2 <= 0:
        raise ValueError(
            f"beta2={beta2:g} is too large for {name}={widest:g}: the tilted distribution does "
            f"not exist. The largest usable beta2 is just under {0.5 / widest**2:.6g}"
        )


def tilt(offset: Floats | float, std: Floats | float, betas: Floats) -> tuple[Floats, Floats]:
    """Tilt ``N(center + offset, std^2)``. Return how far its mean moves, and its new std."""
    beta1, beta2 = betas[..., :1], betas[..., 1:]
    if not beta2.any():
        shift = beta1 * std**2
        return shift, np.asarray(std)
    ratio = 1 / (1 - 2 * beta2 * std**2)
    return (beta1 + 2 * beta2 * offset) * std**2 * ratio, std * np.sqrt(ratio)


def exponent(u: Floats, betas: Floats) -> Floats:
    """The log-weight ``beta1 u + beta2 u^2``, without its normalizer."""
    beta1, beta2 = betas[..., :1], betas[..., 1:]
    return u * (beta1 + beta2 * u) if beta2.any() else u * beta1


def surprise(residual: Floats, std: Floats) -> Floats:
    """Minus the log density of ``N(0, std^2)`` at `residual`."""
    return 0.5 * (residual / std) ** 2 + (np.log(std) + LOG_ROOT_2PI)


def lift(threshold: Floats | float) -> Floats:
    """Raise a threshold by a few rounding errors, so that a tied score always passes it."""
    return np.asarray(threshold + 1e-14 * (1 + np.abs(threshold)))


def z_limit(threshold: Floats | float, std: Floats) -> Floats:
    """How many stds from the mean the score reaches `threshold`; nan if it starts above it."""
    with np.errstate(invalid="ignore"):
        return np.sqrt(2 * (threshold - (np.log(std) + LOG_ROOT_2PI)))


class Plateau(NamedTuple):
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
        shifts, stds = np.broadcast_arrays(*tilt(offset, std, corners))
        low, high = shifts.min(axis=-2), shifts.max(axis=-2)
        return cls((low + high) / 2, (high - low) / 2, stds.min(axis=-2), stds.max(axis=-2))

    def score(self, residual: Floats) -> Floats:
        distance = np.maximum(abs(residual - self.shift) - self.half_width, 0)
        return surprise(distance * (self.least_std / self.most_std), self.least_std)


class Sample(NamedTuple):
    """Labelled points, seen from the centre of the tilts."""

    u: Floats
    residual: Floats
    std: Floats

    @property
    def offset(self) -> Floats:
        return self.u - self.residual

    def take(self, rows: Ints | slice) -> "Sample":
        return Sample(self.u[rows], self.residual[rows], self.std[rows])

    def scores(self, betas: Floats) -> Floats:
        scores = np.empty((*betas.shape[:-1], len(self.u)))
        for rows in blocks(len(self.u), STEPS):
            part = self.take(rows)
            shift, std = tilt(part.offset, part.std, betas)
            scores[..., rows] = surprise(part.residual - shift, std)
        return scores

    def log_weights(self, betas: Floats) -> Floats:
        return exponent(self.u, betas)

    def features(self) -> Floats:
        """The statistics ``(u, u^2)`` that a tilt acts on, with shape ``(n, 2)``."""
        return np.column_stack([self.u, self.u**2])

    def spread(self, shares: Floats) -> Floats:
        """Roughly how fast log-weights and scores change with each beta.

        `shares`, of shape ``(..., n)``, says how much each point counts and sums to one.
        """
        features = self.features()
        variance = np.maximum(shares @ features**2 - (shares @ features) ** 2, 0)
        noise = self.std**2
        predictive = np.column_stack([noise, noise * (4 * self.u**2 + 2 * noise)])
        return np.sqrt(variance) + np.sqrt(shares @ predictive)


def positive_part(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats]:
    """Solve ``a u^2 + b u + c > 0``: the starts and ends, shape ``(2, ...)``, of two intervals.

    An interval that is not needed has nan ends.
    """
    convex = a > 0
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        # This form of the roots does not cancel, and with a = -0.0 it sends one to infinity.
        q = -0.5 * (b + np.copysign(np.sqrt(b * b - 4 * a * c), b))
        roots = q / np.where(convex, a, -abs(a)), c / q
    low, high = np.minimum(*roots), np.maximum(*roots)
    always = np.isnan(low) & (convex | (c > 0))
    starts = np.where(always | convex, -np.inf, low), np.where(convex, high, np.nan)
    ends = np.where(always, np.inf, np.where(convex, low, high)), np.where(convex, np.inf, np.nan)
    return np.array(np.broadcast_arrays(*starts)), np.array(np.broadcast_arrays(*ends))
