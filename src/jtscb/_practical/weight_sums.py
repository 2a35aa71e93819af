"""A speed-up for the search: sums of weights at any tilt, without visiting every point."""

import numpy as np

from .._base.arrays import Floats, Ints
from .._shift.exponent import interpolation_error, statistics

BINNING_ERROR = 2e-5  # relative, in a sum of weights; the search's bounds allow for it


class WeightSums:
    """The calibration labels as masses on `nodes`, so that a sum of weights is a dot product.

    With `box`, each point is shared between its two neighbours among evenly spaced nodes, which are
    close enough for every tilt in the box. Without it the nodes are the points themselves.
    """

    def __init__(self, u: Floats, box: Floats | None = None) -> None:
        self.u = u
        self.nodes = u
        self.step = 0.0  # between evenly spaced nodes; 0 if nothing is binned
        low, high = u.min(), u.max()
        self.reach = float(max(-low, high))
        if box is not None and low < high:
            unit_error = interpolation_error(abs(box).max(axis=0), self.reach)
            size = (high - low) * np.sqrt(unit_error / BINNING_ERROR) + 2
            if size < len(u) / 2:
                self.nodes, self.step = np.linspace(low, high, int(size), retstep=True)
        self.everything = self._binned(u) if self.step else np.ones(len(u))
        self.statistics = statistics(self.nodes)

    def masses(self, rows: Ints) -> Floats:
        """The mass that some points put on each node."""
        if self.step:
            return self._binned(self.u[rows])
        return np.bincount(rows, minlength=len(self.nodes)).astype(float)

    def error(self, betas: Floats) -> Floats:
        """How far binning can move the log of a sum. It is convex in the tilt."""
        return self.step**2 * interpolation_error(betas, self.reach)

    def _binned(self, u: Floats) -> Floats:
        size = len(self.nodes)
        place = (u - self.nodes[0]) / self.step
        left = np.minimum(place.astype(np.intp), size - 2)
        share = np.minimum(place - left, 1)
        return np.add(np.bincount(left, 1 - share, size), np.bincount(left + 1, share, size))
