"""Build, test and open the book on any system: python tasks.py TASK.

Each task first sets up a virtual environment from requirements.txt, if it needs to.
"""

# This runs before anything is installed, and must be able to tell an old Python that it is too
# old. So it keeps to the standard library, and to the syntax of Python 3.8.

import argparse
import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
BUILD, RECORDED = ROOT / "_build", ROOT / "tests" / "recorded"
SANITIZE = "tests/recorded/sanitize.cfg"
OLDEST_PYTHON = (3, 11)
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
UTF8 = {"PYTHONUTF8": "1"}  # for Jupyter's tools; the unit tests meet the system's own encoding
PIP_PLACES = ["USER", "TARGET", "PREFIX", "ROOT", "PYTHON", "DRY_RUN"]
LAB_SETTINGS = {
    "defaultViewers": {"markdown": "Jupytext Notebook", "myst": "Jupytext Notebook"},
    "autosave": False,  # so that trying a chapter out does not edit the book
}


class TaskError(Exception):
    """A task cannot start, for a reason that the user can mend."""


def call(*command, env=None):
    """Run a command in the project's folder, and exit with its status if it fails."""
    environment = {**os.environ, **ONE_THREAD, **(env or {})}
    child = subprocess.Popen(list(map(str, command)), cwd=ROOT, env=environment)
    previous = signal.signal(signal.SIGTERM, lambda *_: (child.terminate(), sys.exit(143)))
    interrupted = False
    while child.returncode is None:
        try:
            child.wait()
        except KeyboardInterrupt:  # the child got it too, and may want to ask or to tidy up
            interrupted = True
    signal.signal(signal.SIGTERM, previous)
    if child.returncode:
        sys.exit(child.returncode if child.returncode > 0 else 128 - child.returncode)
    if interrupted:
        sys.exit(130)


class Environment:
    """The Python that the tasks use: the one in `venv`, or the running one if that is None."""

    def __init__(self, venv, jobs):
        self.venv, self.jobs = venv, jobs
        self.python = Path(sys.executable)
        if venv:
            self.python = venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def install(self, pins="requirements.txt"):
        """Install the pins, unless they and the project's place are as they were last time."""
        if not self.venv:
            return
        inputs = [(ROOT / name).read_bytes() for name in (pins, "pyproject.toml")]
        digest = hashlib.sha256(b"".join([*inputs, os.fsencode(ROOT)])).hexdigest().encode()
        stamp = self.venv / f"{pins}.sha256"
        if not (self.python.exists() and any(self.python.parent.glob("pip*"))):
            self.create()
        if not stamp.exists() or stamp.read_bytes() != digest:
            print(f"Installing {pins} in {self.venv}. This takes a few minutes.", flush=True)
            pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
            # Overrule those of pip's own settings that would install somewhere else, or nowhere.
            # It ignores an empty variable, and the flags deal with its configuration files.
            variables = {f"PIP_{name}": "" for name in PIP_PLACES}
            here = ["--no-user", "--target=", f"--prefix={self.venv}", f"--root={self.venv.anchor}"]
            call(self.python, *pip, *here, "-r", pins, env=variables)
            stamp.write_bytes(digest)

    def create(self):
        if sys.version_info < OLDEST_PYTHON:
            raise TaskError(
                f"Python 3.11 or later is needed, and this is {sys.version.split()[0]}: "
                "try python3.11 tasks.py, or make PYTHON=python3.11"
            )
        call(sys.executable, "-m", "venv", self.venv)
        for stamp in self.venv.glob("requirements*.txt.sha256"):
            stamp.unlink()

    def run(self, *arguments, env=UTF8):
        self.install()
        print("+ python", *arguments, flush=True)
        call(self.python, *arguments, env=env)

    def pytest(self, *arguments, env=UTF8):
        self.run("-m", "pytest", "-n", self.jobs, *arguments, env=env)


def recordings(chapters):
    """The recordings of `chapters`, each given as clipping, theory/clipping or its path."""
    found = []
    for name in chapters:
        ending = Path(os.path.splitext(name)[0] + ".md")
        matches = [
            path.relative_to(ROOT)
            for path in sorted(RECORDED.rglob("*.ipynb"))
            if (ROOT / "book" / path.relative_to(RECORDED)).with_suffix(".md").match(str(ending))
        ]
        if not matches:
            raise TaskError(f"book/ has no recorded chapter called {name!r}")
        found += matches
    return found or [RECORDED.relative_to(ROOT)]


