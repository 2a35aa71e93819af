"""The set of label shifts that an analysis allows for."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Floats, allow_underflow
from .._base.messages import warn
from .._base.quantile import scaled_weights
from .._stored import stored
from .budgets import gaussian_tilts, moments_after, sample_tilts
from .exponent import exponent, require_tiltable, tilt_gaussian
from .gaussian_labels import GaussianLabels
from .landmarks import remembering, warn_if_other_scale
from .sample_labels import SampleLabels
from .statistic import Statistic, checked_statistic, statistic_name
from .tilt_arrays import (
    bounding_box,
    free_axes,
    is_finite,
    is_linear,
    tilt_input,
    tilt_mesh,
    working_center,
)

MOST_TILTS = 100_000
SHIFTS_MESH = 33  # tilts on each free axis, at which a sample's shifts are found
MOST_SCORES = 5 * 10**11  # tilts times calibration points: some hours of work


@stored("Shifts")
class Shifts(NamedTuple):
    """What a tilt set can do to the source labels, as two ``(low, high)`` pairs."""

    mean_shift: tuple[float, float]
    """The target mean minus the source mean."""
    std_ratio: tuple[float, float]
    """The target standard deviation over the source's."""

    def __repr__(self) -> str:
        moves, ratios = (tuple(map(_rounded, pair)) for pair in self)
        return f"Shifts(mean_shift={moves}, std_ratio={ratios})"


