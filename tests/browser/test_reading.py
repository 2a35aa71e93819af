"""Previews, search, copying and printing work from disk."""

import re
from pathlib import Path

import pytest
from bookext import ledger
from playwright.sync_api import expect
from visit import SITE, Visit

pytestmark = pytest.mark.browser

README = Path(__file__).parents[2] / "README.md"
THEORY = "book/theory/tail-criterion.html"
BLOCK_STORAGE = """for (const name of ["localStorage", "sessionStorage"])
  Object.defineProperty(window, name, {
    configurable: true,
    get() { throw new DOMException("Access is denied", "SecurityError") },
  })"""
expect.set_options(timeout=30_000)


def test_a_link_previews_its_term_result_or_equation_on_hover_and_on_focus(tab):
    visit = Visit(tab)
    box = visit.open(THEORY).locator("#preview")
    for kind, inside in {"term-": "dd", "lemma-": ".proof", "equation-": "svg"}.items():
        link = tab.locator(f"article p a[href*='#{kind}']:not(.headerlink):visible").first
        link.hover()
        expect(box.locator(inside).first).to_be_visible()
        expect(link).to_have_attribute("aria-describedby", "preview")
        expect(box).not_to_contain_text("\\")  # the formulas are set
        expect(box).to_be_in_viewport(ratio=0.99)
        tab.mouse.move(0, 0)
        expect(box).to_be_hidden()

        tab.keyboard.press("Shift")  # the last input was by keyboard
        link.focus()
        expect(box.locator(inside).first).to_be_visible()
        tab.keyboard.press("Escape")
        expect(box).to_be_hidden()
    assert visit.errors == []


def test_every_link_to_a_term_a_result_or_an_equation_has_a_preview():
    script = (SITE / "_static/preview-texts.js").read_text(encoding="ascii")
    known = set(re.findall(r'\.html#([^"]+)": ', script))
    kinds = r"(?:term|equation|proposition|lemma|corollary|assumption|algorithm)-"
    for page in SITE.glob("book/**/*.html"):
        html = page.read_text(encoding="utf-8")
        linked = re.findall(rf'class="reference internal" href="[^"#]*#({kinds}[^"]+)"', html)
        assert set(linked) - set(re.findall(r'<section id="([^"]+)"', html)) <= known, page


@pytest.mark.parametrize("blocked", [False, True], ids=["storage", "no storage"])
def test_search_opens_the_fold_that_holds_the_hit(tab, blocked):
    if blocked:
        tab.add_init_script(BLOCK_STORAGE)
    visit = Visit(tab)
    visit.open("search.html?q=sympy")  # a word of folded code
    tab.locator("ul.search a[href*='theory/closed-form']").first.click()
    expect(tab.locator("article details .highlighted").first).to_be_visible()
    expect(tab.locator("article .highlighted:not(:visible)")).to_have_count(0)
    assert tab.locator("article details:not([open])").count() > 0
    assert visit.errors == []


def test_a_link_into_a_fold_opens_it(tab):
    inside = Visit(tab).open(THEORY).locator(".toggle-hidden > section p").first
    inside.evaluate("element => { element.id = 'inside'; location.hash = 'inside' }")
    expect(tab.locator(".toggle:has(#inside)")).not_to_have_class(re.compile("toggle-hidden"))


def test_the_copy_button_gives_an_example_that_runs(tab):
    entry = Visit(tab).open("book/reference/api.html").locator('dt[id="jtscb.calibrate_band"] + dd')
    tab.evaluate("""() => document.addEventListener("copy", () => {
        window.copied = document.querySelector("body > textarea").value })""")
    entry.locator(".copybtn").first.dispatch_event("click")
    code, names = tab.evaluate("window.copied"), {}
    exec(code, names)
    assert "fit" in names and ">>>" not in code


def test_a_dark_page_prints_in_dark_ink_and_is_dark_again_afterwards(tab):
    tab.emulate_media(color_scheme="dark")
    Visit(tab).open("book/foundations/introduction.html")
    tab.evaluate("""() => addEventListener("beforeprint", () => {
        const style = (selector) => getComputedStyle(document.querySelector(selector));
        window.onPaper = [style("article p").color, style("figure img").filter];
    })""")
    tab.pdf(format="A4", page_ranges="1")
    ink, image_filter = tab.evaluate("window.onPaper")
    assert max(map(int, re.findall(r"\d+", ink)[:3])) < 80 and image_filter == "none"
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")


def test_the_readmes_counts_are_the_ledgers():
    rows = ledger.read_csv(SITE / "ledger.csv")
    readme = " ".join(README.read_text(encoding="utf-8").split())
    as_written, corrected = (rows[["literal_verdict", "verdict"]] == "agrees").sum()
    assert f"Of its {len(rows)} published numbers, {as_written} agree with ours" in readme
    assert f"and {corrected} with three apparent errata" in readme
