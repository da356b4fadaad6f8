// Saves the given labels with the marks in them, and says what that changed.
import { add, byId, counted } from "./dom.js";
import { givenRows, isForOneRecording, looseRows, otherRows, ownRowsOf } from "./given.js";
import { alarms, describeRow, fallsOn, fleetLink, hasTimesOf, items, tickets, windowOn } from "./items.js";
import { markOn, strayMarks } from "./marks.js";
import { WORDS, editedRow, labelOf, objectionTo, rowFor } from "./review.js";

const COLUMNS = ["recording", "kind", "start_s", "end_s", "label", "note", "seconds_from", "only_cause", "cause"];
const MAX_LISTED_CHANGES = 50;

/** The rows of the file, and a sentence for each change to them. */
class Draft {
  rows = [...givenRows];
  changes = [];

  replace(row, ...others) {
    if (this.rows.includes(row)) this.rows.splice(this.rows.indexOf(row), 1, ...others);
  }

  /** Says whether it is new. */
  add(row) {
    const isSame = other => ["recording", "kind", "label"].every(key => other[key] === row[key])
      && (other.only_cause ?? null) === (row.only_cause ?? null) && hasTimesOf(other, row);
    const isNew = !this.rows.some(isSame);
    if (isNew) this.rows.push(row);
    return isNew;
  }

  /** Keeps its times. */
  edit(row, { label, note }) {
    if (label === row.label && (note ?? "") === (row.note ?? "")) return;
    const only_cause = label === "wanted" ? null : row.only_cause;
    this.replace(row, ...label ? [{ ...row, label, note, only_cause }] : []);
    const change = label === row.label ? "has a new note" : label ? `is now ${WORDS[label]}` : "is removed";
    this.changes.push(`${describeRow(row)}: the label ${WORDS[row.label]} ${change}.`);
  }

  mark(item, mark) {
    const own = ownRowsOf(item);
    if (own[0]?.label === mark.label) {
      this.edit(own[0], mark);
      return;
    }
    for (const row of own) this.replace(row);
    if (mark.label) this.makeRoom(item, mark.label);
    const isAdded = mark.label && this.add(rowFor(item, mark));
    const before = own.length ? `, in place of ${WORDS[own[0].label]}${own[0].recording === null ? " for every recording" : ""}` : "";
    if (isAdded || before) this.changes.push(`${describeRow(item)}: ${WORDS[mark.label] ?? "no label"}${before}.`);
  }

  /** A mark overrides most wider labels. Where it cannot, the alarm's time is cut out of the label. */
  makeRoom(item, label) {
    const wider = this.rows.filter(row => !item.is_near_miss && row.label !== label && fallsOn(row, item));
    for (const row of wider) {
      const contradicts = row.only_cause || row.label === "unwanted" && label === "wanted";
      if (contradicts && isForOneRecording(row)) {
        const shift = row.start_s - windowOn(row, item)[0];
        const pieces = [[row.start_s, item.start_s + shift], [item.end_s + shift, row.end_s]].filter(([start, end]) => start < end);
        this.replace(row, ...pieces.map(([start_s, end_s]) => ({ ...row, given: null, start_s, end_s })));
        this.changes.push(`${describeRow(row)}: the label ${WORDS[row.label]} now leaves out the time of ${item.title}.`);
      } else if (row.only_cause || row.label === "wanted") {
        const effect = row.only_cause ? `overrides the mark on ${item.title}` : "an unwanted alarm does not count as its hit";
        this.changes.push(`${describeRow(row)}: the label ${WORDS[row.label]} stays, and ${effect}.`);
      }
    }
  }
}

function draftLabels() {
  const draft = new Draft();
  for (const row of looseRows) draft.edit(row, editedRow(row));
  for (const item of items.filter(markOn)) draft.mark(item, markOn(item));
  for (const mark of strayMarks().filter(stray => !objectionTo(stray))) {
    if (draft.add(rowFor(mark, mark))) draft.changes.push(`${describeRow(mark)}: ${WORDS[mark.label]}, from a mark without an event on this page.`);
  }
  return draft;
}

function labelsFile(rows) {
  // The apostrophe keeps a spreadsheet from running a name as a formula.
  const text = value => `"${value.replace(/^\s*[=+\-@#]/, "'$&").replaceAll('"', '""')}"`;
  const cell = value => typeof value === "number" ? +value.toFixed(9) : value ? text(value) : "";
  const lines = rows.map(row => ({ ...row, ...row.given })).map(row => COLUMNS.map(column => cell(row[column])).join(","));
  return [COLUMNS.join(","), ...lines, ""].join("\n");
}

function savedSentences(rows, changes, name) {
  const unreviewed = alarms.filter(alarm => !labelOf(alarm));
  const wanted = rows.filter(row => row.label === "wanted" && !givenRows.includes(row));
  const covered = unreviewed.filter(alarm => wanted.some(row => fallsOn(row, alarm)));
  const held = strayMarks().filter(objectionTo).length;
  return [
    `Saved ${counted(rows.length, "label")} as ${name}${changes.length ? ", with the changes below" : ", with no change"}.`,
    fleetLink && "The file has only this recording's labels. Do not replace the fleet's labels file with it.",
    otherRows === null && "The labels of other recordings were too many to include. Do not replace your labels file with this one.",
    held && `It leaves out ${counted(held, "mark")}. The list below says why.`,
    unreviewed.length ? `${unreviewed.length} of ${counted(alarms.length, "alarm")} unreviewed.` : "Every STOP and ERROR on this page has a label.",
    covered.length && `Of those, ${covered.map(alarm => alarm.title).join(", ")} will count as wanted, because another event's label covers that time.`,
    tickets.unlistedAlarms && `${tickets.unlistedAlarms} more are only on the recordings' own pages, and may be unreviewed.`,
    (unreviewed.length || tickets.unlistedAlarms) && "A sweep counts an unreviewed alarm as false, and may choose values that remove it. If you cannot judge one, mark it as ignored.",
  ].filter(Boolean);
}

byId("save-labels").addEventListener("click", () => {
  const { rows, changes } = draftLabels();
  const whole = [...rows, ...otherRows ?? []];
  const name = fleetLink ? `labels-${tickets.recording.replaceAll("/", "-")}.csv` : "labels.csv";
  const file = new Blob([labelsFile(whole)], { type: "text/csv" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
  const saved = byId("saved");
  saved.replaceChildren();
  add(saved, "p", {}, savedSentences(whole, changes, name).join(" "));
  const list = add(saved, "ul");
  for (const change of changes.slice(0, MAX_LISTED_CHANGES)) add(list, "li", {}, change);
  if (changes.length > MAX_LISTED_CHANGES) add(list, "li", {}, `And ${changes.length - MAX_LISTED_CHANGES} more.`);
});
