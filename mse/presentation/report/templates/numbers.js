// The page's data, and numbers as mse.presentation.numbers writes them.

const parsed = (text) => JSON.parse(text, (key, value) => value ?? NaN);
const embedded = (id) => document.getElementById(id).textContent;

const study = parsed(embedded("study"));
const panels = [];
let panelTexts;

// Each line is one panel, which is read when it is first needed.
function panelOf(picture) {
  panelTexts ??= embedded("panels").trim().split("\n");
  return (panels[picture.dataset.panel] ??= parsed(panelTexts[picture.dataset.panel]));
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const known = (values) => values.filter((value) => !Number.isNaN(value));
const finite = (values) => values.filter(Number.isFinite);
const highest = (values, least = 0) => finite(values).reduce((a, b) => Math.max(a, b), least);
const upTo = (count) => [...Array(count).keys()];
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function decimalsFor(values) {
  const largest = highest(values.map(Math.abs));
  const figures = largest < 1 ? 2 : 3;
  return Math.min(Math.max(0, figures - 1 - Math.floor(Math.log10(largest || 1))), 8);
}

function rounded(value, decimals) {
  if (Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  const [whole, ...fraction] = Math.abs(value).toFixed(decimals).split(".");
  const text = [whole.replace(/\B(?=(\d{3})+$)/g, ","), ...fraction].join(".");
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

function percent(share) {
  if (share > 0 && share < 0.005) return "<1%";
  return share >= 0.995 && share < 1 - 1e-12 ? ">99%" : `${rounded(100 * share, 0)}%`;
}

// Children that are text stay text.
function element(tag, attributes = {}, ...children) {
  const [name, isDrawn] = [tag.replace("svg:", ""), tag.startsWith("svg:")];
  const made = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", name) : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}
