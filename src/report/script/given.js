// The labels that the page was made with, and the events that they are for.
import { byId } from "./dom.js";
import { candidatesFor, fallsOn, fleetLink, hasTimesOf, tickets } from "./items.js";

const labels = JSON.parse(byId("labels").textContent);
/** As src/report/layout.rs lists them. `given` has the times as the file has them, unless those are bare seconds. */
export const givenRows = (labels.rows ?? []).map(([shared, start_s, end_s, note, givenStart, givenEnd]) => {
  const [recording, isForAll, kind, label, only_cause, cause, seconds_from, givenZero] = labels.shared[shared];
  const given = givenStart === null ? null : { start_s: givenStart, end_s: givenEnd, seconds_from: givenZero };
  return { recording: isForAll ? null : recording, kind, start_s, end_s, label, note, only_cause, cause, seconds_from, given };
});
export const hasLabels = labels.rows !== null;
/** The files that they came from, unless those are large. Null if they name a recording that is not on this page. */
export const heldFiles = labels.files;
export const nameOfRow = row => JSON.stringify([row.recording, row.kind, row.start_s, row.end_s, row.label, row.only_cause, row.note]);

/** If there is no other recording, a row for every recording is meant for this one. */
const isOnlyRecording = tickets.recording !== null && !fleetLink && heldFiles !== null;
export const isForOneRecording = row => row.recording !== null || isOnlyRecording;
/** An event's own row may reach this many seconds beyond it. With a window it may not, as it could cover an event outside. */
const SLACK_OF_OWN_ROW = labels.hasWindow ? 0.002 : 5;
/** Of the rows on one alarm, the one that decides its score comes first. */
const precedence = row => (row.only_cause ? ["unwanted", "ignore"] : ["", "", "wanted", "ignore", "unwanted"]).indexOf(row.label);

const itemsUnder = new Map(givenRows.map(row => [row, candidatesFor(row).filter(item => fallsOn(row, item))]));
const rowsByItem = new Map();
for (const row of givenRows.toSorted((one, other) => precedence(one) - precedence(other))) {
  for (const item of itemsUnder.get(row)) {
    if (!rowsByItem.has(item)) rowsByItem.set(item, []);
    rowsByItem.get(item).push(row);
  }
}
export const rowsOn = item => rowsByItem.get(item) ?? [];

/** The one event that a row is about, if there is one. An alarm comes before a near miss at the same time. */
function findOwner(row) {
  const isOverruled = item => !row.only_cause && rowsOn(item)[0].only_cause;
  const under = itemsUnder.get(row).filter(item => !isOverruled(item) && (row.cause ?? item.cause) === item.cause);
  const exact = under.filter(item => hasTimesOf(row, item));
  const fitting = exact.length ? exact : under;
  const [owner, second] = fitting.some(item => !item.is_near_miss) ? fitting.filter(item => !item.is_near_miss) : fitting;
  const isTight = owner && Math.max(owner.start_s - row.start_s, 0) + Math.max(row.end_s - owner.end_s, 0) <= SLACK_OF_OWN_ROW;
  return isForOneRecording(row) && isTight && !second ? owner : null;
}

const owners = new Map(givenRows.map(row => [row, findOwner(row)]));
/** A mark on the item replaces these, and no others. */
export const ownRowsOf = item => rowsOn(item).filter(row => owners.get(row) === item);
/** Those that are for several events, or for none. */
export const looseRows = givenRows.filter(row => !owners.get(row));
export const isLoose = row => !owners.get(row);
export const isUnderNoAlarm = row => itemsUnder.get(row).every(item => item.is_near_miss);
