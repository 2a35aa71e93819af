"""Chromium and a loopback server, for the site in ``_build/html`` or in ``$JTSCB_SITE``."""

import faulthandler
import os
import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import sync_playwright
from visit import SITE, Visit

STALLED = 100  # seconds. Some of Playwright's calls have no timeout, and Chromium may not answer.
retried = set()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """End the process of a browser test that has stalled, and show where it was."""
    if not item.get_closest_marker("browser"):
        return (yield)
    with open(os.dup(2), "w") as errors:
        faulthandler.dump_traceback_later(STALLED, exit=True, file=errors)
        try:
            return (yield)
        finally:
            faulthandler.cancel_dump_traceback_later()


def pytest_handlecrashitem(crashitem, report, sched):
    """Try such a test once more, in a new browser. A test that fails is never tried again."""
    if crashitem.startswith("tests/browser/") and crashitem not in retried:
        retried.add(crashitem)
        sched.mark_test_pending(crashitem)
        report.outcome = "rerun"


@pytest.fixture(scope="session")
def window():
    """One browser window, as wide as a phone."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        if os.environ.get("REQUIRE_BROWSER") == "1":
            pytest.fail("REQUIRE_BROWSER=1, but there is no chromium on PATH", pytrace=False)
        pytest.skip("the browser tests need chromium on PATH")
    if not (SITE / "index.html").exists():
        pytest.fail(f"there is no site in {SITE}: run `make book`", pytrace=False)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        context = browser.new_context(viewport={"width": 375, "height": 800})
        context.set_default_timeout(60_000)
        context.new_page()  # keeps the window open between tests
        yield context


@pytest.fixture(scope="session")
def server():
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=SITE)
    ) as httpd:
        Thread(target=httpd.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}/"
        httpd.shutdown()


@pytest.fixture
def tab(window):
    with window.new_page() as page:
        yield page


@pytest.fixture(params=["file", "server"])
def visit(request, tab):
    return Visit(tab, base=request.getfixturevalue("server") if request.param == "server" else None)
