"""The outcome of running a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from .._stored import stored
from . import _ledger
from ._layout import SIGNS, Layout, printable_signs
from ._metrics import Estimate, summarize
from ._readings import FITTED, LITERAL
from ._table import Table, labels, name_of, one_of


@stored("replication.Result")
@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Every trial's values for one table. It displays itself beside the published numbers.

    Attributes
    ----------
    table : Table
    trials, seed : int
    literal : bool
        Whether the paper is read as written, with its apparent errata uncorrected.
    """

    table: Table
    trials: int
    seed: int
    _cells: dict[tuple[str, str, str], Floats]  # by metric, method and condition
    literal: bool = False

    def values(self, metric: str, method: str, condition: str) -> Floats:
        """One value for each trial. For ``beta1_sd`` these are the estimates, not their spread."""
        method = name_of(method)
        condition = str(condition)
        for axis, label in ("metric", metric), ("method", method), ("condition", condition):
            one_of(axis, label, labels(self.table, axis))
        if (metric, method, condition) not in self._cells:
            raise ValueError(f"metric {metric!r} does not apply to {method} at {condition}")
        return self._cells[metric, method, condition]

    def estimate(self, metric: str) -> pd.DataFrame:
        """The table's numbers: a row for each condition, a column for each method."""
        return self._frame(metric, "value")

    def std_error(self, metric: str) -> pd.DataFrame:
        """Their Monte Carlo standard errors, in the same shape."""
        return self._frame(metric, "std_error")

    def difference(self, metric: str, method: str, other: str, condition: str) -> Estimate:
        """`method` minus `other`, paired by trial, as ``(value, std_error)``."""
        if metric.endswith("_sd"):
            raise ValueError(f"metric {metric!r} is a spread over trials, so it cannot be paired")
        first, second = (self.values(metric, name, condition) for name in (method, other))
        with np.errstate(invalid="ignore"):
            return summarize(first - second, metric)

    @property
    def ledger(self) -> pd.DataFrame:
        """A row for each published number in the table, with our estimate and the verdict.

        ``std_error`` is that of our estimate. ``joint_error`` adds the paper's own, and ``z`` is
        the difference in that unit, once rounding is allowed for.
        """
        return _ledger.compare(self.table.name, self._cells, LITERAL if self.literal else FITTED)

    def _frame(self, metric: str, part: str) -> pd.DataFrame:
        one_of("metric", metric, self.table.metrics)
        frame = pd.DataFrame(
            np.nan, index=labels(self.table, "condition"), columns=labels(self.table, "method")
        )
        for (name, method, condition), values in self._cells.items():
            if name == metric:
                frame.loc[condition, method] = getattr(summarize(values, metric), part)
        return frame.rename_axis(index="condition", columns="method")

    def _layout(self) -> Layout:
        return Layout(
            table=self.table,
            trials=self.trials,
            values=self._cells,
            ledger=self.ledger,
            literal=self.literal,
        )

    def __repr__(self) -> str:
        return self._layout().text(printable_signs())

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, str]]:
        layout = self._layout()
        key = "jtscb_literal_ledger" if self.literal else "jtscb_ledger"  # the book gathers these
        metadata = {key: _ledger.to_csv(layout.ledger)} if len(layout.ledger) else {}
        return {"text/html": layout.html(), "text/plain": layout.text(SIGNS)}, metadata
