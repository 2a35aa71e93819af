"""How the methods read a `TiltSet`: its shape, its tilts as arrays, and what they act on."""

from typing import Protocol

import numpy as np

from .._base.arrays import Floats
from .boxes import mesh
from .statistic import Statistic, evaluate


class TiltFields(Protocol):
    """The public fields of a `TiltSet`, whose own methods are built on this file."""

    @property
    def beta1(self) -> tuple[float, float]: ...
    @property
    def beta2(self) -> tuple[float, float]: ...
    @property
    def center(self) -> float: ...
    @property
    def statistic(self) -> Statistic | None: ...
    @property
    def steps(self) -> int | None: ...


def free_axes(tilts: TiltFields) -> int:
    """How many of the two coefficients have a range: 0, 1 or 2."""
    return sum(low < high for low, high in (tilts.beta1, tilts.beta2))


def is_finite(tilts: TiltFields) -> bool:
    """Whether the set is one tilt or a grid, as against a whole range."""
    return tilts.steps is not None or not free_axes(tilts)


def is_linear(tilts: TiltFields) -> bool:
    return tilts.beta2 == (0, 0)


def bounding_box(tilts: TiltFields) -> Floats:
    """The lowest and the highest tilt, as rows."""
    return np.array([tilts.beta1, tilts.beta2]).T


def tilt_mesh(tilts: TiltFields, k: int) -> Floats:
    """`k` evenly spaced values on each free axis, as `betas`."""
    first, second = (k if low < high else 1 for low, high in (tilts.beta1, tilts.beta2))
    return mesh(bounding_box(tilts), (first, second))


def probe_tilts(tilts: TiltFields) -> Floats:
    """A few tilts for diagnostics that worsen away from 0: a line's ends, or a coarse mesh."""
    return tilt_mesh(tilts, 2 if is_linear(tilts) else min(tilts.steps or 5, 5))


def working_center(tilts: TiltFields, near: float) -> float:
    """A centre to compute from. A linear tilt has none, so take one that keeps sums small."""
    return near if is_linear(tilts) else tilts.center


def tilt_input(tilts: TiltFields, y: Floats, name: str = "y") -> Floats:
    """The ``u`` of the tilts' exponent at these labels: their statistic, minus a centre."""
    values = evaluate(tilts.statistic, y, name)
    return values - working_center(tilts, float(values.mean()))
