"""The band's interval as a function of the budget for a shift of the label mean."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, Ints, Limits, allow_underflow
from .._practical.budget_curve import BudgetCurve, Direction, nested_fits
from .._predictive.band import Band, band_with_labels, band_with_values, checked_band
from .._sets.prediction_sets import PredictionSets
from .._shift.gaussian_labels import GaussianLabels
from .._shift.sample_labels import SampleLabels
from .._shift.statistic import Statistic
from .._shift.tilt_set import TiltSet
from .._stored import stored
from .fit import BandFit, calibrate_band

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@stored("BandCurve")
@dataclass(frozen=True, eq=False, repr=False)
class BandCurve(BudgetCurve):
    """The result of `band_sensitivity_curve`. It is read as a `SensitivityCurve` is.

    Attributes
    ----------
    budgets : tuple of float
    fits : tuple of BandFit
        The fit at each budget. Their margins never fall.
    """

    budgets: tuple[float, ...]
    fits: tuple[BandFit, ...]
    _source: GaussianLabels | SampleLabels
    _direction: Direction
    _data: tuple[Floats, Floats, Floats | None]
    _LEVEL = "margin"

    def intervals(
        self, band: ArrayLike, *, scale: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """The lower and upper ends, with a row for each test point and a column for each budget."""
        new = checked_band(band, scale)
        return self._intervals("band", len(new.lower), partial(_predict, new))

    @allow_underflow
    def tipping_budget(
        self, value: ArrayLike, band: ArrayLike, *, scale: ArrayLike | None = None
    ) -> Floats:
        """The smallest budget at which each test point's interval holds `value`, or ``inf``."""
        values, new = band_with_values(value, band, scale)
        return self._tipping(values, partial(_predict, new))

    def plot(
        self, band: ArrayLike, *, scale: ArrayLike | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the intervals of up to ten test points against the budget."""
        return self._plot(*self.intervals(band, scale=scale), ax)

    def _calibrate(self, budget: float) -> BandFit:
        like = self.fits[0]
        y, band, scale = self._data
        tilts = TiltSet.from_budget(
            budget, source=self._source, direction=self._direction, statistic=like.tilts.statistic
        )
        return calibrate_band(
            y, band, tilts, alpha=like.alpha, scale=scale, label_range=like.label_range
        )

    def __repr__(self) -> str:
        return self._summary("Band sensitivity curve")


@allow_underflow
def band_sensitivity_curve(
    y: ArrayLike,
    band: ArrayLike,
    budgets: ArrayLike,
    *,
    source: GaussianLabels | SampleLabels,
    direction: Direction = "both",
    statistic: Statistic | None = None,
    alpha: float = 0.1,
    scale: ArrayLike | None = None,
    label_range: Limits | None = None,
) -> BandCurve:
    """Run `calibrate_band` at each of several budgets, to see which would change a conclusion.

    Parameters
    ----------
    y, band, alpha, scale, label_range
        As for `calibrate_band`.
    budgets
        As for `sensitivity_curve`.
    source, direction, statistic
        As for `TiltSet.from_budget`.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=1000)
    >>> curve = band_sensitivity_curve(y, 1, [0, 0.2, 0.4], source=SampleLabels(y))
    >>> curve.intervals(1)[1].round(1)
    array([[2.3, 2.8, 3.2]])
    >>> curve.tipping_budget(3, 1).round(1)
    array([0.3])
    """
    labels, old = band_with_labels(y, band, scale)
    # Labels that pass the ends of the range only by rounding are moved onto them.
    labels = labels.clip(*check.label_range(label_range, y))
    bands, scales = old.arguments(slice(None))
    fit = partial(calibrate_band, labels, bands, alpha=alpha, scale=scales, label_range=label_range)
    checked_budgets, fits = nested_fits(
        budgets, fit, "margin", source=source, direction=direction, statistic=statistic
    )
    return BandCurve(
        budgets=checked_budgets,
        fits=fits,
        _source=source,
        _direction=direction,
        _data=(labels, bands, scales),
    )


def _predict(new: Band, fit: BandFit, rows: Ints | slice) -> PredictionSets:
    band, scale = new.arguments(rows)
    return fit.predict(band, scale=scale)
