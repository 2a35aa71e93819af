"""Slips on the way to an interval that would cost coverage: each is put right, or reported."""

import copy
import dataclasses
import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from calls import (
    BAND,
    BAND_CURVE,
    COLUMNS,
    CURVE,
    DENSITY,
    EXACT,
    FIT,
    MEAN,
    SETS,
    SOURCE,
    TABLES,
    TILTS,
    N,
    Y,
    call,
    same,
)
from scipy import stats

import jtscb
from jtscb import CalibrationWarning, GaussianLabels, SampleLabels, TiltSet, calibrate_band

pytestmark = pytest.mark.filterwarnings("error")
NORMAL = np.random.default_rng(0).normal(size=2000)
NOISY = NORMAL + np.random.default_rng(1).normal(size=2000)
PRICES = np.exp(12 + NORMAL / 2)
ORDINARY = {
    "Gaussian": lambda rng, n: rng.normal(50, 10, n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "counts": lambda rng, n: rng.poisson(2, n),
    "mostly zero": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.2),
    "rare flag": lambda rng, n: 1.0 * (np.arange(n) % 30 == 0),
}


def messages(function, *arguments, **options):
    """The text of each warning that a call gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    assert all(warning.category is CalibrationWarning for warning in caught)
    return [str(warning.message) for warning in caught]


def times(words, function, *arguments, **options):
    return sum(words in text for text in messages(function, *arguments, **options))


# ---- A few labels carry the budget


def with_labels(*far):
    return np.r_[NORMAL[:7], far, NORMAL[7:]]


@pytest.mark.parametrize(
    ("far", "names"),
    [
        ([15], "15 at position 7. "),
        ([8], "8 at position 7. "),
        ([12, 15], "15 at position 8, 12 at position 7. "),
        ([15] * 10, "15 at position 9 and 7 more. "),
        ([9, 14, 11, 40, 10], "40 at position 10, 14 at position 8, 11 at position 9 and 2 more"),
        ([-999], "-999 at position 7. "),  # a code for "missing", on the other side
    ],
)
def test_labels_that_carry_a_budget_are_named_and_the_tilt_stays(far, names):
    y, budget = with_labels(*far), 1.1
    with pytest.warns(CalibrationWarning, match="carry the budget.*leave them out") as caught:
        tilts = TiltSet.from_budget(budget, source=SampleLabels(y), direction="up")
    clean = TiltSet.from_budget(budget, source=SampleLabels(NORMAL), direction="up")
    (text,) = (str(warning.message) for warning in caught)
    assert names in text and f"it would be {clean.beta1[1]:.3g}," in text
    assert np.average(y, weights=np.exp(tilts.beta1[1] * y)) == pytest.approx(y.mean() + budget)


def test_every_conversion_of_a_budget_names_them_once():
    source, low = SampleLabels(with_labels(15)), SampleLabels(with_labels(-15))
    prices = SampleLabels(np.r_[PRICES, 1000 * PRICES[0]])
    attempts = [
        lambda: TiltSet.from_budget(1.1, source=source),
        lambda: TiltSet.from_budget(1.1, source=low, direction="down"),
        lambda: TiltSet.from_shifts(source=source, mean_shift=1.1),
        lambda: TiltSet.from_budget(5e4, source=prices, statistic=np.log),
        lambda: TiltSet.from_budget(5e4, source=prices, statistic=lambda v: np.minimum(v, 4e5)),
        lambda: jtscb.sensitivity_curve(NORMAL, NOISY, 1, [0.5, 1.1], source=source),
        lambda: jtscb.band_sensitivity_curve(NORMAL, NOISY, [0.5, 1.1], source=source),
    ]
    assert [times("carry the budget", attempt) for attempt in attempts] == [1] * len(attempts)
    with pytest.warns(CalibrationWarning, match="carry the spread: -30 at position 8, 29 at"):
        GaussianLabels.from_labels(with_labels(29, -30))


def test_a_far_label_that_changes_little_is_left_in_peace():
    TiltSet.from_budget(0.1, source=SampleLabels(with_labels(8)))
    TiltSet.from_budget(1.1, source=SampleLabels(with_labels(15)), direction="down")
    GaussianLabels.from_labels(with_labels(12, -12))


@pytest.mark.parametrize("kind", ORDINARY)
def test_ordinary_labels_seldom_carry_a_budget(kind):
    rng, alarms = np.random.default_rng(0), 0
    for n in [60, 300] * 40:
        source = SampleLabels(ORDINARY[kind](rng, n))
        alarms += times("carry", TiltSet.from_budget, source.std / 2, source=source, direction="up")
    assert alarms <= (6 if kind in ("exponential", "mostly zero") else 0)


# ---- Labels on another scale

OTHER_SCALE = "y is not on the scale"
TAKING_LABELS_AND_TILTS = [
    *(jtscb.calibrate, jtscb.calibrate_exact, jtscb.calibrate_clipped, jtscb.calibrate_capped),
    *(calibrate_band, jtscb.calibrate_density),
    *(jtscb.sensitivity_curve, jtscb.band_sensitivity_curve),
]


@pytest.mark.parametrize("function", TAKING_LABELS_AND_TILTS)
def test_every_calibration_notices_tilts_for_another_scale(function):
    for source, expected in (SOURCE, 0), (GaussianLabels(5000, 1300), 1):
        tilts = TiltSet.from_budget(3, source=source).grid(3)
        changes = dict(source=source) if "curve" in function.__name__ else dict(tilts=tilts)
        assert times(OTHER_SCALE, call, function, **changes) == expected


def test_taking_the_log_twice_is_noticed_and_the_remedy_is_silent():
    tilts = TiltSet.from_budget(5e4, source=SampleLabels(PRICES), statistic=np.log)
    logs, prediction = np.log(PRICES), 12 + NOISY / 4
    with pytest.warns(CalibrationWarning, match=f"{OTHER_SCALE}.*SampleLabels of the logs"):
        calibrate_band(logs, prediction, tilts)
    with pytest.warns(CalibrationWarning, match=OTHER_SCALE):
        tilts.middle_weights(logs)
    assert times(OTHER_SCALE, jtscb.check_label_shift, logs, NOISY, NOISY, tilts) == 1
    calibrate_band(PRICES, np.exp(prediction), tilts)
    calibrate_band(logs, prediction, TiltSet.from_budget(0.25, source=SampleLabels(logs)))


@pytest.mark.parametrize(("unit", "zero"), [(4, 0), (1 / 4, 0), (1, 2.5), (1, -2.5), (1e-9, 0)])
def test_tilts_of_every_origin_notice_another_unit_or_zero(unit, zero):
    origins = [
        TiltSet.from_budget(0.1, source=SampleLabels(NORMAL)),
        TiltSet.from_shifts(source=GaussianLabels(0, 1), std_ratio=(0.9, 1)),
        jtscb.plausible_tilts(NORMAL, NOISY, NOISY + 0.1),
        jtscb.estimate_linear_tilt(NOISY / 2, 0.7, source=GaussianLabels(0, 1)),
        jtscb.estimate_quadratic_tilt(NORMAL[:200], NOISY[:50] / 2, 0.7),
    ]
    for tilts in origins:
        assert times(OTHER_SCALE, tilts.middle_weights, zero + unit * NORMAL) == 1
        tilts.middle_weights(0.5 + 1.5 * NORMAL)


def test_the_remembered_scale_survives_copies_and_is_no_part_of_the_value():
    tilts, plain = TiltSet.from_budget(1, source=GaussianLabels(50, 2)), TiltSet((-0.25, 0.25))
    assert (tilts, hash(tilts), repr(tilts)) == (plain, hash(plain), repr(plain))
    copies = [tilts.grid(3), copy.copy(tilts), copy.deepcopy(tilts)]
    copies += [pickle.loads(pickle.dumps(tilts)), dataclasses.replace(tilts, beta1=(0, 0.1))]
    assert [times(OTHER_SCALE, again.middle_weights, NORMAL) for again in copies] == [1] * 5
    plain.middle_weights(NORMAL)


@pytest.mark.parametrize("kind", ORDINARY)
def test_two_samples_of_one_source_are_on_one_scale(kind):
    rng = np.random.default_rng(0)
    for n_train, n in [(60, 300), (300, 40), (5000, 5000)] * 15:
        tilts = TiltSet.from_budget(0, source=SampleLabels(ORDINARY[kind](rng, n_train) + 0.1))
        tilts.middle_weights(np.float32(ORDINARY[kind](rng, n) + 0.1))


@pytest.mark.parametrize("period", [2, 7, 12, 24, 25])
def test_a_cycle_in_the_rows_is_not_taken_for_another_scale(period):
    y = np.arange(48_000) % period
    source = SampleLabels(np.random.default_rng(0).permutation(y))
    TiltSet.from_budget(0, source=source).middle_weights(y)


# ---- Rows come apart

SHUFFLED = np.random.default_rng(0).permutation(N)


def test_sets_join_their_own_rows():
    new = pd.DataFrame({"mean": MEAN}).sample(frac=1, random_state=0)
    sets = calibrate_band(Y, MEAN, TiltSet()).predict(new["mean"])
    joined = new.join(sets.to_frame(index=new.index))
    np.testing.assert_allclose((joined.lower + joined.upper) / 2, joined["mean"])
    assert sets.to_frame().index.equals(pd.RangeIndex(N))
    pairs = pd.MultiIndex.from_arrays([SHUFFLED, MEAN], names=["id", "mean"])
    pd.testing.assert_index_equal(sets.to_frame(index=pairs).index, pairs)
    assert sets[:2].to_frame(index=["a", "b"]).lower["b"] == sets.lower[1]
    with pytest.raises(ValueError, match=f"index has 3 rows for {N} sets"):
        sets.to_frame(index=new.index[:3])
    for bad in new, "id", True:
        with pytest.raises(TypeError, match="^index must be row labels"):
            sets.to_frame(index=bad)


def paired_arguments():
    pairs = {
        ("y", "mean"): [*TAKING_LABELS_AND_TILTS[:4], jtscb.sensitivity_curve, EXACT.p_value],
        ("mean", "std"): [
            *(jtscb.score, jtscb.tilted_predictive, TILTS.middle_mean, CURVE.intervals),
            *(FIT.predict, FIT.predict_point, FIT.predict_union, EXACT.predict),
            *(jtscb.estimate_linear_tilt, jtscb.estimate_quadratic_tilt),
        ],
        ("y", "band"): [calibrate_band, jtscb.band_sensitivity_curve],
        ("band", "scale"): [calibrate_band, BAND.predict, BAND_CURVE.intervals],
        ("value", "band"): [BAND_CURVE.tipping_budget],
        ("value", "mean"): [CURVE.tipping_budget],
        ("y", "density"): [jtscb.calibrate_density],
        ("y", "prediction"): [jtscb.plausible_tilts],
        ("y", "X"): [jtscb.check_label_shift],
        ("rows", "y"): [jtscb.plot_sets],
    }
    return [(function, *names) for names, functions in pairs.items() for function in functions]


@pytest.mark.parametrize(("function", "first", "second"), paired_arguments())
def test_one_index_in_two_orders_warns_once(function, first, second):
    given = COLUMNS | TABLES
    changes = {first: pd.Series(given[first]), second: pd.DataFrame(given[second], SHUFFLED)}
    (text,) = messages(call, function, **changes)
    assert text.startswith(f"{first} and {second} have the same index in different orders")


def test_other_indexes_are_paired_by_position_in_silence():
    y, clean = pd.Series(Y, SHUFFLED), call(calibrate_band)
    others = [SHUFFLED, np.arange(1, N + 1), SHUFFLED.astype(str), np.zeros(N, int)]
    others += [pd.date_range("2020", periods=N), pd.MultiIndex.from_arrays([SHUFFLED] * 2)]
    for index in others:
        same(call(calibrate_band, y=y, band=pd.Series(MEAN, index)), clean)


# ---- Labels in tenths

TENTHS = np.linspace(0, 10, 101)
GRIDS = [TENTHS, np.float32(TENTHS), np.cumsum(np.full(101, 0.1)) - 0.1]


@pytest.mark.parametrize("labels", GRIDS, ids=["linspace", "float32", "sums"])
@pytest.mark.parametrize("kind", [np.float64, np.float32, np.float16])
def test_tenths_give_the_sets_of_whole_numbers(labels, kind):
    rng, counts = np.random.default_rng(0), np.arange(101)
    chance = rng.uniform(0.2, 0.8, (300, 1))
    y, density = rng.binomial(100, chance[:, 0]), stats.binom.pmf(counts, 100, chance)
    whole = jtscb.calibrate_density(y, density, counts, TiltSet(0.01)).predict(density)
    fit = jtscb.calibrate_density(kind(y / 10), density, labels, TiltSet(0.1))
    sets = fit.predict(density)
    assert fit.discrete
    for count in whole.lower - 1, whole.lower, whole.upper, whole.upper + 1:
        for again in sets, sets[:].within(-1, 11), pickle.loads(pickle.dumps(sets)):
            np.testing.assert_array_equal(again.contains(kind(count / 10)), whole.contains(count))
    assert not sets.contains(sets.upper + 1e-4).any()


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_band_holds_the_tenths_at_its_ends(kind):
    prediction = np.arange(-50, 50) / 10
    sets = calibrate_band(np.tile([0.3, -0.3], 10), 0, TiltSet()).predict(prediction)
    for step, inside in (0.3, True), (-0.3, True), (0.3001, False), (-0.3001, False):
        assert (sets.contains(kind((prediction + step).round(4))) == inside).all()


def test_large_whole_numbers_are_never_matched_to_their_neighbours():
    sets = calibrate_band(np.tile([1.0, -1], 10), 0, TiltSet()).predict(2**24 - 3)
    assert sets.contains(np.float32([2**24 - 2, 2**24 - 1])).tolist() == [True, False]


def test_a_float32_label_may_lie_at_an_end_of_a_range_or_a_grid():
    y, limits = np.float32(np.linspace(0.7, 1.1, 50)), dict(label_range=(0.7, 1.1))
    assert float(y[0]) < 0.7 and float(y[-1]) > 1.1
    source, labels = GaussianLabels(0.9, 0.1), np.linspace(0.7, 1.1, 12)
    band = jtscb.band_sensitivity_curve(y, 0.9, [0, 0.05], source=source, **limits)
    gaussian = jtscb.sensitivity_curve(y, 0.9, 0.1, [0, 0.05], source=source, **limits)
    assert band.tipping_budget(0.9, 0.9) == gaussian.tipping_budget(0.9, 0.9, 0.1) == 0
    assert not jtscb.calibrate_density(y, np.ones((50, 12)), labels, TiltSet(), **limits).discrete
    with pytest.raises(ValueError, match="^y must lie in label_range"):
        calibrate_band(y, 0.9, TiltSet(), label_range=(0.70001, 1.1))


def test_a_label_range_in_tenths_keeps_the_grids_last_label():
    y, density = np.full(20, 0.3), np.tile([0, 0, 0, 1], (20, 1))
    fit = jtscb.calibrate_density(y, density, TENTHS[:4], TiltSet(), label_range=(0, 0.3))
    assert TENTHS[3] > 0.3 and fit.predict(density).contains(0.3).all()


# ---- Calibrating on training rows

TRAINED = "not trained on these points"


def test_every_calibration_notices_its_training_rows():
    peaked = np.equal(Y[:, None], np.arange(-10.0, 121)) + 0 * DENSITY
    for function in TAKING_LABELS_AND_TILTS:
        assert times(TRAINED, call, function, mean=Y, band=Y, density=peaked) == 1, function


def test_training_rows_are_noticed_through_rounding_quantiles_and_a_mixture():
    mostly = np.where(np.arange(2000) % 3, NORMAL, NOISY)
    for band in np.float32(NORMAL), NORMAL + 1e-4 * NOISY, np.c_[NORMAL, NORMAL], mostly:
        assert times(TRAINED, calibrate_band, NORMAL, band, TiltSet((0, 0.5))) == 1
    options = dict(usual_range=(-5, 5), outside=0.01)
    assert times(TRAINED, calibrate_band, NORMAL, NORMAL, TiltSet(), **options) == 1


def test_a_good_model_is_not_taken_for_one_that_saw_the_labels():
    grades = NORMAL.round().clip(-1, 1)
    zeros, long_tail = np.maximum(NORMAL - 1.5, 0), np.exp(4 * NORMAL)
    calibrate_band(NORMAL, NORMAL + 0.01 * (NOISY - NORMAL), TiltSet())
    calibrate_band(grades, np.where(np.arange(2000) % 20, grades, 0), TiltSet())
    calibrate_band(zeros, 0, TiltSet())
    calibrate_band(long_tail, long_tail * np.exp(0.1 * (NOISY - NORMAL)), TiltSet())
    calibrate_band(NORMAL, np.c_[NORMAL, NORMAL + 1], TiltSet())


# ---- Copies, remedies and limits


def test_a_copy_keeps_its_grid():
    grid = TiltSet((0, 1)).grid(5)
    assert dataclasses.replace(grid, beta1=(0, 2)) == TiltSet((0, 2)).grid(5)
    assert len(dataclasses.replace(grid, beta2=(-1, 0)).points) == 25
    assert dataclasses.replace(grid, beta1=1) == TiltSet(1)
    assert dataclasses.replace(grid, steps=None) == TiltSet((0, 1))
    with pytest.raises(ValueError, match="^steps must be a whole number, at least 2"):
        dataclasses.replace(grid, steps=1)


def test_each_refusal_says_what_to_pass_and_that_works():
    counts = SampleLabels(np.arange(200) % 7)
    positive = SampleLabels(stats.expon.ppf(np.linspace(0.001, 0.999, 2000)))
    quantiles = calibrate_band(Y, np.c_[MEAN - 1, MEAN + 1], TiltSet())

    def budget(statistic, source=counts):
        return TiltSet.from_budget(0.5, source=source, statistic=statistic)

    remedies = {
        r"np.minimum\(y, 2\).*np.vectorize": lambda: budget(lambda v: min(v, 2)),
        "Write it with NumPy": lambda: budget(lambda v: v.apply(abs)),
        "position 0. .*np.log1p": lambda: budget(np.log),
        "np.arcsinh": lambda: budget(np.log, SampleLabels(NORMAL)),
        r"direction='up'.*mean_shift=\(low": lambda: TiltSet.from_budget(1.1, source=positive),
        "Ask for less": lambda: TiltSet.from_budget(1.1, source=positive, direction="down"),
        r"pass \[\[lower, upper\]\]": lambda: quantiles.predict([40, 60]),
        r"np.tile\(\[lower, upper\]": lambda: calibrate_band(Y, [40, 60], TiltSet()),
        "has 1. .*np.tile": lambda: calibrate_band(Y, [[40, 60]], TiltSet()),
    }
    for remedy, attempt in remedies.items():
        with pytest.raises(ValueError, match=remedy):
            attempt()
    vectorized = np.vectorize(lambda v: min(v, 2), otypes=[float])
    assert budget(vectorized).beta1 == budget(lambda v: np.minimum(v, 2)).beta1
    assert budget(np.log1p).beta1[1] > 0 < budget(np.arcsinh, SampleLabels(NORMAL)).beta1[1]
    assert TiltSet.from_budget(1.1, source=positive, direction="up").beta1[1] > 0
    assert quantiles.predict([[40, 60]]).contains(50)


def test_a_grid_that_is_too_much_work_is_refused_with_the_quick_way():
    y, tilts = np.resize(NORMAL, 5_000_001), TiltSet((0, 0.1)).grid(100_000)
    for attempt in lambda: calibrate_band(y, 0, tilts), lambda: jtscb.calibrate(y, 0, 1, tilts):
        with pytest.raises(ValueError, match=r"100,000 for 5,000,001 points.*leave out grid\(\)"):
            attempt()


@pytest.mark.parametrize(
    "row", [[0.0] * 10**5, np.zeros(10**5), range(10**5), [[0.0] * 1000] * 100], ids=type
)
def test_an_oversize_list_of_rows_is_refused_before_it_is_copied(row):
    rows = [row] * 10**5
    takers = {"density": jtscb.calibrate_density, "band": calibrate_band, "y": SETS.contains}
    takers |= {"X": jtscb.check_label_shift, "prediction_new": jtscb.plausible_tilts}
    tracemalloc.start()
    for name, function in takers.items():
        with pytest.raises(ValueError, match=f"^{name} has 10,000,000,000 values, and the limit"):
            call(function, **{name: rows})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7
