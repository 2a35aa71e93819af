"""What the book's report is made from: the published numbers, the readings, the stored results.

The stored results take too long to compute in every build. ``tests/replication/store.py`` writes
them.
"""

from importlib.resources import files

import pandas as pd

from ._ledger import KEY, VERDICTS, decimals, published, to_csv
from ._paper import TABLES
from ._readings import ERRATA, FITTED, touches
from ._result import Result
from ._spelling import spell, typeset, with_error

__all__ = [
    "ERRATA",
    "KEY",
    "VERDICTS",
    "decimals",
    "differences",
    "published",
    "spell",
    "stored",
    "to_csv",
    "touched",
    "typeset",
    "with_error",
]


def touched(*readings: str) -> pd.DataFrame:
    """The keys of the published numbers on which any of these fitted readings bears.

    The readings are the three `ERRATA`, ``"gap_in_model"`` and ``"penalty"``.

    Examples
    --------
    >>> touched("spread_method").condition.tolist()
    ['n_tg=300', 'n_tg=10']
    """

    def is_touched(name: str, method: str, condition: str, metric: str) -> bool:
        _, ours, label = FITTED.cell(name, method, condition, metric)
        return any(
            touches(reading, name, method, metric, table.conditions[label])
            for table in TABLES.values()
            if table.name.partition(":")[0] == name
            and label in table.conditions
            and ours in table.methods
            for reading in readings
        )

    keys = published()[KEY]
    return keys[[is_touched(*key) for key in keys.to_numpy()]].reset_index(drop=True)


def stored(name: str) -> pd.DataFrame:
    """A stored result.

    ``"readings"`` has the verdicts under the other choice for the two readings on which the paper
    is silent. ``"seeds"`` has a row for each rerun of the whole replication on a fresh seed.
    ``"doubts"`` follows each number that does not agree at seed 0, or is over 2.5 joint errors
    away there, through other seeds.
    """
    if name not in ("readings", "seeds", "doubts"):
        raise ValueError(f"name must be 'readings', 'seeds' or 'doubts', not {name!r}")
    with files(__package__).joinpath("stored", f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype=dict.fromkeys([*KEY, "published"], str))


def differences(*results: Result) -> pd.DataFrame:
    """The published numbers that do not agree with these results, worded for `show_table`.

    Which they are is partly luck, so the last column says on how many of the `stored` reruns
    each one does not agree either. It holds a dash for a number that was not rerun.

    Examples
    --------
    >>> from jtscb.replication import run
    >>> len(differences(run("text:formulas")))
    0
    """
    doubts = stored("doubts")
    reruns = doubts.assign(off=doubts.verdict != "agrees").groupby(KEY).off
    record = {key: f"{off.sum()} of {len(off)}" for key, off in reruns}
    rows = []
    for result in results:
        off = result.ledger.query("verdict != 'agrees'")[[*KEY, "published", "estimate", "verdict"]]
        for table, method, condition, metric, paper, ours, verdict in off.to_numpy():
            rows.append(
                [
                    table,
                    spell(f"{method}, {metric}"),
                    spell(condition),
                    typeset(paper),
                    typeset(f"{ours:.{max(2, decimals(paper))}f}"),
                    verdict,
                    record.get((table, method, condition, metric), "–"),
                ]
            )
    columns = ["Table", "Number", "Condition", "Paper", "Ours", "Verdict", "Other seeds"]
    return pd.DataFrame(rows, columns=columns)
