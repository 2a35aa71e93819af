"""``jtscb reproduce --scheduler``, on small Dask clusters of this machine."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from jtscb import _cli, replication
from jtscb.replication import _cluster, _runner

distributed = pytest.importorskip("distributed")

# Fails as a missing package does. Python 3.15 cannot print the error that a None in
# `sys.modules` gives.
UNINSTALL = """
import sys

class Missing:
    def find_spec(self, name, path=None, target=None):
        if name == "jtscb":
            raise ModuleNotFoundError("No module named 'jtscb'", name=name)

assert "jtscb" not in sys.modules
sys.meta_path.insert(0, Missing())
"""
WORKER = """
import asyncio, sys, distributed

async def serve():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(sys.argv[1], nthreads=2, **local) as worker:
        await worker.finished()

asyncio.run(serve())
"""
SCHEDULER = """
import asyncio, distributed

async def serve():
    local = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(**local) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


@contextmanager
def cluster(workers=1, **options):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, protocol="tcp://", **local | options
    ) as made:
        yield made


def reproduce(capsys, address):
    status = _cli.main(["reproduce", "14", "--trials=20", "--scheduler", address])
    return status, *capsys.readouterr()


def test_a_cluster_of_one_thread_does_the_work(capsys):
    with cluster() as small:
        status, out, _ = reproduce(capsys, small.scheduler_address)
        assert small.workers[0].state.executed_count == 1
    assert status == 0 and out.startswith(repr(replication.run("14", trials=20)))


def test_a_cluster_without_workers_is_given_up(capsys, monkeypatch):
    monkeypatch.setattr(_cluster, "DEADLINE", 3)
    with cluster(workers=0) as empty:
        status, _, err = reproduce(capsys, empty.scheduler_address)
    assert (status, err.count("\n")) == (2, 1) and "no workers for 3 s" in err


@contextmanager
def program(code, *words):
    with subprocess.Popen([sys.executable, "-c", code, *words], stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_late_worker_without_the_package_is_named_and_survives():
    with cluster(workers=0) as empty:
        process = command(empty.scheduler_address, "14")
        while process.poll() is None and not empty.scheduler.tasks:
            time.sleep(0.05)
        with program(UNINSTALL + WORKER, empty.scheduler_address):
            _, err = process.communicate(timeout=120)
            assert len(empty.scheduler.workers) == 1
    assert (process.returncode, err.count("\n")) == (2, 1)
    assert "error: a worker of tcp://" in err and "No module named 'jtscb'" in err


def test_the_workers_that_have_the_package_finish_the_run(monkeypatch):
    monkeypatch.setattr(_runner, "BATCH", 1)
    monkeypatch.setattr(_cluster, "AT_ONCE", 7)
    with cluster() as mixed, program(UNINSTALL + WORKER, mixed.scheduler_address):
        with distributed.Client(mixed, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        with pytest.warns(UserWarning, match="lacks this version of jtscb.* the 1 that have it"):
            result = replication.run("14", trials=20, scheduler=mixed.scheduler_address)
    assert result.ledger.equals(replication.run("14", trials=20).ledger)


def test_a_methods_own_import_error_is_not_blamed_on_the_package():
    def method(trial):
        raise ImportError("its own")

    table = replace(replication.TABLES["14"], methods=[method])
    with cluster() as small, pytest.raises(ImportError, match="^its own$"):
        replication.run(table, trials=2, scheduler=small.scheduler_address)


OWN_METHOD = """
import sys
import jtscb
from jtscb.replication import Design, Table, run

def mine(trial):
    return jtscb.calibrate(*trial.calibration, jtscb.TiltSet()).predict(*trial.test[1:])

table = Table("t", {"c": Design()}, methods=[mine, "Source-CB"])
print(run(table, trials=2, scheduler=sys.argv[1]).difference("width", mine, "Source-CB", "c").value)
"""


def test_a_method_from_the_callers_script_reaches_the_workers():
    with cluster() as small, program(OWN_METHOD, small.scheduler_address) as script:
        assert script.communicate(timeout=120)[0].strip() == b"0.0"


def test_a_slow_task_may_outlast_the_deadline(monkeypatch):
    monkeypatch.setattr(_cluster, "DEADLINE", 3)
    with cluster() as small:
        assert list(_cluster.on_cluster(time.sleep, [4.5], small.scheduler_address)) == [None]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_frozen_scheduler_is_given_up(monkeypatch):
    with program(UNINSTALL + SCHEDULER) as scheduler:  # which has no need of the package
        address = scheduler.stdout.readline().decode().strip()
        results = _cluster.on_cluster(time.sleep, [0, 600], address)
        with program(WORKER, address):
            next(results)
            monkeypatch.setattr(_cluster, "DEADLINE", 1)
            scheduler.send_signal(signal.SIGSTOP)
            with pytest.raises(ConnectionError, match=f"{address}.* has not answered for 1 s"):
                next(results)
        with pytest.raises(
            OSError, match=f"{address} has not answered for 1 s"
        ):  # and from the start
            replication.run("14", scheduler=address)


def command(address, *words):
    words = [sys.executable, "-m", "jtscb", "reproduce", *words, "--scheduler", address]
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_a_scheduler_that_goes_away_is_an_error_and_no_failed_replication():
    with cluster() as doomed:
        process = command(doomed.scheduler_address, "text:formulas", "14", "--trials=5000")
        while process.poll() is None and not doomed.workers[0].state.executed_count:
            time.sleep(0.05)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, err.count("\n")) == (2, 1) and "cluster" in err
    assert "Stopped after 1 of 2 tables" in out


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_run_on_a_cluster_stops_quietly_and_keeps_what_is_done():
    with cluster() as busy:
        process = command(busy.scheduler_address, "text:formulas", "14", "--trials=5000")
        while process.poll() is None and not busy.workers[0].state.executed_count:
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        out, err = process.communicate(timeout=120)
    assert (process.returncode, err) == (143, "") and "Stopped after 1 of 2 tables" in out


# Dask's thread is kept busy, so that the signal comes after a call is queued and before it starts.
STOP_WITHIN = """
import os, signal, sys, threading, time
import distributed
from jtscb import _cli

owner, name = sys.argv[1].split(".")
method = getattr(getattr(distributed, owner), name)

def interrupted(self, *args, **options):
    getattr(self, "client", self).loop.add_callback(time.sleep, 1)
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGTERM]).start()
    return method(self, *args, **options)

setattr(getattr(distributed, owner), name, interrupted)
sys.exit(_cli.main(["reproduce", "14", "--trials=5000", "--scheduler", sys.argv[2]]))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("call", ["Client.nthreads", "Future.result"])
def test_a_stop_in_the_middle_of_a_call_to_dask_is_quiet(call):
    with cluster(workers=0) as idle:
        words = [sys.executable, "-c", STOP_WITHIN, call, idle.scheduler_address]
        done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (143, "")
