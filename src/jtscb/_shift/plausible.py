"""The linear tilts that a model's predictions at new inputs do not rule out.

Under label shift, the target's mean of any function of the input equals its weighted mean under
the source. Here the function is the model's prediction, which therefore need not be a good one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from .._base import checks as check
from .._base.arrays import Floats, allow_underflow
from .._base.leakage import warn_if_trained_on
from .._base.messages import warn
from .fading import Pair, log_fade, shares_of
from .landmarks import remembering
from .reach import doubt_of_reach, standardized, supported_tilts
from .statistic import Statistic, checked_statistic, evaluate
from .tilt_set import TiltSet

FEWEST = 5  # effective points; with fewer, a standard error means little
STEPS = 21  # tilts tried on each side of 0, before the ends are solved for
BARELY_FITS = (
    "a tilt explains the mean of prediction_new, but none explains it where the two samples "
    "overlap. The shift may be no label shift, or reach beyond the calibration sample, so neither "
    "this set nor intervals made with it are to be trusted"
)


class Run(NamedTuple):
    """Neighbouring tilts that are not ruled out, in units of one over the statistic's std."""

    low: float
    best: float
    high: float
    open_sides: list[str]  # where it ends only because the sample runs out


@allow_underflow
def plausible_tilts(
    y: ArrayLike,
    prediction: ArrayLike,
    prediction_new: ArrayLike,
    *,
    confidence: float = 0.99,
    statistic: Statistic | None = None,
) -> TiltSet:
    """An approximate confidence set for a linear tilt, from unlabelled inputs of the target.

    A tilt is kept if it reweights the calibration predictions so that their mean matches that of
    the new ones, within the sampling error of both. Both means fade out the predictions that are
    common in the target and rare in the source. This is not in the paper.

    Parameters
    ----------
    y, prediction : array of shape (n,)
        Calibration labels, and the point predictions of a model that was not trained on them.
    prediction_new : array of shape (m,)
        The same model's predictions at inputs from the target.
    confidence : float
        How often the set should hold the true tilt.
    statistic : function, optional
        As for `TiltSet`.

    Raises
    ------
    ValueError
        If no tilt fits the new predictions.

    Warns
    -----
    CalibrationWarning
        If the predictions say too little to bound the tilt, so that the set stops where the
        calibration sample runs out. If the target reaches beyond that sample: the set may then be
        right, and intervals calibrated on the sample still cover too little.

    Notes
    -----
    The shift must be a label shift by a linear tilt of the statistic. Even then the confidence is
    a large-sample approximation, which is too hopeful for a large tilt and a weak model. A bias in
    the model does no harm. A band with a usual range that uses the set may miss more often by the
    chance that the set is wrong, provided that the model and that range do not depend on the set.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> y, y_new = rng.normal(0, 1, 2000), rng.normal(0.5, 1, 2000)  # the true tilt is 0.5
    >>> tilts = plausible_tilts(y, rng.normal(y, 0.5), rng.normal(y_new, 0.5))
    >>> np.round(tilts.beta1, 1)
    array([0.4, 0.6])
    """
    labels, predictions = _checked_samples(y, prediction, prediction_new)
    confidence = check.number("confidence", confidence)
    if not 0.5 <= confidence < 1:
        raise ValueError(f"confidence must lie in [0.5, 1), such as 0.99, but is {confidence:g}")
    u, unit = standardized(evaluate(checked_statistic(statistic), labels))
    run = _kept_tilts(u, predictions, log_fade(predictions), confidence)
    if run is not None:
        doubt = _doubt_of_ends(run) or doubt_of_reach(predictions, run.best * u)
    else:  # the samples hardly overlap, or the shift is no tilt
        no_fade = Pair(old=0 * predictions.old, new=0 * predictions.new)
        run = _kept_tilts(u, predictions, no_fade, confidence)
        doubt = BARELY_FITS
    if run is None:
        raise ValueError(
            "no linear tilt that the calibration sample supports explains prediction_new. Either "
            "the shift is no label shift, or it is too large for these labels, or the predictions "
            "come from different models"
        )
    if doubt:
        warn(doubt)
    return remembering(TiltSet((run.low / unit, run.high / unit), statistic=statistic), labels)


