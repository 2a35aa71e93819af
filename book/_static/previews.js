// Show what a link leads to, on hover or focus: a glossary entry, a numbered result or an equation.
// PREVIEWS comes from bookext/previews.py, and the styles are in previews.css.
(() => {
  const DELAY = 250; // ms, so that a passing pointer opens nothing and can cross to the box
  const GAP = 8; // px between the box and the link, or the window's edge
  const root = new URL(document.documentElement.dataset.content_root, location).href;
  const article = document.querySelector("article.bd-article");
  if (!article) return;

  const box = Object.assign(document.createElement("div"), { id: "preview", role: "tooltip", hidden: true });
  article.append(box);
  let current, timer;

  function place() {
    if (!current) return;
    const line = current.getClientRects()[0];
    const width = document.documentElement.clientWidth;
    const [above, below] = [line.top - 2 * GAP, innerHeight - line.bottom - 2 * GAP];
    box.style.maxHeight = "";
    const goesBelow = box.offsetHeight <= below || below >= above;
    box.style.maxHeight = `${goesBelow ? below : above}px`;
    box.style.top = `${goesBelow ? line.bottom + GAP : line.top - GAP - box.offsetHeight}px`;
    box.style.left = `${Math.max(GAP, Math.min(line.left - 2 * GAP, width - GAP - box.offsetWidth))}px`;
  }

  function hide() {
    clearTimeout(timer);
    current?.removeAttribute("aria-describedby");
    current = null;
    box.hidden = true;
    window.MathJax?.typesetClear?.([box]);
    box.replaceChildren();
  }

  function show(link, html) {
    hide();
    current = link;
    link.setAttribute("aria-describedby", box.id);
    box.innerHTML = html;
    for (const inner of box.querySelectorAll("a")) inner.href = new URL(inner.getAttribute("href"), link.href);
    box.hidden = false;
    place();
    window.MathJax?.startup?.promise.then(() => MathJax.typesetPromise([box])).then(place);
  }

  function soon(action) {
    clearTimeout(timer);
    timer = setTimeout(action, DELAY);
  }

  for (const link of article.querySelectorAll("a[href*='#']:not(.headerlink)")) {
    const html = PREVIEWS[decodeURI((link.href.split(/[?#]/)[0] + link.hash).slice(root.length))];
    if (!html) continue;
    link.addEventListener("pointerenter", (event) => event.pointerType === "touch" || soon(() => show(link, html)));
    link.addEventListener("pointerleave", () => soon(hide));
    link.addEventListener("focus", () => link.matches(":focus-visible") && show(link, html));
    link.addEventListener("blur", () => box.matches(":hover") || hide());
    link.addEventListener("click", hide);
  }
  box.addEventListener("pointerenter", () => clearTimeout(timer));
  box.addEventListener("pointerleave", () => soon(hide));
  box.addEventListener("click", (event) => event.target.closest("a") && soon(hide));
  addEventListener("keydown", (event) => event.key === "Escape" && hide());
  addEventListener("scroll", place, { passive: true });
})();
