// The tour's five figures, the first of which also opens the home page.
// In the small world the input is twice the prediction, and a shift of the mean is its own tilt.
(() => {
  const { cdf, density, excess, grid, rankTest, smallWorld: world, unite, weight } = Conformal;
  const { missRate, size, slider, toggle } = Controls;
  const { describe, fixed, grouped, percent } = Words;
  const INPUT = { range: [-6, 8], ticks: [-4, 0, 4, 8], title: "input <tspan>x</tspan>" };
  const LABEL = { range: [-3.5, 6], ticks: [-2, 0, 2, 4, 6], title: "label <tspan>y</tspan>" };
  const [N, ALPHA, SHIFT, MOST_SHIFT] = [1000, 0.1, 1.5, 3];
  const SHOWN = 300; // points of the target, which are the last of the build's draws

  // ---- The sets

  /** The interval of errors (label minus prediction) that the paper's practical set accepts. */
  function practical(tests) {
    const half = Math.max(...tests.map((test) => test.reach(0)));
    return [tests[0].slide - half, tests.at(-1).slide + half];
  }
  const testsOf = ({ n, first, alpha = ALPHA }, tilts, cap = Infinity) => {
    const points = world.sample(n, first);
    return tilts.map((beta1) => {
      const kept = cap === Infinity ? 1 : 1 - excess(world, beta1, cap);
      return rankTest(world, points, { beta1, cap }, 1 - (1 - alpha) / kept);
    });
  };
  function ordinary(state) {
    const half = testsOf(state, [0])[0].reach(1);
    return [-half, half];
  }

  /** An error is N(shift / 2, 1 / 2), so a band's coverage needs no simulation. */
  const bandCoverage = ([low, high], shift) =>
    cdf((high - shift / 2) * Math.SQRT2) - cdf((low - shift / 2) * Math.SQRT2);

  /** The interval of errors that some test accepts with the label `y`, counting `share` of its weight. */
  function acceptedErrors(tests, y, share) {
    let [low, high] = [Infinity, -Infinity];
    for (const test of tests) {
      const half = test.reach(share * test.weight(y));
      low = Math.min(low, test.slide - half);
      high = Math.max(high, test.slide + half);
    }
    return [low, high];
  }

  /** Given its label y an error is N(y / 2, 1 / 4). Average its chance over the target's labels. */
  function coverage(errorsAt, shift) {
    let sum = 0;
    for (const z of Plot.spaced(-4.5, 4.5, 360)) {
      const [low, high] = errorsAt(shift + z);
      sum += density(z) * (cdf(2 * high - shift - z) - cdf(2 * low - shift - z));
    }
    return (sum * 9) / 360;
  }

  /** What the last two figures report, for tests that count `share` of the candidate's weight. */
  function withOwnWeight(tests, { budget }, share) {
    const band = practical(tests);
    const errorsAt = share ? (y) => acceptedErrors(tests, y, share) : () => band;
    const heaviness = (y) => share * Math.max(...tests.map((test) => test.weight(y) / test.critical));
    const pieces = share ? unite(tests.flatMap((test) => test.exactSet())) : [band];
    return { errorsAt, heaviness, pieces, coverage: coverage(errorsAt, budget) };
  }

  // ---- The drawings

  /** Shade a set that is given by the errors it accepts at each label. */
  function shade(plot, errorsAt, style) {
    const rows = Plot.spaced(LABEL.range[0] - 0.1, LABEL.range[1] + 0.1, 390).map((y) => [y, errorsAt(y)]);
    const edge = (side) => rows.map(([y, errors]) => [2 * (y - errors[side]), y]);
    plot.area([...edge(0), ...edge(1).reverse()], style);
  }

  function scatterTarget(plot, errorsAt, shift) {
    const [hits, misses] = [[], []];
    for (const { y, mean } of world.sample(SHOWN, LIVE_DRAWS.length - SHOWN, shift)) {
      const [low, high] = errorsAt(y);
      (low <= y - mean && y - mean <= high ? hits : misses).push([2 * mean, y, 2]);
    }
    plot.dots(hits, "ink");
    plot.crosses(misses, "target");
  }

  /** The two distributions of labels, standing on the label axis. */
  function bells(plot, shift) {
    const wall = INPUT.range[0];
    for (const [mean, style] of [[0, "source"], [shift, "target"]]) {
      const bell = Plot.spaced(mean - 4, mean + 4, 80).map((y) => [wall + 3.6 * density(y - mean), y]);
      plot.area(bell, `${style} edged`);
    }
    plot.label(wall + 1.45, 0, "source", "source", [5, 2]);
    plot.label(wall + 1.45, Math.max(shift, 0.8), "target", "target", [5, 2]);
  }

  /** The target's points in a band, beside the coverage that each band has at every shift. */
  function drawBands(bands, { shift, budget, alpha }, width) {
    const wide = width >= 520;
    const [split, bottom] = wide ? [Math.round(0.58 * width), 290] : [width, 200];
    const plot = Plot.panel({ left: 26, right: split - 8, top: 22, bottom }, INPUT, LABEL);
    const chart = Plot.panel(
      wide ? { left: split + 52, right: width - 8, top: 22, bottom } : { left: 42, right: width - 8, top: 262, bottom: 352 },
      { range: [0, MOST_SHIFT], ticks: [0, 1, 2, 3], title: "true shift" },
      { range: [0.5, 1.005], ticks: wide ? [0.5, 0.6, 0.7, 0.8, 0.9, 1] : [0.5, 0.75, 1], format: percent, title: "coverage" },
    );
    const [band, colour] = bands.at(-1);
    shade(plot, () => band, `${colour} edged set`);
    if (bands.length > 1) {
      shade(plot, () => bands[0][0], "source outline dashed");
      chart.box([0, budget], [0, 2], "practical faint");
      if (budget > 0.6) chart.label(budget / 2, 0.5, "budget", "practical middle", [0, -7]);
    }
    bells(plot, shift);
    scatterTarget(plot, () => band, shift);

    chart.level(1 - alpha, "ink thin dotted");
    chart.label(MOST_SHIFT, 1 - alpha, "asked for", "muted end", [0, -5]);
    chart.upright(shift, "target thin");
    for (const [each, style] of bands) {
      chart.curve((at) => bandCoverage(each, at), each === band ? style : `${style} dashed`);
    }
    chart.handle(shift, Math.max(bandCoverage(band, shift), 0.5), "target");
    return [wide ? 332 : 394, plot.svg(["shift", wide ? 0.5 : 1, wide ? 0.5 : 0]), chart.svg(["shift", 1, 0])];
  }

  /** A plot of labels against inputs, with a narrow panel that shares its label axis. */
  function sideBySide(width, axis) {
    const wide = width >= 520;
    const [split, bottom] = [Math.round(width * (wide ? 0.7 : 0.64)), wide ? 290 : 230];
    return [
      bottom + 42,
      Plot.panel({ left: 26, right: split - 10, top: 22, bottom }, INPUT, LABEL),
      Plot.panel({ left: split + 12, right: width - 12, top: 22, bottom }, axis, { range: LABEL.range }),
    ];
  }

  /** A set that counts the candidate's weight, beside that weight as a multiple of the critical one. */
  function drawSet({ errorsAt, heaviness, pieces }, { budget }, width, colour) {
    const axis = { range: [0.002, 30], log: true, ticks: [0.01, 1, 10], format: (tick) => `${tick}×`, title: "own weight" };
    const [height, plot, side] = sideBySide(width, axis);
    shade(plot, errorsAt, `${colour} edged set`);
    scatterTarget(plot, errorsAt, budget);
    plot.upright(0, "ink thin dotted");
    for (const piece of pieces) plot.line(piece.map((y) => [0, y]), `${colour} thick`);
    const above = Plot.spaced(...LABEL.range, 190).map((y) => [heaviness(y), y]);
    if (above[0][0] === 0) {
      side.label(0.002, 1, "not", "muted", [8, -8]);
      side.label(0.002, 1, "counted", "muted", [8, 8]);
    }
    side.box([1, 30], LABEL.range, "source faint");
    side.upright(1, "ink thin dashed");
    side.label(1, LABEL.range[1], "critical", "middle", [0, -8]);
    side.line(above, colour);
    if (pieces.at(-1)[1] === Infinity && errorsAt(5.2)[1] === Infinity) {
      plot.label(INPUT.range[0], 5.2, "up to ∞", colour, [10, 0]);
    }
    return [height, plot.svg(), side.svg()];
  }

  // ---- The figures

  const trueShift = slider("shift", "True shift", { range: [0, MOST_SHIFT], step: 0.02, start: SHIFT, colour: "target" });
  const budget = slider("budget", "Budget", { range: [0, 2.5], step: 0.02, start: SHIFT, colour: "practical" });
  const covers = (share, alpha = ALPHA) => ["Coverage", percent(share, 1), share < 1 - alpha - 0.02 ? "target" : ""];
  const setRow = (pieces) => ["Set at <i>x</i> = 0", describe(pieces), "long"];

  const failure = {
    controls: [trueShift, missRate([0.02, 0.3]), size(N)],
    compute(state) {
      const band = ordinary(state);
      return { band, coverage: bandCoverage(band, state.shift) };
    },
    readout: ({ band, coverage }, { alpha }) => [
      covers(coverage, alpha),
      ["Asked for", percent(1 - alpha)],
      ["Width", fixed(band[1] - band[0])],
    ],
    draw: ({ band }, state, width) => drawBands([[band, "source"]], state, width),
  };
  Live.figure("index-picture", failure);
  Live.figure("tour-shift", failure);

  Live.figure("tour-weights", {
    controls: [slider("tilt", "Supposed shift", { range: [0, 2.5], step: 0.02, start: SHIFT, colour: "practical" }), size(N)],
    compute(state) {
      const { at } = weight(world, { beta1: state.tilt });
      const points = world.sample(state.n, state.first);
      const total = points.reduce((sum, { y }) => sum + at(y), 0);
      const weighted = points.map((point) => ({ ...point, share: at(point.y) / total }));
      const effectiveSize = 1 / weighted.reduce((sum, { share }) => sum + share ** 2, 0);
      return { weighted, effectiveSize, band: practical(testsOf(state, [state.tilt])) };
    },
    readout: ({ band, effectiveSize }, { n }) => [
      ["Effective sample size", `${fixed(effectiveSize, 0)} of ${grouped(n)}`],
      ["Interval at <i>x</i> = 0", describe([band])],
    ],
    draw({ band, weighted }, { tilt }, width) {
      const [height, plot, side] = sideBySide(width, { range: [0, 0.7], title: "weighted labels" });
      const radius = (share) => Math.max(0.8, Math.sqrt(share * Math.min(width, 560) * 6));
      shade(plot, () => band, "practical edged set");
      const dots = weighted.map(({ y, mean, share }) => [2 * mean, y, radius(share)]);
      plot.dots(dots.filter(([, , r]) => r < 3), "ink");
      for (const dot of dots.filter(([, , r]) => r >= 3)) plot.dots([dot], "ink ringed");
      for (const low of Plot.spaced(-3.5, 5.5, 18)) {
        const inside = weighted.filter(({ y }) => low <= y && y < low + 0.5);
        side.box([0, inside.reduce((sum, { share }) => sum + share, 0) / 0.5], [low + 0.03, low + 0.47], "source half");
      }
      side.line(Plot.spaced(...LABEL.range, 95).map((y) => [density(y - tilt), y]), "target");
      side.label(0.05, tilt + 2.2, "target", "target", [6, -4]);
      return [height, plot.svg(), side.svg()];
    },
  });

  Live.figure("tour-budget", {
    controls: [budget, trueShift, missRate([0.02, 0.3]), size(N)],
    compute(state) {
      const [band, plain] = [practical(testsOf(state, grid(0, state.budget))), ordinary(state)];
      return { band, plain, coverage: bandCoverage(band, state.shift) };
    },
    readout: ({ band, plain, coverage }, { alpha, shift }) => [
      covers(coverage, alpha),
      ["Width", fixed(band[1] - band[0])],
      ["Ordinary coverage", percent(bandCoverage(plain, shift), 1), "source"],
    ],
    draw: ({ band, plain }, state, width) => drawBands([[plain, "source"], [band, "practical"]], state, width),
  });

  // While a switch glides, the candidate's weight grows from almost nothing, or the cap comes down.
  Live.figure("tour-exact", {
    controls: [toggle("own", "Count the test point’s own weight", "exact"), budget, size(N)],
    compute: (state) =>
      withOwnWeight(testsOf(state, grid(0, state.budget)), state, state.own && 100 ** (state.own - 1)),
    readout: ({ coverage, pieces }) => [covers(coverage), setRow(pieces)],
    draw: (numbers, state, width) => drawSet(numbers, state, width, state.own ? "exact" : "practical"),
  });

  Live.figure("tour-cap", {
    controls: [
      toggle("capped", "Cap the weight", "capped"),
      slider("cap", "Cap", { range: [2, 200], log: true, start: 22, format: grouped, colour: "capped" }),
      budget,
      size(N),
    ],
    compute(state) {
      const cap = state.capped ? state.cap * 100 ** (1 - state.capped) : Infinity;
      const lost = state.capped ? excess(world, state.budget, cap) : 0;
      return { lost, ...withOwnWeight(testsOf(state, grid(0, state.budget), cap), state, 1) };
    },
    readout: ({ coverage, lost, pieces }) => [covers(coverage), ["Written off", percent(lost, 1)], setRow(pieces)],
    draw: (numbers, state, width) => drawSet(numbers, state, width, state.capped ? "capped" : "exact"),
  });
})();
