// The page's events and near misses, as src/report/tickets.rs lists them.
import { byId, shownRange } from "./dom.js";

export const tickets = JSON.parse(byId("tickets").textContent);

export const fleetLink = document.querySelector("#fleet a");

/** Each has its full duration, even if the window cuts it. */
export const items = tickets.items.map(([replay, number, is_near_miss, kind, cause, [start_s, end_s], sentence, time_of_day, nanos, uuid, x_m, y_m, view, pictures, score]) => {
  const { recording, seconds_from } = tickets.replays[replay];
  return {
    key: `${recording}#${is_near_miss ? "near-miss" : "event"}-${number}`,
    title: `#${number} ${is_near_miss ? "near miss" : kind}`,
    canBeMarked: kind === "STOP" || kind === "ERROR",
    replay: tickets.replays[replay],
    sentence: tickets.sentences[sentence],
    view: tickets.names[view],
    score: tickets.names[score],
    pictures: pictures.map(([camera, file]) => ({ camera: tickets.names[camera], file: tickets.names[file] })),
    recording, seconds_from, number, is_near_miss, kind, cause, start_s, end_s, time_of_day, nanos, uuid, x_m, y_m,
  };
});
export const itemsByKey = new Map(items.map(item => [item.key, item]));
export const alarms = items.filter(item => item.canBeMarked && !item.is_near_miss);

const markable = items.filter(item => item.canBeMarked);
const byRecording = Map.groupBy(markable, item => item.recording);
/** Those that a mark or a label could be for. A label without a recording is for all. */
export const candidatesFor = row => row.recording === null ? markable : byRecording.get(row.recording) ?? [];

/** The row's times on the item's clock, because another replay may count seconds from another instant. */
export function windowOn(row, item) {
  const isSame = !row.seconds_from || row.seconds_from === item.seconds_from;
  const shift = isSame ? 0 : (Date.parse(row.seconds_from) - Date.parse(item.seconds_from)) / 1000 || 0;
  return [row.start_s + shift, row.end_s + shift];
}

/** Whether a replay would apply this row of a labels file to the item. A row may be an instant. */
export function fallsOn(row, item) {
  if (row.kind !== item.kind || (row.recording ?? item.recording) !== item.recording || (row.only_cause ?? item.cause) !== item.cause) return false;
  const [start, end] = windowOn(row, item);
  return start < item.end_s && (item.start_s < end || start === end && start === item.start_s);
}

export const hasTimesOf = (row, item) => windowOn(row, item).every((time, end) => Math.abs(time - (end ? item.end_s : item.start_s)) < 0.002);

/** For a row or an item. A recording's own page need not name it. */
export function describeRow(row) {
  const whose = row.recording === null ? "every recording: " : tickets.recording === null ? `${row.recording}: ` : "";
  const what = row.title ?? (row.is_near_miss ? "near miss" : row.kind);
  const cause = row.only_cause ? `only ${row.only_cause}` : row.cause;
  return `${whose}${what} from ${shownRange(row.start_s, row.end_s, 1)}${cause ? ` (${cause})` : ""}`;
}
