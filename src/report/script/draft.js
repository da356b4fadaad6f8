// The given labels with the marks in them.
import { givenRows, isForOneRecording, ownRowsOf, rowsOn } from "./given.js";
import { candidatesFor, describeRow, fallsOn, hasTimesOf, items, windowOn } from "./items.js";
import { markOn, markOnRow, strayMarks } from "./marks.js";
import { WORDS, objectionTo, rowFor } from "./review.js";

/** A note like this is refused in a row that does not name its label. */
export const NEGATIVE_NOTE = /^(unwanted|negative|fp|tn|false.positive|true.negative)$/i;

/** A row that was changed knows the given row that it came from, and the cells that differ. */
const withCells = (row, cells, more = {}) => ({ ...row, ...cells, ...more, origin: row.origin ?? row, cells: { ...row.cells, ...cells } });

/** An end that stays keeps its form, unless the row's seconds count from another instant. */
function withTimes(row, start_s, end_s) {
  const given = row.given?.seconds_from;
  const isShifted = given && given !== row.seconds_from;
  const moved = Object.entries({ start_s, end_s }).filter(([end, time]) => isShifted || Math.abs(time - row[end]) > 1e-6);
  const cells = Object.fromEntries(moved.map(([end, time]) => [end, +time.toFixed(9)]));
  return withCells(row, isShifted ? { ...cells, seconds_from: row.seconds_from } : cells);
}

/** Whether another row falls on the row's event, or the row's time covers another alarm or a marked near miss. */
function sharesItsTime(row, item) {
  const others = candidatesFor(row).filter(other => other !== item && (!other.is_near_miss || markOn(other)));
  return rowsOn(item).length > 1 || others.some(other => fallsOn({ ...row, only_cause: null }, other));
}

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
    if (isNew) this.rows.push({ ...row, isNew });
    return isNew;
  }

  /** Changes as few cells as it can. `item` is the event that the row is for, if there is one. */
  edit(row, { label, note }, item) {
    const cells = {};
    if ((note ?? "").trim() !== (row.note ?? "")) cells.note = note.trim();
    if (label !== row.label || NEGATIVE_NOTE.test(cells.note)) cells.label = label;
    if (!Object.keys(cells).length) return;
    const isShared = item && sharesItsTime(row, item);
    // A row that was made for one event, or that reaches another, is kept to the cause of its own.
    const isForCause = item && (row.cause || item.is_near_miss || isShared);
    const only_cause = label === "wanted" ? null : row.only_cause ?? (isForCause ? item.cause : null);
    if (label !== row.label && only_cause !== (row.only_cause ?? null)) cells.only_cause = only_cause;
    // A wanted row is for any cause, so it must not reach over to another alarm.
    const fitted = isShared && label === "wanted" && label !== row.label ? withTimes(row, item.start_s, item.end_s) : row;
    this.replace(row, ...label ? [withCells(fitted, cells)] : []);
    const change = label === row.label ? "has a new note" : label ? `is changed to “${WORDS[label]}”` : "is removed";
    this.changes.push(`${describeRow(item ?? row)}: the label “${WORDS[row.label]}” ${change}.`);
  }

  mark(item, mark) {
    const own = ownRowsOf(item).filter(row => this.rows.includes(row));
    const isNewLabel = own[0]?.label !== mark.label;
    // A second row for the same event must not contradict the mark.
    for (const row of own.slice(1).filter(other => isNewLabel && other.label !== mark.label)) this.edit(row, { label: "" });
    if (own[0]) this.edit(own[0], mark, item);
    if (isNewLabel && mark.label) this.makeRoom(item, mark.label);
    if (!own[0] && mark.label && this.add(rowFor(item, mark))) this.changes.push(`${describeRow(item)}: ${WORDS[mark.label]}.`);
  }

  /** A mark overrides most wider labels. Where it cannot, the alarm's time is cut out of the label. */
  makeRoom(item, label) {
    const wider = this.rows.filter(row => !item.is_near_miss && row.label !== label && fallsOn(row, item));
    for (const row of wider) {
      const contradicts = row.only_cause || row.label === "unwanted" && label === "wanted";
      if (contradicts && isForOneRecording(row)) {
        const shift = row.start_s - windowOn(row, item)[0];
        const pieces = [[row.start_s, item.start_s + shift], [item.end_s + shift, row.end_s]].filter(([start, end]) => start < end);
        this.replace(row, ...pieces.map(([start, end]) => withTimes(row, start, end)));
        this.changes.push(`${describeRow(row)}: the label “${WORDS[row.label]}” no longer covers ${item.title}, because you marked that alarm as ${WORDS[label]}.`);
      } else if (row.only_cause || row.label === "wanted") {
        const effect = row.only_cause ? `overrides the mark on ${item.title}` : "an unwanted alarm does not count as its hit";
        this.changes.push(`${describeRow(row)}: the label “${WORDS[row.label]}” stays, and ${effect}.`);
      }
    }
  }
}

export function draftLabels() {
  const draft = new Draft();
  for (const row of givenRows.filter(markOnRow)) draft.edit(row, markOnRow(row));
  for (const item of items.filter(markOn)) draft.mark(item, markOn(item));
  for (const mark of strayMarks().filter(stray => !objectionTo(stray))) {
    if (draft.add(rowFor(mark, mark))) draft.changes.push(`${describeRow(mark)}: ${WORDS[mark.label]}, from a mark without an event on this page.`);
  }
  return draft;
}
