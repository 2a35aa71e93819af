"""What new inputs say of the tilt: a confidence set, and a test of label shift."""

import pickle
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from jtscb import CalibrationWarning, TiltSet, check_label_shift, plausible_tilts
from jtscb._shift.fading import Pair, guess_labels

WORLDS = {  # the source, the target, the tilt between them and its statistic
    "gaussian": (stats.norm(), stats.norm(0.6), 0.6, None),
    "exponential": (stats.expon(), stats.expon(scale=0.5), -1, None),
    "lognormal": (stats.lognorm(1), stats.lognorm(1, scale=np.e**0.4), 0.4, np.log),
    "counts": (stats.poisson(3), stats.poisson(4), np.log(4 / 3), None),
    "binary": (stats.bernoulli(0.3), stats.bernoulli(0.5), np.log(7 / 3), None),
}


def words(found):
    return " ".join(repr(found).split())


def draw(labels, n, rng):
    y = labels.rvs(n, random_state=rng)
    signal = np.arcsinh(y) + rng.normal(0, 0.4, n)
    return y, np.c_[signal, signal > 1, rng.poisson(1, n)]


@pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
@pytest.mark.parametrize("world", WORLDS)
def test_the_set_holds_the_truth_and_the_test_is_quiet_under_label_shift(world):
    source, target, beta, statistic = WORLDS[world]
    rng, held, alarms = np.random.default_rng(0), 0, 0
    for _ in range(200):
        (y, X), (_, X_new) = draw(source, 300, rng), draw(target, 300, rng)
        biased = 0.5 * X[:, 0] - 3, 0.5 * X_new[:, 0] - 3
        low, high = plausible_tilts(y, *biased, confidence=0.9, statistic=statistic).beta1
        held += low <= beta <= high
        alarms += check_label_shift(y, X, X_new, TiltSet(beta, statistic=statistic)).p_value < 0.1
    assert 165 <= held <= 194 and alarms <= 28  # 180 and at most 20 are expected


def chance_of_source(old, new):
    """The fade, from scikit-learn's logistic regression."""
    linear_model = pytest.importorskip("sklearn.linear_model")
    n, m = len(old), len(new)
    z = (np.r_[old, new][:, None] - old.mean()) / old.std()
    fit = linear_model.LogisticRegression(C=min(n, m), tol=1e-10)
    fit.fit(z, np.repeat([1, 0], [n, m]), sample_weight=np.repeat([1 / n, 1 / m], [n, m]))
    return np.split(fit.predict_proba(z)[:, 1], [n])


@pytest.mark.parametrize(
    ("n", "m", "confidence"), [(4000, 1500, 0.99), (200, 12, 0.9), (40, 90, 0.8)]
)
def test_the_ends_are_where_the_faded_gap_is_just_significant(n, m, confidence):
    rng = np.random.default_rng(0)
    (y, X), (_, X_new) = draw(stats.norm(), n, rng), draw(stats.norm(0.3), m, rng)
    old, new = X[:, 0], X_new[:, 0]
    h_old, h_new = chance_of_source(old, new)

    def summary(values, w):
        mean, size = np.average(values, weights=w), w.sum() ** 2 / (w**2).sum()
        return mean, np.sum((w * (values - mean)) ** 2) / w.sum() ** 2 * size / (size - 1), size

    tilts = plausible_tilts(y, old, new, confidence=confidence)
    for beta, sign in zip(tilts.beta1, (-1, 1), strict=True):
        means, variances, sizes = np.c_[summary(old, np.exp(beta * y) * h_old), summary(new, h_new)]
        quantile = stats.t.ppf((1 + confidence) / 2, sizes.min() - 1)
        assert (means[0] - means[1]) / variances.sum() ** 0.5 == pytest.approx(
            sign * quantile, 1e-4
        )
    rescaled = plausible_tilts(1e6 + 1e3 * y, -old, -new, confidence=confidence)
    np.testing.assert_allclose(rescaled.beta1, np.divide(tilts.beta1, 1e3), rtol=1e-6)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (stats.gamma(8, scale=0.4), stats.gamma(8, scale=1 / 1.3)),
        (stats.poisson(1.3), stats.poisson(1.3 * np.exp(1.2))),
    ],
)
def test_past_the_sample_both_stay_right_and_say_that_intervals_are_in_doubt(source, target):
    rng, held, alarms, warned = np.random.default_rng(0), 0, 0, 0
    for _ in range(40):
        y, y_new = source.rvs(300, random_state=rng), target.rvs(300, random_state=rng)
        old, new = rng.normal([y, y_new], 0.6)
        with warnings.catch_warnings(record=True, action="always") as caught:
            low, high = plausible_tilts(y, old, new).beta1
            found = check_label_shift(y, old, new, TiltSet((0, 1.2)))
        held += low <= 1.2 <= high
        alarms += found.p_value < 0.01
        warned += len(caught) == 2 and "But the target reaches beyond" in words(found)
    assert held >= 38 and alarms <= 1 and warned >= 36


