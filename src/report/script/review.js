// What the given labels and the marks together say, and the controls that change it.
import { add, all, byId, counted } from "./dom.js";
import { hasLabels, isLoose, looseRows, ownRowsOf, rowsOn } from "./given.js";
import { alarms, candidatesFor, describeRow, fallsOn, fleetLink, itemsByKey, tickets, windowOn } from "./items.js";
import { isDisputed, isOutdated, isSaved, markItem, markOn, markOnRow, markRow, onMarks, ownMarks, ownNotes, removeMarks, renewMarks, strayMarks } from "./marks.js";
import { addCopyButton } from "./tickets.js";

export const WORDS = { wanted: "wanted", unwanted: "unwanted", ignore: "ignored" };
const MAX_LISTED_ROWS = 200;
/** Two replays are of the same drive if they start within this many seconds. */
const SAME_DRIVE = 60;
/** For each label's box, what brings it up to date. */
const updates = new WeakMap();

const editedRow = row => markOnRow(row) ?? row;
/** Its own row may have been edited in a replay that did not have the event. */
const markOrEditOn = item => markOn(item) ?? markOnRow(ownRowsOf(item)[0]);
/** A label that is not the alarm's own, but covers it. */
const widerRowOn = item => item.is_near_miss ? undefined : rowsOn(item).filter(isLoose).map(editedRow).find(row => row.label);
/** Empty for an item that nobody has reviewed. */
export const labelOf = item => (markOrEditOn(item) ?? ownRowsOf(item)[0])?.label || widerRowOn(item)?.label || "";

const scoresWithoutLabel = new Set(alarms.filter(alarm => !rowsOn(alarm).length).map(alarm => hasLabels ? alarm.score : "unreviewed"));
/** How this replay scored the alarms without a label. Null if it had none, or scored them in both ways. */
const SCORE_WITHOUT_LABEL = scoresWithoutLabel.size === 1 ? [...scoresWithoutLabel][0] : null;

/** Counts the alarms without a label, in the words of the page's scores. Only a review has unreviewed ones. */
export function describeUnlabelled(score) {
  const count = alarms.filter(alarm => !labelOf(alarm)).length;
  const effect = score === "false_alarm" && count ? `, which ${count === 1 ? "counts" : "count"} as false` : "";
  return `${count} of ${counted(alarms.length, "alarm")} ${score === "unreviewed" ? score : "without a label"}${effect}`;
}

function renameUnreviewed() {
  const option = all("#filter-label option").find(({ value }) => value === "unreviewed");
  Object.assign(option, { value: "unreviewed", text: "without a label" });
  byId("next-unreviewed")?.replaceChildren("Next without a label »");
}

/** A mark, or an item with a label, as a row of a labels file. */
export function rowFor({ recording, kind, start_s, end_s, seconds_from, nanos, cause }, { label, note }) {
  return { recording, kind, start_s, end_s, seconds_from, nanos, label, note, cause, only_cause: label === "wanted" ? null : cause };
}

/** Why a mark that is on no event cannot be saved, if it cannot. */
export function objectionTo(mark) {
  if (isDisputed(mark)) return "the labels file has another label for that event";
  if (isOutdated(mark)) return "the labels file has changed since you saved this mark, and does not have it";
  const [any] = candidatesFor(mark);
  if (any && Math.abs(windowOn(mark, any)[0] - mark.start_s) > SAME_DRIVE) return "it was made on another drive of this name";
  const victim = candidatesFor(mark).find(item => !item.is_near_miss && fallsOn(rowFor(mark, mark), item));
  return victim && `it would label ${victim.title} (${victim.cause})`;
}

export function unsavedMarks() {
  const held = new Set(strayMarks().filter(objectionTo));
  return ownMarks().filter(mark => !isSaved(mark) && !held.has(mark));
}

