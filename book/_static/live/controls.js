// The sliders, switches and choices of the live figures.
//
// A control is a function of the figure's `state`, and of two things that it can tell the figure:
// `moved(key)`, when the reader has set its value, and `glide(key, value)`, to ask for a slow change.
// It returns its `key`, its `start` value, its element `box`, and `towards(value)`. That gives a
// function which, called with a share from 0 to 1, takes the control so much of the way there.
const Controls = (() => {
  const { between, spaced } = Plot;
  const { element, fixed, grouped, percent } = Words;

  /** Round numbers from `low` to `high`, up to forty to each power of ten. */
  function roundNumbers(low, high, whole) {
    const powers = spaced(Math.log10(low), Math.log10(high), Math.round(40 * Math.log10(high / low)));
    const numbers = powers.map((power) => Number((10 ** power).toPrecision(2)));
    return [...new Set(whole ? numbers.map(Math.round) : numbers)];
  }

  /** A slider. With `log` it runs through round numbers, which `whole` keeps to integers. */
  const slider = (key, label, { range: [low, high], step = 1, start, log, whole, format = fixed, colour = "" }) =>
    (state, { moved }) => {
      const stops = log && roundNumbers(low, high, whole);
      const [min, max] = log ? [0, stops.length - 1] : [low, high];
      const box = element(`<label class="live-slider ${colour}"><span>${label}</span><b aria-hidden="true"></b>
        <input type="range" name="${key}" min="${min}" max="${max}" step="${step}" autocomplete="off"></label>`);
      const input = box.querySelector("input");
      function read() {
        state[key] = log ? stops[input.value] : input.valueAsNumber;
        box.querySelector("b").textContent = format(state[key]);
        input.setAttribute("aria-valuetext", format(state[key]));
        input.style.setProperty("--filled", percent((input.value - min) / (max - min), 1));
      }
      function towards(value) {
        const from = input.valueAsNumber;
        const to = log ? stops.findLastIndex((stop) => stop <= value) : value;
        return (share) => {
          input.value = between(from, to, share);
          read();
        };
      }
      input.addEventListener("input", () => {
        read();
        moved(key);
      });
      return { key, start, box, towards };
    };

  /** For a control with a few positions: it shows the new one at once, and its state follows. */
  const gradually = (state, key, show) => (value) => {
    const from = state[key] ?? value;
    show(value);
    return (share) => (state[key] = between(from, value, share));
  };

  /** A switch that starts on. Its state glides between 0 and 1, so that the change can be seen. */
  const toggle = (key, label, colour) => (state, { glide }) => {
    const box = element(`<label class="live-switch ${colour}">
      <input type="checkbox" role="switch" name="${key}" autocomplete="off"><span>${label}</span></label>`);
    const input = box.querySelector("input");
    input.addEventListener("change", () => glide(key, Number(input.checked)));
    return { key, start: 1, box, towards: gradually(state, key, (value) => (input.checked = value === 1)) };
  };

  /** A row of steps, numbered from 1, that starts at the last. Its state glides between numbers. */
  const steps = (key, labels, colour) => (state, { glide }) => {
    const choices = labels.map((label, i) =>
      `<label><input type="radio" name="${key}" value="${i + 1}" autocomplete="off"><span>${i + 1}. ${label}</span></label>`);
    const box = element(`<div class="live-steps ${colour}" role="radiogroup" aria-label="Step">${choices.join("")}</div>`);
    const inputs = box.querySelectorAll("input");
    box.addEventListener("change", ({ target }) => glide(key, Number(target.value)));
    return { key, start: labels.length, box, towards: gradually(state, key, (value) => (inputs[value - 1].checked = true)) };
  };

  // Two controls that most figures have.
  const size = (start, most = 2000) =>
    slider("n", "Sample size <i>n</i>", { range: [10, most], log: true, start, format: grouped });
  const missRate = (range, start = 0.1) => slider("alpha", "Miss rate <i>α</i>", { range, step: 0.01, start });

  return { missRate, size, slider, steps, toggle };
})();
