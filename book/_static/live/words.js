// Numbers and sets as a reader sees them, and markup as elements.
const Words = (() => {
  function fixed(value, digits = 2) {
    if (Math.abs(value) === Infinity) return value > 0 ? "∞" : "−∞";
    const text = value.toFixed(digits);
    return text.replace("-", Number(text) === 0 ? "" : "−");
  }
  const percent = (share, digits = 0) => `${fixed(100 * share, digits)}%`;
  const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
  const grouped = (value) => threeDigits.format(value);

  /** A set of labels in words, to one decimal. Gaps too small to show at that precision are closed. */
  function describe(pieces) {
    if (!pieces.length) return "empty";
    if (pieces[0][0] === -Infinity && pieces[0][1] === Infinity) return "every label";
    const words = Conformal.unite(pieces, 0.1).map((piece) => piece.map((end) => fixed(end, 1)).join(" to "));
    return (words.length > 3 ? [words[0], "…", words.at(-1)] : words).join(", ");
  }

  function element(html) {
    const holder = document.createElement("template");
    holder.innerHTML = html.trim();
    return holder.content.firstChild;
  }

  return { describe, element, fixed, grouped, percent };
})();
