const byName = new Intl.Collator(undefined, { numeric: true });

function numberIn(cell) {
  return Number(cell.dataset.value.replace(/inf$/, "Infinity"));
}

// Missing numbers go last in either direction.
function compare(a, b, sign) {
  if (!("value" in a.dataset)) return sign * byName.compare(a.textContent, b.textContent);
  const [x, y] = [numberIn(a), numberIn(b)];
  return Number.isNaN(x) - Number.isNaN(y) || sign * ((x > y) - (x < y));
}

// The first click puts the largest number, or the first name, on top.
function sortBy(heading) {
  const before = heading.getAttribute("aria-sort");
  const rising = before ? before === "descending" : !heading.classList.contains("number");
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const column = heading.cellIndex;
  body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column], rising ? 1 : -1)));
}

for (const heading of document.querySelectorAll("thead th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = document.querySelectorAll("main details:not([open], .long)");
  for (const part of openedForPrint) part.open = true;
});
addEventListener("afterprint", () => {
  for (const part of openedForPrint) part.open = false;
});
