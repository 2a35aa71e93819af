"""How far the new rows' shares of some events lie from the old rows', at each tilt of a set."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._base.arrays import Bools, Floats, Ints, blocks
from .._base.messages import progress
from .boxes import mesh
from .events import Events
from .exponent import exponent
from .fading import Pair, shares_of
from .tilt_arrays import bounding_box, free_axes, is_finite, tilt_mesh
from .tilt_set import TiltSet

LINE_STEPS = 41  # in a search over one coefficient
BOX_STEPS = 13  # on each axis, in a search over two


class Shares(NamedTuple):
    """A sample's weighted share of each event, with a row for each weighting."""

    share: Floats
    squares_inside: Floats  # the sum of the squared weights in the event
    squares: Floats  # and in all, which is one over the effective size

    @classmethod
    def of(cls, inside: Bools, log_weights: Floats) -> "Shares":
        weights = shares_of(log_weights)
        both = np.vstack([weights, weights**2])
        sums = np.zeros((len(both), len(inside)))
        for rows in blocks(inside.shape[1], len(inside)):
            sums += both[:, rows] @ inside[:, rows].astype(float).T
        share, squares_inside = np.split(sums, 2)
        return cls(share, squares_inside, squares=np.vecdot(weights, weights)[:, None])

    def variance(self, p: Floats) -> Floats:
        """The variance of the share, if its true value is `p`.

        A sample that lacks its heaviest rows understates its own error. So this is the larger of
        the delta method's variance and a binomial one at the effective size.
        """
        delta = self.squares_inside * (1 - p) ** 2 + (self.squares - self.squares_inside) * p**2
        return np.maximum(delta, p * (1 - p) * self.squares)


class Gaps(NamedTuple):
    """For each tilt that was tried, how its shares differ from the new rows'."""

    betas: Floats
    largest: Floats  # in standard errors
    worst_event: Ints  # the one with that gap
    total: Floats  # of the plain gaps, which unlike `largest` does not favour noisy tilts


class Comparison:
    """Two samples' events, faded alike, for comparing at any tilt of `u`."""

    def __init__(self, u: Floats, events: Events, log_h: Pair) -> None:
        self.u = u
        self.events = events
        self.log_h = log_h.old
        self.new = Shares.of(events.new, log_h.new[np.newaxis])

    def log_weights(self, betas: Floats) -> Floats:
        return exponent(self.u, betas) + self.log_h

    def p_value(self, gap: float) -> float:
        """Bonferroni's bound on the chance that some event's gap is this many standard errors."""
        return min(1.0, float(2 * len(self.events.columns) * ndtr(-gap)))

    def search(self, tilts: TiltSet) -> Gaps:
        """Try every tilt of a grid, or a mesh over a range that closes in on its best tilts."""
        if is_finite(tilts):
            return self._at(tilts.points)
        steps = LINE_STEPS if free_axes(tilts) == 1 else BOX_STEPS
        found = self._at(tilt_mesh(tilts, steps))
        lowest, highest = bounding_box(tilts)
        width = highest - lowest
        first, second = np.where(width > 0, steps, 1)
        for _ in range(2 * free_axes(tilts)):  # a large sample leaves only a narrow valley
            width = 4 * width / (steps - 1)
            for best in found.betas[np.unique([found.largest.argmin(), found.total.argmin()])]:
                box = np.clip([best - width / 2, best + width / 2], lowest, highest)
                found = _joined([found, self._at(mesh(box, (first, second)))])
        return found

    def _at(self, betas: Floats) -> Gaps:
        """Only a block of tilts has its gaps in memory at a time."""
        cost = max(len(self.u) // 16, len(self.events.columns))
        groups = progress(blocks(len(betas), cost), "tilts")
        return _joined([self._block(betas[rows]) for rows in groups])

    def _block(self, betas: Floats) -> Gaps:
        old = Shares.of(self.events.old, self.log_weights(betas))
        new = self.new
        # Either sample's share may be the true one, so take the larger error.
        variance = np.maximum(*(old.variance(p) + new.variance(p) for p in (old.share, new.share)))
        gaps = abs(old.share - new.share)
        z = gaps / np.sqrt(np.maximum(variance, 1e-20))
        return Gaps(
            betas=betas, largest=z.max(axis=1), worst_event=z.argmax(axis=1), total=gaps.sum(axis=1)
        )


def _joined(parts: list[Gaps]) -> Gaps:
    return Gaps(*map(np.concatenate, zip(*parts, strict=True)))
