"""An ordinary input gives the same answer as a clean one. A bad one is refused by name.

Each kind of input goes through every public function that has an argument of that kind.
"""

import inspect
import pickle
import re
import tracemalloc
from dataclasses import FrozenInstanceError
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import ARDRegression, BayesianRidge

import jtscb
from jtscb import CalibrationWarning, GaussianLabels, PredictionSets, TiltSet, theory

pytestmark = pytest.mark.filterwarnings("error")

# Small whole numbers, so that every dtype holds them exactly and their squares overflow int8.
N, rng = 120, np.random.default_rng(0)
MEAN = rng.integers(30, 71, N).astype(float)
STD = rng.integers(4, 7, N).astype(float)
Y = np.rint(rng.normal(MEAN, STD))
SOURCE, TILTS, NO_SHIFT = GaussianLabels(50, 13), TiltSet((0, 0.02)), TiltSet()

COLUMNS = dict(
    y=Y, mean=MEAN, std=STD, mean_new=MEAN, std_new=STD, scores=Y, log_weights=STD, value=Y + 8
)
COLUMNS |= dict(rows=MEAN)
NUMBERS = dict(alpha=0.2, beta1=2**-6, beta2=-(2**-12), center=50, bound=2, cap=4, kappa=3)
NUMBERS |= dict(mean_shift=3, std_ratio=0.75, low=40, high=60)
FIT = jtscb.calibrate(Y, MEAN, STD, TILTS.grid(3))
EXACT = jtscb.calibrate_exact(Y, MEAN, STD, TILTS.grid(3))
CURVE = jtscb.sensitivity_curve(Y, MEAN, STD, [0, 3], source=SOURCE)
SETS = EXACT.predict(MEAN, STD)
OTHERS = dict(tilts=TILTS, source=SOURCE, sets=SETS, n=300, k=3, seed=1, budgets=[0, 3])

PUBLIC = [getattr(module, name) for module in (jtscb, theory) for name in module.__all__]
CALLS = [
    *filter(inspect.isfunction, PUBLIC),
    *(FIT.predict, FIT.predict_point, FIT.predict_union, EXACT.predict, EXACT.p_value),
    *(CURVE.intervals, CURVE.tipping_budget, SETS.contains, SETS.within),
    *(TiltSet, TiltSet.from_budget, TiltSet.from_shifts, TILTS.grid, TILTS.shifts),
    *(GaussianLabels.from_labels, SOURCE.tilted),
]


def parameters(function):
    return list(inspect.signature(function).parameters)


def taking(*names):
    """Parametrize over the public functions that take one of these arguments."""
    functions = [f for f in CALLS if set(names) & set(parameters(f))]
    return pytest.mark.parametrize("function", functions, ids=lambda f: f.__qualname__)


def among(function, names):
    return [name for name in parameters(function) if name in names]


def call(function, **changes):
    given = COLUMNS | NUMBERS | OTHERS | changes
    if "ax" in parameters(function):
        given["ax"] = Figure().subplots()
    return function(**{name: given[name] for name in among(function, given)})


def outcome(result):
    """All that a user can get out of a result, as plain values."""
    if isinstance(result, PredictionSets):
        return [result.lower, result.upper, result.width]
    if hasattr(result, "predict"):
        return [repr(result), result.effective_size, outcome(result.predict(MEAN[:3], STD[:3]))]
    if isinstance(result, jtscb.SensitivityCurve):
        return [result.intervals(50, 5), result.tipping_budget(58.5, 50, 5)]
    if hasattr(result, "lines"):
        return [line.get_xydata() for line in result.lines]
    return result


def same(first, second):
    np.testing.assert_equal(outcome(first), outcome(second))


def fit_of(kind, y, mean, std, tilts, source=SOURCE, **options):
    function = getattr(jtscb, kind)
    extras = dict(source=source, bound=2)
    return function(
        y, mean, std, tilts, **{k: extras[k] for k in among(function, extras)} | options
    )


