"""The paper's synthetic data, and the Bayesian linear regression that is fitted to them.

The inputs and the prior are both isotropic, so the direction of the true coefficients does not
matter, and we put them on the first axis. The samplers borrow no formula from the method that
they are used to test.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, softmax

from .._base import checks as check
from .._base.arrays import Floats
from .._shift.gaussian_labels import GaussianLabels
from .._shift.tilt_set import TiltSet
from .._stored import stored
from ._design import Design


@stored("replication.Points")
class Points(NamedTuple):
    """Labels, and the model's Gaussian predictive for each."""

    y: Floats
    mean: Floats
    std: Floats


@stored("replication.Regression")
class Regression(NamedTuple):
    """The posterior of a Bayesian linear regression with known noise variance."""

    coefficients: Floats
    covariance: Floats
    noise: float

    @classmethod
    def fit(cls, x: Floats, y: Floats, *, noise: float, prior: float) -> Self:
        covariance = np.linalg.inv(x.T @ x / noise + np.eye(x.shape[1]) / prior).astype(float)
        coefficients = covariance @ np.einsum("ni,n->i", x, y) / noise
        return cls(coefficients=coefficients, covariance=covariance, noise=noise)

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The predictive mean and std at each row of `x`."""
        variance = self.noise + np.einsum("ni,ni->n", x @ self.covariance, x)
        return np.einsum("ni,i->n", x, self.coefficients), np.sqrt(variance)


@stored("replication.Trial")
@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    """One simulated data set, as returned by `simulate`.

    Attributes
    ----------
    design : Design
    truth : TiltSet
        The true tilt of this trial.
    model : object
        The fitted regression. ``model.predict(x)`` gives the predictive mean and std.
    train, calibration : (y, mean, std)
        Points from the source.
    test, unlabelled : (y, mean, std)
        Points from the target. No method looks at their `y`.
    seed : int
        For methods that draw random numbers.
    """

    design: Design
    truth: TiltSet
    model: Regression
    train: Points
    calibration: Points
    test: Points
    unlabelled: Points
    seed: int

    @property
    def source(self) -> GaussianLabels:
        """The true mean and std of the source labels."""
        return self.design.source

    def __repr__(self) -> str:
        return f"Trial of {self.design}"


def simulate(design: Design, rng: np.random.Generator | int) -> Trial:
    """Draw one trial: train the model on the source, and predict source and target points.

    Parameters
    ----------
    design : Design
    rng : numpy.random.Generator or int
        A generator, or a seed for one.

    Examples
    --------
    >>> import jtscb
    >>> trial = simulate(Design(beta1=0.9), 0)
    >>> fit = jtscb.calibrate(*trial.calibration, jtscb.TiltSet(beta1=(0, 0.9)))
    >>> y, mean, std = trial.test
    >>> bool(fit.predict(mean, std).contains(y).mean() > 0.9)
    True
    """
    check.instance("design", design, Design)
    rng = np.random.default_rng(rng)
    seed = int(rng.integers(2**63))
    linear = rng.random() < design.linear_share
    truth = replace(design, beta2=0.0) if linear else design
    training = draw_source(design, design.n_train, rng)
    noise = design.noise + (design.residual_gap**2 if design.gap_in_model else 0)
    model = Regression.fit(*training, noise=noise, prior=design.prior)

    def predicted(x: Floats, y: Floats, bias: float = 0.0) -> Points:
        mean, std = model.predict(x)
        return Points(y=y, mean=mean + (design.bias + bias), std=std)

    # The unlabelled inputs come last, so that their number changes no other draw.
    return Trial(
        design=design,
        truth=TiltSet(truth.beta1, beta2=truth.beta2),
        model=model,
        train=predicted(*training),
        calibration=predicted(*draw_source(design, design.n_calibration, rng)),
        test=predicted(*draw_target(truth, design.n_test, rng)),
        unlabelled=predicted(*draw_target(truth, design.n_target, rng), design.pseudo_bias),
        seed=seed,
    )


def draw_source(design: Design, size: int, rng: np.random.Generator | int) -> tuple[Floats, Floats]:
    """Inputs ``(size, features)`` and labels ``(size,)`` from the source. `rng` may be a seed."""
    check.instance("design", design, Design)
    size = check.count("size", size, least=0)
    rng = np.random.default_rng(rng)
    first, y = _population(design, design.noise, size, rng)
    return _inputs(design, first, rng), y


def draw_target(design: Design, size: int, rng: np.random.Generator | int) -> tuple[Floats, Floats]:
    """`draw_source` for the target: first the label, then the input given the label."""
    check.instance("design", design, Design)
    size = check.count("size", size, least=0)
    rng = np.random.default_rng(rng)
    if design.tilt_first and design.noise_scale != 1:
        x, y = draw_target(replace(design, noise_scale=1), size, rng)
        signal = design.signal**0.5 * x[:, 0]
        return x, signal + design.noise_scale * (y - signal)
    noise = design.noise * design.noise_scale**2
    if design.pool is not None:
        first, y = _population(design, noise, design.pool, rng)
        rows = rng.choice(design.pool, size, p=softmax(design.beta1 * y + design.beta2 * y**2))
        return _inputs(design, first[rows], rng), y[rows]

    # Each of the source's two modes tilts to a Gaussian, and the tilt favours one of them.
    variance = design.signal + noise
    gap = design.residual_gap
    precision = 1 / variance - 2 * design.beta2
    mode = _either(gap, expit(2 * design.beta1 * gap / (variance * precision)), size, rng)
    y = rng.normal((mode / variance + design.beta1) / precision, precision**-0.5)
    y += _either(design.target_gap, design.upper_share, size, rng)

    mode = _either(gap, expit(2 * gap * y / variance), size, rng)
    first = rng.normal((y - mode) * design.signal**0.5 / variance, (noise / variance) ** 0.5)
    return _inputs(design, first, rng), y


def _population(
    design: Design, noise: float, size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The one feature that matters, and the label, before any shift."""
    first = rng.standard_normal(size)
    mode = _either(design.residual_gap, 0.5, size, rng)
    return first, rng.normal(design.signal**0.5 * first + mode, noise**0.5)


def _inputs(design: Design, first: Floats, rng: np.random.Generator) -> Floats:
    return np.column_stack([first, rng.standard_normal((len(first), design.features - 1))])


def _either(gap: float, up: Floats | float, size: int, rng: np.random.Generator) -> Floats:
    """``gap`` with chance `up`, and otherwise ``-gap``."""
    return np.where(rng.random(size) < up, gap, -gap)
