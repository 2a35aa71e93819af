"""A folder that an earlier release of `jtscb book` made still updates and builds, with its edits.

``released/`` holds each release's folder as that release wrote it.
"""

import shutil
import tarfile
from pathlib import Path

import nbformat
import pytest
from bookext import execution, ledger

from jtscb._cli import site
from jtscb.replication import report

ROOT = Path(__file__).parents[2]
RELEASES = sorted(Path(__file__).with_name("released").glob("*.tar.xz"))
REMARK = "\nMy own remark on {name}.\n"
CELL = '\n```{code-cell} ipython3\nprint("My own result:", 6 * 7)\n```\n'
IMPORTS = "import numpy as np\nfrom jtscb.notebook import passed, pinned\n"


@pytest.fixture(params=RELEASES, ids=lambda path: path.name.removesuffix(".tar.xz"))
def folder(request, tmp_path):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def pages(folder):
    return sorted(path.relative_to(folder) for path in folder.glob("book/**/*.md"))


def append(path, text):
    path.write_bytes(path.read_bytes() + text.encode())


def built(folder, page):
    return (folder / "_build/html" / page).with_suffix(".html").read_text(encoding="utf-8")


def test_an_unedited_folder_becomes_what_a_new_one_would_be(folder):
    sources = site._sources()
    assert site._copy_sources(sources, folder) == []
    assert {name: (folder / name).read_bytes() for name in sources} == sources


def test_every_released_page_keeps_its_address(folder):
    listed = (ROOT / "_toc.yml").read_text(encoding="utf-8").split()
    assert {page.with_suffix("").as_posix() for page in pages(folder)} <= set(listed)


def borrow_outputs(folder):
    """Spare today's chapters a run, if the checkout has just run them on the same package."""
    shutil.copy(ROOT / "requirements.txt", folder)  # the cache's name depends on it
    if execution.cache_folder(ROOT).exists():
        shutil.copytree(execution.cache_folder(ROOT), execution.cache_folder(folder))


def build_and_find_edits(folder, edits):
    """Build with the full table of contents, and return the ledger."""
    site.build_site(folder)
    for page in pages(ROOT):
        html = built(folder, page)
        assert (REMARK.format(name=page.stem).strip() in html) == (page in edits), page
        if CELL.encode() in edits.get(page, b""):
            assert "My own result: 42" in html, page
        assert "A. Reader" in html and "This is a part of the book" not in html
    assert {page: (folder / page).read_bytes() for page in edits} == edits
    assert (folder / "_build/html/CNAME").exists()
    assert (folder / "_build/html/jtscb-notebooks.zip").exists()
    return ledger.read_csv(folder / "_build/html/ledger.csv")


@pytest.mark.folders
def test_a_folder_builds_with_every_page_edited_and_then_with_half_of_them(folder):
    old = pages(folder)
    for page in old:
        append(folder / page, REMARK.format(name=page.stem))
        if execution.read(folder / page):
            append(folder / page, CELL)
    edits = {page: (folder / page).read_bytes() for page in old}
    config = folder / "_config.yml"
    config.write_bytes(config.read_bytes().replace(b"the jtscb developers", b"A. Reader"))
    (folder / "_build/html").mkdir(parents=True)
    (folder / "_build/html/CNAME").write_text("example.org\n")
    borrow_outputs(folder)

    first = build_and_find_edits(folder, edits)
    assert first[report.KEY].equals(report.published()[report.KEY])
    moved = first[first.literal_estimate != first.estimate]
    for erratum in report.ERRATA:  # the pages of 0.1 never read the paper as written
        assert len(moved.merge(report.touched(erratum)))

    for page in old[::2]:  # the old pages that stay now link to new ones, and new to old
        if page.stem != "report":
            (folder / page).unlink()
            del edits[page]
    second = build_and_find_edits(folder, edits)
    assert second.literal_verdict.equals(first.literal_verdict)
    assert second.verdict.equals(first.verdict)


@pytest.fixture
def readers(book, tmp_path):
    """The folder of a one-page book, ready to be edited."""
    book.write_chapter("index", "print(1)")
    folder = tmp_path / "mine"
    shutil.copytree(book.root / "book", folder / "book")
    (folder / site._MANIFEST).write_text("{}")  # a file that equals the package's is not an edit
    return folder


def edit_page(book, folder, code):
    shipped = (book.root / "book/index.md").read_text(encoding="utf-8")
    (folder / "book/index.md").write_text(shipped.replace("print(1)", code), encoding="utf-8")


def test_a_kept_page_reports_each_failed_check_and_goes_on(book, readers):
    code = """
with pinned("It is high.", level=0.85):
    assert 0.85 > 0.88
for level in [0.5, 0.6]:
    assert level > 0.88
passed("Untrue.")
np.testing.assert_allclose(1, 2)
passed("Untrue again.")
assert level == 0.6
passed("True.")
abs(-6 * 7)"""
    edit_page(book, readers, IMPORTS + code)
    run = book.jtscb_book(readers)
    assert run.returncode == 0, run.stdout
    path = readers / "_build/html/_sources/book/index.ipynb"
    notebook = nbformat.read(path, as_version=4)
    lines = [
        "≠ With the book's settings: It is high. This run differs: level 0.85. "
        "What failed: 0.85 > 0.88.",
        "≠ This page's check does not hold here: assert level > 0.88",
        "≠ This page's check does not hold here: np.testing.assert_allclose(1, 2)",
    ]
    assert execution.printed(notebook) == [*lines, "✓ True."]
    assert all(line in run.stdout for line in lines)
    assert execution.code_cells(notebook)[-1].outputs[-1].data["text/plain"] == "42"


def test_any_other_error_on_a_kept_page_stops_the_build(book, readers):
    edit_page(book, readers, "print(1 / 0)")
    run = book.jtscb_book(readers)
    assert run.returncode and "ZeroDivisionError" in run.stdout


def test_an_edited_module_of_an_old_extension_is_kept_and_does_not_stop_the_build(book, readers):
    name = "book/_ext/bookext/ledger.py"
    with tarfile.open(RELEASES[0]) as archive:
        mine = archive.extractfile(f"./{name}").read() + b"# mine\n"
    (readers / name).write_bytes(mine)
    run = book.jtscb_book(readers)
    assert run.returncode == 0 and "trying again" in run.stdout, run.stdout
    assert (readers / name).read_bytes() == mine
    assert "One page" in built(readers, "book/index")