def book(env):
    """run the chapters whose code or package changed, and write _build/html afresh"""
    env.install()  # first, so that a failed install leaves the last site in place
    for name in ("html", ".doctrees", "jupyter_execute"):
        if (BUILD / name).exists():
            shutil.rmtree(BUILD / name)
    jupyter_book = "from jupyter_book.cli.main import main; main()"
    env.run("-c", jupyter_book, "build", ".", "--warningiserror", "--keep-going")


def lab(env, *arguments):
    """open the chapters as notebooks; further arguments go to JupyterLab"""
    env.install()
    env.install("requirements-lab.txt")
    home = BUILD / "lab"  # in place of the user's own settings and open tabs
    path = home / "settings/@jupyterlab/docmanager-extension/plugin.jupyterlab-settings"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(LAB_SETTINGS, indent=2), encoding="utf-8")
    variables = {
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        "JUPYTER_PREFER_ENV_PATH": "1",  # this environment's python3 kernel, not the user's
    }
    start = ["--ServerApp.root_dir=book", "--LabApp.default_url=/lab/tree/start/tour.md"]
    env.run("-m", "jupyterlab", *start, *arguments, env={**UTF8, **variables})


def test(env, *chapters):
    """lint, unit, check, settings and browser, in turn"""
    recordings(chapters)  # a wrong name is refused now, not minutes later
    lint(env)
    unit(env)
    check(env, *chapters)
    settings(env)
    browser(env)


def lint(env):
    """check style, format and types, and the chapters' code"""
    env.run("-m", "ruff", "check", ".")
    env.run("-m", "ruff", "format", "--check", ".")
    env.run("tests/chapters/lint.py")
    env.run("-m", "mypy")


def unit(env, *arguments):
    """run the unit tests; further arguments go to pytest"""
    env.pytest("--dist", "loadfile", *arguments, env={})


def check(env, *chapters):
    """rerun the named chapters, or all, and compare their outputs with the recorded ones"""
    paths = recordings(chapters)
    env.run("-m", "pytest", "-q", "tests/chapters/test_recordings.py")
    nbval = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", SANITIZE]
    env.pytest("-q", "--dist", "loadfile", "-p", "handover", *nbval, *paths)


def record(env, *chapters):
    """record the outputs of the named chapters, or all, after a deliberate change"""
    env.run("tests/chapters/record.py", *chapters)


def settings(env):
    """run chapters with other settings than the book's"""
    env.pytest("-q", "-m", "settings", "tests/chapters")


def reseed(env, *arguments):
    """rerun the named chapters, or all, on a fresh seed or on --seeds 1-10; list what differs"""
    jobs = env.jobs if env.jobs.isdigit() else os.cpu_count() or 1
    env.run("tests/chapters/reseed.py", "--jobs", jobs, *arguments)


def browser(env):
    """build, then open every page in Chromium; skipped without it, unless REQUIRE_BROWSER=1"""
    book(env)
    env.pytest("-q", "-m", "browser", "tests/browser")


def folders(env):
    """build each earlier release's `jtscb book` folder, with every page edited"""
    env.pytest("-q", "-m", "folders", "tests/site/test_released_folder.py")


def bench(env, *arguments):
    """measure the speed; further arguments go to tests/benchmarks/speed.py"""
    env.run("tests/benchmarks/speed.py", *arguments)


TASKS = [book, lab, test, lint, unit, check, record, settings, reseed, browser, folders, bench]
WITHOUT_ARGUMENTS = [book, lint, settings, browser, folders]


def main(argv=None):
    tasks = {task.__name__: task for task in TASKS}
    parser = argparse.ArgumentParser(
        usage="python tasks.py [OPTION ...] TASK [ARGUMENT ...]",
        description=__doc__,
        epilog="tasks:\n" + "\n".join(f"  {name:9} {task.__doc__}" for name, task in tasks.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--venv", type=Path, default=ROOT / ".venv", help="its folder (.venv)")
    where.add_argument("--current-env", action="store_true", help="use this Python as it is")
    parser.add_argument("--jobs", default="2", help="how many tests to run at once (2)")
    parser.add_argument("task", choices=tasks, nargs="?", help=argparse.SUPPRESS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    options = parser.parse_args(argv)
    if options.task is None:
        parser.print_help()
        return
    task = tasks[options.task]
    if options.arguments and task in WITHOUT_ARGUMENTS:
        parser.error(f"{options.task} takes no arguments, and options go before it")
    venv = None if options.current_env else options.venv.expanduser().absolute()
    try:
        task(Environment(venv, options.jobs), *options.arguments)
    except (TaskError, OSError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
