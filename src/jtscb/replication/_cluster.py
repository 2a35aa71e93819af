"""Map a function over tasks on a Dask cluster, and say why if the cluster cannot deliver."""

import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ._workers import signals_held

PATIENCE = 10  # seconds to wait for a scheduler to take the connection
DEADLINE = 60  # seconds for which it may then be silent, or have no worker
AT_ONCE = 5_000  # tasks in one submission; a much larger one would itself keep it silent
INSTALL = 'run pip install ".[dask]" in a clone, or pip install "jtscb[dask] @ git+URL"'


class Call:
    """A call that is made when it is unpickled.

    A worker that cannot unpickle a task dies, and Dask does not say why. So each task is
    `pickle.loads` of one of these, and a missing package is an ordinary error of that task.
    """

    def __init__(self, function: Callable[[Any], Any], argument: Any) -> None:
        self.function = function
        self.argument = argument

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, (self.argument,)


def on_cluster(
    function: Callable[[Any], Any], tasks: Sequence[Any], address: str
) -> Generator[Any, None, None]:
    """Yield the results in order, from those of the workers that have the package."""
    calls = [Call(function, task) for task in tasks]
    done = 0
    workers = None  # any, until one is found to lack the package
    with _connected(address) as client:
        while done < len(calls):
            try:
                for result in _results(client, calls[done:], workers):
                    done += 1
                    yield result
            except ImportError:
                able = _able_workers(client, address)
                if able == workers:  # then it is a method's own import that fails
                    raise
                workers = able


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A client of the scheduler. Any loss of contact names the cluster."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(f"a scheduler needs the [dask] extra: {INSTALL}") from None

    class ImpatientClient(Client):
        """Dask's own timeout does not cover a scheduler that takes the connection and is mute."""

        def start(self, **options: Any) -> None:
            try:
                super().start(**options, callback_timeout=DEADLINE)
            except TimeoutError:
                raise OSError(
                    f"the scheduler at {address} has not answered for {DEADLINE} s"
                ) from None

        def close(self, timeout: Any = 2) -> None:
            with suppress(TimeoutError):
                super().close(timeout)

    with ImpatientClient(address, timeout=PATIENCE, set_as_default=False) as client:
        try:
            yield client
        except (CancelledError, OSError) as error:
            raise ConnectionError(f"the cluster at {address} was lost: {error}") from None


def _results(client: Any, calls: list[Call], workers: list[str] | None) -> Iterator[Any]:
    """Submit the calls, a few thousand ahead of the result that is due."""
    from cloudpickle import dumps  # which Dask brings; it can send a script's own functions

    pending: deque[Any] = deque()
    try:
        for start in range(0, len(calls), AT_ONCE):
            pickles = [dumps(call) for call in calls[start : start + AT_ONCE]]
            pending += client.map(pickle.loads, pickles, pure=False, workers=workers)
            while len(pending) > AT_ONCE:
                yield _awaited(client, pending.popleft(), workers)
        while pending:
            yield _awaited(client, pending.popleft(), workers)
    finally:
        for future in pending:
            future.release()


def _awaited(client: Any, future: Any, workers: list[str] | None) -> Any:
    """A future's result, however slow. Dask would also wait for ever on a cluster that is gone."""
    last_worker_seen = time.monotonic()
    while True:
        try:
            with signals_held():
                return future.result(timeout=1)
        except TimeoutError:
            if future.status == "error":  # the task's own
                raise
        if _ask(client.nthreads, workers):
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > DEADLINE:
            raise ConnectionError(f"it has had no workers for {DEADLINE} s")


def _able_workers(client: Any, address: str) -> list[str]:
    """The workers that have this package. Warn of the others, or raise if none is left."""
    errors = _ask(client.run, exec, f"import {signals_held.__module__}", {}, on_error="return")
    able = sorted(worker for worker, error in errors.items() if error is None)
    lacking = [f"{worker}: {error}" for worker, error in errors.items() if error is not None]
    if lacking:
        fault = f"a worker of {address} lacks this version of jtscb ({lacking[0]})"
        if not able:
            raise ImportError(f"{fault}. There, {INSTALL}") from None
        warnings.warn(f"{fault}; the run goes on with the {len(able)} that have it", stacklevel=1)
    return able


def _ask(question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Call a method of the client, which would otherwise wait for ever on a frozen scheduler."""
    try:
        return question(*arguments, **options, callback_timeout=DEADLINE)
    except TimeoutError:
        raise ConnectionError(f"its scheduler has not answered for {DEADLINE} s") from None
