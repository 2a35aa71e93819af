"""Gather the glossary's entries, the numbered results and the equations, for previews.js to show.

They are written as one classic script, because a page opened from disk can fetch nothing.
"""

import json
from pathlib import Path

from bs4 import BeautifulSoup

TARGETS = "dl.glossary > dt[id], div.proof[id]:not(#proof), div.math[id^=equation-]"
DATA = "preview-texts.js"

found = {}  # each target's HTML, by its address from the site's root


def preview(target):
    """A copy of `target` that can stand on any page, since it has no ids."""
    html = str(target)
    if target.name == "dt":
        html = f"<dl>{html}{target.find_next_sibling('dd')}</dl>"
    copy = BeautifulSoup(html, "html.parser")
    for extra in copy.select(".headerlink, .cell, img"):
        extra.extract()
    for element in copy.select("[id]"):
        del element["id"]
    return str(copy)


def gather(app, pagename, templatename, context, doctree):
    if pagename in app.env.found_docs:
        address = app.builder.get_target_uri(pagename)
        for target in BeautifulSoup(context.get("body", ""), "html.parser").select(TARGETS):
            found[f"{address}#{target['id']}"] = preview(target)


def write(app, error):
    if not error and app.builder.format == "html":
        script = f"const PREVIEWS = {json.dumps(found, sort_keys=True)};\n"
        Path(app.outdir, "_static", DATA).write_text(script, encoding="ascii")


def setup(app):
    app.add_css_file("previews.css", priority=900)  # after book.css
    app.add_js_file(DATA, loading_method="defer")
    app.add_js_file("previews.js", loading_method="defer")
    app.connect("builder-inited", lambda app: found.clear())
    app.connect("html-page-context", gather)
    app.connect("build-finished", write)
