import bare
import numpy as np
import pytest
from calls import tilt_set
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from jtscb import GaussianLabels, TiltSet, practical_slack

SOURCE = GaussianLabels(0.0, 1.0)


@pytest.mark.parametrize("n", [1, 300, 10**9])
def test_no_shift_leaves_one_rank_in_n_plus_one(n):
    assert practical_slack(TiltSet(), source=SOURCE, n=n) == pytest.approx(1 / (n + 1), rel=1e-3)


@pytest.mark.parametrize("beta", [-2.0, 0.3, 1.0, 40.0])
@pytest.mark.parametrize("n", [1, 300, 10**6])
def test_linear_slack_is_the_chance_of_a_record_label(beta, n):
    record = quad(lambda z: norm.pdf(z) * np.exp(n * norm.logcdf(z + abs(beta))), -9, 9, points=[4])
    assert practical_slack(TiltSet(beta), source=SOURCE, n=n) == pytest.approx(record[0], rel=1e-3)


def test_a_bounded_weight_gives_its_peak_over_n():
    slack = practical_slack(TiltSet(0, beta2=-1.5), source=SOURCE, n=10**6)  # the std halves
    assert slack == pytest.approx(2e-6, rel=1e-3)


@pytest.mark.parametrize("beta2", [-1e-300, -3e-16, -1e-9, 1e-9, 3e-16, 1e-300])
def test_a_tiny_quadratic_term_changes_nothing(beta2):
    linear = practical_slack(TiltSet(0.9), source=SOURCE, n=300)
    assert practical_slack(TiltSet(0.9, beta2=beta2), source=SOURCE, n=300) == pytest.approx(
        linear, 1e-4
    )


@pytest.mark.parametrize("box", [((-1, 0.4), 0), ((0, 0.3), (0, 0.15)), ((-1, 2), (-3, -0.1))])
def test_no_tilt_of_a_box_has_more_slack(box):
    tilts = tilt_set(*box, center=0.7)
    singles = [tilt_set(*beta, center=0.7) for beta in tilts.grid(7).points]
    worst = max(practical_slack(single, source=SOURCE, n=50) for single in singles)
    assert practical_slack(tilts, source=SOURCE, n=50) == pytest.approx(worst)


@pytest.mark.parametrize("box", [(1e40, 0), (0, -1e40), (0, 0.5 - 1e-13)])
def test_an_extreme_tilt_leaves_no_guarantee(box):
    assert practical_slack(tilt_set(*box), source=SOURCE, n=300) == pytest.approx(1, abs=1e-3)


@given(
    beta=st.sampled_from([(0.6, 0), (0.3, 0.15), (-0.5, 0.3), (0.5, -0.4), (-1.5, -0.1)]),
    n=st.sampled_from([1, 7, 50]),
    mean=st.floats(-1, 1),
    center=st.sampled_from([-7.0, 0.0, 100.0]),
    unit=st.sampled_from([1e-3, 1.0, 40.0]),
)
@settings(max_examples=25)
def test_slack_is_the_mean_of_the_largest_weight_over_n_plus_one(beta, n, mean, center, unit):
    z, step = np.linspace(-25, 25, 50_001, retstep=True)
    weights = bare.weight(mean + z, beta, GaussianLabels(mean, 1.0))
    order = np.argsort(-weights)
    heavier = np.cumsum(step * norm.pdf(z[order])).clip(max=1 - 1e-16)
    some_is_heavier = -np.expm1((n + 1) * np.log1p(-heavier))
    largest = np.diff(some_is_heavier, prepend=0) @ weights[order]

    tilt = TiltSet(beta[0] / unit, beta2=beta[1] / unit**2, center=center * unit)
    source = GaussianLabels((mean + center) * unit, unit)
    assert practical_slack(tilt, source=source, n=n) == pytest.approx(largest / (n + 1), rel=1e-3)
