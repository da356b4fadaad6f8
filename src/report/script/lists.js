// Filters and sortable tables.
import { namedPart, noteInAddress, onAddress } from "./address.js";
import { all, byId } from "./dom.js";
import { itemsByKey } from "./items.js";
import { WORDS, labelOf } from "./review.js";

const filters = all(".filter");

/** Only when a filter is set, so that an event does not vanish while it is being marked. */
function applyFilters() {
  const listed = all("[data-kind]");
  for (const element of listed) {
    const item = itemsByKey.get(element.querySelector(".actions").dataset.key);
    const label = WORDS[labelOf(item)] ?? (item.canBeMarked && !item.is_near_miss ? "unreviewed" : "");
    const facts = { ...element.dataset, label };
    element.hidden = filters.some(({ value, dataset }) => value && facts[dataset.by] !== value);
  }
  const hidden = listed.filter(element => element.hidden).length;
  byId("filtered").textContent = hidden ? `The filters hide ${hidden} of ${listed.length}.` : "";
}

for (const filter of filters) {
  filter.addEventListener("change", () => {
    noteInAddress({ [filter.dataset.by]: filter.value || null });
    applyFilters();
  });
}

const heads = all(".sortable th");
const sortedBody = document.querySelector(".sortable tbody");
const worstFirst = [...sortedBody?.rows ?? []];

/** `order` is a column's number from 1, and negative for falling. 0 gives the order that the page came with. */
function sortTable(order) {
  const head = heads[Math.abs(order) - 1];
  const value = ({ cells }) => cells[head.cellIndex].dataset.value ?? cells[head.cellIndex].textContent;
  const rising = (one, other) => head.classList.contains("number") ? one - other : (one > other) - (one < other);
  // An empty cell stays last, whichever way the rest go.
  const compare = (one, other) => !one - !other || rising(one, other) * Math.sign(order);
  sortedBody?.append(...head ? worstFirst.toSorted((one, other) => compare(value(one), value(other))) : worstFirst);
  for (const other of heads) other.ariaSort = other !== head ? null : order > 0 ? "ascending" : "descending";
}

for (const head of heads) {
  head.firstElementChild.replaceWith(Object.assign(document.createElement("button"), { textContent: head.textContent }));
  head.addEventListener("click", () => {
    const isRising = head.ariaSort ? head.ariaSort === "descending" : !head.classList.contains("number");
    const order = (head.cellIndex + 1) * (isRising ? 1 : -1);
    noteInAddress({ sort: order });
    sortTable(order);
  });
}

onAddress(address => {
  for (const filter of filters) {
    filter.value = address.get(filter.dataset.by) ?? "";
    filter.selectedIndex = Math.max(filter.selectedIndex, 0);
  }
  applyFilters();
  if (byId(namedPart(address))?.dataset.kind) byId(namedPart(address)).hidden = false;
  sortTable(Number(address.get("sort")));
});

// Not every browser lets a style sheet open the notes for printing.
addEventListener("beforeprint", () => {
  const closed = all("details:not([open])");
  for (const details of closed) details.open = true;
  addEventListener("afterprint", () => closed.forEach(details => details.open = false), { once: true });
});
