"""Set inline formulas, proofs and citations as a printed book would."""

import re
from dataclasses import dataclass, field

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

LONG = 20  # characters of TeX, below which a formula always fits on a phone


class KeepFormulasWhole(SphinxPostTransform):
    """Tie each inline formula to the characters that touch it, so no line starts with a comma."""

    default_priority = 900

    def run(self):
        found = [
            (parent, i, child)
            for parent in self.document.findall(nodes.Element)  # .parent is wrong inside links
            for i, child in enumerate(parent.children)
            if isinstance(child, nodes.math)
        ]
        for parent, i, math in found:
            before = cut(parent, i - 1, r"\S*\Z")
            after = cut(parent, i + 1, r"\A\S*")
            classes = ["formula", "long"] if len(math.astext()) >= LONG else ["formula"]
            parent[i] = nodes.inline("", "", before, math, after, classes=classes)


def cut(parent, i, pattern):
    """Remove what matches `pattern` from child `i`, if that is text, and return it."""
    if not (0 <= i < len(parent) and isinstance(parent[i], nodes.Text)):
        return nodes.Text("")
    text = str(parent[i])
    match = re.search(pattern, text)
    parent[i] = nodes.Text(text[: match.start()] + text[match.end() :])
    return nodes.Text(match[0])


def emphasize_proofs(app, doctree):
    for box in doctree.findall(nodes.admonition):
        if "proof" in box["ids"] and (paragraph := box.next_node(nodes.paragraph)):
            paragraph.insert(0, nodes.emphasis("", "", cut(paragraph, 0, r"\A(Proof\.)?")))


def round_brackets():
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class RoundBrackets(AuthorYearReferenceStyle):
    """Choi (2026) and (Choi, 2026)."""

    bracket_textual: BracketStyle = field(default_factory=round_brackets)
    bracket_parenthetical: BracketStyle = field(default_factory=round_brackets)


def setup(app):
    app.add_post_transform(KeepFormulasWhole)
    app.connect("doctree-read", emphasize_proofs)
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round_brackets", RoundBrackets)
