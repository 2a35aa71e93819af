"""Prediction sets: one union of closed intervals for each test point."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as check
from ._checks import Bools, Floats, Ints


def read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def _keys(owner: Ints, values: Floats) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by real part first, so these sort by set and then by value."""
    keys = owner.astype(np.complex128)
    keys.imag = values
    return keys


@dataclass(frozen=True, eq=False, repr=False)
class PredictionSets:
    """The prediction sets of ``m`` test points, as returned by a fit's ``predict``.

    A set may be one interval, several, a half-line, the whole line, or empty. The sets are
    read as columns, not one by one: `lower`, `upper` and `width` are arrays with an entry for
    each test point, ready for a data frame. `pieces` opens a single set.

    Examples
    --------
    >>> import jtscb
    >>> fit = jtscb.calibrate(range(1, 11), 0, 1, jtscb.TiltSet())
    >>> sets = fit.predict([0, 100], 1)
    >>> sets
    2 prediction sets
      0: [-9, 9]
      1: [91, 109]
    >>> sets.contains([5, 5])
    array([ True, False])
    """

    _size: int
    _owner: Ints  # the set that each piece belongs to; pieces are sorted and disjoint
    _starts: Floats
    _ends: Floats

    @classmethod
    def _intervals(cls, lower: Floats, upper: Floats) -> Self:
        """One interval a set; nan ends make it empty."""
        owner = np.flatnonzero(lower <= upper)
        if len(owner) == len(lower):
            return cls(len(lower), owner, lower, upper)
        return cls(len(lower), owner, lower[owner], upper[owner])

    @classmethod
    def _empty(cls, size: int) -> Self:
        return cls(size, np.empty(0, np.intp), np.empty(0), np.empty(0))

    @classmethod
    def _stack(cls, parts: list["PredictionSets"]) -> Self:
        firsts = np.cumsum([0, *map(len, parts)])
        return cls(
            int(firsts[-1]),
            np.concatenate([part._owner + firsts[i] for i, part in enumerate(parts)]),
            np.concatenate([part._starts for part in parts]),
            np.concatenate([part._ends for part in parts]),
        )

    def _add(self, owner: Ints, starts: Floats, ends: Floats) -> "PredictionSets":
        """Join more intervals to the sets, skipping any that are nan or reversed."""
        owner, starts, ends = np.broadcast_arrays(owner, starts, ends)
        real = (starts <= ends) & (starts < np.inf) & (ends > -np.inf)
        if not real.any():
            return self
        owner = np.concatenate([self._owner, owner[real]])
        # With starts and ends sorted apart, a gap is a start that lies past the previous end.
        first = np.sort(_keys(owner, np.concatenate([self._starts, starts[real]])))
        last = np.sort(_keys(owner, np.concatenate([self._ends, ends[real]])))
        gap = first[1:] > last[:-1]
        first, last = first[np.append(True, gap)], last[np.append(gap, True)]
        return PredictionSets(self._size, first.real.astype(np.intp), first.imag, last.imag)

    def _covers(self, owner: Ints, starts: Floats, ends: Floats) -> Bools:
        """Whether each interval lies inside one piece of its owner's set."""
        if not len(self._owner):
            return np.zeros(len(owner), bool)
        piece = np.searchsorted(_keys(self._owner, self._starts), _keys(owner, starts), "right") - 1
        return (piece >= 0) & (self._owner[piece] == owner) & (ends <= self._ends[piece])

    def _each(self, combine: np.ufunc, values: Floats, empty: float) -> Floats:
        if len(values) == self._size and (self._owner[1:] > self._owner[:-1]).all():
            return read_only(values)  # one piece in each set
        result = np.full(self._size, empty)
        combine.at(result, self._owner, values)
        return read_only(result)

    @cached_property
    def lower(self) -> Floats:
        """The lowest label of each set; ``-inf`` if it has none, ``nan`` if it is empty."""
        return self._each(np.fmin, self._starts, np.nan)

    @cached_property
    def upper(self) -> Floats:
        """The highest label of each set; ``inf`` if it has none, ``nan`` if it is empty."""
        return self._each(np.fmax, self._ends, np.nan)

    @cached_property
    def width(self) -> Floats:
        """The total length of each set's pieces; ``inf`` if unbounded, 0 if empty."""
        return self._each(np.add, self._ends - self._starts, 0.0)

    def contains(self, y: ArrayLike) -> Bools:
        """Whether each label lies in its set.

        One number is checked against every set, and a single set against any number of labels.
        """
        labels = check.numbers("y", y)
        if labels.ndim and self._size not in (1, len(labels)):
            raise ValueError(f"lengths differ: y has {len(labels)} labels for {self._size} sets")
        owner, labels = np.broadcast_arrays(np.arange(self._size), labels)
        return self._covers(owner, labels, labels)

    def pieces(self, i: int) -> Floats:
        """The disjoint intervals of set `i` in order, one ``(start, end)`` a row."""
        if not isinstance(i, Integral):
            raise TypeError(f"i must be the position of one set, not a {type(i).__name__}")
        if not -self._size <= (i := int(i)) < self._size:
            raise IndexError(f"i={i} is out of range for {self._size} sets")
        rows = slice(*np.searchsorted(self._owner, i % self._size + np.arange(2)))
        return np.column_stack([self._starts[rows], self._ends[rows]])

    def within(self, low: float, high: float) -> "PredictionSets":
        """The part of each set that lies between `low` and `high`."""
        low = check.number("low", low, largest=np.inf)
        high = check.number("high", high, least=low, largest=np.inf)
        starts, ends = np.maximum(self._starts, low), np.minimum(self._ends, high)
        return self._empty(self._size)._add(self._owner, starts, ends)

    def __len__(self) -> int:
        return self._size

    def __reduce__(self) -> tuple[Any, ...]:
        return PredictionSets, (self._size, self._owner, self._starts, self._ends)

    def __repr__(self) -> str:
        lines = [f"{self._size:,} prediction set{'s' * (self._size != 1)}"]
        lines += [f"  {i}: {_describe(self.pieces(i))}" for i in range(min(self._size, 5))]
        return "\n".join(lines + ["  ..."] * (self._size > 5))


def _describe(pieces: Floats) -> str:
    finite = pieces[np.isfinite(pieces)]
    digits = 4
    if len(finite) > 1 and np.ptp(finite) > 0:  # far from zero, the ends need more to differ
        digits += min(int(np.log10(1 + abs(finite).max() / np.ptp(finite))), 12)
    texts = [
        f"{'(' if a == -np.inf else '['}{a:.{digits}g}, {b:.{digits}g}{')' if b == np.inf else ']'}"
        for a, b in pieces
    ]
    return " ∪ ".join(texts if len(texts) <= 4 else [*texts[:2], "...", texts[-1]]) or "empty"
