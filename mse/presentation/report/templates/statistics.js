// Pooling, intervals and verdicts, as mse.evaluation has them. The browser tests hold the two together.
// A part is one operating model's `values` by simulation, and its `weight`.

const [Z95, TAIL, FEWEST_DIFFERING] = [1.96, 0.025, 6];
const BAND_LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95];

const mean = (values) => sum(known(values)) / known(values).length;
const weighted = (weights) => weights.flatMap((weight, model) => (weight > 0 ? [{ model, weight }] : []));

function moments(values) {
  const [centre, n] = [mean(values), known(values).length];
  const variance = sum(known(values).map((value) => (value - centre) ** 2)) / n;
  return { centre, n, variance, error: Math.sqrt(variance / (n - 1)) };
}

function pooledMean(parts) {
  if (parts.length === 1) return parts[0].values;
  const own = parts.map(({ values }) => ({ centre: mean(values), n: known(values).length }));
  const centre = sum(parts.map(({ weight }, i) => weight * own[i].centre));
  const isScored = parts[0].values.map((_, sim) => parts.some(({ values }) => !Number.isNaN(values[sim])));
  const count = sum(isScored);
  const deviation = (sim) => (part, i) =>
    (part.weight * (part.values[sim] - own[i].centre)) / Math.sqrt(own[i].n * (own[i].n - 1)) || 0;
  return isScored.map((has, sim) => (has ? centre + sum(parts.map(deviation(sim))) * Math.sqrt(count * (count - 1)) : NaN));
}

// The quantile function of a mixture. With `hasHalfEnds`, the values are the knots of a sketch.
function mixture(parts, hasHalfEnds = false) {
  const [points, masses, order] = [[], [], []];
  for (const { values, weight } of parts) {
    const own = known(values);
    for (let i = 0; i < own.length; i++) {
      order.push(points.push(own[i]) - 1);
      masses.push((weight / (own.length - hasHalfEnds)) * (hasHalfEnds && i % (own.length - 1) === 0 ? 0.5 : 1));
    }
  }
  order.sort((a, b) => (points[a] < points[b] ? -1 : 1));
  let total = 0;
  const totals = order.map((each) => (total += masses[each]));
  const reaching = (wanted) => points[order.at(totals.findIndex((each) => each >= wanted))] ?? NaN;
  return (level) => (reaching(level * total - 1e-12) + reaching(level * total + 1e-12)) / 2;
}

function pooledQuantile(parts, level) {
  const quantile = mixture(parts);
  const middle = quantile(level);
  const isBelow = (value) => (Number.isNaN(value) ? NaN : (value < middle) + 0.5 * (value === middle));
  const shares = pooledMean(parts.map(({ values, weight }) => ({ values: values.map(isBelow), weight })));
  const { centre, error } = moments(shares);
  const reach = Z95 * (error || 0);
  const slope = (quantile(level + reach) - quantile(level - reach)) / (2 * reach);
  return shares.map((share) => middle + (centre - share) * (Number.isFinite(slope) ? slope : 0));
}

// After its last year, an operating model counts with its own worst one.
function pooledScores(measure, mp, weights) {
  const scores = arrays[`scores of ${measure.name}`];
  const pool = (parts) => (measure.level ? pooledQuantile(parts, measure.level) : pooledMean(parts));
  const worst = (years) => {
    const harms = years.map((each) => mean(each) * (measure.better === "lower" ? 1 : -1));
    return Math.max(0, harms.indexOf(Math.max(...known(harms))));
  };
  const models = weighted(weights).map(({ model, weight }) => {
    const years = upTo(scores.lengths[model * study.mps.length + mp]).map((year) => row(scores, model, mp, year));
    return { years, weight };
  });
  const longest = highest(models.map(({ years }) => years.length));
  for (const { years } of models.filter((each) => each.years.length < longest)) {
    const own = years[worst(years.map((values) => pool([{ values, weight: 1 }])))];
    while (years.length < longest) years.push(own);
  }
  const pooled = upTo(longest).map((year) => pool(models.map(({ years, weight }) => ({ values: years[year], weight }))));
  return pooled[worst(pooled)];
}

