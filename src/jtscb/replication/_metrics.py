"""What is measured in a trial, and how trials add up to one number.

A metric that does not apply, such as the estimated tilt of a method that estimates none, is nan.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import theory
from .._base.arrays import Floats
from .._exact.fit import ExactFit
from .._sets.prediction_sets import PredictionSets
from .._shift.exponent import exponent
from .._stored import stored
from ._design import Design
from ._methods import Answer
from ._simulation import Trial

SOLVED = 24  # test inputs whose exact sets are solved for, to measure their width


def coverage(trial: Trial, answer: Answer) -> float:
    if isinstance(answer.sets, ExactFit):
        return float(np.mean(answer.sets.p_value(*trial.test) > answer.sets.alpha))
    return float(answer.sets.contains(trial.test.y).mean())


@lru_cache(maxsize=1)
def _solved(trial: Trial, sets: PredictionSets | ExactFit) -> PredictionSets:
    if isinstance(sets, ExactFit):
        return sets.predict(trial.test.mean[:SOLVED], trial.test.std[:SOLVED])
    return sets


def width(trial: Trial, answer: Answer) -> float:
    if isinstance(answer.sets, ExactFit) and not answer.sets.bounded:
        return np.inf
    return float(_solved(trial, answer.sets).width.mean())


def window_width(trial: Trial, answer: Answer) -> float:
    return float(_solved(trial, answer.sets).within(*trial.design.window).width.mean())


def beta1_hat(trial: Trial, answer: Answer) -> float:
    if answer.estimate is None:
        return np.nan
    ((beta1, _),) = answer.estimate.points
    return beta1


def beta2_hat(trial: Trial, answer: Answer) -> float:
    if answer.estimate is None:
        return np.nan
    ((_, beta2),) = answer.estimate.points
    return beta2


def log_weight_rmse(trial: Trial, answer: Answer) -> float:
    """Over the calibration labels. A constant error cancels from the weights, and is left out."""
    if answer.estimate is None:
        return np.nan
    return float(exponent(trial.calibration.y, answer.estimate.points - trial.truth.points).std())


def tail_threshold(trial: Trial, answer: Answer) -> float:
    ((beta1, beta2),) = trial.truth.points
    return theory.tail_threshold(
        trial.calibration.y, source=trial.source, beta1=beta1, beta2=beta2, alpha=trial.design.alpha
    )


def discriminant(trial: Trial, answer: Answer) -> float:
    ((beta1, beta2),) = trial.truth.points
    if beta2 >= 0:
        return np.nan
    alpha = trial.design.alpha
    return theory.discriminant(trial.calibration.y, beta1=beta1, beta2=beta2, alpha=alpha)


def tail_onset(design: Design) -> float:
    """Where the weight of the budget's largest linear tilt is expected to open the upper tail."""
    _, beta1 = design.tilts.beta1
    n = design.n_calibration
    if beta1 <= 0 or design.tilts.beta2 != (0, 0):
        return np.nan
    return theory.approximate_onset(beta1=beta1, source=design.source, n=n, alpha=design.alpha)


def beta_on(design: Design) -> float:
    tilt, _ = theory.onset_floor(source=design.source, n=design.n_calibration, alpha=design.alpha)
    return tilt


def onset_floor(design: Design) -> float:
    _, onset = theory.onset_floor(source=design.source, n=design.n_calibration, alpha=design.alpha)
    return onset


def clip_bound(design: Design) -> float:
    return theory.clipping_bound(design.n_calibration, alpha=design.alpha)


MEASURES: dict[str, Callable[[Trial, Answer], float]] = {
    "coverage": coverage,
    "width": width,
    "window_width": window_width,
    "beta1_hat": beta1_hat,
    "beta2_hat": beta2_hat,
    "beta1_sd": beta1_hat,
    "beta2_sd": beta2_hat,
    "log_weight_rmse": log_weight_rmse,
    "tail_threshold": tail_threshold,
    "discriminant": discriminant,
}
# These need no trials.
FORMULAS: dict[str, Callable[[Design], float]] = {
    "tail_onset": tail_onset,
    "beta_on": beta_on,
    "onset_floor": onset_floor,
    "clip_bound": clip_bound,
}


@stored("replication.Estimate")
class Estimate(NamedTuple):
    """A number, and its Monte Carlo standard error; that is nan if it has none."""

    value: float
    std_error: float


def summarize(values: Floats, metric: str) -> Estimate:
    """The mean over the trials or, for a metric named ``*_sd``, their standard deviation.

    Test points share a calibration set, so only whole trials are independent.
    """
    if len(values) == 1 or not np.isfinite(values).all():
        return Estimate(value=float(values.mean()), std_error=np.nan)
    spread = float(values.std(ddof=1))
    if metric.endswith("_sd"):
        resamples = np.random.default_rng(0).choice(values, (500, len(values)))
        return Estimate(value=spread, std_error=float(resamples.std(axis=1, ddof=1).std()))
    return Estimate(value=float(values.mean()), std_error=spread / math.sqrt(len(values)))
