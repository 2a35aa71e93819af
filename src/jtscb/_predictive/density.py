"""Any predictive, given on a grid of labels and scored by its tilted log density."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from .._base import checks as check
from .._base.arrays import Floats, Ints, blocks
from .._base.messages import warn
from .._shift.exponent import exponent

LOG_ZERO = -1e6  # stands for the log of no density, so that it can be interpolated
TINY = 1e-250  # a total under this may have lost terms to underflow


class GridDensities(NamedTuple):
    """Predictives on a grid of ``G`` labels, one for each of ``m`` inputs."""

    labels: Floats  # (G,)
    u: Floats  # (G,); what the tilt acts on at each label
    widths: Floats  # (G,); the length that each label stands for, or 1 if they are discrete
    values: Floats  # (m, G); each row is scaled to a largest value of 1

    def logs(self, rows: Ints | slice, columns: Ints | slice = slice(None)) -> Floats:
        """The log of some `values`."""
        with np.errstate(divide="ignore"):
            return np.maximum(np.log(self.values[rows, columns]), LOG_ZERO)

    def means(self, rows: Ints | slice) -> Floats:
        """The means of some predictives."""
        values = self.values[rows]
        return values @ (self.widths * self.labels) / (values @ self.widths)

    def log_normalizers(self, betas: Floats) -> Floats:
        """The log of each predictive's total after each tilt: ``(k, m)``."""
        found = np.empty((len(betas), len(self.values)))
        for rows in blocks(len(betas), len(self.u)):
            logs = exponent(self.u, betas[rows]) + np.log(self.widths)
            top = logs.max(axis=1, keepdims=True)
            totals = np.exp(logs - top) @ self.values.T
            found[rows] = top + np.log(np.maximum(totals, TINY))
            for k in np.flatnonzero((totals < TINY).any(axis=1)):  # the product underflowed
                found[rows][k] = logsumexp(self.logs(slice(None)) + logs[k], axis=1)
        return found

    def best_log_densities(self, betas: Floats) -> Floats:
        """The highest tilted log density at each label, over the tilts: ``(m, G)``."""
        best = np.full(self.values.shape, -np.inf)
        for beta, normalizers in zip(betas, self.log_normalizers(betas), strict=True):
            np.maximum(best, exponent(self.u, beta) - normalizers[:, None], out=best)
        return best + self.logs(slice(None))


class DensityPoints(NamedTuple):
    """Calibration labels with their predictives. Between grid labels, log densities are linear."""

    u: Floats
    y: Floats
    densities: GridDensities

    def scores(self, betas: Floats) -> Floats:
        """``S_i(beta)``: minus the log of each label's tilted predictive density."""
        grid = self.densities
        rows = np.arange(len(self.y))
        right = np.searchsorted(grid.labels, self.y).clip(1, len(grid.labels) - 1)
        left = right - 1
        share = (self.y - grid.labels[left]) / (grid.labels[right] - grid.labels[left])
        at_left = grid.logs(rows, left) + exponent(grid.u[left], betas)
        at_right = grid.logs(rows, right) + exponent(grid.u[right], betas)
        return grid.log_normalizers(betas) - (1 - share) * at_left - share * at_right

    def log_weights(self, betas: Floats) -> Floats:
        return exponent(self.u, betas)


def checked_densities(
    density: ArrayLike, labels: Floats, u: Floats, discrete: bool
) -> GridDensities:
    """Check the argument `density`, whose columns belong to the checked `labels`."""
    values = check.table("density", density, empty=True)
    values = values.reshape(0, len(labels)) if not values.size else np.atleast_2d(values)
    if values.shape[1] != len(labels):
        raise ValueError(
            f"density must have a column for each of the {len(labels):,} labels, but has shape "
            f"{values.shape}"
        )
    check.require("density", values, values >= 0, "be a density, not its log, and so at least 0")
    peaks = values.max(axis=1)
    check.require("density", peaks, peaks > 0, "be positive somewhere on the grid in every row")
    values /= peaks[:, None]
    if discrete:
        widths = np.ones(len(labels))
    else:  # the trapezoid rule
        steps = np.diff(labels)
        widths = (np.append(0, steps) + np.append(steps, 0)) / 2
    return GridDensities(labels=labels, u=u, widths=widths, values=values)


def warn_if_cut_off(grid: GridDensities, betas: Floats, label_range: tuple[float, float]) -> None:
    """Warn if a tilt leaves mass at an end of the grid, where labels could go further."""
    if not len(grid.values):
        return
    normalizers = grid.log_normalizers(betas)
    for name, columns in _open_ends(grid.labels, label_range).items():
        logs = grid.logs(slice(None), columns) + np.log(grid.widths[columns])
        shares = np.zeros(len(logs))
        for beta, normalizer in zip(betas, normalizers, strict=True):
            tilted = logs + exponent(grid.u[columns], beta) - normalizer[:, None]
            shares = np.maximum(shares, np.exp(tilted).sum(axis=1))
        if shares.mean() > 1e-3 or shares.max() > 0.05:
            warn(
                f"the grid of labels cuts off a tail: after a tilt, up to {shares.max():.1%} of a "
                f"predictive lies at its {name} end. Widen it, or give label_range if labels stop "
                "there. If widening does not help, the tail is too heavy to be tilted, as that of "
                "a Student-t is: use a bounded statistic, or calibrate_band"
            )


def _open_ends(labels: Floats, label_range: tuple[float, float]) -> dict[str, slice]:
    """The outer fiftieth of the grid, on each side where it stops short of `label_range`.

    A grid that starts within a step of 0 is taken to start where the labels do.
    """
    lowest, highest = label_range
    first_step, last_step = labels[1] - labels[0], labels[-1] - labels[-2]
    outer = max(len(labels) // 50, 1)
    ends = {}
    if labels[0] - lowest > first_step / 2 and not 0 <= labels[0] < first_step:
        ends["lower"] = slice(outer)
    if highest - labels[-1] > last_step / 2:
        ends["upper"] = slice(-outer, None)
    return ends