KINDS = ["calibrate", "calibrate_exact", "calibrate_clipped", "calibrate_capped"]
every_kind = pytest.mark.parametrize("kind", KINDS)
exact_kinds = pytest.mark.parametrize("kind", KINDS[1:])


# ---- Containers and dtypes

CONTAINERS = {
    "list": lambda v: v.tolist(),
    "tuple of ints": lambda v: tuple(map(int, v)),
    "column vector": lambda v: v[:, None],
    "strided view": lambda v: np.repeat(v, 2)[::2],
    "read-only": lambda v: np.broadcast_to(v, v.shape),
    "big-endian": lambda v: v.astype(">f8"),
    "float32": lambda v: v.astype(np.float32),
    "float16": lambda v: v.astype(np.float16),
    "int8": lambda v: v.astype(np.int8),
    "uint8": lambda v: v.astype(np.uint8),
    "nothing masked": lambda v: np.ma.masked_invalid(v),
    "series with its own index": lambda v: pd.Series(v, np.argsort(v, kind="stable")),
    "nullable floats": lambda v: pd.Series(v, dtype="Float64"),
    "nullable ints": lambda v: pd.Series(v, dtype="Int64"),
    "categorical": lambda v: pd.Series(v, dtype="category"),
    "sparse series": lambda v: pd.Series(v, dtype="Sparse[float]"),
    "objects": lambda v: pd.Series(v, dtype=object),
    "decimals": lambda v: pd.Series(map(Decimal, v)),
    "index": pd.Index,
    "one-column frame": lambda v: pd.DataFrame({"a": v}),
    "nullable frame": lambda v: pd.DataFrame({"a": v}, dtype="Int64"),
}


@taking(*COLUMNS)
def test_any_container_gives_the_clean_answer(function):
    clean = outcome(call(function))
    for label, wrap in CONTAINERS.items():
        found = call(function, **{name: wrap(column) for name, column in COLUMNS.items()})
        np.testing.assert_equal(outcome(found), clean, err_msg=label)


@taking(*COLUMNS)
def test_a_column_vector_does_not_broadcast_against_flat_ones(function):
    for name in among(function, COLUMNS):
        same(call(function, **{name: COLUMNS[name][:, None]}), call(function))


@taking("std", "std_new")
def test_one_number_for_std_serves_every_point(function):
    full = np.full(N, 5.0)
    for one in 5, np.float32(5), np.array(5.0):
        same(call(function, std=one, std_new=one), call(function, std=full, std_new=full))


@taking(*NUMBERS)
def test_any_kind_of_number_gives_the_clean_answer(function):
    clean = call(function)
    for wrap in np.float32, Fraction, Decimal, lambda v: np.array(v, np.float32), pd.Series:
        same(call(function, **{name: wrap(value) for name, value in NUMBERS.items()}), clean)


