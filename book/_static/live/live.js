// The helper that every live figure shares: it replaces a figure's still picture with a readout,
// a drawing and controls, and redraws when a control moves. bookext/live.py loads the scripts.
const Live = (() => {
  const { element } = Words;
  const GLIDE = 800; // milliseconds that a switch, or a click in the prose, takes to have its effect
  const SAMPLE_STARTS = 14000; // leaves room among the build's draws for the largest sample
  const wantsStillness = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

  function button(label, action) {
    const box = element(`<button type="button">${label}</button>`);
    box.addEventListener("click", action);
    return box;
  }

  /** Let a drag on a panel move the slider that the panel names (see `svg` in plot.js). */
  function followDrags(svg, root) {
    svg.addEventListener("pointerdown", (down) => {
      const { drag, across, down: downward } = down.target.closest("[data-drag]")?.dataset ?? {};
      if (!drag || down.button) return;
      const input = root.querySelector(`[name=${drag}]`);
      const start = input.valueAsNumber;
      svg.setPointerCapture(down.pointerId);
      svg.onpointermove = ({ clientX, clientY, pointerType }) => {
        const rise = pointerType === "touch" ? 0 : clientY - down.clientY; // that gesture scrolls
        input.value = start + across * (clientX - down.clientX) + downward * rise;
        input.dispatchEvent(new Event("input"));
      };
    });
    svg.addEventListener("lostpointercapture", (event) => {
      if (event.target === svg) svg.onpointermove = null;
    });
  }

  /** Make a button of each phrase that sets this figure's controls (the role `set` in live.py). */
  function followPhrases(name, root, setControls) {
    for (const phrase of document.querySelectorAll(`.live-set[data-figure="${name}"]`)) {
      Object.assign(phrase, { role: "button", tabIndex: 0, title: "Show this in the figure" });
      phrase.addEventListener("click", () => {
        root.scrollIntoView({ block: "nearest", behavior: wantsStillness() ? "instant" : "smooth" });
        setControls(JSON.parse(phrase.dataset.values));
      });
      phrase.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        phrase.click();
      });
    }
  }

  function showReadout(list, rows) {
    rows.forEach(([title, value, style = ""], i) => {
      const row = list.children[i] ?? list.appendChild(element("<div><dt></dt><dd></dd></div>"));
      for (const [cell, words] of [[row.firstChild, title], [row.lastChild, value]]) {
        if (cell.innerHTML !== words) cell.innerHTML = words; // a screen reader hears only changes
      }
      row.className = style;
    });
  }

  /** The usual way to a fresh sample: the build's next draws, which the axes are sized to hold. */
  const nextDraws = {
    label: "Fresh sample",
    action: (state) => (state.first = (state.first + state.n) % SAMPLE_STARTS),
  };

  /**
   * Bring the figure called `name` to life, if it is on this page.
   *
   * `compute(state)` returns the figure's numbers. `readout(numbers, state)` returns rows of
   * [name, value, style], and `draw(numbers, state, width)` returns [height, ...SVG]. Beside each
   * control's value, the state holds `first`: where its sample begins among the build's draws.
   * A figure with no slider for the sample's size gives its `size`.
   * `fresh` is the button for another sample, or null; its action is given the state and `glide`.
   * The figure's element gets the latest state and numbers as its property `live`.
   */
  function figure(name, { controls, compute, readout, draw, size, fresh = nextDraws }) {
    const host = document.querySelector(`figure#${name}`);
    const still = host?.querySelector("img");
    if (!still) return;
    const root = element(`<div class="live"><dl class="live-readout" aria-live="polite"></dl>
      <svg role="img"></svg><div class="live-controls"></div></div>`);
    const [list, svg, panel] = root.children;
    const state = { first: 0, n: size };
    const gliding = new Map(); // for each control on the move, its progress at a given time
    let frame;

    function redraw() {
      const numbers = compute(state);
      const width = svg.clientWidth;
      const [height, ...parts] = draw(numbers, state, width);
      svg.setAttribute("height", height);
      svg.setAttribute("viewBox", `0 0 ${width} ${height}`); // so that it shrinks to fit on paper
      svg.innerHTML = parts.join("");
      showReadout(list, readout(numbers, state));
      host.live = { state, numbers };
    }

    function advance() {
      cancelAnimationFrame(frame);
      for (const [key, { move, began, duration }] of gliding) {
        const share = duration ? Math.min((performance.now() - began) / duration, 1) : 1;
        move(share);
        if (share === 1) gliding.delete(key);
      }
      list.ariaBusy = gliding.size > 0;
      redraw();
      if (gliding.size) frame = requestAnimationFrame(advance);
    }

    /** Take the controls that `values` names to those values, over `duration` milliseconds. */
    function glide(values, duration = GLIDE) {
      for (const { key, towards } of made.filter(({ key }) => key in values)) {
        const move = towards(values[key]);
        gliding.set(key, { move, began: performance.now(), duration: wantsStillness() ? 0 : duration });
      }
      advance();
    }

    /** Go back to the figure's start, but for `values`. */
    function restart(values, duration) {
      state.first = 0;
      glide({ ...Object.fromEntries(made.map(({ key, start }) => [key, start])), ...values }, duration);
    }

    function moved(key) {
      gliding.delete(key);
      advance();
    }

    const made = controls.map((control) => control(state, { moved, glide: (key, value) => glide({ [key]: value }) }));
    const buttons = element('<div class="live-buttons"></div>');
    if (fresh) {
      buttons.append(button(fresh.label, () => {
        fresh.action(state, glide);
        advance();
      }));
    }
    buttons.append(button("Reset", () => restart({}, 0)));
    panel.append(...made.map(({ box }) => box), buttons);
    svg.setAttribute("aria-label", still.alt);
    followDrags(svg, root);

    host.prepend(root);
    try {
      restart({}, 0);
    } catch (error) {
      root.remove(); // the still stays
      throw error;
    }
    (still.closest("a") ?? still).remove();
    followPhrases(name, root, restart);
    let width = svg.clientWidth;
    new ResizeObserver(() => {
      if (width !== (width = svg.clientWidth)) requestAnimationFrame(redraw);
    }).observe(root);
  }

  return { figure };
})();
