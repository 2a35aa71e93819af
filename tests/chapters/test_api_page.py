"""The reference page describes every public name, and states the limits that the code has."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest
from bookext import examples

from jtscb import _cli
from jtscb._base import checks
from jtscb._exact import fit
from jtscb._practical import budget_curve
from jtscb._sets import plot
from jtscb._shift import tilt_set

PAGE = (Path(__file__).parents[2] / "book/reference/api.md").read_text(encoding="utf-8")
MODULES = ["jtscb", "jtscb.theory", "jtscb.replication", "jtscb.notebook"]


def described():
    """The names that the page's directives describe, one by one or a module at a time."""
    names = set()
    for kind, name, options in re.findall(r"^\.\. (\S+):: ([\w.]+).*((?:\n +:.*)*)", PAGE, re.M):
        names.add(name)
        if kind == "automodule" and ":members:" in options:
            module = importlib.import_module(name)
            left_out = re.findall(r"\w+", options.partition(":exclude-members:")[2])
            for member in set(module.__all__) - set(left_out):
                if callable(getattr(module, member)):
                    names.add(f"{name}.{member}")
    return names


@pytest.mark.parametrize("module", MODULES)
def test_no_public_name_is_missing(module):
    public = {f"{module}.{name}" for name in importlib.import_module(module).__all__}
    assert not public - described()


def documented(module):
    """The module's public functions and classes, and their members, by name."""
    module = importlib.import_module(module)
    items = {name: getattr(module, name) for name in module.__all__}
    items = {name: item for name, item in items.items() if callable(item)}
    for owner, kind in list(items.items()):
        if inspect.isclass(kind):
            for name in list(vars(kind)):
                if not name.startswith("_") and name not in inspect.get_annotations(kind):
                    items[f"{owner}.{name}"] = getattr(kind, name)
    return items


@pytest.mark.parametrize("module", MODULES)
def test_every_public_function_and_method_has_the_docstring_that_autodoc_needs(module):
    assert not [name for name, item in documented(module).items() if not item.__doc__]


@pytest.mark.parametrize("module", MODULES)
def test_every_example_runs_alone_as_the_page_shows_it(module):
    for name, item in documented(module).items():
        lines = inspect.getdoc(item).splitlines()
        examples.add_imports(None, None, name, item, None, lines)
        test = doctest.DocTestParser().get_doctest("\n".join(lines), {}, name, None, 0)
        assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0, name


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"^\| [^|]* \| ([\d,]+) \|$", PAGE, re.M)
    assert [int(limit.replace(",", "")) for limit in stated] == [
        checks.MOST_ROWS,
        checks.MOST_VALUES,
        tilt_set.MOST_TILTS,
        tilt_set.MOST_SCORES,
        fit.MOST_PAIRS,
        budget_curve.MOST_BUDGETS,
        checks.MOST_ROWS,
        plot.MOST_SETS,
    ]


@pytest.mark.parametrize("command", ["reproduce", "book"])
def test_no_option_of_the_command_is_missing(command, capsys):
    with pytest.raises(SystemExit):
        _cli.main([command, "--help"])
    options = set(re.findall(r"--\w+", capsys.readouterr().out)) - {"--help"}
    assert f"jtscb {command} " in PAGE
    assert not [option for option in options if f"| `{option}` |" not in PAGE]
