// Values by pointing at a panel, or by tapping it.

const tip = document.body.appendChild(element("div", { id: "tip", role: "status", hidden: "" }));
const spot = element("svg:path", { class: "spot" });
const switchedOff = new Set();

// From the units of the data to those of the picture.
function scales({ box: [left, top, width, height], x, y, isRoot }) {
  const bent = isRoot ? (value) => Math.sign(value) * Math.sqrt(Math.abs(value)) : (value) => value;
  return [
    (value) => left + (width * (value - x[0])) / (x[1] - x[0]),
    (value) => top + (height * (bent(y[1]) - bent(value))) / (bent(y[1]) - bent(y[0])),
  ];
}

function nearest({ readout, frame }, pointer) {
  const [across, down] = scales(frame);
  const [left, top, width, height] = frame.box;
  const places = readout.x.map((x, index) => ({
    index,
    x: Math.min(across(x), left + width),
    y: readout.y ? Math.max(down(readout.y[index]), top) : pointer.y,
  }));
  const distance = (place) => Math.hypot(place.x - pointer.x, place.y - pointer.y);
  const open = places.filter((place) => distance(place) >= 0 && !switchedOff.has(readout.headings[place.index]));
  const found = open.sort((a, b) => distance(a) - distance(b))[0];
  const shape = found && (readout.y ? `M${found.x - 6} ${found.y}a6 6 0 1 1 0 .1` : `M${found.x} ${top}v${height}`);
  return found && { index: found.index, shape };
}

function describe({ x, rows, headings, isShare }, index) {
  const shown = rows.filter(([label, values]) => !switchedOff.has(label) && Number.isFinite(values[index]));
  const written = (value) => (isShare ? percent(value) : rounded(value, Math.max(decimalsFor([value]), Math.abs(value) < 1 ? 3 : 0)));
  const lines = shown.flatMap(([label, values]) => [element("dt", {}, label), element("dd", {}, written(values[index]))]);
  return [element("strong", {}, headings[index] ?? String(x[index])), element("dl", {}, ...lines)];
}

function point(event) {
  const picture = event.target.closest?.("svg[data-panel]");
  const panel = picture && panelOf(picture);
  const pointer = panel?.readout && new DOMPoint(event.clientX, event.clientY);
  const found = pointer && nearest(panel, pointer.matrixTransform(picture.getScreenCTM().inverse()));
  tip.hidden = !found;
  if (!found) return spot.remove();
  spot.setAttribute("d", found.shape);
  picture.append(spot);
  tip.replaceChildren(...describe(panel.readout, found.index));
  const { clientWidth, clientHeight } = document.documentElement;
  const fitsRight = event.clientX + 16 + tip.offsetWidth < clientWidth;
  tip.style.left = `${Math.max(2, fitsRight ? event.clientX + 14 : event.clientX - 14 - tip.offsetWidth)}px`;
  tip.style.top = `${Math.max(2, Math.min(event.clientY + 14, clientHeight - tip.offsetHeight - 2))}px`;
}

for (const kind of ["pointermove", "pointerdown", "scroll"]) addEventListener(kind, point, { passive: true });