def test_a_target_past_the_sample_is_noticed_by_its_weights_when_the_predictions_are_bounded():
    rng = np.random.default_rng(0)
    y, y_new = rng.random(1000) < 0.008, rng.random(1000) < 0.7
    old, new = y + rng.integers(2, size=1000) / 4, y_new + rng.integers(2, size=1000) / 4
    with pytest.warns(CalibrationWarning, match="reaches beyond.*effective sample of"):
        assert check_label_shift(1 * y, old, new, TiltSet((0, 7))).p_value > 0.01


def test_two_columns_of_predictions_get_a_remedy():
    y = np.arange(30.0)
    with pytest.raises(ValueError, match=r"^prediction must.*np.mean\(prediction, axis=1\)"):
        plausible_tilts(y, np.c_[y - 1, y + 1], y)
    with pytest.raises(ValueError, match=r"^prediction_new must.*np.mean\(prediction_new"):
        plausible_tilts(y, y + np.sin(y), np.c_[y - 1, y + 1])


def test_predictions_that_say_nothing_warn_and_ones_that_fit_no_tilt_are_an_error():
    rng = np.random.default_rng(0)
    y, noise, other = rng.normal(size=(3, 300))
    for old, new in (noise, other), (np.full(300, 0.1), np.full(200, 0.1)):
        with pytest.warns(CalibrationWarning, match="too little.*below or above"):
            low, high = plausible_tilts(y, old, new).beta1
        assert low < -1 and high > 1
    with pytest.raises(ValueError, match="^no linear tilt"):
        plausible_tilts(y, y + noise, other + 50)
    with pytest.raises(ValueError, match="^confidence must"):
        plausible_tilts(y, y + noise, y, confidence=0.01)
    with pytest.raises(ValueError, match="^prediction_new must have at least"):
        plausible_tilts(y, y, [1, 2])
    with pytest.raises(ValueError, match="^y must hold at least two"):
        plausible_tilts(0 * y, y, y)


def test_with_no_shift_the_gap_is_that_of_two_proportions():
    rng = np.random.default_rng(0)
    old, new = rng.random(1000) < 0.4, rng.random(1000) < 0.48
    found = check_label_shift(rng.normal(size=1000), old, new, TiltSet())
    table = [[old.sum(), (~old).sum()], [new.sum(), (~new).sum()]]
    expected = stats.chi2_contingency(table, correction=False)
    assert found.gap == pytest.approx(expected.statistic**0.5, rel=0.02)
    assert found.p_value == pytest.approx(2 * stats.norm.sf(found.gap))


@pytest.mark.parametrize("tilts", [None, TiltSet((-1, 2)), TiltSet((-1, 1), beta2=(-0.3, 0.1))])
def test_it_finds_the_tilt_in_a_large_sample_and_names_a_drifted_column(tilts):
    rng = np.random.default_rng(0)
    (y, X), (_, X_new) = draw(stats.norm(), 20_000, rng), draw(stats.norm(0.537), 20_000, rng)
    X, X_new = (pd.DataFrame(v, columns=["a", "b", "c"]).astype({"b": bool}) for v in (X, X_new))
    found = check_label_shift(y, X, X_new, tilts)
    assert found.p_value > 0.01 and found.closest[0] == pytest.approx(0.537, abs=0.06)
    found = check_label_shift(y, X, X_new.assign(c=X_new.c + (rng.random(20_000) < 0.3)), tilts)
    assert found.p_value < 1e-6 and found.column == "c" and "no label shift" in repr(found)
    assert check_label_shift(y, X, X_new, TiltSet((-1, 0.2))).p_value < 1e-6
    with pytest.raises(ValueError, match="^X_new must have the columns of X in order"):
        check_label_shift(y, X, X_new[["c", "b", "a"]], tilts)


