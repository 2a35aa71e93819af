"""Rerun chapters with other seeds, and list the checks that come out otherwise.

A pinned check is a finding, and may differ now and then. A chapter that stops is a bug, in the
code or in a theorem, and makes the status 1.
"""

import argparse
import ast
import re
import secrets
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import NamedTuple

import record
from bookext import execution
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

COLOURS = re.compile(r"\x1b\[[\d;]*m")


class Rerun(NamedTuple):
    chapter: Path
    seed: int
    lines: dict  # what each check printed, by its cell and its place in the cell
    error: str  # empty if the chapter ran to its end


def settings_cell(notebook):
    """The cell tagged ``settings``, or None."""
    tagged = (cell for cell in notebook.cells if "settings" in cell.metadata.get("tags", []))
    return next(tagged, None)


def settings(notebook):
    """The chapter's settings, by name."""
    cell = settings_cell(notebook)
    lines = ast.parse(cell.source).body if cell else []
    return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}


def with_settings(chapter, **changes):
    """The chapter as a notebook, with other values for some settings."""
    notebook = execution.read(chapter)
    values = settings(notebook) | changes
    settings_cell(notebook).source = "\n".join(f"{name} = {v!r}" for name, v in values.items())
    return notebook


def check_lines(notebook):
    lines = {}
    for number, cell in enumerate(execution.code_cells(notebook)):
        printed = "".join(output.get("text", "") for output in cell.outputs).splitlines()
        for place, line in enumerate(line for line in printed if line.startswith(("✓", "≠"))):
            lines[number, place] = line
    return lines


def rerun(chapter, seed):
    notebook, error = with_settings(chapter, seed=seed), ""
    try:
        execution.execute(notebook, env=execution.LENIENT)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as stop:
        error = "\n".join(COLOURS.sub("", str(stop)).strip().splitlines()[-15:])
    return Rerun(chapter, seed, check_lines(notebook), error)


def describe(run):
    differing = [line for line in run.lines.values() if line.startswith("≠")]
    held = len(run.lines) - len(differing)
    head = f"{run.chapter.stem}, seed {run.seed}: {held} of {len(run.lines)} checks hold"
    if run.error:
        return "\n  ".join([f"{head}, and then it stopped", *differing, *run.error.splitlines()])
    return "\n  ".join([head, *differing])


def summarize(runs):
    """The share of all checks that held, and how often each of the others differed."""
    outcomes = defaultdict(list)
    for run in runs:
        for place, line in run.lines.items():
            outcomes[run.chapter, place].append(line)
    total = sum(map(len, outcomes.values()))
    held = sum(line.startswith("✓") for lines in outcomes.values() for line in lines)
    stopped = sum(bool(run.error) for run in runs)
    report = [f"{held} of {total} checks held, and {stopped} of {len(runs)} runs stopped."]
    for (chapter, _), lines in outcomes.items():
        if differing := [line for line in lines if line.startswith("≠")]:
            claim = differing[0].removeprefix("≠ ").partition(" This run differs")[0]
            report.append(f"  {chapter.stem}, on {len(differing)} of {len(lines)} seeds: {claim}")
    return "\n".join(report)


def seed_list(text):
    """Read ``3``, ``1-10`` or ``1,4,7-9``."""
    seeds = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d+)(?:-(\d+))?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else []
        if not span:
            raise argparse.ArgumentTypeError(f"write 3, 1-10 or 1,4,7-9, not {text!r}")
        seeds += span
    return seeds


def has_seed(chapter):
    return "seed" in settings(execution.read(chapter))


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python tasks.py reseed", description=__doc__)
    parser.add_argument("chapters", nargs="*", help="by default, all that have a seed")
    parser.add_argument("--seeds", type=seed_list, help="such as 1-10; by default one at random")
    parser.add_argument("--jobs", type=int, default=2, help="how many to run at once")
    options = parser.parse_intermixed_args(argv)
    chapters = [record.find(name) for name in options.chapters]
    for chapter in chapters:
        if not has_seed(chapter):
            parser.error(f"{chapter.stem} has no seed in its settings")
    chapters = chapters or list(filter(has_seed, record.chapters()))
    seeds = options.seeds or [1 + secrets.randbelow(10**6)]

    runs = []
    pool = ThreadPoolExecutor(max(options.jobs, 1))
    try:
        jobs = [pool.submit(rerun, chapter, seed) for seed, chapter in product(seeds, chapters)]
        for job in jobs:
            runs.append(job.result())
            print(describe(runs[-1]), flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    print(f"\n{summarize(runs)}")
    return int(any(run.error for run in runs))


if __name__ == "__main__":
    sys.exit(main())
