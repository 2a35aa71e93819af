// The statistics behind the live figures. Nothing here touches the page.
// A set of labels is a sorted list of [start, end] pieces, whose ends may be infinite.
const Conformal = (() => {
  const SPACING = 0.02; // between the tilts that stand in for a range
  const TIE = 1e-12; // added to alpha, so that 30 equal weights of 300 count as just 0.1

  const density = (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);

  /** The standard normal distribution function, by the series z + z^3/3 + z^5/15 + ... */
  function cdf(z) {
    if (Math.abs(z) > 8) return z > 0 ? 1 : 0;
    let sum = 0;
    for (let term = z, k = 3; sum + term !== sum; term *= (z * z) / k, k += 2) sum += term;
    return 0.5 + sum * density(z);
  }

  /** The tilts from `low` to `high`. Grids over nested ranges are nested. */
  const grid = (low, high) =>
    Array.from({ length: Math.round((high - low) / SPACING) + 1 }, (_, i) => low + i * SPACING);

  /** A uniform number that depends only on the integer `i`, by MurmurHash3's final mixing step. */
  function uniform(i) {
    i = Math.imul(i ^ (i >>> 16), 0x85ebca6b);
    i = Math.imul(i ^ (i >>> 13), 0xc2b2ae35);
    return (((i ^ (i >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  }

  /** Pair number `i` of standard normal numbers, for when the build's have run out (Box and Muller). */
  function furtherDraw(i) {
    const radius = Math.sqrt(-2 * Math.log(uniform(2 * i)));
    const angle = 2 * Math.PI * uniform(2 * i + 1);
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  }

  /**
   * A world whose source labels are N(0, labelVariance), and whose best prediction has an error of
   * `errorVariance`. Its `sample` turns the build's normal draws, from the pair `first` on, into
   * labels `y` and their predictions `mean`. A shift moves the labels, and the predictions follow.
   */
  function world(labelVariance, errorVariance) {
    const explained = 1 - errorVariance / labelVariance;
    const sample = (n, first, shift = 0) =>
      Array.from({ length: n }, (_, i) => {
        const [z, e] = LIVE_DRAWS[first + i] ?? furtherDraw(first + i);
        const y = shift + Math.sqrt(labelVariance) * z;
        return { y, mean: explained * y + Math.sqrt(explained * errorVariance) * e };
      }).sort(byError);
    return { labelVariance, errorVariance, sample };
  }
  const byError = (a, b) => a.y - a.mean - (b.y - b.mean);

  /**
   * A tilt's weight, which averages 1 over the source before it is held between `floor` and `cap`.
   * `at(y)` is the weight of a label, and `above(level)` is the set of labels that weigh more.
   */
  function weight({ labelVariance }, { beta1, beta2 = 0, floor = 0, cap = Infinity }) {
    const narrowing = 1 - 2 * beta2 * labelVariance;
    const logNormalizer = (beta1 ** 2 * labelVariance) / (2 * narrowing) - Math.log(narrowing) / 2;
    const at = (y) =>
      Math.min(cap, Math.max(floor, Math.exp(beta1 * y + beta2 * y * y - logNormalizer)));
    function above(level) {
      if (level >= cap) return [];
      if (level < floor || level <= 0) return [[-Infinity, Infinity]];
      return positivePart(beta2, beta1, -logNormalizer - Math.log(level));
    }
    return { at, above };
  }

  /** The set on which a y^2 + b y + c is positive. */
  function positivePart(a, b, c) {
    if (a === 0 && b !== 0) return [b > 0 ? [-c / b, Infinity] : [-Infinity, -c / b]];
    const discriminant = b * b - 4 * a * c;
    if (discriminant <= 0) return a > 0 || c > 0 ? [[-Infinity, Infinity]] : [];
    const vertex = -b / (2 * a);
    const half = Math.sqrt(discriminant) / Math.abs(2 * a);
    if (a < 0) return [[vertex - half, vertex + half]];
    return [[-Infinity, vertex - half], [vertex + half, Infinity]];
  }

  /** The target mass that a cap at `level` removes from a linear tilt's weight. */
  function excess({ labelVariance }, beta, level) {
    const spread = Math.abs(beta) * Math.sqrt(labelVariance);
    if (spread === 0) return Math.max(1 - level, 0);
    const z = Math.log(level) / spread;
    return Math.max(cdf(spread / 2 - z) - level * cdf(-spread / 2 - z), 0);
  }

  /**
   * One tilt's weighted rank test. All predictions have the same spread, so a point's score is in
   * the same order as its distance from the tilted prediction, and distance stands in for it.
   * `points` come from a world's `sample`.
   */
  function rankTest(world, points, tilt, alpha) {
    const { at, above } = weight(world, tilt);
    const stretch = 1 / (1 - 2 * (tilt.beta2 ?? 0) * world.errorVariance);
    const slide = tilt.beta1 * world.errorVariance * stretch;
    if (stretch !== 1) {
      points = points.map(({ y, mean }) => ({ y, mean: mean * stretch })).sort(byError);
    }

    // The points are in order of error, so the farthest one left is always at one end.
    const n = points.length;
    const distances = new Float64Array(n); // from the farthest point to the nearest
    const weightSoFar = new Float64Array(n);
    const distanceOf = ({ y, mean }) => Math.abs(y - mean - slide);
    let total = 0;
    for (let k = 0, left = 0, right = n - 1; k < n; k++) {
      const leftIsFarther = distanceOf(points[left]) > distanceOf(points[right]);
      const point = leftIsFarther ? points[left++] : points[right--];
      distances[k] = distanceOf(point);
      weightSoFar[k] = total += at(point.y);
    }
    const level = alpha + TIE;

    /** The greatest distance at which a candidate is accepted, if it brings the weight `own`. */
    function reach(own) {
      const needed = level * (total + own) - own;
      return needed < 0 ? Infinity : distances[firstWhere(n, (k) => weightSoFar[k] > needed)];
    }

    /** The p-value of the label `y` at an input whose prediction is 0. */
    function pValue(y) {
      const worse = firstWhere(n, (k) => distances[k] < Math.abs(y - slide));
      return 1 - (total - (weightSoFar[worse - 1] ?? 0)) / (total + at(y));
    }

    /**
     * The exact set at that input, solved between each calibration distance and the next.
     * A candidate brings `share` of its weight.
     */
    function exactSet(share = 1) {
      const pieces = [];
      for (let k = 0, outer = Infinity, worse = 0; ; k++) {
        const needed = (level * total - worse) / (1 - level);
        if (needed < 0) return unite([...pieces, [slide - outer, slide + outer]]);
        const inner = distances[k];
        for (const [start, end] of share ? above(needed / share) : []) {
          for (const [from, to] of [[slide - outer, slide - inner], [slide + inner, slide + outer]]) {
            if (start < to && from < end) pieces.push([Math.max(start, from), Math.min(end, to)]);
          }
        }
        [outer, worse] = [inner, weightSoFar[k]];
      }
    }

    const critical = (Math.max(alpha, 0) / (1 - alpha)) * total;
    return { weight: at, above, slide, farthest: distances[0], critical, reach, pValue, exactSet };
  }

  /** The first index below `n` that passes a test which, once passed, stays passed; or `n`. */
  function firstWhere(n, passes) {
    let [low, high] = [0, n];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (passes(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Join the pieces that are at most `gap` apart. */
  function unite(pieces, gap = 0) {
    const joined = [];
    for (const [start, end] of [...pieces].sort((a, b) => Math.sign(a[0] - b[0]) || 0)) {
      const last = joined.at(-1);
      if (last && start <= last[1] + gap) last[1] = Math.max(last[1], end);
      else joined.push([start, end]);
    }
    return joined;
  }

  return {
    cdf, density, excess, grid, rankTest, unite, weight,
    smallWorld: world(1, 1 / 2), // the introduction's
    paperWorld: world(1.3, 0.3), // the proportions of the paper's experiments
  };
})();
