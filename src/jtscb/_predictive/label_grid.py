"""The grid of labels that densities are given on, and how observed labels are matched to it."""

import numpy as np

from .._base import checks as check
from .._base.arrays import Floats


def placed_on_grid(
    y: Floats, error: Floats, labels: Floats, discrete: bool | None
) -> tuple[Floats, bool]:
    """Check that the grid holds `y`, to within rounding. Return it, and whether it is discrete.

    `error` is the rounding in `y`. Discrete labels are returned as the grid's own.
    """
    if discrete is not None and not isinstance(discrete, bool | np.bool_):
        raise ValueError(f"discrete must be True, False or None, but is {discrete!r}")
    if len(labels) < 2:
        raise ValueError("labels must be a grid of at least two values")
    check.require("labels", labels, np.diff(labels, prepend=-np.inf) > 0, "increase")
    matched = snapped(y, labels, error + grid_rounding(labels))
    inside = (labels[0] <= matched) & (matched <= labels[-1])
    check.require("y", y, inside, f"lie within the grid of labels, [{labels[0]:g}, {labels[-1]:g}]")
    on_grid = np.isin(matched, labels)
    if discrete is None:
        discrete = bool(on_grid.all() or np.isin(y, labels).mean() > 0.5)
    if not discrete:
        return y.clip(labels[0], labels[-1]), False
    check.require("y", y, on_grid, "be one of the grid's labels, unless discrete=False")
    return matched, True


def grid_rounding(labels: Floats) -> float:
    """How far a label may be from the grid's: a float32's error, but never much of a step."""
    float32_error = float(np.finfo(np.float32).eps) * abs(labels).max()
    return float(min(float32_error, np.diff(labels).min() / 100))


def snapped(y: Floats, labels: Floats, error: Floats | float) -> Floats:
    """`y`, with each value that is within `error` of one of the grid's `labels` moved onto it."""
    nearest = labels[np.searchsorted((labels[:-1] + labels[1:]) / 2, y)]
    return np.where(abs(y - nearest) <= error, nearest, y)
