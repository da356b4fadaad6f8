// The user's marks and their notes. The browser keeps them, and the pages of one fleet share them.
import { all, byId } from "./dom.js";
import { itemsByKey, tickets } from "./tickets.js";

const runFolder = new URL(".", document.querySelector("#fleet a")?.href ?? location.href);
const STORAGE_KEY = `checker marks ${runFolder.href}`;
/** Each is a row of a labels file. They go by their times, as a new replay may number the events anew. */
let marks = new Map();
let hasUnkeptMarks = false;

const markName = row => JSON.stringify([row.recording, row.kind, row.seconds_from, row.start_s, row.end_s]);
const listedNames = new Set(tickets.items.map(markName));
export const isListed = mark => listedNames.has(markName(mark));
/** A recording's page leaves the rest of its fleet's marks alone. */
export const ownMarks = () => [...marks.values()].filter(mark => mark.recording === (tickets.recording ?? mark.recording));

function loadMarks() {
  try {
    if (!hasUnkeptMarks) marks = new Map(JSON.parse(localStorage.getItem(STORAGE_KEY)));
  } catch {
    // The browser keeps nothing for this page, so the marks last as long as it is open.
  }
}

function changeMarks(change) {
  loadMarks();
  change();
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify([...marks]));
    hasUnkeptMarks = false;
  } catch {
    hasUnkeptMarks = true;
  }
  byId("saved").textContent = "";
  showMarks();
}

function showMarks() {
  for (const choice of all(".mark")) {
    const mark = marks.get(markName(itemsByKey.get(choice.dataset.key)));
    const note = choice.nextElementSibling;
    choice.value = mark?.label ?? "";
    note.hidden = !mark;
    if (note.value !== (mark?.note ?? "")) note.value = mark?.note ?? "";
  }
  const own = ownMarks();
  const unlisted = own.filter(mark => !isListed(mark)).length;
  const others = unlisted ? `, ${unlisted} of them on events that this page does not list` : "";
  byId("marked").textContent = own.length ? `${own.length} marked${others}` : "";
  byId("forget-marks").hidden = !own.length;
}

function refreshMarks() {
  loadMarks();
  showMarks();
}

for (const choice of all(".mark")) {
  const { recording, kind, start_s, end_s, seconds_from } = itemsByKey.get(choice.dataset.key);
  const note = choice.nextElementSibling;
  const store = () => changeMarks(() => {
    const row = { recording, kind, start_s, end_s, seconds_from, label: choice.value, note: note.value };
    if (row.label) marks.set(markName(row), row);
    else marks.delete(markName(row));
  });
  choice.addEventListener("change", store);
  note.addEventListener("input", store);
}
byId("forget-marks").addEventListener("click", () => {
  if (confirm("Forget the marks of this page, and their notes?")) changeMarks(() => ownMarks().forEach(mark => marks.delete(markName(mark))));
});
refreshMarks();
// Back may bring the page out of a cache, and another tab may have changed the marks.
addEventListener("pageshow", refreshMarks);
addEventListener("storage", refreshMarks);
addEventListener("beforeunload", event => { if (hasUnkeptMarks) event.preventDefault(); });
