// A panel that is drawn again, beside the axis labels that matplotlib left.

function niceTicks([low, high], most) {
  const rough = (high - low) / most;
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const first = Math.ceil(low / step - 1e-9);
  return step > 0 ? upTo(Math.floor(high / step + 1e-9) - first + 1).map((i) => (first + i) * step) : [];
}

function tickText(value) {
  const [size, suffix] = [[1e9, "G"], [1e6, "M"]].find(([each]) => Math.abs(value) >= each) ?? [1, ""];
  return (value / size + 0).toLocaleString("en-US", { maximumSignificantDigits: 6 }).replace("-", "−") + suffix;
}

class Frame {
  constructor(picture, panel, limits) {
    // Longer numbers than were published take their room from the axes.
    const { box, letters, isRoot } = panel.published.frame;
    this.ticks = isRoot ? [0, 1, 2, 5, 10, 20, 50, 100].filter((each) => each <= limits.y[1]) : niceTicks(limits.y, 6);
    const shift = 5 * highest(this.ticks.map((tick) => tickText(tick).length - letters));
    panel.frame = { ...panel.published.frame, ...limits, box: [box[0] + shift, box[1], box[2] - shift, box[3]] };
    [this.picture, this.limits] = [picture, panel.frame];
    [this.across, this.down] = scales(panel.frame);
    [this.left, this.top, this.width, this.height] = panel.frame.box;
    const [x, y, width, height] = panel.frame.box;
    this.grid = element("svg:g", { class: "drawn" });
    this.inside = element("svg:svg", { class: "drawn", x, y, width, height, viewBox: panel.frame.box.join(" ") });
    this.over = element("svg:g", { class: "drawn" });
    picture.replaceChildren(this.grid, this.inside, ...all(".fixed", picture), this.over);
  }

  // Years are whole, and have no commas. A probability has no ticks beyond 0 and 1.
  axes({ isYearly = false, hasGrid = true, areShares = [false, false] } = {}) {
    const { x } = this.limits;
    const bottom = this.top + this.height;
    this.over.append(element("svg:path", { class: "tick", d: `M${this.left} ${this.top}V${bottom}h${this.width}` }));
    const fits = (axis) => (tick) => !areShares[axis] || (tick >= 0 && tick <= 1.001);
    for (const tick of niceTicks(x, this.width < 180 ? 4 : 6).filter((each) => !isYearly || Number.isInteger(each)).filter(fits(0))) {
      this.grid.append(element("svg:path", { class: "tick", d: `M${this.across(tick)} ${bottom}v2.5` }));
      this.text(this.across(tick), bottom + 11, isYearly ? tick : tickText(tick), "middle");
    }
    for (const tick of this.ticks.filter(fits(1))) {
      const start = `M${this.left} ${this.down(tick)}`;
      this.grid.append(element("svg:path", { class: "tick", d: `${start}h-2.5` }));
      if (hasGrid) this.grid.append(element("svg:path", { class: "grid", d: `${start}h${this.width}` }));
      this.text(this.left - 4.5, Math.max(this.down(tick) + 3, 7), tickText(tick), "end");
    }
    return this;
  }

  text(x, y, words, anchor, kind = "") {
    return this.over.appendChild(element("svg:text", { x, y, "text-anchor": anchor, class: kind }, words));
  }

  // The stretches without a gap, as lists of positions.
  static stretches(...series) {
    const found = [[]];
    series[0].forEach((_, i) => (series.every((each) => Number.isFinite(each[i])) ? found.at(-1).push(i) : found.push([])));
    return found.filter((each) => each.length);
  }

  corners(xs, ys, positions) {
    const widened = xs.length === 1 ? [-0.3, 0.3] : [0];
    return positions.flatMap((i) => widened.map((shift) => `${this.across(xs[i] + shift).toFixed(2)} ${this.down(ys[i]).toFixed(2)}`));
  }

  line(xs, ys, kind, style = "") {
    const d = Frame.stretches(xs, ys).map((each) => `M${this.corners(xs, ys, each).join("L")}`).join("");
    this.inside.append(element("svg:path", { class: `line ${kind}`, d, style }));
  }

  band(xs, lows, highs, kind, style = "") {
    const outline = (each) => [...this.corners(xs, lows, each), ...this.corners(xs, highs, each).reverse()];
    const d = Frame.stretches(lows, highs).map((each) => `M${outline(each).join("L")}z`).join("");
    this.inside.append(element("svg:path", { class: kind, d, style }));
  }

  // Round dots, held within the axes.
  dots(xs, ys, kind) {
    const [right, top] = [this.limits.x[1], this.limits.y[1]];
    const held = xs.map((x, i) => [this.across(Math.min(x, right)), this.down(Math.min(ys[i], top))]);
    const d = held.filter((each) => each.every(Number.isFinite)).map(([x, y]) => `M${x.toFixed(2)} ${y.toFixed(2)}h0`);
    this.over.append(element("svg:path", { class: `dots ${kind}`, d: d.join("") }));
  }

  // Each name takes the nearest place around its point that covers the least of the others.
  labels(points) {
    const taken = points.map(({ x, y }) => [x - 4, y - 4, x + 4, y + 4]);
    const frame = [this.left, this.top, this.left + this.width, this.top + this.height];
    const shared = (a, b) => [0, 1].reduce((area, i) => area * Math.max(0, Math.min(a[i + 2], b[i + 2]) - Math.max(a[i], b[i])), 1);
    for (const { x, y, label } of points) {
      const half = [2.4 * label.length + 1, 4.5];
      const places = [6, 13, 22, 33, 46].flatMap((reach) =>
        [7, 5, 1, 3, 6, 2, 0, 4].map((eighth) => {
          const way = [Math.cos((eighth * Math.PI) / 4), Math.sin((eighth * Math.PI) / 4)];
          const [u, v] = [x, y].map((start, i) => start + reach * way[i] + Math.round(way[i]) * half[i]);
          const box = [u - half[0], v - half[1], u + half[0], v + half[1]];
          const cost = sum(taken.map((other) => shared(box, other))) + 4 * half[0] * half[1] - shared(box, frame) + 0.2 * reach;
          return { u, v, box, way, reach, cost: Math.round(1000 * cost) };
        }),
      );
      const { u, v, box, way, reach } = places.sort((a, b) => a.cost - b.cost)[0];
      if (reach > 6) this.grid.append(element("svg:path", { class: "tick", d: `M${x} ${y}l${reach * way[0]} ${reach * way[1]}` }));
      this.text(u, v + 3, label, "middle", "name");
      taken.push(box);
    }
  }
}
