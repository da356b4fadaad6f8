// Edits a labels file in CSV, and leaves all else as it is. src/input/labels/csv_rows.rs says where its rows are.
import { lineEndOf, spliced } from "./text.js";

const QUOTED = '"[^"]*(?:""[^"]*)*';

export class CsvFile {
  /** `encode` turns new text into the file's own units. */
  constructor(text, { delimiter, headers }, encode) {
    Object.assign(this, { text, delimiter, encode, lineEnd: lineEndOf(text) });
    this.lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), end => end.index + end[0].length)];
    this.cell = new RegExp(`(?:${QUOTED}"?)?[^${delimiter}\\r\\n]*`, "y");
    this.headers = headers.map(([line, columns]) => ({ line, columns: [...columns], known: columns.length }));
    this.hasDecimalComma = delimiter === ";" && /(?:^|;)"?\d+,\d+"?(?:;|$)/m.test(text);
  }

  /** The first row at or after this offset, with its cells as they are written. */
  rowFrom(offset) {
    let start = offset;
    while (this.text[start] === "\r" || this.text[start] === "\n") start++;
    const cells = [];
    let end = start - 1;
    do {
      this.cell.lastIndex = end + 1;
      cells.push(this.cell.exec(this.text)[0]);
      end = this.cell.lastIndex;
    } while (this.text[end] === this.delimiter);
    return { start, end, cells };
  }

  rowAt(line) {
    return this.rowFrom(this.lineStarts[line - 1]);
  }

  /** It keeps the quotes and the spaces of the cell that it replaces. */
  cellText(value, old) {
    // The apostrophe keeps a spreadsheet from running a name as a formula.
    const text = typeof value === "number" ? `${value}`.replace(".", this.hasDecimalComma ? "," : ".") : (value ?? "").replace(/^\s*[=+\-@#]/, "'$&");
    if (old.startsWith('"') || text.includes(this.delimiter) || /["\r\n]/.test(text)) return this.encode(`"${text.replaceAll('"', '""')}"`);
    const [, before, after] = old.match(/^( *).*?( *)$/s);
    return before + this.encode(text) + after;
  }

  /** A column that the file lacks is added at the end of its header. Other rows need no cell for it. */
  rowText(header, old, changes) {
    const cells = [...old];
    for (const [column, value] of Object.entries(changes)) {
      const isEmpty = (value ?? "") === "";
      if (!isEmpty && !header.columns.includes(column)) header.columns.push(column);
      const index = header.columns.lastIndexOf(column);
      if (index >= 0 && (!isEmpty || index < cells.length)) cells[index] = this.cellText(value, cells[index] ?? "");
    }
    return cells.join(this.delimiter);
  }

  /** A quote that is never closed would take in the rows that are added. */
  hasOpenQuote() {
    let row = this.rowAt(this.headers.at(-1).line);
    while (row.end < this.text.length) row = this.rowFrom(row.end);
    return new RegExp(`^${QUOTED}$`).test(row.cells.at(-1));
  }

  /** `replaced` gives for a row's line the changed cells of each row that takes its place. */
  edited(replaced, added) {
    const splices = [];
    for (const [line, rows] of replaced) {
      const { start, end, cells } = this.rowAt(line);
      const header = this.headers.findLast(above => above.line < line);
      const removedEnd = rows.length ? 0 : this.text.startsWith("\r\n", end) ? 2 : 1;
      splices.push([start, end + removedEnd, rows.map(changes => this.rowText(header, cells, changes)).join(this.lineEnd)]);
    }
    const last = this.headers.at(-1);
    const lines = added.map(changes => this.rowText(last, last.columns.map(() => ""), changes));
    for (const { line, columns, known } of this.headers) {
      const { end } = this.rowAt(line);
      splices.push([end, end, ["", ...columns.slice(known)].join(this.delimiter)]);
    }
    const text = spliced(this.text, splices);
    if (!lines.length) return text;
    const closed = new CsvFile(text, { delimiter: this.delimiter, headers: [[this.headers[0].line, []]] }).hasOpenQuote() ? `${text}"` : text;
    return /[\r\n]$/.test(closed) ? closed + [...lines, ""].join(this.lineEnd) : [closed, ...lines].join(this.lineEnd);
  }
}
