"""The paper's plug-in methods, which estimate one tilt from unlabelled target inputs."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, allow_underflow
from .._base.messages import muted, progress, warn
from .exponent import tilt_gaussian
from .gaussian_labels import GaussianLabels, gaussian_source
from .landmarks import remembering
from .tilt_set import TiltSet

DRAWS = 10  # pseudo-labels for each target input
MOST_DRAWS = 10_000_000  # in all
SETTLED = 1e-4  # the iteration stops when no coefficient moves by more


@allow_underflow
def estimate_linear_tilt(mean: ArrayLike, std: ArrayLike, *, source: GaussianLabels) -> TiltSet:
    """The paper's PL-tilt: the linear tilt that agrees with its own pseudo-labels.

    A tilt ``beta`` moves the label mean to ``m_s + beta v_s^2``, and the average predictive
    mean to ``avg(mean) + beta avg(std^2)``. The estimate makes the two equal.

    Parameters
    ----------
    mean, std : array of shape (m,), or float
        The model's untilted Gaussian predictive at unlabelled inputs from the target.
    source : GaussianLabels
        The source label marginal, such as ``GaussianLabels.from_labels(y)``.

    Returns
    -------
    TiltSet
        One tilt, ready for `calibrate`.

    Warns
    -----
    CalibrationWarning
        If the model explains almost none of the labels' variance, or the estimate is huge.

    Notes
    -----
    The estimate is only as good as the model. A bias in `mean` passes for a shift, and
    coverage then has no guarantee.

    Examples
    --------
    >>> source = GaussianLabels(mean=10.0, std=2.0)
    >>> estimate_linear_tilt([10.5, 12.5], 1.0, source=source)
    TiltSet(beta1=0.5)
    """
    source = gaussian_source(source, instead="plausible_tilts")
    means, stds = _target_predictive(mean, std)
    tilts = TiltSet(beta1=float(fixed_point(means, stds, source)))
    _warn_if_runaway(tilts, stds, source)
    return remembering(tilts, source)


@allow_underflow
def estimate_quadratic_tilt(
    y: ArrayLike, mean: ArrayLike, std: ArrayLike, *, seed: int = 0
) -> TiltSet:
    """The paper's TPS-Q: a quadratic tilt, estimated by tilted predictive sampling.

    Draw pseudo-labels from the tilted predictive, and tell them from the source labels by a
    logistic regression on the label and its square. Its slopes are the next tilt. Repeat.

    Parameters
    ----------
    y : array of shape (n,)
        Labels from the source.
    mean, std : array of shape (m,), or float
        The model's untilted Gaussian predictive at unlabelled inputs from the target.
    seed : int
        Fixes the pseudo-labels, ten for each input. Past a million inputs there are fewer, to
        limit the memory.

    Returns
    -------
    TiltSet
        One tilt, centred on the mean of `y` and ready for `calibrate`.

    Warns
    -----
    CalibrationWarning
        If the iteration does not settle, or ends where a tilted predictive barely exists.

    Notes
    -----
    The slopes of the standardized labels carry a ridge penalty of 1, so the estimate does not
    depend on the labels' units. It is noisy with only a few dozen target inputs, and a bias in
    `mean` passes for a shift.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> y = rng.normal(50, 5, size=2000)  # a signal of std 4, and noise of std 3
    >>> tilts = estimate_quadratic_tilt(y, rng.normal(52, 4, size=2000), 3.0)
    >>> round(tilts.shifts(GaussianLabels.from_labels(y)).mean_shift[0])
    3
    """
    with muted():  # only the labels' centre and unit are wanted
        source = GaussianLabels.from_labels(y)
    labels = check.column("y", y)
    means, stds = _target_predictive(mean, std)
    rng = np.random.default_rng(check.count("seed", seed, least=0))
    _explained_variance(stds, source)
    center, unit = source.mean, source.std
    betas, settled = predictive_sampling(
        (labels - center) / unit, (means - center) / unit, stds / unit, rng, rounds=500
    )
    beta1, beta2 = betas
    tilts = TiltSet(beta1 / unit, beta2=beta2 / unit**2, center=center)
    if not settled or beta2 >= largest_beta2(stds / unit):
        warn(
            "the estimate of the tilt did not settle on a usable value: the target inputs say too "
            "little about it. Use more of them, estimate a linear tilt, or give a range of tilts"
        )
    else:
        _warn_if_runaway(tilts, stds, source)
    return remembering(tilts, labels)


def _target_predictive(mean: ArrayLike, std: ArrayLike) -> list[Floats]:
    columns = check.aligned(mean=check.numbers("mean", mean), std=check.positive("std", std))
    check.same_order(mean=mean, std=std)
    return columns


def _warn_if_runaway(tilts: TiltSet, std: Floats, source: GaussianLabels) -> None:
    """An estimate divides by the share of variance explained, so a small share magnifies errors."""
    share = float(_explained_variance(std, source)) / source.std**2
    move = abs(tilts.beta1[0]) * source.std
    if share < 0.05 or move > 3:
        warn(
            f"the estimate of the tilt is not to be trusted: the model explains {share:.0%} of the "
            f"labels' variance, and the tilt would move their mean by about {move:.2g} stds. Check "
            "std and source, or use plausible_tilts, which says how much the inputs leave open"
        )


def fixed_point(mean: Floats, std: Floats, source: GaussianLabels) -> Floats:
    """Where PL-tilt's iteration ends, for each row of target predictives."""
    return (mean.mean(axis=-1) - source.mean) / _explained_variance(std, source)


