"""Run the trials of some tables, here or on a cluster."""

import os
import sys
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from typing import NamedTuple

import numpy as np
from joblib import cpu_count
from tqdm import tqdm

from .._base import checks as check
from .._base.arrays import Floats, read_only
from .._base.messages import CalibrationWarning, muted
from .._sets.prediction_sets import PredictionSets
from ._cluster import on_cluster
from ._design import Design, flag, populations
from ._methods import METHODS, Answer
from ._metrics import FORMULAS, MEASURES
from ._paper import TABLES
from ._readings import LITERAL
from ._result import Result
from ._simulation import Trial, simulate
from ._table import Method, Table, name_of, one_of
from ._workers import with_joblib

BATCH = 50  # trials sent to a worker at once
MOST_MEASUREMENTS = 500_000_000  # many hours of work; more are allowed if they fit in memory
BYTES_EACH = 16  # every measurement is kept, and held twice at the end


class Task(NamedTuple):
    """Some trials of one design, and the metrics that are wanted of each method."""

    design: Design
    wanted: dict[Method, list[str]]
    seed: int
    trials: range

    def columns(self) -> list[tuple[Design, Method, str]]:
        """What each column of its measurements holds."""
        return [
            (self.design, method, metric)
            for method, metrics in self.wanted.items()
            for metric in metrics
        ]


