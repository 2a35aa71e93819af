"""Time the live figures' redraws in Chromium: ``python tests/benchmarks/live_figures.py``.

It needs the built site. Each slider is swept from end to end, first with the others at their start
and then with the largest sample and budget. The median and the 95% point are by the clock, for the
computation, the SVG and its layout. "CPU" is the mean for the page's thread, which includes
painting and suffers less from a busy machine. All three are for the figure's slowest slider.
"""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

SITE = Path(os.environ.get("JTSCB_SITE") or Path(__file__).parents[2] / "_build/html").resolve()
SWEEP = """async (input, largest) => {
  const move = (input, value) => {
    const began = performance.now();
    input.value = value;
    input.dispatchEvent(new Event("input"));
    figure.getBoundingClientRect();
    return performance.now() - began;
  };
  const figure = input.closest("figure");
  const times = [];
  figure.scrollIntoView();
  if (largest) {
    for (const other of figure.querySelectorAll("[name=n], [name=budget]")) {
      if (other.value !== other.max) move(other, other.max);
    }
  }
  const [start, low, high] = [input.value, Number(input.min), Number(input.max)];
  for (let i = 0; i <= 20; i++) {
    await new Promise(requestAnimationFrame);
    times.push(move(input, low + ((high - low) * i) / 20));
  }
  times.push(move(input, start));
  return times;
}"""


def sweep(figure, devtools, largest):
    """The three columns of the table, for one figure."""

    def seconds_spent():
        metrics = devtools.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    sweeps = []
    for slider in figure.get_by_role("slider").all():
        before = seconds_spent()
        times = slider.evaluate(SWEEP, largest)
        sweeps.append((1000 * (seconds_spent() - before) / len(times), times))
    cpu, times = max(sweeps)
    return f"{np.median(times):12.1f}{np.quantile(times, 0.95):6.1f}{cpu:6.1f}"


def main():
    pages = [p for p in sorted(SITE.glob("book/**/*.html")) if b"live/live.js" in p.read_bytes()]
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not pages or not chromium:
        sys.exit("error: this needs chromium on PATH, and the site that `make book` builds")
    print(f"{'milliseconds':22}{'at the start':>24}{'at the largest':>24}")
    print(" " * 22 + f"{'median':>12}{'95%':>6}{'CPU':>6}" * 2)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        tab = browser.new_page()
        devtools = tab.context.new_cdp_session(tab)
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
        for page in pages:
            tab.goto(page.as_uri(), timeout=120_000)
            tab.evaluate("window.MathJax?.startup?.promise")
            for figure in tab.locator("figure:has(.live)").all():
                columns = [sweep(figure, devtools, largest) for largest in (False, True)]
                print(f"{figure.get_attribute('id'):22}{''.join(columns)}")


if __name__ == "__main__":
    main()
