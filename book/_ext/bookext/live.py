"""Give each page the scripts of its live figures, and draw the random numbers that they use.

A script in ``_static/live`` finds its figure by name and replaces the still picture. They are
classic scripts, data included, because a page opened from disk can load nothing else.

The role ``set`` marks words that set a figure's controls when they are clicked::

    {set}`Take the budget to 0 <tour-budget: budget=0 shift=1>`

The other controls go back to their start. Without the scripts the words are plain text.
"""

import json
import re
from pathlib import Path

import numpy as np
from docutils import nodes
from sphinx.util import logging
from sphinx.util.docutils import ReferenceRole

SHARED = [
    "draws.js",
    "conformal.js",
    "plot.js",
    "words.js",
    "controls.js",
    "live.js",
    "small-world.js",
]
SCRIPTS = {
    "index-picture": "tour.js",
    "tour-shift": "tour.js",
    "tour-weights": "tour.js",
    "tour-budget": "tour.js",
    "tour-steps": "steps.js",
    "tour-samples": "samples.js",
    "tour-exact": "own-weight.js",
    "tour-cap": "own-weight.js",
    "tour-votes": "votes.js",
    "background-votes": "votes.js",
    "tail-criterion-votes": "votes.js",
    "closed-form-live": "closed-form.js",
    "tail-criterion-live": "exact-sets.js",
    "discriminant-live": "exact-sets.js",
    "clipping-live": "exact-sets.js",
}
SETTING = re.compile(r"([\w-]+):((?:\s+\w+=-?\d+(?:\.\d+)?)+)")

logger = logging.getLogger(__name__)


class phrase(nodes.Inline, nodes.TextElement):
    """Words that give `values` to the controls of a `figure`."""


class SetRole(ReferenceRole):
    def run(self):
        setting = SETTING.fullmatch(self.target)
        if not setting:
            message = "{set} needs `words <figure: control=number ...>`, not `%s`"
            logger.warning(message, self.text, location=self.get_location())
            return [nodes.Text(self.title)], []
        figure, pairs = setting.groups()
        values = {key: float(value) for key, value in (pair.split("=") for pair in pairs.split())}
        node = phrase(self.rawtext, self.title, figure=figure, values=values)
        self.set_source_info(node)
        return [node], []


def open_phrase(writer, node):
    data = {"data-figure": node["figure"], "data-values": json.dumps(node["values"])}
    writer.body.append(writer.starttag(node, "span", "", CLASS="live-set", **data))


def close_phrase(writer, node):
    writer.body.append("</span>")


def write_nothing(writer, node):
    """Other formats get the words alone."""


def live_figures(doctree):
    figures = doctree.findall(nodes.figure) if doctree else []
    return {name for figure in figures for name in figure["ids"] if name in SCRIPTS}


def check_phrases(app, doctree):
    for node in doctree.findall(phrase):
        if node["figure"] not in live_figures(doctree):
            logger.warning("this page has no live figure %s", node["figure"], location=node)


def draws():
    """Pairs of standard normal numbers: one makes a label, and the other its input's noise.

    The stills draw their samples from the same seed, so a live figure starts as its still.
    """
    return np.random.default_rng(0).standard_normal((16_000, 2)).round(5)


def write_draws(app):
    path = Path(app.outdir, "_static", "live", "draws.js")
    path.parent.mkdir(parents=True, exist_ok=True)
    pairs = json.dumps(draws().tolist(), separators=(",", ":"))
    path.write_text(f"const LIVE_DRAWS = {pairs};\n", encoding="utf-8")


def add_scripts(app, pagename, templatename, context, doctree):
    own = {SCRIPTS[name] for name in live_figures(doctree)}
    if own:
        app.add_css_file("live/live.css", priority=900)  # after book.css
        for script in [*SHARED, *sorted(own)]:
            # Deferred scripts run before figures.js looks for pictures to enlarge.
            app.add_js_file(f"live/{script}", loading_method="defer")


def setup(app):
    plain = (write_nothing, write_nothing)
    app.add_node(phrase, html=(open_phrase, close_phrase), latex=plain, text=plain)
    app.add_role("set", SetRole())
    app.connect("doctree-read", check_phrases)
    app.connect("builder-inited", write_draws)
    app.connect("html-page-context", add_scripts)
