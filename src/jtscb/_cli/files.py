"""Write the ledger's file without ever harming an earlier one, or a log that it is sent to."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

STDOUT, STDERR = 1, 2
MOST_LINKS = 40  # in a chain; the system itself follows no more


def check_writable(path: Path) -> None:
    """Find out before the run, and without changing the file.

    Only an attempt will tell: on Windows, `os.access` says yes to every folder.
    """
    try:
        _try_writing(path)
    except PermissionError:
        raise ValueError(f"--out {path}: no permission to write there") from None
    except OSError as error:
        raise ValueError(f"--out {path} cannot be written: {error.strerror}") from None


def _try_writing(path: Path) -> None:
    if (descriptor := _descriptor(path)) is not None:
        os.write(descriptor, b"")
        return
    if path.is_file() or path.is_char_device():  # not a pipe, whose reader would see its end
        os.close(os.open(path, os.O_WRONLY))
    if not _is_stream(path):
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise ValueError(f"--out {path}: the folder {target.parent} does not exist")
        with _draft_of(target) as draft:
            draft.touch()


def write(path: Path, text: str) -> None:
    """Add to a stream, or replace a file in one step, so that a failure leaves the old whole."""
    if (descriptor := _descriptor(path)) is not None:
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(text.encode())
    elif _is_stream(path):
        path.write_bytes(text.encode())
    else:
        target = path.resolve()
        with _draft_of(target) as draft:
            draft.write_bytes(text.encode())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def partial_name(path: Path) -> Path:
    """Where an unfinished run's ledger goes: ``ledger.partial.csv``, numbered if that is taken."""
    if _descriptor(path) is not None or _is_stream(path):
        return path
    path = path.resolve()
    endings = ("partial" if n == 1 else f"partial-{n}" for n in count(1))
    names = (path.with_stem(f"{path.stem}.{ending}") for ending in endings)
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    """The same name in a new folder beside it, which is then removed.

    `tempfile` will not do: refused a folder on Windows, it tries other names for ever.
    """
    folder = target.with_name(f".jtscb-{secrets.token_hex(8)}")
    folder.mkdir()
    try:
        yield folder / target.name
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _descriptor(path: Path) -> int | None:
    """The open descriptor that a path stands for, as ``/dev/stdout`` and ``/dev/fd/3`` do.

    The file behind it is the shell's, to be written where the shell left off. So is a file that
    this command prints to, by any name.
    """
    link = path.absolute()
    for _ in range(MOST_LINKS):
        if link.name.isdecimal() and os.path.realpath(link.parent) == os.path.realpath("/dev/fd"):
            return int(link.name)
        if link.is_symlink():
            link = link.parent / link.readlink()
    for descriptor in STDOUT, STDERR:
        with suppress(OSError):
            if path.is_file() and os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()
