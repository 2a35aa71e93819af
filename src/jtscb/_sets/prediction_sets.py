"""Prediction sets: one union of closed intervals for each test point."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks as check
from .._base.arrays import Bools, Floats, Ints, allow_underflow, read_only
from .._base.intervals import Unions
from .._base.messages import warn
from .._stored import stored

if TYPE_CHECKING:
    import pandas as pd

SETS_SHOWN = 5  # when they are printed
END_ROUNDING = 1e-13  # the error in a computed end, as a share of its set's width


@stored("PredictionSets")
@dataclass(frozen=True, eq=False, repr=False)
class PredictionSets:
    """The prediction sets of ``m`` test points, as returned by a fit's ``predict``.

    A set may be one interval, several, a half-line, the whole line, or empty. `lower`,
    `upper` and `width` are arrays with an entry for each test point, and `to_frame` makes a table
    of them. A slice, a mask or a list of positions picks out some sets, and `pieces` opens one.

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
    >>> sets[1:].within(None, 105).to_frame()
       lower  upper  width
    0   91.0  105.0   14.0
    """

    # The fields of a `Unions`, so that ``PredictionSets(*unions)`` wraps one.
    _size: int
    _owner: Ints
    _starts: Floats
    _ends: Floats
    _rounding: float = 0.0  # how far the ends may be from the discrete labels that they stand for

    @property
    def _unions(self) -> Unions:
        return Unions(size=self._size, owner=self._owner, starts=self._starts, ends=self._ends)

    def _with(self, unions: Unions) -> "PredictionSets":
        return PredictionSets(*unions, _rounding=self._rounding)

    @cached_property
    def lower(self) -> Floats:
        """The lowest label of each set; ``-inf`` if it has none, ``nan`` if it is empty."""
        return read_only(self._unions.reduce(np.fmin, self._starts, np.nan))

    @cached_property
    def upper(self) -> Floats:
        """The highest label of each set; ``inf`` if it has none, ``nan`` if it is empty."""
        return read_only(self._unions.reduce(np.fmax, self._ends, np.nan))

    @cached_property
    def width(self) -> Floats:
        """The total length of each set's pieces; ``inf`` if unbounded, 0 if empty."""
        return read_only(self._unions.reduce(np.add, self._ends - self._starts, 0.0))

    @allow_underflow
    def contains(self, y: ArrayLike) -> Bools:
        """Whether each label lies in its set.

        One number is checked against every set, and a single set against any number of labels.
        A label that misses an end only by rounding, as a float32 may, is inside. Sets keep no
        index, so labels are paired by position: for a Series, pass ``y.loc[X_new.index]``.
        """
        labels = check.numbers("y", y, empty=True)
        if labels.ndim and self._size not in (1, len(labels)):
            if not len(labels):
                raise ValueError(f"y has no rows, but there are {self._size} sets")
            raise ValueError(f"lengths differ: y has {len(labels)} labels for {self._size} sets")
        error = check.rounding(y, labels) + self._rounding
        error = error + END_ROUNDING * np.where(self.width < np.inf, self.width, 0)
        owner, labels = np.broadcast_arrays(np.arange(self._size), labels)
        return self._unions.meets(owner, labels - error, labels + error)

    def pieces(self, i: int) -> Floats:
        """The disjoint intervals of set `i` in order, one ``(start, end)`` a row."""
        if not isinstance(i, Integral):
            raise TypeError(f"i must be the position of one set, not a {type(i).__name__}")
        if not -self._size <= (i := int(i)) < self._size:
            raise IndexError(f"i={i} is out of range for {self._size} sets")
        rows = slice(*np.searchsorted(self._owner, i % self._size + np.arange(2)))
        return np.column_stack([self._starts[rows], self._ends[rows]])

    def within(self, low: float | None = None, high: float | None = None) -> "PredictionSets":
        """The part of each set that lies between `low` and `high`. None is no limit."""
        low = -np.inf if low is None else check.number("low", low, largest=np.inf)
        high = np.inf if high is None else check.number("high", high, least=low, largest=np.inf)
        return self._with(self._unions.within(low, high))

    def to_frame(self, index: "ArrayLike | pd.Index | None" = None) -> "pd.DataFrame":
        """A row for each set, with its `lower`, `upper` and `width`. Gaps show in the width.

        The rows are numbered from 0 unless you give an `index`. pandas joins by index, so give that
        of the test points: ``X_new.join(sets.to_frame(index=X_new.index))``. If its labels repeat,
        a join multiplies the rows, and ``X_new.assign(**frame)`` does not.
        """
        import pandas as pd

        frame = pd.DataFrame({"lower": self.lower, "upper": self.upper, "width": self.width})
        if index is None:
            return frame
        if not pd.api.types.is_list_like(index, allow_sets=False) or getattr(index, "ndim", 1) != 1:
            kind = type(index).__name__
            raise TypeError(f"index must be row labels such as X_new.index, not a {kind}")
        labels = index if isinstance(index, pd.Index) else pd.Index(index)  # type: ignore[arg-type]
        if len(labels) != self._size:
            raise ValueError(f"lengths differ: index has {len(labels)} rows for {self._size} sets")
        return frame.set_axis(labels)

    def __getitem__(self, rows: Any) -> "PredictionSets":
        """Some of the sets, picked by position as from a NumPy array."""
        if isinstance(rows, Integral) and not isinstance(rows, bool):
            self.pieces(int(rows))  # checks the position
            picked = np.array([int(rows) % self._size])
        elif isinstance(rows, tuple | str) or (picked := np.arange(self._size)[rows]).ndim != 1:
            raise IndexError(
                "sets are picked by a position, a slice, a mask or a list of positions"
            )
        return self._with(self._unions.take(picked))

    def __contains__(self, y: object) -> bool:
        raise TypeError("there is a set for each test point; ask sets.contains(y)")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[np.object_]:
        """To NumPy the sets are one object, or it would index into them without end."""
        whole = np.empty((), object)
        whole[()] = self
        return whole

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        noun = "prediction set" if self._size == 1 else "prediction sets"
        lines = [f"{self._size:,} {noun}"]
        lines += [f"  {i}: {_describe(self.pieces(i))}" for i in range(min(self._size, SETS_SHOWN))]
        if self._size > SETS_SHOWN:
            lines.append("  ...")
        return "\n".join(lines)


