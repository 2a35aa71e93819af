"""The statistic ``phi`` that a tilt acts on. None stands for the label itself."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats

Statistic: TypeAlias = Callable[[Floats], ArrayLike]


def checked_statistic(statistic: Statistic | None) -> Statistic | None:
    """Check the argument `statistic`."""
    if statistic is not None and not callable(statistic):
        raise TypeError(f"statistic must be a function such as np.log, not {statistic!r}")
    return statistic


def statistic_name(statistic: Statistic) -> str:
    return getattr(statistic, "__name__", type(statistic).__name__)


def evaluate(
    statistic: Statistic | None, y: Floats, name: str = "y", *, finite: bool = True
) -> Floats:
    """The statistic of each label. If it fails at one, the error calls the labels `name`."""
    if statistic is None:
        return y
    values = _call(statistic, y)
    if len(y) > 1 and not _is_label_by_label(statistic, y, values):
        raise ValueError(
            f"statistic must treat each label on its own, but {statistic_name(statistic)} gives a "
            "label different values in different arrays; fix its scale or ranks in advance"
        )
    usable = abs(values) <= check.LARGEST if finite else ~np.isnan(values)
    rule = f"lie where the statistic {statistic_name(statistic)} is finite"
    check.require(name, y, usable, rule, remedy="" if usable.all() else _remedy(name, y[~usable]))
    return values


def _is_label_by_label(statistic: Statistic, y: Floats, values: Floats) -> bool:
    """Whether a few of the labels get the same `values` without the others."""
    some = slice(1, None, len(y) // 3 + 1)
    return np.allclose(_call(statistic, y[some]), values[some], rtol=1e-6, atol=0, equal_nan=True)


def _remedy(name: str, unusable: Floats) -> str:
    """What to pass instead, when a statistic is not finite at these labels."""
    if name == "usual_range":
        return "End the range where the labels end, such as at 0 for np.log"
    if not unusable.any():
        return "For labels that can be 0, use statistic=np.log1p"
    return "For labels of either sign, use statistic=np.arcsinh, or leave the statistic out"


def _call(statistic: Statistic, y: Floats) -> Floats:
    rule = "statistic must take an array of labels and return a number for each, as np.log does"
    try:
        with np.errstate(all="ignore"):
            values = np.ma.filled(np.asanyarray(statistic(y.copy())) + 0.0, np.nan)
    except (TypeError, ValueError, AttributeError) as error:
        raise ValueError(
            f"{rule}. Write it with NumPy, such as np.minimum(y, 2) for min(y, 2), or pass "
            f"np.vectorize(statistic, otypes=[float]). It raised: {error}"
        ) from error
    if values.shape != y.shape or values.dtype.kind != "f":
        raise ValueError(rule)
    return values.astype(float)


def require_monotone(y: Floats, values: Floats, purpose: str) -> None:
    """Raise unless the statistic `values` only rises, or only falls, with the labels `y`."""
    ordered = values[np.argsort(y)]
    if (ordered[1:] > ordered[:-1]).any() and (ordered[1:] < ordered[:-1]).any():
        raise ValueError(f"statistic must be monotone {purpose}, but it both rises and falls")
