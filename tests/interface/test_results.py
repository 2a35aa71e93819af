"""Results can be pickled but not changed, and their cost in memory is in proportion."""

import pickle
import tracemalloc
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from calls import (
    CALLS,
    COLUMNS,
    CURVE,
    EXACT,
    FIT,
    KINDS,
    SETS,
    SOURCE,
    TILTS,
    N,
    call,
    every_kind,
    fit_of,
    same,
    taking,
)

from jtscb import CalibrationWarning, TiltSet, theory
from jtscb._base.messages import muted

pytestmark = pytest.mark.filterwarnings("error")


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
    with pytest.raises(ZeroDivisionError), muted():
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
        TiltSet((0, 1), beta2=(-1, 0)).grid(10**6)
    for kind in KINDS:
        with pytest.raises(ValueError, match="^tilts .*limit"):
            fit_of(kind, np.zeros(5_000_001), 0, 1, TILTS.grid(100_000))
