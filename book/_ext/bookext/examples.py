"""Make a docstring's example run when it is copied: with its imports, and without its output."""

import ast
import doctest
from importlib import import_module

LIBRARIES = {"np": "import numpy as np", "pd": "import pandas as pd"}
MODULES = ["jtscb", "jtscb.theory", "jtscb.replication", "jtscb.notebook"]


def undefined_names(code):
    names = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name | ast.alias)]
    imported = {node.asname or node.name for node in names if isinstance(node, ast.alias)}
    variables = [node for node in names if isinstance(node, ast.Name)]
    assigned = {node.id for node in variables if isinstance(node.ctx, ast.Store)}
    return {node.id for node in variables} - imported - assigned


def imports(code):
    """The lines that `code` needs first. As a doctest it finds these names in its module."""
    wanted = undefined_names(code)
    lines = [line for name, line in LIBRARIES.items() if name in wanted]
    for module in MODULES:
        if names := sorted(wanted & set(import_module(module).__all__)):
            lines.append(f"from {module} import {', '.join(names)}")
            wanted -= set(names)
    return lines


def add_imports(app, what, name, item, options, lines):
    if examples := doctest.DocTestParser().get_examples("\n".join(lines)):
        first = examples[0]
        needed = imports("".join(example.source for example in examples))
        lines[first.lineno : first.lineno] = [f"{' ' * first.indent}>>> {line}" for line in needed]


def copy_only_code(app, config):
    config.copybutton_prompt_text = r">>> |\.\.\.(?: |$)"
    config.copybutton_prompt_is_regexp = True


def setup(app):
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", add_imports)
    app.connect("config-inited", copy_only_code, priority=400)  # before the button reads them