def test_inputs_that_cannot_be_compared_are_named():
    y, X = draw(stats.norm(), 50, np.random.default_rng(0))
    faults = {
        "^X_new has 2 columns": (y, X, X[:, :2]),
        "y has 49, X has 50": (y[1:], X, X),
        "^X_new must have at least 20 rows": (y, X, X[:5]),
        "not constant": (y, 0 * X, 0 * X),
    }
    for cause, arguments in faults.items():
        with pytest.raises(ValueError, match=cause):
            check_label_shift(*arguments)


def test_a_verdict_that_rests_on_the_choice_of_tilts_warns():
    rng = np.random.default_rng(0)
    (y, X), (_, X_new) = draw(stats.norm(), 10_000, rng), draw(stats.norm(2), 2000, rng)
    with pytest.warns(CalibrationWarning, match="edge of those tried"):
        assert check_label_shift(y, X, X_new).p_value < 0.01
    with pytest.warns(CalibrationWarning, match="almost no power"):
        assert check_label_shift(y, X, X + [0, 0, 1], TiltSet((0, 9))).p_value > 0.01


def test_a_share_that_rests_on_light_points_has_at_least_a_binomial_error():
    y = np.repeat([0.0, -1, 1], [20, 40, 40])
    old, new = np.arange(100) < 6, np.arange(100) < 4  # at the mean label, so nothing is faded
    w = np.exp(2 * y) / np.exp(2 * y).sum()
    with_floor = (0.04 * 0.96 * (w @ w + 1 / 100)) ** 0.5
    found = check_label_shift(y, old, new, TiltSet(2))
    assert found.gap == pytest.approx((0.04 - w @ old) / with_floor)


@pytest.mark.parametrize(("rise", "budget"), [(1, (0, 0.3)), (-0.5, (0, 0.3)), (1, (0.2, 0.2))])
def test_the_reading_says_if_a_tilt_outside_the_set_would_fit(rise, budget):
    rng = np.random.default_rng(0)
    (y, X), (_, X_new) = draw(stats.norm(), 2000, rng), draw(stats.norm(rise), 2000, rng)
    found = check_label_shift(50 + 10 * y, X, X_new, TiltSet(np.divide(budget, 10)))
    assert found.p_value < 1e-9 and found.other_tilt == pytest.approx((rise / 10, 0), abs=0.015)
    move = float(words(found).split("these labels by ")[1].split(". ")[0])
    assert move == pytest.approx(10 * rise, abs=1.5)
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_drifted_column_is_not_put_down_to_a_larger_tilt():
    rng = np.random.default_rng(0)
    for _ in range(10):
        y, y_new = rng.normal([[0], [0.2]], 1, (2, 300))
        X, X_new = (np.c_[rng.normal(v, 2), rng.normal(size=300)] for v in (y, y_new))
        found = check_label_shift(y, X, X_new + [0, 1], TiltSet((0, 0.3)))
        assert found.p_value < 0.01 and found.other_tilt is None and found.column == 1
        assert "Nor was a larger tilt" in words(found)


def test_many_columns_do_not_overfit_the_fade():
    rng = np.random.default_rng(0)
    y, y_new = rng.normal([[0], [0.8]], 1, (2, 200))
    X, X_new = (np.c_[rng.normal(v, 0.5), rng.normal(size=(200, 300))] for v in (y, y_new))
    assert check_label_shift(y, X, X_new, TiltSet(0.8)).p_value > 0.05


def test_a_source_row_is_guessed_as_if_it_were_new():
    rng = np.random.default_rng(0)
    y = rng.normal(size=60)
    old, new = rng.normal(y, 0.5, (3, 60)), rng.normal(size=(3, 25))
    noise = Pair(rng.normal(size=60), rng.normal(size=25))
    guess, left_out = guess_labels(y + 7, [*map(Pair, 5 * old + 2, 5 * new + 2), noise])
    old, new = ((v.T - old.mean(axis=1)) / old.std(axis=1) for v in (old, new))

    def ridge(rows):
        return np.linalg.solve(
            old[rows].T @ old[rows] + np.eye(3), old[rows].T @ (y - y.mean())[rows]
        )

    np.testing.assert_allclose(guess.new, new @ ridge(slice(None)))
    np.testing.assert_allclose(left_out, [old[i] @ ridge(np.arange(60) != i) for i in range(60)])


