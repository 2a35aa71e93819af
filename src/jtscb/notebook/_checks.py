"""The one line that a chapter's folded check leaves on the page."""

import ast
import linecache
import os
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Number
from traceback import walk_tb
from types import FrameType

import numpy as np
import pandas as pd

_SHOWN = 8  # values of an array
_SHOWABLE = (Number, str, list, tuple, dict, set, np.generic, np.ndarray, pd.Series, pd.DataFrame)


def passed(what: str) -> None:
    """Say what the assertions above this call have tested, and on how much.

    Use it for a theorem or an identity, which must hold whatever the chapter's settings are.

    Examples
    --------
    >>> assert all(n * (n + 1) % 2 == 0 for n in range(100))
    >>> passed("n (n + 1) is even for 100 values of n.")
    ✓ n (n + 1) is even for 100 values of n.
    """
    print(f"✓ {what}")


@contextmanager
def pinned(claim: str, /, **found: object) -> Iterator[None]:
    """Guard assertions that hold for the book's own settings, and need not for a reader's.

    If one fails in a reader's notebook, it is printed with the values in `found`, and the run goes
    on. The build and nbval set the environment variable ``JTSCB_STRICT=1``, and there it is an
    error.

    Parameters
    ----------
    claim
        What the assertions establish, as a sentence.
    found
        The values that they test, as keyword arguments.

    Examples
    --------
    >>> coverage = 0.76
    >>> with pinned("The ordinary band covers under 80%.", coverage=coverage):
    ...     assert coverage < 0.8
    ✓ The ordinary band covers under 80%.
    """
    try:
        yield
    except AssertionError as error:
        values = "; ".join(f"{name.replace('_', ' ')} {_brief(v)}" for name, v in found.items())
        message = f"With the book's settings: {claim} This run differs"
        message += f": {values}." if values else "."
        message += _what_failed(error)
        if os.environ.get("JTSCB_STRICT") == "1":
            error.add_note(message)
            raise
        print(f"≠ {message}")
    else:
        passed(claim)


def _what_failed(error: AssertionError) -> str:
    """The assertion that raised `error` and the values in it, if its source can be found."""
    frame, line = list(walk_tb(error.__traceback__))[-1]
    try:
        tree = ast.parse("".join(linecache.getlines(frame.f_code.co_filename)))
    except SyntaxError:  # a cell with IPython's magics
        return ""
    for node in ast.walk(tree):
        if isinstance(node, ast.Assert) and node.lineno <= line <= (node.end_lineno or line):
            values = "; ".join(f"{term} is {v}" for term, v in _terms(node.test, frame).items())
            failed = f" What failed: {ast.unparse(node.test)}"
            return f"{failed}, where {values}." if values else f"{failed}."
    return ""


def _terms(node: ast.AST, frame: FrameType) -> dict[str, str]:
    """The values of the largest parts of an expression that call and compare nothing."""
    parts = list(ast.walk(node))
    if not any(isinstance(part, ast.Name) for part in parts):
        return {}
    unsafe = ast.Call | ast.Compare | ast.BoolOp | ast.NamedExpr | ast.comprehension
    if not isinstance(node, ast.expr) or any(isinstance(part, unsafe) for part in parts):
        inner = [_terms(child, frame) for child in ast.iter_child_nodes(node)]
        return {term: value for terms in inner for term, value in terms.items()}
    try:
        value = eval(ast.unparse(node), frame.f_globals, frame.f_locals)
    except Exception:  # the variable of a comprehension, or a part that was never reached
        return {}
    if callable(value):  # of `x.max()`, show `x`
        return _terms(node.value, frame) if isinstance(node, ast.Attribute) else {}
    if not isinstance(value, _SHOWABLE):
        return {}
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame) and value.size > _SHOWN:
        numbers = np.asarray(value)
        if numbers.dtype.kind in "iuf":
            return {ast.unparse(node): f"from {_brief(numbers.min())} to {_brief(numbers.max())}"}
    return {ast.unparse(node): " ".join(_brief(value).split())}


def _brief(value: object) -> str:
    """A number, or a few of an array's numbers, to three digits and on one line."""
    if isinstance(value, pd.Series | pd.DataFrame):
        return _brief(dict(list(value.items())[:_SHOWN]))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_brief(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(_brief, value[:_SHOWN]))
        return f"[{items}, ...]" if len(value) > _SHOWN else f"[{items}]"
    if isinstance(value, np.ndarray) or np.ndim(value):  # type: ignore[arg-type]
        return _brief(np.asarray(value).tolist())
    return f"{value:.3g}" if isinstance(value, float | np.floating) else str(value)
