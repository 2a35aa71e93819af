"""What ``book/_ext`` adds to Jupyter Book, as seen in the sample book."""

import io

import nbformat
import pandas as pd
import pytest
from bookext import ledger
from bs4 import BeautifulSoup
from nbclient import NotebookClient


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
    ]:
        assert expected in prose
    assert [markup for markup in ("`", ":::", ":label:", ")=", "chapter-") if markup in prose] == []


def test_the_notebook_runs_from_any_folder(sample, tmp_path):
    def outputs(notebook):
        return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"][1:]

    assert outputs(NotebookClient(download(sample)).execute(cwd=tmp_path)) == outputs(
        download(sample)
    )
