"""nbval compares only what was recorded, so each chapter needs a true recording."""

import nbformat
import pytest
import record
from bookext import execution

AGAIN = "run `make record`"


@pytest.mark.parametrize("chapter", record.chapters(), ids=lambda path: path.stem)
def test_chapter_has_an_executed_recording_of_its_code(chapter):
    path = record.recording_of(chapter)
    assert path.exists(), AGAIN
    source, recording = execution.read(chapter), nbformat.read(path, as_version=4)
    assert [(cell.source, record.nbval_tags(cell)) for cell in recording.cells] == [
        (cell.source, record.nbval_tags(cell)) for cell in execution.code_cells(source)
    ], AGAIN
    assert recording.metadata.kernelspec == source.metadata.kernelspec, AGAIN
    assert all(cell.execution_count for cell in recording.cells), AGAIN
    assert "image/png" not in path.read_text(encoding="utf-8")


def test_every_recording_belongs_to_a_chapter():
    expected = set(map(record.recording_of, record.chapters()))
    assert set(record.RECORDED.rglob("*.ipynb")) <= expected, AGAIN


def test_every_page_is_in_the_table_of_contents():
    words = (record.ROOT / "_toc.yml").read_text(encoding="utf-8").split()
    pages = {path.relative_to(record.ROOT).with_suffix("") for path in record.pages()}
    assert {page.as_posix() for page in pages} == {w for w in words if w.startswith("book/")}