@pytest.mark.parametrize(
    "model",
    [
        BayesianRidge(),
        ARDRegression(),
        GaussianProcessRegressor(kernels.DotProduct() + kernels.WhiteKernel(25), optimizer=None),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_scikit_learn_model_needs_no_wrapper(model):
    frame = pd.DataFrame({"x": MEAN, "y": Y}, dtype="float32").sample(frac=1, random_state=0)
    train, held = frame[:40], frame[40:]
    predictive = model.fit(train[["x"]], train.y).predict(held[["x"]], return_std=True)
    fit = jtscb.calibrate(held[["y"]], *predictive, NO_SHIFT)
    assert fit.predict(*predictive).contains(held.y).mean() == 0.9


# ---- Bad input


def spoiled(column, item):
    items = column.tolist()
    items[7] = items[9] = item
    return items


FAULTS = {
    "nan": (lambda v: spoiled(v, np.nan), "missing.*position 7"),
    "None": (lambda v: spoiled(v, None), "missing.*position 7"),
    "NA": (lambda v: spoiled(v, pd.NA), "missing.*position 7"),
    "nullable": (lambda v: pd.array(spoiled(v, None), "Int64"), "missing.*position 7"),
    "categorical": (lambda v: pd.Categorical(spoiled(v, None)), "missing.*position 7"),
    "masked": (lambda v: np.ma.masked_invalid(spoiled(v, np.nan)), "masked.*position 7"),
    "a stray word": (lambda v: pd.Series(spoiled(v, "n/a")), "real numbers.*'n/a' at position 7"),
    "a stray flag": (lambda v: pd.Series(spoiled(v, True)), "real numbers.*position 7"),
    "too large an int": (lambda v: spoiled(v, 10**400), "too large"),
    "text": (lambda v: v.astype(str), "text"),
    "text series": (lambda v: pd.Series(v.astype(str)), "real numbers.*position 0"),
    "a column's name": (lambda v: "rings", "text"),
    "flags": (lambda v: v > 50, "bool"),
    "dates": (lambda v: pd.to_datetime(v, unit="D"), "datetime"),
    "durations": (lambda v: pd.to_timedelta(v, unit="D"), "timedelta"),
    "complex": (lambda v: v + 0j, "complex"),
    "no rows": (lambda v: v[:0], "no rows"),
    "empty frame": (lambda v: pd.DataFrame({"a": v[:0]}), "no rows"),
    "two outputs": (lambda v: pd.DataFrame({"a": v, "b": v}), rf"shape \({N}, 2\)"),
    "a covariance": (np.diag, rf"shape \({N}, {N}\)"),
    "ragged": (lambda v: spoiled(v, [1, 2]), "rows differ"),
    "a generator": (lambda v: (item for item in v), "not a generator"),
    "a set": (set, "not a set"),
    "a sparse matrix": (lambda v: sparse.csr_array(v[:, None]), "not a csr_array"),
    "a huge range": (lambda v: range(10**15), "limit"),
    "a huge view": (lambda v: np.broadcast_to(1.0, 10**15), "limit"),
}


@taking(*COLUMNS)
def test_a_bad_column_is_named_with_its_cause(function):
    for name in among(function, COLUMNS):
        for spoil, cause in FAULTS.values():
            with pytest.raises(ValueError, match=f"^{name} .*{cause}"):
                call(function, **{name: spoil(COLUMNS[name])})


@taking(*set(COLUMNS) - {"scores", "log_weights"})
def test_an_infinite_or_overflowing_value_is_named(function):
    for name in among(function, COLUMNS):
        for item, cause in (np.inf, "finite"), (-np.inf, "finite"), (1e300, "at most"):
            with pytest.raises(ValueError, match=f"^{name} .*{cause}.*position 7"):
                call(function, **{name: spoiled(COLUMNS[name], item)})


@taking("std", "std_new", "log_weights", "rows")
def test_unequal_lengths_are_named(function):
    for name in among(function, ["std", "std_new", "log_weights", "rows"]):
        for size in 1, N - 1:
            with pytest.raises(ValueError, match=f"{name} has {size}.*position {size}"):
                call(function, **{name: STD[:size]})


def test_labels_must_match_the_sets():
    with pytest.raises(ValueError, match=f"y has 3 labels for {N} sets"):
        SETS.contains(Y[:3])
    with pytest.raises(TypeError, match="^i must"):
        SETS.pieces(1.0)
    with pytest.raises(IndexError, match=f"i={N} "):
        SETS.pieces(N)
    same(SETS.pieces(np.int8(-1)), SETS.pieces(N - 1))


@taking("std", "std_new")
def test_a_std_must_be_positive(function):
    for name in among(function, ["std", "std_new"]):
        for item, cause in (0, "positive"), (-1, "positive"), (1e-300, "at least"):
            with pytest.raises(ValueError, match=f"^{name} .*{cause}.*position 7"):
                call(function, **{name: spoiled(STD, item)})


@taking(*NUMBERS)
def test_a_bad_number_is_named(function):
    for name in among(function, NUMBERS):
        for bad in np.nan, None, pd.NA, "1", True, [0.1, 0.2, 0.3], []:
            with pytest.raises(ValueError, match=f"^{name} "):
                call(function, **{name: bad})


@taking("n", "k", "seed")
def test_a_bad_count_is_named(function):
    (name,) = among(function, ["n", "k", "seed"])
    same(call(function, **{name: np.uint8(200)}), call(function, **{name: 200}))
    for bad in -1, 2.5, "3", True, None, 10**400:
        with pytest.raises(ValueError, match=f"^{name} must"):
            call(function, **{name: bad})


@taking("tilts", "source")
def test_a_bare_pair_is_no_tilt_set_and_no_source(function):
    for name in among(function, ["tilts", "source"]):
        with pytest.raises(TypeError, match=rf"^{name} must be a jtscb\.\w+, not tuple"):
            call(function, **{name: (0, 1)})


@pytest.mark.parametrize("name", ["beta1", "beta2", "mean_shift", "std_ratio"])
def test_a_range_must_be_a_finite_pair_in_order(name):
    function = TiltSet if name.startswith("beta") else TiltSet.from_shifts
    bad = {(2, 1): "reversed", (1, np.nan): "missing", (1, np.inf): "finite", (1, 2, 3): "3 values"}
    for pair, cause in bad.items():
        with pytest.raises(ValueError, match=f"^{name} .*{cause}"):
            call(function, **{name: pair})


def test_a_source_needs_a_spread():
    for std in 0, -1, np.nan, STD:
        with pytest.raises(ValueError, match="^std "):
            GaussianLabels(0, std)
    with pytest.raises(ValueError, match="^y .*two different"):
        GaussianLabels.from_labels([3, 3, 3])


@every_kind
def test_one_number_is_no_calibration_sample(kind):
    for y in 50, np.array(50.0):
        with pytest.raises(ValueError, match="^y .*one number"):
            fit_of(kind, y, MEAN, STD, TILTS)


def test_calibration_labels_must_lie_in_the_label_range():
    with pytest.raises(ValueError, match=r"^y .*label_range \[0, inf\].*position 7"):
        jtscb.calibrate_exact(spoiled(Y, -1), MEAN, STD, TILTS, label_range=(0, np.inf))
    for bad in (100, 0), (0, np.nan), (0, None), 100:
        with pytest.raises(ValueError, match="^label_range "):
            jtscb.calibrate_exact(Y, MEAN, STD, TILTS, label_range=bad)


@every_kind
def test_a_predictive_that_cannot_be_tilted_gives_the_largest_beta2(kind):
    tilts, message = TiltSet(0, (0, 1e-4), center=50), "std=100.*just under 5e-05"
    with pytest.raises(ValueError, match=message):
        fit_of(kind, Y, MEAN, spoiled(STD, 100), tilts)
    fit = fit_of(kind, Y, MEAN, STD, tilts.grid(3))
    for method in "predict", "predict_union", "p_value":
        if hasattr(fit, method):
            with pytest.raises(ValueError, match=message):
                call(getattr(fit, method), std=spoiled(STD, 100))


@pytest.mark.parametrize("function", [jtscb.score, jtscb.tilted_predictive, theory.score_cutoffs])
def test_the_limit_on_beta2_is_itself_refused(function):
    with pytest.raises(ValueError, match="largest usable beta2 is just under 0.125"):
        call(function, std=2, std_new=2, beta2=0.125)


@taking("source")
def test_a_source_that_cannot_be_tilted_is_refused(function):
    changes = dict(beta2=0.5 / 13**2, tilts=TiltSet(0, (0, 0.5 / 13**2)))
    if among(function, changes):
        with pytest.raises(ValueError, match="source.std=13.*does not exist"):
            call(function, **changes)


# ---- Levels and ranks


def upper_end(kind, n, **options):
    """The upper end of the set when the residuals are 1, ..., n and nothing shifts."""
    return fit_of(kind, range(1, n + 1), 0, 1, NO_SHIFT, **options).predict(0, 1).upper.item()


@exact_kinds
def test_ranks_are_right_at_the_boundary(kind):
    assert upper_end(kind, 19) == pytest.approx(18)
    assert upper_end(kind, 9) == pytest.approx(9)
    for alpha in 0.7, np.float32(0.7), np.array([0.7], np.float32), Fraction(7, 10):
        with pytest.warns(CalibrationWarning, match="30% coverage"):
            assert upper_end(kind, 9, alpha=alpha) == pytest.approx(3)


def test_the_practical_rank_is_right_at_the_boundary():
    assert upper_end("calibrate", 300) == pytest.approx(270)
    assert upper_end("calibrate", 10, alpha=0.3) == pytest.approx(7)


@every_kind
def test_too_few_points_give_a_warning_with_the_size_needed(kind):
    with pytest.warns(CalibrationWarning, match=r"\d+ calibration points") as caught:
        assert upper_end(kind, 5) == pytest.approx(5 if kind == "calibrate" else np.inf)
    assert len(caught) == 1 and caught[0].filename == __file__
    needed = int(re.findall(r"(\d+) calibration points", str(caught[0].message))[0])
    assert needed == (36 if kind == "calibrate_clipped" else 9)  # a clip of 2 can cost 2 x 2
    assert upper_end(kind, needed) < np.inf


@pytest.mark.parametrize("weight", [1e-300, 0.1, 1, 1e300])
def test_the_scale_of_the_weights_does_not_matter(weight):
    for n in 29, 30:
        assert (
            jtscb.weighted_quantile(range(1, n + 1), log_weights=np.full(n, np.log(weight))) == 27
        )


def test_a_weight_may_be_zero_and_a_score_infinite():
    logs = [0, -np.inf, 0, -np.inf]
    assert jtscb.weighted_quantile([1, 2, 3, 4], log_weights=logs) == 3
    assert jtscb.weighted_quantile([1, 2, np.inf], log_weights=0) == np.inf
    for bad in [0, np.inf], -np.inf:
        with pytest.raises(ValueError, match="^log_weights "):
            jtscb.weighted_quantile([1, 2], log_weights=bad)


@exact_kinds
@pytest.mark.parametrize("tilts", [NO_SHIFT, TILTS], ids=repr)
def test_tied_scores_keep_their_mass(kind, tilts):
    fit = fit_of(kind, np.full(N, 57.3), 50.1, 4.7, tilts)
    assert fit.p_value(57.3, 50.1, 4.7) == 1
    assert fit.predict(50.1, 4.7).contains(57.3)


@taking("alpha")
def test_a_level_is_not_taken_for_alpha(function):
    for alpha in 90, 1, 0, -0.1:
        with pytest.raises(ValueError, match="^alpha .*miss rate"):
            call(function, alpha=alpha)
    with pytest.raises(ValueError, match="^alpha must be at least"):
        call(function, alpha=1e-320)
    for alpha, coverage in (0.9, "10%"), (0.5, "50%"):
        with pytest.warns(CalibrationWarning) as caught:
            call(function, alpha=alpha)
        assert sum(f"{coverage} coverage" in str(w.message) for w in caught) == 1


# ---- Units

SMOOTH = Y + rng.uniform(-0.5, 0.5, N)  # no ties, which rounding in other units could break
SHIFTS = {
    "up": dict(mean_shift=(0, 4)),
    "down": dict(mean_shift=-4),
    "box": dict(mean_shift=(0, 2), std_ratio=(0.9, 1)),
}


def sets_in(kind, shifts, unit, zero):
    """Some prediction sets, worked out in other units and brought back."""
    source = GaussianLabels(zero + unit * 50, unit * 13)
    shifts = shifts | dict(mean_shift=np.multiply(shifts["mean_shift"], unit))
    tilts = TiltSet.from_shifts(source=source, **shifts)
    fit = fit_of(kind, zero + unit * SMOOTH, zero + unit * MEAN, unit * STD, tilts, source)
    sets = fit.predict(zero + unit * MEAN[:4], unit * STD[:4])
    return np.concatenate([(sets.pieces(i) - zero) / unit for i in range(4)])


@every_kind
@pytest.mark.parametrize("shifts", SHIFTS.values(), ids=SHIFTS)
def test_sets_do_not_depend_on_the_units(kind, shifts):
    plain = sets_in(kind, shifts, 1, 0)
    for unit, zero in (1e-30, 0), (1e-9, 0), (1e30, 0), (1 / 13, 1000), (1, 1.7e9), (1e-3, -273.15):
        np.testing.assert_allclose(sets_in(kind, shifts, unit, zero), plain, atol=0.01)


@every_kind
@pytest.mark.parametrize("beta", [(1, 0), (-1, 0), ((-1, 1), 0), ((0, 0.5), (-0.3, 0))], ids=str)
def test_labels_near_1000_give_the_same_sets_moved(kind, beta):
    def pieces(zero):
        tilts = TiltSet(*beta, center=zero if beta[1] else 0)
        y, mean = zero + (SMOOTH - 50) / 40, zero + (MEAN - 50) / 40
        fit = fit_of(kind, y, mean, STD / 40, tilts, GaussianLabels(zero, 13 / 40))
        return fit.predict(zero, 0.12).pieces(0) - zero

    np.testing.assert_allclose(pieces(1000), pieces(0), atol=1e-6)


@pytest.mark.parametrize(("unit", "zero"), [(1e-30, 0), (1e30, 0), (1, 1.7e9)])
def test_estimates_and_diagnostics_do_not_depend_on_the_units(unit, zero):
    def results(unit, zero):
        y, mean, std = zero + unit * SMOOTH, zero + unit * MEAN, unit * STD
        source = GaussianLabels.from_labels(y)
        linear = jtscb.estimate_linear_tilt(mean + 3 * unit, std, source=source)
        quadratic = jtscb.estimate_quadratic_tilt(y, mean + 3 * unit, std)
        curve = jtscb.sensitivity_curve(y, mean, std, 5 * unit, source=source)
        tilt = dict(beta1=linear.beta1[0], source=source)
        return [
            linear.shifts(source).mean_shift[0] / unit,
            quadratic.shifts(source).mean_shift[0] / unit,
            quadratic.shifts(source).std_ratio[0],
            curve.tipping_budget(zero + 58.5 * unit, zero + 50 * unit, 5 * unit).item() / unit,
            jtscb.practical_slack(linear, source=source, n=N),
            jtscb.practical_slack(quadratic, source=source, n=N),
            theory.best_cap(linear, source=source),
            theory.tv_penalty(1.5, **tilt),
            theory.tail_threshold(y, **tilt),
            jtscb.log_weight(y, **tilt)[0],
        ]

    np.testing.assert_allclose(results(unit, zero), results(1, 0), rtol=2e-3)


@every_kind
@pytest.mark.parametrize("beta1", [1, 1e6, (0, 1)], ids=str)
def test_a_tilt_in_the_wrong_units_gives_a_warning_with_the_effective_size(kind, beta1):
    with pytest.warns(CalibrationWarning) as caught:
        fit = fit_of(kind, SMOOTH, MEAN, STD, TiltSet(beta1), alpha=0.01 if "clip" in kind else 0.1)
    assert all(w.category is CalibrationWarning for w in caught)
    assert any(f"{fit.effective_size:.1f}" in str(w.message) for w in caught)
    assert not np.isnan(fit.predict(50, 5).width).any()


def test_a_capped_fit_warns_of_a_long_tail_only_where_the_tilts_lean_on_it():
    y, source = np.random.default_rng(0).exponential(size=2000), GaussianLabels(1, 1)
    with pytest.warns(CalibrationWarning, match="may cover too little") as caught:
        fit = jtscb.calibrate_capped(y, 1, 1, TiltSet((0, 0.8)), source=source)
    weights = np.exp(0.8 * (y - 1) - 0.8**2 / 2)
    removed = 1 - np.minimum(weights, fit.bound).sum() / weights.sum()
    assert len(caught) == 1 and f"removes {removed:.0%} " in str(caught[0].message)
    jtscb.calibrate_capped(y, 1, 1, TiltSet((-0.8, 0)), source=source)


def test_a_capped_fit_is_silent_on_gaussian_labels():
    for y in np.random.default_rng(0).normal(size=(100, 200)):
        assert jtscb.calibrate_capped(y, 0, 1, TiltSet(0.9), source=GaussianLabels(0, 1)).bounded


@every_kind
def test_a_variance_in_place_of_a_std_gives_a_warning(kind):
    y, mean, std = 100 * Y, 100 * MEAN, 100 * STD
    with pytest.warns(CalibrationWarning, match="std is not a variance") as caught:
        fit_of(kind, y, mean, std**2, NO_SHIFT)
    assert len(caught) == 1 and f"{max(abs(y - mean) / std**2):.2g} stds" in str(caught[0].message)
    fit_of(kind, y, mean, 5 * std, NO_SHIFT)  # a timid model is no mistake


def test_a_quadratic_set_left_uncentred_gives_a_warning():
    with pytest.warns(CalibrationWarning, match="centre it"):
        jtscb.calibrate(Y + 1000, MEAN + 1000, STD, TiltSet(beta2=(-1e-3, 0)))


@pytest.mark.parametrize("method", ["predict", "predict_point", "predict_union"])
def test_a_huge_test_std_gives_an_empty_set_and_one_warning(method):
    with pytest.warns(CalibrationWarning, match="2 of 3 .*empty.*position 1") as caught:
        sets = getattr(FIT, method)(50, [5, 500, 900])
    assert len(caught) == 1
    assert sets.contains(50).tolist() == [True, False, False]
    assert np.isnan([sets.lower[1:], sets.upper[1:]]).all() and not sets.width[1:].any()


def test_infinite_sets_can_be_measured():
    assert (SETS.width == np.inf).all() and (SETS.upper == np.inf).all()
    assert SETS.contains(1e9).all() and not SETS.contains(-1e9).any()
    assert np.isfinite(SETS.within(0, 100).width).all()


# ---- Results belong to the caller, and so do the inputs


@taking(*COLUMNS)
def test_inputs_are_neither_changed_nor_kept(function):
    mine = {name: column.copy() for name, column in COLUMNS.items()}
    result = call(function, **mine)
    np.testing.assert_equal(mine, COLUMNS)
    for column in mine.values():
        column[:] = 1  # also fails if the array was made read-only
    same(result, call(function))


@pytest.mark.parametrize("function", CALLS, ids=lambda f: f.__qualname__)
def test_results_survive_pickling(function):
    result = call(function)
    same(pickle.loads(pickle.dumps(result)), result)


def test_results_cannot_be_changed():
    fields = (FIT, "threshold"), (EXACT, "alpha"), (CURVE, "fits"), (SETS, "lower")
    for result, name in *fields, (TILTS, "beta1"), (SOURCE, "std"):
        with pytest.raises(FrozenInstanceError):
            setattr(result, name, 0)
    for sets in SETS, pickle.loads(pickle.dumps(SETS)):
        for array in sets.lower, sets.upper, sets.width:
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 0
        sets.pieces(0)[:] = 0
        assert sets.pieces(0).all()


def test_warnings_resume_after_a_muted_step_fails():
    with pytest.raises(ZeroDivisionError), jtscb._checks.muted():
        _ = 1 / 0
    with pytest.warns(CalibrationWarning):
        theory.clipping_bound(N, alpha=0.9)


# ---- Size


@every_kind
def test_memory_grows_with_n_plus_m(kind):
    size = 100_000
    mean = np.random.default_rng(1).normal(50, 12, size)
    y = np.random.default_rng(2).normal(mean, 5)
    tracemalloc.start()
    try:
        sets = fit_of(kind, y, mean, 5, TiltSet(0.02)).predict(mean, 5)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(sets) == size
    assert peak < 500 * 2 * size


def test_a_huge_grid_is_refused():
    with pytest.raises(ValueError, match="^k=1,000,000 .*limit is 100,000"):
        TiltSet((0, 1), (-1, 0)).grid(10**6)
    for kind in KINDS:
        with pytest.raises(ValueError, match="^tilts .*limit"):
            fit_of(kind, np.zeros(200_000), 0, 1, TILTS.grid(100_000))