def _explained_variance(std: Floats, source: GaussianLabels) -> Floats:
    """The part of the label variance that the inputs explain. Without any, a shift is unseen."""
    noise = np.mean(std**2, axis=-1)
    if noise.max() >= source.std**2:
        raise ValueError(
            f"std is typically {np.sqrt(noise.max()):g}, no less than the source labels' own "
            f"{source.std:g}: the model explains none of their variance, so it cannot see a shift"
        )
    return source.std**2 - noise


def largest_beta2(std: Floats) -> float:
    """An estimate may multiply a predictive variance by 5 at most, and so stays normalizable."""
    return 0.4 / float(std.max()) ** 2


def predictive_sampling(
    y: Floats,
    mean: Floats,
    std: Floats,
    rng: np.random.Generator,
    *,
    rounds: int,
    degree: int = 2,
    penalty: float = 1.0,
) -> tuple[Floats, bool]:
    """Refit the tilt to its own pseudo-labels. Return it, and whether it has stopped moving.

    The first round samples the untilted predictive. All rounds use the same random numbers.
    """
    noise = rng.standard_normal((min(DRAWS, MOST_DRAWS // len(mean)) or 1, len(mean)))
    betas = np.zeros(2)
    fitted = None
    for _ in progress(range(rounds), "rounds"):
        shift, tilted = tilt_gaussian(mean, std, betas)
        pseudo = (mean + shift + tilted * noise).ravel()
        fitted = domain_logistic(y, pseudo, degree, fitted, penalty=penalty)
        before = betas
        betas = tilt_from_regression(fitted, std)
        if abs(betas - before).max() < SETTLED:
            return betas, True
    return betas, False


def tilt_from_regression(coefficients: Floats, std: Floats) -> Floats:
    """The tilt ``(beta1, beta2)`` that a domain regression suggests."""
    beta2 = coefficients[2] if len(coefficients) > 2 else 0.0
    return np.array([coefficients[1], min(beta2, largest_beta2(std))])


def domain_logistic(
    source: Floats,
    target: Floats,
    degree: int,
    start: Floats | None = None,
    *,
    penalty: float = 1.0,
) -> Floats:
    """The log-odds that a label is from the target, as coefficients of ``1, y, ..., y^degree``.

    This is logistic regression with a ridge penalty on the slopes, by Newton's method.
    Sums go through `einsum`, whose result does not depend on the number of threads.
    """
    labels = np.concatenate([source, target])
    powers = np.array([np.ones_like(labels), labels, labels * labels][: degree + 1])
    powers[:, : len(source)] *= -1  # so that a positive margin is a right answer
    slopes = np.minimum(np.arange(degree + 1), 1.0)
    ridge = penalty * slopes

    def evaluate(coefficients: Floats) -> tuple[float, Floats]:
        margin = np.einsum("i,in->n", coefficients, powers)
        odds = np.exp(-abs(margin))
        loss = (np.log1p(odds) - np.minimum(margin, 0)).sum() + ridge @ coefficients**2 / 2
        return loss, np.where(margin > 0, odds, 1) / (1 + odds)

    best = (1 - slopes) * np.log(len(target) / len(source)) if start is None else start
    loss, wrong = evaluate(best)
    for _ in range(100):
        slope = np.einsum("in,n->i", powers, wrong) - ridge * best
        curvature = np.einsum("in,jn->ij", powers * (wrong * (1 - wrong)), powers)
        step = np.linalg.solve(curvature + np.diag(ridge + 1e-12), slope)
        if slope @ step < 1e-5:
            return best + step
        last_loss = loss
        loss, wrong = evaluate(best + step)
        while loss > last_loss:
            step = step / 2
            loss, wrong = evaluate(best + step)
        best = best + step
    return best
