"""The methods that the paper compares. Each turns a trial into prediction sets."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._base.quantile import quantiles, scaled_weights
from .._exact.calibration import calibrate_clipped, calibrate_exact
from .._exact.fit import ExactFit
from .._practical.fit import PracticalFit, calibrate
from .._predictive.gaussian import score
from .._sets.prediction_sets import PredictionSets
from .._shift.estimates import (
    domain_logistic,
    estimate_linear_tilt,
    fixed_point,
    predictive_sampling,
    tilt_from_regression,
)
from .._shift.exponent import exponent
from .._shift.gaussian_labels import GaussianLabels
from .._shift.tilt_set import TiltSet
from ._simulation import Trial

RESAMPLES = 200  # of PL-boot


class Answer(NamedTuple):
    """A method's sets for the test points, and the tilt that it estimated, if any.

    Exact sets are costly to solve for, so an exact method returns its fit instead.
    """

    sets: PredictionSets | ExactFit
    estimate: TiltSet | None = None


def _fit(trial: Trial, tilts: TiltSet) -> PracticalFit:
    return calibrate(*trial.calibration, tilts, alpha=trial.design.alpha)


def _sets(trial: Trial, tilts: TiltSet) -> PredictionSets:
    return _fit(trial, tilts).predict(trial.test.mean, trial.test.std)


def source_cb(trial: Trial) -> Answer:
    """Conformal Bayes that ignores the shift."""
    return Answer(_sets(trial, TiltSet()))


def oracle(trial: Trial) -> Answer:
    """The practical interval at the true tilt."""
    return Answer(_sets(trial, trial.truth))


def robust_iw(trial: Trial) -> Answer:
    """The largest weighted quantile over the budget, of scores that are not tilted."""
    tilts = trial.design.tilts
    log_weights = exponent(trial.calibration.y - tilts.center, tilts.points)
    scores = np.broadcast_to(score(*trial.calibration), log_weights.shape)
    threshold = quantiles(scores, scaled_weights(log_weights), trial.design.alpha).max()
    fit = replace(_fit(trial, TiltSet()), threshold=threshold)
    return Answer(fit.predict(trial.test.mean, trial.test.std))


@lru_cache(maxsize=1)
def _robust_fit(trial: Trial) -> PracticalFit:
    return _fit(trial, trial.design.tilts)


def jts(trial: Trial, predict: Callable[..., PredictionSets]) -> Answer:
    """One of the three sets that a practical fit over the budget offers."""
    return Answer(predict(_robust_fit(trial), trial.test.mean, trial.test.std))


def exact(trial: Trial) -> Answer:
    """The union over the budget of exact weighted conformal sets."""
    return Answer(calibrate_exact(*trial.calibration, trial.design.tilts, alpha=trial.design.alpha))


def clipped(trial: Trial) -> Answer:
    """The same with clipped weights, which the true source marginal normalizes."""
    design = trial.design
    fit = calibrate_clipped(
        *trial.calibration, design.tilts, source=trial.source, bound=design.clip, alpha=design.alpha
    )
    return Answer(fit)


def _plug_in(trial: Trial, tilt: TiltSet) -> Answer:
    return Answer(sets=_sets(trial, tilt), estimate=tilt)


def pl_point(trial: Trial) -> Answer:
    """Match the mean of the point predictions: the first step of PL-tilt."""
    source = GaussianLabels.from_labels(trial.calibration.y)
    return _plug_in(trial, TiltSet((trial.unlabelled.mean.mean() - source.mean) / source.std**2))


def pl_tilt(trial: Trial, known_source: bool = False) -> Answer:
    """The self-consistent linear tilt."""
    source = trial.source if known_source else GaussianLabels.from_labels(trial.calibration.y)
    _, mean, std = trial.unlabelled
    return _plug_in(trial, estimate_linear_tilt(mean, std, source=source))


def pl_boot(trial: Trial) -> Answer:
    """JTS over the central 90% of PL-tilt's estimates, as the target inputs are resampled."""
    _, mean, std = trial.unlabelled
    rows = np.random.default_rng(trial.seed).integers(len(mean), size=(RESAMPLES, len(mean)))
    betas = fixed_point(mean[rows], std[rows], GaussianLabels.from_labels(trial.calibration.y))
    low, high = np.quantile(betas, [0.05, 0.95])
    return Answer(_sets(trial, TiltSet((low, high)).grid(61)))


def pl_point_q(trial: Trial) -> Answer:
    """A quadratic tilt from a logistic regression on point predictions."""
    _, mean, std = trial.unlabelled
    fitted = domain_logistic(trial.calibration.y, mean, 2, penalty=trial.design.penalty)
    beta1, beta2 = tilt_from_regression(fitted, std)
    return _plug_in(trial, TiltSet(beta1, beta2=beta2))


def sampling(trial: Trial, degree: int, loop: bool) -> Answer:
    """A tilt from logistic regressions on sampled pseudo-labels, which only a loop tilts."""
    _, mean, std = trial.unlabelled
    rng = np.random.default_rng(trial.seed)
    rounds = trial.design.rounds if loop else 1
    penalty = trial.design.penalty
    (beta1, beta2), _ = predictive_sampling(
        trial.calibration.y, mean, std, rng, rounds=rounds, degree=degree, penalty=penalty
    )
    return _plug_in(trial, TiltSet(beta1, beta2=beta2))


# The paper renames some methods when the tilts are quadratic.
METHODS: dict[str, Callable[[Trial], Answer]] = {
    "Source-CB": source_cb,
    "Oracle-WT": oracle,
    "Oracle-QT": oracle,
    "Robust-IW": robust_iw,
    "PL-point": pl_point,
    "PL-tilt": pl_tilt,
    "PL-tilt-known": partial(pl_tilt, known_source=True),
    "PL-boot": pl_boot,
    "PL-point-Q": pl_point_q,
    "SPS-L": partial(sampling, degree=1, loop=False),
    "SPS-Q": partial(sampling, degree=2, loop=False),
    "TPS-L": partial(sampling, degree=1, loop=True),
    "TPS-Q": partial(sampling, degree=2, loop=True),
    "JTS": partial(jts, predict=PracticalFit.predict),
    "JTS-Q": partial(jts, predict=PracticalFit.predict),
    "JTS-point": partial(jts, predict=PracticalFit.predict_point),
    "JTS-Q-union": partial(jts, predict=PracticalFit.predict_union),
    "Exact": exact,
    "Clipped": clipped,
}
