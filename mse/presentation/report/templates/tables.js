// The cells and the findings, as mse.presentation.report.measures and .decision write them.
// A `choice` has the `mps` that are shown, the `weights`, and the `summaries` of the measures by name.

const measureNamed = (name) => study.measures.find((measure) => measure.name === name);

function leaders(name, choice, among) {
  const [{ better }, { value, apart }] = [measureNamed(name), choice.summaries.get(name)];
  const sign = better === "lower" ? -1 : 1;
  const ranked = among
    .filter((mp) => Number.isFinite(value[mp]) && !study.yardsticks.includes(mp))
    .sort((a, b) => sign * (value[b] - value[a]));
  return ranked.length > 1 && better ? ranked.filter((mp) => !apart[ranked[0]][mp]) : [];
}

function intervalText(value, low, high, decimals, isShare) {
  if (!(Number.isFinite(high - low) && high - low > 1e-9 * Math.abs(value))) return "";
  const scale = 10 ** decimals;
  const [first, last] = [Math.floor(low * scale + 1e-6), Math.ceil(high * scale - 1e-6)].map((end) => rounded(end / scale, decimals));
  if (isShare && Math.min(value, 1 - value) < 1e-12) return value < 0.5 ? `≤${last}` : `≥${first}`;
  return `${first} to ${last}`;
}

function valueCell({ value: values, lower, upper, isShare, passes, close }, mp, style) {
  const [value, isJudged] = [values[mp], style === "verdict" && Boolean(passes)];
  const decimals = isShare ? 2 + isJudged : decimalsFor(values);
  const bar = value / (isShare ? 1 : highest(values));
  return {
    value,
    text: rounded(value, decimals),
    aside: intervalText(value, lower[mp], upper[mp], decimals, isShare),
    mark: isJudged ? (passes[mp] ? "pass" : "fail") + (close[mp] ? "?" : "") : "",
    shares: Number.isFinite(bar) && !isJudged && !values.some((each) => each < 0) ? [bar] : [],
  };
}

function spreadCell({ quantiles }, mp) {
  const [own, decimals] = [quantiles[mp], decimalsFor(quantiles.map((each) => each[2]))];
  return {
    value: own[2],
    text: rounded(own[2], decimals),
    aside: own[0] < own[4] ? `${rounded(own[0], decimals)} to ${rounded(own[4], decimals)}` : "",
    mark: "",
    shares: own.every(Number.isFinite) ? own.map((each) => each / (highest(quantiles.flat()) || 1)) : [],
  };
}

function fillCell(cell, { value, text, aside, mark, shares }) {
  const style = shares.map((share, i) => `--at${i}: ${(100 * share).toFixed(0)}%`).join("; ");
  cell.dataset.value = value;
  cell.replaceChildren(
    ...(mark ? [element("em", {}, mark), " "] : []),
    text,
    ...(aside ? [" ", element("small", {}, aside)] : []),
    ...(shares.length ? [element("i", { class: shares.length > 1 ? "box" : "bar", style })] : []),
  );
  for (const kind of ["pass", "fail"]) cell.classList.toggle(kind, mark.startsWith(kind));
}

function fillTable(table, choice) {
  for (const { cellIndex, dataset } of all("th[data-measure]", table)) {
    const summary = choice.summaries.get(JSON.parse(dataset.measure));
    const best = dataset.style === "value" ? leaders(JSON.parse(dataset.measure), choice, choice.mps) : [];
    for (const line of table.tBodies[0].rows) {
      const [mp, cell] = [Number(line.dataset.mp), line.cells[cellIndex]];
      fillCell(cell, (dataset.style === "spread" ? spreadCell : valueCell)(summary, mp, dataset.style));
      cell.classList.toggle("best", best.includes(mp));
    }
  }
}

// The rows that are shown, unrounded. Text that a spreadsheet would take for a formula gets an apostrophe.
function asCsv(table, choice) {
  const columns = all("th[data-measure]", table).flatMap(({ dataset }) => {
    const name = JSON.parse(dataset.measure);
    const { value, error, lower, upper, passes, close, quantiles } = choice.summaries.get(name);
    if (dataset.style === "spread") {
      return ["05", "25", "50", "75", "95"].map((level, i) => [`${name.replace("spread: ", "")}_q${level}`, quantiles.map((each) => each[i])]);
    }
    const parts = { "": value, _se: error, _lower: lower, _upper: upper, _passes: passes, _within_error: close };
    return Object.entries(parts).flatMap(([part, values]) => (values ? [[name + part, values]] : []));
  });
  const quoted = (text) => `"${/^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
  const field = (value) => (typeof value === "string" ? quoted(value) : Number.isNaN(value) ? "" : value);
  const lines = [["mp", ...columns.map(([name]) => name)], ...choice.mps.map((mp) => [study.mps[mp], ...columns.map(([, values]) => values[mp])])];
  return `data:text/csv;charset=utf-8,${encodeURIComponent(`\ufeff${lines.map((line) => line.map(field).join()).join("\r\n")}\r\n`)}`;
}

function headline(passing, total) {
  if (total === 1) return `The management procedure (MP) ${passing ? "meets" : "does not meet"} every objective.`;
  const count = passing === total ? "All" : passing || "None";
  return `${count} of the ${total} management procedures (MPs) ${passing > 1 ? "meet" : "meets"} every objective.`;
}

function fillFindings(findings, choice) {
  const judged = study.measures.filter((measure) => measure.range).map(({ name }) => ({ name, ...choice.summaries.get(name) }));
  const failed = (mp) => judged.filter((each) => !each.passes[mp]);
  const close = (mp) => judged.filter((each) => each.close[mp]);
  const isOpen = (mp) => close(mp).length > 0 && failed(mp).every((each) => each.close[mp]);
  const withReasons = (mp) => {
    const reasons = (failed(mp).length ? failed(mp) : close(mp)).map((each) => each.name);
    return study.mps[mp] + (reasons.length ? ` (on ${reasons.join(" and ")})` : "");
  };
  const lines = (judged.length ? study.groups : []).map(([kind, label]) => {
    const own = choice.mps.filter((mp) => `${failed(mp).length ? "fail" : "pass"}${isOpen(mp) ? " close" : ""}` === kind);
    return [kind, label, own.map(withReasons).join("; ")];
  });
  const passing = choice.mps.filter((mp) => !failed(mp).length);
  const isNarrowed = judged.length > 0 && passing.filter((mp) => !study.yardsticks.includes(mp)).length > 1;
  const ranks = study.key.flatMap((name) => {
    const best = leaders(name, choice, isNarrowed ? passing : choice.mps);
    const [first, ...tied] = best.map((mp) => study.mps[mp] + (passing.includes(mp) ? "" : " (fails)"));
    const rest = tied.length ? `; within simulation error of it: ${tied.join(", ")}` : ", beyond simulation error";
    return best.length ? [["", name, first + rest]] : [];
  });
  if (ranks.length) lines.push(["among", "The best", `of ${isNarrowed ? "those that pass" : "all MPs"}`], ...ranks);
  const written = ([kind, label, text]) => element("div", { class: kind }, element("dt", {}, label), " ", element("dd", {}, text));
  findings.querySelector("p").textContent = judged.length ? headline(passing.length, choice.mps.length) : "";
  findings.querySelector("dl").replaceChildren(...lines.filter(([, , text]) => text).map(written));
}
