// Takes a live figure to every combination of its controls' ends, with two samples at each,
// and returns a list of the things that leave their plot.
(figure) => {
  const faults = new Set();
  const all = (selector, within = figure) => [...within.querySelectorAll(selector)];
  const fits = (inner, outer, spare) =>
    inner.x >= outer.x - spare && inner.x + inner.width <= outer.x + outer.width + spare &&
    inner.y >= outer.y - spare && inner.y + inner.height <= outer.y + outer.height + spare;
  const corners = (mark) =>
    [...mark.getAttribute("d").matchAll(/[ML](-?[\d.]+),(-?[\d.]+)/g)].map(([, x, y]) => ({ x: +x, y: +y, width: 0, height: 0 }));

  function inspect() {
    const { state, numbers } = figure.live;
    const report = (what) => faults.add(`${what}, at ${JSON.stringify(state)}`);
    for (const panel of all(".panel")) {
      const frame = panel.querySelector(".frame").getBBox();
      const inside = (point) => fits(point, frame, 1);
      for (const mark of all("[clip-path] path", panel)) {
        const name = mark.classList.value;
        if (!mark.matches(".endless") && !corners(mark).every(inside)) report(`"${name}" leaves its plot`);
        if (mark.matches(".line.endless:not(.thick)") && corners(mark).length > 4 && !corners(mark).some(inside)) {
          report(`"${name}" has vanished`);
        }
      }
      for (const { cx, cy } of all(".handle", panel)) {
        if (!inside({ x: cx.baseVal.value, y: cy.baseVal.value, width: 0, height: 0 })) report("the handle leaves its plot");
      }
    }
    const outer = figure.querySelector(".live").getBoundingClientRect();
    for (const text of all("svg text")) {
      if (!fits(text.getBoundingClientRect(), outer, 0)) report(`"${text.textContent}" leaves the figure`);
    }

    // Where a set ends beyond the axis of labels, a note at the edge must give the number.
    const { x, y } = figure.querySelector(".frame").dataset;
    const [low, high] = (figure.querySelector(".set") ? y : x).split(",").map(Number);
    const notes = all(".beyond").map((note) => note.textContent).join(" ");
    const ends = (numbers.pieces ?? []).flat().filter(Number.isFinite);
    for (const end of [Math.min(...ends), Math.max(...ends)].filter((end) => ends.length && (end < low || end > high))) {
      if (!notes.includes(Words.fixed(end, 1))) report(`nothing says that the set has an end at ${end}`);
    }
  }

  /** For each control, the actions that take it to its ends. */
  const controls = all(".live-controls > :has(input)").map((control) => {
    const inputs = all("input", control);
    const [input] = inputs;
    if (input.type === "radio") return inputs.map((choice) => () => choice.click());
    if (input.type === "checkbox") return [false, true].map((on) => () => input.checked !== on && input.click());
    return [input.min, input.max].map((end) => () => {
      input.value = end;
      input.dispatchEvent(new Event("input"));
    });
  });
  const fresh = all(".live button").slice(0, -1);

  (function visit([control, ...others]) {
    for (const move of control ?? []) {
      move();
      visit(others);
    }
    if (control) return;
    inspect();
    for (const button of fresh) {
      button.click();
      inspect();
    }
  })(controls);
  return [...faults];
}
