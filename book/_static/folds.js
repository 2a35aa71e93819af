// Open the folds around a search hit, or around the place that a link leads to.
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

  // Sphinx marks the hits a moment after the page has loaded.
  const revealHits = () => document.querySelectorAll("article .highlighted").forEach(unfold);
  addEventListener("load", () => setTimeout(revealHits, 50));

  // The words searched for go in the address: storage may be blocked, and from disk each page has its own.
  addEventListener("click", (event) => {
    const link = event.target.closest?.("ul.search a");
    if (!link) return;
    const url = new URL(link.href);
    url.searchParams.set("highlight", localStorage.getItem("sphinx_highlight_terms") ?? "");
    link.href = url;
  });
})();
