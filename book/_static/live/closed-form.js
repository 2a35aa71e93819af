// Proposition 3: the practical set is the track of one interval as it slides along.
(() => {
  const { grid, rankTest, smallWorld: world } = Conformal;
  const { missRate, slider } = Controls;
  const { describe, fixed } = Words;
  const N = 300;
  const score = (error, std) => (error / std) ** 2 / 2 + Math.log(2 * Math.PI * std ** 2) / 2;

  Live.figure("closed-form-live", {
    controls: [
      slider("budget", "Budget <i>κ</i>", { range: [0, 1.2], step: 0.02, start: 0.8, colour: "target" }),
      slider("std", "New input’s <i>σ</i>(<i>x</i>)", { range: [0.3, 1.2], step: 0.01, start: 0.71 }),
      missRate([0.05, 0.5]),
    ],
    size: N,

    compute({ budget, std, alpha, first }) {
      const points = world.sample(N, first);
      const quantiles = grid(-budget, budget).map((beta1) => rankTest(world, points, { beta1 }, alpha).reach(0));
      const threshold = score(Math.max(...quantiles), Math.sqrt(world.errorVariance));
      const room = threshold - score(0, std);
      const [half, reach] = [std * Math.sqrt(2 * room), budget * std ** 2];
      return { threshold, half, reach, pieces: room < 0 ? [] : [[-reach - half, reach + half]] };
    },

    readout: ({ threshold, half, reach, pieces }) => [
      ["Threshold", fixed(threshold)],
      ["Two ends, 2<i>h</i>", pieces.length ? fixed(2 * half) : "–", "practical"],
      ["Slide", pieces.length ? fixed(2 * reach) : "–", "target"],
      ["Interval", describe(pieces), "long"],
    ],

    draw({ threshold, reach, pieces }, { std }, width) {
      const bottom = width >= 520 ? 330 : 260;
      const plot = Plot.panel(
        { left: 26, right: width - 8, top: 22, bottom },
        { range: [-6, 6], ticks: [-6, -4, -2, 0, 2, 4, 6], title: "label <tspan>y</tspan>" },
        { range: [-1.1, 7.2], ticks: [0, 2, 4, 6], title: "score" },
      );
      const bar = [-0.9, -0.5];
      for (const piece of pieces) {
        plot.box(piece, [bar[1], threshold], "practical faint");
        plot.box(piece, bar, "practical solid");
        plot.box([-reach, reach], bar, "target solid");
      }
      for (const centre of Plot.spaced(-reach, reach, 6)) plot.curve((y) => score(y - centre, std), "source thin endless");
      plot.curve((y) => score(Math.max(Math.abs(y) - reach, 0), std), "practical endless");
      plot.level(threshold, "ink thin dashed");
      plot.label(-6, threshold, "threshold", "", [6, -6]);
      if (!pieces.length) plot.label(0, bar[0], "no label scores under the threshold", "middle");
      return [bottom + 42, plot.svg()];
    },
  });
})();
