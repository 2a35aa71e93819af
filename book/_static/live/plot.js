// Axes and marks as SVG text. One unit is one pixel, so lettering keeps its size on a phone.
// A `style` is a list of class names from live.css: a colour, and any of dashed, thin and so on.
// Every mark must fit its panel, unless its style says that it is `endless`.
const Plot = (() => {
  const FAR = 1e4; // pixels; infinite values are drawn here, well outside the clipped panel
  let panels = 0;

  const spaced = (low, high, steps) =>
    Array.from({ length: steps + 1 }, (_, i) => low + ((high - low) * i) / steps);
  /** The point a `share` of the way from `a` to `b`, which is exact at both ends. */
  const between = (a, b, share) => (share < 0.5 ? a + (b - a) * share : b + (a - b) * (1 - share));

  function scale({ range: [low, high], log }, from, to) {
    const warp = log ? Math.log : (value) => value;
    const rate = (to - from) / (warp(high) - warp(low));
    const pixel = (value) => from + rate * (warp(value) - warp(low));
    const place = (value) => Math.round(10 * Math.max(-FAR, Math.min(FAR, pixel(value)))) / 10;
    return Object.assign(place, { rate });
  }

  /**
   * A panel between the given pixel edges. Each of the axes `x` and `y` has a `range`, and may have
   * `ticks`, a `format` for them, a `title` and `log: true`. Marks take the axes' units.
   */
  function panel({ left, right, top, bottom }, x, y) {
    const [X, Y] = [scale(x, left, right), scale(y, bottom, top)];
    const [marks, labels] = [[], []];
    const path = (d, style) => marks.push(`<path class="${style}" d="${d}"/>`);
    const through = (points) => "M" + points.map(([a, b]) => `${X(a)},${Y(b)}`).join("L");
    const text = (a, b, words, style) => `<text class="${style}" x="${a}" y="${b}">${words}</text>`;
    const each = (points, shape) => points.map(([a, b, r]) => `M${X(a)},${Y(b)}${shape(r)}`).join("");
    const disc = (r) => `m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
    const graph = (f) => spaced(...x.range, Math.round(right - left)).map((a) => [a, f(a)]);
    const line = (points, style) => path(through(points), `line ${style}`);
    const area = (points, style) => path(`${through(points)}Z`, `area ${style}`);

    /** A line that no axis could hold, with an arrowhead wherever it runs on out of the panel. */
    function onward(points, style) {
      const pixels = points.map(([a, b]) => [X(a), Y(b)]);
      const inside = ([a, b]) => left <= a && a <= right && top <= b && b <= bottom;
      line(points, `${style} endless`);
      pixels.forEach((here, i) => {
        for (const way of inside(here) ? [-1, 1] : []) {
          const next = pixels[i + way];
          if (!next || inside(next)) continue;
          const angle = (Math.atan2(next[1] - here[1], next[0] - here[0]) * 180) / Math.PI;
          labels.push(`<path class="arrow ${style}" d="M2,0l-9,-4v8z" transform="translate(${here}) rotate(${angle})"/>`);
        }
      });
    }

    function axes() {
      const name = (axis, tick) => (axis.format ?? String)(tick).replace("-", "−");
      return [
        `<path class="line axis" d="M${left},${top}V${bottom}H${right}"/>`,
        ...(x.ticks ?? []).map((tick) =>
          `<path class="line axis" d="M${X(tick)},${bottom}v4"/>` +
          text(X(tick), bottom + 18, name(x, tick), "tick middle")),
        ...(y.ticks ?? []).map((tick) =>
          `<path class="line axis" d="M${left},${Y(tick)}h-4"/>` +
          text(left - 7, Y(tick) + 4, name(y, tick), "tick end")),
        x.title ? text((left + right) / 2, bottom + 36, x.title, "middle") : "",
        y.title ? text(left, top - 8, y.title, "") : "",
      ].join("");
    }

    return {
      X,
      line,
      area,
      graph,
      onward,
      curve: (f, style) => line(graph(f), style),
      level: (b, style) => line(x.range.map((a) => [a, b]), style),
      upright: (a, style) => line(y.range.map((b) => [a, b]), style),
      box: ([a0, a1], [b0, b1], style) => area([[a0, b0], [a1, b0], [a1, b1], [a0, b1]], style),
      /** Each point is [x, y, radius in pixels]. */
      dots: (points, style) => path(each(points, (r) => disc(+r.toFixed(1))), `dots ${style}`),
      crosses: (points, style) => path(each(points, () => "m-2.5,-2.5l5,5m0,-5l-5,5"), `crosses ${style}`),
      handle: (a, b, style) => labels.push(`<circle class="handle ${style}" cx="${X(a)}" cy="${Y(b)}" r="6.5"/>`),
      label: (a, b, words, style, [dx, dy] = [0, 0]) =>
        labels.push(text(X(a) + dx, Y(b) + dy, words, `label ${style}`)),

      /** The SVG. With `drag`, [control, change for each unit of x, and of y], it can be dragged. */
      svg(drag) {
        const id = `live-panel-${panels++}`;
        const frame = `x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"`;
        const grip = drag
          ? `data-drag="${drag[0]}" data-across="${drag[1] / X.rate}" data-down="${drag[2] / Y.rate}"`
          : "";
        return `<g class="panel" ${grip}><clipPath id="${id}"><rect ${frame}/></clipPath>
          <rect class="frame" ${frame} data-x="${x.range}" data-y="${y.range}"/>
          <g clip-path="url(#${id})">${marks.join("")}</g>${axes()}${labels.join("")}</g>`;
      },
    };
  }

  return { between, panel, spaced };
})();
