"""Read two tables of inputs, as they come: numbers, flags, dates, text, categories and gaps."""

from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import checks as check
from .._base.arrays import Floats, Ints
from .fading import Pair

FEWEST_ROWS = 20
NO_CATEGORY = -1  # the code of a number, and of a missing value


class Column(NamedTuple):
    """One column of both tables. A value that is neither a number nor a category is missing."""

    name: Any
    numbers: Pair  # NaN where the value is no number
    codes: Ints | None  # of the categories, in the old rows and then the new; None if it has none


def paired_columns(X: Any, X_new: Any) -> list[Column]:
    """The columns of the source's inputs, each with the same column of the target's."""
    old_names, old = _split("X", X)
    new_names, new = _split("X_new", X_new)
    if old_names and new_names and old_names != new_names:
        raise ValueError(f"X_new must have the columns of X in order, {old_names}, not {new_names}")
    if len(old) != len(new):
        raise ValueError(f"X_new has {len(new)} columns, but X has {len(old)}")
    names = old_names or new_names or range(len(old))
    return [_paired(*each) for each in zip(names, old, new, strict=True)]


def _split(name: str, table: Any) -> tuple[list[Any], list[NDArray[Any]]]:
    """The names of a table's columns, if it has any, and the columns."""
    if hasattr(type(table), "toarray"):
        raise ValueError(
            f"{name} is a sparse matrix; pass {name}.toarray(), or if that is too large, the "
            "columns that matter most and the model's prediction"
        )
    check.require_within_limits(name, table)
    if hasattr(type(table), "column_names"):  # Arrow
        names = list(table.column_names)
        columns = [_from_arrow(each) for each in table.columns]
    elif hasattr(table, "columns"):  # pandas or Polars
        names = list(table.columns)
        series = (each for _, each in table.items()) if hasattr(table, "items") else table
        columns = [np.asarray(each) for each in series]
    else:
        names = []
        columns = list(_as_matrix(name, table).T)
    if not columns:
        raise ValueError(f"{name} has no columns")
    if len(columns[0]) < FEWEST_ROWS:
        raise ValueError(f"{name} must have at least {FEWEST_ROWS} rows, but has {len(columns[0])}")
    return names, columns


def _from_arrow(column: Any) -> NDArray[Any]:
    if hasattr(column.type, "value_type") and hasattr(column.type, "index_type"):  # a dictionary
        column = column.cast(column.type.value_type)
    return np.asarray(column)


def _as_matrix(name: str, table: Any) -> NDArray[Any]:
    """An array or a list of rows, with two axes. A masked value becomes a missing one."""
    is_list = isinstance(table, list | tuple)
    may_hide_masks = is_list and any(hasattr(row, "__array__") for row in table)
    try:
        array = (
            np.ma.array([*map(np.asanyarray, table)]) if may_hide_masks else np.asanyarray(table)
        )
    except ValueError:
        raise ValueError(f"{name} must be a table, but its rows differ in length") from None
    if is_list and array.dtype.kind in "US":  # NumPy has turned any numbers into text
        array = np.array(table, dtype=object)
    check.require_within_limits(name, array)
    if np.ma.is_masked(array):
        array = np.where(np.ma.getmaskarray(array), np.array(None), array.astype(object))
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must be a table or one column, but has shape {array.shape}")
    return np.asarray(array if array.ndim == 2 else array[:, None])


def _paired(name: Any, old: NDArray[Any], new: NDArray[Any]) -> Column:
    for side in old, new:
        if side.dtype.kind in "cV" or side.ndim > 1:
            raise ValueError(f"column {name!r} must hold one real number or category in each row")
    dtypes = old.dtype, new.dtype
    old, new = _without_dates(old), _without_dates(new)
    if old.dtype.kind in "biuf" and new.dtype.kind in "biuf":
        numbers = np.concatenate([old, new], dtype=float)
        codes = None
    else:
        numbers, codes = _sorted_out(name, np.concatenate([old, new], dtype=object))
    for dtype in dtypes:
        if dtype in (np.float16, np.float32):  # round both alike, or equal values would differ
            fits = abs(numbers) <= np.finfo(dtype).max
            numbers[fits] = numbers[fits].astype(dtype)
    n = len(old)
    return Column(name=name, numbers=Pair(old=numbers[:n], new=numbers[n:]), codes=codes)


def _without_dates(values: NDArray[Any]) -> NDArray[Any]:
    """Dates and durations as seconds, and anything else as it is."""
    if values.dtype.kind == "O":
        import pandas as pd

        if pd.api.types.infer_dtype(values) in ("date", "datetime"):
            values = pd.to_datetime(values, utc=True).tz_localize(None).to_numpy()
    if values.dtype.kind == "M":
        values = values - np.datetime64(0, "s")
    return values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values


def _sorted_out(name: Any, values: NDArray[Any]) -> tuple[Floats, Ints | None]:
    """The numbers among values of any type, and a code for each of the categories."""
    import pandas as pd

    try:
        codes, distinct = pd.factorize(values)  # the code of a missing value is -1
        is_number = [isinstance(value, Real | Decimal | np.bool_) for value in distinct]
        numbers = np.where(is_number, distinct, np.nan).astype(float)
    except (TypeError, OverflowError) as error:
        raise ValueError(
            f"column {name!r} must hold one real number or category in each row: {error}"
        ) from None
    numbers = np.append(numbers, np.nan)[codes]
    if all(is_number):
        return numbers, None
    return numbers, np.where(np.isnan(numbers), codes, NO_CATEGORY)
