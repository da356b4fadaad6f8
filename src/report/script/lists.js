// Filters, sortable tables, and marks that are saved as a labels file.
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

const COLUMNS = ["recording", "kind", "start_s", "end_s", "label", "note", "seconds_from"];
const marks = () => all(".mark").filter(mark => mark.value).map(({ dataset, value }) => (
  { recording: dataset.recording, kind: dataset.labelKind, start_s: +dataset.start, end_s: +dataset.end, label: value, seconds_from: dataset.from }
));

// The labels that the page was made with stay, but for those that a mark contradicts.
function labelsFile() {
  const marked = marks(), given = JSON.parse(document.getElementById("labels").textContent);
  const overlap = (one, other) => (one.recording ?? other.recording) === other.recording && one.kind === other.kind
    && one.start_s < other.end_s && other.start_s <= one.end_s && (other.start_s < one.end_s || one.start_s === one.end_s);
  const kept = given.filter(old => !marked.some(mark => overlap(old, mark) && mark.label !== old.label));
  const added = marked.filter(mark => !kept.some(old => overlap(old, mark)));
  // The apostrophe keeps a spreadsheet from running a name as a formula.
  const cell = value => typeof value === "string" ? `"${value.replace(/^\s*[=+\-@#]/, "'$&").replaceAll('"', '""')}"` : value ?? "";
  const lines = [...kept, ...added].map(row => COLUMNS.map(column => cell(row[column])).join(","));
  return [COLUMNS.join(","), ...lines, ""].join("\n");
}

let isSaved = true;
for (const mark of all(".mark")) {
  mark.addEventListener("change", () => {
    isSaved = false;
    document.getElementById("marked").textContent = `${marks().length} marked`;
  });
}
addEventListener("beforeunload", event => { if (!isSaved) event.preventDefault(); });
document.getElementById("save-labels").addEventListener("click", () => {
  const file = new Blob([labelsFile()], { type: "text/csv" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "labels.csv" }).click();
  isSaved = true;
});
