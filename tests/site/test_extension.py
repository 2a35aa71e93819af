"""What ``book/_ext`` adds to Jupyter Book, as seen in the sample book."""

import io
import json
import zipfile

import nbformat
import pandas as pd
import pytest
from bookext import bundle, execution, ledger, live, notebooks, sources
from bs4 import BeautifulSoup
from sphinx.errors import ConfigError


def page(sample, name):
    return BeautifulSoup(sample.built(f"book/{name}.html").read_bytes(), "html.parser")


def texts(html, selector):
    return [" ".join(tag.get_text().split()) for tag in html.select(f"article {selector}")]


def test_statements_keep_the_papers_number_and_ours_are_kept_apart(sample):
    chapter, beyond = page(sample, "chapter"), page(sample, "beyond/ours")
    assert texts(chapter, ".proof .caption-number") == ["Proposition 3", "Lemma 1.1"]
    assert texts(chapter, "#chapter-aside a") == ["Proposition 3", "Figure 1.1"]
    assert texts(beyond, ".caption-number") == ["Lemma E1", "Theorem E2"]
    assert texts(beyond, "#ours-second a") == ["Lemma E1"]


def test_a_part_without_chapter_numbers_counts_under_its_initial(sample):
    start = page(sample, "start")
    assert texts(start, ".caption-number") == ["Figure S.1", "Figure S.2"]
    assert texts(start, ".eqno") == ["(S.1)#"]


def test_a_check_is_its_printed_lines_which_unfold_to_the_code(sample):
    cell = page(sample, "chapter").select_one(".tag_check")
    first, second = (line.get_text() for line in cell.select("details > summary .line"))
    assert first.startswith("✓The 3 parts add up to one, and each is <b>smaller</b>")
    assert second == "✓A part is over 0.3."
    assert "assert" in cell.select_one("details > .cell_input").get_text()
    assert "Show code" not in cell.get_text() and not cell.select(".cell_output")


def test_the_cell_of_settings_says_what_it_is_for(sample):
    assert texts(page(sample, "chapter"), ".tag_settings")[0].startswith("Settings. Change these")
    assert any(cell.source.startswith("# Settings") for cell in download(sample).cells)


def test_a_slider_is_a_numbered_figure(sample):
    figure = "figure:has(.jtscb-slider)"
    assert texts(page(sample, "chapter"), f"{figure} .caption-number") == ["Figure 1.1"]


def test_formulas_hold_on_to_their_punctuation_and_no_text_is_lost(sample):
    chapter = page(sample, "chapter")
    assert texts(chapter, ".formula")[1:3] == [r"\(p\)-value", r"(\(\pi\),"]
    assert r". The \(p\)-value (\(\pi\), here) is \(" in texts(chapter, "p")[0]
    assert texts(chapter, "p")[0].startswith("We follow Choi (2026) and others (")
    assert texts(chapter, "#proof em") == ["Proof."]


def test_the_report_counts_what_the_chapters_displayed(sample):
    assert "Of 3 numbers, 1 agree." in texts(page(sample, "index"), "p")[0]
    report = page(sample, "report")
    summary = report.select_one("table.ledger")
    assert [list(row.stripped_strings) for row in summary.select("tbody tr")] == [
        ["Table 3", "2", "1", "1", "0"],
        ["The prose", "1", "0", "0", "1"],
        ["All", "3", "1", "1", "1"],
    ]
    assert summary.a["href"] == "chapter.html#table-3"
    assert "2 z-scores" in report.select_one("#report-plot img")["alt"]


def test_the_report_explains_only_what_does_not_agree(sample):
    explained, unexplained = texts(page(sample, "report"), ".difference")
    assert explained.endswith("2.10 2.40 ± 0.05 4.2 differs It is explained by Proposition 3.")
    assert "inconclusive No cause is known" in unexplained


def test_the_ledger_is_in_the_papers_order_without_illustrations(sample):
    assert page(sample, "report").select_one("a.download")["href"] == "../ledger.csv"
    rows = ledger.read_csv(sample.built("ledger.csv"))
    assert list(rows) == ledger.COLUMNS
    assert list(rows.published) == ["0.900", "2.10", "2.32"]
    assert list(rows.estimate) == ["0.901", "2.4", "3.0"]


