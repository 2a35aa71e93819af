"""Turn what users pass into clean floats, or say what is wrong with it."""

import math
import reprlib
import sys
from decimal import Decimal
from itertools import combinations
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats
from .messages import warn

T = TypeVar("T")

# Inside this magnitude a squared z-score cannot overflow.
LARGEST = 1e50
MOST_ROWS = 10_000_000
MOST_VALUES = 100_000_000  # in a table
MOST_AXES = 64  # NumPy's own limit
NO_LIMITS = (-np.inf, np.inf)


def require(name: str, values: NDArray[Any], ok: Bools, rule: str, remedy: str = "") -> None:
    """Raise unless `ok` holds everywhere, naming the first position where it does not."""
    if not ok.all():
        i = int(np.argmin(ok))
        where = _position(i, values.shape)
        fault = f"{name} must {rule}, but is {reprlib.repr(values.item(i))}{where}"
        raise ValueError(f"{fault}. {remedy}" if remedy else fault)


def _position(flat: int, shape: tuple[int, ...]) -> str:
    if len(shape) == 2:
        return " at position {}, column {}".format(*divmod(flat, shape[1]))
    return f" at position {flat}" if shape else ""


def _apparent_shape(value: object) -> tuple[int, ...]:
    """The shape that a value would have as an array, going by its first row, without making it."""
    shape: list[int] = []
    while isinstance(value, range | list | tuple) and value and len(shape) < MOST_AXES:
        shape.append(len(value[: sys.maxsize] if isinstance(value, range) else value))
        value = value[0]
    inner = getattr(value, "shape", None)
    if isinstance(inner, tuple):
        shape += [length for length in inner if isinstance(length, int)]  # a lazy one is unknown
    return tuple(shape)


def require_within_limits(name: str, value: object) -> None:
    """Refuse a column or a table that is too large for one call, before anything copies it."""
    shape = _apparent_shape(value)
    if shape and shape[0] > MOST_ROWS:
        raise ValueError(f"{name} has over {MOST_ROWS:,} rows, which is the limit for one call")
    if (size := math.prod(shape)) > MOST_VALUES:
        raise ValueError(f"{name} has {size:,} values, and the limit is {MOST_VALUES:,}")


def _array(name: str, value: object, kind: str, empty: bool) -> NDArray[Any]:
    """View a value as an array with a workable number of rows, and nothing masked."""
    require_within_limits(name, value)
    # NumPy drops the masks of arrays inside a list, and `asarray` that of any other object.
    items = value if isinstance(value, list | tuple) else []
    kinds = {kind for kind in set(map(type, items)) if not issubclass(kind, np.generic)}
    nested = any(hasattr(kind, "__array__") for kind in kinds - {np.ndarray})
    try:
        array = np.ma.array([*map(np.asanyarray, items)]) if nested else np.asanyarray(value)
    except ValueError:
        raise ValueError(f"{name} must be {kind} of numbers, but its rows differ") from None
    if array.size == 0 and not (empty and len(array) == 0):
        raise ValueError(f"{name} has no rows")
    if array is not value:
        require_within_limits(name, array)
    if isinstance(array, np.ma.MaskedArray) and np.ma.is_masked(array):
        where = _position(int(np.argmax(np.ma.getmaskarray(array))), array.shape)
        raise ValueError(f"{name} has a masked value{where}")
    return np.asarray(array)


def _require_real(name: str, array: NDArray[Any]) -> None:
    """Refuse text, dates, flags and missing values, which NumPy might cast without a word."""
    if array.dtype.kind in "iuf":
        return
    if array.dtype.kind not in "OUST":
        raise ValueError(f"{name} must hold real numbers, but has dtype {array.dtype}")
    if array.dtype.kind != "O":
        raise ValueError(f"{name} must hold real numbers, but holds text")
    unfit = {
        kind
        for kind in set(map(type, array.flat))
        if not issubclass(kind, Real | Decimal) or issubclass(kind, bool | np.timedelta64)
    }
    if unfit:
        ok = np.array([type(item) not in unfit for item in array.flat])
        kind = type(array.item(int(ok.argmin()))).__name__
        if not array.ndim:
            raise ValueError(f"{name} must be numeric, not a {kind}")
        missing = kind in ("NoneType", "NAType", "MaskedConstant")
        require(name, array, ok, "have no missing values" if missing else "hold real numbers")


def _floats(name: str, array: NDArray[Any], largest: float) -> Floats:
    """Copy an array of real numbers that are all present and of a safe size."""
    _require_real(name, array)
    try:
        with np.errstate(under="ignore", over="ignore"):
            floats = array.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for a float") from None
    if floats.size and not -largest <= floats.min() <= floats.max() <= largest:
        require(name, floats, ~np.isnan(floats), "have no missing values")
        require(name, floats, np.isfinite(floats), "be finite")
        require(name, floats, abs(floats) <= largest, f"be at most {largest:g} in size")
    return floats


def numbers(name: str, value: object, *, largest: float = LARGEST, empty: bool = False) -> Floats:
    """Copy one number or one column of numbers into a 0-d or 1-d float array."""
    array = _array(name, value, "one column", empty)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim > 1:
        raise ValueError(f"{name} must be one column of numbers, but has shape {array.shape}")
    return _floats(name, array, largest)


def table(name: str, value: object, *, empty: bool = False) -> Floats:
    """As `numbers`, but there may be several columns."""
    array = _array(name, value, "a table", empty)
    if array.ndim > 2:
        raise ValueError(f"{name} must be a table of numbers, but has shape {array.shape}")
    return _floats(name, array, LARGEST)


def calibration_labels(y: object) -> Floats:
    """Check `y` where it must be a whole sample."""
    labels = numbers("y", y)
    if not labels.ndim:
        raise ValueError("y must be a column of calibration labels, but is one number")
    return labels


