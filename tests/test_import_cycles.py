"""No file of the package imports itself by way of others, even in a function or for a type."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import jtscb


def import_graph(root):
    """For each module of the package in `root`, those of its modules that it imports."""
    paths = {}
    for path in root.rglob("*.py"):
        name = ".".join(path.relative_to(root.parent).with_suffix("").parts)
        paths[name.removesuffix(".__init__")] = path
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        package = ".".join(path.parent.relative_to(root.parent).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names} & paths.keys()
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    member = f"{source}.{alias.name}"
                    graph[name] |= {member if member in paths else source} & paths.keys()
    return graph


def test_the_package_has_no_import_cycle():
    graph = import_graph(Path(jtscb.__file__).parent)
    assert "jtscb.replication._design" in graph["jtscb.replication._readings"]
    TopologicalSorter(graph).prepare()  # its CycleError names the files


@pytest.mark.parametrize(
    "way_back",
    ["if TYPE_CHECKING:\n from .a import A", "def f():\n from . import a", "import made.a"],
)
def test_a_cycle_would_be_found(tmp_path, way_back):
    (root := tmp_path / "made").mkdir()
    (root / "a.py").write_text("from .b import B")
    (root / "b.py").write_text(way_back)
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(root)).prepare()
