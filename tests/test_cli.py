"""The ``jtscb`` command."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from jtscb import _cli, _gaussian, replication

QUICK = ["reproduce", "14", "--trials", "20", "--jobs", "1"]


def call(capsys, *words):
    try:
        status = _cli.main(list(map(str, words)))
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def raiser(error):
    def fail(*args, **kwargs):
        raise error

    return fail


def test_reproduce_prints_the_table_and_writes_its_ledger(capsys, tmp_path):
    status, out, err = call(capsys, *QUICK, "--seed", 7, "--out", tmp_path / "ledger.csv")
    expected = replication.run("14", trials=20, seed=7)
    assert (status, err) == (0, "")
    assert out.startswith(repr(expected)) and out.endswith("The replication passes.\n")
    assert os.listdir(tmp_path) == ["ledger.csv"]
    text = (tmp_path / "ledger.csv").read_text()
    assert text.startswith("table,method,condition,metric,published,estimate,std_error,z,verdict")
    written = pd.read_csv(tmp_path / "ledger.csv")
    assert written.estimate.tolist() == pytest.approx(expected.ledger.estimate.tolist(), rel=1e-5)


def test_it_runs_as_a_module_on_all_cores_in_an_ascii_terminal():
    done = subprocess.run(
        [sys.executable, "-m", "jtscb", "reproduce", "14", "--trials", "20"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert repr(replication.run("14", trials=20)).encode("ascii", "replace").decode() in done.stdout


def test_a_flipped_tilt_fails(capsys, monkeypatch):
    exponent = _gaussian.exponent
    monkeypatch.setattr(_gaussian, "exponent", lambda u, betas: -exponent(u, betas))
    status, out, _ = call(capsys, "reproduce", "3", "--trials", 30, "--jobs", 1)
    assert status == 1 and "The replication FAILS" in out


def test_a_terminal_sees_progress(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "0/20" in call(capsys, *QUICK)[2]


def test_tables_may_come_on_both_sides_of_an_option(capsys):
    out = call(capsys, *QUICK, "text:formulas")[1]
    assert "Table 14" in out and "From the text: formulas" in out


def test_out_may_start_with_a_tilde(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert call(capsys, "reproduce", "text:formulas", "--jobs=1", "--out=~/ledger.csv")[0] == 0
    assert os.listdir(tmp_path) == ["ledger.csv"]


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        command = [sys.executable, "-m", "jtscb", "reproduce", "text:formulas", "--jobs=1"]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


def test_table_names():
    names = list(replication.TABLES)
    assert _cli._chosen([], names) == names
    assert _cli._chosen(["a1", "3", "A1"], names) == ["A1", "3"]
    assert _cli._chosen(["text"], names) == [name for name in names if name.startswith("text:")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "{reproduce,book}"),
        ("replicate", "invalid choice"),
        ("reproduce 16", "no table '16'; choose from 1, 2, 3"),
        ("reproduce --trails 5", "[--trials N]"),
        ("reproduce --trials 1", "--trials: '1' is not a whole number from 2 up"),
        ("reproduce --seed x", "--seed"),
        ("reproduce --jobs 0", "--jobs"),
        ("reproduce --jobs 2 --scheduler here", "not allowed with"),
        ("reproduce --out .", "is a folder"),
        ("reproduce --out missing/ledger.csv", "does not exist"),
        ("book", "DIR"),
        ("book here there", "unrecognized arguments: there"),
    ],
)
def test_a_mistake_gets_one_line_before_anything_runs(
    capsys, monkeypatch, tmp_path, words, message
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(replication, "run_all", raiser(AssertionError("it ran")))
    status, out, err = call(capsys, *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_a_scheduler_without_dask_says_what_to_install(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = call(capsys, "reproduce", "14", "--scheduler", "unused")
    assert status == 2 and "[dask]" in err


def test_an_interrupted_run_keeps_the_old_ledger(capsys, monkeypatch, tmp_path):
    (path := tmp_path / "ledger.csv").write_text("old")
    monkeypatch.setattr(replication, "run_all", raiser(KeyboardInterrupt()))
    assert call(capsys, *QUICK, "--out", path)[0] == 130
    assert path.read_text() == "old"


def test_a_full_disk_keeps_the_old_ledger_and_still_prints(capsys, monkeypatch, tmp_path):
    (path := tmp_path / "ledger.csv").write_text("old")

    def half_write(self, data):
        self.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half_write)
    status, out, err = call(capsys, *QUICK, "--out", path)
    assert status == 2 and "No space" in err and "Table 14" in out
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["ledger.csv"]


def test_out_writes_through_a_link(capsys, tmp_path):
    (path := tmp_path / "ledger.csv").write_text("old")
    (link := tmp_path / "link.csv").symlink_to(path)
    call(capsys, *QUICK, "--out", link)
    assert link.is_symlink() and path.read_text().startswith("table,")


def test_book_names_the_first_page(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(_cli, "build_site", lambda folder: Path(folder, "index.html"))
    status, out, _ = call(capsys, "book", tmp_path)
    assert status == 0 and (tmp_path / "index.html").as_uri() in out


def test_book_refuses_a_folder_that_is_not_its_own(capsys, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    status, _, err = call(capsys, "book", tmp_path)
    assert (status, err.count("\n")) == (2, 1) and "not empty" in err
    assert os.listdir(tmp_path) == ["notes.txt"]


@pytest.mark.parametrize("kind", [ImportError, OSError, RuntimeError, ValueError])
def test_book_errors_take_one_line(capsys, monkeypatch, tmp_path, kind):
    monkeypatch.setattr(_cli, "build_site", raiser(kind("two\nlines")))
    assert call(capsys, "book", tmp_path) == (2, "", "jtscb book: error: two lines\n")
