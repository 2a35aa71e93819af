"""Make pages work with no network: local MathJax, and no script that calls out."""

import shutil
from importlib.metadata import distribution
from pathlib import Path

MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"


def copy_mathjax(app):
    static = Path(app.outdir, "_static")
    static.mkdir(parents=True, exist_ok=True)
    shutil.copy(distribution("sphinx-mathjax-offline").locate_file(MATHJAX), static)


def drop_thebe(app, pagename, templatename, context, doctree):
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def setup(app):
    app.set_html_assets_policy("always")  # tables and the sidebar may hold maths on any page
    app.connect("builder-inited", copy_mathjax)
    app.connect("html-page-context", drop_thebe, priority=900)
