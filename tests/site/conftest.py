"""Tiny books, built by the project's own Makefile against a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MACHINERY = [
    "Makefile",
    "_config.yml",
    "pyproject.toml",
    "book/_ext",
    "book/_static",
    "book/refs.bib",
    "src/jtscb",
    "tests/chapters",
    "tests/recorded/sanitize.cfg",
]


class Project:
    """The project without its chapters, in `root`."""

    def __init__(self, root):
        self.root = root
        for name in MACHINERY:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, root / name)

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def built(self, name):
        return self.root / "_build" / "html" / name

    def make(self, target):
        """Run a target in the present environment, which is not set up again."""
        env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTEST", "MAKE"))}
        return subprocess.run(
            ["make", target, f"BIN={Path(sys.executable).parent}", "READY=", "JOBS=0"],
            cwd=self.root,
            env=env | {"PYTHONPATH": str(self.root / "src")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The book in ``sample/``, built."""
    project, source = Project(tmp_path_factory.mktemp("sample")), Path(__file__).parent / "sample"
    shutil.copytree(source, project.root / "book", dirs_exist_ok=True)
    shutil.copy(ROOT / "book/reference/bibliography.md", project.root / "book")
    shutil.copy(source / "_toc.yml", project.root)
    project.write("src/jtscb/replication/published.csv", (source / "published.csv").read_text())
    build = project.make("book")
    assert build.returncode == 0, build.stdout
    return project
