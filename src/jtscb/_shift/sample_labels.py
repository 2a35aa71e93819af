"""Source labels of any distribution, given as a sample."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, read_only
from .._stored import stored


@stored("SampleLabels")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class SampleLabels:
    """A sample that stands for the source labels, whatever their distribution.

    Parameters
    ----------
    y : array of shape (n,)
        Labels from the source. Use the training labels, so that a tilt set made from them is
        settled before the calibration labels are seen.

    Attributes
    ----------
    labels : array of shape (n,)

    Examples
    --------
    >>> SampleLabels([1, 1, 2, 4, 12])
    SampleLabels(5 labels, mean=4, std=4.147)
    """

    labels: Floats

    def __init__(self, y: ArrayLike) -> None:
        object.__setattr__(self, "labels", check.column("y", y))
        self.__post_init__()

    def __post_init__(self) -> None:
        if read_only(self.labels).min() == self.labels.max():
            raise ValueError("y must hold at least two different labels")

    @property
    def mean(self) -> float:
        """The labels' mean."""
        return float(self.labels.mean())

    @property
    def std(self) -> float:
        """Their standard deviation, with divisor ``n``."""
        return float(self.labels.std())

    def __repr__(self) -> str:
        size = len(self.labels)
        return f"SampleLabels({size:,} labels, mean={self.mean:.4g}, std={self.std:.4g})"
