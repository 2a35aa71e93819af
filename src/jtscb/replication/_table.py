"""A table of results, declared as conditions x methods x metrics."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from textwrap import fill
from types import MappingProxyType
from typing import Any, TypeAlias

from .._sets.prediction_sets import PredictionSets
from .._stored import stored
from ._design import Design
from ._methods import METHODS
from ._metrics import FORMULAS, MEASURES
from ._simulation import Trial

Method: TypeAlias = str | Callable[[Trial], PredictionSets]
AXES = ("metric", "condition", "method")
THEORY = "Theory"  # stands for the method in a table of formulas


@stored("replication.Table")
@dataclass(frozen=True, repr=False)
class Table:
    """What to simulate, and how to lay it out. Vary one with `dataclasses.replace`.

    Parameters
    ----------
    name : str
        If the paper has a table of this name, cells with its labels are compared with it.
    conditions : mapping of str to Design
        The settings to simulate, each under the label that the table shows.
    methods : sequence
        Names of the paper's methods, or functions that take a `Trial` and return the prediction
        sets of its test points. The names are Source-CB, Oracle-WT, Oracle-QT, Robust-IW,
        PL-point, PL-tilt, PL-tilt-known, PL-boot, PL-point-Q, SPS-L, SPS-Q, TPS-L, TPS-Q, JTS,
        JTS-Q, JTS-point, JTS-Q-union, Exact and Clipped.
    metrics : sequence of str
        Of the sets: coverage, width, window_width. Of an estimated tilt: beta1_hat, beta2_hat,
        beta1_sd, beta2_sd, log_weight_rmse. Of the true tilt: tail_threshold, discriminant.
        Formulas of the design: tail_onset, beta_on, onset_floor, clip_bound.
    columns : sequence of {"condition", "method", "metric"}
        What runs across the page. The rest runs down it.
    title : str
        What the experiment is, for its result's caption. The paper's tables have theirs already.

    Examples
    --------
    >>> Table("mine", {"strong": Design(beta1=2)}, methods=["Source-CB", "JTS"])
    Table mine
      methods     Source-CB, JTS
      metrics     coverage, width
      conditions
        strong  Design(beta1=2.0)
    """

    name: str
    conditions: Mapping[str, Design]
    _: KW_ONLY
    methods: Sequence[Method]
    metrics: Sequence[str] = ("coverage", "width")
    columns: Sequence[str] = ("condition",)
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name))
        object.__setattr__(self, "title", str(self.title))
        given = self.conditions if isinstance(self.conditions, Mapping) else {}
        if not given or not all(isinstance(design, Design) for design in given.values()):
            raise ValueError("conditions must map at least one label to a Design")
        conditions = MappingProxyType({str(label): design for label, design in given.items()})
        object.__setattr__(self, "conditions", conditions)
        self._choose("metrics", [*MEASURES, *FORMULAS])
        only_formulas = set(self.metrics) <= set(FORMULAS)
        self._choose("methods", [*METHODS, THEORY] if only_formulas else [*METHODS])
        self._choose("columns", AXES)

    def _choose(self, name: str, choices: Sequence[str]) -> None:
        given = getattr(self, name)
        items = (given,) if isinstance(given, str) else tuple(given)
        for item in items:
            if not (name == "methods" and callable(item)):
                one_of(name, item, choices)
        if not items or len(set(map(name_of, items))) < len(items):
            raise ValueError(f"{name} must hold at least one name, and none twice")
        object.__setattr__(self, name, items)

    def __repr__(self) -> str:
        lines = [heading(self.name)]
        for axis in ("method", "metric"):
            lines.append(_wrapped(f"  {axis}s     ", ", ".join(labels(self, axis))))
        lines.append("  conditions")
        size = max(map(len, self.conditions))
        for label, design in self.conditions.items():
            lines.append(_wrapped(f"    {label:<{size}}  ", repr(design)))
        return "\n".join(lines)


def labels(table: Table, axis: str) -> list[str]:
    """The names of a table's metrics, conditions or methods."""
    return [name_of(item) for item in getattr(table, f"{axis}s")]


def name_of(item: Any) -> str:
    return getattr(item, "__name__", str(item))


def heading(name: str) -> str:
    number, _, group = name.partition(":")
    return f"From the text: {group}" if number == "text" else f"Table {name}"


def one_of(what: str, value: object, choices: Iterable[str]) -> None:
    if value not in (choices := list(choices)):
        raise ValueError(f"{what}: {value!r} is not one of {', '.join(choices)}")


def _wrapped(start: str, text: str) -> str:
    return fill(text, 76, initial_indent=start, subsequent_indent=" " * (len(start) + 2))
