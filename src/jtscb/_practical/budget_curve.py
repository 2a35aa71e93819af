"""What every sensitivity curve does: hold nested fits, and find where a conclusion tips."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, Ints
from .._base.messages import muted, progress, size_row, summary
from .._sets.plot import axes_to_draw_on
from .._sets.prediction_sets import PredictionSets
from .._shift.tilt_set import TiltSet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BUDGETS = 1_000
MOST_CURVES = 10  # test points in one plot, so that each has a colour
RESOLUTION = 1e-3  # of a tipping budget, as a share of the largest budget

Direction: TypeAlias = Literal["both", "up", "down"]
Predict: TypeAlias = Callable[[Any, Ints | slice], PredictionSets]  # a fit, and some test points


def nested_fits(
    budgets: ArrayLike, calibrate: Callable[[TiltSet], Any], level: str, **options: Any
) -> tuple[tuple[float, ...], tuple[Any, ...]]:
    """The checked budgets and a fit at each, whose attribute `level` never falls.

    `options` go to `TiltSet.from_budget`. Only the largest budget may warn.
    """
    kappas = check.column("budgets", budgets)
    if len(kappas) > MOST_BUDGETS:
        raise ValueError(f"budgets has {len(kappas):,} values, and the limit is {MOST_BUDGETS:,}")
    check.require("budgets", kappas, kappas >= 0, "be at least 0")
    check.require("budgets", kappas, np.diff(kappas, prepend=-1) > 0, "increase")
    fits = [calibrate(TiltSet.from_budget(kappas[-1], **options))]
    with muted():
        for kappa in progress(kappas[-2::-1], "budgets"):
            fit = calibrate(TiltSet.from_budget(kappa, **options))
            # Each search may overshoot a little. A larger set's level bounds this one's too.
            lowest = min(getattr(fit, level), getattr(fits[-1], level))
            fits.append(replace(fit, **{level: lowest}))
    return tuple(kappas.tolist()), tuple(fits[::-1])


class BudgetCurve:
    """The part of a curve that does not depend on the kind of fit."""

    budgets: tuple[float, ...]
    fits: tuple[Any, ...]
    _direction: Direction
    _LEVEL: ClassVar[str]  # the fits' attribute that sets their width

    def _calibrate(self, budget: float) -> Any:
        """Calibrate at one more budget."""
        raise NotImplementedError

    def _intervals(self, name: str, m: int, predict: Predict) -> tuple[Floats, Floats]:
        """The ends for the `m` test points in the argument `name`, a column for each budget."""
        if m * len(self.fits) > check.MOST_ROWS:
            raise ValueError(
                f"{name} has {m:,} rows for {len(self.fits):,} budgets, and the limit on their "
                f"product is {check.MOST_ROWS:,}"
            )
        sets = [predict(self.fits[0], slice(None))]  # any set that is ever empty is empty here
        with muted():
            sets += [predict(fit, slice(None)) for fit in self.fits[1:]]
        return np.column_stack([s.lower for s in sets]), np.column_stack([s.upper for s in sets])

    def _tipping(self, values: Floats, predict: Predict) -> Floats:
        """The smallest budget at which each test point's interval holds its value."""
        tipping = np.full(len(values), np.inf)

        def fit_between(budget: float, least: float, most: float) -> Any:
            """Calibrate at a budget, and keep the level between those of its neighbours."""
            fit = self._calibrate(budget)
            level = min(max(self._level(fit), least), most)
            return replace(fit, **{self._LEVEL: level})

        def settle(rows: Ints, budget: float, fit: Any) -> tuple[Ints, Ints]:
            """Split test points into those that reach their value at this budget, and the rest."""
            reached = predict(fit, rows).contains(values[rows])
            tipping[rows[reached]] = budget
            return rows[reached], rows[~reached]

        def bisect(rows: Ints, low: float, high: float, least: float, most: float) -> None:
            """These points tip between two budgets, whose levels are `least` and `most`."""
            if len(rows) and high - low > RESOLUTION * self.budgets[-1]:
                middle = (low + high) / 2
                fit = fit_between(middle, least, most)
                reached, rest = settle(rows, middle, fit)
                bisect(reached, low, middle, least, self._level(fit))
                bisect(rest, middle, high, self._level(fit), most)

        with muted():
            low = 0.0
            below = fit_between(low, -np.inf, self._level(self.fits[0]))
            _, rows = settle(np.arange(len(values)), low, below)
            for high, fit in zip(self.budgets, self.fits, strict=True):
                reached, rows = settle(rows, high, fit)
                bisect(reached, low, high, self._level(below), self._level(fit))
                low = high
                below = fit
        return tipping

    def _plot(self, lower: Floats, upper: Floats, ax: "Axes | None") -> "Axes":
        if len(lower) > MOST_CURVES:
            raise ValueError(
                f"the limit for one plot is {MOST_CURVES} test points, not {len(lower)}"
            )
        ax = axes_to_draw_on(ax, "plot")
        for i, ends in enumerate(zip(lower, upper, strict=True)):
            ax.plot(self.budgets, np.transpose(ends), color=f"C{i}")
            ax.fill_between(self.budgets, *ends, color=f"C{i}", alpha=0.2, label=f"test point {i}")
        ax.set(xlabel="budget for the shift of the label mean", ylabel="label")
        if len(lower) > 1:
            ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
        return ax

    def _level(self, fit: Any) -> float:
        return getattr(fit, self._LEVEL)

    def _summary(self, title: str) -> str:
        first, last = self.fits[0], self.fits[-1]
        rows: dict[str, object] = {
            "budgets": f"{len(self.fits):,} from {self.budgets[0]:g} to {self.budgets[-1]:g}",
            "direction": self._direction,
            self._LEVEL: f"{self._level(first):.4g} to {self._level(last):.4g}",
        }
        return summary(title, rows | size_row(last.effective_size, last.n))
