"""A run uses the joblib back end that its caller chose, and is not refused what would fit."""

import os
import threading
import warnings

import joblib
import pytest
from numpy.testing import assert_array_equal

import jtscb
from jtscb.replication import Design, Table, _runner, run


@pytest.fixture(autouse=True)
def two_cores_and_small_batches(monkeypatch):
    monkeypatch.setattr(_runner, "cpu_count", lambda: 2)
    monkeypatch.setattr(_runner, "BATCH", 2)


def widths(method, trials=8, **options):
    table = Table("t", {"c": Design(beta1=0.5)}, methods=[method], metrics="width")
    return run(table, trials=trials, **options).values("width", method, "c")


def provoking(trial):
    """A method that warns of collapsed weights."""
    fit = jtscb.calibrate(*trial.calibration, jtscb.TiltSet(9))
    return fit.predict(trial.test.mean, trial.test.std)


@pytest.mark.parametrize(
    "config",
    [
        {"backend": "threading"},
        {"prefer": "threads"},
        {"require": "sharedmem"},
        {"backend": "sequential"},
    ],
    ids=str,
)
def test_a_method_may_hold_a_lock_if_the_back_end_allows(config):
    lock, threads = threading.Lock(), []

    def locked(trial):
        with lock:
            threads.append(threading.current_thread())
        return provoking(trial)

    with warnings.catch_warnings(action="error"), joblib.parallel_config(**config):
        filters = list(warnings.filters)
        found = widths(locked, jobs=2)
        assert warnings.filters == filters
    assert_array_equal(found, widths(provoking))
    assert len(threads) == 8
    assert (threading.current_thread() in threads) == (config == {"backend": "sequential"})


def test_the_dask_back_end_sends_the_work_to_its_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.Client(
        n_workers=1, threads_per_worker=2, protocol="tcp://", **local
    ) as client:
        with joblib.parallel_config(backend="dask"):
            found = widths("JTS", jobs=-1)
        assert client.cluster.workers[0].state.executed_count > 0
    assert_array_equal(found, widths("JTS"))


def test_the_callers_initializer_reaches_the_workers():
    def prepare():
        os.environ["JTSCB_PREPARED"] = "yes"

    def needy(trial):
        assert os.environ["JTSCB_PREPARED"]
        fit = jtscb.calibrate(*trial.calibration, jtscb.TiltSet())
        return fit.predict(trial.test.mean, trial.test.std)

    with joblib.parallel_config(backend="loky", initializer=prepare):
        assert_array_equal(widths(needy, jobs=2), widths("Source-CB"))


def test_a_back_end_that_cannot_yield_results_as_they_come_is_no_error():
    with joblib.parallel_config(backend="multiprocessing"):
        assert_array_equal(widths("JTS", jobs=2), widths("JTS"))


def test_measurements_past_the_limit_are_refused_only_if_they_would_not_fit(monkeypatch):
    monkeypatch.setattr(_runner, "MOST_MEASUREMENTS", 3)
    monkeypatch.setattr(_runner, "_memory", lambda: 5 * 16)
    assert len(widths("JTS", trials=5)) == 5
    with pytest.raises(ValueError, match="at most 5 for"):
        widths("JTS", trials=6)


@pytest.mark.skipif(os.name != "posix", reason="Python tells the memory on POSIX only")
def test_the_machines_memory_is_known():
    assert 10**8 < _runner._memory() < 10**14
