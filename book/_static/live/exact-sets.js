// The tail criterion, the discriminant and the clipping bound. All three figures show one tilt's
// exact test at the input x = 0: each candidate's weight above, and its p-value below.
(() => {
  const { excess, paperWorld: world, rankTest } = Conformal;
  const { missRate, size, slider } = Controls;
  const { describe, fixed, grouped, percent } = Words;
  const [N, ALPHA] = [300, 0.1];
  const WEIGHT = { range: [0.0005, 30000], log: true, ticks: [0.01, 1, 100, 10000], format: grouped };
  const P_VALUE = { range: [-0.03, 1.03], ticks: [0, 0.5, 1] };

  function solve({ n, first, alpha = ALPHA }, tilt) {
    const test = rankTest(world, world.sample(n, first), tilt, alpha);
    return { test, alpha, critical: test.critical, pieces: test.exactSet() };
  }
  const setRow = (pieces) => ["Exact set", describe(pieces), "long"];

  /** A set can begin or end arbitrarily far out, so what the axis cannot hold is written at its edge. */
  function nameWhatIsBeyond(plot, pieces, [low, high], floor, colour) {
    const endingWhere = (isOut) => pieces.filter((piece) => piece.filter(Number.isFinite).some(isOut));
    const [before, after] = [endingWhere((y) => y < low), endingWhere((y) => y > high)];
    if (before.length) plot.label(low, floor, `← ${describe(before)}`, `${colour} strong beyond`, [6, -6]);
    if (after.length) plot.label(high, floor, `${describe(after)} →`, `${colour} strong beyond end`, [-4, -6]);
  }

  /** The two panels. `decorate` may add marks to them. */
  function panels({ test, alpha, pieces }, width, { labels, weights = WEIGHT, pValues = P_VALUE, colour = "exact", decorate }) {
    const tall = width >= 520 ? 135 : 105;
    const edges = (top) => ({ left: 48, right: width - 10, top, bottom: top + tall });
    const upper = Plot.panel(edges(22), { range: labels.range }, { ...weights, title: "weight" });
    const lower = Plot.panel(
      edges(tall + 54),
      { ...labels, title: "candidate label <tspan>y</tspan>" },
      { ...pValues, title: "p-value" },
    );
    for (const piece of pieces) {
      upper.box(piece, weights.range, `${colour} endless`);
      lower.box(piece, pValues.range, `${colour} endless`);
    }
    upper.level(test.critical, "ink thin dashed");
    upper.onward(upper.graph(test.weight), colour);
    lower.level(alpha, "ink thin dashed");
    lower.curve(test.pValue, colour);
    // Each level is named at the end of the axis where the weight is lighter.
    const [low, high] = labels.range;
    const [end, style, inward] = test.weight(low) <= test.weight(high) ? [low, "", 6] : [high, "end", -4];
    upper.label(end, test.critical, "critical weight", style, [inward, -6]);
    lower.label(end, alpha, "<tspan>α</tspan>", style, [inward, -6]);
    nameWhatIsBeyond(upper, pieces, labels.range, weights.range[0], colour);
    decorate?.(upper, lower);
    return [2 * tall + 96, upper.svg(), lower.svg()];
  }

  Live.figure("tail-criterion-live", {
    controls: [
      slider("beta", "Tilt <i>β</i>", { range: [-1.2, 1.2], step: 0.01, start: 0.45, colour: "exact" }),
      size(N),
      missRate([0.02, 0.5]),
    ],
    compute(state) {
      const solved = solve(state, { beta1: state.beta });
      const onset = state.beta ? solved.test.above(solved.critical)[0].find(Number.isFinite) : null;
      return { ...solved, onset };
    },
    readout: ({ critical, onset, pieces }) => [
      ["Critical weight", fixed(critical, 1)],
      ["Onset", onset === null ? "none" : fixed(onset, 1), "exact"],
      setRow(pieces),
    ],
    draw: (numbers, state, width) =>
      panels(numbers, width, {
        labels: { range: [-15, 15], ticks: [-15, -10, -5, 0, 5, 10, 15] },
        decorate(upper) {
          const { onset, critical } = numbers;
          if (onset !== null && Math.abs(onset) <= 15) upper.dots([[onset, critical, 4.5]], "exact solid");
        },
      }),
  });

  Live.figure("discriminant-live", {
    controls: [
      slider("beta2", "Curvature <i>β</i><sub>2</sub>", {
        range: [-0.2, 0.15], step: 0.002, start: -0.05, format: (value) => fixed(value, 3), colour: "exact",
      }),
      slider("beta1", "Slope <i>β</i><sub>1</sub>", { range: [-2, 2], step: 0.02, start: 1, colour: "exact" }),
      size(N),
    ],
    compute(state) {
      const { beta1, beta2 } = state;
      const solved = solve(state, { beta1, beta2 });
      const { weight, above, slide, farthest, critical } = solved.test;
      const discriminant = beta1 ** 2 + 4 * beta2 * Math.log(critical / weight(0));
      const ends = [slide - farthest, slide + farthest, ...above(critical).flat()];
      return { ...solved, discriminant, envelope: beta2 < 0 ? [Math.min(...ends), Math.max(...ends)] : null };
    },
    readout({ discriminant, pieces }, { beta1, beta2 }) {
      let shape = discriminant > 0 ? "an island" : "no island";
      if (discriminant > 0 && pieces.length === 1) shape = "island joins up";
      if (beta2 > 0) shape = "two half-lines";
      if (beta2 === 0) shape = beta1 ? "one half-line" : "no tilt";
      return [["Discriminant Δ", fixed(discriminant)], ["Shape", shape, "exact"], setRow(pieces)];
    },
    draw: (numbers, state, width) =>
      panels(numbers, width, {
        labels: { range: [-25, 25], ticks: [-20, -10, 0, 10, 20] },
        pValues: { ...P_VALUE, range: [-0.03, 1.22] },
        decorate(upper, lower) {
          if (!numbers.envelope) return;
          const [low, high] = numbers.envelope;
          lower.line([[low, 1.06], [low, 1.15], [high, 1.15], [high, 1.06]], "practical endless");
          lower.label((Math.max(low, -25) + Math.min(high, 25)) / 2, 1.15, "envelope", "practical middle", [0, -6]);
        },
      }),
  });

  Live.figure("clipping-live", {
    controls: [
      slider("clip", "Clip <i>M</i>", { range: [1, 100], log: true, start: 4, format: grouped, colour: "clipped" }),
      slider("beta", "Tilt <i>β</i>", { range: [0, 2], step: 0.02, start: 1.2 }),
      size(N),
    ],
    compute(state) {
      const { beta, clip, n } = state;
      const mass = 1 - (1 - 1 / clip) * excess(world, beta, clip);
      return {
        ...solve(state, { beta1: beta, floor: 1 / clip, cap: clip }),
        bound: Math.sqrt((ALPHA * n) / (1 - ALPHA)),
        promise: 1 - ALPHA - excess(world, beta, clip / mass),
      };
    },
    readout({ bound, promise, pieces }, { clip }) {
      let bounded = clip <= bound ? "for every sample" : "for this sample";
      if (!pieces.flat().every(Number.isFinite)) bounded = "no: a tail is open";
      return [
        ["Bound <i>M</i>*", fixed(bound)],
        ["Promised coverage", percent(promise, 1)],
        ["Bounded", bounded, "clipped long"],
      ];
    },
    draw: (numbers, { clip }, width) =>
      panels(numbers, width, {
        colour: "clipped",
        labels: { range: [-5, 9], ticks: [-4, -2, 0, 2, 4, 6, 8] },
        weights: { ...WEIGHT, range: [0.001, 2000], ticks: [0.01, 1, 100] },
        pValues: { range: [0.000003, 1.4], log: true, ticks: [0.0001, 0.01, 1] },
        decorate(upper) {
          const worst = numbers.bound ** 2 / clip;
          upper.level(worst, "source dotted");
          upper.label(-5, worst, "worst sample’s", "source", [6, 15]);
        },
      }),
  });
})();
