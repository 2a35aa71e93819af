"""Find the few labels that lie far from all the others, and so can carry a whole budget."""

import numpy as np

from .._base.arrays import Bools, Floats, Ints

FAR = 5  # stds of the other labels
RARELY = 0.02  # the share of samples in which an exponential tail passes its own reach
MOST = 100  # far labels, and at most one in ten
MOST_NAMED = 3
KEPT_SHARE = 0.75  # far labels matter if they leave less than this of a tilt


def far_labels(values: Floats, stds: float = FAR) -> Bools:
    """Mark the largest group of extreme values that are `stds` out, and beyond the others' tail.

    Each group is judged by the values outside it, so its members cannot mask each other.
    """
    distance = abs(values - np.median(values))
    ordered = np.sort(distance)
    n = len(values)
    first = np.arange(n - min(n // 10, MOST), n)  # where each group starts
    last_other = first - 1
    spread = np.sqrt(np.cumsum(ordered**2)[last_other] / first)
    fence = np.maximum(stds * spread, _tail_reach(ordered, last_other))
    is_far = (spread > 0) & (ordered[first] > np.maximum(fence, ordered[last_other]))
    return distance >= ordered[first[is_far]].min(initial=np.inf)


def _tail_reach(ordered: Floats, last: Ints) -> Floats:
    """How far out an exponential tail would `RARELY` go, if fitted to the values up to each `last`.

    The tail is the top quarter. If `m` excesses over its start sum to `total`, a new one passes
    `t` with chance ``(1 + t / total) ** -m``. The reach is where that is ``RARELY / m``.
    """
    start = ordered[3 * len(ordered) // 4]
    excess = np.maximum(ordered - start, 0)
    total = excess.cumsum()[last]
    m = np.maximum(np.cumsum(excess > 0)[last], 1)
    return start + total * ((m / RARELY) ** (1 / m) - 1)


def named(labels: Floats, far: Bools) -> str:
    """The far labels for a message, the furthest first."""
    positions = np.flatnonzero(far)
    positions = positions[np.argsort(-abs(labels[far] - np.median(labels)), kind="stable")]
    text = ", ".join(f"{labels[i]:g} at position {i}" for i in positions[:MOST_NAMED])
    unnamed = len(positions) - MOST_NAMED
    return f"{text} and {unnamed} more" if unnamed > 0 else text
