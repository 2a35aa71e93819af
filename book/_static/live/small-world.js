// The sets of the tour's small world, and the picture of labels against inputs that its figures share.
// The input is twice the prediction, and a shift of the mean is its own tilt. A set is given by the
// interval of errors (label minus prediction) that it accepts, which may depend on the label.
const SmallWorld = (() => {
  const { cdf, density, excess, rankTest, smallWorld: world } = Conformal;
  const INPUT = { range: [-6, 8], ticks: [-4, 0, 4, 8], title: "input <tspan>x</tspan>" };
  const LABEL = { range: [-4.5, 6.5], ticks: [-4, -2, 0, 2, 4, 6], title: "label <tspan>y</tspan>" };
  const START = { n: 1000, alpha: 0.1, shift: 1.5 }; // the tour's settings
  const SHOWN = 300; // points of the target, which are the last of the build's draws

  // ---- The sets

  function testsOf({ n, first, alpha = START.alpha }, tilts, cap = Infinity) {
    const points = world.sample(n, first);
    return tilts.map((beta1) => {
      const kept = cap === Infinity ? 1 : 1 - excess(world, beta1, cap);
      return rankTest(world, points, { beta1, cap }, 1 - (1 - alpha) / kept);
    });
  }

  function practical(tests) {
    const half = Math.max(...tests.map((test) => test.reach(0)));
    return [tests[0].slide - half, tests.at(-1).slide + half];
  }

  function ordinary(state) {
    const half = testsOf(state, [0])[0].reach(1);
    return [-half, half];
  }

  /** The errors that some test accepts with the label `y`, if it counts `share` of that label's weight. */
  const acceptedErrors = (tests, share) => (y) => {
    let [low, high] = [Infinity, -Infinity];
    for (const test of tests) {
      const half = test.reach(share * test.weight(y));
      low = Math.min(low, test.slide - half);
      high = Math.max(high, test.slide + half);
    }
    return [low, high];
  };

  /** An error is N(shift / 2, 1 / 2), so a band's coverage needs no simulation. */
  const bandCoverage = ([low, high], shift) =>
    cdf((high - shift / 2) * Math.SQRT2) - cdf((low - shift / 2) * Math.SQRT2);

  /** Given its label y an error is N(y / 2, 1 / 4). Average its chance over the target's labels. */
  function coverage(errorsAt, shift, steps = 360) {
    let [covered, total] = [0, 0];
    for (let i = 0; i <= steps; i++) {
      const z = Plot.between(-4.5, 4.5, i / steps);
      const [low, high] = errorsAt(shift + z);
      covered += density(z) * (cdf(2 * high - shift - z) - cdf(2 * low - shift - z));
      total += density(z);
    }
    return covered / total;
  }

  // ---- The drawings

  function shade(plot, errorsAt, style) {
    const rows = Plot.spaced(LABEL.range[0] - 0.1, LABEL.range[1] + 0.1, 448).map((y) => [y, errorsAt(y)]);
    const edge = (side) => rows.map(([y, errors]) => [2 * (y - errors[side]), y]);
    plot.area([...edge(0), ...edge(1).reverse()], `${style} endless`);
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

  /** A plot of labels against inputs, with a narrow panel that shares its label axis. */
  function sideBySide(width, axis) {
    const wide = width >= 520;
    const split = Math.round(width * (wide ? 0.66 : 0.6));
    const bottom = wide ? 310 : 250;
    return {
      height: bottom + 42,
      plot: Plot.panel({ left: 26, right: split - 10, top: 22, bottom }, INPUT, LABEL),
      side: Plot.panel({ left: split + 12, right: width - 12, top: 22, bottom }, axis, { range: LABEL.range }),
    };
  }

  // ---- Controls and readouts

  const shiftSlider = (key, label, most, { start = START.shift, step = 0.02, colour = "practical" } = {}) =>
    Controls.slider(key, label, { range: [0, most], step, start, colour });
  const budget = shiftSlider("budget", "Budget", 2.5);
  const covers = (share, alpha = START.alpha, title = "Coverage") =>
    [title, Words.percent(share, 1), share < 1 - alpha - 0.02 ? "target" : ""];

  return {
    INPUT, LABEL, START,
    acceptedErrors, bandCoverage, coverage, ordinary, practical, testsOf,
    scatterTarget, shade, sideBySide,
    budget, covers, shiftSlider,
  };
})();
