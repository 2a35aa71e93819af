"""Many unions of closed intervals at once, held in flat arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Ints


class Unions(NamedTuple):
    """`size` unions of intervals. Their pieces are disjoint, and sorted by union and by start."""

    size: int
    owner: Ints  # the union that each piece belongs to
    starts: Floats
    ends: Floats

    @classmethod
    def of_intervals(cls, lower: Floats, upper: Floats) -> "Unions":
        """One interval a union; nan or reversed ends make it empty."""
        owner = np.flatnonzero(lower <= upper)
        if len(owner) == len(lower):
            return cls(size=len(lower), owner=owner, starts=lower, ends=upper)
        return cls(size=len(lower), owner=owner, starts=lower[owner], ends=upper[owner])

    @classmethod
    def empty(cls, size: int) -> "Unions":
        return cls(size=size, owner=np.empty(0, np.intp), starts=np.empty(0), ends=np.empty(0))

    @classmethod
    def stack(cls, parts: list["Unions"]) -> "Unions":
        """The unions of all the parts, one part after another."""
        parts = [cls.empty(0), *parts]
        firsts = np.cumsum([0, *(part.size for part in parts)])
        return cls(
            size=int(firsts[-1]),
            owner=np.concatenate([part.owner + firsts[i] for i, part in enumerate(parts)]),
            starts=np.concatenate([part.starts for part in parts]),
            ends=np.concatenate([part.ends for part in parts]),
        )

    def add(self, owner: Ints, starts: Floats, ends: Floats) -> "Unions":
        """Join more intervals to the unions, skipping any that are nan or reversed."""
        owner, starts, ends = np.broadcast_arrays(owner, starts, ends)
        real = (starts <= ends) & (starts < np.inf) & (ends > -np.inf)
        if not real.any():
            return self
        owner = np.concatenate([self.owner, owner[real]])
        # With starts and ends sorted apart, a gap is a start that lies past the previous end.
        first = np.sort(_keys(owner, np.concatenate([self.starts, starts[real]])))
        last = np.sort(_keys(owner, np.concatenate([self.ends, ends[real]])))
        gap = first[1:] > last[:-1]
        first, last = first[np.append(True, gap)], last[np.append(gap, True)]
        return self._replace(owner=first.real.astype(np.intp), starts=first.imag, ends=last.imag)

    def within(self, low: float, high: float) -> "Unions":
        """The part of each union that lies between `low` and `high`."""
        if (low, high) == (-np.inf, np.inf):
            return self
        starts, ends = np.maximum(self.starts, low), np.minimum(self.ends, high)
        real = (starts <= ends) & (starts < np.inf) & (ends > -np.inf)
        return self._replace(owner=self.owner[real], starts=starts[real], ends=ends[real])

    def take(self, rows: Ints) -> "Unions":
        """The unions at these positions, in this order."""
        first, last = (np.searchsorted(self.owner, rows, side) for side in ("left", "right"))
        counts = last - first
        owner = np.repeat(np.arange(len(rows)), counts)
        pieces = np.arange(len(owner)) + (last - counts.cumsum())[owner]
        return Unions(
            size=len(rows), owner=owner, starts=self.starts[pieces], ends=self.ends[pieces]
        )

    def covers(self, owner: Ints, starts: Floats, ends: Floats) -> Bools:
        """Whether each interval lies inside one piece of its owner's union."""
        if not len(self.owner):
            return np.zeros(len(owner), bool)
        piece = np.searchsorted(_keys(self.owner, self.starts), _keys(owner, starts), "right") - 1
        return (piece >= 0) & (self.owner[piece] == owner) & (ends <= self.ends[piece])

    def meets(self, owner: Ints, starts: Floats, ends: Floats) -> Bools:
        """Whether each interval shares a point with its owner's union."""
        # Some piece must start before the interval ends, and end after it starts.
        return self.covers(owner, ends, starts)

    def one_piece_each(self) -> bool:
        return len(self.owner) == self.size and bool((self.owner[1:] > self.owner[:-1]).all())

    def reduce(self, combine: np.ufunc, values: Floats, empty: float) -> Floats:
        """Combine a value for each piece into one for each union, starting from `empty`."""
        if self.one_piece_each():
            return values
        result = np.full(self.size, empty)
        combine.at(result, self.owner, values)
        return result


def _keys(owner: Ints, values: Floats) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by real part first, so these sort by set and then by value."""
    keys = owner.astype(np.complex128)
    keys.imag = values
    return keys


def positive_part(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats]:
    """Solve ``a u^2 + b u + c > 0``: the starts and ends, shape ``(2, ...)``, of two intervals.

    An interval that is not needed has nan ends.
    """
    convex = a > 0
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        # This form of the roots does not cancel, and with a = -0.0 it sends one to infinity.
        q = -0.5 * (b + np.copysign(np.sqrt(b * b - 4 * a * c), b))
        roots = q / np.where(convex, a, -abs(a)), c / q
    low, high = np.minimum(*roots), np.maximum(*roots)
    always = np.isnan(low) & (convex | (c > 0))
    starts = np.where(always | convex, -np.inf, low), np.where(convex, high, np.nan)
    ends = np.where(always, np.inf, np.where(convex, low, high)), np.where(convex, np.inf, np.nan)
    return np.array(np.broadcast_arrays(*starts)), np.array(np.broadcast_arrays(*ends))
