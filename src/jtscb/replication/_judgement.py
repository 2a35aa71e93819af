"""Decide from the verdicts on single numbers whether a replication passes as a whole."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
from scipy.special import ndtr, pdtrc, stdtr, stdtrit

from .._base import checks as check
from .._stored import stored
from ._ledger import KEY, Z_LIMIT
from ._result import Result

GROSS = 6  # standard errors; chance gives this about twice in a billion
FALSE_ALARM = 0.001  # how often chance alone may fail a correct replication


class Exemption(NamedTuple):
    """Numbers that the pass rule spares. Their verdicts stand."""

    name: str
    pattern: str  # of table/method/condition/metric
    wholly: bool  # or only from the count of conditions that differ

    def covers(self, ledger: pd.DataFrame) -> pd.Series:
        return _names(ledger).str.fullmatch(self.pattern)


# Without any one of these, some fresh seed fails: see stored/seeds.csv.
EXEMPT = (
    Exemption("Table 2's width in an unstated window", "2/Clipped/M=inf/window_width", wholly=True),
    Exemption(
        "the coverage at B=0.9 in Tables 1 and A3", "(1|A3)/Exact/B=0.9/coverage", wholly=False
    ),
)


@stored("replication.Judgement")
@dataclass(frozen=True, eq=False, repr=False)
class Judgement:
    """The result of `judge`.

    Attributes
    ----------
    ledger : DataFrame
        The ledgers of all the results.
    faults : tuple of str
        Why the replication fails. It is empty if it passes.
    """

    ledger: pd.DataFrame
    faults: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether there is no fault."""
        return not self.faults

    def __repr__(self) -> str:
        counts = self.ledger.verdict.value_counts()
        lines = [
            f"Published numbers: {len(self.ledger)}. Agree: {counts.get('agrees', 0)}. "
            f"Differ: {counts.get('differs', 0)}. Inconclusive: {counts.get('inconclusive', 0)}."
        ]
        for exemption in EXEMPT:
            if exemption.covers(self.ledger).any():
                rule = "the pass rule" if exemption.wholly else "the count of differences"
                lines.append(f"Exempt from {rule}: {exemption.name}.")
        lines.append("The replication passes." if self.passed else "The replication FAILS:")
        lines += [f"  {fault}" for fault in self.faults]
        return "\n".join(lines)


def judge(results: Result | Iterable[Result]) -> Judgement:
    """Pass or fail the replication of one table or of several.

    Among hundreds of numbers a few differ by chance, and those of one condition come from the
    same trials, so they differ together. A replication fails if

    1. a formula is wrong, or a width is infinite on one side only;
    2. any number is more than six standard errors away;
    3. more *conditions* hold a number that differs than chance gives once in 1,000 runs; or
    4. fewer than half of the numbers agree, as when there are too few trials to tell.

    Three numbers are exempt, and a judgement that holds them says so. Table 2's unclipped width is
    left out, because the paper omits its window. The coverage at B = 0.9, which Tables 1 and A3
    both print, is spared rule 3 only. With few trials, Student's t widens the limits.

    Examples
    --------
    >>> from jtscb.replication import run
    >>> judge(run("text:formulas"))
    Published numbers: 3. Agree: 3. Differ: 0. Inconclusive: 0.
    The replication passes.
    """
    results = results if isinstance(results, Iterable) else [results]
    results = [check.instance("each of results", result, Result) for result in results]
    ledgers = [ledger for result in results if len(ledger := result.ledger)]
    if not ledgers:
        raise ValueError("results must hold at least one of the paper's numbers")
    ledger = pd.concat(ledgers, ignore_index=True).drop_duplicates([*KEY, "estimate"])
    return Judgement(ledger=ledger, faults=faults(ledger))


def _names(ledger: pd.DataFrame) -> pd.Series:
    return pd.Series(["/".join(key) for key in ledger[KEY].to_numpy()], ledger.index, dtype=str)


def faults(ledger: pd.DataFrame, exempt: Sequence[Exemption] = EXEMPT) -> tuple[str, ...]:
    """The ways in which a ledger breaks the rule of `judge`."""
    rows = ledger.assign(name=_names(ledger))
    rows = rows[~rows.name.str.fullmatch("|".join(one.pattern for one in exempt if one.wholly))]
    rows = rows.assign(freedom=(rows.trials - 1).clip(lower=1).astype(float))
    spared = rows.name.str.fullmatch("|".join(one.pattern for one in exempt))
    found = _too_far_off(rows), _too_many_differ(rows[~spared]), _too_few_agree(rows)
    return tuple(fault for fault in found if fault)


def _too_far_off(rows: pd.DataFrame) -> str | None:
    """Rules 1 and 2."""
    wrong = (rows.verdict == "differs") & rows.joint_error.isna()
    far = rows.z.abs() > -stdtrit(rows.freedom.to_numpy(), ndtr(-GROSS))
    gross = rows[wrong | far]
    if gross.empty:
        return None
    first = gross.iloc[0]
    return (
        f"too far off for chance: {len(gross)}, such as {first['name']}, "
        f"{first.estimate:.4g} against {first.published}"
    )


def _too_many_differ(rows: pd.DataFrame) -> str | None:
    """Rule 3. Summing over numbers overstates the chance that a condition has one that differs."""
    rows = rows[rows.joint_error.notna()]
    expected = 2 * stdtr(rows.freedom.to_numpy(), -Z_LIMIT).sum()
    allowed = 0
    while pdtrc(allowed, expected) > FALSE_ALARM:
        allowed += 1
    conditions = len(rows[rows.verdict == "differs"].drop_duplicates(["table", "condition"]))
    if conditions <= allowed:
        return None
    return f"{conditions} conditions hold numbers that differ; chance allows {allowed}"


def _too_few_agree(rows: pd.DataFrame) -> str | None:
    """Rule 4."""
    agree = (rows.verdict == "agrees").sum()
    differ = (rows.verdict == "differs").sum()
    if 2 * agree >= len(rows):
        return None
    hint = "; run more trials" if 2 * differ < len(rows) - agree else ""
    return f"fewer than half of the numbers agree{hint}"
