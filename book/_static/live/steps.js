// The practical set at the input x = 0, built in three steps: one tilt, the widest, the sweep.
(() => {
  const { START, bandCoverage, covers, shiftSlider, testsOf } = SmallWorld;
  const { between, spaced } = Plot;
  const { fixed } = Words;
  const [BUDGET, ROWS] = [START.shift, 15];
  const TILTS = spaced(0, BUDGET, ROWS);
  const LABEL = { range: [-2, 2.75], ticks: [-2, -1, 0, 1, 2], title: "label <tspan>y</tspan>, at the input <tspan>x</tspan> = 0" };
  const around = (centre, half) => [centre - half, centre + half];

  Live.figure("tour-steps", {
    controls: [
      Controls.steps("step", ["One tilt", "The widest", "The sweep"], "practical"),
      shiftSlider("tilt", "Tilt <i>β</i>", BUDGET, { start: 1.2, step: BUDGET / ROWS }),
    ],
    size: START.n,

    compute(state) {
      const widened = Math.min(state.step - 1, 1); // how far the second step has gone, and the third
      const swept = Math.max(state.step - 2, 0);
      const tests = testsOf(state, TILTS);
      const largest = Math.max(...tests.map((test) => test.reach(0)));
      const rows = tests.map(({ slide, reach }, i) =>
        ({ tilt: TILTS[i], slide, own: reach(0), half: between(reach(0), largest, widened) }));
      const chosen = rows[Math.round((state.tilt / BUDGET) * ROWS)];
      const band = [
        between(chosen.slide, rows[0].slide, swept) - chosen.half,
        between(chosen.slide, rows.at(-1).slide, swept) + chosen.half,
      ];
      return { rows, chosen, widest: rows.find(({ own }) => own === largest), band, swept };
    },

    readout: ({ band }, { tilt }) => [
      ["Width", fixed(band[1] - band[0]), "practical"],
      covers(bandCoverage(band, tilt), START.alpha, "Covers its tilt"),
      covers(Math.min(bandCoverage(band, 0), bandCoverage(band, BUDGET)), START.alpha, "Worst in budget"),
    ],

    draw({ rows, chosen, widest, band, swept }, { step }, width) {
      const bottom = width >= 520 ? 310 : 270;
      const tilts = { range: [-0.34, BUDGET + 0.07], ticks: [0, 0.5, 1, 1.5], title: "tilt <tspan>β</tspan>" };
      const plot = Plot.panel({ left: 30, right: width - 8, top: 22, bottom }, LABEL, tilts);
      const result = [-0.29, -0.16];
      const top = between(chosen.tilt, BUDGET, swept) + 0.035;
      plot.box(band, [result[1], top], "practical faint");
      for (const row of rows) {
        const thickness = around(row.tilt, row === chosen ? 0.035 : 0.022);
        const colour = row === chosen ? "practical solid" : "source half";
        for (const way of [-1, 1]) {
          plot.box([row.slide + way * row.own, row.slide + way * row.half], thickness, "accent solid"); // added width
        }
        plot.box(around(row.slide, row.own), thickness, row === widest && row !== chosen && step > 1 ? "accent solid" : colour);
      }
      plot.dots(rows.map(({ slide, tilt }) => [slide, tilt, 2]), "ink solid");
      plot.label(BUDGET / 2, tilts.range[1], "tilted predictions", "muted middle", [0, -5]);
      if (step > 1) {
        const onRight = widest.tilt < BUDGET / 2;
        const end = widest.slide + (onRight ? widest.own : -widest.own);
        plot.label(end, widest.tilt, "widest", `accent strong ${onRight ? "" : "end"}`, [onRight ? 6 : -6, 4]);
      }
      plot.box(band, result, "practical solid result");
      const name = swept === 1 ? "the practical set" : "the interval";
      plot.label((band[0] + band[1]) / 2, (result[0] + result[1]) / 2, name, "inverse strong middle", [0, 4.5]);
      return [bottom + 42, plot.svg(["tilt", 2, 1])];
    },
  });
})();