@pytest.mark.parametrize(
    ("shown", "complaint"),
    [
        (["width,1,agrees"], "no chapter computes"),
        (["width,1,agrees", "coverage,1,fine"], "verdicts are unknown"),
        (["width,1,agrees", "coverage,1,agrees", "coverage,2,agrees"], "conflict"),
    ],
)
def test_a_wrong_ledger_is_refused(shown, complaint):
    where = {"table": "3", "method": "JTS", "condition": "a"}
    expected = pd.DataFrame({**where, "metric": ["width", "coverage"]})
    rows = ledger.read_csv(io.StringIO("\n".join(["metric,estimate,verdict", *shown])))
    with pytest.raises(ledger.LedgerError, match=complaint):
        ledger.combine([rows.assign(**where, page="chapter")], expected)


def download(sample):
    return nbformat.read(sample.built("_sources/book/chapter.ipynb"), as_version=4)


def test_the_notebook_has_plain_markdown_with_the_sites_numbers(sample):
    notebook = download(sample)
    nbformat.validate(notebook)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for expected in [
        "We follow Choi (2026) and others (Vovk et al., 2005; Tibshirani et al., 2019)",
        "on to the report on $[0, 1]$.",
        r"$\mathbb{E}[Y](xy)$",
        "**Proposition 3 (From the paper).**",
        "A third is about 0.33",
        r"\tag{1.1}",
        "Read (1.1).",
        r"**Figure 1.1.** Move $\beta$",
        "**Exercise 1.1 (Thirds).**",
        "A tilt, two tilts, `calibrate`, `jtscb.TiltSet`,",
        "*Report*, *Start*, a file and picture 1.1.",
    ]:
        assert expected in prose
    assert [
        markup for markup in ("}`", ":::", ":label:", ")=", "chapter-") if markup in prose
    ] == []


def test_the_notebook_says_once_whose_settings_its_prose_is_for(sample):
    assert [notebooks.ABOUT in cell.source for cell in download(sample).cells].count(True) == 1


def test_a_notebook_marks_the_still_of_a_live_figure(monkeypatch):
    monkeypatch.setattr(notebooks, "numbered_name", lambda env, label: "Figure 1")
    figure = {"name": next(iter(live.SCRIPTS)), "caption": "Drag the shift."}
    cell = nbformat.v4.new_code_cell("1", metadata={"mystnb": {"figure": figure}})
    metadata = {"kernelspec": {"name": "", "display_name": ""}, "language_info": {"name": ""}}
    chapter = nbformat.v4.new_notebook(cells=[cell], metadata=metadata)
    _, note, _, caption = notebooks.for_jupyter(None, chapter).cells
    assert notebooks.STILLS in note.source
    assert caption.source == f"**Figure 1.** {notebooks.STILL} Drag the shift."


def test_terms_results_and_equations_have_previews(sample):
    script = sample.built("_static/preview-texts.js").read_text()
    found = json.loads(script.removeprefix("const PREVIEWS = ").removesuffix(";\n"))
    assert "A third is about" in found["book/chapter.html#proposition-3"]
    assert "b^2 - 4ac" in found["book/chapter.html#equation-chapter-delta"]
    (term,) = (html for address, html in found.items() if address.endswith("#term-tilt"))
    assert "<dd>" in term
    assert not [html for html in found.values() if " id=" in html]


def test_the_notebook_runs_from_any_folder(sample):
    def outputs(notebook):
        return [cell.outputs for cell in execution.code_cells(notebook)][2:]

    assert outputs(execution.execute(download(sample))) == outputs(download(sample))


def test_without_the_package_the_first_cell_says_what_to_do(sample):
    run = sample.python("-I", "-S", "-c", download(sample).cells[0].source)  # no site-packages
    complaint = run.stdout.splitlines()[-1]
    assert "lacks jtscb, matplotlib, pandas. Get jtscb-notebooks.zip" in complaint


