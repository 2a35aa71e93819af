// The tour's exact set and its capped set. Every tilt keeps its own threshold throughout, so each
// switch changes one thing: whether the candidate's weight counts, or whether weights are capped.
(() => {
  const { excess, grid, smallWorld: world, unite } = Conformal;
  const { INPUT, LABEL, START, acceptedErrors, coverage, testsOf } = SmallWorld;
  const { budget, covers, scatterTarget, shade, sideBySide } = SmallWorld;
  const { size, slider, toggle } = Controls;
  const { describe, fixed, grouped, percent } = Words;
  const WEIGHT = { range: [0.001, 1000], log: true, ticks: [0.01, 1, 100], format: grouped };

  /** The test whose weight is first to pass its critical weight or, if none does, comes nearest. */
  function mostLenient(tests) {
    const onset = (test) => test.above(test.critical)[0]?.[0] ?? Infinity;
    return tests.reduce((best, test) =>
      (onset(test) === onset(best) ? test.critical <= best.critical : onset(test) < onset(best)) ? test : best);
  }

  /** The set that counts `share` of the candidate's weight. */
  function solve(state, share, cap) {
    const tests = testsOf(state, grid(0, state.budget), cap);
    const errorsAt = acceptedErrors(tests, share);
    return {
      errorsAt,
      share,
      test: mostLenient(tests),
      pieces: unite(tests.flatMap((test) => test.exactSet(share))),
      coverage: coverage(errorsAt, state.budget),
    };
  }

  function drawWeight(side, { test, share }, colour) {
    const [lightest, heaviest] = WEIGHT.range;
    const critical = Math.max(test.critical, lightest);
    const words = `critical ${grouped(Number(test.critical.toPrecision(2)))}`;
    side.box([critical, heaviest], LABEL.range, "source faint");
    if (test.critical < lightest) {
      side.label(lightest, LABEL.range[1], `← ${words}`, "beyond", [0, -8]);
    } else {
      side.upright(critical, "ink thin dashed");
      const anchor = critical > 10 ? "end" : critical > 0.1 ? "middle" : "";
      side.label(critical, LABEL.range[1], words, anchor, [anchor === "end" ? 8 : 0, -8]);
    }
    const curve = Plot.spaced(...LABEL.range, 220).map((y) => [(share || 1) * test.weight(y), y]);
    side.onward(curve, share ? colour : "source thin dashed");
    if (!share) side.label(lightest, 5.4, "not counted", "muted", [6, 0]);
  }

  /** A set that counts the candidate's weight, beside that weight under the tilt that matters most. */
  function draw(numbers, state, width, colour) {
    const { errorsAt, pieces, test, lost = 0 } = numbers;
    const { height, plot, side } = sideBySide(width, { ...WEIGHT, title: `weight at tilt ${fixed(2 * test.slide)}` });
    const note = (words, line, style = "") => plot.label(INPUT.range[0], LABEL.range[1], words, `${colour} strong ${style}`, [8, 17 * line]);
    shade(plot, errorsAt, `${colour} edged set`);
    scatterTarget(plot, errorsAt, state.budget);
    if (lost < START.alpha) {
      plot.upright(0, "ink thin dotted");
      for (const piece of pieces) plot.line(piece.map((y) => [0, y]), `${colour} thick endless`);
    }

    const [start, end] = pieces.at(-1);
    const hidden = pieces.flat().filter((y) => Number.isFinite(y) && y > LABEL.range[1]);
    if (lost >= START.alpha) {
      note("Every label is kept:", 1);
      note(`over ${percent(START.alpha)} is written off`, 2);
    } else if (hidden.length) {
      note(`↑ ${describe([[start, end]])}`, 1, "beyond");
    } else if (end === Infinity) {
      note("↑ up to ∞", 1);
    }
    drawWeight(side, numbers, colour);
    if (state.capped === 1 && test.weight(LABEL.range[1] - 1) === state.cap) {
      side.label(state.cap, LABEL.range[1] - 0.8, "cap", `${colour} strong end`, [-6, 0]);
    }
    return [height, plot.svg(), side.svg()];
  }

  const setRow = (name, pieces) => [`${name} at <i>x</i> = 0`, describe(pieces), "long"];

  // While a switch glides, the candidate's weight grows from almost nothing, or the cap comes down.
  Live.figure("tour-exact", {
    controls: [toggle("own", "Count the test point’s own weight", "exact"), budget, size(START.n)],
    compute: (state) => solve(state, state.own && 100 ** (state.own - 1)),
    readout: ({ coverage, pieces }, { own }) => [
      covers(coverage),
      setRow(own ? "Exact set" : "Union of own intervals", pieces),
    ],
    draw: (numbers, state, width) => draw(numbers, state, width, state.own ? "exact" : "union"),
  });

  Live.figure("tour-cap", {
    controls: [
      toggle("capped", "Cap the weight", "capped"),
      slider("cap", "Cap", { range: [2, 200], log: true, start: 22, format: grouped, colour: "capped" }),
      budget,
      size(START.n),
    ],
    compute(state) {
      const cap = state.capped ? state.cap * 100 ** (1 - state.capped) : Infinity;
      return { lost: state.capped ? excess(world, state.budget, cap) : 0, ...solve(state, 1, cap) };
    },
    readout: ({ coverage, lost, pieces }) => [
      covers(coverage),
      ["Written off", percent(lost, 1), lost >= START.alpha ? "target" : ""],
      setRow("Set", pieces),
    ],
    draw: (numbers, state, width) => draw(numbers, state, width, state.capped ? "capped" : "exact"),
  });
})();
