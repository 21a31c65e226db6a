// The panels that follow the reader's choice, as mse.presentation.plots draws them.

function remembered(choice, key, make) {
  if (!choice.memory.has(key)) choice.memory.set(key, make());
  return choice.memory.get(key);
}

// The years, and the 5, 25, 50, 75 and 95% of the weighted mixture in each.
function bandsOf(key, mp, choice) {
  const sketch = arrays[key];
  const slot = sketch.shape[1] === study.mps.length ? mp : study.options[mp];
  return remembered(choice, `${key} ${slot}`, () => {
    const parts = (year) => weighted(choice.weights).map(({ model, weight }) => ({ values: row(sketch, model, slot, year), weight }));
    const found = sketch.year.map((_, year) => BAND_LEVELS.map(mixture(parts(year), true)));
    const [q05, q25, median, q75, q95] = BAND_LEVELS.map((_, level) => found.map((each) => each[level]));
    return { year: sketch.year, q05, q25, median, q75, q95 };
  });
}

// (layer, year). In each year, the operating models that have it share all the weight.
function meansOf(key, mp, choice) {
  const means = arrays[key];
  return upTo(means.shape[2]).map((layer) => {
    const parts = weighted(choice.weights).map(({ model, weight }) => ({ values: row(means, model, mp, layer), weight }));
    return upTo(means.shape[3]).map((year) => {
      const own = parts.filter(({ values }) => !Number.isNaN(values[year]));
      return sum(own.map(({ values, weight }) => weight * values[year])) / sum(own.map(({ weight }) => weight));
    });
  });
}

function sharedTop(view, choice) {
  const [futures, pasts, ...levels] = ["future", "past", "target", "limit"].map((part) =>
    view.arrays[part] ? study.mps.map((_, mp) => bandsOf(view.arrays[part], mp, choice)) : [],
  );
  const medians = futures.map((each) => highest(each.median));
  const typical = mixture([{ values: medians, weight: 1 }])(0.5);
  const farthest = highest(futures.flatMap((each) => [...each.median, ...each.q95]));
  const room = typical > 0 ? 1.2 * highest(medians.filter((each) => each < 8 * typical), 2.5 * typical) : farthest;
  const top = 1.08 * highest([Math.min(farthest, room), 1.2 * view.isRatio, ...pasts.flatMap((each) => each.q75)]) || 1;
  return highest(levels.flat().map((each) => highest(each.median)).filter((each) => each < 4 * top).map((each) => 1.08 * each), top);
}

function drawTrajectory(picture, panel, choice) {
  const { view } = panel;
  const top = remembered(choice, `top of ${view.group}`, () => sharedTop(view, choice));
  const frame = new Frame(picture, panel, { y: [0, top] }).axes({ isYearly: true });
  const own = (parts) => parts.filter((part) => view.arrays[part]).map((part) => [part, bandsOf(view.arrays[part], view.mp, choice)]);
  const [spreads, levels] = [own(["past", "future"]), own(["target", "limit"])];
  for (const [part, { year, q05, q25, median, q75, q95 }] of spreads) {
    frame.band(year, q05, q95, `outer ${part}`);
    frame.band(year, q25, q75, `inner ${part}`);
    frame.line(year, median, `median ${part}`);
  }
  const future = spreads.at(-1)[1];
  frame.line([future.year[0] - 0.5, future.year[0] - 0.5], [0, top], "thin");
  for (const [kind, { year, median }] of levels) frame.line(year, median, kind);
  if (view.isRatio) frame.line(frame.limits.x, [1, 1], "target");
  const reach = highest(spreads.flatMap(([, each]) => each.q95));
  if (reach > top) frame.text(frame.left + frame.width, frame.top + 8, `↑ to ${rounded(reach, reach < 10 ? 1 : 0)}`, "end", "name");
  const x = spreads.flatMap(([, each]) => each.year);
  const rows = Object.entries({ "95%": "q95", "75%": "q75", Median: "median", "25%": "q25", "5%": "q05" });
  const lines = levels.map(([kind, { year, median }]) => [view.levels[kind], x.map((each) => median[year.indexOf(each)])]);
  const headings = x.map((year) => `${year}${weighted(choice.weights).length > 1 ? ", approximately" : ""}`);
  return { x, headings, rows: [...rows.map(([label, field]) => [label, spreads.flatMap(([, each]) => each[field])]), ...lines] };
}

function drawStack(picture, panel, choice) {
  const { view } = panel;
  const totals = (layers) => view.year.map((_, year) => sum(known(layers.map((each) => each[year]))));
  const tallest = () => highest(study.mps.flatMap((_, mp) => totals(meansOf(view.arrays.means, mp, choice))));
  const top = view.isShare ? 1 : 1.08 * remembered(choice, `top of ${view.group}`, tallest) || 1;
  const frame = new Frame(picture, panel, { y: [0, top] }).axes({ isYearly: true });
  const layers = meansOf(view.arrays.means, view.mp, choice);
  view.layers.forEach(([, colour], i) => frame.band(view.year, totals(layers.slice(0, i)), totals(layers.slice(0, i + 1)), "layer", `fill: ${colour}`));
  return { rows: view.layers.map(([name], i) => [name, layers[i]]).reverse() };
}

