"""An ordinary input gives the same answer as a clean one. A bad one is refused by name.

Each kind of input goes through every public function that has an argument of that kind.
"""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from calls import (
    COLUMNS,
    MEAN,
    NO_SHIFT,
    NUMBERS,
    SETS,
    STD,
    TILTS,
    N,
    Y,
    among,
    call,
    every_kind,
    fit_of,
    outcome,
    same,
    taking,
)
from scipy import sparse
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import ARDRegression, BayesianRidge

import jtscb
from jtscb import GaussianLabels, TiltSet, theory

pytestmark = pytest.mark.filterwarnings("error")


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
    "series with its own index": lambda v: pd.Series(v, 1000 * v[0] + np.argsort(v, kind="stable")),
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


class Variable:
    """Hands over a masked array, as a netCDF variable does."""

    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return np.ma.masked_equal(self.values, -999)


FAULTS = {
    "nan": (lambda v: spoiled(v, np.nan), "missing.*position 7"),
    "None": (lambda v: spoiled(v, None), "missing.*position 7"),
    "NA": (lambda v: spoiled(v, pd.NA), "missing.*position 7"),
    "nullable": (lambda v: pd.array(spoiled(v, None), "Int64"), "missing.*position 7"),
    "categorical": (lambda v: pd.Categorical(spoiled(v, None)), "missing.*position 7"),
    "masked": (lambda v: np.ma.masked_invalid(spoiled(v, np.nan)), "masked.*position 7"),
    "masked inside": (lambda v: Variable(spoiled(v, -999)), "masked.*position 7"),
    "masked items": (lambda v: list(np.ma.masked_equal(spoiled(v, -9), -9)[:, None]), "masked.*7"),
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


ONE_COLUMN_OF_NEW_POINTS = [jtscb.log_weight]


@taking(*COLUMNS)
def test_a_bad_column_is_named_with_its_cause(function):
    for name in among(function, COLUMNS):
        for fault, (spoil, cause) in FAULTS.items():
            if (name, fault) == ("band", "two outputs"):
                continue  # they are its two quantiles
            if fault in ("no rows", "empty frame") and function in ONE_COLUMN_OF_NEW_POINTS:
                continue
            with pytest.raises(ValueError, match=f"^{name} .*{cause}"):
                call(function, **{name: spoil(COLUMNS[name])})


@taking(*set(COLUMNS) - {"scores", "log_weights"})
def test_an_infinite_or_overflowing_value_is_named(function):
    for name in among(function, COLUMNS):
        for item, cause in (np.inf, "finite"), (-np.inf, "finite"), (1e300, "at most"):
            with pytest.raises(ValueError, match=f"^{name} .*{cause}.*position 7"):
                call(function, **{name: spoiled(COLUMNS[name], item)})


@taking("std", "std_new", "log_weights", "rows", "scale", "prediction")
def test_unequal_lengths_are_named(function):
    for name in among(function, ["std", "std_new", "log_weights", "rows", "scale", "prediction"]):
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


@taking("std", "std_new", "scale")
def test_a_std_must_be_positive(function):
    for name in among(function, ["std", "std_new", "scale"]):
        for item, cause in (0, "positive"), (-1, "positive"), (1e-300, "at least"):
            with pytest.raises(ValueError, match=f"^{name} .*{cause}.*position 7"):
                call(function, **{name: spoiled(STD, item)})


@taking(*NUMBERS)
def test_a_bad_number_is_named(function):
    for name in among(function, NUMBERS):
        for bad in np.nan, None, pd.NA, "1", True, [0.1, 0.2, 0.3], []:
            if bad is None and name in ("low", "high"):
                continue  # no limit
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
        with pytest.raises(TypeError, match=rf"^{name} must be a jtscb\.[\w ]+, not tuple"):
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
    for bad in (100, 0), (0, np.nan), (3, 3), 100:
        with pytest.raises(ValueError, match="^label_range "):
            jtscb.calibrate_exact(Y, MEAN, STD, TILTS, label_range=bad)


@every_kind
def test_a_predictive_that_cannot_be_tilted_gives_the_largest_beta2(kind):
    tilts, message = TiltSet(0, beta2=(0, 1e-4), center=50), "std=100.*just under 5e-05"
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
    changes = dict(beta2=0.5 / 13**2, tilts=TiltSet(0, beta2=(0, 0.5 / 13**2)))
    if among(function, changes):
        with pytest.raises(ValueError, match="source.std=13.*does not exist"):
            call(function, **changes)
