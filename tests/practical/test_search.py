"""The search over a range of tilts, its binned sums, and the hull that follows it."""

from itertools import product

import bare
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtscb
from jtscb import TiltSet
from jtscb._practical import search, weight_sums
from jtscb._practical.hull import hull
from jtscb._practical.threshold import largest_quantile
from jtscb._predictive.band import FixedScores
from jtscb._predictive.gaussian import GaussianPoints
from jtscb._shift.boxes import split

pytestmark = pytest.mark.filterwarnings(
    "ignore:(a few points|.*are empty):jtscb.CalibrationWarning"
)
seeds = st.integers(0, 10**6)
units = st.sampled_from([1e-3, 1.0, 40.0])
# The lowest and the highest tilt, for labels of about unit size.
boxes = st.sampled_from(
    [[(0, 0), (0.9, 0)], [(-0.7, 0), (0.4, 0)], [(0.3, -0.3), (0.3, 0.1)], [(-0.2, -0.1), (0.3, 0)]]
).map(np.array)


def tilts_in(box, count=400):
    free = box[0] < box[1]
    return tilt_set_of(box).grid(round(count ** (1 / free.sum()))).points


def tilt_set_of(box, center=0.0):
    beta1, beta2 = box.T
    return TiltSet(tuple(beta1), beta2=tuple(beta2), center=center)


def quantile_with_test_points(points, beta, alpha, test_points):
    """The quantile of a sample to which the test points are really added."""
    weights = bare.weight(points.u, beta)
    added = test_points * np.average(weights, weights=weights)
    scores, weights = np.append(points.scores(beta), np.inf), np.append(weights, added)
    return np.quantile(scores, 1 - alpha, weights=weights, method="inverted_cdf")


@given(
    seed=seeds,
    box=boxes,
    alpha=st.sampled_from([0.073, 0.21, 0.61]),
    test_points=st.sampled_from([0, 1, 2]),
    fixed=st.booleans(),
)
@settings(max_examples=20)
def test_the_bracket_is_right_and_tight(seed, box, alpha, test_points, fixed):
    y, mean, std = bare.draw(seed, 240)
    points = FixedScores(y, abs(y - mean)) if fixed else GaussianPoints(y, y - mean, std)
    goal = search.Goal(alpha=alpha, test_points=test_points, tolerance=1e-3)
    low, high, at = search.supremum(points, box, goal)

    def quantile(beta, alpha):
        return min(
            quantile_with_test_points(points, beta, alpha, test_points), points.scores(beta).max()
        )

    assert max(quantile(beta, alpha) for beta in tilts_in(box, 49)) <= high + 1e-12
    assert (box[0] <= at).all() and (at <= box[1]).all()
    assert low <= quantile(at, alpha - 1e-12) + 1e-12
    assert high <= low + 1e-3 or low >= points.scores(at).max() - 1e-12


