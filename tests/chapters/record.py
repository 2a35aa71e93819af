"""Run chapters and record their outputs for nbval: ``make record [CHAPTERS="..."]``.

A recording holds a chapter's code and its text outputs. It has no prose, so editing the prose
needs no new recording, and no images, which differ between machines.
"""

import re
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parents[2]
BOOK, RECORDED = ROOT / "book", ROOT / "tests" / "recorded"
sys.path.insert(0, str(BOOK / "_ext"))

from bookext import execution  # noqa: E402

INLINE_IMAGE = re.compile(r"data:image/png;base64,[A-Za-z0-9+/=]+")


def pages():
    return [path for path in sorted(BOOK.rglob("*.md")) if path.parent.name != ".ipynb_checkpoints"]


def chapters():
    return [path for path in pages() if execution.read(path)]


def recording_of(chapter):
    return RECORDED / chapter.relative_to(BOOK).with_suffix(".ipynb")


def nbval_tags(cell):
    return [tag for tag in cell.metadata.get("tags", []) if tag.startswith("nbval-")]


def strip(output):
    if "data" not in output:
        return output
    data = {
        mime: INLINE_IMAGE.sub("IMAGE", value) if isinstance(value, str) else value
        for mime, value in output.data.items()
        if mime not in ("image/png", "image/jpeg")
    }
    return nbformat.from_dict({**output, "data": data, "metadata": {}})


def save(chapter, notebook):
    recording = nbformat.v4.new_notebook()
    recording.metadata.kernelspec = notebook.metadata.kernelspec
    recording.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for number, cell in enumerate(execution.code_cells(notebook), start=1):
        tags = nbval_tags(cell)
        recording.cells.append(
            nbformat.v4.new_code_cell(
                cell.source,
                id=f"cell-{number}",
                execution_count=number,
                metadata={"tags": tags} if tags else {},
                outputs=[] if "nbval-ignore-output" in tags else list(map(strip, cell.outputs)),
            )
        )
    path = recording_of(chapter)
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(recording, path)


def find(name):
    """The chapter called `name`: ``clipping``, ``theory/clipping`` or its path."""
    ending = Path(name).with_suffix(".md").parts
    for path in chapters():
        if path.parts[-len(ending) :] == ending:
            return path
    sys.exit(f"error: book/ has no chapter with code called {name!r}")


def main(names):
    paths = [find(name) for name in names] or chapters()
    if not names:
        for orphan in set(RECORDED.rglob("*.ipynb")) - set(map(recording_of, paths)):
            orphan.unlink()
    cache = execution.cache_folder(ROOT)
    try:
        for path, notebook, seconds in execution.run_all(paths):
            save(path, notebook)
            execution.store(cache, path, notebook)
            print(f"recorded {path.relative_to(ROOT)} in {seconds:.0f} s", flush=True)
    except execution.ChapterError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
