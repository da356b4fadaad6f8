// Filters and sortable tables.
import { all } from "./dom.js";

const filters = all(".filter");
for (const filter of filters) {
  filter.addEventListener("change", () => {
    for (const item of all("[data-kind]")) {
      item.hidden = filters.some(({ value, dataset }) => value && item.dataset[dataset.by] !== value);
    }
  });
}

for (const button of all(".sortable th button")) {
  const head = button.parentElement, body = head.closest("table").tBodies[0];
  button.addEventListener("click", () => {
    const isNumber = head.classList.contains("number");
    const isRising = head.ariaSort ? head.ariaSort === "descending" : !isNumber;
    const text = row => row.cells[head.cellIndex].textContent;
    const order = (one, other) => isNumber ? one - other : (one > other) - (one < other);
    // An empty cell stays last, whichever way the rest go.
    const compare = (one, other) => !one - !other || order(one, other) * (isRising ? 1 : -1);
    body.append(...[...body.rows].sort((one, other) => compare(text(one), text(other))));
    all("th", head.parentElement).forEach(other => { other.ariaSort = null; });
    head.ariaSort = isRising ? "ascending" : "descending";
  });
}