/** `state` gives the given row, the mark on it and a wider row, as far as they exist. */
function addLabelBox(parent, title, state, store) {
  const choice = add(parent, "select", { class: "mark", autocomplete: "off", "aria-label": `Label for ${title}` });
  const none = add(choice, "option", { value: "" });
  for (const [value, word] of Object.entries(WORDS)) add(choice, "option", { value }, word);
  const note = add(parent, "input", { class: "mark-note", autocomplete: "off", placeholder: "note", "aria-label": `Note for ${title}` });
  const hint = add(parent, "span", { class: "quiet hint" });
  const update = () => {
    const { given, mark, wider } = state();
    const shown = mark ?? given;
    none.textContent = wider ? `${WORDS[wider.label]} by another label` : "no label";
    choice.value = shown?.label ?? "";
    note.hidden = !choice.value;
    // A field of one line drops the line breaks of a note.
    const line = shown?.note?.replace(/\n/g, " ") ?? "";
    if (note.value !== line) note.value = line;
    hint.textContent = given && shown.label !== given.label ? `was ${WORDS[given.label]}` : !choice.value && wider?.note || "";
  };
  const change = ({ target }) => {
    const { given, mark } = state();
    const text = target === note ? note.value : (mark ?? given)?.note ?? "";
    const isAsGiven = choice.value === (given?.label ?? "") && (!given || text === (given.note ?? ""));
    store(isAsGiven ? null : { label: choice.value, note: text });
  };
  choice.addEventListener("change", change);
  note.addEventListener("input", change);
  updates.set(choice, update);
  update();
}

export function addActions(parent, item) {
  addCopyButton(parent, item);
  const state = () => ({ given: ownRowsOf(item)[0], mark: markOrEditOn(item), wider: widerRowOn(item) });
  if (item.canBeMarked) addLabelBox(parent, item.title, state, choice => markItem(item, choice));
}

function fillList(id, heading, rows, addRow) {
  const list = byId(id);
  list.replaceChildren();
  list.hidden = rows.length === 0;
  add(list, "summary", {}, heading);
  for (const row of rows.slice(0, MAX_LISTED_ROWS)) addRow(add(list, "p", { class: "row" }), row);
  if (rows.length > MAX_LISTED_ROWS) add(list, "p", {}, `${rows.length - MAX_LISTED_ROWS} more are not listed.`);
}

function addLooseRow(line, row) {
  line.append(`${describeRow(row)} `);
  const state = () => ({ given: row, mark: markOnRow(row) });
  addLabelBox(add(line, "span", { class: "actions" }), describeRow(row), state, choice => markRow(row, choice));
}

function addStrayMark(line, mark) {
  const objection = objectionTo(mark);
  const outcome = objection ? `It is not saved, because ${objection}.` : "No event on this page matches it, but it is saved.";
  line.append(`${describeRow(mark)}: ${WORDS[mark.label]}${mark.note ? `, “${mark.note}”` : ""}. ${outcome} `);
  add(line, "button", { class: "remove" }, "Remove").addEventListener("click", () => removeMarks([mark]));
  if (isOutdated(mark) && !isDisputed(mark)) add(line, "button", { class: "keep" }, "Keep").addEventListener("click", () => renewMarks([mark]));
}

function showMarks() {
  for (const choice of all(".mark")) updates.get(choice)();
  const strays = strayMarks();
  fillList("strays", `Please check ${counted(strays.length, "earlier mark")}`, strays, addStrayMark);
  byId("marked").textContent = `${ownMarks().length} marked here; ${describeUnlabelled(SCORE_WITHOUT_LABEL)}`;
  byId("forget-marks").hidden = !ownMarks().length && !ownNotes().length;
  byId("saved").replaceChildren();
}

for (const actions of all(".actions")) addActions(actions, itemsByKey.get(actions.dataset.key));
fillList("loose", `The labels file has ${counted(looseRows.length, "label")} for several events, or for none`, looseRows, addLooseRow);
byId("apart").hidden = !(location.protocol === "file:" && !/Chrom/.test(navigator.userAgent) && (fleetLink || tickets.recording === null));
byId("forget-marks").addEventListener("click", () => {
  if (confirm("Discard the marks and notes that you made on this page? Your labels file does not change.")) removeMarks([...ownMarks(), ...ownNotes()]);
});
if (hasLabels && SCORE_WITHOUT_LABEL !== "unreviewed") renameUnreviewed();
onMarks(showMarks);
showMarks();
