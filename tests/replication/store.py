"""Write the report's stored results, which take too long to compute in every build.

python tests/replication/store.py readings
python tests/replication/store.py seeds ledgers/*.csv
python tests/replication/store.py doubts ledger.csv
"""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd

from jtscb.replication import TABLES, report, run_all
from jtscb.replication._judgement import EXEMPT, faults
from jtscb.replication._readings import FITTED, reversing

FOLDER = Path(__file__).resolve().parents[2] / "src/jtscb/replication/stored"
DOUBTFUL = 2.5  # joint errors; a number this far off may agree only by luck
FRESH_SEEDS = range(1, 11)
SILENT = ("gap_in_model", "penalty")
# A number that is quick to recompute, and shows whether a ledger comes from today's code.
WITNESS = "table == '13' and method == 'TPS-L' and condition == 'n_tg=30' and metric == 'width'"


def cut_to(keys):
    """The paper's tables, with only the methods that have some of these published numbers."""
    for table in TABLES.values():
        here = keys[keys.table == table.name.partition(":")[0]]
        here = here[here.condition.isin(table.conditions)]
        if methods := [method for method in table.methods if method in set(here.method)]:
            yield replace(table, methods=methods)


def readings(jobs):
    """What the two silent readings touch: as fitted, and with either or both reversed."""
    ledgers = []
    for names in [(), *((name,) for name in SILENT), SILENT]:
        keys = report.touched(*(names or SILENT))
        results = run_all(map(reversing(*names).applied, cut_to(keys)), jobs=jobs)
        rows = keys.merge(pd.concat(result.ledger for result in results), validate="1:1")
        assert len(rows) == len(keys)
        rows.insert(0, "reversed", "+".join(names) or "none")
        ledgers.append(rows[["reversed", *report.KEY, "estimate", "verdict"]])
    return pd.concat(ledgers)


def read_ledger(path):
    ledger = pd.read_csv(path, dtype=dict.fromkeys([*report.KEY, "published"], str))
    if len(ledger) != len(report.published()):
        raise SystemExit(f"{path} is not the ledger of a whole replication")
    return ledger


def tables_for(keys):
    """For each of these published numbers, the paper's table cut down to that one cell."""
    for name, method, condition, metric in keys[report.KEY].to_numpy():
        metric, method, condition = FITTED.cell(name, method, condition, metric)
        yield next(
            replace(
                table,
                conditions={condition: table.conditions[condition]},
                methods=method,
                metrics=metric,
            )
            for table in TABLES.values()
            if table.name.partition(":")[0] == name
            and condition in table.conditions
            and method in table.methods
            and metric in table.metrics
        )


def doubts(ledger, seeds=FRESH_SEEDS, jobs=1):
    """The numbers of a ledger that do not agree, or only just do, rerun on each of `seeds`."""
    keys = ledger.loc[(ledger.verdict != "agrees") | (ledger.z.abs() > DOUBTFUL), report.KEY]
    reruns = []
    for seed in seeds:
        results = run_all(tables_for(keys), seed=seed, jobs=jobs)
        rows = keys.merge(pd.concat(result.ledger for result in results), validate="1:1")
        assert len(rows) == len(keys)
        reruns.append(rows.assign(seed=seed))
    return pd.concat(reruns)[["seed", *report.KEY, "published", "estimate", "z", "verdict"]]


def seeds(paths):
    """A row for each ledger that ``jtscb reproduce --seed S --out S.csv`` wrote."""
    rows = []
    for path in sorted(paths, key=lambda path: int(path.stem)):
        ledger = read_ledger(path)
        counts = {verdict: (ledger.verdict == verdict).sum() for verdict in report.VERDICTS}
        passes = not faults(ledger)
        without = {one.name: [other for other in EXEMPT if other != one] for one in EXEMPT}
        needs = [name for name, rest in without.items() if passes and faults(ledger, rest)]
        rows.append(
            {
                "seed": int(path.stem),
                **counts,
                "passes": passes,
                "fails_without": "; ".join(needs),
                "witness": ledger.query(WITNESS).estimate.item(),
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(dest="name", required=True)
    commands.add_parser("readings").add_argument("--jobs", type=int, default=-1)
    commands.add_parser("seeds").add_argument("ledgers", nargs="+", type=Path, metavar="S.csv")
    doubted = commands.add_parser("doubts")
    doubted.add_argument("ledger", type=Path, help="from jtscb reproduce --out, at seed 0")
    doubted.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    if options.name == "readings":
        frame = readings(options.jobs)
    elif options.name == "seeds":
        frame = seeds(options.ledgers)
    else:
        frame = doubts(read_ledger(options.ledger), jobs=options.jobs)
    (FOLDER / f"{options.name}.csv").write_bytes(report.to_csv(frame).encode())
