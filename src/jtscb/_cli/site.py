"""Build the book's site from an installed package."""

import hashlib
import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

_MANIFEST = ".jtscb-book.json"  # marks a folder as ours, with the digest of each file we wrote
_EXTENSION = "book/_ext"
_BOOK_EXTRA = (
    "crepes",
    "jupyter_book",
    "matplotlib",
    "sklearn",
    "sklego",
    "sphinx-mathjax-offline",
    "sphinx_exercise",
    "sphinx_proof",
    "sympy",
)


def build_site(directory: str | os.PathLike[str]) -> Path:
    """Copy the book's sources into `directory`, build the site there and return its first page.

    `directory` must be new, empty or made by an earlier call. Files that were edited or added
    there are kept, and are built as they stand. A failed check on such a page is reported, and
    does not stop the build.
    """
    if missing := [name for name in _BOOK_EXTRA if find_spec(name) is None]:
        raise ImportError(
            f"building the book needs the [book] extra ({missing[0]} is missing): run "
            'pip install ".[book]" in a clone, or pip install "jtscb[book] @ git+URL"'
        )
    directory = Path(directory).expanduser().resolve()
    kept = _copy_sources(_sources(), directory)
    for name in kept:
        print(f"keeping your version of {name}", file=sys.stderr)
    is_built = _build(directory)
    if not is_built and any(name.startswith(_EXTENSION) for name in kept):
        # An edited module of an earlier release need not fit the renewed ones beside it.
        print(f"trying again with the package's own {_EXTENSION} for yours", file=sys.stderr)
        extension = str(_root() / _EXTENSION)
        is_built = _build(directory, f"import sys; sys.path += [{extension!r}]; import bookext; ")
    if not is_built:
        raise RuntimeError(f"the book in {directory} failed to build; the cause is printed above")
    return directory / "_build" / "html" / "index.html"


def _build(directory: Path, start_up: str = "") -> bool:
    """Run Jupyter Book, and say whether it succeeded."""
    code = f"{start_up}from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-P", "-c", code, "build", "--all"]
    return subprocess.run([*command, directory]).returncode == 0


def _root() -> Path:
    """Where the book's files are: in the wheel, or else in an editable checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_book" if (package / "_book").is_dir() else package.parents[1]


def _sources() -> dict[str, bytes]:
    """The book's files by relative name."""
    root = _root()
    paths = [root / "_config.yml", root / "_toc.yml"]
    for path in sorted(root.glob("book/**/*")):
        if path.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & set(path.parts):
            paths.append(path)
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


def _copy_sources(sources: dict[str, bytes], directory: Path) -> list[str]:
    """Bring `directory` up to date, and return the names of the edited files left alone."""
    written = _read_manifest(directory)
    directory.mkdir(parents=True, exist_ok=True)
    manifest = directory / _MANIFEST
    if not manifest.exists():  # first, so that an interrupted copy can be resumed
        manifest.write_text("{}", encoding="utf-8")

    kept = []
    for name, content in sources.items():
        path = directory / name
        if path.exists() and _digest(path.read_bytes()) not in (
            written.get(name),
            _digest(content),
        ):
            kept.append(name)
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        written[name] = _digest(content)
    manifest.write_text(json.dumps(written, indent=1), encoding="utf-8")
    return kept


def _read_manifest(directory: Path) -> dict[str, str]:
    manifest = directory / _MANIFEST
    if directory.exists() and not directory.is_dir():
        raise NotADirectoryError(f"{directory} is a file; choose a new or empty folder")
    if not manifest.exists():
        if directory.exists() and any(directory.iterdir()):
            raise FileExistsError(
                f"{directory} is not empty and was not made by `jtscb book`; "
                "choose a new or empty folder"
            )
        return {}
    try:
        return dict(json.loads(manifest.read_bytes()))
    except (TypeError, ValueError):
        raise ValueError(f"{manifest} is damaged; choose a new or empty folder") from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
