"""Boxes of tilts. A box has shape ``(2, 2)``: its lowest and its highest tilt, as rows."""

from functools import cache

import numpy as np

from .._base.arrays import Floats, Ints


def corners(boxes: Floats) -> Floats:
    """The 1, 2 or 4 corners of each box, as `betas`."""
    free = (boxes[..., 0, :] < boxes[..., 1, :]).reshape(-1, 2)
    first, second = ((0, 1) if is_free else (0,) for is_free in map(np.any, free.T))
    sides = [(i, j) for i in first for j in second]  # 0 is the lowest value, and 1 the highest
    return boxes[..., sides, [0, 1]]


def as_boxes(betas: Floats) -> Floats:
    """Each tilt as a box of no width."""
    return np.stack([betas, betas], axis=-2)


def mesh(boxes: Floats, counts: tuple[int, int]) -> Floats:
    """Evenly spaced tilts in each box, with `counts` values on the two axes, ends included."""
    betas = np.empty((*boxes.shape[:-2], *counts, 2))
    first, second = (
        np.linspace(boxes[..., 0, axis], boxes[..., 1, axis], counts[axis], axis=-1)
        for axis in (0, 1)
    )
    betas[..., 0], betas[..., 1] = first[..., :, None], second[..., None, :]
    return betas.reshape(*boxes.shape[:-2], counts[0] * counts[1], 2)


def split(boxes: Floats, parts: tuple[int, int]) -> tuple[Floats, Ints]:
    """Cut each box into equal parts along the two axes; 0 parts marks an axis of no width.

    Returns the tilts at which the parts meet, and for each part the positions of its corners among
    them. The first corner is the part's lowest tilt, and the last its highest.
    """
    return mesh(boxes, (parts[0] + 1, parts[1] + 1)), _corner_positions(parts)


@cache
def _corner_positions(parts: tuple[int, int]) -> Ints:
    index = np.arange((parts[0] + 1) * (parts[1] + 1)).reshape(parts[0] + 1, -1)
    first, second = ([slice(-1), slice(1, None)] if k else [slice(None)] for k in parts)
    return np.array([index[i, j].ravel() for i in first for j in second]).T
