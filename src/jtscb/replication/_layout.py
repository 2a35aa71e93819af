"""Lay a result out in the paper's shape, for a page or for a terminal."""

import locale
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby, product
from typing import NamedTuple

import pandas as pd

from .._base import html
from .._base.arrays import Floats
from ._ledger import KEY, decimals
from ._metrics import summarize
from ._paper import TITLES
from ._readings import FITTED, LITERAL, Readings
from ._spelling import spell, typeset, with_error
from ._table import AXES, Table, heading, labels

SIGNS = {"error": "±", "agrees": "", "differs": "≠", "inconclusive": "?"}
PLAIN = {"±": "+-", "≠": "!"}
STYLE = "text-align:left;white-space:nowrap;padding:.3em .45em;vertical-align:top;line-height:1.3"
FLAGGED = "color:var(--pst-color-secondary,#b04a00)"


def printable_signs() -> dict[str, str]:
    """`SIGNS`, with a plain stand-in for any that standard output or a text file cannot take."""
    encodings = [
        getattr(sys.stdout, "encoding", None) or "utf-8",
        locale.getpreferredencoding(False),
    ]
    signs = {}
    for name, sign in SIGNS.items():
        printable = all(sign.encode(encoding, "ignore") for encoding in encodings)
        signs[name] = sign if printable else PLAIN.get(sign, sign)
    return signs


class Cell(NamedTuple):
    """One cell. Any of its three numbers may be empty."""

    ours: str = ""
    error: str = ""
    paper: str = ""
    verdict: str = "agrees"


class Layout:
    """A table's rows and columns, each a tuple of labels. Those with no number are left out."""

    def __init__(
        self,
        table: Table,
        trials: int,
        values: Mapping[tuple[str, str, str], Floats],
        ledger: pd.DataFrame,
        literal: bool,
    ) -> None:
        self.table = table
        self.ledger = ledger
        self.literal = literal
        self.trials = trials if any(len(v) > 1 for v in values.values()) else 0
        across = list(table.columns)
        down = [axis for axis in AXES if axis not in across]
        # An axis with only one label goes in the caption, unless the rows need it.
        self.down = [axis for axis in down if len(labels(table, axis)) > 1] or down[-1:]
        self.fixed = [labels(table, axis)[0] for axis in down if axis not in self.down]

        self.cells = {}
        for key, cell in _rounded(values, ledger, LITERAL if literal else FITTED):
            at = dict(zip(("metric", "method", "condition"), key, strict=True))
            self.cells[tuple(at[a] for a in self.down), tuple(at[a] for a in across)] = cell
        rows = {row for row, _ in self.cells}
        columns = {column for _, column in self.cells}
        self.rows = [at for at in product(*(labels(table, a) for a in self.down)) if at in rows]
        self.columns = [at for at in product(*(labels(table, a) for a in across)) if at in columns]

    def blocks(self) -> Iterator[tuple[str, list[tuple[str, list[Cell]]]]]:
        """Groups of labelled rows, each with its heading."""
        for group, rows in groupby(self.rows, lambda row: ", ".join(row[:-1])):
            cells = {row: [self.cells.get((row, c), Cell()) for c in self.columns] for row in rows}
            yield group, [("".join(row[-1:]), line) for row, line in cells.items()]

    def headers(self) -> Iterator[tuple[str, list[tuple[str, int]]]]:
        """For each level of columns: a name that all its labels start with, and their spans."""
        for level in range(len(self.table.columns)):
            runs = groupby(column[: level + 1] for column in self.columns)
            spans = [(key[-1], len(list(run))) for key, run in runs]
            name = _shared_name([label for label, _ in spans])
            if name:
                yield name, [(label.removeprefix(f"{name}="), span) for label, span in spans]
            else:
                yield "", spans

    def caption(self, write: Callable[[str], str] = str) -> str:
        """Which table it is, the experiment's title, and any labels that all its cells share."""
        name = self.table.name
        title = self.table.title or TITLES.get(name)
        caption = "From the text" if title and name.startswith("text:") else heading(name)
        if self.literal:
            caption += ", as written"
        if title:
            caption += f": {title}"
        if self.fixed:
            caption += f" ({write(', '.join(self.fixed))})"
        return caption

    def legend(self, signs: Mapping[str, str]) -> str:
        ours = "Ours"
        if self.trials:
            ours += f" {signs['error']} standard error over {self.trials:,} trials"
        if self.ledger.empty:
            return f"{ours}."
        counts = self.ledger.verdict.value_counts()
        text = f"{ours}, above the paper's value. Agree: {counts.get('agrees', 0)}"
        text += f" of {len(self.ledger)}."
        for verdict, word in ("differs", "Differ"), ("inconclusive", "Inconclusive"):
            if verdict in counts:
                text += f" {word} ({signs[verdict]}): {counts[verdict]}."
        return text

    def text(self, signs: Mapping[str, str]) -> str:
        lines: list[list[str]] = []
        for name, spans in self.headers():
            line = [name]
            for label, span in spans:
                line += [label] + [""] * (span - 1)
            lines.append(line)
        for group, rows in self.blocks():
            if group:
                lines.append([f"[{group}]", *[""] * len(self.columns)])
            for label, cells in rows:
                ours = [c.ours + signs["error"] + c.error if c.error else c.ours for c in cells]
                lines.append([label, *ours])
                if any(c.paper for c in cells):
                    paper = [f"{c.paper} {signs[c.verdict]}".strip() for c in cells]
                    lines.append(["  paper", *paper])
        sizes = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, sizes)).rstrip() for line in lines]
        return "\n".join([self.caption(), *body, self.legend(signs)])

    def html(self) -> str:
        head = [
            [_header(name), *(_header(label, colspan=span) for label, span in spans)]
            for name, spans in self.headers()
        ]
        body = []
        for group, rows in self.blocks():
            if group:
                bold = f"<b>{html.text(spell(group))}</b>"
                body.append([html.cell("th", bold, colspan=len(self.columns) + 1, style=STYLE)])
            for label, cells in rows:
                numbers = [html.cell("td", _numbers(cell), style=STYLE) for cell in cells]
                body.append([_header(label, scope="row"), *numbers])
        caption = f"<b>{html.text(self.caption(spell))}.</b> {self.legend(SIGNS)}"
        return html.table(head, body, caption)


