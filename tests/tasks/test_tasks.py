"""tasks.py, and the Makefile that forwards to it. tests/site builds small books with it."""

import ast
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PINS = ["requirements.txt", "requirements-lab.txt"]


@pytest.fixture
def tasks(tmp_path):
    """tasks.py as a module, in a project with two recorded chapters."""
    for name in ["tasks.py", "pyproject.toml", *PINS]:
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "tests/recorded/theory").mkdir(parents=True)
    for name in ["index", "theory/clipping"]:
        (tmp_path / f"tests/recorded/{name}.ipynb").touch()
    spec = importlib.util.spec_from_file_location("tasks", tmp_path / "tasks.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def calls(tasks, monkeypatch):
    """The arguments of each command, which is noted and not run."""
    commands = []

    def call(_, *arguments, env=None):
        commands.append(" ".join(map(str, arguments)))
        if arguments[:2] == ("-m", "venv"):
            python = tasks.Environment(arguments[2], 0).python
            python.parent.mkdir(parents=True, exist_ok=True)
            python.touch()
            python.with_name("pip").touch()

    monkeypatch.setattr(tasks, "call", call)
    return commands


def installs(calls):
    return [command.split()[-1] for command in calls if "pip install" in command]


def test_the_pins_are_installed_once_and_again_when_they_change(tasks, calls):
    tasks.main(["book"])
    tasks.main(["lint"])
    assert installs(calls) == ["requirements.txt"]
    for count, name in enumerate(["requirements.txt", "pyproject.toml"], start=2):
        (tasks.ROOT / name).write_bytes(b"# changed")
        tasks.main(["book"])
        assert len(installs(calls)) == count
    assert sum("-m venv" in command for command in calls) == 1


def test_only_lab_installs_jupyterlab(tasks, calls):
    tasks.main(["test"])
    assert installs(calls) == PINS[:1]
    tasks.main(["lab"])
    tasks.main(["lab"])
    assert installs(calls) == PINS


def test_a_failed_install_is_tried_again_and_leaves_the_site(tasks, calls, monkeypatch):
    note = tasks.call
    (tasks.BUILD / "html").mkdir(parents=True)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(tasks, "call", lambda *w, env=None: sys.exit(1) if "pip" in w else note(*w))
        tasks.main(["book"])
    assert (tasks.BUILD / "html").exists()
    tasks.main(["book"])
    assert installs(calls) == ["requirements.txt"]


def test_an_environment_that_lost_its_python_is_made_again(tasks, calls):
    tasks.main(["lint"])
    tasks.Environment(tasks.ROOT / ".venv", 0).python.unlink()
    tasks.main(["lint"])
    assert installs(calls) == ["requirements.txt"] * 2


def test_pips_own_settings_do_not_send_the_install_elsewhere(tasks, tmp_path, monkeypatch):
    pytest.importorskip("ensurepip")
    info = "tiny-1.dist-info"
    with zipfile.ZipFile(tmp_path / "tiny-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.py", "")
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/RECORD", "")
    (tmp_path / "requirements.txt").write_text("--no-index\n./tiny-1-py3-none-any.whl\n")
    elsewhere = tmp_path / "elsewhere"
    (tmp_path / "pip.conf").write_text(f"[install]\ntarget = {elsewhere}\nroot = {elsewhere}\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    for name, value in {"USER": 1, "DRY_RUN": 1, "PREFIX": elsewhere, "PYTHON": elsewhere}.items():
        monkeypatch.setenv(f"PIP_{name}", str(value))
    tasks.Environment(tmp_path / ".venv", 0).run("-c", "import tiny")  # exits if this fails
    assert list((tmp_path / ".venv").rglob("tiny.py")) and not elsewhere.exists()


def test_the_current_environment_is_left_as_it_is(tasks, calls):
    tasks.main(["--current-env", "bench", "--quick"])
    assert calls == ["tests/benchmarks/speed.py --quick"]


def test_an_old_python_is_told_so(tasks, calls, monkeypatch, capsys):
    ast.parse((ROOT / "tasks.py").read_bytes(), feature_version=(3, 8))
    assert PROJECT["requires-python"] == ">={}.{}".format(*tasks.OLDEST_PYTHON)
    monkeypatch.setattr(tasks, "OLDEST_PYTHON", (99, 0))
    with pytest.raises(SystemExit, match="2"):
        tasks.main(["book"])
    assert "or later is needed" in capsys.readouterr().err
    assert calls == []


def test_the_test_task_leaves_nothing_out(tasks, calls):
    tasks.main(["--current-env", "--jobs", "3", "test"])
    steps = ["ruff check", "ruff format --check", "chapters/lint.py", "mypy", "pytest -n 3"]
    steps += ["test_recordings", "--nbval", "-m settings"]
    for step, command in zip([*steps, "--warningiserror", "-m browser"], calls, strict=True):
        assert step in command


@pytest.mark.parametrize("name", ["clipping", "theory/clipping", "book/theory/clipping.md", "cl*"])
def test_a_chapter_is_found_by_name_or_path(tasks, name):
    assert tasks.recordings([name]) == [Path("tests/recorded/theory/clipping.ipynb")]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["check", "ping"], "no recorded chapter called 'ping'"),
        (["test", "index", "beyond/clipping"], "no recorded chapter called 'beyond/clipping'"),
        (["book", "--jobs", "1"], "options go before it"),
        (["books"], "invalid choice"),
    ],
)
def test_a_mistake_is_refused_before_any_work(tasks, calls, capsys, words, cause):
    with pytest.raises(SystemExit, match="2"):
        tasks.main(words)
    assert cause in capsys.readouterr().err
    assert calls == []


