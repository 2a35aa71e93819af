"""One download with every notebook and the package, for a reader who has only the site.

The wheel is packed from the installed files, since a build back end would need the network, and
an installed package has no ``pyproject.toml``.
"""

import base64
import csv
import hashlib
import io
import re
from importlib.metadata import distribution
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from docutils import nodes
from sphinx.util.docutils import SphinxRole

from . import execution, package

NAME = "jtscb-notebooks"
ARCHIVE = f"{NAME}.zip"
WHEEL = "Wheel-Version: 1.0\nGenerator: jtscb\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
LIBRARIES = ("crepes", "matplotlib", "scikit-learn", "scikit-lego", "sympy", "jupyterlab")
README = """# The notebooks of "{title}"

With [uv](https://docs.astral.sh/uv/), one command in this folder opens the tour:

    uv run --no-project --with-requirements requirements.txt jupyter lab start/tour.ipynb

Or, with Python 3.11 or later and pip:

    python3 -m venv .venv
    .venv/bin/python -m pip install -r requirements.txt
    .venv/bin/python -m jupyterlab

On Windows, write `py` for `python3` and `.venv\\Scripts\\python` for `.venv/bin/python`.
The package `jtscb` is the `.whl` file here. It is not on PyPI.

In reading order:

{contents}
"""


def zipped(files):
    """An archive of `files`, with no dates in it, so that equal files give equal bytes."""
    with ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            entry = ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, ZIP_DEFLATED)
    return buffer.getvalue()


def wheel():
    """The name and the bytes of a wheel of the installed package."""
    installed = distribution("jtscb")
    stem = f"jtscb-{installed.version}"
    info = f"{stem}.dist-info"
    files = {f"jtscb/{name}": path.read_bytes() for name, path in package.code().items()}
    files |= {f"jtscb/_book/{name}": path.read_bytes() for name, path in package.book().items()}
    licences = [f"licenses/{name}" for name in installed.metadata.get_all("License-File", [])]
    for name in ["METADATA", "entry_points.txt", *licences]:
        files[f"{info}/{name}"] = installed.read_text(name).encode()
    files[f"{info}/WHEEL"] = WHEEL.encode()

    rows = csv.writer(record := io.StringIO(), lineterminator="\n")
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
        rows.writerow([name, f"sha256={digest.decode()}", len(content)])
    rows.writerow([f"{info}/RECORD", "", ""])
    return f"{stem}-py3-none-any.whl", zipped(files | {f"{info}/RECORD": record.getvalue()})


def requirements(wheel_name):
    """The wheel and what the notebooks need, with the versions that the package declares."""
    declared = {line.partition(";")[0].strip() for line in distribution("jtscb").requires}
    needed = [line for line in sorted(declared) if re.match(r"[\w-]+", line)[0] in LIBRARIES]
    return "".join(f"{line}\n" for line in [f"./{wheel_name}", *needed])


def write_archive(app, error):
    if error or app.builder.format != "html":
        return
    name, content = wheel()
    files = {name: content, "requirements.txt": requirements(name)}
    contents = []
    for page in app.env.collect_relations():
        if execution.read(app.env.doc2path(page)):
            notebook = f"{page.removeprefix('book/')}.ipynb"
            files[notebook] = Path(app.outdir, "_sources", f"{page}.ipynb").read_bytes()
            contents.append(f"- [{app.env.titles[page].astext()}]({notebook})")
    files["README.md"] = README.format(title=app.config.html_title, contents="\n".join(contents))
    Path(app.outdir, ARCHIVE).write_bytes(zipped({f"{NAME}/{n}": c for n, c in files.items()}))


class Download(SphinxRole):
    """``{notebooks-download}`text``` links to the archive."""

    def run(self):
        uri = "../" * self.env.docname.count("/") + ARCHIVE
        return [nodes.reference("", self.text, refuri=uri, classes=["download"])], []


def setup(app):
    app.add_role("notebooks-download", Download())
    app.connect("build-finished", write_archive)