@stored("TiltSet")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class TiltSet:
    """A range or box of tilts ``w(y) ∝ exp(beta1 (y - center) + beta2 (y - center)^2)``.

    Parameters
    ----------
    beta1, beta2 : float or (low, high)
        One value, or every value in a closed range. Their units are 1/label and 1/label².
        A range is one argument: ``TiltSet(beta1=(0, 1))``.
    center : float
        The label that the square is taken around. It has no effect when `beta2` is 0;
        otherwise set it near the source mean.
    statistic : function, optional
        What the tilt acts on in place of ``y``; it maps an array label by label. With ``np.log``
        the weights are ``y ** beta1``. `center` is then in the statistic's units. Only
        `calibrate_band` and `calibrate_density` take such tilts. A ``lambda`` cannot be pickled.
    steps : int, optional
        The number of values on each free axis, as `grid` sets it. None is the whole range.

    Notes
    -----
    Tilts that are made from labels remember their scale, and warn if they are used with labels
    that are plainly on another. That is no part of their equality.

    Examples
    --------
    >>> TiltSet(beta1=(0, 1.2))
    TiltSet(beta1=(0.0, 1.2))
    >>> TiltSet(beta1=(0, 1), beta2=-0.1).grid(3).points
    array([[ 0. , -0.1],
           [ 0.5, -0.1],
           [ 1. , -0.1]])
    """

    beta1: tuple[float, float]
    beta2: tuple[float, float]
    center: float
    statistic: Statistic | None = None
    steps: int | None = None
    _landmarks: tuple[float, ...] | None = None  # of the labels that the tilts were made for

    def __init__(
        self,
        beta1: float | tuple[float, float] = 0.0,
        *,
        beta2: float | tuple[float, float] = 0.0,
        center: float = 0.0,
        statistic: Statistic | None = None,
        steps: int | None = None,
        _landmarks: tuple[float, ...] | None = None,  # so that `dataclasses.replace` keeps them
    ) -> None:
        object.__setattr__(self, "beta1", check.span("beta1", beta1))
        object.__setattr__(self, "beta2", check.span("beta2", beta2, largest=check.LARGEST**2))
        object.__setattr__(self, "center", check.number("center", center))
        object.__setattr__(self, "statistic", checked_statistic(statistic))
        object.__setattr__(self, "steps", _steps_that_fit(self, steps))
        object.__setattr__(self, "_landmarks", _landmarks)

    @classmethod
    def from_budget(
        cls,
        kappa: float,
        *,
        source: GaussianLabels | SampleLabels,
        direction: Literal["both", "up", "down"] = "both",
        statistic: Statistic | None = None,
    ) -> Self:
        """The linear tilts that move the label mean by at most `kappa`, in the labels' units.

        The conversion is only as good as `source`. If that comes from a sample, a shift that uses
        the whole budget falls just outside the set about half the time, so pad it by a
        quarter.

        Parameters
        ----------
        kappa : float
            The budget. One that no tilt of a `SampleLabels` can reach is an error.
        source : SampleLabels or GaussianLabels
            The source labels. For Gaussian ones the largest tilt is ``kappa / source.std^2``.
        direction : {"both", "up", "down"}
            The way in which the mean may move.
        statistic : function, optional
            As for `TiltSet`. It must be monotone, and needs a `SampleLabels`. The budget is still
            in the labels' own units. Use ``np.log`` for positive labels with a long tail.

        Warns
        -----
        CalibrationWarning
            If a few far labels of a sample cut the tilt by over a quarter, or the shift rests on
            a few labels.

        Examples
        --------
        >>> TiltSet.from_budget(1.0, source=GaussianLabels(0.0, 2.0), direction="up")
        TiltSet(beta1=(0.0, 0.25))
        >>> TiltSet.from_budget(0.5, source=SampleLabels([1, 3]), statistic=np.log)
        TiltSet(beta1=(-1.0, 1.0), statistic=log)
        """
        kappa = check.number("kappa", kappa, least=0)
        fall = 0 - kappa  # never -0.0
        moves = {"both": (fall, kappa), "up": (0, kappa), "down": (fall, 0)}
        if direction not in list(moves):
            raise ValueError(f"direction must be 'both', 'up' or 'down', but is {direction!r}")
        return cls.from_shifts(source=source, mean_shift=moves[direction], statistic=statistic)

    @classmethod
    @allow_underflow
    def from_shifts(
        cls,
        *,
        source: GaussianLabels | SampleLabels,
        mean_shift: float | tuple[float, float] = 0.0,
        std_ratio: float | tuple[float, float] = 1.0,
        statistic: Statistic | None = None,
    ) -> Self:
        """The smallest box, centred on the source mean, that holds all of these shifts.

        When both the mean and the spread may change, the box holds some other shifts too.
        `shifts` says how far it reaches.

        Parameters
        ----------
        source : GaussianLabels or SampleLabels
            The source labels. For a sample only `mean_shift` can be set, and the tilts are linear.
        mean_shift : float or (low, high)
            The target mean minus the source mean.
        std_ratio : float or (low, high)
            The target standard deviation over the source's. If the variance may grow by a
            factor ``f``, pass ``(1, f ** 0.5)``.
        statistic : function, optional
            As for `from_budget`.

        Examples
        --------
        >>> source = GaussianLabels(mean=10.0, std=1.0)
        >>> tilts = TiltSet.from_shifts(
        ...     source=source, mean_shift=(0, 1), std_ratio=(1, 2)
        ... )
        >>> tilts
        TiltSet(beta1=(0.0, 1.0), beta2=(0.0, 0.375), center=10.0)
        >>> tilts.shifts(source)
        Shifts(mean_shift=(0.0, 4.0), std_ratio=(1.0, 2.0))
        """
        moves = np.array(check.span("mean_shift", mean_shift))
        ratios = np.array(check.span("std_ratio", std_ratio))
        check.positive("std_ratio", ratios[0])
        if isinstance(source, SampleLabels):
            if (ratios != 1).any():
                raise ValueError(
                    "std_ratio needs a GaussianLabels source; for a sample, give TiltSet a beta2 "
                    "and see what it does with shifts(source)"
                )
            statistic = checked_statistic(statistic)
            betas = sample_tilts(source, moves, statistic)
            return remembering(cls(_ends(betas), statistic=statistic), source.labels)
        source = _gaussian_with_labels(source, statistic)
        beta1, beta2 = gaussian_tilts(source, moves, ratios)
        return remembering(cls(_ends(beta1), beta2=_ends(beta2), center=source.mean), source)

    @allow_underflow
    def shifts(self, source: GaussianLabels | SampleLabels) -> Shifts:
        """The smallest and largest changes of mean and spread that these tilts can make.

        A `GaussianLabels` gives the changes to Gaussian labels; skewed ones can move far more.
        A `SampleLabels` gives those to the sample, over a mesh of 33 tilts on each free axis.

        Examples
        --------
        >>> TiltSet(beta1=(0, 0.5)).shifts(GaussianLabels(mean=0.0, std=2.0))
        Shifts(mean_shift=(0.0, 2.0), std_ratio=(1.0, 1.0))
        """
        if isinstance(source, SampleLabels):
            u = tilt_input(self, source.labels, "source")
            betas = tilt_mesh(self, min(self.steps or SHIFTS_MESH, SHIFTS_MESH))
            moves, stds = moments_after(source, u, betas)
        else:
            source = _gaussian_with_labels(source, self.statistic)
            require_tiltable(bounding_box(self), source.std, "source.std")
            moves, stds = tilt_gaussian(source.mean - self.center, source.std, tilt_mesh(self, 2))
        return Shifts(mean_shift=_ends(moves), std_ratio=_ends(stds / source.std))

    @allow_underflow
    def middle_weights(self, y: ArrayLike) -> Floats:
        """The weights that the tilt in the middle of the set gives to `y`, averaging 1.

        Train a model with them as its ``sample_weight`` to centre it for `calibrate_band`.

        Examples
        --------
        >>> TiltSet(beta1=(0, 2), statistic=np.log).middle_weights([1, 2, 3])
        array([0.5, 1. , 1.5])
        """
        labels = check.column("y", y)
        warn_if_other_scale(self, labels)
        u = tilt_input(self, labels)
        weights = scaled_weights(exponent(u, bounding_box(self).mean(axis=0)))
        return weights / weights.mean()

    @allow_underflow
    def middle_mean(self, mean: ArrayLike, std: ArrayLike) -> Floats:
        """The means of Gaussian predictives after the tilt in the middle of the set.

        Give them to `calibrate_band` as point predictions, to centre it without training again.

        Examples
        --------
        >>> TiltSet(beta1=(0, 1)).middle_mean([0, 10], 2)
        array([ 2., 12.])
        """
        require_no_statistic(self, "middle_weights")
        means, stds = check.aligned(
            mean=check.numbers("mean", mean, empty=True), std=check.positive("std", std, empty=True)
        )
        check.same_order(mean=mean, std=std)
        middle = bounding_box(self).mean(axis=0)
        require_tiltable(middle, stds)
        shift, _ = tilt_gaussian(means - self.center, stds, middle)
        return means + shift

    def grid(self, k: int) -> "TiltSet":
        """Keep only `k` evenly spaced values on each free axis, ends included.

        This is the paper's search. A grid may hold up to 100,000 tilts.
        """
        return TiltSet(
            self.beta1,
            beta2=self.beta2,
            center=self.center,
            statistic=self.statistic,
            steps=_steps(self, "k", k),
            _landmarks=self._landmarks,
        )

    @property
    def points(self) -> Floats:
        """The ``(beta1, beta2)`` of a single tilt or of a grid, one row a tilt."""
        if not is_finite(self):
            raise ValueError("a range holds infinitely many tilts; pick some with grid(k)")
        return tilt_mesh(self, self.steps or 1)

    def __eq__(self, other: object) -> bool:
        return _identity(self) == _identity(other) if isinstance(other, TiltSet) else NotImplemented

    def __hash__(self) -> int:
        return hash(_identity(self))

    def __repr__(self) -> str:
        def show(low: float, high: float) -> str:
            low, high = _rounded(low), _rounded(high)
            return f"{low}" if low == high else f"({low}, {high})"

        text = f"beta1={show(*self.beta1)}"
        if not is_linear(self):
            text += f", beta2={show(*self.beta2)}"
            if self.center:
                text += f", center={_rounded(self.center, 10)}"
        if self.statistic is not None:
            text += f", statistic={statistic_name(self.statistic)}"
        return f"TiltSet({text}).grid({self.steps})" if self.steps else f"TiltSet({text})"


