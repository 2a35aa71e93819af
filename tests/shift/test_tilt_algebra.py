"""The formulas that the methods share, each against a sum or a search over many labels."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from jtscb import CalibrationWarning, GaussianLabels, TiltSet
from jtscb._shift import boxes, estimates, exponent, gaussian_labels

pytestmark = pytest.mark.filterwarnings("error")
BETAS = np.array(list(itertools.product([-0.7, 0, 0.4], [-0.3, 0, 0.1])))
EVEN = (np.arange(2000) + 0.5) / 2000


def test_the_exponent_is_the_tilt_times_the_statistics():
    u, shares = np.array([-3.0, 0.5, 1, 4]), np.array([0.1, 0.2, 0.3, 0.4])
    pairs = np.c_[u, u**2]
    np.testing.assert_allclose(exponent.exponent(u, BETAS), BETAS @ pairs.T)
    np.testing.assert_allclose(exponent.statistics(u, 2.0), pairs + [0, 2])
    variances = np.diag(np.cov(pairs.T, aweights=shares, ddof=0))
    np.testing.assert_allclose(exponent.statistic_spread(u, shares), np.sqrt(variances))


@pytest.mark.parametrize("ends", [(-3, 4), (1, 1.5), (-2, -1.5)])
def test_the_exponents_extremes_and_limits(ends):
    betas = np.vstack([BETAS, [-1, 1]])
    values = exponent.exponent(np.linspace(*ends, 2001), betas)
    found = exponent.exponent_extremes(betas, *(np.full(len(betas), 1.0 * end) for end in ends))
    np.testing.assert_allclose(found.min(axis=0), values.min(axis=1), atol=1e-5)
    np.testing.assert_allclose(found.max(axis=0), values.max(axis=1), atol=1e-5)
    far_out = exponent.exponent(np.array([-1e9, 1e9]), betas)
    np.testing.assert_array_equal(np.sign(exponent.exponent_limits(betas)), np.sign(far_out))


@given(st.floats(-2, 2), st.floats(0.5, 1.5), st.floats(-2, 2), st.floats(-1, 1))
@settings(max_examples=10)
def test_the_chance_of_a_heavy_weight(mean, std, center, log_level):
    source, betas = GaussianLabels(mean, std), BETAS[BETAS.any(axis=1)]
    y = mean + std * np.linspace(-12, 12, 24_001)
    density = stats.norm.pdf(y, mean, std)
    density /= density.sum()
    weights = np.exp(np.outer(betas[:, 0], y - center) + np.outer(betas[:, 1], (y - center) ** 2))
    weights /= (weights @ density)[:, None]
    heavy = weights > np.exp(log_level)
    found = gaussian_labels.chances_above(source, betas, center, log_level)
    np.testing.assert_allclose(found, [heavy @ density, (heavy * weights) @ density], atol=2e-3)


@pytest.mark.parametrize("parts", [(2, 3), (4, 0), (0, 2)])
def test_the_parts_of_a_box_tile_it(parts):
    box = np.array([[1.0, -2], [1.0 + parts[0], -2 + parts[1]]])
    betas, positions = boxes.split(box, parts)
    steps = itertools.product(*(range(max(k, 1)) for k in parts))
    for step, corners in zip(steps, betas[positions], strict=True):
        lowest = box[0] + step
        np.testing.assert_allclose(
            corners, boxes.corners(np.array([lowest, lowest + np.sign(parts)]))
        )


def test_only_the_shifts_that_are_named_are_allowed():
    source = GaussianLabels(3, 2)
    assert TiltSet.from_shifts(source=source) == TiltSet()
    assert TiltSet.from_shifts(source=source, std_ratio=0.5) == TiltSet(beta2=-3 / 8, center=3)


def test_skew_warns_only_if_it_is_both_large_and_certain():
    GaussianLabels.from_labels(100 + stats.gamma(16).ppf(EVEN))  # a skewness of 0.5
    GaussianLabels.from_labels(stats.expon.ppf(EVEN[50::100]))  # 20 labels
    for y in 100 + stats.gamma(4).ppf(EVEN), -stats.gamma(4).ppf(EVEN):
        with pytest.warns(CalibrationWarning, match=r"skewness -?1\.0"):
            GaussianLabels.from_labels(y)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_statistic_that_reads_other_labels_is_refused_in_any_unit(unit):
    with pytest.raises(ValueError, match="each label on its own"):
        TiltSet(1, statistic=lambda y: y - y.mean()).middle_weights(unit * EVEN)


def test_the_fixed_point_takes_each_trial_on_its_own():
    mean, std = np.array([[1.0, 3], [0, 0]]), np.array([[1.0, 1], [0.5, 1.5]])
    assert estimates.fixed_point(mean, std, GaussianLabels(1, 2)) == pytest.approx(
        [1 / 3, -1 / 2.75]
    )


@pytest.mark.parametrize("start", [None, [9.0, -9, 9], [0.0, 30, -30]])
def test_the_domain_regression_ends_where_its_gradient_vanishes(start):
    source, target = stats.norm.ppf(EVEN[5::10]), stats.norm(1, 0.7).ppf(EVEN[10::20])
    found = estimates.domain_logistic(source, target, 2, start and np.array(start), penalty=2)
    powers = np.vander(np.append(source, target), 3, increasing=True)
    residual = (np.arange(300) >= 200) - 1 / (1 + np.exp(-powers @ found))
    np.testing.assert_allclose(residual @ powers, found * [0, 2, 2], atol=1e-4)