@given(seeds, boxes, st.sampled_from([0.073, 0.21]), st.sampled_from([0, 1]))
@settings(max_examples=20)
def test_one_step_of_the_search_allows_for_coarse_bins(seed, box, alpha, test_points):
    y, mean, _ = bare.draw(seed, 500)
    y = y.round()  # so that the points' errors add up
    points = FixedScores(y, abs(y - mean))
    goal = search.Goal(alpha=alpha, test_points=test_points, tolerance=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(weight_sums, "BINNING_ERROR", 0.1)
        sums = weight_sums.WeightSums(y, box)
    assert sums.step
    settled = points.values > np.quantile(points.values, 0.99)
    unsure = points.take(np.flatnonzero(~settled))
    betas, parts = split(box, tuple(np.where(box[0] < box[1], 5, 0)))
    mesh = search._evaluate(unsure, sums.masses(np.flatnonzero(settled)), betas, goal, sums)

    true = np.array([quantile_with_test_points(points, b, alpha, test_points) for b in betas])
    assert (search._attained(mesh, goal, low=0.0) <= true).all()
    assert (search._ceilings(mesh, goal, parts) >= true[parts].max(axis=1)).all()


@pytest.mark.parametrize("test_points", [0, 1])
def test_one_step_takes_the_worst_case_of_each_binned_sum(test_points):
    alpha, error = 0.3, 0.05
    sums = {"total": 1100.0, "squares": 9e4, "settled": 100.0}
    mesh = search.Mesh(
        betas=np.zeros((1, 2)),
        scores=np.arange(1000.0)[None],
        weights=np.ones((1, 1000)),
        scale=np.zeros(1),
        slope=np.zeros((1, 2)),
        error=np.array([error]),
        **{name: np.array([value]) for name, value in sums.items()},
    )
    possible = []
    for signs in product([-1, 1], repeat=3):
        total, squares, settled = [*sums.values()] * np.exp(error * np.multiply(signs, [1, 4, 1]))
        test_weight = test_points * squares / total
        allowed_above = alpha * (total + test_weight) - test_weight - settled
        possible.append(999 - int(allowed_above))

    goal = search.Goal(alpha=alpha, test_points=test_points, tolerance=0)
    assert search._attained(mesh, goal, low=0.0) == min(possible)
    assert search._ceilings(mesh, goal, parts=np.array([[0]])) == max(possible)


def test_a_part_has_no_ceiling_if_its_settled_points_are_too_heavy_at_one_corner():
    points = FixedScores(u=np.append(np.zeros(19), 1), values=np.arange(20.0))
    sums = weight_sums.WeightSums(points.u)
    goal = search.Goal(alpha=0.1, test_points=0, tolerance=0)
    betas = np.array([[0.0, 0.0], [2.0, 0.0]])  # the last point holds 5% and 28% of the weight
    mesh = search._evaluate(points.take(np.arange(19)), sums.masses([19]), betas, goal, sums)
    assert search._ceilings(mesh, goal, parts=np.array([[0, 1]])) == np.inf


@given(seeds, boxes, units, st.sampled_from([-4.0, 0.0, 3.0]))
@settings(max_examples=25)
def test_binned_sums_are_within_their_stated_error(seed, box, unit, middle):
    rng = np.random.default_rng(seed)
    u = unit * (middle + rng.uniform(-2, 2, 6000))
    box = box / [unit, unit**2]
    sums = weight_sums.WeightSums(u, box)
    assert len(sums.nodes) < len(u) / 2
    betas = tilts_in(box, 9)
    assert sums.error(betas).max() <= weight_sums.BINNING_ERROR

    # A lone point has no others to cancel its error.
    for rows in [np.arange(len(u)), *np.argsort(u)[[0, 1, 2, 3000, -3, -2, -1], None]]:
        masses = sums.masses(rows)
        assert masses.min() >= 0
        for beta, error in zip(betas, sums.error(betas), strict=True):
            ratio = masses @ bare.weight(sums.nodes, beta) / bare.weight(u[rows], beta).sum()
            assert abs(np.log(ratio)) <= error + 1e-12
    np.testing.assert_array_equal(sums.everything, sums.masses(np.arange(len(u))))


@pytest.mark.filterwarnings("error")
def test_fixed_scores_are_searched_with_no_tolerance_and_no_warning():
    y, mean, _ = bare.draw(0, 157)
    points = FixedScores(y, abs(y - mean))
    found = largest_quantile(points, TiltSet((0, 0.9)), 0.2, tolerance=0, test_points=1)
    assert found.value == quantile_with_test_points(points, np.array(found.maximizer), 0.2, 1)


def test_a_tiny_range_on_a_large_sample_gives_the_untilted_threshold():
    data = bare.draw(0, search.BINNED_FROM + 1)  # binned on the fewest nodes that there can be
    threshold = jtscb.calibrate(*data, TiltSet((0, 1e-9))).threshold
    assert 0 <= threshold - bare.quantile(*data, (0, 0)) + 1e-12 <= 1e-3


@given(seeds, boxes, units, st.sampled_from([-7.0, 100.0]), st.sampled_from([0.04, 0.23, 0.41]))
@settings(max_examples=12)
def test_a_range_is_searched_alike_in_any_units(seed, box, unit, center, alpha):
    y, mean, std = data = bare.draw(seed, 83)
    tilts = tilt_set_of(box / [unit, unit**2], center * unit)
    moved = unit * (y + center), unit * (mean + center), unit * std
    fit = jtscb.calibrate(*moved, tilts, alpha=alpha)

    threshold = fit.threshold - np.log(unit)
    assert threshold >= max(bare.quantile(*data, beta, alpha) for beta in tilts_in(box, 49)) - 1e-9
    maximizer = np.multiply(fit.maximizer, [unit, unit**2])
    assert threshold <= bare.quantile(*data, maximizer, alpha - 1e-12) + 1e-3 + 1e-9


@given(
    beta1=st.sampled_from([(0.0, 0.3), (-1.0, -0.4), (0.5, 0.5)]),
    beta2=st.sampled_from([(-3.0, 0.2), (-0.4, -0.1), (0.0, 0.2)]),
    threshold=st.sampled_from([0.0, 0.7, 2.0, 3.0]),
    center=st.sampled_from([-7.0, 0.0, 2.0]),
    unit=units,
)
@settings(max_examples=20)
def test_the_hull_of_a_box_is_that_of_a_fine_grid(beta1, beta2, threshold, center, unit):
    mean, std = (v.ravel() for v in np.meshgrid(np.linspace(-4, 4, 9), [0.2, 0.35, 0.8, 1.5]))
    fine = np.linspace(*beta2, 40_001)[:, None]  # an end is steep where its interval vanishes
    ends = []
    for side, end in zip((-1, 1), beta1, strict=True):
        centre, spread = bare.tilted(mean, std, (end, fine))
        with np.errstate(invalid="ignore"):
            half = spread * np.sqrt(2 * threshold - np.log(2 * np.pi * spread**2))
        ends.append(side * np.fmax.reduce(side * centre + half))

    tilts = tilt_set_of(np.transpose([beta1, beta2]) / [unit, unit**2], center * unit)
    found = hull(tilts, threshold + np.log(unit), unit * (mean + center), unit * std)
    found = found / unit - center
    np.testing.assert_allclose(found, ends, atol=0.01)
    assert not (found[0] > ends[0] + 1e-9).any() and not (found[1] < ends[1] - 1e-9).any()
