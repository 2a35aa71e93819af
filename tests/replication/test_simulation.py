"""The simulator, against the paper's resampling, plain moments and scikit-learn."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ks_2samp
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct, WhiteKernel

from jtscb.replication import Design, draw_source, draw_target, simulate
from jtscb.replication._simulation import Regression


@pytest.mark.parametrize(
    "design",
    [
        Design(beta1=1.2),
        Design(beta1=0.9, signal=0.3, noise=0.7),
        Design(beta1=0.3, beta2=-0.1),
        Design(beta1=0.3, beta2=0.15, residual_gap=0.8),
        Design(beta1=1.0, residual_gap=0.8),
        Design(beta1=0.7, noise_scale=2),
    ],
    ids=repr,
)
def test_exact_sampler_agrees_with_the_papers_pool(design):
    rng = np.random.default_rng(0)

    def views(x, y):
        return y, x[:, 0], y - design.signal**0.5 * x[:, 0], x[:, 1]

    pools = [draw_target(replace(design, pool=80_000), 1_000, rng) for _ in range(10)]
    pooled = views(*map(np.concatenate, zip(*pools, strict=True)))
    for one, other in zip(views(*draw_target(design, 50_000, rng)), pooled, strict=True):
        assert ks_2samp(one, other, method="asymp").statistic < 0.025


@pytest.mark.parametrize("design", [Design(), Design(signal=0.3, noise=0.7, residual_gap=0.8)])
def test_source_has_the_declared_moments(design):
    x, y = draw_source(design, 100_000, np.random.default_rng(1))
    assert_allclose([y.mean(), y.std()], [0, design.source.std], atol=0.015)
    slopes = np.linalg.lstsq(x, y)[0]
    assert slopes @ slopes == pytest.approx(design.signal, abs=0.02)


def test_a_bimodal_target_moves_the_labels_and_keeps_the_input_given_the_label():
    x, y = draw_target(Design(target_gap=2, upper_share=0.7), 100_000, np.random.default_rng(2))
    assert_allclose([y.mean(), y.var()], [0.8, 1.3 + 4 - 0.8**2], atol=0.05)
    assert_allclose(np.polyfit(y, x[:, 0], 1), [1 / 1.3, 0], atol=0.01)
    assert (x[:, 0] - y / 1.3).var() == pytest.approx(0.3 / 1.3, abs=0.005)


def test_regression_is_a_gaussian_process_with_a_linear_kernel():
    rng = np.random.default_rng(3)
    (x, y), new = draw_source(Design(), 40, rng), rng.normal(size=(5, 15))
    peer = GaussianProcessRegressor(1.5 * DotProduct(1e-9) + WhiteKernel(0.3), optimizer=None)
    ours = Regression.fit(x, y, noise=0.3, prior=1.5).predict(new)
    assert_allclose(ours, peer.fit(x, y).predict(new, return_std=True), atol=1e-6)


def test_mixed_truth_draws_each_trial_from_its_own_tilt():
    design = Design(beta2=0.25, linear_share=0.3, n_test=1000)
    trials = [simulate(design, seed) for seed in range(200)]
    linear = np.array([trial.truth.beta2 == (0, 0) for trial in trials])
    assert linear.mean() == pytest.approx(0.3, abs=0.1)
    assert_array_equal(linear, [trial.test.y.var() < 2.2 for trial in trials])


def test_biases_move_only_the_means_that_they_should():
    plain = simulate(Design(beta1=1), 4)
    biased = simulate(Design(beta1=1, bias=0.5, pseudo_bias=2), 4)
    for name, shift in ("calibration", 0.5), ("test", 0.5), ("unlabelled", 2.5):
        y, mean, std = getattr(plain, name)
        assert_allclose(getattr(biased, name), [y, mean + shift, std])


@pytest.mark.parametrize(
    "settings",
    [
        {"beta1": np.nan},
        {"beta2": 0.4},
        {"noise": 0},
        {"alpha": 90},
        {"n_test": 0},
        {"n_target": 2.5},
        {"penalty": 0},
        {"rounds": 0},
        {"clip": 0.5},
        {"upper_share": 2},
        {"window": (1, 0)},
        {"budget": 1.0},
        {"pool": 100, "target_gap": 1},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises((TypeError, ValueError), match=next(iter(settings))):
        Design(**settings)
