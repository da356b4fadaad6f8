// Edits a labels file in CSV, and leaves all else as it is. src/input/labels/csv_rows.rs says where its rows are.
import { lineEndOf, spliced } from "./text.js";

const QUOTED = '"[^"]*(?:""[^"]*)*';
const OPEN_QUOTE = new RegExp(`^${QUOTED}$`);
/** A file that was joined to another may still have its byte order mark. */
const COMMENT = /^(?:\xef\xbb\xbf|\ufeff)?"?\s*(?:#|sep=)/;

export class CsvFile {
  /** `encode` turns new text into the file's own units. `labelLines` are no comments, even if they start like one. */
  constructor(text, { delimiter, headers }, encode, labelLines = []) {
    Object.assign(this, { text, delimiter, encode, labelLines, lineEnd: lineEndOf(text) });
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

  headerAbove(line) {
    return this.headers.findLast(above => above.line < line);
  }

  /** A column that the file lacks is added at the end of its header. */
  addColumns(header, rows) {
    for (const [column, value] of rows.flatMap(Object.entries)) {
      if ((value ?? "") !== "" && !header.columns.includes(column)) header.columns.push(column);
    }
  }

  /** What a row needs at its end to be as long as a header that has grown. */
  padding({ columns, known }, cells) {
    if (columns.length === known || cells.length >= columns.length) return "";
    return (OPEN_QUOTE.test(cells.at(-1)) ? '"' : "") + this.delimiter.repeat(columns.length - cells.length);
  }

  /** Those under this header, without comments and blank lines. */
  *dataRows(header) {
    const next = this.headers[this.headers.indexOf(header) + 1];
    const end = next ? this.rowAt(next.line).start : this.text.length;
    const labelStarts = new Set(this.labelLines.map(line => this.rowAt(line).start));
    for (let row = this.rowFrom(this.rowAt(header.line).end); row.start < end; row = this.rowFrom(row.end)) {
      const isBlank = row.cells.length === 1 && !row.cells[0].trim();
      if (labelStarts.has(row.start) || !isBlank && !COMMENT.test(row.cells[0])) yield row;
    }
  }

  rowText(header, old, changes) {
    const cells = [...old];
    for (const [column, value] of Object.entries(changes)) {
      const isEmpty = (value ?? "") === "";
      const index = header.columns.lastIndexOf(column);
      if (index < 0 || isEmpty && index >= cells.length) continue;
      if (index >= cells.length && OPEN_QUOTE.test(cells.at(-1))) cells.push(`${cells.pop()}"`);
      cells[index] = this.cellText(value, cells[index] ?? "");
    }
    return cells.join(this.delimiter) + this.padding(header, cells);
  }

  /** A quote that is never closed would take in the rows that are added. */
  hasOpenQuote() {
    let row = this.rowAt(this.headers.at(-1).line);
    while (row.end < this.text.length) row = this.rowFrom(row.end);
    return OPEN_QUOTE.test(row.cells.at(-1));
  }

  /** `replaced` gives for a row's line the changed cells of each row that takes its place. */
  edited(replaced, added) {
    const last = this.headers.at(-1);
    for (const [line, rows] of replaced) this.addColumns(this.headerAbove(line), rows);
    this.addColumns(last, added);
    const splices = new Map();
    for (const header of this.headers.filter(({ columns, known }) => columns.length > known)) {
      const { start, end } = this.rowAt(header.line);
      splices.set(start, [end, end, ["", ...header.columns.slice(header.known)].join(this.delimiter)]);
      for (const row of this.dataRows(header)) splices.set(row.start, [row.end, row.end, this.padding(header, row.cells)]);
    }
    for (const [line, rows] of replaced) {
      const { start, end, cells } = this.rowAt(line);
      const removedEnd = rows.length ? 0 : this.text.startsWith("\r\n", end) ? 2 : 1;
      splices.set(start, [start, end + removedEnd, rows.map(changes => this.rowText(this.headerAbove(line), cells, changes)).join(this.lineEnd)]);
    }
    const lines = added.map(changes => this.rowText(last, last.columns.map(() => ""), changes));
    const text = spliced(this.text, [...splices.values()]);
    if (!lines.length) return text;
    const closed = new CsvFile(text, { delimiter: this.delimiter, headers: [[this.headers[0].line, []]] }).hasOpenQuote() ? `${text}"` : text;
    return /[\r\n]$/.test(closed) ? closed + [...lines, ""].join(this.lineEnd) : [closed, ...lines].join(this.lineEnd);
  }
}
