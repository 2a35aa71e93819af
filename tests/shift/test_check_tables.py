"""The check of label shift on tables as they come: faulty columns, text, gaps and rounding."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from jtscb import CalibrationWarning, TiltSet, check_label_shift

N = 2000
BUDGET = TiltSet((0, 0.5))


def check_beside_a_signal(old, new, tilts=None, rise=0.3):
    """Check one column, as the second of a table whose first follows the label."""
    rng = np.random.default_rng(1)
    y, y_new = rng.normal(size=len(old)), rng.normal(rise, 1, len(new))
    X = pd.DataFrame({"signal": rng.normal(y), "it": old})
    X_new = pd.DataFrame({"signal": rng.normal(y_new), "it": new})
    return check_label_shift(y, X, X_new, tilts)


def mostly_zero(rng):
    return rng.exponential(size=N) * (rng.random(N) < 0.15)


def some(rng, values, value, share=0.15):
    return pd.Series(values, dtype=object).mask(rng.random(len(values)) < share, value)


def towns(rng, first=0):
    return np.char.add("town ", rng.integers(first, first + 500, N).astype(str))


FAULTS = {
    "stuck high": lambda rng: (rng.normal(size=N), np.full(N, 3.0)),
    "stuck in the middle": lambda rng: (rng.normal(size=N), np.zeros(N)),
    "stuck low": lambda rng: (rng.normal(size=N), np.full(N, -9)),
    "stuck at times": lambda rng: (rng.normal(size=N), some(rng, rng.normal(size=N), 0.1)),
    "no longer stuck": lambda rng: (np.zeros(N), rng.normal(size=N)),
    "lowest code gone": lambda rng: (rng.integers(3, size=N), rng.integers(1, 3, N)),
    "middle code gone": lambda rng: (rng.integers(3, size=N), 2 * rng.integers(2, size=N)),
    "highest code gone": lambda rng: (rng.integers(3, size=N), rng.integers(2, size=N)),
    "new unit": lambda rng: (mostly_zero(rng), 1000 * mostly_zero(rng)),
    "smaller unit": lambda rng: (mostly_zero(rng), mostly_zero(rng) / 1000),
    "negative new unit": lambda rng: (-mostly_zero(rng), -1000 * mostly_zero(rng)),
    "gaps": lambda rng: (rng.normal(size=N), some(rng, rng.normal(size=N), None)),
    "all gaps": lambda rng: (rng.normal(size=N), np.full(N, np.nan)),
    "gaps filled": lambda rng: (np.full(N, np.nan), rng.normal(size=N)),
    "gaps in text": lambda rng: (towns(rng), some(rng, towns(rng), None)),
    "infinite": lambda rng: (rng.normal(size=N), some(rng, rng.normal(size=N), np.inf)),
    "text among numbers": lambda rng: (rng.normal(size=N), some(rng, rng.normal(size=N), "n/a")),
    "codes as text": lambda rng: (rng.integers(3, size=N), rng.integers(3, size=N).astype(str)),
    "renamed": lambda rng: (rng.choice(["a", "b", "c"], N), rng.choice(["a", "b", "C"], N)),
    "other mix": lambda rng: (rng.choice(["a", "b"], N), rng.choice(["a", "b", "b"], N)),
    "other towns": lambda rng: (towns(rng), towns(rng, first=200)),
    "far from zero": lambda rng: (rng.normal(1e9, 1, N), rng.normal(1e9 + 1, 1, N)),
    "tiny": lambda rng: (rng.normal(0, 1e-30, N), rng.normal(1e-30, 1e-30, N)),
    "later dates": lambda rng: (
        pd.date_range("2020", periods=N, tz="UTC"),
        pd.date_range("2023", periods=N, tz="UTC"),
    ),
}


@pytest.mark.filterwarnings("ignore:the best tilt is at the edge")
@pytest.mark.parametrize("tilts", [None, BUDGET])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_column_is_rejected_by_name(fault, tilts):
    found = check_beside_a_signal(*FAULTS[fault](np.random.default_rng(0)), tilts)
    assert found.p_value < 1e-3 and found.column == "it" and found.other_tilt is None


@pytest.mark.filterwarnings("ignore:the best tilt is at the edge")
@pytest.mark.parametrize("value", [-50, 0, 3, 1e300])
def test_fading_does_not_hide_a_fault_in_the_column_that_it_rests_on(value):
    rng = np.random.default_rng(0)
    y, y_new = rng.normal(size=(2, N))
    x, x_new = rng.normal([y, y_new])
    for share in 0.3, 1:
        faulty = np.where(rng.random(N) < share, value, x_new)
        assert check_label_shift(y, x, faulty, BUDGET).p_value < 1e-3


SOUND = {
    "towns": towns,
    "names": lambda rng: rng.integers(10**12, size=N).astype(str),
    "mostly zero": mostly_zero,
    "counts": lambda rng: rng.poisson(4, N),
    "gaps": lambda rng: some(rng, rng.normal(size=N), pd.NA).astype("Float64"),
    "flags with gaps": lambda rng: some(rng, rng.random(N) < 0.3, None).astype("boolean"),
    "categories": lambda rng: some(rng, rng.choice(["a", "b"], N), None).astype("category"),
    "bins": lambda rng: pd.cut(rng.random(N), [0, 0.3, 0.9]),
    "decimals": lambda rng: [Decimal(int(k)) / 10 for k in rng.integers(99, size=N)],
    "durations": lambda rng: pd.to_timedelta(rng.integers(99, size=N), unit="D"),
    "birthdays": lambda rng: [datetime.date(int(k), 1, 1) for k in rng.integers(1940, 2000, N)],
    "empty": lambda rng: [None] * N,
}


@pytest.mark.parametrize("kind", SOUND)
def test_a_sound_column_passes_without_a_warning(kind):
    rng = np.random.default_rng(0)
    old, new = SOUND[kind](rng), SOUND[kind](rng)
    assert check_beside_a_signal(old, new, BUDGET).p_value > 0.01
    assert check_beside_a_signal(old, old, BUDGET).p_value > 0.01


COPIES = {
    "float32": lambda v: v.astype(np.float32),
    "float16": lambda v: v.astype(np.float16),
    "float32 and back": lambda v: v.astype(np.float32).astype(float),
    "printed": lambda v: np.array([float(f"{each:g}") for each in v]),
    "computed": lambda v: (v + 0.2) * 3 / 3 - 0.2,
}


@pytest.mark.parametrize(
    "values", [[0.1, 0.3, 0.7, 0.9], [0, 1 / 3, -2 / 3], [0.1], [250.1, 251.7]]
)
@pytest.mark.parametrize("copy", COPIES)
def test_rounding_is_not_taken_for_drift(copy, values):
    column = np.random.default_rng(0).choice(values, N).astype(float)
    assert check_beside_a_signal(column, COPIES[copy](column), BUDGET).p_value > 0.1
    assert check_beside_a_signal(COPIES[copy](column), column, BUDGET).p_value > 0.1


@pytest.mark.parametrize(("usual", "novel"), [(0, 1), (1, 0), ("a", "b"), (0.5, None)])
def test_a_value_never_seen_is_rejected_or_warned_of(usual, novel):
    rng = np.random.default_rng(0)
    y, old, new = rng.normal(size=350), [usual] * 350, some(rng, [usual] * 350, novel)
    assert check_label_shift(y, old, new, BUDGET).p_value < 0.01
    with pytest.warns(CalibrationWarning, match=r"column 0, 1\d% of the new rows have values that"):
        assert "never shows" in " ".join(repr(check_label_shift(y, old, new)).split())


def test_many_values_never_seen_are_warned_of_and_a_few_are_not():
    rng = np.random.default_rng(0)
    y, old, new = rng.normal(size=(3, 350))
    far = rng.normal(9, 1, 350)
    for wild in far, -far:
        with pytest.warns(CalibrationWarning, match="never shows"):
            check_label_shift(y, old, np.where(np.arange(350) < 45, wild, new))
    check_label_shift(y, old, np.where(np.arange(350) < 9, 99, new))


def shop(rng, rise, n=600):
    y = rng.normal(rise, 1, n)
    grade = np.array(["low", "mid", "top"])[np.digitize(rng.normal(y, 0.4), [-0.5, 1])]
    size = np.where(rng.random(n) < 0.1, np.nan, rng.normal(y, 2))
    return y, pd.DataFrame({"grade": some(rng, grade, None, 0.1), "size": size, "new": y > 2})


def as_arrow(frame):
    return pytest.importorskip("pyarrow").Table.from_pandas(frame)


CONTAINERS = {
    "categories": lambda frame: frame.astype({"grade": "category"}),
    "nullable": lambda frame: frame.convert_dtypes(),
    "objects": lambda frame: frame.to_numpy(),
    "rows": lambda frame: frame.fillna({"grade": "?"}).to_numpy().tolist(),
    "masked": lambda frame: np.ma.array(frame.fillna(0).to_numpy(), mask=frame.isna().to_numpy()),
    "arrow": as_arrow,
    "arrow categories": lambda frame: as_arrow(frame.astype({"grade": "category"})),
    "polars": lambda frame: pytest.importorskip("polars").from_arrow(as_arrow(frame)),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_answer(container):
    rng = np.random.default_rng(0)
    (y, X), (_, X_new) = shop(rng, 0), shop(rng, 0.7)
    expected = check_label_shift(y, X, X_new, TiltSet((0, 0.2)))
    found = check_label_shift(y, *map(CONTAINERS[container], (X, X_new)), TiltSet((0, 0.2)))
    assert expected.p_value < 0.01 and expected.other_tilt[0] == pytest.approx(0.7, abs=0.15)
    assert found.gap == pytest.approx(expected.gap, rel=0.1 if container == "rows" else 1e-9)
    assert found.column == (0 if container in ("objects", "rows", "masked") else "grade")


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([1e-6, 1, 1e6]), st.floats(-0.3, 0.3))
def test_the_order_of_rows_and_the_units_do_not_matter(seed, unit, center):
    rng = np.random.default_rng(seed)
    (y, X), (_, X_new) = shop(rng, 0), shop(rng, 0.3)
    expected = check_label_shift(y, X, X_new, TiltSet(0.3, beta2=-0.05, center=center))
    order = rng.permutation(len(y))
    X, X_new = (each.assign(size=each["size"] / unit).iloc[order] for each in (X, X_new))
    tilts = TiltSet(0.3 / unit, beta2=-0.05 / unit**2, center=center * unit)
    found = check_label_shift(unit * y[order], X, X_new, tilts)
    assert (found.gap, found.p_value) == pytest.approx((expected.gap, expected.p_value))


def test_a_table_that_cannot_be_read_says_why():
    y, X = shop(np.random.default_rng(0), 0, n=30)
    faults = {
        r"^X is a sparse matrix; pass X.toarray\(\)": sparse.eye(30).tocsr(),
        "^column 'tags' must hold one": X.assign(tags=[["a", "b"]] * 30),
        "^column 'wave' must hold one": X.assign(wave=1j),
        "^X has no columns": X[[]],
        "^X must be a table or one column": np.zeros((30, 2, 2)),
        "^X must be a table, but its rows differ": [[1, 2]] * 29 + [[1]],
        "values, and the limit is": [[0.0] * 20_000] * 20_000,
    }
    for cause, table in faults.items():
        with pytest.raises(ValueError, match=cause):
            check_label_shift(y, table, table)