def _describe(pieces: Floats) -> str:
    finite = pieces[np.isfinite(pieces)]
    digits = 4
    if len(finite) > 1 and np.ptp(finite) > 0:  # far from zero, the ends need more to differ
        digits += min(int(np.log10(1 + abs(finite).max() / np.ptp(finite))), 12)
    texts = []
    for start, end in pieces:
        opening = "(" if start == -np.inf else "["
        closing = ")" if end == np.inf else "]"
        texts.append(f"{opening}{start:.{digits}g}, {end:.{digits}g}{closing}")
    if len(texts) > 4:
        texts = [*texts[:2], "...", texts[-1]]
    return " U ".join(texts) or "empty"


def finished_sets(
    unions: Unions,
    limits: tuple[float, float],
    cause: str = "a std much larger than those of the calibration points",
    rounding: float = 0.0,
) -> PredictionSets:
    """Cut what a fit has found to the labels that are allowed, and warn of empty sets."""
    unions = unions.within(*limits)
    if not unions.one_piece_each():
        present = np.bincount(unions.owner, minlength=unions.size) > 0
        if not present.all():
            warn(
                f"{(~present).sum():,} of {unions.size:,} prediction sets are empty, the first at "
                f"position {present.argmin()}: no label that is allowed scores well enough there. "
                f"The usual cause is {cause}"
            )
    return PredictionSets(*unions, _rounding=rounding)
