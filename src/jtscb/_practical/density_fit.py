"""The paper's method as it is defined: for any predictive density and any statistic."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, Ints, Limits, allow_underflow, blocks, read_only, some_rows
from .._base.intervals import Unions
from .._base.leakage import warn_if_trained_on
from .._base.messages import limits_row, progress, size_row, summary, warn
from .._base.quantile import warn_if_few
from .._predictive.density import LOG_ZERO, DensityPoints, checked_densities, warn_if_cut_off
from .._predictive.label_grid import grid_rounding, placed_on_grid, snapped
from .._sets.prediction_sets import PredictionSets, finished_sets
from .._shift.landmarks import warn_if_other_scale
from .._shift.statistic import evaluate
from .._shift.tilt_arrays import is_finite, probe_tilts, working_center
from .._shift.tilt_set import TiltSet, require_affordable
from .._stored import stored
from .slack import guarantee_with_slack
from .threshold import largest_on_grid

TIES = 1e-9  # a score this far over the threshold is taken to equal it
NO_DENSITY = -LOG_ZERO / 500  # only a density of 0 at or beside a label gives so high a score


@stored("DensityFit")
@dataclass(frozen=True, eq=False, repr=False)
class DensityFit:
    """The result of `calibrate_density`.

    Attributes
    ----------
    tilts, alpha, n, threshold, maximizer, effective_size, label_range
        As for `PracticalFit`.
    labels : array of shape (G,)
        The grid.
    discrete : bool
        Whether labels between those of the grid are impossible.
    """

    tilts: TiltSet
    alpha: float
    n: int
    threshold: float
    maximizer: tuple[float, float]
    effective_size: float
    label_range: tuple[float, float]
    labels: Floats
    discrete: bool
    _u: Floats  # what the tilt acts on at each label of the grid

    def __post_init__(self) -> None:
        read_only(self.labels)

    @allow_underflow
    def predict(self, density: ArrayLike) -> PredictionSets:
        """The labels that some tilt scores under the threshold. A set may have several pieces.

        `density` has a row for each test point, untilted and on the same grid. For discrete labels
        a piece runs from one accepted label to another, so the counts 2, 3 and 4 have width 2.
        """
        grid = checked_densities(density, self.labels, self._u, self.discrete)
        warn_if_cut_off(grid, probe_tilts(self.tilts), self.label_range)
        betas = self.tilts.points
        parts = []
        for rows in progress(blocks(len(grid.values), 4 * max(len(self._u), len(betas))), "sets"):
            best = grid._replace(values=grid.values[rows]).best_log_densities(betas)
            parts.append(self._where_positive(best + self.threshold + TIES))
        cause = "a predictive much flatter than those of the calibration points"
        if not self.discrete:
            return finished_sets(Unions.stack(parts), self.label_range, cause)
        rounding = grid_rounding(self.labels)
        low, high = snapped(np.array(self.label_range), self.labels, rounding)
        return finished_sets(Unions.stack(parts), (low, high), cause, rounding)

    def _where_positive(self, height: Floats) -> Unions:
        """For each row, the runs of labels at which `height` is at least 0."""
        changes = np.diff(height >= 0, axis=1, prepend=False, append=False)
        rows, columns = np.nonzero(changes)  # a run's first label, then the one after its last
        owner = rows[::2]
        first, last = columns[::2], columns[1::2] - 1
        starts = self._end_of_run(height, owner, inside=first, beyond=first - 1)
        ends = self._end_of_run(height, owner, inside=last, beyond=last + 1)
        return Unions.empty(len(height)).add(owner, starts, ends)

    def _end_of_run(self, height: Floats, rows: Ints, inside: Ints, beyond: Ints) -> Floats:
        """The label `inside` a run; between labels, where the line to the one `beyond` hits 0."""
        label = self.labels[inside]
        if self.discrete:
            return label
        beyond = beyond.clip(0, len(self.labels) - 1)
        drop = height[rows, inside] - height[rows, beyond]
        step = self.labels[beyond] - label
        return label + step * height[rows, inside] / np.where(drop > 0, drop, 1)

    def __repr__(self) -> str:
        kind = "discrete labels" if self.discrete else "labels, interpolated,"
        rows = {
            "tilts": self.tilts,
            "grid": f"{len(self.labels):,} {kind} from {self.labels[0]:g} to {self.labels[-1]:g}",
            "threshold": f"{self.threshold:.3f}",
            **limits_row(self.label_range),
            **size_row(self.effective_size, self.n),
            "guarantee": f"{guarantee_with_slack(self.alpha)}. Labels off the grid are missed",
        }
        return summary("Practical JTS-SCB fit, for densities on a grid", rows)


@allow_underflow
def calibrate_density(
    y: ArrayLike,
    density: ArrayLike,
    labels: ArrayLike,
    tilts: TiltSet,
    *,
    alpha: float = 0.1,
    label_range: Limits | None = None,
    discrete: bool | None = None,
) -> DensityFit:
    """Calibrate the paper's Algorithm 1 for any predictive, given on a grid of labels.

    Each tilt multiplies each predictive by its weight and normalizes it again. The score is minus
    the log of the result, and the threshold is the largest weighted quantile, as in `calibrate`.

    Parameters
    ----------
    y : array of shape (n,)
        Calibration labels from the source, not used to train the model.
    density : array of shape (n, G)
        Each one's predictive density or probability at `labels`. Rows need not be normalized. For
        a posterior predictive, average the densities of the posterior's draws.
    labels : array of shape (G,)
        An increasing grid that reaches well into the tails of every tilted predictive.
    tilts : TiltSet
        One tilt or a grid of them, such as ``tilts.grid(61)``, with any statistic.
    alpha, label_range
        As for `calibrate`.
    discrete : bool, optional
        Whether `density` holds probabilities, and labels can only be those of the grid. By
        default it does if all of `y` lie on the grid to within rounding, or most of them exactly.
        Otherwise log densities are interpolated.

    Warns
    -----
    CalibrationWarning
        As `calibrate` does for a small sample. Also if a tilt piles mass on an end of the grid,
        other than 0 or an end of `label_range`, so give that for a binomial, say. And if the
        density is 0 at too many of `y`. As `calibrate_band` does for training rows, another scale
        or another order of rows.

    Notes
    -----
    The guarantee is that of `calibrate`, slack included, if the true tilt is one of the grid's and
    no label falls off the grid of labels.

    Examples
    --------
    >>> from scipy.stats import poisson
    >>> rng = np.random.default_rng(0)
    >>> rate, counts = rng.gamma(4, size=(500, 1)), np.arange(60)
    >>> tilts = TiltSet(beta1=(0, 0.2)).grid(21)
    >>> fit = calibrate_density(rng.poisson(rate), poisson.pmf(counts, rate), counts, tilts)
    >>> fit.predict(poisson.pmf(counts, [[2], [8]]))
    2 prediction sets
      0: [0, 5]
      1: [4, 14]
    """
    if not is_finite(check.instance("tilts", tilts, TiltSet)):
        raise ValueError("tilts must be one tilt or a grid for a density; use tilts.grid(61)")
    observed = check.calibration_labels(y)
    grid_labels = check.column("labels", labels)
    n = len(observed)
    alpha = check.miss_rate(alpha)
    limits = check.label_range(label_range, y)
    rounding = check.rounding(y, observed)
    observed, discrete = placed_on_grid(observed, rounding, grid_labels, discrete)
    warn_if_other_scale(tilts, observed)

    phi = evaluate(tilts.statistic, observed)
    center = working_center(tilts, float(phi.mean()))
    u = evaluate(tilts.statistic, grid_labels, "labels") - center
    grid = checked_densities(density, grid_labels, u, discrete)
    check.aligned(y=observed, density=grid.values[:, 0])
    check.same_order(y=y, density=density)
    require_affordable(tilts, n)
    rows = some_rows(n)
    warn_if_trained_on(observed[rows], grid.means(rows))
    warn_if_cut_off(grid, probe_tilts(tilts), limits)

    points = DensityPoints(u=phi - center, y=observed, densities=grid)
    found = largest_on_grid(points, tilts.points, alpha)
    if found.value > NO_DENSITY:
        warn(
            "density is 0 at too many calibration labels, so the sets will hold nearly the whole "
            "grid; smooth the predictives, or mix in a little of a wide one"
        )
    warn_if_few(n, found.effective_size, alpha, "the sets will cover less often than asked")
    return DensityFit(
        tilts=tilts,
        alpha=alpha,
        n=n,
        threshold=found.value,
        maximizer=found.maximizer,
        effective_size=found.effective_size,
        label_range=limits,
        labels=grid_labels,
        discrete=discrete,
        _u=u,
    )
