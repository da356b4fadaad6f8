// The user's marks and their notes. The browser keeps them, and the pages of one fleet share them.
import { nameOfRow, ownRowsOf } from "./given.js";
import { candidatesFor, fleetLink, hasTimesOf, tickets, windowOn } from "./items.js";

const STORAGE_KEY = `checker marks ${new URL(".", fleetLink?.href ?? location.href).href}`;
/** Two obstacles without a UUID are the same if they lie within this many metres. */
const SAME_SPOT = 0.5;
/** A mark describes its event in full, because a new replay may change the numbers. A mark on a given row has `row`. */
let marks = new Map();
let hasUnkeptMarks = false;
let markByItem = new Map();
const itemByName = new Map();
const watchers = [];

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

/** Gives the mark's event if a newer label on it contradicts the mark. The label then wins. */
export function disputedBy(mark) {
  const item = itemByName.get(mark.name);
  const [row] = item ? ownRowsOf(item) : [];
  const agrees = row?.label === mark.label && (row.note ?? "") === mark.note;
  return row && !agrees && mark.replaces !== nameOfRow(row) ? item : undefined;
}

function matchMarks() {
  markByItem = new Map();
  for (const [name, mark] of marks) {
    mark.name = name;
    if (mark.row) continue;
    if (!itemByName.has(name)) itemByName.set(name, candidatesFor(mark).find(item => fits(mark, item)));
    const item = itemByName.get(name);
    if (item && !disputedBy(mark) && (!markByItem.has(item) || hasTimesOf(mark, item))) markByItem.set(item, mark);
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
export const markOnRow = name => marks.get(name);
/** A recording's page leaves the rest of its fleet's marks alone. */
export const ownMarks = () => [...marks.values()].filter(mark => [mark.recording, null].includes(tickets.recording) || mark.recording === null);
/** Those that fit no event on this page. */
export const strayMarks = () => ownMarks().filter(mark => !mark.row && mark.label && markOn(itemByName.get(mark.name)) !== mark);
export const removeMarks = unwanted => changeMarks(() => unwanted.forEach(mark => marks.delete(mark.name)));

/** `choice` has a label and a note. An empty label takes a given one away, and null takes the mark away. */
export function markItem(item, choice) {
  const { recording, kind, seconds_from, start_s, end_s, is_near_miss, cause, uuid, x_m, y_m } = item;
  const event = { recording, kind, seconds_from, start_s, end_s, is_near_miss, cause, uuid, x_m, y_m };
  changeMarks(() => {
    marks.delete(markOn(item)?.name);
    if (choice) marks.set(JSON.stringify(Object.values(event)), { ...event, ...choice, replaces: ownRowsOf(item).map(nameOfRow)[0] });
  });
}

export function markRow(name, recording, choice) {
  changeMarks(() => choice ? marks.set(name, { row: true, recording, ...choice }) : marks.delete(name));
}

loadMarks();
// Back may bring the page out of a cache, and another tab may have changed the marks.
addEventListener("pageshow", refreshMarks);
addEventListener("storage", refreshMarks);
addEventListener("beforeunload", event => { if (hasUnkeptMarks) event.preventDefault(); });
