"""A budget on a sample moves that sample's mean by just what was asked."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jtscb
from jtscb import CalibrationWarning, GaussianLabels, SampleLabels, TiltSet

EVEN = (np.arange(100_000) + 0.5) / 100_000


@pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
@given(
    seed=st.integers(0, 10**6),
    unit=st.sampled_from([1e-9, 1, 1e9]),
    share=st.floats(1e-4, 0.99),
    phi=st.sampled_from([None, np.log, np.sqrt, np.reciprocal]),
)
def test_the_ends_of_a_budget_move_the_mean_by_it(seed, unit, share, phi):
    y = unit * np.random.default_rng(seed).lognormal(0, 0.8, 50)
    kappa, source = share * min(y.mean() - y.min(), y.max() - y.mean()), SampleLabels(y)
    tilts = TiltSet.from_budget(kappa, source=source, statistic=phi)
    weights = [np.exp((t := b * (phi or np.positive)(y)) - t.max()) for b in tilts.beta1]
    moves = sorted(np.average(y, weights=w) - y.mean() for w in weights)
    np.testing.assert_allclose(moves, [-kappa, kappa], rtol=1e-7)
    np.testing.assert_allclose(tilts.shifts(source).mean_shift, moves, rtol=1e-7)


def test_known_families_give_their_known_tilts():
    source = SampleLabels(stats.expon.ppf(EVEN))
    tilts = TiltSet.from_shifts(source=source, mean_shift=(-0.5, 0.5))
    assert tilts.beta1 == pytest.approx((-1, 1 / 3), abs=2e-3)
    assert tilts.shifts(source).std_ratio == pytest.approx((0.5, 1.5), abs=0.02)
    source = SampleLabels(stats.lognorm(0.5).ppf(EVEN))
    tilts = TiltSet.from_budget(0.2 * source.mean, source=source, statistic=np.log, direction="up")
    assert tilts.beta1 == pytest.approx((0, np.log(1.2) / 0.25), abs=2e-3)
    box = TiltSet((0, 0.3), beta2=(-0.1, 0.05))
    sample = SampleLabels(stats.norm.ppf(EVEN))
    np.testing.assert_allclose(box.shifts(sample), box.shifts(GaussianLabels(0, 1)), atol=2e-3)


def test_the_gaussian_curve_takes_its_budgets_from_a_sample():
    y = stats.gamma(4).ppf(EVEN[::200])
    curve = jtscb.sensitivity_curve(y, 4, 2, [0, 1], source=SampleLabels(y))
    assert curve.fits[1].tilts.shifts(SampleLabels(y)).mean_shift == pytest.approx((-1, 1))


def test_a_budget_out_of_reach_is_an_error_and_one_near_it_warns():
    source = SampleLabels(stats.expon.ppf(EVEN[50::100]))
    with pytest.raises(ValueError, match="down by 1.5: the limit is 0.99"):
        TiltSet.from_budget(1.5, source=source)
    with pytest.warns(CalibrationWarning, match="rests on about") as caught:
        TiltSet.from_budget(5, source=source, direction="up")
    assert len(caught) == 1
    with pytest.raises(ValueError, match="up by 0.1"):
        TiltSet.from_budget(0.1, source=source, direction="up", statistic=np.ones_like)


def test_a_bad_statistic_is_named():
    source = SampleLabels([-1, 0, 1, 2, 3])
    faults = {
        np.square: "^statistic must be monotone",
        np.log: "^source must lie where the statistic log is finite, but is -1.0 at position 0",
        math.log: "^statistic must take an array",
        stats.rankdata: "^statistic must treat each label on its own",
        stats.zscore: "^statistic must treat each label on its own",
        np.sum: "^statistic must take an array",
        np.emath.sqrt: "^statistic must take an array",
    }
    for statistic, cause in faults.items():
        with pytest.raises(ValueError, match=cause):
            TiltSet.from_budget(0.1, source=source, statistic=statistic)
    with pytest.raises(TypeError, match="^statistic must be a function"):
        TiltSet(statistic="log")
    with pytest.raises(ValueError, match="needs a SampleLabels"):
        TiltSet.from_budget(1, source=GaussianLabels(9, 1), statistic=np.log)


def test_a_statistic_is_part_of_a_tilt_set_and_cannot_harm_the_labels():
    tilts, y = TiltSet((0, 1), statistic=np.log), np.array([1.0, 4, 9])
    assert tilts != TiltSet((0, 1)) and tilts.grid(3).statistic is np.log
    source = SampleLabels(y)
    TiltSet(1, statistic=lambda v: np.log(v, out=v)).shifts(source)
    y[0] = 7
    assert source.labels.tolist() == [1, 4, 9] and not source.labels.flags.writeable


def test_training_with_the_middle_weights_moves_a_model_as_the_middle_mean_does():
    y, tilts = 3 + 2 * stats.norm.ppf(EVEN), TiltSet((0, 0.4), beta2=(-0.1, 0), center=3)
    trained = np.average(y, weights=tilts.middle_weights(y))
    assert trained == pytest.approx(tilts.middle_mean(3, 2)[0], abs=1e-3) != 3
