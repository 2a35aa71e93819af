"""Gather the replication ledger from the chapters that have run, so that nothing runs twice.

A displayed result carries its rows as CSV in the output's metadata, under ``jtscb_ledger``, or
under ``jtscb_literal_ledger`` if it reads the paper as written.
"""

import io

import pandas as pd
from sphinx.errors import SphinxError
from sphinx.util import logging

from jtscb.replication import TABLES, run_all
from jtscb.replication.report import ERRATA, KEY, VERDICTS, published, to_csv, touched

from . import execution, kept

logger = logging.getLogger(__name__)

OURS = ["estimate", "std_error", "z", "verdict"]
LITERAL = {name: f"literal_{name}" for name in OURS}
COLUMNS = [*KEY, "published", *OURS, *LITERAL.values()]


class LedgerError(SphinxError):
    category = "The replication ledger is wrong"


def read_csv(source):
    """Every field stays text, so that published numbers keep their digits."""
    return pd.read_csv(source, dtype=str, keep_default_na=False)


def displayed(notebook, kind):
    """Yield the rows of each result that `notebook` shows, outside cells tagged ``no-ledger``."""
    for cell in execution.code_cells(notebook):
        if "no-ledger" not in cell.metadata.get("tags", []):
            for output in cell.outputs:
                if text := output.get("metadata", {}).get(kind):
                    yield read_csv(io.StringIO(text))


def gather(env):
    """One row for each published number, in the paper's order, with the page that computed it.

    The ``literal_`` columns differ from the others only where an erratum touches the number.
    """
    empty = pd.DataFrame(columns=[*KEY, "published", *OURS, "page"], dtype=str)
    frames = {"jtscb_ledger": [empty], "jtscb_literal_ledger": [empty]}
    for page in env.collect_relations():
        if notebook := execution.cached(env.config.nb_execution_cache_path, env.doc2path(page)):
            for kind, found in frames.items():
                found += [rows.assign(page=page) for rows in displayed(notebook, kind)]
    complete = env.config.ledger_complete
    is_edited = bool(kept.pages(env.srcdir))

    def account_for(expected, found, literal):
        if is_edited and complete:
            found = [*found, *rerun_missing(found, expected, literal, env.config.root_doc)]
        if is_edited:  # with other settings, two pages may give one number two values
            found = [pd.concat(found).drop_duplicates(KEY)]
        return combine(found, expected, complete=complete)

    rows = account_for(published(), frames["jtscb_ledger"], literal=False)
    as_written = account_for(touched(*ERRATA), frames["jtscb_literal_ledger"], literal=True)
    rows = rows.join(overlaid(rows, as_written, OURS).rename(columns=LITERAL))
    return rows[[*COLUMNS, "page"]]


def rerun_missing(frames, expected, literal, page):
    """The rows of the tables that a reader's pages no longer show in full, or never did."""
    shown = expected[KEY].merge(pd.concat(frames), on=KEY, how="left")
    names = shown.table[shown.page.isna()].unique()
    if len(names):
        logger.info(f"no page gives all the numbers of tables {', '.join(names)}; running them")
    tables = [table for name, table in TABLES.items() if name.partition(":")[0] in names]
    results = run_all(tables, literal=literal, jobs=-1) if tables else []
    return [read_csv(io.StringIO(to_csv(result.ledger))).assign(page=page) for result in results]


def overlaid(rows, others, columns):
    """These columns of `rows`, with the values of `others` for each number that it has."""
    found = rows[KEY].merge(others[[*KEY, *columns]], on=KEY, how="left").set_axis(rows.index)
    return found[columns].fillna(rows[columns])


def worth(rows, stored):
    """For each fitted reading, and for all five: the numbers touched, and all the verdicts without.

    The errata's verdicts come from this build, and the others' from `stored`.
    """
    as_written = rows.assign(verdict=rows.literal_verdict)
    other = dict(list(stored.groupby("reversed")))
    changes = {name: touched(name).merge(as_written) for name in ERRATA}
    changes["errata"] = pd.concat(changes.values())
    changes |= {name: other[name] for name in ("gap_in_model", "penalty")}
    changes["all"] = pd.concat([changes["errata"], other["gap_in_model+penalty"]])
    return {
        name: (changed, overlaid(rows, changed, ["verdict"])) for name, changed in changes.items()
    }


def stale(rows, stored):
    """The numbers that were stored under the fitted readings, and have come out otherwise now."""
    both = rows.merge(stored[stored["reversed"] == "none"], on=KEY, suffixes=("", "_stored"))
    gap = (both.estimate.astype(float) - both.estimate_stored).abs()
    return both[gap > both.std_error.astype(float) / 20]  # a smaller gap may be another CPU's


def combine(frames, expected, *, complete=True):
    rows = pd.concat(frames).fillna("").drop_duplicates([*KEY, "estimate", "verdict"])
    rows = expected[KEY].merge(rows, on=KEY, how="left")
    missing = rows.page.isna()
    refuse(rows[missing & complete], KEY, "no chapter computes these published numbers")
    rows = rows[~missing]
    refuse(rows[~rows.verdict.isin(VERDICTS)], [*KEY, "verdict"], "these verdicts are unknown")
    refuse(
        rows[rows.duplicated(KEY, keep=False)],
        [*KEY, "estimate", "page"],
        "these results conflict; tag the cell that is only an illustration `no-ledger`",
    )
    return rows


def refuse(rows, columns, reason):
    if len(rows):
        listing = rows[columns].head(20).to_string(index=False)
        raise LedgerError(f"{reason} ({len(rows)} rows):\n{listing}")
