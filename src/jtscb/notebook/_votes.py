"""The picture of a weighted rank test on a handful of points."""

from collections.abc import Sequence
from string import ascii_uppercase

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from ._style import COLORS


def plot_votes(
    y: ArrayLike,
    mean: ArrayLike,
    *,
    prediction: float,
    candidates: Sequence[float] = (1, 2),
    alpha: float = 0.25,
) -> Figure:
    """Rank a few points and a candidate by their errors, as bars as wide as their weights.

    A label ``y`` has the weight ``2**y``, as in the book's small example. The worst error comes
    first, so the candidate's bar ends at its p-value, and it is kept if that is past `alpha`.

    Parameters
    ----------
    y, mean
        The labels and predictions of at most 26 calibration points, which are lettered from A.
    prediction
        The prediction at the new input.
    candidates
        The labels to try there. Each gets a panel.
    alpha
        The miss rate.
    """
    labels = np.asarray(y, dtype=float)
    errors = abs(labels - np.asarray(mean, dtype=float))
    if len(labels) > len(ascii_uppercase):
        raise ValueError(f"y has {len(labels)} points, but only 26 can be lettered")
    names = [*ascii_uppercase[: len(labels)], "candidate"]
    figure, axes = plt.subplots(
        len(candidates),
        figsize=(6.4, 0.6 + 1.6 * len(candidates)),
        sharex=True,
        sharey=True,
        squeeze=False,
    )
    for ax, candidate in zip(axes.flat, candidates, strict=True):
        heights = np.append(errors, abs(candidate - prediction))
        weights = 2 ** np.append(labels, candidate)
        shares = weights / weights.sum()
        order = np.argsort(-heights, kind="stable")  # the candidate comes after its ties
        ends = np.empty_like(shares)
        ends[order] = shares[order].cumsum()
        p_value = ends[-1]
        kept = p_value > alpha

        colors = [COLORS["guide"]] * len(labels) + [COLORS["Exact" if kept else "Oracle-WT"]]
        ax.axvspan(0, alpha, color=COLORS["source"], alpha=0.12, linewidth=0)
        bars = ax.bar(ends - shares / 2, heights, shares, color=colors, edgecolor="white")
        ax.bar_label(bars, names, padding=2)
        ax.axvline(alpha, color=COLORS["Oracle-WT"], linewidth=1, linestyle="--")
        verdict = "kept" if kept else "rejected"
        title = f"The label {candidate:g} has the p-value {p_value:.2f}, and is {verdict}"
        ax.set_title(title, loc="left")
        ax.set(ylabel="error", xlim=(0, 1))
        ax.margins(y=0.25)
    ax.set_xticks([0, alpha, 1])
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlabel="share of all the weight, worst error first")
    return figure
