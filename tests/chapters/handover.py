"""A pytest plugin that hands nbval's fresh outputs to the site's cache.

After ``make check``, ``make book`` then has no chapter left to run.
"""

import copy
from collections import defaultdict

import pytest
from bookext import execution
from jupyter_cache import get_cache
from nbval.plugin import IPyNbCell

CACHE = pytest.StashKey()
passed = defaultdict(list)


def pytest_configure(config):
    config.stash[CACHE] = execution.cache_folder(config.rootpath)
    get_cache(config.stash[CACHE]).list_cache_records()  # creates it before workers race to


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    result = yield  # raises if the cell failed, so a failed chapter is never cached
    if isinstance(item, IPyNbCell):
        passed[item.parent].append(item.test_outputs)
        notebook, outputs = item.parent.nb, passed[item.parent]
        if len(outputs) == len(notebook.cells):
            notebook = copy.deepcopy(notebook)
            for cell, fresh in zip(notebook.cells, outputs, strict=True):
                cell.outputs = fresh
            execution.store(item.config.stash[CACHE], item.path, notebook)
    return result
