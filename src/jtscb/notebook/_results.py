"""Compare and draw the methods of a simulated table, as the experiment chapters do."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ._style import COLORS

if TYPE_CHECKING:
    from ..replication import Result

_CLEAR = 3  # standard errors, in a comparison
_BAR = 2  # standard errors, in a figure
_ORACLES = ("Oracle-WT", "Oracle-QT")
_MARKERS = {
    **dict.fromkeys(_ORACLES, "x"),
    **dict.fromkeys(["Source-CB", "TPS-L"], "v"),
    **dict.fromkeys(["PL-point", "PL-point-Q"], "^"),
    **dict.fromkeys(["PL-tilt", "TPS-Q"], "s"),
    **dict.fromkeys(["PL-boot", "SPS-Q"], "D"),
    "Robust-IW": "P",
    "Exact": "d",
    "JTS-point": ".",
}


def by_trial(result: "Result", metric: str, method: str) -> pd.DataFrame:
    """One method's values, with a row for each trial and a column for each condition."""
    return pd.DataFrame({at: result.values(metric, method, at) for at in result.table.conditions})


def limits(values: ArrayLike | pd.DataFrame) -> Any:
    """The mean over trials as ``value``, with ``low`` and ``high`` three standard errors from it.

    Parameters
    ----------
    values
        One number for each trial, which gives a series. A frame from `by_trial` gives a frame
        with a row for each condition.

    Examples
    --------
    >>> limits([1, 3]).to_dict()
    {'low': -1.0, 'value': 2.0, 'high': 5.0}
    """
    if not isinstance(values, pd.DataFrame):
        if np.ndim(values) != 1:
            raise ValueError("values must be a frame, or hold one number for each trial")
        one_condition = pd.DataFrame({"only": np.asarray(values)})
        return limits(one_condition).loc["only"].rename(None)
    if len(values) < 2:
        raise ValueError(f"values must hold at least two trials, not {len(values)}")
    with np.errstate(invalid="ignore"):  # an infinite width has no standard error
        return _around(values.mean(skipna=False), values.sem(skipna=False))


def paired_gap(result: "Result", metric: str, method: str, other: str) -> pd.DataFrame:
    """The `limits` of `method` minus `other`, paired by trial, with a row for each condition.

    The first method is clearly ahead where ``low`` is positive. The two are alike where ``low``
    and ``high`` are both small.

    Examples
    --------
    >>> from jtscb.replication import run
    >>> gap = paired_gap(run("14", trials=10), "coverage", "JTS-Q", "Oracle-WT")
    >>> (gap.low > 0).to_dict()
    {'n_tg=30': True}
    """
    gaps = {at: result.difference(metric, method, other, at) for at in result.table.conditions}
    frame = pd.DataFrame(list(gaps.values()), index=list(gaps))
    return _around(frame["value"], frame["std_error"])


def plot_metric(
    ax: Axes, x: ArrayLike, result: "Result", metric: str, methods: Iterable[str] | None = None
) -> None:
    """Draw a line for each method along the conditions, with bars of two standard errors.

    A plot of coverage also gets a dotted line at the level aimed for.

    Parameters
    ----------
    ax
    x
        Where each condition goes on the horizontal axis, in the table's order.
    result, metric
    methods
        By default, all that the metric applies to.
    """
    x = np.asarray(x)
    value = result.estimate(metric).dropna(axis=1, how="all")
    bar = _BAR * result.std_error(metric)
    if x.shape != (len(value),):
        raise ValueError(f"x must hold {len(value)} positions, one for each condition")
    names = list(value.columns if methods is None else methods)
    if unknown := [name for name in names if name not in value]:
        raise ValueError(f"methods: the result has no {metric} for {', '.join(unknown)}")
    if metric == "coverage":
        _aim(ax, result)
    order = np.argsort(x)
    for name in names:
        ax.errorbar(
            x[order],
            value[name].iloc[order],
            yerr=bar[name].iloc[order],
            linestyle="--" if name in _ORACLES else "-",
            linewidth=1.5,
            **_look(name),
        )
    ax.set(ylabel=metric)


def plot_tradeoff(ax: Axes, result: "Result", condition: str) -> None:
    """Draw each method at its width and coverage, with bars of two standard errors."""
    if condition not in result.table.conditions:
        raise ValueError(f"condition must be one of {', '.join(result.table.conditions)}")
    width = result.estimate("width").loc[condition]
    coverage = result.estimate("coverage").loc[condition]
    width_bar = _BAR * result.std_error("width").loc[condition]
    coverage_bar = _BAR * result.std_error("coverage").loc[condition]
    _aim(ax, result)
    for name in width.index:
        ax.errorbar(
            width[name],
            coverage[name],
            xerr=width_bar[name],
            yerr=coverage_bar[name],
            linestyle="",
            markersize=6,
            **_look(name),
        )
    ax.set(xlabel="width", ylabel="coverage")


def _around(value: pd.Series, error: pd.Series) -> pd.DataFrame:
    margin = _CLEAR * error
    return pd.DataFrame({"low": value - margin, "value": value, "high": value + margin})


def _aim(ax: Axes, result: "Result") -> None:
    for alpha in {design.alpha for design in result.table.conditions.values()}:
        ax.axhline(1 - alpha, color=COLORS["guide"], linewidth=1, linestyle=":")


def _look(method: str) -> dict[str, Any]:
    marker = _MARKERS.get(method, "o")
    return {"color": COLORS.get(method), "marker": marker, "elinewidth": 1, "label": method}
