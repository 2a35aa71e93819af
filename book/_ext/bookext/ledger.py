"""Gather the replication ledger from the chapters that have run, so that nothing runs twice.

A displayed result carries its rows as CSV in the output's metadata, under ``jtscb_ledger``.
"""

import io

import pandas as pd
from sphinx.errors import SphinxError

from jtscb.replication._ledger import KEY, published

from . import execution

COLUMNS = [*KEY, "published", "estimate", "std_error", "z", "verdict"]
VERDICTS = ["agrees", "differs", "inconclusive"]


class LedgerError(SphinxError):
    category = "The replication ledger is wrong"


def read_csv(source):
    """Every field stays text, so that published numbers keep their digits."""
    return pd.read_csv(source, dtype=str, keep_default_na=False)


def displayed(notebook):
    """Yield the rows of each result that `notebook` shows, outside cells tagged ``no-ledger``."""
    for cell in execution.code_cells(notebook):
        if "no-ledger" not in cell.metadata.get("tags", []):
            for output in cell.outputs:
                if text := output.get("metadata", {}).get("jtscb_ledger"):
                    yield read_csv(io.StringIO(text))


def gather(env):
    """One row for each published number, in the paper's order, with the page that computed it."""
    frames = [pd.DataFrame(columns=[*COLUMNS, "page"], dtype=str)]
    for page in env.collect_relations():
        if notebook := execution.cached(env.config.nb_execution_cache_path, env.doc2path(page)):
            frames += [rows.assign(page=page) for rows in displayed(notebook)]
    return combine(frames, published(), complete=env.config.ledger_complete)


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
