"""Keep the paper's numbers and the book's own apart.

A statement labelled ``proposition-3`` is the paper's Proposition 3. Statements in the part that
goes beyond the paper share one counter: E1, E2 and so on. All else is numbered by chapter.
"""

import re
from collections import Counter
from itertools import count

from sphinx_proof.nodes import NODE_TYPES

BEYOND = "book/beyond/"
RESULTS = {"algorithm", "assumption", "corollary", "lemma", "proposition", "theorem"}


def renumber(app, env):
    beyond, unnumbered = count(1), Counter()
    statements = getattr(env, "proof_list", {})
    for docname in env.collect_relations():  # in reading order
        numbers = env.toc_fignumbers.get(docname, {})
        chapter = env.toc_secnumbers.get(docname, {}).get("", (0,))[0]
        # Sphinx counts 1, 2, ... outside numbered chapters, which would read as the paper's.
        if chapter == 0:
            for kind in numbers.keys() - NODE_TYPES.keys():
                for label in numbers[kind]:
                    unnumbered[kind] += 1
                    numbers[kind][label] = (0, unnumbered[kind])
        own = Counter()
        for label, statement in statements.items():
            if statement["docname"] != docname or statement["nonumber"]:
                continue
            kind = statement["countertype"]
            if kind in RESULTS and (match := re.fullmatch(rf"{kind}-(\d+)", label)):
                numbers[kind][label] = (match[1],)
            elif kind in RESULTS and docname.startswith(BEYOND):
                numbers[kind][label] = (f"E{next(beyond)}",)
            else:
                own[kind] += 1
                numbers[kind][label] = (chapter, own[kind])
    return []


def setup(app):
    app.connect("env-get-updated", renumber, priority=600)  # after Sphinx has numbered
