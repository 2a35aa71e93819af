"""The command as a process: its standard streams, and the signals that stop it."""

import io
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

GRACE = 3  # seconds for which a repeated signal is ignored, so that the results can be saved


class Stopped(KeyboardInterrupt):
    """A signal has asked the command to end."""

    def __init__(self, signal: int) -> None:
        self.signal = signal


def open_streams() -> None:
    """Make printing safe: a closed stream discards, and a narrow one escapes what it lacks."""
    for descriptor, name in enumerate(["stdin", "stdout", "stderr"]):
        if getattr(sys, name) is None:
            _discard(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _discard(descriptor: int) -> None:
    """Point a file descriptor at the null device, for worker processes too."""
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    os.set_inheritable(descriptor, True)


def say(text: str) -> None:
    """Print one line on standard error. A failure to do so must not change the exit status."""
    try:
        print(*text.split(), file=sys.stderr, flush=True)
    except OSError:
        _discard(2)


def show(text: str) -> None:
    """Print on standard output. After a failure, Python must not try again as it exits."""
    try:
        print(text, flush=True)
    except OSError:
        _discard(1)
        raise


def _handlers_to_replace() -> dict[signal.Signals, Any]:
    """The handlers of the requests to end, but for any that is ignored, as under ``nohup``."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    requests = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
    handlers = {each: signal.getsignal(each) for each in requests}
    return {each: old for each, old in handlers.items() if old not in (signal.SIG_IGN, None)}


@contextmanager
def stoppable() -> Iterator[None]:
    """Treat any request to end as Ctrl-C is treated."""
    before = _handlers_to_replace()
    deaf_until = 0.0

    def stop(number: int, frame: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + GRACE
            raise Stopped(number)

    try:
        for each in before:
            signal.signal(each, stop)
        yield
    finally:
        for each, old in before.items():
            signal.signal(each, old)