function drawKobe(picture, panel, choice) {
  const { view } = panel;
  const paths = (mp) => ["ssb_ssbmsy", "f_fmsy"].map((name) => bandsOf(view.arrays[name], mp, choice).median);
  const total = Math.min(view.points, arrays[view.arrays.ends].shape[3] / highest(choice.weights));
  const points = (mp) =>
    [0, 1].map((axis) => weighted(choice.weights).flatMap(({ model, weight }) => row(arrays[view.arrays.ends], axis, model, mp).slice(0, Math.round(total * weight))));
  const limit = (axis) => {
    const [ends, medians] = [points, paths].map((of) => study.mps.flatMap((_, mp) => of(mp)[axis]));
    return highest([Math.min(1.15 * mixture([{ values: ends, weight: 1 }])(0.98), 3), Math.min(1.15 * highest(medians), 6)], 2);
  };
  const [right, top] = remembered(choice, "limits of Kobe", () => [0, 1].map(limit));
  const frame = new Frame(picture, panel, { x: [0, right], y: [0, top] }).axes({ hasGrid: false });
  const [x, y] = paths(view.mp);
  frame.dots(...points(view.mp), "future");
  meansOf(view.arrays.shares, view.mp, choice).forEach(([share], zone) => {
    const [isHigh, isLight] = [zone % 2 === 0, zone < 2];
    frame.band(isHigh ? [1, right] : [0, 1], isLight ? [0, 0] : [1, 1], isLight ? [1, 1] : [top, top], "zone", `fill: ${view.colours[zone]}`);
    const corner = [frame.left + (isHigh ? frame.width - 3 : 3), frame.top + (isLight ? frame.height - 4 : 9)];
    if (share >= 0) frame.text(...corner, percent(share), isHigh ? "end" : "start", "name share");
  });
  frame.line([0, right], [1, 1], "thin");
  frame.line([1, 1], [0, top], "thin");
  frame.line(x.map((each) => Math.min(each, right)), y.map((each) => Math.min(each, top)), "path");
  for (const kind of ["start", "start hollow"]) frame.dots(x.slice(0, 1), y.slice(0, 1), kind);
  frame.dots(x.slice(-1), y.slice(-1), "end");
  return { x, y, rows: [[view.ratios[0], x], [view.ratios[1], y]] };
}

function drawTradeoff(picture, panel, choice) {
  const { view } = panel;
  const sides = [view.x, view.y].map((name) => ({ ...choice.summaries.get(name), range: measureNamed(name).range ?? [NaN, NaN] }));
  const shown = choice.mps.filter((mp) => sides.every(({ value }) => Number.isFinite(value[mp])));
  const ends = ({ value, lower, upper }, mp) => [lower[mp], upper[mp]].map((end) => (Number.isFinite(end) ? end : value[mp]));
  const [x, y] = sides.map((side) => {
    const held = finite([...shown.flatMap((mp) => ends(side, mp)), ...side.range]);
    const [low, high] = held.length ? [Math.min(...held), Math.max(...held)] : [0, 1];
    const margin = 0.14 * (high - low) || 0.05 * Math.abs(high) || 0.05;
    return [low - margin, high + margin];
  });
  const frame = new Frame(picture, panel, { x, y }).axes({ areShares: sides.map((side) => side.isShare) });
  [0, 1].forEach((end) => {
    const [across, up] = sides.map((side) => side.range[end]);
    if (!Number.isNaN(across)) frame.band([x[end], across], [y[0], y[0]], [y[1], y[1]], "fails");
    if (!Number.isNaN(up)) frame.band(x, [y[end], y[end]], [up, up], "fails");
  });
  const points = shown.map((mp) => {
    const [u, v] = sides.map(({ value }) => value[mp]);
    const mark = picture.closest("figure").querySelector(`.keys [data-mp="${mp}"] use`).cloneNode();
    frame.line(ends(sides[0], mp), [v, v], "reach", `stroke: ${mark.style.fill}`);
    frame.line([u, u], ends(sides[1], mp), "reach", `stroke: ${mark.style.fill}`);
    const place = { x: frame.across(u), y: frame.down(v) };
    for (const [name, value] of Object.entries(place)) mark.setAttribute(name, value);
    frame.over.append(mark);
    return { ...place, label: view.labels[mp] };
  });
  frame.labels(points);
  return { x: sides[0].value, y: sides[1].value, rows: [[view.y, sides[1].value], [view.x, sides[0].value]] };
}

const DRAW = { trajectory: drawTrajectory, stack: drawStack, kobe: drawKobe, tradeoff: drawTradeoff };

// With the study's own weights, the published picture comes back. Only a trade-off depends on the MPs shown.
function redraw(picture, choice) {
  const panel = panelOf(picture);
  if (!panel.view) return;
  panel.published ??= { frame: panel.frame, readout: panel.readout, picture: picture.cloneNode(true) };
  const isPartial = panel.view.kind === "tradeoff" && choice.mps.length < study.mps.length;
  if (choice.isWeighed || isPartial) {
    panel.readout = { ...panel.published.readout, ...DRAW[panel.view.kind](picture, panel, choice) };
  } else {
    picture.replaceChildren(...panel.published.picture.cloneNode(true).children);
    [panel.frame, panel.readout] = [panel.published.frame, panel.published.readout];
  }
}
