"""Draw prediction sets without hiding their gaps or their infinite ends."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks as check
from .._base.arrays import Bools, allow_underflow
from .prediction_sets import PredictionSets

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D
    from matplotlib.typing import ColorType

MOST_SETS = 10_000


def axes_to_draw_on(ax: "Axes | None", who: str) -> "Axes":
    """Check the axes that a user gave, or make new ones."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(f"{who} needs matplotlib: pip install matplotlib") from error
    if ax is None:
        return pyplot.figure().subplots()
    if not isinstance(ax, pyplot.Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


@allow_underflow
def plot_sets(
    sets: PredictionSets,
    *,
    y: ArrayLike | None = None,
    rows: ArrayLike | None = None,
    color: "ColorType" = "C0",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each prediction set as a row of bars along the label axis.

    A filled arrowhead at the edge means that the set runs on to infinity. A hollow one means
    that more of it lies out of view, but that it ends. An empty set is marked ``∅``. The view
    takes in every finite end, and the arrowheads follow if you change it with ``set_xlim``.

    Parameters
    ----------
    sets : PredictionSets
        Up to 10,000 sets.
    y : array of shape (m,), optional
        The true labels: a dot where the set holds its label, a cross where it does not.
    rows : array of shape (m,), optional
        The height at which to draw each set. By default 0, 1, 2 and so on.
    color : matplotlib colour
        The colour of the bars.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> import jtscb
    >>> y = np.linspace(-2, 2, 99)
    >>> fit = jtscb.calibrate_exact(y, 0, 1, jtscb.TiltSet(beta1=0.5))
    >>> ax = plot_sets(fit.predict([-1, 0, 1], 1), y=[-0.5, 3, 1])
    >>> ax.get_xlabel()
    'label'
    """
    size = len(check.instance("sets", sets, PredictionSets))
    if size > MOST_SETS:
        raise ValueError(f"sets holds {size:,} sets, and the limit for one plot is {MOST_SETS:,}")
    given = {"rows": rows, "y": y}
    columns = {
        name: check.numbers(name, v, empty=True) for name, v in given.items() if v is not None
    }
    check.aligned(sets=np.zeros(size), **columns)
    check.same_order(**given)
    heights = np.broadcast_to(columns.get("rows", np.arange(size, dtype=float)), size)
    ax = axes_to_draw_on(ax, "plot_sets")
    from matplotlib import pyplot, ticker

    def marks(name: str, marker: str, *, hollow: bool = False) -> "Line2D":
        face = ax.get_facecolor() if hollow else color
        (line,) = ax.plot([], [], linestyle="", color=color, marker=marker, markersize=9)
        line.set(markerfacecolor=face, gid=name, clip_on=False)
        return line

    bars = ax.hlines([], [], [], color=color, linewidth=float(np.clip(120 / max(size, 1), 0.5, 5)))
    bars.set_gid("pieces")
    ticks, empty = marks("ends", "|"), marks("empty", r"$\emptyset$")
    endless_below, endless_above = marks("endless below", "<"), marks("endless above", ">")
    hidden_below = marks("hidden below", "<", hollow=True)
    hidden_above = marks("hidden above", ">", hollow=True)
    pieces = [sets.pieces(i) for i in range(size)]
    ends = np.concatenate([np.empty((0, 2)), *pieces])
    starts, stops = ends.T
    levels = np.column_stack([heights.repeat(list(map(len, pieces)))] * 2)

    def point(line: "Line2D", arrow: str, edge: float, which: Bools) -> None:
        """Put an arrowhead at an edge of the view, for some of the sets."""
        line.set_data(np.full(which.sum(), edge), heights[which])
        line.set_marker(arrow)

    def follow_view(ax: "Axes") -> None:
        low, high = sorted(ax.get_xlim())
        seen = (starts <= high) & (stops >= low)
        bars.set_segments(list(np.stack([ends.clip(low, high), levels], axis=2)[seen]))
        inside = (low <= ends) & (ends <= high)
        ticks.set_data(ends[inside], levels[inside])  # so that a very short piece still shows
        vacant = heights[np.isnan(sets.lower)]
        empty.set_data(np.full(len(vacant), (low + high) / 2), vacant)
        down, up = "><" if ax.xaxis_inverted() else "<>"
        point(endless_below, down, low, np.isinf(sets.lower))
        point(endless_above, up, high, np.isinf(sets.upper))
        point(hidden_below, down, low, np.isfinite(sets.lower) & (sets.lower < low))
        point(hidden_above, up, high, np.isfinite(sets.upper) & (sets.upper > high))

    if y is not None:
        labels = np.broadcast_to(columns["y"], size)
        held = sets.contains(y)
        ink = pyplot.rcParams["text.color"]
        ax.plot(labels[held], heights[held], "o", color=ink, markersize=4, gid="held")
        ax.plot(labels[~held], heights[~held], "x", color=ink, markersize=6, gid="missed")
    ax.update_datalim(np.column_stack([ends.ravel(), levels.ravel()]))
    pad = 0.5 if rows is None or size == 1 else 0
    if size:
        ax.update_datalim([(0, heights.min() - pad), (0, heights.max() + pad)], updatex=False)
    if np.isinf(ends).any():
        ax.set_xmargin(0.12)  # room for a half-line to be seen as one
    if rows is None:
        ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        ax.set_ylabel("test point")
    ax.set_xlabel("label")
    ax.autoscale_view()
    ax.callbacks.connect("xlim_changed", follow_view)
    follow_view(ax)
    return ax
