"""What the package tells its user: warnings, progress and printed summaries."""

import inspect
import math
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import TypeVar

T = TypeVar("T")
PATIENCE = 2  # seconds before a progress bar appears

_MUTED = ContextVar("muted", default=False)


class CalibrationWarning(UserWarning):
    """The result is computed as asked, but is probably not what you hoped for.

    The message gives the cause and a remedy. To make every such warning an error, call
    ``warnings.simplefilter("error", jtscb.CalibrationWarning)``.
    """

    __module__ = "jtscb"  # its name in tracebacks and pickles


def _is_inside(frame: FrameType) -> bool:
    """Whether a frame is the package's own, or NumPy's wrapper around one of its functions."""
    return frame.f_globals.get("__name__", "").partition(".")[0] in ("jtscb", "numpy")


def warn(message: str) -> None:
    """Issue a `CalibrationWarning` that points at the caller's line, not the package's."""
    if _MUTED.get():
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None and _is_inside(frame):
        frame = frame.f_back
        level += 1
    warnings.warn(message, CalibrationWarning, stacklevel=level)


@contextmanager
def muted() -> Iterator[None]:
    """Silence `warn` in this thread, so that a function which fits many times warns once."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)


def progress(steps: Iterable[T], what: str, total: int | None = None) -> Iterable[T]:
    """Show a bar on a terminal, once a loop has taken two seconds."""
    if not hasattr(sys.stderr, "isatty") or sys.stderr.closed or not sys.stderr.isatty():
        return steps
    from tqdm import tqdm

    return tqdm(steps, what, total, leave=False, delay=PATIENCE)


def summary(title: str, rows: dict[str, object]) -> str:
    """Lay out a result for printing. It keeps to ASCII, which every console and file can take."""
    lines = [title]
    for name, value in rows.items():
        lines += textwrap.wrap(
            str(value), 76, initial_indent=f"  {name:<16}", subsequent_indent=" " * 18
        )
    return "\n".join(lines).encode("ascii", "backslashreplace").decode()


def limits_row(label_range: tuple[float, float]) -> dict[str, object]:
    """The row of a fit's summary for its `label_range`, if it has one."""
    if label_range == (-math.inf, math.inf):
        return {}
    return {"label range": "[{:g}, {:g}], which every label must respect".format(*label_range)}


def size_row(effective_size: float, n: int) -> dict[str, object]:
    """The row of a fit's summary for its sample size."""
    return {"effective size": f"{effective_size:,.0f} of {n:,} at the worst tilt"}
