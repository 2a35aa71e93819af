"""A live figure holds all that its controls can reach, on a phone and on paper."""

import re
from pathlib import Path

import pytest
from live_figure import Figure, each_figure
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

STRAYS = Path(__file__).with_name("strays.js").read_text(encoding="utf-8")
RECTANGLES = "all => all.map(part => part.getBoundingClientRect().toJSON())"
A4 = {"width": 718, "height": 1047}  # in pixels, inside margins of a centimetre


@each_figure
def test_on_a_phone_the_figure_fits_and_nothing_leaves_its_plot_at_any_controls_end(tab, name):
    figure = Figure(tab, name)
    outer = figure.box.locator(".live").bounding_box()
    assert outer["x"] >= 0 and outer["x"] + outer["width"] <= 375 and outer["height"] < 700
    parts = figure.box.locator(".live :is(text, dt, dd, b, input, button)").evaluate_all(RECTANGLES)
    for part in parts:
        assert outer["x"] <= part["left"] and part["right"] <= outer["x"] + outer["width"]
        assert part["height"] >= 13
    expect(figure.box.locator("img, .figure-zoom")).to_have_count(0)
    assert len(figure.box.locator(".live > svg").get_attribute("aria-label").split()) > 10
    assert figure.box.evaluate(STRAYS) == []


def test_a_mark_that_leaves_its_plot_is_caught(tab):
    figure = Figure(tab, "tour-shift")
    tab.evaluate("SmallWorld.LABEL.range[1] = 4")
    assert any("crosses" in fault for fault in figure.box.evaluate(STRAYS))


def test_from_a_wide_dark_window_the_figures_print_whole_and_in_dark_ink(tab):
    tab.set_viewport_size({"width": 1920, "height": 1080})
    tab.emulate_media(color_scheme="dark")
    tab.add_init_script("ResizeObserver.prototype.observe = () => {}")  # printing redraws nothing
    Figure(tab, "tour-shift")
    tab.emulate_media(media="print")
    tab.set_viewport_size(A4)
    figures = tab.locator("figure:has(.live)").all()
    assert len(figures) == tab.locator("article figure").count()
    for figure in figures:
        expect(figure).to_have_css("break-inside", "avoid")
        whole, drawing = figure.bounding_box(), figure.locator(".live > svg").bounding_box()
        assert whole["x"] + whole["width"] <= A4["width"] and whole["height"] < A4["height"]
        for part in figure.locator(".frame, text").evaluate_all(RECTANGLES):
            assert whole["x"] <= part["left"] and part["right"] <= whole["x"] + whole["width"]
            assert part["bottom"] <= drawing["y"] + drawing["height"] + 1 and part["height"] >= 10
    inks = tab.locator(".live :is(text, path, dt, dd, b)").evaluate_all(
        "all => [...new Set(all.map(mark => getComputedStyle(mark).color))]"
    )
    for ink in inks:
        red, green, blue = (int(level) / 255 for level in re.findall(r"\d+", ink))
        assert 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2 < 0.21, ink
