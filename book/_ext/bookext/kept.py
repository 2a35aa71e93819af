"""Tell which pages are a reader's own, in a folder that `jtscb book` made.

Such a page may have other settings, or date from a release whose numbers were different. So its
checks report a difference and go on, where the book's own stop the build.
"""

from pathlib import Path

from . import package

MANIFEST = ".jtscb-book.json"


def pages(srcdir):
    """The paths of the pages that the reader has edited or added."""
    root = Path(srcdir)
    if not (root / MANIFEST).exists():
        return set()
    shipped = {root / name: path for name, path in package.book().items()}
    return {
        path
        for path in root.rglob("*.md")
        if path.relative_to(root).parts[0] != "_build"
        and (path not in shipped or path.read_bytes() != shipped[path].read_bytes())
    }
