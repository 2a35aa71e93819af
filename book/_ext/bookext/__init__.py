"""The book's Sphinx extension. Each module adds one thing to Jupyter Book."""

from . import (
    cells,
    contents,
    downloads,
    examples,
    execution,
    live,
    numbering,
    offline,
    previews,
    reading,
    report,
    sources,
    typography,
)

MODULES = (
    cells,
    contents,
    downloads,
    examples,
    execution,
    live,
    numbering,
    offline,
    previews,
    reading,
    report,
    sources,
    typography,
)


def setup(app):
    for module in MODULES:
        module.setup(app)
    app.add_js_file("figures.js")
    app.add_js_file("tables.js")
    # Numbers, glued values and the ledger cross pages, so every build writes every page.
    app.connect("env-get-updated", lambda app, env: env.found_docs)
