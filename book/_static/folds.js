// Mark a search's hits, and open the folds around them or around the place that a link leads to.
(() => {
  function unfold(element) {
    let opened = false;
    for (let inner = element; inner.parentElement; inner = inner.parentElement) {
      const fold = inner.parentElement;
      if (inner.matches("summary, .admonition-title")) continue; // these show while it is shut
      if (fold.matches("details:not([open])")) fold.open = true;
      else if (fold.matches(".toggle-hidden")) fold.querySelector(".toggle-button").click();
      else continue;
      opened = true;
    }
    return opened;
  }

  function revealTarget() {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    if (target && unfold(target)) target.scrollIntoView();
  }
  addEventListener("load", revealTarget);
  addEventListener("hashchange", revealTarget);

  // The search matches stems, so "tilts" must mark "tilt". A stem may end in a letter of its own.
  function root(word) {
    const stem = window.Stemmer ? new Stemmer().stemWord(word) : word;
    return word.startsWith(stem) ? stem : stem.slice(0, -1);
  }

  // Sphinx's own marking never runs, because the theme loads the search on every page.
  function mark(word) {
    const walker = document.createTreeWalker(document.querySelector("article"), NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts) {
      const start = text.data.toLowerCase().indexOf(word);
      if (start < 0 || text.parentElement.closest("svg, style, .math, mjx-container, .highlighted")) continue;
      const range = new Range();
      range.setStart(text, start);
      range.setEnd(text, Math.min(start + word.length, text.length));
      range.surroundContents(Object.assign(document.createElement("span"), { className: "highlighted" }));
    }
  }

  addEventListener("load", async () => {
    const words = new URLSearchParams(location.search).get("highlight")?.toLowerCase().match(/\S{2,}/g);
    if (!words) return;
    await window.MathJax?.startup?.promise; // a mark inside raw TeX would break the formula
    words.map(root).forEach(mark);
    const hits = document.querySelectorAll("article .highlighted");
    hits.forEach(unfold);
    if (!location.hash) hits[0]?.scrollIntoView({ block: "center" });
  });

  // The words searched for go in the address, since storage may be blocked.
  addEventListener("click", (event) => {
    const link = event.target.closest?.("ul.search a");
    if (!link) return;
    const url = new URL(link.href);
    url.searchParams.set("highlight", localStorage.getItem("sphinx_highlight_terms") ?? "");
    link.href = url;
  });
})();
