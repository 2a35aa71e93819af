// The book's five points and a candidate, ranked by error and as wide as their weights.
// The still is jtscb.notebook.plot_votes.
(() => {
  const { missRate, slider, toggle } = Controls;
  const { fixed, grouped, percent } = Words;
  const MEANS = { A: -0.9, B: -0.6, C: -0.2, D: 0.5, E: 0 }; // of the labels −2 to 2
  const LABELS = [-6, 3];
  const TALLEST = 6.6; // the top of the axis of errors
  const TIE = 1e-9;
  const weight = (y) => 2 ** y;
  const total = (points) => points.reduce((sum, point) => sum + point.weight, 0);

  /** The labels that are kept: between one point's error and the next, those heavy enough. */
  function keptLabels(points, prediction, { alpha, own }) {
    const errors = [Infinity, ...points.map(({ error }) => error), 0];
    return Conformal.unite(errors.slice(1).flatMap((inner, k) => {
      const needed = ((alpha + TIE) * total(points) - total(points.slice(0, k))) / (1 - alpha - TIE);
      const lightest = needed < 0 ? -Infinity : Math.log2(needed / own);
      return [[prediction - errors[k], prediction - inner], [prediction + inner, prediction + errors[k]]]
        .map(([start, end]) => [Math.max(start, lightest), end])
        .filter(([start, end]) => start < end);
    }));
  }

  function drawLabels({ pieces, prediction, kept }, { y }, edges) {
    const plot = Plot.panel(
      edges,
      { range: [LABELS[0] - 0.3, LABELS[1] + 0.3], ticks: [-6, -4, -2, 0, 2], title: "candidate label <tspan>y</tspan>" },
      { range: [0, 1] },
    );
    for (const [start, end] of pieces) {
      plot.box([start, end], [0, 1], "exact edged endless");
    }
    const [, end] = pieces.at(-1);
    if (end === Infinity) plot.label(LABELS[1] + 0.3, 1, "kept, up to ∞", "exact end", [0, -6]);
    plot.label(Math.max(pieces[0][0], LABELS[0]), 0.5, "kept", "exact", [5, 4]);
    plot.upright(prediction, "ink thin");
    plot.label(prediction, 1, "prediction", "muted middle", [0, -6]);
    plot.handle(y, 0.5, kept ? "exact" : "ink");
    return plot;
  }

  function drawBars({ ranked, kept, pValue }, { alpha }, edges) {
    const plot = Plot.panel(
      edges,
      { range: [0, 1], ticks: [0, 0.25, 0.5, 0.75, 1], format: percent, title: "share of all the weight, worst error first" },
      { range: [0, TALLEST], ticks: [0, 2, 4, 6], title: "error" },
    );
    const pixel = 1 / plot.X.rate;
    plot.box([0, alpha], [0, TALLEST], "source faint");
    let free = 0; // where the last letter ended
    for (const { name, error, start, end } of ranked.filter(({ name }) => name)) {
      let place = Math.max((start + end) / 2, start + 6 * pixel, free);
      if (Math.abs(place - alpha) < 8 * pixel) place = alpha + 8 * pixel; // clear of the line
      plot.box([start, end], [0, error], "source half tiled");
      plot.label(place, error, name, "middle strong", [0, -5]);
      free = place + 11 * pixel;
    }
    const { start, error } = ranked.find(({ name }) => !name);
    const colour = kept ? "exact" : "ink";
    const flag = Math.max(error, 2.9); // above every letter
    plot.box([start, pValue], [0, error], `${colour} ${kept ? "dense" : "half"} candidate`);
    plot.line([[pValue, 0], [pValue, error]], colour);
    plot.line([[pValue, error], [pValue, flag]], `${colour} thin dotted`);
    plot.upright(alpha, "ink thin dashed");
    plot.label(alpha, TALLEST, `← worst ${percent(alpha)}`, "", [5, 11]);
    const flipped = pValue > 0.7;
    plot.label(pValue, flag, "candidate", `${colour} strong ${flipped ? "end" : ""}`, [flipped ? 0 : 3, -5]);
    return plot;
  }

  /** The figure for a new input's `mean`, when a tilt has moved every prediction by `slide`. */
  function votes(mean, slide) {
    const prediction = mean + slide;
    const points = Object.entries(MEANS)
      .map(([name, mean], i) => ({ name, error: Math.abs(i - 2 - mean - slide), weight: weight(i - 2) }))
      .sort((a, b) => b.error - a.error);
    return {
      controls: [
        slider("y", "Candidate <i>y</i>", { range: LABELS, step: 0.1, start: 2, format: (y) => fixed(y, 1), colour: "exact" }),
        missRate([0.05, 0.5], 0.25),
        toggle("own", "Count its own weight", "exact"),
      ],
      fresh: null,
      compute(state) {
        const candidate = { error: Math.abs(state.y - prediction), weight: state.own * weight(state.y) };
        const worse = points.filter(({ error }) => error >= candidate.error - TIE);
        const all = [...worse, candidate, ...points.slice(worse.length)];
        const share = (count) => total(all.slice(0, count)) / total(all);
        const pValue = share(worse.length + 1);
        return {
          prediction,
          pValue,
          kept: pValue > state.alpha + TIE,
          ownWeight: candidate.weight,
          ranked: all.map((point, k) => ({ ...point, start: share(k), end: share(k + 1) })),
          pieces: keptLabels(points, prediction, state),
        };
      },
      readout({ ownWeight, pValue, kept, ranked }) {
        const byItself = kept && !ranked[0].name;
        return [
          ["Own weight", grouped(ownWeight)],
          ["p-value", fixed(pValue, 3)],
          ["Verdict", byItself ? "votes itself in" : kept ? "kept" : "rejected", kept ? "exact" : ""],
        ];
      },
      draw(numbers, state, width) {
        const sides = { left: 26, right: width - 16 };
        const bottom = width >= 520 ? 310 : 280;
        const labels = drawLabels(numbers, state, { ...sides, top: 22, bottom: 52 });
        const bars = drawBars(numbers, state, { ...sides, top: 124, bottom });
        return [bottom + 42, labels.svg(["y", 1, 0]), bars.svg(["y", LABELS[1] - LABELS[0], 0])];
      },
    };
  }

  Live.figure("tour-votes", votes(-2, 0));
  Live.figure("background-votes", votes(-2, 0));
  Live.figure("tail-criterion-votes", votes(-2.5, Math.LN2));
})();
