import warnings
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtscb
from jtscb import theory
from jtscb._base.quantile import past_ties, quantiles, warn_if_few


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


@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([1, 7, 60, 12_001]),
    alpha=st.floats(0.01, 0.99),
    test_points=st.sampled_from([0, 1, 2]),
)
@settings(max_examples=40)
def test_a_test_point_is_one_more_score_above_the_rest(seed, n, alpha, test_points):
    rng = np.random.default_rng(seed)
    scores, weights = rng.normal(size=(3, n)), rng.lognormal(size=(3, n))
    expected = [
        np.quantile(
            np.append(s, s.max()),
            1 - alpha,
            weights=np.append(w, test_points * np.average(w, weights=w)),
            method="inverted_cdf",
        )
        for s, w in zip(scores, weights, strict=True)
    ]
    assert quantiles(scores, weights, alpha, test_points).tolist() == expected


def test_one_misleading_long_row_does_not_spoil_its_quantile():
    scores, weights = np.tile(np.arange(12_000.0), (2, 1)), np.ones((2, 12_000))
    weights[1, 1] = 1e9  # which a thinned sample skips
    assert quantiles(scores, weights, 0.1).tolist() == [10_799, 1]


@pytest.mark.filterwarnings("ignore:.*alpha is the miss rate")
@pytest.mark.parametrize("alpha", [1e-6, 0.1, 0.9, 1 - 1e-6])
def test_only_rounding_counts_as_a_tie(alpha):
    for excess, expected in [(-1e-8, 0), (1e-8, 1)]:
        top = alpha + excess * min(alpha, 1 - alpha)
        logs = np.log([1 - top, top])
        assert jtscb.weighted_quantile([0, 1], log_weights=logs, alpha=alpha) == expected


@pytest.mark.parametrize("threshold", [-1e9, -1.0, 0.0, 0.5, 1.0, 1e9])
def test_a_threshold_is_raised_by_rounding_errors_only(threshold):
    assert 4 < (past_ties(threshold) - threshold) / np.spacing(max(abs(threshold), 1)) < 200


@pytest.mark.parametrize(
    ("n", "alpha", "least"),
    [(5000, 0.1, 100), (5000, 0.25, 40), (300, 0.1, 30), (30, 0.1, 5), (8, 0.2, 4)],
)
def test_the_warning_of_few_points_starts_at_its_limit(n, alpha, least):
    with warnings.catch_warnings(action="error"):
        warn_if_few(n, least, alpha, "")
    with pytest.warns(jtscb.CalibrationWarning, match="a few points hold"):
        warn_if_few(n, least - 0.01, alpha, "")


@pytest.mark.parametrize(("alpha", "needed"), [(0.1, 9), (0.3, 3), (0.01, 99)])
def test_the_warning_of_a_small_sample_names_the_size_needed(alpha, needed):
    with warnings.catch_warnings(action="error"):
        warn_if_few(needed, needed, alpha, "")
    with pytest.warns(jtscb.CalibrationWarning, match=f"at least {needed} calibration points"):
        warn_if_few(needed - 1, needed - 1, alpha, "")


def test_columns_with_one_index_in_two_orders_give_a_warning():
    column = pd.Series([1.0, 2.0, 3.0])
    for call in [
        lambda: jtscb.weighted_quantile(column, log_weights=column[::-1]),
        lambda: theory.score_cutoffs(column, column[::-1], 1, 0, 1),
        lambda: theory.score_cutoffs([0, 1], 0, 1, column, column[::-1]),
    ]:
        with pytest.warns(jtscb.CalibrationWarning, match="same index in different orders"):
            call()
