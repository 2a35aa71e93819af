"""Run chapters side by side, and cache their outputs for as long as the package is unchanged."""

import hashlib
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.cache import db
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from sphinx.errors import SphinxError
from sphinx.util import logging
from sqlalchemy import URL, create_engine

from . import kept, package

logger = logging.getLogger(__name__)

LIBRARIES = (
    "crepes",
    "matplotlib",
    "numpy",
    "pandas",
    "scikit-learn",
    "scikit-lego",
    "scipy",
    "sympy",
)
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
STRICT = {"JTSCB_STRICT": "1", "PYTHONOPTIMIZE": ""}  # assertions run, and pinned ones must hold
LENIENT = STRICT | {"JTSCB_STRICT": "0"}  # a pinned check prints its difference and goes on
GO_ON = "__import__('runpy').run_path({!r})['install'](get_ipython())".format(
    str(Path(__file__).with_name("go_on.py"))
)
AT_ONCE = min(4, os.cpu_count() or 1)
LONGEST_SOCKET = 100  # bytes in a socket file's path: macOS allows 103, with its suffix

# jupyter-cache pastes its folder into a URL, where a "?" would cut the path short.
db.create_engine = lambda url: create_engine(
    URL.create("sqlite", database=url.removeprefix("sqlite:///"))
)


class ChapterError(SphinxError):
    category = "A chapter failed"


def cache_folder(root):
    """The cache for the installed package, its data, the pins and the numerical libraries."""
    digest = hashlib.sha256(" ".join(map(version, LIBRARIES)).encode())
    for name, path in package.code().items():
        digest.update(name.encode() + path.read_bytes())
    for pins in Path(root).glob("requirements.txt"):
        digest.update(pins.read_bytes())
    return Path(root, "_build", ".jupyter_cache", digest.hexdigest()[:12])


def read(path):
    """The chapter at `path` as a notebook without outputs, or None if it has no code."""
    text = Path(path).read_text(encoding="utf-8")
    if not is_myst_markdown_notebook(text):
        return None
    notebook = read_myst_markdown_notebook(text, path=path)
    return notebook if code_cells(notebook) else None


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def printed(notebook):
    """The lines that the notebook's cells have printed."""
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    return "".join(output.get("text", "") for output in outputs).splitlines()


def own_kernel(folder):
    """A kernel in this Python, whichever kernels the user has installed."""
    options = {"kernel_name": "python3", "kernel_spec_manager": KernelSpecManager(kernel_dirs=[])}
    socket = str(Path(folder, ".kernel"))
    if os.name == "posix" and len(os.fsencode(socket)) <= LONGEST_SOCKET:
        options |= {"transport": "ipc", "ip": socket}  # so that kernels do not compete for ports
    return AsyncKernelManager(**options)


def execute(notebook, timeout=900, env=STRICT, start_up=""):
    """Fill in the outputs of `notebook`, in a fresh kernel and an empty folder."""
    with TemporaryDirectory() as folder:
        if start_up:
            script = Path(folder, "profile_default", "startup", "book.py")
            script.parent.mkdir(parents=True)
            script.write_text(start_up, encoding="utf-8")
        client = NotebookClient(
            notebook,
            own_kernel(folder),
            timeout=timeout,
            record_timing=False,
            coalesce_streams=True,
        )
        no_profile = {"IPYTHONDIR": folder}  # leaves out the user's start-up files
        client.execute(cleanup_kc=True, cwd=folder, env=os.environ | ONE_THREAD | no_profile | env)
    return notebook


def run(path, timeout=900, is_kept=False):
    """The chapter at `path`, with fresh outputs."""
    try:
        if is_kept:
            return execute(read(path), timeout, LENIENT, GO_ON)
        return execute(read(path), timeout)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise ChapterError(f"{path}\n{error}") from None


def run_all(paths, timeout=900, kept_pages=()):
    """Yield ``(path, notebook, seconds)`` as chapters finish; then raise if any failed."""

    def timed(path):
        start = time.perf_counter()
        return path, run(path, timeout, Path(path) in kept_pages), time.perf_counter() - start

    failures = []
    pool = ThreadPoolExecutor(AT_ONCE)  # each thread only waits for its kernel's process
    try:
        for job in as_completed([pool.submit(timed, path) for path in paths]):
            try:
                yield job.result()
            except ChapterError as error:
                failures.append(str(error))
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise ChapterError("\n\n".join(failures))


def store(folder, path, notebook):
    bundle = CacheBundleIn(notebook, str(path))
    get_cache(folder).cache_notebook_bundle(bundle, check_validity=False, overwrite=True)


def cached(folder, path):
    """The chapter at `path` with its cached outputs, or None if there are none."""
    notebook = read(path)
    if notebook is None:
        return None
    try:
        _, merged = get_cache(folder).merge_match_into_notebook(notebook)
    except KeyError:
        return None
    for cell, source in zip(merged.cells, notebook.cells, strict=True):
        cell.metadata = source.metadata
    return merged


def choose_cache(app, config):
    # When this value changes, Sphinx also reads every page again.
    config.nb_execution_cache_path = config.nb_execution_cache_path or str(cache_folder(app.srcdir))


def fill_cache(app, env, docnames):
    """Run what MyST-NB would otherwise run one chapter at a time."""
    folder = Path(app.config.nb_execution_cache_path)
    for outdated in Path(app.srcdir).glob("_build/.jupyter_cache/*/"):
        if outdated != folder:
            shutil.rmtree(outdated)
    paths = [env.doc2path(name) for name in sorted(env.found_docs)]
    missing = [path for path in paths if read(path) and not cached(folder, path)]
    timeout, kept_pages = app.config.nb_execution_timeout, kept.pages(app.srcdir)
    for path, notebook, seconds in run_all(missing, timeout, kept_pages):
        store(folder, path, notebook)
        logger.info(f"ran {env.path2doc(path)} in {seconds:.0f} s")
        for line in printed(notebook):
            if line.startswith("≠"):
                logger.info(f"  {line}")
        if env.path2doc(path) not in docnames:
            docnames.append(env.path2doc(path))


def setup(app):
    app.connect("config-inited", choose_cache)
    app.connect("env-before-read-docs", fill_cache)
