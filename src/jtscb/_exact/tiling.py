"""Tile a range of tilts with boxes so small that the rank test's bounds over each are tight."""

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.messages import warn
from .._shift.boxes import as_boxes, corners, split
from .._shift.tilt_arrays import bounding_box, is_finite
from .._shift.tilt_set import TiltSet
from .rank_test import RankTest

COARSEST = 0.05  # how far typical log-weights and scores may vary across a box
MOST_BOXES = 2048  # and as many again to settle the tails
MOST_ROUNDS = 200  # of halving the boxes whose tails are in doubt


def tile(test: RankTest, tilts: TiltSet) -> tuple[Floats, Bools]:
    """Tile a tilt set with boxes, ``(k, 2, 2)``. Say also which of the two tails they accept."""
    if is_finite(tilts):
        return as_boxes(tilts.points), _opened_by(test, tilts.points)
    boxes, worst = _refine(test, bounding_box(tilts)[None])
    boxes, open_ends, in_doubt = _settle_tails(test, boxes, bounding_box(tilts))
    if worst > COARSEST or in_doubt:
        doubt = ", and an infinite end may be spurious" if in_doubt else ""
        warn(
            f"{len(boxes):,} boxes of tilts do not reach the tolerance: log-weights and scores are "
            f"known to within about {worst:.2g}, against {COARSEST}{doubt}. The sets err on the "
            "large side; those of tilts.grid(k) bracket them from inside"
        )
    return boxes, open_ends


def _opened_by(test: RankTest, betas: Floats) -> Bools:
    """Whether any of these tilts accepts the lower tail, and whether any accepts the upper."""
    return np.asarray(test.open_ends(as_boxes(betas)).any(axis=0))


def _settle_tails(test: RankTest, boxes: Floats, whole: Floats) -> tuple[Floats, Bools, bool]:
    """Loose bounds must not open a tail that no real tilt opens, so split where they might.

    Returns the boxes, the tails that they accept, and whether one of those is still in doubt.
    """
    real = _opened_by(test, corners(whole))
    ends = test.open_ends(boxes)
    for _ in range(MOST_ROUNDS):
        doubt = (ends & ~real).any(axis=1)
        if doubt.any():
            real |= _opened_by(test, boxes[doubt].mean(axis=1))
            doubt = (ends & ~real).any(axis=1)
        if not doubt.any() or len(boxes) + doubt.sum() > 2 * MOST_BOXES:
            break
        halves = _halve(boxes[doubt], test.looseness(boxes[doubt]))
        boxes = np.concatenate([boxes[~doubt], halves])
        ends = np.concatenate([ends[~doubt], test.open_ends(halves)])
    return boxes, np.asarray(ends.any(axis=0)), bool((ends & ~real).any())


def _refine(test: RankTest, boxes: Floats) -> tuple[Floats, float]:
    """Halve the loosest boxes until all are tight or there are too many."""
    looseness = test.looseness(boxes)
    while True:
        total = looseness.sum(axis=1)
        loose = (total > COARSEST) & (total > total.max() / 2)
        if not loose.any() or len(boxes) + loose.sum() > MOST_BOXES:
            return boxes, float(total.max())
        halves = _halve(boxes[loose], looseness[loose])
        boxes = np.concatenate([boxes[~loose], halves])
        looseness = np.concatenate([looseness[~loose], test.looseness(halves)])


def _halve(boxes: Floats, looseness: Floats) -> Floats:
    """Cut each box in two across its looser axis."""
    halves = []
    for axis, parts in enumerate([(2, 1), (1, 2)]):
        betas, positions = split(boxes[looseness.argmax(axis=1) == axis], parts)
        halves.append(betas[:, positions[:, [0, -1]]].reshape(-1, 2, 2))
    return np.concatenate(halves)
