"""The book's Sphinx extension. Each module adds one thing to Jupyter Book."""

from . import execution, numbering, pages


def setup(app):
    for module in (execution, numbering, pages):
        module.setup(app)
    app.add_config_value("ledger_complete", True, "html")
    # Numbers, glued values and the ledger cross pages, so every build writes every page.
    app.connect("env-get-updated", lambda app, env: env.found_docs)
