"""The ways for a book to be green and wrong, each tried on a book of one page."""

import pytest

CHAPTER = """---
jupytext:
  text_representation: {{extension: .md, format_name: myst}}
kernelspec: {{name: python3, display_name: Python 3, language: python}}
---

# One page

```{{code-cell}} ipython3
:tags: [hide-input]

{code}
```
"""
PRINTS_THE_CONSTANT = """from jtscb._constant import LEVEL
print(f"the level is {LEVEL}")
display({"text/plain": "a result"}, raw=True, metadata={"jtscb_ledger": "some,rows"})"""


@pytest.fixture
def book(project):
    project.write("_toc.yml", "format: jb-book\nroot: book/index\n")
    return project


def output(run, *, fails=False):
    assert bool(run.returncode) == fails, run.stdout
    return run.stdout


def test_a_changed_constant_fails_the_check_and_leaves_no_stale_page(book):
    page = book.built("book/index.html")
    book.write("book/index.md", CHAPTER.format(code=PRINTS_THE_CONSTANT))
    book.write("src/jtscb/_constant.py", "LEVEL = 0.9\n")
    output(book.make("record"))
    (book.root / "_build").rename(book.root / ".discarded")

    output(book.make("check"))
    assert "ran book/index" not in output(book.make("book")), "nbval's outputs were not reused"
    assert "the level is 0.9" in page.read_text(encoding="utf-8")
    assert "some,rows" in book.built("_sources/book/index.ipynb").read_text(encoding="utf-8")

    book.write("src/jtscb/_constant.py", "LEVEL = 0.85\n")
    assert "Cell outputs differ" in output(book.make("check"), fails=True)
    assert "ran book/index" in output(book.make("book"))
    assert "the level is 0.85" in page.read_text(encoding="utf-8")


def test_a_cell_that_raises_fails_the_build_every_time(book):
    book.write("book/index.md", CHAPTER.format(code="1 / 0"))
    book.write("_build/html/book/index.html", "the page of an earlier build")
    for _ in range(2):
        assert "ZeroDivisionError" in output(book.make("book"), fails=True)
        assert not book.built("book/index.html").exists()


def test_a_chapter_without_a_recording_fails_the_check(book):
    book.write("book/index.md", CHAPTER.format(code="print(1)"))
    assert "run `make record`" in output(book.make("check"), fails=True)


def test_a_warning_fails_the_build(book):
    book.write("book/index.md", "# One page\n\nA link to [nothing](nowhere).\n")
    assert "nowhere" in output(book.make("book"), fails=True)
