// Saves the marks as a labels file, together with the labels that the page was made with.
import { byId } from "./dom.js";
import { isListed, ownMarks } from "./marks.js";
import { tickets } from "./tickets.js";

const COLUMNS = ["recording", "kind", "start_s", "end_s", "label", "note", "seconds_from"];

/** In seconds from the zero of `other`, as a mark from an earlier replay may count from another instant. */
function windowOn(row, other) {
  const shift = (Date.parse(row.seconds_from) - Date.parse(other.seconds_from)) / 1000 || 0;
  return [row.start_s + shift, row.end_s + shift];
}

/** `row` may be for every recording, and may be an instant. */
function overlaps(row, event) {
  if ((row.recording ?? event.recording) !== event.recording || row.kind !== event.kind) return false;
  const [start, end] = windowOn(row, event);
  return start < event.end_s && (event.start_s < end || start === end && start === event.start_s);
}

/** A mark replaces the rows that contradict it. To a row that agrees, it only adds its note. */
function withMarks(rows, marks) {
  const kept = rows.filter(row => !marks.some(mark => overlaps(row, mark) && mark.label !== row.label)).map(row => ({ ...row }));
  const added = [];
  for (const mark of marks) {
    const agreeing = kept.find(row => overlaps(row, mark));
    if (!agreeing) added.push(mark);
    else if (!(agreeing.note ?? "").includes(mark.note)) agreeing.note = [agreeing.note, mark.note].filter(Boolean).join("; ");
  }
  return [...kept, ...added];
}

function labelRows() {
  const given = JSON.parse(byId("labels").textContent);
  const marks = ownMarks().toSorted((one, other) => (one.recording > other.recording) - (one.recording < other.recording) || one.start_s - other.start_s);
  return withMarks(withMarks(given, marks.filter(mark => !isListed(mark))), marks.filter(isListed));
}

function labelsFile(rows) {
  // The apostrophe keeps a spreadsheet from running a name as a formula.
  const cell = value => typeof value === "string" ? `"${value.replace(/^\s*[=+\-@#]/, "'$&").replaceAll('"', '""')}"` : value ?? "";
  const lines = rows.map(row => COLUMNS.map(column => cell(row[column])).join(","));
  return [COLUMNS.join(","), ...lines, ""].join("\n");
}

function savedSentence(rows) {
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const alarms = tickets.items.filter(item => item.is_alarm);
  const unmarked = alarms.filter(alarm => !rows.some(row => overlaps(row, alarm))).length;
  const sentences = [`Saved ${counted(rows.length, "label")}.`];
  if (unmarked) sentences.push(`${unmarked} of ${counted(alarms.length, "event")} ${unmarked === 1 ? "is" : "are"} unmarked.`);
  if (tickets.unlistedAlarms) sentences.push(`${tickets.unlistedAlarms} more are only on the recordings' own pages, and may be unmarked.`);
  if (unmarked || tickets.unlistedAlarms) {
    sentences.push("A sweep counts an unmarked STOP or ERROR as a false alarm, and may tune it away. If you cannot judge one, mark it as ignored.");
  } else {
    sentences.push("No STOP or ERROR is unmarked.");
  }
  return sentences.join(" ");
}

byId("save-labels").addEventListener("click", () => {
  const rows = labelRows();
  const file = new Blob([labelsFile(rows)], { type: "text/csv" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "labels.csv" }).click();
  byId("saved").textContent = savedSentence(rows);
});