def test_memory_does_not_grow_with_tilts_times_columns():
    rng = np.random.default_rng(0)
    y, (X, X_new) = rng.normal(size=40), rng.normal(size=(2, 40, 100))
    tracemalloc.start()
    try:
        check_label_shift(y, X, X_new, TiltSet((0, 0.3)).grid(10_000))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 40e6  # one number for each tilt and event would take more


def test_both_notice_labels_out_of_order_on_another_scale_or_trained_on():
    rng = np.random.default_rng(0)
    price = pd.Series(rng.lognormal(12, 0.3, 500))
    old, new = (pd.Series(rng.lognormal(np.log(price), 0.1)) for _ in range(2))
    with pytest.warns(CalibrationWarning, match="y and prediction have the same index"):
        plausible_tilts(price, old.set_axis(old.index[::-1]), new)
    with pytest.warns(CalibrationWarning, match="y and X have the same index"):
        check_label_shift(price, old.set_axis(old.index[::-1]), new)
    with pytest.warns(CalibrationWarning, match="not trained on these points"):
        plausible_tilts(price, price, new)
    tilts = plausible_tilts(price, old, new, statistic=np.log)
    with pytest.warns(CalibrationWarning, match="not on the scale"):
        check_label_shift(np.log(price), old, new, tilts)


def test_the_gap_is_the_largest_at_numpys_quartiles_of_both_samples():
    rng = np.random.default_rng(0)
    for _ in range(10):
        old, new = rng.normal(size=200), rng.normal(0.1, 1, 120)
        y = np.linalg.qr(np.c_[np.ones(200), old, rng.normal(size=200)]).Q[:, 2]  # so no fading
        cuts = [np.quantile(each, [0.25, 0.5, 0.75], method="lower") for each in (old, new)]
        a, b = ((each[:, None] > np.ravel(cuts)).mean(axis=0) for each in (old, new))
        floored = [
            np.maximum(a * (1 - 2 * p) + p**2, p * (1 - p)) / 200
            + np.maximum(b * (1 - 2 * p) + p**2, p * (1 - p)) / 120
            for p in (a, b)
        ]
        gap = np.max(abs(a - b) / np.sqrt(np.maximum(*floored)))
        found = check_label_shift(y, old, new, TiltSet())
        assert found.gap == pytest.approx(gap)
        assert found.p_value == pytest.approx(min(1, 6 * 2 * stats.norm.sf(gap)))


def test_a_small_sample_looks_for_another_tilt_until_a_quarter_of_it_is_left():
    y, y_new = np.repeat([0, 1], [70, 10]), np.repeat([0, 1], [7, 73])
    found = check_label_shift(y, y, y_new, TiltSet())
    assert found.p_value < 0.01 and found.other_tilt == pytest.approx((np.log(73), 0), abs=0.02)


def test_a_check_stored_by_the_last_release_still_prints():
    path = Path(__file__).parents[1] / "released" / "v2" / "objects-5.pickle"
    found = pickle.loads(pickle.loads(path.read_bytes())["check"])
    assert found.other_tilt is None and f"{found.p_value:.2g} (approximate)" in repr(found)


@pytest.mark.parametrize(("kinds", "counted"), [(5, 5), (20, 20), (30, 20)])
def test_the_twenty_commonest_categories_are_compared(kinds, counted):
    old = np.repeat([f"kind {k}" for k in range(kinds)], 20)
    new = np.concatenate([old, ["kind 0"] * 40])
    found = check_label_shift(np.arange(len(old)) % 2, old, new, TiltSet())
    assert found.p_value == pytest.approx(2 * counted * stats.norm.sf(found.gap))


@pytest.mark.parametrize("rise", [-6, 4, 6, 20])
def test_fading_does_not_hide_a_shift_that_leaves_the_sample_behind(rise):
    rng = np.random.default_rng(0)
    for _ in range(5):
        y, y_new = rng.normal([[0], [rise]], 1, (2, 100))
        assert check_label_shift(y, *rng.normal([y, y_new], 0.5), TiltSet((0, 0.3))).p_value < 1e-3
