// The user's marks and their notes. The browser keeps them, and the pages of one fleet share them.
import { givenRows, hasLabels, isUnderNoAlarm, nameOfRow, ownRowsOf } from "./given.js";
import { candidatesFor, fallsOn, fleetLink, hasTimesOf, tickets, windowOn } from "./items.js";

const STORAGE_KEY = `checker marks ${new URL(".", fleetLink?.href ?? location.href).href}`;
/** Two obstacles without a UUID are the same if they lie within this many metres. */
const SAME_SPOT = 0.5;
/** A mark describes its event in full, because a new replay may change the numbers. A mark on a given row has `row`. The newest comes last. */
let marks = new Map();
let hasUnkeptMarks = false;
let markByItem = new Map();
let markByRow = new Map();
const itemByName = new Map();
const watchers = [];
const rowNames = new Map(givenRows.map(row => [row, nameOfRow(row)]));
const rowByName = new Map(givenRows.map(row => [rowNames.get(row), row]));
const rowsByRecording = Map.groupBy(givenRows, row => row.recording);
const digests = new Map();

/** It changes with the given labels of this recording. A saved mark keeps it as `savedOver`. */
function digestOf(recording) {
  if (!digests.has(recording)) {
    let digest = 0;
    for (const row of rowsByRecording.get(recording) ?? []) {
      const { start_s, end_s } = row.given ?? row;
      for (const letter of `${[row.kind, start_s, end_s, row.label, row.only_cause, row.note]}`) digest = Math.imul(digest, 31) + letter.codePointAt(0) | 0;
    }
    digests.set(recording, hasLabels ? digest : "no labels");
  }
  return digests.get(recording);
}

/** Whether the labels have changed since the mark was saved. They are then newer than the mark. */
export const isOutdated = mark => hasLabels && mark.savedOver !== undefined && mark.savedOver !== digestOf(mark.recording);
export const isSaved = mark => mark.savedOver === digestOf(mark.recording);

function isSameObstacle(mark, item) {
  if (mark.is_near_miss !== item.is_near_miss || mark.cause !== item.cause) return false;
  return mark.uuid && item.uuid ? mark.uuid === item.uuid : Math.hypot(mark.x_m - item.x_m, mark.y_m - item.y_m) <= SAME_SPOT;
}

/** A mark must share most of its time with the event, so that it cannot fit two. */
function fits(mark, item) {
  if (mark.kind !== item.kind) return false;
  // The cause is missing in older marks.
  if (!mark.cause) return hasTimesOf(mark, item) && !item.is_near_miss;
  const [start, end] = windowOn(mark, item);
  const shared = Math.min(end, item.end_s) - Math.max(start, item.start_s);
  return 2 * shared > Math.max(end - start, item.end_s - item.start_s) && isSameObstacle(mark, item);
}

function itemOf(mark) {
  if (!mark.row && !itemByName.has(mark.name)) itemByName.set(mark.name, candidatesFor(mark).find(item => fits(mark, item)));
  return itemByName.get(mark.name);
}

/** The given row for the mark's event, even if this replay no longer has that event. */
function rowOf(mark) {
  if (itemOf(mark)) return ownRowsOf(itemOf(mark))[0];
  return rowsByRecording.get(mark.recording)?.find(row => row.kind === mark.kind && (row.cause ?? mark.cause) === mark.cause && hasTimesOf(row, mark));
}

const saysTheSame = (row, mark) => row?.label === mark.label && (row.note ?? "") === mark.note.trim();

/** Whether a newer label for its event contradicts the mark. The label then wins. */
export function isDisputed(mark) {
  const row = rowOf(mark);
  return Boolean(row) && !saysTheSame(row, mark) && mark.replaces !== rowNames.get(row);
}

/** Whether the given labels have taken the mark in. It must then go, or it would undo a later edit of them. */
function isTakenIn(mark) {
  const replaced = mark.row ? mark.name : mark.replaces;
  if (mark.row || !mark.label) return isOutdated(mark) && !rowByName.has(replaced);
  const rows = isOutdated(mark) ? [...rowsByRecording.get(mark.recording) ?? [], ...rowsByRecording.get(null) ?? []] : [];
  return saysTheSame(rowOf(mark), mark) || rows.some(row => saysTheSame(row, mark) && fallsOn(row, mark));
}

