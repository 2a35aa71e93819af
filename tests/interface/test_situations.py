"""Every public function behaves well in the situations that real programs put it in."""

import copy
import io
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from calls import (
    CALLS,
    COLUMNS,
    EXACT,
    MEAN,
    SETS,
    SOURCE,
    STD,
    TABLES,
    N,
    Y,
    among,
    call,
    every_kind,
    first_rows,
    fit_of,
    outcome,
    parameters,
    same,
    taking,
)

import jtscb
from jtscb import CalibrationWarning, GaussianLabels, SampleLabels, TiltSet
from jtscb._base import messages
from jtscb._exact import fit as exact_fit
from jtscb._shift import estimates

pytestmark = pytest.mark.filterwarnings("error")
every_call = pytest.mark.parametrize("function", CALLS, ids=lambda f: f.__qualname__)


def pressures(seed=0, n=1000):
    rng = np.random.default_rng(seed)
    mean = rng.normal(125, 12, n)
    return rng.normal(mean, 9), mean, TiltSet.from_budget(5, source=GaussianLabels(125, 15))


@every_kind
def test_a_variance_or_exchanged_arguments_are_named(kind):
    y, mean, tilts = pressures()
    source = GaussianLabels(125, 15)
    for data, cause in [((y, mean, 81), "variance"), ((y, 9, mean), "exchanged")]:
        with pytest.warns(CalibrationWarning, match=cause) as caught:
            fit_of(kind, *data, tilts.grid(3), source)
        assert caught[0].filename.endswith("calls.py")
    with pytest.warns(CalibrationWarning, match="variance"):
        fit_of(kind, y / 90, mean / 90, 0.1**2, TiltSet(), source)


def test_ordinary_data_raise_no_alarm():
    for seed in range(100):
        y, mean, _ = pressures(seed, 20)
        for std in 9, 12, 5:
            jtscb.calibrate(y, mean, std, TiltSet())
        counts = np.random.default_rng(seed).poisson(mean / 100)  # here std is near the mean
        jtscb.calibrate(counts, mean / 100, np.sqrt(mean / 100), TiltSet())


def test_a_runaway_estimate_warns():
    source = GaussianLabels(0, 1)
    with pytest.warns(CalibrationWarning, match="not to be trusted.*2%"):
        jtscb.estimate_linear_tilt([0.1, 0.1], 0.99, source=source)
    with pytest.warns(CalibrationWarning, match="not to be trusted"):
        jtscb.estimate_linear_tilt([40, 50], 0.5, source=source)


def test_a_less_certain_prediction_can_narrow_the_papers_interval_but_not_the_band():
    y, stds = np.random.default_rng(0).normal(size=1000), [1, 2, 3, 4]
    with pytest.warns(CalibrationWarning, match="empty"):
        widths = jtscb.calibrate(y, 0, 1, TiltSet()).predict(0, stds).width
    assert widths[1] > widths[0] and widths[2] < widths[1] and widths[3] == 0
    widths = jtscb.calibrate_band(y, 0, TiltSet(), scale=1).predict(0, scale=stds).width
    np.testing.assert_allclose(widths, widths[0] * np.array(stds))


@pytest.mark.parametrize(
    "rows",
    [slice(5), slice(None, None, -7), MEAN > 50, pd.Series(MEAN > 50), [3, -1, 3], [], 4, -1],
    ids=lambda rows: type(rows).__name__,
)
def test_sets_are_picked_as_an_array_is(rows):
    picked, positions = SETS[rows], np.atleast_1d(np.arange(N)[rows])
    assert len(picked) == len(positions)
    for i, position in enumerate(positions):
        np.testing.assert_array_equal(picked.pieces(i), SETS.pieces(position))
    expected = SETS.to_frame().iloc[positions].reset_index(drop=True)
    pd.testing.assert_frame_equal(picked.to_frame(), expected)
    assert list(expected) == ["lower", "upper", "width"]


def test_a_bad_pick_is_refused():
    for rows in N, [N], [True, False], "lower", (0, 1), 0.5, None, True, [[0]]:
        with pytest.raises(IndexError):
            SETS[rows]
    with pytest.raises(TypeError, match="contains"):
        _ = 50 in SETS
    assert np.array([SETS, SETS]).shape == (2,)


@taking("label_range")
def test_every_fit_takes_a_one_sided_range(function):
    free, cut = call(function), call(function, label_range=(Y.min(), None))
    same(call(function, label_range=(None, None)), free)
    if hasattr(cut, "fits"):
        free, cut = free.fits[-1], cut.fits[-1]
    low = dict(mean=MEAN - 10, band=MEAN - 10, density=np.roll(TABLES["density"], -10))
    whole = call(free.predict, **low)
    assert whole.lower.min() < Y.min()
    same(call(cut.predict, **low), whole.within(Y.min(), None))
    same(whole.within(None, None), whole)
    with pytest.raises(ValueError, match="^y must lie in label_range"):
        call(function, label_range=(None, 50))


PER_POINT = [
    f
    for f in CALLS
    if f.__name__.startswith(("predict", "p_value", "intervals", "tipping", "middle_mean"))
    or f in (jtscb.score, jtscb.log_weight, jtscb.tilted_predictive)
]


@pytest.mark.parametrize("function", PER_POINT, ids=lambda f: f.__qualname__)
def test_an_empty_batch_gives_no_results(function):
    empty = dict.fromkeys(COLUMNS | TABLES, [])
    for found in first_rows(function, 0), call(function, **empty):
        assert all(len(part) == 0 for part in (found if isinstance(found, tuple) else [found]))


