"""``--out`` harms no log that it is sent to, and finds out by trying whether it can write."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from jtscb import _cli, replication
from jtscb._cli import files

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell and its devices")
FORMULAS = ["reproduce", "text:formulas", "--jobs=1"]
# What the command does with its file, without the time that pandas takes to load.
WRITE = """
import sys
from pathlib import Path
from jtscb._cli import files

files.check_writable(path := Path(sys.argv[1]))
files.write(path, "ledger\\n")
files.write(files.partial_name(path), "partial\\n")
print("tables")
"""


def shell(folder, words, redirection):
    script = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, *words]
    return subprocess.run(script, cwd=folder, capture_output=True, text=True)


@posix_only
def test_a_log_keeps_its_past_and_gets_the_ledger_and_the_tables(tmp_path):
    (log := tmp_path / "log.txt").write_text("earlier\n")
    done = shell(tmp_path, ["-m", "jtscb", *FORMULAS, "--out", "/dev/stdout"], ">> log.txt")
    text = log.read_text()
    assert (done.returncode, done.stderr) == (0, "")
    assert text.startswith("earlier\ntable,method,") and text.count("\ntext,Theory,") == 3
    assert "The earliest onset" in text and text.endswith("The replication passes.\n")


@posix_only
@pytest.mark.parametrize(
    ("out", "redirection", "expected"),
    [
        ("/dev/stdout", "> log.txt", "ledger partial tables"),
        ("/dev/stderr", "2>> log.txt", "earlier ledger partial"),
        ("/dev/fd/7", "7>> log.txt", "earlier ledger partial"),
        ("link", "7>> log.txt", "earlier ledger partial"),
        ("log.txt", ">> log.txt", "earlier ledger partial tables"),
    ],
)
def test_any_name_for_an_open_log_is_written_through_it(tmp_path, out, redirection, expected):
    (log := tmp_path / "log.txt").write_text("earlier\n")
    (tmp_path / "link").symlink_to("/dev/fd/7")
    assert shell(tmp_path, ["-c", WRITE, out], redirection).stderr == ""
    assert log.read_text().split() == expected.split()
    assert sorted(os.listdir(tmp_path)) == ["link", "log.txt"]


@posix_only
def test_a_descriptor_that_is_open_for_reading_is_refused(tmp_path):
    (path := tmp_path / "input.txt").write_text("mine")
    with path.open() as reader, pytest.raises(ValueError, match="cannot be written"):
        files.check_writable(Path(f"/dev/fd/{reader.fileno()}"))
    assert path.read_text() == "mine"


@posix_only
def test_a_named_pipe_is_opened_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    files.check_writable(pipe)  # with no reader yet, opening it would wait for ever
    threading.Thread(target=files.write, args=(pipe, "ledger"), daemon=True).start()
    assert pipe.read_text() == "ledger"


def forbid(monkeypatch, owner, name):
    """Refuse as Windows does, where `os.access` goes on saying yes. Return the attempts."""
    attempts = []

    def refuse(path, *arguments, **options):
        attempts.append(path)
        raise PermissionError(13, "Access is denied", str(path))

    monkeypatch.setattr(owner, name, refuse)
    return attempts


@pytest.mark.parametrize(("owner", "step"), [(Path, "mkdir"), (Path, "touch"), (os, "open")])
def test_a_forbidden_place_is_found_by_one_attempt_before_the_run(
    capsys, monkeypatch, tmp_path, owner, step
):
    (path := tmp_path / "ledger.csv").write_text("old")
    monkeypatch.setattr(replication, "run_each", lambda *_, **__: pytest.fail("it ran"))
    with monkeypatch.context() as patch:
        attempts = forbid(patch, owner, step)
        assert _cli.main([*FORMULAS, "--out", str(path)]) == 2
    assert len(attempts) == 1 and "no permission" in capsys.readouterr().err
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["ledger.csv"]


def test_the_tables_are_printed_if_permission_goes_during_the_run(capsys, monkeypatch, tmp_path):
    run_each = replication.run_each

    def revoke_and_run(*arguments, **options):
        forbid(monkeypatch, Path, "mkdir")
        return run_each(*arguments, **options)

    monkeypatch.setattr(replication, "run_each", revoke_and_run)
    assert _cli.main([*FORMULAS, "--out", str(tmp_path / "ledger.csv")]) == 2
    out, err = capsys.readouterr()
    assert "The replication passes" in out and "Access is denied" in err


def test_a_name_that_the_system_will_not_take_is_refused_and_leaves_nothing(tmp_path):
    with pytest.raises(ValueError, match="cannot be written"):
        files.check_writable(tmp_path / ("long" * 100))
    assert not os.listdir(tmp_path)
