// The switches and weights, and all that follows them.

const form = document.getElementById("controls");
const notice = document.getElementById("notice");
const hiding = document.head.appendChild(element("style"));
const pause = () => new Promise((resume) => setTimeout(resume));
let latest;

// A weight that was not touched keeps all its digits.
function chosenWeights() {
  const least = Math.min(...study.weights.filter((each) => each > 0));
  const given = all("[name=weight]", form).map((field, model) => {
    const value = field.value === field.defaultValue ? study.weights[model] / least : field.valueAsNumber;
    return all("[name=om]", form)[model].checked ? value : 0;
  });
  if (!given.length) return study.weights;
  return given.every((each) => each >= 0) && sum(given) > 0 ? given.map((each) => each / sum(given)) : undefined;
}

function changesInWords({ mps, weights, isWeighed }) {
  const names = all("[name=om]", form).map((box) => box.value);
  const shares = weighted(weights).map(({ model, weight }) => `${names[model]}, ${percent(weight)}`);
  const hidden = all("[name=om]:not(:checked)", form).length;
  return [
    mps.length < study.mps.length && `${mps.length} of ${study.mps.length} MPs are shown.`,
    hidden && `${names.length - hidden} of ${names.length} OMs are shown.`,
    isWeighed && `The weights are not the study's own. They are: ${shares.join("; ")}.`,
  ].filter(Boolean).join(" ");
}

function showTables(choice) {
  const off = all("[type=checkbox]:not(:checked)", form);
  const selectors = off.map((box) => `[data-${box.name}="${all(`[name=${box.name}]`, form).indexOf(box)}"]`);
  hiding.textContent = off.length ? `main :is(${selectors.join()}) { display: none; }` : "";
  switchedOff.clear();
  for (const box of off) switchedOff.add(box.value);
  all("output", form).forEach((output, model) => (output.value = percent(choice.weights[model])));
  notice.textContent = changesInWords(choice);
  fillFindings(document.querySelector(".findings"), choice);
  for (const table of all("table").filter((each) => each.querySelector("[data-measure]"))) {
    const link = table.parentElement.nextElementSibling.querySelector("a");
    link.published ??= link.href;
    link.href = notice.textContent ? asCsv(table, choice) : link.published;
    fillTable(table, choice);
  }
}

// A few at a time, so that the tables show at once and a later change need not wait.
async function showFigures(choice) {
  for (const [position, picture] of all("svg[data-panel]").entries()) {
    if (position % 10 === 0) await pause();
    if (waiting > 1) return;
    redraw(picture, choice);
  }
}

async function follow() {
  const mps = all("[name=mp]", form).flatMap((box, mp) => (box.checked ? [mp] : []));
  const weights = chosenWeights();
  const fault = !mps.length ? "Choose an MP." : !weights && "Weights must be 0 or more, and one must be above 0.";
  form.querySelector(".fault").textContent = fault ? `${fault} The page still shows your last choice.` : "";
  if (fault) return latest && showFigures(latest);
  const differ = (others) => weights.some((each, model) => Math.abs(each - others[model]) > 1e-12);
  if (!latest || differ(latest.weights)) {
    const isWeighed = differ(study.weights);
    if (isWeighed) await openArrays();
    const summaries = new Map(study.measures.map((each) => [each.name, isWeighed ? summarise(each, weights) : each.summary]));
    latest = { weights, isWeighed, summaries, memory: new Map() };
  }
  latest.mps = mps;
  showTables(latest);
  await showFigures(latest);
}

// One change at a time, in order. The page says that it is busy meanwhile.
let work = Promise.resolve();
let waiting = 0;
function changed() {
  document.body.ariaBusy = ++waiting > 0;
  const turn = () => pause().then(() => waiting > 1 || follow());
  work = work.then(turn, turn).finally(() => (document.body.ariaBusy = --waiting > 0));
}

if (form) {
  form.parentElement.hidden = false;
  for (const kind of ["input", "reset"]) form.addEventListener(kind, changed);
  form.addEventListener("submit", (event) => event.preventDefault());
  all("button[name=alone]", form).forEach((button, model) =>
    button.addEventListener("click", () => {
      all("[name=om]", form).forEach((box, other) => (box.checked = other === model));
      const field = all("[name=weight]", form)[model];
      if (!(field.valueAsNumber > 0)) field.value = 1;
      changed();
    }),
  );
  addEventListener("pointerdown", (event) => form.parentElement.contains(event.target) || (form.parentElement.open = false));
}
