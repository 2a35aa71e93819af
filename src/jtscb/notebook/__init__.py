"""What the book's chapters draw and display with.

It lives in the package so that a downloaded notebook runs from any folder.
"""

from ._checks import passed, pinned
from ._display import glue, show_table, slider
from ._results import by_trial, limits, paired_gap, plot_metric, plot_tradeoff
from ._style import COLORS, use_style
from ._votes import plot_votes

__all__ = [
    "COLORS",
    "by_trial",
    "glue",
    "limits",
    "paired_gap",
    "passed",
    "pinned",
    "plot_metric",
    "plot_tradeoff",
    "plot_votes",
    "show_table",
    "slider",
    "use_style",
]