def number(name: str, value: object, *, least: float = -np.inf, largest: float = LARGEST) -> float:
    """Check one real number."""
    array = numbers(name, value, largest=largest)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, but has {array.size} values")
    require(name, array, array >= least, f"be at least {least:g}")
    return array.item()


def count(name: str, value: object, *, least: int = 1) -> int:
    """Check one whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, at least {least}, but is {value!r}")
    if int(value) > 10**18:
        raise ValueError(f"{name} must be at most 1e18")
    return int(value)


def span(name: str, value: object, *, largest: float = LARGEST) -> tuple[float, float]:
    """Check a pair ``(low, high)``; one number stands for both ends."""
    array = numbers(name, value, largest=largest)
    if array.size > 2:
        raise ValueError(f"{name} must be a number or (low, high), but has {array.size} values")
    low, high = array.item(0), array.item(-1)
    if low > high:
        raise ValueError(f"{name} is reversed: its low end {low:g} is above its high end {high:g}")
    return low, high


def limits(name: str, value: object) -> tuple[float, float]:
    """Check a pair ``(low, high)`` of labels. None, for either or both, is no limit."""
    if value is None:
        return NO_LIMITS
    if isinstance(value, tuple | list) and len(value) == 2:
        value = [free if end is None else end for end, free in zip(value, NO_LIMITS, strict=True)]
    low, high = span(name, value, largest=np.inf)
    if low == high:
        raise ValueError(f"{name} must be (low, high) with low < high, but both are {low:g}")
    return low, high


def label_range(value: object, y: object) -> tuple[float, float]:
    """Check the labels that are possible, which must include the calibration labels `y`."""
    low, high = limits("label_range", value)
    if (low, high) != NO_LIMITS:
        labels = numbers("y", y)
        if labels.min() < low or labels.max() > high:
            error = rounding(y, labels)
            inside = (low <= labels + error) & (labels - error <= high)
            require("y", labels, inside, f"lie in label_range [{low:g}, {high:g}]")
    return low, high


def rounding(value: object, checked: Floats) -> Floats:
    """How far each number may be from the one that it stands for, given the type that it came in.

    `checked` is `value` as floats. In a short float, such as float32, whole numbers count as exact.
    """
    error = 4 * np.finfo(float).eps * abs(checked)
    given = np.asarray(value).dtype
    if given.kind == "f" and given.itemsize < checked.itemsize:
        error += np.where(checked % 1 == 0, 0, np.finfo(given).eps * abs(checked))
    return error


def positive(name: str, value: object, *, empty: bool = False) -> Floats:
    """As `numbers`, for standard deviations and other scales."""
    values = numbers(name, value, empty=empty)
    if values.min(initial=1) < 1 / LARGEST:
        require(name, values, values > 0, "be positive")
        require(name, values, values >= 1 / LARGEST, f"be at least {1 / LARGEST:g}")
    return values


def column(name: str, value: object) -> Floats:
    """As `numbers`, where one number is a column of one."""
    return np.atleast_1d(numbers(name, value))


def aligned(**arrays: Floats) -> list[Floats]:
    """Give checked columns one length, by position. A bare number fills its column."""
    lengths = {name: len(array) for name, array in arrays.items() if array.ndim}
    if len(set(lengths.values())) > 1:
        shortest = min(lengths, key=lengths.__getitem__)
        if not lengths[shortest]:
            longest = max(lengths, key=lengths.__getitem__)
            raise ValueError(f"{shortest} has no rows, but {longest} has {lengths[longest]}")
        sizes = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"lengths differ: {sizes}, so position {lengths[shortest]} has no partner")
    size = max(lengths.values(), default=1)
    return [np.broadcast_to(array, size) for array in arrays.values()]


def same_order(**given: object) -> None:
    """Warn if two of these arguments are pandas objects that hold one index in two orders."""
    indexes: dict[str, Any] = {
        name: index
        for name, value in given.items()
        if hasattr(index := getattr(value, "index", None), "nlevels")
    }
    for (name, index), (other_name, other) in combinations(indexes.items(), 2):
        levels, other_levels = (len(getattr(each, "levels", [])) for each in (index, other))
        if levels != other_levels or len(index) != len(other) or index.equals(other):
            continue
        if index.isin(other).all() and other.isin(index).all():
            warn(
                f"{name} and {other_name} have the same index in different orders, and rows are "
                f"paired by position. To pair them by index, pass {other_name}.loc[{name}.index]; "
                f"if the positions are right, pass {other_name}.to_numpy()"
            )
            return


def decimal(name: str, value: object) -> float:
    """Check one number, and read it as its decimal, whatever its precision."""
    exact = number(name, value)
    given = np.ravel(np.asarray(value))[0]
    return float(str(given)) if isinstance(given, np.floating) else exact


def miss_rate(alpha: object) -> float:
    """Check `alpha`."""
    rate = decimal("alpha", alpha)
    if not 0 < rate < 1:
        raise ValueError(
            f"alpha must lie strictly between 0 and 1, but is {rate:g}; "
            "it is the miss rate, so 90% coverage is alpha=0.1"
        )
    positive("alpha", rate)
    if rate >= 0.5:
        warn(f"alpha={rate:g} asks for {100 * (1 - rate):g}% coverage: alpha is the miss rate")
    return rate


def instance(name: str, value: object, kind: type[T]) -> T:
    """Check that an argument is one of the package's own objects."""
    if not isinstance(value, kind):
        public = f"{kind.__module__.partition('._')[0]}.{kind.__name__}"
        raise TypeError(f"{name} must be a {public}, not {type(value).__name__}")
    return value
