"""The exact test with each weight capped at its largest value in the usual range.

For tilts of one sign, the capped weight is again a tilt, of the statistic cut off at the range's
end. So sums of weights are log-convex in the tilt, and a tangent bounds their total from below over
a short interval of tilts. A label is rejected all over that interval if it is at both its ends.
That is the lemma "Two ends are enough" of the book's chapter on any labels.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.messages import progress
from .._base.quantile import alpha_with_ties, effective_sizes
from .._predictive.band import Band
from .._shift.statistic import evaluate, require_monotone
from .._shift.tilt_arrays import is_finite
from .._shift.tilt_set import TiltSet

LABELS = 257  # evenly spaced, and as many again at quantiles; between two, the larger margin holds
SAG = 5e-4  # how far a tangent may fall under the log of the total weight
MOST_SPLITS = 500
ENDLESS = 1e200  # stands for an infinite statistic, so that a tilt of 0 still gives it weight 1


class Staircase(NamedTuple):
    """A label between ``edges[j]`` and ``edges[j + 1]`` may score up to ``margins[j]``."""

    edges: Floats
    margins: Floats
    effective_size: float
    size_needed: float  # for every margin to be finite


class End(NamedTuple):
    """One end of a short interval of tilts. Weights are capped, and the largest of `y`'s is 1."""

    weights: Floats  # of the calibration labels, from the highest score down
    candidate_weights: Floats
    total: float  # of `weights`, as the interval's tangent gives it


def staircase(
    y: Floats, scores: Floats, tilts: TiltSet, alpha: float, usual_range: tuple[float, float]
) -> Staircase:
    """Margins that accept every label which the capped test of some linear tilt does at `alpha`."""
    order = np.argsort(-scores)
    candidates = _labels_across(usual_range, y)
    phi = evaluate(tilts.statistic, y)[order]
    candidate_phi = evaluate(tilts.statistic, candidates, "usual_range", finite=False)
    if tilts.statistic is not None:
        all_labels, all_phi = np.append(y[order], candidates), np.append(phi, candidate_phi)
        require_monotone(all_labels, all_phi, "for a usual_range")

    level = alpha_with_ties(alpha)
    rejected = np.full(len(candidates), len(y))
    effective_size = np.inf
    size_needed = 0.0
    for end in progress(_ends_of_intervals(tilts, phi, candidate_phi), "tilts"):
        rejected = np.minimum(rejected, _scores_rejected(end, level))
        effective_size = min(effective_size, float(effective_sizes(end.weights)))
        size_needed = max(size_needed, _size_needed(end, level))

    highest_not_rejected = np.append(np.inf, scores[order])[rejected]
    edges, margins = _steps_between(candidates, highest_not_rejected)
    return Staircase(
        edges=edges, margins=margins, effective_size=effective_size, size_needed=size_needed
    )


def hull(band: Band, edges: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """The shortest intervals that hold every label whose score is within its own step's margin."""
    lower = np.full(len(band.lower), np.inf)
    upper = np.full(len(band.lower), -np.inf)
    for start, end, margin in zip(edges[:-1], edges[1:], margins, strict=True):
        low, high = band.widened(margin)
        low, high = np.maximum(low, start), np.minimum(high, end)
        np.minimum(lower, low, out=lower, where=low <= high)
        np.maximum(upper, high, out=upper, where=low <= high)
    return lower, upper


def _labels_across(usual_range: tuple[float, float], y: Floats) -> Floats:
    """Labels that span the range, both its ends included, and are densest where `y` is."""
    typical = np.quantile(y, np.linspace(0, 1, LABELS)).clip(*usual_range)
    low, high = np.where(np.isinf(usual_range), typical[[0, -1]], usual_range)
    return np.unique(np.concatenate([usual_range, typical, np.linspace(low, high, LABELS)]))


def _ends_of_intervals(tilts: TiltSet, phi: Floats, candidate_phi: Floats) -> Iterator[End]:
    """Cap the weights, cover the tilts with short intervals, and yield both ends of each."""
    for sign in 1, -1:  # a negative tilt is a positive one of minus the statistic
        cap = (sign * candidate_phi).max()
        capped = np.minimum(sign * phi, cap)
        u = capped - capped.max()
        candidate_u = np.clip(sign * candidate_phi - capped.max(), -ENDLESS, ENDLESS)
        for beta, weights, total in _halved_until_tight(_ranges_of_sign(tilts, sign), u):
            with np.errstate(over="ignore"):
                candidate_weights = np.exp(beta * candidate_u)
            yield End(weights=weights, candidate_weights=candidate_weights, total=total)


def _ranges_of_sign(tilts: TiltSet, sign: int) -> list[tuple[float, float]]:
    """The sizes of the tilts that have this sign, as ranges. Those of a grid have no length."""
    if is_finite(tilts):
        sizes = sign * tilts.points[:, 0]
        return [(size, size) for size in sizes[sizes >= 0]]
    low, high = sorted(sign * beta for beta in tilts.beta1)
    return [(max(low, 0.0), high)] if high > 0 else []


def _halved_until_tight(
    ranges: list[tuple[float, float]], u: Floats
) -> Iterator[tuple[float, Floats, float]]:
    """Halve ranges until their tangents are close. Yield each end's tilt, weights and total."""
    pending = list(ranges)
    splits = 0
    while pending:
        low, high = pending.pop()
        ends = np.array([low, high])
        weights = np.exp(np.outer(ends, u))
        totals = _tangent_totals(ends, u)
        if (totals < (1 - SAG) * weights.sum(axis=1)).any() and splits < MOST_SPLITS:
            middle = (low + high) / 2
            pending += [(low, middle), (middle, high)]
            splits += 1
        else:
            yield from zip(ends, weights, totals, strict=True)


def _tangent_totals(ends: Floats, u: Floats) -> Floats:
    """The lemma's ``T`` at two tilts: the log of the total weight, by its tangent between them."""
    middle = ends.mean()
    weights = np.exp(middle * u)
    total = weights.sum()
    return total * np.exp((ends - middle) * (weights @ u) / total)


def _scores_rejected(end: End, level: float) -> Ints:
    """How many of the highest scores each candidate is rejected with. Infinity is the first.

    The lemma rejects if ``(1 - level) candidate_weight + weight_as_high <= level total``.
    """
    weight_as_high = np.append(0, end.weights.cumsum())
    room = level * end.total - (1 - level) * end.candidate_weights
    return np.searchsorted(weight_as_high, room, "right")


def _size_needed(end: End, level: float) -> float:
    """The sample size at which the total would leave room for the heaviest candidate."""
    heaviest = end.candidate_weights.max()
    with np.errstate(over="ignore", divide="ignore"):
        return len(end.weights) * ((1 - level) * heaviest) / (level * end.total)


def _steps_between(candidates: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """Extend the candidates' margins to all labels. Return the steps' edges and margins.

    A weight is monotone, so between two candidates it peaks at one of them, and the larger margin
    is safe. Beyond the first and the last it does not rise.
    """
    starts = np.append(-np.inf, candidates)
    at_start = np.append(margins[0], margins)
    at_end = np.append(margins, margins[-1])
    safe = np.maximum(at_start, at_end)
    is_new = np.append(True, safe[1:] != safe[:-1])
    return np.append(starts[is_new], np.inf), safe[is_new]
