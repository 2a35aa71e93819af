// Many calibration samples, each with its own coverage, piling up around their mean.
(() => {
  const { START, acceptedErrors, bandCoverage, coverage, practical, shiftSlider, testsOf } = SmallWorld;
  const { fixed, grouped, percent } = Words;
  const MOST = 400; // samples
  const POUR = 4000; // milliseconds that a fresh pile takes to fall
  const SETS = ["practical", "exact"];
  let pile = {}; // the samples worked out so far, which moving the count does not change

  function coveragesOf({ samples, n, shift, first }) {
    const design = String([n, shift, first]);
    if (pile.design !== design) pile = { design, rows: [] };
    while (pile.rows.length < samples) {
      const tests = testsOf({ n, first: first + pile.rows.length * n }, [shift]);
      pile.rows.push({
        practical: bandCoverage(practical(tests), shift),
        exact: coverage(acceptedErrors(tests, 1), shift, 120),
      });
    }
    return pile.rows.slice(0, samples);
  }

  /** The mean of some values, and twice its standard error. */
  function summary(values) {
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
    return { values, mean, error: values.length > 1 ? 2 * Math.sqrt(squares / (values.length - 1) / values.length) : null };
  }

  /** A dot for each value, stacked in bins. A stack that would outgrow the panel is pressed down. */
  function stack(values, bins, [width, height]) {
    const ACROSS = 4;
    const pitch = width / bins / (ACROSS + 0.4);
    const counts = Array(bins).fill(0);
    const places = values.map((value) => {
      const bin = Math.min(Math.floor(value * bins), bins - 1);
      return { bin, rank: counts[bin]++ };
    });
    const rise = Math.min(pitch / height, 0.95 / Math.ceil(Math.max(...counts) / ACROSS));
    return places.map(({ bin, rank }) => [
      bin / bins + (((rank % ACROSS) + 0.7) * pitch) / width,
      Math.floor(rank / ACROSS) * rise + (0.7 * pitch) / height,
      0.45 * pitch,
    ]);
  }

  function drawPile(name, { values, mean }, edges, title) {
    const axis = { range: [0, 1], ticks: [0, 0.25, 0.5, 0.75, 1], format: percent, title };
    const plot = Plot.panel(edges, axis, { range: [0, 1] });
    const size = [edges.right - edges.left, edges.bottom - edges.top];
    const asked = 1 - START.alpha;
    const dots = stack(values, size[0] >= 480 ? 30 : 20, size);
    plot.dots(dots, `${name} dense`);
    if (values.length < MOST) plot.dots([[...dots.at(-1).slice(0, 2), 3.5]], "ink solid"); // the latest
    plot.upright(asked, "ink thin dashed");
    plot.upright(mean, `${name} mean`);
    plot.label(mean, 1, "mean", `${name} strong middle`, [0, -5]);
    plot.label(0, 1, `${name} set`, `${name} strong`, [8, 18]);
    plot.label(0, 1, `dashed: ${percent(asked)} asked for`, "muted", [8, 36]);
    return plot.svg();
  }

  Live.figure("tour-samples", {
    controls: [
      Controls.slider("samples", "Samples", { range: [1, MOST], log: true, whole: true, start: MOST, format: grouped }),
      Controls.size(10, 100),
      shiftSlider("shift", "Known shift", 2, { start: 0, step: 0.05, colour: "target" }),
    ],
    fresh: {
      label: "Pile up again",
      action(state, glide) {
        state.first += MOST * state.n;
        glide({ samples: 1 }, 0);
        glide({ samples: MOST }, POUR);
      },
    },
    compute(state) {
      const rows = coveragesOf(state);
      return Object.fromEntries(SETS.map((name) => [name, summary(rows.map((row) => row[name]))]));
    },
    readout: (numbers) =>
      SETS.map((name) => {
        const { mean, error } = numbers[name];
        const doubt = error === null ? "" : ` <small>± ${fixed(100 * error, 1)}</small>`;
        return [`Mean of the ${name} set`, percent(mean, 1) + doubt, `${name} half-row`];
      }),
    draw(numbers, state, width) {
      const tall = width >= 520 ? 125 : 110;
      const edges = (top) => ({ left: 10, right: width - 16, top, bottom: top + tall });
      return [
        2 * tall + 110,
        drawPile("practical", numbers.practical, edges(22)),
        drawPile("exact", numbers.exact, edges(tall + 68), "coverage, with a dot for each sample"),
      ];
    },
  });
})();