def _kept_tilts(u: Floats, predictions: Pair, log_h: Pair, confidence: float) -> Run | None:
    """The tilts of `u` at which the two samples' faded means match, if there are any."""
    new_mean, new_variance, new_size = _weighted_mean(predictions.new, log_h.new)

    def mismatch(beta: float) -> float:
        """The gap between the two means, as a share of the largest that chance explains."""
        mean, variance, size = _weighted_mean(predictions.old, beta * u + log_h.old)
        quantile = stdtrit(max(min(size, new_size) - 1, 1), (1 + confidence) / 2)
        return float((mean - new_mean) / max(quantile * np.sqrt(variance + new_variance), 1e-150))

    return _run_of_matches(mismatch, *supported_tilts(u, FEWEST, log_h.old))


def _doubt_of_ends(run: Run) -> str:
    if not run.open_sides:
        return ""
    return (
        f"the predictions say too little to bound the tilt from {' or '.join(run.open_sides)}, so "
        "the set stops where the calibration sample runs out, and neither its ends nor "
        "intervals made with it are to be trusted. Use more data or a better model, or choose "
        "a budget with TiltSet.from_budget"
    )


def _checked_samples(
    y: ArrayLike, prediction: ArrayLike, prediction_new: ArrayLike
) -> tuple[Floats, Pair]:
    """The labels, and both samples' predictions from a common origin."""
    labels, old = check.aligned(
        y=check.calibration_labels(y), prediction=_one_column("prediction", prediction)
    )
    new = np.atleast_1d(_one_column("prediction_new", prediction_new))
    for name, column in ("y", labels), ("prediction_new", new):
        if len(column) < 2 * FEWEST:
            raise ValueError(f"{name} must have at least {2 * FEWEST} rows, but has {len(column)}")
    check.same_order(y=y, prediction=prediction)
    warn_if_trained_on(labels, old)
    return labels, Pair(old - old[0], new - old[0])  # so that constant predictions match exactly


def _one_column(name: str, prediction: ArrayLike) -> Floats:
    values = check.table(name, prediction)
    if values.ndim == 2 and values.shape[1] > 1:
        raise ValueError(
            f"{name} must be one column of point predictions, but has shape {values.shape}. For a "
            f"lower and an upper quantile, pass their middle, np.mean({name}, axis=1); for the "
            "inputs, pass the model's predictions at them"
        )
    return check.numbers(name, values)


def _weighted_mean(values: Floats, log_weights: Floats) -> tuple[float, float, float]:
    """A weighted mean, its variance by the delta method, and the effective sample size."""
    shares = shares_of(log_weights)
    mean = shares @ values
    size = float(1 / (shares @ shares))
    variance = np.sum((shares * (values - mean)) ** 2) * size / max(size - 1, 1)
    return float(mean), float(variance), size


def _run_of_matches(
    mismatch: Callable[[float], float], lowest: float, highest: float
) -> Run | None:
    """A run of tilts where `mismatch` is within 1 of 0, if there is one."""
    from scipy.optimize import brentq

    # The tilts are densest near 0, and of several that match exactly the smallest is taken.
    downwards = np.linspace(np.arcsinh(lowest), 0, STEPS)
    upwards = np.linspace(0, np.arcsinh(highest), STEPS)
    betas = np.sinh(np.concatenate([downwards, upwards]))
    gaps = np.array([mismatch(beta) for beta in betas])
    if len(crossings := np.flatnonzero(np.sign(gaps[:-1]) != np.sign(gaps[1:]))):
        i = crossings[abs(betas[crossings]).argmin()]
        best = brentq(mismatch, betas[i], betas[i + 1])
    else:
        best = betas[abs(gaps).argmin()]
    if abs(mismatch(best)) > 1:
        return None

    def excess(beta: float) -> float:
        return abs(mismatch(beta)) - 1

    ruled_out = betas[abs(gaps) > 1]
    below, above = ruled_out[ruled_out < best], ruled_out[ruled_out > best]
    low = brentq(excess, best, below.max()) if len(below) else lowest
    high = brentq(excess, best, above.min()) if len(above) else highest
    is_open = {"below": low == lowest, "above": high == highest}
    return Run(
        low=low, best=best, high=high, open_sides=[side for side in is_open if is_open[side]]
    )
