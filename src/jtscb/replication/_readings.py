"""The five readings of the paper that were chosen because they agree with its numbers."""

from dataclasses import dataclass, replace

from ._design import Design
from ._table import Table

LOGISTIC = ("PL-point-Q", "SPS-L", "SPS-Q", "TPS-L", "TPS-Q")  # methods that the penalty reaches


@dataclass(frozen=True, kw_only=True)
class Readings:
    """The defaults are the fitted readings. `OTHERWISE` holds the other choice for each."""

    # Three apparent errata: here the fitted reading goes against the paper's wording.
    table7_method: str = "PL-tilt"  # behind the column that is headed PL-point
    spread_method: str = "PL-tilt-known"  # behind the two spreads that are quoted for PL-tilt
    tilt_first: bool = Design.tilt_first  # whether noisier labels are tilted, and then scaled
    # Two settings on which the paper is silent.
    gap_in_model: bool = Design.gap_in_model  # whether the model's noise includes the bimodal part
    penalty: float = Design.penalty  # the ridge penalty of the logistic regression

    def cell(self, table: str, method: str, condition: str, metric: str) -> tuple[str, str, str]:
        """The metric, method and condition that a published number is compared with."""
        if (table, method) == ("7", "PL-point"):
            method = self.table7_method
        if (table, metric) == ("text", "beta1_sd"):
            method = self.spread_method
        # JTS uses no pseudo-labels, so the paper gives it one figure for every bias.
        return metric, method, condition.replace("pseudo_bias=any", "pseudo_bias=0")

    def applied(self, table: Table) -> Table:
        """`table`, which was declared with the fitted readings, under these instead."""
        methods = list(table.methods)
        if table.name == "7" and self.table7_method not in methods:
            methods = [self.table7_method if m == FITTED.table7_method else m for m in methods]
        conditions = {label: self._design(design) for label, design in table.conditions.items()}
        return replace(table, conditions=conditions, methods=methods)

    def _design(self, design: Design) -> Design:
        matters = {
            "tilt_first": design.noise_scale != 1,
            "gap_in_model": design.residual_gap != 0,
            "penalty": True,
        }
        changed = [name for name in matters if getattr(self, name) != getattr(FITTED, name)]
        return replace(design, **{name: getattr(self, name) for name in changed if matters[name]})


def touches(reading: str, table: str, method: str, metric: str, design: Design) -> bool:
    """Whether the field of `Readings` named `reading` bears on a published number."""
    return {
        "table7_method": (table, method) == ("7", "PL-point"),
        "spread_method": (table, metric) == ("text", "beta1_sd"),
        "tilt_first": design.noise_scale != 1,
        "gap_in_model": design.residual_gap != 0,
        "penalty": method in LOGISTIC,
    }[reading]


FITTED = Readings()
OTHERWISE = Readings(
    table7_method="PL-point",
    spread_method="PL-tilt",
    tilt_first=True,
    gap_in_model=False,
    penalty=1e-9,  # none, but for keeping the fit finite where the labels are separable
)
ERRATA = ("table7_method", "spread_method", "tilt_first")


def reversing(*names: str) -> Readings:
    """The fitted readings, with the other choice for each of `names`."""
    return replace(FITTED, **{name: getattr(OTHERWISE, name) for name in names})


LITERAL = reversing(*ERRATA)
