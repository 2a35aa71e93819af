"""A visible cell shows a result, and a check is folded behind the line that it prints."""

import ast
import re
import sys

import lint
import nbformat
import pytest
import record
import reseed
from bookext import bundle, execution, notebooks

NOT_LESSONS = ("index.md", "notation.md", "glossary.md", "start/run.md", "reference/")
RANDOM = {"default_rng", "replay", "run", "run_all", "run_each"}
FROM_PYPI = re.compile(
    r"(?:pipx? install|uv add|poetry add)(?: +-\S+)* +[\"']?jtscb(?![-\w/]|(?:\[[\w, ]*\])? *@)"
)

every_chapter = pytest.mark.parametrize("chapter", record.chapters(), ids=lambda path: path.stem)


def cells(chapter):
    """The tags, the code and the recorded outputs of each cell."""
    recording = nbformat.read(record.recording_of(chapter), as_version=4)
    for cell, ran in zip(
        execution.code_cells(execution.read(chapter)), recording.cells, strict=True
    ):
        shown = [out for out in ran.outputs if notebooks.GLUED not in out.get("data", {})]
        yield set(cell.metadata.get("tags", [])), cell.source, shown


def asserts(code):
    return any(
        isinstance(node, ast.Assert) or getattr(node, "attr", "").startswith("assert_")
        for node in ast.walk(ast.parse(code))
    )


def faults(tags, code, shown):
    lines = "".join(output.get("text", "") for output in shown).splitlines()
    if "check" in tags:
        if "hide-input" not in tags:
            yield "a check lacks the tag hide-input"
        if not lines or not all(line.startswith("✓ ") for line in lines):
            yield "a check must print ✓ lines and no others"
    elif any(line.startswith("✓") for line in lines) and not tags & {"hide-cell", "remove-cell"}:
        yield "a ✓ line comes from a cell without the tag check"
    if not tags & notebooks.FOLDED:
        if asserts(code):
            yield "a visible cell asserts"
        if not shown and not tags & {"settings", "nbval-ignore-output"}:  # which is not recorded
            yield "a visible cell shows nothing"
    elif "settings" in tags:
        yield "the settings are hidden"


@every_chapter
def test_cells_are_lessons_or_folded_checks(chapter):
    found = [
        f"{fault}: {code.splitlines()[0]}"
        for tags, code, shown in cells(chapter)
        for fault in faults(tags, code, shown)
        if (chapter.stem, fault) != ("index", "the settings are hidden")  # it shows no code
    ]
    assert not found, "\n".join(found)


@every_chapter
def test_there_is_at_most_one_cell_of_settings(chapter):
    assert sum("settings" in tags for tags, _, _ in cells(chapter)) <= 1


@pytest.mark.parametrize(
    "chapter",
    [
        c
        for c in record.chapters()
        if not c.relative_to(record.BOOK).as_posix().startswith(NOT_LESSONS)
    ],
    ids=lambda path: path.stem,
)
def test_a_chapter_says_what_to_take_away(chapter):
    assert "## What to take away" in chapter.read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize(
    ("tags", "code", "text", "fault"),
    [
        ([], "for x in y:\n    assert x", "1", "asserts"),
        ([], "np.testing.assert_allclose(x, y)", "1", "asserts"),
        ([], "x = 1", "", "shows nothing"),
        (["hide-input", "check"], "assert x", "", "must print"),
        (["check"], "passed('Yes.')", "✓ Yes.", "lacks the tag"),
        (["hide-input"], "passed('Yes.')", "✓ Yes.", "without the tag check"),
        (["hide-cell", "settings"], "x = 1", "", "hidden"),
    ],
)
def test_a_bad_cell_is_caught(tags, code, text, fault):
    (found,) = faults(set(tags), code, [{"text": text}] if text else [])
    assert fault in found


def unseeded_draws(code):
    """The calls that make random numbers and are told only constants, or nothing, for a seed."""
    for call in (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)):
        seeds = [word.value for word in call.keywords if word.arg in ("seed", "random_state")]
        if ast.unparse(call.func).rpartition(".")[2] in RANDOM:
            seeds = seeds or (call.args if "rng" in ast.unparse(call.func) else [])
        elif not seeds:
            continue
        if not any(isinstance(part, ast.Name) for seed in seeds for part in ast.walk(seed)):
            yield ast.unparse(call)


@every_chapter
def test_every_random_draw_follows_the_chapters_seed(chapter):
    code = lint.script(chapter.read_text(encoding="utf-8"))
    assert set(unseeded_draws(code)) <= {"run('text:formulas')"}  # which draws nothing
    if re.search(r"\b(default_rng|run|run_all|replay)\(", code):
        assert reseed.has_seed(chapter)


def test_a_draw_with_a_fixed_seed_is_caught():
    fixed = ["np.random.default_rng(3)", "run('3')", "split(x, random_state=0)"]
    moving = ["np.random.default_rng([3, seed])", "run('3', seed=seed)"]
    assert list(unseeded_draws("\n".join(fixed + moving))) == fixed


@every_chapter
def test_the_download_installs_all_that_a_chapter_imports(chapter):
    code = lint.script(chapter.read_text(encoding="utf-8"))
    modules = {a or b for a, b in notebooks.IMPORT.findall(code)} - sys.stdlib_module_names
    names = {{"sklearn": "scikit-learn", "sklego": "scikit-lego"}.get(m, m) for m in modules}
    assert names <= {"jtscb", "IPython", "numpy", "pandas", "scipy", *bundle.LIBRARIES}


@every_chapter
def test_the_linter_sees_all_of_a_chapters_code(chapter):
    code = "\n".join(cell.source for cell in execution.code_cells(execution.read(chapter)))
    assert lint.script(chapter.read_text(encoding="utf-8")).split() == code.split()


def test_the_linter_names_the_line_of_an_unused_import_and_of_an_unknown_name():
    text = "# Title\n\n```{code-cell} ipython3\n:tags: [a]\n\nimport os\ndisplay(x)\n```\n"
    unused, unknown = lint.faults({"one.md": text}).splitlines()
    assert unused.startswith("one.md:6:8: F401") and unknown.startswith("one.md:7:9: F821")


def test_nothing_sends_a_reader_to_pypi_for_the_package():
    assert FROM_PYPI.search('pip install -U "jtscb[book]"')
    assert not FROM_PYPI.search('pip install "jtscb[book] @ git+URL"')
    code = [*record.BOOK.rglob("*.py"), *(record.ROOT / "src").rglob("*.py")]
    texts = [*record.ROOT.glob("*.md"), *record.pages(), *code]
    assert [path.name for path in texts if FROM_PYPI.search(path.read_text(encoding="utf-8"))] == []
