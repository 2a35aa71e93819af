"""The yes-or-no questions that a check of label shift asks of each row of inputs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .._base.messages import warn
from .fading import Pair
from .input_columns import NO_CATEGORY, Column
from .reach import MANY_BEYOND, more_than_chance

COMMON = 0.05  # the share of a sample that makes one number an event of its own
FEWEST_ALIKE = 5  # rows; fewer make neither a tie nor a category
MOST_CATEGORIES = 20  # in one column


class Events(NamedTuple):
    """Which rows each event holds, with an event in each row of `old` and of `new`."""

    columns: list[Any]  # the name of each event's column
    old: Bools
    new: Bools


def events_of(columns: list[Column]) -> Events:
    """Every column's events, less those that repeat another, or its opposite, or never vary."""
    names = []
    rows: list[Bools] = []
    for column in columns:
        distinct = {}
        for inside in _column_events(column):
            inside = ~inside if inside[0] else inside  # so no event holds the first old row
            if inside.any():
                distinct[np.packbits(inside).tobytes()] = inside
        names += [column.name] * len(distinct)
        rows += distinct.values()
    if not rows:
        return _no_events(columns)
    table = np.array(rows)
    n = len(columns[0].numbers.old)
    return Events(columns=names, old=table[:, :n], new=table[:, n:])


def _no_events(columns: list[Column]) -> Events:
    """One event that holds no row, if some numbers do differ, though only by rounding."""
    numbers = (np.concatenate(column.numbers) for column in columns)
    if not any(len(np.unique(values[np.isfinite(values)])) > 1 for values in numbers):
        raise ValueError(
            "X and X_new must have a column that is not constant, nor text that never repeats"
        )
    warn("the check has no power, since no column varies by more than rounding; centre the inputs")
    first = columns[0]
    old, new = (np.zeros((1, len(side)), bool) for side in first.numbers)
    return Events(columns=[first.name], old=old, new=new)


def features_of(columns: list[Column]) -> list[Pair]:
    """Numbers to guess the labels from: each column, and a flag for each of its categories."""
    features = [column.numbers for column in columns]
    for column in columns:
        if column.codes is not None:
            n = len(column.numbers.old)
            flags = (column.codes == code for code in _common_codes(column.codes, n))
            features += [Pair(flag[:n], flag[n:]) for flag in flags]  # type: ignore[arg-type]
    return features


def doubt_of_unseen(events: Events) -> str:
    """A warning, if many new rows are of a kind that the source never shows."""
    n, m = events.old.shape[1], events.new.shape[1]
    counts = np.where(events.old.any(axis=1), 0, events.new.sum(axis=1))
    worst = counts.argmax()
    if counts[worst] < COMMON * m or not more_than_chance(counts[worst], n, m, len(counts)):
        return ""
    return (
        f"in column {events.columns[worst]!r}, {counts[worst] / m:.0%} of the new rows have values "
        "that the source never shows. The source says nothing about these rows, so their intervals "
        "are in doubt. Look for a fault in that column, or get labels for such rows"
    )


def _column_events(column: Column) -> Iterator[Bools]:
    """Each event, over the old rows and then the new."""
    values = np.concatenate(column.numbers)
    yield from _number_events(values, len(column.numbers.old))
    if column.codes is None:
        yield np.isnan(values)
    else:
        yield np.isnan(values) & (column.codes == NO_CATEGORY)
        yield from _category_events(column.codes, len(column.numbers.old))


def _number_events(values: Floats, n: int) -> Iterator[Bools]:
    """Being above a quartile of either sample, at a common value, or beyond all of the source."""
    samples = [np.sort(side[np.isfinite(side)]) for side in (values[:n], values[n:])]
    spread = max((side[-1] / 2 - side[0] / 2 for side in samples if len(side)), default=0.0)

    def above(level: float) -> Bools:
        return values > level + _rounding(level, spread)

    def below(level: float) -> Bools:
        return values < level - _rounding(level, spread)

    yield np.isinf(values)
    ties = np.concatenate([_common_values(side) for side in samples])
    for tie in ties:
        yield ~(above(tie) | below(tie) | np.isnan(values))
    for side in samples:
        yield from map(above, _quartiles(side))
        if len(ties):  # they may hold every quartile, as in a column that is mostly zero
            yield from map(above, _quartiles(side[~np.isin(side, ties)]))
    if len(old := samples[0]):
        for beyond in below(old[0]), above(old[-1]):
            if beyond[n:].mean() >= MANY_BEYOND:
                yield beyond


def _rounding(level: float, spread: float) -> float:
    """How far a copy of `level` may be off: in its sixth digit, unless the column varies there."""
    in_a_copy = 1e-5 * abs(level)
    if level % 1 == 0:  # a code or a date, whose last digit counts
        in_a_copy = min(in_a_copy, 0.5)
    if spread:
        in_a_copy = min(in_a_copy, spread / 500)
    return in_a_copy + 1e-13 * (abs(level) + spread)


def _quartiles(ordered: Floats) -> Floats:
    if len(ordered) < FEWEST_ALIKE:
        return np.empty(0)
    return ordered[np.arange(1, 4) * (len(ordered) - 1) // 4]


def _common_values(ordered: Floats) -> Floats:
    """The values of a sorted sample that many of its rows share."""
    run = max(FEWEST_ALIKE, int(COMMON * len(ordered)))
    last = ordered[run - 1 :]
    return np.unique(last[last == ordered[: len(last)]])


def _category_events(codes: Ints, n: int) -> Iterator[Bools]:
    """Being in one of the commonest categories, or in one that no other old row is in."""
    for code in _common_codes(codes, n):
        yield codes == code
    others = np.bincount(codes[:n] + 1, minlength=codes.max() + 2)[codes + 1]
    others[:n] -= 1
    novel = (others == 0) & (codes != NO_CATEGORY)
    if novel[n:].mean() > novel[:n].mean():  # the reverse says only that the tables share rows
        yield novel


def _common_codes(codes: Ints, n: int) -> Ints:
    """The categories with the largest average share of the two samples."""
    old, new = (
        np.bincount(side[side != NO_CATEGORY], minlength=codes.max() + 1)
        for side in (codes[:n], codes[n:])
    )
    commonest = np.argsort(-(old / n + new / (len(codes) - n)), kind="stable")[:MOST_CATEGORIES]
    return commonest[(old + new)[commonest] >= FEWEST_ALIKE]
