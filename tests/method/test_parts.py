from fractions import Fraction
from itertools import accumulate

import bare
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

import jtscb
from jtscb import GaussianLabels, TiltSet

SOURCE = GaussianLabels(0.4, 1.2)
TILTS = [(0, 0, 0), (0.9, 0, 0), (-0.5, 0.15, 0), (0.3, -0.8, 1.5)]


@pytest.mark.parametrize(("beta1", "beta2", "center"), TILTS)
def test_score_is_minus_the_log_of_the_renormalized_density(beta1, beta2, center):
    def tilted(y):
        return norm.pdf(y, 0.7, 0.8) * np.exp(beta1 * (y - center) + beta2 * (y - center) ** 2)

    y, tilt = np.linspace(-3, 3, 7), dict(beta1=beta1, beta2=beta2, center=center)
    density = tilted(y) / quad(tilted, -20, 20)[0]
    np.testing.assert_allclose(jtscb.score(y, 0.7, 0.8, **tilt), -np.log(density))
    np.testing.assert_allclose(norm.pdf(y, *jtscb.tilted_predictive(0.7, 0.8, **tilt)), density)


@pytest.mark.parametrize(("beta1", "beta2", "center"), TILTS)
def test_normalized_weight_is_the_density_ratio(beta1, beta2, center):
    tilt, y = dict(beta1=beta1, beta2=beta2, center=center), np.linspace(-3, 3, 7)
    target, logs = SOURCE.tilted(**tilt), jtscb.log_weight(y, source=SOURCE, **tilt)
    ratio = norm.logpdf(y, target.mean, target.std) - norm.logpdf(y, SOURCE.mean, SOURCE.std)
    np.testing.assert_allclose(logs, ratio, atol=1e-12)
    assert np.ptp(logs - beta1 * (y - center) - beta2 * (y - center) ** 2) < 1e-12


@pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
@given(
    st.lists(st.tuples(st.integers(-5, 5), st.integers(1, 4)), min_size=1, max_size=30),
    st.sampled_from(["0.05", "0.1", "0.2", "0.25", "0.3", "0.5", "0.7", "0.9"]),
    st.floats(-800, 800),
)
def test_weighted_quantile_matches_exact_fractions(pairs, alpha, log_scale):
    ordered = sorted(pairs)
    totals = list(accumulate(weight for _, weight in ordered))
    first = next(i for i, mass in enumerate(totals) if mass >= (1 - Fraction(alpha)) * totals[-1])
    scores, weights = np.transpose(pairs)
    logs = np.log(weights) + log_scale
    assert (
        jtscb.weighted_quantile(scores, log_weights=logs, alpha=float(alpha)) == ordered[first][0]
    )


@pytest.mark.parametrize("heavy", [False, True])
def test_long_weighted_quantile_matches_numpy(heavy):
    rng = np.random.default_rng(0)
    scores, logs = rng.normal(size=(2, 50_000))
    if heavy:  # one low point that a thinned sample skips
        scores[1], logs[1] = -1, 14
    expected = np.quantile(scores, 0.9, method="inverted_cdf", weights=np.exp(logs))
    assert jtscb.weighted_quantile(scores, log_weights=logs) == expected


@pytest.mark.parametrize(
    ("direction", "moves"), [("both", (-0.5, 0.5)), ("up", (0, 0.5)), ("down", (-0.5, 0))]
)
def test_budget_moves_the_mean_by_kappa(direction, moves):
    tilts = TiltSet.from_budget(0.5, source=SOURCE, direction=direction)
    assert tilts.beta1 == pytest.approx(np.divide(moves, 1.2**2))
    assert tilts.shifts(SOURCE).mean_shift == pytest.approx(moves)


@given(st.floats(-1, 2), st.floats(0.5, 1.5))
def test_box_from_shifts_holds_each_shift(move, ratio):
    tilts = TiltSet.from_shifts(source=SOURCE, mean_shift=(-1, 2), std_ratio=(0.5, 1.5))
    one = TiltSet.from_shifts(source=SOURCE, mean_shift=move, std_ratio=ratio)
    (beta,) = one.points
    target = SOURCE.tilted(beta1=beta[0], beta2=beta[1], center=one.center)
    assert (target.mean, target.std) == pytest.approx((0.4 + move, 1.2 * ratio))
    assert tilts.beta1[0] <= beta[0] <= tilts.beta1[1]
    assert tilts.beta2[0] <= beta[1] <= tilts.beta2[1]


def test_shifts_are_the_extremes_over_the_box():
    tilts = TiltSet((-0.2, 0.6), beta2=(-0.5, 0.2))
    means, stds = np.transpose([bare.tilted(0.4, 1.2, beta) for beta in tilts.grid(21).points])
    shifts = tilts.shifts(SOURCE)
    assert shifts.mean_shift == pytest.approx((means.min() - 0.4, means.max() - 0.4))
    assert shifts.std_ratio == pytest.approx((stds.min() / 1.2, stds.max() / 1.2))


def test_grid_spans_only_the_free_axes():
    assert TiltSet(0.9).grid(61).points.tolist() == [[0.9, 0]]
    assert TiltSet((0, 1)).grid(3).points.tolist() == [[0, 0], [0.5, 0], [1, 0]]
    assert len(TiltSet((0, 1), beta2=(-1, 0)).grid(7).points) == 49
    assert TiltSet((0, 1)).grid(3) != TiltSet((0, 1))
    with pytest.raises(ValueError, match="grid"):
        _ = TiltSet((0, 1)).points


def test_linear_tilt_sets_are_equal_whatever_their_centre():
    budget = TiltSet.from_budget(1, source=jtscb.GaussianLabels(5, 1))
    assert budget == TiltSet((-1, 1)) and len({budget, TiltSet((-1, 1))}) == 1
    assert budget != budget.grid(3) and budget != (-1, 1)
    assert TiltSet(beta2=-1, center=5) != TiltSet(beta2=-1)


def test_a_range_without_its_brackets_is_not_taken_for_a_quadratic_tilt():
    with pytest.raises(TypeError, match="positional"):
        TiltSet(0, 1.2)
