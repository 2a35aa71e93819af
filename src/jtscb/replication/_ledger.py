"""Set each estimate beside the published number, and say whether the two agree."""

import math
from collections.abc import Mapping
from importlib.resources import files

import pandas as pd

from .._base.arrays import Floats
from ._metrics import Estimate, summarize
from ._readings import FITTED, Readings

KEY = ["table", "method", "condition", "metric"]
COLUMNS = [*KEY, "published", "estimate", "std_error", "z", "verdict", "joint_error", "trials"]
VERDICTS = ["agrees", "differs", "inconclusive"]
Z_LIMIT = 3


def published() -> pd.DataFrame:
    """The paper's numbers, as text so that they keep their digits."""
    with files(__package__).joinpath("published.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype=str, keep_default_na=False)


def decimals(text: str) -> int:
    """How many decimals a published number is printed with."""
    _, _, fraction = text.partition(".")
    return len(fraction)


def compare(
    name: str, cells: Mapping[tuple[str, str, str], Floats], readings: Readings = FITTED
) -> pd.DataFrame:
    """One row for each number of the paper's table `name` that is among `cells`."""
    number, _, _ = name.partition(":")
    paper = published()
    rows = []
    for *key, text, their_trials in paper[paper.table == number].to_numpy():
        metric, method, condition = readings.cell(*key)
        values = cells.get((metric, method, condition))
        if values is not None:
            comparison = _comparison(values, metric, text, int(their_trials or 1))
            rows.append(dict(zip(KEY, key, strict=True)) | comparison)
    return pd.DataFrame(rows, columns=COLUMNS)


def _comparison(values: Floats, metric: str, text: str, their_trials: int) -> dict[str, object]:
    """A ledger's columns for one number, which the paper prints as `text`."""
    ours = summarize(values, metric)
    if math.isinf(float(text)):
        z = joint_error = math.nan
        verdict = "agrees" if (values == float(text)).all() else "differs"
    else:
        # The paper's trials vary as ours do, and it ran fewer of them.
        joint_error = ours.std_error * math.sqrt(1 + len(values) / their_trials)
        z, verdict = z_and_verdict(Estimate(ours.value, joint_error), text, metric)
    return {
        "published": text,
        "estimate": ours.value,
        "std_error": ours.std_error,
        "z": z,
        "verdict": verdict,
        "joint_error": joint_error,
        "trials": len(values),
    }


def z_and_verdict(ours: Estimate, text: str, metric: str) -> tuple[float, str]:
    """The z-score and the verdict, given the standard error of the difference."""
    gap = ours.value - float(text)
    beyond_rounding = max(abs(gap) - 0.5 * 10.0 ** -decimals(text), 0)
    if not ours.std_error > 1e-12:  # a formula, an infinite estimate, or trials that all tie
        return math.nan, "agrees" if beyond_rounding == 0 else "differs"
    z = math.copysign(beyond_rounding / ours.std_error, gap) + 0.0
    coarsest = 0.1 if metric == "coverage" else max(0.1, abs(float(text)) / 4)
    if Z_LIMIT * ours.std_error > coarsest:
        return z, "inconclusive"
    return z, "agrees" if abs(z) <= Z_LIMIT else "differs"


def to_csv(ledger: pd.DataFrame) -> str:
    """A ledger as the text of its file."""
    return ledger.to_csv(index=False, float_format="%.6g", lineterminator="\n")
