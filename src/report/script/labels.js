// Saves the user's labels file with the marks in it, and says what that changed.
import { add, byId, counted } from "./dom.js";
import { draftLabels } from "./draft.js";
import { cellsOf, editedFile, loadFiles, newFile, placesIn } from "./file.js";
import { givenRows, hasLabels } from "./given.js";
import { alarms, describeRow, fallsOn, fleetLink, tickets } from "./items.js";
import { marksElsewhere, noteSaved, onMarks, ownMarks, ownNotes, strayMarks } from "./marks.js";
import { describeUnlabelled, labelOf, objectionTo, unsavedMarks } from "./review.js";

const MAX_LISTED_CHANGES = 50;
/** How many marks there were at the last save. To take one of them back is a change too. */
let savedCount = 0;

export const hasUnsavedWork = () => unsavedMarks().length > 0 || ownMarks().length < savedCount;

/** For each file, the draft's changes to it. The rows of a recording whose file is not at hand go to a new one. */
function shareOut(draft, files) {
  const shares = files.map(file => ({ file, places: placesIn(file), recordings: new Set(file.recordings), replaced: new Map(), added: [] }));
  const rest = { file: newFile(hasLabels), replaced: new Map(), added: [], isPart: hasLabels };
  const labelled = new Set(givenRows.map(row => row.recording));
  const byOrigin = Map.groupBy(draft.rows, row => row.isNew ? null : row.origin ?? row);
  for (const row of [...givenRows, null]) {
    const rows = byOrigin.get(row) ?? [];
    const isChanged = rows[0] !== row;
    const holder = shares.find(share => share.places.has(row));
    if (holder && isChanged) holder.replaced.set(row, rows.map(({ cells }) => ({ ...cells })));
    if (holder) continue;
    for (const loose of rows) {
      const share = shares.find(({ recordings }) => recordings.has(loose.recording)) ?? (loose.recording === null || !labelled.has(loose.recording) ? shares[0] : null);
      // A row that the file has lost since this recording was replayed does not come back by itself.
      if (isChanged || !share) (share ?? rest).added.push(cellsOf(loose, (share ?? rest).file));
    }
    if (row && isChanged && shares.length) draft.changes.push(`${describeRow(row)}: the file no longer has this label, so it was not changed in place.`);
  }
  return rest.added.length || !shares.length ? [...shares, rest] : shares;
}

/** Only a whole file has the plain name. */
function fileName({ file, isPart }, index, count) {
  const recording = tickets.recording?.replaceAll("/", "-");
  const name = isPart ? `only-${recording ?? "this-page"}-labels` : fleetLink && !hasLabels ? `labels-${recording}` : count > 1 ? `labels-${index + 1}` : "labels";
  return `${name}.${file.layout.yaml ? "yaml" : "csv"}`;
}

function savedSentences({ rows, changes }, saved) {
  const unreviewed = alarms.filter(alarm => !labelOf(alarm));
  const wanted = rows.filter(row => row.label === "wanted" && (row.isNew || row.origin));
  const covered = unreviewed.filter(alarm => wanted.some(row => fallsOn(row, alarm)));
  const held = strayMarks().filter(objectionTo).length;
  const part = saved.find(({ isPart }) => isPart);
  const wholes = saved.filter(({ isPart }) => !isPart);
  const isComplete = saved.some(({ isReview }) => !isReview);
  return [
    `Saved ${saved.map(({ name }) => name).join(" and ")}, ${changes.length ? `with ${counted(changes.length, "change")}` : "with no change"}.`,
    part && `This page cannot edit your own file, so ${part.name} has only this page's labels. Do not replace your file with it.`,
    wholes.length > 1 && `The merged results had several labels files. ${wholes.map(({ name, file }) => `${name} is that of ${file.recordings[0]}`).join(", and ")}.`,
    fleetLink && !hasLabels && "The file has only this recording's labels. Save on the fleet's page to get them all.",
    hasLabels && marksElsewhere() && `It leaves out ${counted(marksElsewhere(), "mark")} on other recordings. Save on the fleet's page to get them all.`,
    held && `It leaves out ${counted(held, "mark")}. The list under Events says why.`,
    ownNotes().length && `It leaves out ${counted(ownNotes().length, "note")} without a mark. Mark that alarm to save its note.`,
    unreviewed.length ? `${describeUnlabelled(isComplete ? "false_alarm" : "unreviewed")}.` : "Every STOP and ERROR on this page has a label.",
    covered.length && `Of those, ${covered.map(alarm => alarm.title).join(", ")} will count as wanted, because another event's label covers that time.`,
    tickets.unlistedAlarms && `${tickets.unlistedAlarms} more have no label. Replay with this file to get them on this page.`,
  ].filter(Boolean);
}

export async function saveLabels() {
  const files = await loadFiles();
  const draft = draftLabels();
  const saved = shareOut(draft, files).map((share, index, { length }) => ({
    ...share, ...editedFile(share.file, share.places, share.replaced, share.added), name: fileName(share, index, length),
  }));
  for (const { name, bytes, file } of saved) {
    const blob = new Blob([bytes], { type: file.layout.yaml ? "application/yaml" : "text/csv" });
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name }).click();
  }
  savedCount = ownMarks().length;
  noteSaved(unsavedMarks());
  const { changes } = draft;
  byId("saved").classList.remove("floating");
  const sentences = savedSentences(draft, saved).join(" ");
  add(byId("saved"), "p", {}, sentences);
  const list = add(byId("saved"), "ul");
  for (const change of changes.slice(0, MAX_LISTED_CHANGES)) add(list, "li", {}, change);
  if (changes.length > MAX_LISTED_CHANGES) add(list, "li", {}, `And ${changes.length - MAX_LISTED_CHANGES} more.`);
  return sentences;
}

/** The letter or the name of a key that is pressed for the page, and not typed into a field. A list takes only the first letters of its choices. */
export function commandKey(event) {
  const key = event.key?.toLowerCase();
  const isChoice = [...event.target.closest("select")?.options ?? []].some(({ text }) => text.toLowerCase().startsWith(key));
  const isTaken = event.ctrlKey || event.metaKey || event.altKey || isChoice || event.target.closest("input, textarea");
  return isTaken ? null : key;
}

/** What the file leaves out must be seen, wherever the page is scrolled to. */
async function saveAndShow() {
  await saveLabels();
  const saved = byId("saved");
  const { top, bottom } = saved.getBoundingClientRect();
  if (top >= 0 && bottom <= innerHeight) return;
  saved.classList.add("floating");
  add(saved, "button", {}, "Close").addEventListener("click", () => saved.replaceChildren());
}

function showUnsaved() {
  byId("save-floating").hidden = !hasUnsavedWork();
}

for (const id of ["save-labels", "save-floating"]) byId(id).addEventListener("click", saveAndShow);
addEventListener("keydown", event => {
  if (commandKey(event) === "s" && !event.repeat && !byId("review")?.open) saveAndShow();
});
onMarks(showUnsaved);
showUnsaved();
