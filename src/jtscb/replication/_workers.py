"""Map a function over tasks: in this process, in others beside it, or as joblib is told to."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import LokyBackend, SequentialBackend, get_active_backend


def with_joblib(
    function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int
) -> Generator[Any, None, None]:
    """Yield the results in order. Our own workers end with this process, however it ends."""
    calls = map(delayed(function), tasks)
    with ExitStack() as stack:
        if jobs != 1 and _caller_has_a_back_end():
            results = Parallel(jobs, return_as="generator")(calls)
            stack.callback(_abandon, results)
        elif jobs != 1 and None not in (sys.stdout, sys.stderr):  # the workers need both streams
            pool = Parallel(
                jobs,
                backend="loky",
                return_as="generator",
                initializer=_follow,
                initargs=(os.getpid(),),
            )
            with signals_held(), _launching_deaf():
                results = pool(calls)
                stack.callback(_abandon, results)
        else:
            results = map(function, tasks)
        for result in results:  # noqa: UP028, as `yield from` would close it, with a warning
            yield result


def _caller_has_a_back_end() -> bool:
    """Whether `joblib.parallel_config` asks for other workers than joblib's plain processes."""
    backend, _ = get_active_backend()
    if isinstance(backend, LokyBackend):
        return "initializer" in backend.backend_kwargs
    # One that cannot hand over results as they come, such as "multiprocessing", is passed over.
    return isinstance(backend, SequentialBackend) or backend.supports_return_generator


def _abandon(results: Generator[Any, None, None]) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # that some results went unused
        results.close()


def _follow(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(0)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off interruptions, for a short call to a library that cannot take them cleanly."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    stops = [s for s in (signal.SIGINT, signal.SIGTERM) if callable(signal.getsignal(s))]
    handlers = {s: signal.signal(s, lambda number, _: held.append(number)) for s in stops}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


@contextmanager
def _launching_deaf() -> Iterator[None]:
    """Launch workers deaf to Ctrl-C: one that hears it before `_follow` prints a traceback."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in resource_tracker, loky_tracker:
        tracker.ensure_running()  # now, because starting one unblocks SIGINT
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # workers inherit the mask
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
