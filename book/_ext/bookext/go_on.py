"""Runs in the kernel of a reader's own page: a failed assertion prints ≠ and goes on.

`jtscb.notebook.pinned` does this for its own block. The pages of release 0.1 have no such blocks,
and a later release may correct a result that a page took for granted.
"""

import ast
from contextlib import contextmanager


class GoOn(ast.NodeTransformer):
    """Rewrites each cell before it runs. An instance also keeps the cell's failures."""

    def __init__(self):
        self.failures = []

    def generic_visit(self, node):
        if isinstance(node, ast.FunctionDef | ast.ClassDef) or is_pinned(node):
            return node  # a function's failure is caught where it is called
        if isinstance(node, ast.Assert):
            block = ast.parse(f"with _go_on.reporting({ast.unparse(node)!r}): pass").body[0]
            block.body = [node]
            return ast.copy_location(block, node)
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            method = "unless_failed" if ast.unparse(node.value.func) == "passed" else "call"
            call = ast.parse(f"_go_on.{method}(lambda: 0, {ast.unparse(node)!r})").body[0]
            call.value.args[0].body = node.value
            return ast.copy_location(call, node)
        return super().generic_visit(node)

    @contextmanager
    def reporting(self, source):
        try:
            yield
        except AssertionError:
            if source not in self.failures:  # once for a loop
                print(f"≠ This page's check does not hold here: {source}")
            self.failures.append(source)

    def call(self, function, source):
        with self.reporting(source):
            return function()

    def unless_failed(self, tick, source):
        """Print a ✓ line only if the assertions since the last one held."""
        if not self.failures:
            tick()
        self.failures.clear()


def is_pinned(node):
    return isinstance(node, ast.With) and ast.unparse(node.items[0]).startswith("pinned(")


def install(shell):
    go_on = GoOn()
    shell.user_ns["_go_on"] = go_on
    shell.ast_transformers.append(go_on)
    shell.events.register("pre_execute", go_on.failures.clear)