def _steps(tilts: TiltSet, name: str, value: object) -> int | None:
    """Check the size of a grid. A single tilt has none."""
    free = free_axes(tilts)
    k = check.count(name, value, least=2 if free else 1)
    if k**free > MOST_TILTS:
        raise ValueError(
            f"{name}={k:,} makes {k**free:,} tilts, and the limit is {MOST_TILTS:,}; "
            "to use every tilt in the range, leave out grid()"
        )
    return k if free else None


def _steps_that_fit(tilts: TiltSet, steps: object) -> int | None:
    """As `_steps`, but lenient, since `dataclasses.replace` may free a second axis of a grid."""
    if steps is None:
        return None
    k = check.count("steps", steps)
    if k <= MOST_TILTS < k ** free_axes(tilts):
        warn(f"steps={k:,} makes over {MOST_TILTS:,} tilts, so the whole range is used instead")
        return None
    return _steps(tilts, "steps", k)


def _identity(tilts: TiltSet) -> tuple[object, ...]:
    """What makes two sets the same. The centre of linear tilts is no part of it."""
    return tilts.beta1, tilts.beta2, working_center(tilts, 0.0), tilts.statistic, tilts.steps


def _rounded(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}") + 0.0  # the sum turns -0.0 into 0.0


def _ends(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def _gaussian_with_labels(source: object, statistic: Statistic | None) -> GaussianLabels:
    """Check a source that is no sample. Tilts of the label itself alone keep it Gaussian."""
    if not isinstance(source, GaussianLabels):
        kind = type(source).__name__
        raise TypeError(f"source must be a jtscb.SampleLabels or GaussianLabels, not {kind}")
    if statistic is not None:
        raise ValueError("statistic needs a SampleLabels source, such as SampleLabels(y_train)")
    return source


def require_no_statistic(
    tilts: object, instead: str = "calibrate_band or calibrate_density"
) -> None:
    """Check tilts for a formula that is Gaussian, and so needs them to act on the label itself."""
    statistic = check.instance("tilts", tilts, TiltSet).statistic
    if statistic is not None:
        raise ValueError(
            f"tilts has statistic={statistic_name(statistic)}, and the Gaussian formulas need "
            f"tilts of the label itself; use {instead}"
        )


def require_affordable(tilts: TiltSet, n: int) -> None:
    """Refuse a grid that would take too long on `n` calibration points."""
    if is_finite(tilts) and (size := len(tilts.points)) * n > MOST_SCORES:
        raise ValueError(
            f"tilts is a grid of {size:,} for {n:,} points, and the limit on their product is "
            f"{MOST_SCORES:,}; to use every tilt in the range, leave out grid()"
        )
