"""Any model's point predictions or quantiles, scored by how far the label falls outside them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, Ints
from .._shift.exponent import exponent, statistic_spread


class Band(NamedTuple):
    """A lower and an upper prediction for each input. For point predictions they are one array."""

    lower: Floats
    upper: Floats
    scale: Floats | None

    @property
    def is_point(self) -> bool:
        return self.lower is self.upper

    def scores(self, y: Floats) -> Floats:
        """``max(lower - y, y - upper) / scale``, which is negative inside the band."""
        scores = y - self.upper
        if self.is_point:
            np.abs(scores, out=scores)
        else:
            np.maximum(scores, self.lower - y, out=scores)
        return scores if self.scale is None else scores / self.scale

    def widened(self, margin: float) -> tuple[Floats, Floats]:
        """The ends of the labels that score at most `margin`, rounded so that a tie is inside."""
        margin += 1e-15 * abs(margin)
        reach = margin if self.scale is None else margin * self.scale
        return self.lower - reach, self.upper + reach

    def arguments(self, rows: Ints | slice) -> tuple[Floats, Floats | None]:
        """Some rows, as the `band` and `scale` that a user would pass."""
        lower, upper = self.lower[rows], self.upper[rows]
        band = lower if self.is_point else np.column_stack([lower, upper])
        scale = None if self.scale is None else self.scale[rows]
        return band, scale


def checked_band(band: ArrayLike, scale: ArrayLike | None) -> Band:
    """Check a band and its scale."""
    new, _ = _aligned(_ends(band), scale)
    check.same_order(band=band, scale=scale)
    return new


def band_with_values(
    value: ArrayLike, band: ArrayLike, scale: ArrayLike | None
) -> tuple[Floats, Band]:
    """Check a band and its scale, with a label of interest for each row."""
    values = check.numbers("value", value, empty=True)
    new, columns = _aligned(_ends(band), scale, value=values)
    check.same_order(value=value, band=band, scale=scale)
    return columns["value"], new


def band_with_labels(y: ArrayLike, band: ArrayLike, scale: ArrayLike | None) -> tuple[Floats, Band]:
    """Check calibration labels, with their band and its scale."""
    labels = check.calibration_labels(y)
    ends = _ends(band)
    rows = ends[0].size
    if rows * len(ends) == 2 and rows != len(labels):  # two numbers in all
        raise ValueError(
            f"lengths differ: y has {len(labels)}, band has {rows}. For the same two "
            "quantiles in every row, pass np.tile([lower, upper], (len(y), 1))"
        )
    old, _ = _aligned(ends, scale, y=labels)
    check.same_order(y=y, band=band, scale=scale)
    return labels, old


def _ends(band: ArrayLike) -> list[Floats]:
    """The one or two checked columns of a band."""
    table = check.table("band", band, empty=True)
    if table.ndim < 2:
        return [table]
    if table.shape[1] not in (1, 2):
        raise ValueError(
            "band must be one column of predictions, or two of lower and upper quantiles, but has "
            f"shape {table.shape}; np.column_stack([lower, upper]) makes the two"
        )
    if table.shape[1] == 2 and (crossed := table[:, 0] > table[:, 1]).any():
        raise ValueError(
            f"band has crossed quantiles in {crossed.sum():,} of {len(crossed):,} rows, the first "
            f"at position {crossed.argmax()}: the lower one must come first. If the model crosses "
            "them, use np.sort(band, axis=1), both to calibrate and to predict"
        )
    return list(table.T)


def _aligned(
    ends: list[Floats], scale: ArrayLike | None, **others: Floats
) -> tuple[Band, dict[str, Floats]]:
    """Give a band, its scale and some other checked columns one length."""
    given = others | {"band": ends[0]}
    if scale is not None:
        given["scale"] = check.positive("scale", scale, empty=True)
    columns = dict(zip(given, check.aligned(**given), strict=True))
    lower = columns["band"]
    upper = lower if len(ends) == 1 else ends[1]
    return Band(lower=lower, upper=upper, scale=columns.get("scale")), columns


class FixedScores(NamedTuple):
    """Calibration points whose scores do not depend on the tilt, so that only the weights do."""

    u: Floats
    values: Floats

    def take(self, rows: Ints) -> "FixedScores":
        return FixedScores(u=self.u[rows], values=self.values[rows])

    def scores(self, betas: Floats) -> Floats:
        return np.broadcast_to(self.values, (*betas.shape[:-1], len(self.values)))

    def log_weights(self, betas: Floats) -> Floats:
        return exponent(self.u, betas)

    def least_scores(self, corners: Floats) -> Floats:
        return self.values

    def spread(self, shares: Floats) -> Floats:
        return statistic_spread(self.u, shares)