def test_the_archive_holds_the_notebooks_and_a_wheel_that_installs(sample, tmp_path):
    assert page(sample, "start").select_one("a.download")["href"] == "../jtscb-notebooks.zip"
    with zipfile.ZipFile(sample.built("jtscb-notebooks.zip")) as archive:
        archive.extractall(tmp_path)
    folder, target = tmp_path / "jtscb-notebooks", tmp_path / "installed"
    assert nbformat.read(folder / "chapter.ipynb", as_version=4) == download(sample)
    assert "(chapter.ipynb)" in (folder / "README.md").read_text(encoding="utf-8")
    wheel, *libraries = (folder / "requirements.txt").read_text().split()
    assert wheel.endswith(".whl") and "sympy>=1.13" in libraries
    assert len(libraries) == len(bundle.LIBRARIES)

    pytest.importorskip("pip", reason="this environment has no pip to install the wheel with")
    run = sample.python(
        "-m", "pip", "install", "--no-index", "--no-deps", "--target", target, folder / wheel
    )
    assert run.returncode == 0, run.stdout
    for name in ["__init__.py", "replication/published.csv", "py.typed"]:
        source = sample.root / "src/jtscb" / name
        assert (target / "jtscb" / name).read_bytes() == source.read_bytes()

    # The installed package builds the book in turn, and offers the very same wheel.
    run = sample.jtscb_book(tmp_path / "site", PYTHONPATH=str(target))
    assert run.returncode == 0, run.stdout
    with zipfile.ZipFile(tmp_path / "site/_build/html/jtscb-notebooks.zip") as archive:
        again = archive.read(f"jtscb-notebooks/{wheel.removeprefix('./')}")
    assert again == (folder / wheel).read_bytes()
    for name in ["api", "chapter"]:  # this build knew of no repository
        assert b"/blob/" not in (tmp_path / f"site/_build/html/book/{name}.html").read_bytes()


def test_the_script_for_a_download_from_disk_holds_the_same_file(sample):
    for name in ["chapter.ipynb", "chapter.md"]:
        path = sample.built(f"_sources/book/{name}")
        call = path.with_name(f"{name}.js").read_text().strip()
        arguments = json.loads(f"[{call.removeprefix('saveFile(').removesuffix(');')}]")
        assert arguments == [name, path.read_text(encoding="utf-8")]


def test_a_page_links_to_its_source_in_the_repository(sample):
    link = page(sample, "beyond/ours").select_one("a.btn-source-file-button")
    assert link["href"] == "https://example.org/us/sample/blob/main/book/beyond/ours.md?plain=1"


@pytest.mark.parametrize(
    ("name", "definition"),
    [
        ("jtscb.calibrate", "def calibrate("),
        ("jtscb.TiltSet", "class TiltSet"),
        ("jtscb.TiltSet.from_budget", "def from_budget("),
    ],
)
def test_an_api_entry_links_to_its_code_on_the_site_and_in_the_repository(sample, name, definition):
    entry = page(sample, "api").find(id=name)
    here, there = (link.parent["href"] for link in entry.select(".viewcode-link"))
    file, anchor = here.split("#")
    listing = BeautifulSoup(sample.built(f"book/{file}").read_bytes(), "html.parser")
    assert definition in listing.find(id=anchor).get_text()

    file, lines = there.removeprefix("https://example.org/us/sample/blob/main/").split("#L")
    first, last = map(int, lines.split("-L"))
    code = (sample.root / file).read_text(encoding="utf-8").splitlines()[first - 1 : last]
    assert definition in "\n".join(code[:3])


def test_github_actions_gives_the_address_only_for_its_own_checkout(tmp_path):
    actions = {
        "GITHUB_WORKSPACE": str(tmp_path),
        "GITHUB_SERVER_URL": "https://example.org",
        "GITHUB_REPOSITORY": "us/book",
        "GITHUB_SHA": "abc",
    }
    assert sources.files_address(tmp_path, actions) == "https://example.org/us/book/blob/abc"
    assert sources.files_address(tmp_path / "made by jtscb book", actions) is None
    assert sources.files_address(tmp_path, {}) is None


@pytest.mark.parametrize("address", ["us/book", "git@example.org:us/book", "https://a:b@c.org/d"])
def test_an_address_that_cannot_be_linked_or_holds_a_password_is_refused(tmp_path, address):
    with pytest.raises(ConfigError, match="must be a web address"):
        sources.files_address(tmp_path, {"JTSCB_REPOSITORY": address})
