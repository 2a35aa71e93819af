"""Open one live figure and work its controls, as a reader would."""

import os
import re
from functools import cache

import numpy as np
import pytest
from bookext import live
from visit import Visit, pages

each_figure = pytest.mark.parametrize("name", live.SCRIPTS)

# Which of the given points, in the axes' units, lie in the shaded set of the first panel?
SHADED = """(figure, points) => {
  const frame = figure.querySelector(".frame"), box = frame.getBBox();
  const [x0, x1, y0, y1] = `${frame.dataset.x},${frame.dataset.y}`.split(",").map(Number);
  return points.map(([x, y]) => figure.querySelector(".set").isPointInFill(new DOMPoint(
    box.x + (box.width * (x - x0)) / (x1 - x0), box.y + (box.height * (y1 - y)) / (y1 - y0))));
}"""


@cache
def pages_with(name):
    return pages(f'id="{name}"')


def page_of(name):
    if not pages_with(name) and os.environ.get("JTSCB_SITE"):
        pytest.skip(f"this part of the site has no figure {name}")
    (page,) = pages_with(name)
    return page


class Figure:
    """One live figure, as a reader meets it. Switches act at once unless `motion` is asked for."""

    def __init__(self, tab, name, motion="reduce"):
        tab.emulate_media(reduced_motion=motion)
        self.visit = Visit(tab)
        # No figure needs MathJax, which takes most of a chapter's time to load.
        tab.route("**/tex-svg-full.js*", lambda route: route.fulfill(body=""))
        self.tab = self.visit.open(page_of(name))
        self.box = self.tab.locator(f"figure#{name}")

    def control(self, key):
        return self.box.locator(f"input[name={key}]")

    def press(self, button):
        self.box.get_by_role("button", name=button).press("Enter")

    def resample(self):
        """Press the button for other random numbers, and say whether there is one."""
        button = self.box.get_by_role("button", name=re.compile("Fresh sample|Pile up again"))
        if button.count():
            button.press("Enter")
        return bool(button.count())

    def follow(self, words):
        """Click a phrase in the prose, and return the figure's numbers."""
        self.tab.get_by_role("button", name=words, exact=True).click()
        return self.read("numbers")

    def read(self, part):
        return self.box.evaluate("(figure, part) => figure.live[part]", part)

    def readout(self):
        names, values = (self.box.locator(tag).all_inner_texts() for tag in ("dt", "dd"))
        return dict(zip(names, values, strict=True))

    def drawing(self):
        return re.sub(r"live-panel-\d+", "", self.box.locator(".live > svg").inner_html())

    def frames(self):
        return self.box.locator(".frame").evaluate_all("all => all.map(frame => frame.outerHTML)")

    def shaded(self, x, y):
        return np.array(self.box.evaluate(SHADED, np.column_stack([x, y]).tolist()))

    def wander(self):
        """Stop at the start, at both ends of each slider, and then at random settings."""
        yield
        sliders, rng = self.box.get_by_role("slider").all(), np.random.default_rng(0)
        for slider in sliders:
            for key in ("Home", "End"):
                slider.press(key)
                yield
            self.press("Reset")
        for turn in range(4):
            self.resample()
            for slider in sliders:
                low, high, step = (float(slider.get_attribute(a)) for a in ("min", "max", "step"))
                slider.fill(f"{round(low + step * rng.integers((high - low) / step), 3) + 0:g}")
            for switch in self.box.get_by_role("switch").all():
                switch.press("Space")
            if steps := self.box.get_by_role("radio").all():
                steps[turn % len(steps)].check()
            yield


def shown(text):
    """The numbers in a readout, with percentages as they are written."""
    found = re.findall(r"−?(?:[\d,]*\d(?:\.\d+)?|∞)", text)
    return [float(n.replace("−", "-").replace("∞", "inf").replace(",", "")) for n in found]
