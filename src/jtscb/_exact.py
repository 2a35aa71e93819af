"""The three constructions that count the candidate's own weight: exact, clipped and capped."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._capping import best_cap, capped_size
from ._cells import RankTest, cover
from ._checks import Floats
from ._diagnostics import warn_if_empty, warn_if_few, warn_if_long_tailed
from ._fitting import calibration_sample, new_points, summary
from ._gaussian import Sample, blocks, check_normalizable
from ._labels import GaussianLabels, checked_source
from ._quantile import allowed, effective_sizes, relative
from ._sets import PredictionSets
from ._solver import accept
from ._tilts import TiltSet

Kind = Literal["exact", "clipped", "capped"]


@dataclass(frozen=True, eq=False, repr=False)
class ExactFit:
    """The result of `calibrate_exact`, `calibrate_clipped` or `calibrate_capped`.

    Attributes
    ----------
    tilts : TiltSet
    alpha : float
    n : int
        The number of calibration points.
    bound : float
        The largest weight ``M`` of a clipped or capped fit; ``inf`` for an exact one.
    label_range : (low, high)
        The labels that are possible.
    bounded : bool
        Whether the sets have finite ends. It is the same for every test point.
    effective_size : float
        The smallest effective sample size of the weights, after any clipping: at the ends of
        a linear range, or on a 5 x 5 mesh of quadratic tilts.
    """

    tilts: TiltSet
    alpha: float
    n: int
    bound: float
    label_range: tuple[float, float]
    bounded: bool
    effective_size: float
    _kind: Kind
    _test: RankTest
    _cells: Floats

    def predict(self, mean: ArrayLike, std: ArrayLike) -> PredictionSets:
        """All the labels whose p-value exceeds `alpha`, solved for in closed form.

        `mean` and `std` are the model's untilted Gaussian predictive at the test points.
        """
        means, stds = new_points(mean, std, self.tilts)
        test, batches = self._test, list(self._test.batches(self._cells))
        groups = blocks(len(means), 16 * len(batches[0]))
        parts = [PredictionSets._empty(len(means[rows])) for rows in groups]
        for shells in map(test.shells, batches):
            for i, rows in enumerate(groups):
                parts[i] = accept(parts[i], shells, means[rows], stds[rows], test.center)
        sets = PredictionSets._stack(parts)
        if np.isfinite(self.label_range).any():
            sets = sets.within(*self.label_range)
        return warn_if_empty(sets)

    def p_value(self, y: ArrayLike, mean: ArrayLike, std: ArrayLike) -> Floats:
        """The largest p-value of each candidate label over the tilts.

        ``p_value > alpha`` says the same as ``contains``. For a range of tilts it is an upper
        bound on the supremum. It is 0 outside `label_range`. In a capped fit each tilt's
        ``p`` counts as ``1 - a (1 - p)``, where ``a`` is the mass that the cap leaves.
        """
        labels, means, stds = check.columns(y=y, mean=mean, std=std)
        check_normalizable(self.tilts.beta2[1], stds)
        test, p = self._test, np.zeros(len(labels))
        for shells in map(test.shells, test.batches(self._cells)):
            for rows in blocks(len(p), 4 * len(shells.top)):
                new = Sample(labels[rows] - test.center, labels[rows] - means[rows], stds[rows])
                p[rows] = np.maximum(p[rows], test.p_values(shells, new))
        p[abs(p - self.alpha) <= allowed(self.alpha) - self.alpha] = self.alpha
        p[(labels < self.label_range[0]) | (labels > self.label_range[1])] = 0
        return p

    def __repr__(self) -> str:
        rows: dict[str, object] = {"tilts": self.tilts}
        conditions = "if the true tilt is in the set"
        target = " for the clipped target," if self._kind == "clipped" else ","
        if self._kind != "exact":
            rows["largest weight"] = f"{self.bound:.3g}"
            conditions += " and the source is right" * (self._kind == "capped")
        if np.isfinite(self.label_range).any():
            rows["label range"] = "[{:g}, {:g}]".format(*self.label_range)
            conditions += " and labels stay in the range"
        rows["sets"] = "bounded" if self.bounded else "unbounded"
        rows["effective size"] = f"{self.effective_size:,.0f} of {self.n:,} at the worst tilt"
        rows["guarantee"] = f"coverage ≥ {1 - self.alpha:g}{target}"
        return summary(f"{self._kind.capitalize()} JTS-SCB fit", rows | {"": conditions})


def calibrate_exact(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    tilts: TiltSet,
    *,
    alpha: float = 0.1,
    label_range: tuple[float, float] | None = None,
) -> ExactFit:
    """Calibrate the union over the tilts of exact weighted conformal sets.

    Coverage is at least ``1 - alpha`` at any sample size if the true tilt is in the set. The
    price is a half-line in each direction in which some tilt's weight grows without limit.

    Parameters
    ----------
    y, mean, std, tilts, alpha
        As for `calibrate`. For a range or a box, each set holds that of every tilt in it.
    label_range : (low, high), optional
        Limits that every label is known to respect, such as ``(0, np.inf)``. The sets
        are cut there, at no cost in coverage.

    Examples
    --------
    >>> y = np.linspace(-2, 2, 99)
    >>> calibrate_exact(y, 0, 1, TiltSet()).predict(0, 1)
    1 prediction set
      0: [-1.837, 1.837]
    >>> calibrate_exact(y, 0, 1, TiltSet(beta1=0.5)).predict(0, 1).upper
    array([inf])
    """
    sample, center = calibration_sample(y, mean, std, tilts)
    low, high = -np.inf, np.inf
    if label_range is not None:
        low, high = check.span("label_range", label_range, largest=np.inf)
        if low == high:
            raise ValueError(f"label_range must be (low, high) with low < high, not {label_range}")
        labels = check.numbers("y", y)
        inside = (low <= labels) & (labels <= high)
        check.require("y", labels, inside, f"lie in label_range [{low:g}, {high:g}]")
    return _fit(
        "exact", RankTest(sample, center, check.miss_rate(alpha)), tilts, np.inf, (low, high)
    )


def calibrate_clipped(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    tilts: TiltSet,
    *,
    source: GaussianLabels,
    bound: float,
    alpha: float = 0.1,
) -> ExactFit:
    """Calibrate the exact construction with weights clipped to ``[1 / bound, bound]``.

    Coverage is at least ``1 - alpha`` for the surrogate target that the clipped weights define.
    For the real target it can be lower, by at most `jtscb.theory.tv_penalty`.

    Parameters
    ----------
    y, mean, std, tilts, alpha
        As for `calibrate`.
    source : GaussianLabels
        The source label marginal, which normalizes the weights before they are clipped.
    bound : float
        At least 1. Up to `jtscb.theory.clipping_bound` the sets are certain to be bounded.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=300)
    >>> tilts, source = TiltSet(beta1=0.5), GaussianLabels(0.0, 1.0)
    >>> calibrate_clipped(y, 0, 1, tilts, source=source, bound=5.0).bounded
    True
    """
    sample, center = calibration_sample(y, mean, std, tilts)
    source = checked_source(source, tilts.beta2[1])
    bound = check.number("bound", bound, least=1, largest=np.inf)
    limits = -math.log(bound), math.log(bound)
    return _fit(
        "clipped", RankTest(sample, center, check.miss_rate(alpha), source, *limits), tilts, bound
    )


def calibrate_capped(
    y: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    tilts: TiltSet,
    *,
    source: GaussianLabels,
    alpha: float = 0.1,
) -> ExactFit:
    """Calibrate sets that are valid for the real target and, given enough data, bounded.

    The weights are capped from above, and the confidence level rises to make up for the mass
    that the cap removes. The cap is `jtscb.theory.best_cap`, which sees no calibration data.
    This construction is not in the paper.

    Parameters
    ----------
    y, mean, std, tilts, alpha
        As for `calibrate`.
    source : GaussianLabels
        The source label marginal. Coverage is at least ``1 - alpha`` if the labels really
        follow it, tails included, and the true tilt is in the set.

    Warns
    -----
    CalibrationWarning
        If the sets are unbounded. They are still valid, and the message names a calibration
        size that would do. Also if the calibration labels plainly reach further than `source`
        allows, which voids the guarantee; a small sample can miss that.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=300)
    >>> tilts, source = TiltSet(beta1=(0, 0.5)), GaussianLabels(0.0, 1.0)
    >>> calibrate_capped(y, 0, 1, tilts, source=source).bounded
    True
    """
    sample, center = calibration_sample(y, mean, std, tilts)
    source, alpha = checked_source(source, tilts.beta2[1]), check.miss_rate(alpha)
    cap = best_cap(tilts, source, alpha)
    warn_if_long_tailed(sample, center, tilts, source, cap, alpha)
    test = RankTest(sample, center, alpha, source, log_cap=math.log(cap), repays=True)
    return _fit("capped", test, tilts, cap)


def _fit(
    kind: Kind,
    test: RankTest,
    tilts: TiltSet,
    bound: float,
    label_range: tuple[float, float] = (-np.inf, np.inf),
) -> ExactFit:
    n, probes = len(test.sample.u), tilts._probes()[:, None]
    logs = (test.sample.log_weights(b) - test.normalizers(b[None])[0] for b in probes)
    size = min(effective_sizes(relative(test.clip(values))).item() for values in logs)
    cells, open_ends = cover(test, tilts)
    bounded = not (open_ends & np.isinf(label_range)).any()
    if bounded or bound == np.inf:
        warn_if_few(n, size, test.alpha, "with fewer, an unshifted set holds every label")
    else:
        needed = _size_needed(test, tilts, bound)
        remedy = f"about {needed:,.0f} calibration points would do" if needed < 1e12 else None
        check.warn(
            f"the {kind} sets keep their guarantee but are unbounded with {n:,} points (effective "
            f"sample size {size:.1f}); {remedy or 'no realistic sample would do for these tilts'}"
        )
    return ExactFit(tilts, test.alpha, n, bound, label_range, bounded, size, kind, test, cells)


def _size_needed(test: RankTest, tilts: TiltSet, bound: float) -> float:
    """A calibration size that should bound the sets, from the model and from the weights seen."""
    assert test.source is not None
    if not test.repays:
        return np.ceil(bound**2 * (1 / allowed(test.alpha) - 1))
    n, needed = len(test.sample.u), capped_size(tilts, test.source, test.alpha)
    for beta in tilts._probes():
        weights = test.weights(np.array([[beta, beta]]))
        odds = (allowed(test.alpha) - weights.lost.item()) / (1 - test.alpha)
        held = odds * weights.low.sum() * np.exp(weights.scale.item())
        needed = max(needed, n * bound / held if held > 1e-200 else np.inf)
    return max(np.ceil(needed), n + 1)