// Stirling's series, after raising the argument to where it is exact.
function logGamma(x) {
  if (x < 15) return logGamma(x + 1) - Math.log(x);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5);
}

// The regularised incomplete beta function, by its hypergeometric series on the side where that converges.
function betaShare(a, b, x) {
  if (x > (a + 1) / (a + b + 2)) return 1 - betaShare(b, a, 1 - x);
  let series = 0;
  for (let k = 0, term = 1; term > 1e-15 * series; k++) {
    series += term;
    term *= (x * (a + b + k)) / (a + 1 + k);
  }
  return (series * Math.exp(a * Math.log(x) + b * Math.log1p(-x) + logGamma(a + b) - logGamma(a) - logGamma(b))) / a;
}

function betaQuantile(a, b, level) {
  if (!(a > 0 && b > 0)) return NaN;
  let [low, high] = [0, 1];
  for (let step = 0; step < 45; step++) {
    const middle = (low + high) / 2;
    [low, high] = betaShare(a, b, middle) < level ? [middle, high] : [low, middle];
  }
  return (low + high) / 2;
}

function probabilityInterval({ centre: p, n, variance }) {
  const trials = variance > 1e-20 ? Math.min((n * p * (1 - p)) / variance, 1e8) : NaN;
  const unseen = 1 - (2 * TAIL) ** (1 / n);
  const lows = known([betaQuantile(trials * p, trials * (1 - p) + 1, TAIL), p * (1 - unseen)]);
  const highs = known([betaQuantile(trials * p + 1, trials * (1 - p), 1 - TAIL), p + (1 - p) * unseen]);
  return Number.isNaN(p) ? [NaN, NaN] : [Math.min(...lows), Math.max(...highs)];
}

const studentFactors = [];

function studentInterval({ centre, n, error }) {
  studentFactors[n] ??= Math.sqrt((n - 1) * (1 / betaQuantile((n - 1) / 2, 0.5, 2 * TAIL) - 1));
  return [-1, 1].map((side) => centre + side * studentFactors[n] * error);
}

function areApart(first, second) {
  const gap = (value, sim) => (Math.abs(value - second[sim]) <= 1e-9 * Math.abs(second[sim]) ? 0 : value - second[sim]);
  const gaps = first.map(gap);
  const [low, high] = studentInterval(moments(gaps));
  return (low > 0 || high < 0) && gaps.filter(Boolean).length >= FEWEST_DIFFERING;
}

// An end that is NaN is open.
function outcomes({ value, lower, upper }, range) {
  const [least, most] = range.map((end, side) => (Number.isNaN(end) ? [-Infinity, Infinity][side] : end));
  const isSure = (mp) => (lower[mp] >= least && upper[mp] <= most) || upper[mp] < least || lower[mp] > most;
  return {
    passes: value.map((each) => each >= least && each <= most),
    close: value.map((each, mp) => Number.isFinite(each) && !isSure(mp)),
  };
}

// The same fields as the published summary of a measure, under other weights.
function summarise(measure, weights) {
  const scores = study.mps.map((_, mp) => pooledScores(measure, mp, weights));
  const own = scores.map(moments);
  const value = own.map((each) => each.centre);
  const isShare = measure.isChance && !value.some((each) => Math.abs(each - 0.5) > 0.5 + 1e-9);
  const isEvent = measure.isRatio && scores.every((each) => known(each).every((score) => score === 0 || score === 1));
  const ends = own.map(isShare || isEvent ? probabilityInterval : studentInterval);
  const summary = { value, isShare, error: own.map((each) => each.error) };
  [summary.lower, summary.upper] = [0, 1].map((side) => ends.map((each) => each[side]));
  summary.apart = scores.map((first) => scores.map((second) => areApart(first, second)));
  if (measure.summary.quantiles) {
    const part = (mp) => ({ model, weight }) => ({ values: row(arrays[`scores of ${measure.name}`], model, mp, 0), weight });
    summary.quantiles = study.mps.map((_, mp) => BAND_LEVELS.map(mixture(weighted(weights).map(part(mp)))));
  }
  return measure.range ? { ...summary, ...outcomes(summary, measure.range) } : summary;
}
