"""Tile a range of tilts with boxes so small that the rank test's bounds over each are tight."""

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.messages import warn
from .._shift.boxes import as_boxes, corners, split
from .._shift.tilt_set import TiltSet, bounding_box, is_finite
from .rank_test import RankTest

COARSEST = 0.05  # how far typical log-weights and scores may vary across a box
MOST_BOXES = 2048


def tile(test: RankTest, tilts: TiltSet) -> tuple[Floats, Bools]:
    """Tile a tilt set with boxes, ``(k, 2, 2)``. Say also which of the two tails they accept."""
    if is_finite(tilts):
        boxes = as_boxes(tilts.points)
        return boxes, np.asarray(test.open_ends(boxes).any(axis=0))
    boxes, worst = _refine(test, bounding_box(tilts)[None])

    # Loose bounds must not open a tail that no real tilt opens, so split where they might.
    seen = test.open_ends(as_boxes(corners(bounding_box(tilts)))).any(axis=0)
    ends = test.open_ends(boxes)
    for _ in range(200):
        if (doubt := (ends & ~seen).any(axis=1)).any():
            seen |= test.open_ends(as_boxes(boxes[doubt].mean(axis=1))).any(axis=0)
            doubt = (ends & ~seen).any(axis=1)
        if not doubt.any() or len(boxes) + doubt.sum() > 2 * MOST_BOXES:
            break
        halves = _halve(boxes[doubt], test.looseness(boxes[doubt]))
        boxes = np.concatenate([boxes[~doubt], halves])
        ends = np.concatenate([ends[~doubt], test.open_ends(halves)])

    if worst > COARSEST or (ends & ~seen).any():
        warn(
            f"{len(boxes):,} boxes of tilts do not reach the tolerance: log-weights and scores are "
            f"known to within about {worst:.2g}, against {COARSEST}"
            + (", and an infinite end may be spurious" if (ends & ~seen).any() else "")
            + ". The sets err on the large side; those of tilts.grid(k) bracket them from inside"
        )
    return boxes, np.asarray(ends.any(axis=0))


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
