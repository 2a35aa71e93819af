// The tour's bands: the ordinary one, which also opens the home page, a known shift's, and a budget's.
(() => {
  const { density, grid, smallWorld: world, weight } = Conformal;
  const { INPUT, LABEL, START, bandCoverage, ordinary, practical, testsOf } = SmallWorld;
  const { budget, covers, scatterTarget, shade, shiftSlider, sideBySide } = SmallWorld;
  const { fixed, grouped, percent } = Words;
  const MOST_SHIFT = 3;

  /** The two distributions of labels, standing on the label axis. */
  function bells(plot, shift) {
    const wall = INPUT.range[0];
    for (const [mean, style] of [[0, "source"], [shift, "target"]]) {
      const bell = Plot.spaced(mean - 3.5, mean + 3.5, 70).map((y) => [wall + 3.6 * density(y - mean), y]);
      plot.area(bell, `${style} edged`);
    }
    plot.label(wall + 1.45, 0, "source", "source", [5, 2]);
    plot.label(wall + 1.45, Math.max(shift, 0.9), "target", "target", [5, 2]);
  }

  /** The target's points in a band, beside the coverage that each band has at every shift. */
  function drawBands(bands, { shift, budget, alpha }, width) {
    const wide = width >= 520;
    const [split, bottom] = wide ? [Math.round(0.58 * width), 290] : [width, 200];
    const plot = Plot.panel({ left: 26, right: split - 8, top: 22, bottom }, INPUT, LABEL);
    const chart = Plot.panel(
      wide ? { left: split + 52, right: width - 8, top: 22, bottom } : { left: 42, right: width - 8, top: 262, bottom: 382 },
      { range: [0, MOST_SHIFT], ticks: [0, 1, 2, 3], title: "true shift" },
      { range: [0, 1.01], ticks: wide ? [0, 0.2, 0.4, 0.6, 0.8, 1] : [0, 0.5, 1], format: percent, title: "coverage" },
    );
    const [band, colour] = bands.at(-1);
    shade(plot, () => band, `${colour} edged set`);
    if (band[1] === Infinity) plot.label(INPUT.range[1], -3.8, "too few points: every label is kept", "end", [-6, 0]);
    if (bands.length > 1) {
      shade(plot, () => bands[0][0], "source outline dashed");
      chart.box([0, budget], [0, 1], "practical faint");
      if (budget > 0.6) chart.label(budget / 2, 0, "budget", "practical middle", [0, -7]);
    }
    bells(plot, shift);
    scatterTarget(plot, () => band, shift);

    chart.level(1 - alpha, "ink thin dotted");
    const runsAbove = bandCoverage(band, 0.85 * MOST_SHIFT) > 1 - alpha;
    chart.label(MOST_SHIFT, 1 - alpha, "asked for", "muted end", [0, runsAbove ? 15 : -5]);
    chart.upright(shift, "target thin");
    for (const [each, style] of bands) {
      chart.curve((at) => bandCoverage(each, at), each === band ? style : `${style} dashed`);
    }
    chart.handle(shift, bandCoverage(band, shift), "target");
    return [wide ? 332 : 424, plot.svg(["shift", wide ? 0.5 : 1, wide ? 0.5 : 0]), chart.svg(["shift", 1, 0])];
  }

  const trueShift = shiftSlider("shift", "True shift", MOST_SHIFT, { colour: "target" });
  const missRate = Controls.missRate([0.02, 0.3]);
  const size = Controls.size(START.n);

  const failure = {
    controls: [trueShift, missRate, size],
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
    controls: [shiftSlider("tilt", "Supposed shift", 2.5), size],
    compute(state) {
      const { at } = weight(world, { beta1: state.tilt });
      const points = world.sample(state.n, state.first);
      const total = points.reduce((sum, { y }) => sum + at(y), 0);
      const weighted = points.map((point) => ({ ...point, share: at(point.y) / total }));
      const effectiveSize = 1 / weighted.reduce((sum, { share }) => sum + share ** 2, 0);
      const band = practical(testsOf(state, [state.tilt]));
      const plainCoverage = bandCoverage(ordinary(state), state.tilt);
      return { weighted, effectiveSize, band, plainCoverage, coverage: bandCoverage(band, state.tilt) };
    },
    readout: ({ coverage, plainCoverage, effectiveSize }, { n }) => [
      covers(coverage),
      ["Ordinary band", percent(plainCoverage, 1), "source"],
      ["Effective size", `${grouped(Math.round(effectiveSize))} of ${grouped(n)}`],
    ],
    draw({ band, weighted }, { tilt }, width) {
      const shares = { range: [0, 1], ticks: [0, 0.5, 1], format: percent, title: "share of weight" };
      const { height, plot, side } = sideBySide(width - 4, shares);
      const radius = (share) => Math.max(0.8, Math.sqrt(share * Math.min(width, 560) * 5));
      shade(plot, () => band, "practical edged set");
      const dots = weighted.map(({ y, mean, share }) => [2 * mean, y, radius(share)]);
      plot.dots(dots.filter(([, , r]) => r < 3), "ink");
      for (const dot of dots.filter(([, , r]) => r >= 3)) plot.dots([dot], "ink ringed");
      for (const middle of Plot.spaced(-4, 6, 10)) {
        const inside = weighted.filter(({ y }) => Math.round(y) === middle);
        side.box([0, inside.reduce((sum, { share }) => sum + share, 0)], [middle - 0.46, middle + 0.46], "source half");
      }
      side.line(Plot.spaced(...LABEL.range, 110).map((y) => [density(y - tilt), y]), "target");
      side.label(0.05, tilt + 2.2, "target", "target", [6, -4]);
      return [height, plot.svg(), side.svg()];
    },
  });

  Live.figure("tour-budget", {
    controls: [budget, trueShift, missRate, size],
    compute(state) {
      const band = practical(testsOf(state, grid(0, state.budget)));
      return { band, plain: ordinary(state), coverage: bandCoverage(band, state.shift) };
    },
    readout: ({ band, plain, coverage }, { alpha, shift }) => [
      covers(coverage, alpha),
      ["Ordinary band", percent(bandCoverage(plain, shift), 1), "source"],
      ["Width", fixed(band[1] - band[0])],
    ],
    draw: ({ band, plain }, state, width) => drawBands([[plain, "source"], [band, "practical"]], state, width),
  });
})();
