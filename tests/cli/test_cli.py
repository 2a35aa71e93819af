"""The ``jtscb`` command."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from jtscb import _cli, replication
from jtscb._cli.reproduce import chosen
from jtscb._predictive import gaussian
from jtscb.replication import _runner

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes, links or devices")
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


@pytest.mark.parametrize(("encoding", "error"), [("cp1252", "±"), ("ascii", "+-")])
def test_it_runs_as_a_module_on_all_cores_and_keeps_its_marks_apart(encoding, error):
    done = subprocess.run(
        [sys.executable, "-m", "jtscb", "reproduce", "A2", "--literal", "--trials", "4"],
        capture_output=True,
        encoding=encoding,
        env=os.environ | {"PYTHONIOENCODING": encoding},
    )
    assert done.stderr == "" and f"Ours {error} standard error" in done.stdout
    verdicts = replication.run("A2", trials=4, literal=True).ledger.verdict.tolist()
    marks = [word for word in done.stdout.split() if word in ("!", "?")]
    assert marks.count("!") == verdicts.count("differs") > 0
    assert marks.count("?") == verdicts.count("inconclusive")


def test_the_paper_as_written_fails_where_its_correction_passes(capsys):
    words = ["reproduce", "15", "--trials", 20, "--jobs", 1]
    status, out, _ = call(capsys, *words, "--literal")
    assert status == 1 and "Table 15, as written" in out and "noise_scale=2" in out.splitlines()[-1]
    assert call(capsys, *words)[0] == 0


@posix_only
@pytest.mark.parametrize("closed", ["2>&-", "<&- >&- 2>&-"])
def test_it_runs_with_its_streams_closed(tmp_path, closed):
    words = [sys.executable, "-m", "jtscb", *QUICK[:-1], "2", "--out", tmp_path / "ledger.csv"]
    done = subprocess.run(["sh", "-c", f'exec "$@" {closed}', "sh", *words], capture_output=True)
    assert done.returncode == 0 and (tmp_path / "ledger.csv").read_text().count("\n") == 7


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_failure_to_print_is_an_error():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "jtscb", "reproduce", "text:formulas"]
        assert subprocess.run(command, stdout=full, stderr=full).returncode == 2


@pytest.mark.parametrize(
    ("error", "line"), [(MemoryError(), "out of memory"), (KeyError("odd"), "KeyError('odd')")]
)
def test_no_error_passes_for_a_failed_replication(capsys, monkeypatch, error, line):
    monkeypatch.setattr(replication, "run_each", raiser(error))
    assert call(capsys, *QUICK) == (2, "", f"jtscb reproduce: error: {line}\n")


def test_too_many_trials_are_refused(capsys, monkeypatch):
    monkeypatch.setattr(_runner, "_memory", lambda: 0)
    status, out, err = call(capsys, "reproduce", "--trials", 10**9)
    assert (status, out) == (2, "") and "at most 1,066,098 for these tables" in err


def test_a_flipped_tilt_fails(capsys, monkeypatch):
    exponent = gaussian.exponent
    monkeypatch.setattr(gaussian, "exponent", lambda u, betas: -exponent(u, betas))
    status, out, _ = call(capsys, "reproduce", "3", "--trials", 30, "--jobs", 1)
    assert status == 1 and "The replication FAILS" in out


def test_a_terminal_sees_progress(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "0/20" in call(capsys, *QUICK)[2]


def test_tables_may_come_on_both_sides_of_an_option(capsys):
    out = call(capsys, *QUICK, "text:formulas")[1]
    assert "Table 14" in out and "From the text: The earliest onset" in out


def test_out_may_start_with_a_tilde(capsys, monkeypatch, tmp_path):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path))
    assert call(capsys, "reproduce", "text:formulas", "--jobs=1", "--out=~/ledger.csv")[0] == 0
    assert os.listdir(tmp_path) == ["ledger.csv"]


@posix_only
def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        command = [sys.executable, "-m", "jtscb", "reproduce", "text:formulas", "--jobs=1"]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


def test_table_names():
    names = list(replication.TABLES)
    assert chosen([], names) == names
    assert chosen(["a1", "3", "A1"], names) == ["A1", "3"]
    assert chosen(["text"], names) == [name for name in names if name.startswith("text:")]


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
        ("reproduce --out results/", "is a folder"),
        ("reproduce --out results/.", "is a folder"),
        ("reproduce --out missing/ledger.csv", "does not exist"),
        ("book", "DIR"),
        ("book here there", "unrecognized arguments: there"),
    ],
)
def test_a_mistake_gets_one_line_before_anything_runs(
    capsys, monkeypatch, tmp_path, words, message
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(replication, "run_each", raiser(AssertionError("it ran")))
    status, out, err = call(capsys, *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_a_scheduler_without_dask_says_what_to_install(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = call(capsys, "reproduce", "14", "--scheduler", "unused")
    assert status == 2 and "[dask]" in err


def test_an_interrupted_run_keeps_its_tables_and_every_earlier_file(capsys, monkeypatch, tmp_path):
    def one_table(*args, **kwargs):
        yield replication.run("14", trials=2)
        raise KeyboardInterrupt

    for name in "ledger.csv", "ledger.partial.csv":
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(replication, "run_each", one_table)
    status, out, _ = call(capsys, "reproduce", "14", "3", "--out", tmp_path / "ledger.csv")
    assert status == 130 and "Table 14" in out and "The replication" not in out
    assert out.endswith("ledger.partial-2.csv\n")
    texts = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert texts.pop("ledger.partial-2.csv").count("\n14,") == 6
    assert list(texts.values()) == ["old", "old"]


def test_a_full_disk_keeps_the_old_ledger_and_still_prints(capsys, monkeypatch, tmp_path):
    (path := tmp_path / "ledger.csv").write_text("old")

    def half_write(self, data):
        self.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half_write)
    status, out, err = call(capsys, *QUICK, "--out", path)
    assert status == 2 and "No space" in err and "Table 14" in out
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["ledger.csv"]


@posix_only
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