def test_a_step_runs_in_the_project_and_its_status_is_passed_on(tasks):
    (tasks.ROOT / "tests/benchmarks").mkdir()
    (tasks.ROOT / "tests/benchmarks/speed.py").write_bytes(b"import sys; exit(len(sys.argv[1]))")
    command = [sys.executable, tasks.__file__, "--current-env", "bench", "two words"]
    assert subprocess.run(command, cwd=tasks.ROOT / "tests").returncode == len("two words")


@pytest.mark.skipif(os.name == "nt" or not shutil.which("make"), reason="needs make, on POSIX")
def test_make_forwards_every_task_and_variable(tasks):
    def make(*words):
        env = {"PATH": os.environ["PATH"]}
        command = ["make", "--dry-run", "--file", ROOT / "Makefile", *words]
        return shlex.split(subprocess.check_output(command, cwd=tasks.ROOT, env=env, text=True))

    start = ["python3", "tasks.py", "--venv", ".venv", "--jobs", "2"]
    assert make() == [*start, "book"]
    for task in tasks.TASKS:
        assert make(task.__name__) == [*start, task.__name__]
    assert make("bench", "ARGS=--quick") == [*start, "bench", "--quick"]
    for name in ["test", "check", "record", "reseed"]:
        words = make(name, "PYTHON=py", "VENV=my env", "JOBS=5", "CHAPTERS=a b")
        assert words == ["py", "tasks.py", "--venv", "my env", "--jobs", "5", name, "a", "b"]


def test_every_declared_dependency_has_a_lower_bound_that_its_pins_meet():
    pins = {}
    for file in PINS:
        text = (ROOT / file).read_text(encoding="utf-8")
        for name, version in re.findall(r"^([\w-]+)==(\S+)", text, re.MULTILINE):
            pins.setdefault(name, []).append(version)
    groups = [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]
    for needed in (Requirement(line) for group in groups for line in group):
        assert {bound.operator for bound in needed.specifier} & {">=", "=="}, needed
        assert all(pin in needed.specifier for pin in pins[canonicalize_name(needed.name)]), needed


def test_the_citation_names_this_version():
    assert f"\nversion: {PROJECT['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
