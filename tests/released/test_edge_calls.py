"""Unusual calls that ran on an earlier release still run, and give no silent wrong answer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import jtscb
from jtscb import CalibrationWarning, TiltSet, check_label_shift

RNG = np.random.default_rng(0)
Y = RNG.normal(size=2000)
X, X_NEW = RNG.normal(Y), RNG.normal(RNG.normal(size=2000))
SMALL = TiltSet((-0.3, 0.3))


def test_one_imputed_label_among_rounded_ones_makes_them_continuous():
    grid, y = np.linspace(-5, 5, 101), Y[:500].round(1).astype(np.float32)
    density = norm.pdf(grid, X[:500, None] / 2, 0.7)
    assert jtscb.calibrate_density(y, density, grid, TiltSet()).discrete
    y[0] = 0.123
    assert not jtscb.calibrate_density(y, density, grid, TiltSet()).discrete


@pytest.mark.parametrize(("old", "new"), [(100_000, 100_001), (20240101, 20240201)])
def test_a_changed_code_is_not_taken_for_rounding(old, new):
    tables = np.c_[X, np.full(2000, old)], np.c_[X_NEW, np.full(2000, new)]
    assert check_label_shift(Y, *tables, SMALL).p_value < 1e-6


def test_inputs_that_vary_only_by_rounding_pass_with_a_warning():
    with pytest.warns(CalibrationWarning, match="no power"):
        assert check_label_shift(Y, 1e15 + X, 1e15 + X_NEW, SMALL).p_value == 1


@pytest.mark.parametrize("name", ["toarray", "column_names"])
def test_a_column_may_have_any_name(name):
    tables = pd.DataFrame({name: X}), pd.DataFrame({name: X_NEW})
    assert check_label_shift(Y, *tables, SMALL).column == name


@pytest.mark.parametrize(
    ("tilts", "shift", "remedy"),
    [
        (SMALL, 1, "Allow for a larger shift"),
        (TiltSet((0, 2)).grid(2), 1, "use a finer grid"),
        (TiltSet((0.5, 1)), 0, "Widen the tilts"),
    ],
)
def test_a_rejection_names_the_remedy_that_fits(tilts, shift, remedy):
    assert remedy in " ".join(str(check_label_shift(Y, X, X_NEW + shift, tilts)).split())


def test_a_copy_of_a_grid_with_too_many_tilts_is_the_whole_box():
    with pytest.warns(CalibrationWarning, match="whole range"):
        box = replace(TiltSet((0, 1)).grid(1001), beta2=(-0.1, 0))
    assert box == TiltSet((0, 1), beta2=(-0.1, 0))


def test_an_index_with_one_level_pairs_with_a_plain_one():
    y = pd.Series(Y, pd.MultiIndex.from_arrays([range(2000)]))
    margin = jtscb.calibrate_band(y, pd.Series(X), SMALL).margin
    assert margin == jtscb.calibrate_band(Y, X, SMALL).margin


def test_a_shift_that_fits_only_without_fading_gives_a_set_and_a_warning():
    rng = np.random.default_rng(317)
    y = rng.normal(size=100)
    predictions = rng.normal(y, 1), rng.normal(rng.normal(4, 0.2, 1000), 1)
    with pytest.warns(CalibrationWarning, match="none explains it where"):
        assert jtscb.plausible_tilts(y, *predictions).beta1[0] > 2
