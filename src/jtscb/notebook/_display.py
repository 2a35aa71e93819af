"""Numbers for the prose, tables and sliders, as outputs that need no running kernel."""

import base64
import io
import math
import re
from collections.abc import Callable, Iterable, Mapping
from html import escape
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from .._base import html

_GLUE_PREFIX = "application/papermill.record/"  # MyST-NB's mark for a hidden glued output
_LEFT = "text-align:left"
_CENTER = "text-align:center"
_SHOW_FRAME = (
    "const box = this.closest('.jtscb-slider'), frames = box.querySelectorAll('img');"
    "frames.forEach((frame, i) => frame.style.display = i == this.value ? '' : 'none');"
    "box.querySelector('output').value = this.ariaValueText = frames[this.value].dataset.value;"
)


def glue(name: str, value: Any, fmt: str = ".2f") -> None:
    """Store `value`, formatted by `fmt`, for the ``{glue:text}`` role. Nothing is shown.

    A string is stored as it is, and an integer has no decimals unless `fmt` is changed.
    """
    display(
        {f"{_GLUE_PREFIX}text/plain": repr(_format(value, fmt))},
        raw=True,
        metadata={"scrapbook": {"name": name, "mime_prefix": _GLUE_PREFIX}},
    )


def show_table(
    frame: pd.DataFrame,
    fmt: str | Mapping[Any, str] = ".2f",
    *,
    caption: str | None = None,
    index: bool | None = None,
) -> None:
    """Display `frame` with rounded numbers, in a box that scrolls sideways.

    Parameters
    ----------
    frame
        The table. Text between dollar signs is set as mathematics.
    fmt
        One format for all numbers, or a format for each column name (``".2f"`` for the rest).
    caption
        A line above the table.
    index
        Whether to show the row labels. By default, all but plain row numbers are shown.
    """
    formats = dict.fromkeys(frame.columns, fmt) if isinstance(fmt, str) else fmt
    if unknown := [name for name in formats if name not in frame.columns]:
        raise ValueError(f"fmt names columns that frame does not have: {unknown}")
    if index is None:
        index = not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None

    index_names = list(frame.index.names) if index else []
    head = _head(frame, index_names)
    body = _body(frame, formats, depth=len(index_names))
    _show_html(html.table(head, body, html.text(caption or "")))


def slider(
    draw: Callable[[Any], Figure],
    values: Iterable[Any],
    *,
    label: str,
    alt: str,
    start: Any = None,
    fmt: str = ".2f",
) -> None:
    """Display a figure with a slider. Every frame is drawn now, so it works in a static page.

    Parameters
    ----------
    draw
        Takes one of `values` and returns a new figure. Fix its axis limits.
    values
        The positions of the slider, in order.
    label
        The name of the quantity, shown beside the slider.
    alt
        What the figure shows, for readers who cannot see it.
    start
        The slider starts at the nearest of `values`; by default at the first.
    fmt
        The format of the value shown beside the slider.
    """
    values = list(values)
    if len(values) < 2:
        raise ValueError(f"values must hold at least two positions, not {len(values)}")
    if start is None:
        first = 0
    elif start in values:
        first = values.index(start)
    else:
        first = int(np.argmin(np.abs(np.subtract(values, start))))

    texts = [escape(_format(value, fmt)) for value in values]
    frames = []
    for i, value in enumerate(values):
        hidden = "" if i == first else ";display:none"
        frames.append(
            f'<img alt="{escape(alt)}" data-value="{texts[i]}" {_image_attributes(draw(value))} '
            f'style="max-width:100%;height:auto{hidden}">'
        )
    _show_html(
        '<div class="jtscb-slider">\n' + "\n".join(frames) + "\n"
        '<label style="display:flex;align-items:center;gap:.8em;max-width:36em">'
        f"<span>{html.text(label)}</span>"
        f'<input type="range" min="0" max="{len(values) - 1}" value="{first}" autocomplete="off" '
        f'aria-valuetext="{texts[first]}" style="flex:1;min-width:0" '
        f'oninput="{escape(_SHOW_FRAME)}">'
        f'<output style="min-width:{max(map(len, texts))}ch">{texts[first]}</output></label></div>'
    )


def _image_attributes(figure: Figure) -> str:
    """Close `figure` and return its ``src`` and size, as a palette PNG at twice the size."""
    if not isinstance(figure, Figure):
        raise TypeError(f"draw must return a matplotlib figure, not {type(figure).__name__}")
    width, height = np.rint(figure.get_size_inches() * figure.dpi).astype(int)
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=2 * figure.dpi, pil_kwargs={"compress_level": 0})
    plt.close(figure)
    # Of Pillow's quantizers, this one is quick and keeps the white of the page white.
    image = Image.open(full).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    compact = io.BytesIO()
    image.save(compact, format="png")
    data = base64.b64encode(compact.getvalue()).decode()
    return f'src="data:image/png;base64,{data}" width="{width}" height="{height}"'


def _format(value: Any, fmt: str) -> str:
    if value is None or value is pd.NA:
        return "–"
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if float(value) > 0 else "−∞"
    if isinstance(value, Integral):
        text = format(value, ",d" if fmt == ".2f" else fmt)
    else:
        text = format(float(value), fmt)
    if not re.search("[1-9]", text):  # the sign of a rounded zero can differ between machines
        text = text.lstrip("+-")
    return text.replace("-", "−")


def _label(value: Any) -> str:
    return html.text(_format(value, "d" if isinstance(value, Integral) else "g"))


def _align(frame: pd.DataFrame, column: int) -> str:
    """Columns of words are set flush left, and the rest flush right."""
    cells = frame.iloc[:, column]
    words = any(isinstance(cell, str) and re.search(r"[A-Za-z]{2}", cell) for cell in cells)
    return _LEFT if words else ""


def _head(frame: pd.DataFrame, index_names: list[Any]) -> list[list[str]]:
    """A row for each level of the columns. In all but the last, equal neighbours share a cell."""
    last = frame.columns.nlevels - 1
    rows = []
    for level in range(last):
        cells = [html.cell("th", "", style=_LEFT) for _ in index_names]
        for names, group in groupby(column[: level + 1] for column in frame.columns):
            span = len(list(group))
            cells.append(html.cell("th", _label(names[level]), colspan=span, style=_CENTER))
        rows.append(cells)

    cells = [html.cell("th", html.text(name or ""), style=_LEFT) for name in index_names]
    for column, name in enumerate(frame.columns.get_level_values(last)):
        cells.append(html.cell("th", _label(name), style=_align(frame, column)))
    return [*rows, cells]


def _body(frame: pd.DataFrame, formats: Mapping[Any, str], depth: int) -> list[list[str]]:
    """Each row starts with `depth` labels. An outer one is blank where it repeats the one above."""
    rows = []
    above: tuple[Any, ...] = ()
    for row, key in enumerate(frame.index):
        labels = key[:depth] if isinstance(key, tuple) else (key,)[:depth]
        cells = []
        for count, label in enumerate(labels, start=1):
            repeated = count < len(labels) and labels[:count] == above[:count]
            cells.append(html.cell("th", "" if repeated else _label(label), scope="row"))
        for column, name in enumerate(frame.columns):
            text = _format(frame.iat[row, column], formats.get(name, ".2f"))
            cells.append(html.cell("td", html.text(text), style=_align(frame, column)))
        rows.append(cells)
        above = labels
    return rows


def _show_html(markup: str) -> None:
    display({"text/html": markup}, raw=True)
