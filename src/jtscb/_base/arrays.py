"""Array types, and the blocks that keep memory use in proportion to the data."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
Limits: TypeAlias = tuple[float | None, float | None]

# Decorates what users call. A weight too small for a float is 0, whatever `np.seterr` they chose.
allow_underflow = np.errstate(under="ignore")

# Arrays of tilts x points are built in blocks of about this many values.
BLOCK = 2**18
# A formula with many steps is quicker on pieces that stay in the cache: BLOCK / STEPS values.
STEPS = 24
# A diagnostic looks at this many rows at most.
GLANCE = 2_000
_GOLDEN_FRACTIONS = np.arange(GLANCE) * (np.sqrt(5) - 1) / 2 % 1


def blocks(size: int, cost: int) -> list[slice]:
    """Cut ``range(size)`` into slices that fit a block when each item takes `cost` values."""
    step = max(1, BLOCK // max(cost, 1))
    return [slice(start, start + step) for start in range(0, size, step)]


def some_rows(size: int) -> Ints | slice:
    """Up to `GLANCE` rows from all over a sample. Their steps are uneven, so no cycle aliases."""
    if size <= GLANCE:
        return slice(None)
    edges = np.arange(GLANCE + 1) * size // GLANCE
    return edges[:-1] + (_GOLDEN_FRACTIONS * np.diff(edges)).astype(np.intp)


def read_only(array: Floats) -> Floats:
    """Lock an array that is handed to the user."""
    array.flags.writeable = False
    return array
