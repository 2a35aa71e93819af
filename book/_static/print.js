// Print in the light theme, since browsers leave out the dark background and keep the pale text.
(() => {
  const page = document.documentElement;
  let onScreen;

  function printing(isOn) {
    if (isOn) {
      onScreen ??= page.dataset.theme;
      page.dataset.theme = "light";
    } else if (onScreen) {
      page.dataset.theme = onScreen;
      onScreen = undefined;
    }
  }
  addEventListener("beforeprint", () => printing(true));
  addEventListener("afterprint", () => printing(false));
  matchMedia("print").addEventListener("change", (event) => printing(event.matches));
})();