def _shared_name(labels: list[str]) -> str:
    """``"beta"`` if every label is like ``beta=0.3``, and otherwise nothing."""
    matches = [re.fullmatch(r"(?P<name>\w+)=\S+", label) for label in labels]
    names = {match["name"] if match else "" for match in matches}
    return names.pop() if len(names) == 1 else ""


def _rounded(
    values: Mapping[tuple[str, str, str], Floats], ledger: pd.DataFrame, readings: Readings
) -> Iterator[tuple[tuple[str, str, str], Cell]]:
    """Round each metric to the digits that the paper gives it."""
    paper = {
        readings.cell(*key): (text, verdict)
        for *key, text, verdict in ledger[[*KEY, "published", "verdict"]].to_numpy()
    }
    for key, trials in values.items():
        metric, _, _ = key
        given = [decimals(text) for (name, _, _), (text, _) in paper.items() if name == metric]
        digits = max([2, *given]) if metric.endswith("width") else max(given, default=3)
        ours, error = with_error(*summarize(trials, metric), digits)
        text, verdict = paper.get(key, ("", "agrees"))
        yield key, Cell(ours=ours, error=error.removeprefix("0"), paper=text, verdict=verdict)


def _header(label: str, **attributes: object) -> str:
    return html.cell("th", html.text(spell(label)), **attributes, style=STYLE)


def _numbers(cell: Cell) -> str:
    ours, paper = typeset(cell.ours), typeset(cell.paper)
    text = ours or "–"
    if cell.error:
        text += f'<span style="font-size:.78em;margin-left:.15em">±{cell.error}</span>'
    if mark := SIGNS[cell.verdict]:
        return f'{text}<br><b style="{FLAGGED}">{paper} {mark}</b>'
    return text + (f'<br><span style="opacity:.7">{paper}</span>' if paper else "")
