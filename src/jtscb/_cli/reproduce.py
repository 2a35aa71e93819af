"""``jtscb reproduce``: run the tables, print them, and write their ledger."""

import logging
import sys
from argparse import Namespace
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from . import files
from .process import show

if TYPE_CHECKING:
    from ..replication import Result

# These tell of a connection that is lost or closed in haste, which the command says in one line.
DASK_LOGS = (
    "asyncio",
    "distributed.batched",
    "distributed.client",
    "distributed.core",
    "tornado.application",
)


def reproduce(options: Namespace) -> int:
    from ..replication import TABLES, judge, run_each  # here, so that --help loads no pandas

    names = chosen(options.tables, list(TABLES))
    if options.out is not None:
        files.check_writable(options.out)
    if options.scheduler is not None:
        for name in DASK_LOGS:
            logging.getLogger(name).disabled = True
    running = run_each(
        names,
        trials=options.trials,
        seed=options.seed,
        literal=options.literal,
        jobs=options.jobs,
        scheduler=options.scheduler,
        progress=sys.stderr.isatty(),
    )
    results: list[Result] = []
    try:
        with closing(running):
            for result in running:
                results.append(result)
        judgement = judge(results)
    except BaseException:
        if results:
            _keep_finished(results, len(names), options.out)
        raise
    try:
        _write_ledger(results, options.out)
    finally:  # a full disk should not cost the results
        show("\n\n".join(map(str, [*results, judgement])))
    return 0 if judgement.passed else 1


def chosen(asked: list[str], names: list[str]) -> list[str]:
    """The tables that were asked for, once each. ``text`` stands for all of its groups."""
    tables: list[str] = []
    for word in asked:
        found = [name for name in names if word.lower() in (name.lower(), _number(name))]
        if not found:
            choices = ", ".join(dict.fromkeys(map(_number, names)))
            raise ValueError(f"there is no table {word!r}; choose from {choices}")
        tables += found
    return list(dict.fromkeys(tables)) or names


def _number(name: str) -> str:
    """A table's number in the paper, which is ``text`` for every group from the prose."""
    number, _, _ = name.partition(":")
    return number


def _keep_finished(results: list["Result"], asked: int, out: Path | None) -> None:
    """Save and print what a run had done when it was cut short. It gets no judgement."""
    path = None if out is None else files.partial_name(out)
    note = f"Stopped after {len(results)} of {asked} tables."
    try:
        _write_ledger(results, path)
        if path is not None:
            note += f" Their ledger is in {path}"
    except OSError as error:
        note += f" Their ledger could not be written: {error}"
    with suppress(OSError):  # the terminal may be gone
        show("\n\n".join([*map(str, results), note]))


def _write_ledger(results: list["Result"], path: Path | None) -> None:
    from ..replication import judge, report

    if path is not None:
        files.write(path, report.to_csv(judge(results).ledger))