def run(
    table: Table | str,
    *,
    trials: int = 200,
    seed: int = 0,
    literal: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Simulate one table.

    A trial's data depend on the seed, the trial's index and the design's source and target
    populations. So the result is the same for any number of workers, and conditions that differ
    only in the budget, the model or the number of target inputs can be compared trial by trial.

    Parameters
    ----------
    table : Table or str
        A declaration, or the name of one in `TABLES`.
    trials : int
        For each condition. A run keeps every trial's measurements. It may make 500 million, or
        more if the machine has 16 bytes of memory for each.
    seed : int
    literal : bool
        Read the paper as written, with its three apparent errata uncorrected. Table 7's first
        column is then PL-point, the spreads in the prose are those of PL-tilt, and noisier labels
        are tilted before their noise is scaled.
    jobs : int
        The number of processes, up to one on each core. -1 asks for that many. Unless it is 1,
        the workers are those of any back end that `joblib.parallel_config` has chosen.
    scheduler : str, optional
        The address of a Dask scheduler to use instead. Its workers need this package. The run
        gives up when the scheduler has been silent, or without workers, for a minute.
    progress : bool
        Whether to show a progress bar on standard error.

    Examples
    --------
    >>> result = run("14", trials=10)
    >>> gain = result.difference("coverage", "JTS-Q", "Oracle-WT", "n_tg=30")
    >>> gain.value > 3 * gain.std_error
    True
    """
    (result,) = run_each(
        [table],
        trials=trials,
        seed=seed,
        literal=literal,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
    return result


def run_all(
    tables: Iterable[Table | str],
    *,
    trials: int = 200,
    seed: int = 0,
    literal: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Result]:
    """`run` for several tables. What they have in common is computed once."""
    results = run_each(
        tables,
        trials=trials,
        seed=seed,
        literal=literal,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
    return list(results)


def run_each(
    tables: Iterable[Table | str],
    *,
    trials: int = 200,
    seed: int = 0,
    literal: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Generator[Result, None, None]:
    """`run_all`, yielding each result when it is ready, so that an interruption loses the least.

    Examples
    --------
    >>> for result in run_each(["8", "14"], trials=2):
    ...     print(result.table.name, len(result.ledger))
    8 28
    14 6
    """
    if isinstance(tables, str | Table):
        tables = [tables]
    chosen = [_declared(table) for table in tables]
    trials = check.count("trials", trials, least=2)
    seed = check.count("seed", seed, least=0)
    literal = flag("literal", literal)
    if literal:
        chosen = list(map(LITERAL.applied, chosen))
    tasks = _tasks(chosen, trials, seed)
    if scheduler is None:
        jobs = -1 if jobs == -1 else min(check.count("jobs", jobs), cpu_count())
        batches = with_joblib(_measure, tasks, jobs)
    else:
        batches = on_cluster(_measure, tasks, scheduler)

    def results() -> Generator[Result, None, None]:
        measured: dict[tuple[Design, Method, str], list[Floats]] = {}
        last_task = {task.design: number for number, task in enumerate(tasks, start=1)}
        total = sum(len(task.trials) for task in tasks)
        done = 0
        quiet = not progress or sys.stderr is None
        with closing(batches), tqdm(total=total, unit=" trials", leave=False, disable=quiet) as bar:
            for table in chosen:
                needed = max((last_task[design] for design in _wanted([table])), default=0)
                for task in tasks[done:needed]:
                    for cell, column in zip(task.columns(), next(batches).T, strict=True):
                        measured.setdefault(cell, []).append(column)
                    done += 1
                    bar.update(len(task.trials))
                cells = _cells(table, measured)
                yield Result(table=table, trials=trials, seed=seed, _cells=cells, literal=literal)
            next(batches, None)  # lets the workers finish in good order

    return results()


def replay(design: Design, *, trials: int = 200, seed: int = 0) -> Iterator[Trial]:
    """The very trials that `run` uses for a design, to measure something else on."""
    check.instance("design", design, Design)
    trials = check.count("trials", trials)
    seed = check.count("seed", seed, least=0)
    return (_trial(design, seed, index) for index in range(trials))


def _trial(design: Design, seed: int, index: int) -> Trial:
    """Its stream is keyed by the bits of the populations' settings, as 32-bit words."""
    key = np.array(populations(design), dtype="<f8").view("<u4").tolist()
    stream = np.random.SeedSequence(seed, spawn_key=(*key, index))
    return simulate(design, np.random.default_rng(stream))


def _declared(table: Table | str) -> Table:
    if isinstance(table, Table):
        return table
    one_of("table", str(table), TABLES)
    return TABLES[str(table)]


def _wanted(tables: list[Table]) -> dict[Design, dict[Method, list[str]]]:
    wanted: dict[Design, dict[Method, list[str]]] = {}
    for table in tables:
        measured = [metric for metric in table.metrics if metric in MEASURES]
        if not measured:  # a table of formulas needs no trials
            continue
        for design in table.conditions.values():
            for method in table.methods:
                metrics = wanted.setdefault(design, {}).setdefault(method, [])
                metrics += [metric for metric in measured if metric not in metrics]
    return wanted


def _tasks(tables: list[Table], trials: int, seed: int) -> list[Task]:
    """The work of a run in batches, unless its measurements are too many to keep."""
    whole = [
        Task(design=design, wanted=wanted, seed=seed, trials=range(trials))
        for design, wanted in _wanted(tables).items()
    ]
    per_trial = sum(len(task.columns()) for task in whole)
    most = max(MOST_MEASUREMENTS, _memory() // BYTES_EACH)
    if trials * per_trial > most:
        raise ValueError(
            f"trials must be at most {most // per_trial:,} for these tables, whose "
            f"measurements are all kept in memory, but is {trials:,}"
        )
    return [
        task._replace(trials=task.trials[start : start + BATCH])
        for task in whole
        for start in range(0, trials, BATCH)
    ]


def _memory() -> int:
    """This machine's memory in bytes, or 0 where Python cannot tell."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        return 0


def _without_warnings() -> AbstractContextManager[None]:
    """The experiments provoke collapsed weights and unbounded sets on purpose."""
    if threading.current_thread() is threading.main_thread():
        return warnings.catch_warnings(action="ignore", category=CalibrationWarning)
    return muted()  # threads share their filters, and would undo each other's


def _measure(task: Task) -> Floats:
    """One row for each trial, and one column for each metric of each method."""
    rows = []
    with _without_warnings():
        for index in task.trials:
            trial = _trial(task.design, task.seed, index)
            row = []
            for method, metrics in task.wanted.items():
                answer = _answer(method, trial)
                row += [MEASURES[metric](trial, answer) for metric in metrics]
            rows.append(row)
    return np.array(rows)


def _answer(method: Method, trial: Trial) -> Answer:
    if isinstance(method, str):
        return METHODS[method](trial)
    what = f"what method {name_of(method)} returns"
    sets = check.instance(what, method(trial), PredictionSets)
    if len(sets) != len(trial.test.y):
        raise ValueError(f"{what} must hold {len(trial.test.y)} sets, one for each test point")
    return Answer(sets)


def _cells(
    table: Table, measured: dict[tuple[Design, Method, str], list[Floats]]
) -> dict[tuple[str, str, str], Floats]:
    cells = {}
    for metric in table.metrics:
        for method in table.methods:
            for label, design in table.conditions.items():
                if metric in FORMULAS:
                    values = np.array([FORMULAS[metric](design)])
                else:
                    values = np.concatenate(measured[design, method, metric])
                if not np.isnan(values).all():
                    cells[metric, name_of(method), label] = read_only(values)
    if not cells:
        raise ValueError(f"metrics: none of {', '.join(table.metrics)} applies to these methods")
    return cells
