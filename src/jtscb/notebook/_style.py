"""One look for every figure, and one colour for each method."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import matplotlib as mpl
from cycler import cycler
from IPython.core.getipython import get_ipython
from matplotlib_inline.backend_inline import set_matplotlib_formats

# From the colour-blind-safe palettes of Okabe and Ito and of Paul Tol. A method's linear and
# quadratic versions share a colour.
COLORS: Mapping[str, str] = MappingProxyType(
    {
        "Source-CB": "#7A828C",
        "Oracle-WT": "#222222",
        "Oracle-QT": "#222222",
        "Robust-IW": "#882255",
        "PL-point": "#E69F00",
        "PL-point-Q": "#E69F00",
        "PL-tilt": "#009E73",
        "TPS-Q": "#009E73",
        "TPS-L": "#8C510A",
        "PL-boot": "#999933",
        "SPS-Q": "#AA4499",
        "JTS": "#0072B2",
        "JTS-Q": "#0072B2",
        "JTS-point": "#56B4E9",
        "JTS-Q-union": "#332288",
        "Exact": "#D55E00",
        "Clipped": "#CC79A7",
        "Capped": "#117733",
        "Band": "#332288",
        "Usual-range": "#44AA99",
        "KL-ball": "#EE3377",
        "Label-bins": "#997700",
        "Inferred-tilts": "#66CCEE",
        "source": "#7A828C",
        "target": "#D55E00",
        "guide": "#9AA0A6",
        "accent": "#AA4499",
    }
)

_INK = "#24292F"
_STYLE: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.6),
    "figure.dpi": 105,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.06,
    "figure.titlesize": 11.5,
    "figure.labelsize": 11,
    "font.size": 11,
    "text.color": _INK,
    "axes.prop_cycle": cycler(
        color=["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"]
    ),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8C959F",
    "axes.labelcolor": _INK,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "grid.color": "#E6E9ED",
    "xtick.color": "#8C959F",
    "ytick.color": "#8C959F",
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "lines.linewidth": 1.9,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "legend.handlelength": 1.6,
    "legend.columnspacing": 1.3,
}


def use_style() -> None:
    """Give every later matplotlib figure the book's look."""
    if hasattr(get_ipython(), "kernel"):
        set_matplotlib_formats("retina")
    mpl.rcParams.update(_STYLE)
