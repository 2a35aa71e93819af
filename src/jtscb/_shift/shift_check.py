"""A test of label shift: does some tilt of the labels account for how the inputs have changed?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, allow_underflow
from .._base.messages import summary, warn
from .._stored import stored
from .events import doubt_of_unseen, events_of, features_of
from .exponent import exponent
from .fading import Pair, guess_labels, log_fade, shares_of
from .gaps import Comparison
from .input_columns import paired_columns
from .landmarks import warn_if_other_scale
from .reach import FEW_POINTS, doubt_of_reach, size_left, softened, standardized, supported_tilts
from .tilt_arrays import tilt_input
from .tilt_set import TiltSet, require_affordable

LEVEL = 0.01  # below this a p-value is read as a rejection
AT_THE_EDGE = (
    "the best tilt is at the edge of those tried by default, so this may be a label shift that is "
    "merely larger; check again with tilts from a budget or from plausible_tilts"
)


@stored("ShiftCheck")
@dataclass(frozen=True, repr=False)
class ShiftCheck:
    """The result of `check_label_shift`.

    Attributes
    ----------
    p_value : float
        If it is small, no tilt in the set explains the new inputs. A large one proves nothing.
    tilts : TiltSet
        The tilts that were tried.
    gap : float
        Every tilt leaves some mismatch of at least this many standard errors.
    closest : (beta1, beta2)
        The tilt whose shares match best overall, among those that the search tried.
    column : int or str
        The column of the inputs that this tilt matches worst.
    other_tilt : (beta1, beta2) or None
        After a rejection, a tilt outside the set that does explain the new inputs, if one is found.
        The shift may then be a label shift that is merely larger than you allowed for.
    """

    p_value: float
    tilts: TiltSet
    gap: float
    closest: tuple[float, float]
    column: int | str
    other_tilt: tuple[float, float] | None = None
    _remark: str = ""  # what the reading adds to the verdict

    def __repr__(self) -> str:
        if self.p_value < LEVEL:
            reading = "no label shift by these tilts explains the new inputs"
        else:
            reading = (
                "no evidence, at the 1% level, against a label shift by these tilts; labels that "
                "change while the inputs stay the same cannot be seen"
            )
        if self._remark:
            reading += f". {self._remark}"
        return summary(
            "Check of label shift",
            {
                "tilts": self.tilts,
                "p-value": f"{self.p_value:.2g} (approximate)",
                "largest gap": f"{self.gap:.1f} standard errors",
                "worst column": self.column,
                "reading": reading,
            },
        )


@allow_underflow
def check_label_shift(
    y: ArrayLike, X: ArrayLike, X_new: ArrayLike, tilts: TiltSet | None = None
) -> ShiftCheck:
    """Test whether a label shift by one of these tilts could have given the new inputs.

    Each column gives some events: being above a quartile, at a common value, in a category, or
    missing. The share of new rows in each is compared with the weighted share of the old ones,
    fading out the rows whose labels the source barely reaches. The p-value is that of the largest
    gap, at the tilt that makes it smallest, with a Bonferroni correction. This is not in the paper.

    Parameters
    ----------
    y : array of shape (n,)
        Labels from the source.
    X : array or table of shape (n, k)
        Their inputs: numbers, flags, text or categories, with missing values or without. Leave out
        dates and row numbers, which always move. The model's prediction makes a good extra column.
    X_new : array or table of shape (m, k)
        Inputs from the target, with the same columns.
    tilts : TiltSet, optional
        The tilts that you will calibrate with. Without them the check cannot tell whether yours are
        enough: it tries every linear tilt that leaves a tenth of the sample effective, and 30
        points.

    Warns
    -----
    CalibrationWarning
        If the check passes, but the target reaches beyond the sample, or many new rows have values
        that the source never shows, or the pass rests on a tilt at which a few points hold the
        weight. If a rejection rests on the limits of the default tilts.

    Notes
    -----
    The p-value is a large-sample approximation for independent rows. It is usually cautious, but
    can be too small for a large tilt when the inputs say little about the label. Under about a
    hundred rows, the fading can let a plainly larger shift pass.

    The test cannot see labels that change while the inputs stay the same, nor a change in how the
    columns vary together.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> y, y_new = rng.normal(0, 1, (1000, 1)), rng.normal(0.5, 1, (1000, 1))
    >>> X, X_new = y + rng.normal(size=(1000, 3)), y_new + rng.normal(size=(1000, 3))
    >>> check_label_shift(y, X, X_new).p_value > 0.01
    True
    >>> check_label_shift(y, X, X_new + [0, 0, 1]).p_value > 0.01  # one sensor has drifted
    False
    """
    labels = check.calibration_labels(y)
    columns = paired_columns(X, X_new)
    check.aligned(y=labels, X=columns[0].numbers.old)
    check.same_order(y=y, X=X)
    tried = _default_tilts(labels) if tilts is None else check.instance("tilts", tilts, TiltSet)
    require_affordable(tried, len(labels))
    warn_if_other_scale(tried, labels)
    u = tilt_input(tried, labels)

    events = events_of(columns)
    guess, left_out = guess_labels(u, features_of(columns))
    log_h = softened(log_fade(Pair(left_out, guess.new)))
    comparison = Comparison(u, events, log_h)
    found = comparison.search(tried)
    kindest, closest = found.largest.argmin(), found.total.argmin()
    gap = float(found.largest[kindest])
    p_value = comparison.p_value(gap)
    beta1, beta2 = found.betas[closest].tolist()

    if p_value >= LEVEL:
        other_tilt = None
        doubt = (
            _doubt_of_power(comparison.log_weights(found.betas[kindest]))
            or doubt_of_reach(guess, exponent(u, found.betas[closest]))
            or doubt_of_unseen(events)
        )
        remark = f"But {doubt}" if doubt else ""
    else:
        other_tilt = _other_tilt(comparison, tried)
        doubt = AT_THE_EDGE if tilts is None and (other_tilt or beta1 in tried.beta1) else ""
        remark = _remark_on_rejection(labels, u, tried, other_tilt)
    if doubt:
        warn(doubt)
    return ShiftCheck(
        p_value=p_value,
        tilts=tried,
        gap=gap,
        closest=(beta1, beta2),
        column=events.columns[found.worst_event[closest]],
        other_tilt=other_tilt,
        _remark=remark,
    )


def _default_tilts(labels: Floats) -> TiltSet:
    u, unit = standardized(labels)
    low, high = supported_tilts(u, _enough_points(len(u)))
    return TiltSet((low / unit, high / unit))


def _enough_points(n: int) -> float:
    """The effective size down to which it is worth looking for a tilt."""
    return max(n / 10, min(30, n / 2))


def _doubt_of_power(log_weights: Floats) -> str:
    """A warning, if the weights that a pass rests on are too uneven to reject anything."""
    size = size_left(log_weights)
    if size >= min(FEW_POINTS, len(log_weights) / 4):
        return ""
    return (
        f"the check has almost no power: its p-value rests on a tilt that leaves an effective "
        f"sample of {size:.1f} points, at which any inputs would pass; narrow the tilt set"
    )


def _other_tilt(comparison: Comparison, rejected: TiltSet) -> tuple[float, float] | None:
    """The closest tilt once `beta1` is set free, if it passes and is not at the end of the search.

    Only the closest counts, since a tilt that leaves few points passes by its large errors alone.
    """
    if np.ptp(comparison.u) == 0:
        return None
    u, unit = standardized(comparison.u)
    ends = np.array(supported_tilts(u, min(30, len(u) / 4), comparison.log_h)) / unit
    low, high = ends.clip(-check.LARGEST, check.LARGEST)
    free = TiltSet((low, high), beta2=rejected.beta2)
    found = comparison.search(free)
    closest = found.total.argmin()
    beta1, beta2 = found.betas[closest].tolist()
    if comparison.p_value(found.largest[closest]) < LEVEL or beta1 in free.beta1:
        return None
    return beta1, beta2


def _remark_on_rejection(
    labels: Floats, u: Floats, tried: TiltSet, other: tuple[float, float] | None
) -> str:
    if other is None:
        return (
            "Nor was a larger tilt of this kind found that does. Look for a fault in the worst "
            "column, or for a change in the labels' spread"
        )
    beta1, _ = other
    move = shares_of(exponent(u, np.array(other))) @ (labels - labels.mean())
    low, high = tried.beta1
    if tried.steps and low < beta1 < high:
        remedy = "It lies between the grid's tilts: use a finer grid, or leave out grid()"
    elif abs(beta1) > max(abs(low), abs(high)):
        remedy = "Allow for a larger shift, or use plausible_tilts"
    else:
        remedy = "Widen the tilts to hold it, or use plausible_tilts"
    return (
        f"A tilt outside the set does: beta1={beta1:.3g}, which moves the mean of these labels "
        f"by {move:+.3g}. {remedy}"
    )
