"""The practical interval as a function of the budget for a shift of the label mean."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, Ints, Limits, allow_underflow
from .._base.messages import muted
from .._predictive.gaussian import checked_predictive
from .._sets.prediction_sets import PredictionSets
from .._shift.gaussian_labels import GaussianLabels
from .._shift.sample_labels import SampleLabels
from .._shift.tilt_set import TiltSet
from .._stored import stored
from .budget_curve import BudgetCurve, Direction, nested_fits
from .fit import PracticalFit, calibrate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_TILT = np.zeros(2)


@stored("SensitivityCurve")
@dataclass(frozen=True, eq=False, repr=False)
class SensitivityCurve(BudgetCurve):
    """The result of `sensitivity_curve`.

    Attributes
    ----------
    budgets : tuple of float
        The budgets, in the labels' units.
    fits : tuple of PracticalFit
        The fit at each budget. Their thresholds never fall, so their intervals are nested.
    """

    budgets: tuple[float, ...]
    fits: tuple[PracticalFit, ...]
    _source: GaussianLabels | SampleLabels
    _direction: Direction
    _data: tuple[Floats, Floats, Floats]
    _LEVEL = "threshold"

    def intervals(self, mean: ArrayLike, std: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and upper ends, with a row for each test point and a column for each budget.

        Both are ``nan`` where an interval is empty.
        """
        means, stds = checked_predictive(NO_TILT, mean, std)
        return self._intervals("mean", len(means), partial(_predict, means, stds))

    @allow_underflow
    def tipping_budget(self, value: ArrayLike, mean: ArrayLike, std: ArrayLike) -> Floats:
        """The smallest budget at which each test point's interval holds `value`.

        It is 0 if the interval holds the value with no shift, and ``inf`` if it does not at the
        largest of `budgets`. In between it is found by calibrating at further budgets, and is
        too high by at most a thousandth of the largest.

        Parameters
        ----------
        value : array of shape (m,), or float
            The label that matters: a legal limit, say.
        mean, std : array of shape (m,), or float
            The model's untilted Gaussian predictive at the test points.
        """
        values, means, stds = checked_predictive(NO_TILT, mean, std, value=value)
        return self._tipping(values, partial(_predict, means, stds))

    def plot(self, mean: ArrayLike, std: ArrayLike, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the intervals of up to ten test points against the budget."""
        return self._plot(*self.intervals(mean, std), ax)

    def _calibrate(self, budget: float) -> PracticalFit:
        like = self.fits[0]
        tilts = TiltSet.from_budget(budget, source=self._source, direction=self._direction)
        return calibrate(*self._data, tilts, alpha=like.alpha, label_range=like.label_range)

    def __repr__(self) -> str:
        return self._summary("JTS-SCB sensitivity curve")


@allow_underflow
def sensitivity_curve(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    budgets: ArrayLike,
    *,
    source: GaussianLabels | SampleLabels,
    direction: Direction = "both",
    alpha: float = 0.1,
    label_range: Limits | None = None,
) -> SensitivityCurve:
    """Calibrate practical JTS-SCB at each of several budgets for a shift of the label mean.

    Use it when you cannot name one budget, to see how large a shift would change a conclusion.

    Parameters
    ----------
    y, mean, std, alpha, label_range
        As for `calibrate`.
    budgets : array of shape (k,)
        How far the label mean may move, in the labels' units: up to 1,000 increasing values.
    source, direction
        As for `TiltSet.from_budget`.

    Warns
    -----
    CalibrationWarning
        As `calibrate` does at the largest budget.

    Examples
    --------
    >>> y = np.linspace(-2, 2, 101)
    >>> source = GaussianLabels(mean=0.0, std=2.0)
    >>> curve = sensitivity_curve(y, 0, 1, [0, 0.5, 1], source=source)
    >>> lower, upper = curve.intervals(0, 1)
    >>> upper.round(1)
    array([[1.8, 1.9, 2.1]])
    >>> curve.tipping_budget([1, 2, 3], 0, 1).round(1)
    array([0. , 0.7, inf])
    """
    fit = partial(calibrate, y, mean, std, alpha=alpha, label_range=label_range)
    checked_budgets, fits = nested_fits(
        budgets, fit, "threshold", source=source, direction=direction
    )
    with muted():  # the fit has warned already
        labels, means, stds = checked_predictive(NO_TILT, mean, std, y=y)
    # Labels that pass the ends of the range only by rounding are moved onto them.
    labels = labels.clip(*check.label_range(label_range, y))
    return SensitivityCurve(
        budgets=checked_budgets,
        fits=fits,
        _source=source,
        _direction=direction,
        _data=(labels, means, stds),
    )


def _predict(mean: Floats, std: Floats, fit: PracticalFit, rows: Ints | slice) -> PredictionSets:
    return fit.predict(mean[rows], std[rows])
