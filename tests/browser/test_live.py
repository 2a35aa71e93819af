"""The live figures answer to every control, and their numbers and shapes are the package's."""

import re
import shutil
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from bookext import live
from live_figure import Figure, each_figure, page_of, pages_with, shown
from playwright.sync_api import expect
from pytest import approx
from scipy.stats import norm, sem
from visit import SITE, Visit, pages

import jtscb
from jtscb import TiltSet, theory

pytestmark = [pytest.mark.browser, pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")]

DRAWS = live.draws()
SMALL, SMALL_STD = jtscb.GaussianLabels(0, 1), np.sqrt(0.5)
PAPER, PAPER_STD = jtscb.GaussianLabels(0, np.sqrt(1.3)), np.sqrt(0.3)
close = partial(approx, rel=1e-7, abs=1e-7)
ENDS = "mark => [mark.getBBox().x, mark.getBBox().x + mark.getBBox().width]"


def sample(state, source=SMALL, std=SMALL_STD):
    """The figure's calibration labels, their predictions and their std."""
    z, noise = DRAWS[state["first"] : state["first"] + state["n"]].T
    y, explained = source.std * z, 1 - (std / source.std) ** 2
    return y, explained * y + np.sqrt(explained) * std * noise, std


def grid(low, high):
    return TiltSet((low, high)).grid(round((high - low) / 0.02) + 1) if high else TiltSet()


def coverage(predict, shift):
    """Average over the target's inputs, where the script averages over its labels."""
    x = norm.ppf((np.arange(1000) + 0.5) / 1000, shift, np.sqrt(2))
    sets = predict(x / 2, SMALL_STD)
    ends = [(sets.pieces(i) - (x[i] + shift) / 2) / SMALL_STD for i in range(len(x))]
    return np.diff(norm.cdf(np.concatenate(ends))).sum() / len(x)


def assert_same_set(pieces, fit, std, text=None):
    expected = fit.predict(0, std).pieces(0)
    assert np.reshape(pieces, (-1, 2)) == close(expected)
    if text in ("empty", "every label"):
        assert expected.tolist() == ([] if text == "empty" else [[-np.inf, np.inf]])
    elif text:
        ends = shown(text)
        assert [ends[0], ends[-1]] == approx(expected.flat[[0, -1]], abs=0.051)


def assert_same_picture(figure, fit, shift):
    """The shading is the fit's set, and the crosses are the target's points that it misses."""
    x, y = np.random.default_rng(0).uniform([-6, -4.5], [8, 6.5], (400, 2)).T
    sets = fit.predict(x / 2, SMALL_STD)
    clear = sets.contains(y - 0.05) == sets.contains(y + 0.05)  # not on an edge
    assert np.mean(figure.shaded(x, y)[clear] != sets.contains(y)[clear]) < 0.006
    if shift is not None:
        z, noise = DRAWS[-300:].T
        missed = ~fit.predict((shift + z + noise) / 2, SMALL_STD).contains(shift + z)
        assert figure.box.locator(".crosses").get_attribute("d").count("M") == missed.sum()


def assert_same_coverage(figure, fit, shift):
    found = figure.read("numbers")["coverage"]
    assert found == approx(coverage(fit.predict, shift), abs=0.001)
    assert shown(figure.readout()["Coverage"]) == approx([100 * found], abs=0.051)
    assert_same_picture(figure, fit, shift)


def check_shift(figure, state, numbers):
    fit = jtscb.calibrate_exact(*sample(state), TiltSet(), alpha=state["alpha"])
    assert_same_set(numbers["band"], fit, SMALL_STD)
    assert shown(figure.readout()["Width"]) == approx(fit.predict(0, SMALL_STD).width, abs=0.0051)
    assert_same_coverage(figure, fit, state["shift"])


def check_weights(figure, state, numbers):
    fit = jtscb.calibrate(*sample(state), TiltSet(state["tilt"]))
    plain = jtscb.calibrate_exact(*sample(state), TiltSet())
    known, ordinary, size = figure.readout().values()
    assert_same_set(numbers["band"], fit, SMALL_STD)
    expected = [100 * coverage(each.predict, state["tilt"]) for each in (fit, plain)]
    assert shown(known) + shown(ordinary) == approx(expected, abs=0.15)
    assert shown(size) == [round(fit.effective_size), state["n"]]
    assert_same_picture(figure, fit, None)


def check_budget(figure, state, numbers):
    fit = jtscb.calibrate(*sample(state), grid(0, state["budget"]), alpha=state["alpha"])
    plain = jtscb.calibrate_exact(*sample(state), TiltSet(), alpha=state["alpha"])
    assert_same_set(numbers["band"], fit, SMALL_STD)
    assert_same_set(numbers["plain"], plain, SMALL_STD)
    assert_same_coverage(figure, fit, state["shift"])


def check_steps(figure, state, numbers):
    data, tilts = sample(state), TiltSet((0, 1.5)).grid(16)
    own = [
        jtscb.calibrate(*data, TiltSet(beta)).predict(0, SMALL_STD) for beta in tilts.points[:, 0]
    ]
    widths = np.ravel([sets.width for sets in own])
    assert [2 * row["own"] for row in numbers["rows"]] == close(widths)
    expected = {
        1: own[round(10 * state["tilt"])].pieces(0)[0],
        2: state["tilt"] / 2 + np.array([-0.5, 0.5]) * widths.max(),
        3: jtscb.calibrate(*data, tilts).predict(0, SMALL_STD).pieces(0)[0],
    }[state["step"]]
    assert numbers["band"] == close(expected)
    shifts = np.append(state["tilt"], tilts.points[:, 0])
    covered = 100 * np.diff(norm.cdf(expected, shifts[:, None] / 2, SMALL_STD)).ravel()
    width, at_its_tilt, worst = map(shown, figure.readout().values())
    assert width == approx(np.diff(expected), abs=0.0051)
    assert at_its_tilt + worst == approx([covered[0], covered.min()], abs=0.051)


def check_samples(figure, state, numbers):
    """The last sample of the pile may lie past the build's draws, so the page hands it over."""
    points = figure.box.evaluate(
        "(_, {n, first, samples}) => Conformal.smallWorld.sample(n, first + (samples - 1) * n)",
        state,
    )
    data = [point["y"] for point in points], [point["mean"] for point in points], SMALL_STD
    methods = {"practical": jtscb.calibrate, "exact": jtscb.calibrate_exact}
    for (name, calibrate), words in zip(methods.items(), figure.readout().values(), strict=True):
        fit, values = calibrate(*data, TiltSet(state["shift"])), numbers[name]["values"]
        assert values[-1] == approx(coverage(fit.predict, state["shift"]), abs=0.005)
        dots = figure.box.locator(f".dots.{name}").get_attribute("d")
        assert dots.count("M") == len(values) == state["samples"]
        expected = [np.mean(values), 2 * sem(values)] if len(values) > 1 else values
        assert shown(words) == approx(100 * np.array(expected), abs=0.051)


def check_votes(figure, state, numbers, mean=-2, tilt=0):
    """The package's tilt moves every prediction, which `back` undoes for the untilted errors."""
    y, back, alpha = np.arange(-2, 3), np.log(2) - tilt, state["alpha"]
    data = y, np.array([-0.9, -0.6, -0.2, 0.5, 0]) - back, 1
    fit = jtscb.calibrate_exact(*data, TiltSet(np.log(2)), alpha=alpha)
    label = state["y"] + 1e-10 * np.sign(mean + tilt - state["y"])  # a tie counts as worse
    (p_value,) = fit.p_value([label], mean - back, 1)
    if not state["own"]:
        fit = jtscb.calibrate(*data, TiltSet(np.log(2)), alpha=alpha)
        p_value = (p_value * (7.75 + 2**label) - 2**label) / 7.75
    sets = fit.predict(mean - back, 1)
    _, in_words, verdict = figure.readout().values()
    assert shown(in_words) == approx([p_value], abs=0.00051)
    assert (verdict != "rejected") == sets.contains(label)[0]
    assert np.array(numbers["pieces"]) == approx(sets.pieces(0), abs=1e-6)
    bar, frame = (figure.box.locator(part).last.evaluate(ENDS) for part in (".candidate", ".frame"))
    assert np.interp(bar[1], frame, [0, 1]) == approx(p_value, abs=0.001)


def check_own_weight(figure, state, numbers):
    data, tilts = sample(state), grid(0, state["budget"])
    if state["own"]:
        fit = jtscb.calibrate_exact(*data, tilts)
    else:
        fit = SimpleNamespace(predict=jtscb.calibrate(*data, tilts).predict_union)
    *_, in_words = figure.readout().values()
    assert_same_set(numbers["pieces"], fit, SMALL_STD, in_words)
    assert_same_coverage(figure, fit, state["budget"])

    # The side panel is for the tilt whose half-line starts first.
    tilt = 2 * numbers["test"]["slide"]
    critical = theory.tail_threshold(data[0], source=SMALL, beta1=tilt)
    assert numbers["test"]["critical"] == close(critical)
    if state["budget"]:
        onsets = [theory.tail_onset(data[0], beta1=beta) for beta in tilts.points[1:, 0]]
        assert theory.tail_onset(data[0], beta1=tilt) == close(min(onsets))


def check_cap(figure, state, numbers):
    """The package picks its own cap, so a reader's is held against the definition."""
    if not state["capped"]:
        return check_own_weight(figure, state | {"own": 1}, numbers)
    data, cap = sample(state), state["cap"]
    labels, accepted = np.append(np.linspace(-4, 8, 601), [-1e3, 1e3]), False
    for beta in grid(0, state["budget"]).points[:, 0]:
        logs = jtscb.log_weight(np.append(labels, data[0]), beta1=beta, source=SMALL)
        own, others = np.split(np.exp(logs.clip(max=np.log(cap))), [len(labels)])
        new = jtscb.score(labels, 0, SMALL_STD, beta1=beta)
        worse = (jtscb.score(*data, beta1=beta) >= new[:, None]) @ others
        kept = theory.capped_mass(cap, source=SMALL, beta1=beta)
        accepted |= (own + worse) / (own + others.sum()) > 1 - 0.9 / kept + 1e-12
    starts, ends = np.transpose(numbers["pieces"])[:, :, None]
    assert (((starts <= labels) & (labels <= ends)).any(axis=0) == accepted).all()
    assert shown(figure.readout()["Written off"]) == approx([100 * (1 - kept)], abs=0.051)


def check_closed_form(figure, state, numbers):
    fit = jtscb.calibrate(
        *sample(state), grid(-state["budget"], state["budget"]), alpha=state["alpha"]
    )
    threshold, ends, slide, interval = figure.readout().values()
    assert numbers["threshold"] == close(fit.threshold)
    assert shown(threshold) == approx([fit.threshold], abs=0.0051)
    assert_same_set(numbers["pieces"], fit, state["std"], interval)
    assert sum(shown(ends) + shown(slide)) == approx(fit.predict(0, state["std"]).width, abs=0.011)


def assert_same_test(figure, fit):
    labels = np.linspace(-15, 15, 61).tolist()
    found = figure.box.evaluate("(f, labels) => labels.map(f.live.numbers.test.pValue)", labels)
    assert found == close(fit.p_value(labels, 0, PAPER_STD))
    text = figure.readout().get("Exact set")
    assert_same_set(figure.read("numbers")["pieces"], fit, PAPER_STD, text)


def check_tail_criterion(figure, state, numbers):
    data, tilt = sample(state, PAPER, PAPER_STD), {"beta1": state["beta"], "alpha": state["alpha"]}
    fit = jtscb.calibrate_exact(*data, TiltSet(state["beta"]), alpha=state["alpha"])
    critical, onset, _ = map(shown, figure.readout().values())
    assert critical == approx([theory.tail_threshold(data[0], source=PAPER, **tilt)], abs=0.051)
    assert onset == approx([theory.tail_onset(data[0], **tilt)] if state["beta"] else [], abs=0.051)
    assert_same_test(figure, fit)


def check_discriminant(figure, state, numbers):
    data, tilt = sample(state, PAPER, PAPER_STD), {key: state[key] for key in ("beta1", "beta2")}
    fit, expected = jtscb.calibrate_exact(*data, TiltSet(**tilt)), None
    delta, shape, _ = figure.readout().values()
    assert shown(delta) == approx([theory.discriminant(data[0], **tilt)], abs=0.0051)
    assert ("half-line" in shape) == (not fit.bounded)
    if state["beta2"] < 0:
        expected = close(np.ravel(theory.envelope(*data, 0, PAPER_STD, **tilt)))
    assert numbers["envelope"] == expected
    assert_same_test(figure, fit)


def check_clipping(figure, state, numbers):
    data, beta, clip = sample(state, PAPER, PAPER_STD), state["beta"], state["clip"]
    fit = jtscb.calibrate_clipped(*data, TiltSet(beta), source=PAPER, bound=clip)
    bound, promise, bounded = figure.readout().values()
    penalty = theory.tv_penalty(clip, source=PAPER, beta1=beta)
    assert shown(bound) == approx([theory.clipping_bound(state["n"])], abs=0.0051)
    assert shown(promise) == approx([100 * (0.9 - penalty)], abs=0.051)
    assert bounded.startswith("for") == fit.bounded
    assert ("every" in bounded) == (clip <= theory.clipping_bound(state["n"]))
    assert_same_test(figure, fit)


CHECKS = {
    "index-picture": check_shift,
    "tour-shift": check_shift,
    "tour-weights": check_weights,
    "tour-budget": check_budget,
    "tour-steps": check_steps,
    "tour-samples": check_samples,
    "tour-votes": check_votes,
    "background-votes": check_votes,
    "tail-criterion-votes": partial(check_votes, mean=-2.5, tilt=np.log(2)),
    "tour-exact": check_own_weight,
    "tour-cap": check_cap,
    "closed-form-live": check_closed_form,
    "tail-criterion-live": check_tail_criterion,
    "discriminant-live": check_discriminant,
    "clipping-live": check_clipping,
}


@each_figure
def test_numbers_are_the_packages_and_nothing_jumps_wherever_the_controls_go(tab, name):
    figure = Figure(tab, name)
    frames, size = figure.frames(), figure.box.locator(".live").bounding_box()["height"]
    for _ in figure.wander():
        CHECKS[name](figure, figure.read("state"), figure.read("numbers"))
        assert not re.search("NaN|undefined|Infinity", figure.box.locator(".live").inner_html())
        assert figure.frames() == frames
        assert figure.box.locator(".live").bounding_box()["height"] == approx(size, abs=1)
    assert figure.visit.errors == []


def test_at_the_packages_own_cap_the_figure_is_its_capped_set(tab):
    figure, tilts = Figure(tab, "tour-cap"), grid(0, 1.5)
    fit = jtscb.calibrate_capped(*sample(figure.read("state")), tilts, source=SMALL)
    assert figure.read("state")["cap"] == round(fit.bound)  # the slider's nearest stop
    figure.box.evaluate("(figure, cap) => { figure.live.state.cap = cap }", fit.bound)
    figure.control("budget").dispatch_event("input")
    assert_same_set(figure.read("numbers")["pieces"], fit, SMALL_STD)
    assert_same_coverage(figure, fit, 1.5)


@each_figure
def test_the_keyboard_reaches_and_moves_every_control(tab, name):
    figure = Figure(tab, name)
    start, inputs = figure.drawing(), figure.box.locator("input:not([type=radio]), :checked").all()
    assert 2 <= len(inputs) <= 4
    inputs[0].focus()
    for control in inputs:
        expect(control).to_be_focused()
        before, said = figure.drawing(), control.get_attribute("aria-valuetext")
        if control.get_attribute("type") == "radio":
            tab.keyboard.press("ArrowRight")
            assert figure.drawing() != before
        elif said is None:  # a switch, which goes back on so that the sliders after it matter
            tab.keyboard.press("Space")
            assert figure.drawing() != before
            tab.keyboard.press("Space")
        else:
            at_its_lowest = control.input_value() == control.get_attribute("min")
            for _ in range(5):
                tab.keyboard.press("ArrowRight" if at_its_lowest else "ArrowLeft")
            value = control.locator("xpath=../b").inner_text()
            assert control.get_attribute("aria-valuetext") == value != said
            assert shown(value) == [figure.read("state")[control.get_attribute("name")]]
            assert figure.drawing() != before
        tab.keyboard.press("Tab")
    for button in figure.box.locator(".live button").all():  # a fresh sample, if any, and Reset
        expect(button).to_be_focused()
        before = figure.drawing()
        tab.keyboard.press("Enter")
        assert figure.drawing() != before
        tab.keyboard.press("Tab")
    assert figure.drawing() == start


def test_the_half_line_glides_away_when_the_own_weight_is_switched_off(tab):
    figure = Figure(tab, "tour-exact", motion="no-preference")
    expect(figure.box.locator("dl")).to_contain_text("∞")
    figure.box.get_by_text("Count the test point").click()
    expect(figure.box.locator("dl")).not_to_contain_text("∞", timeout=60_000)
    check_own_weight(figure, figure.read("state"), figure.read("numbers"))


def test_a_mouse_drags_the_shift_along_its_axis(tab):
    figure = Figure(tab, "tour-shift")
    figure.box.locator(".handle").hover()
    axis, handle = (figure.box.locator(part).last.bounding_box() for part in (".frame", ".handle"))
    tab.mouse.down()
    tab.mouse.move(axis["x"] + axis["width"] / 3, handle["y"], steps=4)
    tab.mouse.up()
    tab.mouse.move(0, 0)  # it has let go
    assert figure.read("state")["shift"] == approx(1, abs=0.03)


def test_a_finger_drags_the_cloud_and_taps_the_controls(window):
    phone = {"viewport": {"width": 375, "height": 800}, "has_touch": True, "is_mobile": True}
    with window.browser.new_context(**phone) as context:
        tab = context.new_page()
        figure, screen = Figure(tab, "tour-shift"), context.new_cdp_session(tab)
        figure.box.evaluate(
            "figure => figure.scrollIntoView({block: 'center', behavior: 'instant'})"
        )
        cloud = figure.box.locator(".frame").first.bounding_box()
        for kind, x in [("Start", 200), ("Move", 180), ("Move", 150), ("Move", 120), ("End", None)]:
            points = [{"x": x, "y": cloud["y"] + 80}] if x else []
            screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        expect(figure.control("shift")).to_have_value("0")
        figure.control("alpha").tap()  # its middle
        expect(figure.control("alpha")).to_have_value("0.16")
        tab.get_by_role("radio", name="One tilt").tap()
        expect(tab.locator("#tour-steps svg")).to_contain_text("the interval")
        tab.get_by_role("button", name="Without its own weight").tap()
        expect(tab.locator("#tour-votes dl")).to_contain_text("rejected")


def test_a_wider_window_gets_a_wider_drawing(tab):
    figure = Figure(tab, "tour-budget")
    expect(figure.box.locator(".frame").last).to_have_attribute("y", "262")  # under the first
    tab.set_viewport_size({"width": 1300, "height": 800})
    expect(figure.box.locator(".frame").last).to_have_attribute("y", "22")  # beside it
    check_budget(figure, figure.read("state"), figure.read("numbers"))


@pytest.mark.parametrize("name", ["tour-cap", "clipping-live"])  # and the rest of their pages
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_every_mark_stands_out_in_both_themes(tab, name, scheme):
    tab.emulate_media(color_scheme=scheme)
    Figure(tab, name)
    colours = tab.locator(".live > svg :is(text:not(.inverse), path)").evaluate_all(
        "all => [getComputedStyle(document.body).backgroundColor,"
        " ...new Set(all.map(mark => getComputedStyle(mark).color))]"
    )
    rgb = np.array([re.findall(r"[\d.]+", colour)[:3] for colour in colours], float) / 255
    paper, *inks = rgb**2.2 @ [0.2126, 0.7152, 0.0722] + 0.05
    ratios = paper / np.array(inks) if scheme == "light" else np.array(inks) / paper
    assert len(ratios) >= 3 and ratios.min() > 4


def test_without_scripts_every_still_stands_in(window):
    with window.browser.new_context(java_script_enabled=False) as context:
        tab = context.new_page()
        for name in filter(pages_with, live.SCRIPTS):
            if not tab.url.endswith(page_of(name)):
                tab.goto((SITE / page_of(name)).as_uri())
            expect(tab.locator(f"figure#{name} img")).to_be_visible()
            assert tab.locator(f"figure#{name} img").bounding_box()["height"] > 100
            assert tab.locator(".live, .live-set[role]").count() == 0


def test_a_script_that_fails_leaves_the_still(tab, tmp_path):
    shutil.copytree(SITE / "_static/live", tmp_path, dirs_exist_ok=True)
    scripts = "".join(f'<script src="{name}"></script>' for name in [*live.SHARED[1:], "tour.js"])
    page = f'<!doctype html><figure id="tour-shift"><img alt="The still"></figure>{scripts}'
    (tmp_path / "no-draws.html").write_text(page, encoding="utf-8")
    visit = Visit(tab, tmp_path)
    visit.open("no-draws.html")
    assert "LIVE_DRAWS" in visit.errors[0]
    assert (tab.locator("img").count(), tab.locator(".live").count()) == (1, 0)


def test_only_pages_with_a_live_figure_load_the_scripts():
    assert set(pages("_static/live/")) == {p for name in live.SCRIPTS for p in pages_with(name)}


def test_the_site_has_the_scripts_as_they_are_now():
    for source in (Path(__file__).parents[2] / "book/_static/live").iterdir():
        assert (SITE / "_static/live" / source.name).read_bytes() == source.read_bytes(), (
            source.name
        )
