"""A click in the prose sets a figure's controls, and what the tour says will happen does happen."""

import json

import numpy as np
import pytest
from bookext import live
from live_figure import Figure, pages_with
from playwright.sync_api import expect
from pytest import approx
from scipy.stats import kstest, pearsonr

pytestmark = pytest.mark.browser

# Move a slider through all its positions, and gather the set at each.
SETS_ALONG = """(slider) => Array.from({ length: slider.max - slider.min + 1 }, (_, position) => {
  slider.value = position;
  slider.dispatchEvent(new Event("input"));
  return slider.closest("figure").live.numbers.pieces;
})"""


def one_figure_of_each_page():
    return list({page: name for name in live.SCRIPTS for page in pages_with(name)}.values())


@pytest.mark.parametrize("name", one_figure_of_each_page())
def test_every_phrase_sets_the_controls_that_it_names_and_resets_the_others(tab, name):
    visit = Figure(tab, name).visit
    states = "all => Object.fromEntries(all.map(figure => [figure.id, figure.live.state]))"
    figures = tab.locator("figure:has(.live)")
    starts = figures.evaluate_all(states)
    tab.locator("details:has(.live-set)").evaluate_all("all => all.map(fold => fold.open = true)")
    for turn, phrase in enumerate(tab.locator(".live-set").all()):
        target, values = (phrase.get_attribute(f"data-{part}") for part in ("figure", "values"))
        phrase.press(["Enter", "Space"][turn % 2])
        expected = starts[target] | json.loads(values)
        assert figures.evaluate_all(states)[target] == expected, phrase.inner_text()
        expect(tab.locator(f"#{target} .live > svg")).to_be_in_viewport(ratio=0.9)
    assert visit.errors == []


def test_the_own_weight_can_only_add_labels_and_coverage(tab):
    figure = Figure(tab, "tour-exact")
    x, y = np.random.default_rng(0).uniform([-6, -4.5], [8, 6.5], (300, 2)).T
    for turn in range(14):
        if turn >= 7:  # other sizes and budgets too
            figure.control("n").fill(str(12 * (turn - 7)))
            figure.control("budget").fill(f"{0.4 * (13 - turn):g}")
        sides = []
        for on in (False, True):
            figure.control("own").set_checked(on)
            sides.append((figure.read("numbers"), figure.shaded(x, y)))
        (off, shaded_off), (on, shaded_on) = sides
        assert on["coverage"] >= off["coverage"] and (shaded_on >= shaded_off).all()
        for start, end in off["pieces"]:
            assert any(low <= start and end <= high for low, high in on["pieces"])
        figure.resample()


def test_the_half_line_moves_as_the_tour_says(tab):
    figure = Figure(tab, "tour-exact")
    onset, end = figure.read("numbers")["pieces"][-1]
    assert end == np.inf
    assert onset < figure.follow("Twice the sample")["pieces"][-1][0] < onset + 1
    far, end = figure.follow("A small budget")["pieces"][-1]
    assert far > 6.5 and end == np.inf
    expect(figure.box.locator(".beyond")).to_have_text(f"↑ {far:.1f} to ∞")
    assert np.isfinite(figure.follow("a budget of 0")["pieces"]).all()


def test_the_cap_fails_as_the_tour_says(tab):
    figure = Figure(tab, "tour-cap")
    assert np.isfinite(figure.read("numbers")["pieces"]).all()
    high = figure.follow("Too high a cap")["pieces"]
    assert np.isfinite(high[0]).all() and high[-1][1] == np.inf
    assert figure.follow("Too low a cap")["pieces"] == [[-np.inf, np.inf]]
    expect(figure.box.locator("svg")).to_contain_text("Every label is kept")
    figure.follow("only 100 points")
    assert {pieces[-1][1] for pieces in figure.control("cap").evaluate(SETS_ALONG)} == {np.inf}


def test_the_piles_settle_where_the_tour_says(tab):
    figure = Figure(tab, "tour-samples")
    for _ in range(2):  # the build's draws, and then the page's own
        for name, rank in [("practical", 9), ("exact", 10)]:
            values = figure.read("numbers")[name]["values"]
            assert kstest(values, "beta", (rank, 11 - rank)).pvalue > 0.001  # of mean rank / 11
        for _ in range(4):
            figure.resample()
    even, uneven = map(figure.follow, ["A hundred points", "a large shift"])
    assert even["practical"]["mean"] == approx(even["exact"]["mean"], abs=0.015)
    assert uneven["practical"]["mean"] < 0.88 and uneven["exact"]["mean"] > 0.9

    points = tab.evaluate("Conformal.smallWorld.sample(20000, LIVE_DRAWS.length)")
    y = np.array([point["y"] for point in points])
    noise = 2 * np.array([point["mean"] for point in points]) - y
    tests = [kstest(y, "norm"), kstest(noise, "norm"), pearsonr(y, noise)]
    assert min(test.pvalue for test in tests) > 0.001


def test_a_fresh_pile_grows_from_one_sample_until_a_slider_is_touched(tab):
    tab.clock.install()
    figure = Figure(tab, "tour-samples", motion="no-preference")
    tab.clock.pause_at(tab.evaluate("Date.now()") / 1000 + 60)
    figure.resample()
    assert figure.read("state")["samples"] == 1
    tab.clock.fast_forward(2000)
    assert 1 < figure.read("state")["samples"] < 400
    figure.control("samples").press("Home")
    tab.clock.fast_forward(3000)
    assert figure.read("state")["samples"] == 1