def test_no_sets_can_be_read_and_drawn():
    none = EXACT.predict([], 5)
    assert none.contains([]).shape == none.width.shape == (0,)
    assert repr(none) == "0 prediction sets" and none.to_frame().empty
    assert call(jtscb.plot_sets, sets=none, y=[], rows=[]).get_xlabel() == "label"


@taking("y")
def test_an_empty_sample_is_still_refused(function):
    if function not in [*PER_POINT, SETS.contains, jtscb.plot_sets]:
        with pytest.raises(ValueError, match="^y has no rows"):
            call(function, **dict.fromkeys(COLUMNS | TABLES, []))


@every_call
def test_strict_floating_point_changes_nothing(function):
    steep = dict(tilts=TiltSet((0, 20)).grid(3), beta1=20, log_weights=-200 * STD)
    if "kappa" in parameters(function):
        steep |= dict(source=SampleLabels(Y), kappa=Y.max() - Y.mean() - 0.01, direction="up")
    for changes in {}, steep:
        with messages.muted():
            expected = outcome(call(function, **changes))
            with np.errstate(all="raise"):
                found = outcome(call(function, **changes))
        np.testing.assert_equal(found, expected)


def test_a_weight_that_underflows_is_no_error():
    with np.errstate(all="raise"):
        assert jtscb.weighted_quantile([1, 2], log_weights=[0, -800]) == 1


@every_call
def test_every_result_prints_in_ascii_and_survives_pickling(function):
    if function is not jtscb.plot_sets:
        result = call(function)
        assert repr(result).isascii()
        same(pickle.loads(pickle.dumps(result)), result)
        same(copy.deepcopy(result), result)


@taking("source")
def test_a_gaussian_formula_refuses_a_sample_and_names_what_to_use(function):
    source = SampleLabels(Y)
    if function.__name__ in ("from_budget", "shifts") or "budgets" in parameters(function):
        assert call(function, source=source) is not None
    else:
        with pytest.raises((TypeError, ValueError), match="use (calibrate_band|plausible)|shifts"):
            call(function, source=source)


@taking("tilts")
def test_a_gaussian_formula_refuses_a_statistic_and_names_what_to_use(function):
    tilts = TiltSet((0, 1), statistic=np.log)
    if among(function, ["band", "X"]):
        assert call(function, tilts=tilts).tilts == tilts
    elif "density" in parameters(function):
        with pytest.raises(ValueError, match="^labels must lie where the statistic log is finite"):
            call(function, tilts=tilts.grid(3))
    else:
        with pytest.raises(ValueError, match="statistic=log.*use calibrate_band"):
            call(function, tilts=tilts)


class Row:
    def __init__(self, masked):
        self.masked = masked

    def __array__(self, dtype=None, copy=None):
        return self.masked


@taking(*TABLES)
def test_a_table_obeys_the_rules_for_columns(function):
    for name in among(function, TABLES):
        table = TABLES[name]
        for wrap in pd.DataFrame, np.ndarray.tolist, np.asfortranarray, np.ma.masked_invalid:
            same(call(function, **{name: wrap(table)}), call(function))
        spoiled = table.copy()
        spoiled[7, 1] = np.nan
        masked = np.ma.masked_invalid(spoiled)
        gaps = [
            (spoiled, "missing.*position 7, column 1"),
            (masked, "masked.*position 7, column 1"),
            (list(masked), "masked.*position 7, column 1"),
            (pd.DataFrame(spoiled, dtype="Float64"), "missing.*position 7, column 1"),
            ([*map(Row, masked)], "masked.*position 7, column 1"),
        ]
        faults = [(table[None], "shape"), (np.broadcast_to(1.0, (10**5, 10**5)), "limit")]
        if name in ("X", "X_new"):  # a model's inputs may have gaps and text
            for gappy, _ in gaps:
                same(call(function, **{name: gappy}), call(function, **{name: spoiled}))
        else:
            faults += [*gaps, (table.astype(str), "text")]
        for bad, cause in faults:
            with pytest.raises(ValueError, match=f"^{name} .*{cause}"):
                call(function, **{name: bad})


def test_the_quadratic_estimate_draws_fewer_labels_for_many_inputs(monkeypatch):
    rng = np.random.default_rng(0)
    y, mean = rng.normal(0, 1.3**0.5, 2000), rng.normal(0.5, 1, 20_000)
    peaks, found = [], []
    for most in 10**7, 20_000:
        monkeypatch.setattr(estimates, "MOST_DRAWS", most)
        tracemalloc.start()
        found.append(jtscb.estimate_quadratic_tilt(y, mean, 0.3**0.5).beta1[0])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] / 4 and found[1] == pytest.approx(found[0], abs=0.03)


def test_exact_work_past_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr(exact_fit, "MOST_PAIRS", 3 * N - 1)
    for method in EXACT.predict, EXACT.p_value:
        with pytest.raises(ValueError, match="^mean has 120 rows for 3 tilts.*limit"):
            call(method)


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_progress_on_a_terminal_only(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(messages, "PATIENCE", 0)
    same(call(EXACT.predict), SETS)
    assert ("exact sets" in stream.getvalue()) == terminal


def test_skewed_labels_warn_of_the_gaussian_source_and_mild_ones_do_not():
    rng = np.random.default_rng(0)
    with pytest.warns(CalibrationWarning, match="skewed.*SampleLabels") as caught:
        GaussianLabels.from_labels(rng.exponential(size=500))
    assert caught[0].filename == __file__
    for n in [5, 20, 100, 1000] * 50:
        assert GaussianLabels.from_labels(rng.normal(SOURCE.mean, SOURCE.std, n)).std > 0


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, jtscb; print({'pandas', 'matplotlib', 'scipy.optimize'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"
