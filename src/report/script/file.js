// The user's own labels files, as src/input/labels/original.rs keeps them, and a draft's rows written into them.
import { CsvFile } from "./csv.js";
import { givenRows, hasLabels, heldFiles } from "./given.js";
import { candidatesFor, fallsOn, fleetLink, tickets } from "./items.js";
import { NEGATIVE_NOTE } from "./draft.js";
import { editedBytes } from "./text.js";
import { YamlFile } from "./yaml.js";

const NEW_COLUMNS = ["recording", "kind", "start_s", "end_s", "label", "note", "seconds_from", "only_cause", "cause", "other_alarms"];
const PART_TITLE = "# These are only the labels of one page. Do not replace your labels file with them.\n";
const rowsWithZero = Map.groupBy(givenRows.filter(row => row.given?.seconds_from), row => row.recording);

/** Empty if the page has been moved away from its results. */
function filesBeside() {
  return new Promise(resolve => {
    const script = Object.assign(document.createElement("script"), { src: new URL("labels-file.js", fleetLink?.href ?? location.href) });
    script.addEventListener("load", () => resolve(window.labelsFiles ?? []));
    script.addEventListener("error", () => resolve([]));
    document.head.append(script);
  });
}

const editorOf = ({ layout, rows }, text, encode) => layout.csv ? new CsvFile(text, layout.csv, encode, Object.keys(rows)) : new YamlFile(text, layout.yaml, encode);

function canBeEdited(file) {
  let answer = true;
  if (file.layout.yaml) editedBytes(file.base64, text => { answer = editorOf(file, text).canBeEdited; return ""; });
  return answer;
}

/** Those that the recordings of this page were replayed with, and that can be edited. */
export async function loadFiles() {
  if (!hasLabels) return [];
  if (heldFiles?.length && !fleetLink) return heldFiles.map(file => ({ ...file, recordings: tickets.recording === null ? file.recordings : [tickets.recording] })).filter(canBeEdited);
  const names = new Set([tickets.recording, ...[...tickets.replays, ...givenRows].map(row => row.recording)].filter(name => name !== null));
  return (await filesBeside()).filter(file => (!names.size || file.recordings.some(name => names.has(name))) && canBeEdited(file));
}

/** A part says in its first line that it is one. */
export function newFile(isPart) {
  const layout = { csv: { delimiter: ",", headers: [[isPart ? 2 : 1, NEW_COLUMNS]] } };
  return { base64: btoa(`${isPart ? PART_TITLE : ""}${NEW_COLUMNS}\n`), layout, row_count: 0, review_count: 0, rows: {}, recordings: [] };
}

/** A row is found by what it says, because a resumed replay keeps its results while the lines of the file move. */
const contentOf = cells => JSON.stringify(cells.map((cell, index) => [2, 3].includes(index) && Number.isFinite(+cell) ? +cell : cell ?? null));

/** For each given row that the file has, its place there, and whether it makes the file a review. */
export function placesIn(file) {
  const byContent = Map.groupBy(Object.entries(file.rows), ([, [, ...cells]]) => contentOf(cells));
  const places = new Map();
  for (const row of givenRows) {
    const { start_s, end_s, seconds_from } = row.given ?? row;
    const found = byContent.get(contentOf([row.recording, row.kind, start_s, end_s, seconds_from, row.label, row.only_cause, row.cause, row.note]))?.shift();
    if (found) places.set(row, { place: Number(found[0]), isReview: found[1][0] });
  }
  return places;
}

/** Bare seconds count from this replay's start, unless other rows of the recording give an instant. */
function needsItsZero(row) {
  const zeros = [candidatesFor(row)[0]?.seconds_from, ...(rowsWithZero.get(row.recording) ?? []).map(other => other.given.seconds_from)];
  return zeros.some(zero => zero !== row.seconds_from);
}

/** Whether a new row says the same without this cell. */
function canDoWithout(column, row) {
  if (column === "label") return row.label === "wanted" && !NEGATIVE_NOTE.test(row.note?.trim());
  if (column === "cause") return !candidatesFor(row).some(item => item.cause !== row.cause && fallsOn(row, item));
  return column === "seconds_from" && !needsItsZero(row);
}

/** Null if the event's stamp does not go with its seconds, as after a jump of the clock. */
function stampsOf({ nanos, seconds_from, start_s, end_s }) {
  if (!(Math.abs(nanos / 1e6 - Date.parse(seconds_from) - start_s * 1000) < 2)) return null;
  return { start_time_ns: nanos, end_time_ns: `${BigInt(nanos) + BigInt(Math.round((end_s - start_s) * 1e9))}` };
}

/** The cells of a row that is added to this file. As far as it can, it keeps to the file's columns. */
export function cellsOf(row, { layout }) {
  const whole = { ...row, ...row.given, ...row.cells };
  const columns = row.isNew && layout.csv ? layout.csv.headers.at(-1)[1] : NEW_COLUMNS;
  const stamps = !columns.includes("start_s") && !columns.includes("end_s") && stampsOf(row);
  const inStamps = stamps ? ["start_s", "end_s", "seconds_from"] : [];
  const written = NEW_COLUMNS.filter(column => !inStamps.includes(column) && (columns.includes(column) || !canDoWithout(column, row)));
  return { ...stamps, ...Object.fromEntries(written.map(column => [column, typeof whole[column] === "number" ? +whole[column].toFixed(9) : whole[column]])) };
}

const makesReview = cells => cells.label === "unwanted" || Boolean(cells.only_cause);

/** A review stays a review, and a complete list stays complete. Where the changed rows would alter that, they say which it is. */
function keepMeaning(file, isReview, changed, lostReviews, added) {
  if (!isReview) {
    for (const cells of changed.filter(makesReview)) cells.other_alarms = "false";
  } else if (!Object.keys(file.rows).length || file.review_count === lostReviews && !changed.some(makesReview)) {
    for (const cells of changed) cells.other_alarms = "unreviewed";
    if (!changed.length) added.push({ other_alarms: "unreviewed" });
  }
}

/** `replaced` gives the changed cells of what takes the place of each given row. A file that labels no alarm is a review that has just begun. */
export function editedFile(file, places, replaced, added) {
  const isReview = file.review_count > 0 || file.row_count === 0;
  const byPlace = new Map([...replaced].map(([row, rows]) => [places.get(row).place, rows]));
  const lostReviews = [...replaced].filter(([row, rows]) => places.get(row).isReview && rows.every(cells => cells.label)).length;
  const isUntouched = file.recordings.length > 0 && !replaced.size && !added.length;
  if (!isUntouched) keepMeaning(file, isReview, [...[...replaced.values()].flat().filter(cells => cells.label), ...added], lostReviews, added);
  return { isReview, bytes: editedBytes(file.base64, (text, encode) => editorOf(file, text, encode).edited(byPlace, added)) };
}
