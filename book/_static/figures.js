// On a phone, a tap shows a figure at full size in a box that scrolls. The styles are in book.css.
addEventListener("DOMContentLoaded", () => {
  for (const figure of document.querySelectorAll("article figure:has(img)")) {
    const images = [...figure.querySelectorAll("img")]; // a slider has one for each position
    const parts = images.map((image) => image.closest("a") ?? image);
    const box = Object.assign(document.createElement("div"), { className: "figure-box" });
    const button = Object.assign(document.createElement("button"), { className: "figure-zoom" });
    parts[0].before(box);
    box.append(...parts);
    figure.prepend(button);

    const enlarge = (on) => {
      box.classList.toggle("enlarged", on);
      button.textContent = on ? "Fit to screen" : "Enlarge";
    };
    enlarge(false);
    button.addEventListener("click", () => enlarge(!box.classList.contains("enlarged")));
    box.addEventListener("click", (event) => {
      if (!button.offsetParent) return; // a wide screen, which hides the button
      event.preventDefault();
      const share = (event.clientX - box.getBoundingClientRect().left) / box.clientWidth;
      button.click();
      box.scrollLeft = share * box.scrollWidth - box.clientWidth / 2; // centre what was tapped
    });
  }
});