function matchMarks() {
  markByItem = new Map();
  markByRow = new Map();
  for (const [name, mark] of marks) {
    mark.name = name;
    const replaced = rowByName.get(mark.replaces);
    if (mark.row) markByRow.set(name, mark);
    else if (isDisputed(mark) || isOutdated(mark) && !replaced) continue;
    else if (itemOf(mark)) markByItem.set(itemOf(mark), mark);
    // Its event is gone, but the row that it changes is still there.
    else if (replaced && isUnderNoAlarm(replaced)) markByRow.set(mark.replaces, mark);
  }
}

function loadMarks() {
  try {
    if (!hasUnkeptMarks) marks = new Map(JSON.parse(localStorage.getItem(STORAGE_KEY)));
  } catch {
    // The browser keeps nothing for this page, so the marks last as long as it is open.
  }
  matchMarks();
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
  refreshMarks();
}

function refreshMarks() {
  loadMarks();
  for (const watch of watchers) watch();
}

export const onMarks = watch => watchers.push(watch);
export const markOn = item => markByItem.get(item);
export const markOnRow = row => markByRow.get(rowNames.get(row));
/** A recording's page leaves the rest of its fleet's marks alone. */
const isOwn = mark => [mark.recording, null].includes(tickets.recording) || mark.recording === null;
/** A note on an alarm that has no label yet. The browser keeps it for the mark that follows. */
const isOnlyNote = mark => !mark.row && !mark.label && !mark.replaces;
export const ownMarks = () => [...marks.values()].filter(mark => isOwn(mark) && !isOnlyNote(mark));
export const ownNotes = () => [...marks.values()].filter(mark => isOwn(mark) && isOnlyNote(mark) && markOn(itemOf(mark)) === mark);
export const marksElsewhere = () => [...marks.values()].filter(mark => !isOwn(mark) && !isOnlyNote(mark)).length;
/** Those that fit no event and no row on this page. */
export const strayMarks = () => ownMarks().filter(mark => !mark.row && mark.label && markOn(itemOf(mark)) !== mark && markByRow.get(mark.replaces) !== mark);
export const removeMarks = unwanted => changeMarks(() => unwanted.forEach(mark => marks.delete(mark.name)));
const setSavedOver = (some, digest) => changeMarks(() => some.forEach(({ name, recording }) => marks.has(name) && Object.assign(marks.get(name), { savedOver: digest(recording) })));
export const noteSaved = saved => setSavedOver(saved, digestOf);
/** Makes them newer than the labels again. */
export const renewMarks = outdated => setSavedOver(outdated, () => undefined);

/** Puts `mark`, if there is one, in the place of all older marks on the same thing. Gives a function that takes that back. */
function replaceMarks(isOlder, name, mark) {
  let older;
  changeMarks(() => {
    older = [...marks.values()].filter(other => other.name === name || isOlder(other));
    for (const other of older) marks.delete(other.name);
    if (mark) marks.set(name, mark);
  });
  return () => changeMarks(() => {
    marks.delete(name);
    for (const other of older) marks.set(other.name, { ...other, savedOver: isOutdated(other) ? other.savedOver : undefined });
  });
}

/** `choice` has a label and a note. An empty label takes a given one away, and null takes the mark away. */
export function markItem(item, choice) {
  const { recording, kind, seconds_from, start_s, end_s, is_near_miss, cause, uuid, x_m, y_m } = item;
  const event = { recording, kind, seconds_from, start_s, end_s, is_near_miss, cause, uuid, x_m, y_m };
  const own = ownRowsOf(item).map(nameOfRow);
  const mark = choice && { ...event, ...choice, replaces: own[0] };
  return replaceMarks(other => itemOf(other) === item || own.includes(other.name), JSON.stringify(Object.values(event)), mark);
}

export function markRow(row, choice) {
  const name = rowNames.get(row);
  replaceMarks(other => !other.row && (other.replaces === name || rowOf(other) === row), name, choice && { row: true, recording: row.recording, ...choice });
}

loadMarks();
// Only a page that has just been read is known to have the newest labels.
const takenIn = ownMarks().filter(isTakenIn);
if (takenIn.length) removeMarks(takenIn);
// Back may bring the page out of a cache, and another tab may have changed the marks.
addEventListener("pageshow", refreshMarks);
addEventListener("storage", refreshMarks);
addEventListener("beforeunload", event => { if (hasUnkeptMarks) event.preventDefault(); });
