"""Open a page of the site and list what is wrong with it."""

import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

SITE = Path(os.environ.get("JTSCB_SITE") or Path(__file__).parents[2] / "_build/html").resolve()
INSPECT = Path(__file__).with_name("inspect.js").read_text(encoding="utf-8")


def pages(containing=""):
    """The book's pages whose HTML holds the given text, relative to the site."""
    return [
        path.relative_to(SITE).as_posix()
        for path in sorted(SITE.glob("book/**/*.html"))
        if containing in path.read_text(encoding="utf-8")
    ]


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


class Visit:
    """A tab that may load only what is under `base`, the address of `folder`."""

    def __init__(self, tab, folder=SITE, base=None):
        self.tab, self.folder, self.base = tab, folder, base or f"{folder.as_uri()}/"
        self.errors = []
        tab.route(lambda url: not url.startswith(self.base), self.refuse)
        tab.on("pageerror", lambda error: self.errors.append(f"script error: {error}"))
        tab.on("console", self.note_console_error)

    def refuse(self, route):
        self.errors.append(f"request outside the site: {route.request.url}")
        route.abort()

    def note_console_error(self, message):
        if message.type == "error":
            self.errors.append(f"console error: {message.text} {message.location['url']}")

    def open(self, page):
        self.tab.goto(self.base + page)
        self.tab.evaluate("Promise.all([window.MathJax?.startup?.promise, document.fonts.ready])")
        return self.tab

    def faults(self, page):
        tab = self.open(page)
        found = tab.evaluate(INSPECT)
        links = set(tab.evaluate("[...document.links].map(link => link.href)"))
        found += [f"broken link: {url}" for url in sorted(links) if not self.leads_somewhere(url)]
        for slider in tab.locator(".jtscb-slider").all():
            found += slider_faults(slider)
        return found + self.errors

    def leads_somewhere(self, url):
        if not url.startswith(self.base):
            return not url.startswith("file:")  # other sites are not ours to check
        address = urlsplit(url.removeprefix(self.base))
        path = self.folder / unquote(address.path)
        return path.is_file() and (
            not address.fragment or unquote(address.fragment) in anchors(path)
        )


def slider_faults(slider):
    """Move the slider from end to end by keyboard, as a reader can."""
    control, seen = slider.locator("input"), []
    for key in ("Home", "End"):
        control.press(key)
        frames = slider.locator("img:visible").evaluate_all("all => all.map(image => image.src)")
        seen.append((frames, slider.locator("output").inner_text()))
    (first, first_value), (last, last_value) = seen
    if len(first) == len(last) == 1 and first != last and first_value != last_value:
        return []
    return [f"slider does not change its figure: {slider.inner_text()}"]
